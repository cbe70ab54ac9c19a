//! What a stretch of visits came to, and rates with standard errors from independent stretches.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use super::dynamics::Dynamics;
use crate::model::{Component, System};

/// The relative error that adding up the times of a long run can leave.
const ROUNDING: f64 = 1e-10;

/// The replacements of one entry.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    /// At or after the end of a life.
    pub jit: u64,
    /// Of a working unit whose age limit caused the visit.
    pub age_limit: u64,
    pub preventive: u64,
    /// The time that its units spent past their limit.
    pub downtime: f64,
}

impl Counts {
    /// Counts a replacement that comes `overdue` after the unit reached its limit, or before it if
    /// that is negative.
    pub fn record(&mut self, overdue: f64, at_age_limit: bool) {
        self.jit += u64::from(overdue >= 0.0);
        self.age_limit += u64::from(overdue < 0.0 && at_age_limit);
        self.preventive += u64::from(overdue < 0.0 && !at_age_limit);
        self.downtime += overdue.max(0.0);
    }
}

#[derive(Debug, Clone)]
pub(super) struct Tally {
    pub time: f64,
    pub visits: u64,
    pub failures: u64,
    pub scheduled: u64,
    /// The visits that age limits caused.
    pub age_limits: u64,
    pub replacements: u64,
    /// Visits, with those that were drawn in bulk counted as one.
    pub steps: u64,
    pub entries: Vec<Counts>,
}

impl Tally {
    pub fn new(dynamics: &Dynamics) -> Self {
        Self {
            time: 0.0,
            visits: 0,
            failures: 0,
            scheduled: 0,
            age_limits: 0,
            replacements: 0,
            steps: 0,
            entries: vec![Counts::default(); dynamics.entries.len()],
        }
    }

    /// Moves everything out of `other`.
    pub fn absorb(&mut self, other: &mut Self) {
        use std::mem::take;
        self.time += take(&mut other.time);
        self.visits += take(&mut other.visits);
        self.failures += take(&mut other.failures);
        self.replacements += take(&mut other.replacements);
        self.scheduled += take(&mut other.scheduled);
        self.age_limits += take(&mut other.age_limits);
        self.steps += take(&mut other.steps);
        for (sum, part) in self.entries.iter_mut().zip(&mut other.entries) {
            sum.jit += take(&mut part.jit);
            sum.age_limit += take(&mut part.age_limit);
            sum.preventive += take(&mut part.preventive);
            sum.downtime += take(&mut part.downtime);
        }
    }

    /// What a work limit counts.
    pub fn work(&self) -> u64 {
        self.steps + self.replacements
    }

    /// The replacements at the end of a life, each with the `weight` of its entry.
    pub fn ends(&self, system: &System, weight: impl Fn(&Component) -> f64) -> f64 {
        self.sum(system, |entry, counts| weight(entry) * counts.jit as f64)
    }

    /// The cost of failures, just-in-time and preventive replacements, stops, downtime, breakdowns
    /// and age limits.
    pub fn costs(&self, system: &System) -> [f64; 7] {
        [
            system.failures().cost() * self.failures as f64,
            self.ends(system, |entry| wears(entry) * entry.costs().jit()),
            self.sum(system, |entry, n| {
                entry.costs().preventive() * n.preventive as f64
            }),
            system.schedule().map_or(0.0, |s| s.cost()) * self.scheduled as f64,
            self.sum(system, |entry, n| entry.downtime_cost() * n.downtime),
            self.ends(system, |entry| (1.0 - wears(entry)) * entry.costs().jit()),
            self.sum(system, |entry, n| limit_cost(entry) * n.age_limit as f64),
        ]
    }

    pub fn cost(&self, system: &System) -> f64 {
        self.costs(system).iter().sum()
    }

    fn sum(&self, system: &System, term: impl Fn(&Component, &Counts) -> f64) -> f64 {
        let entries = system.components().iter().zip(&self.entries);
        entries.map(|(entry, counts)| term(entry, counts)).sum()
    }
}

/// 1 for an entry that wears, and 0 for one with a lifetime.
pub(super) fn wears(entry: &Component) -> f64 {
    f64::from(entry.as_wear().is_some())
}

pub(super) fn limit_cost(entry: &Component) -> f64 {
    entry.age_limit_cost().unwrap_or(0.0)
}

/// An amount per unit of time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rate {
    pub value: f64,
    pub standard_error: f64,
}

impl Rate {
    /// The ratio of the sums over two or more independent tallies, with the delta method's error.
    pub fn of(tallies: &[Tally], amount: impl Fn(&Tally) -> f64) -> Self {
        let count = tallies.len() as f64;
        let time: f64 = tallies.iter().map(|tally| tally.time).sum();
        let value = tallies.iter().map(&amount).sum::<f64>() / time;
        let residual = |tally: &Tally| ((amount(tally) - value * tally.time) / time).powi(2);
        let squares: f64 = tallies.iter().map(residual).sum();
        Self {
            value,
            standard_error: (squares * count / (count - 1.0))
                .sqrt()
                .max(ROUNDING * value),
        }
    }
}

/// Part number `index` of `total`, cut into nearly equal whole parts.
pub(super) fn share_of(total: u64, parts: usize, index: usize) -> u64 {
    total / parts as u64 + u64::from((index as u64) < total % parts as u64)
}

/// The value that Student's t exceeds, in size, with the chance `chance`.
pub(crate) fn student_cut_off(chance: f64, degrees_of_freedom: usize) -> f64 {
    let (share, freedom) = (1.0 - chance / 2.0, degrees_of_freedom.max(1) as f64);
    if freedom > 2000.0 {
        // The first term of the expansion in 1 / freedom; inverting the law itself gets slow.
        let z = Normal::standard().inverse_cdf(share);
        return z + (z.powi(3) + z) / (4.0 * freedom);
    }
    let law = StudentsT::new(0.0, 1.0, freedom).expect("the degrees of freedom are positive");
    law.inverse_cdf(share)
}
