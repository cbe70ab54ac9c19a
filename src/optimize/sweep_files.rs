//! A sweep as a table and as a picture.

use super::optimum::column;
use super::sweep::{Sweep, SweepAxis};
use crate::error::Result;
use crate::render::{Axis, Cell, Chart, Csv, Map, Series, svg};

const COST: &str = "Cost per unit of time";

/// Four significant digits and more, without an exponent where none is needed.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    format!("{rounded:?}")
}

impl Sweep {
    /// One row for each point: every entry's threshold, `cost_rate`, `error_estimate`, `converged`.
    pub fn csv(&self) -> String {
        let results = ["cost_rate", "error_estimate", "converged"].map(String::from);
        let mut table = Csv::new(self.names.iter().map(|name| column(name)).chain(results));
        for point in &self.points {
            let results: [Cell; 3] = [
                point.cost_rate.into(),
                point.error_estimate.into(),
                point.converged.to_string().into(),
            ];
            let levels = point.thresholds.iter().map(|&level| level.into());
            table.row(levels.chain(results));
        }
        table.finish()
    }

    /// A curve or a contour map, with the optimum marked.
    pub fn svg(&self) -> Result<String> {
        let label =
            |axis: &SweepAxis| format!("Preventive threshold of {}", self.names[axis.entry]);
        let cost = |index: usize| self.points[index].cost_rate.unwrap_or(f64::NAN);
        let best = |axis: &SweepAxis| self.optimum.thresholds[axis.entry];
        let lowest = self.optimum.cost_rate.unwrap_or(f64::NAN);
        let place: Vec<String> = self.axes.iter().map(|axis| short(best(axis))).collect();
        let mark = format!("lowest: {} at {}", short(lowest), place.join(", "));
        let title = match (self.others_optimized, self.names.len() - self.axes.len()) {
            (_, 0) => "Cost rate",
            (true, _) => "Cost rate, the other thresholds optimised",
            (false, _) => "Cost rate, the other thresholds held",
        };
        let x = &self.axes[0];
        let Some(y) = self.axes.get(1) else {
            let curve = x.levels.iter().enumerate().map(|(i, &at)| (at, cost(i)));
            let chart = Chart::new(title, Axis::linear(label(x)), Axis::linear(COST))
                .with(Series::joined("", curve))
                .with(Series::mark(&mark, best(x), lowest));
            return svg(&[chart], 1);
        };
        let value = |i: usize, j: usize| cost(i * y.levels.len() + j);
        let (across, up) = (label(x), label(y));
        let map = Map::new(title, (&across, &x.levels), (&up, &y.levels), COST, value);
        svg(&[map.mark(&mark, best(x), best(y))], 1)
    }
}
