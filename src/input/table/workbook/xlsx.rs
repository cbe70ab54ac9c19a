//! Sheets of `.xlsx` workbooks.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::Reader;

use super::markup::{Markup, Position};
use super::package::{Fault, Outcome, Package};
use super::{Book, Entry, Filler, value_of, worksheets};
use crate::input::source::Value;
use crate::input::table::{Measure, SHOWN_AS_PERCENT, Table, place, told};

pub(super) struct Xlsx<'a> {
    package: Package<'a>,
    book: calamine::Xlsx<Cursor<&'a [u8]>>,
}

impl Book for Xlsx<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.book.sheets_metadata())
    }

    fn fill(&mut self, table: &mut Table, sheet: &str) -> Outcome<()> {
        let about = self.package.book(sheet)?;
        let markup = Markup::of(&mut self.package, &about.sheet_part)?;
        let mut cells = self.book.worksheet_cells_reader(sheet)?;
        let formats = cells.styles().iter().map(|one| &one.number_format);
        let formats: Vec<String> = formats
            .map(|one| one.iter().map(|one| one.format_code.as_str()).collect())
            .collect();
        let (mut units, mut filler) = (BTreeMap::new(), Filler::default());
        let (mut previous, mut zeros, mut with_results) = (None, Vec::new(), BTreeSet::new());
        while let Some((cell, style)) = cells.next_cell_with_style_id()? {
            let (row, column) = cell.get_position();
            let at = (row.saturating_add(1), column as usize);
            if previous.replace(at) >= Some(at) || column > u16::MAX.into() {
                return Err(Fault::Damaged("its cells are out of order".into()));
            }
            let format = formats.get(style).map_or("", String::as_str);
            let value = value_of(cell.get_value().clone().into(), format);
            let shown_unit = match value {
                Value::Number(_) => *units
                    .entry(format)
                    .or_insert_with(|| table.add_shown_unit(shown_unit(format))),
                _ => 0,
            };
            match value {
                _ if !markup.has_formula(at) => {}
                Value::Empty => {}
                Value::Number(0.0) | Value::Duration(0.0) => zeros.push(at),
                _ => drop(with_results.insert(at.1)),
            }
            let entry = Entry::new(&value, markup.has_formula(at), shown_unit);
            let last = markup.merged.get(&at).copied().unwrap_or(at);
            filler.put(table, at, last, &entry)?;
        }
        filler.finish_row(table)?;
        if !about.is_calculated {
            mark_placeholder_zeros(table, zeros, &with_results);
        }
        (table.hidden_rows, table.hidden_columns) = (markup.hidden_rows, markup.hidden_columns);
        Ok(())
    }
}

impl<'a> Xlsx<'a> {
    pub fn open(package: Package<'a>, bytes: &'a [u8]) -> Outcome<Self> {
        let book = calamine::Xlsx::new(Cursor::new(bytes))?;
        Ok(Self { package, book })
    }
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
        return Some(SHOWN_AS_PERCENT.into());
    }
    // A comma after the digits shows thousands of the value.
    let is_scaled = bare.trim_end().ends_with(',');
    Measure::exactly(&shown)
        .filter(|_| !is_scaled)
        .map(|unit| unit.label)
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
    let places = zeros.iter().map(|at| format!("({})", place(at.0, at.1)));
    let what = "no spreadsheet program has calculated the workbook, so the 0 of these formulas may be a placeholder";
    table.warnings.extend(told(what, places));
}
