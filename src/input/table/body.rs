//! The rows under a header, without those that hold no data.

use std::cell::RefCell;

use super::heading::Heading;
use super::measure::{Kind, Measure};
use super::words::words;
use super::{Cell, Row, Table, letters, told};
use crate::error::{Error, Result};

/// A table's headings and its rows of data.
pub(crate) struct Body<'a> {
    pub table: &'a Table,
    /// One for each column that holds something, from left to right.
    pub headings: Vec<Heading>,
    pub rows: Vec<Row<'a>>,
    /// The row of the header, or the first row where there is none.
    pub start: Row<'a>,
    /// The rows that are left out, and why.
    asides: RefCell<Vec<(Aside, u32)>>,
}

impl<'a> Body<'a> {
    /// The rows under `header`, once it is clear that they line up with it.
    pub fn under(header: Row<'a>) -> Result<Self> {
        let table = header.table;
        let units = header.below().next().filter(|&row| holds_units(row));
        let repeats = |row: Row, top: Row| {
            row.first().text == top.first().text
                && !row.first().is_value()
                && row
                    .cells()
                    .map(|cell| cell.text)
                    .eq(top.cells().map(|cell| cell.text))
        };
        let is_data = |&row: &Row| {
            !(repeats(row, header)
                || units.is_some_and(|units| row.number() == units.number() || repeats(row, units)))
        };
        let rows: Vec<Row> = header.below().filter(is_data).collect();
        if let Some(row) = rows
            .iter()
            .find(|row| row.last().column > header.last().column)
        {
            let remedy = match table.separator {
                Some(b',') => {
                    "give its column a header; if a decimal comma has split a number, save the file with semicolons"
                }
                _ => "give its column a header, or remove it",
            };
            return Err(row.last().error("lies beyond the last header", remedy));
        }
        let mut body = Self::new(header, rows, Some(header));
        let upper = header.above().filter(|&row| tells_units_apart(row));
        for heading in &mut body.headings {
            if let Some(cell) = upper.and_then(|row| row.get(heading.column))
                && heading.measure().is_none()
            {
                let upper = Heading::of(cell);
                heading.unit = upper.measure().and(upper.unit).or(heading.unit.take());
            }
            let Some(cell) = units.and_then(|units| units.get(heading.column)) else {
                continue;
            };
            if cell.is_copy() || cell.is_mark() {
                continue;
            }
            let unit = cell.text.trim_matches(['(', ')', '[', ']']);
            match (heading.measure(), Measure::within(unit)) {
                (Some(own), Some(other)) if !own.agrees_with(&other) => {
                    let problem = format!("is another unit than {} states", heading.quoted());
                    return Err(cell.error(problem, "keep the right one"));
                }
                (Some(_), None) => {}
                _ => heading.unit = Some(unit.to_owned()),
            }
        }
        Ok(body)
    }

    /// The rows from `first` on, of a table without a header.
    pub fn from(first: Row<'a>) -> Self {
        Self::new(
            first,
            std::iter::once(first).chain(first.below()).collect(),
            None,
        )
    }

    fn new(start: Row<'a>, rows: Vec<Row<'a>>, header: Option<Row>) -> Self {
        let width = rows
            .iter()
            .chain([&start])
            .map(|row| row.last().column + 1)
            .max();
        let mut is_used = vec![false; width.unwrap_or(0)];
        for column in rows.iter().chain([&start]).flat_map(|row| row.columns()) {
            is_used[column] = true;
        }
        let heading = |column| match header.and_then(|header| header.get(column)) {
            Some(cell) => Heading::of(cell),
            None => Heading::unwritten(start.number(), column),
        };
        let headings = (0..is_used.len())
            .filter(|&column| is_used[column])
            .map(heading)
            .collect();
        let mut body = Self {
            table: start.table,
            headings,
            rows,
            start,
            asides: RefCell::default(),
        };
        let is_figures = |row: &Row| row.cells().filter(|cell| cell.is_value()).nth(1).is_some();
        let above = body
            .table
            .rows()
            .take_while(|row| row.number() < start.number());
        let above = above
            .filter(is_figures)
            .map(|row| (Aside::Above, row.number()));
        body.asides.get_mut().extend(above);
        let is_comment = |row: Row| row.cells().len() == 1 && row.first().text.starts_with("# ");
        body.leave_out(|row| is_comment(row).then_some(Aside::Note));
        if body.ends_in_bare_totals() {
            let last = body.rows.pop().map(|row| (Aside::Totals, row.number()));
            body.asides.get_mut().extend(last);
        }
        body
    }

    /// Whether the last row has no label, and each of its numbers is the sum of its column.
    fn ends_in_bare_totals(&self) -> bool {
        const MOST_COLUMNS: usize = 50;
        let [first, .., last] = self.rows[..] else {
            return false;
        };
        last.first().column > first.first().column
            && last.cells().len() <= MOST_COLUMNS
            && last
                .cells()
                .all(|cell| self.sums_up(cell, &self.rows[..self.rows.len() - 1]))
    }

    /// Whether a cell is the sum of two or more numbers in its column of `rows`.
    pub fn sums_up(&self, cell: Cell, rows: &[Row]) -> bool {
        let Some(total) = cell.value() else {
            return false;
        };
        let terms = rows
            .iter()
            .filter_map(|row| row.get(cell.column)?.value())
            .filter(|&term| term != 0.0);
        let (count, sum) = terms.fold((0, 0.0), |(count, sum), term| (count + 1, sum + term));
        count > 1 && (sum - total).abs() <= 1e-9 * total.abs()
    }

