//! The readings of one unit.

use crate::input::table::place;

/// One level at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    /// The time. Dates are counted from an arbitrary origin.
    pub time: f64,
    /// The level, as in the table.
    pub level: f64,
    pub(in crate::input) row: u32,
    pub(super) column: u32,
    pub(super) is_replaced: bool,
}

impl Reading {
    /// Whether the table marks the part as replaced just after this reading.
    pub fn is_replaced(&self) -> bool {
        self.is_replaced
    }

    /// Where the level stands in the table, such as "row 3, column C".
    pub fn place(&self) -> String {
        place(self.row, self.column as usize)
    }
}

/// A unit that was inspected at least once.
#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    pub(super) name: String,
    pub(super) group: Option<String>,
    pub(super) readings: Vec<Reading>,
}

impl Unit {
    /// Its name in the table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its label in the column that `by` names.
    pub fn group(&self) -> Option<&str> {
        self.group.as_deref()
    }

    /// Its readings in order of time; those of one time in the table's order.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }
}

/// A column that sorts the units into groups, which may wear differently.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Grouping {
    pub(super) column: String,
    pub(super) labels: Vec<String>,
}

impl Grouping {
    /// The column's header.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// The label of each unit, in the order of the units.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }
}
