//! What a caller can say about a table of readings.

use serde::Serialize;

use crate::input::table::TableOptions;
use crate::model::TimeUnit;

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

/// How to read a table of readings. The default finds the layout and the columns by their headers.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// What settles ambiguous numbers, dates and sheets.
    pub table: TableOptions,
    /// The layout.
    pub layout: Option<Layout>,
    /// The header of the column that names the unit, or several with commas between them.
    pub unit_column: Option<String>,
    /// The header of the column of times.
    pub time_column: Option<String>,
    /// The header of the column of levels.
    pub level_column: Option<String>,
    /// The header of a column that says yes where the part was replaced just after the reading.
    pub replaced_column: Option<String>,
    /// The header of a column that sorts the readings into groups, such as part types.
    pub by: Option<String>,
    /// The unit of time. Dates need one; numbers are taken to be in it already.
    pub time_unit: Option<TimeUnit>,
    /// Whether the level falls with wear, as a thickness does.
    pub falling: bool,
    /// The step to which the levels are rounded.
    pub resolution: Option<f64>,
}
