//! The rates of a run, with standard errors that allow for events that were seldom or never seen.

use super::dynamics::Dynamics;
use super::tally::{Rate, Tally};
use crate::model::System;

/// An event seen less often than this shows too little of itself in the machines' spread.
const RARE: u64 = 10;

/// Something that is counted and paid for. Replacements hold the index of their entry.
#[derive(Debug, Clone, Copy)]
pub(super) enum Event {
    Failure,
    Stop,
    Jit(usize),
    Preventive(usize),
}

impl Event {
    pub fn count(self, tally: &Tally) -> u64 {
        match self {
            Self::Failure => tally.failures,
            Self::Stop => tally.scheduled,
            Self::Jit(entry) => tally.entries[entry].jit,
            Self::Preventive(entry) => tally.entries[entry].preventive,
        }
    }

    pub fn name(self, system: &System) -> String {
        match self {
            Self::Failure => "a failure".into(),
            Self::Stop => "a scheduled visit".into(),
            Self::Jit(entry) => format!("a just-in-time replacement of {}", system.label(entry)),
            Self::Preventive(entry) => {
                format!("a preventive replacement of {}", system.label(entry))
            }
        }
    }
}

/// The tallies of independent machines.
pub(super) struct Sample<'a> {
    system: &'a System,
    tallies: &'a [Tally],
    pub total: Tally,
    monitored_units: u64,
}

impl<'a> Sample<'a> {
    pub fn new(system: &'a System, dynamics: &Dynamics, tallies: &'a [Tally]) -> Self {
        let mut total = Tally::new(dynamics);
        tallies
            .iter()
            .for_each(|tally| total.absorb(&mut tally.clone()));
        let monitored = dynamics.entries.iter().filter(|entry| entry.monitored);
        Self {
            system,
            tallies,
            total,
            monitored_units: monitored.map(|entry| entry.count).sum(),
        }
    }

    fn can_happen(&self, event: Event) -> bool {
        match event {
            Event::Failure => self.system.failures().rate() > 0.0,
            Event::Stop => self.system.schedule().is_some(),
            Event::Jit(_) => true,
            Event::Preventive(index) => {
                let entry = &self.system.components()[index];
                let other_cause = self.monitored_units > u64::from(entry.is_monitored())
                    || self.can_happen(Event::Failure)
                    || self.can_happen(Event::Stop);
                other_cause && entry.preventive_threshold() < Some(entry.jit_threshold())
            }
        }
    }

    fn is_rare(&self, event: Event) -> bool {
        self.can_happen(event) && event.count(&self.total) < RARE
    }

    /// About the time that a unit is past its limit, when it is.
    fn wait(&self, entry: usize) -> f64 {
        if self.system.components()[entry].is_monitored() {
            0.0
        } else {
            self.total.time / self.total.visits as f64
        }
    }

    /// About what one more of `event` would cost.
    pub fn price(&self, event: Event) -> f64 {
        let entries = self.system.components();
        match event {
            Event::Failure => self.system.failures().cost(),
            Event::Stop => self.system.schedule().map_or(0.0, |s| s.cost()),
            Event::Jit(i) => entries[i].costs().jit() + entries[i].downtime_cost() * self.wait(i),
            Event::Preventive(i) => entries[i].costs().preventive(),
        }
    }

    /// The dearest event that can happen, but was seldom or never seen.
    pub fn dearest_rare_event(&self) -> Option<Event> {
        let replacements = self
            .entries()
            .flat_map(|i| [Event::Jit(i), Event::Preventive(i)]);
        let events = [Event::Failure, Event::Stop]
            .into_iter()
            .chain(replacements);
        let rare = events.filter(|&event| self.is_rare(event));
        rare.max_by(|&a, &b| self.price(a).total_cmp(&self.price(b)))
    }

    fn entries(&self) -> std::ops::Range<usize> {
        0..self.total.entries.len()
    }

    /// The rate of `amount`, to which each of `events` adds its weight. The standard error allows
    /// for one more of the heaviest that is rare.
    fn rate(
        &self,
        amount: impl Fn(&Tally) -> f64,
        events: impl IntoIterator<Item = (Event, f64)>,
    ) -> Rate {
        let rare = events.into_iter().filter(|pair| self.is_rare(pair.0));
        let one_more = rare.map(|pair| pair.1).fold(0.0, f64::max) / self.total.time;
        let mut rate = Rate::of(self.tallies, amount);
        rate.standard_error = rate.standard_error.hypot(one_more);
        rate
    }

    fn frequency(&self, event: Event, weight: f64) -> Rate {
        self.rate(
            |tally| weight * event.count(tally) as f64,
            [(event, weight)],
        )
    }

    /// The rates of [`Tally::costs`].
    pub fn costs(&self) -> [Rate; 5] {
        let part = |index: usize| move |tally: &Tally| tally.costs(self.system)[index];
        let entries = || self.system.components().iter().enumerate();
        let jit = entries().map(|(i, entry)| (Event::Jit(i), entry.costs().jit()));
        let preventive =
            entries().map(|(i, entry)| (Event::Preventive(i), entry.costs().preventive()));
        let downtime =
            entries().map(|(i, entry)| (Event::Jit(i), entry.downtime_cost() * self.wait(i)));
        [
            self.frequency(Event::Failure, self.price(Event::Failure)),
            self.rate(part(1), jit),
            self.rate(part(2), preventive),
            self.frequency(Event::Stop, self.price(Event::Stop)),
            self.rate(part(4), downtime),
        ]
    }

    /// The rates of visits for a failure, for a unit at its limit, and by the schedule.
    pub fn visits(&self) -> [Rate; 3] {
        let entries = self.system.components().iter().enumerate();
        let causes = entries.map(|(i, entry)| (Event::Jit(i), f64::from(entry.is_monitored())));
        [
            self.frequency(Event::Failure, 1.0),
            self.rate(|tally| tally.jit_visits(self.system), causes),
            self.frequency(Event::Stop, 1.0),
        ]
    }

    /// For one unit of an entry: its just-in-time and preventive rates, and its share of downtime.
    pub fn per_unit(&self, entry: usize) -> [Rate; 3] {
        let share = (self.system.components()[entry].count() as f64).recip();
        let downtime = |tally: &Tally| share * tally.entries[entry].downtime;
        [
            self.frequency(Event::Jit(entry), share),
            self.frequency(Event::Preventive(entry), share),
            self.rate(downtime, [(Event::Jit(entry), share * self.wait(entry))]),
        ]
    }
}
