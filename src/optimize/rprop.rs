//! The descent on noisy samples, as those of a real-sized machine are (Rprop).
//!
//! There a line search would compare noise, as all of argmin's own descents do. The sign of a slope
//! stays right far longer, also on the plateaus of steady wear. So each coordinate takes steps of
//! its own against that sign, longer while it holds and shorter when it turns.

use argmin::core::{Error, KV, Problem, Solver, State, TerminationReason};

use super::descent::{Iterate, Minimum, Objective};
use super::optimum::Stage;
use super::sampler::Point;
use super::space::Variable;
use crate::model::Decision;

// The constants are tuned against the best policies known for the reference plants.

/// The factors on a step whose slope keeps its sign and turns, and the range of steps.
const FACTORS: (f64, f64) = (1.2, 0.55);
const STEPS: (f64, f64) = (1e-3, 0.07);
/// On a bound there is no slope, so a descent stays this far inside.
const MARGIN: f64 = 0.02;

struct Rprop {
    steps: Vec<f64>,
    points: Vec<Point>,
}

impl<'a> Solver<&'a Objective<'a>, Iterate> for Rprop {
    fn name(&self) -> &'static str {
        "Rprop"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'a Objective<'a>>,
        state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let objective = problem.problem("samples", |objective| Ok(*objective))?;
        let from = &self.points[self.points.len() - 1];
        let moved = |((&z, &slope), step): ((&f64, &f64), &f64)| match slope {
            0.0 => z,
            _ => (z - step.copysign(slope)).clamp(MARGIN, 1.0 - MARGIN),
        };
        let z: Vec<f64> = from
            .z
            .iter()
            .zip(&from.slopes)
            .zip(&self.steps)
            .map(moved)
            .collect();
        if z == from.z {
            return Ok((
                state.terminate_with(TerminationReason::SolverConverged),
                None,
            ));
        }
        let Some(next) = objective.at(&z, true) else {
            return Ok((state.terminate_with(TerminationReason::Interrupt), None));
        };
        for (step, (now, before)) in self
            .steps
            .iter_mut()
            .zip(next.slopes.iter().zip(&from.slopes))
        {
            let factor = if now * before > 0.0 {
                FACTORS.0
            } else {
                FACTORS.1
            };
            *step = (factor * *step).clamp(STEPS.0, STEPS.1);
        }
        objective.record(state.get_iter() + 1, &next);
        let state = state.param(z).cost(next.cost);
        self.points.push(next);
        Ok((state, None))
    }
}

/// It ends at the mean of its last points, whose noise partly cancels.
pub(super) fn descend(objective: &Objective<'_>, first: Point) -> Option<Minimum> {
    let (first_step, iterations): (f64, u64) = match objective.goal.stage {
        Stage::Survey => (0.03, 6),
        Stage::Descent => (0.045, 11),
        _ => (0.008, 8),
    };
    // No step may jump from one minimum in the interval to the next.
    let step = |own: &Variable| match own.decision {
        Decision::Interval => first_step.min(0.5 / own.axis.steps as f64),
        _ => first_step,
    };
    let solver = Rprop {
        steps: objective.space.variables.iter().map(step).collect(),
        points: vec![first],
    };
    let Rprop { steps, points } = objective.run(solver, iterations)?;
    let last = &points[points.len() - points.len().div_ceil(4)..];
    let mean = |of: &dyn Fn(&Point) -> f64| last.iter().map(of).sum::<f64>() / last.len() as f64;
    let z: Vec<f64> = (0..steps.len())
        .map(|axis| mean(&|own| own.z[axis]))
        .collect();
    let gain = |axis: usize| {
        let slope = mean(&|point| point.slopes[axis]);
        let room = if slope > 0.0 { z[axis] } else { 1.0 - z[axis] };
        slope.abs() * (2.0 * steps[axis]).min(room)
    };
    let point = Point {
        policy: objective.space.policy(&z),
        cost: mean(&|point| point.cost),
        ..last[0].clone()
    };
    Some(Minimum {
        converged: !objective.sampler.account().was_cut,
        left: Some((0..z.len()).map(gain).sum()),
        ..point.into()
    })
}
