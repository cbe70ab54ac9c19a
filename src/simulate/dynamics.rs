//! What the course of the visits depends on.

use super::age_life::AgeLife;
use super::gamma_life::GammaLife;
use super::life::{Life, Lifetimes, SLACK};
use crate::error::Result;
use crate::model::{Component, Schedule, System};

/// An entry of the system.
pub(super) struct Entry {
    pub count: u64,
    pub monitored: bool,
    pub only_at_stops: bool,
    pub age_limit: Option<AgeLimit>,
    pub life: Box<dyn Life>,
    pub lifetimes: Lifetimes,
}

#[derive(Clone, Copy)]
pub(super) struct AgeLimit {
    pub age: f64,
    /// A visit this much earlier or later is at the same instant.
    pub slack: f64,
    /// What it adds to a preventive replacement to be the cause of the visit.
    pub surcharge: f64,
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
            let life: Box<dyn Life> = match entry.ages() {
                Some(ages) => Box::new(AgeLife::new(ages)),
                None => Box::new(GammaLife::new(entry, threshold)),
            };
            let limited = entry.ages().filter(|ages| ages.limit.is_finite());
            Entry {
                count: entry.count(),
                monitored: entry.is_monitored(),
                only_at_stops: entry.only_at_stops(),
                age_limit: limited.map(|ages| AgeLimit {
                    age: ages.limit,
                    slack: SLACK * ages.limit,
                    surcharge: ages.limit_cost - entry.costs().preventive(),
                }),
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
