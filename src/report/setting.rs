//! What the report asks of a threshold, an age limit or the interval.

use super::result::{Advice, Report};
use crate::error::Result;
use crate::model::{Decision, Policy, System};
use crate::solve::Sample;

/// The share of new units that fail before an age which is as good as never.
const NEARLY_ALL: f64 = 0.99;

impl Decision {
    pub(super) fn advice(self, report: &Report) -> Option<Advice> {
        match self {
            Self::Threshold(index) => Some(report.parts[index].threshold),
            Self::AgeLimit(index) => report.parts[index].age_limit,
            Self::Interval => Some(report.schedule?.interval),
        }
    }

    /// The same policy with this setting at `value`.
    pub(super) fn set(self, system: &System, value: f64) -> Result<System> {
        let mut policy = Policy::of(system);
        policy[self] = value;
        policy.apply(system)
    }

    /// The value past which it hardly matters.
    pub(super) fn farthest(self, policy: &System) -> f64 {
        let Some(entry) = self.entry().map(|index| &policy.components()[index]) else {
            return f64::INFINITY;
        };
        let end = (entry.lifetime()).map_or(entry.jit_threshold(), |own| own.quantile(NEARLY_ALL));
        let limit = entry
            .age_limit()
            .filter(|_| matches!(self, Self::Threshold(_)));
        limit.map_or(end, |limit| limit.min(end))
    }

    /// The derivative of the cost rate in it, where there is one.
    pub(super) fn slope(self, sample: &Sample) -> Option<f64> {
        (sample.gradient.get(&self).copied()).filter(|slope| slope.is_finite())
    }
}
