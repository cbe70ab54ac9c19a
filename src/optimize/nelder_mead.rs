//! argmin's Nelder-Mead, restarted until it gains nothing.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, State, TerminationReason};
use argmin::solver::neldermead::NelderMead;

use super::descent::{Minimum, Objective};
use super::optimum::Stage;
use super::sampler::Point;

const RESTARTS: i32 = 6;
/// The cost of a point that has none. It is finite, as the method takes differences.
const UNKNOWN: f64 = 1e150;

/// The objective, and the points that were each lower than all before them.
struct Lowest<'a>(&'a Objective<'a>, RefCell<Vec<Point>>);

impl CostFunction for &Lowest<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    // Never an error: argmin panics on one from the first simplex.
    fn cost(&self, z: &Vec<f64>) -> Result<f64, Error> {
        // The line is mirrored into [0, 1], as sin² does it: the method needs no bounds.
        let fold = |z: &f64| 1.0 - (z.rem_euclid(2.0) - 1.0).abs();
        let Some(point) = self.0.at(&z.iter().map(fold).collect::<Vec<_>>(), false) else {
            return Ok(UNKNOWN);
        };
        let (cost, mut lowest) = (point.cost, self.1.borrow_mut());
        if lowest.last().is_none_or(|best| cost < best.cost) {
            self.0.record(lowest.len() as u64, &point);
            lowest.push(point);
        }
        Ok(cost)
    }
}

pub(super) fn descend(objective: &Objective<'_>, first: Point) -> Option<Minimum> {
    let (space, is_rough) = (&objective.space, objective.goal.stage != Stage::Polish);
    let mut end = Minimum::from(first.clone());
    let lowest = Lowest(objective, RefCell::new(vec![first]));
    for restart in 0..RESTARTS {
        let from = end.point;
        let size = if is_rough { 0.7 } else { 0.1 } * 0.3_f64.powi(restart);
        let mut corners = vec![from.z.clone(); from.z.len() + 1];
        for (index, own) in space.variables.iter().enumerate() {
            corners[index][index] += (size / own.axis.steps as f64).copysign(0.5 - from.z[index]);
        }
        let negligible = objective.goal.negligible(space, &from);
        let spread = (0.05 * negligible).max(f64::MIN_POSITIVE);
        let solver = NelderMead::new(corners).with_sd_tolerance(spread).ok()?;
        let most = (100 + 100 * from.z.len() as u64).min(3000);
        let run = Executor::new(&lowest, solver).configure(|state| state.max_iters(most));
        let state = run.run().ok()?.state;
        let has_shrunk =
            state.get_termination_reason() == Some(&TerminationReason::SolverConverged);
        end = lowest.1.borrow().last()?.clone().into();
        let is_spent = objective.sampler.left() == 0.0;
        end.converged =
            has_shrunk && !is_spent && (is_rough || from.cost - end.point.cost <= negligible);
        if end.converged || is_spent {
            break;
        }
    }
    Some(end)
}
