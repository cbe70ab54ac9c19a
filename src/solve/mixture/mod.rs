//! The solver for many units, and for exact ages: π is a mixture of product states.
//!
//! For any C and V, the true cost rate is C + E[ρ] / E[time] under π, where
//! ρ = cost − C × time + (Q − I) V is the Bellman residual. A [`Fit`] makes ρ small, and a
//! [`Correction`] takes its mean over fresh states that follow π. A larger basis lowers ρ, more
//! states sharpen its mean, and a [`Plan`] balances the two.

mod adjoint;
mod aged;
mod arrival;
mod basis;
mod bellman;
mod correction;
mod decoupled;
mod factors;
mod fit;
mod gradient;
mod lanes;
mod nodes;
mod plan;
mod products;
mod rare;
mod resolution;
mod rule_error;
mod series;
mod space;
mod tables;
mod tally;
mod thinning;
mod tiles;
mod visit;
mod walker;
mod walks;

use super::budget::Budget;
use super::solution::{Bounded, Solution, Want};
use crate::kernel::Fleet;
use crate::numerics::Accuracy;
use correction::{Correction, DEVIATIONS};
use fit::Fit;
use plan::{Plan, SIZES, USUAL_GAIN, target};
pub(super) use resolution::check_size;
use resolution::{FIRST_DEVIATION, Resolution};
use space::Space;
use tally::Tally;
use tiles::Precision;
use walks::Walks;

// The constants are tuned against the times of the reference plants and groups.

/// The largest groups whose units are followed one by one, in a fit and in its correction.
const SEPARATE: [u64; 2] = [8, 200];
/// The share of the budget that is used: a bound falls only with the root of the work.
const USED: f64 = 0.72;
/// The least solve may take this many times the budget; a dearer one is not begun.
const MOST_OVERRUN: f64 = 3.0;
/// A fit is exact if its own error is below this share of its resolution's.
const EXACT: f64 = 1e-5;

/// The fewest products for a tolerance. π's marginals can need far more than the cost, which
/// needs none where the units are independent. Tuned against the marginals for M = L.
fn least_size(want: Want, tolerance: f64) -> usize {
    match want {
        Want::Marginals(_) => (10.0 * 2.4_f64.powf(-tolerance.log10())) as usize,
        _ => 0,
    }
}

/// Fits ever more functions, and corrects on ever more states, until the bound is inside `tolerance`
/// or the budget ends.
pub(super) fn refine(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    budget: &mut Budget,
) -> Option<Bounded> {
    let first = Resolution::first(fleet, tolerance, budget);
    let mut plan =
        (first.least_walk(fleet) < MOST_OVERRUN * budget.left()).then(|| Plan::first(first));
    let mut best = None;
    budget.within(USED * budget.left(), |budget| {
        while let Some(next) = plan {
            plan = at_resolution(fleet, next, (tolerance, want), &mut best, budget);
        }
    });
    best
}

/// Follows plans while they have this one's resolution, and returns the first that has not.
fn at_resolution(
    fleet: &Fleet,
    mut plan: Plan,
    (tolerance, want): (f64, Want),
    best: &mut Option<Bounded>,
    budget: &mut Budget,
) -> Option<Plan> {
    let (resolution, aim) = (plan.resolution, (tolerance, least_size(want, tolerance)));
    let lanes = resolution.lanes(fleet, want, budget)?;
    let [space, unlumped] = SEPARATE.map(|separate| Space::new(&lanes, separate));
    let (mut walks, mut fresh) = (Walks::new(&space, 0, budget), None);
    while plan.resolution == resolution {
        let fit = Fit::new(
            &mut walks,
            SIZES[plan.size],
            plan.deviation,
            plan.precision,
            budget,
        )?;
        let (unseen, start_work) = (plan.unseen(&fit, &plan), walks.start_work);
        let target = target(tolerance * fit.cost_rate().abs(), unseen);
        let mut correction = Correction::new(&fit, &unlumped, want);
        // A finer resolution shows further rare states, which can spoil a fit that is exact at this
        // one. So that fit gives its bound first.
        let is_exact = fit.noise() < EXACT * unseen;
        let mut next = (plan.next(&correction, aim, start_work, budget)).filter(|_| !is_exact);
        while next.is_none() && correction.is_worth(budget.left()) {
            let walks = match unlumped.width() > space.width() {
                true => fresh.get_or_insert_with(|| Walks::new(&unlumped, 1, budget)),
                false => &mut walks,
            };
            correction.extend(walks, target, budget);
            let is_met = correction.bound(target).0 <= target;
            if !is_met || is_exact || target == 0.5 * unseen {
                next = plan.next(&correction, aim, start_work, budget);
            }
            if is_met {
                break;
            }
        }
        if correction.work > 0.0 {
            let (bound, is_statistical) = correction.bound(target);
            let result =
                solution(&fit, Some(&correction.tally()), want, budget).map(|solution| Bounded {
                    bound: Some(bound + unseen).filter(|bound| bound.is_finite()),
                    is_statistical,
                    solution,
                });
            *best = Bounded::better(best.take(), result);
        }
        plan = next?;
    }
    Some(plan)
}

