//! The evaluation, with an error bound, of a policy that was chosen from samples.

use super::descent::newton_step;
use super::local::Minimum;
use super::sampler::{Point, Sampler};
use crate::error::Result;
use crate::model::System;
use crate::solve::{Evaluation, LOOSEST_SETTLED, Options, checked_tolerance, evaluate_with};

/// A bound is about this much wider than the noise of a sample for the same work.
const BOUND_OVER_NOISE: f64 = 30.0;
/// An evaluation of less work than this is worth repeating to a tighter tolerance.
const QUICK: u64 = 15_000_000_000;
/// The most work of an evaluation that is repeated after a last Newton step.
const REPEATABLE: u64 = 600_000_000_000;

/// The relative tolerances of a result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Accuracy {
    asked: Option<f64>,
    /// The one that was asked for, or the default.
    pub aim: f64,
    /// The one to try for if none was asked for.
    reach: f64,
}

impl Accuracy {
    /// What is in reach where a sample that aimed a little below `aim` came out as `point`.
    pub fn new(asked: Option<f64>, aim: f64, point: &Point) -> Self {
        let noise = point.noise / point.cost.abs();
        let reach = if noise > aim {
            (BOUND_OVER_NOISE * noise).min(LOOSEST_SETTLED).max(aim)
        } else {
            aim
        };
        Self { asked, aim, reach }
    }

    /// Evaluates `policy`. If no tolerance was asked for, any bound within 5% is settled for.
    pub fn evaluate(&self, policy: &System, gradient: bool) -> Result<Evaluation> {
        // The solver's own default comes with its smaller budget.
        let looser = (self.reach > checked_tolerance(None)?).then_some(self.reach);
        let options = Options::default().gradient(gradient);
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
                "settled for a relative error of {error:.1e}, short of {:e}; an explicit --tol works harder on the final cost",
                self.aim
            ));
        }
    }

    /// Evaluates `policy` with its gradient, and again nearer the aim for as long as that is quick.
    pub fn tighten(&mut self, policy: &System) -> Result<Evaluation> {
        let mut result = self.evaluate(policy, true)?;
        let bound = |result: &Evaluation| result.error_estimate.unwrap_or(f64::INFINITY);
        while result.settled && self.reach > self.aim && result.work.operations < QUICK {
            let tighter = Self {
                reach: (self.reach / 20.0).max(self.aim),
                ..*self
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

/// The thresholds of `best` and their evaluation, which is `converged` only if the descent met
/// its goal on samples that could judge it, or the final gradient leaves nothing to gain.
///
/// Where the evaluation is more accurate than the samples, its gradient drives a few last steps.
pub(super) fn conclude(
    sampler: &Sampler<'_>,
    mut best: Minimum,
    mut accuracy: Accuracy,
) -> Result<(Vec<f64>, Evaluation)> {
    let space = sampler.space;
    let policy = |z: &[f64]| space.system.with_thresholds(&space.thresholds(z));
    let slopes = |z: &[f64], result: &Evaluation| {
        space.slopes(z, result.gradient.as_deref().unwrap_or_default())
    };
    let mut result = accuracy.tighten(&policy(&best.point.z)?)?;
    let (cost, bound) = (result.cost_rate, result.error_estimate.unwrap_or(0.0));
    let allowed = (accuracy.aim * cost).max(bound);
    if best.converged && best.point.noise <= allowed {
        return Ok((space.thresholds(&best.point.z), result));
    }
    best.point.slopes = slopes(&best.point.z, &result);
    let mut left = space.gain_left(&best.point.slopes, cost);
    for _ in 0..4 {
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
        if accuracy.asked.is_none() && result.converged && share <= 1e-3 {
            accuracy.settle(&mut result, share);
        } else {
            let remedy = format!(
                "noise or the work budget stopped the search where the gradient promises a further {:.1e} of the cost; ask for a looser --tol, or fix or narrow some thresholds",
                share.min(1.0)
            );
            fall_short(&mut result, remedy);
        }
    }
    Ok((space.thresholds(&best.point.z), result))
}
