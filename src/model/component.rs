//! One entry of a system: a component that wears or has a lifetime, or a group of identical ones.

use super::age_limit::AgeLimit;
use super::lifetime::Lifetime;
use super::limits::{MAX_UNITS, STEADINESS, label, non_negative, or_never, positive};
use super::today::UnitState;
use super::uncertainty::{LifetimeUncertainty, Uncertainty};
use super::wear::Wear;
use crate::error::{Error, Result};

/// What it costs to replace one unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Costs {
    jit: f64,
    preventive: f64,
}

impl Costs {
    /// From the just-in-time cost (Cʲ, the visit included) and the preventive cost (Cᵖ). For a
    /// unit with a lifetime, the first is its `failure_cost`.
    pub fn new(jit: f64, preventive: f64) -> Result<Self> {
        Ok(Self {
            jit: non_negative("jit_cost", jit)?,
            preventive: non_negative("preventive_cost", preventive)?,
        })
    }

    /// The cost of a just-in-time replacement, or of the failure of a unit with a lifetime.
    pub fn jit(&self) -> f64 {
        self.jit
    }

    /// The cost of a preventive replacement, during a visit that has another cause.
    pub fn preventive(&self) -> f64 {
        self.preventive
    }
}

/// How a unit's life ends, if nothing replaces it earlier.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum EndOfLife {
    /// It wears, and must go at a level.
    Wear {
        /// How it wears.
        wear: Wear,
        /// The level at which it must go, L.
        jit_threshold: f64,
    },
    /// It fails at a random age, which counts in usage where it has a `usage_rate`.
    Lifetime(Lifetime),
}

impl EndOfLife {
    fn by_wear(wear: Wear, jit_threshold: f64) -> Result<Self> {
        let jit_threshold = positive("jit_threshold", jit_threshold)?;
        let (least, most) = STEADINESS;
        let product = wear.rate() * jit_threshold;
        if !(least..=most).contains(&product) {
            return Err(Error::invalid(
                "jit_threshold",
                format!("times `rate` is {product:e}, outside the limits {least:e} to {most}"),
                "check that both use one unit of wear, and that `rate` is not a scale",
            ));
        }
        Ok(Self::Wear {
            wear,
            jit_threshold,
        })
    }

    /// The threshold that is never reached.
    fn never(self) -> f64 {
        match self {
            Self::Wear { jit_threshold, .. } => jit_threshold,
            Self::Lifetime(_) => f64::INFINITY,
        }
    }
}

/// A component that wears or has a lifetime, or `count` identical units that do so independently.
///
/// Its thresholds are levels if it wears, and ages if it has a lifetime.
#[derive(Debug, Clone, PartialEq)]
pub struct Component {
    name: Option<String>,
    count: u64,
    end: EndOfLife,
    preventive_threshold: Option<f64>,
    costs: Costs,
    search_range: (f64, f64),
    /// `None` for a monitored unit.
    downtime_cost: Option<f64>,
    only_at_stops: bool,
    /// No state, one for all units, or one for each.
    today: Vec<UnitState>,
    wear_unit: Option<String>,
    uncertainty: Option<Uncertainty>,
    usage_rate: f64,
    pub(super) age_limit: Option<AgeLimit>,
    lifetime_uncertainty: Option<LifetimeUncertainty>,
}

impl Component {
    /// One unnamed, monitored unit that is replaced just in time at the level `jit_threshold` (L).
    /// It has no preventive threshold yet.
    pub fn new(wear: Wear, jit_threshold: f64, costs: Costs) -> Result<Self> {
        Ok(Self::ending(
            EndOfLife::by_wear(wear, jit_threshold)?,
            costs,
        ))
    }

    /// One unnamed unit whose failure forces a visit, at the first of its `costs`. It has no
    /// preventive threshold yet.
    pub fn from_lifetime(lifetime: Lifetime, costs: Costs) -> Self {
        Self::ending(EndOfLife::Lifetime(lifetime), costs)
    }

