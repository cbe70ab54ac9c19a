//! One simulated machine, taken from visit to visit.
//!
//! A unit matters only from the time it passes its preventive threshold, so that time is drawn
//! when the unit is installed, and the unit waits in a queue. A visit touches just the units that
//! it replaces. A unit that only a planned stop may replace moves on to a second queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;

use super::dynamics::{AgeLimit, Dynamics, Entry};
use super::life::{Crossing, Onward};
use super::meter::Meter;
use super::passage::{Random, exponential, gamma};
use super::tally::Tally;
use crate::error::Result;
use crate::model;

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

    fn at(self, time: f64) -> Self {
        let due = time.to_bits();
        Self { due, ..self }
    }
}

/// A unit that is due, and waits for a planned stop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// Its time is that of the visit which it would force.
    unit: Unit,
    /// The bits of the times at which its life ends, and at which it reaches its age limit.
    ended: u64,
    reached: u64,
}

/// The cause of a visit, unless that is the end of a life.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub failed: bool,
    pub scheduled: bool,
    /// The place of the unit whose age limit is the cause.
    pub age_limit: Option<u32>,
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
    waiting: BinaryHeap<Reverse<Waiting>>,
    /// For the unit in each place.
    pub crossings: Vec<Crossing>,
    /// The units that the current visit replaces, and when each is seen to reach its limit.
    replaced: Vec<(Unit, f64)>,
    /// Those of them that have an age limit, and when each reaches it.
    at_age_limit: Vec<(Unit, f64)>,
    steps_to_rewind: u64,
}

impl<'a> Machine<'a> {
    /// A machine just after a scheduled visit, if it has any. `start` takes an entry's index.
    pub fn new(dynamics: &'a Dynamics, random: Random, start: impl Fn(usize) -> Start) -> Self {
        let interval = dynamics.schedule.map_or(f64::INFINITY, |s| s.interval());
        let mut machine = Self::empty(dynamics, random, interval);
        for (index, entry) in dynamics.entries.iter().enumerate() {
            for _ in 0..entry.count {
                let (crossing, due) = first_life(entry, &mut machine.random, start(index));
                machine.add(index, crossing, due);
            }
        }
        machine
    }

    /// A machine in today's state, from the entry and the state of the unit in each place.
    pub fn today(
        dynamics: &'a Dynamics,
        random: Random,
        starts: &[(usize, model::Start)],
        next_stop: f64,
    ) -> Self {
        let mut machine = Self::empty(dynamics, random, next_stop);
        for (index, start) in starts {
            let entry = &dynamics.entries[*index];
            let (due, end) = entry.life.resume(&mut machine.random, start);
            let age = due.max(start.age);
            // A monitored unit that is past its limit is noticed today.
            let delay = if entry.monitored {
                (end - age).max(0.0)
            } else {
                end - age
            };
            let onward = Onward::Known(delay);
            machine.add(*index, Crossing { age, onward }, age - start.age);
        }
        machine
    }

    fn empty(dynamics: &'a Dynamics, random: Random, next_stop: f64) -> Self {
        Self {
            dynamics,
            random,
            now: 0.0,
            next_stop,
            queue: BinaryHeap::with_capacity(dynamics.units as usize),
            crossings: Vec::with_capacity(dynamics.units as usize),
            waiting: BinaryHeap::new(),
            replaced: Vec::new(),
            at_age_limit: Vec::new(),
            steps_to_rewind: 0,
        }
    }

    /// Adds a place, whose unit is due at the time `due`.
    fn add(&mut self, entry: usize, crossing: Crossing, due: f64) {
        self.queue.push(Reverse(Unit {
            due: due.to_bits(),
            place: self.crossings.len() as u32,
            entry: entry as u32,
        }));
        self.crossings.push(crossing);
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
        let mut waiting = std::mem::take(&mut self.waiting).into_vec();
        for Reverse(one) in &mut waiting {
            for time in [&mut one.unit.due, &mut one.ended, &mut one.reached] {
                *time = (f64::from_bits(*time) - self.now).to_bits();
            }
        }
        self.waiting = waiting.into();
        self.next_stop -= self.now;
        self.now = 0.0;
        self.steps_to_rewind = self.dynamics.units.max(1 << 14);
    }

