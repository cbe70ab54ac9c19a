//! Finds the header of a table of readings, and from it the layout and the columns.

use super::options::{Layout, ReadOptions};
use crate::error::Result;
use crate::input::table::{Cell, Row, Table, key, listed};

/// The usual headers of each column, lowercase. `docs/fit.md` lists them for users.
const UNIT: &str =
    "unit id serial sn component part item asset specimen sample device machine equipment tag name";
const TIME: &str = "time t date datetime timestamp age hour hours day days week weeks month months year years cycle cycles km mileage distance";
const LEVEL: &str =
    "level wear degradation reading value measurement x y depth thickness length increase loss";

/// A header, with the cells that head the columns in use.
pub(super) enum Header<'a> {
    Long {
        row: Row<'a>,
        unit: Option<Cell<'a>>,
        time: Cell<'a>,
        level: Cell<'a>,
    },
    Rows {
        row: Row<'a>,
        times: Vec<Cell<'a>>,
    },
    Columns {
        row: Row<'a>,
        time: Cell<'a>,
    },
}

pub(super) fn is_time(cell: Cell) -> bool {
    cell.is_number() || cell.is_date()
}

/// The cells that may head a column: the one named, or else those with a usual header, or else
/// those with such a word in their header.
fn candidates<'a>(cells: &[Cell<'a>], named: Option<&str>, usual: &str) -> Vec<Cell<'a>> {
    let those =
        |test: &dyn Fn(&Cell) -> bool| cells.iter().copied().filter(test).collect::<Vec<_>>();
    let is_usual = |word: &str| usual.split(' ').any(|other| other == word);
    let (best, next) = match named {
        Some(name) => (
            those(&|cell| cell.text.to_lowercase() == name.trim().to_lowercase()),
            those(&|cell| cell.key() == key(name)),
        ),
        None => (
            those(&|cell| is_usual(&cell.key())),
            those(&|cell| {
                cell.key()
                    .split('_')
                    .any(|word| word.len() > 1 && is_usual(word))
            }),
        ),
    };
    if best.is_empty() { next } else { best }
}

/// The candidates in one row for the three columns of a long table.
struct Roles<'a> {
    unit: Vec<Cell<'a>>,
    time: Vec<Cell<'a>>,
    level: Vec<Cell<'a>>,
}

impl<'a> Roles<'a> {
    fn of(row: Row<'a>, options: &ReadOptions) -> Self {
        let mut free: Vec<Cell> = row.cells().collect();
        let roles = [
            (&options.time_column, TIME),
            (&options.level_column, LEVEL),
            (&options.unit_column, UNIT),
        ];
        let mut found = [const { Vec::new() }; 3];
        // Named columns are settled first, so that no usual header takes them.
        for by_name in [true, false] {
            for ((named, usual), found) in roles.iter().zip(&mut found) {
                if named.is_some() == by_name {
                    *found = candidates(&free, named.as_deref(), usual);
                    free.retain(|cell| {
                        found
                            .binary_search_by_key(&cell.column, |taken| taken.column)
                            .is_err()
                    });
                }
            }
        }
        let [time, level, unit] = found;
        Self { unit, time, level }
    }
}

/// The one cell that heads the column of `role`.
fn only<'a>(table: &Table, row: Row, cells: &[Cell<'a>], role: &str) -> Result<Cell<'a>> {
    let problem = match cells {
        [cell] => return Ok(*cell),
        [] => format!(
            "has no {role} column among {}",
            listed(row.cells().map(Cell::quoted))
        ),
        _ => format!(
            "has several columns that may hold the {role}: {}",
            listed(cells.iter().map(|cell| cell.quoted()))
        ),
    };
    Err(table.error(
        Some(row.place()),
        problem,
        format!("name one of its headers with --{role}-column"),
    ))
}

