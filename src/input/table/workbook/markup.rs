//! What a sheet says beside its values: merged cells, hidden rows and columns, and formulas.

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
    pub hidden_columns: Vec<std::ops::Range<usize>>,
    /// As `merged`, for the cells that one formula fills.
    pub arrays: BTreeMap<Position, Position>,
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

/// The first and the last cell that a tag refers to.
fn range(tag: &BytesStart) -> Option<(Position, Position)> {
    let range = attribute(tag, "ref")?;
    let (first, last) = range.split_once(':')?;
    position(first).zip(position(last))
}

/// Whether one of these ranges holds a cell.
pub(super) fn covers(ranges: &BTreeMap<Position, Position>, (row, column): Position) -> bool {
    let mut before = ranges.range(..=(row, column));
    before.any(|(first, last)| row <= last.0 && (first.1..=last.1).contains(&column))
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
            "col" if is_set(tag, "hidden") && markup.hidden_columns.len() < 1 << 14 => {
                let end = |name| attribute(tag, name).and_then(|end| end.parse::<usize>().ok());
                let columns = end("min").zip(end("max"));
                let columns = columns.map(|(min, max)| min.saturating_sub(1)..max);
                markup.hidden_columns.extend(columns);
            }
            "f" if markup.formulas.last() != Some(&cell) => {
                markup.formulas.push(cell);
                let is_array = attribute(tag, "t").is_some_and(|kind| kind != "shared");
                markup.arrays.extend(range(tag).filter(|_| is_array));
            }
            "mergeCell" if markup.merged.len() < MOST => markup.merged.extend(range(tag)),
            _ => {}
        })?;
        markup.hidden_rows.sort_unstable();
        markup.formulas.sort_unstable();
        Ok(markup)
    }

    pub fn has_formula(&self, position: Position) -> bool {
        self.formulas.binary_search(&position).is_ok()
    }
}
