//! L-BFGS in the unit cube, as an argmin solver.
//!
//! argmin's own L-BFGS does not do here. It knows no bounds, where many optima lie. Its line
//! searches compare costs alone, and the last digits of a minimum are below their noise, where the
//! slopes must judge; More-Thuente can then spin without end. Nor can its steps be kept from
//! jumping a stair of the cost, or its curvature be carried from a rough descent to a fine one.

use argmin::core::{Error, KV, Problem, Solver, State, TerminationReason};

use super::coordinate::on_bound;
use super::descent::{Iterate, Minimum, Objective, Secant};
use super::optimum::Stage;
use super::sampler::Point;
use super::space::Space;
use crate::numerics::dense::dot;

const MOST_ITERATIONS: u64 = 200;
const SECANTS: usize = 16;
/// The slope on a bound says nothing, so a step may land there only from this near.
pub(super) const LANDING: f64 = 0.03;
/// A sample of more work than this is not spent on a gain that the model calls negligible.
const DEAR: f64 = 3e9;
/// How far a slope is trusted to last on a plateau, where the model sees no gain.
const PLATEAU: f64 = 0.05;

struct Lbfgs {
    at: Minimum,
    /// The steps in a row that gained less than the noise.
    idle: u32,
}

pub(super) fn descend(
    objective: &Objective<'_>,
    first: Point,
    secants: &[Secant],
) -> Option<Minimum> {
    let mut at = Minimum::from(first);
    at.secants = secants.to_vec();
    Some(objective.run(Lbfgs { at, idle: 0 }, MOST_ITERATIONS)?.at)
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn add(to: &mut [f64], factor: f64, what: &[f64]) {
    to.iter_mut().zip(what).for_each(|(a, b)| *a += factor * b);
}

/// `z` + `step`, but at most four fifths of the way to a bound that is not near.
fn advance(z: f64, step: f64) -> f64 {
    let kept = |room: f64| if room > LANDING { 0.2 * room } else { 0.0 };
    (z + step).clamp(kept(z), 1.0 - kept(1.0 - z))
}

/// The quasi-Newton step in the coordinates that are not on a bound.
fn direction(space: &Space<'_>, at: &Minimum) -> Vec<f64> {
    let point = &at.point;
    let free = |values: &Vec<f64>| -> Vec<f64> {
        let keep = |(&value, &z): (&f64, &f64)| if on_bound(z) { 0.0 } else { value };
        values.iter().zip(&point.z).map(keep).collect()
    };
    let scaled = |values: &[f64]| -> Vec<f64> {
        let pairs = values.iter().zip(&space.variables);
        pairs.map(|(value, axis)| value / axis.weight).collect()
    };
    // Those of another piece of the cost have other coordinates.
    let secants: Vec<Secant> = (at.secants.iter().rev().take(SECANTS).rev())
        .filter(|(s, _)| s.len() == point.z.len())
        .map(|(s, y)| (free(s), free(y)))
        .filter(|(s, y)| dot(s, y) > 1e-8 * dot(s, s).sqrt() * dot(y, y).sqrt())
        .collect();
    let mut rest = point.slopes.clone();
    let mut shares = Vec::new();
    for (s, y) in secants.iter().rev() {
        let share = dot(s, &rest) / dot(s, y);
        add(&mut rest, -share, y);
        shares.push(share);
    }
    let softness = match secants.last() {
        Some((s, y)) => dot(s, y) / dot(y, &scaled(y)),
        None => 0.25 / space.changeable(point.cost).max(point.noise).max(1e-300),
    };
    let mut step: Vec<f64> = scaled(&rest).iter().map(|v| softness * v).collect();
    for ((s, y), share) in secants.iter().zip(shares.iter().rev()) {
        let correction = share - dot(y, &step) / dot(s, y);
        add(&mut step, correction, s);
    }
    step.iter().map(|value| -value).collect()
}

/// Where one quasi-Newton step leads from `at`, which is close to a minimum.
pub(super) fn newton_step(space: &Space<'_>, at: &Minimum) -> Vec<f64> {
    let steps = at.point.z.iter().zip(direction(space, at));
    let short = |(&z, step): (&f64, f64)| advance(z, step.clamp(-LANDING, LANDING));
    steps.map(short).collect()
}

/// A lower point along `direction`. Where the noise hides the gain, the slopes judge.
fn line_search(objective: &Objective<'_>, from: &Point, direction: &[f64]) -> Option<Point> {
    // No step may jump over a whole stair of the cost.
    let axes = direction.iter().zip(&objective.space.variables);
    let longest = axes
        .map(|(step, own)| (2.0 / own.axis.steps as f64).min(0.25) / step.abs())
        .fold(f64::INFINITY, f64::min);
    let (mut length, mut found, mut shortened) = (longest.min(1.0), None::<Point>, false);
    for _ in 0..if objective.sampler.solve_work() > DEAR {
        3
    } else {
        10
    } {
        let steps = from.z.iter().zip(direction);
        let z: Vec<f64> = steps.map(|(&z, step)| advance(z, length * step)).collect();
        let step = difference(&z, &from.z);
        let promised = dot(&from.slopes, &step);
        let trial = (promised < 0.0).then(|| objective.at(&z, true));
        let mut shrink = 0.25;
        if let Some(trial) = trial.flatten() {
            let (rise, arriving) = (trial.cost - from.cost, dot(&trial.slopes, &step));
            let lower = if rise.abs() > from.noise {
                rise <= 1e-4 * promised
            } else {
                arriving < -0.8 * promised
            };
            let no_worse = |earlier: &Point| trial.cost <= earlier.cost + from.noise;
            if lower && found.as_ref().is_none_or(no_worse) {
                if shortened || length >= longest || arriving > 0.8 * promised {
                    return Some(trial);
                }
                (found, length) = (Some(trial), (5.0 * length).min(longest));
                continue;
            }
            if arriving > 0.0 {
                shrink = (promised / (promised - arriving)).clamp(0.05, 0.6);
            }
        }
        if found.is_some() {
            break;
        }
        (length, shortened) = (shrink * length, true);
    }
    found
}

impl<'a> Solver<&'a Objective<'a>, Iterate> for Lbfgs {
    fn name(&self) -> &'static str {
        "L-BFGS in a box"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'a Objective<'a>>,
        mut state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let objective = problem.problem("iterations", |objective| Ok(*objective))?;
        let (at, space) = (&mut self.at, &objective.space);
        let (from, direction) = (at.point.clone(), direction(space, at));
        let negligible = objective.goal.negligible(space, &from);
        let predicted = -0.5 * dot(&from.slopes, &direction);
        let (finished, patience) =
            if objective.goal.stage == Stage::Polish && objective.sampler.solve_work() <= DEAR {
                let steepness: f64 = from.slopes.iter().map(|slope| slope.abs()).sum();
                (PLATEAU * steepness <= negligible, 6)
            } else {
                let gently = space.gain_left(&from.slopes, from.cost);
                (predicted.max(0.1 * gently) <= 0.3 * negligible, 2)
            };
        at.converged = finished || predicted <= negligible;
        if finished || self.idle >= patience {
            state = state.terminate_with(TerminationReason::SolverConverged);
        } else if let Some(next) = line_search(objective, &from, &direction) {
            objective.record(state.get_iter() + 1, &next);
            let gained = from.cost - next.cost > 0.1 * from.noise;
            self.idle = if gained { 0 } else { self.idle + 1 };
            let step = difference(&next.z, &from.z);
            at.secants
                .push((step, difference(&next.slopes, &from.slopes)));
            state = state.param(next.z.clone()).cost(next.cost);
            (at.point, at.converged) = (next, false);
        } else if at.converged || at.secants.is_empty() {
            state = state.terminate_with(TerminationReason::Interrupt);
        } else {
            at.secants.clear();
        }
        Ok((state, None))
    }
}
