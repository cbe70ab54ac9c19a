//! A report for the decision: what to do, what to expect a year, and how sure that is.
//!
//! ```
//! use opportune::report::{Options, report};
//! use opportune::{Component, Costs, Failures, System, TimeUnit, Wear};
//!
//! let seal = Component::new(Wear::new(0.04, 10.0)?, 2.0, Costs::new(4200.0, 900.0)?)?
//!     .with_name("seal")
//!     .with_preventive_threshold(1.7)?;
//! let pump = System::new(Failures::new(0.002, 3000.0)?, vec![seal])?;
//! let figures = report(&pump.with_time_unit(TimeUnit::Days), &Options::default())?;
//! assert!(figures.period == "year" && figures.saving > 0.0);
//! assert!(figures.html("Pump")?.contains("<svg"));
//! # Ok::<(), opportune::Error>(())
//! ```

mod advice;
mod curves;
mod figures;
mod fit_uncertainty;
mod outlook;
mod page;
mod regret;
mod result;
mod sensitivity;
mod setting;
mod solves;
mod surrogate;
mod text;

pub use result::{
    Advice, Check, Curve, FitUncertainty, Input, Outlook, Part, PartOutlook, Report, Stops, WhatIf,
};

use crate::error::Result;
use crate::model::System;
use crate::model::limits::positive;
use crate::progress::Progress;
use crate::run::{Run, run_options};
use crate::run::{checked_tolerance, checked_work_limit};
use advice::Policies;
use solves::Solves;

/// The work allowed without a limit. Machines of twenty entries stay well inside it.
const DEFAULT_WORK: f64 = 1e13;

/// How to make a report.
#[derive(Debug, Clone, Default)]
pub struct Options {
    per_year: Option<f64>,
    warnings: Vec<String>,
    run: Run,
}

impl Options {
    /// What the reading of the input warned of, for the page to repeat.
    #[must_use]
    pub fn warnings(mut self, warnings: Vec<String>) -> Self {
        self.warnings = warnings;
        self
    }

    /// How many of the system's units of time make a year: for cycles, running hours and others
    /// that are no unit of the calendar.
    #[must_use]
    pub fn per_year(mut self, units_of_time: impl Into<Option<f64>>) -> Self {
        self.per_year = units_of_time.into();
        self
    }

    run_options! {
        /// Asks for this relative error in today's cost and the advised one. Without it the solver
        /// aims for six digits or more, and settles for what a few seconds allow.
        tolerance,
        /// Plans for at most about this many [operations](crate::Work::operations). What they do not
        /// pay for is left out, with a note.
        work_limit,
        /// Reports about what share of the run is done, and lets the caller cancel.
        progress,
    }
}

/// Finds the best policy in round figures, and holds it against the system's own.
///
/// An entry without a preventive threshold counts as never replaced early today. Falling short of
/// the tolerance is no error: see [`Report::converged`].
pub fn report(system: &System, options: &Options) -> Result<Report> {
    checked_tolerance(options.run.tolerance)?;
    let work = checked_work_limit(options.run.work_limit)?.unwrap_or(DEFAULT_WORK);
    let per_year = options.per_year.map(|count| positive("per_year", count));
    let per_year = per_year.transpose()?.or(system.time_units_per_year());
    let stage = |start: f64, end: f64| options.run.progress.part(start, end - start);

    let policies = Policies::find(system, options, work, &stage(0.0, 0.4))?;
    let mut report = policies.compare(system, per_year);
    report.warnings.splice(..0, options.warnings.clone());
    // Each later stage has its share of the work, and of the progress.
    let solves = |share: f64, progress: Progress| Solves {
        period: report.period_length,
        work_each: policies.sample_work,
        allowance: share * work,
        progress,
    };
    let for_curves = solves(0.25, stage(0.4, 0.65));
    let for_changes = solves(0.15, stage(0.65, 0.77));
    let for_draws = solves(0.2, stage(0.77, 0.97));
    curves::add(&mut report, &policies, &for_curves)?;
    sensitivity::add(&mut report, &policies, &for_changes)?;
    fit_uncertainty::add(&mut report, &policies, &for_draws)?;
    outlook::add_checks(&mut report, &policies, &stage(0.97, 1.0))?;
    options.run.progress.report(1.0);
    Ok(report)
}
