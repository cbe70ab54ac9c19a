//! From the machines' tallies to the result.

use serde::Serialize;

use super::machine::Dynamics;
use super::tally::{Rate, Tally, student_cut_off};
use super::{Estimator, Options};
use crate::model::System;

const CONFIDENCE: f64 = 0.95;
/// An event seen less often than this shows too little of itself in the machines' spread.
const RARE: u64 = 10;
/// With fewer visits the estimate is far from normal.
const SHORT: u64 = 500;

/// How often one unit of an entry was replaced, per unit of time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatedRates {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// Just-in-time replacements.
    pub jit_rate: f64,
    /// The standard error of `jit_rate`.
    pub jit_rate_standard_error: f64,
    /// Preventive replacements.
    pub preventive_rate: f64,
    /// The standard error of `preventive_rate`.
    pub preventive_rate_standard_error: f64,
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
    /// Whether the renewal estimator stopped at its work limit.
    pub work_limit_met: bool,
    /// Doubts about the system or the run.
    pub warnings: Vec<String>,
}

/// What an estimator hands over.
pub(super) struct Run {
    pub tallies: Vec<Tally>,
    pub burn_in_visits: u64,
    pub cycles: Option<u64>,
    pub converged: bool,
    pub work_limit_met: bool,
    /// An uncertainty in the cost rate beyond the machines' spread.
    pub doubt: f64,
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
            doubt: 0.0,
            warnings: Vec::new(),
        }
    }

    pub fn report(self, system: &System, dynamics: &Dynamics, options: &Options) -> Simulation {
        let mut total = Tally::new(dynamics);
        self.tallies
            .iter()
            .for_each(|tally| total.absorb(&mut tally.clone()));
        let cost = Rate::of(&self.tallies, |tally| tally.cost(system));
        let mut standard_error = cost.standard_error.hypot(self.doubt);
        let mut warnings = [system.warnings(), self.warnings].concat();
        if total.visits < SHORT {
            warnings.push(format!(
                "{} visits are too few for a reliable interval; give `visits = {SHORT}` or more",
                total.visits
            ));
        }
        if let Some((event, count, price)) = dearest_rare_event(system, dynamics, &total) {
            let one_more = price / total.time;
            if one_more > standard_error / 4.0 {
                warnings.push(format!(
                    "{event} was seen too seldom ({count} in all), and one more would move the cost rate by {one_more:.1e}; give more `visits`"
                ));
            }
            standard_error = standard_error.hypot(one_more);
        }
        let reach = standard_error * student_cut_off(1.0 - CONFIDENCE, self.tallies.len() - 1);
        let rates = |(index, entry): (usize, &super::machine::Entry)| {
            let units = entry.count as f64;
            let jit = Rate::of(&self.tallies, |t| t.entries[index].jit as f64 / units);
            let preventive = Rate::of(&self.tallies, |t| {
                t.entries[index].preventive as f64 / units
            });
            SimulatedRates {
                name: system.label(index),
                count: entry.count,
                jit_rate: jit.value,
                jit_rate_standard_error: jit.standard_error,
                preventive_rate: preventive.value,
                preventive_rate_standard_error: preventive.standard_error,
            }
        };
        Simulation {
            cost_rate: cost.value,
            standard_error,
            confidence_interval: [(cost.value - reach).max(0.0), cost.value + reach],
            confidence_level: CONFIDENCE,
            converged: self.converged,
            mean_cycle_time: total.time / total.visits as f64,
            components: dynamics.entries.iter().enumerate().map(rates).collect(),
            estimator: options.estimator,
            seed: options.seed,
            visits: total.visits,
            machines: self.tallies.len(),
            burn_in_visits: self.burn_in_visits,
            cycles: self.cycles,
            work_limit_met: self.work_limit_met,
            warnings,
        }
    }
}

/// The name, count and cost of the dearest event that is possible but was seldom or never seen.
fn dearest_rare_event(
    system: &System,
    dynamics: &Dynamics,
    total: &Tally,
) -> Option<(String, u64, f64)> {
    let fails = dynamics.failure_rate > 0.0;
    let mut events = Vec::new();
    if fails {
        events.push((
            "a failure".to_owned(),
            total.failures,
            system.failures().cost(),
        ));
    }
    for (index, counts) in total.entries.iter().enumerate() {
        let costs = system.components()[index].costs();
        let name = |kind| format!("a {kind} replacement of {}", system.label(index));
        events.push((name("just-in-time"), counts.jit, costs.jit()));
        if dynamics.entries[index].gap > 0.0 && (fails || dynamics.units > 1) {
            events.push((name("preventive"), counts.preventive, costs.preventive()));
        }
    }
    let rare = events.into_iter().filter(|event| event.1 < RARE);
    rare.max_by(|a, b| a.2.total_cmp(&b.2))
}
