//! How many machines to run, and how long until they have forgotten their start.

use super::dynamics::{Dynamics, Entry};
use super::machine::{Machine, Start, streams};
use super::meter::Meter;
use super::options::Options;
use super::passage::Random;
use super::tally::Tally;
use crate::error::Result;

/// A burn-in may take this many times the work of its run, within these bounds, and always as
/// much as the run.
const BURN_IN_SHARE: f64 = 10.0;
const BURN_IN_WORK: (f64, f64) = (6e6, 6e7);
/// The replacements of a run whose length is not given.
const DEFAULT_WORK: f64 = 2e7;
const DEFAULT_VISITS: f64 = 1e6;
/// Keeps the count of a machine's visits far from overflow.
const LONGEST_BURN_IN: f64 = 1e17;
/// Enough visits to know the time between them within a fifth or so.
const SHORTEST_PILOT: u64 = 32;
/// The machines of a run, where it can afford them.
const MACHINES: usize = 32;
/// An entry is slow if its life spans this many visits, times the root of the number of units
/// that last half as long or more. Its equilibrium start ignores the wait for a visit, which at
/// this ratio moves the replacements of 32 machines by under a quarter of their standard error.
const SLOW: f64 = 30.0;

/// The sizes of a run. They depend on the system and the seed, never on the number of threads.
pub(super) struct Plan {
    pub visits: u64,
    pub machines: usize,
    /// Visits of each machine before any counts.
    pub burn_in: u64,
    /// How far the burn-in may be extended.
    pub longest_burn_in: u64,
    /// The share of the burn-in that the entries call for that can be afforded.
    pub afforded: f64,
    /// Whether the work limit left room for fewer visits than were wanted.
    pub work_limit_met: bool,
    /// The entries that start in equilibrium on every machine.
    pub in_equilibrium: Vec<bool>,
}

/// For each entry, the time between visits below which it is slow: nearly a renewal process on its
/// own. Its life must also vary by more than that time, or it could keep in step with the visits.
fn slow_below(dynamics: &Dynamics) -> Vec<f64> {
    let lives = dynamics
        .entries
        .iter()
        .map(|entry| entry.lifetimes.threshold);
    let counts = dynamics.entries.iter().map(|entry| entry.count);
    let groups: Vec<(f64, u64)> = lives.zip(counts).collect();
    let bound = |entry: &Entry| {
        let ages = entry.lifetimes;
        let alike = groups
            .iter()
            .filter(|other| 2.0 * other.0 >= ages.threshold);
        let units: u64 = alike.map(|other| other.1).sum();
        ages.threshold / (SLOW * SLOW * units as f64).max(ages.steadiness).sqrt()
    };
    dynamics.entries.iter().map(bound).collect()
}

/// A time after which an entry has forgotten its start.
///
/// A life of steadiness w varies by 1 / √w of its length, so a unit's phase decays by a factor e in
/// w / 2π² lives. This allows twenty times that, as shared visits hold units in step.
fn memory(entry: &Entry, dynamics: &Dynamics, between_visits: f64) -> f64 {
    let ages = entry.lifetimes;
    let life = if entry.monitored {
        let interval = dynamics.schedule.map_or(f64::INFINITY, |s| s.interval());
        // The pilot may have seen visits come faster than they will once the units are in step.
        let mut wait = 10.0 * between_visits;
        if !entry.only_at_stops {
            wait = wait.min(interval.min(dynamics.failure_rate.recip()));
        }
        ages.limit.min(ages.threshold + wait)
    } else {
        ages.threshold + between_visits
    };
    let steadiness = ages.steadiness * (life / ages.limit).min(1.0);
    (20.0 * ages.length_bias + steadiness) * life.max(between_visits)
}

/// A short run that measures the visits and the work per unit of time.
struct Pilot {
    tally: Tally,
    /// The longest memory of an entry that is not slow.
    memory: f64,
    is_slow: Vec<bool>,
}

