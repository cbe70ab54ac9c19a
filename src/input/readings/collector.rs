//! Gathers the readings from the cells of each layout.

use std::collections::HashMap;

use super::header;
use super::options::Layout;
use super::unit::Reading;
use crate::error::Result;
use crate::input::table::{Cell, Row, Table, place};
use crate::model::TimeUnit;

/// Times and levels stay within this, so that no product of a few of them overflows.
pub(super) const MAX_MAGNITUDE: f64 = 1e30;

/// The readings of a table, in the order of the file.
pub(super) struct Collector<'a> {
    table: &'a Table,
    time_unit: Option<TimeUnit>,
    /// Set by the first time that is read.
    clock: Option<Clock>,
    pub names: Vec<String>,
    pub all: Vec<(usize, Reading)>,
    /// Row and column of each level that is missing.
    pub gaps: Vec<(u32, usize)>,
    pub unread: Vec<Cell<'a>>,
}

/// What the times are.
#[derive(Clone, Copy)]
enum Clock {
    Numbers,
    /// Counted from `origin`, in seconds, so that short intervals keep their digits.
    Dates {
        origin: f64,
        unit: TimeUnit,
    },
    /// Dates that a spreadsheet has saved as its count of days.
    DayNumbers {
        unit: TimeUnit,
    },
}

impl<'a> Collector<'a> {
    pub fn new(table: &'a Table, time_unit: Option<TimeUnit>) -> Self {
        Self {
            table,
            time_unit,
            clock: None,
            names: Vec::new(),
            all: Vec::new(),
            gaps: Vec::new(),
            unread: Vec::new(),
        }
    }

    pub fn is_dated(&self) -> bool {
        !matches!(self.clock, None | Some(Clock::Numbers))
    }

    fn bounded(&self, cell: Cell) -> Result<f64> {
        let value = self.table.number(cell)?;
        if value != 0.0 && !(MAX_MAGNITUDE.recip()..=MAX_MAGNITUDE).contains(&value.abs()) {
            let problem = format!("is outside 1e-30 to {MAX_MAGNITUDE:e} in size");
            return Err(self.table.error_in(cell, &problem, "choose another unit"));
        }
        // Adding zero turns -0 into 0, which sorts as its equal.
        Ok(value + 0.0)
    }

    fn clock_of(&self, cell: Cell, header: Option<Cell>) -> Result<Clock> {
        let remedy = "state the unit of time that the model is to have, as in --time-unit days";
        let unit = self
            .time_unit
            .ok_or_else(|| self.table.error_in(cell, "is a date", remedy));
        if cell.is_date() {
            return Ok(Clock::Dates {
                origin: self.table.date(cell)?,
                unit: unit?,
            });
        }
        if !cell.is_number() {
            let remedy =
                "write a plain number, with no unit or remark, or a date such as 2026-01-31";
            return Err(self
                .table
                .error_in(cell, "is neither a number nor a date", remedy));
        }
        if header.is_none_or(|header| !header.key().split('_').any(|word| word == "date")) {
            header.map_or(Ok(()), |header| self.check_time_unit(header))?;
            return Ok(Clock::Numbers);
        }
        // From 1954 to 2119.
        if !(2e4..8e4).contains(&self.bounded(cell)?) {
            let remedy = "write it as 2026-01-31, or head a column of plain numbers `time`";
            return Err(self.table.error_in(cell, "is not a date", remedy));
        }
        Ok(Clock::DayNumbers { unit: unit? })
    }

    /// Plain numbers are not converted, so a stated unit must be the one that their header names.
    fn check_time_unit(&self, header: Cell) -> Result<()> {
        let text = header.text.to_lowercase();
        let named: Vec<TimeUnit> = text
            .split(|c: char| !c.is_alphabetic())
            .filter_map(TimeUnit::named)
            .collect();
        if named.is_empty() || self.time_unit.is_none_or(|stated| named.contains(&stated)) {
            return Ok(());
        }
        Err(self.table.error_in(
            header,
            "names another unit than --time-unit, and plain numbers are not converted",
            "leave out --time-unit, or convert the column and its header",
        ))
    }

    fn time(&mut self, cell: Cell, header: Option<Cell>) -> Result<f64> {
        let clock = match self.clock {
            Some(clock) => clock,
            None => *self.clock.insert(self.clock_of(cell, header)?),
        };
        Ok(match clock {
            Clock::Numbers => self.bounded(cell)?,
            Clock::Dates { origin, unit } => (self.table.date(cell)? - origin) / unit.seconds(),
            Clock::DayNumbers { unit } => {
                self.bounded(cell)? * (TimeUnit::Days.seconds() / unit.seconds())
            }
        })
    }

