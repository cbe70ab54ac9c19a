//! The solver on the full product of the axes, and its refinement to a tolerance.

mod equations;
mod gradient;

use super::budget::Budget;
use super::solution::{Bounded, Solution, Want, unseen_error};
use crate::grid::{Axis, Decay};
use crate::kernel::{Fleet, Kernel, Sweeper, Tensor, TimeRule, Unit};

use equations::ORTHOGONALIZING;
pub(super) use equations::solve;

/// The most units for which the table of 3ᵐ outcomes stays small.
const MOST_UNITS: u64 = 9;
/// How much finer the solve that is reported is than the one that checks it: about 30 times.
const STEP: f64 = 3.4;
/// Finer than this, rounding hides the gain.
const FINEST: f64 = 31.5;

/// For how many visits the second-slowest unit keeps its phase. One such unit costs GMRES only as
/// many steps as its rank; two or more make the chain's slow modes multiply.
pub(super) fn stiffness(fleet: &Fleet) -> f64 {
    let visit_rate = fleet.visit_rate();
    let slowness = |unit: &Unit| {
        (unit.stay() * visit_rate)
            .min(10.0 * unit.threshold.sqrt() - 20.0)
            .max(0.0)
    };
    let units = fleet
        .groups
        .iter()
        .flat_map(|group| std::iter::repeat_n(slowness(&group.unit), group.count.min(2) as usize));
    let mut slowest: Vec<f64> = units.collect();
    slowest.sort_by(|a, b| b.total_cmp(a));
    slowest.get(1).copied().unwrap_or(0.0)
}

/// About the steps of GMRES, fitted to random systems.
fn expected_steps(fleet: &Fleet, decay: Decay) -> f64 {
    let steadiness = fleet.most(|unit| unit.threshold.sqrt());
    decay.0
        * (0.3
            + 0.1 * fleet.memory().sqrt().min(20.0)
            + 0.08 * steadiness
            + 0.3 * (stiffness(fleet) - 4.0).max(0.0))
}

/// About the work of one solve, or `None` if it does not fit in memory.
pub(super) fn work(fleet: &Fleet, decay: Decay, want: Want) -> Option<f64> {
    if fleet.units() > MOST_UNITS {
        return None;
    }
    let rank = |unit: &Unit| Axis::expected_rank(unit.threshold, decay, want.extras());
    let size = fleet.total(|unit| rank(unit).ln()).exp();
    let times = TimeRule::size(fleet, Kernel::time_decay(fleet, decay)).1;
    let sweep = Tensor::flops_for(size, fleet.total(rank), fleet.units() as f64, times as f64);
    let steps = expected_steps(fleet, decay).min(size);
    let solves = if want == Want::Gradient { 2.0 } else { 1.0 };
    (size * (Sweeper::VECTORS as f64 + 30.0) <= Budget::NUMBERS)
        .then_some((sweep + ORTHOGONALIZING * size * steps / 2.0) * steps * solves)
}

/// The resolution of the checking solve, whose error the bound mostly is.
fn first_decay(tolerance: f64) -> Decay {
    Decay((1.0 - tolerance.ln()).clamp(7.0, FINEST - STEP))
}

/// About the work of reaching `tolerance`, or `None` if that does not fit in memory.
pub(super) fn work_to(fleet: &Fleet, tolerance: f64, want: Want) -> Option<f64> {
    let coarse = first_decay(tolerance);
    Some(work(fleet, coarse, Want::Rates)? + work(fleet, coarse.plus(STEP), want)?)
}

/// Solves at two resolutions that share no grid, rule, cut or residual, and at finer ones until
/// the last two agree within `tolerance` or the budget ends.
pub(super) fn refine(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    budget: &mut Budget,
) -> Option<Bounded> {
    let mut decay = first_decay(tolerance).plus(STEP);
    let (mut for_coarse, mut for_fine) = (
        budget.part(0.35 * budget.left()),
        budget.part(0.65 * budget.left()),
    );
    let coarse = || solve(fleet, first_decay(tolerance), Want::Rates, &mut for_coarse);
    let fine = || solve(fleet, decay, want, &mut for_fine);
    // Large solves use both cores themselves, and must not hold their memory at once.
    let (fine, coarse) = if work(fleet, decay, want).is_some_and(|work| work < 1e9) {
        rayon::join(fine, coarse)
    } else {
        ({ fine }(), { coarse }())
    };
    budget.spend(for_coarse.spent() + for_fine.spent());
    let mut best = match fine {
        Some(fine) => compare(
            fleet,
            coarse
                .as_ref()
                .filter(|coarse| coarse.1)
                .map(|coarse| &coarse.0),
            fine,
            decay,
        ),
        None => {
            return coarse.map(|(solution, _)| Bounded {
                solution,
                bound: None,
            });
        }
    };
    while best.bound.is_some() && !best.meets(tolerance, fleet) && decay.0 + STEP / 2.0 <= FINEST {
        decay = decay.plus(STEP);
        if work(fleet, decay, want).is_none_or(|work| work > budget.left()) {
            break;
        }
        let Some(finer) = solve(fleet, decay, want, budget) else {
            break;
        };
        let finer = compare(fleet, Some(&best.solution), finer, decay);
        if finer.bound.is_none() {
            break;
        }
        // Even with a larger bound the finer result stands: it has shown the smaller one to be luck.
        best = finer;
    }
    Some(best)
}

fn compare(
    fleet: &Fleet,
    coarse: Option<&Solution>,
    (fine, converged): (Solution, bool),
    decay: Decay,
) -> Bounded {
    let unseen = unseen_error(fleet, fine.cycle.cost_rate(fleet), 4.0 * decay.error());
    Bounded {
        bound: coarse
            .filter(|_| converged)
            .map(|coarse| fine.cycle.distance(&coarse.cycle, fleet) + unseen),
        solution: fine,
    }
}
