//! A policy: the thresholds, the age limits and the interval.

use std::ops::{Index, IndexMut};

use super::Decision::{self, AgeLimit, Interval, Threshold};
use super::System;
use crate::error::Result;
use crate::render::Cell;

/// A value for every decision. An infinite age is never reached.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Policy {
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
        let entries = 0..system.components().len();
        let thresholds: Vec<f64> = entries.map(|own| Threshold(own).value(system)).collect();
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

    /// Every decision of the system, with the heading of its column in a table.
    pub fn columns(system: &System) -> Vec<(Decision, String)> {
        let heading = |decision| match decision {
            Threshold(entry) => format!("threshold of {}", system.label(entry)),
            AgeLimit(entry) => format!("age limit of {}", system.label(entry)),
            Interval => "interval".into(),
        };
        (Decision::all(system).map(|own| (own, heading(own)))).collect()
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
