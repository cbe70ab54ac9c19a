//! The guard on a statistical bound: a short simulation, which shares no numerics with the solver.

use serde::Serialize;

use super::budget::Budget;
use super::solution::Bounded;
use crate::error::Result;
use crate::kernel::Fleet;
use crate::model::System;
use crate::simulate;

/// The share of the solver's work that the simulation takes, and its work for a unit and a visit.
const SHARE: f64 = 0.05;
const UNIT_WORK: f64 = 8e3;
/// With fewer visits than this a simulation tells nothing.
const FEWEST_VISITS: f64 = 5e3;
/// The standard errors by which the simulation may differ before it contradicts a bound.
const DEVIATIONS: f64 = 6.0;

/// A simulation with a fixed seed that guarded the error bound. It never supplies the value.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CrossCheck {
    /// The visits that were simulated.
    pub visits: u64,
    /// The cost rate that they gave.
    pub cost_rate: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// Whether the solver agreed with it. If not, the bound was widened to cover it.
    pub agrees: bool,
}

/// Simulates if the bound is a statistical one, and widens it where the two contradict each other.
pub(super) fn guard(
    system: &System,
    fleet: &Fleet,
    result: &mut Bounded,
    budget: &mut Budget,
) -> Result<Option<CrossCheck>> {
    let Some(bound) = result.bound.as_mut().filter(|_| result.is_statistical) else {
        return Ok(None);
    };
    let visit_work = UNIT_WORK * (2.0 + fleet.units() as f64);
    let visits = (SHARE * budget.spent() / visit_work).max(FEWEST_VISITS);
    if visits * visit_work > budget.spent() {
        return Ok(None);
    }
    let run = simulate::guard(system, visits as u64, &budget.progress.silent());
    budget.progress.check()?;
    budget.spend(visits * visit_work);
    let Ok(run) = run else { return Ok(None) };
    let (apart, allowed) = (
        (run.cost_rate - result.solution.cycle.cost_rate(fleet)).abs(),
        DEVIATIONS * run.standard_error,
    );
    let agrees = apart <= *bound + allowed;
    if !agrees {
        *bound = apart + allowed;
    }
    Ok(Some(CrossCheck {
        visits: run.visits,
        cost_rate: run.cost_rate,
        standard_error: run.standard_error,
        agrees,
    }))
}
