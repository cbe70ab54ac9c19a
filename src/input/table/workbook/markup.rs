//! What a sheet says beside its values: merged cells, hidden rows and formulas.

use std::collections::BTreeMap;

use quick_xml::events::BytesStart;

use super::package::{Outcome, Package, attribute, is_set};

/// A row counted from 1, and a column counted from 0.
pub(super) type Position = (u32, usize);

#[derive(Default)]
pub(super) struct Markup {
    /// The last cell of each merged range, by its first.
    pub merged: BTreeMap<Position, Position>,
    /// In order.
    pub hidden_rows: Vec<u32>,
    /// In order.
    pub formulas: Vec<Position>,
}

/// The position that a name such as B2 stands for.
fn position(name: &str) -> Option<Position> {
    let name = name.replace('$', "").to_ascii_uppercase();
    let (letters, digits) = name.split_at(name.find(|letter: char| !letter.is_ascii_uppercase())?);
    let column = || {
        letters
            .bytes()
            .fold(0, |sum, letter| 26 * sum + usize::from(letter - b'A') + 1)
    };
    (1..=3)
        .contains(&letters.len())
        .then(|| Some((digits.parse().ok()?, column() - 1)))?
}

/// Follows the rows and cells of a sheet, which need not state their positions.
#[derive(Default)]
pub(super) struct Cursor {
    row: u32,
    next_column: usize,
}

impl Cursor {
    pub fn row(&mut self, tag: &BytesStart) -> u32 {
        let stated = attribute(tag, "r").and_then(|number| number.parse().ok());
        (self.row, self.next_column) = (stated.unwrap_or(self.row.saturating_add(1)), 0);
        self.row
    }

    pub fn cell(&mut self, tag: &BytesStart) -> Position {
        let stated = attribute(tag, "r").and_then(|name| position(&name));
        let (row, column) = stated.unwrap_or((self.row, self.next_column));
        self.next_column = column + 1;
        (row, column)
    }
}

impl Markup {
    pub fn of(package: &mut Package, part: &str) -> Outcome<Self> {
        const MOST: usize = 4_000_000;
        let (mut markup, mut cursor, mut cell) = (Self::default(), Cursor::default(), (0, 0));
        package.scan(part, |tag| match tag.local_name().as_ref() {
            "row" => {
                let row = cursor.row(tag);
                markup
                    .hidden_rows
                    .extend(is_set(tag, "hidden").then_some(row));
            }
            "c" => cell = cursor.cell(tag),
            "f" if markup.formulas.last() != Some(&cell) => markup.formulas.push(cell),
            "mergeCell" if markup.merged.len() < MOST => {
                let range = attribute(tag, "ref").unwrap_or_default();
                let ends = range.split_once(':');
                markup
                    .merged
                    .extend(ends.and_then(|(first, last)| position(first).zip(position(last))));
            }
            _ => {}
        })?;
        markup.hidden_rows.sort_unstable();
        markup.formulas.sort_unstable();
        Ok(markup)
    }

    pub fn has_formula(&self, position: Position) -> bool {
        self.formulas.binary_search(&position).is_ok()
    }

    pub fn is_merged(&self, (row, column): Position) -> bool {
        let covers = |(first, last): (&Position, &Position)| {
            row <= last.0 && (first.1..=last.1).contains(&column)
        };
        self.merged.range(..=(row, column)).any(covers)
    }
}
