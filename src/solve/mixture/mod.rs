//! The solver for many units: π is a mixture of product states, and V a sum of product tests.
//!
//! For any C and V, the true cost rate is C + E[ρ] / E[time] under π, where
//! ρ = cost − C × time + (Q − I) V is the Bellman residual. A [`Fit`] makes ρ small, and a
//! [`Check`] takes its mean over fresh states that follow π. More tests lower ρ, more states
//! sharpen its mean, and this file balances the two.

mod basis;
mod bellman;
mod check;
mod extremes;
mod fit;
mod gradient;
mod old_ages;
mod resolution;
mod space;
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
use check::{Check, DEVIATIONS};
use fit::Fit;
pub(super) use resolution::check_size;
use resolution::{FIRST_DEVIATION, Resolution};
use space::Space;
use tally::Tally;
use tiles::Precision;
use walks::Walks;

// The constants are tuned against the times of the reference plants and groups.

/// The numbers of product tests that are tried in turn.
const SIZES: [usize; 7] = [0, 64, 160, 384, 896, 1600, 2400];
/// The largest groups whose units are followed one by one, in a fit and in a check.
const SEPARATE: [u64; 2] = [8, 200];
/// A larger basis is tried if it takes less than this share of the work that a check would. A
/// third of it applies once a larger basis has lowered the deviation by less than `LEAST_GAIN`.
const GROWTH_SHARE: f64 = 0.3;
const LEAST_GAIN: f64 = 1.25;
/// The share of the budget that is used: a bound falls only with the root of the work.
const USED: f64 = 0.6;
/// The share of the bound from which rounding in single precision calls for double.
const ROUNDING_SHARE: f64 = 0.1;
/// The least solve may take this many times the budget; a dearer one is not begun.
const MOST_OVERRUN: f64 = 3.0;

/// The fewest product tests for a tolerance. π's marginals can need far more than the cost, which
/// needs none where the units are independent. Tuned against the marginals for M = L.
fn least_size(want: Want, tolerance: f64) -> usize {
    match want {
        Want::Marginals(_) => (10.0 * 2.4_f64.powf(-tolerance.log10())) as usize,
        _ => 0,
    }
}

/// How far the solver has come.
struct Course<'a> {
    fleet: &'a Fleet,
    tolerance: f64,
    want: Want,
    /// The place in [`SIZES`] of the next fit, the deviation that it should have, and its precision.
    size: usize,
    expected: f64,
    precision: Precision,
    /// The deviation of the last fit of a smaller size.
    before: Option<f64>,
    best: Option<Bounded>,
}

/// Fits ever more tests, and checks on ever more states, until the bound is inside `tolerance` or
/// the budget ends.
pub(super) fn refine(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    budget: &mut Budget,
) -> Option<Bounded> {
    let mut course = Course {
        fleet,
        tolerance,
        want,
        size: 0,
        expected: FIRST_DEVIATION,
        precision: Precision::Single,
        before: None,
        best: None,
    };
    let mut resolution = Some(Resolution::first(fleet, tolerance, budget))
        .filter(|first| first.least_walk(fleet) < MOST_OVERRUN * budget.left());
    budget.within(USED * budget.left(), |budget| {
        while let Some(next) = resolution {
            resolution = course.go_on(next, budget);
        }
    });
    course.best
}

