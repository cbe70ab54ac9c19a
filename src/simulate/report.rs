//! From the machines' tallies to the result.

use serde::Serialize;

use super::dynamics::Dynamics;
use super::options::{Estimator, Options};
use super::sample::Sample;
use super::tally::{Rate, Tally, student_cut_off};
use crate::error::{Error, Result};
use crate::model::System;
use crate::outcome::{CostSplit, VisitRates};

const CONFIDENCE: f64 = 0.95;
/// With fewer visits the estimate is far from normal.
const SHORT: u64 = 500;

/// How often one unit of an entry was replaced, per unit of time.
///
/// A rate that was never seen has the standard error of one event, and 0 only if it cannot happen.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatedRates {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// Replacements at `jit_threshold` or, for an unmonitored unit, past it. For a unit with a
    /// lifetime, its failures.
    pub jit_rate: f64,
    /// The standard error of `jit_rate`.
    pub jit_rate_standard_error: f64,
    /// Preventive replacements.
    pub preventive_rate: f64,
    /// The standard error of `preventive_rate`.
    pub preventive_rate_standard_error: f64,
    /// For an entry with an age limit, the replacements at `age_limit_cost`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_limit_rate: Option<f64>,
    /// The standard error of `age_limit_rate`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_limit_rate_standard_error: Option<f64>,
    /// For an unmonitored entry, the share of time that a unit spends past `jit_threshold`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub downtime_share: Option<f64>,
    /// The standard error of `downtime_share`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub downtime_share_standard_error: Option<f64>,
}

/// The long-run behaviour of a policy, as simulated.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The cost per unit of time.
    pub cost_rate: f64,
    /// The standard error of `cost_rate`.
    pub standard_error: f64,
    /// The ends of Student's interval for the true cost rate.
    pub confidence_interval: [f64; 2],
    /// The level of that interval, 0.95.
    pub confidence_level: f64,
    /// False if the start was not forgotten or the work limit was met; `warnings` says which.
    pub converged: bool,
    /// The parts of `cost_rate`.
    pub cost_split: CostSplit,
    /// The standard error of each part.
    pub cost_split_standard_error: CostSplit,
    /// The visits per unit of time, by their cause.
    pub visit_rates: VisitRates,
    /// The standard error of each of those rates.
    pub visit_rates_standard_error: VisitRates,
    /// The mean time between visits.
    pub mean_cycle_time: f64,
    /// The replacement rates of each entry, in the system's order.
    pub components: Vec<SimulatedRates>,
    /// The estimator that was used.
    pub estimator: Estimator,
    /// The seed that was used.
    pub seed: u64,
    /// The visits that count in the estimate.
    pub visits: u64,
    /// The independent machines that shared them.
    pub machines: usize,
    /// The visits that each machine made first, at least.
    pub burn_in_visits: u64,
    /// The whole renewal cycles, for that estimator.
    pub cycles: Option<u64>,
    /// Whether the work limit cut the run short.
    pub work_limit_met: bool,
    /// What may be wrong with the system or the run.
    pub warnings: Vec<String>,
}

/// What an estimator hands over.
pub(super) struct Run {
    pub tallies: Vec<Tally>,
    pub burn_in_visits: u64,
    pub cycles: Option<u64>,
    pub converged: bool,
    pub work_limit_met: bool,
    /// The error in the cost rate that the start may have left, beyond the machines' spread.
    pub start_error: f64,
    pub warnings: Vec<String>,
}

impl Run {
    pub fn new(tallies: Vec<Tally>) -> Self {
        Self {
            tallies,
            burn_in_visits: 0,
            cycles: None,
            converged: true,
            work_limit_met: false,
            start_error: 0.0,
            warnings: Vec::new(),
        }
    }

    pub fn report(
        self,
        system: &System,
        dynamics: &Dynamics,
        options: &Options,
    ) -> Result<Simulation> {
        let sample = Sample::new(system, dynamics, &self.tallies);
        let total = &sample.total;
        let cost = Rate::of(&self.tallies, |tally| tally.cost(system));
        let mut standard_error = cost.standard_error.hypot(self.start_error);
        let mut warnings = [system.warnings(), self.warnings].concat();
        if total.visits < SHORT {
            warnings.push(format!(
                "{} visits are too few for a reliable interval; give `visits = {SHORT}` or more",
                total.visits
            ));
        }
        if let Some(event) = sample.dearest_rare_event() {
            let one_more = sample.price(event) / total.time;
            if one_more > standard_error / 4.0 {
                warnings.push(format!(
                    "{} was seen too seldom ({} in all), and one more would move the cost rate by {one_more:.1e}; give more `visits`",
                    event.name(system),
                    event.count(total)
                ));
            }
            standard_error = standard_error.hypot(one_more);
        }
        if !(cost.value + standard_error + total.time).is_finite() {
            return Err(Error::Unsolved {
                problem: "the simulated times or costs are too large or small to add up".into(),
                remedy: "choose other units of time or money".into(),
            });
        }
        let reach = standard_error * student_cut_off(1.0 - CONFIDENCE, self.tallies.len() - 1);
        let (costs, visits) = (sample.costs(), sample.visits());
        let by_cause = |[failures, jit, scheduled, breakdowns, age_limits]: [f64; 5]| VisitRates {
            failures,
            jit,
            breakdowns,
            age_limits,
            scheduled,
        };
        let rates = |index| SimulatedRates::new(system, &sample, index);
        Ok(Simulation {
            cost_rate: cost.value,
            standard_error,
            confidence_interval: [(cost.value - reach).max(0.0), cost.value + reach],
            confidence_level: CONFIDENCE,
            converged: self.converged,
            cost_split: split(costs.map(|rate| rate.value)),
            cost_split_standard_error: split(costs.map(|rate| rate.standard_error)),
            visit_rates: by_cause(visits.map(|rate| rate.value)),
            visit_rates_standard_error: by_cause(visits.map(|rate| rate.standard_error)),
            mean_cycle_time: total.time / total.visits as f64,
            components: (0..dynamics.entries.len()).map(rates).collect(),
            estimator: options.estimator,
            seed: options.seed,
            visits: total.visits,
            machines: self.tallies.len(),
            burn_in_visits: self.burn_in_visits,
            cycles: self.cycles,
            work_limit_met: self.work_limit_met,
            warnings,
        })
    }
}

/// The parts of [`Tally::costs`] by their names.
pub(super) fn split(parts: [f64; 7]) -> CostSplit {
    let [
        failures,
        jit,
        preventive,
        scheduled,
        downtime,
        breakdowns,
        age_limits,
    ] = parts;
    CostSplit {
        failures,
        jit,
        breakdowns,
        age_limits,
        preventive,
        scheduled,
        downtime,
    }
}

impl SimulatedRates {
    fn new(system: &System, sample: &Sample, index: usize) -> Self {
        let entry = &system.components()[index];
        let [jit, preventive, downtime, age_limit] = sample.per_unit(index);
        let age_limit = entry.age_limit().map(|_| age_limit);
        let downtime = (!entry.is_monitored()).then_some(downtime);
        Self {
            name: system.label(index),
            count: entry.count(),
            jit_rate: jit.value,
            jit_rate_standard_error: jit.standard_error,
            preventive_rate: preventive.value,
            preventive_rate_standard_error: preventive.standard_error,
            age_limit_rate: age_limit.map(|rate| rate.value),
            age_limit_rate_standard_error: age_limit.map(|rate| rate.standard_error),
            downtime_share: downtime.map(|share| share.value),
            downtime_share_standard_error: downtime.map(|share| share.standard_error),
        }
    }
}
