//! A local search, by one of three methods that argmin runs.

use argmin::core::{Executor, IterState, Solver};

use super::optimum::Stage;
use super::sampler::{Point, Sampler};
use super::space::Space;
use super::{lbfgs, nelder_mead, rprop};
use crate::model::{PAST, Policy};

/// How to go downhill.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Descent {
    Lbfgs,
    /// For noisy samples.
    Rprop,
    NelderMead,
}

/// How far a local search goes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    pub stage: Stage,
    /// The accuracy of its samples.
    pub digits: f64,
    /// The gain that may be left, as a share of the cost that a policy can change.
    pub tolerance: f64,
}

impl Goal {
    /// The gain that is too small to pursue from `point`.
    pub fn negligible(&self, space: &Space<'_>, point: &Point) -> f64 {
        (self.tolerance * space.changeable(point.cost)).max(point.noise)
    }
}

/// A step and the change in the slopes over it.
pub(super) type Secant = (Vec<f64>, Vec<f64>);

/// Where a local search ended.
#[derive(Debug, Clone)]
pub(super) struct Minimum {
    pub point: Point,
    /// Whether it met its goal.
    pub converged: bool,
    /// What it learnt of the curvature, oldest first.
    pub secants: Vec<Secant>,
    /// About the gain that is left, where the samples were too noisy to go on.
    pub left: Option<f64>,
}

impl From<Point> for Minimum {
    fn from(point: Point) -> Self {
        Self {
            point,
            converged: false,
            secants: Vec::new(),
            left: None,
        }
    }
}

/// The cost as a function of z: argmin's problem.
pub(super) struct Objective<'a> {
    pub sampler: &'a Sampler<'a>,
    pub space: Space<'a>,
    pub goal: Goal,
}

pub(super) type Iterate = IterState<Vec<f64>, (), (), (), (), f64>;

impl<'a> Objective<'a> {
    /// On the smooth piece of the cost that `policy` is on.
    pub fn new(sampler: &'a Sampler<'a>, space: &Space<'a>, policy: &Policy, goal: Goal) -> Self {
        Self {
            sampler,
            space: space.along_jumps(policy, 2.0 * PAST),
            goal,
        }
    }

    pub fn at(&self, z: &[f64], slopes: bool) -> Option<Point> {
        self.sampler.at(&self.space, z, self.goal.digits, slopes)
    }

    pub fn record(&self, iteration: u64, point: &Point) {
        (self.sampler).record(self.goal.stage, iteration, &point.policy, point.cost);
    }

    /// The solver after at most this many iterations.
    pub fn run<'s, S: Solver<&'s Self, Iterate>>(
        &'s self,
        solver: S,
        iterations: u64,
    ) -> Option<S> {
        let executor = Executor::new(self, solver).configure(|state| state.max_iters(iterations));
        Some(executor.run().ok()?.solver)
    }

    /// Goes downhill from `start`, near which these `secants` were seen.
    pub fn descend(&self, method: Descent, start: &Policy, secants: &[Secant]) -> Option<Minimum> {
        let z = self.space.place(start);
        let first = self.at(&z, method != Descent::NelderMead && !z.is_empty())?;
        self.record(0, &first);
        match method {
            _ if z.is_empty() => Some(Minimum {
                converged: true,
                ..first.into()
            }),
            Descent::Lbfgs => lbfgs::descend(self, first, secants),
            Descent::Rprop => rprop::descend(self, first),
            Descent::NelderMead => nelder_mead::descend(self, first),
        }
    }
}
