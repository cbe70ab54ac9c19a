//! From the means of the walks, and the laws of today's units, to the result.

use rayon::prelude::*;

use super::lattice::Means;
use super::law::{Law, SLACK};
use super::ledger::{Cause, Ledger};
use super::machine::Machine;
use super::next_visit::{Coming, Role};
use super::plant::Lives;
use super::remaining::RemainingLife;
use super::result::{
    Budget, CauseKind, Demand, Forecast, NextVisit, Part, Period, Unit, VisitCause, WhatIf,
};
use crate::error::{Error, Result};
use crate::model::{Horizon, System};
use crate::outcome::{CostSplit, VisitRates};

/// A unit that had less chance than this to last until today gets a warning. If it wears and had
/// less than the second, nothing can be said of it.
const IMPLAUSIBLE: (f64, f64) = (1e-3, 1e-9);

/// The warnings about a machine's state, or an error if it is beyond belief.
pub(super) fn check_state(machine: &Machine, lives: &Lives) -> Result<Vec<String>> {
    let mut warnings = machine.system.start_warnings();
    let mut warned = vec![false; lives.laws.len()];
    for unit in &lives.units {
        if std::mem::replace(&mut warned[unit.life], true) {
            continue;
        }
        let (law, name) = (
            &lives.laws[unit.life],
            machine.unit_name(unit.entry, unit.number),
        );
        let (chance, entry) = (law.plausibility(), &machine.system.components()[unit.entry]);
        let remedy = "check its state, and whether it has been replaced since";
        if law.is_beyond_belief(IMPLAUSIBLE.1) {
            let has_level = entry.today(unit.number).level().is_some();
            let problem = format!("is so large for {name} that it cannot have lasted until today");
            return Err(Error::invalid(
                if has_level { "read_ago" } else { "age" },
                problem,
                remedy,
            ));
        } else if law.time_to_limit() < 0.0 || (matches!(law, Law::Ended) && entry.is_monitored()) {
            warnings.push(format!("{name} is past its limit, and is replaced at once"));
        } else if chance < IMPLAUSIBLE.0 {
            warnings.push(format!(
                "{name} had a chance of only {chance:.1e} to last until today; {remedy}"
            ));
        }
    }
    Ok(warnings)
}

pub(super) fn budget(
    means: &Means,
    horizon: &Horizon,
    overruled: bool,
    remedy: Option<&str>,
) -> Budget {
    let figure = |figure: &dyn Fn(&Ledger) -> f64| means.value(figure).max(0.0);
    let cost = |cause: Cause| figure(&|mean| mean.costs[cause as usize]);
    let visits = |cause: Cause| figure(&|mean| mean.visits[cause as usize]);
    let count = means.scrambles[0].periods.len();
    let period = |index: usize| Period {
        start: horizon.length * index as f64 / count as f64,
        end: horizon.length * (index + 1) as f64 / count as f64,
        cost: figure(&|mean| mean.periods[index]),
        error_estimate: means.cost_bound(|mean| mean.periods[index]),
    };
    let added = |mean: &Ledger| mean.cost() - mean.policy_cost;
    Budget {
        cost: figure(&Ledger::cost),
        error_estimate: means.cost_bound(Ledger::cost),
        converged: remedy.is_none(),
        remedy: remedy.map(Into::into),
        horizon: horizon.length,
        discount_rate: horizon.discount_rate,
        service_level: horizon.service_level,
        cost_split: CostSplit {
            failures: cost(Cause::Failure),
            jit: cost(Cause::Jit),
            breakdowns: cost(Cause::Breakdown),
            age_limits: cost(Cause::AgeLimit),
            preventive: cost(Cause::Preventive),
            scheduled: cost(Cause::Stop),
            downtime: cost(Cause::Downtime),
        },
        periods: (0..count).map(period).collect(),
        unplanned_visits: figure(&Ledger::unplanned_visits),
        unplanned_visits_error_estimate: means.bound(Ledger::unplanned_visits, 1.0),
        visits: VisitRates {
            failures: visits(Cause::Failure),
            jit: visits(Cause::Jit),
            breakdowns: visits(Cause::Breakdown),
            age_limits: visits(Cause::AgeLimit),
            scheduled: visits(Cause::Stop),
        },
        what_if: overruled.then(|| WhatIf {
            policy_cost: figure(&|mean| mean.policy_cost),
            added_cost: means.value(added),
            error_estimate: means.cost_bound(added),
        }),
    }
}

