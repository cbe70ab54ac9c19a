//! A whole machine: its components, other parts that fail at random, and planned stops.

use super::component::Component;
use super::limits::{MAX_ENTRIES, MAX_UNITS, label, non_negative};
use super::schedule::Schedule;
use super::time::TimeMeasure;
use crate::error::{Error, Result};
use crate::message::quoted;

/// The parts that fail at random. The default has none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Failures {
    rate: f64,
    cost: f64,
}

impl Failures {
    /// From the Poisson rate of failures per unit of time (λ) and the cost of one (Cᶠ).
    pub fn new(rate: f64, cost: f64) -> Result<Self> {
        Ok(Self {
            rate: non_negative("rate", rate)?,
            cost: non_negative("cost", cost)?,
        })
    }

    /// Failures per unit of time.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The cost of one failure.
    pub fn cost(&self) -> f64 {
        self.cost
    }
}

/// A machine and, where its components have preventive thresholds, its policy.
#[derive(Debug, Clone, PartialEq)]
pub struct System {
    failures: Failures,
    components: Vec<Component>,
    schedule: Option<Schedule>,
    time_unit: Option<TimeMeasure>,
    currency: Option<String>,
}

impl System {
    /// A system of at least one component.
    pub fn new(failures: Failures, components: Vec<Component>) -> Result<Self> {
        if !(1..=MAX_ENTRIES).contains(&components.len()) {
            return Err(Error::invalid(
                "component",
                format!("has {} entries", components.len()),
                format!("give 1 to {MAX_ENTRIES}, with `count` for identical units"),
            ));
        }
        let units: u64 = components.iter().map(Component::count).sum();
        if units > MAX_UNITS {
            return Err(Error::invalid(
                "count",
                format!("adds up to {units} units"),
                format!("keep the total within {MAX_UNITS}"),
            ));
        }
        Ok(Self {
            failures,
            components,
            schedule: None,
            time_unit: None,
            currency: None,
        })
    }

    /// The same machine with these planned stops, or with none.
    #[must_use]
    pub fn with_schedule(mut self, schedule: impl Into<Option<Schedule>>) -> Self {
        self.schedule = schedule.into();
        self
    }

    /// The same machine with another time between its scheduled visits.
    pub fn with_interval(&self, interval: f64) -> Result<Self> {
        let schedule = self.schedule.ok_or_else(|| {
            let problem = "is given for a system without a schedule";
            Error::invalid("interval", problem, "add a schedule, with its cost")
        })?;
        Ok(self
            .clone()
            .with_schedule(schedule.with_interval(interval)?))
    }

    /// The same machine with other random failures.
    #[must_use]
    pub fn with_failures(mut self, failures: Failures) -> Self {
        self.failures = failures;
        self
    }

    /// The same machine with other entries.
    pub fn with_components(&self, components: Vec<Component>) -> Result<Self> {
        Ok(Self {
            components: Self::new(self.failures, components)?.components,
            ..self.clone()
        })
    }

    /// Says what its times are counted in. It labels results, and converts nothing.
    #[must_use]
    pub fn with_time_unit(mut self, unit: impl Into<TimeMeasure>) -> Self {
        self.time_unit = Some(unit.into());
        self
    }

    /// Says what its costs are counted in, such as "€" or "kUSD".
    pub fn with_currency(mut self, currency: &str) -> Result<Self> {
        self.currency = Some(label("currency", currency, "EUR")?);
        Ok(self)
    }

    /// What its times are counted in, if that is stated.
    pub fn time_unit(&self) -> Option<&TimeMeasure> {
        self.time_unit.as_ref()
    }

    /// How many of its units of time make a year, if they are units of the calendar.
    pub fn time_units_per_year(&self) -> Option<f64> {
        self.time_unit.as_ref()?.per_year()
    }

    /// What its costs are counted in, if that is stated.
    pub fn currency(&self) -> Option<&str> {
        self.currency.as_deref()
    }

    /// The planned stops, if there are any.
    pub fn schedule(&self) -> Option<Schedule> {
        self.schedule
    }

