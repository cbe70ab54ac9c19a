//! One simulated machine, taken from visit to visit.
//!
//! A unit matters only from the time it passes its preventive threshold, so that time is drawn
//! when the unit is installed, and the unit waits in a queue. A visit touches just the units that
//! it replaces.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;

use super::dynamics::{Dynamics, Entry};
use super::life::Crossing;
use super::meter::Meter;
use super::passage::{Random, exponential, gamma};
use super::tally::Tally;
use crate::error::Result;

/// With more failures than this expected before any unit is due, they are drawn in bulk.
const BULK: f64 = 24.0;
const LARGEST_BULK: f64 = 1e12;
/// The work between two looks at the cancellation: some tens of milliseconds.
const WORK_BETWEEN_REPORTS: u64 = 1 << 16;
/// An event this share of a time step past the step's end is there only by rounding.
const STEP_SLACK: f64 = 1e-6;
/// Metropolis steps toward a length-biased life, for each time that it is longer than a mean
/// one, and their most. A start that is a little off only leaves more to the burn-in.
const METROPOLIS_STEPS: (f64, f64) = (8.0, 1024.0);

/// A unit in the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Unit {
    /// The bits of the time at which it passes its preventive threshold. Times are never
    /// negative, so their bits are in their order.
    due: u64,
    /// Its place in the machine.
    pub place: u32,
    pub entry: u32,
}

impl Unit {
    pub fn due(&self) -> f64 {
        f64::from_bits(self.due)
    }
}

/// How the units of an entry start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Start {
    New,
    /// Each at a uniform share of its way to the preventive threshold.
    Staggered,
    /// The same in a length-biased life: the long-run state of a unit that is replaced as soon as
    /// it is due.
    Equilibrium,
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
    /// The time of the next scheduled visit; infinite without a schedule.
    next_stop: f64,
    pub queue: BinaryHeap<Reverse<Unit>>,
    /// For the unit in each place.
    pub crossings: Vec<Crossing>,
    /// The units that the current visit replaces, and when each is seen to reach its limit.
    replaced: Vec<(Unit, f64)>,
    steps_to_rewind: u64,
}

impl<'a> Machine<'a> {
    /// A machine just after a scheduled visit, if it has any. `start` takes an entry's index.
    pub fn new(dynamics: &'a Dynamics, random: Random, start: impl Fn(usize) -> Start) -> Self {
        let mut machine = Self {
            dynamics,
            random,
            now: 0.0,
            next_stop: dynamics.schedule.map_or(f64::INFINITY, |s| s.interval()),
            queue: BinaryHeap::with_capacity(dynamics.units as usize),
            crossings: Vec::with_capacity(dynamics.units as usize),
            replaced: Vec::new(),
            steps_to_rewind: 0,
        };
        for (index, entry) in dynamics.entries.iter().enumerate() {
            for _ in 0..entry.count {
                let (crossing, due) = first_life(entry, &mut machine.random, start(index));
                machine.queue.push(Reverse(Unit {
                    due: due.to_bits(),
                    place: machine.crossings.len() as u32,
                    entry: index as u32,
                }));
                machine.crossings.push(crossing);
            }
        }
        machine
    }

    /// Moves a new machine to a uniform place in its calendar, which no burn-in would forget.
    pub fn at_any_date(mut self) -> Self {
        if self.dynamics.has_calendar() {
            let share = 1.0 - self.random.random::<f64>();
            self.next_stop = self.noticed(share * self.next_stop);
        }
        self
    }

    /// Makes exactly this many visits.
    pub fn advance(&mut self, visits: u64, tally: &mut Tally, meter: &Meter) -> Result<()> {
        if tally.visits == 0 {
            // A short tally may span less time than the clock resolves after a long one.
            self.rewind();
        }
        let end = tally.visits + visits;
        while tally.visits < end {
            let (before, pause) = (tally.visits, tally.work() + WORK_BETWEEN_REPORTS);
            while tally.visits < end && tally.work() < pause {
                self.step(end - tally.visits, tally);
            }
            meter.add((tally.visits - before) as f64)?;
        }
        Ok(())
    }

    /// Makes one visit, or up to `most` that replace nothing. True if the machine is then as
    /// [`Self::new`] makes it from new units.
    pub fn step(&mut self, most: u64, tally: &mut Tally) -> bool {
        if self.steps_to_rewind == 0 {
            self.rewind();
        }
        self.steps_to_rewind -= 1;
        let began = self.now;
        let renewed = !self.skip_idle_failures(most, tally) && self.visit(tally);
        tally.time += self.now - began;
        tally.steps += 1;
        renewed
    }