/// Of the entry at `index`, which has `count` units in all.
pub(super) fn demand(
    means: &Means,
    horizon: &Horizon,
    system: &System,
    index: usize,
    count: u64,
) -> Demand {
    let spares = means.stock(index, horizon.service_level);
    let replacements = |mean: &Ledger| mean.replacements(index);
    let coverage = |mean: &Ledger| mean.counts[index].below(spares + 1);
    Demand {
        name: system.label(index),
        count,
        replacements: means.value(replacements).max(0.0),
        replacements_error_estimate: means.bound(replacements, 1.0),
        failures: means.value(|mean| mean.ends[index]).max(0.0),
        spares: spares as u64,
        coverage: means.value(coverage).min(1.0),
        coverage_error_estimate: means.bound(coverage, 1.0),
    }
}

/// A unit that is left alone until the planned stop at `next`, and then until `following`.
fn at_stops(name: String, law: &Law, monitored: bool, next: f64, following: f64) -> Unit {
    let limit = law.time_to_limit();
    let lasts = law.survival(next);
    let can_stay = lasts > 1e-9 && limit > next * (1.0 + SLACK);
    let ends_after = can_stay.then(|| (1.0 - law.survival(following) / lasts).max(0.0));
    let forces = |stop: f64, ends: f64| {
        if limit < stop * (1.0 - SLACK) {
            1.0
        } else {
            f64::from(monitored && stop > 0.0) * ends
        }
    };
    Unit {
        name,
        due: 1.0 - law.kept(next),
        forces_visit_before: forces(next, 1.0 - lasts),
        forces_visit_after: ends_after.map(|ends| forces(following, ends)),
        fails_unseen: ends_after.filter(|_| !monitored),
    }
}

fn at_next_visit(name: String, role: &Role) -> Unit {
    Unit {
        name,
        due: role.replaced.min(1.0),
        forces_visit_before: (role.ends + role.at_limit).min(1.0),
        forces_visit_after: role.forces_following,
        fails_unseen: None,
    }
}

fn next_visit(machine: &Machine, lives: &Lives, coming: &Coming) -> NextVisit {
    /// Less likely causes are left out.
    const LEAST: f64 = 1e-6;
    let mut causes = vec![
        (CauseKind::Scheduled, None, coming.planned),
        (CauseKind::Failure, None, coming.failure),
    ];
    for (unit, role) in lives.units.iter().zip(&coming.units) {
        let wears = machine.system.components()[unit.entry].as_wear().is_some();
        let end = if wears {
            CauseKind::Jit
        } else {
            CauseKind::Breakdown
        };
        causes.extend([
            (end, Some(unit), role.ends),
            (CauseKind::AgeLimit, Some(unit), role.at_limit),
        ]);
    }
    causes.retain(|cause| cause.2 >= LEAST);
    causes.sort_by(|a, b| b.2.total_cmp(&a.2));
    let named = causes.into_iter().map(|(cause, unit, chance)| VisitCause {
        cause,
        name: unit.map(|unit| machine.unit_name(unit.entry, unit.number)),
        chance: chance.min(1.0),
    });
    NextVisit {
        undisturbed: machine.system.schedule().map(|_| coming.planned),
        causes: named.collect(),
    }
}

pub(super) fn forecast(
    machine: &Machine,
    (means, coming): &(Means, Coming),
    horizon: &Horizon,
    budget: Budget,
    warnings: Vec<String>,
) -> Result<Forecast> {
    let (system, lives) = (&machine.system, Lives::new(&machine.system)?);
    let remaining = |law: &Law| RemainingLife::new(|time| law.survival(time), law.scale());
    let remaining: Vec<_> = lives.laws.par_iter().map(remaining).collect();
    let next_stop_in = system.first_stop();
    let following_stop_in = next_stop_in
        .zip(system.schedule())
        .map(|(next, own)| next + own.interval());
    let entries = system.components().iter().enumerate();
    let parts = entries.map(|(index, entry)| Part {
        demand: demand(means, horizon, system, index, entry.count()),
        remaining_life: Vec::new(),
        units: Vec::new(),
    });
    let mut components: Vec<Part> = parts.collect();
    for (unit, role) in lives.units.iter().zip(&coming.units) {
        let name = machine.unit_name(unit.entry, unit.number);
        let monitored = system.components()[unit.entry].is_monitored();
        let part = &mut components[unit.entry];
        part.remaining_life.push(remaining[unit.life]);
        part.units.push(match next_stop_in.zip(following_stop_in) {
            Some((next, following)) => {
                at_stops(name, &lives.laws[unit.life], monitored, next, following)
            }
            None => at_next_visit(name, role),
        });
    }
    Ok(Forecast {
        budget,
        next_stop_in,
        following_stop_in,
        mean_time_to_next_visit: coming.mean_time,
        next_visit: next_visit(machine, &lives, coming),
        components,
        warnings: [system.warnings(), warnings].concat(),
    })
}
