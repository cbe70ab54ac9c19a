//! The kernel Q of the chain of states just after a visit, as a time integral over lanes:
//!
//! Q = ∫ exp(−λt) [ λ ⊗ᵢ Kᵢ(t) + Σⱼ dⱼ(t) eⱼ ⊗ᵢ≠ⱼ Kᵢ(t) ] dt
//!
//! Each unit is a [`Lane`], and so is the [`Clock`] of a schedule.

mod clock;
mod cross;
mod events;
mod fleet;
mod lane;
mod paths;
mod sweep;
mod tensor;
mod time_rule;
mod unit;

use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use clock::{Clock, Timing};
pub(crate) use cross::Cross;
pub(crate) use events::{Chances, Events, Prices};
pub(crate) use fleet::{Fleet, Group};
pub(crate) use lane::Lane;
pub(crate) use paths::{Paths, leave_one_out};
pub(crate) use sweep::{Side, Sweeper};
pub(crate) use tensor::{Outcomes, Tensor};
use time_rule::TIMES;
pub(crate) use time_rule::TimeRule;
pub(crate) use unit::{AgedUnit, SLACK, Unit};

use crate::grid::{Axis, Extras};
use crate::numerics::Accuracy;
use crate::progress::Progress;

/// The axis of each group that wears. `None` if a factorisation fails, or the caller cancels.
pub(crate) fn axes(
    fleet: &Fleet,
    accuracy: Accuracy,
    extras: Extras,
    progress: &Progress,
) -> Option<Arc<[Axis]>> {
    let visit_rate = fleet.visit_rate();
    let axis = |group: &Group| {
        progress.check().ok()?;
        Axis::new(&group.unit.life, visit_rate, accuracy, extras)
    };
    let axes: Option<Vec<Axis>> = fleet.groups.par_iter().map(axis).collect();
    Some(axes?.into())
}

/// One time rule and every lane of a plain fleet, at one resolution.
pub(crate) struct Kernel<'a> {
    pub fleet: &'a Fleet,
    pub accuracy: Accuracy,
    pub rule: TimeRule,
    /// The axis of each group.
    pub axes: Arc<[Axis]>,
    /// The lane of each group, and then the clock's.
    pub lanes: Vec<Lane>,
}

impl<'a> Kernel<'a> {
    pub fn new(fleet: &'a Fleet, accuracy: Accuracy, axes: Arc<[Axis]>) -> Self {
        Self::on(fleet, accuracy, TimeRule::new(fleet, accuracy), axes)
    }

    fn on(fleet: &'a Fleet, accuracy: Accuracy, rule: TimeRule, axes: Arc<[Axis]>) -> Self {
        let groups = fleet.groups.par_iter().zip(&*axes);
        let mut lanes: Vec<Lane> = groups
            .map(|(group, axis)| Lane::of_unit(&group.unit, axis, &rule.times))
            .collect();
        lanes.extend(fleet.clock.map(|clock| clock.lane(fleet, &rule, accuracy)));
        Self {
            fleet,
            accuracy,
            rule,
            axes,
            lanes,
        }
    }

    /// The kernel for an interval `factor` times as long, in the same coordinates: a phase is a
    /// share of the interval.
    pub fn stretched(&self, factor: f64) -> Self {
        let rule = self.rule.stretched(factor);
        Self::on(self.fleet, self.accuracy, rule, self.axes.clone())
    }

    /// M times the derivative in M of a group's lane, where the axes have it.
    pub fn contrast(&self, group: usize) -> Option<(Lane, Vec<f64>)> {
        let unit = &self.fleet.groups[group].unit;
        self.lanes[group].contrast(unit, &self.axes[group], &self.rule.times)
    }

    /// About the work of making it and its axes, as a budget counts it, and the numbers that it holds.
    pub fn size(fleet: &Fleet, accuracy: Accuracy) -> (f64, f64) {
        if fleet.groups.is_empty() {
            return (0.0, 0.0);
        }
        let times = TimeRule::size(fleet, accuracy).1 as f64;
        let (mut work, mut numbers) = (100.0 * times * times, 0.0);
        for group in &fleet.groups {
            let life = &group.unit.life;
            let (rank, points) = (
                Axis::expected_rank(life, accuracy, Extras::None),
                life.expected_points(accuracy),
            );
            work += points * rank * (6e3 + points * (30.0 + 3.0 * times));
            numbers += times * (rank + 2.0).powi(2);
        }
        (work, numbers)
    }
}