    /// Sets the clock back to 0, so that it keeps its precision in a run of any length.
    fn rewind(&mut self) {
        let mut units = std::mem::take(&mut self.queue).into_vec();
        for Reverse(unit) in &mut units {
            unit.due = (unit.due() - self.now).to_bits();
        }
        self.queue = units.into();
        self.next_stop -= self.now;
        self.now = 0.0;
        self.steps_to_rewind = self.dynamics.units.max(1 << 14);
    }

    /// Passes the failures that come before any unit or stop is due, if they are many.
    fn skip_idle_failures(&mut self, most: u64, tally: &mut Tally) -> bool {
        let dynamics = self.dynamics;
        let rate = dynamics.failure_rate;
        let due = self.queue.peek().map_or(self.now, |unit| unit.0.due());
        let due = due.min(self.next_stop);
        let expected = rate * (due - self.now);
        if expected <= BULK || (most as f64) <= BULK || dynamics.time_step.is_some() {
            return false;
        }
        if dynamics.schedule.is_some_and(|s| s.restarts()) {
            // The next stop depends on the time of every failure.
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

    /// When an event at `time` is noticed: at once, unless time passes in steps.
    fn noticed(&self, time: f64) -> f64 {
        self.dynamics.time_step.map_or(time, |step| {
            self.now + step * ((time - self.now) / step - STEP_SLACK).ceil().max(1.0)
        })
    }

    fn visit(&mut self, tally: &mut Tally) -> bool {
        let dynamics = self.dynamics;
        let failure = if dynamics.failure_rate > 0.0 {
            let wait = exponential(&mut self.random) / dynamics.failure_rate;
            self.noticed(self.now + wait)
        } else {
            f64::INFINITY
        };
        let stop = self.noticed(self.next_stop);
        self.now = self.take_due_units(failure.min(stop));

        let (failed, scheduled) = (failure <= self.now, stop <= self.now);
        let count = self.replaced.len() as u64;
        tally.visits += 1;
        tally.failures += u64::from(failed);
        tally.scheduled += u64::from(scheduled);
        tally.replacements += count;
        while let Some((unit, at_limit)) = self.replaced.pop() {
            tally.entries[unit.entry as usize].record(self.now - at_limit);
            self.install(unit);
        }
        match dynamics.schedule {
            Some(schedule) if schedule.restarts() => {
                self.next_stop = self.now + schedule.interval();
            }
            Some(schedule) if scheduled => {
                // Only a time step can pass over a date.
                let missed = ((self.now - self.next_stop) / schedule.interval()).max(0.0);
                self.next_stop += (missed.floor() + 1.0) * schedule.interval();
            }
            _ => {}
        }
        count == dynamics.units && (scheduled || !dynamics.has_calendar())
    }

    /// Finds the time of the next visit, at `latest` or before, and the units that it replaces.
    fn take_due_units(&mut self, latest: f64) -> f64 {
        let mut time = latest;
        // Units come due in order, and none reaches its just-in-time threshold before it is due.
        // So the visit can only move back to a time at which all those taken so far are due.
        while let Some(unit) = pop_due(&mut self.queue, time) {
            let entry = &self.dynamics.entries[unit.entry as usize];
            let crossing = &self.crossings[unit.place as usize];
            let delay = (entry.life).time_to_limit(&mut self.random, crossing, time - unit.due());
            let at_limit = delay.map_or(f64::INFINITY, |delay| {
                self.noticed(unit.due() + delay).min(time)
            });
            if entry.monitored {
                time = time.min(at_limit);
            }
            self.replaced.push((unit, at_limit));
        }
        time
    }

    /// Puts a new unit in the place of `old`.
    fn install(&mut self, old: Unit) {
        let life = &self.dynamics.entries[old.entry as usize].life;
        let crossing = life.cross(&mut self.random);
        self.crossings[old.place as usize] = crossing;
        let due = (self.now + crossing.age).to_bits();
        self.queue.push(Reverse(Unit { due, ..old }));
    }
}

fn pop_due(queue: &mut BinaryHeap<Reverse<Unit>>, time: f64) -> Option<Unit> {
    let first = queue.peek_mut().filter(|unit| unit.0.due() <= time)?;
    Some(PeekMut::pop(first).0)
}

/// The life that a unit is in at the start, and the time that is left to its preventive threshold.
fn first_life(entry: &Entry, random: &mut Random, start: Start) -> (Crossing, f64) {
    let life = &entry.life;
    let mut crossing = life.cross(random);
    if start == Start::Equilibrium {
        let (each, most) = METROPOLIS_STEPS;
        for _ in 0..(each * entry.lifetimes.length_bias).min(most) as usize {
            let proposal = life.cross(random);
            if random.random::<f64>() * crossing.age < proposal.age {
                crossing = proposal;
            }
        }
    }
    let share = match start {
        Start::New => 1.0,
        Start::Staggered | Start::Equilibrium => 1.0 - random.random::<f64>(),
    };
    (crossing, share * crossing.age)
}
