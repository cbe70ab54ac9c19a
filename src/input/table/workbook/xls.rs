//! Sheets of old `.xls` workbooks.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Reader, Xls};

use super::package::Outcome;
use super::{Book, Entry, Filler, refusal, value_of, worksheets};
use crate::error::Result;
use crate::input::table::Table;

pub(super) fn open(bytes: &[u8]) -> Outcome<Xls<Cursor<&[u8]>>> {
    Ok(Xls::new(Cursor::new(bytes))?)
}

impl Book for Xls<Cursor<&[u8]>> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.sheets_metadata())
    }

    fn fill(&mut self, table: &mut Table, sheet: &str) -> Result<()> {
        let range = self.worksheet_range(sheet);
        let range = range.map_err(|why| refusal(table.name(), why))?;
        let position = |(row, column): (u32, u32)| (row + 1, column as usize);
        let merged = self.merge_cells_by_sheet_name(sheet).into_iter().flatten();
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
        let unseen = "an .xls file is read with its hidden rows and columns, and without the units of its number formats, so that 70% is 0.7; save it as .xlsx to have those checked";
        table.warnings.push(unseen.into());
        filler.finish_row(table)
    }
}
