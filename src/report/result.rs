//! The figures of a report. Costs and counts are those of one [period](Report::period).
//!
//! An age that is never reached is infinite, and `null` in JSON.

use serde::{Serialize, Serializer};

use crate::forecast::{Fleet, Forecast};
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
    /// What today's policy is, and so what the saving is measured against.
    pub measured_against: Baseline,
    /// The date of the data, as year-month-day, if the input states one.
    pub date: Option<String>,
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
    /// The next stop and the coming year under the advised policy, if there is a state for today.
    pub forecast: Option<Ahead>,
    /// The fits that were made for this report, in the order of their entries.
    pub fits: Vec<PartFit>,
    /// The cost along each threshold and age limit, and then along the interval.
    pub curves: Vec<Curve>,
    /// The saving if one input is 20% off.
    pub sensitivity: Vec<WhatIf>,
    /// What follows from the uncertainty of the fits, if an entry carries one.
    pub fit_uncertainty: Option<FitUncertainty>,
    /// Whether the search and both costs met their tolerance, and no simulation contradicts them.
    pub converged: bool,
    /// What to do if not.
    pub remedy: Option<String>,
    /// What was assumed, cut short or left out.
    pub notes: Vec<String>,
    /// What is allowed in the input but probably not meant, and lives that are barely known.
    pub warnings: Vec<String>,
}

impl Report {
    /// Adds the warnings that it does not have yet.
    pub(super) fn warn(&mut self, warnings: &[String]) {
        for warning in warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
    }
}

/// What the saving is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Baseline {
    /// The system's own thresholds: every entry has one.
    OwnThresholds,
    /// The same, with the entries that have none never replaced early.
    PartlyNeverEarly,
    /// Never replacing any entry early.
    NeverEarly,
}

/// The forecast of a report, from today's state to a year from now.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Ahead {
    /// That of one machine.
    Machine(Box<Forecast>),
    /// That of several like machines.
    Fleet(Box<Fleet>),
}

/// One setting of the policy: a preventive threshold, an age limit, or the interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// The system's own value. For an entry without one it is `jit_threshold`, or infinite.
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
    /// Whether it has a lifetime, and so is replaced by its age, or else wears.
    pub has_lifetime: bool,
    /// What its levels are measured in, if that is stated.
    pub wear_unit: Option<String>,
    /// Its preventive threshold. In JSON these keys stand beside the others.
    #[serde(flatten)]
    pub threshold: Advice,
    /// The age that forces a visit, if it can have one.
    pub age_limit: Option<Advice>,
    /// The cost of that visit.
    pub age_limit_cost: Option<f64>,
    /// The use in each unit of time, if its ages count in use.
    pub usage_rate: Option<f64>,
    /// Whether only planned stops replace it early.
    pub only_at_stops: bool,
    /// Its own cost today less that under the advice.
    pub saving: f64,
    /// The level at which a unit must go; infinite with a lifetime.
    pub jit_threshold: f64,
    /// The cost of a replacement at that level, or of a failure.
    pub jit_cost: f64,
    /// The cost of an early one.
    pub preventive_cost: f64,
    /// If it is not monitored, the cost of each unit of time that a unit spends past its limit,
    /// or failed.
    pub downtime_cost: Option<f64>,
    /// The parameters of its wear or its lifetime. In JSON their keys stand beside the others.
    #[serde(flatten, serialize_with = "by_key")]
    pub parameters: Vec<Parameter>,
    /// As [`Wear::shape`](crate::Wear::shape). This and the next three are 0 with a lifetime.
    #[serde(skip)]
    pub shape: f64,
    /// As [`Wear::rate`](crate::Wear::rate).
    #[serde(skip)]
    pub rate: f64,
    /// As [`Wear::power`](crate::Wear::power).
    #[serde(skip)]
    pub power: f64,
    /// As [`Wear::rate_spread`](crate::Wear::rate_spread).
    #[serde(skip)]
    pub rate_spread: f64,
    /// The mean time in which a new unit reaches `jit_threshold`, or fails.
    pub mean_life: f64,
    /// Whether it carries the uncertainty of a fit.
    pub has_uncertainty: bool,
}

/// One parameter of an entry's wear or lifetime.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key in a system file.
    pub key: &'static str,
    /// Its name in words.
    pub label: &'static str,
    /// Its value.
    pub value: f64,
}

fn by_key<S: Serializer>(parameters: &[Parameter], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(parameters.iter().map(|own| (own.key, own.value)))
}

/// The fit that gave an entry its parameters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PartFit {
    /// The entry's place in [`Report::parts`].
    pub part: usize,
    /// Its name.
    pub name: String,
    /// How much data there was. In JSON these keys stand beside the others.
    #[serde(flatten)]
    pub data: FitData,
    /// The 95% interval of its mean life, if the fit gives one.
    pub mean_life_interval: Option<[f64; 2]>,
    /// The fit against its data, as SVG.
    #[serde(skip)]
    pub(super) picture: String,
}

/// The data of a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(tag = "from", rename_all = "snake_case")]
#[non_exhaustive]
pub enum FitData {
    /// Readings of wear.
    #[non_exhaustive]
    Readings {
        /// Their number.
        readings: usize,
        /// The lives that they follow.
        lives: usize,
    },
    /// Records of replacements.
    #[non_exhaustive]
    Replacements {
        /// The lives that ended in a failure.
        failures: u64,
        /// Those that were cut short, or still run.
        unfinished: u64,
    },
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
    /// Its replacements of every kind.
    pub spares: f64,
    /// Those at or past `jit_threshold`.
    pub jit: f64,
    /// Those after a failure, if it has a lifetime.
    pub breakdowns: f64,
    /// Those at a visit that its age limit forces.
    pub age_limits: f64,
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
    /// Whether it is along the entry's age limit, and not its threshold.
    pub is_age_limit: bool,
    /// What `values` are measured in, if that is stated.
    pub unit: Option<String>,
    /// The values of the setting, rising.
    pub values: Vec<f64>,
    /// The cost at each.
    pub costs: Vec<f64>,
    /// About the absolute error of a cost; not a bound.
    pub noise: f64,
    /// Today's value, and the cost there while the other settings are as advised.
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
    /// The mean wear at each age: of one entry, or of all that wear.
    WearRate,
    /// The whole lifetime: of one entry, or of all that have one.
    Life,
    /// The shape of every lifetime, with its scale or median kept.
    LifeShape,
    /// Every entry's `failure_cost`.
    FailureCost,
    /// Every entry's `age_limit_cost`.
    AgeLimitCost,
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

/// What the uncertainty of the fits does to the advice. Costs and limits are taken as known.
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
    /// What the advice can lose against the policy that is best for the true parameters: at the
    /// confidence level, about this at most. Good to one digit; `None` if a note says why.
    pub regret: Option<f64>,
    /// The sets of parameters for which the policies were solved.
    pub draws: usize,
}
