//! One simulated machine, taken from visit to visit.
//!
//! A unit matters only from the time it passes its preventive threshold, so that time is drawn
//! when the unit is installed, and the unit waits in a queue. A visit touches just the units that
//! it replaces.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;

use super::passage::{Random, exponential, first_passage, gamma};
use super::tally::Tally;
use crate::error::Result;
use crate::model::System;

/// With more failures than this expected before any unit is due, they are drawn in bulk.
const BULK: f64 = 24.0;
const LARGEST_BULK: f64 = 1e12;

/// An entry of the system, with wear in units of 1 / rate.
pub(super) struct Entry {
    pub count: u64,
    pub shape: f64,
    /// The preventive threshold.
    pub threshold: f64,
    /// From there to the just-in-time threshold.
    pub gap: f64,
}

/// What the course of the visits depends on.
pub(super) struct Dynamics {
    pub failure_rate: f64,
    pub entries: Vec<Entry>,
    pub units: u64,
}

impl Dynamics {
    pub fn new(system: &System) -> Result<Self> {
        let entries = system.components().iter().zip(system.thresholds()?);
        let entries: Vec<_> = entries
            .map(|(entry, threshold)| Entry {
                count: entry.count(),
                shape: entry.wear().shape(),
                threshold: entry.wear().rate() * threshold,
                gap: entry.wear().rate() * (entry.jit_threshold() - threshold),
            })
            .collect();
        Ok(Self {
            failure_rate: system.failures().rate(),
            units: entries.iter().map(|entry| entry.count).sum(),
            entries,
        })
    }
}

/// A unit in the queue, which puts the earliest `due` first.
pub(super) struct Unit {
    /// When it passes its preventive threshold.
    pub due: f64,
    /// By how much it then exceeds it.
    excess: f64,
    pub entry: usize,
    #[cfg(test)]
    pub past: super::levels::Past,
}

impl Ord for Unit {
    fn cmp(&self, other: &Self) -> Ordering {
        // Times are never negative, so their bits are in their order.
        other.due.to_bits().cmp(&self.due.to_bits())
    }
}

impl PartialOrd for Unit {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Unit {}

/// The levels that a machine starts from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Start {
    New,
    /// Independent, and uniform below the preventive thresholds.
    Staggered,
}

/// Streams of random numbers that never overlap, all from one seed.
pub(super) fn streams(seed: u64) -> impl Iterator<Item = Random> {
    let mut random = Random::seed_from_u64(seed);
    std::iter::repeat_with(move || {
        random.jump();
        random.clone()
    })
}

pub(super) struct Machine<'a> {
    dynamics: &'a Dynamics,
    pub random: Random,
    pub now: f64,
    pub queue: BinaryHeap<Unit>,
    /// The entries of the units that the current visit replaces.
    replaced: Vec<usize>,
    steps_to_rewind: u64,
}

impl<'a> Machine<'a> {
    pub fn new(dynamics: &'a Dynamics, random: Random, start: Start) -> Self {
        let mut machine = Self {
            dynamics,
            random,
            now: 0.0,
            queue: BinaryHeap::with_capacity(dynamics.units as usize),
            replaced: Vec::new(),
            steps_to_rewind: 0,
        };
        for (index, entry) in dynamics.entries.iter().enumerate() {
            for _ in 0..entry.count {
                let share = match start {
                    Start::New => 1.0,
                    Start::Staggered => 1.0 - machine.random.random::<f64>(),
                };
                machine.install(index, share * entry.threshold);
            }
        }
        machine
    }

    /// Queues a unit that is now `distance` below its preventive threshold.
    fn install(&mut self, entry: usize, distance: f64) {
        let passage = first_passage(&mut self.random, distance, f64::INFINITY)
            .expect("every path passes every level in the end");
        self.queue.push(Unit {
            due: self.now + passage.time / self.dynamics.entries[entry].shape,
            excess: passage.excess,
            entry,
            #[cfg(test)]
            past: super::levels::Past::new(distance, passage),
        });
    }

    /// Makes exactly this many visits.
    pub fn advance(&mut self, visits: u64, tally: &mut Tally) {
        if tally.visits == 0 {
            // A short tally may span less time than the clock resolves after a long one.
            self.rewind();
        }
        let end = tally.visits + visits;
        while tally.visits < end {
            self.step(end - tally.visits, tally);
        }
    }

    /// Makes one visit, or up to `most` that replace nothing. True if all units are then new.
    pub fn step(&mut self, most: u64, tally: &mut Tally) -> bool {
        if self.steps_to_rewind == 0 {
            self.rewind();
        }
        self.steps_to_rewind -= 1;
        let began = self.now;
        let renewed = !self.skip_idle_failures(most, tally) && self.visit(tally);
        tally.time += self.now - began;
        renewed
    }

    /// Sets the clock back to 0, so that it keeps its precision in a run of any length.
    fn rewind(&mut self) {
        let mut units = std::mem::take(&mut self.queue).into_vec();
        units.iter_mut().for_each(|unit| unit.due -= self.now);
        self.queue = units.into();
        self.now = 0.0;
        self.steps_to_rewind = self.dynamics.units.max(1 << 14);
    }

    /// Passes the failures that come before any unit is due, if they are many.
    fn skip_idle_failures(&mut self, most: u64, tally: &mut Tally) -> bool {
        let rate = self.dynamics.failure_rate;
        let due = self.queue.peek().map_or(self.now, |unit| unit.due);
        let expected = rate * (due - self.now);
        if expected <= BULK || (most as f64) <= BULK {
            return false;
        }
        let mean = expected.min(LARGEST_BULK);
        let law = Poisson::new(mean).expect("the mean is positive and within the limit");
        let mut count = self.random.sample::<f64, _>(law) as u64;
        let mut share = 1.0;
        if count >= most {
            // Stop at failure number `most`: an order statistic of `count` uniform times.
            let before = gamma(&mut self.random, most as f64);
            share = before / (before + gamma(&mut self.random, (count - most + 1) as f64));
            count = most;
        }
        self.now = due.min(self.now + share * mean / rate);
        tally.visits += count;
        tally.failures += count;
        true
    }

    fn visit(&mut self, tally: &mut Tally) -> bool {
        let Dynamics {
            failure_rate,
            entries,
            units,
        } = self.dynamics;
        let mut time = if *failure_rate > 0.0 {
            self.now + exponential(&mut self.random) / failure_rate
        } else {
            f64::INFINITY
        };
        // Units come due in order, and none reaches its just-in-time threshold before it is due.
        // So the visit can only move back to a time at which all those taken so far are due.
        let mut cause = None;
        while let Some(first) = self.queue.peek_mut().filter(|unit| unit.due <= time) {
            let unit = PeekMut::pop(first);
            let entry = &entries[unit.entry];
            let horizon = (time - unit.due) * entry.shape;
            if let Some(passage) = first_passage(&mut self.random, entry.gap - unit.excess, horizon)
            {
                time = unit.due + passage.time / entry.shape;
                cause = Some(unit.entry);
            }
            tally.entries[unit.entry].preventive += 1;
            self.replaced.push(unit.entry);
        }
        match cause {
            Some(entry) => {
                tally.entries[entry].preventive -= 1;
                tally.entries[entry].jit += 1;
            }
            None => tally.failures += 1,
        }
        self.now = time;
        let count = self.replaced.len() as u64;
        while let Some(entry) = self.replaced.pop() {
            self.install(entry, entries[entry].threshold);
        }
        tally.visits += 1;
        tally.replacements += count;
        count == *units
    }
}
