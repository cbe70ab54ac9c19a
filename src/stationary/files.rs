//! A distribution as CSV and as SVG.

use super::distribution::{Distribution, Joint, Marginal};
use crate::error::Result;
use crate::render::{Axis, Cell, Chart, Csv, Map, Panel, Series, svg};

/// Up to this many rows get a panel each; more share two panels.
const MOST_PANELS: usize = 5;
/// The curves that stand for many rows.
const SAMPLE_CURVES: usize = 5;
/// The decades of chance that the colours of the joint map span.
const MAP_DECADES: f64 = 4.0;

impl Distribution {
    /// Every figure as CSV, one a line, in the columns `quantity`, `name`, `count`, `from`, `at`,
    /// `other_name`, `other_at` and `value`.
    pub fn csv(&self) -> String {
        let header = "quantity,name,count,from,at,other_name,other_at,value";
        let mut table = Csv::new(header.split(','));
        let mut line = |quantity: &str,
                        unit: Option<&Marginal>,
                        at: Option<f64>,
                        other: Option<(&str, f64)>,
                        value: f64| {
            table.row([
                Cell::from(quantity),
                unit.map(|unit| unit.name.as_str()).into(),
                unit.map(|unit| unit.count).into(),
                unit.and_then(|unit| unit.from).into(),
                at.into(),
                other.map(|other| other.0).into(),
                other.map(|other| other.1).into(),
                value.into(),
            ]);
        };
        line("mean_cycle_time", None, None, None, self.mean_cycle_time);
        line("failure_chance", None, None, None, self.failure_chance);
        if self.scheduled_chance > 0.0 {
            line("scheduled_chance", None, None, None, self.scheduled_chance);
        }
        line("renewal_chance", None, None, None, self.renewal_chance);
        if let Some(error) = self.error_estimate {
            line("error_estimate", None, None, None, error);
        }
        for unit in &self.components {
            let mut line = |quantity, at, value| line(quantity, Some(unit), at, None, value);
            line("cause_chance", None, unit.cause_chance);
            line("atom", None, unit.atom);
            line("mean", None, unit.mean);
            for quantile in &unit.quantiles {
                line("quantile", Some(quantile.chance), quantile.level);
            }
            for point in &unit.distribution {
                line("distribution", Some(point.level), point.chance);
            }
        }
        if let Some(joint) = &self.joint {
            let [first, second] = joint.components.map(|index| &self.components[index]);
            for (&at, chances) in joint.levels[0].iter().zip(&joint.chances) {
                for (&other_at, &chance) in joint.levels[1].iter().zip(chances) {
                    let other = (second.name.as_str(), other_at);
                    line("joint", Some(first), Some(at), Some(other), chance);
                }
            }
        }
        table.finish()
    }

    /// The distribution functions and the joint map, as one SVG.
    pub fn svg(&self) -> Result<String> {
        let units = &self.components;
        let charts = if units.len() <= MOST_PANELS {
            units.iter().map(curve).collect()
        } else {
            vec![spread(units), by_row(units)]
        };
        let mut panels: Vec<Box<dyn Panel>> = Vec::new();
        panels.extend(charts.into_iter().map(|chart| Box::new(chart) as _));
        panels.extend(self.joint.iter().map(|both| Box::new(self.map(both)) as _));
        svg(&panels, 2)
    }

    /// On a log scale, as the cells that hold the atoms outweigh the rest many times over.
    fn map(&self, joint: &Joint) -> Map {
        let peak = joint.chances.concat().into_iter().fold(0.0, f64::max);
        let floor = peak * 10_f64.powf(-MAP_DECADES);
        let floor = floor.max(self.error_estimate.unwrap_or(0.0).min(peak / 10.0));
        let [across, up] = [0, 1].map(|side| {
            let ends = &joint.levels[side];
            let centres: Vec<f64> = ends.iter().map(|end| end - ends[0] / 2.0).collect();
            let unit = &self.components[joint.components[side]];
            (
                measured(&format!("level of {}", label(unit)), unit),
                centres,
            )
        });
        Map::new(
            "Joint law (the first row and column hold the new units)",
            (&across.0, &across.1),
            (&up.0, &up.1),
            "log10 of the chance of a cell",
            |i, j| {
                let shown = Some(joint.chances[i][j]).filter(|&chance| chance >= floor);
                shown.map_or(f64::NAN, f64::log10)
            },
        )
    }
}