    /// Passes the failures that come before any unit or stop is due, if they are many.
    fn skip_idle_failures(&mut self, most: u64, tally: &mut Tally) -> bool {
        let dynamics = self.dynamics;
        let rate = dynamics.failure_rate;
        let mut due = self.next_stop;
        if let Some(Reverse(unit)) = self.queue.peek() {
            due = due.min(unit.due());
        }
        if let Some(Reverse(first)) = self.waiting.peek() {
            due = due.min(first.unit.due());
        }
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
        let visit = self.find_visit();
        let count = self.replaced.len() as u64;
        tally.visits += 1;
        tally.failures += u64::from(visit.failed);
        tally.scheduled += u64::from(visit.scheduled);
        tally.age_limits += u64::from(visit.age_limit.is_some());
        tally.replacements += count;
        self.finish(visit, |unit, overdue, at_age_limit| {
            tally.entries[unit.entry as usize].record(overdue, at_age_limit);
        });
        count == self.dynamics.units && (visit.scheduled || !self.dynamics.has_calendar())
    }

    /// Goes to the next visit, and takes the units to replace.
    #[inline]
    pub fn find_visit(&mut self) -> Visit {
        let dynamics = self.dynamics;
        let failure = if dynamics.failure_rate > 0.0 {
            let wait = exponential(&mut self.random) / dynamics.failure_rate;
            self.noticed(self.now + wait)
        } else {
            f64::INFINITY
        };
        let stop = self.noticed(self.next_stop);
        let time = self.take_due_units(failure.min(stop));
        let (failed, scheduled) = (failure <= time, stop <= time);
        if !self.waiting.is_empty() {
            self.take_waiting_units(time, scheduled);
        }
        let has_cause = failed || scheduled || self.at_age_limit.is_empty();
        let age_limit = (!has_cause).then(|| self.cheapest_limit(time)).flatten();
        self.at_age_limit.clear();
        self.now = time;
        Visit {
            failed,
            scheduled,
            age_limit,
        }
    }

    /// Replaces the units that were taken, and plans the next stop. `record` gets each unit, how
    /// long ago its life ended (negative if it has not), and whether its age limit is the cause.
    #[inline]
    pub fn finish(&mut self, visit: Visit, mut record: impl FnMut(Unit, f64, bool)) {
        while let Some((unit, ended)) = self.replaced.pop() {
            record(unit, self.now - ended, visit.age_limit == Some(unit.place));
            self.install(unit);
        }
        match self.dynamics.schedule {
            Some(schedule) if schedule.restarts() => {
                self.next_stop = self.now + schedule.interval();
            }
            Some(schedule) if visit.scheduled => {
                // Only a time step can pass over a date.
                let missed = ((self.now - self.next_stop) / schedule.interval()).max(0.0);
                self.next_stop += (missed.floor() + 1.0) * schedule.interval();
            }
            _ => {}
        }
    }

    /// Finds the time of the next visit, at `latest` or before, and the units that any visit then
    /// replaces. Those that wait for a stop are set aside.
    fn take_due_units(&mut self, latest: f64) -> f64 {
        let mut time = latest;
        if let Some(Reverse(first)) = self.waiting.peek() {
            time = self.forced(first, time);
        }
        // Units come due in order, and no life ends before it is due. So the visit can only move
        // back to a time at which all those taken so far are due.
        while let Some(unit) = pop_due(&mut self.queue, time) {
            let entry = &self.dynamics.entries[unit.entry as usize];
            if entry.only_at_stops {
                time = self.set_aside(unit, time);
                continue;
            }
            let ended = self.end_of_life(unit, time);
            if entry.monitored {
                time = time.min(ended);
            }
            if let Some(limit) = entry.age_limit {
                let reached = self.installed(unit) + limit.age;
                time = self.limited(reached, limit, time);
                self.at_age_limit.push((unit, reached));
            }
            self.replaced.push((unit, ended));
        }
        time
    }

