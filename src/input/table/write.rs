//! Gives a table back with some cells changed, in the manner of the file that it came from.

use std::collections::BTreeMap;

use super::number::Decimal;
use super::split::records;
use super::{Cell, Origin, SHOWN_AS_PERCENT, Table, Value, memory, workbook};
use crate::error::Result;
use crate::input::source::{Encode, Form, Source};
use crate::render::inert;

/// New values, by row (counted from 1) and column (counted from 0).
pub(crate) type Edits = BTreeMap<(u32, usize), Value>;

/// The same as the fields of delimited text.
type Fields = BTreeMap<(u32, usize), String>;

/// A file's new contents. Nothing has been saved yet.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// What the file is to hold.
    pub bytes: Vec<u8>,
    /// What it lacks, and what was assumed.
    pub warnings: Vec<String>,
}

impl Written {
    pub(crate) fn of(bytes: Vec<u8>) -> Self {
        let warnings = Vec::new();
        Self { bytes, warnings }
    }
}

impl Table {
    /// This table with these edits.
    pub fn edited(&self, edits: &Edits) -> Result<Self> {
        let mut new = Self {
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
            date_orders: Default::default(),
            ..self.clone()
        };
        let mut pending = edits.iter().peekable();
        for cell in self.cells().map(Some).chain([None]) {
            let at = cell.map(|cell| (cell.row, cell.column));
            let (mut is_kept, mut before) = (true, new.cells.len());
            while let Some((&own, value)) =
                pending.next_if(|edit| at.is_none_or(|at| *edit.0 <= at))
            {
                let (text, origin) = memory::content(value);
                (is_kept, before) = (Some(own) != at, new.cells.len());
                new.push(own.0, own.1, &text, origin)?;
            }
            let Some(cell) = cell else { break };
            if is_kept {
                before = new.cells.len();
                new.push(cell.row, cell.column, cell.text, cell.origin)?;
            }
            if let Some(stored) = new.cells.get_mut(before) {
                (stored.shown_unit, stored.is_copy) = (cell.shown_unit, cell.is_copy && is_kept);
            }
        }
        Ok(new)
    }

    /// The workbook `source`, which this table was read from, with these edits.
    pub fn edited_workbook(&self, source: &Source, edits: &Edits) -> Result<Written> {
        let Form::Workbook(bytes) = source.form() else {
            let problem = "is no workbook, and only a workbook is written back as one";
            return Err(self.error(problem, "give a name that ends in .toml or .csv"));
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
    pub fn edited_text(
        &self,
        source: &Source,
        edits: &Edits,
        separator: Option<u8>,
    ) -> Result<Written> {
        let decimal = self.decimal_for_writing();
        let new = separator.or(self.separator).unwrap_or(b',');
        let field = |value: &Value| match value {
            Value::Number(number) => in_quotes(&decimal.write(*number), new),
            other => in_quotes(&guarded(&memory::content(other).0), new),
        };
        let mut fields: Fields = edits
            .iter()
            .map(|(&at, value)| (at, field(value)))
            .collect();
        let bytes = match self
            .separator
            .filter(|_| matches!(source.form(), Form::Text))
        {
            Some(old) => source
                .edited(|own, end, encode| self.spliced(own, [old, new], &fields, end, encode)),
            None => {
                for cell in self.cells() {
                    let own = || in_quotes(&self.field(cell, decimal), new);
                    fields.entry((cell.row, cell.column)).or_insert_with(own);
                }
                source.edited(|_, end, encode| self.spliced(b"", [new; 2], &fields, end, encode))
            }
        };
        Ok(Written::of(source.marked(bytes?)))
    }

    /// Delimited text with these fields in place of its own, and all other bytes as they are but
    /// for the `old` separator, which becomes the `new` one.
    fn spliced(
        &self,
        text: &[u8],
        [old, new]: [u8; 2],
        fields: &Fields,
        end: &str,
        encode: Encode,
    ) -> Vec<u8> {
        /// The most empty rows that are added between two others.
        const MOST_EMPTY: u32 = 10;
        let all = || records(text, old);
        let old_width = all().map(|record| record.fields.len()).max().unwrap_or(0);
        let width = fields.keys().map(|at| at.1 + 1).fold(old_width, usize::max);
        let line = |row: u32, mut cells: Vec<Vec<u8>>| {
            let shift = usize::from(self.has_row_names && row == 1);
            let own = fields.range((row, 0)..=(row, usize::MAX));
            if cells.len() + shift == old_width
                || own.clone().any(|(at, _)| at.1 >= cells.len() + shift)
            {
                cells.resize(width - shift, Vec::new());
            }
            own.for_each(|(at, field)| cells[at.1.saturating_sub(shift)] = encode(field));
            cells.join(&new)
        };
        let (mut out, mut done, mut last_row) = (Vec::new(), 0, 0);
        for record in all() {
            out.extend(&text[done..record.span().start]);
            let cells = record.fields.iter().map(|span| text[span.clone()].to_vec());
            out.extend(line(record.row, cells.collect()));
            (done, last_row) = (record.span().end, record.last_row);
        }
        out.extend(&text[done..]);
        while let Some((&(row, _), _)) = last_row
            .checked_add(1)
            .and_then(|next| fields.range((next, 0)..).next())
        {
            let is_open = out.last().is_some_and(|byte| !b"\r\n".contains(byte));
            let ends = (row - last_row - 1).min(MOST_EMPTY) + u32::from(is_open);
            out.extend(
                [
                    end.repeat(ends as usize).into(),
                    line(row, Vec::new()),
                    end.into(),
                ]
                .concat(),
            );
            last_row = row;
        }
        out
    }

    /// A cell as it was read, but never as a formula.
    fn field(&self, cell: Cell, decimal: Decimal) -> String {
        match (cell.origin, cell.text.parse::<f64>()) {
            (Origin::Number, Ok(number)) => {
                let unit = cell.shown_unit().filter(|&unit| unit != SHOWN_AS_PERCENT);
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

fn in_quotes(text: &str, separator: u8) -> String {
    if text.contains([char::from(separator), '"', '\n']) {
        return format!("\"{}\"", text.replace('"', "\"\""));
    }
    text.to_owned()
}
