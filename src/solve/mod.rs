//! The stationary law, the cost rate and its gradient, refined to a tolerance.

mod budget;
mod closed_form;
mod evaluation;
mod full;
mod law;
mod solution;

pub(crate) use evaluation::checked_tolerance;
pub use evaluation::{CostSplit, Evaluation, Options, Rates, Work};
pub(crate) use law::Law;
pub use solution::Representation;

use crate::error::{Error, Result};
use crate::grid::Decay;
use crate::kernel::Fleet;
use crate::model::System;
use crate::progress::Progress;
use budget::Budget;
use solution::{Bounded, Solution, Want};

/// The work allowed without a tolerance; with one it is four times as much.
const DEFAULT_WORK: f64 = 5e11;

/// The long-run cost rate of a system's policy, to a relative `tolerance`.
///
/// A tolerance that is out of reach is no error: see [`Evaluation::converged`].
pub fn evaluate(system: &System, tolerance: f64) -> Result<Evaluation> {
    evaluate_with(system, &Options::default().tolerance(tolerance))
}

/// As [`evaluate`], with a default tolerance, the gradient or a progress report.
pub fn evaluate_with(system: &System, options: &Options) -> Result<Evaluation> {
    let fleet = Fleet::new(system)?;
    let want = if options.gradient {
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
    let tolerance = checked_tolerance(options.tolerance)?;
    let work = if options.tolerance.is_some() {
        4.0 * DEFAULT_WORK
    } else {
        DEFAULT_WORK
    };
    let mut budget = Budget::new(work, options.progress.clone());
    let result = refine(fleet, tolerance, want, &mut budget)?;
    Ok((
        Evaluation::new(system, fleet, options, &result, budget.spent()),
        result.solution,
    ))
}

fn refine(fleet: &Fleet, tolerance: f64, want: Want, budget: &mut Budget) -> Result<Bounded> {
    if let Some(result) = closed_form::solve(fleet).filter(|_| !matches!(want, Want::Marginals(_)))
    {
        return Ok(result);
    }
    if full::work_to(fleet, tolerance, want).is_none() {
        return Err(too_large());
    }
    full::refine(fleet, tolerance, want, budget).ok_or_else(unsolved)
}

fn too_large() -> Error {
    Error::invalid(
        "component",
        "has too many units for the solver",
        "use `opportune simulate`",
    )
}

fn unsolved() -> Error {
    Error::Unsolved {
        problem: "the solver broke down on this system".into(),
        remedy: "use `opportune simulate`".into(),
    }
}

/// The cost rate from one solve, with no check of its error: for searches that need many.
pub(crate) struct Sample {
    pub cost_rate: f64,
    /// As [`Evaluation::gradient`]; empty unless asked for.
    pub gradient: Vec<Option<f64>>,
    /// About the absolute error of `cost_rate`: differences below it mean nothing.
    pub noise: f64,
    /// The operations it took; a second is about 3e10.
    pub work: f64,
}

/// One solve that aims for about `digits` digits of the cost rate. A large fleet gets fewer.
pub(crate) fn sample(system: &System, digits: f64, gradient: bool) -> Result<Sample> {
    let fleet = Fleet::new(system)?;
    let want = if gradient {
        Want::Gradient
    } else {
        Want::Rates
    };
    let mut budget = Budget::new(DEFAULT_WORK, Progress::default());
    let decay = Decay::from_digits(digits);
    let solution = match closed_form::solve(&fleet) {
        Some(result) => result.solution,
        None if full::work(&fleet, decay, want).is_none() => return Err(too_large()),
        None => {
            full::solve(&fleet, decay, want, &mut budget)
                .ok_or_else(unsolved)?
                .0
        }
    };
    let cost_rate = solution.cycle.cost_rate(&fleet);
    Ok(Sample {
        cost_rate,
        gradient: if gradient {
            entry_gradient(system, &fleet, &solution)
        } else {
            Vec::new()
        },
        noise: solution::unseen_error(&fleet, cost_rate, decay.error()),
        work: budget.spent(),
    })
}

fn entry_gradient(system: &System, fleet: &Fleet, solution: &Solution) -> Vec<Option<f64>> {
    let entries = system.components().iter().zip(&fleet.group_of);
    let slope = |group: usize| solution.slopes.get(group).copied().flatten();
    // Beside M = 0 the true slope can exceed every float.
    entries
        .map(|(entry, &group)| {
            Some((slope(group)? * entry.count() as f64).clamp(f64::MIN, f64::MAX))
        })
        .collect()
}
