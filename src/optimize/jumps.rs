//! Where the cost jumps: at the ages that are whole multiples of the interval, or of another
//! entry's age limit. A unit that is new at one such visit has just that age at a later one.

use super::policy::Policy;
use super::space::Space;
use crate::model::Decision;

/// A threshold this share above a jump is on its far side, as ages are compared to 1e-9.
pub(super) const PAST: f64 = 1e-8;

/// A value of a decision at which the cost jumps, and the other decision that puts it there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Jump {
    pub at: f64,
    /// The nearest value at which a threshold is not yet reached. A limit has only `at`.
    pub past: f64,
    pub cause: Decision,
}

/// The jumps on both sides of the value of `decision`, for each cause; the nearest first.
pub(super) fn jumps(space: &Space<'_>, policy: &Policy, decision: Decision) -> Vec<Jump> {
    let entries = space.system.components();
    let usage = |own: Decision| own.entry().map_or(1.0, |entry| entries[entry].usage_rate());
    let is_age = |own: Decision| (own.entry()).is_some_and(|own| entries[own].lifetime().is_some());
    let is_threshold = |own: Decision| matches!(own, Decision::Threshold(_));
    let (value, mut found) = (policy[decision], Vec::new());
    if !is_age(decision) && is_threshold(decision) {
        return found;
    }
    for cause in Decision::all(space.system) {
        let other = policy[cause] / usage(cause) * usage(decision);
        let mut add = |at: f64, past: f64| {
            if cause.entry() != decision.entry() && at > 0.0 && at.is_finite() {
                found.push(Jump {
                    at,
                    past: at * (1.0 + past),
                    cause,
                });
            }
        };
        let around = |ratio: f64| {
            let below = (ratio * (1.0 - 2.0 * PAST)).floor();
            [below, below + 1.0].into_iter()
        };
        if is_age(decision) && !is_threshold(cause) {
            let past = if is_threshold(decision) { PAST } else { 0.0 };
            around(value / other).for_each(|times| add(times * other, past));
        }
        // An age that is free goes to the jump itself.
        if is_age(cause) && !is_threshold(decision) && space.variable(cause).is_none() {
            let past = if is_threshold(cause) { -PAST } else { 0.0 };
            around(other / value).for_each(|times| add(other / times, past));
        }
    }
    found.sort_by(|a, b| (a.at - value).abs().total_cmp(&(b.at - value).abs()));
    found
}
