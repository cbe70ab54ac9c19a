//! Tables in workbooks: `.xlsx`, `.ods` and `.xls`.

mod biff;
mod markup;
mod ods;
mod package;
mod patch;
mod xls;
mod xlsx;

use std::collections::BTreeMap;

use calamine::{Data, Sheet, SheetType, SheetVisible};

use super::sheet::Book;
use super::{Origin, Table};
use crate::error::Error;
use crate::input::source::Value;
use markup::Position;
use package::Package;

pub(super) use package::{Fault, Outcome};
pub(super) use patch::patched;

pub(super) fn refusal(name: &str, fault: Fault) -> Error {
    match fault {
        Fault::Refused(error) => error,
        Fault::TooLarge(problem) => Error::file(name, None, problem, "save the sheet as CSV"),
        Fault::Damaged(why) => {
            let why: String = why.chars().take(200).collect();
            let problem = format!("is not a readable .xlsx, .ods or .xls workbook: {why}");
            let remedy = "save it again without a password, as .xlsx or as CSV";
            Error::file(name, None, problem, remedy)
        }
    }
}

pub(super) fn open(bytes: &[u8]) -> Outcome<Box<dyn Book + '_>> {
    if !bytes.starts_with(b"PK") {
        return Ok(Box::new(xls::Xls::open(bytes)?));
    }
    let package = Package::open(bytes)?;
    Ok(match package.is_open_document() {
        true => Box::new(ods::Ods::open(package)?),
        false => Box::new(xlsx::Xlsx::open(package, bytes)?),
    })
}

fn worksheets(sheets: &[Sheet]) -> Vec<(String, bool)> {
    let own = sheets.iter().filter(|one| one.typ == SheetType::WorkSheet);
    own.map(|one| (one.name.clone(), one.visible == SheetVisible::Visible))
        .collect()
}

/// A value of Excel's with this number format.
fn value_of(data: Data, format: &str) -> Value {
    /// A count of days that is a date from 1954 on. A clock that shows less is a stopwatch.
    const EARLIEST_DAY: f64 = 2e4;
    match data {
        Data::Int(value) => Value::Number(value as f64),
        Data::Float(value) => Value::Number(value),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => Value::Text(text),
        Data::Bool(value) => Value::Flag(value),
        Data::DateTime(moment) => {
            let days = moment.as_f64();
            let is_clock = days < 1.0 || days < EARLIEST_DAY && !format.contains(['y', 'Y']);
            if moment.is_duration() || is_clock {
                return Value::Duration((days * 86_400e3).round() / 1e3);
            }
            let date = (days < 3e6).then(|| moment.as_datetime()).flatten();
            Value::Date(date.map_or(f64::INFINITY, |date| {
                date.and_utc().timestamp_micros() as f64 / 1e6
            }))
        }
        Data::Error(error) => Value::Text(error.to_string()),
        Data::Empty => Value::Empty,
    }
}

/// One cell on its way into the table.
#[derive(Clone)]
struct Entry {
    text: String,
    origin: Origin,
    shown_unit: u8,
}

impl Entry {
    /// An empty formula is one that was never calculated.
    fn new(value: &Value, is_formula: bool, shown_unit: u8) -> Self {
        let (text, origin) = match value {
            Value::Empty if is_formula => ("=…".into(), Origin::Uncalculated),
            value => super::memory::content(value),
        };
        Self {
            text,
            origin,
            shown_unit,
        }
    }

    fn push(&self, table: &mut Table, (row, column): Position, is_copy: bool) -> Outcome<()> {
        (table.push(row, column, &self.text, self.origin)).map_err(Fault::Refused)?;
        if let Some(stored) = table.cells.last_mut() {
            (stored.shown_unit, stored.is_copy) = (self.shown_unit, is_copy);
        }
        Ok(())
    }
}

/// Puts cells into a table as they come, so that its limits hold before memory runs out, with a
/// copy in every cell that is merged with one.
#[derive(Default)]
struct Filler {
    /// The first cell that is still free.
    next: Position,
    /// The ranges that reach its row: by its first column, each one's last cell and content.
    open: BTreeMap<usize, (Position, Entry)>,
}

impl Filler {
    /// Adds the next cell, which is merged with those up to `last`.
    fn put(
        &mut self,
        table: &mut Table,
        at: Position,
        last: Position,
        entry: &Entry,
    ) -> Outcome<()> {
        if super::trimmed(&entry.text).is_empty() {
            return Ok(());
        }
        if at.0 != self.next.0 {
            self.finish_row(table)?;
            self.next = (at.0, 0);
            self.open.retain(|_, (last, _)| last.0 >= at.0);
        }
        self.copy_before(table, at.1)?;
        entry.push(table, at, false)?;
        self.next.1 = at.1 + 1;
        if last > at {
            self.open.insert(at.1, (last, entry.clone()));
        }
        Ok(())
    }

    fn finish_row(&mut self, table: &mut Table) -> Outcome<()> {
        self.copy_before(table, usize::MAX)
    }

    fn copy_before(&mut self, table: &mut Table, end: usize) -> Outcome<()> {
        let (row, free) = self.next;
        let start = self
            .open
            .range(..free)
            .next_back()
            .map_or(free, |(at, _)| *at);
        for (&first, (last, entry)) in self.open.range(start..end.max(start)) {
            // Text across columns is a title, which one cell says as well.
            let is_number = entry.origin == Origin::Number;
            let stop = if is_number { last.1 } else { first };
            for column in first.max(self.next.1)..end.min(stop.saturating_add(1)) {
                entry.push(table, (row, column), true)?;
                self.next.1 = column + 1;
            }
        }
        Ok(())
    }
}
