//! What one solve at one resolution gives.

use ndarray::Array2;

use crate::grid::{Axis, Extras};
use crate::kernel::Fleet;

/// What a solve must give besides the rates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Want {
    Rates,
    Gradient,
    /// π's marginals and, for a pair of groups, the joint law of two different units from them.
    Marginals(Option<(usize, usize)>),
}

impl Want {
    pub fn extras(self) -> Extras {
        match self {
            Self::Rates => Extras::None,
            Self::Gradient => Extras::Density,
            Self::Marginals(_) => Extras::Distribution,
        }
    }
}

/// Means over the time to one visit. The chances are those of one unit of each group.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cycle {
    pub time: f64,
    pub jit: Vec<f64>,
    pub preventive: Vec<f64>,
    /// The chance that the visit renews every unit.
    pub renewal: f64,
}

impl Cycle {
    /// The cost rates of failures, of just-in-time work and of preventive work.
    pub fn split(&self, fleet: &Fleet) -> [f64; 3] {
        let mut split = [fleet.failure_rate * fleet.failure_cost, 0.0, 0.0];
        for (g, group) in fleet.groups.iter().enumerate() {
            let units = group.count as f64 / self.time;
            split[1] += units * group.unit.jit_cost * self.jit[g];
            split[2] += units * group.unit.preventive_cost * self.preventive[g];
        }
        split
    }

    pub fn cost_rate(&self, fleet: &Fleet) -> f64 {
        self.split(fleet).iter().sum()
    }

    /// The difference in cost rate if none of the differences in its terms cancelled.
    pub fn distance(&self, other: &Self, fleet: &Fleet) -> f64 {
        let apart = |ours: f64, theirs: f64| (ours / self.time - theirs / other.time).abs();
        let groups = fleet.groups.iter().enumerate();
        groups
            .map(|(g, group)| {
                let jit = group.unit.jit_cost * apart(self.jit[g], other.jit[g]);
                let preventive =
                    group.unit.preventive_cost * apart(self.preventive[g], other.preventive[g]);
                group.count as f64 * (jit + preventive)
            })
            .sum()
    }

    pub fn is_finite(&self) -> bool {
        let mut chances = self.jit.iter().chain(&self.preventive);
        self.time.is_finite() && self.time > 0.0 && chances.all(|chance| chance.is_finite())
    }
}

/// Low-order marginals of π, in the coordinates of the axes.
pub(crate) struct Marginals {
    pub axes: Vec<Axis>,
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
    /// Not at all: without preventive work the units are independent.
    ClosedForm,
    /// On the product of the axes.
    Product,
    /// As a mixture of product states.
    Mixture,
}

pub(crate) struct Solution {
    pub cycle: Cycle,
    /// For each group, ∂(cost rate)/∂M of one unit, where 0 < M < L. Empty unless wanted.
    pub slopes: Vec<Option<f64>>,
    pub marginals: Option<Marginals>,
    pub representation: Representation,
    pub unknowns: usize,
    pub time_nodes: usize,
}

/// A solution with an absolute bound on the error of its cost rate, if one can be trusted.
pub(crate) struct Bounded {
    pub solution: Solution,
    pub bound: Option<f64>,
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

/// The error in the cost rate that no comparison of two results sees: what a resolution with the
/// relative error `nominal` may leave, and rounding. The factors are tuned, with a margin,
/// against the seeded random systems of the validation suite.
pub(crate) fn unseen_error(fleet: &Fleet, cost_rate: f64, nominal: f64) -> f64 {
    let monitored = fleet.total(|unit| unit.jit_cost.max(unit.preventive_cost) / unit.lifetime());
    let variable = (cost_rate - fleet.failure_rate * fleet.failure_cost)
        .abs()
        .max(monitored);
    let recurring = 60.0 + 4.0 * fleet.memory() + 10.0 * fleet.most(|unit| unit.limit().sqrt());
    nominal * variable + f64::EPSILON * (4.0 * cost_rate.abs() + recurring * variable)
}
