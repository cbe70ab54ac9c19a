//! What a header says: a name, and perhaps a unit.

use std::fmt::Display;

use super::measure::{Kind, Measure};
use super::words::words;
use super::{Cell, Table, letters, place, quoted};
use crate::error::Error;

/// The header of one column.
#[derive(Debug, Clone)]
pub(crate) struct Heading {
    /// As in the file; "column C" where the file has none.
    pub text: String,
    pub row: u32,
    pub column: usize,
    /// Whether the file has a header there.
    pub is_written: bool,
    /// Its words outside brackets.
    pub words: Vec<String>,
    /// Those words, without a unit at their end.
    pub name: Vec<String>,
    /// What stands in brackets, or a unit at the end or in the row below. It may be a remark.
    pub unit: Option<String>,
}

impl Heading {
    pub fn of(cell: Cell) -> Self {
        let (outside, inside) = match cell.text.split_once(['(', '[', '{', '（']) {
            Some((name, rest)) if !name.is_empty() => (
                name,
                Some(rest.replace(['(', ')', '[', ']', '}', '）'], " ")),
            ),
            _ => (cell.text, None),
        };
        let (name, trailing) = split_unit(outside.trim());
        let unit = match (inside, trailing) {
            (Some(inside), Some(unit)) if Measure::within(&inside).is_none() => Some(unit),
            (inside, trailing) => inside.or(trailing),
        };
        Self {
            text: cell.text.to_owned(),
            row: cell.row,
            column: cell.column,
            is_written: true,
            words: words(outside),
            name: words(name),
            unit: unit.map(|unit| unit.trim().to_owned()),
        }
    }

    /// For a column without a header.
    pub fn unwritten(row: u32, column: usize) -> Self {
        Self {
            text: format!("column {}", letters(column)),
            row,
            column,
            is_written: false,
            words: Vec::new(),
            name: Vec::new(),
            unit: None,
        }
    }

    /// The unit that it states, if that is a known one.
    pub fn measure(&self) -> Option<Measure> {
        Measure::within(self.unit.as_ref()?)
    }

    pub fn quoted(&self) -> String {
        if self.is_written {
            quoted(&self.text)
        } else {
            self.text.clone()
        }
    }

    pub fn place(&self) -> String {
        place(self.row, self.column)
    }

    /// An error that starts by quoting it.
    pub fn error(&self, table: &Table, problem: impl Display, remedy: impl Into<String>) -> Error {
        (table.at(self.place())).error(format!("{} {problem}", self.quoted()), remedy)
    }
}

/// A name, and the unit that ends it: "wear_mm", "Cost in k€", "Time / h", "Days".
fn split_unit(text: &str) -> (&str, Option<String>) {
    const LONGEST: usize = 100;
    let is_unit = |rest: &str| {
        let is_digits = rest.bytes().all(|byte| byte.is_ascii_digit()) && !rest.starts_with("000");
        let starts_as_number =
            rest.starts_with(|letter: char| letter.is_ascii_digit()) && rest.len() == text.len();
        let is_bare = |unit: Measure| unit.kind == Kind::Multiple && rest.len() == text.len();
        rest != "in"
            && !is_digits
            && !starts_as_number
            && Measure::exactly(rest).is_some_and(|unit| !is_bare(unit))
    };
    if text.len() > LONGEST {
        return (text, None);
    }
    // On its own, y is a coordinate.
    if text != "y" && is_unit(text) {
        return (text, Some(text.to_owned()));
    }
    let mut previous = ' ';
    for (at, letter) in text.char_indices() {
        let starts = !previous.is_alphanumeric() && letter != '/' || "€$£¥%".contains(letter);
        if at > 0 && starts && !letter.is_whitespace() && is_unit(&text[at..]) {
            return (&text[..at], Some(text[at..].to_owned()));
        }
        previous = letter;
    }
    (text, None)
}
