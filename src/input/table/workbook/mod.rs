//! Tables in `.xlsx` workbooks.

mod markup;
mod package;
mod patch;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::measure::Measure;
use super::{Origin, Table, Value, listed, number::is_number, place, quoted};
use crate::error::{Error, Result};
use markup::{Markup, Position};
use package::{Fault, Package};

pub(super) use patch::patched;

fn refusal(table: &Table, fault: impl Into<Fault>) -> Error {
    match fault.into() {
        Fault::TooLarge(problem) => table.error(None, problem, "save the sheet as CSV"),
        Fault::Damaged(why) => {
            let why: String = why.chars().take(200).collect();
            let problem = format!("is not a readable .xlsx workbook: {why}");
            table.error(None, problem, "save it again, as .xlsx or as CSV")
        }
    }
}

/// The sheet that was asked for, or else the only visible one, or the only one with a number.
fn choose_sheet(table: &Table, book: &mut Xlsx<Cursor<&[u8]>>) -> Result<String> {
    /// Several sheets may share one part, which would then be searched once for each.
    const MOST_SHEETS: usize = 200;
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = &table.options.sheet {
        let same = |name: &str| name.trim().to_lowercase() == wanted.trim().to_lowercase();
        let found = sheets.iter().find(|sheet| same(&sheet.name));
        return found.map(|sheet| sheet.name.clone()).ok_or_else(|| {
            let names = listed(sheets.iter().map(|sheet| quoted(&sheet.name)));
            table.error(
                None,
                format!("has no sheet {}", quoted(wanted)),
                format!("give `sheet` one of {names}"),
            )
        });
    }
    sheets.retain(|sheet| sheet.visible == SheetVisible::Visible);
    let mut names: Vec<String> = sheets.into_iter().map(|sheet| sheet.name).collect();
    if (2..=MOST_SHEETS).contains(&names.len()) {
        let mut filled = Vec::new();
        for name in names {
            if has_number(book, &name).map_err(|why| refusal(table, why))? {
                filled.push(name);
            }
        }
        names = filled;
    }
    if names.len() > 1 {
        let problem = format!(
            "has the sheets {}",
            listed(names.iter().map(|name| quoted(name)))
        );
        return Err(table.error(None, problem, "choose one with `sheet`"));
    }
    let problem = "has no visible sheet with a number in it";
    names
        .pop()
        .ok_or_else(|| table.error(None, problem, "check that it was saved in full"))
}

/// The names of a workbook's sheets; none if it cannot be read.
pub(in crate::input) fn sheet_names(bytes: &[u8]) -> Vec<String> {
    let book = Package::open(bytes)
        .ok()
        .and_then(|_| Xlsx::new(Cursor::new(bytes)).ok());
    book.map(|book| book.sheet_names()).unwrap_or_default()
}

fn has_number(book: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> package::Outcome<bool> {
    let mut cells = book.worksheet_cells_reader(sheet)?;
    while let Some(cell) = cells.next_cell()? {
        if is_number(&content(cell.get_value(), "").0) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A value with this number format, as the text of a cell.
fn content(value: &DataRef, format: &str) -> (String, Origin) {
    /// A count of days that is a date from 1954 on. A clock that shows less is a stopwatch.
    const EARLIEST_DAY: f64 = 2e4;
    let value = match value {
        DataRef::Int(value) => Value::Number(*value as f64),
        DataRef::Float(value) => Value::Number(*value),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return (text.clone(), Origin::Text);
        }
        DataRef::SharedString(text) => return ((*text).to_owned(), Origin::Text),
        DataRef::Bool(value) => Value::Flag(*value),
        DataRef::DateTime(moment) => {
            let days = moment.as_f64();
            let is_clock = days < 1.0 || days < EARLIEST_DAY && !format.contains(['y', 'Y']);
            if moment.is_duration() || is_clock {
                Value::Duration((days * 86_400e3).round() / 1e3)
            } else {
                let date = (days < 3e6).then(|| moment.as_datetime()).flatten();
                Value::Date(date.map_or(f64::INFINITY, |date| {
                    date.and_utc().timestamp_micros() as f64 / 1e6
                }))
            }
        }
        DataRef::Error(error) => Value::Text(error.to_string()),
        DataRef::Empty => Value::Empty,
    };
    value.content()
}

/// The unit that a number format shows beside the number: `0.0 "mm"`, `[$€-407] #,##0`, `0%`.
fn shown_unit(format: &str) -> Option<String> {
    let (mut shown, mut bare) = (String::new(), String::new());
    let mut letters = format.chars();
    while let Some(letter) = letters.next() {
        match letter {
            ';' => break,
            '"' => shown.extend(letters.by_ref().take_while(|&next| next != '"')),
            '\\' => shown.extend(letters.next()),
            '_' | '*' => drop(letters.next()),
            '[' => {
                let inside: String = letters.by_ref().take_while(|&next| next != ']').collect();
                shown.extend(
                    inside
                        .strip_prefix('$')
                        .and_then(|rest| rest.split('-').next()),
                );
            }
            '$' | '€' | '£' | '¥' => shown.push(letter),
            _ => bare.push(letter),
        }
    }
    if bare.contains('%') {
        return Some(super::SHOWN_AS_PERCENT.into());
    }
    // A comma after the digits shows thousands of the value.
    let is_scaled = bare.trim_end().ends_with(',');
    Measure::exactly(&shown)
        .filter(|_| !is_scaled)
        .map(|unit| unit.label)
}

/// One cell on its way into the table.
#[derive(Clone)]
struct Entry {
    text: String,
    origin: Origin,
    shown_unit: u8,
}

/// Puts the cells of each row into a table, with a copy in every cell that is merged with one.
struct Filler<'a> {
    markup: &'a Markup,
    row: u32,
    own: Vec<(usize, Entry)>,
    /// The ranges that reach this row: by its first column, each one's last cell and content.
    open: BTreeMap<usize, (Position, Entry)>,
}

impl Filler<'_> {
    fn flush(&mut self, table: &mut Table) -> Result<()> {
        let row = self.row;
        if self.own.is_empty() {
            return Ok(());
        }
        self.open.retain(|_, (last, _)| last.0 >= row);
        for (column, entry) in &self.own {
            if let Some(&last) = self.markup.merged.get(&(row, *column)) {
                self.open.insert(*column, (last, entry.clone()));
            }
        }
        let mut cells: BTreeMap<usize, (&Entry, bool)> = BTreeMap::new();
        let mut free = 0;
        for (&first, (last, entry)) in &self.open {
            // Text across columns is a title, which one cell says as well.
            let end = if entry.origin == Origin::Number {
                last.1
            } else {
                first
            };
            cells.extend((first.max(free)..=end).map(|column| (column, (entry, true))));
            free = free.max(end + 1);
        }
        cells.extend(
            self.own
                .iter()
                .map(|(column, entry)| (*column, (entry, false))),
        );
        for (column, (entry, is_copy)) in cells {
            table.push(row, column, &entry.text, entry.origin)?;
            if let Some(stored) = table.cells.last_mut() {
                (stored.shown_unit, stored.is_copy) = (entry.shown_unit, is_copy);
            }
        }
        self.own.clear();
        Ok(())
    }
}

