//! The parameters that a likelihood takes, and sums over lives.

use rayon::prelude::*;

use super::history::{History, Life};

/// Fewer increments than this are not worth a second thread.
const SHARED_FROM: usize = 256;

/// A model's parameters, with ages as shares of the history's oldest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Process {
    /// The shape of the wear from new to the oldest age.
    pub gain: f64,
    pub rate: f64,
    pub power: f64,
    pub spread: f64,
    /// The standard deviation of a reading's error; 0 for exact readings.
    pub noise: f64,
}

impl Process {
    /// The shape at age 1, in the readings' unit of time.
    pub fn shape(&self, history: &History) -> f64 {
        self.gain / history.oldest.powf(self.power)
    }
}

/// Σ `term` over the lives, each with its index. The order of the sum is fixed, so the digits do
/// not depend on the number of threads.
pub(super) fn sum_over_lives(history: &History, term: impl Fn(usize, &Life) -> f64 + Sync) -> f64 {
    let term = |(index, life)| term(index, life);
    if history.increments.len() < SHARED_FROM {
        return history.lives.iter().enumerate().map(term).sum();
    }
    let terms: Vec<f64> = history.lives.par_iter().enumerate().map(term).collect();
    terms.iter().sum()
}
