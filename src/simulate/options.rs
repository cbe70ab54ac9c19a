//! How to simulate.

use serde::Serialize;

use crate::error::{Error, Result};
use crate::run::{Run, run_options};

/// The most visits, cycles or work that can be asked for.
const MOST: u64 = 1_000_000_000_000_000;

/// How the cost rate is estimated from the visits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// The mean cost of a visit over the mean time to it, after a burn-in.
    #[default]
    SemiRegenerative,
    /// Whole cycles between visits that replace every unit and, on a calendar, are scheduled.
    /// They get exponentially long as the units get many.
    Renewal,
}

/// How to simulate.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(super) visits: Option<u64>,
    pub(super) seed: u64,
    pub(super) estimator: Estimator,
    pub(super) cycles: Option<u64>,
    pub(super) run: Run,
}

impl Options {
    /// The visits that count, 2 or more. The default is a million, or fewer where they would
    /// replace over 20 million units. The renewal estimator also finishes the cycles under way.
    #[must_use]
    pub fn visits(mut self, visits: impl Into<Option<u64>>) -> Self {
        self.visits = visits.into();
        self
    }

    /// The seed, 0 by default. It fixes every digit, at any number of threads.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The estimator.
    #[must_use]
    pub fn estimator(mut self, estimator: Estimator) -> Self {
        self.estimator = estimator;
        self
    }

    /// For the renewal estimator: this many whole cycles, in place of a number of visits.
    #[must_use]
    pub fn cycles(mut self, cycles: impl Into<Option<u64>>) -> Self {
        self.cycles = cycles.into();
        self
    }

    run_options! {
        /// About the most visits plus replacements, the burn-in included. The default is 100 million
        /// for the renewal estimator, and otherwise none.
        work_limit,
        /// Reports the share of the run that is done, and lets it be cancelled.
        progress,
    }

    /// Whether the caller has set or limited the length of the run.
    pub(crate) fn has_length(&self) -> bool {
        self.visits
            .or(self.cycles)
            .or(self.run.work_limit)
            .is_some()
    }

    pub(super) fn check(&self) -> Result<()> {
        let renewal = self.estimator == Estimator::Renewal;
        for (key, count, applies) in [
            ("visits", self.visits, true),
            ("cycles", self.cycles, renewal),
            ("work_limit", self.run.work_limit, true),
        ] {
            let Some(count) = count else { continue };
            if !applies {
                let problem = "belongs to the renewal estimator";
                return Err(Error::invalid(
                    key,
                    problem,
                    "add `estimator = renewal`, or leave it out",
                ));
            }
            if !(2..=MOST).contains(&count) {
                let remedy = format!("give a whole number from 2 to {MOST:e}");
                return Err(Error::invalid(key, format!("is {count}"), remedy));
            }
        }
        if self.visits.is_some() && self.cycles.is_some() {
            let remedy = "give one of them; `work_limit` bounds the visits";
            return Err(Error::invalid(
                "cycles",
                "is given together with `visits`",
                remedy,
            ));
        }
        Ok(())
    }
}
