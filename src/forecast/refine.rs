//! Adds points to the lattices of all machines until their total is within the tolerance.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::lattice::{Lattice, Means, SCRAMBLES, Setting};
use super::ledger::Ledger;
use super::next_visit::{self, Coming};
use super::options::Options;
use super::plant::{Overrules, Plant};
use crate::error::Result;
use crate::model::{Horizon, System};

/// The operations that looking at one candidate counts for. Measured against the solver's pace.
const OPERATIONS_PER_LOOK: f64 = 500.0;
/// About half a minute on two cores.
const DEFAULT_WORK_LIMIT: f64 = 1.2e12;
/// Once the cost is known, the work may go on to this much to settle stocks and replacements.
const STOCK_WORK: f64 = 8e9;
/// The points of a scramble in the first round, where they can be afforded, and their most.
const FIRST_POINTS: u32 = 64;
const MOST_POINTS: u32 = 1 << 30;
/// The tables aim for this share of the tolerance, within these limits.
const TABLE_SHARE: f64 = 3e-3;
const PRECISIONS: (f64, f64) = (1e-10, 1e-5);
/// The budget, in looks, that affords one cell of the tables, and the most cells of one machine.
const LOOKS_PER_CELL: f64 = 8.0;
const MOST_CELLS: f64 = 2e7;
/// The tables of more machines than this are built anew in each round, to save memory.
const KEPT_PLANTS: usize = 16;
/// The tolerance of a cost below this share of the dearest event is relative to that share.
const SMALL_COST: f64 = 1e-2;

/// One machine of a forecast.
pub(super) struct Task<'a> {
    pub system: &'a System,
    pub overrules: Overrules,
}

pub(super) struct Refined {
    pub machines: Vec<(Means, Coming)>,
    pub total: Means,
    /// What to do, if the tolerance was not reached.
    pub remedy: Option<String>,
}

struct Running {
    plant: Option<Plant>,
    lattice: Lattice,
    coming: Coming,
}

pub(super) fn refine(tasks: &[Task], horizon: Horizon, options: &Options) -> Result<Refined> {
    let (tolerance, limit) = options.limits()?;
    let mut budget = limit.unwrap_or(DEFAULT_WORK_LIMIT) / OPERATIONS_PER_LOOK;
    let setting = Setting {
        horizon,
        periods: options.period_count()?,
        longest_walk: (budget / (SCRAMBLES * tasks.len()) as f64) as u64,
        progress: &options.run.progress,
    };
    let mut precision = (TABLE_SHARE * tolerance).clamp(PRECISIONS.0, PRECISIONS.1);
    loop {
        match rounds(tasks, &setting, tolerance, precision, &mut budget)? {
            Ok(refined) => return Ok(refined),
            Err(finer) => precision = finer,
        }
    }
}

