//! What is known of a unit today. Only forecasts use it.

use super::limits::non_negative;
use crate::error::{Error, Result};

/// The state of one unit today. The default knows nothing of it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct UnitState {
    level: Option<f64>,
    read_ago: f64,
    age: Option<f64>,
}

impl UnitState {
    /// From its last reading, the time since that reading, and its age today.
    ///
    /// The age counts in usage where the entry has a `usage_rate`; `read_ago` is always in the
    /// system's unit of time. For a unit whose failures are hidden, `read_ago` is the time since it
    /// was last seen to work.
    pub fn new(level: Option<f64>, read_ago: Option<f64>, age: Option<f64>) -> Result<Self> {
        let checked = |key, value: Option<f64>| value.map(|x| non_negative(key, x)).transpose();
        let state = Self {
            level: checked("level", level)?,
            read_ago: checked("read_ago", read_ago)?.unwrap_or(0.0),
            age: checked("age", age)?,
        };
        match (level, age) {
            (Some(_), Some(age)) if state.read_ago > age => Err(Error::invalid(
                "read_ago",
                format!("is {}, more than the unit's `age` = {age}", state.read_ago),
                "give a reading of the unit that is in place; a new one had the level 0",
            )),
            _ => Ok(state),
        }
    }

    /// Its last reading. It may be past `jit_threshold`.
    pub fn level(&self) -> Option<f64> {
        self.level
    }

    /// The time since that reading; 0 if it is not stated.
    pub fn read_ago(&self) -> f64 {
        self.read_ago
    }

    /// Its age today, in usage where the entry has a `usage_rate`.
    pub fn age(&self) -> Option<f64> {
        self.age
    }

    /// Whether it has a level or an age.
    pub fn is_known(&self) -> bool {
        self.level.is_some() || self.age.is_some()
    }
}
