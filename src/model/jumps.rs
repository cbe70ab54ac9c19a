//! Where the cost jumps: at the ages that are whole multiples of the interval, or of another
//! entry's age limit. A unit that is new at one such visit has just that age at a later one.

use super::{Decision, Policy, System};

/// A threshold this share above a jump is on its far side, as ages are compared to 1e-9.
pub(crate) const PAST: f64 = 1e-8;

/// A value of a decision at which the cost jumps, and the other decision that puts it there.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Jump {
    pub at: f64,
    /// The nearest value at which a threshold is not yet reached. A limit has only `at`.
    pub past: f64,
    pub cause: Decision,
    /// Which of the two is the multiple.
    pub age: Decision,
}

impl Policy {
    /// The jumps on both sides of the value of `decision`, for each cause; the nearest first.
    pub fn jumps(&self, system: &System, decision: Decision) -> Vec<Jump> {
        let part = |own: Decision| own.entry().map(|entry| &system.components()[entry]);
        let usage = |own| part(own).map_or(1.0, |part| part.usage_rate());
        let is_age = |own| part(own).is_some_and(|part| part.lifetime().is_some());
        let is_threshold = |own| matches!(own, Decision::Threshold(_));
        let (value, mut found) = (self[decision], Vec::new());
        if !is_age(decision) && is_threshold(decision) {
            return found;
        }
        for cause in Decision::all(system).filter(|cause| cause.entry() != decision.entry()) {
            let other = self[cause] / usage(cause) * usage(decision);
            let mut add = |at: f64, age: Decision, side: f64| {
                let past = at * (1.0 + side * PAST * f64::from(is_threshold(age)));
                found.extend((at > 0.0 && at.is_finite()).then_some(Jump {
                    at,
                    past,
                    cause,
                    age,
                }));
            };
            let around = |ratio: f64| {
                let below = (ratio * (1.0 - 2.0 * PAST)).floor();
                [below, below + 1.0].into_iter()
            };
            if is_age(decision) && !is_threshold(cause) {
                around(value / other).for_each(|times| add(times * other, decision, 1.0));
            }
            if is_age(cause) && !is_threshold(decision) {
                around(other / value).for_each(|times| add(other / times, cause, -1.0));
            }
        }
        found.sort_by(|a, b| (a.at - value).abs().total_cmp(&(b.at - value).abs()));
        found
    }
}
