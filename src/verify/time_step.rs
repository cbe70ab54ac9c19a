//! What a time step does to a simulated cost rate.

use serde::Serialize;

use super::claim::Basis;
use super::figure::{Figure, NEGLIGIBLE_SHARE};
use crate::error::Result;
use crate::model::{Failures, System};
use crate::simulate;
use crate::solve::Evaluation;

/// A precise claim makes the run at most this many times longer.
const MOST_LENGTHENING: f64 = 16.0;

/// The cost rate of a simulator that advances in time steps, notices passages, failures and
/// scheduled visits only at a step's end, and charges `jit_cost` for every unit then past its limit.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TimeStep {
    /// The length of a step.
    pub step: f64,
    /// That simulator's cost rate, if it charges for every failure.
    pub cost_rate: f64,
    /// Its cost rate if it draws at most one failure in a step.
    pub cost_rate_with_one_failure: f64,
    /// The standard error of both, which are simulated.
    pub standard_error: f64,
    /// `cost_rate` less the true cost rate.
    pub shift: f64,
    /// The claim's z against the nearer of the two; `None` without a claim.
    pub z: Option<f64>,
    /// Whether that is within the verdict's cut-off.
    pub explains_claim: Option<bool>,
}

impl TimeStep {
    /// The effect of `step`, and the warnings of its simulation.
    pub(super) fn new(
        system: &System,
        step: f64,
        figure: &Figure,
        right: &Evaluation,
        options: &simulate::Options,
    ) -> Result<(Self, Vec<String>)> {
        // What the failures cost is known, and leaving it out of the run takes away its noise.
        let (rate, cost) = (system.failures().rate(), system.failures().cost());
        let rest = system.clone().with_failures(Failures::new(rate, 0.0)?);
        let steps_with_failure = -(-rate * step).exp_m1() / step;
        let mut run = simulate::in_steps(&rest, step, options)?;

        let is_claim = figure.basis != Basis::Simulation;
        let too_noisy = (run.standard_error / (NEGLIGIBLE_SHARE * figure.standard_error)).powi(2);
        if is_claim && too_noisy > 2.0 && !options.has_length() {
            let visits = run.visits as f64 * too_noisy.min(MOST_LENGTHENING);
            run = simulate::in_steps(&rest, step, &options.clone().visits(visits as u64))?;
        }

        let cost_rate = run.cost_rate + rate * cost;
        let mut effect = Self {
            step,
            cost_rate,
            cost_rate_with_one_failure: run.cost_rate + steps_with_failure * cost,
            standard_error: run.standard_error,
            shift: cost_rate - right.cost_rate,
            z: None,
            explains_claim: None,
        };
        if is_claim {
            let nearest = effect.nearest(figure.value);
            let z = figure.against(nearest, run.standard_error, right.cost_rate);
            (effect.z, effect.explains_claim) = (Some(z), Some(z.abs() <= figure.cut_off));
        }
        let own = run.warnings.iter().skip(system.warnings().len());
        let mut warnings: Vec<_> = own
            .map(|text| format!("with the time step: {text}"))
            .collect();
        if effect.explains_claim == Some(true) && run.standard_error > figure.standard_error {
            warnings.push(
                "the run with the time step is noisier than the claim, so their agreement tells less; give more `visits`".into(),
            );
        }
        Ok((effect, warnings))
    }

    /// The one of its two cost rates that is nearer to `claim`.
    pub(super) fn nearest(&self, claim: f64) -> f64 {
        let (every, one) = (self.cost_rate, self.cost_rate_with_one_failure);
        if (claim - every).abs() <= (claim - one).abs() {
            every
        } else {
            one
        }
    }
}
