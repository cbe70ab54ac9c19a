//! What walks add up to.

use super::controls::CONTROLS;
use super::counts::Counts;

/// A kind of cost, and the cause of a visit if it is one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Failure,
    Breakdown,
    Jit,
    AgeLimit,
    Stop,
    Preventive,
    Downtime,
}

impl Cause {
    /// The end of a life.
    pub fn end(wears: bool) -> Self {
        if wears { Self::Jit } else { Self::Breakdown }
    }
}

/// Sums over walks, or their means.
#[derive(Clone)]
pub(super) struct Ledger {
    /// By [`Cause`].
    pub costs: [f64; 7],
    pub visits: [f64; 7],
    pub periods: Vec<f64>,
    /// For each entry, the replacements at the end of a life, and the others.
    pub ends: Vec<f64>,
    pub early: Vec<f64>,
    /// For each entry, the law of all its replacements.
    pub counts: Vec<Counts>,
    /// The cost without the overrules.
    pub policy_cost: f64,
    pub controls: [f64; CONTROLS],
}

impl Ledger {
    pub fn new(entries: usize, periods: usize) -> Self {
        Self {
            costs: [0.0; 7],
            visits: [0.0; 7],
            periods: vec![0.0; periods],
            ends: vec![0.0; entries],
            early: vec![0.0; entries],
            counts: vec![Counts::default(); entries],
            policy_cost: 0.0,
            controls: [0.0; CONTROLS],
        }
    }

    pub fn cost(&self) -> f64 {
        self.costs.iter().sum()
    }

    pub fn unplanned_visits(&self) -> f64 {
        self.visits[..Cause::Stop as usize].iter().sum()
    }

    pub fn replacements(&self, entry: usize) -> f64 {
        self.ends[entry] + self.early[entry]
    }

    /// Adds all but the laws.
    pub fn add_figures(&mut self, other: &Self, weight: f64) {
        let add = |sums: &mut [f64], terms: &[f64]| {
            (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += weight * term);
        };
        add(&mut self.costs, &other.costs);
        add(&mut self.controls, &other.controls);
        add(&mut self.visits, &other.visits);
        add(&mut self.periods, &other.periods);
        add(&mut self.ends, &other.ends);
        add(&mut self.early, &other.early);
        self.policy_cost += weight * other.policy_cost;
    }

    /// Adds the sums of more walks, with a weight.
    pub fn add(&mut self, other: &Self, weight: f64) {
        self.add_figures(other, weight);
        for (own, other) in self.counts.iter_mut().zip(&other.counts) {
            own.mix(other, weight);
        }
    }

    /// The mean of a sum over `walks`.
    pub fn mean(&self, walks: u32) -> Self {
        let mut mean = Self::new(self.ends.len(), self.periods.len());
        mean.add(self, f64::from(walks).recip());
        mean
    }

    /// Adds the mean of another machine to this mean.
    pub fn join(&mut self, other: &Self) {
        self.add_figures(other, 1.0);
        for (own, other) in self.counts.iter_mut().zip(&other.counts) {
            own.add_law(other);
        }
    }
}
