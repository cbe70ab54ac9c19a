//! Gathers the readings from the cells of each layout.

use std::collections::HashMap;

use super::clock::Clock;
use super::header::is_time;
use super::margins::{self, Terms};
use super::options::{Layout, ReadOptions};
use super::roles::{Role, Roles};
use super::scale::{Scale, stated_in};
use super::unit::{Reading, Unit};
use super::vocabulary::says_replaced;
use super::{ColumnsRead, Readings};
use crate::error::Result;
use crate::input::table::words::{Summary, is_ditto};
use crate::input::table::{
    Aside, Body, Cell, Column, Content, Heading, Kind, Measure, Row, combined, place, quoted, told,
};

/// The most missing levels that are counted.
const MOST_GAPS: usize = 100_000;

struct Collector<'a> {
    clock: Clock<'a>,
    scale: Scale<'a>,
    units: Vec<Unit>,
    /// Row and column of each empty cell, and of each mark for "not measured".
    gaps: Vec<(u32, usize)>,
    marks: Vec<(u32, usize)>,
}

impl<'a> Collector<'a> {
    fn new(clock: Clock<'a>, unit: Option<Measure>) -> Self {
        Self {
            clock,
            scale: Scale::new(unit),
            units: Vec::new(),
            gaps: Vec::new(),
            marks: Vec::new(),
        }
    }

    fn add_unit(&mut self, name: String, group: Option<&str>) -> usize {
        self.units.push(Unit {
            name,
            group: group.map(str::to_owned),
            readings: Vec::new(),
        });
        self.units.len() - 1
    }

    fn add(
        &mut self,
        unit: usize,
        time: f64,
        level: Cell<'a>,
        measure: Option<&'a str>,
        is_replaced: bool,
    ) -> Result<()> {
        if level.is_mark() {
            self.marks.push((level.row, level.column));
        } else if !level.is_copy() {
            let (row, column) = (level.row, level.column as u32);
            let level = self.scale.read(level, measure)?;
            self.units[unit].readings.push(Reading {
                time,
                level,
                row,
                column,
                is_replaced,
            });
        }
        Ok(())
    }

    fn note_gaps(&mut self, row: Row, columns: impl Iterator<Item = usize>) {
        if self.gaps.len() < MOST_GAPS {
            let empty = columns.filter(|&column| row.get(column).is_none_or(Cell::is_copy));
            self.gaps.extend(empty.map(|column| (row.number(), column)));
        }
    }

    /// Takes 9999 and its like for marks, where no other level comes near them.
    fn drop_sentinels(&mut self) {
        const NINES: [f64; 7] = [999.0, 999.9, 999.99, 9999.0, 9999.9, 99_999.0, 999_999.0];
        const GAP: f64 = 10.0;
        let sizes = (self.units.iter().flat_map(Unit::readings)).map(|one| one.level.abs());
        let largest = sizes
            .filter(|size| !NINES.contains(size))
            .fold(0.0, f64::max);
        for unit in &mut self.units {
            unit.readings.retain(|one| {
                let is_mark = largest > 0.0 && one.level.abs() > GAP * largest;
                self.marks
                    .extend(is_mark.then_some((one.row, one.column as usize)));
                !is_mark
            });
        }
    }

    /// The readings, each unit's in the order of the file; and the units that only sum up the others.
    fn finish(mut self, body: &Body, layout: Layout) -> (Readings, Vec<Unit>) {
        self.drop_sentinels();
        let skipped = |what: &str, cells: &[(u32, usize)]| {
            let places = cells.iter().map(|at| format!("({})", place(at.0, at.1)));
            told(
                &format!("{what} are skipped, as inspections not made"),
                places,
            )
        };
        let mut warnings = body.warnings();
        warnings.extend(skipped("empty cells", &self.gaps));
        warnings.extend(skipped("marks for \"not measured\"", &self.marks));
        self.units.retain(|unit| !unit.readings.is_empty());
        let margins = margins::take_from(&mut self.units);
        let what = "levels that are the mean or the sum of the other units' are left out, with any highest and lowest beside them";
        warnings.extend(told(what, margins.iter().map(|unit| quoted(&unit.name))));
        if layout == Layout::Columns {
            self.units.sort_by_key(|unit| unit.readings[0].column);
        }
        let wear_unit = self.scale.unit().map(|unit| unit.label.clone());
        let readings = Readings {
            name: String::new(),
            layout,
            options: ReadOptions::default(),
            units: self.units,
            origin: self.clock.origin(),
            time_unit: self.clock.unit(),
            wear_unit: wear_unit.filter(|label| label.chars().count() <= 40),
            columns: ColumnsRead::default(),
            groupings: Vec::new(),
            warnings,
        };
        (readings, margins)
    }
}

