//! What a caller can say about a table of readings.

use serde::Serialize;

use crate::input::TableOptions;

/// How a table holds its readings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// A row for each reading, with its unit, time and level.
    Long,
    /// A first row of times, then a row for each unit.
    Rows,
    /// A column of times, and a column for each unit.
    Columns,
}

/// The unit of time in which dates are counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TimeUnit {
    /// 1 s.
    Seconds,
    /// 60 s.
    Minutes,
    /// 3600 s.
    Hours,
    /// 24 hours.
    Days,
    /// 7 days.
    Weeks,
    /// A twelfth of a year.
    Months,
    /// 365.25 days.
    Years,
}

impl TimeUnit {
    /// The unit that a lowercase word of a header stands for.
    pub(super) fn named(word: &str) -> Option<Self> {
        match word.strip_suffix('s').unwrap_or(word) {
            "second" | "sec" => Some(Self::Seconds),
            "minute" | "min" => Some(Self::Minutes),
            "hour" | "hr" | "h" => Some(Self::Hours),
            "day" | "d" => Some(Self::Days),
            "week" => Some(Self::Weeks),
            "month" => Some(Self::Months),
            "year" | "yr" => Some(Self::Years),
            _ => None,
        }
    }

    pub(super) fn seconds(self) -> f64 {
        const DAY: f64 = 86_400.0;
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
            Self::Days => DAY,
            Self::Weeks => 7.0 * DAY,
            Self::Months => 365.25 * DAY / 12.0,
            Self::Years => 365.25 * DAY,
        }
    }
}

impl std::fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// How to read a table of readings. The default finds the layout and the columns by their headers.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// What settles ambiguous numbers, dates and sheets.
    pub table: TableOptions,
    /// The layout.
    pub layout: Option<Layout>,
    /// The header of the column that names the unit.
    pub unit_column: Option<String>,
    /// The header of the column of times.
    pub time_column: Option<String>,
    /// The header of the column of levels.
    pub level_column: Option<String>,
    /// The unit of time. Dates need one; numbers are taken to be in it already.
    pub time_unit: Option<TimeUnit>,
    /// Whether the level falls with wear, as a thickness does.
    pub falling: bool,
    /// The step to which the levels are rounded.
    pub resolution: Option<f64>,
}