    fn ending(end: EndOfLife, costs: Costs) -> Self {
        Self {
            name: None,
            count: 1,
            end,
            preventive_threshold: None,
            costs,
            search_range: (0.0, end.never()),
            downtime_cost: None,
            only_at_stops: false,
            today: Vec::new(),
            wear_unit: None,
            uncertainty: None,
            usage_rate: 1.0,
            age_limit: None,
            lifetime_uncertainty: None,
        }
    }

    /// An error that names `key`, unless it has a lifetime.
    pub(super) fn need_lifetime(&self, key: &str) -> Result<()> {
        let problem = "is for a part with a lifetime, and this one wears";
        let refusal = || Error::invalid(key, problem, "leave it out");
        self.lifetime().map(drop).ok_or_else(refusal)
    }

    fn need_wear(&self, key: &str) -> Result<()> {
        let problem = "is for a part that wears, and this one has a lifetime";
        let refusal = || Error::invalid(key, problem, "leave it out");
        self.as_wear().map(drop).ok_or_else(refusal)
    }

    /// Names the component in results.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Says what its levels are measured in, such as "mm". It labels results, and converts nothing.
    pub fn with_wear_unit(mut self, unit: &str) -> Result<Self> {
        self.wear_unit = Some(label("wear_unit", unit, "mm")?);
        Ok(self)
    }

    /// Makes it a group of `count` identical units.
    pub fn with_count(mut self, count: u64) -> Result<Self> {
        if !(1..=MAX_UNITS).contains(&count) {
            return Err(Error::invalid(
                "count",
                format!("is {count}"),
                format!("give a whole number from 1 to {MAX_UNITS}"),
            ));
        }
        self.count = count;
        let today = std::mem::take(&mut self.today);
        self.with_today(today)
    }

    /// Sets the preventive threshold (M): 0 replaces the unit at every visit, and
    /// `jit_threshold` never does so preventively. For a lifetime it is an age, and infinity is never.
    pub fn with_preventive_threshold(mut self, threshold: f64) -> Result<Self> {
        self.preventive_threshold = Some(self.level("preventive_threshold", threshold)?);
        Ok(self)
    }

    /// Lets the optimiser choose the preventive threshold only from `min` to `max`.
    /// Equal bounds fix it.
    pub fn with_search_range(mut self, min: f64, max: f64) -> Result<Self> {
        let (min, max) = (
            self.level("min_threshold", min)?,
            self.level("max_threshold", max)?,
        );
        if min > max {
            return Err(Error::invalid(
                "min_threshold",
                format!("is {min}, above `max_threshold` = {max}"),
                "swap them",
            ));
        }
        self.search_range = (min, max);
        Ok(self)
    }

    /// Takes its sensor away: its level is seen only at visits, and it causes none. Each unit of
    /// time that a unit spends past `jit_threshold` costs `downtime_cost`. With a lifetime, its
    /// failure stays hidden in the same way.
    pub fn unmonitored(mut self, downtime_cost: f64) -> Result<Self> {
        self.downtime_cost = Some(non_negative("downtime_cost", downtime_cost)?);
        Ok(self)
    }

    /// Whether only planned stops inspect it and replace it early. Its own end of life, or its age
    /// limit, still forces a visit. The system then needs a schedule.
    #[must_use]
    pub fn with_only_at_stops(mut self, only_at_stops: bool) -> Self {
        self.only_at_stops = only_at_stops;
        self
    }

    /// Counts its lifetime, thresholds and ages in usage, of which it gathers `rate` in each unit
    /// of time: 16 for running hours in a system that counts in days.
    pub fn with_usage_rate(mut self, rate: f64) -> Result<Self> {
        self.need_lifetime("usage_rate")?;
        self.usage_rate = positive("usage_rate", rate)?;
        Ok(self)
    }

