//! From keys and their values to a component, for TOML entries and rows of a parts list alike.

use super::table::{Measure, quoted};
use crate::error::{Error, Result};
use crate::model::{Component, Costs, Uncertainty, Wear};

pub(super) const KEYS: &[&str] = &[
    "name",
    "count",
    "shape",
    "rate",
    "scale",
    "jit_threshold",
    "preventive_threshold",
    "jit_cost",
    "preventive_cost",
    "min_threshold",
    "max_threshold",
    "fixed",
    "power",
    "rate_spread",
    "monitored",
    "downtime_cost",
    "wear_unit",
    "uncertainty",
];

/// The keys of the whole system that a parts list may have as columns.
pub(super) const LABELS: [&str; 2] = ["time_unit", "currency"];

/// A new value for a key.
pub(super) enum Setting {
    /// The key is left out.
    Nothing,
    Number(f64),
    Text(String),
    Figures(Vec<(&'static str, f64)>),
}

impl Setting {
    /// A number, which is left out if it is the key's default.
    pub fn unless(number: f64, default: f64) -> Self {
        if number == default {
            Self::Nothing
        } else {
            Self::Number(number)
        }
    }
}

impl From<Option<Uncertainty>> for Setting {
    fn from(uncertainty: Option<Uncertainty>) -> Self {
        uncertainty.map_or(Self::Nothing, |known| Self::Figures(known.pairs()))
    }
}

/// The entries of a file that is being changed, counted from 0. They may lack any key.
pub(super) trait Entries {
    fn count(&self) -> usize;
    fn name(&self, entry: usize) -> Option<&str>;
    fn has(&self, entry: usize, key: &str) -> bool;
    /// Whether the entry gives `scale` in place of `rate`.
    fn takes_scale(&self, entry: usize) -> bool;
    fn number(&self, entry: usize, key: &str) -> Result<Option<f64>>;
    fn wear_unit(&self, entry: usize) -> Result<Option<Measure>>;
    fn time_unit(&self) -> Result<Option<Measure>>;
    fn set_time_unit(&mut self, unit: &str);
    /// Adds an empty entry, and gives its index.
    fn add(&mut self) -> usize;
    fn set(&mut self, entry: usize, key: &'static str, setting: Setting);
}

/// Values by key. A key that is absent gives `None`, and a value of another type an error.
pub(super) trait Fields {
    fn number(&self, key: &str) -> Result<Option<f64>>;
    fn text(&self, key: &str) -> Result<Option<&str>>;
    fn flag(&self, key: &str) -> Result<Option<bool>>;
    /// Numbers with names.
    fn figures(&self, key: &str) -> Result<Option<Vec<(String, f64)>>>;
    /// The remedy for a missing key.
    fn how_to_add(&self, key: &str) -> String;

    fn required(&self, key: &str) -> Result<f64> {
        self.number(key)?
            .ok_or_else(|| Error::invalid(key, "is missing", self.how_to_add(key)))
    }
}

/// The known key most like `key`, if its likeness (0 to 1) is at least `least`.
pub(super) fn nearest<'a>(key: &str, known: &[&'a str], least: f64) -> Option<&'a str> {
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(key, other);
    let near = known
        .iter()
        .copied()
        .filter(|other| key.len() < 100 && likeness(other) >= least);
    near.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn uncertainty(figures: &[(String, f64)]) -> Result<Uncertainty> {
    if let Some((name, _)) = figures
        .iter()
        .find(|(name, _)| !Uncertainty::KEYS.contains(&name.as_str()))
    {
        let remedy = format!("use {}", Uncertainty::KEYS.join(", "));
        return Err(Error::invalid(
            "uncertainty",
            format!("has the unknown figure {}", quoted(name)),
            remedy,
        ));
    }
    Uncertainty::from_keys(|key| {
        figures
            .iter()
            .find(|(name, _)| name == key)
            .map(|pair| pair.1)
    })
}

pub(super) fn component(fields: &impl Fields) -> Result<Component> {
    let shape = fields.required("shape")?;
    let wear = match (fields.number("rate")?, fields.number("scale")?) {
        (Some(rate), None) => Wear::new(shape, rate),
        (None, Some(scale)) => Wear::with_scale(shape, scale),
        (Some(_), Some(_)) => Err(Error::invalid(
            "scale",
            "is given beside `rate`",
            "keep one of them: scale = 1 / rate",
        )),
        (None, None) => Err(Error::invalid(
            "rate",
            "is missing",
            "give `rate`, or `scale` = 1 / rate",
        )),
    }?
    .with_power(fields.number("power")?.unwrap_or(1.0))?
    .with_rate_spread(fields.number("rate_spread")?.unwrap_or(0.0))?;
    let costs = Costs::new(
        fields.required("jit_cost")?,
        fields.required("preventive_cost")?,
    )?;
    let mut entry = Component::new(wear, fields.required("jit_threshold")?, costs)?;
    if let Some(name) = fields.text("name")? {
        entry = entry.with_name(name);
    }
    if let Some(unit) = fields.text("wear_unit")? {
        entry = entry.with_wear_unit(unit)?;
    }
    if let Some(figures) = fields.figures("uncertainty")? {
        entry = entry.with_uncertainty(uncertainty(&figures)?);
    }
    let downtime_cost = fields.number("downtime_cost")?.unwrap_or(0.0);
    if !fields.flag("monitored")?.unwrap_or(true) {
        entry = entry.unmonitored(downtime_cost)?;
    } else if downtime_cost != 0.0 {
        return Err(Error::invalid(
            "downtime_cost",
            "is given for a monitored unit, which is replaced the moment it reaches `jit_threshold`",
            "set `monitored` to false, or leave it out",
        ));
    }
    if let Some(count) = fields.number("count")? {
        if count.fract() != 0.0 || count < 0.0 {
            return Err(Error::invalid(
                "count",
                format!("is {count}"),
                "give a whole number, 1 or more",
            ));
        }
        entry = entry.with_count(count as u64)?;
    }
    if let Some(threshold) = fields.number("preventive_threshold")? {
        entry = entry.with_preventive_threshold(threshold)?;
    }
    let (min, max) = (
        fields.number("min_threshold")?,
        fields.number("max_threshold")?,
    );
    let fixed = fields.flag("fixed")?.unwrap_or(false);
    let (min, max) = match (fixed, entry.preventive_threshold()) {
        (false, _) => (min.unwrap_or(0.0), max.unwrap_or(entry.jit_threshold())),
        (true, Some(threshold)) if min.is_none() && max.is_none() => (threshold, threshold),
        (true, Some(_)) => {
            return Err(Error::invalid(
                "fixed",
                "is given beside a range",
                "keep either it or `min_threshold` and `max_threshold`",
            ));
        }
        (true, None) => {
            return Err(Error::invalid(
                "fixed",
                "has no threshold to fix",
                "add `preventive_threshold`",
            ));
        }
    };
    entry.with_search_range(min, max)
}
