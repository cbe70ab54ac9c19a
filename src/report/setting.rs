//! The settings of a policy, so that thresholds, age limits and the interval can be treated alike.

use super::result::{Advice, Report};
use crate::error::Result;
use crate::model::System;
use crate::solve::Sample;

/// The share of new units that fail before an age which is as good as never.
const NEARLY_ALL: f64 = 0.99;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Setting {
    /// The preventive threshold of this entry.
    Threshold(usize),
    /// Its age limit.
    AgeLimit(usize),
    Interval,
}

impl Setting {
    /// Every setting that the system has.
    pub fn all(system: &System) -> impl Iterator<Item = Self> {
        let entries = 0..system.components().len();
        let can_have_limit = |&at: &usize| system.components()[at].age_limit_cost().is_some();
        let limits = entries.clone().filter(can_have_limit).map(Self::AgeLimit);
        let interval = system.schedule().map(|_| Self::Interval);
        entries.map(Self::Threshold).chain(limits).chain(interval)
    }

    /// The entry that it belongs to.
    pub fn part(self) -> Option<usize> {
        match self {
            Self::Threshold(index) | Self::AgeLimit(index) => Some(index),
            Self::Interval => None,
        }
    }

    /// Its value. One that the system leaves out is never reached.
    pub fn value(self, system: &System) -> f64 {
        let entries = system.components();
        let (own, never) = match self {
            Self::Threshold(at) => (
                entries[at].preventive_threshold(),
                entries[at].jit_threshold(),
            ),
            Self::AgeLimit(at) => (entries[at].age_limit(), f64::INFINITY),
            Self::Interval => (system.schedule().map(|own| own.interval()), f64::INFINITY),
        };
        own.unwrap_or(never)
    }

    pub fn advice(self, report: &Report) -> Option<Advice> {
        match self {
            Self::Threshold(index) => Some(report.parts[index].threshold),
            Self::AgeLimit(index) => report.parts[index].age_limit,
            Self::Interval => Some(report.schedule?.interval),
        }
    }

    /// The same policy with this setting at `value`.
    pub fn set(self, policy: &System, value: f64) -> Result<System> {
        match self {
            Self::Threshold(index) => {
                let mut thresholds = policy.thresholds()?;
                thresholds[index] = value;
                policy.with_thresholds(&thresholds)
            }
            Self::AgeLimit(index) => {
                let mut limits = policy.age_limits();
                limits[index] = Some(value);
                policy.with_age_limits(&limits)
            }
            Self::Interval => policy.with_interval(value),
        }
    }

    /// The values that the optimiser may choose from, if the system says.
    pub fn search_range(self, system: &System) -> Option<(f64, f64)> {
        match self {
            Self::Threshold(index) => Some(system.components()[index].search_range()),
            Self::AgeLimit(index) => system.components()[index].age_limit_range(),
            Self::Interval => system.schedule()?.search_range(),
        }
    }

    /// The value past which it hardly matters.
    pub fn farthest(self, policy: &System) -> f64 {
        let Some(entry) = self.part().map(|index| &policy.components()[index]) else {
            return f64::INFINITY;
        };
        let end = (entry.lifetime()).map_or(entry.jit_threshold(), |own| own.quantile(NEARLY_ALL));
        let limit = entry
            .age_limit()
            .filter(|_| matches!(self, Self::Threshold(_)));
        limit.map_or(end, |limit| limit.min(end))
    }

    /// The derivative of the cost rate in it, where there is one.
    pub fn slope(self, sample: &Sample) -> Option<f64> {
        let slope = match self {
            Self::Threshold(index) => sample.gradient.get(index).copied().flatten(),
            Self::AgeLimit(_) => None,
            Self::Interval => sample.interval_gradient,
        };
        slope.filter(|slope| slope.is_finite())
    }
}