    /// Gives today's state: of each unit, or one for all of them, or none. Set the count first.
    pub fn with_today(mut self, states: Vec<UnitState>) -> Result<Self> {
        let has_level = states.iter().any(|state| state.level().is_some());
        if has_level {
            self.need_wear("level")?;
        }
        if states.len() > 1 && states.len() as u64 != self.count {
            return Err(Error::invalid(
                if has_level { "level" } else { "age" },
                format!("has {} values, and `count` is {}", states.len(), self.count),
                "give one for each unit, or one for all",
            ));
        }
        self.today = states;
        Ok(self)
    }

    /// The same entry with other wear. It must be one that wears.
    pub fn with_wear(self, wear: Wear) -> Result<Self> {
        self.need_wear("shape")?;
        let end = EndOfLife::by_wear(wear, self.jit_threshold())?;
        Ok(Self { end, ..self })
    }

    /// The same entry with another lifetime. It must have one.
    pub fn with_lifetime(self, lifetime: Lifetime) -> Result<Self> {
        self.need_lifetime("mean_life")?;
        let end = EndOfLife::Lifetime(lifetime);
        Ok(Self { end, ..self })
    }

    /// Records how well records pin down its lifetime. No cost depends on it.
    pub fn with_lifetime_uncertainty(mut self, uncertainty: LifetimeUncertainty) -> Result<Self> {
        self.need_lifetime("uncertainty")?;
        self.lifetime_uncertainty = Some(uncertainty);
        Ok(self)
    }

    /// Records how well readings pin down its wear. No cost depends on it.
    #[must_use]
    pub fn with_uncertainty(mut self, uncertainty: Uncertainty) -> Self {
        self.uncertainty = Some(uncertainty);
        self
    }

    /// The same entry with the wear at four standard normal `deviates` of its [`Uncertainty`], or
    /// the lifetime at the first two. Without an uncertainty, it is unchanged.
    pub fn at_deviates(self, deviates: [f64; 4]) -> Result<Self> {
        if let (Some(wear), Some(known)) = (self.as_wear(), self.uncertainty) {
            let wear = known.wear_at(wear, self.jit_threshold(), deviates)?;
            self.with_wear(wear)
        } else if let (Some(lifetime), Some(known)) = (self.lifetime(), self.lifetime_uncertainty) {
            self.with_lifetime(known.lifetime_at(lifetime, [deviates[0], deviates[1]])?)
        } else {
            Ok(self)
        }
    }

    /// The standard errors, below and above, of what each of those deviates moves. They are 0
    /// where it moves nothing.
    pub(crate) fn deviate_errors(&self) -> [[f64; 2]; 4] {
        match (self.uncertainty, self.lifetime_uncertainty) {
            (_, Some(known)) => [known.errors()[0], known.errors()[1], [0.0; 2], [0.0; 2]],
            (Some(known), None) => known.errors(),
            (None, None) => [[0.0; 2]; 4],
        }
    }

    /// The same entry with other costs.
    #[must_use]
    pub fn with_costs(self, costs: Costs) -> Self {
        Self { costs, ..self }
    }

    fn level(&self, key: &str, value: f64) -> Result<f64> {
        let refusal = || {
            let remedy = format!("give {}", self.threshold_range());
            Error::invalid(key, format!("is {value:?}"), remedy)
        };
        match self.end {
            EndOfLife::Lifetime(_) => or_never(key, value, non_negative).map_err(|_| refusal()),
            // Infinity is never, for any kind of part.
            EndOfLife::Wear { jit_threshold, .. } if value == f64::INFINITY => Ok(jit_threshold),
            EndOfLife::Wear { jit_threshold, .. } => (0.0..=jit_threshold)
                .contains(&value)
                .then(|| value.abs())
                .ok_or_else(refusal),
        }
    }

