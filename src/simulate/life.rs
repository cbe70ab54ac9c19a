//! All that a simulated machine needs of a kind of life.

use super::passage::{Passage, Random};
use crate::model::Start;

/// Ages that differ by less than this share are one instant.
pub(super) const SLACK: f64 = 1e-9;

/// How one unit came to be due: it passed its preventive threshold, or its life ended before.
#[derive(Debug, Clone, Copy)]
pub(super) struct Crossing {
    /// Its age then.
    pub age: f64,
    pub onward: Onward,
}

/// What decides the rest of a life.
#[derive(Debug, Clone, Copy)]
pub(super) enum Onward {
    /// Wear that is still to be drawn.
    Wear {
        /// The unit's own rate, over the mean rate of its entry.
        rate: f64,
        /// The jump that took it across, on the unit's own scales of time and wear.
        passage: Passage,
    },
    /// It ends this much later.
    Known(f64),
}

impl Crossing {
    /// The time to the end of its life, if that is drawn already and less than `horizon`.
    pub fn known_delay(&self, horizon: f64) -> Option<f64> {
        match self.onward {
            Onward::Known(delay) if delay < horizon => Some(delay),
            _ => None,
        }
    }
}

/// The rough size of a life. It plans the burn-in, and never enters an estimate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lifetimes {
    /// The mean age at the preventive threshold.
    pub threshold: f64,
    /// The mean age at which it ends by itself.
    pub limit: f64,
    /// How many times longer than the mean the life is that is under way at a random time.
    pub length_bias: f64,
    /// The squared mean of a life over its variance.
    pub steadiness: f64,
}

/// A kind of life with its preventive threshold, drawn exactly.
pub(super) trait Life: Sync {
    /// Takes a new unit to its preventive threshold.
    fn cross(&self, random: &mut Random) -> Crossing;

    /// The time from `crossing` to the just-in-time threshold or the failure, if it is less than `horizon`.
    fn time_to_limit(&self, random: &mut Random, crossing: &Crossing, horizon: f64) -> Option<f64>;

    /// The ages at which a unit in the state `start` is due, and at which its life ends. Either
    /// may be in its past.
    fn resume(&self, random: &mut Random, start: &Start) -> (f64, f64);

    fn lifetimes(&self) -> Lifetimes;
}
