//! From a table to each unit's readings, in order of time.

pub(super) mod clock;
mod collector;
mod columns_read;
mod header;
pub(super) mod listing;
mod margins;
mod options;
mod reader;
mod roles;
mod scale;
mod series;
mod unit;
pub(super) mod vocabulary;

use std::collections::HashMap;

use super::table::Table;
use crate::error::{Error, Result};
use crate::model::{TimeMeasure, TimeUnit};
use scale::MAX_MAGNITUDE;

pub use columns_read::ColumnsRead;
pub use options::{Layout, ReadOptions};
pub use unit::{Grouping, Reading, Unit};

/// The readings of one or more units, as the table has them: a level may step back or stand
/// still, and a time may come twice.
#[derive(Debug, Clone)]
pub struct Readings {
    name: String,
    layout: Layout,
    options: ReadOptions,
    units: Vec<Unit>,
    /// For dates, the time 0 in seconds since 1970.
    origin: Option<f64>,
    time_unit: Option<TimeMeasure>,
    wear_unit: Option<String>,
    columns: ColumnsRead,
    groupings: Vec<Grouping>,
    warnings: Vec<String>,
}

impl Readings {
    /// The readings in those rows of a table whose numbers are kept. Dates are counted in
    /// `dates_in`, unless the options state a unit.
    pub(super) fn of(
        name: &str,
        table: &Table,
        options: &ReadOptions,
        dates_in: Option<TimeUnit>,
        keep: &dyn Fn(u32) -> bool,
    ) -> Result<Self> {
        if let Some(step) = options
            .resolution
            .filter(|step| !(1e-30..=MAX_MAGNITUDE).contains(step))
        {
            let remedy = "give the step of the gauge, a number above 0 such as 0.01";
            return Err(Error::invalid("resolution", format!("is {step:?}"), remedy));
        }
        let mut own = options.clone();
        let found = reader::read(table, options, keep).or_else(|error| {
            own.time_unit = Some(dates_in.filter(|_| own.time_unit.is_none()).ok_or(error)?);
            reader::read(table, &own, keep)
        })?;
        Ok(Self {
            name: name.to_owned(),
            options: options.clone(),
            ..found
        })
    }

    /// What messages call the table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The options that it was read with.
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// How the table holds its readings.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The units, in the table's order.
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The number of readings.
    pub fn count(&self) -> usize {
        self.units.iter().map(|unit| unit.readings.len()).sum()
    }

    /// Whether the times come from dates, and so are not ages.
    pub fn is_dated(&self) -> bool {
        self.origin.is_some()
    }

    /// When a reading was taken, in seconds since 1970, if the times are dates.
    pub(super) fn moment(&self, reading: &Reading) -> Option<f64> {
        Some((self.origin? + reading.time * self.time_unit.as_ref()?.unit()?.seconds()).round())
    }

    /// Whether a column says after which readings the part was replaced.
    pub fn marks_replacements(&self) -> bool {
        self.columns.replaced.is_some()
    }

    /// The unit of time, if the options or the table state it.
    pub fn time_unit(&self) -> Option<&TimeMeasure> {
        self.time_unit.as_ref()
    }

    /// The unit of the levels, if the table states it.
    pub fn wear_unit(&self) -> Option<&str> {
        self.wear_unit.as_deref()
    }

    /// Which columns were read as what.
    pub fn columns(&self) -> &ColumnsRead {
        &self.columns
    }

    /// The unread columns that sort the units into groups. There are none where `by` is given.
    pub fn groupings(&self) -> &[Grouping] {
        &self.groupings
    }

    /// What was skipped or assumed in reading the table.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The label and the readings of each group that `by` makes, in the table's order. The
    /// warnings stay with the whole.
    pub fn groups(&self) -> Vec<(String, Self)> {
        let (mut groups, mut index) = (Vec::new(), HashMap::new());
        for unit in &self.units {
            let Some(label) = unit.group() else { continue };
            let at = *index.entry(label).or_insert_with(|| {
                groups.push((label.to_owned(), self.without_units()));
                groups.len() - 1
            });
            groups[at].1.units.push(unit.clone());
        }
        groups
    }

    fn without_units(&self) -> Self {
        Self {
            name: self.name.clone(),
            layout: self.layout,
            options: self.options.clone(),
            units: Vec::new(),
            origin: self.origin,
            time_unit: self.time_unit.clone(),
            wear_unit: self.wear_unit.clone(),
            columns: self.columns.clone(),
            groupings: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The gauge's step, if the levels show one: the largest 1, 2, 2.5 or 5 times a power of ten
    /// of which all are multiples, down to a millionth of the largest level.
    pub fn step(&self) -> Option<f64> {
        let levels = || {
            self.units
                .iter()
                .flat_map(Unit::readings)
                .map(|one| one.level)
        };
        let largest = levels()
            .map(f64::abs)
            .reduce(f64::max)
            .filter(|&level| level > 0.0)?;
        let top = largest.log10().floor() as i32;
        let steps = (top - 6..=top).rev().flat_map(|exponent| {
            ["5", "2.5", "2", "1"].map(|digits| format!("{digits}e{exponent}").parse::<f64>())
        });
        let divides = |step: f64, level: f64| (level / step - (level / step).round()).abs() < 1e-7;
        steps
            .flatten()
            .find(|&step| levels().all(|level| divides(step, level)))
    }

    /// The wear from one reading to a later one.
    pub fn wear(&self, from: &Reading, to: &Reading) -> f64 {
        if self.options.falling {
            from.level - to.level
        } else {
            to.level - from.level
        }
    }
}