    fn required(&self, row: Row<'a>, header: Cell) -> Result<Cell<'a>> {
        row.get(header.column).ok_or_else(|| {
            let place = Some(place(row.number(), header.column));
            self.table.error(
                place,
                format!("{} is empty", header.quoted()),
                "fill it in, or remove the row",
            )
        })
    }

    fn add(&mut self, unit: usize, time: f64, level: Cell) -> Result<()> {
        self.all.push((
            unit,
            Reading {
                time,
                level: self.bounded(level)?,
                row: level.row,
                column: level.column as u32,
            },
        ));
        Ok(())
    }

    pub fn long(
        &mut self,
        header: Row<'a>,
        unit: Option<Cell>,
        time: Cell,
        level: Cell,
    ) -> Result<Layout> {
        let mut units = HashMap::new();
        for row in header.body()? {
            let name = unit.map_or(Ok(level.text), |unit| {
                self.required(row, unit).map(|cell| cell.text)
            })?;
            let index = *units.entry(name).or_insert_with(|| {
                self.names.push(name.to_owned());
                self.names.len() - 1
            });
            let when = self.time(self.required(row, time)?, Some(time))?;
            match row.get(level.column) {
                Some(cell) => self.add(index, when, cell)?,
                None => self.gaps.push((row.number(), level.column)),
            }
        }
        if unit.is_none() {
            // One of them may name the units.
            self.unread.extend(
                header
                    .cells()
                    .filter(|cell| ![time.column, level.column].contains(&cell.column)),
            );
        }
        Ok(Layout::Long)
    }

    /// Notes the first few empty cells of a wide table's row, in these columns.
    fn note_gaps(&mut self, row: Row, columns: impl Iterator<Item = usize>) {
        const NOTED: usize = 100_000;
        if self.gaps.len() < NOTED {
            let empty = columns.filter(|&column| row.get(column).is_none());
            self.gaps.extend(empty.map(|column| (row.number(), column)));
        }
    }

    /// Refuses a number that no header covers, which would otherwise be dropped.
    fn check_covered(&self, header: Row, cell: Cell) -> Result<()> {
        if header.get(cell.column).is_none() && cell.is_number() {
            return Err(self
                .table
                .error_in(cell, "has no header above it", "give its column one"));
        }
        Ok(())
    }

    pub fn rows(&mut self, header: Row<'a>, cells: &[Cell]) -> Result<Layout> {
        let times: Vec<f64> = cells
            .iter()
            .map(|&cell| self.time(cell, None))
            .collect::<Result<_>>()?;
        let (first, last) = (cells[0].column, cells[cells.len() - 1].column);
        for cell in header.cells().filter(|&cell| !header::is_time(cell)) {
            let under = header.below().find_map(|row| row.get(cell.column));
            let spoilt = cell.text.contains(|c: char| c.is_numeric() || c == '!')
                && under.is_some_and(Cell::is_number);
            if spoilt || (first..last).contains(&cell.column) {
                return Err(self.table.error_in(
                    cell,
                    "stands among the times, but is not one",
                    "write a number or a date",
                ));
            }
            // The first column may label the units.
            if cell.column > 0 {
                self.unread.push(cell);
            }
        }
        for (unit, row) in header.body()?.enumerate() {
            let label = Some(row.first()).filter(|cell| cell.column < first);
            self.names
                .push(label.map_or_else(|| row.place(), |cell| cell.text.to_owned()));
            for cell in row.cells().skip(label.iter().count()) {
                match cells.binary_search_by_key(&cell.column, |time| time.column) {
                    Ok(index) => self.add(unit, times[index], cell)?,
                    Err(_) => self.check_covered(header, cell)?,
                }
            }
            self.note_gaps(row, cells.iter().map(|time| time.column));
        }
        Ok(Layout::Rows)
    }

    pub fn columns(&mut self, header: Row<'a>, time: Cell) -> Result<Layout> {
        let mut has_number = vec![
            false;
            header
                .cells()
                .map(|cell| cell.column + 1)
                .max()
                .unwrap_or(0)
        ];
        for cell in header.body()?.flat_map(Row::cells) {
            has_number[cell.column] = has_number[cell.column] || cell.is_number();
        }
        let others = header.cells().filter(|cell| cell.column != time.column);
        let (units, unread): (Vec<Cell>, _) = others.partition(|cell| has_number[cell.column]);
        self.unread = unread;
        self.names = units.iter().map(|cell| cell.text.to_owned()).collect();
        for row in header.below() {
            let when = self.time(self.required(row, time)?, Some(time))?;
            for cell in row.cells() {
                match units.binary_search_by_key(&cell.column, |unit| unit.column) {
                    Ok(unit) => self.add(unit, when, cell)?,
                    Err(_) => self.check_covered(header, cell)?,
                }
            }
            self.note_gaps(row, units.iter().map(|unit| unit.column));
        }
        Ok(Layout::Columns)
    }
}
