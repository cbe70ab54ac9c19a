//! Units that all wear at the same rate: the level is a gamma process in the shape.

use ndarray::{Array2, Axis, s};

use super::levels::Levels;
use super::{Increments, Limits, steepness};
use crate::numerics::Accuracy;
use crate::numerics::chebyshev::Points;
use crate::numerics::dense::{self, product};
use crate::numerics::gamma::{self, Law};

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct OneRate;

impl Increments for OneRate {
    fn below(&self, shape: f64, level: f64) -> f64 {
        gamma::below(shape, level)
    }

    fn log_scale_density(&self, shape: f64, level: f64) -> f64 {
        Law::new(shape).log_scale_density(level, level.ln())
    }

    fn mean_share(&self, shape: f64, level: f64) -> f64 {
        // P(A + 1, x) / x loses its digits for a small x, where its series needs two terms only.
        if level < 1e-6 {
            let first = self.log_scale_density(shape, level) / (shape + 1.0);
            return first * (1.0 + level / (shape + 2.0));
        }
        shape * gamma::below(shape + 1.0, level) / level
    }

    fn gain_below(&self, _: f64, _: f64, gain: f64, distance: f64) -> f64 {
        gamma::below(gain, distance)
    }

    fn vanishing_shape(&self, level: f64, accuracy: f64) -> f64 {
        gamma::vanishing_shape(level, accuracy)
    }

    fn survivals(
        &self,
        at: Limits,
        shapes: &[f64],
        gains: &[Vec<f64>],
        accuracy: Accuracy,
    ) -> Array2<f64> {
        if let [shared] = gains {
            return on_level_grid(at, shapes, shared, accuracy);
        }
        // Each age has gains of its own, so they are read from a series in the gain.
        let end = gamma::vanishing_shape(at.limit(), accuracy.0);
        let rate = 2.0 + steepness(at.limit()).max(steepness(at.gap).min(accuracy.0 / 4.0));
        let points = Points::new(end, accuracy.degree(end * rate));
        let series = points.fit(on_level_grid(at, shapes, &points.nodes, accuracy).view());
        let mut values = Array2::zeros((gains[0].len(), shapes.len()));
        for (k, gains) in gains.iter().enumerate() {
            let column = series.function(k).at(gains);
            values
                .slice_mut(s![.., k])
                .assign(&column.index_axis(Axis(1), 0));
        }
        values
    }
}

/// H = ∫ f_A(x) P(gain, ℓ − x) dx over x < μ, by quadrature on the level grid.
fn on_level_grid(at: Limits, shapes: &[f64], gains: &[f64], accuracy: Accuracy) -> Array2<f64> {
    let grid = Levels::new(at.threshold, accuracy);
    // Level 0 comes first, with whatever weight makes the mass exact: that removes f's singularity.
    let width = grid.levels.len() + 1;
    let mut measures = Array2::zeros((shapes.len(), width));
    for (row, &shape) in dense::flat_mut(&mut measures).chunks_mut(width).zip(shapes) {
        let law = Law::new(shape);
        for (q, weight) in row[1..].iter_mut().enumerate() {
            *weight =
                grid.log_weights[q] * law.log_scale_density(grid.levels[q], grid.log_levels[q]);
        }
        row[0] = gamma::below(shape, at.threshold) - row[1..].iter().sum::<f64>();
    }
    let distances: Vec<f64> = std::iter::once(&at.threshold)
        .chain(&grid.gaps)
        .map(|left| left + at.gap)
        .collect();
    let logs: Vec<f64> = distances.iter().map(|distance| distance.ln()).collect();
    let mut chances = Array2::zeros((gains.len(), width));
    for (row, &gain) in dense::flat_mut(&mut chances).chunks_mut(width).zip(gains) {
        Law::new(gain).below_each(&distances, &logs, row);
    }
    product(chances.view(), measures.t())
}
