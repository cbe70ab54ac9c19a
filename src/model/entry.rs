//! From keys and their values to a component, wherever they are written.

use super::component::{Component, Costs};
use super::keys::{Dimension, KEYS, Key, PartKind, Role, Setting};
use super::lifetime::Lifetime;
use super::limits::non_negative;
use super::today::UnitState;
use super::uncertainty::{LifetimeUncertainty, Uncertainty};
use super::wear::Wear;
use crate::error::{Error, Result};
use crate::message::quoted;

/// Values by key. A key that is absent gives `None`, and a value of another type an error.
pub(crate) trait Fields {
    fn has(&self, key: &str) -> bool;
    fn number(&self, key: &str) -> Result<Option<f64>>;
    /// One number or several, and none if the key is absent. Among several, NaN is one not known.
    fn numbers(&self, key: &str) -> Result<Vec<f64>>;
    fn text(&self, key: &str) -> Result<Option<&str>>;
    fn flag(&self, key: &str) -> Result<Option<bool>>;
    /// Numbers with names.
    fn figures(&self, key: &str) -> Result<Option<Vec<(String, f64)>>>;

    /// The remedy for a missing key.
    fn how_to_add(&self, _key: &str) -> String {
        "give it".into()
    }

    fn required(&self, key: &str) -> Result<f64> {
        self.number(key)?
            .ok_or_else(|| Error::invalid(key, "is missing", self.how_to_add(key)))
    }
}

/// The keys that state a lifetime, and the law that their numbers give.
type Statement = (&'static [&'static str], fn(&[f64]) -> Result<Lifetime>);

const LIFETIMES: [Statement; 4] = [
    (&["weibull_shape", "weibull_scale"], |x| {
        Lifetime::weibull(x[0], x[1])
    }),
    (&["mean_life"], |x| Lifetime::constant_hazard(x[0])),
    (&["weibull_shape", "mean_life"], |x| {
        Lifetime::weibull_with_mean(x[0], x[1])
    }),
    (&["lognormal_median", "lognormal_sigma"], |x| {
        Lifetime::lognormal(x[0], x[1])
    }),
];

fn list<'a>(keys: impl IntoIterator<Item = &'a str>) -> String {
    keys.into_iter().map(quoted).collect::<Vec<_>>().join(", ")
}

impl PartKind {
    /// The kind of an entry that `has` these keys: that of its law, or else of its other keys.
    pub fn of(has: impl Fn(&str) -> bool) -> Option<Self> {
        let given = KEYS
            .iter()
            .filter(|key| key.kind.is_some() && has(key.name));
        given.min_by_key(|key| key.role != Role::Law)?.kind
    }

    /// The keys that such an entry needs beside its law.
    pub fn required(self) -> &'static [&'static str] {
        match self {
            Self::Wear => &["jit_threshold", "jit_cost", "preventive_cost"],
            Self::Lifetime => &["failure_cost", "preventive_cost"],
        }
    }

    /// The key of what the end of its life costs.
    pub fn cost_key(self) -> &'static str {
        match self {
            Self::Wear => "jit_cost",
            Self::Lifetime => "failure_cost",
        }
    }
}

/// The kind of part, or an error that says which keys to remove.
fn kind(fields: &impl Fields) -> Result<PartKind> {
    let given = |kind| {
        KEYS.iter()
            .filter(move |key| key.kind == Some(kind) && fields.has(key.name))
    };
    let [wear, lifetime] = [PartKind::Wear, PartKind::Lifetime]
        .map(|kind| given(kind).map(|key| key.name).collect::<Vec<_>>());
    let kind = PartKind::of(|key| fields.has(key)).unwrap_or(PartKind::Wear);
    let (own, other, problem) = match kind {
        PartKind::Wear => (&wear, &lifetime, "is for a part with a lifetime"),
        PartKind::Lifetime => (&lifetime, &wear, "is for a part that wears"),
    };
    let Some(&stray) = other.first() else {
        return Ok(kind);
    };
    let remedy = match (stray, kind.cost_key()) {
        ("jit_cost" | "failure_cost", cost) if !fields.has(cost) => {
            format!("give this cost as {}", quoted(cost))
        }
        _ => format!(
            "remove {} if the part wears, or {} if it has a lifetime",
            list(lifetime.iter().copied()),
            list(wear.iter().copied())
        ),
    };
    let problem = format!("{problem}, and {} is not", quoted(own[0]));
    Err(Error::invalid(stray, problem, remedy))
}

