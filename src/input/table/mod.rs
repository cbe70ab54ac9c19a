//! The one reader of tables: delimited text and workbooks, as people save them.

mod date;
mod delimited;
mod number;
mod workbook;

use std::cell::OnceCell;

use super::Source;
use crate::error::{Error, Result};
pub(crate) use crate::message::quoted;

pub use date::DateOrder;
pub use number::Decimal;

/// Cells that hold something.
const MAX_CELLS: usize = 10_000_000;
/// The text of all cells together.
const MAX_TEXT: usize = 256 << 20;
/// Rows that are searched for the header.
const HEADER_ROWS: usize = 100;

/// What settles a table that can be read in more than one way. The default settles nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The decimal mark, for numbers such as 1,234.
    pub decimal: Option<Decimal>,
    /// The order in dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
    /// The sheet, in a workbook that has several.
    pub sheet: Option<String>,
}

/// The cells of a table that hold something, trimmed, in reading order.
pub(crate) struct Table {
    name: String,
    options: TableOptions,
    /// `None` for a workbook.
    separator: Option<u8>,
    text: String,
    cells: Vec<Stored>,
    /// The number of each row in the file, and its first cell.
    rows: Vec<(u32, u32)>,
    decimal: OnceCell<Option<Decimal>>,
    date_order: OnceCell<Option<DateOrder>>,
}

struct Stored {
    end: u32,
    column: u16,
    native: bool,
}

/// A cell that holds something.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    /// Counted from 1, as in the file.
    pub row: u32,
    /// Counted from 0.
    pub column: usize,
    /// A workbook's own number, whose text no convention applies to.
    native: bool,
}

/// A row that holds something.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl Table {
    pub fn read(source: &Source, options: &TableOptions) -> Result<Self> {
        Self::read_split_at(source, options, b"\t;,")
    }

    /// Reads a table whose separator, if it is text, is one of these.
    pub fn read_split_at(
        source: &Source,
        options: &TableOptions,
        separators: &[u8],
    ) -> Result<Self> {
        let mut table = Self {
            name: source.name().to_owned(),
            options: options.clone(),
            separator: None,
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
            decimal: OnceCell::new(),
            date_order: OnceCell::new(),
        };
        match source.workbook() {
            Some(bytes) => workbook::fill(&mut table, bytes)?,
            None => delimited::fill(&mut table, &source.text()?, separators)?,
        }
        if table.rows.is_empty() {
            return Err(table.error(
                None,
                "is empty",
                "check that it was saved or exported in full",
            ));
        }
        Ok(table)
    }

    fn push(&mut self, row: u32, column: usize, text: &str, native: bool) -> Result<()> {
        let text =
            text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
        if text.is_empty() {
            return Ok(());
        }
        let fits = self.cells.len() < MAX_CELLS && self.text.len() + text.len() <= MAX_TEXT;
        let (Ok(column), true) = (u16::try_from(column), fits) else {
            let problem = format!(
                "passes the limit of {MAX_CELLS} cells, 65536 columns or {} MiB of text",
                MAX_TEXT >> 20
            );
            return Err(self.error(
                Some(format!("row {row}")),
                problem,
                "leave out what is not needed",
            ));
        };
        if self.rows.last().is_none_or(|&(last, _)| last != row) {
            self.rows.push((row, self.cells.len() as u32));
        }
        self.text.push_str(text);
        let end = self.text.len() as u32;
        self.cells.push(Stored {
            end,
            column,
            native,
        });
        Ok(())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.rows.len()).map(|index| Row { table: self, index })
    }

    /// The rows among which the header must be.
    pub fn top(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows().take(HEADER_ROWS)
    }

    pub fn error(
        &self,
        place: Option<String>,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Error {
        Error::file(&self.name, place, problem, remedy)
    }

    /// An error that starts by quoting the cell.
    pub fn error_in(&self, cell: Cell, problem: &str, remedy: impl Into<String>) -> Error {
        self.error(
            Some(cell.place()),
            format!("{} {problem}", cell.quoted()),
            remedy,
        )
    }

    /// The convention that the cells attest, unless they attest none, or both.
    fn attested<T: PartialEq>(&self, witness: impl Fn(&str) -> Option<T>) -> Option<T> {
        let cells = self.rows().flat_map(Row::cells).filter(|cell| !cell.native);
        let mut seen = cells.filter_map(|cell| witness(cell.text));
        let first = seen.next()?;
        seen.all(|other| other == first).then_some(first)
    }
}

