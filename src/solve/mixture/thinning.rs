//! Which states of a walk are worth a row of Bellman's equation.
//!
//! A step of a walk is far cheaper than a row, and the residual is largest in unusual states. So a
//! state is taken with a chance that grows with its distance from the mean state, and weighted by
//! the inverse of that chance. Means over the walk stay unbiased.

use super::space::Space;
use crate::numerics::dense::add_scaled;

/// Sums over the states of a walk, for each function of one unit.
#[derive(Clone)]
pub(super) struct Moments {
    count: f64,
    sums: Vec<f64>,
    squares: Vec<f64>,
    /// The last state: each function, added over its lane's units.
    pub last: Vec<f64>,
}

impl Moments {
    pub fn new(space: &Space) -> Self {
        let zeros = vec![0.0; space.lanes.width()];
        Self {
            count: 0.0,
            sums: zeros.clone(),
            squares: zeros.clone(),
            last: zeros,
        }
    }

    pub fn add(&mut self, space: &Space, state: &[f64]) {
        space.sum_functions(state, &mut self.last);
        self.count += 1.0;
        for ((sum, square), value) in self.sums.iter_mut().zip(&mut self.squares).zip(&self.last) {
            (*sum, *square) = (*sum + value, *square + value * value);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        add_scaled(&mut self.sums, 1.0, &other.sums);
        add_scaled(&mut self.squares, 1.0, &other.squares);
    }
}

/// The chances with which states are taken.
pub(super) struct Thinning {
    means: Vec<f64>,
    /// The weight of each squared deviation, and the chance of the mean state.
    weights: Vec<f64>,
    least: f64,
}

impl Thinning {
    /// For about one state in `stride`, on walks like those `seen`.
    pub fn new(space: &Space, seen: &Moments, stride: f64) -> Self {
        /// The share of the states that is taken evenly. Tuned against `fifteen-lasers`.
        const EVEN: f64 = 0.2;
        /// A coordinate varies by at least this share of its usual size, squared.
        const LEAST_VARIANCE: f64 = 1e-5;
        let means: Vec<f64> = seen
            .sums
            .iter()
            .map(|sum| sum / seen.count.max(1.0))
            .collect();
        let exponents = space
            .lanes
            .layouts
            .iter()
            .flat_map(|layout| &layout.exponents);
        let (mut weights, mut total) = (Vec::new(), 0.0);
        for ((square, mean), exponent) in seen.squares.iter().zip(&means).zip(exponents) {
            let variance = (square / seen.count.max(1.0) - mean * mean).max(0.0);
            let weight = (variance + LEAST_VARIANCE * (-exponent).exp()).recip();
            weights.push(weight);
            total += weight * variance;
        }
        let uneven = (1.0 - EVEN) * total.min(1.0);
        weights
            .iter_mut()
            .for_each(|weight| *weight *= (1.0 - EVEN) / (total.max(1.0) * stride));
        Self {
            means,
            weights,
            least: (1.0 - uneven) / stride,
        }
    }

    /// The chance of taking a state whose functions have these `sums`.
    pub fn chance(&self, sums: &[f64]) -> f64 {
        let terms = sums.iter().zip(&self.means).zip(&self.weights);
        let distance: f64 = terms
            .map(|((value, mean), weight)| weight * (value - mean).powi(2))
            .sum();
        (self.least + distance).min(1.0)
    }

    /// A state as a point whose squared length is that distance from the mean state.
    pub fn point(&self, space: &Space, state: &[f64]) -> Vec<f64> {
        let mut point = vec![0.0; self.means.len()];
        space.sum_functions(state, &mut point);
        for ((value, mean), weight) in point.iter_mut().zip(&self.means).zip(&self.weights) {
            *value = weight.sqrt() * (*value - mean);
        }
        point
    }
}
