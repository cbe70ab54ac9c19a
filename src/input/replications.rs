//! A file of replications: one estimate of the cost rate in each row.

use super::Source;
use super::table::words::Summary;
use super::table::{Aside, Body, Cell, Heading, Row, Table, TableOptions};
use crate::error::Result;

/// Reads one column of numbers, with or without a header. Of several columns, it reads the one
/// headed `cost_rate`. The result holds at least one number, and all are finite.
pub fn read_replications(source: &Source, options: &TableOptions) -> Result<Vec<f64>> {
    let mut table = Table::read(source, options)?;
    let named = table
        .top()
        .filter(|row| row.cells().len() > 1)
        .find_map(|row| {
            let header = row
                .cells()
                .find(|cell| Heading::of(*cell).words == ["cost", "rate"])?;
            Some((row, header.column))
        });
    if let Some((header, column)) = named {
        let value = |row: Row| match row.get(column) {
            Some(cell) => cell.number(),
            None => Err(row.error("`cost_rate` is empty", "fill it in, or remove the row")),
        };
        let mut body = Body::under(header)?;
        body.leave_out(|row| {
            (Summary::of(row.first().text) == Summary::Surely).then_some(Aside::Totals)
        });
        body.check_filled()?;
        return body.rows.into_iter().map(value).collect();
    }
    if table.rows().any(|row| row.cells().len() > 1) {
        // In a single column, a comma belongs to its number.
        table = Table::read_split_at(source, options, b"\t;")?;
    }
    let several = "keep one column, or put the header `cost_rate` above the one to read";
    let value = |row: Row| {
        let split = row.first().text.contains(',') && !row.first().is_number();
        if row.cells().len() > 1 || split {
            return Err(row.error("has several columns", several));
        }
        row.first().number()
    };
    let rows = table.rows().skip_while(|row| is_heading(row.first()));
    let values: Vec<f64> = rows.map(value).collect::<Result<_>>()?;
    if values.is_empty() {
        let remedy = "give one plain number in each row";
        return Err(table.error("holds no replications", remedy));
    }
    Ok(values)
}

/// Whether a cell above the numbers is a title or a header, and not a spoilt first value.
fn is_heading(cell: Cell) -> bool {
    let failed = ["nan", "inf", "infinity", "na", "null", "none", ""]
        .contains(&Heading::of(cell).words.concat().as_str())
        || cell.text.starts_with('#') && cell.text.ends_with(['!', '?']);
    let words = || {
        cell.text
            .split_whitespace()
            .map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()))
    };
    let has_fraction = words().count() <= 2
        && words().any(|word| word.contains('.') && word.parse::<f64>().is_ok());
    !(failed || has_fraction || cell.is_number() || cell.text.starts_with(char::is_numeric))
}
