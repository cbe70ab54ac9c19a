//! From a table to each unit's readings, in order of time.

use super::collector::{Collector, MAX_MAGNITUDE};
use super::header::{self, Header};
use super::options::{Layout, ReadOptions};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::table::{Cell, Table, listed, place, quoted};

/// The readings of one or more units that wear alike.
#[derive(Debug, Clone)]
pub struct Readings {
    pub(super) file: String,
    pub(super) layout: Layout,
    pub(super) options: ReadOptions,
    /// The name of each unit.
    pub(super) names: Vec<String>,
    /// By unit, then by time.
    pub(super) all: Vec<Reading>,
    pub(super) warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub unit: u32,
    pub time: f64,
    pub level: f64,
    pub row: u32,
    pub column: u32,
}

impl Reading {
    pub fn place(&self) -> String {
        place(self.row, self.column as usize)
    }
}

impl Readings {
    /// Reads a table in any [`Layout`].
    pub fn parse(source: &Source, options: &ReadOptions) -> Result<Self> {
        if let Some(step) = options
            .resolution
            .filter(|step| !(1e-30..=MAX_MAGNITUDE).contains(step))
        {
            let remedy = "give the step of the gauge, a number above 0 such as 0.01";
            return Err(Error::invalid(
                "--resolution",
                format!("is {step:?}"),
                remedy,
            ));
        }
        let table = Table::read(source, &options.table)?;
        let mut collector = Collector::new(&table, options.time_unit);
        let layout = match header::find(&table, options)? {
            Header::Long {
                row,
                unit,
                time,
                level,
            } => collector.long(row, unit, time, level)?,
            Header::Rows { row, times } => collector.rows(row, &times)?,
            Header::Columns { row, time } => collector.columns(row, time)?,
        };
        let Collector {
            names,
            mut all,
            gaps,
            unread,
            ..
        } = collector;
        if all.is_empty() {
            return Err(table.error(
                None,
                "holds no levels",
                "fill them in, or name their column with --level-column",
            ));
        }
        // Equal times keep the file's order, in which the error names them.
        all.sort_unstable_by(|a, b| {
            let by_time = || {
                a.time
                    .total_cmp(&b.time)
                    .then((a.row, a.column).cmp(&(b.row, b.column)))
            };
            a.unit.cmp(&b.unit).then_with(by_time)
        });
        let mut warnings = Vec::new();
        if !gaps.is_empty() {
            let places = gaps
                .iter()
                .map(|&(row, column)| format!("({})", place(row, column)));
            warnings.push(format!(
                "empty cells are taken as inspections not made: {}",
                listed(places)
            ));
        }
        if layout == Layout::Columns && options.layout.is_none() && !are_alike(&names) {
            warnings.push(format!("each of these columns is taken as the wear of one unit: {}; if only one holds wear, name it with --level-column; if all do, give --layout columns", listed(names.iter().map(|name| quoted(name)))));
        }
        if !unread.is_empty() {
            warnings.push(format!(
                "columns that are not read: {}",
                listed(unread.into_iter().map(Cell::quoted))
            ));
        }
        Ok(Self {
            file: source.name().to_owned(),
            layout,
            options: options.clone(),
            names,
            all,
            warnings,
        })
    }

    /// Each unit's readings.
    pub(super) fn paths(&self) -> impl Iterator<Item = &[Reading]> {
        self.all.chunk_by(|a, b| a.unit == b.unit)
    }

    /// The name of a reading's unit, for a message.
    pub(super) fn unit_of(&self, reading: &Reading) -> String {
        quoted(&self.names[reading.unit as usize])
    }

    /// The wear from one reading to a later one.
    pub(super) fn wear(&self, from: &Reading, to: &Reading) -> f64 {
        if self.options.falling {
            from.level - to.level
        } else {
            to.level - from.level
        }
    }
}

/// Whether headers differ only by a number or a letter, as those of a set of units do.
fn are_alike(names: &[String]) -> bool {
    let stem = |name: &String| {
        let words = name.split(|c: char| !c.is_alphabetic());
        let long = words.filter(|word| word.chars().count() > 1);
        long.collect::<String>().to_lowercase()
    };
    names
        .windows(2)
        .all(|pair| stem(&pair[0]) == stem(&pair[1]))
}
