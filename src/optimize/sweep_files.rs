//! A sweep as a table and as a picture.

use super::optimum::column;
use super::sweep::{Sweep, SweepAxis};
use crate::error::Result;
use crate::render::{Axis, Cell, Chart, Csv, Map, Series, svg};

/// Four significant digits and more, without an exponent where none is needed.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    format!("{rounded:?}")
}

impl Sweep {
    /// One row for each point: every entry's threshold, the interval if there is one, `cost_rate`, `error_estimate`, `converged`.
    pub fn csv(&self) -> String {
        let results = ["cost_rate", "error_estimate", "converged"].map(String::from);
        let mut table = Csv::new(
            (self.names.iter().map(|name| column(name)))
                .chain(self.optimum.interval.map(|_| "interval".into()))
                .chain(results),
        );
        for point in &self.points {
            let results: [Cell; 3] = [
                point.cost_rate.into(),
                point.error_estimate.into(),
                point.converged.to_string().into(),
            ];
            let levels = point
                .thresholds
                .iter()
                .chain(&point.interval)
                .map(|&level| level.into());
            table.row(levels.chain(results));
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
        let swept = self.axes.iter().filter(|axis| !axis.is_interval).count();
        let title = match (self.others_optimized, self.names.len() - swept) {
            (_, 0) => "Cost rate",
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
