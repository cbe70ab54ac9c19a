//! The settings of a policy, so that thresholds and the interval can be treated alike.

use super::result::{Advice, Report};
use crate::error::Result;
use crate::model::System;
use crate::solve::Sample;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    /// The preventive threshold of this entry.
    Threshold(usize),
    Interval,
}

impl Setting {
    /// Every setting with its advice: the entries' first.
    pub fn all(report: &Report) -> Vec<(Self, Advice)> {
        let parts = report.parts.iter().enumerate();
        let thresholds = parts.map(|(index, part)| (Self::Threshold(index), part.threshold));
        let interval = report.schedule.map(|own| (Self::Interval, own.interval));
        thresholds.chain(interval).collect()
    }

    /// The same policy with this setting at `value`.
    pub fn set(self, policy: &System, value: f64) -> Result<System> {
        let Self::Threshold(index) = self else {
            return policy.with_interval(value);
        };
        let mut thresholds = policy.thresholds()?;
        thresholds[index] = value;
        policy.with_thresholds(&thresholds)
    }

    /// The values that the optimiser may choose from, if the system says.
    pub fn search_range(self, system: &System) -> Option<(f64, f64)> {
        match self {
            Self::Threshold(index) => Some(system.components()[index].search_range()),
            Self::Interval => system.schedule()?.search_range(),
        }
    }

    /// The derivative of the cost rate in it, and 0 where there is none.
    pub fn slope(self, sample: &Sample) -> f64 {
        let slope = match self {
            Self::Threshold(index) => sample.gradient.get(index).copied().flatten(),
            Self::Interval => sample.interval_gradient,
        };
        slope.filter(|slope| slope.is_finite()).unwrap_or(0.0)
    }
}
