//! Decides which column holds what, where the times run down the table, or asks.

use std::cell::LazyCell;

use super::column::{Column, Content, Series};
use super::options::{Layout, ReadOptions};
use super::vocabulary::{self as usual, KIND, MEASURES, REPEAT, are_alike};
use crate::error::{Error, Result};
use crate::input::table::words::words;
use crate::input::table::{Body, Cell, Kind, Measure, letters, listed, quoted};
use crate::model::TimeUnit;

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
pub(super) fn named<'a>(
    body: &Body,
    all: &'a [Column<'a>],
    name: &str,
    role: &str,
) -> Result<&'a Column<'a>> {
    let (name, wanted) = (name.trim(), words(name));
    let tests: [&dyn Fn(&Column) -> bool; 5] = [
        &|column| column.heading.text == name,
        &|column| column.heading.text.to_lowercase() == name.to_lowercase(),
        &|column| {
            !wanted.is_empty()
                && [&column.heading.words, &words(&column.heading.text)].contains(&&wanted)
        },
        &|column| !wanted.is_empty() && column.heading.name == wanted,
        &|column| letters(column.index()) == name,
    ];
    let those = |test: &dyn Fn(&Column) -> bool| {
        all.iter()
            .filter(|column| test(column))
            .collect::<Columns>()
    };
    match &tests
        .into_iter()
        .map(those)
        .find(|found| !found.is_empty())
        .unwrap_or_default()[..]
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
        chooser.take(time.iter().chain(&level).chain(&unit));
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
            None => chooser.levels(&|| &series, layout)?,
        };
        Ok(Self {
            layout,
            unit,
            group,
            time,
            time_of_day,
            levels,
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

    /// A column of "mm" and "µm", or of "h", which may well be headed "Unit".
    fn units_of_measure(&mut self, of_time: bool) -> Option<&'a Column<'a>> {
        let holds_units = |column: &&Column<'a>| {
            let words = &column.heading.words;
            let is_headed = MEASURES.has_any(words) || MEASURES.has_phrase(words);
            let is_unit = |cell: &Cell| match Measure::exactly(cell.text).map(|unit| unit.kind) {
                Some(Kind::Time) => of_time && is_headed,
                Some(Kind::Physical(_) | Kind::Share) => !of_time,
                _ => false,
            };
            column.content == Content::Text && column.sample.iter().all(is_unit)
        };
        let found = self.free.iter().copied().find(holds_units);
        self.take(&found);
        found
    }

    /// The column whose header says that it names the units.
    fn unit(&mut self, group: Option<&Column>) -> Result<Option<&'a Column<'a>>> {
        let rows = self.body.rows.len();
        let is_numbered = |column: &Column| {
            column
                .heading
                .words
                .last()
                .is_some_and(|last| last.len() == 1 || last.parse::<u64>().is_ok())
        };
        let mut found = self.those(|column| {
            // "Unit 1" and "Pump north" head the levels of single units, and "Tag" may be a day.
            let holds_names = match column.content {
                Content::Text | Content::Nothing => true,
                Content::Dates => false,
                _ if is_numbered(column) || usual::names_level(column.heading) == 2 => false,
                _ if usual::names_time(column.heading) > 0 => {
                    self.free
                        .iter()
                        .any(|other| usual::names_time(other.heading) == 2)
                        && usual::names_time(column.heading) == 1
                }
                Content::WholeNumbers => true,
                Content::Numbers => usual::names_unit(column.heading) == 2,
            };
            usual::names_unit(column.heading) > 0 && holds_names
        });
        found.truncate(MOST_COMPARED);
        // A number that no two rows share identifies the reading.
        let repeats = |column: &Column| column.labels().names.len() < rows || rows < 3;
        found.retain(|column| {
            column.content == Content::Text && !usual::names_numbering(column.heading)
                || repeats(column)
        });
        if found.len() > 1 {
            prefer(&mut found, |column| column.content != Content::Nothing);
            prefer(&mut found, |column| {
                group.is_none_or(|group| group.index() != column.index())
            });
            prefer(&mut found, repeats);
            prefer(&mut found, |column| column.labels().names.len() > 1);
            prefer(&mut found, |column| usual::names_unit(column.heading) == 2);
        }
        if found.len() > 1 {
            // One that tells apart all that the others do says all there is.
            let finest = Series::of(&found, rows).units();
            let Some(&best) = found
                .iter()
                .find(|column| column.labels().names.len() == finest)
            else {
                let problem = format!(
                    "has several columns that may hold the unit: {}",
                    names(&found)
                );
                return Err(self.body.error(problem, "name one with `unit_column`, or several with commas between them, and any column of part types with `by`"));
            };
            found = vec![best];
        }
        self.take(&found);
        Ok(found.pop())
    }

    /// A column of names under any header, if the times start again for each of them.
    fn unnamed_unit(
        &mut self,
        time: &'a Column<'a>,
        group: Option<&'a Column<'a>>,
    ) -> Result<Option<&'a Column<'a>>> {
        let rows = self.body.rows.len();
        let mut found = self.those(|column| {
            let words = &column.heading.words;
            let is_name = column.content == Content::Text
                || column.is_nominal() && usual::names_numbering(column.heading);
            is_name && !REPEAT.has_any(words) && !KIND.has_any(words)
        });
        found.truncate(MOST_COMPARED);
        let repeats = |columns: &[&'a Column<'a>]| {
            rows - Series::of(&[columns, &[time], group.as_slice()].concat(), rows).units()
        };
        let before = LazyCell::new(|| repeats(&[]));
        found.retain(|column| {
            let count = column.labels().names.len();
            count > 1 && 2 * count <= rows && *before > 0 && 4 * repeats(&[column]) <= *before
        });
        if found.len() > 1
            && found
                .iter()
                .any(|column| column.labels().names.len() != Series::of(&found, rows).units())
        {
            return Err(question(self.body, "unit", &found));
        }
        found.truncate(1);
        self.take(&found);
        Ok(found.pop())
    }

    /// Asks if numbers under a header such as "Sample no" may count the readings of units that
    /// another column names.
    fn check_numbers_units(&self, numbered: &'a Column<'a>, time: &'a Column<'a>) -> Result<()> {
        let rows = self.body.rows.len();
        let is_unique = |column: &'a Column<'a>| Series::of(&[column, time], rows).units() == rows;
        let mut rivals =
            self.those(|column| numbered.is_numeric() && column.content == Content::Text);
        rivals.truncate(MOST_COMPARED);
        rivals.retain(|column| 2 * column.labels().names.len() <= rows);
        match rivals
            .into_iter()
            .find(|&column| is_unique(column) && !is_unique(numbered))
        {
            Some(rival) => Err(question(self.body, "unit", &[numbered, rival])),
            None => Ok(()),
        }
    }

    /// The column of times, and of times of day beside it.
    fn time<'s>(
        &mut self,
        series: &dyn Fn() -> &'s Series,
        layout: Option<Layout>,
        stated: Option<TimeUnit>,
    ) -> Result<(&'a Column<'a>, Option<&'a Column<'a>>)> {
        let sureness = |column: &Column| match column.content {
            Content::Dates => 2,
            _ if column.is_numeric()
                && column.heading.measure().is_none()
                && column.measure().is_some_and(|unit| unit.kind == Kind::Time) =>
            {
                2
            }
            _ => usual::names_time(column.heading),
        };
        let mut found = self.those(|column| sureness(column) > 0);
        prefer(&mut found, |column| {
            column.is_numeric() || column.content == Content::Dates
        });
        let mut time_of_day = None;
        if (2..MOST_COMPARED).contains(&found.len()) {
            if found.iter().any(|column| column.content == Content::Dates) {
                let clock = found.iter().position(|column| is_time_of_day(column));
                time_of_day = clock.map(|index| found.remove(index));
            }
            self.take(&found);
            let all = found.clone();
            prefer(&mut found, |column| !usual::names_aside(column.heading));
            prefer(&mut found, |column| {
                time_of_day.is_some() && column.content == Content::Dates
                    || !column.is_constant(series())
            });
            if let Some(sure) = found.iter().copied().find(|column| sureness(column) == 2) {
                found
                    .retain(|column| sureness(column) == 2 || run_together(column, sure, series()));
            }
            if let [a, b] = found[..] {
                let same = [(a, b), (b, a)]
                    .into_iter()
                    .find_map(|(dates, other)| one_clock(dates, other, series(), stated));
                found = same.map_or(found, |column| vec![column]);
            }
            // One that was only perhaps a time may be the level.
            let is_left = |column: &&Column| {
                sureness(column) == 1 && found.iter().all(|kept| kept.index() != column.index())
            };
            self.free.extend(all.into_iter().filter(is_left));
            self.free.sort_by_key(|column| column.index());
        }
        if found.is_empty() && layout == Some(Layout::Columns) {
            found.extend(self.free.first());
        }
        match found[..] {
            [time] if !usual::names_change(time.heading) => {
                let time_of_day = time_of_day.filter(|_| time.content == Content::Dates);
                self.take([time].iter().chain(&time_of_day));
                Ok((time, time_of_day))
            }
            _ => Err(question(self.body, "time", &found)),
        }
    }

    /// The one column of levels of a long table, or the columns of a wide one.
    fn levels<'s>(
        &self,
        series: &dyn Fn() -> &'s Series,
        layout: Option<Layout>,
    ) -> Result<(Layout, Columns<'a>)> {
        let has_headers = self.body.headings.iter().any(|heading| heading.is_written);
        let has_numbers = |column: &Column| {
            column.is_numeric() || column.sample.iter().any(|cell| cell.is_number())
        };
        let mut numeric = self.those(|column| {
            column.is_numeric() || layout == Some(Layout::Columns) && has_numbers(column)
        });
        let is_few = numeric.len() <= MOST_COMPARED;
        let is_counter = |column: &Column| is_few && column.is_counter(series());
        let unheaded = numeric
            .iter()
            .copied()
            .find(|column| has_headers && !column.heading.is_written && !is_counter(column));
        let wide = |mut columns: Columns<'a>| {
            if let Some(column) = unheaded {
                return Err(self.body.table.error_in(
                    column.sample[0],
                    "has no header above it",
                    "give its column one",
                ));
            }
            prefer(&mut columns, |column| !usual::names_summary(column.heading));
            Ok((Layout::Columns, columns))
        };
        let mut written = numeric.clone();
        written.retain(|column| column.heading.is_written || !has_headers);
        if layout == Some(Layout::Columns)
            || layout.is_none()
                && written.len() > 1
                && are_alike(written.iter().map(|column| column.heading))
        {
            return wide(written);
        }
        numeric = written;
        let says_level = |column: &Column| usual::names_level(column.heading) > 0;
        if numeric.is_empty() {
            // Its cells will say what is wrong with them.
            numeric = self.those(says_level);
        }
        let is_numbering = |column: &Column| {
            column.content == Content::WholeNumbers && usual::names_numbering(column.heading)
        };
        let is_doubtful =
            |column: &Column| is_numbering(column) || usual::names_aside(column.heading);
        let mut found = numeric.clone();
        if found.len() > 1 {
            prefer(&mut found, |column| !is_doubtful(column));
            prefer(&mut found, |column| {
                usual::names_level(column.heading) == 2 || !is_counter(column)
            });
            prefer(&mut found, |column| {
                !(is_few && layout.is_some() && column.is_constant(series()))
            });
        }
        let mut worded = found.clone();
        worded.retain(|column| says_level(column));
        // A level whose cells are spoilt is still the level.
        worded.extend(self.those(|column| {
            !column.is_numeric()
                && column.content != Content::Nothing
                && has_numbers(column)
                && usual::names_level(column.heading) == 2
                && found.iter().all(|other| other.index() != column.index())
        }));
        let is_sized = |column: &Column| {
            column
                .measure()
                .is_some_and(|unit| unit.kind == Kind::Physical("length"))
        };
        let is_ambiguous = |one: &Column| {
            // Whole numbers under "Reading" may count the readings, and so may a "Level" of 1, 2, 3.
            let is_vague =
                usual::names_level(one.heading) == 1 && one.content == Content::WholeNumbers;
            is_vague
                || is_counter(one)
                || one.measure().is_none() && found.iter().any(|other| is_sized(other))
        };
        let is_other = |one: &Column| {
            is_numbering(one)
                || usual::names_change(one.heading)
                || is_doubtful(one) && usual::names_level(one.heading) < 2
        };
        match (&worded[..], &found[..]) {
            (&[one], [_, _, ..]) if is_ambiguous(one) => {}
            (&[one], _) | ([], &[one]) if is_other(one) => {
                return Err(question(self.body, "level", &[one]));
            }
            (&[one], _) => return Ok((Layout::Long, vec![one])),
            ([], &[one]) if layout.is_none() && numeric.len() == 1 => return wide(vec![one]),
            ([], &[one]) => return Ok((Layout::Long, vec![one])),
            (_, [_, _, ..]) if layout.is_none() => {
                let units = if worded.is_empty() { &found } else { &worded };
                // Under one name, two units of measure are the same wear twice.
                let is_twice = units[1..].iter().any(|other| {
                    other.heading.name == units[0].heading.name
                        && other.measure() != units[0].measure()
                });
                let traits = |column: &Column| {
                    (
                        usual::level_word(column.heading).cloned(),
                        column.measure().map(|unit| unit.kind),
                    )
                };
                if !is_twice
                    && units
                        .iter()
                        .all(|column| traits(column) == traits(units[0]))
                {
                    return wide(units.clone());
                }
                let problem = format!(
                    "has several columns that may hold the level: {}",
                    names(units)
                );
                return Err(self.body.error(
                    problem,
                    "name one with `level_column`, or give `layout = columns` if each is one unit",
                ));
            }
            _ => {}
        }
        Err(question(
            self.body,
            "level",
            if worded.len() > 1 { &worded } else { &found },
        ))
    }
}

