//! From a table of failure records or of work orders to lives.

mod column;
mod lives;
mod options;
mod record;
mod roles;
mod status;
mod vocabulary;

use super::machine::MachineSheet;
use super::parts::is_parts_list;
use super::readings::vocabulary::names_level;
use super::source::Source;
use super::table::{Heading, Sheet, Table, day_of};
use crate::error::{Error, Result};
use crate::model::TimeMeasure;

pub use options::{RecordColumns, RecordOptions};
pub use record::Record;

/// The lives of one kind of part, or of several groups.
#[derive(Debug, Clone)]
pub struct Records {
    name: String,
    /// Each with its label. There is at least one.
    groups: Vec<(Option<String>, Vec<Record>)>,
    in_place: Vec<InPlace>,
    is_dated: bool,
    time_unit: Option<TimeMeasure>,
    columns: RecordColumns,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// A unit that a work order has put in, and no later one has taken out.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct InPlace {
    /// The machine that it is in; empty where the list names none.
    pub machine: String,
    /// The part, where the list names one.
    pub part: Option<String>,
    /// Its age at the date of `until`.
    pub age: f64,
    /// The row of that work order.
    pub place: String,
}

impl Records {
    /// Lives that are already in memory, with the `name` that messages use for them.
    pub fn new(
        name: impl Into<String>,
        lives: Vec<Record>,
        time_unit: Option<TimeMeasure>,
    ) -> Result<Self> {
        let mut records = Self::empty(&name.into(), time_unit);
        for (life, number) in lives.iter().zip(1_u64..) {
            if let Some((problem, remedy)) = life.fault() {
                return Err(Error::file(
                    records.name,
                    Some(format!("life {number}")),
                    problem,
                    remedy,
                ));
            }
        }
        records.groups.push((None, lives));
        Ok(records)
    }

    fn empty(name: &str, time_unit: Option<TimeMeasure>) -> Self {
        Self {
            name: name.to_owned(),
            groups: Vec::new(),
            in_place: Vec::new(),
            is_dated: false,
            time_unit,
            columns: RecordColumns::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Reads a table with a row for each life, or for each replacement.
    pub fn parse(source: &Source, options: &RecordOptions) -> Result<Self> {
        let mistaken = |what| {
            let remedy = "give `fit_life` a row for each life or for each replacement; this file is for `evaluate` and `optimize`";
            Err(source.error(format!("is {what}, and holds no failure records"), remedy))
        };
        if source.toml()?.is_some() {
            return mistaken("a system file");
        }
        let table = Table::read_sheet(source, &options.table, Sheet::Replacements)?;
        if options.age_column.is_none() && is_parts_list(&table) {
            return mistaken("a parts list, which describes a system");
        }
        let machine = MachineSheet::of(source, &options.table)?;
        let mut options = options.clone();
        if let Some(machine) = machine.filter(|_| table.has_dates()) {
            options.time_unit = options.time_unit.or(machine.calendar_unit());
            options.until = options.until.or(machine.date.and_then(day_of));
        }
        Self::of(&table, &options)
    }

    pub(super) fn of(table: &Table, options: &RecordOptions) -> Result<Self> {
        let body = column::body(table)?;
        let columns = column::columns(&body);
        lives::read(&roles::assign(&body, &columns, options)?, options)
    }

    /// What messages call the table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The label and the lives of each group, in the table's order; without groups, one in all.
    pub fn groups(&self) -> impl Iterator<Item = (Option<&str>, &[Record])> {
        (self.groups.iter()).map(|(label, lives)| (label.as_deref(), &lives[..]))
    }

    /// The units that work orders leave in place. Other tables give none.
    pub fn in_place(&self) -> &[InPlace] {
        &self.in_place
    }

    /// Whether the ages come from dates, and so count the calendar's time and not that of use.
    pub fn is_dated(&self) -> bool {
        self.is_dated
    }

    /// The unit of time, if the options or the table state it.
    pub fn time_unit(&self) -> Option<&TimeMeasure> {
        self.time_unit.as_ref()
    }

    /// Which columns were read as what.
    pub fn columns(&self) -> &RecordColumns {
        &self.columns
    }

    /// What was assumed in reading the table.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What was left out in reading it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Whether a table plainly lists lives or replacements, and so no readings.
pub(super) fn are_records(table: &Table) -> bool {
    let is_level =
        |heading: Heading| names_level(&heading) > 0 && !vocabulary::STATUS.has_any(&heading.words);
    let header = column::header(table).filter(|row| !row.cells().map(Heading::of).any(is_level));
    let Some(Ok(body)) = header.map(|_| column::body(table)) else {
        return false;
    };
    let columns = column::columns(&body);
    let picker = roles::assign(&body, &columns, &RecordOptions::default());
    picker.is_ok_and(|picker| roles::are_plain(&picker))
}
