//! Today's date and the next stop, and the times from other dates to today.

use std::cell::OnceCell;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::error::Result;
use crate::input::machine::When;
use crate::input::table::{Place, day_of};
use crate::model::System;

const DAY: f64 = 86_400.0;

/// Dates are in seconds since 1970.
#[derive(Default)]
pub(in crate::input) struct Calendar {
    /// Without it, today is the computer's.
    pub stated: Option<f64>,
    pub next_stop: Option<When>,
    pub by_clock: OnceCell<f64>,
}

impl Calendar {
    pub fn today(&self) -> f64 {
        let now = || SystemTime::now().duration_since(UNIX_EPOCH);
        let midnight = || (now().unwrap_or_default().as_secs_f64() / DAY).floor() * DAY;
        (self.stated).unwrap_or_else(|| *self.by_clock.get_or_init(midnight))
    }

    /// Such as 2026-06-30, if it is stated or has been asked for.
    pub fn date(&self) -> Option<String> {
        day_of(self.stated.or(self.by_clock.get().copied())?)
    }

    pub fn warning(&self, remedy: &str) -> Option<String> {
        let date = self.date().filter(|_| self.stated.is_none())?;
        Some(format!(
            "today is taken to be {date}, by the computer's clock; {remedy}"
        ))
    }

    /// The time from today to a `date`, in the system's unit.
    fn until(&self, date: f64, at: &Place, system: &System) -> Result<f64> {
        let unit = system.time_unit().and_then(|unit| unit.unit());
        let remedy = "give the system a unit of time of the calendar, as in `time_unit = days`";
        let unit = unit.ok_or_else(|| at.error("has a date", remedy))?;
        Ok((date - self.today()) / unit.seconds())
    }

    /// The time from a `date` to today. One later today is 0.
    pub fn since(&self, date: f64, at: &Place, system: &System) -> Result<f64> {
        let ahead = self.until(date, at, system)?;
        // A clock in Greenwich may be up to a day behind.
        if date >= self.today() + self.stated.map_or(2.0 * DAY, |_| DAY) {
            let problem = format!(
                "has a date after today, {}",
                self.date().unwrap_or_default()
            );
            return Err(at.error(problem, "correct it, or give today's date with `as_of`"));
        }
        Ok((-ahead).max(0.0))
    }

    /// One machine's system, with the next stop that its `own` rows or else the settings give.
    pub fn with_next_stop<'a>(
        &'a self,
        system: System,
        mut own: impl Iterator<Item = &'a When>,
    ) -> Result<System> {
        let Some(stop) = own.next().or(self.next_stop.as_ref()) else {
            return Ok(system);
        };
        if let Some(other) = own.find(|other| other.value != stop.value) {
            let problem = format!("has another next stop than {}", stop.at.within);
            return Err(other.at.error(problem, "give each machine one"));
        }
        let Some(schedule) = system.schedule() else {
            let problem = "has a next stop, and the system has no planned stops";
            let remedy = "give the time between them and their cost, or empty the cell";
            return Err(stop.at.error(problem, remedy));
        };
        let schedule = schedule.with_next_stop_in(match stop.is_date {
            true => self.until(stop.value, &stop.at, &system)?,
            false => stop.value,
        });
        let date = self.date().map(|date| format!(", {date}"));
        let problem = format!("has a next stop before today{}", date.unwrap_or_default());
        let schedule = schedule.map_err(|_| stop.at.error(problem, "bring it up to date"))?;
        Ok(system.with_schedule(schedule))
    }
}
