//! The choice between the closed form, the full product and the mixture.

use super::budget::Budget;
use super::mixture::{self, Scrutiny};
use super::solution::{Bounded, Solution, Want, unseen_error};
use super::{closed_form, full};
use crate::error::{Error, Result};
use crate::grid::Decay;
use crate::kernel::Fleet;
use crate::progress::Progress;

/// The work allowed without a tolerance.
pub(super) const DEFAULT_WORK: f64 = 5e11;
/// Up to this work the full product is quicker than the mixture's walks and first bases.
const QUICK: f64 = 4e9;

pub(super) fn unsolved() -> Error {
    Error::Unsolved {
        problem: "the solver broke down on this system".into(),
        remedy: "use `opportune simulate`".into(),
    }
}

fn check_size(fleet: &Fleet) -> Result<()> {
    if mixture::fits(fleet, DEFAULT_WORK) {
        return Ok(());
    }
    Err(Error::invalid(
        "component",
        format!(
            "has {} different entries, too many for wear this steady (`rate` × `jit_threshold`)",
            fleet.groups.len()
        ),
        "merge similar entries into groups with `count`, or use `opportune simulate`",
    ))
}

/// The best result that the budget allows, stopping at `tolerance`.
pub(super) fn refine(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    budget: &mut Budget,
) -> Result<Bounded> {
    if let Some(result) = closed_form::solve(fleet).filter(|_| !matches!(want, Want::Marginals(_)))
    {
        return Ok(result);
    }
    check_size(fleet)?;
    let affordable = |tolerance: f64, budget: &Budget| {
        full::work_to(fleet, tolerance, want).filter(|&work| work < 0.8 * budget.left())
    };
    let full_work = affordable(tolerance, budget);
    // The mixture gains from identical units and from few digits.
    let suits_full =
        fleet.units() <= 2 || (fleet.units() == fleet.groups.len() as u64 && tolerance < 1e-6);
    let best = if full_work.is_some_and(|work| work < QUICK || suits_full) {
        let first = budget.within(0.8 * budget.left(), |part| {
            full::refine(fleet, tolerance, want, part)
        });
        if first.as_ref().is_some_and(|first| first.bound.is_some()) {
            return first.ok_or_else(unsolved);
        }
        Bounded::better(
            first,
            mixture::refine(fleet, tolerance, want, Scrutiny::Bound, budget),
        )
    } else {
        let share = match full_work {
            Some(work) => 0.3 * work,
            None if affordable(1e-5, budget).is_some() => 0.3 * budget.left(),
            None => budget.left(),
        };
        let first = budget.within(share, |part| {
            mixture::refine(fleet, tolerance, want, Scrutiny::Bound, part)
        });
        if first
            .as_ref()
            .is_some_and(|first| first.meets(tolerance, fleet))
        {
            return first.ok_or_else(unsolved);
        }
        // The full product, at the tightest tolerance that it can afford and that would be a gain.
        let mut looser = (0..)
            .map(|k| tolerance * 3_f64.powi(k))
            .take_while(|&looser| {
                looser == tolerance
                    || (looser < 1e-2
                        && first
                            .as_ref()
                            .is_none_or(|first| !first.meets(3.0 * looser, fleet)))
            });
        let second = match looser.find(|&looser| affordable(looser, budget).is_some()) {
            Some(looser) => full::refine(fleet, looser, want, budget),
            None if budget.left() > 2.0 * share => {
                mixture::refine(fleet, tolerance, want, Scrutiny::Bound, budget)
            }
            None => None,
        };
        Bounded::better(first, second)
    };
    best.ok_or_else(unsolved)
}

/// One quick solve that aims for `digits` digits, with about its absolute error and its work.
pub(super) fn sample(fleet: &Fleet, digits: f64, want: Want) -> Result<(Solution, f64, f64)> {
    if let Some(Bounded { solution, bound }) = closed_form::solve(fleet) {
        return Ok((solution, bound.unwrap_or(0.0), 1e5));
    }
    check_size(fleet)?;
    let decay = Decay::from_digits(digits);
    let most = if fleet.units() <= 3 {
        10.0 * QUICK
    } else {
        QUICK / 2.0
    };
    let mut spent = 0.0;
    if full::work(fleet, decay, want).is_some_and(|work| work < most) {
        let mut budget = Budget::new(20.0 * QUICK, Progress::default());
        if let Some((solution, true)) = full::solve(fleet, decay, want, &mut budget) {
            let noise = unseen_error(fleet, solution.cycle.cost_rate(fleet), decay.error());
            return Ok((solution, noise, budget.spent()));
        }
        spent = budget.spent();
    }
    // The bound is this many times the usual error.
    const CAUTION: f64 = 30.0;
    let mut budget = Budget::new(
        QUICK * (4.0 + 0.1 * fleet.groups.len() as f64),
        Progress::default(),
    );
    let result = mixture::refine(
        fleet,
        CAUTION * decay.error(),
        want,
        Scrutiny::Guide,
        &mut budget,
    )
    .ok_or_else(unsolved)?;
    let noise = result.bound.ok_or_else(unsolved)? / CAUTION;
    Ok((result.solution, noise, spent + budget.spent()))
}
