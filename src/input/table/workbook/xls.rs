//! Sheets of old `.xls` workbooks.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::Reader;

use super::biff::{Hidden, survey};
use super::package::Outcome;
use super::{Book, Entry, Filler, value_of, worksheets};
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

    fn fill(&mut self, table: &mut Table, sheet: &str) -> Outcome<()> {
        let range = self.book.worksheet_range(sheet)?;
        let position = |(row, column): (u32, u32)| (row + 1, column as usize);
        let merged = self.book.merge_cells_by_sheet_name(sheet).into_iter();
        let merged = merged
            .flatten()
            .map(|one| (position(one.start), position(one.end)));
        let (merged, mut filler) = (BTreeMap::from_iter(merged), Filler::default());
        let start = position(range.start().unwrap_or_default());
        for (row, column, data) in range.used_cells() {
            let at = (start.0 + row as u32, start.1 + column);
            let entry = Entry::new(&value_of(data.clone(), ""), false, 0);
            filler.put(table, at, merged.get(&at).copied().unwrap_or(at), &entry)?;
        }
        let mut sheets = self.book.sheet_names().into_iter().zip(&self.hidden);
        let hidden = sheets.find_map(|(name, hidden)| (name == sheet).then(|| hidden.clone()));
        let hidden = hidden.unwrap_or_default();
        (table.hidden_rows, table.hidden_columns) = (hidden.rows, hidden.columns);
        let unseen = "an .xls file is read without the units of its number formats, so that 70% is 0.7; save it as .xlsx to have them checked";
        table.warnings.push(unseen.into());
        filler.finish_row(table)
    }
}
