//! The choice between the closed form, the product solver and the mixture.
//!
//! 1. A closed form, where there is one.
//! 2. The product, where it is quick, or where the mixture would gain nothing from the fleet.
//! 3. Else the mixture, and after it the product if that can still do better.
//! 4. The mixture, if the product has left no bound.

use super::budget::Budget;
use super::product::{self, Offer, Sizing};
use super::solution::{Bounded, Solution, Want, unseen_error};
use super::{closed_form, mixture};
use crate::error::{Error, Result};
use crate::kernel::Fleet;
use crate::numerics::Accuracy;

// Work is in operations, of which two cores do about 5e10 in a second. The constants are tuned
// against the times of the reference systems and of the seeded random ones.

/// Up to this work the product is quicker than the mixture's walks and first bases.
const QUICK: f64 = 5e9;
/// The relative error that the mixture seldom beats, unless units are identical or nearly
/// independent.
const MIXTURE_REACH: f64 = 2e-5;
/// From this stiffness on, units are nearly independent, and the product's equations slow to solve.
const STIFF: f64 = 20.0;
/// The share of the product's work that the mixture gets for a try. With a group of identical units
/// it usually wins, so it gets as much as the product, and at least the work that it mostly needs.
const TRIAL_SHARE: f64 = 0.3;
const GROUP_WORK: f64 = 5e10;
/// The share of the budget that the mixture gets even where the product has used it all in vain.
const RESCUE_SHARE: f64 = 0.3;
/// The work up to which a sample is taken on the product, for up to three units and for more.
const SAMPLE_WORK: [f64; 2] = [4e10, 2e9];

pub(super) fn unsolved() -> Error {
    Error::Unsolved {
        problem: "the solver found no answer for this system within its limit on work".into(),
        remedy: "raise `work_limit`, or use `simulate`".into(),
    }
}

/// The best result that the budget allows, stopping at `tolerance`.
pub(super) fn refine(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    budget: &mut Budget,
) -> Result<Bounded> {
    if let Some(result) = closed_form::solve(fleet, want) {
        return Ok(result);
    }
    mixture::check_size(fleet, budget)?;
    let sizing = Sizing::up_to(fleet, tolerance, want);
    let offer = |budget: &Budget| sizing.as_ref()?.offer(tolerance, want, budget);
    let by_mixture = |budget: &mut Budget| mixture::refine(fleet, tolerance, want, budget);
    let all_differ = fleet.units() == fleet.groups.len() as u64;
    let suits_product = |offer: &Offer| {
        (offer.tolerance == tolerance && offer.work < QUICK)
            || (offer.tolerance <= MIXTURE_REACH && all_differ && product::stiffness(fleet) < STIFF)
    };
    let first = offer(budget);
    let rescue = RESCUE_SHARE * budget.left();
    let mut best = if let Some(offer) = first.filter(suits_product) {
        product::refine(fleet, offer, want, budget)
    } else {
        // Where the product is sure to do well, the mixture gets only a try.
        let sure = first.filter(|offer| offer.tolerance <= tolerance.max(MIXTURE_REACH));
        let (share, least) = if all_differ {
            (TRIAL_SHARE, 0.0)
        } else {
            (1.0, GROUP_WORK)
        };
        let work = sure.map_or(f64::INFINITY, |offer| {
            (share * offer.work).max(least).min(0.5 * budget.left())
        });
        let result = budget.within(work.min(budget.left()), by_mixture);
        let is_met = |offer: &Offer| {
            result
                .as_ref()
                .is_some_and(|result| result.meets(offer.tolerance, fleet))
        };
        let second = offer(budget).filter(|offer| !is_met(offer));
        Bounded::better(
            result,
            second.and_then(|offer| product::refine(fleet, offer, want, budget)),
        )
    };
    if first.is_some() && best.as_ref().is_none_or(|best| best.bound.is_none()) {
        best = Bounded::better(best, budget.within(rescue.max(budget.left()), by_mixture));
    }
    budget.progress.check()?;
    best.ok_or_else(unsolved)
}

/// One quick solve that aims for the error `accuracy`, with about its absolute error.
pub(super) fn sample(
    fleet: &Fleet,
    accuracy: Accuracy,
    want: Want,
    budget: &mut Budget,
) -> Result<(Solution, f64)> {
    if let Some(Bounded {
        solution, bound, ..
    }) = closed_form::solve(fleet, want)
    {
        return Ok((solution, bound.unwrap_or(0.0)));
    }
    mixture::check_size(fleet, budget)?;
    let work = Sizing::new(fleet, accuracy, want).and_then(|sizing| sizing.work(accuracy, want));
    let most = SAMPLE_WORK[usize::from(fleet.units() > 3)];
    if work.is_some_and(|work| work < most)
        && let Some(attempt) = budget.within(2.0 * SAMPLE_WORK[0], |budget| {
            product::solve(fleet, accuracy, want, budget)
        })
        && attempt.converged
    {
        let noise = unseen_error(
            fleet,
            attempt.solution.cycle.cost_rate(fleet),
            accuracy.error(),
        );
        return Ok((attempt.solution, noise.max(3.0 * attempt.remainder)));
    }
    let result = mixture::sample(fleet, accuracy, want, budget);
    budget.progress.check()?;
    result.ok_or_else(unsolved)
}
