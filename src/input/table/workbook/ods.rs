//! Sheets of `.ods` workbooks.
//!
//! They are read as a stream. `calamine` would expand repeated cells before any limit could hold,
//! and tells nothing of merged and hidden ones.

use std::io::BufReader;

use quick_xml::events::{BytesStart, Event};

use super::markup::Position;
use super::package::{Outcome, Package, attribute};
use super::{Book, Entry, Filler};
use crate::input::source::Value;
use crate::input::table::{Origin, SHOWN_AS_PERCENT, Table};

const CONTENT: &str = "content.xml";

pub(super) struct Ods<'a> {
    package: Package<'a>,
    sheets: Vec<(String, bool)>,
}

impl Book for Ods<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets.clone()
    }

    fn fill(&mut self, table: &mut Table, sheet: &str) -> Outcome<()> {
        let part = self.package.0.by_index(self.package.index(CONTENT)?)?;
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(part));
        reader.config_mut().expand_empty_elements = true;
        let (mut filler, mut runs, mut buffer) = (Filler::default(), Vec::<Run>::new(), Vec::new());
        let (mut rows, mut is_shown, mut column, mut takes_text) = (1..1u32, true, 0, false);
        loop {
            buffer.clear();
            let mut text = String::new();
            match reader.read_event_into(&mut buffer)? {
                Event::Eof => return filler.finish_row(table),
                Event::Start(tag) => match tag.local_name().as_ref() {
                    "table"
                        if attribute(&tag, "name").as_deref() == Some(sheet) && rows.end == 1 => {}
                    "table" | "annotation" | "frame" | "covered-table-cell" => {
                        if tag.local_name().as_ref() == "covered-table-cell" {
                            column += count(&tag, "number-columns-repeated") as usize;
                        }
                        reader.read_to_end_into(tag.name(), &mut Vec::new())?;
                    }
                    "table-column" => {
                        let first = column;
                        column += count(&tag, "number-columns-repeated") as usize;
                        table
                            .hidden_columns
                            .extend(is_hidden(&tag).then_some(first..column));
                    }
                    "table-row" => {
                        rows =
                            rows.end..rows.end.saturating_add(count(&tag, "number-rows-repeated"));
                        (column, is_shown) = (0, !is_hidden(&tag));
                    }
                    "table-cell" if runs.len() <= 1 << 16 => {
                        let repeats = count(&tag, "number-columns-repeated") as usize;
                        let size = (
                            count(&tag, "number-rows-spanned"),
                            count(&tag, "number-columns-spanned") as usize,
                        );
                        let (entry, is_text) = entry(table, &tag);
                        runs.push(Run {
                            column,
                            repeats,
                            size,
                            entry,
                        });
                        (column, takes_text) = (column + repeats, is_text);
                    }
                    "p" | "line-break" => text.push('\n'),
                    "s" | "tab" => text.push(' '),
                    _ => {}
                },
                Event::Text(piece) => text += &piece.xml10_content(),
                Event::GeneralRef(name) => {
                    text += &quick_xml::escape::unescape(&format!("&{};", &*name))?
                }
                Event::End(tag) if tag.local_name().as_ref() == "table-cell" => takes_text = false,
                Event::End(tag) if tag.local_name().as_ref() == "table-row" => {
                    runs.retain(|run| !crate::input::table::trimmed(&run.entry.text).is_empty());
                    for row in rows.clone().take_while(|_| !runs.is_empty()) {
                        table.hidden_rows.extend((!is_shown).then_some(row));
                        for run in &runs {
                            for at in run.column..run.column + run.repeats {
                                let last =
                                    (row.saturating_add(run.size.0 - 1), at + run.size.1 - 1);
                                filler.put(table, (row, at), last, &run.entry)?;
                            }
                        }
                    }
                    runs.clear();
                }
                _ => {}
            }
            if let Some(run) = runs.last_mut().filter(|_| takes_text) {
                run.entry.text += &text;
            }
        }
    }
}

/// A cell that stands for `repeats` of its kind from `column` on, each of `size` rows and columns.
struct Run {
    column: usize,
    repeats: usize,
    size: Position,
    entry: Entry,
}

fn count(tag: &BytesStart, name: &str) -> u32 {
    let stated = attribute(tag, name).and_then(|count| count.parse().ok());
    stated.unwrap_or(1).clamp(1, 1 << 24)
}

fn is_hidden(tag: &BytesStart) -> bool {
    attribute(tag, "visibility").is_some_and(|state| state != "visible")
}

/// The cell that a tag starts, and whether its text is still to come.
fn entry(table: &mut Table, tag: &BytesStart) -> (Entry, bool) {
    let own = |name| attribute(tag, name);
    let number = own("value").and_then(|number| number.parse().ok());
    let text = ["date-value", "time-value", "boolean-value", "string-value"]
        .into_iter()
        .find_map(own);
    let kind = own("value-type").unwrap_or_default();
    let unit = (kind == "percentage")
        .then(|| SHOWN_AS_PERCENT.into())
        .or(own("currency"));
    let is_text = number.is_none() && text.as_deref().is_none_or(str::is_empty);
    let value = number
        .map(Value::Number)
        .or(text.map(Value::Text))
        .unwrap_or(Value::Empty);
    let is_formula = kind.is_empty() && own("formula").is_some();
    let mut entry = Entry::new(&value, is_formula, table.add_shown_unit(unit));
    if kind == "date" {
        entry.origin = Origin::Date;
    }
    (entry, is_text && !is_formula)
}

impl<'a> Ods<'a> {
    pub fn open(mut package: Package<'a>) -> Outcome<Self> {
        let (mut sheets, mut style, mut hiding) = (Vec::new(), None, Vec::new());
        package.scan(CONTENT, |tag| match tag.local_name().as_ref() {
            "style" => style = attribute(tag, "name"),
            "table-properties" if attribute(tag, "display").as_deref() == Some("false") => {
                hiding.push(style.take());
            }
            "table" => {
                let is_visible = !hiding.contains(&attribute(tag, "style-name"));
                sheets.extend(attribute(tag, "name").map(|name| (name, is_visible)));
            }
            _ => {}
        })?;
        Ok(Self { package, sheets })
    }
}
