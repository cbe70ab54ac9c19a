//! The figures of a report. Costs and counts are those of one [period](Report::period).

use serde::Serialize;

use crate::outcome::{CostSplit, VisitRates};

/// The advice for a system, what it saves, and how sure that is.
///
/// [`Self::html`] gives the page, and `Display` a summary.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// What every cost and count is for: "year" or, if its length is not known, one unit of time.
    pub period: String,
    /// The system's units of time in one period.
    pub period_length: f64,
    /// What the system's times are counted in, if that is stated.
    pub time_unit: Option<String>,
    /// What its costs are counted in, if that is stated.
    pub currency: Option<String>,
    /// Whether the advice differs from today's policy.
    pub changes: bool,
    /// Today's cost less the advised one. Negative only if the search was kept from today's policy.
    pub saving: f64,
    /// The solver's bound on the error of `saving`, if it has one.
    pub saving_error: Option<f64>,
    /// `saving` as a share of today's cost.
    pub saving_share: f64,
    /// The advice and the inputs of each entry, in the system's order.
    pub parts: Vec<Part>,
    /// Those of the schedule, if there is one.
    pub schedule: Option<Stops>,
    /// Random failures per unit of time.
    pub failure_rate: f64,
    /// The cost of one.
    pub failure_cost: f64,
    /// What to expect of today's policy.
    pub today: Outlook,
    /// What to expect of the advised one.
    pub advised: Outlook,
    /// The cost along each threshold, and then along the interval.
    pub curves: Vec<Curve>,
    /// The saving if one input is 20% off.
    pub sensitivity: Vec<WhatIf>,
    /// What follows from the uncertainty of fitted wear, if an entry carries one.
    pub fit_uncertainty: Option<FitUncertainty>,
    /// Whether the search and both costs met their tolerance, and no simulation contradicts them.
    pub converged: bool,
    /// What to do if not.
    pub remedy: Option<String>,
    /// What was assumed, cut short or left out.
    pub notes: Vec<String>,
    /// What is allowed in the input but probably not meant, and wear that is barely known.
    pub warnings: Vec<String>,
}

/// One setting of the policy: a preventive threshold, or the interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// The system's own value; `jit_threshold` for an entry without a preventive threshold.
    pub today: f64,
    /// The value to use.
    pub advised: f64,
    /// The values that cost within 1% of the best, while the other settings stay at their best.
    pub within_one_percent: Option<[f64; 2]>,
    /// Whether the system does not let it be chosen.
    pub fixed: bool,
    /// Whether the cost does not depend on it.
    pub flat: bool,
}

/// One entry of the system, under the keys of a system file.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// Its name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// What its levels are measured in, if that is stated.
    pub wear_unit: Option<String>,
    /// Its preventive threshold. In JSON these keys stand beside the others.
    #[serde(flatten)]
    pub threshold: Advice,
    /// The level at which a unit must go.
    pub jit_threshold: f64,
    /// The cost of a replacement at that level.
    pub jit_cost: f64,
    /// The cost of an early one.
    pub preventive_cost: f64,
    /// If it is not monitored, the cost of each unit of time that a unit spends past its limit.
    pub downtime_cost: Option<f64>,
    /// As [`Wear::shape`](crate::Wear::shape).
    pub shape: f64,
    /// As [`Wear::rate`](crate::Wear::rate).
    pub rate: f64,
    /// As [`Wear::power`](crate::Wear::power).
    pub power: f64,
    /// As [`Wear::rate_spread`](crate::Wear::rate_spread).
    pub rate_spread: f64,
    /// The mean time in which a new unit reaches `jit_threshold`.
    pub mean_life: f64,
    /// Whether it carries the uncertainty of a fit.
    pub has_uncertainty: bool,
}

/// The scheduled visits.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stops {
    /// The time between them.
    pub interval: Advice,
    /// The cost of one.
    pub cost: f64,
    /// Whether every visit starts the interval afresh.
    pub restart: bool,
}

/// What one policy comes to in a period, in the long run.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outlook {
    /// The whole cost.
    pub cost: f64,
    /// The solver's bound on its error, if it has one.
    pub error_estimate: Option<f64>,
    /// Whether that bound is a statistical one.
    pub statistical_bound: bool,
    /// The cost by its cause.
    pub cost_split: CostSplit,
    /// The visits by their cause.
    pub visits: VisitRates,
    /// The cost and the spares of each entry, in the system's order.
    pub parts: Vec<PartOutlook>,
    /// The check by simulation. `None` if a note says why.
    pub simulation: Option<Check>,
}

/// What all the units of one entry come to in a period.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PartOutlook {
    /// As [`Part::name`].
    pub name: String,
    /// The cost of its replacements and its downtime.
    pub cost: f64,
    /// Its replacements of both kinds.
    pub spares: f64,
    /// Those at or past `jit_threshold`.
    pub jit: f64,
    /// The early ones.
    pub preventive: f64,
}

/// A simulation of a policy, with a fixed seed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The cost that it gave.
    pub cost: f64,
    /// The standard error of that.
    pub standard_error: f64,
    /// The visits that were simulated.
    pub visits: u64,
    /// Whether chance and the solver's bound explain the difference from the solver's cost.
    pub agrees: bool,
}

/// The cost along one setting, while the others stay as advised.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Curve {
    /// The entry's name, or "interval".
    pub name: String,
    /// The entry's place in [`Report::parts`], or `None` for the interval.
    pub part: Option<usize>,
    /// What `values` are measured in, if that is stated.
    pub unit: Option<String>,
    /// The values of the setting, rising.
    pub values: Vec<f64>,
    /// The cost at each.
    pub costs: Vec<f64>,
    /// About the absolute error of a cost; not a bound.
    pub noise: f64,
    /// Today's value, and the cost there.
    pub today: [f64; 2],
    /// The advised value, and the cost there.
    pub advised: [f64; 2],
}

/// An input that may be off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Input {
    /// Every cost together.
    AllCosts,
    /// Every entry's `jit_cost`.
    JitCost,
    /// Every entry's `preventive_cost`.
    PreventiveCost,
    /// The cost of a scheduled visit.
    ScheduleCost,
    /// Every entry's `downtime_cost`.
    DowntimeCost,
    /// The rate of random failures.
    FailureRate,
    /// The mean wear at each age, through `shape`: of one entry, or of all.
    WearRate,
}

/// The saving of the same advice, if one input is 20% off.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WhatIf {
    /// The input.
    pub input: Input,
    /// The entry that it belongs to, if only one.
    pub name: Option<String>,
    /// The saving if it is 20% lower.
    pub lower: f64,
    /// The saving if it is 20% higher.
    pub higher: f64,
    /// About the absolute error of both; not a bound.
    pub noise: f64,
}

/// What the uncertainty of fitted wear does to the advice. Costs and limits are taken as known.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FitUncertainty {
    /// The level of the interval and of `regret`, 0.95.
    pub confidence_level: f64,
    /// The interval for the true saving of the advice.
    pub saving_interval: [f64; 2],
    /// About the absolute error of its ends.
    pub noise: f64,
    /// About the chance that the advice truly costs more than today's policy.
    pub chance_of_loss: f64,
    /// What the advice can lose against the policy that is best for the true wear: at the
    /// confidence level, about this at most. Good to one digit; `None` if a note says why.
    pub regret: Option<f64>,
    /// The sets of wear for which the policies were solved.
    pub draws: usize,
}
