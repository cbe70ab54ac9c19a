//! What a sweep goes over.

use crate::error::{Error, Result};
use crate::model::System;

/// A threshold, or the interval, to sweep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// `None` for the interval.
    entry: Option<usize>,
    range: Option<(f64, f64)>,
    pub(super) points: Option<usize>,
}

impl Span {
    /// The threshold of the entry with this index, from 0, over its search range; or from 0 to
    /// `jit_threshold` if it is fixed.
    pub fn new(entry: usize) -> Self {
        Self {
            entry: Some(entry),
            ..Self::interval()
        }
    }

    /// The interval of the schedule, over its search range; or from a quarter of it to four times
    /// it, if it has none.
    pub fn interval() -> Self {
        Self {
            entry: None,
            range: None,
            points: None,
        }
    }

    /// What the interval is called in [`Self::named`].
    pub const INTERVAL: &'static str = "interval";

    /// The entry with this name, or else with this number from 1, or else the interval.
    pub fn named(system: &System, text: &str) -> Result<Self> {
        let (entries, text) = (system.components(), text.trim());
        let named: Vec<usize> = (0..entries.len())
            .filter(|&index| entries[index].name() == Some(text))
            .collect();
        let number = text.strip_prefix("component ").unwrap_or(text).parse();
        let is_interval = text == Self::INTERVAL;
        let what = match (named.as_slice(), number) {
            ([_], _) if is_interval && system.schedule().is_some() => {
                "both an entry and the schedule's interval"
            }
            (&[index], _) => return Ok(Self::new(index)),
            ([], _) if is_interval => return Ok(Self::interval()),
            ([], Ok(number)) if (1..=entries.len()).contains(&number) => {
                return Ok(Self::new(number - 1));
            }
            ([], _) => "no entry",
            _ => "several entries",
        };
        Err(Error::invalid(
            "over",
            format!("has {text:?}, which names {what}"),
            format!(
                "give the `name` of one entry, in the same letter case, or its number from 1 to {}",
                entries.len()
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
    /// 31 for a map, and fewer where that would take over about a minute.
    #[must_use]
    pub fn points(mut self, points: usize) -> Self {
        self.points = Some(points);
        self
    }

    /// Its place in a policy.
    pub(super) fn place(&self, system: &System) -> usize {
        self.entry.unwrap_or(system.components().len())
    }

    pub(super) fn checked_range(&self, system: &System) -> Result<(f64, f64)> {
        if let Some(points @ (0 | 1)) = self.points {
            let problem = format!("is {points}");
            return Err(Error::invalid("points", problem, "give 2 or more"));
        }
        match self.entry {
            Some(index) => self.of_threshold(system, index),
            None => self.of_interval(system),
        }
    }

    fn of_interval(&self, system: &System) -> Result<(f64, f64)> {
        let schedule = system.schedule().ok_or_else(|| {
            Error::invalid(
                "over",
                "names the interval, and the system has no schedule",
                "add a [schedule] with its `interval` and `cost`",
            )
        })?;
        let about = (schedule.interval() / 4.0, 4.0 * schedule.interval());
        match self
            .range
            .or(schedule.search_range().filter(|range| range.0 < range.1))
            .unwrap_or(about)
        {
            (min, max) if min < max && schedule.with_search_range(min, max).is_ok() => {
                Ok((min, max))
            }
            (min, max) => Err(Error::invalid(
                "range",
                format!("is {min}:{max} for the interval"),
                "give a shorter and a longer time, both above 0",
            )),
        }
    }

    fn of_threshold(&self, system: &System, index: usize) -> Result<(f64, f64)> {
        let entries = system.components();
        let entry = entries.get(index).ok_or_else(|| {
            Error::invalid(
                "over",
                format!("names entry {}", index.saturating_add(1)),
                format!("choose one of the system's {}", entries.len()),
            )
        })?;
        let limit = entry.jit_threshold();
        match (self.range, entry.search_range()) {
            (Some((min, max)), _) if 0.0 <= min && min < max && max <= limit => {
                Ok((min.abs(), max))
            }
            (Some((min, max)), _) => Err(Error::invalid(
                "range",
                format!("is {min}:{max} for {}", system.label(index)),
                format!("give a lower and a higher level from 0 to its `jit_threshold` = {limit}"),
            )),
            (None, (min, max)) if min < max => Ok((min, max)),
            (None, _) => Ok((0.0, limit)),
        }
    }
}