    /// The headings that a user means by `name`: those most like it, or else that of its letter.
    pub fn headed(&self, name: &str) -> Vec<&Heading> {
        let (name, wanted) = (name.trim(), words(name));
        let tests: [&dyn Fn(&&Heading) -> bool; 5] = [
            &|heading| heading.text == name,
            &|heading| heading.text.to_lowercase() == name.to_lowercase(),
            &|heading| {
                !wanted.is_empty() && [&heading.words, &words(&heading.text)].contains(&&wanted)
            },
            &|heading| !wanted.is_empty() && heading.name == wanted,
            &|heading| letters(heading.column) == name,
        ];
        let mut found = tests
            .iter()
            .map(|test| Vec::from_iter(self.headings.iter().filter(test)));
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// An error if there is no data.
    pub fn check_filled(&self) -> Result<()> {
        if self.rows.is_empty() {
            return Err(self.error("the header has no rows under it", "add the data"));
        }
        Ok(())
    }

    /// An error at the header.
    pub fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.start.error(problem, remedy)
    }

    /// Leaves out the rows that `judge` finds to be no data.
    pub fn leave_out(&mut self, mut judge: impl FnMut(Row<'a>) -> Option<Aside>) {
        self.rows.retain(|&row| {
            let aside = judge(row).map(|aside| (aside, row.number()));
            self.asides.get_mut().extend(aside);
            aside.is_none()
        });
    }

    /// Notes that a reader has passed over one of its rows.
    pub fn pass_over(&self, row: Row, aside: Aside) {
        self.asides.borrow_mut().push((aside, row.number()));
    }

    pub fn has_header(&self) -> bool {
        self.headings.iter().any(|heading| heading.is_written)
    }

    /// The place among its rows of the one with this number.
    pub fn index_of(&self, row: u32) -> Option<usize> {
        self.rows
            .binary_search_by_key(&row, |own| own.number())
            .ok()
    }

    /// Every row that is neither data, a header nor a title, and what is read although a user may
    /// not see it or mean it so.
    pub fn warnings(&self) -> Vec<String> {
        let (name, asides) = (|row: u32| format!("row {row}"), self.asides.borrow());
        let left_out = |kind: Aside, what: &str| {
            let own = asides.iter().filter(|one| one.0 == kind);
            told(&format!("{what} are left out"), own.map(|one| name(one.1)))
        };
        let among = |rows: &[u32], what| {
            let header = Some(&self.start).filter(|_| self.has_header());
            let own = header.into_iter().chain(&self.rows).map(|row| row.number());
            let own = own.filter(|row| rows.binary_search(row).is_ok());
            told(what, own.map(name))
        };
        let is_hidden = |heading: &&Heading| {
            let mut hidden = self.table.hidden_columns.iter();
            hidden.any(|columns| columns.contains(&heading.column))
        };
        let own = [
            left_out(Aside::Totals, "rows that sum up the others"),
            left_out(Aside::Note, "rows of text alone"),
            left_out(Aside::Blank, "rows without a time and a level"),
            left_out(Aside::Above, "rows of figures above the header"),
            among(
                &self.table.hidden_rows,
                "rows that are hidden, by a filter or by hand, are read too; delete them to leave them out",
            ),
            told(
                "columns that are hidden count like any other; delete them to leave them out",
                self.headings.iter().filter(is_hidden).map(Heading::quoted),
            ),
            among(
                &self.table.ragged_rows,
                "rows with more or fewer separators than the others may have cells in the wrong column",
            ),
        ];
        let of_table = self.table.warnings.iter().cloned();
        of_table.chain(own.into_iter().flatten()).collect()
    }
}

/// A row that is no data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aside {
    Totals,
    Note,
    /// It has neither a time nor a level.
    Blank,
    /// It stands above the header, and has figures.
    Above,
}

/// Whether a row over the header states two different units of one kind, or two currencies. Any
/// other may be a title, whose cells have nothing to do with the columns.
fn tells_units_apart(row: Row) -> bool {
    let cells = row.leading();
    let units: Vec<Measure> = cells
        .filter_map(|cell| Heading::of(cell).measure())
        .collect();
    let clash = |a: &Measure, b: &Measure| {
        let is_money = matches!((a.kind, b.kind), (Kind::Money(_), Kind::Money(_)));
        (a.kind == b.kind || is_money) && !a.agrees_with(b)
    };
    !row.has_value() && units.iter().any(|a| units.iter().any(|b| clash(a, b)))
}

/// Whether a row gives the units of the numbers under it.
pub(crate) fn holds_units(row: Row) -> bool {
    let is_unit = |cell: Cell| {
        let is_pattern = ["yy", "jj", "hh:"]
            .iter()
            .any(|part| cell.text.to_lowercase().contains(part));
        let under = row
            .below()
            .take(20)
            .filter_map(|below| below.get(cell.column))
            .find(|cell| !cell.is_mark());
        (cell.text.starts_with(['(', '[']) || is_pattern || Measure::exactly(cell.text).is_some())
            && under.is_some_and(Cell::is_value)
    };
    let is_data = |cell: Cell| {
        cell.is_number() || cell.is_date() || cell.is_value() && !cell.text.starts_with("1/")
    };
    !row.cells().any(is_data) && row.leading().any(is_unit)
}
