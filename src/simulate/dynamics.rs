//! What the course of the visits depends on.

use super::gamma_life::GammaLife;
use super::life::{Life, Lifetimes};
use crate::error::Result;
use crate::model::{Component, Schedule, System};

/// An entry of the system.
pub(super) struct Entry {
    pub count: u64,
    pub monitored: bool,
    pub life: Box<dyn Life>,
    pub lifetimes: Lifetimes,
}

pub(super) struct Dynamics {
    pub failure_rate: f64,
    pub schedule: Option<Schedule>,
    pub entries: Vec<Entry>,
    pub units: u64,
    /// To imitate a simulator that notices events only at the ends of steps of this length.
    pub time_step: Option<f64>,
}

impl Dynamics {
    pub fn new(system: &System) -> Result<Self> {
        system.check_visits()?;
        let entry = |(entry, threshold): (&Component, f64)| {
            let life = Box::new(GammaLife::new(entry, threshold));
            Entry {
                count: entry.count(),
                monitored: entry.is_monitored(),
                lifetimes: life.lifetimes(),
                life,
            }
        };
        let entries = system.components().iter().zip(system.thresholds()?);
        let entries: Vec<_> = entries.map(entry).collect();
        Ok(Self {
            failure_rate: system.failures().rate(),
            schedule: system.schedule(),
            units: entries.iter().map(|entry| entry.count).sum(),
            entries,
            time_step: None,
        })
    }

    /// Whether scheduled visits keep their dates, whatever other visits there are.
    pub fn has_calendar(&self) -> bool {
        self.schedule.is_some_and(|schedule| !schedule.restarts())
    }
}
