//! Gathers the readings from the cells of each layout.

use std::collections::HashMap;

use super::clock::Clock;
use super::column::{Column, Content, combined, says_replaced};
use super::header::is_time;
use super::margins::{self, Terms};
use super::options::{Layout, ReadOptions};
use super::roles::Roles;
use super::scale::{Scale, stated_in};
use super::unit::{Reading, Unit};
use crate::error::Result;
use crate::input::table::words::{Summary, is_ditto};
use crate::input::table::{Aside, Body, Cell, Heading, Kind, Measure, Row, listed, place, quoted};
use crate::model::TimeMeasure;

/// The most missing levels that are counted.
const MOST_GAPS: usize = 100_000;

/// The readings of a table, each unit's in the order of the file.
pub(super) struct Collected {
    pub units: Vec<Unit>,
    /// For dates, the time 0 in seconds since 1970.
    pub origin: Option<f64>,
    /// The units that only sum up the others.
    pub margins: Vec<Unit>,
    pub time_unit: Option<TimeMeasure>,
    pub wear_unit: Option<String>,
    pub warnings: Vec<String>,
}

struct Collector<'a> {
    clock: Clock<'a>,
    scale: Scale<'a>,
    units: Vec<Unit>,
    /// Row and column of each empty cell, and of each mark for "not measured".
    gaps: Vec<(u32, usize)>,
    marks: Vec<(u32, usize)>,
    asides: Vec<(Aside, u32)>,
}

