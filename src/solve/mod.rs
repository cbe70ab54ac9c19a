//! The stationary law, the cost rate and its gradient, refined to a tolerance.

mod budget;
mod closed_form;
mod cross_check;
mod evaluation;
mod gradient;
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
use crate::model::System;
use crate::numerics::Accuracy;
use crate::progress::Progress;
use crate::run::{checked_tolerance, checked_work_limit};
use budget::Budget;
pub(crate) use budget::DEFAULT_WORK;
use gradient::Gradient;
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
    if options.gradient && options.slopes == SlopesFrom::Sample {
        let quick = |budget: &mut Budget| {
            strategy::sample(fleet, Accuracy::from_digits(4.0), Want::Gradient, budget)
        };
        result.solution.slopes = budget.within(work, quick)?.0.slopes;
    }
    let mut evaluation = Evaluation::new(system, fleet, options, &result, cross_check);
    if options.gradient {
        let mut slopes = gradient::of(system, fleet, &result.solution.slopes);
        (evaluation.warnings).extend(gradient::mark_jumps(system, fleet, &mut slopes));
        if options.slopes == SlopesFrom::Differences
            && evaluation.work.representation == Representation::Mixture
        {
            gradient::sharpen(system, fleet, tolerance, &mut slopes, &mut budget)?;
        }
        evaluation.set_gradient(system, &slopes);
    }
    evaluation.work.operations = budget.spent() as u64;
    Ok((evaluation, result.solution))
}

/// The cost rate from one solve, with no check of its error: for searches that need many.
pub(crate) struct Sample {
    pub cost_rate: f64,
    /// Empty unless asked for.
    pub gradient: Gradient,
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
    Ok(Sample {
        cost_rate: solution.cycle.cost_rate(&fleet),
        gradient: gradient::of(system, &fleet, &solution.slopes),
        noise,
        is_erratic: solution.representation == Representation::Mixture,
        work: budget.spent(),
    })
}
