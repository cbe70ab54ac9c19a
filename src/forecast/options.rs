//! What to forecast, and how well.

use crate::error::{Error, Result};
use crate::model::{Horizon, System};
use crate::run::{Run, checked_tolerance, checked_work_limit, run_options};

const DEFAULT_TOLERANCE: f64 = 1e-3;
const DEFAULT_PERIODS: usize = 12;
const MOST_PERIODS: usize = 1000;

/// What to forecast, and how well.
#[derive(Debug, Clone, Default)]
pub struct Options {
    horizon: Option<f64>,
    discount_rate: f64,
    service_level: Option<f64>,
    periods: Option<usize>,
    pub(super) replace: Vec<String>,
    pub(super) keep: Vec<String>,
    pub(super) run: Run,
}

impl Options {
    /// The time to look ahead, in the system's unit. The default is a year, where that unit is one
    /// of the calendar.
    #[must_use]
    pub fn horizon(mut self, horizon: impl Into<Option<f64>>) -> Self {
        self.horizon = horizon.into();
        self
    }

    /// A continuous rate for each unit of time, which makes every cost a present value.
    #[must_use]
    pub fn discount_rate(mut self, rate: f64) -> Self {
        self.discount_rate = rate;
        self
    }

    /// The chance with which the spares are to last, 0.95 by default.
    #[must_use]
    pub fn service_level(mut self, level: impl Into<Option<f64>>) -> Self {
        self.service_level = level.into();
        self
    }

    /// The equal periods that the cost is split into, 12 by default.
    #[must_use]
    pub fn periods(mut self, periods: impl Into<Option<usize>>) -> Self {
        self.periods = periods.into();
        self
    }

    /// Replaces today's units at the next planned stop, or without a schedule at the next visit,
    /// whatever the policy says. A name is that of an entry or of one [`Unit`](super::Unit). In a
    /// fleet, "machine/name" is for one machine.
    #[must_use]
    pub fn replace(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.replace = names.into_iter().map(Into::into).collect();
        self
    }

    /// As [`Self::replace`], but leaves them in place, unless they have failed or are at a limit.
    #[must_use]
    pub fn keep(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.keep = names.into_iter().map(Into::into).collect();
        self
    }

    run_options! {
        /// The relative tolerance of the cost, 1e-3 by default; of the total, for a fleet.
        tolerance,
        /// About the most [operations](crate::Work::operations). The default takes half a minute.
        work_limit,
        /// Reports about the share of the work that is done, and lets it be cancelled.
        progress,
    }

    pub(super) fn horizon_of(&self, system: &System) -> Result<Horizon> {
        Horizon::new(system, self.horizon, self.discount_rate, self.service_level)
    }

    /// The tolerance, and the work limit if one is given.
    pub(super) fn limits(&self) -> Result<(f64, Option<f64>)> {
        let tolerance = checked_tolerance(self.run.tolerance.or(Some(DEFAULT_TOLERANCE)))?;
        Ok((tolerance, checked_work_limit(self.run.work_limit)?))
    }

    pub(super) fn period_count(&self) -> Result<usize> {
        match self.periods.unwrap_or(DEFAULT_PERIODS) {
            count @ 1..=MOST_PERIODS => Ok(count),
            count => Err(Error::invalid(
                "periods",
                format!("is {count}"),
                format!("give a whole number from 1 to {MOST_PERIODS}"),
            )),
        }
    }
}
