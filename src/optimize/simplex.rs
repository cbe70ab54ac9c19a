//! argmin's Nelder-Mead, restarted until it gains nothing.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Error, Executor, TerminationReason};
use argmin::solver::neldermead::NelderMead;

use super::local::{Goal, Minimum};
use super::optimum::Stage;
use super::sampler::{Point, Sampler};
use super::space::moved;

const RESTARTS: usize = 6;
/// The cost of a point that has none. It is finite, as the method takes differences.
const UNKNOWN: f64 = 1e150;

struct Objective<'a> {
    sampler: &'a Sampler<'a>,
    goal: Goal,
    best: RefCell<Point>,
    improvements: Cell<u64>,
}

/// Mirrors the line into [0, 1], as sin² does: the method needs no bounds.
fn fold(z: f64) -> f64 {
    1.0 - (z.rem_euclid(2.0) - 1.0).abs()
}

impl Objective<'_> {
    fn exhausted(&self) -> bool {
        self.sampler.work() >= self.goal.allowance
    }
}

impl CostFunction for &Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    // Never an error: argmin panics on one from the first simplex.
    fn cost(&self, z: &Vec<f64>) -> Result<f64, Error> {
        let z: Vec<f64> = z.iter().copied().map(fold).collect();
        let point = (!self.exhausted()).then(|| self.sampler.at(&z, self.goal.digits, false));
        let Some(point) = point.flatten() else {
            return Ok(UNKNOWN);
        };
        let cost = point.cost;
        if cost < self.best.borrow().cost {
            self.improvements.set(self.improvements.get() + 1);
            self.sampler
                .record(self.goal.stage, self.improvements.get(), &point);
            self.best.replace(point);
        }
        Ok(cost)
    }
}

/// Goes downhill from `start` without slopes. The sampler's account must be fresh.
pub(super) fn descend(sampler: &Sampler<'_>, start: &Minimum, goal: Goal) -> Option<Minimum> {
    let first = sampler.at(&start.point.z, goal.digits, false)?;
    sampler.record(goal.stage, 0, &first);
    let axes = &sampler.space.variables;
    // The first simplex alone must leave work to move it.
    if 2.0 * first.work * axes.len() as f64 > goal.allowance {
        return Some(first.into());
    }
    let objective = Objective {
        sampler,
        goal,
        best: RefCell::new(first),
        improvements: Cell::new(0),
    };
    let polishing = goal.stage == Stage::Polish;
    let (mut size, mut converged) = (if polishing { 0.1 } else { 0.7 }, false);
    for _ in 0..RESTARTS {
        let from = objective.best.borrow().clone();
        let negligible = goal.negligible(sampler.space, &from);
        let corners = axes.iter().enumerate().map(|(index, axis)| {
            let step = (size / axis.intervals as f64).copysign(0.5 - from.z[index]);
            moved(&from.z, index, from.z[index] + step)
        });
        let solver = NelderMead::new(corners.chain([from.z.clone()]).collect())
            .with_sd_tolerance((0.05 * negligible).max(f64::MIN_POSITIVE));
        let most = (100 + 100 * axes.len() as u64).min(3000);
        let run = Executor::new(&objective, solver.ok()?).configure(|state| state.max_iters(most));
        let status = run.run().ok()?.state.termination_status;
        let shrunk = status
            == argmin::core::TerminationStatus::Terminated(TerminationReason::SolverConverged);
        let gain = from.cost - objective.best.borrow().cost;
        converged = shrunk && !objective.exhausted() && (gain <= negligible || !polishing);
        if converged || objective.exhausted() {
            break;
        }
        size *= 0.3;
    }
    Some(Minimum {
        converged,
        ..objective.best.into_inner().into()
    })
}
