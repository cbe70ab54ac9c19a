//! What a policy comes to in a period, and its check by simulation.

use super::policy::{Evaluated, Policies};
use super::result::{Check, Outlook, PartOutlook, Report};
use crate::error::Result;
use crate::model::Component;
use crate::outcome::{CostSplit, VisitRates};
use crate::progress::Progress;
use crate::simulate::{self, simulate, student_cut_off};
use crate::solve::Rates;

/// The visits of a check, and its most visits plus replacements: a second at most.
const VISITS: u64 = 200_000;
const SIMULATION_WORK: u64 = 3_000_000;
/// The chance that a check contradicts a cost that is right.
const FALSE_ALARM: f64 = 1e-5;

pub(super) fn outlook(policy: &Evaluated, period: f64) -> Outlook {
    let result = &policy.evaluation;
    let part = |(rates, entry): (&Rates, &Component)| {
        let unit_time = period * rates.count as f64;
        let [jit, preventive] = [rates.jit_rate, rates.preventive_rate].map(|own| own * unit_time);
        let [breakdowns, age_limits, downtime] = [
            rates.breakdown_rate,
            rates.age_limit_rate,
            rates.downtime_share,
        ]
        .map(|own| own.unwrap_or(0.0) * unit_time);
        PartOutlook {
            name: rates.name.clone(),
            cost: (jit + breakdowns) * entry.costs().jit()
                + age_limits * entry.age_limit_cost().unwrap_or(0.0)
                + preventive * entry.costs().preventive()
                + downtime * entry.downtime_cost(),
            spares: jit + breakdowns + age_limits + preventive,
            jit,
            breakdowns,
            age_limits,
            preventive,
        }
    };
    let (split, visits) = (result.cost_split, result.visit_rates);
    let entries = policy.system.components();
    Outlook {
        cost: period * result.cost_rate,
        error_estimate: result.error_estimate.map(|bound| period * bound),
        statistical_bound: result.statistical_bound,
        cost_split: CostSplit {
            failures: period * split.failures,
            jit: period * split.jit,
            breakdowns: period * split.breakdowns,
            age_limits: period * split.age_limits,
            preventive: period * split.preventive,
            scheduled: period * split.scheduled,
            downtime: period * split.downtime,
        },
        visits: VisitRates {
            failures: period * visits.failures,
            jit: period * visits.jit,
            breakdowns: period * visits.breakdowns,
            age_limits: period * visits.age_limits,
            scheduled: period * visits.scheduled,
        },
        parts: result.components.iter().zip(entries).map(part).collect(),
        simulation: None,
    }
}

/// `None` if the simulation fails, or is too short to forget its start.
fn check(policy: &Evaluated, period: f64, progress: Progress) -> Option<Check> {
    let options = simulate::Options::default()
        .visits(VISITS)
        .work_limit(SIMULATION_WORK)
        .progress(progress);
    let run = simulate(&policy.system, &options).ok()?;
    let chance = student_cut_off(FALSE_ALARM, run.machines.saturating_sub(1)) * run.standard_error;
    let result = &policy.evaluation;
    let apart = (run.cost_rate - result.cost_rate).abs();
    let agrees = apart <= chance + result.error_estimate.unwrap_or(0.0);
    (agrees || run.converged).then_some(Check {
        cost: period * run.cost_rate,
        standard_error: period * run.standard_error,
        visits: run.visits,
        agrees,
    })
}

/// Simulates both policies.
pub(super) fn add_checks(
    report: &mut Report,
    policies: &Policies,
    progress: &Progress,
) -> Result<()> {
    let period = report.period_length;
    let today = check(&policies.today, period, progress.part(0.0, 0.5));
    let advised = if report.changes {
        check(&policies.advised, period, progress.part(0.5, 0.5))
    } else {
        today
    };
    progress.check()?;
    (report.today.simulation, report.advised.simulation) = (today, advised);
    if today.is_none() || advised.is_none() {
        let note = "a short simulation cannot check this system; `verify` runs a longer one";
        report.notes.push(note.into());
    }
    if today.into_iter().chain(advised).any(|own| !own.agrees) {
        report.converged = false;
        report.remedy =
            Some("a simulation contradicts the solver; check both policies with `verify`".into());
    }
    Ok(())
}
