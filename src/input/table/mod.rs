//! The one reader of tables: delimited text and workbooks, as people save them.

mod aligned;
mod body;
mod column;
mod date;
mod delimited;
mod duration;
mod heading;
mod measure;
mod memory;
mod number;
mod picker;
mod sheet;
mod split;
pub(super) mod words;
mod workbook;
mod write;

use std::cell::OnceCell;
use std::fmt::Display;

pub(super) use super::source::Value;
use super::source::{Form, Source};
use crate::error::{Error, Result};
pub(crate) use crate::message::quoted;

pub(super) use body::{Aside, Body, holds_units};
pub(super) use column::{Column, Content, Series, combined, names};
pub use date::DateOrder;
pub(super) use date::{date_in, day_of, moment_of_day};
pub(super) use heading::Heading;
pub use measure::is_same_unit;
pub(super) use measure::{Kind, Measure, unit_factor};
pub use number::Decimal;
pub(super) use picker::{Columns, Picker, Question, Test, account};
pub(super) use sheet::{Sheet, sheet_names};
pub(super) use write::Edits;
pub use write::Written;

/// What may set off the cells of text.
const SEPARATORS: &[u8] = b"\t;,| ";
/// Cells that hold something.
const MAX_CELLS: usize = 10_000_000;
/// The text of all cells together.
const MAX_TEXT: usize = 256 << 20;
/// Rows that are searched for the header.
const HEADER_ROWS: usize = 100;
/// Cells of a row by which it is known as the header.
pub(super) const HEADER_COLUMNS: usize = 256;
/// The unit of a workbook's 0.7 that is shown as 70%.
pub(super) const SHOWN_AS_PERCENT: &str = "fraction";

/// What settles a table that can be read in more than one way. The default settles nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The decimal mark, for numbers such as 1,234.
    pub decimal: Option<Decimal>,
    /// The order in dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
    /// Whether dates such as 26/01/31 start with their year. It overrules `date_order`.
    pub year_first: bool,
    /// The strftime pattern of dates that are written in another way, such as `%Y/%j`.
    pub date_format: Option<String>,
    /// The sheet, in a workbook that has several.
    pub sheet: Option<String>,
}

/// The cells of a table that hold something, trimmed, in reading order.
#[derive(Clone, Default)]
pub(crate) struct Table {
    name: String,
    options: TableOptions,
    /// `None` unless it is delimited text.
    separator: Option<u8>,
    /// Whether the header of the text lacks a first cell, as R writes it.
    has_row_names: bool,
    /// What another sheet says that its times are counted in.
    pub time_unit: Option<Measure>,
    /// The sheet of a workbook.
    sheet: Option<String>,
    /// In order.
    hidden_rows: Vec<u32>,
    hidden_columns: Vec<std::ops::Range<usize>>,
    /// The rows of text that have more or fewer separators than most, in order.
    ragged_rows: Vec<u32>,
    /// The units that a workbook's number formats show.
    shown_units: Vec<String>,
    /// The characters that stand for bytes which are not UTF-8, in text that otherwise is.
    strays: Vec<char>,
    warnings: Vec<String>,
    text: String,
    cells: Vec<Stored>,
    /// The number of each row in the file, and its first cell.
    rows: Vec<(u32, u32)>,
    decimal: OnceCell<Option<Decimal>>,
    date_orders: OnceCell<date::Orders>,
}

#[derive(Clone)]
struct Stored {
    end: u32,
    column: u16,
    origin: Origin,
    /// Counted from 1 in the table's `shown_units`; 0 for none.
    shown_unit: u8,
    is_copy: bool,
}

/// What a cell's text stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Origin {
    Text,
    /// A workbook's own number, whose text no convention applies to.
    Number,
    /// A workbook's own date, whose text starts with its year.
    Date,
    /// A formula whose value was never saved.
    Uncalculated,
}

/// A cell that holds something.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub table: &'a Table,
    pub text: &'a str,
    /// Counted from 1, as in the file.
    pub row: u32,
    /// Counted from 0.
    pub column: usize,
    origin: Origin,
    shown_unit: u8,
    is_copy: bool,
}

/// Where something stands, for a message that comes after its table is gone.
#[derive(Debug, Clone, Default)]
pub(crate) struct Place {
    pub file: String,
    pub sheet: Option<String>,
    pub within: String,
}

impl Place {
    pub fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::file(&self.file, Some(self.within.clone()), problem, remedy)
    }

    /// An error about a key, said of this place.
    pub fn located(&self, error: Error) -> Error {
        error.located(&self.file, |_| Some(self.within.clone()))
    }
}