impl Course<'_> {
    /// Goes on at one resolution, and returns a finer one if that is what it takes next.
    fn go_on(&mut self, resolution: Resolution, budget: &mut Budget) -> Option<Resolution> {
        let kernel = resolution.kernel(self.fleet, self.want, budget)?;
        let space = Space::new(&kernel, SEPARATE[0], resolution.depth());
        let unlumped = space.is_lumped().then(|| space.with(&kernel, SEPARATE[1]));
        let unlumped = unlumped.filter(|unlumped| unlumped.width() > space.width());
        let (mut walks, mut fresh) = (Walks::new(&space, 0, budget), None);
        loop {
            let fit = Fit::new(
                &mut walks,
                SIZES[self.size],
                self.expected,
                self.precision,
                budget,
            )?;
            let cost_rate = fit.cost_rate().abs();
            let unseen = resolution.error(self.fleet, cost_rate) + fit.rounding();
            let target = (self.tolerance * cost_rate - unseen).max(0.5 * unseen);
            let mut check = Check::new(&fit, unlumped.as_ref().unwrap_or(&space), self.want);

            let gain = self
                .before
                .map_or(3.0, |before| (before / fit.deviation).clamp(1.0, 300.0));
            let larger = SIZES
                .get(self.size + 1)
                .map_or(f64::INFINITY, |&size| fit.work_with(size));
            let share = GROWTH_SHARE / if gain < LEAST_GAIN { 3.0 } else { 1.0 };
            let is_too_small = SIZES[self.size] < least_size(self.want, self.tolerance);
            let grows = |check: &Check, budget: &Budget| {
                larger < share * check.work_to(target).min(budget.left())
                    || (is_too_small && larger < GROWTH_SHARE * budget.left())
            };

            // What this fit, or the next, could reach tells the resolution that it calls for.
            let will_grow = grows(&check, budget);
            let ahead = if will_grow { gain.powf(1.5) } else { 1.0 };
            let reach = self
                .tolerance
                .max(check.reach(budget.left()) / (ahead * cost_rate));
            let refit = if will_grow {
                larger
            } else {
                fit.work_with(SIZES[self.size])
            };
            let finer = resolution
                .finer(
                    reach,
                    fit.deviation / ahead,
                    will_grow,
                    unseen > 0.5 * self.tolerance * cost_rate,
                )
                .filter(|finer| {
                    refit < 0.4 * budget.left()
                        && finer.is_affordable(self.fleet, 0.2 * budget.left())
                });

            if self.precision == Precision::Single
                && fit.rounding() > ROUNDING_SHARE * reach * cost_rate
            {
                self.precision = Precision::Double;
                if !will_grow && finer.is_none() && refit < 0.2 * budget.left() {
                    continue;
                }
            }

            if !will_grow && finer.is_none() {
                let walks = match &unlumped {
                    Some(space) => fresh.get_or_insert_with(|| Walks::new(space, 1, budget)),
                    None => &mut walks,
                };
                let is_done = |check: &Check, budget: &Budget| {
                    check.bound(target).0 <= target || !check.is_worth(budget.left())
                };
                check.extend(walks, target, budget);
                while !is_done(&check, budget) && !grows(&check, budget) {
                    check.extend(walks, target, budget);
                }
                let (bound, is_statistical) = check.bound(target);
                let result =
                    solution(&fit, Some(&check.tally()), self.want, budget).map(|solution| {
                        Bounded {
                            bound: Some(bound + unseen).filter(|bound| bound.is_finite()),
                            is_statistical,
                            solution,
                        }
                    });
                self.best = Bounded::better(self.best.take(), result);
                if bound <= target || !grows(&check, budget) {
                    return None;
                }
            }
            if will_grow || finer.is_none() {
                (self.size, self.before) = (self.size + 1, Some(fit.deviation));
                self.expected = (fit.deviation / gain).min(FIRST_DEVIATION);
                self.precision = self.precision.max(Precision::enough_for(self.expected));
            }
            if finer.is_some() {
                return finer;
            }
        }
    }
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
    let few_groups = fleet.groups.len() <= 3;
    let aim = if few_groups {
        accuracy.error()
    } else {
        accuracy.error().max(1e-4)
    };
    let resolution = Resolution::new(10.0 * aim, (30.0 * aim).min(FIRST_DEVIATION));
    let kernel = resolution.kernel(fleet, want, budget)?;
    let space = Space::new(&kernel, SEPARATE[0], resolution.depth());
    let (mut walks, mut deviation) = (Walks::new(&space, 0, budget), FIRST_DEVIATION);
    for (place, &size) in SIZES.iter().enumerate() {
        let fit = Fit::new(
            &mut walks,
            size,
            deviation,
            Precision::enough_for(deviation),
            budget,
        )?;
        let noise = fit.noise() + 0.15 * resolution.error(fleet, fit.cost_rate());
        let is_last = SIZES
            .get(place + 1)
            .is_none_or(|&next| fit.work_with(next) > allowed);
        if is_last || noise <= DEVIATIONS * accuracy.error() * fit.cost_rate() {
            return Some((solution(&fit, None, want, budget)?, noise));
        }
        deviation = fit.deviation / 3.0;
    }
    None
}

/// The solution for the π of the `fresh` states, or else of the fit's own. The slopes always come
/// from the fit's own.
fn solution(fit: &Fit, fresh: Option<&Tally>, want: Want, budget: &mut Budget) -> Option<Solution> {
    let (space, fleet) = (fit.space, fit.space.kernel.fleet);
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
    budget.spend(rows * (fit.row_work - fit.basis.products as f64 * fit.test_work));
    if want == Want::Gradient {
        let rates: Vec<f64> = own.iter().map(|weight| weight / fit.sums[0]).collect();
        solution.slopes = gradient::slopes(
            fit,
            &rates,
            solution.cycle.cost_rate(fleet),
            &budget.progress,
        );
        budget.spend(rows * fit.row_work * if fleet.clock.is_some() { 5.0 } else { 3.0 });
    }
    Some(solution)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::progress::Progress;
    use crate::{Component, Costs, Failures, Result, System, Wear, evaluate};

    fn unit([shape, rate, power, spread]: [f64; 4], threshold: f64) -> Result<Component> {
        let wear = Wear::new(shape, rate)?
            .with_power(power)?
            .with_rate_spread(spread)?;
        Component::new(wear, 1.0, Costs::new(6400.0, 1400.0)?)?.with_preventive_threshold(threshold)
    }

    /// On systems that `evaluate` gives to the product, which knows them far better.
    #[test]
    fn the_bound_holds_with_huge_weights_and_with_long_tails() -> Result<()> {
        // Its tests are all nearly constant, so their weights are huge.
        let forgetful = vec![unit([0.11, 16.2, 0.84, 0.7], 0.96)?.unmonitored(17.5)?];
        let long_tailed = vec![
            unit([8.16, 90.0, 0.375, 0.92], 0.79)?,
            unit([5.4e-3, 1.32, 1.0, 0.15], 0.88)?,
        ];
        for (units, failure_rate) in [(forgetful, 3.8e-4), (long_tailed, 1e-3)] {
            let system = System::new(Failures::new(failure_rate, 6000.0)?, units)?;
            let (fleet, truth) = (Fleet::new(&system)?, evaluate(&system, 1e-10)?.cost_rate);
            for tolerance in [1e-5, 1e-7] {
                let mut budget = Budget::new(1e10, Progress::default());
                let result = refine(&fleet, tolerance, Want::Rates, &mut budget).unwrap();
                let (error, bound) = (
                    result.solution.cycle.cost_rate(&fleet) - truth,
                    result.bound.unwrap(),
                );
                assert!(
                    error.abs() <= bound && bound < 1e-2 * truth,
                    "{error:e} beside {bound:e}"
                );
            }
        }
        Ok(())
    }
}
