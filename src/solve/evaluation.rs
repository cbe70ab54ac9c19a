//! What a caller asks of an evaluation, and what it gets.

use std::ops::Range;

use serde::Serialize;

use super::cross_check::CrossCheck;
use super::gradient::Gradient;
use super::solution::{Bounded, Representation};
use crate::kernel::{Events, Fleet, Prices};
use crate::model::{Component, Decision, System};
use crate::outcome::{CostSplit, VisitRates};
use crate::run::DEFAULT_TOLERANCE;
use crate::run::{Run, run_options};

/// How to evaluate a policy.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(crate) gradient: bool,
    pub(crate) slopes: SlopesFrom,
    pub(crate) run: Run,
}

/// Where an evaluation takes its gradient from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum SlopesFrom {
    /// The solve, and [further ones](super::gradient) where that is too rough.
    #[default]
    Differences,
    Solve,
    /// One quick solve beside it.
    Sample,
}

impl Options {
    /// Whether to find the derivative of the cost rate in each threshold, and in the interval, too.
    #[must_use]
    pub fn gradient(mut self, wanted: bool) -> Self {
        self.gradient = wanted;
        self
    }

    run_options! {
        /// Asks for this relative error in the cost rate, above 0 and below 1. Without it the solver
        /// aims for 1e-9 and settles for what its budget allows.
        tolerance,
        /// Plans for at most about this many [operations](Work::operations), in place of the default
        /// budget. The result is the best that they allow.
        work_limit,
        /// Reports the share of the work budget that is spent, and lets the caller cancel.
        progress,
    }
}

/// A relative bound above this is no result to settle for.
pub(crate) const LOOSEST_SETTLED: f64 = 0.05;

