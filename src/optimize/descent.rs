//! L-BFGS in the unit cube, as an argmin solver.
//!
//! argmin's own L-BFGS does not do here. It knows no bounds, where many optima lie. Its line
//! searches compare costs alone, and the last digits of a minimum are below their noise, where the
//! slopes must judge; More-Thuente can then spin without end. Nor can its steps be kept from
//! jumping a stair of the cost, or its curvature be carried from a rough descent to a fine one.

use argmin::core::{
    Error, Executor, IterState, KV, Problem, Solver, State, TerminationReason, TerminationStatus,
};

use super::local::{Goal, Minimum, Secant};
use super::optimum::Stage;
use super::sampler::{Point, Sampler};
use super::space::{Space, on_bound};
use crate::numerics::dense::dot;

const MOST_ITERATIONS: u64 = 200;
const SECANTS: usize = 16;
/// The slope on a bound says nothing, so a step may land there only from this near.
pub(super) const LANDING: f64 = 0.03;
/// A sample of more work than this is not spent on a gain that the model calls negligible.
const DEAR: f64 = 3e9;
/// How far a slope is trusted to last on a plateau, where the model sees no gain.
const PLATEAU: f64 = 0.05;

type Iterate = IterState<Vec<f64>, (), (), (), (), f64>;

struct Descent {
    goal: Goal,
    at: Minimum,
    /// The steps in a row that gained less than the noise.
    idle: u32,
    stuck: bool,
}

/// Goes downhill from `start`. The sampler's account must be fresh.
pub(super) fn descend(sampler: &Sampler<'_>, start: &Minimum, goal: Goal) -> Option<Minimum> {
    let point = sampler.at(&start.point.z, goal.digits, true)?;
    sampler.record(goal.stage, 0, &point);
    let solver = Descent {
        goal,
        at: Minimum {
            secants: start.secants.clone(),
            ..point.into()
        },
        idle: 0,
        stuck: false,
    };
    let run = Executor::new(sampler, solver).configure(|state| state.max_iters(MOST_ITERATIONS));
    Some(run.run().ok()?.solver.at)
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
    let secants = at.secants.iter().map(|(s, y)| (free(s), free(y)));
    let secants: Vec<Secant> = secants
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

impl Descent {
    /// A lower point along `direction`. Where the noise hides the gain, the slopes judge.
    fn line_search(&self, sampler: &Sampler<'_>, direction: &[f64]) -> Option<Point> {
        let from = &self.at.point;
        // No step may jump over a whole stair of the cost.
        let axes = direction.iter().zip(&sampler.space.variables);
        let longest = axes
            .map(|(step, axis)| (2.0 / axis.intervals as f64).min(0.25) / step.abs())
            .fold(f64::INFINITY, f64::min);
        let (mut length, mut found, mut shortened) = (longest.min(1.0), None::<Point>, false);
        for _ in 0..if from.work > DEAR { 3 } else { 10 } {
            let steps = from.z.iter().zip(direction);
            let z: Vec<f64> = steps.map(|(&z, step)| advance(z, length * step)).collect();
            let step = difference(&z, &from.z);
            let promised = dot(&from.slopes, &step);
            let worth_trying = promised < 0.0 && sampler.work() < self.goal.allowance;
            let trial = worth_trying.then(|| sampler.at(&z, self.goal.digits, true));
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

    fn accept(&mut self, next: Point) {
        let from = &self.at.point;
        let gained = from.cost - next.cost > 0.1 * from.noise;
        self.idle = if gained { 0 } else { self.idle + 1 };
        let secant = (
            difference(&next.z, &from.z),
            difference(&next.slopes, &from.slopes),
        );
        if self.at.secants.len() == SECANTS {
            self.at.secants.remove(0);
        }
        self.at.secants.push(secant);
        self.at.point = next;
    }

    fn iterate(&mut self, sampler: &Sampler<'_>, iteration: u64) {
        let (point, space) = (&self.at.point, sampler.space);
        let negligible = self.goal.negligible(space, point);
        let direction = direction(space, &self.at);
        let predicted = -0.5 * dot(&point.slopes, &direction);
        let gently = space.gain_left(&point.slopes, point.cost);
        let on_plateau = PLATEAU * point.slopes.iter().map(|slope| slope.abs()).sum::<f64>();
        let thorough = self.goal.stage == Stage::Polish && point.work <= DEAR;
        self.at.converged = predicted <= negligible;
        let finished = if thorough {
            on_plateau <= negligible
        } else {
            predicted.max(0.1 * gently) <= 0.3 * negligible
        };
        let patience = if thorough { 6 } else { 2 };
        if finished || self.idle >= patience || sampler.work() >= self.goal.allowance {
            self.at.converged |= finished;
            self.stuck = true;
        } else if let Some(next) = self.line_search(sampler, &direction) {
            sampler.record(self.goal.stage, iteration, &next);
            self.accept(next);
            self.at.converged = false;
        } else if self.at.converged || self.at.secants.is_empty() {
            self.stuck = true;
        } else {
            self.at.secants.clear();
        }
    }
}

impl<'a> Solver<&'a Sampler<'a>, Iterate> for Descent {
    fn name(&self) -> &'static str {
        "L-BFGS in a box"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'a Sampler<'a>>,
        state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        problem.problem("iterations", |sampler| {
            self.iterate(sampler, state.get_iter() + 1);
            Ok(())
        })?;
        let point = &self.at.point;
        Ok((state.param(point.z.clone()).cost(point.cost), None))
    }

    fn terminate(&mut self, _: &Iterate) -> TerminationStatus {
        match (self.stuck, self.at.converged) {
            (false, _) => TerminationStatus::NotTerminated,
            (true, true) => TerminationStatus::Terminated(TerminationReason::SolverConverged),
            (true, false) => TerminationStatus::Terminated(TerminationReason::SolverExit(
                "no lower point within the allowance".into(),
            )),
        }
    }
}