/// The result or, if the first round shows that the tables are too coarse, a finer precision.
fn rounds(
    tasks: &[Task],
    setting: &Setting,
    tolerance: f64,
    precision: f64,
    budget: &mut f64,
) -> Result<std::result::Result<Refined, f64>> {
    let horizon = &setting.horizon;
    let cells = (*budget / (LOOKS_PER_CELL * tasks.len() as f64)).min(MOST_CELLS);
    let build = |task: &Task| {
        // Without a schedule, the visit after the next may come at any time.
        let reach = task
            .system
            .first_stop()
            .map_or(f64::INFINITY, |stop| stop.max(horizon.length));
        Plant::new(
            task.system,
            &task.overrules,
            reach,
            precision,
            cells,
            setting.progress,
        )
    };
    let keep = |plant| (tasks.len() <= KEPT_PLANTS).then_some(plant);
    let start = |(index, task)| {
        let plant = build(task)?;
        Ok(Running {
            lattice: Lattice::new(index, &plant, setting)?,
            coming: next_visit::outlook(&plant, setting.progress)?,
            plant: keep(plant),
        })
    };
    let mut running: Vec<Running> = tasks
        .par_iter()
        .enumerate()
        .map(start)
        .collect::<Result<_>>()?;
    let work = |running: &[Running]| {
        running
            .iter()
            .map(|own| own.lattice.work as f64)
            .sum::<f64>()
    };
    let affordable = *budget / (4.0 * SCRAMBLES as f64 * work(&running));
    let mut points = 1 << (affordable as u32).clamp(2, FIRST_POINTS).ilog2();
    let (mut is_first, mut shares) = (true, (0.0, 0.05));
    loop {
        let finished = AtomicUsize::new(0);
        let done = || {
            let share =
                (finished.fetch_add(1, Relaxed) + 1) as f64 / (SCRAMBLES * tasks.len()) as f64;
            setting
                .progress
                .report(shares.0 + share * (shares.1 - shares.0));
        };
        let extend = |(own, task): (&mut Running, &Task)| {
            let plant = own.plant.take().map_or_else(|| build(task), Ok)?;
            let means = own.lattice.extend(points, &plant, setting, &done)?;
            own.plant = keep(plant);
            Ok(means)
        };
        let means: Vec<Means> = running
            .par_iter_mut()
            .zip(tasks)
            .map(extend)
            .collect::<Result<_>>()?;
        let total = means[1..].iter().fold(means[0].clone(), Means::join);

        let spent = work(&running);
        let allowed = tolerance * total.value(Ledger::cost).max(SMALL_COST * total.dearest);
        let too_coarse = total.bias > allowed / 3.0 && precision > PRECISIONS.0;
        if is_first && too_coarse && 4.0 * spent < *budget {
            *budget -= spent;
            return Ok(Err(
                (precision * allowed / (10.0 * total.bias)).max(PRECISIONS.0)
            ));
        }
        let bound = total.cost_bound(Ledger::cost);
        let converged = bound <= allowed;
        let room = if converged {
            budget.min(STOCK_WORK / OPERATIONS_PER_LOOK)
        } else {
            *budget
        };
        let hopeless = total.bias >= allowed && bound <= 2.0 * total.bias;
        let settled = converged && stocks_are_settled(&total, horizon.service_level, tolerance);
        if settled || hopeless || 2.0 * spent > room || points >= MOST_POINTS {
            let remedy = if hopeless {
                "loosen `tolerance`"
            } else {
                "raise `work_limit`, or loosen `tolerance`"
            };
            let reached = tolerance * bound / allowed;
            setting.progress.report(1.0);
            return Ok(Ok(Refined {
                machines: means
                    .into_iter()
                    .zip(running.into_iter().map(|own| own.coming))
                    .collect(),
                total,
                remedy: (!converged)
                    .then(|| format!("the cost is known to {reached:.1e} of itself; {remedy}")),
            }));
        }
        // The error falls about as the points to the power 2/3.
        let wanted = (bound / allowed).powf(1.5).min(room / spent);
        // Half as many again are a lattice too, beside the first.
        let next = match wanted {
            8.0.. if points < MOST_POINTS / 4 => 4 << points.ilog2(),
            ..1.4 if points.is_power_of_two() && points >= FIRST_POINTS => points / 2 * 3,
            _ => 2 << points.ilog2(),
        };
        let growth = f64::from(next) / f64::from(points);
        shares = (shares.1, shares.1.max(0.9 * growth / wanted.max(2.0)));
        (points, is_first) = (next, false);
    }
}

/// Whether more points would hardly change any entry's stock or replacements.
fn stocks_are_settled(total: &Means, level: f64, tolerance: f64) -> bool {
    /// Replacements may be off by this many times the cost's tolerance.
    const LOOSER: f64 = 10.0;
    (0..total.scrambles[0].counts.len()).all(|entry| {
        let stock = total.stock(entry, level);
        let is_clear = |count| {
            let chance = |mean: &Ledger| mean.counts[entry].below(count);
            (total.value(chance) - level).abs() >= total.bound(chance, 1.0)
        };
        let replacements = |mean: &Ledger| mean.replacements(entry);
        let allowed = LOOSER * tolerance * total.value(replacements).max(1.0);
        is_clear(stock) && is_clear(stock + 1) && total.bound(replacements, 1.0) <= allowed
    })
}