    /// The thresholds that it accepts, in words.
    pub(super) fn threshold_range(&self) -> String {
        match self.end {
            EndOfLife::Wear { jit_threshold, .. } => {
                format!("a level from 0 to `jit_threshold` = {jit_threshold}")
            }
            EndOfLife::Lifetime(_) => "an age of 0 or more, or inf to run it to failure".into(),
        }
    }

    /// The name that it was given, if any.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// What its levels are measured in, if that is stated.
    pub fn wear_unit(&self) -> Option<&str> {
        self.wear_unit.as_deref()
    }

    /// The number of identical units.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// How a unit's life ends.
    pub fn end_of_life(&self) -> EndOfLife {
        self.end
    }

    /// How a unit wears, if it does.
    pub fn as_wear(&self) -> Option<Wear> {
        match self.end {
            EndOfLife::Wear { wear, .. } => Some(wear),
            EndOfLife::Lifetime(_) => None,
        }
    }

    /// How a unit wears. Where an entry may have a lifetime, use [`Self::as_wear`]: such an entry
    /// gives a stand-in here, with a shape and a rate of 1, which says nothing about it.
    pub fn wear(&self) -> Wear {
        self.as_wear().unwrap_or(Wear::UNIT)
    }

    /// Its lifetime, if it has one, in usage. [`Self::ages`] has it in the system's unit of time.
    pub fn lifetime(&self) -> Option<Lifetime> {
        match self.end {
            EndOfLife::Wear { .. } => None,
            EndOfLife::Lifetime(lifetime) => Some(lifetime),
        }
    }

    /// How well records pin down its lifetime, if that is recorded.
    pub fn lifetime_uncertainty(&self) -> Option<LifetimeUncertainty> {
        self.lifetime_uncertainty
    }

    /// The usage that a unit gathers in each unit of time; 1 where its ages count in time.
    pub fn usage_rate(&self) -> f64 {
        self.usage_rate
    }

    /// Whether only planned stops inspect it and replace it early.
    pub fn only_at_stops(&self) -> bool {
        self.only_at_stops
    }

    /// What is known today of its unit number `unit`, counted from 0.
    pub fn today(&self, unit: usize) -> UnitState {
        let own = self.today.get(unit).or(self.today.first());
        own.copied().unwrap_or_default()
    }

    /// Today's states as they were given: none, one for all units, or one for each.
    pub fn states(&self) -> &[UnitState] {
        &self.today
    }

    /// Whether a unit's future depends on its age.
    pub fn needs_age(&self) -> bool {
        !self.as_wear().is_some_and(|wear| wear.is_stationary())
    }

    /// The key of the first of its costs.
    pub(crate) fn jit_cost_key(&self) -> &'static str {
        self.kind().cost_key()
    }

    /// How well readings pin down its wear, if that is recorded.
    pub fn uncertainty(&self) -> Option<Uncertainty> {
        self.uncertainty
    }

    /// The level at which a unit causes a visit, L; infinite for a unit with a lifetime. As a
    /// preventive threshold it means never, for both kinds.
    pub fn jit_threshold(&self) -> f64 {
        self.end.never()
    }

    /// The level or age from which a visit replaces a unit, M, if it has been set.
    pub fn preventive_threshold(&self) -> Option<f64> {
        self.preventive_threshold
    }

    /// What a replacement costs.
    pub fn costs(&self) -> Costs {
        self.costs
    }

    /// Whether a unit causes a visit when it reaches `jit_threshold`, or fails.
    pub fn is_monitored(&self) -> bool {
        self.downtime_cost.is_none()
    }

    /// The cost of each unit of time that one unit spends past `jit_threshold`.
    pub fn downtime_cost(&self) -> f64 {
        self.downtime_cost.unwrap_or(0.0)
    }

    /// The least and the greatest preventive threshold that the optimiser may choose.
    pub fn search_range(&self) -> (f64, f64) {
        self.search_range
    }
}
