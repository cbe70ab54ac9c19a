//! The evaluation, with an error bound, of a policy that was chosen from samples.

use super::descent::newton_step;
use super::local::Found;
use super::sampler::{Point, Sampler};
use crate::error::Result;
use crate::model::System;
use crate::progress::Progress;
use crate::run::{LEAST_WORK_LIMIT, checked_tolerance};
use crate::solve::{Evaluation, LOOSEST_SETTLED, Options, evaluate_with};

/// A bound is about this much wider than the noise of a sample for the same work.
const BOUND_OVER_NOISE: f64 = 8.0;
/// The bound that an optimum gets at least, if the solver can reach it.
const LOOSEST_OPTIMUM: f64 = 9e-4;
/// An evaluation of less work than this is worth repeating to a tighter tolerance, with at most
/// the second amount.
const QUICK: u64 = 15_000_000_000;
const REPEATED: f64 = 8e10;
/// The share of the cost that a search may leave to gain, where no tolerance was asked for.
const SETTLED_GAIN: f64 = 5e-3;
/// The most work of an evaluation that is repeated after a last Newton step.
const REPEATABLE: u64 = 600_000_000_000;

/// The relative tolerances of a result.
#[derive(Debug, Clone)]
pub(super) struct Accuracy {
    asked: Option<f64>,
    /// The one that was asked for, or the default.
    pub aim: f64,
    /// The one to try for if none was asked for.
    reach: f64,
    /// The most work of one evaluation, or infinity for the solver's own budget.
    work: f64,
    progress: Progress,
}

impl Accuracy {
    /// What is in reach where a sample that aimed a little below `aim` came out as `point`.
    pub fn new(asked: Option<f64>, aim: f64, point: &Point, sampler: &Sampler<'_>) -> Self {
        let noise = point.noise / point.cost.abs();
        let reach = if noise > aim {
            (BOUND_OVER_NOISE * noise).min(LOOSEST_SETTLED).max(aim)
        } else {
            aim
        };
        Self {
            asked,
            aim,
            reach,
            work: sampler.allowance(f64::INFINITY, 0.2),
            progress: sampler.progress.silent(),
        }
    }

    /// For a figure beside the optimum, which needs no more than `tolerance`.
    pub fn at_most(&self, tolerance: f64) -> Self {
        Self {
            asked: None,
            reach: self
                .reach
                .max(self.asked.unwrap_or(0.0))
                .clamp(tolerance, LOOSEST_OPTIMUM),
            work: self.work.min(REPEATED),
            ..self.clone()
        }
    }

    /// Evaluates `policy`. If no tolerance was asked for, any bound within 5% is settled for.
    pub fn evaluate(&self, policy: &System, gradient: bool) -> Result<Evaluation> {
        // The solver's own default comes with its smaller budget.
        let looser = (self.reach > checked_tolerance(None)?).then_some(self.reach);
        let limit = self
            .work
            .is_finite()
            .then(|| LEAST_WORK_LIMIT.max(self.work as u64));
        let options = Options::default()
            .gradient(gradient)
            .work_limit(limit)
            .progress(self.progress.clone());
        let mut result = evaluate_with(policy, &options.tolerance(self.asked.or(looser)))?;
        let cost = result.cost_rate;
        if let (None, Some(bound)) = (self.asked, result.error_estimate)
            && bound <= LOOSEST_SETTLED * cost
        {
            (result.converged, result.settled, result.remedy) = (true, false, None);
            self.settle(&mut result, bound / cost);
        }
        Ok(result)
    }

    fn settle(&self, result: &mut Evaluation, error: f64) {
        if error > self.aim {
            result.settled = true;
            result.remedy = Some(format!(
                "settled for a relative error of {error:.1e}, short of {:e}; an explicit `tolerance` works harder on the final cost",
                self.aim
            ));
        }
    }

    /// Evaluates `policy` with its gradient, and again nearer the aim for as long as that is quick.
    pub fn tighten(&mut self, policy: &System) -> Result<Evaluation> {
        self.reach = self.reach.min(LOOSEST_OPTIMUM).max(self.aim);
        let mut result = self.evaluate(policy, true)?;
        let bound = |result: &Evaluation| result.error_estimate.unwrap_or(f64::INFINITY);
        while result.settled && self.reach > self.aim && result.work.operations < QUICK {
            let tighter = Self {
                reach: (self.reach / if result.statistical_bound { 4.0 } else { 20.0 })
                    .max(self.aim),
                work: self.work.min(REPEATED),
                ..self.clone()
            };
            match tighter.evaluate(policy, true) {
                Ok(next) if bound(&next) <= bound(&result) => (*self, result) = (tighter, next),
                _ => break,
            }
        }
        Ok(result)
    }
}

/// Withdraws `converged`, keeping an earlier reason for that.
pub(super) fn fall_short(evaluation: &mut Evaluation, remedy: String) {
    if evaluation.converged {
        evaluation.remedy = Some(remedy);
    }
    (evaluation.converged, evaluation.settled) = (false, false);
}

/// The best policy that was found and its evaluation, which is `converged` only if the descent met
/// its goal on samples that could judge it, or the final gradient leaves nothing to gain.
///
/// Where the evaluation is more accurate than the samples, its gradient drives a few last steps.
pub(super) fn conclude(
    sampler: &Sampler<'_>,
    Found { mut best, left, .. }: Found,
    accuracy: &mut Accuracy,
) -> Result<(Vec<f64>, Evaluation)> {
    let space = sampler.space;
    let policy = |z: &[f64]| space.system_at(&space.policy(z));
    let slopes = |z: &[f64], result: &Evaluation| {
        space.slopes(
            z,
            result.gradient.as_deref().unwrap_or_default(),
            result.interval_gradient,
        )
    };
    let mut result = accuracy.tighten(&policy(&best.point.z)?)?;
    let (cost, bound) = (result.cost_rate, result.error_estimate.unwrap_or(0.0));
    let allowed = (accuracy.aim * cost).max(bound);
    if left.is_none() && best.converged && best.point.noise <= allowed {
        return Ok((space.policy(&best.point.z), result));
    }
    best.point.slopes = slopes(&best.point.z, &result);
    // The gradient of a noisy search is too noisy for Newton steps as well.
    let steps = if left.is_some() { 0 } else { 4 };
    let mut left = left.unwrap_or_else(|| space.gain_left(&best.point.slopes, cost));
    for _ in 0..steps {
        if left <= allowed || !result.converged || result.work.operations > REPEATABLE {
            break;
        }
        let z = newton_step(space, &best);
        sampler.account().evaluations += 1;
        let Ok(next) = policy(&z).and_then(|policy| accuracy.evaluate(&policy, true)) else {
            break;
        };
        let next_slopes = slopes(&z, &next);
        let next_left = space.gain_left(&next_slopes, cost);
        if !(next.converged && next_left < left && next.cost_rate <= result.cost_rate + bound) {
            break;
        }
        (best.point.z, best.point.slopes) = (z, next_slopes);
        (result, left) = (next, next_left);
    }
    if left > allowed {
        let share = left / cost;
        if accuracy.asked.is_none() && result.converged && share <= SETTLED_GAIN {
            accuracy.settle(&mut result, share);
        } else {
            let remedy = format!(
                "noise or the work budget stopped the search where the gradient promises a further {:.1e} of the cost; ask for a looser `tolerance`, or fix or narrow some thresholds",
                share.min(1.0)
            );
            fall_short(&mut result, remedy);
        }
    }
    Ok((space.policy(&best.point.z), result))
}
