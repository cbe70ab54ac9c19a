//! The thresholds and the interval that are free, as a point of the unit cube.
//!
//! A policy is a list: the threshold of every entry and then, if there is a schedule, its interval.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::error::Result;
use crate::kernel::Unit;
use crate::model::{Component, System};

/// The most intervals of a scan.
const MOST_INTERVALS: f64 = 120.0;

/// One free threshold, M = min + (max − min) sin²(πz/2) for 0 ≤ z ≤ 1; or the logarithm of the
/// interval likewise.
///
/// At a minimum a distance δ from M = 0 or M = L the cost bends like 1/δ. In z it bends about as
/// much as anywhere else, and a minimum on a bound is an ordinary smooth one.
#[derive(Debug, Clone)]
pub(super) struct Variable {
    /// Its places in a policy: identical entries share one threshold.
    pub entries: Vec<usize>,
    /// Roughly its share of the cost that a policy can change.
    pub weight: f64,
    /// The intervals that a scan needs to see every step of the cost along it.
    pub intervals: usize,
    min: f64,
    max: f64,
    is_interval: bool,
}

impl Variable {
    pub fn level(&self, z: f64) -> f64 {
        let share = (FRAC_PI_2 * z).sin().powi(2);
        match self.is_interval {
            _ if z >= 1.0 => self.max,
            true => (self.min * (self.max / self.min).powf(share)).min(self.max),
            false => (self.min + (self.max - self.min) * share).min(self.max),
        }
    }

    /// The z that lies this `share` of the way from its least value to its greatest.
    pub fn evenly(&self, share: f64) -> f64 {
        share.clamp(0.0, 1.0).sqrt().asin() / FRAC_PI_2
    }

    fn place(&self, level: f64) -> f64 {
        self.evenly(if self.is_interval {
            (level / self.min).ln() / (self.max / self.min).ln()
        } else {
            (level - self.min) / (self.max - self.min)
        })
    }

    /// The derivative of [`Self::level`].
    fn slope(&self, z: f64) -> f64 {
        let width = if self.is_interval {
            self.level(z) * (self.max / self.min).ln()
        } else {
            self.max - self.min
        };
        width * FRAC_PI_2 * (PI * z).sin()
    }

    /// Whether `level` is in its range, and on neither bound.
    pub fn is_inside(&self, level: f64) -> bool {
        self.min < level && level < self.max
    }
}

/// The box in which a search moves.
#[derive(Debug, Clone)]
pub(super) struct Space<'a> {
    pub system: &'a System,
    pub variables: Vec<Variable>,
    /// Roughly the cost rate of replacing every unit once a life, in the dearer way.
    pub turnover: f64,
    lowest: Vec<f64>,
}

fn turnover(entry: &Component) -> f64 {
    let unit = Unit::new(entry, 0.0);
    entry.count() as f64 * unit.dearest() / unit.lifetime()
}

/// The system's own range for each place of a policy.
pub(super) fn search_ranges(system: &System) -> Vec<(f64, f64)> {
    let interval = system.schedule().map(|schedule| {
        let fixed = (schedule.interval(), schedule.interval());
        schedule.search_range().unwrap_or(fixed)
    });
    system
        .components()
        .iter()
        .map(Component::search_range)
        .chain(interval)
        .collect()
}

/// The system's own policy, if it has every threshold.
pub(super) fn current_policy(system: &System) -> Option<Vec<f64>> {
    let mut policy = system.thresholds().ok()?;
    policy.extend(system.schedule().map(|schedule| schedule.interval()));
    Some(policy)
}

impl<'a> Space<'a> {
    /// The system's own search ranges.
    pub fn of(system: &'a System) -> Self {
        Self::new(system, &search_ranges(system), &[])
    }

