//! The thresholds and the interval with the lowest cost rate, and the cost along one or two of them.
//!
//! ```
//! use opportune::optimize::optimize;
//! use opportune::{Component, Costs, Failures, System, Wear};
//!
//! let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
//! let system = System::new(Failures::new(0.25, 15.0)?, vec![unit.with_count(2)?])?;
//! let best = optimize(&system, 1e-9)?;
//! assert!(best.evaluation.converged && best.evaluation.cost_rate < 6.128);
//! # Ok::<(), opportune::Error>(())
//! ```

mod conclude;
mod descent;
mod grid;
mod leeway;
mod local;
mod optimum;
mod resilient;
mod rounding;
mod sampler;
mod savings;
mod search;
mod simplex;
mod space;
mod span;
mod survey;
mod sweep;
mod sweep_files;

pub use optimum::{Optimum, Rounded, Saving, Savings, Stage, Step};
pub use span::Span;
pub use sweep::{Sweep, SweepAxis, SweepOptions, SweepPoint, sweep};

use crate::error::Result;
use crate::model::System;
use crate::run::{Run, run_options};
use crate::run::{checked_tolerance, checked_work_limit};
use conclude::{Accuracy, conclude, fall_short};
use grid::Grid;
use sampler::Sampler;
use search::{Local, Search};
use space::{Space, current_policy};

/// How to look for the best thresholds.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// A global search whose descents follow the gradient: by L-BFGS, or by its signs on a
    /// machine too large for exact solves.
    #[default]
    Gradient,
    /// The same global search with Nelder-Mead descents.
    NelderMead,
    /// Every point of a regular grid, and nothing between them.
    Grid {
        /// The levels of each entry, evenly spaced over its search range; 1 for a fixed one.
        points: Vec<usize>,
        /// How far below `jit_threshold` the levels end at the latest.
        margin: f64,
    },
}

/// How to optimise.
#[derive(Debug, Clone, Default)]
pub struct Options {
    method: Method,
    run: Run,
}

impl Options {
    /// Chooses the method.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    run_options! {
        /// Asks for this relative error in the lowest cost rate, above 0 and below 1. Without it the
        /// search aims for 1e-9 and settles for what the solver reaches on the system.
        tolerance,
        /// Plans for at most about this many [operations](crate::Work::operations) in all, by a
        /// thinner search and a looser bound.
        work_limit,
        /// Reports about what share of the run is done, and lets the caller cancel.
        progress,
    }
}

/// The thresholds with the lowest cost rate inside each entry's
/// [search range](crate::Component::search_range), to a relative `tolerance` in that cost. If the
/// schedule has a search range, the interval is chosen too.
///
/// Identical entries get one threshold, as the units of a group do. The search is deterministic and
/// wide, but no proof that no lower minimum exists. Falling short of the tolerance is no error:
/// see [`Optimum::evaluation`].
pub fn optimize(system: &System, tolerance: f64) -> Result<Optimum> {
    optimize_with(system, &Options::default().tolerance(tolerance))
}

/// As [`optimize`], with a default tolerance, another method or a progress report.
pub fn optimize_with(system: &System, options: &Options) -> Result<Optimum> {
    /// The tolerance of the rounded policy's cost.
    const ROUNDED_TOLERANCE: f64 = 1e-6;
    let aim = checked_tolerance(options.run.tolerance)?;
    system.check_visits()?;
    let space = Space::of(system);
    let sampler = Sampler::new(
        &space,
        options.run.progress.clone(),
        checked_work_limit(options.run.work_limit)?,
    );
    let current = current_policy(system);
    let mut notes = Vec::new();
    let (policy, evaluation, accuracy) = if let Method::Grid { points, margin } = &options.method {
        let mut best = Grid::new(system, points, *margin)?.search(&sampler, aim)?;
        best.thresholds
            .extend(system.schedule().map(|schedule| schedule.interval()));
        let mut accuracy = Accuracy::new(options.run.tolerance, aim, &best.point, &sampler);
        let mut evaluation = accuracy.tighten(&space.system_at(&best.thresholds)?)?;
        if best.missed > 0 {
            let missed = best.missed;
            let why = format!("{missed} points of the grid could not be solved; give fewer points");
            fall_short(&mut evaluation, why);
        }
        notes.push(
            "this is only the best point of the grid; leave out `grid` for the optimum".into(),
        );
        (best.thresholds, evaluation, accuracy)
    } else {
        let local = if options.method == Method::NelderMead {
            Local::NelderMead
        } else {
            Local::Gradient
        };
        let found = Search::new(&sampler, local, aim).run(current.as_deref())?;
        if !found.complete {
            notes.push("solves of this system are dear, so the search for other minima was thinner than usual".into());
        }
        let mut accuracy = Accuracy::new(options.run.tolerance, aim, &found.best.point, &sampler);
        let (policy, evaluation) = conclude(&sampler, found, &mut accuracy)?;
        (policy, evaluation, accuracy)
    };
    let (evaluations, cost) = (sampler.account().evaluations, evaluation.cost_rate);
    sampler.record_policy(Stage::Final, 0, policy.clone(), cost);
    let savings = savings::savings(&sampler, current.as_deref(), &policy, cost);
    let leeway = leeway::leeway(&sampler, &policy, cost)
        .map_err(|why| notes.push(format!("the 1% ranges are left out: {why}")))
        .ok();
    let rounded = rounding::rounded(
        &sampler,
        &policy,
        cost,
        &accuracy.at_most(ROUNDED_TOLERANCE),
    );
    if rounded.is_none() {
        notes.push(
            "the rounded policy is left out: none could be shown to cost within 0.1% of the best"
                .into(),
        );
    }
    options.run.progress.check()?;
    let account = std::mem::take(&mut *sampler.account());
    options.run.progress.report(1.0);
    let (thresholds, interval) = space.unpack(policy);
    let (entries, leeway) = (thresholds.len(), leeway.as_ref());
    Ok(Optimum {
        thresholds,
        interval,
        evaluation,
        within_one_percent: leeway.map(|leeway| leeway.ranges[..entries].to_vec()),
        interval_within_one_percent: leeway.and_then(|leeway| leeway.ranges.get(entries).copied()),
        flat: leeway.map_or(vec![false; entries], |leeway| {
            leeway.flat[..entries].to_vec()
        }),
        rounded,
        savings,
        evaluations,
        report_evaluations: account.evaluations - evaluations,
        notes,
        trace: account.trace,
    })
}
