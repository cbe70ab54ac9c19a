//! Warnings for readings that contradict the model: one gamma process for all units and ages.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::exact::scatter;
use super::increments::{Increment, by_unit, totals};
use super::rounded::is_whole;
use super::special::{deviance, deviance_moments};
use crate::input::{Readings, listed, quoted};

/// Each test warns about this share of data sets that do follow the model.
const LEVEL: f64 = 0.01;

pub(super) fn warnings(readings: &Readings, increments: &[Increment], shape: f64) -> Vec<String> {
    let resolution = readings.options().resolution;
    let mut warnings = readings.warnings().to_vec();
    let single = listed(
        readings
            .units()
            .iter()
            .filter(|unit| unit.readings().len() == 1)
            .map(|unit| quoted(unit.name())),
    );
    if !single.is_empty() {
        warnings.push(format!(
            "units with a single reading show no wear and add nothing: {single}"
        ));
    }
    if let Some(step) =
        resolution.filter(|step| !increments.iter().all(|one| is_whole(one.wear / step)))
    {
        warnings.push(format!(
            "the readings do not differ by whole steps of --resolution {step}; check its value"
        ));
    }
    if let Some(p) = unequal_rates(increments, shape, resolution.is_some()).filter(|&p| p < LEVEL) {
        let speeds = || {
            by_unit(increments)
                .map(|path| (totals(path), path[0].unit))
                .map(|((time, wear), unit)| (wear / time, unit))
        };
        let extremes = [
            speeds().min_by(|a, b| a.0.total_cmp(&b.0)),
            speeds().max_by(|a, b| a.0.total_cmp(&b.0)),
        ];
        let named = extremes.into_iter().flatten().map(|(speed, unit)| {
            format!(
                "{speed:.2e} for {}",
                quoted(readings.units()[unit as usize].name())
            )
        });
        warnings.push(format!(
            "the units wear at different rates ({}), from {}; one model for all understates the spread of their lives, so fit like units apart",
            p_value(p),
            named.collect::<Vec<_>>().join(" to ")
        ));
    }
    let z = trend(increments, shape, resolution.unwrap_or(0.0));
    let p = libm::erfc(z.abs() / std::f64::consts::SQRT_2);
    if p < LEVEL {
        let change = if z > 0.0 { "speeds up" } else { "slows down" };
        warnings.push(format!(
            "wear {change} with age ({}), but the model has one pace; transform the level (by its logarithm, say), or leave out a running-in period",
            p_value(p)
        ));
    }
    warnings
}

fn p_value(p: f64) -> String {
    if p < 1e-15 {
        "p < 1e-15".into()
    } else {
        format!("p = {p:.0e}")
    }
}

/// The p-value of an F test of the scatter between units against that within them: by deviance,
/// or by weighted squares for rounded readings, whose zeros have no deviance.
fn unequal_rates(increments: &[Increment], shape: f64, rounded: bool) -> Option<f64> {
    let (time, wear) = totals(increments);
    let speed = wear / time;
    let freedom = |time: f64| {
        if rounded {
            1.0
        } else {
            2.0 * deviance_moments(shape * time).0
        }
    };
    let (mut between, mut within, mut of_units) = (0.0, 0.0, 0.0);
    for path in by_unit(increments) {
        let (time, wear) = totals(path);
        let own = wear / time;
        of_units += freedom(time);
        if rounded {
            between += time * (own - speed).powi(2);
            within += path
                .iter()
                .map(|step| (step.wear - own * step.duration).powi(2) / step.duration)
                .sum::<f64>();
        } else {
            between += time * deviance(own / speed);
            within += scatter(path, own);
        }
    }
    let of_all: f64 = increments.iter().map(|step| freedom(step.duration)).sum();
    let (upper, lower) = (of_units - freedom(time), of_all - of_units);
    if upper < 0.5 || lower < 0.5 {
        return None;
    }
    let ratio = (between / upper) / (within / lower);
    if ratio == f64::INFINITY {
        return Some(0.0);
    }
    (ratio > 1.0)
        .then(|| FisherSnedecor::new(upper, lower).ok())?
        .map(|law| law.sf(ratio))
}

/// A standard normal score that is above zero if wear comes late in each unit's record.
///
/// Given a unit's total, its increments are Dirichlet, so unequal rates do not disturb the score.
fn trend(increments: &[Increment], shape: f64, resolution: f64) -> f64 {
    let (mut score, mut variance) = (0.0, 0.0);
    for path in by_unit(increments) {
        let (time, wear) = totals(path);
        let (mut start, mut spread, mut previous, mut jumps) = (-0.5 * time, 0.0, 0.0, 0.0);
        for step in path {
            let middle = start + 0.5 * step.duration;
            score += step.wear * middle;
            spread += step.duration / time * middle * middle;
            jumps += (middle - previous).powi(2);
            (start, previous) = (start + step.duration, middle);
        }
        let rounding = (jumps + previous * previous) * resolution * resolution / 12.0;
        variance += wear * wear * spread / (shape * time + 1.0) + rounding;
    }
    if variance > 0.0 {
        score / variance.sqrt()
    } else {
        0.0
    }
}