/// How often one unit of an entry is replaced, per unit of time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rates {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// If it wears, its replacements at `jit_threshold` or, if it is not monitored, past it.
    pub jit_rate: f64,
    /// If it has a lifetime, its failures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breakdown_rate: Option<f64>,
    /// If it has a lifetime, its replacements at `age_limit_cost`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_limit_rate: Option<f64>,
    /// Preventive replacements.
    pub preventive_rate: f64,
    /// If it is not monitored, the share of time that one unit spends past `jit_threshold`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub downtime_share: Option<f64>,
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
    /// Whether the bound is a statistical one: five standard errors of a mean over a fixed walk
    /// of laws, and more for what that walk may have missed.
    pub statistical_bound: bool,
    /// The simulation that guarded a statistical bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cross_check: Option<CrossCheck>,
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
    /// The rate of each kind of visit.
    pub visit_rates: VisitRates,
    /// The replacement rates of each entry, in the system's order.
    pub components: Vec<Rates>,
    /// If asked for, ∂`cost_rate`/∂M for each entry, all its units moving together; `None` where
    /// M is at an end of its range, or where the cost jumps, which `warnings` then says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient: Option<Vec<Option<f64>>>,
    /// If the gradient is asked for and an entry has an age limit, the same in each `age_limit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_limit_gradient: Option<Vec<Option<f64>>>,
    /// If the gradient is asked for and there is a schedule, ∂`cost_rate`/∂`interval`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval_gradient: Option<f64>,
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
        cross_check: Option<CrossCheck>,
    ) -> Self {
        let solution = &result.solution;
        // A chance that is truly 0 comes out within the error of it, on either side.
        let rate = |chance: f64| (chance / solution.cycle.time).max(0.0);
        let events = &solution.cycle.events;
        let rates = |(index, (entry, &group)): (usize, (&Component, &usize))| {
            let (events, has_lifetime) = (events[group], entry.lifetime().is_some());
            let ended = rate(events.caused + events.overdue);
            let is_early = has_lifetime || fleet.groups[group].unit.life.limits.gap > 0.0;
            Rates {
                name: system.label(index),
                count: entry.count(),
                jit_rate: if has_lifetime { 0.0 } else { ended },
                breakdown_rate: has_lifetime.then_some(ended),
                age_limit_rate: has_lifetime.then(|| rate(events.forced)),
                preventive_rate: f64::from(is_early) * rate(events.preventive),
                downtime_share: (!entry.is_monitored()).then(|| rate(events.downtime).min(1.0)),
            }
        };
        let (wearing, units) = (fleet.groups.len(), fleet.groups.len() + fleet.aged.len());
        let total = |lanes: Range<usize>, each: fn(Events<f64>, Prices) -> f64| {
            let all = fleet.lanes().zip(events).take(lanes.end).skip(lanes.start);
            let terms = all.map(|((count, prices), &own)| count as f64 * each(own, prices));
            rate(terms.fold(0.0, |sum, term| sum + term))
        };
        let mut visit_rates = VisitRates {
            failures: fleet.failure_rate,
            jit: total(0..wearing, |own, _| own.caused),
            breakdowns: total(wearing..units, |own, _| own.caused),
            age_limits: total(wearing..units, |own, _| own.forced),
            scheduled: total(units..events.len(), |own, _| own.caused + own.forced),
        };
        if (fleet.aged.iter()).any(|it| !it.unit.is_monitored && it.unit.limit.is_finite()) {
            // A limit forces its visit for a unit that has failed unseen, too.
            let seen = visit_rates.failures + visit_rates.jit + visit_rates.breakdowns;
            visit_rates.age_limits = (rate(1.0) - seen - visit_rates.scheduled).max(0.0);
        }
        let ended =
            |own: Events<f64>, at: Prices| own.caused * at.caused + own.overdue * at.overdue;
        let cost_split = CostSplit {
            failures: fleet.failure_rate * fleet.failure_cost,
            jit: total(0..wearing, ended),
            breakdowns: total(wearing..units, ended),
            age_limits: total(wearing..units, |own, at| own.forced * at.forced),
            preventive: total(0..units, |own, at| own.preventive * at.preventive),
            scheduled: visit_rates.scheduled * fleet.clock.map_or(0.0, |clock| clock.cost),
            downtime: total(0..units, |own, at| own.downtime * at.downtime),
        };
        let cost_rate = solution.cycle.cost_rate(fleet).max(0.0);
        let reached = result.meets(options.run.tolerance.unwrap_or(DEFAULT_TOLERANCE), fleet);
        let settled =
            !reached && options.run.tolerance.is_none() && result.meets(LOOSEST_SETTLED, fleet);
        let entries = system.components().iter().zip(&fleet.group_of);
        Self {
            cost_rate,
            error_estimate: result.bound,
            statistical_bound: result.is_statistical,
            cross_check,
            converged: reached || settled,
            settled,
            remedy: (!reached)
                .then(|| remedy(result.bound.map(|bound| bound / cost_rate), settled)),
            cost_split,
            visit_rates,
            mean_cycle_time: solution.cycle.time,
            components: entries.enumerate().map(rates).collect(),
            gradient: None,
            age_limit_gradient: None,
            interval_gradient: None,
            work: Work {
                representation: solution.representation,
                unknowns: solution.unknowns,
                time_nodes: solution.time_nodes,
                operations: 0,
            },
            warnings: system.warnings(),
        }
    }

    pub(super) fn set_gradient(&mut self, system: &System, gradient: &Gradient) {
        let each = |decision: fn(usize) -> Decision| {
            let entries = (0..self.components.len()).map(decision);
            entries.map(|own| gradient.get(&own).copied()).collect()
        };
        let has_limits = system.age_limits().iter().any(Option::is_some);
        self.gradient = Some(each(Decision::Threshold));
        self.age_limit_gradient = has_limits.then(|| each(Decision::AgeLimit));
        self.interval_gradient = gradient.get(&Decision::Interval).copied();
    }

    /// The derivative of the cost rate in a decision, where it has one.
    pub(crate) fn slope(&self, decision: Decision) -> Option<f64> {
        match decision {
            Decision::Threshold(entry) => self.gradient.as_ref()?[entry],
            Decision::AgeLimit(entry) => self.age_limit_gradient.as_ref()?[entry],
            Decision::Interval => self.interval_gradient,
        }
    }
}

fn remedy(relative_bound: Option<f64>, settled: bool) -> String {
    match relative_bound {
        Some(bound) if settled => format!(
            "settled for a relative error of {bound:.1e}, short of {DEFAULT_TOLERANCE:e}; an explicit `tolerance` gets four times the work budget"
        ),
        Some(bound) if bound < 0.4 => format!(
            "rounding or the work budget stopped the solver at a relative error of {bound:.1e}; ask for `tolerance = {:.0e}` or more, or check the value with `simulate`",
            2.0 * bound
        ),
        Some(_) => "the error bound is of the size of the cost rate; use it as an absolute bound, or use `simulate`".into(),
        None => "no error estimate can be trusted within the work budget; use `simulate`".into(),
    }
}