    /// When the life of a unit that is due is seen to end; infinite if that is after `latest`.
    fn end_of_life(&mut self, unit: Unit, latest: f64) -> f64 {
        let life = &self.dynamics.entries[unit.entry as usize].life;
        let crossing = &self.crossings[unit.place as usize];
        let delay = life.time_to_limit(&mut self.random, crossing, latest - unit.due());
        delay.map_or(f64::INFINITY, |delay| {
            self.noticed(unit.due() + delay).min(latest)
        })
    }

    fn installed(&self, unit: Unit) -> f64 {
        unit.due() - self.crossings[unit.place as usize].age
    }

    /// The earlier of `time` and an age limit that is `reached`; `time` if they are one instant.
    fn limited(&self, reached: f64, limit: AgeLimit, time: f64) -> f64 {
        let reached = self.noticed(reached).max(self.now);
        if reached < time - limit.slack {
            reached
        } else {
            time
        }
    }

    /// Lets a unit that is due wait for a stop. Gives the earlier of `time` and a visit it forces.
    fn set_aside(&mut self, unit: Unit, time: f64) -> f64 {
        let entry = &self.dynamics.entries[unit.entry as usize];
        let ended = self.end_of_life(unit, f64::INFINITY);
        let mut forces = if entry.monitored {
            ended
        } else {
            f64::INFINITY
        };
        let mut reached = f64::INFINITY;
        if let Some(limit) = entry.age_limit {
            reached = self.installed(unit) + limit.age;
            forces = forces.min(reached - limit.slack);
        }
        let waiting = Waiting {
            unit: unit.at(forces.max(self.now)),
            ended: ended.to_bits(),
            reached: reached.to_bits(),
        };
        self.waiting.push(Reverse(waiting));
        self.forced(&waiting, time)
    }

    /// The earlier of `time` and the visit that a waiting unit forces.
    fn forced(&self, waiting: &Waiting, mut time: f64) -> f64 {
        let entry = &self.dynamics.entries[waiting.unit.entry as usize];
        if entry.monitored {
            time = time.min(self.noticed(f64::from_bits(waiting.ended)));
        }
        entry.age_limit.map_or(time, |limit| {
            self.limited(f64::from_bits(waiting.reached), limit, time)
        })
    }

    /// Takes all waiting units, or those that force a visit at `time`.
    pub fn take_waiting_units(&mut self, time: f64, all: bool) {
        while let Some(&Reverse(first)) = self.waiting.peek() {
            if !all && self.noticed(first.unit.due()) > time {
                break;
            }
            self.waiting.pop();
            let entry = &self.dynamics.entries[first.unit.entry as usize];
            let mut ended = f64::from_bits(first.ended);
            if entry.monitored {
                ended = self.noticed(ended);
            }
            if entry.age_limit.is_some() {
                (self.at_age_limit).push((first.unit, f64::from_bits(first.reached)));
            }
            self.replaced.push((first.unit, ended));
        }
    }

    /// Of the units whose age limit is at `time`, the place of the cheapest cause.
    fn cheapest_limit(&self, time: f64) -> Option<u32> {
        let causes = self.at_age_limit.iter().filter_map(|&(unit, reached)| {
            let limit = self.dynamics.entries[unit.entry as usize].age_limit?;
            (self.noticed(reached) - limit.slack <= time).then_some((limit.surcharge, unit.place))
        });
        let cheapest = causes.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        cheapest.map(|cause| cause.1)
    }

    /// Puts a new unit in the place of `old`.
    fn install(&mut self, old: Unit) {
        let life = &self.dynamics.entries[old.entry as usize].life;
        let crossing = life.cross(&mut self.random);
        self.crossings[old.place as usize] = crossing;
        self.queue.push(Reverse(old.at(self.now + crossing.age)));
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
