//! The figures of a policy, so that thresholds, age limits and the interval can be treated alike.

use super::system::System;

/// A threshold and an age limit belong to the entry with that index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Decision {
    Threshold(usize),
    AgeLimit(usize),
    Interval,
}

impl Decision {
    /// Those that the system has. An entry has an age limit if it has the cost of one.
    pub fn all(system: &System) -> impl Iterator<Item = Self> {
        let entries = 0..system.components().len();
        let has_limit = |&entry: &usize| system.components()[entry].age_limit_cost().is_some();
        let limits = entries.clone().filter(has_limit).map(Self::AgeLimit);
        let interval = system.schedule().map(|_| Self::Interval);
        entries.map(Self::Threshold).chain(limits).chain(interval)
    }

    pub fn entry(self) -> Option<usize> {
        match self {
            Self::Threshold(entry) | Self::AgeLimit(entry) => Some(entry),
            Self::Interval => None,
        }
    }

    /// Its value. One that the system leaves out is never reached.
    pub fn value(self, system: &System) -> f64 {
        let entries = system.components();
        match self {
            Self::Threshold(at) => {
                (entries[at].preventive_threshold()).unwrap_or(entries[at].jit_threshold())
            }
            Self::AgeLimit(at) => entries[at].age_limit().unwrap_or(f64::INFINITY),
            Self::Interval => (system.schedule()).map_or(f64::INFINITY, |own| own.interval()),
        }
    }

    /// The least and the greatest value that the optimiser may choose; both its own if it is kept.
    pub fn range(self, system: &System) -> (f64, f64) {
        let chosen = match self {
            Self::Threshold(at) => Some(system.components()[at].search_range()),
            Self::AgeLimit(at) => system.components()[at].age_limit_range(),
            Self::Interval => system.schedule().and_then(|own| own.search_range()),
        };
        chosen.unwrap_or((self.value(system), self.value(system)))
    }
}