fn wear(fields: &impl Fields) -> Result<Wear> {
    let shape = fields.required("shape")?;
    match (fields.number("rate")?, fields.number("scale")?) {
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
    .with_rate_spread(fields.number("rate_spread")?.unwrap_or(0.0))
}

fn lifetime(fields: &impl Fields) -> Result<Lifetime> {
    /// The share by which a rounded mean life may be off.
    const ROUNDED: f64 = 0.01;
    let laws = KEYS.iter().filter(|key| key.is_law_of(PartKind::Lifetime));
    let mut given: Vec<&str> = laws
        .map(|key| key.name)
        .filter(|key| fields.has(key))
        .collect();
    // Beside a whole law, a mean life is only checked against it.
    let mean = fields.number("mean_life")?.filter(|_| given.len() > 2);
    given.retain(|&key| key != "mean_life" || mean.is_none());
    let covers = |(keys, _): &&Statement| given.iter().all(|key| keys.contains(key));
    let Some((keys, law)) = LIFETIMES.iter().find(covers) else {
        let ways = LIFETIMES.map(|(keys, _)| keys.join(" with "));
        return Err(Error::invalid(
            given[given.len() - 1],
            format!(
                "is given beside {}",
                list(given[..given.len() - 1].iter().copied())
            ),
            format!("state the lifetime in one way: {}", ways.join(", or ")),
        ));
    };
    let numbers = keys.iter().map(|key| fields.required(key));
    let lifetime = law(&numbers.collect::<Result<Vec<_>>>()?)?;
    match mean {
        Some(mean) if !(1.0 - ROUNDED..1.0 + ROUNDED).contains(&(mean / lifetime.mean())) => {
            Err(Error::invalid(
                "mean_life",
                format!(
                    "is {mean}, but {} give {:.3e}",
                    list(given),
                    lifetime.mean()
                ),
                "state the lifetime in one way",
            ))
        }
        _ => Ok(lifetime),
    }
}

fn with_uncertainty(entry: Component, figures: &[(String, f64)]) -> Result<Component> {
    let known: &[&str] = match entry.kind() {
        PartKind::Wear => &Uncertainty::KEYS,
        PartKind::Lifetime => &LifetimeUncertainty::KEYS,
    };
    if let Some((name, _)) = figures
        .iter()
        .find(|pair| !known.contains(&pair.0.as_str()))
    {
        let problem = format!("has the unknown figure {}", quoted(name));
        let remedy = format!("use {}", known.join(", "));
        return Err(Error::invalid("uncertainty", problem, remedy));
    }
    let value = |key: &str| Some(figures.iter().find(|pair| pair.0 == key)?.1);
    match entry.kind() {
        PartKind::Wear => Ok(entry.with_uncertainty(Uncertainty::from_keys(value)?)),
        PartKind::Lifetime => {
            entry.with_lifetime_uncertainty(LifetimeUncertainty::from_keys(value)?)
        }
    }
}

/// Sets the threshold and the age limit, and what the optimiser may choose for them.
fn with_policy(mut entry: Component, fields: &impl Fields) -> Result<Component> {
    if let Some(threshold) = fields.number("preventive_threshold")? {
        entry = entry.with_preventive_threshold(threshold)?;
    }
    if let Some(cost) = fields.number("age_limit_cost")? {
        entry = entry.with_age_limit_cost(cost)?;
    }
    if let Some(age) = fields.number("age_limit")? {
        entry = entry.with_age_limit(age)?;
    }
    let (min, max) = (
        fields.number("min_age_limit")?,
        fields.number("max_age_limit")?,
    );
    if min.or(max).is_some() {
        entry = entry.with_age_limit_range(min.unwrap_or(0.0), max.unwrap_or(f64::INFINITY))?;
    }
    let (min, max) = (
        fields.number("min_threshold")?,
        fields.number("max_threshold")?,
    );
    let refuse = |problem, remedy| Err(Error::invalid("fixed", problem, remedy));
    let never = entry.jit_threshold();
    match (fields.flag("fixed")?, entry.preventive_threshold()) {
        (None | Some(false), _) => {
            entry.with_search_range(min.unwrap_or(0.0), max.unwrap_or(never))
        }
        (_, Some(threshold)) if min.or(max).is_none() => {
            entry.with_search_range(threshold, threshold)
        }
        (_, Some(_)) => refuse(
            "is given beside a range",
            "keep either it or `min_threshold` and `max_threshold`",
        ),
        (_, None) => refuse("has no threshold to fix", "add `preventive_threshold`"),
    }
}

/// Today's state of each of `count` units, or one for all, or none.
fn today(fields: &impl Fields, count: u64) -> Result<Vec<UnitState>> {
    let values = |key| match fields.numbers(key)? {
        values if values.len() > 1 && values.len() as u64 != count => Err(Error::invalid(
            key,
            format!("has {} values, and `count` is {count}", values.len()),
            "give one for each unit, or one for all",
        )),
        values => Ok(values),
    };
    let (level, read_ago, age) = (values("level")?, values("read_ago")?, values("age")?);
    let state = |unit: usize| {
        let own = |values: &[f64]| match *values {
            [value] => Some(value),
            _ => values.get(unit).copied().filter(|value| !value.is_nan()),
        };
        UnitState::new(own(&level), own(&read_ago), own(&age))
    };
    (0..level.len().max(read_ago.len()).max(age.len()))
        .map(state)
        .collect()
}

impl Component {
    /// The entry that these keys state.
    pub(crate) fn from_fields(fields: &impl Fields) -> Result<Self> {
        let kind = kind(fields)?;
        let costs = || {
            let cost = non_negative(kind.cost_key(), fields.required(kind.cost_key())?)?;
            Costs::new(cost, fields.required("preventive_cost")?)
        };
        let mut entry = match kind {
            PartKind::Wear => {
                let (wear, costs) = (wear(fields)?, costs()?);
                Self::new(wear, fields.required("jit_threshold")?, costs)?
            }
            PartKind::Lifetime => Self::from_lifetime(lifetime(fields)?, costs()?)
                .with_usage_rate(fields.number("usage_rate")?.unwrap_or(1.0))?,
        }
        .with_only_at_stops(fields.flag("only_at_stops")?.unwrap_or(false));
        if let Some(name) = fields.text("name")? {
            entry = entry.with_name(name);
        }
        if let Some(unit) = fields.text("wear_unit")? {
            entry = entry.with_wear_unit(unit)?;
        }
        if let Some(figures) = fields.figures("uncertainty")? {
            entry = with_uncertainty(entry, &figures)?;
        }
        let downtime_cost = fields.number("downtime_cost")?.unwrap_or(0.0);
        if !fields.flag("monitored")?.unwrap_or(true) {
            entry = entry.unmonitored(downtime_cost)?;
        } else if downtime_cost != 0.0 {
            return Err(Error::invalid(
                "downtime_cost",
                "is given for a monitored unit, which is replaced the moment it fails or reaches `jit_threshold`",
                "set `monitored` to false, or leave it out",
            ));
        }
        let count = fields.number("count")?.unwrap_or(1.0);
        if count.fract() != 0.0 || count < 0.0 {
            let remedy = "give a whole number, 1 or more";
            return Err(Error::invalid("count", format!("is {count}"), remedy));
        }
        with_policy(entry.with_count(count as u64)?, fields)?
            .with_today(today(fields, count as u64)?)
    }

    /// The same entry with each of its numbers times the `factor` of its key, within that key's range.
    pub(crate) fn scaled(&self, factor: impl Fn(&Key) -> f64) -> Result<Self> {
        let scaled = |key: &'static Key| match key.of(self) {
            Setting::Number(number) => {
                let (least, most) = key.range;
                (
                    key.name,
                    Setting::Number((number * factor(key)).clamp(least, most)),
                )
            }
            other => (key.name, other),
        };
        Self::from_fields(&KEYS.iter().map(scaled).collect::<Vec<_>>())
    }

    /// The same entry and policy, where it wears or ages `factor` times as fast.
    pub(crate) fn faster(&self, factor: f64) -> Result<Self> {
        self.scaled(|key| match (key.role, key.dimension) {
            (Role::Law, Dimension::PerTime) => factor,
            (Role::Law, Dimension::Age) => factor.recip(),
            _ => 1.0,
        })
    }
}

