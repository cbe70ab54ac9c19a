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

/// The chance that the first passage over a distance > 0 is still to come, at shape and rate 1.
pub(super) fn unpassed(distance: f64, decay: Decay) -> Series {
    let points = passage_points(distance, 0.0, decay);
    let chances = points.nodes.iter().map(|&s| gamma::below(s, distance));
    points.fit_one(chances.collect())
}
