//! What a caller adds to a system file, or puts in place of its values.

use crate::error::{Error, Result};
use crate::message::quoted;
use crate::model::{Failures, Schedule, System, TimeMeasure};

/// Values for the whole system, which a parts list lacks and which replace those of a TOML file.
/// The default changes nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// Random failures per unit of time.
    pub failure_rate: Option<f64>,
    /// The cost of one random failure.
    pub failure_cost: Option<f64>,
    /// The time between scheduled visits.
    pub schedule_interval: Option<f64>,
    /// The cost of one scheduled visit.
    pub schedule_cost: Option<f64>,
    /// Whether every visit starts the interval afresh.
    pub schedule_restart: Option<bool>,
    /// The least interval that the optimiser may choose.
    pub schedule_min_interval: Option<f64>,
    /// The greatest interval that the optimiser may choose.
    pub schedule_max_interval: Option<f64>,
    /// The time from today to the next scheduled visit.
    pub schedule_next_stop_in: Option<f64>,
    /// What the times are counted in. Nothing is converted.
    pub time_unit: Option<String>,
    /// What the costs are counted in. Nothing is converted.
    pub currency: Option<String>,
}

impl Overrides {
    /// `system`, which messages call `file`, with these values.
    pub(super) fn apply(&self, file: &str, system: System) -> Result<System> {
        let failures = self.failures(file, system.failures())?;
        let schedule = self.schedule(file, system.schedule())?;
        let mut system = system.with_failures(failures).with_schedule(schedule);
        let relabelled = |key, new: &str, own: &str| {
            let problem = format!("is {}, but {file} counts in {}", quoted(new), quoted(own));
            Error::invalid(key, problem, "leave it out, since nothing is converted")
        };
        if let Some(text) = &self.time_unit {
            let unit = TimeMeasure::new(text)?;
            if let Some(own) = system.time_unit().filter(|&own| *own != unit) {
                return Err(relabelled("time_unit", text, own.label()));
            }
            system = system.with_time_unit(unit);
        }
        if let Some(text) = &self.currency {
            if let Some(own) = system.currency().filter(|&own| own != text.trim()) {
                return Err(relabelled("currency", text, own));
            }
            system = system.with_currency(text)?;
        }
        Ok(system)
    }

    fn failures(&self, file: &str, own: Failures) -> Result<Failures> {
        let (rate, cost) = (self.failure_rate, self.failure_cost);
        let lacking = |option, other| {
            let problem = format!("is missing, and {file} has no failures of its own");
            Err(Error::invalid(
                option,
                problem,
                format!("give it beside `{other}`"),
            ))
        };
        match (rate, cost, own == Failures::default()) {
            (Some(rate), None, true) if rate > 0.0 => lacking("failure_cost", "failure_rate"),
            (None, Some(_), true) => lacking("failure_rate", "failure_cost"),
            _ => Failures::new(rate.unwrap_or(own.rate()), cost.unwrap_or(own.cost()))
                .map_err(|error| as_option("failure", error)),
        }
    }

    fn schedule(&self, file: &str, own: Option<Schedule>) -> Result<Option<Schedule>> {
        let (min, max) = (self.schedule_min_interval, self.schedule_max_interval);
        let numbers = [
            self.schedule_interval,
            self.schedule_cost,
            min,
            max,
            self.schedule_next_stop_in,
        ];
        if numbers == [None; 5] && self.schedule_restart.is_none() {
            return Ok(own);
        }
        let needed = |option, value: Option<f64>| {
            let problem = format!("is missing, and {file} has no schedule of its own");
            let remedy = "a schedule needs both `schedule_interval` and `schedule_cost`";
            value.ok_or_else(|| Error::invalid(option, problem, remedy))
        };
        let interval = self.schedule_interval.or(own.map(|own| own.interval()));
        let interval = needed("schedule_interval", interval)?;
        let cost = needed(
            "schedule_cost",
            self.schedule_cost.or(own.map(|own| own.cost())),
        )?;
        let restart = self.schedule_restart.or(own.map(|own| own.restarts()));
        let (own_min, own_max) = own.and_then(|own| own.search_range()).unzip();
        let next_stop_in = self
            .schedule_next_stop_in
            .or(own.and_then(|own| own.next_stop_in()));
        Schedule::new(interval, cost)
            .and_then(|new| next_stop_in.map_or(Ok(new), |time| new.with_next_stop_in(time)))
            .and_then(|new| new.with_optional_range(min.or(own_min), max.or(own_max)))
            .map(|new| Some(new.with_restart(restart.unwrap_or(false))))
            .map_err(|error| as_option("schedule", error))
    }
}

/// An error about the keys of a table of the system file, said of the options that stand for them.
fn as_option(table: &str, error: Error) -> Error {
    match error {
        Error::Invalid {
            key,
            problem,
            remedy,
        } => {
            let problem = problem.replace(" `m", &format!(" `{table}_m"));
            Error::invalid(format!("{table}_{key}"), problem, remedy)
        }
        other => other,
    }
}