impl<'a> Row<'a> {
    /// Counted from 1, as in the file.
    pub fn number(self) -> u32 {
        self.table.rows[self.index].0
    }

    pub fn place(self) -> String {
        format!("row {}", self.number())
    }

    fn span(self) -> std::ops::Range<usize> {
        let rows = &self.table.rows;
        let end = rows.get(self.index + 1).map(|next| next.1 as usize);
        rows[self.index].1 as usize..end.unwrap_or(self.table.cells.len())
    }

    fn cell(self, at: usize) -> Cell<'a> {
        let cells = &self.table.cells;
        let start = at.checked_sub(1).map_or(0, |before| cells[before].end);
        Cell {
            text: &self.table.text[start as usize..cells[at].end as usize],
            row: self.number(),
            column: cells[at].column.into(),
            native: cells[at].native,
        }
    }

    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell<'a>> {
        self.span().map(move |at| self.cell(at))
    }

    pub fn first(self) -> Cell<'a> {
        self.cell(self.span().start)
    }

    fn last(self) -> Cell<'a> {
        self.cell(self.span().end - 1)
    }

    pub fn get(self, column: usize) -> Option<Cell<'a>> {
        let found =
            self.table.cells[self.span()].binary_search_by_key(&column, |cell| cell.column.into());
        found.ok().map(|at| self.cell(self.span().start + at))
    }

    pub fn below(self) -> impl Iterator<Item = Row<'a>> {
        (self.index + 1..self.table.rows.len()).map(move |index| Row { index, ..self })
    }

    /// The rows under this header, once it is clear that they are data and line up with it.
    pub fn body(self) -> Result<impl Iterator<Item = Row<'a>>> {
        let table = self.table;
        if self.below().next().is_none() {
            return Err(table.error(
                Some(self.place()),
                "the header has no rows under it",
                "add the data",
            ));
        }
        let has_digit = |row: &Row| row.cells().any(|cell| cell.text.contains(char::is_numeric));
        if let Some(row) = self.below().next().filter(|row| !has_digit(row)) {
            let remedy = "keep one header row, with any units in brackets, as in `wear (mm)`";
            return Err(table.error(Some(row.place()), "holds no number", remedy));
        }
        let width = self.last().column;
        for row in self.below() {
            if row.last().column > width {
                let remedy = match table.separator {
                    Some(b',') => {
                        "give its column a header; if a decimal comma has split a number, save the file with semicolons"
                    }
                    _ => "give its column a header, or remove it",
                };
                return Err(table.error_in(row.last(), "lies beyond the last header", remedy));
            }
            let label = row.first().text.trim_end_matches(':');
            let summaries = ["total", "totals", "grand total", "sum", "mean", "average"];
            if summaries
                .iter()
                .any(|word| label.eq_ignore_ascii_case(word))
            {
                return Err(table.error_in(
                    row.first(),
                    "starts a row that sums up the others",
                    "remove the row",
                ));
            }
        }
        Ok(self.below())
    }
}

impl Cell<'_> {
    pub fn place(self) -> String {
        place(self.row, self.column)
    }

    pub fn quoted(self) -> String {
        quoted(self.text)
    }

    pub fn key(self) -> String {
        key(self.text)
    }
}

/// "row 3, column B".
pub(crate) fn place(row: u32, column: usize) -> String {
    let digits = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = digits
        .map(|rest| char::from(b'A' + (rest % 26) as u8))
        .collect();
    format!(
        "row {row}, column {}",
        String::from_iter(letters.iter().rev())
    )
}

/// The first few of some things, for a message.
pub(crate) fn listed(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(8).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A header without its letter case, spacing and bracketed unit: "JIT cost (€)" is `jit_cost`.
pub(crate) fn key(header: &str) -> String {
    let name = header
        .split(['(', '['])
        .next()
        .unwrap_or(header)
        .to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}