/// A row that holds something.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl Table {
    pub fn read(source: &Source, options: &TableOptions) -> Result<Self> {
        Self::read_split_at(source, options, SEPARATORS)
    }

    /// Reads a table whose separator, if it is text, is one of these.
    pub fn read_split_at(
        source: &Source,
        options: &TableOptions,
        separators: &[u8],
    ) -> Result<Self> {
        let mut table = Self::empty(source.name(), options);
        table.fill(source, separators)?;
        if table.rows.is_empty() {
            return Err(table.error("is empty", "check that it was saved or exported in full"));
        }
        Ok(table)
    }

    fn empty(name: &str, options: &TableOptions) -> Self {
        Self {
            name: name.to_owned(),
            options: options.clone(),
            ..Self::default()
        }
    }

    fn fill(&mut self, source: &Source, separators: &[u8]) -> Result<()> {
        match source.form() {
            Form::Workbook(_) | Form::Sheets(_) => *self = self.only_sheet(source)?,
            Form::Columns(columns) => memory::fill(self, columns)?,
            Form::Text => {
                delimited::fill(self, &source.text()?, separators)?;
                self.strays = source.strays();
            }
        }
        Ok(())
    }

    fn push(&mut self, row: u32, column: usize, text: &str, origin: Origin) -> Result<()> {
        let text = trimmed(text);
        if text.is_empty() {
            return Ok(());
        }
        let fits = self.cells.len() < MAX_CELLS && self.text.len() + text.len() <= MAX_TEXT;
        let (Ok(column), true) = (u16::try_from(column), fits) else {
            let problem = format!(
                "passes the limit of {MAX_CELLS} cells, 65536 columns or {} MiB of text",
                MAX_TEXT >> 20
            );
            return Err(self
                .at(format!("row {row}"))
                .error(problem, "leave out what is not needed"));
        };
        if self.rows.last().is_none_or(|&(last, _)| last != row) {
            self.rows.push((row, self.cells.len() as u32));
        }
        self.text.push_str(text);
        let end = self.text.len() as u32;
        self.cells.push(Stored {
            end,
            column,
            origin,
            shown_unit: 0,
            is_copy: false,
        });
        Ok(())
    }

    /// What a cell stores to show this unit.
    fn add_shown_unit(&mut self, unit: Option<String>) -> u8 {
        let Some(unit) = unit else { return 0 };
        let known = self.shown_units.iter().position(|other| *other == unit);
        if known.is_none() {
            self.shown_units.push(unit);
        }
        u8::try_from(known.map_or(self.shown_units.len(), |index| index + 1)).unwrap_or(0)
    }

    fn set_uncalculated(&mut self, row: u32, column: usize) {
        let index = self.rows.binary_search_by_key(&row, |row| row.0).ok();
        if let Some(at) = index.and_then(|index| Row { table: self, index }.find(column)) {
            self.cells[at].origin = Origin::Uncalculated;
        }
    }

    /// The characters that stand for stray bytes in UTF-8.
    pub fn strays(&self) -> &[char] {
        &self.strays
    }

    /// The number of the first row after all others.
    pub fn next_row(&self) -> u32 {
        self.rows.last().map_or(1, |row| row.0.saturating_add(1))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has more than headers and names.
    pub fn has_data(&self) -> bool {
        self.cells().any(Cell::is_value)
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        self.rows().flat_map(Row::cells)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.rows.len()).map(|index| Row { table: self, index })
    }

    /// The rows among which the header must be.
    pub fn top(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows().take(HEADER_ROWS).filter(|row| !row.is_help())
    }

    pub fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::file(&self.name, None, problem, remedy)
    }

    /// A place in it, such as "row 3".
    pub fn at(&self, within: String) -> Place {
        Place {
            file: self.name.clone(),
            sheet: self.sheet.clone(),
            within,
        }
    }

    /// Adds those of its `warnings` that `all` lacks, after its name.
    pub fn warn(&self, all: &mut Vec<String>, warnings: impl IntoIterator<Item = impl Display>) {
        for warning in warnings {
            let warning = format!("{}: {warning}", self.name);
            all.extend(Some(warning).filter(|own| !all.contains(own)));
        }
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

    pub fn error(self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.at().error(problem, remedy)
    }

    pub fn at(self) -> Place {
        self.table.at(self.place())
    }

    /// The error for its cell under a heading, which must not be empty.
    pub fn lacks(self, heading: &Heading) -> Error {
        let problem = format!("{} is empty", heading.quoted());
        let at = self.table.at(place(self.number(), heading.column));
        at.error(problem, "fill it in, or remove the row")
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
            table: self.table,
            text: &self.table.text[start as usize..cells[at].end as usize],
            row: self.number(),
            column: cells[at].column.into(),
            origin: cells[at].origin,
            shown_unit: cells[at].shown_unit,
            is_copy: cells[at].is_copy,
        }
    }

    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell<'a>> {
        self.span().map(move |at| self.cell(at))
    }

    /// Its cell in a column, unless that is empty or says "not known".
    pub fn known(self, column: usize) -> Option<Cell<'a>> {
        self.get(column).filter(|cell| !cell.is_mark())
    }

    /// The cells by which it is known as the header, or as data.
    pub fn leading(self) -> impl Iterator<Item = Cell<'a>> {
        self.cells().take(HEADER_COLUMNS)
    }

    pub fn has_value(self) -> bool {
        self.cells().any(Cell::is_value)
    }

    pub fn first(self) -> Cell<'a> {
        self.cell(self.span().start)
    }

    fn columns(self) -> impl Iterator<Item = usize> {
        self.table.cells[self.span()]
            .iter()
            .map(|cell| cell.column.into())
    }

    pub fn last(self) -> Cell<'a> {
        self.cell(self.span().end - 1)
    }

    pub fn get(self, column: usize) -> Option<Cell<'a>> {
        self.find(column).map(|at| self.cell(at))
    }

    fn find(self, column: usize) -> Option<usize> {
        let found =
            self.table.cells[self.span()].binary_search_by_key(&column, |cell| cell.column.into());
        found.ok().map(|at| self.span().start + at)
    }

    /// Whether it explains the columns, with a sentence for each.
    fn is_help(self) -> bool {
        self.cells().all(Cell::is_sentence)
    }

    /// Whether it is a name on its own, over a block of rows that start further right.
    pub fn heads_block(self) -> bool {
        let is_indented = |next: Row| next.first().column > self.first().column;
        self.cells().len() == 1 && self.below().next().is_some_and(is_indented)
    }

    /// The row just before it, unless that is empty or explains the columns.
    pub fn above(self) -> Option<Row<'a>> {
        let index = self.index.checked_sub(1)?;
        Some(Row { index, ..self })
            .filter(|row| row.number() + 1 == self.number() && !row.is_help())
    }

    pub fn below(self) -> impl Iterator<Item = Row<'a>> + Clone {
        (self.index + 1..self.table.rows.len()).map(move |index| Row { index, ..self })
    }
}