impl<'a> Collector<'a> {
    fn new(body: &Body<'a>, clock: Clock<'a>) -> Self {
        Self {
            clock,
            scale: Scale::new(body.table, None),
            units: Vec::new(),
            gaps: Vec::new(),
            marks: Vec::new(),
            asides: Vec::new(),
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

    fn finish(mut self, body: &Body) -> Collected {
        self.drop_sentinels();
        let lists = [
            ("empty cells", &self.gaps),
            ("marks for \"not measured\"", &self.marks),
        ];
        let warn = |(what, cells): (&str, &Vec<(u32, usize)>)| {
            let places = cells
                .iter()
                .map(|&(row, column)| format!("({})", place(row, column)));
            (!cells.is_empty()).then(|| {
                format!(
                    "{what} are skipped, as inspections not made: {}",
                    listed(places)
                )
            })
        };
        let mut warnings = body.warnings_with(&self.asides);
        warnings.extend(lists.into_iter().filter_map(warn));
        self.units.retain(|unit| !unit.readings.is_empty());
        let margins = margins::take_from(&mut self.units);
        warnings.extend((!margins.is_empty()).then(|| {
            let names = listed(margins.iter().map(|unit| quoted(&unit.name)));
            format!("levels that are the mean or the sum of the other units' are left out: {names}")
        }));
        Collected {
            origin: self.clock.origin(),
            margins,
            time_unit: self.clock.unit(),
            wear_unit: self
                .scale
                .unit()
                .map(|unit| unit.label.clone())
                .filter(|label| label.chars().count() <= 40),
            units: self.units,
            warnings,
        }
    }
}

/// The unit of wear that a header states. "Wear (min)" is the least of several, and no time.
fn wear_unit(heading: &Heading) -> Option<&str> {
    stated_in(heading).filter(|_| {
        heading
            .measure()
            .is_some_and(|unit| unit.kind != Kind::Time)
    })
}

/// Reads a table whose times run down a column.
pub(super) fn down<'a>(
    body: &'a Body<'a>,
    roles: &Roles<'a>,
    options: &ReadOptions,
) -> Result<Collected> {
    let (table, time) = (body.table, roles.time);
    if time.sample.is_empty() {
        return Err(body.error_in(
            time.heading,
            "has no times under it",
            "fill them in, or name their column with `time_column`",
        ));
    }
    let mut all = Collector::new(
        body,
        Clock::new(table, Some(time.heading), &time.sample, options.time_unit)?,
    );
    // Alike headers such as "pin g" and "pin m" end in letters that are no units.
    let is_lettered = |column: &&Column| {
        let Heading { words, unit, .. } = column.heading;
        let is_unit = |last: &String| last.len() == 1 && unit.as_ref() == Some(last);
        roles.levels.len() > 1 && words.last().is_some_and(is_unit)
    };
    let measures: Vec<_> = roles
        .levels
        .iter()
        .map(|column| wear_unit(column.heading).filter(|_| !is_lettered(column)))
        .collect();
    all.scale = Scale::new(
        table,
        measures
            .iter()
            .flatten()
            .next()
            .and_then(|text| Measure::within(text)),
    );
    let key: Vec<&Column> = roles.unit.iter().chain(&roles.group).copied().collect();
    let groups = roles.group.map(Column::filled_down).transpose()?;
    let labels: Vec<Vec<u32>> = key
        .iter()
        .map(|column| column.filled_down_in(groups.as_deref()))
        .collect::<Result<_>>()?;
    let series = labels.iter().fold(vec![0; body.rows.len()], |series, own| {
        combined(&series, own.iter().copied())
    });
    let is_dated_in_blocks = !roles.unit.is_empty()
        && 2 * body
            .rows
            .iter()
            .filter(|row| row.get(time.index()).is_some())
            .count()
            <= body.rows.len();
    let (mut units, mut last_unit) = (HashMap::new(), None);
    let mut above: Option<(Cell, u32)> = None;
    let value = |cell: Option<Cell<'a>>| Some(table.quantity(cell?).ok()?.value);
    let is_margin = |row: Row<'a>| {
        let before = body
            .rows
            .iter()
            .take_while(|own| own.number() < row.number());
        let before = before.filter(|own| own.get(time.index()).is_some_and(Cell::is_value));
        let pair = |level: &&Column| {
            let terms = before
                .clone()
                .filter_map(|own| value(own.get(level.index())));
            Some((
                value(row.get(level.index()))?,
                terms.fold(Terms::NONE, Terms::and),
            ))
        };
        margins::is_margin(&roles.levels.iter().filter_map(pair).collect::<Vec<_>>())
    };
    for (index, &row) in body.rows.iter().enumerate() {
        let level_at = |cell: &Cell| {
            roles
                .levels
                .binary_search_by_key(&cell.column, |level| level.index())
                .ok()
        };
        let levels = || {
            row.cells()
                .filter_map(|cell| Some((level_at(&cell)?, cell)))
        };
        let beside =
            |column: Option<&Column>| row.get(column?.index()).filter(|cell| !cell.is_mark());
        let when = match (row.get(time.index()), above) {
            (Some(cell), Some((above, _))) if is_ditto(cell.text) => above,
            (Some(cell), _) if cell.is_mark() => {
                all.marks.push((cell.row, cell.column));
                continue;
            }
            (Some(cell), _)
                if cell.text.starts_with(char::is_alphabetic)
                    && !cell.is_value()
                    && (Summary::of(cell.text) != Summary::No || is_margin(row)) =>
            {
                all.asides.push((Aside::Totals, row.number()));
                continue;
            }
            (Some(cell), _) => cell,
            (None, _) if levels().all(|(_, cell)| cell.is_mark()) => {
                // A name on its own may head the block under it.
                let next = row.below().next().map(|next| next.first().column);
                if row.cells().len() > 1 || next.is_none_or(|next| next <= row.first().column) {
                    all.asides.push((Aside::Blank, row.number()));
                }
                continue;
            }
            (None, Some((cell, unit))) if is_dated_in_blocks && unit != series[index] => cell,
            (None, _) => {
                let problem = format!("{} is empty", time.heading.quoted());
                return Err(table.error(
                    Some(place(row.number(), time.index())),
                    problem,
                    "fill it in, or remove the row",
                ));
            }
        };
        above = Some((when, series[index]));
        let when = all
            .clock
            .time(when, beside(roles.time_units), beside(roles.time_of_day))?;
        let mark = roles.replaced.and_then(|column| row.get(column.index()));
        let is_replaced = match mark.map(|mark| (mark, says_replaced(mark))) {
            Some((mark, None)) => {
                let remedy = "write yes where the part was replaced just after the reading, and else no or nothing";
                return Err(table.error_in(mark, "is neither yes nor no", remedy));
            }
            Some((mark, Some(true))) if levels().all(|(_, cell)| cell.is_mark()) => {
                let remedy = "give the old part's last level, or remove the mark and give the new part's level";
                return Err(table.error_in(mark, "marks a replacement without a reading", remedy));
            }
            mark => mark.is_some_and(|(_, says)| says == Some(true)),
        };
        for (at, cell) in levels() {
            let unit = match last_unit {
                Some((same, unit)) if same == (series[index], at) => unit,
                _ => *units.entry((series[index], at)).or_insert_with(|| {
                    let mut names: Vec<&str> = key
                        .iter()
                        .zip(&labels)
                        .filter_map(|(column, of_row)| {
                            column.labels().names.get(of_row[index] as usize).copied()
                        })
                        .collect();
                    let group = roles.group.and_then(|_| names.pop());
                    let name = if names.is_empty() {
                        roles.levels[at].heading.text.clone()
                    } else {
                        names.join(" ")
                    };
                    all.add_unit(name, group)
                }),
            };
            last_unit = Some(((series[index], at), unit));
            all.add(
                unit,
                when,
                cell,
                beside(roles.level_units)
                    .map(|unit| unit.text)
                    .or(measures[at]),
                is_replaced,
            )?;
        }
        all.note_gaps(row, roles.levels.iter().map(|level| level.index()));
    }
    let mut collected = all.finish(body);
    if roles.layout == Layout::Columns {
        collected.units.sort_by_key(|unit| unit.readings[0].column);
    }
    Ok(collected)
}

