//! The picture of a fit: each unit's path inside the band of the fitted process.

use super::estimate::Fit;
use super::special::{Z, gamma_quantile};
use crate::error::Result;
use crate::input::{Reading, Readings, Unit};
use crate::render::{Axis, Chart, Series, svg};

/// More paths, or more points on one, would only blur the picture.
const MAX_PATHS: usize = 50;
const MAX_POINTS: usize = 200;

impl Fit {
    /// An SVG of the wear of each unit since its first reading, with the fitted mean and the band
    /// that holds 95% of units at each time. Large tables are thinned evenly.
    pub fn svg(&self, readings: &Readings) -> Result<String> {
        let paths: Vec<&[Reading]> = readings
            .units()
            .iter()
            .map(Unit::readings)
            .filter(|path| path.len() > 1)
            .collect();
        let shown: Vec<&[Reading]> = paths
            .iter()
            .copied()
            .step_by(paths.len().div_ceil(MAX_PATHS).max(1))
            .collect();
        let end = shown
            .iter()
            .map(|path| path[path.len() - 1].time - path[0].time)
            .fold(0.0, f64::max);
        // Squares crowd the times at the start, where the band bends.
        let times = (0..=60).map(|index| end * (f64::from(index) / 60.0).powi(2));
        let edge = |time: f64, z| gamma_quantile(self.shape * time, z) / self.rate;
        let band = times.map(|time| (time, edge(time, -Z), edge(time, Z)));

        let unit = self
            .time_unit
            .map_or("time".into(), |unit| unit.to_string());
        let title = format!(
            "Wear of {} of {} units, and the fitted process",
            shown.len(),
            paths.len()
        );
        let title = if shown.len() < paths.len() {
            &title
        } else {
            "Wear, and the fitted process"
        };
        let x = Axis::linear(format!("{unit} since the first reading"));
        let mut chart = Chart::new(title, x, Axis::linear("wear since the first reading"))
            .with(Series::band("95% of units, fitted", band).colour(5));
        for (index, path) in shown.iter().enumerate() {
            let stride = path.len().div_ceil(MAX_POINTS);
            let kept = path[..path.len() - 1]
                .iter()
                .step_by(stride)
                .chain(path.last());
            let points = kept.map(|reading| {
                (
                    reading.time - path[0].time,
                    readings.wear(&path[0], reading),
                )
            });
            chart = chart
                .with(Series::joined(if index == 0 { "readings" } else { "" }, points).colour(0));
        }
        let mean = [(0.0, 0.0), (end, end * self.mean_wear_rate)];
        svg(
            &[chart.with(Series::line("fitted mean", mean).colour(1))],
            1,
        )
    }
}
