//! The semi-regenerative estimator: the mean cost of a visit over the mean time to it.
//!
//! Independent machines share the visits, so their spread gives a standard error whatever the
//! correlation within each. Half start new and half at staggered levels; the start is forgotten
//! when the two halves agree. Entries too slow for any burn-in start in their own equilibrium.

use rand::RngExt;
use rayon::prelude::*;

use super::dynamics::Dynamics;
use super::machine::{Machine, Start, streams};
use super::meter::Meter;
use super::options::Options;
use super::report::Run;
use super::tally::{Rate, Tally, share_of, student_cut_off};
use super::warm_up::Plan;
use crate::error::Result;
use crate::model::System;

/// The chance that halves which have forgotten their start still extend the burn-in.
const EXTEND: f64 = 0.02;
/// The chance that they are reported to disagree.
const ALARM: f64 = 1e-5;

pub(super) fn run(
    system: &System,
    dynamics: &Dynamics,
    plan: &Plan,
    options: &Options,
) -> Result<Run> {
    let randoms: Vec<_> = streams(options.seed).skip(1).take(plan.machines).collect();
    let build = |(index, random)| {
        options.run.progress.check()?;
        let start = |entry: usize| match (plan.in_equilibrium[entry], index < plan.machines / 2) {
            (true, _) => Start::Equilibrium,
            (false, true) => Start::New,
            (false, false) => Start::Staggered,
        };
        Ok(Machine::new(dynamics, random, start).at_any_date())
    };
    let machines = randoms.into_par_iter().enumerate().map(build);
    let mut machines: Vec<_> = machines.collect::<Result<_>>()?;

    let planned = plan.visits as f64 + plan.burn_in as f64 * plan.machines as f64;
    let meter = Meter::new(&options.run.progress, planned);
    let mut advance = |visits: &(dyn Fn(usize, &mut Machine) -> u64 + Sync)| -> Result<Vec<_>> {
        let one = |(index, machine): (usize, &mut Machine)| {
            let (mut tally, visits) = (Tally::new(dynamics), visits(index, machine));
            machine.advance(visits, &mut tally, &meter)?;
            Ok(tally)
        };
        machines.par_iter_mut().enumerate().map(one).collect()
    };

    // The burn-in counts visits: stopping at a time would favour long gaps between them. Its
    // length is random, so that a periodic pattern of visits is entered at any phase.
    let mut burnt = plan.burn_in / 2;
    advance(&|_, machine| burnt + machine.random.random_range(0..=burnt / 2))?;
    loop {
        let stretch = advance(&|_, _| burnt)?;
        burnt *= 2;
        if 2 * burnt > plan.longest_burn_in || disagreement(system, &stretch, EXTEND).is_none() {
            break;
        }
    }

    let tallies = advance(&|index, _| share_of(plan.visits, plan.machines, index))?;
    let mut run = Run::new(tallies);
    run.burn_in_visits = burnt;
    if let Some((new, staggered)) = disagreement(system, &run.tallies, ALARM) {
        run.converged = false;
        run.start_error = (new - staggered).abs() / 2.0;
        run.warnings.push(format!(
            "the machines have not forgotten their start: they cost {new:.5e} from new and {staggered:.5e} from staggered levels, and the standard error is widened to match; more `visits` also lengthen the burn-in"
        ));
    } else if plan.afforded < 0.25 {
        run.warnings.push(format!(
            "the work limit cut the burn-in to {:.1e} of what the slowest or steadiest component calls for, though both starts agree; more `visits` lengthen it",
            plan.afforded
        ));
    }
    if plan.work_limit_met {
        (run.converged, run.work_limit_met) = (false, true);
        run.warnings.push(format!(
            "the work limit left room for only {} visits; raise `work_limit`",
            plan.visits
        ));
    }
    Ok(run)
}

/// The cost rates from the two starts, if they or their visit rates differ by more than they
/// would with this chance.
fn disagreement(system: &System, tallies: &[Tally], chance: f64) -> Option<(f64, f64)> {
    let (new, staggered) = tallies.split_at(tallies.len() / 2);
    if new.len() < 4 {
        return None;
    }
    let cut_off = student_cut_off(chance, new.len() - 1);
    let costs = [new, staggered].map(|half| Rate::of(half, |tally| tally.cost(system)));
    let visits = [new, staggered].map(|half| Rate::of(half, |tally| tally.visits as f64));
    let differ = |[a, b]: [Rate; 2]| {
        (a.value - b.value).abs() > cut_off * a.standard_error.hypot(b.standard_error)
    };
    (differ(costs) || differ(visits)).then_some((costs[0].value, costs[1].value))
}
