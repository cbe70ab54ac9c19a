//! π, from solves at two or more tolerances.

use super::figures::{Figures, LevelLaw};
use super::rows::Rows;
use crate::error::Result;
use crate::model::{Component, Costs, Failures, Schedule, System};
use crate::progress::Progress;
use crate::solve::{Law, Options, Representation};

/// The ratio between the tolerances of two solves that are compared.
const RATIO: f64 = 30.0;
/// Outside this range two tolerances may lead to the same resolution, which would check nothing.
const SOLVER_TOLERANCES: (f64, f64) = (1e-12, 1e-4);
/// Solves after the first two.
const REFINEMENTS: usize = 2;

/// The solver bounds only its cost rate, so every figure is held against a looser solve.
pub(super) fn refine(
    rows: &Rows,
    tolerance: f64,
    work_limit: Option<u64>,
    progress: &Progress,
) -> Result<Figures<Law>> {
    let system = counting_replacements(rows.system)?;
    let solve = |tolerance: f64| {
        let options = Options::default()
            .tolerance(tolerance)
            .work_limit(work_limit)
            .progress(progress.clone());
        Law::new(&system, rows.pair, &options).and_then(|law| Figures::new(law, rows, progress))
    };
    let (tightest, loosest) = SOLVER_TOLERANCES;
    let mut aim = tolerance.clamp(tightest, loosest);
    let mut best = solve(aim)?;
    let Some(mut reached) = solver_bound(&best.law) else {
        return Ok(best);
    };
    let mut checked = false;
    if let Ok(coarse) = solve((RATIO * aim.max(reached)).min(0.5)) {
        best.error = error(&best, &coarse);
        checked = !same_mixture(&best.law, &coarse.law);
    }
    for _ in 0..REFINEMENTS {
        // Only an aim below what it has reached makes a mixture grow.
        aim = if checked { aim } else { aim.min(reached) } / RATIO;
        let done = checked && best.meets(tolerance);
        if done || !best.law.evaluation.converged || aim < tightest {
            break;
        }
        let Ok(mut finer) = solve(aim) else { break };
        let Some(bound) = solver_bound(&finer.law).filter(|&bound| bound < reached) else {
            break;
        };
        // Even with a larger error the finer result stands: it has shown the smaller to be luck.
        finer.error = error(&finer, &best);
        checked = !same_mixture(&finer.law, &best.law);
        (best, reached) = (finer, bound);
    }
    Ok(best)
}

/// The same machine at a cost of 1 for each replacement. π does not depend on the costs, and with
/// these no large or zero cost can hide a component from the solver's own check.
fn counting_replacements(system: &System) -> Result<System> {
    let entry = |entry: &Component| {
        let entry = entry.clone().with_costs(Costs::new(1.0, 1.0)?);
        if entry.is_monitored() {
            Ok(entry)
        } else {
            entry.unmonitored(0.0)
        }
    };
    let free = |own: Schedule| Ok(Schedule::new(own.interval(), 0.0)?.with_restart(own.restarts()));
    let entries = system.components().iter().map(entry);
    Ok(system
        .with_components(entries.collect::<Result<_>>()?)?
        .with_failures(Failures::new(system.failures().rate(), 0.0)?)
        .with_schedule(system.schedule().map(free).transpose()?))
}

/// Two mixtures of one size hold much the same states, so their agreement shows little.
fn same_mixture(fine: &Law, coarse: &Law) -> bool {
    let works = [fine, coarse].map(|law| law.evaluation.work);
    works.map(|work| work.representation) == [Representation::Mixture; 2]
        && works[0].unknowns <= works[1].unknowns
}

fn solver_bound(law: &Law) -> Option<f64> {
    let bound = law.evaluation.error_estimate? / law.evaluation.cost_rate;
    bound.is_finite().then_some(bound)
}

fn error(fine: &Figures<Law>, coarse: &Figures<Law>) -> Option<f64> {
    Some(fine.distance(coarse)?.max(solver_bound(&fine.law)?))
}

impl LevelLaw for Law {
    const LEAST_SHARE: f64 = 1e-3;

    fn time(&self) -> f64 {
        self.evaluation.mean_cycle_time
    }

    fn renewal(&self) -> f64 {
        Law::renewal(self)
    }

    fn cause(&self, row: usize) -> f64 {
        let rates = &self.evaluation.components[row];
        let is_monitored = rates.downtime_share.is_none();
        f64::from(is_monitored) * rates.count as f64 * rates.jit_rate * self.time()
    }

    fn scheduled(&self) -> f64 {
        self.evaluation.visit_rates.scheduled * self.time()
    }

    fn mean(&self, row: usize) -> f64 {
        Law::mean(self, row)
    }

    fn at_most(&self, row: usize, levels: &[f64]) -> Vec<f64> {
        let chance = |&level: &f64| Law::at_most(self, row, level);
        levels.iter().map(chance).collect()
    }

    fn both_at_most(&self, first: &[f64], second: &[f64]) -> Option<Vec<Vec<f64>>> {
        Law::both_at_most(self, first, second)
    }
}
