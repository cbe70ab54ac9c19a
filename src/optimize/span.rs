//! What a sweep goes over.

use crate::error::{Error, Result};
use crate::model::{Component, Decision, System};

/// A threshold, an age limit or the interval, to sweep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub(super) decision: Decision,
    range: Option<(f64, f64)>,
    pub(super) points: Option<usize>,
}

/// A range of ages that has no end is cut where 99% of the units have failed.
pub(super) fn finite(entry: &Component, (min, max): (f64, f64)) -> (f64, f64) {
    match entry.lifetime() {
        Some(life) if max.is_infinite() => (min, life.quantile(0.99).max(2.0 * min)),
        _ => (min, max),
    }
}

impl Span {
    fn of(decision: Decision) -> Self {
        Self {
            decision,
            range: None,
            points: None,
        }
    }

    /// The threshold of the entry with this index, from 0, over its search range; or from 0 to
    /// `jit_threshold` if it is fixed. Ages end where 99% of the units have failed.
    pub fn new(entry: usize) -> Self {
        Self::of(Decision::Threshold(entry))
    }

    /// The age limit of the entry with this index, likewise, but from a tenth of that end.
    pub fn age_limit(entry: usize) -> Self {
        Self::of(Decision::AgeLimit(entry))
    }

    /// The interval of the schedule, over its search range; or from a quarter of it to four times
    /// it, if it has none.
    pub fn interval() -> Self {
        Self::of(Decision::Interval)
    }

    /// What the interval is called in [`Self::named`].
    pub const INTERVAL: &'static str = "interval";

    /// What there is to sweep in a small system: the age limit of a lone entry that has the cost of
    /// one, or else the thresholds of at most two entries.
    pub fn defaults(system: &System) -> Result<Vec<Self>> {
        match system.components() {
            [only] if only.age_limit_cost().is_some() => Ok(vec![Self::age_limit(0)]),
            entries if entries.len() <= 2 => Ok((0..entries.len()).map(Self::new).collect()),
            entries => Err(Error::invalid(
                "over",
                format!("is needed to choose among {} entries", entries.len()),
                "name one for a curve, or two for a map",
            )),
        }
    }

    /// The entry with this name, or else with this number from 1, or else the interval. An entry
    /// with `.age_limit` after it stands for its age limit.
    pub fn named(system: &System, text: &str) -> Result<Self> {
        let (entries, text) = (system.components(), text.trim());
        let named: Vec<usize> = (0..entries.len())
            .filter(|&index| entries[index].name() == Some(text))
            .collect();
        let number = text.strip_prefix("component ").unwrap_or(text).parse();
        let is_interval = text == Self::INTERVAL;
        let what = match (named.as_slice(), number, text.strip_suffix(".age_limit")) {
            ([_], ..) if is_interval && system.schedule().is_some() => {
                "both an entry and the schedule's interval"
            }
            (&[index], ..) => return Ok(Self::new(index)),
            ([], ..) if is_interval => return Ok(Self::interval()),
            ([], Ok(number), _) if (1..=entries.len()).contains(&number) => {
                return Ok(Self::new(number - 1));
            }
            ([], _, Some(entry)) => match Self::named(system, entry)?.decision {
                Decision::Threshold(index) => return Ok(Self::age_limit(index)),
                _ => "no entry",
            },
            ([], ..) => "no entry",
            _ => "several entries",
        };
        let count = entries.len();
        Err(Error::invalid(
            "over",
            format!("has {text:?}, which names {what}"),
            format!(
                "give the `name` of one entry, in the same letter case, or its number from 1 to {count}"
            ),
        ))
    }

    /// Goes from `min` to `max` instead.
    #[must_use]
    pub fn range(mut self, min: f64, max: f64) -> Self {
        self.range = Some((min, max));
        self
    }

    /// Takes this many evenly spaced levels, both ends included. The default is 41 for a curve and
    /// 31 for a map, and fewer where that would take more than the budget.
    #[must_use]
    pub fn points(mut self, points: usize) -> Self {
        self.points = Some(points);
        self
    }

    pub(super) fn checked_range(&self, system: &System) -> Result<(f64, f64)> {
        if let Some(points @ (0 | 1)) = self.points {
            return Err(Error::invalid(
                "points",
                format!("is {points}"),
                "give 2 or more",
            ));
        }
        if !Decision::all(system).any(|own| own == self.decision) {
            let (count, number) = (system.components().len(), |index: usize| {
                index.saturating_add(1)
            });
            let (what, remedy) = match self.decision {
                Decision::Interval => (
                    "the interval, and the system has no schedule".into(),
                    "add a [schedule] with its `interval` and `cost`".into(),
                ),
                Decision::AgeLimit(index) if index < count => (
                    format!("the age limit of {}", system.label(index)),
                    "give it a lifetime and an `age_limit_cost`".into(),
                ),
                Decision::AgeLimit(index) | Decision::Threshold(index) => (
                    format!("entry {}", number(index)),
                    format!("choose one of the system's {count}"),
                ),
            };
            return Err(Error::invalid("over", format!("names {what}"), remedy));
        }
        let own = self.decision.range(system);
        let (name, limit, usual) = match self.decision.entry() {
            None if own.0 < own.1 => ("the interval".into(), f64::MAX, own),
            None => ("the interval".into(), f64::MAX, (own.0 / 4.0, 4.0 * own.0)),
            Some(index) => {
                let entry = &system.components()[index];
                let whole = (0.0, entry.jit_threshold());
                (
                    system.label(index),
                    whole.1.min(f64::MAX),
                    finite(entry, if own.0 < own.1 { own } else { whole }),
                )
            }
        };
        // Only a threshold may be 0.
        let is_threshold = matches!(self.decision, Decision::Threshold(_));
        let least = if usual.0 == 0.0 && !is_threshold {
            0.1 * usual.1
        } else {
            usual.0
        };
        let (min, max) = self.range.unwrap_or((least, usual.1));
        if (min > 0.0 || min == 0.0 && is_threshold) && min < max && max <= limit {
            return Ok((min.abs(), max));
        }
        let remedy = match is_threshold {
            true if limit < f64::MAX => {
                format!("give a lower and a higher level from 0 to its `jit_threshold` = {limit}")
            }
            true => "give a lower and a higher age, both finite and 0 or more".into(),
            false => "give a shorter and a longer time, both finite and above 0".into(),
        };
        Err(Error::invalid(
            "range",
            format!("is {min}:{max} for {name}"),
            remedy,
        ))
    }
}