impl Pilot {
    fn run(dynamics: &Dynamics, random: Random, most_work: f64, meter: &Meter) -> Result<Self> {
        let mut machine = Machine::new(dynamics, random, |_| Start::Staggered).at_any_date();
        let mut tally = Tally::new(dynamics);
        let slow_below = slow_below(dynamics);
        loop {
            machine.advance(1 + tally.visits / 4, &mut tally, meter)?;
            let gap = tally.time / tally.visits as f64;
            let between_stops = tally.time / tally.scheduled.max(1) as f64;
            let gap = |entry: &Entry| {
                if entry.only_at_stops {
                    between_stops
                } else {
                    gap
                }
            };
            let bounds = dynamics.entries.iter().zip(&slow_below);
            let is_slow: Vec<bool> = bounds.map(|(entry, &bound)| gap(entry) < bound).collect();
            let entries = dynamics.entries.iter().zip(&is_slow);
            let memories =
                (entries.filter(|pair| !pair.1)).map(|pair| memory(pair.0, dynamics, gap(pair.0)));
            let memory = memories.fold(0.0, f64::max);
            let enough = tally.visits >= SHORTEST_PILOT && tally.time >= memory;
            if enough || tally.work() as f64 >= most_work || tally.visits as f64 >= LONGEST_BURN_IN
            {
                return Ok(Self {
                    tally,
                    memory,
                    is_slow,
                });
            }
        }
    }
}

impl Plan {
    /// Sizes the run from a pilot, which takes the seed's first stream.
    pub fn new(dynamics: &Dynamics, options: &Options) -> Result<Self> {
        let random = streams(options.seed).next().expect("streams never end");
        let limit = options
            .run
            .work_limit
            .map_or(f64::INFINITY, |work| work as f64);
        let quiet = options.run.progress.silent();
        let pilot_work = BURN_IN_WORK.1.min(limit) / 64.0;
        let Pilot {
            tally,
            memory,
            is_slow,
        } = Pilot::run(dynamics, random, pilot_work, &Meter::new(&quiet, 1.0))?;
        let gap = tally.time / tally.visits as f64;
        let needed = (memory / gap).max(SHORTEST_PILOT as f64);
        let work_per_visit = tally.work() as f64 / tally.visits as f64;
        let replaced_per_visit = tally.replacements as f64 / tally.visits as f64;

        let default = (DEFAULT_WORK / replaced_per_visit).clamp(64.0, DEFAULT_VISITS);
        let wanted = options.visits.unwrap_or(default as u64);
        // Under a limit the burn-in may take half of it, and the visits that count the other half.
        let half = limit / 2.0 / work_per_visit;
        let visits = wanted.min((half as u64).max(2));
        let (least, most) = BURN_IN_WORK;
        let work = (BURN_IN_SHARE * visits as f64 * work_per_visit).clamp(least, most);
        let budget = (work / work_per_visit).max(visits as f64).min(half);
        let fewest = (budget / needed).clamp(8.0, MACHINES as f64);
        let most = (2e6 / dynamics.units as f64).clamp(8.0, 1024.0);
        let machines = (visits as f64 / (8.0 * needed)).max(fewest).min(most);
        let machines = (machines as u64 / 2 * 2).min(visits);

        let longest = (budget / machines as f64).clamp(2.0, LONGEST_BURN_IN);
        // A longer run resolves a smaller bias, so its burn-in grows with it.
        let burn_in = needed.max(visits as f64 / machines as f64 / 16.0);
        Ok(Self {
            visits,
            machines: machines as usize,
            burn_in: burn_in.clamp(2.0, longest) as u64,
            longest_burn_in: longest as u64,
            afforded: (longest / needed).min(1.0),
            work_limit_met: visits < wanted,
            in_equilibrium: is_slow,
        })
    }

    /// A run with no pilot, which starts in equilibrium and burns in for half its length.
    pub fn brief(dynamics: &Dynamics, visits: u64) -> Self {
        let visits = visits.max(MACHINES as u64);
        let burn_in = (visits / MACHINES as u64 / 2).max(2);
        Self {
            visits,
            machines: MACHINES,
            burn_in,
            longest_burn_in: burn_in,
            afforded: 1.0,
            work_limit_met: false,
            in_equilibrium: vec![true; dynamics.entries.len()],
        }
    }
}
