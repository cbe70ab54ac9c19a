//! Sheets of old `.xls` workbooks.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::Reader;

use super::biff::{Hidden, survey};
use super::package::Outcome;
use super::{Book, Entry, Filler, refusal, value_of, worksheets};
use crate::error::Result;
use crate::input::table::Table;

pub(super) struct Xls<'a> {
    hidden: Vec<Hidden>,
    book: calamine::Xls<Cursor<&'a [u8]>>,
}

impl<'a> Xls<'a> {
    pub fn open(bytes: &'a [u8]) -> Outcome<Self> {
        Ok(Self {
            hidden: survey(bytes)?,
            book: calamine::Xls::new(Cursor::new(bytes))?,
        })
    }
}

impl Book for Xls<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.book.sheets_metadata())
    }

    fn fill(&mut self, table: &mut Table, sheet: &str) -> Result<()> {
        let range = self.book.worksheet_range(sheet);
        let range = range.map_err(|why| refusal(table.name(), why))?;
        let position = |(row, column): (u32, u32)| (row + 1, column as usize);
        let merged = self
            .book
            .merge_cells_by_sheet_name(sheet)
            .into_iter()
            .flatten();
        let merged: BTreeMap<_, _> = merged
            .map(|one| (position(one.start), position(one.end)))
            .collect();
        let (start, mut filler) = (
            position(range.start().unwrap_or_default()),
            Filler::default(),
        );
        for (row, column, data) in range.used_cells() {
            let at = (start.0 + row as u32, start.1 + column);
            let entry = Entry::new(&value_of(data.clone(), ""), false, 0);
            filler.put(table, at, merged.get(&at).copied().unwrap_or(at), &entry)?;
        }
        let index = self
            .book
            .sheet_names()
            .iter()
            .position(|name| name == sheet);
        let hidden = index
            .and_then(|at| self.hidden.get(at).cloned())
            .unwrap_or_default();
        (table.hidden_rows, table.hidden_columns) = (hidden.rows, hidden.columns);
        let unseen = "an .xls file is read without the units of its number formats, so that 70% is 0.7; save it as .xlsx to have them checked";
        table.warnings.push(unseen.into());
        filler.finish_row(table)
    }
}
