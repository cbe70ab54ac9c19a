//! Decides which column holds what, where the times run down the table, or asks.

mod level;
mod time;
mod unit;

use std::cell::LazyCell;

use super::column::{Column, Series};
use super::options::{Layout, ReadOptions};
use crate::error::{Error, Result};
use crate::input::table::{Body, Heading, letters, listed, quoted};

/// The most columns that are compared row by row. More of them are the units of a wide table.
pub(super) const MOST_COMPARED: usize = 64;

type Columns<'a> = Vec<&'a Column<'a>>;

/// The columns that are read.
pub(super) struct Roles<'a> {
    pub layout: Layout,
    /// Together they name the unit.
    pub unit: Columns<'a>,
    pub group: Option<&'a Column<'a>>,
    pub time: &'a Column<'a>,
    /// The time of day, beside a column of dates.
    pub time_of_day: Option<&'a Column<'a>>,
    pub levels: Columns<'a>,
    /// It says where the part was replaced after the reading.
    pub replaced: Option<&'a Column<'a>>,
    /// Columns that give the unit of measure of each row's time and level.
    pub time_units: Option<&'a Column<'a>>,
    pub level_units: Option<&'a Column<'a>>,
}

fn names(columns: &[&Column]) -> String {
    listed(columns.iter().map(|column| column.heading.quoted()))
}

fn question(body: &Body, role: &str, candidates: &[&Column]) -> Error {
    let problem = match candidates {
        [] => format!(
            "has no {role} column among {}",
            listed(body.headings.iter().map(|heading| heading.quoted()))
        ),
        [one] => format!(
            "has only {} for the {role}, which may be something else",
            one.heading.quoted()
        ),
        _ => format!(
            "has several columns that may hold the {role}: {}",
            names(candidates)
        ),
    };
    let option = if role == "group" {
        "by".into()
    } else {
        format!("{role}_column")
    };
    body.error(problem, format!("name one of its headers with `{option}`"))
}

/// The column with this header, or else with this letter.
pub(in crate::input) fn named<'a>(
    body: &Body,
    all: &'a [Column<'a>],
    name: &str,
    role: &str,
) -> Result<&'a Column<'a>> {
    let headed = |heading: &&Heading| all.iter().find(|column| column.index() == heading.column);
    match &body
        .headed(name)
        .iter()
        .filter_map(headed)
        .collect::<Columns>()[..]
    {
        [column] => Ok(column),
        [] => Err(question(body, role, &[])),
        several => {
            let places = listed(several.iter().map(|column| letters(column.index())));
            Err(body.error(
                format!("has several columns {}", quoted(name)),
                format!("name one by its letter: {places}"),
            ))
        }
    }
}

/// Keeps those that pass `test`, unless none does.
fn prefer<'a>(columns: &mut Columns<'a>, test: impl Fn(&Column<'a>) -> bool) {
    let passed: Vec<bool> = columns.iter().map(|column| test(column)).collect();
    if passed.contains(&true) {
        let mut passed = passed.into_iter();
        columns.retain(|_| passed.next() == Some(true));
    }
}

/// The columns that have no role yet.
struct Chooser<'a> {
    body: &'a Body<'a>,
    free: Columns<'a>,
}

