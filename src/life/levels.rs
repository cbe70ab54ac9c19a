//! The grid of wear levels below the preventive threshold.

use std::f64::consts::PI;

use crate::numerics::Accuracy;

/// Tanh-sinh nodes x = μ / (1 + exp(−π sinh τ)), which resolve the singularities at both ends.
#[derive(Default)]
pub(super) struct Levels {
    pub levels: Vec<f64>,
    pub log_levels: Vec<f64>,
    /// μ − x, free of cancellation.
    pub gaps: Vec<f64>,
    /// The weights for an integral over log x.
    pub log_weights: Vec<f64>,
}

impl Levels {
    pub fn new(threshold: f64, Accuracy(accuracy): Accuracy) -> Self {
        // The first term resolves the ends, the second a gamma bump of width √μ / 2 in the middle.
        let step = (0.27 * accuracy + 0.8)
            .hypot(0.42 * (threshold * accuracy).sqrt())
            .recip();
        let reach = ((accuracy + threshold.ln_1p()) / PI).asinh();
        let half = (reach / step).ceil() as i32;
        let mut grid = Self::default();
        for tau in (-half..=half).map(|k| f64::from(k) * step) {
            let odds = (PI * tau.sinh()).exp();
            let (below, above) = (odds / (1.0 + odds), (1.0 + odds).recip());
            grid.levels.push(threshold * below);
            grid.log_levels.push(threshold.ln() + below.ln());
            grid.gaps.push(threshold * above);
            grid.log_weights.push(step * PI * tau.cosh() * above);
        }
        grid
    }
}
