//! How fine the axes, the time rule and the functions of a mixture are.

use super::lanes::Lanes;
use super::space::MOST_COHORTS;
use crate::error::{Error, Result};
use crate::kernel::{Fleet, Group, Kernel, TimeRule, axes};
use crate::numerics::Accuracy;
use crate::solve::budget::Budget;
use crate::solve::solution::{Want, unseen_error};

// The constants are tuned against the times of the reference plants, and against the errors on
// seeded random machines.

/// The deviation of ρ that a first fit is made for, as a share of the cost of a visit, and the
/// tightest tolerance.
pub(super) const FIRST_DEVIATION: f64 = 1e-2;
const FIRST_TOLERANCE: f64 = 3e-4;
/// What a policy usually costs, as a share of the [`variable_cost`] that errors are in proportion to.
///
/// [`variable_cost`]: crate::solve::solution::variable_cost
const USUAL_COST: f64 = 0.4;
/// The axes and the time rule are finer than the tolerance by this exponent, and never coarser
/// than `COARSEST`. They leave at most `AXES_ERROR` times their nominal error; one unit on a
/// calendar can come near twice that error.
const FINER: f64 = 3.0;
const COARSEST: f64 = 9.0;
const AXES_ERROR: f64 = 3.0;
/// Lanes have the functions down to this power of the deviation.
const DEPTH: f64 = 1.27;
/// With more visits than this for each unit in the fleet's memory, a visit damps little of what a
/// basis misses, and lanes need further functions.
const IDLE_VISITS: f64 = 10.0;
const FINEST_RULES: f64 = 12.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Resolution {
    pub accuracy: Accuracy,
    /// About the deviation of ρ that its fits will have.
    deviation: f64,
    /// How much finer than the axes the states' own time rules are, as an exponent.
    pub finer_rules: f64,
}

impl Resolution {
    /// The `tolerance` is a share of the variable cost.
    pub fn new(tolerance: f64, deviation: f64) -> Self {
        Self {
            accuracy: Accuracy(0.0).plus((FINER - tolerance.ln()).max(COARSEST)),
            deviation: deviation.min(FIRST_DEVIATION),
            finer_rules: 0.0,
        }
    }

    /// For a first fit, which shows how far finer ones could get.
    pub fn first(fleet: &Fleet, tolerance: f64, budget: &Budget) -> Self {
        let wanted = Self::new(
            (USUAL_COST * tolerance).max(FIRST_TOLERANCE),
            FIRST_DEVIATION,
        );
        if wanted.work(fleet) < 0.2 * budget.left() {
            wanted
        } else {
            Self::new(1.0, FIRST_DEVIATION)
        }
    }

    /// The one for `tolerance` and `deviation`, if it is so much finer as to be worth new axes. A
    /// little is enough if this one `is_in_the_way`. This one's time rules have left these multiples
    /// of the error that they may have there, and of its own nominal error.
    pub fn finer(
        self,
        tolerance: f64,
        deviation: f64,
        [of_allowed, of_nominal]: [f64; 2],
        is_in_the_way: bool,
    ) -> Option<Self> {
        let mut next = Self::new(tolerance, deviation.min(self.deviation));
        let least = self.accuracy.plus(of_allowed.ln().max(0.0));
        next.accuracy.0 = next.accuracy.0.max(least.0);
        next.finer_rules = self.finer_rules + of_allowed.min(of_nominal).ln().max(0.0);
        next.finer_rules = next.finer_rules.min(FINEST_RULES);
        let is_finer = next.accuracy.0 > self.accuracy.0 + if is_in_the_way { 0.2 } else { 1.0 };
        (is_finer || next.depth() > self.depth() + 1.0).then_some(next)
    }

    /// The largest exponent of a function that V needs.
    fn depth(self) -> f64 {
        (-DEPTH * self.deviation.ln()).min(self.accuracy.0 + 2.0)
    }

