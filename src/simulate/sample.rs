//! The rates of a run, with standard errors that allow for events that were seldom or never seen.

use super::dynamics::Dynamics;
use super::life::SLACK;
use super::tally::{Rate, Tally, limit_cost, wears};
use crate::model::{Component, System};

/// An event seen less often than this shows too little of itself in the machines' spread.
const RARE: u64 = 10;

/// Something that is counted and paid for. Replacements hold the index of their entry.
#[derive(Debug, Clone, Copy)]
pub(super) enum Event {
    Failure,
    Stop,
    Jit(usize),
    Preventive(usize),
    AgeLimit(usize),
}

impl Event {
    pub fn count(self, tally: &Tally) -> u64 {
        match self {
            Self::Failure => tally.failures,
            Self::Stop => tally.scheduled,
            Self::Jit(entry) => tally.entries[entry].jit,
            Self::Preventive(entry) => tally.entries[entry].preventive,
            Self::AgeLimit(entry) => tally.entries[entry].age_limit,
        }
    }

    pub fn name(self, system: &System) -> String {
        match self {
            Self::Failure => "a failure".into(),
            Self::Stop => "a scheduled visit".into(),
            Self::Jit(entry) if system.components()[entry].lifetime().is_some() => {
                format!("a failure of {}", system.label(entry))
            }
            Self::AgeLimit(entry) => format!("the age limit of {}", system.label(entry)),
            Self::Jit(entry) => format!("a just-in-time replacement of {}", system.label(entry)),
            Self::Preventive(entry) => {
                format!("a preventive replacement of {}", system.label(entry))
            }
        }
    }
}

fn forces(entry: &Component) -> bool {
    entry.is_monitored() || entry.age_limit().is_some()
}

/// The tallies of independent machines.
pub(super) struct Sample<'a> {
    system: &'a System,
    tallies: &'a [Tally],
    pub total: Tally,
    /// The units that can force a visit.
    forcing_units: u64,
}

impl<'a> Sample<'a> {
    pub fn new(system: &'a System, dynamics: &Dynamics, tallies: &'a [Tally]) -> Self {
        let mut total = Tally::new(dynamics);
        tallies
            .iter()
            .for_each(|tally| total.absorb(&mut tally.clone()));
        let forcing = system.components().iter().filter(|entry| forces(entry));
        Self {
            system,
            tallies,
            total,
            forcing_units: forcing.map(Component::count).sum(),
        }
    }

    fn can_happen(&self, event: Event) -> bool {
        match event {
            Event::Failure => self.system.failures().rate() > 0.0,
            Event::Stop => self.system.schedule().is_some(),
            Event::Jit(_) => true,
            Event::Preventive(index) => {
                let entry = &self.system.components()[index];
                let other_cause = self.forcing_units > u64::from(forces(entry))
                    || self.can_happen(Event::Failure)
                    || self.can_happen(Event::Stop);
                let last = entry.age_limit().unwrap_or(entry.jit_threshold());
                other_cause && entry.preventive_threshold() < Some(last)
            }
            Event::AgeLimit(index) => self.reaches_limit(&self.system.components()[index]),
        }
    }

    /// Whether a unit can reach its age limit before a planned stop replaces it.
    fn reaches_limit(&self, entry: &Component) -> bool {
        let Some(ages) = entry.ages() else {
            return false;
        };
        let wait = match self.system.schedule() {
            Some(schedule) if !(schedule.restarts() && entry.only_at_stops()) => {
                schedule.interval()
            }
            _ => f64::INFINITY,
        };
        ages.limit * (1.0 + SLACK) < ages.threshold + wait
    }

    fn is_rare(&self, event: Event) -> bool {
        self.can_happen(event) && event.count(&self.total) < RARE
    }

    /// About the time that a unit is past its limit, when it is.
    fn wait(&self, entry: usize) -> f64 {
        let entry = &self.system.components()[entry];
        if entry.is_monitored() {
            0.0
        } else if entry.only_at_stops() {
            self.total.time / self.total.scheduled.max(1) as f64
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
            Event::AgeLimit(i) => limit_cost(&entries[i]),
        }
    }

    /// The dearest event that can happen, but was seldom or never seen.
    pub fn dearest_rare_event(&self) -> Option<Event> {
        let replacements = self
            .entries()
            .flat_map(|i| [Event::Jit(i), Event::Preventive(i), Event::AgeLimit(i)]);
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

    /// `event` of each entry, with that entry's `weight`.
    fn each(
        &self,
        event: fn(usize) -> Event,
        weight: impl Fn(&Component) -> f64,
    ) -> impl Iterator<Item = (Event, f64)> {
        let entries = self.system.components().iter().enumerate();
        entries.map(move |(index, entry)| (event(index), weight(entry)))
    }

    /// The rate of the ends of lives, each with the `weight` of its entry.
    fn ends(&self, weight: impl Fn(&Component) -> f64) -> Rate {
        let amount = |tally: &Tally| tally.ends(self.system, &weight);
        self.rate(amount, self.each(Event::Jit, &weight))
    }

    /// The rates of [`Tally::costs`].
    pub fn costs(&self) -> [Rate; 7] {
        let part = |index: usize| move |tally: &Tally| tally.costs(self.system)[index];
        let preventive = self.each(Event::Preventive, |entry| entry.costs().preventive());
        let entries = self.system.components().iter().enumerate();
        let downtime =
            entries.map(|(i, entry)| (Event::Jit(i), entry.downtime_cost() * self.wait(i)));
        [
            self.frequency(Event::Failure, self.price(Event::Failure)),
            self.ends(|entry| wears(entry) * entry.costs().jit()),
            self.rate(part(2), preventive),
            self.frequency(Event::Stop, self.price(Event::Stop)),
            self.rate(part(4), downtime),
            self.ends(|entry| (1.0 - wears(entry)) * entry.costs().jit()),
            self.rate(part(6), self.each(Event::AgeLimit, limit_cost)),
        ]
    }

    /// The rates of visits for a failure, for a unit at its limit, by the schedule, for a
    /// breakdown and for an age limit.
    pub fn visits(&self) -> [Rate; 5] {
        let monitored = |entry: &Component| f64::from(entry.is_monitored());
        let limits = self.each(Event::AgeLimit, |_| 1.0);
        [
            self.frequency(Event::Failure, 1.0),
            self.ends(|entry| wears(entry) * monitored(entry)),
            self.frequency(Event::Stop, 1.0),
            self.ends(|entry| (1.0 - wears(entry)) * monitored(entry)),
            self.rate(|tally| tally.age_limits as f64, limits),
        ]
    }

    /// For one unit of an entry: its just-in-time and preventive rates, its share of downtime, and
    /// its rate at the age limit.
    pub fn per_unit(&self, entry: usize) -> [Rate; 4] {
        let share = (self.system.components()[entry].count() as f64).recip();
        let downtime = |tally: &Tally| share * tally.entries[entry].downtime;
        [
            self.frequency(Event::Jit(entry), share),
            self.frequency(Event::Preventive(entry), share),
            self.rate(downtime, [(Event::Jit(entry), share * self.wait(entry))]),
            self.frequency(Event::AgeLimit(entry), share),
        ]
    }
}
