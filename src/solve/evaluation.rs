//! What a caller asks of an evaluation, and what it gets.

use serde::Serialize;

use super::solution::{Bounded, Representation};
use crate::error::{Error, Result};
use crate::kernel::Fleet;
use crate::model::System;
use crate::progress::Progress;

/// How to evaluate a policy.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(crate) tolerance: Option<f64>,
    pub(crate) gradient: bool,
    pub(crate) progress: Progress,
}

impl Options {
    /// Asks for this relative error in the cost rate, above 0 and below 1. Without it the solver
    /// aims for 1e-9 and settles for what its budget allows.
    #[must_use]
    pub fn tolerance(mut self, tolerance: impl Into<Option<f64>>) -> Self {
        self.tolerance = tolerance.into();
        self
    }

    /// Whether to find the derivative of the cost rate in each threshold too.
    #[must_use]
    pub fn gradient(mut self, wanted: bool) -> Self {
        self.gradient = wanted;
        self
    }

    /// Reports the share of the work budget that is spent.
    #[must_use]
    pub fn progress(mut self, progress: Progress) -> Self {
        self.progress = progress;
        self
    }
}

/// The relative tolerance that is aimed for when none is given.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-9;
/// A relative bound above this is no result to settle for.
pub(crate) const LOOSEST_SETTLED: f64 = 0.05;

/// The tolerance to aim for, or an error if the one given is out of range.
pub(crate) fn checked_tolerance(tolerance: Option<f64>) -> Result<f64> {
    match tolerance {
        None => Ok(DEFAULT_TOLERANCE),
        Some(tolerance) if tolerance > 0.0 && tolerance < 1.0 => Ok(tolerance),
        Some(other) => Err(Error::invalid(
            "tol",
            format!("is {other:?}"),
            "give a tolerance above 0 and below 1, such as 1e-9",
        )),
    }
}

/// How often one unit of an entry is replaced, per unit of time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rates {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// Just-in-time replacements.
    pub jit_rate: f64,
    /// Preventive replacements.
    pub preventive_rate: f64,
}

/// The parts of the cost rate.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CostSplit {
    /// Failures of the parts that are not monitored.
    pub failures: f64,
    /// Just-in-time replacements.
    pub jit: f64,
    /// Preventive replacements.
    pub preventive: f64,
}

/// What an evaluation took.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Work {
    /// How the stationary law was represented.
    pub representation: Representation,
    /// The unknowns of the solve that is reported.
    pub unknowns: usize,
    /// The nodes of its time rule.
    pub time_nodes: usize,
    /// The operations of all solves, as the budget counts them.
    pub operations: u64,
}

/// The long-run behaviour of a policy.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The long-run cost per unit of time.
    pub cost_rate: f64,
    /// An absolute bound on the error of `cost_rate`, or `None` if none can be trusted.
    pub error_estimate: Option<f64>,
    /// Whether the bound is inside the tolerance that was asked for or, if none was, inside 5%.
    pub converged: bool,
    /// Whether no tolerance was asked for and the solver settled for less than 1e-9.
    pub settled: bool,
    /// What to do if it settled or did not converge.
    pub remedy: Option<String>,
    /// The parts of `cost_rate`.
    pub cost_split: CostSplit,
    /// The mean time between visits.
    pub mean_cycle_time: f64,
    /// The replacement rates of each entry, in the system's order.
    pub components: Vec<Rates>,
    /// If asked for, ∂`cost_rate`/∂M for each entry, all its units moving together; `None` where
    /// M is 0 or L.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient: Option<Vec<Option<f64>>>,
    /// What the evaluation took.
    pub work: Work,
    /// What is allowed in the system, but probably not meant.
    pub warnings: Vec<String>,
}

impl Evaluation {
    pub(super) fn new(
        system: &System,
        fleet: &Fleet,
        options: &Options,
        result: &Bounded,
        operations: f64,
    ) -> Self {
        let solution = &result.solution;
        // A chance that is truly 0 comes out within the error of it, on either side.
        let rate = |chance: f64| (chance / solution.cycle.time).max(0.0);
        let rates = |(index, &group): (usize, &usize)| Rates {
            name: system.label(index),
            count: system.components()[index].count(),
            jit_rate: rate(solution.cycle.jit[group]),
            preventive_rate: if fleet.groups[group].unit.gap > 0.0 {
                rate(solution.cycle.preventive[group])
            } else {
                0.0
            },
        };
        let cost_rate = solution.cycle.cost_rate(fleet).max(0.0);
        let [failures, jit, preventive] = solution.cycle.split(fleet).map(|part| part.max(0.0));
        let reached = result.meets(options.tolerance.unwrap_or(DEFAULT_TOLERANCE), fleet);
        let settled =
            !reached && options.tolerance.is_none() && result.meets(LOOSEST_SETTLED, fleet);
        Self {
            cost_rate,
            error_estimate: result.bound,
            converged: reached || settled,
            settled,
            remedy: (!reached)
                .then(|| remedy(result.bound.map(|bound| bound / cost_rate), settled)),
            cost_split: CostSplit {
                failures,
                jit,
                preventive,
            },
            mean_cycle_time: solution.cycle.time,
            components: fleet.group_of.iter().enumerate().map(rates).collect(),
            gradient: options
                .gradient
                .then(|| super::entry_gradient(system, fleet, solution)),
            work: Work {
                representation: solution.representation,
                unknowns: solution.unknowns,
                time_nodes: solution.time_nodes,
                operations: operations as u64,
            },
            warnings: system.warnings(),
        }
    }
}

fn remedy(relative_bound: Option<f64>, settled: bool) -> String {
    match relative_bound {
        Some(bound) if settled => format!(
            "settled for a relative error of {bound:.1e}, short of {DEFAULT_TOLERANCE:e}; an explicit --tol gets four times the work budget"
        ),
        Some(bound) if bound < 0.5 => format!(
            "rounding or the work budget stopped the solver at a relative error of {bound:.1e}; ask for --tol {:.0e} or more, or check the value with `opportune simulate`",
            2.0 * bound
        ),
        Some(_) => "the error bound is as large as the cost rate; use it as an absolute bound, or use `opportune simulate`".into(),
        None => "no error estimate can be trusted within the work budget; use `opportune simulate`".into(),
    }
}
