//! All that a simulated machine needs of a kind of wear.

use super::passage::{Passage, Random};

/// How one unit came to pass its preventive threshold.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Crossing {
    /// Its age then.
    pub age: f64,
    /// Its own rate, over the mean rate of its entry.
    pub rate: f64,
    /// The jump that took it across, on the unit's own scales of time and wear.
    pub passage: Passage,
}

/// The rough size of a life. It plans the burn-in, and never enters an estimate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lifetimes {
    /// The mean age at the preventive threshold.
    pub threshold: f64,
    /// The mean age at the just-in-time threshold.
    pub limit: f64,
    /// How many times longer than the mean the life is that is under way at a random time.
    pub length_bias: f64,
    /// The squared mean of a life over its variance.
    pub steadiness: f64,
}

/// A kind of wear with its two thresholds, drawn exactly.
pub(super) trait Life: Sync {
    /// Takes a new unit to its preventive threshold.
    fn cross(&self, random: &mut Random) -> Crossing;

    /// The time from `crossing` to the just-in-time threshold, if it is less than `horizon`.
    fn time_to_limit(&self, random: &mut Random, crossing: &Crossing, horizon: f64) -> Option<f64>;

    fn lifetimes(&self) -> Lifetimes;
}
