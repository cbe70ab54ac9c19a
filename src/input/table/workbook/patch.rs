//! Changes some cells of a workbook, and copies all else as it is.

use std::io::{Cursor, Read, Write};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, Writer};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::markup::{self, Markup, Position, covers};
use super::package::{Outcome, Package, attribute};
use super::refusal;
use crate::error::Result;
use crate::input::table::{Edits, Table, Value, letters, memory, place};

/// The workbook that `table` was read from, with these edits, and whether it has formulas.
pub(in crate::input::table) fn patched(
    table: &Table,
    bytes: &[u8],
    edits: &Edits,
) -> Result<(Vec<u8>, bool)> {
    let failed = |why| refusal(table.name(), why);
    let package = bytes.starts_with(b"PK").then(|| Package::open(bytes));
    let package = package.transpose().map_err(failed)?;
    let Some(mut package) = package.filter(|package| !package.is_open_document()) else {
        let remedy = "save it as .xlsx, or write to a file that ends in .csv or .toml";
        return Err(table.error("is an .ods or .xls workbook, which is only read", remedy));
    };
    let book = package
        .book(table.sheet.as_deref().unwrap_or_default())
        .map_err(failed)?;
    let markup = Markup::of(&mut package, &book.sheet_part).map_err(failed)?;
    for &(row, column) in edits.keys() {
        let problem = match (
            markup.has_formula((row, column)) || covers(&markup.arrays, (row, column)),
            covers(&markup.merged, (row, column)),
        ) {
            (true, _) => "holds a formula, which a new value would destroy",
            (_, true) => "is merged with other cells, so that it cannot take a value of its own",
            _ => continue,
        };
        let remedy = "make it a plain cell, or write to a file that ends in .csv or .toml";
        return Err(table
            .at(place(row, column))
            .error(format!("the cell {problem}"), remedy));
    }
    let has_formulas = !markup.formulas.is_empty();
    let mut repack = || -> Outcome<Vec<u8>> {
        let (sheet, own) = (package.index(&book.sheet_part)?, package.index(&book.part)?);
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for index in 0..package.0.len() {
            let mut part = package.0.by_index(index)?;
            if index != sheet && !(index == own && has_formulas) {
                archive.raw_copy_file(part)?;
                continue;
            }
            let mut xml = String::new();
            part.read_to_string(&mut xml)?;
            archive.start_file(part.name()?, SimpleFileOptions::default())?;
            archive.write_all(&if index == sheet {
                edited(&xml, edits)?
            } else {
                recalculating(xml)
            })?;
        }
        Ok(archive.finish()?.into_inner())
    };
    Ok((repack().map_err(failed)?, has_formulas))
}

/// Has Excel calculate the formulas afresh, as it does those of an older version. The flag
/// `fullCalcOnLoad` would also say that their saved values are placeholders.
fn recalculating(mut xml: String) -> Vec<u8> {
    const KEY: &str = " calcId=\"";
    if let Some(start) = xml.find(KEY).map(|at| at + KEY.len()) {
        let digits = xml[start..].bytes().take_while(u8::is_ascii_digit).count();
        xml.replace_range(start..start + digits, "0");
    }
    xml.into()
}

/// A sheet that is being written, and the edits that are still to come.
struct Sheet<'a> {
    out: Writer<Vec<u8>>,
    pending: std::iter::Peekable<std::collections::btree_map::Iter<'a, Position, Value>>,
    /// The prefix of its tags, with the colon.
    prefix: String,
}

impl Sheet<'_> {
    /// Writes the edits up to and including `last`, whose cell had the style `style`.
    fn cells_to(&mut self, last: Position, style: Option<String>) -> Outcome<()> {
        while let Some((&(row, column), value)) = self.pending.next_if(|(at, _)| **at <= last) {
            let style = style
                .as_ref()
                .and_then(|style| style.parse::<u32>().ok())
                .filter(|_| (row, column) == last);
            let style = style
                .map(|style| format!(" s=\"{style}\""))
                .unwrap_or_default();
            let (p, name) = (&self.prefix, letters(column));
            let (kind, inside) = match value {
                Value::Number(number) => ("", format!("<{p}v>{number:?}</{p}v>")),
                Value::Empty => ("", String::new()),
                other => {
                    let text = memory::content(other).0.replace(char::is_control, " ");
                    let text = quick_xml::escape::escape(text);
                    (
                        " t=\"inlineStr\"",
                        format!("<{p}is><{p}t>{text}</{p}t></{p}is>"),
                    )
                }
            };
            write!(
                self.out.get_mut(),
                "<{p}c r=\"{name}{row}\"{style}{kind}>{inside}</{p}c>"
            )?;
        }
        Ok(())
    }

    /// Writes the edits above the row `end` as rows of their own.
    fn rows_before(&mut self, end: u32) -> Outcome<()> {
        while let Some(row) = self
            .pending
            .peek()
            .map(|(at, _)| at.0)
            .filter(|&row| row < end)
        {
            write!(self.out.get_mut(), "<{}row r=\"{row}\">", self.prefix)?;
            self.cells_to((row, usize::MAX), None)?;
            write!(self.out.get_mut(), "</{}row>", self.prefix)?;
        }
        Ok(())
    }
}

fn edited(xml: &str, edits: &Edits) -> Outcome<Vec<u8>> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut sheet = Sheet {
        out: Writer::new(Vec::new()),
        pending: edits.iter().peekable(),
        prefix: String::new(),
    };
    let (mut cursor, mut row) = (markup::Cursor::default(), 0);
    loop {
        let mut event = reader.read_event()?;
        match &event {
            Event::Eof => return Ok(sheet.out.into_inner()),
            Event::Start(tag) => match tag.local_name().as_ref() {
                // The extent of the sheet and the spans of its rows are hints, which no longer hold.
                "dimension" => {
                    reader.read_to_end(tag.name())?;
                    continue;
                }
                "sheetData" => sheet.prefix = tag.name().0.replace("sheetData", ""),
                "row" => {
                    row = cursor.row(tag);
                    sheet.rows_before(row)?;
                    let kept = tag
                        .attributes()
                        .map_while(std::result::Result::ok)
                        .filter(|one| one.key.0 != "spans");
                    event = Event::Start(
                        BytesStart::new(tag.name().0.to_owned()).with_attributes(kept),
                    );
                }
                "c" => {
                    let position = cursor.cell(tag);
                    sheet.cells_to(position, attribute(tag, "s"))?;
                    if edits.contains_key(&position) {
                        reader.read_to_end(tag.name())?;
                        continue;
                    }
                }
                _ => {}
            },
            Event::End(tag) if tag.local_name().as_ref() == "row" => {
                sheet.cells_to((row, usize::MAX), None)?
            }
            Event::End(tag) if tag.local_name().as_ref() == "sheetData" => {
                sheet.rows_before(u32::MAX)?
            }
            _ => {}
        }
        sheet.out.write_event(event)?;
    }
}
