//! Tables in `.xlsx` workbooks.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::{Table, listed, number::is_number, quoted};
use crate::error::{Error, Result};

/// All parts of a workbook together, unpacked.
const MAX_UNPACKED: u64 = 256 << 20;

fn damaged(table: &Table, why: impl std::fmt::Display) -> Error {
    table.error(
        None,
        format!("is not a readable .xlsx workbook: {why}"),
        "save it again, as .xlsx or as CSV",
    )
}

/// Unpacks every part and keeps nothing, since the sizes that an archive declares may be false.
fn check_size(table: &Table, bytes: &[u8]) -> Result<()> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|why| damaged(table, why))?;
    let mut total = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|why| damaged(table, why))?;
        let size = std::io::copy(
            &mut part.take(MAX_UNPACKED + 1 - total),
            &mut std::io::sink(),
        );
        total += size.map_err(|why| damaged(table, why))?;
        if total > MAX_UNPACKED {
            let problem = format!(
                "unpacks to more than the limit of {} MiB",
                MAX_UNPACKED >> 20
            );
            return Err(table.error(None, problem, "save the sheet as CSV"));
        }
    }
    Ok(())
}

/// The sheet that was asked for, or else the only visible one that holds a number.
fn choose_sheet(table: &Table, book: &mut Xlsx<Cursor<&[u8]>>) -> Result<String> {
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = &table.options.sheet {
        let same = |name: &str| name.trim().to_lowercase() == wanted.trim().to_lowercase();
        return match sheets.iter().find(|sheet| same(&sheet.name)) {
            Some(sheet) => Ok(sheet.name.clone()),
            None => Err(table.error(
                None,
                format!("has no sheet {}", quoted(wanted)),
                format!(
                    "give --sheet one of {}",
                    listed(sheets.iter().map(|sheet| quoted(&sheet.name)))
                ),
            )),
        };
    }
    let mut filled = Vec::new();
    for sheet in sheets
        .into_iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
    {
        let mut cells = book
            .worksheet_cells_reader(&sheet.name)
            .map_err(|why| damaged(table, why))?;
        while let Some(cell) = cells.next_cell().map_err(|why| damaged(table, why))? {
            if is_number(&content(cell.get_value()).0) {
                filled.push(sheet.name.clone());
                break;
            }
        }
    }
    if filled.len() > 1 {
        let problem = format!(
            "has the sheets {}",
            listed(filled.iter().map(|name| quoted(name)))
        );
        return Err(table.error(None, problem, "choose one with --sheet"));
    }
    filled.pop().ok_or_else(|| {
        table.error(
            None,
            "has no visible sheet with a number in it",
            "check that it was saved in full",
        )
    })
}

/// A value as text, and whether it is a number of the workbook's own.
fn content(value: &DataRef) -> (String, bool) {
    match value {
        DataRef::Int(value) => (value.to_string(), true),
        DataRef::Float(value) => (value.to_string(), true),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            (text.clone(), false)
        }
        DataRef::SharedString(text) => ((*text).to_owned(), false),
        DataRef::Bool(value) => (value.to_string(), false),
        DataRef::DateTime(moment) => {
            let is_date = moment.is_datetime() && (1.0..3e6).contains(&moment.as_f64());
            match is_date.then(|| moment.as_datetime()).flatten() {
                Some(moment) => (moment.to_string(), false),
                None => (format!("a duration of {} days", moment.as_f64()), false),
            }
        }
        DataRef::Error(error) => (error.to_string(), false),
        DataRef::Empty => (String::new(), false),
    }
}

pub(super) fn fill(table: &mut Table, bytes: &[u8]) -> Result<()> {
    check_size(table, bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|why| damaged(table, why))?;
    let sheet = choose_sheet(table, &mut book)?;
    let mut cells = book
        .worksheet_cells_reader(&sheet)
        .map_err(|why| damaged(table, why))?;
    let mut previous = None;
    while let Some(cell) = cells.next_cell().map_err(|why| damaged(table, why))? {
        let (row, column) = cell.get_position();
        if previous.replace((row, column)) >= Some((row, column)) {
            return Err(damaged(table, "its cells are out of order"));
        }
        let (text, native) = content(cell.get_value());
        table.push(row.saturating_add(1), column as usize, &text, native)?;
    }
    Ok(())
}
