//! The solver on the product of the axes, and its refinement to a tolerance.

mod equations;
mod gradient;
mod sizing;

use super::budget::Budget;
use super::solution::{Bounded, Solution, Want, unseen_error};
use crate::kernel::Fleet;
use crate::numerics::Accuracy;
use equations::Attempt;

pub(super) use equations::solve;
pub(super) use sizing::{Offer, Sizing, stiffness};

/// How much finer the solve that is reported is than the one that checks it: about 30 times.
const STEP: f64 = 3.4;
/// Coarser than this, errors do not yet fall steadily.
const COARSEST: f64 = 7.0;
/// Finer than this, rounding hides the gain.
const FINEST: f64 = 31.5;

/// The resolution of the checking solve, whose error the bound mostly is.
fn first_accuracy(fleet: &Fleet, tolerance: f64) -> Accuracy {
    // Tuned so that a third solve is seldom needed.
    let margin = 0.25 * fleet.units().min(8) as f64;
    Accuracy((margin - tolerance.ln()).clamp(COARSEST, FINEST - STEP))
}

/// Solves at two resolutions that share no grid, rule, cut or residual, and at finer ones until
/// the last two agree within the tolerance or the budget ends.
pub(super) fn refine(
    fleet: &Fleet,
    offer: Offer,
    want: Want,
    budget: &mut Budget,
) -> Option<Bounded> {
    let Offer {
        tolerance,
        work,
        first,
    } = offer;
    let mut accuracy = first.plus(STEP);
    let coarse = |budget: &mut Budget| solve(fleet, first, Want::Rates, budget);
    let fine = |budget: &mut Budget| solve(fleet, accuracy, want, budget);
    // Large solves use both cores themselves, and must not hold their memory at once.
    let (coarse, fine) = if work < 1e9 {
        let mut parts = [0.35, 0.65].map(|share| budget.part(share * budget.left()));
        let [for_coarse, for_fine] = &mut parts;
        let (fine, coarse) = rayon::join(|| fine(for_fine), || coarse(for_coarse));
        budget.spend(parts.iter().map(Budget::spent).sum());
        (coarse, fine)
    } else {
        let coarse = budget.within(0.35 * budget.left(), coarse);
        let is_stuck = coarse.as_ref().is_some_and(|coarse| !coarse.converged);
        (coarse, if is_stuck { None } else { fine(budget) })
    };
    let Some(fine) = fine else {
        return coarse.map(|coarse| Bounded {
            solution: coarse.solution,
            bound: None,
            is_statistical: false,
        });
    };
    let coarse = coarse.filter(|coarse| coarse.converged);
    let mut before = coarse.as_ref().map_or(fine.work, |coarse| coarse.work);
    let mut last = fine.work;
    let mut best = compare(
        fleet,
        coarse.as_ref().map(|coarse| &coarse.solution),
        fine,
        accuracy,
    );
    // The work grows by a smaller factor with each step.
    while best.bound.is_some()
        && !best.meets(tolerance, fleet)
        && accuracy.0 + STEP / 2.0 <= FINEST
        && 0.6 * last * (last / before) < budget.left()
    {
        accuracy = accuracy.plus(STEP);
        let Some(finer) = solve(fleet, accuracy, want, budget).filter(|finer| finer.converged)
        else {
            break;
        };
        (before, last) = (last, finer.work);
        // Even with a larger bound the finer result stands: it has shown the smaller one to be luck.
        best = compare(fleet, Some(&best.solution), finer, accuracy);
    }
    Some(best)
}

/// Two solves can agree by luck, or because both leave out the same large term, as happens for
/// units in lockstep. So the bound also has what the checking solve would miss if no terms cancelled.
fn compare(fleet: &Fleet, coarse: Option<&Solution>, fine: Attempt, accuracy: Accuracy) -> Bounded {
    let cycle = &fine.solution.cycle;
    let unseen = unseen_error(fleet, cycle.cost_rate(fleet), 4.0 * accuracy.error());
    let left_out = STEP.exp() * fine.remainder;
    Bounded {
        bound: coarse
            .filter(|_| fine.converged)
            .map(|coarse| cycle.distance(&coarse.cycle, fleet) + left_out + unseen),
        solution: fine.solution,
        is_statistical: false,
    }
}