/// Whether a column beside one of dates holds times of day.
fn is_time_of_day(column: &Column) -> bool {
    let is_clock = |cell| {
        let time = column.body.table.quantity(cell);
        time.is_ok_and(|time| time.unit == Some("h") && (0.0..24.0).contains(&time.value))
    };
    let names = [
        "time",
        "timeofday",
        "clock",
        "zeit",
        "uhrzeit",
        "heure",
        "hora",
        "ora",
        "tijd",
        "tid",
        "время",
        "时间",
        "時刻",
    ];
    column.is_numeric()
        && names.contains(&column.heading.words.concat().as_str())
        && column.sample.iter().copied().all(is_clock)
}

/// Whether a column nearly always moves the way that a clock does.
fn run_together(column: &Column, clock: &Column, series: &Series) -> bool {
    let products = column
        .steps(series)
        .into_iter()
        .zip(clock.steps(series))
        .map(|(a, b)| a * b);
    let (with, against) = products.fold((0, 0), |(with, against), product| {
        (
            with + usize::from(product > 0.0),
            against + usize::from(product < 0.0),
        )
    });
    with >= 4 * against
}

/// The one to read of a column of dates and a column that counts the same time.
fn one_clock<'a>(
    dates: &'a Column<'a>,
    other: &'a Column<'a>,
    series: &Series,
    stated: Option<TimeUnit>,
) -> Option<&'a Column<'a>> {
    let unit = other
        .measure()
        .filter(|unit| unit.kind == Kind::Time && dates.content == Content::Dates)?;
    let steps = dates.steps(series);
    let agrees =
        |(date, count): (&f64, f64)| (date - count * unit.scale).abs() <= 1e-6 * date.abs();
    let is_same = steps.len() > 1 && steps.iter().zip(other.steps(series)).all(agrees);
    is_same.then_some(
        if stated.is_none_or(|stated| unit.agrees_with(&stated.into())) {
            other
        } else {
            dates
        },
    )
}
