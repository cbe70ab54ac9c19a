//! What a forecast says.

use serde::Serialize;

use super::remaining::RemainingLife;
use crate::outcome::{CostSplit, VisitRates};

/// One machine, from today to the horizon. Times are in the system's unit, and count from today.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The cost and the visits over the horizon.
    #[serde(flatten)]
    pub budget: Budget,
    /// The time to the next planned stop, if there is a schedule.
    pub next_stop_in: Option<f64>,
    /// The time to the stop after that.
    pub following_stop_in: Option<f64>,
    /// The mean time to the next visit of any kind.
    pub mean_time_to_next_visit: f64,
    /// What will cause that visit.
    pub next_visit: NextVisit,
    /// Each entry, in the system's order.
    pub components: Vec<Part>,
    /// What may be wrong with the system, and what was assumed about its state.
    pub warnings: Vec<String>,
}

/// Several machines, and what they need together.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fleet {
    /// The cost and the visits of all machines.
    #[serde(flatten)]
    pub budget: Budget,
    /// For each entry, the replacements on all machines and one stock for them.
    pub components: Vec<Demand>,
    /// Each machine. The tolerance is for the total, so their own costs are less exact.
    pub machines: Vec<Member>,
    /// The warnings of all machines.
    pub warnings: Vec<String>,
}

/// One machine of a fleet.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Member {
    /// Its name.
    pub machine: String,
    /// Its own forecast, with the stock that it would need alone.
    #[serde(flatten)]
    pub forecast: Forecast,
}

/// What is expected over the horizon, an event at its very end included.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Budget {
    /// The expected cost; its present value, with a discount rate.
    pub cost: f64,
    /// A bound on the absolute error of `cost`.
    pub error_estimate: f64,
    /// Whether the tolerance was reached.
    pub converged: bool,
    /// What to do if it was not.
    pub remedy: Option<String>,
    /// The time that is covered.
    pub horizon: f64,
    /// The continuous rate for each unit of time.
    pub discount_rate: f64,
    /// The chance with which the spares are to last.
    pub service_level: f64,
    /// The parts of `cost`.
    pub cost_split: CostSplit,
    /// The same cost in equal periods.
    pub periods: Vec<Period>,
    /// The expected visits that are no planned stop.
    pub unplanned_visits: f64,
    /// A bound on the error of `unplanned_visits`.
    pub unplanned_visits_error_estimate: f64,
    /// The expected numbers of visits, by their cause.
    pub visits: VisitRates,
    /// With overrules, which all figures over the horizon follow: what they change.
    pub what_if: Option<WhatIf>,
}

/// A part of the horizon, its end included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// When it starts.
    pub start: f64,
    /// When it ends.
    pub end: f64,
    /// Its expected cost.
    pub cost: f64,
    /// A bound on the error of that.
    pub error_estimate: f64,
}

/// What overruling the policy at the next stop does to the cost over the horizon.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WhatIf {
    /// The cost if the policy is followed.
    pub policy_cost: f64,
    /// What the overrules add to it; negative if they save.
    pub added_cost: f64,
    /// A bound on the error of `added_cost`.
    pub error_estimate: f64,
}

/// The next visit of any kind.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NextVisit {
    /// The chance that it is the next planned stop, if there is a schedule.
    pub undisturbed: Option<f64>,
    /// Its causes, the likeliest first.
    pub causes: Vec<VisitCause>,
}

/// A possible cause of the next visit.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VisitCause {
    /// Its kind.
    pub cause: CauseKind,
    /// The unit, if one is the cause.
    pub name: Option<String>,
    /// The chance that it is the cause.
    pub chance: f64,
}

/// Why there is a visit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// A random failure.
    Failure,
    /// A unit reaches `jit_threshold`.
    Jit,
    /// A unit with a lifetime fails.
    Breakdown,
    /// A unit reaches its `age_limit`.
    AgeLimit,
    /// The planned stop.
    Scheduled,
}

/// The replacements of one entry over the horizon, and the stock for them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Demand {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// The expected replacements of all its units.
    pub replacements: f64,
    /// A bound on the error of `replacements`.
    pub replacements_error_estimate: f64,
    /// Those of them that come at a failure, or at or past `jit_threshold`.
    pub failures: f64,
    /// The least stock that lasts to the horizon at the service level, with no new order.
    pub spares: u64,
    /// The chance that this stock lasts.
    pub coverage: f64,
    /// A bound on the error of `coverage`.
    pub coverage_error_estimate: f64,
}

/// One entry of a machine.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// Its replacements and spares.
    #[serde(flatten)]
    pub demand: Demand,
    /// For each unit that is in place today.
    pub remaining_life: Vec<RemainingLife>,
    /// The same units at the next stop.
    pub units: Vec<Unit>,
}

/// A unit that is in place today, at the next planned stop or, without a schedule, the next visit.
/// Overrules change none of these chances.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unit {
    /// Its entry's name, with its own name or number in a group.
    pub name: String,
    /// The chance that the policy has it replaced by then.
    pub due: f64,
    /// The chance that it forces a visit before the stop, if it is left alone; or that it forces
    /// the next visit.
    pub forces_visit_before: f64,
    /// If it is left in place then, the chance that it forces a visit before the stop after; or
    /// that it forces the visit after. `None` if it can hardly be left.
    pub forces_visit_after: Option<f64>,
    /// For an unmonitored unit that is left in place at the stop, the chance that it fails, or
    /// passes `jit_threshold`, by the stop after.
    pub fails_unseen: Option<f64>,
}
