//! One entry of a system: a wearing component, or a group of identical ones.

use super::limits::{MAX_UNITS, STEADINESS, label, non_negative, positive};
use super::uncertainty::Uncertainty;
use super::wear::Wear;
use crate::error::{Error, Result};

/// What it costs to replace one unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Costs {
    jit: f64,
    preventive: f64,
}

impl Costs {
    /// From the just-in-time cost (Cʲ, the visit included) and the preventive cost (Cᵖ).
    pub fn new(jit: f64, preventive: f64) -> Result<Self> {
        Ok(Self {
            jit: non_negative("jit_cost", jit)?,
            preventive: non_negative("preventive_cost", preventive)?,
        })
    }

    /// The cost of a just-in-time replacement.
    pub fn jit(&self) -> f64 {
        self.jit
    }

    /// The cost of a preventive replacement, during a visit that has another cause.
    pub fn preventive(&self) -> f64 {
        self.preventive
    }
}

/// A wearing component, or `count` identical units that wear independently.
#[derive(Debug, Clone, PartialEq)]
pub struct Component {
    name: Option<String>,
    count: u64,
    wear: Wear,
    jit_threshold: f64,
    preventive_threshold: Option<f64>,
    costs: Costs,
    search_range: (f64, f64),
    /// `None` for a monitored unit.
    downtime_cost: Option<f64>,
    wear_unit: Option<String>,
    uncertainty: Option<Uncertainty>,
}

impl Component {
    /// One unnamed, monitored unit that is replaced just in time at the level `jit_threshold` (L).
    /// It has no preventive threshold yet.
    pub fn new(wear: Wear, jit_threshold: f64, costs: Costs) -> Result<Self> {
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
        Ok(Self {
            name: None,
            count: 1,
            wear,
            jit_threshold,
            preventive_threshold: None,
            costs,
            search_range: (0.0, jit_threshold),
            downtime_cost: None,
            wear_unit: None,
            uncertainty: None,
        })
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
        Ok(self)
    }

    /// Sets the preventive threshold (M): 0 replaces the unit at every visit, and
    /// `jit_threshold` never does so preventively.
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
    /// time that a unit spends past `jit_threshold` costs `downtime_cost`.
    pub fn unmonitored(mut self, downtime_cost: f64) -> Result<Self> {
        self.downtime_cost = Some(non_negative("downtime_cost", downtime_cost)?);
        Ok(self)
    }

    /// The same entry with other wear.
    pub fn with_wear(self, wear: Wear) -> Result<Self> {
        Self::new(wear, self.jit_threshold, self.costs)?;
        Ok(Self { wear, ..self })
    }

    /// Records how well readings pin down its wear. No cost depends on it.
    #[must_use]
    pub fn with_uncertainty(mut self, uncertainty: Uncertainty) -> Self {
        self.uncertainty = Some(uncertainty);
        self
    }

    /// The same entry with the wear at four standard normal `deviates` of its [`Uncertainty`].
    /// Without one, it is unchanged.
    pub fn at_deviates(self, deviates: [f64; 4]) -> Result<Self> {
        let Some(uncertainty) = self.uncertainty else {
            return Ok(self);
        };
        let wear = uncertainty.wear_at(self.wear, self.jit_threshold, deviates)?;
        self.with_wear(wear)
    }

    /// The same entry with other costs.
    #[must_use]
    pub fn with_costs(self, costs: Costs) -> Self {
        Self { costs, ..self }
    }

    fn level(&self, key: &str, value: f64) -> Result<f64> {
        if (0.0..=self.jit_threshold).contains(&value) {
            return Ok(value.abs());
        }
        Err(Error::invalid(
            key,
            format!("is {value:?}"),
            format!(
                "give a level from 0 to `jit_threshold` = {}",
                self.jit_threshold
            ),
        ))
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

    /// How a unit wears.
    pub fn wear(&self) -> Wear {
        self.wear
    }

    /// How well readings pin down its wear, if that is recorded.
    pub fn uncertainty(&self) -> Option<Uncertainty> {
        self.uncertainty
    }

    /// The level at which a unit causes a visit, L.
    pub fn jit_threshold(&self) -> f64 {
        self.jit_threshold
    }

    /// The level from which a visit replaces a unit, M, if it has been set.
    pub fn preventive_threshold(&self) -> Option<f64> {
        self.preventive_threshold
    }

    /// What a replacement costs.
    pub fn costs(&self) -> Costs {
        self.costs
    }

    /// Whether a unit causes a visit when it reaches `jit_threshold`.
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
