//! What a stretch of visits came to, and rates with standard errors from independent stretches.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use super::machine::Dynamics;
use crate::model::System;

/// The replacements of one entry.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    pub jit: u64,
    pub preventive: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Tally {
    pub time: f64,
    pub visits: u64,
    pub failures: u64,
    pub replacements: u64,
    pub entries: Vec<Counts>,
}

impl Tally {
    pub fn new(dynamics: &Dynamics) -> Self {
        Self {
            time: 0.0,
            visits: 0,
            failures: 0,
            replacements: 0,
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
        for (sum, part) in self.entries.iter_mut().zip(&mut other.entries) {
            sum.jit += take(&mut part.jit);
            sum.preventive += take(&mut part.preventive);
        }
    }

    pub fn cost(&self, system: &System) -> f64 {
        let entries = system.components().iter().zip(&self.entries);
        let replacing = entries.map(|(entry, counts)| {
            entry.costs().jit() * counts.jit as f64
                + entry.costs().preventive() * counts.preventive as f64
        });
        system.failures().cost() * self.failures as f64 + replacing.sum::<f64>()
    }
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
        let residual = |tally: &Tally| (amount(tally) - value * tally.time).powi(2);
        let squares: f64 = tallies.iter().map(residual).sum();
        Self {
            value,
            standard_error: (squares * count / (count - 1.0)).sqrt() / time,
        }
    }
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
