//! What an optimisation gives.

use serde::Serialize;

use crate::error::Result;
use crate::model::{Decision, Policy, System};
use crate::render::{Cell, Csv};
use crate::solve::Evaluation;

/// The best policy that was found.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Optimum {
    /// The preventive threshold of each entry, in the system's order. It is infinite, and null in
    /// JSON, for a part with a lifetime that is best never replaced at another's visit.
    pub thresholds: Vec<f64>,
    /// The age limit of each entry that has one, whether it was chosen or kept.
    pub age_limits: Vec<Option<f64>>,
    /// The interval of the schedule, if there is one. It is the system's own unless the schedule
    /// has a search range.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<f64>,
    /// The evaluation of that policy, with its gradient. Its `converged`, `settled` and `remedy`
    /// speak for the search too. In JSON its keys stand beside the others.
    #[serde(flatten)]
    pub evaluation: Evaluation,
    /// For each entry, the interval about its threshold, inside its search range, over which the
    /// cost stays within 1% of the best while the others stay put. `None` if `notes` says why.
    pub within_one_percent: Option<Vec<[f64; 2]>>,
    /// The same for each age limit that was to be chosen. An infinite end is no limit.
    pub age_limits_within_one_percent: Option<Vec<Option<[f64; 2]>>>,
    /// The same for the interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval_within_one_percent: Option<[f64; 2]>,
    /// For each entry, whether the cost was seen not to depend on its threshold.
    pub flat: Vec<bool>,
    /// The policy to follow. `None` if `notes` says why.
    pub rounded: Option<Rounded>,
    /// How other policies compare.
    pub savings: Savings,
    /// The solves that the search took, at any accuracy, before the final evaluation.
    pub evaluations: u64,
    /// Those that the ranges, the rounding and the savings took on top.
    pub report_evaluations: u64,
    /// What was cut short or left out to keep the work bounded.
    pub notes: Vec<String>,
    /// The path of the search.
    #[serde(skip)]
    pub trace: Vec<Step>,
    /// The operations of the whole run.
    #[serde(skip)]
    pub(crate) work: f64,
    #[serde(skip)]
    pub(super) columns: Vec<(Decision, String)>,
}

/// The best policy with as few significant digits as keep the cost of the whole within 0.1% of the
/// best. A figure that is fixed, on a bound of its range or on a jump of the cost, is not rounded.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rounded {
    /// The preventive threshold of each entry.
    pub thresholds: Vec<f64>,
    /// The age limit of each entry that has one.
    pub age_limits: Vec<Option<f64>>,
    /// The interval of the schedule, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<f64>,
    /// Its cost rate.
    pub cost_rate: f64,
    /// An absolute bound on the error of `cost_rate`.
    pub error_estimate: Option<f64>,
    /// The share by which `cost_rate` is above the best. Within the bounds it can be negative.
    pub excess: f64,
}

impl Rounded {
    /// The system that was optimised, under this policy.
    pub fn policy(&self, system: &System) -> Result<System> {
        Policy::new(&self.thresholds, &self.age_limits, self.interval).apply(system)
    }
}

/// The optimum against other policies. One that the solver fails on is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Savings {
    /// The thresholds that the system came with, if it had them all.
    pub current: Option<Saving>,
    /// Never replacing preventively: every M = L, and every age limit as high as it may be.
    pub never: Option<Saving>,
    /// Replacing every unit at every visit: every M = 0.
    pub always: Option<Saving>,
    /// The best thresholds with no schedule, if there is one and visits would come without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_schedule: Option<Saving>,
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
    /// The same saving as a share of the cost that a policy can change: all but the failures'.
    pub changeable_share: f64,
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
    /// A better point on a bound, or along one decision.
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
    /// The age limit of each entry that has one.
    pub age_limits: Vec<Option<f64>>,
    /// The interval of the schedule, if there is one.
    pub interval: Option<f64>,
}

impl Optimum {
    /// The system that was optimised, under the best policy.
    pub fn policy(&self, system: &System) -> Result<System> {
        Policy::new(&self.thresholds, &self.age_limits, self.interval).apply(system)
    }

    /// The trace as CSV: stage, iteration, evaluations, cost rate, each entry's threshold, and the
    /// age limits and the interval if there are any.
    pub fn trace_csv(&self) -> String {
        let fixed = ["stage", "iteration", "evaluations", "cost_rate"].map(String::from);
        let names = self.columns.iter().map(|column| column.1.clone());
        let mut table = Csv::new(fixed.into_iter().chain(names));
        for step in &self.trace {
            let start: [Cell; 4] = [
                format!("{:?}", step.stage).to_lowercase().into(),
                step.iteration.into(),
                step.evaluations.into(),
                step.cost_rate.into(),
            ];
            let policy = Policy::new(&step.thresholds, &step.age_limits, step.interval);
            table.row(start.into_iter().chain(policy.cells(&self.columns)));
        }
        table.finish()
    }
}
