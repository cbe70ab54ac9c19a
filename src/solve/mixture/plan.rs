//! The one rule that refines a mixture.
//!
//! The bound is what the resolution leaves, plus a term that falls with the root of the number of
//! states and is in proportion to the deviation of ρ. The possible steps are more states, a fit at
//! a finer resolution, and a fit on a larger basis. Each has a predicted bound and work. The best
//! is the one that reaches the tolerance with the least work or, if none does, gets nearest to it.

use super::correction::{Correction, Outlook};
use super::fit::Fit;
use super::resolution::{FIRST_DEVIATION, Resolution};
use super::tiles::Precision;
use crate::solve::budget::Budget;
use crate::solve::solution::variable_cost;

// The constants are tuned against the times of the reference plants and groups.

/// The numbers of products that are tried in turn.
pub(super) const SIZES: [usize; 7] = [0, 64, 160, 384, 896, 1600, 2400];
/// The factor by which a larger basis is taken to lower the deviation, before one has been tried.
pub(super) const USUAL_GAIN: f64 = 3.0;
/// A prediction can fail: so a new fit's work counts this many times, and a bound short of the
/// tolerance this many.
const CAUTION: [f64; 2] = [2.5, 1.1];
/// The share of the bound that rounding, or the states' time rules, may have.
const MINOR_SHARE: f64 = 0.15;

/// What a fit is made with.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// Its place in [`SIZES`].
    pub size: usize,
    pub resolution: Resolution,
    pub precision: Precision,
    /// The deviation that it should have, and that of the last smaller fit.
    pub deviation: f64,
    before: Option<f64>,
}

/// Where a step leads.
#[derive(PartialEq, PartialOrd)]
struct Prediction {
    bound: f64,
    work: f64,
}

impl Plan {
    pub fn first(resolution: Resolution) -> Self {
        Self {
            size: 0,
            resolution,
            precision: Precision::Single,
            deviation: FIRST_DEVIATION,
            before: None,
        }
    }

    /// The absolute error that no number of states would lower, for this plan and a `fit` that was
    /// `made` with it or with another.
    pub fn unseen(&self, fit: &Fit, made: &Self) -> f64 {
        let axes = (self.resolution).error(fit.space.lanes.fleet, fit.cost_rate().abs());
        let finer = self.resolution.accuracy.error() / made.resolution.accuracy.error();
        let is_rounded = self.precision == made.precision;
        axes + finer * fit.rule_error + f64::from(is_rounded) * fit.rounding()
    }

    /// The next fit to make, or `None` if more states for this `fit` are the best step. A basis with
    /// fewer than `least` products is always made larger, if the budget allows.
    pub fn next(
        &self,
        correction: &Correction,
        (tolerance, least): (f64, usize),
        start_work: f64,
        budget: &Budget,
    ) -> Option<Self> {
        let (fit, outlook) = (correction.fit, correction.outlook());
        let (fleet, cost_rate) = (fit.space.lanes.fleet, fit.cost_rate().abs());
        let goal = tolerance * cost_rate;
        let predict = |outlook: Outlook, unseen: f64, setup: f64| {
            let left = budget.left() - CAUTION[0] * setup;
            let work = outlook.work_to(target(goal, unseen)).min(left);
            let bound = if left < 0.0 {
                f64::INFINITY
            } else {
                unseen + outlook.after(work)
            };
            Prediction {
                bound: match bound < 1.01 * goal {
                    true => goal,
                    false => bound * if setup > 0.0 { CAUTION[1] } else { 1.0 },
                },
                work: CAUTION[0] * setup + work,
            }
        };
        let last_gain = self
            .before
            .map_or(USUAL_GAIN, |before| before / fit.deviation);
        let refit = |size: usize, may_refine: bool| {
            let gain = match size > self.size {
                true => last_gain
                    .clamp(1.0, 300.0)
                    .max((USUAL_GAIN * last_gain).sqrt()),
                false => 1.0,
            };
            let mut setup = fit.work_with(*SIZES.get(size)?);
            let outlook = outlook.refitted(gain, fit.row_work_with(SIZES[size]) / fit.row_work);
            let mut plan = Self {
                size,
                deviation: (correction.deviation() / gain).min(FIRST_DEVIATION),
                before: if size > self.size {
                    Some(fit.deviation)
                } else {
                    self.before
                },
                ..*self
            };
            // What this fit, or the one after it, could reach tells the resolution that it calls for.
            let reach = goal.max(outlook.after(budget.left()) / gain.sqrt());
            let by_rules = [MINOR_SHARE * reach, self.resolution.error(fleet, cost_rate)]
                .map(|error| fit.rule_error / error);
            let deviation = if size > self.size {
                plan.deviation / gain.sqrt()
            } else {
                1.0
            };
            let finer = (self.resolution).finer(
                reach / variable_cost(fleet, cost_rate),
                deviation,
                by_rules,
                self.unseen(fit, self) > 0.5 * reach,
            );
            if let Some(finer) = finer.filter(|_| may_refine) {
                (plan.resolution, setup) = (finer, setup + finer.work(fleet) + start_work);
            }
            if fit.rounding() > MINOR_SHARE * reach {
                plan.precision = Precision::Double;
            }
            let is_new = size > self.size
                || plan.resolution != self.resolution
                || plan.precision != self.precision;
            let prediction = predict(outlook, plan.unseen(fit, self), setup);
            plan.precision = plan.precision.max(Precision::enough_for(plan.deviation));
            (is_new && prediction.bound.is_finite()).then_some((prediction, Some(plan)))
        };
        let larger = refit(self.size + 1, true).or_else(|| refit(self.size + 1, false));
        if SIZES[self.size] < least
            && let Some((_, plan)) = larger
        {
            return plan;
        }
        let states = (predict(outlook, self.unseen(fit, self), 0.0), None);
        let steps = [larger, refit(self.size, true)].into_iter().flatten();
        steps
            .fold(
                states,
                |best, step| if step.0 < best.0 { step } else { best },
            )
            .1
    }
}

/// What the states must bring the bound to, for the absolute error `goal`.
pub(super) fn target(goal: f64, unseen: f64) -> f64 {
    (goal - unseen).max(0.5 * unseen)
}
