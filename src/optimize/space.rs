//! The thresholds that are free, as a point of the unit cube.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::model::{Component, System};
use crate::numerics::gamma::rough_passage_time;

/// One free threshold, M = min + (max − min) sin²(πz/2) for 0 ≤ z ≤ 1.
///
/// At a minimum a distance δ from M = 0 or M = L the cost bends like 1/δ. In z it bends about as
/// much as anywhere else, and a minimum on a bound is an ordinary smooth one.
#[derive(Debug, Clone)]
pub(super) struct Variable {
    /// The identical entries that share it.
    pub entries: Vec<usize>,
    /// Roughly its entries' share of the cost that the thresholds can change.
    pub weight: f64,
    /// The intervals that a scan needs to see every step of the cost along it.
    pub intervals: usize,
    min: f64,
    max: f64,
}

impl Variable {
    pub fn level(&self, z: f64) -> f64 {
        if z >= 1.0 {
            return self.max;
        }
        (self.min + (self.max - self.min) * (FRAC_PI_2 * z).sin().powi(2)).min(self.max)
    }

    fn place(&self, level: f64) -> f64 {
        let share = ((level - self.min) / (self.max - self.min)).clamp(0.0, 1.0);
        share.sqrt().asin() / FRAC_PI_2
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
    let (wear, costs) = (entry.wear(), entry.costs());
    let life = rough_passage_time(wear.rate() * entry.jit_threshold()) / wear.shape();
    entry.count() as f64 * costs.jit().max(costs.preventive()) / life
}

impl<'a> Space<'a> {
    /// The system's own search ranges.
    pub fn of(system: &'a System) -> Self {
        let ranges = system.components().iter().map(Component::search_range);
        Self::new(system, &ranges.collect::<Vec<_>>(), &[])
    }

    /// A range for each entry. Identical entries with one range move together, as the units of a
    /// group do, unless they are listed in `apart`.
    pub fn new(system: &'a System, ranges: &[(f64, f64)], apart: &[usize]) -> Self {
        let entries = system.components();
        let kind = |index: usize| {
            let (entry, alone) = (&entries[index], apart.contains(&index).then_some(index));
            let unit = (entry.wear(), entry.jit_threshold(), entry.costs());
            (unit, ranges[index], alone)
        };
        let total: f64 = entries.iter().map(turnover).sum();
        let mut variables: Vec<Variable> = Vec::new();
        for (index, &(min, max)) in ranges.iter().enumerate().filter(|(_, r)| r.0 < r.1) {
            let entry = &entries[index];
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
                intervals: (4.0 + 2.0 * steps).min(120.0) as usize,
                min,
                max,
            });
        }
        Self {
            system,
            variables,
            turnover: total,
            lowest: ranges.iter().map(|range| range.0).collect(),
        }
    }

    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The threshold of every entry at `z`.
    pub fn thresholds(&self, z: &[f64]) -> Vec<f64> {
        let mut thresholds = self.lowest.clone();
        for (variable, &z) in self.variables.iter().zip(z) {
            for &entry in &variable.entries {
                thresholds[entry] = variable.level(z);
            }
        }
        thresholds
    }

    /// The point of the cube that is nearest to these thresholds.
    pub fn place(&self, thresholds: &[f64]) -> Vec<f64> {
        let place = |variable: &Variable| variable.place(thresholds[variable.entries[0]]);
        self.variables.iter().map(place).collect()
    }

    /// ∂cost/∂z from ∂cost/∂M. It is 0 on a bound.
    pub fn slopes(&self, z: &[f64], gradient: &[Option<f64>]) -> Vec<f64> {
        let slope = |(variable, &z): (&Variable, &f64)| {
            if on_bound(z) {
                return 0.0;
            }
            let sum: f64 = variable.entries.iter().filter_map(|&e| gradient[e]).sum();
            sum * ((variable.max - variable.min) * FRAC_PI_2 * (PI * z).sin())
        };
        self.variables.iter().zip(z).map(slope).collect()
    }

    /// The part of `cost` that is not the failures', which no threshold changes.
    pub fn stake(&self, cost: f64) -> f64 {
        let failures = self.system.failures();
        (cost - failures.rate() * failures.cost()).max(0.0)
    }

    /// What these slopes leave to gain if the cost bends as gently as it does for erratic wear.
    pub fn gain_left(&self, slopes: &[f64], cost: f64) -> f64 {
        let stake = self.stake(cost).max(f64::MIN_POSITIVE);
        let gain = |(variable, slope): (&Variable, &f64)| slope * slope / variable.weight;
        self.variables.iter().zip(slopes).map(gain).sum::<f64>() / (2.0 * stake)
    }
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
