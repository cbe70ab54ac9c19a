//! The kernel Q of the chain of levels just after a visit, as a time integral of one-unit factors:
//!
//! Q = ∫ exp(−λt) [ λ ⊗ᵢ Kᵢ(t) + Σⱼ dⱼ(t) eⱼ ⊗ᵢ≠ⱼ Kᵢ(t) ] dt

mod cross;
mod factors;
mod fleet;
mod paths;
mod sweep;
mod tensor;
mod time_rule;

use rayon::prelude::*;

pub(crate) use cross::Cross;
pub(crate) use factors::Factors;
pub(crate) use fleet::{Fleet, Group, Unit};
pub(crate) use paths::Paths;
pub(crate) use sweep::{Side, Sweeper};
pub(crate) use tensor::{Outcomes, Tensor};
use time_rule::TIMES;
pub(crate) use time_rule::TimeRule;

use crate::grid::{Axis, Decay, Extras};

/// The time rule and every group's factors, at one resolution.
pub(crate) struct Kernel<'a> {
    pub fleet: &'a Fleet,
    pub decay: Decay,
    pub rule: TimeRule,
    pub factors: Vec<Factors>,
}

impl<'a> Kernel<'a> {
    /// `None` if a factorisation fails.
    pub fn new(fleet: &'a Fleet, decay: Decay, extras: Extras) -> Option<Self> {
        let rule = TimeRule::new(fleet, Self::time_decay(fleet, decay));
        let visit_rate = fleet.visit_rate();
        let factors = fleet
            .groups
            .par_iter()
            .map(|group| Factors::new(&group.unit, visit_rate, &rule.times, decay, extras));
        Some(Self {
            factors: factors.collect::<Option<_>>()?,
            fleet,
            decay,
            rule,
        })
    }

    /// About the work of `new`, as a budget counts it.
    pub fn work(fleet: &Fleet, decay: Decay) -> f64 {
        let times = TimeRule::size(fleet, Self::time_decay(fleet, decay)).1 as f64;
        let axis = |group: &Group| {
            let rank = Axis::expected_rank(group.unit.threshold, decay, Extras::None);
            let delays = decay.degree(2.0 * group.unit.limit() + 60.0) as f64;
            6e3 * delays * rank + 30.0 * times * rank.powi(3)
        };
        fleet.groups.iter().map(axis).sum()
    }

    /// About the numbers that `new` holds.
    pub fn numbers(fleet: &Fleet, decay: Decay) -> f64 {
        let times = TimeRule::size(fleet, Self::time_decay(fleet, decay)).1 as f64;
        let rank = |group: &Group| Axis::expected_rank(group.unit.threshold, decay, Extras::None);
        fleet
            .groups
            .iter()
            .map(|group| times * (rank(group) + 2.0).powi(2))
            .sum()
    }

    /// The accuracy needed of anything whose error recurs at every visit.
    pub fn time_decay(fleet: &Fleet, decay: Decay) -> Decay {
        decay.plus(1.0 + fleet.memory().ln())
    }

    /// The factors of a unit of `group` that stands at its threshold, for the gradient.
    pub fn at_threshold(&self, group: usize) -> Option<Factors> {
        Factors::at_threshold(
            &self.fleet.groups[group].unit,
            &self.rule.times,
            self.decay.plus(3.0),
        )
    }
}