    /// An error if nothing can cause a visit, or an entry waits for planned stops and there are
    /// none. Every computation on a system starts with this.
    pub fn check_visits(&self) -> Result<()> {
        let waiting = self.components.iter().position(Component::only_at_stops);
        if let (Some(index), None) = (waiting, self.schedule) {
            return Err(Error::invalid(
                "only_at_stops",
                format!("is set for {}, and there is no schedule", self.label(index)),
                "add the planned stops, or leave it out",
            ));
        }
        let causes_visits = |entry: &Component| entry.is_monitored() || entry.age_limit().is_some();
        let monitored = self.components.iter().any(causes_visits);
        if monitored || self.schedule.is_some() || self.failures.rate > 0.0 {
            return Ok(());
        }
        Err(Error::invalid(
            "monitored",
            "is false for every entry, and there is no schedule and no random failure, so no visit can ever happen",
            "add a schedule or failures, or monitor a component",
        ))
    }

    /// The parts that fail at random.
    pub fn failures(&self) -> Failures {
        self.failures
    }

    /// The entries, in the order given.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// What results call entry `index`: its name, or "component 1" for the first, and so on.
    pub(crate) fn label(&self, index: usize) -> String {
        self.components[index]
            .name()
            .map_or_else(|| format!("component {}", index + 1), str::to_owned)
    }

    /// The preventive threshold of each entry, or an error if one has none.
    pub fn thresholds(&self) -> Result<Vec<f64>> {
        let missing = |index| {
            Error::invalid(
                "preventive_threshold",
                format!("is missing for {}", self.label(index)),
                format!("set {}", self.components[index].threshold_range()),
            )
        };
        let entries = self.components.iter().enumerate();
        entries
            .map(|(index, entry)| entry.preventive_threshold().ok_or_else(|| missing(index)))
            .collect()
    }

    /// The same machine with these preventive thresholds, one for each entry.
    pub fn with_thresholds(&self, thresholds: &[f64]) -> Result<Self> {
        self.with_each("thresholds", thresholds, |entry, threshold| {
            let changed = entry.clone().with_preventive_threshold(threshold);
            changed.map_err(|_| (threshold, format!("give {}", entry.threshold_range())))
        })
    }

    /// The age limit of each entry that has one.
    pub fn age_limits(&self) -> Vec<Option<f64>> {
        self.components.iter().map(Component::age_limit).collect()
    }

    /// The same machine with these age limits, one for each entry; `None` or infinity is no limit.
    /// What the optimiser may choose stays as it was.
    pub fn with_age_limits(&self, limits: &[Option<f64>]) -> Result<Self> {
        self.with_each("age_limits", limits, |entry, limit| {
            let age = limit.unwrap_or(f64::INFINITY);
            let remedy = "give an age above 0, and only to an entry with an `age_limit_cost`";
            (entry.clone().at_age_limit(age)).map_err(|_| (age, remedy.into()))
        })
    }

    /// Gives each entry its own of `values`. Where `set` fails, it tells the value and the remedy.
    fn with_each<T: Copy>(
        &self,
        key: &str,
        values: &[T],
        set: impl Fn(&Component, T) -> std::result::Result<Component, (f64, String)>,
    ) -> Result<Self> {
        let entries = self.components.len();
        if values.len() != entries {
            return Err(Error::invalid(
                key,
                format!("has {} values for {entries} entries", values.len()),
                "give one for each entry, in the system's order",
            ));
        }
        let changed = |index: usize| {
            set(&self.components[index], values[index]).map_err(|(value, remedy)| {
                let problem = format!("has {value:?} for {}", self.label(index));
                Error::invalid(key, problem, remedy)
            })
        };
        Ok(Self {
            components: (0..entries).map(changed).collect::<Result<_>>()?,
            ..self.clone()
        })
    }

    /// What is allowed, but probably not meant.
    pub fn warnings(&self) -> Vec<String> {
        let entries = self.components.iter().map(Component::costs).enumerate();
        entries
            .filter(|(_, costs)| costs.preventive() >= costs.jit())
            .map(|(index, costs)| {
                format!(
                    "{}: `preventive_cost` = {} is not below {} = {}; check that they are not swapped",
                    self.label(index),
                    costs.preventive(),
                    quoted(self.components[index].jit_cost_key()),
                    costs.jit()
                )
            })
            .chain(self.absurd_lives())
            .collect()
    }
}