fn find<'a>(settings: &'a [(&str, Setting)], key: &str) -> &'a Setting {
    let found = settings.iter().find(|pair| pair.0 == key);
    found.map_or(&Setting::Nothing, |pair| &pair.1)
}

/// Keys that were made here, and so have the right types.
impl Fields for Vec<(&'static str, Setting)> {
    fn has(&self, key: &str) -> bool {
        *find(self, key) != Setting::Nothing
    }

    fn number(&self, key: &str) -> Result<Option<f64>> {
        Ok(find(self, key).number())
    }

    fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        Ok(match find(self, key) {
            Setting::Numbers(numbers) => numbers.clone(),
            other => other.number().into_iter().collect(),
        })
    }

    fn text(&self, key: &str) -> Result<Option<&str>> {
        Ok(match find(self, key) {
            Setting::Text(text) => Some(text),
            _ => None,
        })
    }

    fn flag(&self, key: &str) -> Result<Option<bool>> {
        Ok(self
            .has(key)
            .then(|| *find(self, key) == Setting::Flag(true)))
    }

    fn figures(&self, key: &str) -> Result<Option<Vec<(String, f64)>>> {
        Ok(match find(self, key) {
            Setting::Figures(pairs) => {
                Some(pairs.iter().map(|&(name, x)| (name.into(), x)).collect())
            }
            _ => None,
        })
    }
}
