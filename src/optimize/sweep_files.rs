//! A sweep as a table and as a picture.

use super::sweep::{Sweep, SweepAxis};
use crate::error::Result;
use crate::model::{Decision, System};
use crate::render::{Axis, Cell, Chart, Csv, Map, Series, svg};

/// Four significant digits and more, without an exponent where none is needed.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    format!("{rounded:?}")
}

/// The names of the cost and of each swept decision, with their units where the system has any.
pub(super) fn labels(system: &System, swept: &[Decision]) -> Vec<String> {
    let time = system.time_unit();
    let axis = |&decision: &Decision| {
        let times = time.map(|unit| unit.label());
        let Some(index) = decision.entry() else {
            return ("Interval between scheduled visits".into(), times);
        };
        let entry = &system.components()[index];
        let ages = times.filter(|_| entry.lifetime().is_some() && entry.usage_rate() == 1.0);
        let what = match decision {
            Decision::AgeLimit(_) => "Age limit",
            _ => "Preventive threshold",
        };
        (
            format!("{what} of {}", system.label(index)),
            entry.wear_unit().or(ages),
        )
    };
    let cost = format!(
        "Cost per {}",
        time.map_or("unit of time", |unit| unit.singular())
    );
    let names = [(cost, system.currency())]
        .into_iter()
        .chain(swept.iter().map(axis));
    names
        .map(|(name, unit)| unit.map_or(name.clone(), |unit| format!("{name} ({unit})")))
        .collect()
}

impl Sweep {
    /// One row for each point: every entry's threshold, the age limits and the interval if there
    /// are any, `cost_rate`, `error_estimate`, `converged`.
    pub fn csv(&self) -> String {
        let results = ["cost_rate", "error_estimate", "converged"].map(String::from);
        let mut table = Csv::new(self.columns.iter().map(|own| own.1.clone()).chain(results));
        for point in &self.points {
            let results: [Cell; 3] = [
                point.cost_rate.into(),
                point.error_estimate.into(),
                point.converged.to_string().into(),
            ];
            table.row(
                point
                    .policy()
                    .cells(&self.columns)
                    .into_iter()
                    .chain(results),
            );
        }
        table.finish()
    }

    /// A curve or a contour map, with the optimum marked.
    pub fn svg(&self) -> Result<String> {
        let cost = |index: usize| self.points[index].cost_rate.unwrap_or(f64::NAN);
        let best = |axis: &SweepAxis| self.optimum.along(axis);
        let lowest = self.optimum.cost_rate.unwrap_or(f64::NAN);
        let place: Vec<String> = self.axes.iter().map(|axis| short(best(axis))).collect();
        let mark = format!("lowest: {} at {}", short(lowest), place.join(", "));
        let swept = self
            .axes
            .iter()
            .filter(|own| !own.is_interval && !own.is_age_limit)
            .count();
        let title = match (self.others_optimized, self.names.len() - swept) {
            (_, 0) => "Cost rate",
            (false, 1) if self.axes[0].is_age_limit && swept == 0 => "Cost rate",
            (true, _) if swept == 0 => "Cost rate, the thresholds optimised",
            (false, _) if swept == 0 => "Cost rate, the thresholds held",
            (true, _) => "Cost rate, the other thresholds optimised",
            (false, _) => "Cost rate, the other thresholds held",
        };
        let x = &self.axes[0];
        let Some(y) = self.axes.get(1) else {
            let curve = x.levels.iter().enumerate().map(|(i, &at)| (at, cost(i)));
            let chart = Chart::new(
                title,
                Axis::linear(&self.labels[1]),
                Axis::linear(&self.labels[0]),
            )
            .with(Series::joined("", curve))
            .with(Series::mark(&mark, best(x), lowest));
            return svg(&[chart], 1);
        };
        let value = |i: usize, j: usize| cost(i * y.levels.len() + j);
        let (across, up) = (&self.labels[1], &self.labels[2]);
        let map = Map::new(
            title,
            (across, &x.levels),
            (up, &y.levels),
            &self.labels[0],
            value,
        );
        svg(&[map.mark(&mark, best(x), best(y))], 1)
    }
}
