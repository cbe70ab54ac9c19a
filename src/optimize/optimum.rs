//! What an optimisation gives.

use serde::Serialize;

use crate::render::{Cell, Csv};
use crate::solve::Evaluation;

/// The best thresholds that were found.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Optimum {
    /// The preventive threshold of each entry, in the system's order.
    pub thresholds: Vec<f64>,
    /// The evaluation of that policy, with its gradient. Its `converged`, `settled` and `remedy`
    /// speak for the search too. In JSON its keys stand beside the others.
    #[serde(flatten)]
    pub evaluation: Evaluation,
    /// For each entry, the interval about its threshold, inside its search range, over which the
    /// cost stays within 1% of the best while the others stay put. `None` if `notes` says why.
    pub within_one_percent: Option<Vec<[f64; 2]>>,
    /// How other policies compare.
    pub savings: Savings,
    /// The solves that the search took, at any accuracy, before the final evaluation.
    pub evaluations: u64,
    /// Those that the ranges and the savings took on top.
    pub report_evaluations: u64,
    /// What was cut short or left out to keep the work bounded.
    pub notes: Vec<String>,
    /// The path of the search.
    #[serde(skip)]
    pub trace: Vec<Step>,
}

/// The optimum against three other policies. One that the solver fails on is `None`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Savings {
    /// The thresholds that the system came with, if it had them all.
    pub current: Option<Saving>,
    /// Never replacing preventively: every M = L.
    pub never: Option<Saving>,
    /// Replacing every unit at every visit: every M = 0.
    pub always: Option<Saving>,
}

/// The optimum against one other policy.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Saving {
    /// The other policy's cost rate, from one solve that aims for six digits.
    pub cost_rate: f64,
    /// About the absolute error of `cost_rate`; not a bound.
    pub noise: f64,
    /// The share of it that the optimum saves; negative if the search was kept from that policy.
    pub share: f64,
}

/// A part of the search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The best of the coarse samples over the whole range.
    Survey,
    /// A local search at low accuracy.
    Descent,
    /// A local search, or a second look at a grid point, at full accuracy.
    Polish,
    /// A better point on a bound, or along one threshold.
    Scan,
    /// A point of the exhaustive grid.
    Grid,
    /// The final evaluation.
    Final,
}

/// One point on the path of a search.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The part of the search that it belongs to.
    pub stage: Stage,
    /// Its number in its local search, from 0, or in the grid.
    pub iteration: u64,
    /// The solves so far.
    pub evaluations: u64,
    /// The cost rate, at the accuracy of the stage.
    pub cost_rate: f64,
    /// The threshold of each entry.
    pub thresholds: Vec<f64>,
}

impl Optimum {
    /// The trace as CSV: stage, iteration, evaluations, cost rate, and each entry's threshold.
    pub fn trace_csv(&self) -> String {
        let fixed = ["stage", "iteration", "evaluations", "cost_rate"].map(String::from);
        let names = self.evaluation.components.iter();
        let mut table = Csv::new(fixed.into_iter().chain(names.map(|e| column(&e.name))));
        for step in &self.trace {
            let start: [Cell; 4] = [
                format!("{:?}", step.stage).to_lowercase().into(),
                step.iteration.into(),
                step.evaluations.into(),
                step.cost_rate.into(),
            ];
            let levels = step.thresholds.iter().map(|&level| level.into());
            table.row(start.into_iter().chain(levels));
        }
        table.finish()
    }
}

/// The heading of a column of thresholds.
pub(super) fn column(name: &str) -> String {
    format!("threshold of {name}")
}
