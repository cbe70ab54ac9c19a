//! The header of a table of records, and what each column holds.

use std::collections::HashSet;

use super::vocabulary::{COUNT, FAILED, LIFE, STATUS, UNFINISHED};
use crate::error::Result;
use crate::input::readings::vocabulary::{DATE, names_time, names_unit};
use crate::input::table::words::{Summary, Vocabulary};
use crate::input::table::{
    Aside, Body, Cell, Column, Content, HEADER_COLUMNS, Heading, Row, Table, holds_units,
};

/// The cells by which a column is known.
const SAMPLE: usize = 500;

/// The rows under the header, without totals and notes.
pub(super) fn body(table: &Table) -> Result<Body<'_>> {
    let mut body = match header(table) {
        Some(row) => Body::under(row)?,
        None => {
            let first = table.top().find(|row| row.cells().any(is_figure));
            let remedy = "give a row for each life, with its age and whether it failed";
            Body::from(first.ok_or_else(|| table.error("holds no ages or dates", remedy))?)
        }
    };
    body.leave_out(|row| {
        let label = row.first();
        if label.text.contains(|letter: char| letter.is_ascii_digit()) && row.cells().len() > 1 {
            return None;
        }
        let is_alone = row.cells().len() == 1 && !label.text.starts_with(char::is_numeric);
        match Summary::of(label.text) {
            Summary::Surely => Some(Aside::Totals),
            _ => (is_alone && !is_figure(label) && !label.is_mark()).then_some(Aside::Note),
        }
    });
    body.check_filled()?;
    // A doubled tab in the header leaves a column without one, and the last header over nothing.
    let gap = body
        .headings
        .iter()
        .skip(1)
        .position(|heading| !heading.is_written);
    let last = body.headings.len() - 1;
    if let Some(gap) = gap
        && body
            .rows
            .iter()
            .all(|row| row.last().column < body.headings[last].column)
    {
        for at in gap + 1..last {
            let column = body.headings[at].column;
            body.headings[at] = Heading {
                column,
                ..body.headings[at + 1].clone()
            };
        }
        body.headings.pop();
    }
    Ok(body)
}

/// The row of words above the data that has the most known headers, and then the most cells.
pub(super) fn header(table: &Table) -> Option<Row<'_>> {
    let has_figure = |row: Row| row.leading().any(is_figure);
    // A title's details, such as its date, have a label and one value.
    let is_data = |row: Row| has_figure(row) && (row.cells().len() > 2 || is_figure(row.first()));
    let is_run = |row: &Row| is_data(*row) && row.below().take(2).all(is_data);
    let merit = |row: &Row| {
        let is_known = |heading: &Heading| {
            let lists = [&LIFE, &FAILED, &UNFINISHED, &STATUS, &COUNT];
            names_time(heading) + names_unit(heading) > 0
                || lists.iter().any(|list| list.has_any(&heading.words))
        };
        let mut below = row.below().filter(|&below| !holds_units(below)).take(20);
        let is_next = below.clone().next().is_some_and(has_figure);
        let covers = below
            .find(|&below| has_figure(below))
            .is_none_or(|data| data.last().column <= row.last().column);
        let headings = row.leading().map(Heading::of);
        (
            covers,
            headings.filter(is_known).count(),
            row.cells().len(),
            is_next,
        )
    };
    // A row of data may have "n/a" for its only figure.
    let has_gap = |row: Row| {
        row.cells()
            .any(|cell| cell.text.len() > 2 && cell.is_mark())
    };
    let above = table.top().take_while(|row| !is_run(row));
    let rows: Vec<Row> = above
        .filter(|&row| !has_figure(row) && !has_gap(row))
        .collect();
    rows.into_iter().rev().max_by_key(merit)
}

/// A cell without the mark of an unfinished life, as in `1200+` and `>1200`, if it has one.
pub(super) fn unmarked(mut cell: Cell) -> Option<Cell> {
    cell.text = cell
        .text
        .strip_suffix('+')
        .or(cell.text.strip_prefix('>'))?
        .trim();
    Some(cell).filter(|cell| !cell.text.is_empty())
}

fn is_figure(cell: Cell) -> bool {
    unmarked(cell).unwrap_or(cell).is_value()
}

/// The columns, of which none counts as one of whole numbers.
pub(super) fn columns<'a>(body: &'a Body<'a>) -> Vec<Column<'a>> {
    let mut all = Column::judged(body, SAMPLE, |sample, heading| {
        let most = |test: &dyn Fn(Cell) -> bool| {
            2 * sample.iter().filter(|&&cell| test(cell)).count() > sample.len()
        };
        let has_word = |cell: Cell| cell.starts_with_number() && cell.text.contains(' ');
        match sample {
            [] => Content::Nothing,
            _ if most(&|cell| is_date(cell, heading)) => Content::Dates,
            _ if most(&|cell| is_figure(cell) || has_word(cell)) => Content::Numbers,
            _ => Content::Text,
        }
    });
    all.truncate(HEADER_COLUMNS);
    all
}

impl Column<'_> {
    /// Whether a text comes twice among its first cells.
    pub fn repeats(&self) -> bool {
        let mut seen = HashSet::new();
        self.sample.iter().any(|cell| !seen.insert(cell.text))
    }

    /// Whether its header has one of these words. A single letter counts only on its own.
    pub fn says(&self, list: &Vocabulary) -> bool {
        let words = &self.heading.words;
        let mut long = words.iter().filter(|word| word.len() > 1);
        list.has_phrase(words)
            || list.has_phrase(&self.heading.name)
            || long.any(|word| list.has(word))
    }

    /// Whether it holds nothing but a few small whole numbers, as codes are.
    pub fn holds_codes(&self) -> bool {
        let is_code =
            |cell: &Cell| cell.is_mark() || code(cell.text).is_some_and(|code| code.abs() <= 3);
        self.content == Content::Numbers && self.distinct().iter().all(is_code)
    }

    /// Whether it counts up by one from row to row.
    pub fn numbers_rows(&self) -> bool {
        let follows = |pair: &[Cell]| {
            code(pair[0].text).is_some_and(|first| code(pair[1].text) == Some(first + 1))
        };
        self.sample.len() > 2 && self.sample.windows(2).all(follows)
    }
}

/// A whole number, such as `1`, `1.0` or `1,00`.
pub(super) fn code(text: &str) -> Option<i32> {
    let (whole, zeros) = text.split_once(['.', ',']).unwrap_or((text, ""));
    whole
        .parse()
        .ok()
        .filter(|_| zeros.bytes().all(|digit| digit == b'0'))
}

/// Whether a cell is a date; under a header that says so, also in eight digits or as a
/// spreadsheet's count of days.
fn is_date(cell: Cell, heading: &Heading) -> bool {
    let says_date = DATE.has_any(&heading.words) && heading.words != ["data"];
    let is_timed = LIFE.has_any(&heading.words) || names_time(heading) > 0;
    cell.is_date() || says_date || cell.may_be_date() && cell.text.len() == 8 && !is_timed
}
