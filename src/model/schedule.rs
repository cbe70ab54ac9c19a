//! Planned stops.

use super::limits::{non_negative, positive};
use crate::error::{Error, Result};

/// Visits that are planned, beside those that wear and failures cause.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Schedule {
    interval: f64,
    cost: f64,
    restart: bool,
    search_range: Option<(f64, f64)>,
    next_stop_in: Option<f64>,
}

impl Schedule {
    /// A fixed calendar, from the time between scheduled visits (τ) and the cost of one.
    pub fn new(interval: f64, cost: f64) -> Result<Self> {
        Ok(Self {
            interval: positive("interval", interval)?,
            cost: non_negative("cost", cost)?,
            restart: false,
            search_range: None,
            next_stop_in: None,
        })
    }

    /// The same schedule with another interval.
    pub fn with_interval(mut self, interval: f64) -> Result<Self> {
        self.interval = positive("interval", interval)?;
        Ok(self)
    }

    /// Whether the interval counts from the last visit of any kind, in place of a fixed calendar.
    #[must_use]
    pub fn with_restart(mut self, restart: bool) -> Self {
        self.restart = restart;
        self
    }

    /// Says how long it is from today to the next planned stop: 0 if one is happening now. Only
    /// forecasts use it.
    pub fn with_next_stop_in(mut self, time: f64) -> Result<Self> {
        self.next_stop_in = Some(non_negative("next_stop_in", time)?);
        Ok(self)
    }

    /// The time from today to the next planned stop, if that is stated.
    pub fn next_stop_in(&self) -> Option<f64> {
        self.next_stop_in
    }

    /// Lets the optimiser choose the interval, from `min` to `max`.
    pub fn with_search_range(mut self, min: f64, max: f64) -> Result<Self> {
        let (min, max) = (
            positive("min_interval", min)?,
            positive("max_interval", max)?,
        );
        if min > max {
            return Err(Error::invalid(
                "min_interval",
                format!("is {min}, above `max_interval` = {max}"),
                "swap them",
            ));
        }
        self.search_range = Some((min, max));
        Ok(self)
    }

    /// As [`Self::with_search_range`], where both ends or neither may be missing.
    pub(crate) fn with_optional_range(self, min: Option<f64>, max: Option<f64>) -> Result<Self> {
        let alone = |given, missing| {
            let problem = format!("is given without `{missing}`");
            let remedy = "give both to have the interval chosen, or neither to keep it";
            Err(Error::invalid(given, problem, remedy))
        };
        match (min, max) {
            (Some(min), Some(max)) => self.with_search_range(min, max),
            (None, None) => Ok(self),
            (Some(_), None) => alone("min_interval", "max_interval"),
            (None, Some(_)) => alone("max_interval", "min_interval"),
        }
    }

    /// The time between scheduled visits.
    pub fn interval(&self) -> f64 {
        self.interval
    }

    /// The cost of one scheduled visit, before any replacement.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether every visit starts the interval afresh.
    pub fn restarts(&self) -> bool {
        self.restart
    }

    /// The least and the greatest interval that the optimiser may choose, if it may.
    pub fn search_range(&self) -> Option<(f64, f64)> {
        self.search_range
    }
}
