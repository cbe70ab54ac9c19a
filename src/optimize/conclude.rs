//! The evaluation, with an error bound, of a policy that was chosen from samples.

use super::descent::Minimum;
use super::lbfgs::newton_step;
use super::sampler::{Point, Sampler};
use super::space::Space;
use crate::error::Result;
use crate::model::{PAST, Policy};
use crate::run::{DEFAULT_TOLERANCE, LEAST_WORK_LIMIT};
use crate::solve::{Evaluation, LOOSEST_SETTLED, Options, SlopesFrom, evaluate_with};

/// A bound is about this much wider than the noise of a sample for the same work.
const BOUND_OVER_NOISE: f64 = 8.0;
/// The bound that an optimum gets at least, if the solver can reach it.
const LOOSEST_OPTIMUM: f64 = 9.8e-4;
/// An evaluation of less work than this is repeated to a tighter tolerance, with up to five
/// times as much.
const QUICK: f64 = 1e10;
/// The share of the cost that a search may leave to gain, where no tolerance was asked for.
const SETTLED_GAIN: f64 = 5e-3;

/// The relative tolerances of a result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tolerances {
    pub asked: Option<f64>,
    /// The one that was asked for, or the default.
    pub aim: f64,
    /// The one to try for if none was asked for.
    pub reach: f64,
    slopes: SlopesFrom,
}

impl Tolerances {
    /// What is in reach where a sample that aimed a little below `aim` came out as `point`.
    pub fn new(asked: Option<f64>, aim: f64, point: &Point) -> Self {
        let noise = point.noise / point.cost.abs();
        let reach = if point.is_erratic && noise > aim {
            BOUND_OVER_NOISE * noise
        } else {
            0.0
        };
        Self {
            asked,
            aim,
            reach: reach.min(LOOSEST_SETTLED).max(aim),
            slopes: SlopesFrom::Solve,
        }
    }

    /// For the rounded policy, whose cost need only be told from one that is 0.1% higher. A statistical
    /// bound is five standard errors, so where the optimum's was dear, twice that bound will do.
    pub fn beside(self, optimum: &Evaluation) -> Self {
        let enough = if optimum.statistical_bound {
            3e-4
        } else {
            1e-6
        };
        let is_dear = optimum.statistical_bound && optimum.work.operations as f64 > 2.0 * QUICK;
        let reach = self.reach * if is_dear { 2.0 } else { 1.0 };
        Self {
            asked: None,
            reach: reach.clamp(enough, 2.0 * LOOSEST_OPTIMUM),
            ..self
        }
    }

    /// Evaluates `policy` with the work that is left, or else with that of a few samples. If no
    /// tolerance was asked for, any bound within 5% is settled for.
    pub fn evaluate(
        &self,
        sampler: &Sampler<'_>,
        policy: &Policy,
        gradient: bool,
    ) -> Result<Evaluation> {
        let work = sampler.left().max(4.0 * sampler.solve_work());
        let mut options = Options::default()
            .gradient(gradient)
            .tolerance(
                self.asked
                    .or((self.reach > DEFAULT_TOLERANCE).then_some(self.reach)),
            )
            .work_limit(LEAST_WORK_LIMIT.max(work as u64))
            .progress(sampler.progress.silent());
        options.slopes = self.slopes;
        let result = evaluate_with(&policy.apply(sampler.system)?, &options);
        sampler.charge(
            result
                .as_ref()
                .map_or(work, |own| own.work.operations as f64),
        );
        let mut result = result?;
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
    pub fn tighten(&mut self, sampler: &Sampler<'_>, policy: &Policy) -> Result<Evaluation> {
        self.reach = self.reach.min(LOOSEST_OPTIMUM).max(self.aim);
        let mut result = self.evaluate(sampler, policy, true)?;
        let bound = |result: &Evaluation| result.error_estimate.unwrap_or(f64::INFINITY);
        while result.settled && self.reach > self.aim && (result.work.operations as f64) < QUICK {
            let reach = self.reach / if result.statistical_bound { 4.0 } else { 20.0 };
            let tighter = Self {
                reach: reach.max(self.aim),
                ..*self
            };
            let share = (5.0 * QUICK / sampler.left()).min(1.0);
            match sampler.part(share, |own| tighter.evaluate(own, policy, true)) {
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
    space: &Space<'_>,
    mut best: Minimum,
    was_cut: bool,
    tolerances: &mut Tolerances,
) -> Result<(Policy, Evaluation)> {
    let mut policy = best.point.policy.clone();
    // The gradient of a noisy search is too noisy for Newton steps as well, so a quick one will do.
    let is_noisy = best.left.is_some();
    if is_noisy {
        tolerances.slopes = SlopesFrom::Sample;
    }
    let mut result = tolerances.tighten(sampler, &policy)?;
    let (cost, bound) = (result.cost_rate, result.error_estimate.unwrap_or(0.0));
    let allowed = (tolerances.aim * cost).max(bound);
    if !is_noisy && best.converged && best.point.noise <= allowed {
        return Ok((policy, result));
    }
    let space = space.along_jumps(&policy, 2.0 * PAST);
    let slopes = |z: &[f64], result: &Evaluation| space.slopes(z, |own| result.slope(own));
    best.point.z = space.place(&policy);
    best.point.slopes = slopes(&best.point.z, &result);
    let steps = if is_noisy { 0 } else { 4 };
    let mut left = (best.left).unwrap_or_else(|| space.gain_left(&best.point.slopes, cost));
    for _ in 0..steps {
        if left <= allowed || !result.converged || result.work.operations as f64 > sampler.left() {
            break;
        }
        let z = newton_step(&space, &best);
        let Ok(next) = tolerances.evaluate(sampler, &space.policy(&z), true) else {
            break;
        };
        let next_slopes = slopes(&z, &next);
        let next_left = space.gain_left(&next_slopes, cost);
        if !(next.converged && next_left < left && next.cost_rate <= result.cost_rate + bound) {
            break;
        }
        (policy, result, left) = (space.policy(&z), next, next_left);
        (best.point.z, best.point.slopes) = (z, next_slopes);
    }
    let share = left / cost;
    if was_cut && !best.converged && left > allowed {
        fall_short(&mut result, "the work budget ended the search, so this is the best policy so far; raise `work_limit`, or fix or narrow some thresholds".into());
    } else if tolerances.asked.is_none() && result.converged && share <= SETTLED_GAIN {
        tolerances.settle(&mut result, if left > allowed { share } else { 0.0 });
    } else if left > allowed {
        let remedy = format!(
            "noise stopped the search where the gradient promises a further {:.1e} of the cost; ask for a looser `tolerance`, or fix or narrow some thresholds",
            share.min(1.0)
        );
        fall_short(&mut result, remedy);
    }
    Ok((policy, result))
}
