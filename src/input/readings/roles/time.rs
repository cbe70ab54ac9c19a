//! Finds the column of times.

use super::{Chooser, MOST_COMPARED, prefer, question};
use crate::error::Result;
use crate::input::readings::column::{Column, Content, Series};
use crate::input::readings::options::Layout;
use crate::input::readings::vocabulary as usual;
use crate::input::table::Kind;
use crate::model::TimeUnit;

impl<'a> Chooser<'a> {
    /// The column of times, and of times of day beside it.
    pub(super) fn time<'s>(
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
