//! The law of the wear levels just after a visit: in the long run (π), or one visit after given
//! levels (Qₓ).
//!
//! ```
//! use opportune::examples;
//! use opportune::stationary::{Options, long_run, one_step};
//!
//! let system = examples::find("identical-2")?.system()?;
//! let pi = long_run(&system, &Options::default())?;
//! let step = one_step(&system, &[5.5, 1.0], &Options::default())?;
//! assert!(pi.converged && step.converged);
//! // The worn unit is the more likely to be replaced.
//! assert!(step.components[0].atom > step.components[1].atom);
//! # Ok::<(), opportune::Error>(())
//! ```

mod distribution;
mod figures;
mod files;
mod long_run;
mod rows;
#[cfg(test)]
mod simulated;
mod step;
mod time_panels;

pub use distribution::{Distribution, Joint, Marginal, Point, Quantile};

use crate::error::{Error, Result};
use crate::model::{Component, System};
use crate::run::checked_tolerance;
use crate::run::{Run, run_options};
use crate::solve::DEFAULT_WORK;
use rows::Rows;

/// The tolerance that is aimed for where it is cheap.
const TIGHT: f64 = 1e-7;
/// The tolerance for π of more than [`FEW_UNITS`] units.
const LOOSE: f64 = 1e-4;
const FEW_UNITS: u64 = 3;

/// How to find a distribution.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pair: Option<(usize, usize)>,
    run: Run,
}

impl Options {
    /// Chooses the two units of [`Distribution::joint`], by their indices in
    /// [`Distribution::components`]. One index twice means two units of that group. The default is
    /// the first two that are not always new.
    #[must_use]
    pub fn pair(mut self, pair: impl Into<Option<(usize, usize)>>) -> Self {
        self.pair = pair.into();
        self
    }

    run_options! {
        /// Asks for this absolute error in every chance. Without it the aim is 1e-7, or 1e-4 for π of
        /// more than three units, and an error up to 0.01 is settled for.
        tolerance,
        /// Plans for at most about this many [operations](crate::Work::operations) in each solve, in
        /// place of the default budget. π takes two to four solves, and Qₓ counts as one.
        work_limit,
        /// Reports the share of the work that is done, and lets it be cancelled.
        progress,
    }

    fn tolerance_or(&self, default: f64) -> Result<f64> {
        checked_tolerance(self.run.tolerance.or(Some(default)))
    }
}

/// π: the long-run law of the levels just after a visit.
///
/// A tolerance that is out of reach is no error: see [`Distribution::converged`].
pub fn long_run(system: &System, options: &Options) -> Result<Distribution> {
    let is_plain = |entry: &Component| entry.as_wear().is_some() && !entry.only_at_stops();
    if !system.components().iter().all(is_plain) {
        return Err(Error::invalid(
            "component",
            "has a part with a lifetime or with `only_at_stops`, and this law is of the wear that every visit leaves below its threshold",
            "use `evaluate` for the rates, or `forecast` from today's state",
        ));
    }
    let rows = Rows::of_entries(system, options.pair)?;
    let few = rows::units(system) <= FEW_UNITS;
    let tolerance = options.tolerance_or(if few { TIGHT } else { LOOSE })?;
    // The solves get a tolerance each, but only the caller's own earns them a larger budget.
    let usual = options
        .run
        .tolerance
        .is_none()
        .then_some(DEFAULT_WORK as u64);
    let found = long_run::refine(
        &rows,
        tolerance,
        options.run.work_limit.or(usual),
        &options.run.progress,
    )?;
    found.describe(
        &rows,
        tolerance,
        options.run.tolerance.is_some(),
        &options.run.progress,
    )
}

/// Qₓ: the law of the levels just after the next visit, from the levels x in `from`.
///
/// `from` has a level for each entry, or for each unit. Each is at least 0 and below its
/// preventive threshold, or is 0. It is an error where levels alone are not a state: with a
/// `power`, a `rate_spread` or a fixed calendar.
pub fn one_step(system: &System, from: &[f64], options: &Options) -> Result<Distribution> {
    let rows = Rows::starting_at(system, from, options.pair)?;
    let tolerance = options.tolerance_or(TIGHT)?;
    let found = step::refine(
        &rows,
        tolerance,
        options.run.work_limit,
        &options.run.progress,
    )?;
    found.describe(
        &rows,
        tolerance,
        options.run.tolerance.is_some(),
        &options.run.progress,
    )
}
