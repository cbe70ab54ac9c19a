//! What the local methods have in common: a goal, and where they end.

use super::optimum::Stage;
use super::sampler::Point;
use super::space::Space;

/// How far a local search goes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    pub stage: Stage,
    /// The accuracy of its samples.
    pub digits: f64,
    /// The gain that may be left, as a share of the cost that thresholds can change.
    pub tolerance: f64,
    /// The work after which it gives up.
    pub allowance: f64,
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
}

impl From<Point> for Minimum {
    fn from(point: Point) -> Self {
        Self {
            point,
            converged: false,
            secants: Vec::new(),
        }
    }
}

/// What a search of the whole cube found.
pub(super) struct Found {
    pub best: Minimum,
    /// Whether the work allowed paid for every start and every scan.
    pub complete: bool,
    /// About the gain that is left, where the samples were too noisy to go on.
    pub left: Option<f64>,
}
