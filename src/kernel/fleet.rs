//! A system as the solver sees it: groups of identical units, in a fixed order.

use super::{Clock, Prices, Timing};
use crate::error::{Error, Result};
use crate::life::WearLaw;
use crate::model::{Component, System};

/// The mean lives, in the system's unit of time, that leave room for the products of a few.
const LIVES: (f64, f64) = (1e-100, 1e100);
/// A calendar with more visits than this in an interval, and more than `FORGETTING` times the
/// time in which steady units lose their phase, is [`Timing::Memoryless`].
const DISTANT_VISITS: f64 = 2000.0;
const FORGETTING: f64 = 30.0;

/// One kind of unit.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Unit {
    pub life: WearLaw,
    /// M, in the user's unit of wear.
    pub level: f64,
    pub prices: Prices,
    /// Whether it causes a visit when it reaches L.
    pub is_monitored: bool,
}

impl Unit {
    pub fn new(entry: &Component, level: f64) -> Self {
        let (jit, is_monitored) = (entry.costs().jit(), entry.is_monitored());
        Self {
            life: WearLaw::new(entry.wear(), level, entry.jit_threshold()),
            level,
            prices: Prices {
                caused: jit,
                preventive: entry.costs().preventive(),
                overdue: jit,
                downtime: entry.downtime_cost(),
            },
            is_monitored,
        }
    }

    /// μ = βM.
    pub fn threshold(&self) -> f64 {
        self.life.limits.threshold
    }

    /// ℓ = βL.
    pub fn limit(&self) -> f64 {
        self.life.limits.limit()
    }

    /// Roughly the mean time from new to L.
    pub fn lifetime(&self) -> f64 {
        self.life.time_to(self.limit())
    }

    /// Roughly the mean time from new to M: for this long its state matters to the chain.
    pub fn stay(&self) -> f64 {
        self.life.time_to(self.threshold())
    }

    /// The dearer of its two replacements.
    pub fn dearest(&self) -> f64 {
        self.prices.caused.max(self.prices.preventive)
    }

    /// Roughly the cost rate of replacing it once a life in the dearer way, with its downtime if
    /// visits come at `visit_rate`.
    pub fn turnover(&self, visit_rate: f64) -> f64 {
        let down = self.prices.downtime / (1.0 + visit_rate * self.lifetime());
        self.dearest() / self.lifetime() + down
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    pub unit: Unit,
    pub count: u64,
}

/// Identical entries are merged and the groups sorted, so that neither the order of a file nor its
/// use of `count` changes a digit.
#[derive(Debug, Clone)]
pub(crate) struct Fleet {
    pub failure_rate: f64,
    pub failure_cost: f64,
    pub groups: Vec<Group>,
    pub clock: Option<Clock>,
    /// The group of each entry of the system.
    pub group_of: Vec<usize>,
}

impl Fleet {
    pub fn new(system: &System) -> Result<Self> {
        system.check_visits()?;
        let entries = system.components().iter().zip(system.thresholds()?);
        let units: Vec<Unit> = entries
            .map(|(entry, level)| Unit::new(entry, level))
            .collect();
        if let Some(index) =
            (units.iter()).position(|unit| !(LIVES.0..=LIVES.1).contains(&unit.lifetime()))
        {
            return Err(Error::invalid(
                "shape",
                format!(
                    "gives {} a life of about {:.0e}",
                    system.label(index),
                    units[index].lifetime()
                ),
                "choose another unit of time",
            ));
        }
        let mut order: Vec<usize> = (0..units.len()).collect();
        order.sort_by(|&a, &b| {
            units[a]
                .partial_cmp(&units[b])
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        let (mut groups, mut group_of) = (Vec::<Group>::new(), vec![0; units.len()]);
        for index in order {
            let (unit, count) = (units[index], system.components()[index].count());
            match groups.last_mut() {
                Some(group) if group.unit == unit => group.count += count,
                _ => groups.push(Group { unit, count }),
            }
            group_of[index] = groups.len() - 1;
        }
        let mut fleet = Self {
            clock: None,
            failure_rate: system.failures().rate(),
            failure_cost: system.failures().cost(),
            groups,
            group_of,
        };
        fleet.clock = system.schedule().map(|schedule| {
            let (interval, others) = (schedule.interval(), fleet.visit_rate());
            // With no other cause of a visit, a calendar restarts at every one.
            let timing = if schedule.restarts() || others == 0.0 {
                Timing::Restart
            } else if interval * others > DISTANT_VISITS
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

    pub fn has_calendar(&self) -> bool {
        self.clock
            .is_some_and(|clock| clock.timing == Timing::Calendar)
    }

    /// The count and the prices of each lane: the groups, and then the clock.
    pub fn lanes(&self) -> impl Iterator<Item = (u64, Prices)> {
        let groups = self
            .groups
            .iter()
            .map(|group| (group.count, group.unit.prices));
        groups.chain(self.clock.map(|clock| (1, clock.prices())))
    }

    /// The scale of the cost rate that is not the failures'.
    pub fn turnover(&self) -> f64 {
        let visit_rate = self.visit_rate();
        let scheduled = self.clock.map_or(0.0, |clock| clock.cost / clock.interval);
        scheduled + self.total(|unit| unit.turnover(visit_rate))
    }

    /// Roughly the time in which the fleet forgets its state. Steady units keep their phase for a
    /// number of lives that grows with ℓ.
    pub fn mixing_time(&self) -> f64 {
        self.most(|unit| unit.life.typical_stay() * (1.0 + unit.limit() / 200.0))
    }

    pub fn units(&self) -> u64 {
        self.groups.iter().map(|group| group.count).sum()
    }

    /// Σ over all units of `each`.
    pub fn total(&self, each: impl Fn(&Unit) -> f64) -> f64 {
        self.groups
            .iter()
            .map(|group| group.count as f64 * each(&group.unit))
            .sum()
    }

    /// The greatest `each` among the units, or 0.
    pub fn most(&self, each: impl Fn(&Unit) -> f64) -> f64 {
        self.groups
            .iter()
            .map(|group| each(&group.unit))
            .fold(0.0, f64::max)
    }

    /// The second greatest `each` among the units, or 0.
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
        let scheduled = self.clock.map_or(0.0, |clock| clock.interval.recip());
        let watched = self.total(|unit| f64::from(unit.is_monitored) / unit.lifetime());
        self.failure_rate + scheduled + watched
    }

    /// Roughly the most visits that a unit lives through. An error made at each visit adds up
    /// this many times.
    pub fn memory(&self) -> f64 {
        1.0 + self.visit_rate() * self.most(Unit::stay)
    }
}
