//! A system as the solver sees it: groups of identical units, in a fixed order.

use crate::error::Result;
use crate::grid::{Axis, Decay, Extras, steepness};
use crate::model::System;
use crate::numerics::gamma::rough_passage_time;

/// One kind of unit, with its levels multiplied by its rate β.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Unit {
    /// μ = βM.
    pub threshold: f64,
    /// ℓ − μ = β(L − M).
    pub gap: f64,
    /// α.
    pub shape: f64,
    /// M, in the user's unit of wear.
    pub level: f64,
    pub jit_cost: f64,
    pub preventive_cost: f64,
}

impl Unit {
    /// ℓ = βL.
    pub fn limit(&self) -> f64 {
        self.threshold + self.gap
    }

    /// Its axis, in a fleet with about `visit_rate` visits in a unit of time.
    pub fn axis(&self, visit_rate: f64, decay: Decay, extras: Extras) -> Option<Axis> {
        Axis::new(
            self.threshold,
            self.gap,
            visit_rate / self.shape,
            decay,
            extras,
        )
    }

    /// Roughly the mean time from new to L.
    pub fn lifetime(&self) -> f64 {
        rough_passage_time(self.limit()) / self.shape
    }

    /// Roughly the mean time from new to M: for this long its level matters to the chain.
    pub fn stay(&self) -> f64 {
        if self.threshold > 0.0 {
            rough_passage_time(self.threshold) / self.shape
        } else {
            0.0
        }
    }

    /// Whether 0 < M < L, where the cost has a derivative in M.
    pub fn is_interior(&self) -> bool {
        self.threshold > 0.0 && self.gap > 0.0
    }

    /// A derivative in M, from the one in log M.
    pub fn per_level(&self, log_slope: f64) -> f64 {
        log_slope / self.level
    }

    /// The fastest decay in time that a threshold beside one of its bounds causes.
    pub fn edge_rate(&self) -> f64 {
        self.shape * steepness(self.threshold).max(steepness(self.gap))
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
    /// The group of each entry of the system.
    pub group_of: Vec<usize>,
}

impl Fleet {
    pub fn new(system: &System) -> Result<Self> {
        let entries = system.components().iter().zip(system.thresholds()?);
        let units: Vec<Unit> = entries
            .map(|(entry, level)| Unit {
                threshold: entry.wear().rate() * level,
                gap: entry.wear().rate() * (entry.jit_threshold() - level),
                shape: entry.wear().shape(),
                level,
                jit_cost: entry.costs().jit(),
                preventive_cost: entry.costs().preventive(),
            })
            .collect();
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
        Ok(Self {
            failure_rate: system.failures().rate(),
            failure_cost: system.failures().cost(),
            groups,
            group_of,
        })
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
        self.failure_rate + self.total(|unit| unit.lifetime().recip())
    }

    /// Roughly the most visits that a unit lives through. An error made at each visit adds up
    /// this many times.
    pub fn memory(&self) -> f64 {
        1.0 + self.visit_rate() * self.most(Unit::stay)
    }
}
