//! A system as the solver sees it: groups of identical units, in a fixed order.

use super::{AgedUnit, Clock, Prices, Timing, Unit};
use crate::error::{Error, Result};
use crate::model::System;

/// The mean lives, in the system's unit of time, that leave room for the products of a few.
const LIVES: (f64, f64) = (1e-100, 1e100);
/// A calendar with more visits than this in an interval, and more than `FORGETTING` times the
/// time in which steady units lose their phase, is [`Timing::Memoryless`].
const DISTANT_VISITS: f64 = 2000.0;
const FORGETTING: f64 = 30.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Group<U = Unit> {
    pub unit: U,
    pub count: u64,
}

/// Identical entries are merged and the groups sorted, so that neither the order of a file nor its
/// use of `count` changes a digit. The lanes are the groups that wear, those with a lifetime, and
/// the clock.
#[derive(Debug, Clone)]
pub(crate) struct Fleet {
    pub failure_rate: f64,
    pub failure_cost: f64,
    pub groups: Vec<Group>,
    pub aged: Vec<Group<AgedUnit>>,
    pub clock: Option<Clock>,
    /// The lane of each entry of the system.
    pub group_of: Vec<usize>,
}

/// The groups of `units`, each with its entry, whose lanes start at `first`.
fn merged<U: Copy + PartialOrd>(
    system: &System,
    mut units: Vec<(U, usize)>,
    first: usize,
    group_of: &mut [usize],
) -> Vec<Group<U>> {
    units.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let mut groups = Vec::<Group<U>>::new();
    for (unit, index) in units {
        let count = system.components()[index].count();
        match groups.last_mut() {
            Some(group) if group.unit == unit => group.count += count,
            _ => groups.push(Group { unit, count }),
        }
        group_of[index] = first + groups.len() - 1;
    }
    groups
}

impl Fleet {
    pub fn new(system: &System) -> Result<Self> {
        system.check_visits()?;
        let (mut wearing, mut aged) = (Vec::new(), Vec::new());
        let entries = system.components().iter().zip(system.thresholds()?);
        for (index, (entry, level)) in entries.enumerate() {
            let (key, life) = if let Some(ages) = entry.ages() {
                aged.push((AgedUnit::new(entry, ages), index));
                ("component", aged[aged.len() - 1].0.lifetime())
            } else {
                wearing.push((Unit::new(entry, level), index));
                ("shape", wearing[wearing.len() - 1].0.lifetime())
            };
            if !(LIVES.0..=LIVES.1).contains(&life) {
                let problem = format!("gives {} a life of about {life:.0e}", system.label(index));
                return Err(Error::invalid(key, problem, "choose another unit of time"));
            }
        }
        let mut group_of = vec![0; system.components().len()];
        let groups = merged(system, wearing, 0, &mut group_of);
        let mut fleet = Self {
            clock: None,
            failure_rate: system.failures().rate(),
            failure_cost: system.failures().cost(),
            aged: merged(system, aged, groups.len(), &mut group_of),
            groups,
            group_of,
        };
        let others = fleet.visit_rate();
        if others == 0.0 {
            (fleet.groups.iter_mut()).for_each(|group| group.unit.waits = false);
            (fleet.aged.iter_mut()).for_each(|group| group.unit.waits = false);
        }
        fleet.clock = system.schedule().map(|schedule| {
            let interval = schedule.interval();
            // With no other cause of a visit, a calendar restarts at every one.
            let timing = if schedule.restarts() || others == 0.0 {
                Timing::Restart
            } else if fleet.is_plain()
                && interval * others > DISTANT_VISITS
                && interval > FORGETTING * fleet.mixing_time()
            {
                Timing::Memoryless
            } else {
                Timing::Calendar
            };
            Clock {
                interval,
                cost: schedule.cost(),
                timing,
            }
        });
        Ok(fleet)
    }

    /// Whether all its units wear, and every visit treats them alike.
    pub fn is_plain(&self) -> bool {
        self.aged.is_empty() && self.groups.iter().all(|group| !group.unit.waits)
    }

    pub fn has_calendar(&self) -> bool {
        self.clock
            .is_some_and(|clock| clock.timing == Timing::Calendar)
    }

    /// The count and the prices of each lane.
    pub fn lanes(&self) -> impl Iterator<Item = (u64, Prices)> {
        let wearing = (self.groups.iter()).map(|group| (group.count, group.unit.prices));
        wearing.chain(self.exact_lanes().map(|it| (it.count, it.unit.prices)))
    }

    /// The lanes whose state is an age.
    pub fn exact_lanes(&self) -> impl Iterator<Item = Group<AgedUnit>> {
        let clock = self.clock.map(|clock| Group {
            unit: clock.as_unit(),
            count: 1,
        });
        self.aged.iter().copied().chain(clock)
    }

    /// For each lane, roughly the cost rate of replacing its units once a life in the dearest way,
    /// with their downtime.
    pub fn turnovers(&self) -> impl Iterator<Item = f64> {
        let visit_rate = self.visit_rate();
        let lives = (self.groups.iter().map(|group| group.unit.lifetime()))
            .chain(self.exact_lanes().map(|group| group.unit.lifetime()));
        self.lanes().zip(lives).map(move |((count, prices), life)| {
            count as f64 * (prices.dearest() / life + prices.downtime / (1.0 + visit_rate * life))
        })
    }

    /// The scale of the cost rate that is not the failures'.
    pub fn turnover(&self) -> f64 {
        self.turnovers().sum()
    }

    /// Roughly the time in which the fleet forgets its state. Steady units keep their phase for a
    /// number of lives that grows with ℓ.
    pub fn mixing_time(&self) -> f64 {
        let wear = self.most(|unit| unit.life.typical_stay() * (1.0 + unit.limit() / 200.0));
        (self.aged.iter().map(|group| group.unit.mixing_time())).fold(wear, f64::max)
    }

    pub fn units(&self) -> u64 {
        let aged = self.aged.iter().map(|group| group.count);
        aged.chain(self.groups.iter().map(|it| it.count)).sum()
    }

    /// Σ of `each` over the units that wear.
    pub fn total(&self, each: impl Fn(&Unit) -> f64) -> f64 {
        self.groups
            .iter()
            .map(|group| group.count as f64 * each(&group.unit))
            .sum()
    }

    /// The greatest `each` among them, or 0.
    pub fn most(&self, each: impl Fn(&Unit) -> f64) -> f64 {
        self.groups
            .iter()
            .map(|group| each(&group.unit))
            .fold(0.0, f64::max)
    }

    /// The second greatest `each` among them, or 0.
    pub fn second_most(&self, each: impl Fn(&Unit) -> f64) -> f64 {
        let values = self
            .groups
            .iter()
            .flat_map(|group| std::iter::repeat_n(each(&group.unit), group.count.min(2) as usize));
        values.fold([0.0_f64; 2], |[first, second], value| {
            [first.max(value), second.max(first.min(value))]
        })[1]
    }

    /// Roughly the visits in a unit of time if nothing were replaced preventively.
    pub fn visit_rate(&self) -> f64 {
        let aged = (self.exact_lanes()).map(|group| group.count as f64 * group.unit.visit_rate());
        let watched = self.total(|unit| f64::from(unit.is_monitored) / unit.lifetime());
        self.failure_rate + aged.sum::<f64>() + watched
    }

    /// Roughly the most visits that a unit lives through. An error made at each visit adds up
    /// this many times.
    pub fn memory(&self) -> f64 {
        let aged = self.aged.iter().map(|group| group.unit.stay());
        1.0 + self.visit_rate() * aged.fold(self.most(Unit::stay), f64::max)
    }
}
