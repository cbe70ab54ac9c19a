//! The renewal estimator: whole cycles, from all units new to the next visit that replaces all.
//! On a calendar that visit must be a scheduled one, as the date is part of the state.

use rayon::prelude::*;

use super::dynamics::Dynamics;
use super::machine::{Machine, Start, streams};
use super::meter::Meter;
use super::options::Options;
use super::report::Run;
use super::tally::{Tally, share_of};
use crate::error::{Error, Result};

const MACHINES: u64 = 64;
const DEFAULT_VISITS: u64 = 1_000_000;
const DEFAULT_WORK_LIMIT: u64 = 100_000_000;
/// Idle failures taken in one step; it keeps the count of visits far from overflow.
const LONGEST_STEP: u64 = 1 << 20;

/// The whole cycles of one machine.
struct Cycles {
    tally: Tally,
    count: u64,
    finished: bool,
}

pub(super) fn run(dynamics: &Dynamics, options: &Options) -> Result<Run> {
    let goal = options.cycles.or(options.visits).unwrap_or(DEFAULT_VISITS);
    let limit = options.run.work_limit.unwrap_or(DEFAULT_WORK_LIMIT);
    let machines = MACHINES.min(goal) as usize;
    let meter = Meter::new(&options.run.progress, machines as f64);
    let one = |(index, random)| {
        let mut machine = Machine::new(dynamics, random, |_| Start::New);
        let (goal, limit) = (
            share_of(goal, machines, index),
            share_of(limit, machines, index),
        );
        let (mut tally, mut cycle) = (Tally::new(dynamics), Tally::new(dynamics));
        let (mut count, mut finished) = (0, false);
        // A cycle that is under way at the goal is finished: dropping it would favour short ones.
        while !finished && tally.work() + cycle.work() < limit {
            options.run.progress.check()?;
            if machine.step(LONGEST_STEP, &mut cycle) {
                tally.absorb(&mut cycle);
                count += 1;
                finished = goal <= options.cycles.map_or(tally.visits, |_| count);
            }
        }
        meter.add(1.0)?;
        Ok(Cycles {
            tally,
            count,
            finished,
        })
    };
    let randoms: Vec<_> = streams(options.seed).take(machines).enumerate().collect();
    let all: Vec<Cycles> = randoms.into_par_iter().map(one).collect::<Result<_>>()?;

    let count: u64 = all.iter().map(|cycles| cycles.count).sum();
    let finished = all.iter().all(|cycles| cycles.finished);
    let complete = all.into_iter().filter(|cycles| cycles.count > 0);
    let mut run = Run::new(complete.map(|cycles| cycles.tally).collect());
    let problem = format!(
        "the work limit of {limit} visits and replacements was met after {count} whole renewal cycles"
    );
    let remedy = "raise `work_limit`, or use the semi-regenerative estimator";
    if run.tallies.len() < 2 {
        return Err(Error::Unsolved {
            problem,
            remedy: remedy.into(),
        });
    }
    run.cycles = Some(count);
    if !finished {
        run.converged = false;
        run.work_limit_met = true;
        run.warnings
            .push(format!("{problem}, which favours short cycles; {remedy}"));
    }
    Ok(run)
}