/// The times in a row that can head a row for each unit: at least two, after any labels.
fn times_across(row: Row<'_>) -> Option<Vec<Cell<'_>>> {
    let times: Vec<Cell> = row.cells().filter(|&cell| is_time(cell)).collect();
    (times.len() >= 2 && 2 * times.len() >= row.cells().len()).then_some(times)
}

/// Whether a row is a header with data under it, and not a title or a line of export details.
fn heads_data(row: Row) -> bool {
    let holds_data = |below: Row| below.cells().any(is_time) && below.cells().len() >= 2;
    row.cells().len() >= 2 && row.below().next().is_none_or(holds_data)
}

pub(super) fn find<'a>(table: &'a Table, options: &ReadOptions) -> Result<Header<'a>> {
    let names_long = options.unit_column.is_some() || options.level_column.is_some();
    let layout = options.layout.or(names_long.then_some(Layout::Long));
    let allows = |wanted| layout.is_none_or(|stated| stated == wanted);
    // The last row of words so far: the header, if the numbers begin under it.
    let mut words: Option<Row> = None;
    for row in table.top() {
        let roles = Roles::of(row, options);
        let under = |cell: Cell| row.below().find_map(|below| below.get(cell.column));
        let is_wide_enough = row
            .below()
            .next()
            .is_none_or(|below| below.cells().len() <= row.cells().len() + 1);
        let complete = !roles.time.is_empty() && roles.level.len() == 1;
        let times_down = roles
            .time
            .iter()
            .any(|&cell| under(cell).is_some_and(is_time));
        let is_detail =
            row.cells().len() == 2 && is_time(row.cells().nth(1).unwrap_or(row.first()));
        if layout != Some(Layout::Rows)
            && (complete || times_down && heads_data(row) && is_wide_enough && !is_detail)
        {
            return down(table, row, &roles, layout, options);
        }
        match times_across(row) {
            Some(times) if allows(Layout::Rows) && options.time_column.is_none() => {
                let headed = words
                    .is_some_and(|words| times.iter().all(|time| words.get(time.column).is_some()));
                if headed && layout.is_none() {
                    break;
                }
                return Ok(Header::Rows { row, times });
            }
            Some(_) => break,
            // A row of units may follow the header.
            None if words.is_some_and(|words| !Roles::of(words, options).time.is_empty()) => {}
            None if row.cells().len() >= 2 && !row.cells().any(is_time) => words = Some(row),
            None => {}
        }
    }
    match words {
        Some(row) if layout != Some(Layout::Rows) => {
            down(table, row, &Roles::of(row, options), layout, options)
        }
        _ => Err(table.error(
            None,
            "has no header of a table of readings",
            "start with the headers unit, time and level, or with a row of at least two times",
        )),
    }
}

/// The header of a table whose times run down a column.
fn down<'a>(
    table: &Table,
    row: Row<'a>,
    roles: &Roles<'a>,
    layout: Option<Layout>,
    options: &ReadOptions,
) -> Result<Header<'a>> {
    if layout == Some(Layout::Columns) && roles.time.is_empty() && options.time_column.is_none() {
        return Ok(Header::Columns {
            row,
            time: row.first(),
        });
    }
    let time = only(table, row, &roles.time, "time")?;
    // "unit 1" and "wear A" head the columns of single units; a long table names its units in one.
    let is_long = matches!(roles.unit[..], [unit] if row.cells().len() > 2 || !unit.key().contains('_'))
        || roles.level.len() == 1
        || !roles.unit.is_empty() && !roles.level.is_empty();
    if layout.map_or(!is_long, |layout| layout == Layout::Columns) {
        return Ok(Header::Columns { row, time });
    }
    Ok(Header::Long {
        row,
        time,
        level: only(table, row, &roles.level, "level")?,
        unit: (!roles.unit.is_empty() || options.unit_column.is_some())
            .then(|| only(table, row, &roles.unit, "unit"))
            .transpose()?,
    })
}