/// The cells of the header that are times, once it is clear that none is spoilt.
pub(super) fn times_across<'a>(body: &Body<'a>, columns: &[Column]) -> Result<Vec<Cell<'a>>> {
    let (table, header) = (body.table, body.start);
    let times: Vec<Cell> = header
        .cells()
        .filter(|&cell| is_time(table, cell))
        .collect();
    let span = times[0].column..times[times.len() - 1].column;
    for column in columns {
        match header.get(column.index()) {
            Some(cell) if is_time(table, cell) => {}
            Some(cell) => {
                let is_spoilt = column.is_numeric()
                    && (cell.text.contains(|c: char| c.is_numeric() || c == '!')
                        || column.content == Content::Numbers
                            && (cell.is_mark() || cell.text.parse::<f64>().is_ok()));
                if is_spoilt || span.contains(&cell.column) {
                    return Err(table.error_in(
                        cell,
                        "stands among the times, but is not one",
                        "write a number or a date",
                    ));
                }
            }
            // The first column may label the units.
            None if column.index() == columns[0].index() && column.index() < span.start => {}
            None => {
                if let Some(&cell) = column.sample.iter().find(|cell| cell.is_number()) {
                    return Err(table.error_in(
                        cell,
                        "has no header above it",
                        "give its column one",
                    ));
                }
            }
        }
    }
    Ok(times)
}

/// Reads a table with a row for each unit, which `label` may name. A row's unit of measure stands in
/// the column `measures`, or in brackets after its name.
pub(super) fn across<'a>(
    body: &'a Body<'a>,
    cells: &[Cell<'a>],
    [label, group, measures]: [Option<&Column>; 3],
    options: &ReadOptions,
) -> Result<Collected> {
    let mut all = Collector::new(
        body,
        Clock::new(body.table, None, cells, options.time_unit)?,
    );
    let times: Vec<f64> = cells
        .iter()
        .map(|&cell| all.clock.time(cell, None, None))
        .collect::<Result<_>>()?;
    let groups = group.map(Column::filled_down).transpose()?;
    for (index, &row) in body.rows.iter().enumerate() {
        let name = label.and_then(|label| row.get(label.index()));
        let group = group
            .zip(groups.as_ref())
            .map(|(column, of_row)| column.labels().names[of_row[index] as usize]);
        let unit = all.add_unit(
            name.map_or_else(|| row.place(), |cell| cell.text.to_owned()),
            group,
        );
        let in_name = || {
            let text = name?
                .text
                .strip_suffix([')', ']'])?
                .rsplit_once(['(', '['])?
                .1;
            let is_length = Measure::exactly(text)?.kind == Kind::Physical("length");
            (is_length && text.len() > 1).then_some(text)
        };
        let measure = measures.and_then(|column| row.get(column.index()));
        let measure = measure.filter(|cell| !cell.is_mark());
        let measure = measure.map(|cell| cell.text).or_else(in_name);
        for cell in row.cells() {
            if let Ok(at) = cells.binary_search_by_key(&cell.column, |time| time.column) {
                all.add(unit, times[at], cell, measure, false)?;
            }
        }
        all.note_gaps(row, cells.iter().map(|time| time.column));
    }
    Ok(all.finish(body))
}
