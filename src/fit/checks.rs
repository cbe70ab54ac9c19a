//! Tests of whether the readings ask for more than the model has.

use std::collections::BTreeMap;

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::choice::{Best, LEVEL, Models};
use super::exact::scatter;
use super::history::{History, Increment, by_life, totals};
use super::intervals::Estimate;
use super::options::Terms;
use super::process::Process;
use super::special::{deviance, deviance_moments, normal_below};
use super::work::Work;
use crate::error::Result;
use crate::input::Readings;

/// The model's own word on how far like units differ counts as this many lives.
const PRIOR_LIVES: f64 = 3.0;

/// The evidence for one more term.
pub(super) struct Lack {
    /// The terms with that one.
    pub terms: Terms,
    pub p: f64,
    /// The direction of a power; `None` for a spread.
    pub speeds_up: Option<bool>,
}

/// For the model without terms, by tests that need no further fit.
pub(super) fn scores(readings: &Readings, history: &History, shape: f64) -> Vec<Lack> {
    let (resolution, increments) = (readings.options().resolution, &history.increments);
    let z = trend(increments, shape, resolution.unwrap_or(0.0));
    vec![
        Lack {
            terms: Terms::SPREAD,
            p: unequal_rates(increments, shape, resolution.is_some()).unwrap_or(1.0),
            speeds_up: None,
        },
        Lack {
            terms: Terms::POWER,
            p: 2.0 * normal_below(-z.abs()),
            speeds_up: Some(z > 0.0),
        },
    ]
}

/// For any other model, by fitting each missing term too.
pub(super) fn likelihood_ratios(
    models: &Models,
    estimate: &Estimate,
    work: &Work,
) -> Result<Vec<Lack>> {
    let fitted = Best {
        terms: estimate.terms,
        process: estimate.process,
        log_likelihood: estimate.log_likelihood,
    };
    let mut lacks = Vec::new();
    for term in [Terms::SPREAD, Terms::POWER] {
        let terms = fitted.terms | term;
        if terms == fitted.terms || models.obstacle(terms).is_some() {
            continue;
        }
        work.next_stage(0.6);
        let larger = models.best(terms, &[fitted])?;
        let rise = larger.log_likelihood - fitted.log_likelihood;
        if rise > models.bar(term, LEVEL) {
            // A spread can only be above 0, which halves its p-value.
            let is_power = term == Terms::POWER;
            lacks.push(Lack {
                terms,
                p: normal_below(-(2.0 * rise).sqrt()) * if is_power { 2.0 } else { 1.0 },
                speeds_up: is_power.then_some(larger.process.power > 1.0),
            });
        }
    }
    Ok(lacks)
}

/// The correlation of each rise with the next, about its own life's speed, and a standard normal
/// score for it. The model gives 0, or less with noise.
pub(super) fn persistence(history: &History, process: &Process) -> (f64, f64) {
    let (mut products, mut squared_products, mut squares, mut count) = (0.0, 0.0, 0.0, 0.0);
    for life in history
        .lives
        .iter()
        .filter(|life| life.ages[1] > life.ages[0])
    {
        let steps = history.steps(life);
        let speed = totals(steps).1 / history.span(life, process.power);
        let mut last = 0.0;
        for (step, share) in steps.iter().zip(history.shares(life, process.power)) {
            let variance =
                process.gain * share / process.rate.powi(2) + 2.0 * process.noise.powi(2);
            let miss = (step.wear - speed * share) / variance.sqrt();
            products += miss * last;
            squared_products += (miss * last).powi(2);
            (squares, count, last) = (squares + miss * miss, count + 1.0, miss);
        }
    }
    // Of two estimates of the variance the larger, since erratic wear can mislead either.
    let variance = f64::max(squared_products, squares * squares / count);
    (products / squares, products / variance.sqrt())
}

/// The p-value of an F test of the lives' wear between groups against that within them, and the
/// wear per unit of time of each group. `labels` gives the group of each unit.
pub(super) fn unequal_groups<'a>(
    history: &History,
    process: &Process,
    labels: &'a [String],
) -> Option<(f64, Vec<(f64, &'a str)>)> {
    // For each life, its wear over the expected wear, the weight of that, and its time and wear.
    let mut groups: BTreeMap<&str, Vec<[f64; 4]>> = BTreeMap::new();
    for life in &history.lives {
        let (time, wear) = totals(history.steps(life));
        let mean = process.gain * history.span(life, process.power) / process.rate;
        let variance = mean / process.rate + 2.0 * process.noise.powi(2);
        if mean > 0.0 {
            let figures = [wear / mean, mean * mean / variance, time, wear];
            groups.entry(&labels[life.unit]).or_default().push(figures);
        }
    }
    let sum =
        |lives: &[[f64; 4]], term: &dyn Fn(&[f64; 4]) -> f64| lives.iter().map(term).sum::<f64>();
    let squares = |lives: &[[f64; 4]]| {
        let mean = sum(lives, &|life| life[0] * life[1]) / sum(lives, &|life| life[1]);
        sum(lives, &|life| life[1] * (life[0] - mean).powi(2))
    };
    let all: Vec<[f64; 4]> = groups.values().flatten().copied().collect();
    let within: f64 = groups.values().map(|lives| squares(lives)).sum();
    let (upper, lower) = (
        groups.len() as f64 - 1.0,
        (all.len() - groups.len()) as f64 + PRIOR_LIVES,
    );
    let ratio = ((squares(&all) - within) / upper) / ((within + PRIOR_LIVES) / lower);
    let law = FisherSnedecor::new(upper, lower)
        .ok()
        .filter(|_| ratio > 1.0 && ratio.is_finite())?;
    let speeds = groups.iter().map(|(&label, lives)| {
        (
            sum(lives, &|life| life[3]) / sum(lives, &|life| life[2]),
            label,
        )
    });
    Some((law.sf(ratio), speeds.collect()))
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
    for path in by_life(increments) {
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
    for path in by_life(increments) {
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