impl<'a> Roles<'a> {
    pub fn of(body: &'a Body<'a>, all: &'a [Column<'a>], options: &ReadOptions) -> Result<Self> {
        let find = |name: &Option<String>, role| {
            name.as_ref()
                .map(|name| named(body, all, name, role))
                .transpose()
        };
        let (mut time, mut level) = (
            find(&options.time_column, "time")?,
            find(&options.level_column, "level")?,
        );
        let group = find(&options.by, "group")?;
        let replaced = find(&options.replaced_column, "replaced")?;
        let replaced = replaced.or_else(|| all.iter().find(|column| column.marks_replacements()));
        let mut unit = match (find(&options.unit_column, "unit"), &options.unit_column) {
            (Err(_), Some(list)) if list.contains(',') => {
                let each = list.split(',').map(|name| named(body, all, name, "unit"));
                each.collect::<Result<_>>()?
            }
            (found, _) => Vec::from_iter(found?),
        };
        if let Some(column) =
            time.filter(|time| level.is_some_and(|level| level.index() == time.index()))
        {
            return Err(body.error_in(
                column.heading,
                "is named as both the time and the level",
                "name two columns",
            ));
        }
        let is_long = !unit.is_empty() || level.is_some();
        let layout = options.layout.or(is_long.then_some(Layout::Long));
        let mut chooser = Chooser {
            body,
            free: all.iter().collect(),
        };
        chooser.take(time.iter().chain(&level).chain(&unit).chain(&replaced));
        if all.iter().all(|column| !column.heading.is_written) && layout == Some(Layout::Long) {
            // Without headers, the last columns of two or three are the time and the level.
            chooser.take(&group);
            if chooser.free.len()
                + usize::from(time.is_some())
                + usize::from(level.is_some())
                + unit.len()
                <= 3
            {
                level = level.or_else(|| chooser.free.pop());
                time = time.or_else(|| chooser.free.pop());
                unit.extend(chooser.free.pop());
            }
        }
        let [time_units, level_units] =
            [true, false].map(|of_time| chooser.units_of_measure(of_time));
        if unit.is_empty() && layout != Some(Layout::Columns) {
            unit.extend(chooser.unit(group)?);
        }
        chooser.take(&group);
        let key: Columns = unit.iter().chain(&group).copied().collect();
        let series = LazyCell::new(|| Series::of(&key, body.rows.len()));
        let (time, time_of_day) = match time {
            Some(time) => (time, None),
            None => chooser.time(&|| &series, layout, options.time_unit)?,
        };
        if unit.is_empty() && layout != Some(Layout::Columns) {
            unit.extend(chooser.unnamed_unit(time, group)?);
        } else if let ([numbered], None) = (&unit[..], &options.unit_column) {
            chooser.check_numbers_units(numbered, time)?;
        }
        let key: Columns = unit.iter().chain(&group).copied().collect();
        let series = LazyCell::new(|| Series::of(&key, body.rows.len()));
        let layout = layout.or((!unit.is_empty()).then_some(Layout::Long));
        let (layout, levels) = match level {
            Some(level) => (layout.unwrap_or(Layout::Long), vec![level]),
            None => chooser.levels(time, &|| &series, layout)?,
        };
        Ok(Self {
            layout,
            unit,
            group,
            time,
            time_of_day,
            levels,
            replaced,
            time_units,
            level_units,
        })
    }

    /// The columns of `all` that are not read.
    pub fn others(&self, all: &'a [Column<'a>]) -> Columns<'a> {
        let mut chooser = Chooser {
            body: self.time.body,
            free: all.iter().collect(),
        };
        let single = [
            Some(self.time),
            self.group,
            self.replaced,
            self.time_of_day,
            self.time_units,
            self.level_units,
        ];
        chooser.take(
            single
                .iter()
                .flatten()
                .chain(&self.unit)
                .chain(&self.levels),
        );
        chooser.free
    }
}

impl<'a> Chooser<'a> {
    fn take<'b>(&mut self, taken: impl IntoIterator<Item = &'b &'a Column<'a>>)
    where
        'a: 'b,
    {
        let mut taken: Vec<usize> = taken.into_iter().map(|column| column.index()).collect();
        taken.sort_unstable();
        self.free
            .retain(|column| taken.binary_search(&column.index()).is_err());
    }

    fn those(&self, test: impl Fn(&Column<'a>) -> bool) -> Columns<'a> {
        self.free
            .iter()
            .copied()
            .filter(|column| test(column))
            .collect()
    }

    fn units_of_measure(&mut self, of_time: bool) -> Option<&'a Column<'a>> {
        let found = (self.free.iter().copied()).find(|column| column.holds_units(of_time));
        self.take(&found);
        found
    }
}
