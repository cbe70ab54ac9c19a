//! Where a forecast starts and ends: each unit's state with its gaps filled, and the horizon.

use super::limits::{non_negative, positive};
use super::system::System;
use crate::error::{Error, Result};

/// The share of horizons in which a stock is to last, unless another is asked for.
pub(crate) const DEFAULT_SERVICE_LEVEL: f64 = 0.95;

/// A unit today. Times are in the system's unit, whatever its `usage_rate`. The default is new.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Start {
    pub age: f64,
    /// The last level that is known: a reading, or the 0 of its installation.
    pub level: f64,
    /// The time since then.
    pub level_ago: f64,
    /// The time since it was last known to work; 0 for a monitored unit.
    pub working_ago: f64,
}

/// The time that a forecast covers, and how it values what happens in it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Horizon {
    pub length: f64,
    pub discount_rate: f64,
    pub service_level: f64,
}

impl Horizon {
    /// The defaults are a year, no discount, and [`DEFAULT_SERVICE_LEVEL`].
    pub fn new(
        system: &System,
        length: Option<f64>,
        discount_rate: f64,
        service_level: Option<f64>,
    ) -> Result<Self> {
        let length = length.or(system.time_units_per_year()).ok_or_else(|| {
            Error::invalid(
                "horizon",
                "is missing, and the system does not say how long a year is",
                "give the time to look ahead, or a `time_unit` such as days",
            )
        })?;
        let service_level = service_level.unwrap_or(DEFAULT_SERVICE_LEVEL);
        if !(service_level > 0.0 && service_level <= 0.9999) {
            return Err(Error::invalid(
                "service_level",
                format!("is {service_level:?}"),
                "give a chance above 0 and up to 0.9999, such as 0.95 for 95%",
            ));
        }
        Ok(Self {
            length: positive("horizon", length)?,
            discount_rate: non_negative("discount_rate", discount_rate)?,
            service_level,
        })
    }

    /// What 1 at `time` is worth today.
    pub fn discount(&self, time: f64) -> f64 {
        if self.discount_rate == 0.0 {
            1.0
        } else {
            (-self.discount_rate * time).exp()
        }
    }

    /// What 1 in each unit of time is worth today, for the `length` from `start`.
    pub fn annuity(&self, start: f64, length: f64) -> f64 {
        if self.discount_rate == 0.0 {
            return length;
        }
        -self.discount(start) * (-self.discount_rate * length).exp_m1() / self.discount_rate
    }
}

impl System {
    /// The first system of a fleet, if all have its entries and its units of time and money.
    pub(crate) fn first_of_alike<'a>(
        mut systems: impl Iterator<Item = &'a Self>,
    ) -> Result<&'a Self> {
        let remedy = "give one or more, with the same entries and the same units of time and money";
        let first = systems
            .next()
            .ok_or_else(|| Error::invalid("machines", "is empty", remedy))?;
        let kind = |system: &'a Self| {
            let labels = (0..system.components().len()).map(|index| system.label(index));
            (
                labels.collect::<Vec<_>>(),
                system.time_unit(),
                system.currency(),
            )
        };
        match systems.position(|system| kind(system) != kind(first)) {
            Some(index) => {
                let problem = format!("has one that differs from the first, number {}", index + 2);
                Err(Error::invalid("machines", problem, remedy))
            }
            None => Ok(first),
        }
    }

    /// What results call unit number `unit`, from 0, of entry `index`: "seal", or "seal 2" in a
    /// group.
    pub(crate) fn unit_label(&self, index: usize, unit: usize) -> String {
        match (
            self.components()[index].count(),
            self.components()[index].name(),
        ) {
            (1, _) => self.label(index),
            (_, Some(name)) => format!("{name} {}", unit + 1),
            (_, None) => format!("{} unit {}", self.label(index), unit + 1),
        }
    }

    /// Today's state of a unit. One of which nothing is known is new.
    pub(crate) fn start(&self, index: usize, unit: usize) -> Result<Start> {
        let entry = &self.components()[index];
        let state = entry.today(unit);
        let stated_age = state.age().map(|age| age / entry.usage_rate());
        if entry.needs_age() && state.level().is_some() && stated_age.is_none() {
            return Err(Error::invalid(
                "age",
                format!(
                    "is missing for {}, whose `power` or `rate_spread` makes its future depend on it",
                    self.unit_label(index, unit)
                ),
                "give its age today, or the date on which it was last replaced",
            ));
        }
        let (level, level_ago) = match state.level() {
            Some(level) => (level, state.read_ago()),
            None => (0.0, stated_age.unwrap_or(0.0)),
        };
        let unseen = if entry.is_monitored() {
            0.0
        } else {
            state.read_ago()
        };
        Ok(Start {
            age: stated_age.unwrap_or(level_ago),
            level,
            level_ago,
            working_ago: unseen.min(level_ago),
        })
    }

    /// The time to the next planned stop: a whole interval, unless it is stated.
    pub(crate) fn first_stop(&self) -> Option<f64> {
        let schedule = self.schedule()?;
        Some(schedule.next_stop_in().unwrap_or(schedule.interval()))
    }

    /// What a forecast assumes because the system does not say.
    pub(crate) fn start_warnings(&self) -> Vec<String> {
        const NAMED: usize = 8;
        let mut unknown = Vec::new();
        for (index, entry) in self.components().iter().enumerate() {
            let units = (0..entry.count() as usize).filter(|&unit| !entry.today(unit).is_known());
            if units.clone().count() as u64 == entry.count() {
                unknown.push(self.label(index));
            } else {
                unknown.extend(units.map(|unit| self.unit_label(index, unit)));
            }
        }
        let mut warnings = Vec::new();
        if unknown.len() > NAMED {
            let more = unknown.drain(NAMED - 1..).count();
            unknown.push(format!("and {more} more"));
        }
        if !unknown.is_empty() {
            warnings.push(format!(
                "taken as new, for want of a `level` or an `age`: {}",
                unknown.join(", ")
            ));
        }
        if self.schedule().is_some_and(|s| s.next_stop_in().is_none()) {
            warnings.push(
                "the next planned stop is taken to be a whole interval away; give `schedule_next_stop_in`, or `next_stop_in` in the file".into(),
            );
        }
        warnings
    }
}
