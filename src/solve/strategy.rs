//! The choice between the closed form, the product solver and the mixture.

use super::budget::Budget;
use super::closed_form;
use super::mixture::{self, Scrutiny};
use super::product::{self, Attempt, Forecast};
use super::solution::{Bounded, Solution, Want, unseen_error};
use crate::error::{Error, Result};
use crate::grid::Decay;
use crate::kernel::Fleet;
use crate::progress::Progress;

/// The work allowed without a tolerance.
pub(super) const DEFAULT_WORK: f64 = 8e11;
/// Up to this work the product solver is quicker than the mixture's walks and first bases.
const QUICK: f64 = 5e9;
/// The work in which the mixture usually finishes with a group of identical units.
const GROUP_WORK: f64 = 5e10;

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
            "has {} different entries, more than the solver takes at these values of `rate` × `jit_threshold`",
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
    let forecast = Forecast::up_to(fleet, tolerance, want);
    // The tightest tolerance that the product can afford, and its work.
    let reach = |budget: &Budget| {
        let looser = (1..)
            .map(|k| tolerance * 2_f64.powi(k))
            .take_while(|&looser| looser < 1e-2);
        std::iter::once(tolerance)
            .chain(looser)
            .find_map(|tolerance| {
                let work = forecast.as_ref()?.work_to(tolerance, want)?;
                (work < 0.7 * budget.left()).then_some((tolerance, work))
            })
    };
    let by_product = |(tolerance, work), budget: &mut Budget| {
        product::refine(fleet, tolerance, want, work, budget)
    };
    let by_mixture = |budget: &mut Budget| mixture::persist(fleet, tolerance, want, budget);
    // The mixture gains from identical units, from few digits, and from units that many visits
    // leave alone, which are nearly independent.
    let all_differ = fleet.units() == fleet.groups.len() as u64;
    let suits_product = all_differ && product::stiffness(fleet) < 20.0;
    let quick = if suits_product { 4.0 * QUICK } else { QUICK };
    let best = match reach(budget) {
        Some((reached, work))
            if (reached == tolerance && work < quick) || (suits_product && reached < 2e-5) =>
        {
            match by_product((reached, work), budget) {
                Some(first) if first.bound.is_some() => Some(first),
                first => Bounded::better(first, by_mixture(budget)),
            }
        }
        Some((reached, work)) if reached == tolerance || reached < 1e-5 => {
            let first = budget.within(
                (0.3 * work).max(if all_differ { 0.0 } else { GROUP_WORK }),
                by_mixture,
            );
            let meets = |tolerance: f64| {
                first
                    .as_ref()
                    .is_some_and(|first| first.meets(tolerance, fleet))
            };
            let second = reach(budget)
                .filter(|&(reached, _)| {
                    !meets(if reached == tolerance {
                        tolerance
                    } else {
                        3.0 * reached
                    })
                })
                .and_then(|reached| by_product(reached, budget));
            Bounded::better(first, second)
        }
        _ => by_mixture(budget),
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
    // The work up to which the product is used; the mixture gains little with so few units.
    let most = if fleet.units() <= 3 { 4e10 } else { 2e9 };
    let mut spent = 0.0;
    let work = Forecast::new(fleet, decay, want).and_then(|forecast| forecast.work(decay, want));
    if work.is_some_and(|work| work < most) {
        let mut budget = Budget::new(8e10, Progress::default());
        if let Some(Attempt {
            solution,
            converged: true,
            remainder,
            work,
        }) = product::solve(fleet, decay, want, &mut budget)
        {
            let noise = unseen_error(fleet, solution.cycle.cost_rate(fleet), decay.error());
            return Ok((solution, noise.max(3.0 * remainder), work));
        }
        spent = budget.spent();
    }
    // The bound is this many times the usual error.
    const CAUTION: f64 = 30.0;
    let mut budget = Budget::new(
        4e8 * (40.0 + fleet.groups.len() as f64),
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