/// One fit, sized for the error `accuracy` as far as little work allows, with about the absolute
/// error of its cost rate. Its own states stand for π, and nothing checks it.
pub(super) fn sample(
    fleet: &Fleet,
    accuracy: Accuracy,
    want: Want,
    budget: &mut Budget,
) -> Option<(Solution, f64)> {
    /// The work after which no larger basis is tried, for each digit beyond the third.
    const WORK_PER_DIGIT: f64 = 1.5e9;
    let allowed = WORK_PER_DIGIT * (accuracy.0 / std::f64::consts::LN_10 - 3.0).clamp(0.2, 3.0);
    let few_groups = fleet.groups.len() + fleet.aged.len() <= 3;
    let aim = if few_groups {
        accuracy.error()
    } else {
        accuracy.error().max(1e-4)
    };
    let resolution = Resolution::new(10.0 * aim, (30.0 * aim).min(FIRST_DEVIATION));
    let lanes = resolution.lanes(fleet, want, budget)?;
    let space = Space::new(&lanes, SEPARATE[0]);
    let (mut walks, mut deviation) = (Walks::new(&space, 0, budget), FIRST_DEVIATION);
    for (place, &size) in SIZES.iter().enumerate() {
        let fit = Fit::new(
            &mut walks,
            size,
            deviation,
            Precision::enough_for(deviation),
            budget,
        )?;
        let noise = fit.noise() + fit.rule_error + 0.1 * resolution.error(fleet, fit.cost_rate());
        let is_last = SIZES
            .get(place + 1)
            .is_none_or(|&next| fit.work_with(next) > allowed);
        if is_last || noise <= DEVIATIONS * accuracy.error() * fit.cost_rate() {
            return Some((solution(&fit, None, want, budget)?, noise));
        }
        deviation = fit.deviation / USUAL_GAIN;
    }
    None
}

/// The solution for the π of the `fresh` states, or else of the fit's own. The slopes always come
/// from the fit's own.
fn solution(fit: &Fit, fresh: Option<&Tally>, want: Want, budget: &mut Budget) -> Option<Solution> {
    let (space, fleet) = (fit.space, fit.space.lanes.fleet);
    let mut own = fit.corrections(&fit.sums);
    (own.iter_mut().zip(&fit.states)).for_each(|(weight, state)| *weight += state.weight);
    let over = |weights: &[f64]| Tally::over(space, &fit.states, weights, want);
    let means = |tally: Tally, time| tally.solution(space, time, fit.basis.unknowns(), want);
    let mut solution = match fresh {
        Some(fresh) => {
            let time = *fresh.rows.first()?;
            let mut tally = over(&fit.corrections(&fresh.rows));
            tally.merge(fresh);
            means(tally, time)?
        }
        None => means(over(&own), fit.sums[0])?,
    };
    // Units that are followed apart have sharper laws than any in a lumped fit, whose weights
    // cannot take out the noise in those finer coordinates.
    if fresh.is_some() && solution.marginals.is_some() && space.is_lumped() {
        solution.marginals = means(over(&own), fit.sums[0])?.marginals;
    }
    let rows = fit.states.len() as f64;
    budget.spend(rows * (fit.row_work - fit.basis.products as f64 * fit.product_work).max(0.0));
    if want.has_slopes() {
        let rates: Vec<f64> = own.iter().map(|weight| weight / fit.sums[0]).collect();
        let work;
        (solution.slopes, work) = gradient::slopes(
            fit,
            &rates,
            solution.cycle.cost_rate(fleet),
            want,
            &budget.progress,
        );
        budget.spend(rows * fit.row_work * work);
    }
    Some(solution)
}

#[cfg(test)]
mod tests;
