//! How many machines to run, and how long until they have forgotten their start.

use super::machine::{Dynamics, Entry, Machine, Start};
use super::passage::Random;
use super::tally::Tally;

/// The replacements that a burn-in may take, unless the run itself takes more.
const BURN_IN_WORK: f64 = 6e7;
/// The replacements of a run whose length is not given.
const DEFAULT_WORK: f64 = 2e7;
const DEFAULT_VISITS: f64 = 1e6;
/// Keeps the count of a machine's visits far from overflow.
const LONGEST_BURN_IN: f64 = 1e17;

/// The sizes of a run. They depend on the system and the seed, never on the number of threads.
pub(super) struct Plan {
    pub visits: u64,
    pub machines: usize,
    /// Visits of each machine before any counts.
    pub burn_in: u64,
    /// How far the burn-in may be extended.
    pub longest_burn_in: u64,
    /// The share of the burn-in that the slowest entry calls for that fits the work limit.
    pub afforded: f64,
}

/// A time after which an entry has forgotten its start.
///
/// A life of mean wear w varies by 1 / √w of its length, so a unit's phase fades by a factor e in
/// w / 2π² lives. This allows twenty times that, as shared visits hold units in step.
fn memory(entry: &Entry, failure_rate: f64) -> f64 {
    let at_limit = entry.threshold + entry.gap + 0.5;
    let wear = at_limit.min(entry.threshold + 0.5 + entry.shape / failure_rate);
    (20.0 + wear) * wear / entry.shape
}

impl Plan {
    /// Sizes the run from a pilot, which measures the visits and replacements per unit of time.
    pub fn new(dynamics: &Dynamics, random: Random, visits: Option<u64>) -> Self {
        let memories = dynamics
            .entries
            .iter()
            .map(|entry| memory(entry, dynamics.failure_rate));
        let memory = memories.fold(0.0, f64::max);
        let mut machine = Machine::new(dynamics, random, Start::Staggered);
        let mut pilot = Tally::new(dynamics);
        while pilot.time < memory
            && (pilot.replacements as f64) < BURN_IN_WORK / 64.0
            && (pilot.visits as f64) < LONGEST_BURN_IN
        {
            machine.advance(1 + pilot.visits / 4, &mut pilot);
        }
        let work_per_visit = (pilot.replacements + 1) as f64 / pilot.visits as f64;
        let needed = pilot.visits as f64 * memory / pilot.time;

        let default = (DEFAULT_WORK / work_per_visit).clamp(64.0, DEFAULT_VISITS);
        let visits = visits.unwrap_or(default as u64);
        let budget = (BURN_IN_WORK / work_per_visit).max(visits as f64);
        let fewest = (budget / needed).clamp(8.0, 32.0);
        let most = (2e6 / dynamics.units as f64).clamp(8.0, 1024.0);
        let machines = (visits as f64 / (8.0 * needed)).max(fewest).min(most);
        let machines = (machines as u64 / 2 * 2).min(visits);

        let longest = (budget / machines as f64).clamp(2.0, LONGEST_BURN_IN);
        // A longer run resolves a smaller bias, so its burn-in grows with it.
        let burn_in = needed.max(visits as f64 / machines as f64 / 16.0);
        Self {
            visits,
            machines: machines as usize,
            burn_in: burn_in.clamp(2.0, longest) as u64,
            longest_burn_in: longest as u64,
            afforded: (longest / needed).min(1.0),
        }
    }
}