/// The unit of wear that a header states. "Wear (min)" is the least of several, and no time.
fn wear_unit(heading: &Heading) -> Option<&str> {
    let is_wear = heading.measure()?.kind != Kind::Time;
    stated_in(heading).filter(|_| is_wear)
}

/// Whether a row's `levels` are the means or the sums of those in the rows with a `time` above it.
fn is_margin(row: Row, time: &Column, levels: &[&Column]) -> bool {
    let before = (time.body.rows.iter()).take_while(|own| own.number() < row.number());
    let before = before.filter(|own| own.get(time.index()).is_some_and(Cell::is_value));
    let pair = |level: &&Column| {
        let value = |own: &Row| own.get(level.index())?.value();
        let terms = before.clone().filter_map(value);
        Some((value(&row)?, terms.fold(Terms::NONE, Terms::and)))
    };
    margins::is_margin(&Vec::from_iter(levels.iter().filter_map(pair)))
}

/// Whether a `mark` says that the part was replaced after the reading of its row.
fn is_replaced(mark: Cell, has_reading: bool) -> Result<bool> {
    match says_replaced(mark) {
        None => {
            let remedy = "write yes where the part was replaced just after the reading, and else no or nothing";
            Err(mark.error("is neither yes nor no", remedy))
        }
        Some(true) if !has_reading => {
            let remedy =
                "give the old part's last level, or remove the mark and give the new part's level";
            Err(mark.error("marks a replacement without a reading", remedy))
        }
        Some(says) => Ok(says),
    }
}

/// Reads a table whose times run down a column.
pub(super) fn down<'a>(
    roles: &Roles<'a>,
    (layout, time): (Layout, &Column<'a>),
    options: &ReadOptions,
) -> Result<(Readings, Vec<Unit>)> {
    let (body, columns) = (roles.body, roles.every(&[Role::Level]));
    if time.sample.is_empty() {
        let remedy = "fill them in, or name their column with `time_column`";
        return Err(time.error("has no times under it", remedy));
    }
    let clock = Clock::new(Some(time.heading), &time.sample, options.time_unit)?;
    // Alike headers such as "pin g" and "pin m" end in letters that are no units.
    let measure = |column: &&'a Column| {
        let Heading { words, unit, .. } = column.heading;
        let is_unit = |last: &String| last.len() == 1 && unit.as_ref() == Some(last);
        let is_lettered = columns.len() > 1 && words.last().is_some_and(is_unit);
        wear_unit(column.heading).filter(|_| !is_lettered)
    };
    let measures: Vec<_> = columns.iter().map(measure).collect();
    let first = measures.iter().flatten().next();
    let mut all = Collector::new(clock, first.and_then(|text| Measure::within(text)));
    let (key, group) = (
        roles.every(&[Role::Unit, Role::Group]),
        roles.get(Role::Group),
    );
    let groups = group.map(|own| own.filled_down(None)).transpose()?;
    let labels = key.iter().map(|own| own.filled_down(groups.as_deref()));
    let labels: Vec<Vec<u32>> = labels.collect::<Result<_>>()?;
    let series = labels.iter().fold(vec![0; body.rows.len()], |series, own| {
        combined(&series, own.iter().copied())
    });
    let is_dated_in_blocks =
        roles.has_any(&[Role::Unit]) && 2 * time.cells().flatten().count() <= body.rows.len();
    let [time_unit, time_of_day, level_unit, replaced] = [
        Role::TimeUnit,
        Role::TimeOfDay,
        Role::LevelUnit,
        Role::Replaced,
    ]
    .map(|own| roles.get(own));
    let (mut units, mut last_unit) = (HashMap::new(), None);
    let mut above: Option<(Cell, u32)> = None;
    for (index, &row) in body.rows.iter().enumerate() {
        let level = |cell: Cell<'a>| {
            let at = columns.binary_search_by_key(&cell.column, |level| level.index());
            Some((at.ok()?, cell))
        };
        let levels = || row.cells().filter_map(level);
        let has_reading = || levels().any(|(_, cell)| !cell.is_mark());
        let beside = |column: Option<&Column>| row.known(column?.index());
        let when = match (row.get(time.index()), above) {
            (Some(cell), Some((above, _))) if is_ditto(cell.text) => above,
            (Some(cell), _) if cell.is_mark() => {
                all.marks.push((cell.row, cell.column));
                continue;
            }
            (Some(cell), _)
                if cell.text.starts_with(char::is_alphabetic)
                    && !cell.is_value()
                    && (Summary::of(cell.text) != Summary::No
                        || is_margin(row, time, &columns)) =>
            {
                body.pass_over(row, Aside::Totals);
                continue;
            }
            (Some(cell), _) => cell,
            (None, _) if !has_reading() => {
                if !row.heads_block() {
                    body.pass_over(row, Aside::Blank);
                }
                continue;
            }
            (None, Some((cell, unit))) if is_dated_in_blocks && unit != series[index] => cell,
            (None, _) => return Err(row.lacks(time.heading)),
        };
        above = Some((when, series[index]));
        let when = (all.clock).time(when, beside(time_unit), beside(time_of_day))?;
        let mark = replaced.and_then(|column| row.get(column.index()));
        let is_replaced = mark.map_or(Ok(false), |mark| is_replaced(mark, has_reading()))?;
        for (at, cell) in levels() {
            let unit = match last_unit {
                Some((same, unit)) if same == (series[index], at) => unit,
                _ => *units.entry((series[index], at)).or_insert_with(|| {
                    let name = |(column, of_row): (&&Column<'a>, &Vec<u32>)| {
                        column.labels().names.get(of_row[index] as usize).copied()
                    };
                    let mut names = Vec::from_iter(key.iter().zip(&labels).filter_map(name));
                    let group = group.and_then(|_| names.pop());
                    let name = (!names.is_empty()).then(|| names.join(" "));
                    all.add_unit(name.unwrap_or_else(|| columns[at].header()), group)
                }),
            };
            last_unit = Some(((series[index], at), unit));
            let measure = beside(level_unit).map(|unit| unit.text).or(measures[at]);
            all.add(unit, when, cell, measure, is_replaced)?;
        }
        all.note_gaps(row, columns.iter().map(|level| level.index()));
    }
    Ok(all.finish(body, layout))
}

