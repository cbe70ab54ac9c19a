//! The stationary law, the cost rate and its gradient, refined to a tolerance.

mod budget;
mod closed_form;
mod cross_check;
mod differences;
mod evaluation;
mod jumps;
mod law;
mod mixture;
mod product;
mod solution;
mod strategy;

pub use cross_check::CrossCheck;
pub use evaluation::{Evaluation, Options, Rates, Work};
pub(crate) use evaluation::{LOOSEST_SETTLED, SlopesFrom};
pub(crate) use law::Law;
pub use solution::Representation;

use crate::error::Result;
use crate::kernel::Fleet;
use crate::model::{Component, System};
use crate::numerics::Accuracy;
use crate::progress::Progress;
use crate::run::{checked_tolerance, checked_work_limit};
use budget::Budget;
pub(crate) use budget::DEFAULT_WORK;
use solution::Solution;
pub(crate) use solution::Want;
use strategy::unsolved;

/// The long-run cost rate of a system's policy, to a relative `tolerance`.
///
/// A tolerance that is out of reach is no error: see [`Evaluation::converged`].
pub fn evaluate(system: &System, tolerance: f64) -> Result<Evaluation> {
    evaluate_with(system, &Options::default().tolerance(tolerance))
}

/// As [`evaluate`], with a default tolerance, the gradient or a progress report.
pub fn evaluate_with(system: &System, options: &Options) -> Result<Evaluation> {
    let fleet = Fleet::new(system)?;
    let want = if options.gradient && options.slopes != SlopesFrom::Sample {
        Want::Gradient
    } else {
        Want::Rates
    };
    Ok(solve_for(system, &fleet, want, options)?.0)
}

fn solve_for(
    system: &System,
    fleet: &Fleet,
    want: Want,
    options: &Options,
) -> Result<(Evaluation, Solution)> {
    let tolerance = checked_tolerance(options.run.tolerance)?;
    let usual = DEFAULT_WORK
        * if options.run.tolerance.is_some() {
            4.0
        } else {
            1.0
        };
    let work = checked_work_limit(options.run.work_limit)?.unwrap_or(usual);
    let mut budget = Budget::new(work, options.run.progress.clone());
    let mut result = strategy::refine(fleet, tolerance, want, &mut budget)?;
    let cross_check = cross_check::guard(system, fleet, &mut result, &mut budget)?;
    let slopes = &mut result.solution.slopes;
    match options.slopes {
        SlopesFrom::Differences if options.gradient => {
            differences::sharpen(fleet, tolerance, slopes, &mut budget)?;
        }
        SlopesFrom::Sample if options.gradient => {
            let quick = |budget: &mut Budget| {
                strategy::sample(fleet, Accuracy::from_digits(4.0), Want::Gradient, budget)
            };
            *slopes = budget.within(work, quick)?.0.slopes;
        }
        _ => {}
    }
    let evaluation = Evaluation {
        cross_check,
        ..Evaluation::new(system, fleet, options, &result, budget.spent())
    };
    Ok((evaluation, result.solution))
}

/// The cost rate from one solve, with no check of its error: for searches that need many.
pub(crate) struct Sample {
    pub cost_rate: f64,
    /// As [`Evaluation::gradient`] and [`Evaluation::age_limit_gradient`], and where the cost
    /// jumps the slope beside the jump. Empty unless asked for.
    pub gradient: Vec<Option<f64>>,
    pub limit_gradient: Vec<Option<f64>>,
    /// As [`Evaluation::interval_gradient`].
    pub interval_gradient: Option<f64>,
    /// About the absolute error of `cost_rate`: differences below it mean nothing.
    pub noise: f64,
    /// Whether that error changes erratically from one policy to the next, as a mixture's does.
    pub is_erratic: bool,
    /// The operations it took.
    pub work: f64,
}

/// One solve that aims for about `digits` digits of the cost rate, in at most about `most_work`
/// operations. A large fleet gets fewer digits.
pub(crate) fn sample(
    system: &System,
    digits: f64,
    want: Want,
    most_work: f64,
    progress: &Progress,
) -> Result<Sample> {
    let fleet = Fleet::new(system)?;
    let mut budget = Budget::new(most_work, progress.silent());
    let (solution, noise) =
        strategy::sample(&fleet, Accuracy::from_digits(digits), want, &mut budget)?;
    let of_entries = |slopes: &[Option<f64>]| match want.has_slopes() {
        true => entry_gradient(system, &fleet, slopes),
        false => Vec::new(),
    };
    Ok(Sample {
        cost_rate: solution.cycle.cost_rate(&fleet),
        gradient: of_entries(&solution.slopes.thresholds),
        limit_gradient: of_entries(&solution.slopes.limits),
        interval_gradient: solution.slopes.interval,
        noise,
        is_erratic: solution.representation == Representation::Mixture,
        work: budget.spent(),
    })
}

/// The slope for each entry, in its own units, from that for one unit of each group.
fn entry_gradient(system: &System, fleet: &Fleet, slopes: &[Option<f64>]) -> Vec<Option<f64>> {
    let slope = |(entry, &group): (&Component, &usize)| {
        let usage = entry.lifetime().map_or(1.0, |_| entry.usage_rate());
        // Beside M = 0 the true slope can exceed every float.
        Some(((*slopes.get(group)?)? * entry.count() as f64 / usage).clamp(f64::MIN, f64::MAX))
    };
    (system.components().iter().zip(&fleet.group_of).map(slope)).collect()
}
