//! From a file to its readings, once it is clear that it is no other kind of file.

use super::machine::MachineSheet;
use super::parts::is_parts_list;
use super::readings::{ReadOptions, Readings, listing};
use super::records::are_records;
use super::source::Source;
use super::table::{Sheet, Table};
use crate::error::Result;

impl Readings {
    /// Reads a table in any [`Layout`](super::Layout).
    pub fn parse(source: &Source, options: &ReadOptions) -> Result<Self> {
        let mistaken = |what| {
            let remedy = "give `fit` a table of readings, with a unit, a time and a level in each row; this file is for `evaluate` and `optimize`";
            Err(source.error(format!("is {what}, and holds no readings"), remedy))
        };
        if source.toml()?.is_some() {
            return mistaken("a system file");
        }
        let table = Table::read_sheet(source, &options.table, Sheet::Readings)?;
        if options.level_column.is_none() && is_parts_list(&table) {
            return mistaken("a parts list, which describes a system");
        }
        if options.level_column.is_none() && are_records(&table) {
            let remedy =
                "give it to `fit_life`; if a column does hold wear, name it with `level_column`";
            return Err(table.error(
                "lists lives or replacements, and no readings of wear",
                remedy,
            ));
        }
        let machine = MachineSheet::of(source, &options.table)?;
        let dates_in = machine.and_then(|sheet| sheet.calendar_unit());
        let named = match Table::of_sheet(source, &options.table, Sheet::Parts)? {
            Some(_) if options.table.sheet.is_none() => listing::with_names(&table, options)?,
            _ => options.clone(),
        };
        Self::of(source.name(), &table, &named, dates_in, &|_| true)
    }
}