impl<'a> Cell<'a> {
    pub fn place(self) -> String {
        place(self.row, self.column)
    }

    pub fn at(self) -> Place {
        self.table.at(self.place())
    }

    pub fn quoted(self) -> String {
        quoted(self.text)
    }

    /// An error that starts by quoting it.
    pub fn error(self, problem: impl Display, remedy: impl Into<String>) -> Error {
        (self.at()).error(format!("{} {problem}", self.quoted()), remedy)
    }

    /// An error if it holds a formula whose value was never saved.
    pub fn check_calculated(self) -> Result<()> {
        if self.origin != Origin::Uncalculated {
            return Ok(());
        }
        let name = format!("{}{}", letters(self.column), self.row);
        let problem = format!("the formula in {name} has never been calculated");
        let remedy = "open the workbook in a spreadsheet program, recalculate and save it, or type the value";
        Err(self.at().error(problem, remedy))
    }

    fn shown_unit(self) -> Option<&'a str> {
        Some(&self.table.shown_units[usize::from(self.shown_unit.checked_sub(1)?)])
    }

    /// Whether it repeats the cell that it is merged with.
    pub fn is_copy(self) -> bool {
        self.is_copy
    }

    /// Whether it is prose, as a line of help is.
    pub fn is_sentence(self) -> bool {
        self.text.ends_with('.') && self.text.matches(' ').count() > 2
    }

    /// Whether it says "not measured".
    pub fn is_mark(self) -> bool {
        self.origin == Origin::Text && words::is_mark(self.text)
    }

    /// Whether it is a number, with or without a unit, a duration, a date or a formula.
    pub fn is_value(self) -> bool {
        self.is_quantity() || self.is_date()
    }
}

fn trimmed(text: &str) -> &str {
    let is_unseen = |c| {
        matches!(
            c,
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{1a}'
        )
    };
    text.trim_matches(|c: char| c.is_whitespace() || is_unseen(c))
}

/// Whether a line of text only rules off others.
fn is_rule(line: &str) -> bool {
    line.contains(['-', '=', '─']) && line.chars().all(|letter| "-=─+|: ".contains(letter))
}

/// "B" for the column 1.
pub(crate) fn letters(column: usize) -> String {
    let digits = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = digits
        .map(|rest| char::from(b'A' + (rest % 26) as u8))
        .collect();
    letters.iter().rev().collect()
}

/// "row 3, column B".
pub(crate) fn place(row: u32, column: usize) -> String {
    format!("row {row}, column {}", letters(column))
}

/// The first few of some things, for a message.
pub(crate) fn listed(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(8).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A message that lists some things after `what`, unless there are none.
pub(crate) fn told(what: &str, items: impl IntoIterator<Item = String>) -> Option<String> {
    let list = listed(items.into_iter());
    (!list.is_empty()).then(|| format!("{what}: {list}"))
}
