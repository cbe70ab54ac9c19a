//! Exact simulation of a policy: a cross-check that shares only the model with the solver.
//!
//! ```
//! use opportune::simulate::{Options, simulate};
//! use opportune::{Component, Costs, Failures, System, Wear};
//!
//! let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
//! let pair = unit.with_count(2)?.with_preventive_threshold(6.0)?;
//! let system = System::new(Failures::new(0.25, 15.0)?, vec![pair])?;
//! let run = simulate(&system, &Options::default().visits(100_000).seed(7))?;
//! assert!((run.cost_rate - 6.128).abs() < 4.0 * run.standard_error);
//! # Ok::<(), opportune::Error>(())
//! ```

#[cfg(test)]
pub(crate) mod levels;
mod machine;
mod passage;
mod renewal;
mod report;
mod semi_regenerative;
mod tally;
mod warm_up;

use std::sync::Mutex;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::model::System;
use crate::progress::Progress;
use machine::Dynamics;
pub use report::{SimulatedRates, Simulation};
pub(crate) use tally::student_cut_off;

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
    /// Whole cycles between visits that replace every unit. They get exponentially long as the
    /// units get many.
    Renewal,
}

/// How to simulate.
#[derive(Debug, Clone, Default)]
pub struct Options {
    visits: Option<u64>,
    seed: u64,
    estimator: Estimator,
    cycles: Option<u64>,
    work_limit: Option<u64>,
    progress: Progress,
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

    /// For the renewal estimator: the most visits plus replacements, 100 million by default.
    #[must_use]
    pub fn work_limit(mut self, limit: impl Into<Option<u64>>) -> Self {
        self.work_limit = limit.into();
        self
    }

    /// Reports the share of the run that is done.
    #[must_use]
    pub fn progress(mut self, progress: Progress) -> Self {
        self.progress = progress;
        self
    }

    fn check(&self) -> Result<()> {
        let renewal = self.estimator == Estimator::Renewal;
        for (key, count, applies) in [
            ("visits", self.visits, true),
            ("cycles", self.cycles, renewal),
            ("work_limit", self.work_limit, renewal),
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

/// Simulates the system's policy on all cores, with no time step.
pub fn simulate(system: &System, options: &Options) -> Result<Simulation> {
    options.check()?;
    let dynamics = Dynamics::new(system)?;
    let run = match options.estimator {
        Estimator::SemiRegenerative => semi_regenerative::run(system, &dynamics, options),
        Estimator::Renewal => renewal::run(&dynamics, options)?,
    };
    Ok(run.report(system, &dynamics, options))
}

/// Part number `index` of `total`, cut into nearly equal whole parts.
fn share_of(total: u64, parts: usize, index: usize) -> u64 {
    total / parts as u64 + u64::from((index as u64) < total % parts as u64)
}

/// Adds up the work of all threads for a progress report.
struct Meter<'a> {
    progress: &'a Progress,
    planned: f64,
    done: Mutex<f64>,
}

impl<'a> Meter<'a> {
    fn new(progress: &'a Progress, planned: f64) -> Self {
        Self {
            progress,
            planned,
            done: Mutex::new(0.0),
        }
    }

    fn add(&self, work: f64) {
        if let Ok(mut done) = self.done.lock() {
            *done += work;
            self.progress.report(*done / self.planned);
        }
    }
}