/// The cells of the header that are times, once it is clear that none is spoilt.
pub(super) fn times_across<'a>(roles: &Roles<'a>) -> Result<Vec<Cell<'a>>> {
    let header = roles.body.start;
    let times: Vec<Cell> = header.cells().filter(|&cell| is_time(cell)).collect();
    let span = times[0].column..times[times.len() - 1].column;
    for column in roles.all {
        match header.get(column.index()) {
            Some(cell) if is_time(cell) => {}
            Some(cell) => {
                let is_spoilt = column.is_numeric()
                    && (cell.text.contains(|c: char| c.is_numeric() || c == '!')
                        || column.content == Content::Numbers
                            && (cell.is_mark() || cell.text.parse::<f64>().is_ok()));
                if is_spoilt || span.contains(&cell.column) {
                    let problem = "stands among the times, but is not one";
                    return Err(cell.error(problem, "write a number or a date"));
                }
            }
            // The first column may label the units.
            None if column.is(&roles.all[0]) && column.index() < span.start => {}
            None => {
                if let Some(cell) = column.sample.iter().find(|cell| cell.is_number()) {
                    return Err(cell.error("has no header above it", "give its column one"));
                }
            }
        }
    }
    Ok(times)
}

/// Reads a table with a row for each unit, under these `cells` of times. A row's unit of measure
/// stands in a column, or in brackets after its name.
pub(super) fn across<'a>(
    roles: &Roles<'a>,
    cells: &[Cell<'a>],
    options: &ReadOptions,
) -> Result<Readings> {
    let body = roles.body;
    let mut all = Collector::new(Clock::new(None, cells, options.time_unit)?, None);
    let times = cells.iter().map(|&cell| all.clock.time(cell, None, None));
    let times: Vec<f64> = times.collect::<Result<_>>()?;
    let [label, group, measures] =
        [Role::Unit, Role::Group, Role::LevelUnit].map(|role| roles.get(role));
    let groups = group.map(Column::names_down).transpose()?;
    for (index, &row) in body.rows.iter().enumerate() {
        let name = label.and_then(|label| Some(row.get(label.index())?.text));
        let group = groups.as_ref().map(|names| names[index]);
        let unit = all.add_unit(name.map_or_else(|| row.place(), str::to_owned), group);
        let in_name = || {
            let (_, text) = name?.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
            let is_length = Measure::exactly(text)?.kind == Kind::Physical("length");
            (is_length && text.len() > 1).then_some(text)
        };
        let measure = measures.and_then(|column| Some(column.cell(row)?.text));
        let measure = measure.or_else(in_name);
        for cell in row.cells() {
            if let Ok(at) = cells.binary_search_by_key(&cell.column, |time| time.column) {
                all.add(unit, times[at], cell, measure, false)?;
            }
        }
        all.note_gaps(row, cells.iter().map(|time| time.column));
    }
    Ok(all.finish(body, Layout::Rows).0)
}
