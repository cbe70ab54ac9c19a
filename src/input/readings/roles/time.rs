//! Finds the column of times.

use super::{MOST_COMPARED, Role, Roles, prefer};
use crate::error::Result;
use crate::input::readings::options::Layout;
use crate::input::readings::vocabulary as usual;
use crate::input::table::words::Vocabulary;
use crate::input::table::{Cell, Column, Content, Kind, Series};
use crate::model::TimeUnit;

impl<'a> Roles<'a> {
    /// Finds the column of times, and of times of day beside it.
    pub(super) fn time(
        &mut self,
        layout: Option<Layout>,
        stated: Option<TimeUnit>,
    ) -> Result<&'a Column<'a>> {
        let series = self.series();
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
            self.take(Role::Clock, found.clone());
            prefer(&mut found, |column| !usual::names_aside(column.heading));
            prefer(&mut found, |column| {
                time_of_day.is_some() && column.content == Content::Dates
                    || !column.is_constant(&series)
            });
            if let Some(sure) = found.iter().copied().find(|column| sureness(column) == 2) {
                found.retain(|column| sureness(column) == 2 || run_together(column, sure, &series));
            }
            if let [a, b] = found[..] {
                let same = [(a, b), (b, a)]
                    .into_iter()
                    .find_map(|(dates, other)| one_clock(dates, other, &series, stated));
                found = same.map_or(found, |column| vec![column]);
            }
            // One that was only perhaps a time may be the level.
            self.release(Role::Clock, |column| sureness(column) == 1);
        }
        if found.is_empty() && layout == Some(Layout::Columns) {
            found.extend(self.those(|_| true).first());
        }
        match found[..] {
            [time] if !usual::names_change(time.heading) => {
                let time_of_day = time_of_day.filter(|_| time.content == Content::Dates);
                self.take(Role::Time, [time]);
                self.take(Role::TimeOfDay, time_of_day);
                Ok(time)
            }
            _ => Err(self.question(Role::Time, &found)),
        }
    }
}

/// Whether a column beside one of dates holds times of day.
fn is_time_of_day(column: &Column) -> bool {
    static NAMES: Vocabulary = Vocabulary::new(
        "time timeofday clock zeit uhrzeit heure hora ora tijd tid время 时间 時刻",
    );
    let is_clock = |cell: &Cell| {
        let time = cell.quantity();
        time.is_ok_and(|time| time.unit == Some("h") && (0.0..24.0).contains(&time.value))
    };
    column.is_numeric()
        && NAMES.has_phrase(&column.heading.words)
        && column.sample.iter().all(is_clock)
}

/// Whether a column nearly always moves the way that a clock does.
fn run_together(column: &Column, clock: &Column, series: &Series) -> bool {
    let pairs = column.steps(series).into_iter().zip(clock.steps(series));
    let count = |sign: f64| pairs.clone().filter(|(a, b)| sign * a * b > 0.0).count();
    count(1.0) >= 4 * count(-1.0)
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
    let is_stated = stated.is_none_or(|stated| unit.is(stated));
    is_same.then_some(if is_stated { other } else { dates })
}