    /// That for this fleet.
    pub fn depth_for(self, fleet: &Fleet) -> f64 {
        let idle = fleet.mixing_time() * fleet.visit_rate() / (IDLE_VISITS * fleet.units() as f64);
        (self.depth() + idle.max(1.0).ln()).min(self.accuracy.0 + 2.0)
    }

    /// The absolute error that the axes and the time rule may leave.
    pub fn error(self, fleet: &Fleet, cost_rate: f64) -> f64 {
        unseen_error(fleet, cost_rate, AXES_ERROR * self.accuracy.error())
    }

    pub fn lanes<'a>(self, fleet: &'a Fleet, want: Want, budget: &mut Budget) -> Option<Lanes<'a>> {
        budget.spend(Kernel::size(fleet, self.accuracy).0);
        let axes = axes(fleet, self.accuracy, want.extras(), &budget.progress)?;
        Some(Lanes::new(fleet, self, axes))
    }

    /// About the work of making its lanes; infinite if they would leave too little of the memory.
    pub fn work(self, fleet: &Fleet) -> f64 {
        let (work, numbers) = Kernel::size(fleet, self.accuracy);
        if numbers < Budget::NUMBERS / 3.0 {
            work
        } else {
            f64::INFINITY
        }
    }

    /// About the work of the shortest walks that give a fit and its correction. It is large beside
    /// the lanes' only where states have their own rules: each visit then reads K at every order.
    pub fn least_walk(self, fleet: &Fleet) -> f64 {
        const VISITS: f64 = 2500.0;
        let has_own_rules = fleet.has_calendar() || !fleet.is_plain();
        f64::from(has_own_rules) * VISITS * 8.0 * Kernel::size(fleet, self.accuracy).1
    }
}

/// An error if the coarsest kernel alone would take most of the budget or of the memory.
pub(in crate::solve) fn check_size(fleet: &Fleet, budget: &Budget) -> Result<()> {
    /// The time nodes from which the rule alone takes seconds.
    const MOST_NODES: usize = 3000;
    let waiting = fleet.groups.iter().filter(|group| group.unit.waits);
    let apart = waiting
        .map(|it| it.count)
        .chain(fleet.aged.iter().map(|it| it.count));
    if apart.sum::<u64>() >= MOST_COHORTS {
        return Err(Error::invalid(
            "count",
            format!(
                "adds up to {MOST_COHORTS} or more units with a lifetime or `only_at_stops`, each of which the solver must follow"
            ),
            "use `simulate`",
        ));
    }
    if !fleet.groups.is_empty() && TimeRule::size(fleet, Accuracy(COARSEST)).1 > MOST_NODES {
        let briefest = |a: &&Group, b: &&Group| a.unit.lifetime().total_cmp(&b.unit.lifetime());
        let life = (fleet.groups.iter().filter(|group| !group.unit.is_monitored))
            .min_by(briefest)
            .map(|group| group.unit.lifetime());
        return Err(match life {
            Some(life) => Error::invalid(
                "monitored",
                format!(
                    "is false for a unit whose life, of about {life:.1e}, is too short or too regular beside the longest wait for a visit"
                ),
                "check that `shape`, the failures' `rate` and the `interval` have the same unit of time; if they do, use `simulate`",
            ),
            None => Error::invalid(
                "component",
                "has lives too unlike each other for one rule of time",
                "use `simulate`",
            ),
        });
    }
    if Resolution::new(1.0, FIRST_DEVIATION).work(fleet) < 0.5 * budget.left() {
        return Ok(());
    }
    budget.progress.check()?;
    let (entries, remedy) = match fleet.groups.len() {
        1 => ("an entry that is".into(), ""),
        count => (
            format!("{count} different entries,"),
            "merge similar entries into groups with `count`, ",
        ),
    };
    Err(Error::invalid(
        "component",
        format!(
            "has {entries} more than the solver takes at these values of `rate` × `jit_threshold`, `power` and `rate_spread`"
        ),
        format!("{remedy}raise `work_limit`, or use `simulate`"),
    ))
}