pub(super) fn fill(table: &mut Table, bytes: &[u8]) -> Result<()> {
    let mut package = Package::open(bytes).map_err(|why| refusal(table, why))?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|why| refusal(table, why))?;
    let sheet = choose_sheet(table, &mut book)?;
    let about = package.book(&sheet).map_err(|why| refusal(table, why))?;
    let markup = Markup::of(&mut package, &about.sheet_part).map_err(|why| refusal(table, why))?;
    let mut cells = book
        .worksheet_cells_reader(&sheet)
        .map_err(|why| refusal(table, why))?;
    let formats = cells
        .styles()
        .iter()
        .map(|style| style.number_format.as_ref());
    let formats: Vec<String> = formats
        .map(|format| {
            format
                .map(|one| one.format_code.clone())
                .unwrap_or_default()
        })
        .collect();
    let mut units = BTreeMap::new();
    let mut filler = Filler {
        markup: &markup,
        row: 0,
        own: Vec::new(),
        open: BTreeMap::new(),
    };
    let (mut previous, mut zeros, mut with_results) = (None, Vec::new(), BTreeSet::new());
    while let Some((cell, style)) = cells
        .next_cell_with_style_id()
        .map_err(|why| refusal(table, why))?
    {
        let (row, column) = cell.get_position();
        let position = (row.saturating_add(1), column as usize);
        if previous.replace(position) >= Some(position) || column > u16::MAX.into() {
            return Err(refusal(
                table,
                Fault::Damaged("its cells are out of order".into()),
            ));
        }
        if position.0 != filler.row {
            filler.flush(table)?;
            filler.row = position.0;
        }
        let format = formats.get(style).map_or("", String::as_str);
        let (mut text, mut origin) = content(cell.get_value(), format);
        if markup.has_formula(position) {
            if *cell.get_value() == DataRef::Empty {
                (text, origin) = ("=…".into(), Origin::Uncalculated);
            } else if text == "0" || text == "0 h" {
                zeros.push(position);
            } else {
                with_results.insert(position.1);
            }
        }
        let shown_unit = match cell.get_value() {
            DataRef::Int(_) | DataRef::Float(_) => *units
                .entry(format)
                .or_insert_with(|| table.add_shown_unit(shown_unit(format))),
            _ => 0,
        };
        if !super::trimmed(&text).is_empty() {
            filler.own.push((
                position.1,
                Entry {
                    text,
                    origin,
                    shown_unit,
                },
            ));
        }
    }
    filler.flush(table)?;
    if !about.is_calculated {
        mark_placeholder_zeros(table, zeros, &with_results);
    }
    (table.hidden_rows, table.sheet) = (markup.hidden_rows, Some(sheet));
    Ok(())
}

/// Programs that write formulas without calculating them save 0 as each one's value. Only in the
/// columns that have other results may it be a result too.
fn mark_placeholder_zeros(
    table: &mut Table,
    mut zeros: Vec<Position>,
    with_results: &BTreeSet<usize>,
) {
    for (row, column) in zeros.extract_if(.., |(_, column)| !with_results.contains(column)) {
        table.set_uncalculated(row, column);
    }
    if !zeros.is_empty() {
        let places = listed(
            zeros
                .iter()
                .map(|&(row, column)| format!("({})", place(row, column))),
        );
        table.warnings.push(format!(
            "no spreadsheet program has calculated the workbook, so the 0 of these formulas may be a placeholder: {places}"
        ));
    }
}
