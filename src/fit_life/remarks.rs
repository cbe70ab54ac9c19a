//! What a fit of lifetimes means, and what it leaves open, in plain words.

use super::estimate::Estimate;
use super::result::{LifeFit, Trend};
use super::sample::Family;
use crate::likelihood::{digits_of, rounded};

/// The law is an extrapolation once its scale is this many times the greatest age.
const FAR_BEYOND: f64 = 2.0;
/// With fewer failures than this, the intervals matter more than the estimates.
const FEW: u64 = 10;

/// A figure for a sentence.
fn short(value: f64, digits: usize) -> String {
    match rounded(value, digits) {
        value if value == 0.0 || (1e-3..1e9).contains(&value) => value.to_string(),
        value => format!("{value:e}"),
    }
}

fn span(ends: [f64; 2]) -> String {
    let [low, high] = ends.map(|end| short(end, digits_of(ends)));
    match ends[1].is_finite() {
        true => format!("{low} to {high}"),
        false => format!("{low} or more"),
    }
}

/// Whether the part wears out, by a `known` Weibull shape, or else by the interval of a fitted one.
pub(super) fn verdict(known: Option<f64>, shapes: Option<[f64; 2]>) -> (Trend, String) {
    let [low, high] = known
        .map(|shape| [shape; 2])
        .or(shapes)
        .unwrap_or([0.0, f64::INFINITY]);
    let (trend, finding, advice) = if low > 1.0 {
        (
            Trend::WearsOut,
            "The part wears out",
            "Replacing it early can pay, if a failure costs more than a planned replacement",
        )
    } else if high < 1.0 {
        (
            Trend::FailsEarly,
            "The part does not wear out: new units fail more often than old ones",
            "Replacing it early cannot pay; look for faults in supply or fitting",
        )
    } else if low == high {
        (
            Trend::Constant,
            "The part does not wear out: it fails at random, at any age alike",
            "Replacing it early cannot pay",
        )
    } else {
        (
            Trend::Unclear,
            "The records do not show that the part wears out: it may fail at random",
            "Replacing it early pays only if it does wear out",
        )
    };
    let ground = match (known, shapes) {
        (Some(shape), _) => format!(" (by the given shape of {shape})"),
        (None, Some(shapes)) => format!(" (Weibull shape {})", span(shapes)),
        (None, None) => String::new(),
    };
    (trend, format!("{finding}{ground}. {advice}."))
}

/// The warnings of a fit. `shapes` is the interval of a Weibull shape that is left free.
pub(super) fn warnings(
    fit: &LifeFit,
    estimate: &Estimate,
    shapes: Option<[f64; 2]>,
) -> Vec<String> {
    let mut all = Vec::new();
    let centre = fit.lifetime.slope_and_centre().1;
    if fit.failures == 0 {
        all.push("nothing has failed, so the figures are cautious bounds and no estimates: they are those that a first failure today would give".into());
    } else if fit.failures < FEW && !estimate.is_slope_known {
        all.push(format!(
            "only {} of the lives ended in a failure, so rely on the intervals more than on the estimates; the fitted shape tends to be too steep, and `known_shape = K` sets one that is known",
            fit.failures
        ));
    }
    if centre > FAR_BEYOND * fit.oldest {
        let name = match estimate.family {
            Family::Weibull => "scale",
            Family::Lognormal => "median",
        };
        all.push(format!(
            "the {name}, {}, lies far beyond the greatest age in the records, {}; it and the mean life rest on the law holding that far, so trust the fit only at the ages that were seen",
            short(centre, 3),
            short(fit.oldest, 3)
        ));
    }
    let excludes = |ends: &[f64; 2]| !(ends[0]..=ends[1]).contains(&estimate.slope);
    if let Some(shapes) = shapes.filter(|ends| estimate.is_slope_known && excludes(ends)) {
        all.push(format!(
            "the records contradict a shape of {}: they give {}; leave out `known_shape` and `law` to fit it",
            estimate.slope,
            span(shapes)
        ));
    }
    all
}