    /// A range for each place of a policy. Identical entries with one range move together, as the
    /// units of a group do, unless they are listed in `apart`.
    pub fn new(system: &'a System, ranges: &[(f64, f64)], apart: &[usize]) -> Self {
        let entries = system.components();
        let kind = |index: usize| {
            let (entry, alone) = (&entries[index], apart.contains(&index).then_some(index));
            (Unit::new(entry, 0.0), entry.wear(), ranges[index], alone)
        };
        let total: f64 = entries.iter().map(turnover).sum();
        let mut variables: Vec<Variable> = Vec::new();
        for (index, &(min, max)) in ranges.iter().enumerate().filter(|(_, r)| r.0 < r.1) {
            let Some(entry) = entries.get(index) else {
                // There is a minimum near each whole fraction of a life, as narrow as lives scatter.
                let steadiness = |entry: &Component| {
                    entry.wear().power() * (entry.wear().rate() * entry.jit_threshold()).sqrt()
                };
                let per_fold = 2.0 + 1.2 * entries.iter().map(steadiness).fold(0.0, f64::max);
                variables.push(Variable {
                    entries: vec![index],
                    weight: 1.0,
                    intervals: (4.0 + per_fold * (max / min).ln()).min(MOST_INTERVALS) as usize,
                    min,
                    max,
                    is_interval: true,
                });
                continue;
            };
            // A unit that costs nothing still matters, through the visits that it causes.
            let weight = (turnover(entry) / total).max(0.02 / entries.len() as f64);
            if let Some(twin) = variables
                .iter_mut()
                .find(|other| kind(other.entries[0]) == kind(index))
            {
                twin.entries.push(index);
                twin.weight += weight;
                continue;
            }
            // The wear found at a visit spreads over about √(βM) / β, and so does a step.
            let steps = (entry.wear().rate() * max).sqrt() - (entry.wear().rate() * min).sqrt();
            variables.push(Variable {
                entries: vec![index],
                weight,
                intervals: (4.0 + 2.0 * steps).min(MOST_INTERVALS) as usize,
                min,
                max,
                is_interval: false,
            });
        }
        Self {
            system,
            variables,
            turnover: total,
            lowest: ranges.iter().map(|range| range.0).collect(),
        }
    }

    /// The axis of the interval, if that is free.
    pub fn interval_axis(&self) -> Option<usize> {
        self.variables
            .iter()
            .position(|variable| variable.is_interval)
    }

    /// The thresholds of a policy, and its interval.
    pub fn unpack(&self, mut policy: Vec<f64>) -> (Vec<f64>, Option<f64>) {
        let interval = policy.get(self.system.components().len()).copied();
        policy.truncate(self.system.components().len());
        (policy, interval)
    }

    /// The system under a policy. One without an interval keeps the system's.
    pub fn system_at(&self, policy: &[f64]) -> Result<System> {
        let (thresholds, interval) = self.unpack(policy.to_vec());
        under(self.system, &thresholds, interval)
    }

    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The policy at `z`.
    pub fn policy(&self, z: &[f64]) -> Vec<f64> {
        let mut thresholds = self.lowest.clone();
        for (variable, &z) in self.variables.iter().zip(z) {
            for &entry in &variable.entries {
                thresholds[entry] = variable.level(z);
            }
        }
        thresholds
    }

    /// The point of the cube that is nearest to a policy.
    pub fn place(&self, policy: &[f64]) -> Vec<f64> {
        let place = |variable: &Variable| variable.place(policy[variable.entries[0]]);
        self.variables.iter().map(place).collect()
    }

    /// ∂cost/∂z from the derivatives in the thresholds and in the interval. It is 0 on a bound.
    pub fn slopes(
        &self,
        z: &[f64],
        gradient: &[Option<f64>],
        in_interval: Option<f64>,
    ) -> Vec<f64> {
        let slope = |(variable, &z): (&Variable, &f64)| {
            if on_bound(z) {
                return 0.0;
            }
            let each = |&place: &usize| gradient.get(place).copied().unwrap_or(in_interval);
            variable.entries.iter().filter_map(each).sum::<f64>() * variable.slope(z)
        };
        self.variables.iter().zip(z).map(slope).collect()
    }

    /// The part of `cost` that is not the failures', which no policy changes.
    pub fn changeable(&self, cost: f64) -> f64 {
        let failures = self.system.failures();
        (cost - failures.rate() * failures.cost()).max(0.0)
    }

    /// What these slopes leave to gain if the cost bends as gently as it does for erratic wear.
    pub fn gain_left(&self, slopes: &[f64], cost: f64) -> f64 {
        let changeable = self.changeable(cost).max(f64::MIN_POSITIVE);
        let gain = |(variable, slope): (&Variable, &f64)| slope * slope / variable.weight;
        self.variables.iter().zip(slopes).map(gain).sum::<f64>() / (2.0 * changeable)
    }
}

/// `system` with these thresholds and, if one is given, this interval.
pub(super) fn under(system: &System, thresholds: &[f64], interval: Option<f64>) -> Result<System> {
    let system = system.with_thresholds(thresholds)?;
    interval.map_or(Ok(system.clone()), |interval| {
        system.with_interval(interval)
    })
}

pub(super) fn on_bound(z: f64) -> bool {
    z <= 0.0 || z >= 1.0
}

/// `z` with one coordinate changed.
pub(super) fn moved(z: &[f64], axis: usize, to: f64) -> Vec<f64> {
    let mut z = z.to_vec();
    z[axis] = to;
    z
}
