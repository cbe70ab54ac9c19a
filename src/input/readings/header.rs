//! Finds the header of a table of readings, and whether its times run down or across.

use super::options::{Layout, ReadOptions};
use super::vocabulary::{names_level, names_time, names_unit};
use crate::error::Result;
use crate::input::table::words::words;
use crate::input::table::{Cell, HEADER_COLUMNS, Heading, Kind, Measure, Row, Table, holds_units};

/// The row at which a table of readings starts.
#[derive(Clone, Copy)]
pub(super) enum Header<'a> {
    /// Headers, of which one stands over the times.
    Down(Row<'a>),
    /// The times.
    Across(Row<'a>),
    /// No header: the first row of data.
    Missing(Row<'a>),
}

/// Whether a cell is a number, a date, or a time with its unit.
pub(super) fn is_time(cell: Cell) -> bool {
    let is_clock = |unit: Measure| {
        matches!(unit.kind, Kind::Time | Kind::Physical("cycles")) || unit.label == "km"
    };
    cell.is_plain_number() || cell.is_date() || cell.measure().is_some_and(is_clock)
}

/// Whether a row could head a row for each unit: at least two times, after any labels.
fn has_times(row: Row) -> bool {
    let times = row.cells().filter(|&cell| is_time(cell)).count();
    times >= 2 && 2 * times >= row.cells().len()
}

/// How much a row looks like the headers over a column of times, if it does at all.
fn merit(row: Row, options: &ReadOptions) -> Option<(usize, usize)> {
    let data = row
        .below()
        .take(20)
        .filter(|&below| below.cells().len() > 1 && !holds_units(below));
    let next = data.clone().next();
    let is_named = |heading: &Heading, name: &Option<String>| {
        name.as_ref().is_some_and(|name| {
            [&heading.words, &heading.name, &words(&heading.text)].contains(&&words(name))
        })
    };
    let cells = || row.leading().filter(|cell| !cell.is_value());
    let (mut times, mut heads_times, mut levels, mut units) = (false, false, false, false);
    for cell in cells() {
        let heading = Heading::of(cell);
        if is_named(&heading, &options.time_column) || names_time(&heading) > 0 {
            let under = data.clone().find_map(|below| below.known(cell.column));
            (times, heads_times) = (true, heads_times || under.is_some_and(Cell::is_value));
        }
        levels |= is_named(&heading, &options.level_column) || names_level(&heading) > 0;
        units |= is_named(&heading, &options.unit_column) || names_unit(&heading) > 0;
    }
    let width = row.cells().len();
    let is_detail = width == 2 && row.last().is_value();
    let covers = next.is_none_or(|next| next.cells().len() <= width + 1);
    let is_complete = times && levels && cells().count() == width.min(HEADER_COLUMNS);
    let is_header = width > 1 && !is_detail && (heads_times && covers || is_complete);
    is_header.then_some((
        3 * usize::from(heads_times && covers) + usize::from(levels) + usize::from(units),
        width,
    ))
}

pub(super) fn find<'a>(table: &'a Table, options: &ReadOptions) -> Result<Header<'a>> {
    let names_long = options.unit_column.is_some() || options.level_column.is_some();
    let layout = options.layout.or(names_long.then_some(Layout::Long));
    let is_down = layout.is_some_and(|layout| layout != Layout::Rows)
        || options.time_column.is_some()
        || options.replaced_column.is_some();
    // The header stands above the second row of figures in a run.
    let is_figures = |row: Row| row.leading().filter(|cell| cell.is_value()).count() > 1;
    let is_run = |row: &Row| is_figures(*row) && row.below().take(2).all(is_figures);
    let end = table
        .top()
        .position(|row| is_run(&row))
        .map_or(usize::MAX, |first| first + 1);
    let top = || table.top().take(end);
    if layout != Some(Layout::Rows) {
        let mut best: Option<(Row, (usize, usize))> = None;
        for row in top() {
            let is_units = best.is_some_and(|(above, _)| above.number() + 1 == row.number())
                && holds_units(row);
            match merit(row, options).filter(|_| !is_units) {
                Some(merit) if best.is_none_or(|best| best.1 < merit) => best = Some((row, merit)),
                _ => {}
            }
        }
        // A title such as "Wear, by day" has the words of a header, and too few cells for the data.
        let first_times = top().find(|&row| has_times(row));
        let is_title =
            |row: Row| first_times.is_some_and(|times| times.cells().len() > row.cells().len() + 1);
        if let Some((row, _)) = best.filter(|&(row, _)| !is_title(row)) {
            return Ok(Header::Down(row));
        }
    }
    // The last row of words so far: the header, if the numbers begin under it.
    let mut words: Option<Row> = None;
    for row in table.top() {
        if is_figures(row) && (has_times(row) || is_down || words.is_some()) {
            let covers = |words: &Row| {
                row.cells()
                    .skip(1)
                    .all(|cell| words.get(cell.column).is_some())
            };
            match words.filter(covers) {
                Some(words) if layout != Some(Layout::Rows) => return Ok(Header::Down(words)),
                _ if is_down => return Ok(Header::Missing(row)),
                _ if !has_times(row) => continue,
                _ if layout.is_none() && may_be_data(row) => {
                    let remedy = "add headers, or give `layout = long` for the columns (unit,) time and level, `layout = columns` for the times and then a column for each unit, or `layout = rows` if this row holds the times";
                    return Err(row.error(
                        "has no header, and may hold either times or readings",
                        remedy,
                    ));
                }
                _ => return Ok(Header::Across(row)),
            }
        }
        if row.cells().len() > 1 && !row.has_value() && !(words.is_some() && holds_units(row)) {
            words = Some(row);
        }
    }
    let remedy = "start with the headers unit, time and level, or with a row of at least two times";
    let found = words
        .filter(|_| layout != Some(Layout::Rows))
        .map(Header::Down);
    found.ok_or_else(|| table.error("has no header of a table of readings", remedy))
}

