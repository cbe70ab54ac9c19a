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

mod ahead;
mod budget;
mod comparison;
mod curves;
mod figures;
mod fit_uncertainty;
mod fits;
mod options;
mod outlook;
mod page;
mod policy;
mod regret;
mod result;
mod sensitivity;
mod setting;
mod solves;
mod summary;
mod surrogate;
mod text;

pub use options::Options;
pub use result::{
    Advice, Ahead, Baseline, Check, Curve, FitData, FitUncertainty, Input, Outlook, Parameter,
    Part, PartFit, PartOutlook, Report, Stops, WhatIf,
};

use crate::error::Result;
use crate::fit_workbook::FittedWorkbook;
use crate::forecast;
use crate::model::System;
use crate::model::limits::positive;
use crate::run::{checked_tolerance, checked_work_limit};
use budget::{Budget, Claim, work_limit};
use policy::Policies;
use solves::Solves;

/// Finds the best policy in round figures, and holds it against the system's own.
///
/// An entry without a preventive threshold counts as never replaced early today. A system with a
/// state for today gets a [forecast](Report::forecast) too. Falling short of the tolerance is no
/// error: see [`Report::converged`].
pub fn report(system: &System, options: &Options) -> Result<Report> {
    report_on(system, None, options)
}

/// As [`report`], with all that a workbook holds: its fits, its warnings, its date, and today's
/// state of its machine or its fleet.
pub fn report_workbook(fitted: &FittedWorkbook, options: &Options) -> Result<Report> {
    report_on(fitted.file().system(), Some(fitted), options)
}

fn report_on(
    system: &System,
    fitted: Option<&FittedWorkbook>,
    options: &Options,
) -> Result<Report> {
    checked_tolerance(options.run.tolerance)?;
    let budget = Budget::new(checked_work_limit(options.run.work_limit)?);
    let per_year = options.per_year.map(|count| positive("per_year", count));
    let per_year = per_year.transpose()?.or(system.time_units_per_year());
    let stage = |start: f64, end: f64| options.run.progress.part(start, end - start);
    let today = |policy: &System| fitted.map_or(Ok(None), |own| own.workbook().today(policy));
    // A mistake in today's state is not to wait for the search.
    today(system)?;

    let policies = Policies::find(system, options, &budget, &stage(0.0, 0.45))?;
    let mut report = comparison::compare(system, &policies, per_year);
    report.warn(&options.warnings);
    if let Some(fitted) = fitted {
        report.date = fitted.workbook().date().map(Into::into);
        fits::add(&mut report, fitted)?;
    }
    report.warn(&system.warnings());
    // The stages come in the order of their worth, so that the last get what is left.
    let (advised, allowance) = (&policies.advised.system, budget.allowance(Claim::FORECAST));
    let state = today(advised)?;
    if let Some(state) = &state {
        report.warn(state.warnings());
        report.date = state.date().map(Into::into).or(report.date);
    }
    let forecasting = forecast::Options::default()
        .work_limit(work_limit(allowance))
        .progress(stage(0.45, 0.5));
    ahead::add(&mut report, advised, state.as_ref(), forecasting)?;
    budget.spend(report.forecast.as_ref().map_or(0.0, |_| allowance));
    let (period, each) = (report.period_length, (policies.pace, policies.sample_work));
    let solves = |claim, progress| Solves::new((&budget, claim), period, each, progress);
    let for_draws = solves(Claim::DRAWS, stage(0.5, 0.7));
    fit_uncertainty::add(&mut report, &policies, &for_draws)?;
    let for_curves = solves(Claim::CURVES, stage(0.7, 0.88));
    curves::add(&mut report, &policies, &for_curves)?;
    let for_changes = solves(Claim::SENSITIVITY, stage(0.88, 0.97));
    sensitivity::add(&mut report, &policies, &for_changes)?;
    outlook::add_checks(&mut report, &policies, &stage(0.97, 1.0))?;
    // Only the first warnings stand open on the page, and those of the tables are the mildest.
    if let Some(fitted) = fitted {
        report.warn(&fitted.warnings());
        report.warn(&fitted.file().reading_warnings());
    }
    options.run.progress.report(1.0);
    Ok(report)
}