fn label(unit: &Marginal) -> String {
    match unit.from {
        Some(level) if level == 0.0 || level >= 1e-4 => format!("{} from {level}", unit.name),
        Some(level) => format!("{} from {level:e}", unit.name),
        None => unit.name.clone(),
    }
}

/// `text` with the unit of wear, if there is one.
fn measured(text: &str, unit: &Marginal) -> String {
    (unit.wear_unit.as_ref()).map_or(text.to_owned(), |wear| format!("{text} ({wear})"))
}

fn chance_axis(label: &str) -> Axis {
    Axis::linear(label).range(0.0, 1.02)
}

fn curve(unit: &Marginal) -> Chart {
    let points = unit.distribution.iter().map(|p| (p.level, p.chance));
    let worn = unit.quantiles.iter().filter(|q| q.level > 0.0);
    let quantiles = worn.map(|quantile| (quantile.level, quantile.chance));
    let levels = Axis::linear(measured("level just after a visit", unit));
    Chart::new(label(unit), levels, chance_axis("chance of at most this"))
        .with(Series::line("", [(0.0, 0.0)].into_iter().chain(points)))
        .with(Series::points("quantiles", quantiles).colour(0))
        .with(Series::mark("new: the atom at 0", 0.0, unit.atom))
}

/// `level` as a share of the unit's threshold.
fn share(unit: &Marginal, level: f64) -> f64 {
    level / unit.preventive_threshold.max(f64::MIN_POSITIVE)
}

/// The range of all distribution functions, with a few from the least to the most worn.
fn spread(units: &[Marginal]) -> Chart {
    let shares = || (0..=100).map(|step| f64::from(step) / 100.0);
    let at = |unit: &Marginal, part: f64| {
        let points = &unit.distribution;
        let past = points.partition_point(|point| share(unit, point.level) <= part + 1e-9);
        points[past.saturating_sub(1)].chance
    };
    let range = |part: f64| {
        let chances = || units.iter().map(|unit| at(unit, part));
        let (low, high) = (chances().fold(1.0, f64::min), chances().fold(0.0, f64::max));
        (part, low, high)
    };
    let mut by_mean: Vec<&Marginal> = units.iter().collect();
    by_mean.sort_by(|a, b| share(a, a.mean).total_cmp(&share(b, b.mean)));
    let chart = Chart::new(
        format!("All {} rows, from the least to the most worn", units.len()),
        Axis::linear("level as a share of the preventive threshold"),
        chance_axis("chance of at most this"),
    );
    let chart = chart.with(Series::band("range of all", shares().map(range)).colour(6));
    (0..SAMPLE_CURVES).fold(chart, |chart, k| {
        let unit = by_mean[k * (units.len() - 1) / (SAMPLE_CURVES - 1)];
        let points = shares().map(|part| (part, at(unit, part)));
        chart.with(Series::line(&label(unit), points).colour(k))
    })
}

fn by_row(units: &[Marginal]) -> Chart {
    let numbered = || (1..).map(f64::from).zip(units);
    let atoms = numbered().map(|(row, unit)| (row, unit.atom));
    let means = numbered().map(|(row, unit)| (row, share(unit, unit.mean)));
    Chart::new("Each row", Axis::linear("row"), chance_axis("share"))
        .with(Series::points("chance of being new", atoms))
        .with(Series::points("mean level / threshold", means))
}
