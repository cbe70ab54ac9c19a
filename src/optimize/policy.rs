//! What a search chooses: the thresholds, the age limits and the interval.

use std::ops::{Index, IndexMut};

use crate::error::Result;
use crate::model::System;
use crate::render::Cell;

/// One figure of a policy. A threshold and an age limit belong to the entry with that index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decision {
    Threshold(usize),
    AgeLimit(usize),
    Interval,
}

use Decision::{AgeLimit, Interval, Threshold};

impl Decision {
    /// Those that the system has. An entry has an age limit if it has the cost of one.
    pub fn all(system: &System) -> Vec<Self> {
        let entries = 0..system.components().len();
        let has_limit = |&entry: &usize| system.components()[entry].age_limit_cost().is_some();
        (entries.clone().map(Threshold))
            .chain(entries.filter(has_limit).map(AgeLimit))
            .chain(system.schedule().map(|_| Interval))
            .collect()
    }

    pub fn entry(self) -> Option<usize> {
        match self {
            Threshold(entry) | AgeLimit(entry) => Some(entry),
            Interval => None,
        }
    }

    /// The least and the greatest value that the system lets a search choose.
    pub fn range(self, system: &System) -> (f64, f64) {
        let chosen = |range: Option<(f64, f64)>, kept| range.unwrap_or((kept, kept));
        match self {
            Threshold(entry) => system.components()[entry].search_range(),
            AgeLimit(entry) => {
                let entry = &system.components()[entry];
                let kept = entry.age_limit().unwrap_or(f64::INFINITY);
                chosen(entry.age_limit_range(), kept)
            }
            Interval => (system.schedule())
                .map_or((0.0, 0.0), |own| chosen(own.search_range(), own.interval())),
        }
    }

    /// Every decision of the system, with the heading of its column in a table.
    pub fn columns(system: &System) -> Vec<(Self, String)> {
        let column = |decision| match decision {
            Threshold(entry) => (decision, format!("threshold of {}", system.label(entry))),
            AgeLimit(entry) => (decision, format!("age limit of {}", system.label(entry))),
            Interval => (decision, "interval".into()),
        };
        Self::all(system).into_iter().map(column).collect()
    }
}

/// A value for every decision. An infinite age is never reached.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Policy {
    pub thresholds: Vec<f64>,
    limits: Vec<f64>,
    pub interval: Option<f64>,
}

impl Policy {
    pub fn new(thresholds: &[f64], limits: &[Option<f64>], interval: Option<f64>) -> Self {
        let age = |limit: &Option<f64>| limit.unwrap_or(f64::INFINITY);
        Self {
            thresholds: thresholds.to_vec(),
            limits: limits.iter().map(age).collect(),
            interval,
        }
    }

    /// The system's own, where a missing threshold is never.
    pub fn of(system: &System) -> Self {
        let thresholds: Vec<f64> = (system.components().iter())
            .map(|entry| (entry.preventive_threshold()).unwrap_or(entry.jit_threshold()))
            .collect();
        let interval = system.schedule().map(|schedule| schedule.interval());
        Self::new(&thresholds, &system.age_limits(), interval)
    }

    pub fn age_limits(&self) -> Vec<Option<f64>> {
        let limit = |&age: &f64| age.is_finite().then_some(age);
        self.limits.iter().map(limit).collect()
    }

    /// `system` under this policy. If it has no schedule, the interval is ignored.
    pub fn apply(&self, system: &System) -> Result<System> {
        let schedule = system.schedule().zip(self.interval);
        let schedule = schedule.map(|(own, interval)| own.with_interval(interval));
        let system = system.with_thresholds(&self.thresholds)?;
        Ok((system.with_age_limits(&self.age_limits())?).with_schedule(schedule.transpose()?))
    }

    pub fn cells(&self, columns: &[(Decision, String)]) -> Vec<Cell> {
        let cell = |(decision, _): &(Decision, String)| match self[*decision] {
            f64::INFINITY => "inf".into(),
            value => value.into(),
        };
        columns.iter().map(cell).collect()
    }
}

impl Index<Decision> for Policy {
    type Output = f64;

    fn index(&self, decision: Decision) -> &f64 {
        match decision {
            Threshold(entry) => &self.thresholds[entry],
            AgeLimit(entry) => &self.limits[entry],
            Interval => self.interval.as_ref().unwrap_or(&f64::INFINITY),
        }
    }
}

impl IndexMut<Decision> for Policy {
    fn index_mut(&mut self, decision: Decision) -> &mut f64 {
        match decision {
            Threshold(entry) => &mut self.thresholds[entry],
            AgeLimit(entry) => &mut self.limits[entry],
            Interval => self.interval.get_or_insert_default(),
        }
    }
}
