//! The thresholds, age limits and interval with the lowest cost rate, and the cost along one or two of them.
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
mod coordinate;
mod descent;
mod grid;
mod lbfgs;
mod nelder_mead;
mod optimum;
mod ranges;
mod rounding;
mod rprop;
mod sampler;
mod savings;
mod search;
mod space;
mod span;
mod starts;
mod sweep;
mod sweep_files;

pub use optimum::{Optimum, Rounded, Saving, Savings, Stage, Step};
pub use span::Span;
pub use sweep::{Sweep, SweepAxis, SweepOptions, SweepPoint, sweep};

use crate::error::Result;
use crate::model::{Decision, Policy, System};
use crate::run::{Run, checked_tolerance, run_options};
use conclude::{Tolerances, conclude, fall_short};
use descent::Descent;
use grid::Grid;
use sampler::Sampler;
use space::Space;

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
    pub(crate) skips_savings: bool,
    pub(crate) run: Run,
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
        /// Spends at most about this many [operations](crate::Work::operations) in all, in place of
        /// those of half a minute. The result is the best that they allow.
        work_limit,
        /// Reports about what share of the run is done, and lets the caller cancel.
        progress,
    }
}

/// The thresholds with the lowest cost rate inside each entry's
/// [search range](crate::Component::search_range), to a relative `tolerance` in that cost. The
/// interval and the [age limits](crate::Component::age_limit_range) that have a range are chosen too.
///
/// Identical entries get one threshold, as the units of a group do. The search is deterministic and
/// wide, but no proof that no lower minimum exists. Falling short of the tolerance is no error:
/// see [`Optimum::evaluation`].
pub fn optimize(system: &System, tolerance: f64) -> Result<Optimum> {
    optimize_with(system, &Options::default().tolerance(tolerance))
}

/// As [`optimize`], with a default tolerance, another method or a progress report.
pub fn optimize_with(system: &System, options: &Options) -> Result<Optimum> {
    let (asked, aim) = (
        options.run.tolerance,
        checked_tolerance(options.run.tolerance)?,
    );
    let (sampler, space) = (Sampler::new(system, &options.run)?, Space::of(system));
    let mut notes = Vec::new();
    let (policy, evaluation, tolerances);
    if let Method::Grid { points, margin } = &options.method {
        let grid = Grid::of_thresholds(system, points, *margin)?;
        let (best, missed) = sampler.part(0.7, |own| grid.search(own, &space.policy(&[]), aim))?;
        let mut own = Tolerances::new(asked, aim, &best);
        let mut result = sampler.part(0.7, |sampler| own.tighten(sampler, &best.policy))?;
        if missed > 0 {
            let why = format!(
                "{missed} points of the grid were not solved; give fewer, or raise `work_limit`"
            );
            fall_short(&mut result, why);
        }
        notes.push(
            "this is only the best point of the grid; leave out `grid` for the optimum".into(),
        );
        (policy, evaluation, tolerances) = (best.policy, result, own);
    } else {
        let method = match options.method {
            Method::NelderMead => Descent::NelderMead,
            _ => Descent::Lbfgs,
        };
        let current = Policy::of(system);
        let best = sampler.part(0.55, |own| {
            search::search(own, &space, method, aim, Some(&current))
        })?;
        let was_cut = sampler.account().was_cut;
        if was_cut {
            notes.push("the search for other minima was thinner than usual; a higher `work_limit` pays for more".into());
        }
        let mut own = Tolerances::new(asked, aim, &best.point);
        (policy, evaluation) = sampler.part(0.7, |sampler| {
            conclude(sampler, &space, best, was_cut, &mut own)
        })?;
        tolerances = own;
    }
    let (evaluations, cost) = (sampler.account().evaluations, evaluation.cost_rate);
    sampler.record(Stage::Final, 0, &policy, cost);
    let ranges = sampler.part(0.7, |own| ranges::ranges(own, &space, &policy, cost));
    let ranges = ranges.map_err(|why| notes.push(format!("the 1% ranges are left out: {why}")));
    let ranges = ranges.as_ref().ok();
    let rounded = sampler.part(0.5, |own| {
        rounding::rounded(
            own,
            &space,
            (&policy, cost),
            ranges,
            tolerances.beside(&evaluation),
        )
    });
    if rounded.is_none() {
        notes.push(
            "the rounded policy is left out: none could be shown to cost within 0.1% of the best"
                .into(),
        );
    }
    let savings =
        (!options.skips_savings).then(|| savings::savings(&sampler, &space, &policy, cost));
    options.run.progress.check()?;
    options.run.progress.report(1.0);
    let account = std::mem::take(&mut *sampler.account());
    let thresholds = || (0..policy.thresholds.len()).map(Decision::Threshold);
    let limits = (0..policy.thresholds.len()).map(Decision::AgeLimit);
    Ok(Optimum {
        thresholds: policy.thresholds.clone(),
        age_limits: policy.age_limits(),
        interval: policy.interval,
        evaluation,
        within_one_percent: ranges.map(|all| thresholds().map(|own| all.of(own)).collect()),
        age_limits_within_one_percent: ranges.map(|all| {
            limits
                .map(|own| space.variable(own).map(|_| all.of(own)))
                .collect()
        }),
        interval_within_one_percent: policy
            .interval
            .and(ranges)
            .map(|all| all.of(Decision::Interval)),
        flat: thresholds()
            .map(|own| ranges.is_some_and(|all| all.flat.contains(&own)))
            .collect(),
        rounded,
        savings: savings.unwrap_or_default(),
        evaluations,
        report_evaluations: account.evaluations - evaluations,
        notes,
        trace: account.trace,
        work: account.work,
        columns: Policy::columns(system),
    })
}
