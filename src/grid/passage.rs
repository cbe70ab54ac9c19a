//! The time that wear takes to cover a distance.

use super::{Decay, steepness};
use crate::numerics::chebyshev::{Points, Series};
use crate::numerics::gamma;

/// The points that resolve P(s, x) in s, for all x near `distance` and the bulk of those below.
pub(super) fn passage_points(distance: f64, extra_steepness: f64, decay: Decay) -> Points {
    let span = gamma::vanishing_shape(distance, decay.0);
    let rate = 2.0 + steepness(distance).max(extra_steepness);
    Points::new(span, decay.degree(span * rate))
}

/// The law of the first passage over a distance > 0, at shape and rate 1.
pub(crate) struct Passage(pub(super) Series);

impl Passage {
    pub fn new(distance: f64, decay: Decay) -> Self {
        let points = passage_points(distance, 0.0, decay);
        Self(
            points.fit_one(
                points
                    .nodes
                    .iter()
                    .map(|&s| gamma::below(s, distance))
                    .collect(),
            ),
        )
    }

    /// The chance that it is still to come at each of `ages`.
    pub fn survival(&self, ages: &[f64]) -> Vec<f64> {
        self.0.at(ages).into_iter().collect()
    }

    /// Its density at each of `ages`.
    pub fn density(&self, ages: &[f64]) -> Vec<f64> {
        self.0.decline().at(ages).into_iter().collect()
    }
}
