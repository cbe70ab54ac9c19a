//! The parts of a policy's long-run behaviour that the solver and the simulator both report.

use serde::Serialize;

/// The parts of the cost rate.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CostSplit {
    /// Failures of the parts that fail at random.
    pub failures: f64,
    /// Replacements at or past `jit_threshold`.
    pub jit: f64,
    /// Failures of the parts that have a lifetime, whether they force a visit or are found at one.
    pub breakdowns: f64,
    /// The visits that age limits force.
    pub age_limits: f64,
    /// Preventive replacements.
    pub preventive: f64,
    /// Scheduled visits, without the replacements that they make.
    pub scheduled: f64,
    /// The time that unmonitored units spend past `jit_threshold`, or failed.
    pub downtime: f64,
}

/// The visits per unit of time, by their cause.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VisitRates {
    /// A random failure.
    pub failures: f64,
    /// A monitored unit that reaches `jit_threshold`.
    pub jit: f64,
    /// The failure of a monitored part that has a lifetime.
    pub breakdowns: f64,
    /// A part that reaches its `age_limit`.
    pub age_limits: f64,
    /// The schedule.
    pub scheduled: f64,
}
