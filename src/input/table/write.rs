//! Gives a table back with some cells changed, in the manner of the file that it came from.

use std::collections::BTreeMap;

use super::number::Decimal;
use super::{Cell, Origin, SHOWN_AS_PERCENT, Table, Value, workbook};
use crate::error::Result;
use crate::input::source::{Content, Source};
use crate::render::inert;

/// New values, by row (counted from 1) and column (counted from 0).
pub(crate) type Edits = BTreeMap<(u32, usize), Value>;

/// A file's new contents. Nothing has been saved yet.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// What the file is to hold.
    pub bytes: Vec<u8>,
    /// What it lacks, and what was assumed.
    pub warnings: Vec<String>,
}

impl Table {
    /// The workbook `source`, which this table was read from, with these edits.
    pub fn edited_workbook(&self, source: &Source, edits: &Edits) -> Result<Written> {
        let Content::Workbook(bytes) = source.content() else {
            let problem = "is no workbook, and only a workbook is written back as one";
            return Err(self.error(None, problem, "give a name that ends in .toml or .csv"));
        };
        let (bytes, has_formulas) = workbook::patched(self, bytes, edits)?;
        let stale = "formulas that use the changed cells keep their old values until a spreadsheet program saves the workbook";
        Ok(Written {
            bytes,
            warnings: has_formulas.then(|| stale.into()).into_iter().collect(),
        })
    }

    /// This table, which was read from `source`, as delimited text with these edits. It keeps its
    /// own separator unless `separator` is given.
    pub fn edited_text(&self, source: &Source, edits: &Edits, separator: Option<u8>) -> Written {
        /// The most empty rows that are kept between two others.
        const MOST_EMPTY: u32 = 10;
        let own = self
            .separator
            .filter(|separator| b",;\t".contains(separator));
        let separator = char::from(separator.or(own).unwrap_or(b','));
        let decimal = self.decimal_for_writing();
        let mut rows: BTreeMap<u32, BTreeMap<usize, String>> = BTreeMap::new();
        for cell in self.rows().flat_map(super::Row::cells) {
            rows.entry(cell.row)
                .or_default()
                .insert(cell.column, self.field(cell, decimal));
        }
        for (&(row, column), value) in edits {
            let field = match value {
                Value::Number(number) => decimal.write(*number),
                other => guarded(&other.content().0),
            };
            rows.entry(row).or_default().insert(column, field);
        }
        let width =
            |row: &BTreeMap<usize, String>| row.keys().next_back().map_or(0, |last| last + 1);
        let widest = rows.values().map(width).max().unwrap_or(0);
        let mut lines = Vec::new();
        lines.extend(self.declares_separator.then(|| format!("sep={separator}")));
        let mut previous = lines.len() as u32;
        for (&number, row) in &rows {
            let empty = number.saturating_sub(previous + 1).min(MOST_EMPTY);
            lines.extend((0..empty).map(|_| String::new()));
            let field = |column| {
                row.get(&column)
                    .map_or_else(String::new, |text| in_quotes(text, separator))
            };
            let fields: Vec<String> = (0..if width(row) > 1 { widest } else { 1 })
                .map(field)
                .collect();
            lines.push(fields.join(&separator.to_string()));
            previous = number;
        }
        Written {
            bytes: source.encode_alike(&(lines.join("\n") + "\n")),
            warnings: Vec::new(),
        }
    }

    /// A cell as it was read, but never as a formula.
    fn field(&self, cell: Cell, decimal: Decimal) -> String {
        match (cell.origin, cell.text.parse::<f64>()) {
            (Origin::Number, Ok(number)) => {
                let unit = self
                    .shown_unit(cell)
                    .filter(|&unit| unit != SHOWN_AS_PERCENT);
                decimal.write(number) + &unit.map(|unit| format!(" {unit}")).unwrap_or_default()
            }
            _ if cell.is_number() || cell.text == "-" => cell.text.to_owned(),
            _ => guarded(cell.text),
        }
    }
}

/// Text that no spreadsheet takes for a formula, with its line breaks kept.
fn guarded(text: &str) -> String {
    text.split('\n').map(inert).collect::<Vec<_>>().join("\n")
}

fn in_quotes(text: &str, separator: char) -> String {
    if text.contains([separator, '"', '\n']) {
        return format!("\"{}\"", text.replace('"', "\"\""));
    }
    text.to_owned()
}