/// Whether a first row of numbers may be a reading like those below, and not the row of times.
fn may_be_data(row: Row) -> bool {
    const SAMPLE: usize = 2000;
    let below = || row.below().take(SAMPLE);
    let corner = row.first();
    if below()
        .next()
        .is_none_or(|next| next.first().column < corner.column)
    {
        return false;
    }
    let column = |cell: Cell| {
        below()
            .filter_map(|below| below.get(cell.column))
            .collect::<Vec<_>>()
    };
    if row
        .cells()
        .any(|cell| cell.is_date() && column(cell).first().is_some_and(|under| under.is_date()))
    {
        return true;
    }
    let is_label = !is_time(corner);

    let times: Vec<f64> = row.cells().filter_map(Cell::value).collect();
    let is_sorted =
        times.is_sorted_by(|a, b| a < b) || times.len() > 3 && times.is_sorted_by(|a, b| a > b);
    if is_label {
        return column(corner).iter().any(|cell| cell.text == corner.text);
    }
    if times.is_empty() {
        return false;
    }
    // Times stand apart from the levels under them.
    let last: Vec<f64> = column(row.last())
        .into_iter()
        .filter_map(Cell::value)
        .collect();
    let (least, most) = last
        .iter()
        .fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
    let stands_apart = times.len() > 2 && times[times.len() - 1] > most + (most - least);
    let is_path = |below: Row| {
        let levels: Vec<f64> = below.cells().filter_map(Cell::value).collect();
        levels.len() > 3 && levels.is_sorted()
    };
    let firsts: Vec<f64> = [corner]
        .into_iter()
        .chain(column(corner))
        .filter_map(Cell::value)
        .collect();
    let runs_down = firsts.len() > 2
        && firsts.first() != firsts.last()
        && (firsts.is_sorted() || firsts.is_sorted_by(|a, b| a > b));
    let is_narrow = times.len() < 4
        && firsts.len() > 3
        && firsts.iter().any(|&first| first != 0.0)
        && firsts.iter().all(|first| first.fract() == 0.0);
    !is_sorted || is_narrow || runs_down && !stands_apart && !below().all(is_path)
}
