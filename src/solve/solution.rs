//! What one solve at one resolution gives.

use std::sync::Arc;

use ndarray::Array2;

use crate::grid::{Axis, Extras};
use crate::kernel::{Clock, Events, Fleet, Timing};
use crate::model::Decision;

/// What a solve must give besides the rates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Want {
    Rates,
    /// The gradient, but for any slopes in age limits and the interval that would be dear.
    Thresholds,
    Gradient,
    /// π's marginals and, for a pair of groups, the joint law of two different units from them.
    Marginals(Option<(usize, usize)>),
}

impl Want {
    /// The least that has the slopes in these decisions.
    pub fn slopes_in(mut decisions: impl Iterator<Item = Decision>) -> Self {
        match decisions.all(|own| matches!(own, Decision::Threshold(_))) {
            true => Self::Thresholds,
            false => Self::Gradient,
        }
    }

    pub fn has_slopes(self) -> bool {
        matches!(self, Self::Thresholds | Self::Gradient)
    }

    pub fn extras(self) -> Extras {
        match self {
            Self::Rates => Extras::None,
            Self::Thresholds | Self::Gradient => Extras::Density,
            Self::Marginals(_) => Extras::Distribution,
        }
    }
}

/// Means over the time to one visit.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cycle {
    pub time: f64,
    /// Those of one unit of each group, and then the clock's.
    pub events: Vec<Events<f64>>,
    /// The chance that the visit renews every unit.
    pub renewal: f64,
}

impl Cycle {
    pub fn cost_rate(&self, fleet: &Fleet) -> f64 {
        let lanes = fleet.lanes().zip(&self.events);
        let costs = lanes.map(|((count, prices), events)| count as f64 * events.cost(prices));
        fleet.failure_rate * fleet.failure_cost + costs.sum::<f64>() / self.time
    }

    /// The difference in cost rate if none of the differences in its terms cancelled.
    pub fn distance(&self, other: &Self, fleet: &Fleet) -> f64 {
        let lanes = fleet.lanes().zip(self.events.iter().zip(&other.events));
        lanes
            .map(|((count, prices), (ours, theirs))| {
                let (ours, theirs) = (ours.to_array(), theirs.to_array());
                let apart = |k: usize| (ours[k] / self.time - theirs[k] / other.time).abs();
                count as f64 * Events::from_array(std::array::from_fn(apart)).cost(prices)
            })
            .sum()
    }

    pub fn is_finite(&self) -> bool {
        let mut events = self.events.iter().flat_map(|events| events.to_array());
        self.time.is_finite() && self.time > 0.0 && events.all(f64::is_finite)
    }
}

/// The derivatives of the cost rate.
#[derive(Debug, Clone, Default)]
pub(crate) struct Slopes {
    /// In the M of one unit of each group, where it lies inside its range; and in its age limit.
    pub thresholds: Vec<Option<f64>>,
    pub limits: Vec<Option<f64>>,
    pub interval: Option<f64>,
}

impl Slopes {
    /// The derivative in the interval, from `residual`: the mean of cost − C × time + Q V for an
    /// interval so many times as long, over the mean time, with C, V and π held. Central
    /// differences on the same grids keep about eight digits.
    pub fn in_interval(clock: Clock, residual: impl Fn(f64) -> f64) -> f64 {
        const STEP: f64 = 1e-4;
        (residual(1.0 + STEP) - residual(1.0 - STEP)) / (2.0 * STEP * clock.interval)
    }
}

/// Low-order marginals of π, in the coordinates of the axes.
pub(crate) struct Marginals {
    pub axes: Arc<[Axis]>,
    /// The law of one unit of each group.
    pub laws: Vec<Vec<f64>>,
    /// The joint law of the pair that was asked for.
    pub joint: Option<Array2<f64>>,
}

/// How the stationary law was represented.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Representation {
    /// Not at all: the units are independent, or there is only one.
    ClosedForm,
    /// On the product of the axes.
    Product,
    /// As a mixture of product states.
    Mixture,
}

pub(crate) struct Solution {
    pub cycle: Cycle,
    /// Empty unless wanted.
    pub slopes: Slopes,
    pub marginals: Option<Marginals>,
    pub representation: Representation,
    pub unknowns: usize,
    pub time_nodes: usize,
}

/// A solution with an absolute bound on the error of its cost rate, if one can be trusted.
pub(crate) struct Bounded {
    pub solution: Solution,
    pub bound: Option<f64>,
    /// Whether the bound is a multiple of a standard error.
    pub is_statistical: bool,
}

impl Bounded {
    pub fn meets(&self, tolerance: f64, fleet: &Fleet) -> bool {
        self.bound
            .is_some_and(|bound| bound <= tolerance * self.solution.cycle.cost_rate(fleet))
    }

    /// The one with the smaller bound; without bounds, the later.
    pub fn better(earlier: Option<Self>, later: Option<Self>) -> Option<Self> {
        let size = |bounded: &Self| bounded.bound.unwrap_or(f64::INFINITY);
        match (earlier, later) {
            (Some(earlier), Some(later)) if size(&earlier) < size(&later) => Some(earlier),
            (earlier, later) => later.or(earlier),
        }
    }
}

/// The cost rate that the errors of a resolution are a share of.
pub(crate) fn variable_cost(fleet: &Fleet, cost_rate: f64) -> f64 {
    let own = cost_rate - fleet.failure_rate * fleet.failure_cost;
    own.abs().max(fleet.turnover())
}

/// The error in the cost rate that no comparison of two results sees: what a resolution with the
/// relative error `nominal` may leave, and rounding. The factors are tuned, with a margin,
/// against the seeded random systems of the validation suite.
pub(crate) fn unseen_error(fleet: &Fleet, cost_rate: f64, nominal: f64) -> f64 {
    let variable = variable_cost(fleet, cost_rate);
    let recurring = 60.0 + 4.0 * fleet.memory() + fleet.most(|unit| unit.life.rounding());
    // Random visits differ from distant regular ones where two fall within the fleet's memory.
    let distant = (fleet
        .clock
        .filter(|clock| clock.timing == Timing::Memoryless))
    .map_or(0.0, |clock| {
        (fleet.mixing_time() + fleet.most(|unit| unit.lifetime())) / clock.interval
    });
    (nominal + 4.0 * distant * distant) * variable
        + f64::EPSILON * (4.0 * cost_rate.abs() + recurring * variable)
}
