//! From cells of numbers, durations or dates to times.

use super::scale::{Scale, stated_in};
use super::vocabulary::DATE;
use crate::error::Result;
use crate::input::table::{Cell, Heading, Kind, Measure, moment_of_day};
use crate::model::{TimeMeasure, TimeUnit};

/// What the times are.
#[derive(Clone, Copy)]
enum Form {
    Numbers,
    /// Counted from an origin in seconds since 1970, so that short intervals keep their digits.
    Dates(TimeUnit, f64),
    /// Dates that a spreadsheet has saved as its count of days.
    DayNumbers(TimeUnit),
}

/// Reads all times of a table the way that the first one is written.
pub(in crate::input) struct Clock<'a> {
    heading: Option<&'a Heading>,
    stated: Option<TimeUnit>,
    form: Form,
    scale: Scale<'a>,
    /// The unit of plain numbers.
    plain: Option<&'a str>,
    /// Whether 51:30 is minutes and seconds.
    is_minutes: bool,
}

impl<'a> Clock<'a> {
    /// From the first few times, of which there is at least one.
    pub fn new(
        heading: Option<&'a Heading>,
        sample: &[Cell<'a>],
        stated: Option<TimeUnit>,
    ) -> Result<Self> {
        let first = sample[0];
        let remedy = "state the unit of time that the model is to have, as in `time_unit = days`";
        let unit = stated.ok_or_else(|| first.error("is a date", remedy));
        let says_date = heading
            .is_some_and(|heading| DATE.has_any(&heading.words) && heading.measure().is_none());
        let form = if are_dates(heading, sample)? {
            Form::Dates(unit?, first.date()?)
        } else if !first.is_quantity() && !first.starts_with_number() {
            let remedy = "write a number, or a date such as 2026-01-31, or give the pattern of the dates with `date_format`";
            return Err(first.error("is neither a number nor a date", remedy));
        } else if !says_date {
            Form::Numbers
        } else {
            // From 1954 to 2119.
            let is_day = |cell: &&Cell| cell.value().is_none_or(|day| (2e4..8e4).contains(&day));
            if let Some(other) = sample.iter().find(|cell| !is_day(cell)) {
                let remedy = "write it as 2026-01-31, give its pattern with `date_format`, or head a column of plain numbers `time`";
                return Err(other.error("is not a date", remedy));
            }
            first.number()?;
            Form::DayNumbers(unit?)
        };
        let target = matches!(form, Form::Numbers).then(|| target(heading, sample, stated));
        let is_minutes = heading.is_some_and(|heading| {
            let text = heading.text.to_lowercase();
            text.contains("m:s") && !text.contains("h:m")
                || (heading.measure()).is_some_and(|unit| unit.is(TimeUnit::Minutes))
        });
        Ok(Self {
            heading,
            stated,
            form,
            scale: Scale::new(target.transpose()?.flatten()),
            plain: heading.and_then(stated_in),
            is_minutes,
        })
    }

    /// For dates, the time 0 in seconds since 1970.
    pub fn origin(&self) -> Option<f64> {
        match self.form {
            Form::Numbers => None,
            Form::Dates(_, origin) => Some(origin),
            Form::DayNumbers(_) => Some(moment_of_day(0.0)),
        }
    }

    /// What the times are counted in, if the options or the table state it.
    pub fn unit(&self) -> Option<TimeMeasure> {
        if self.stated.is_some() {
            return self.stated.map(TimeMeasure::from);
        }
        let measure = self.scale.unit()?.time_measure()?;
        let marks = ["run", "operat", "betrieb", "engine", "service"];
        let words = self
            .heading
            .map(|own| own.words.concat())
            .unwrap_or_default();
        let is_use = marks.iter().any(|mark| words.contains(mark));
        // Running hours say nothing of the calendar.
        match measure.unit() {
            Some(TimeUnit::Hours) if is_use => TimeMeasure::new("running hours").ok(),
            _ => Some(measure),
        }
    }

    /// The time in a cell, whose row may state a unit or a time of day.
    pub fn time(
        &mut self,
        cell: Cell<'a>,
        unit: Option<Cell<'a>>,
        time_of_day: Option<Cell<'a>>,
    ) -> Result<f64> {
        let hours = time_of_day.map(|cell| cell.quantity()).transpose()?;
        let later = hours.map_or(0.0, |hours| hours.value * TimeUnit::Hours.seconds());
        Ok(match self.form {
            Form::Numbers => {
                let unit = unit.map(|unit| unit.text).or(self.plain);
                let is_minutes = self.is_minutes && cell.text.matches(':').count() == 1;
                self.scale.read(cell, unit)? / if is_minutes { 60.0 } else { 1.0 }
            }
            Form::Dates(unit, origin) => (cell.date()? - origin + later) / unit.seconds(),
            Form::DayNumbers(unit) => {
                self.scale.read(cell, None)? * (TimeUnit::Days.seconds() / unit.seconds())
            }
        })
    }
}

/// The unit in which times that are numbers are counted. Only those that state their unit
/// themselves are converted to the `stated` one.
fn target(
    heading: Option<&Heading>,
    sample: &[Cell],
    stated: Option<TimeUnit>,
) -> Result<Option<Measure>> {
    heading.map_or(Ok(()), |own| check_no_coded_dates(own, sample, stated))?;
    let (own, first) = (heading.and_then(unit_of), sample[0]);
    let counts_time = |unit: &Measure| unit.kind == Kind::Time;
    match (stated, heading.zip(own.clone().filter(counts_time))) {
        (Some(stated), _) if first.measure().as_ref().is_some_and(counts_time) => {
            Ok(Some(stated.into()))
        }
        (Some(stated), Some((heading, own))) if !own.is(stated) => {
            let problem =
                "names another unit than `time_unit`, and plain numbers are not converted";
            let remedy = "leave out `time_unit`, or convert the column and its header";
            Err(heading.error(first.table, problem, remedy))
        }
        _ => Ok(own),
    }
}

/// Whether some times are dates. Numbers such as 2026.01 are if their header says so, and raise a
/// question if they only look it.
fn are_dates(heading: Option<&Heading>, sample: &[Cell]) -> Result<bool> {
    let first = sample[0];
    if first.is_date() || !sample.iter().all(|cell| cell.may_be_date()) {
        return Ok(first.is_date());
    }
    let is_month = |unit: Measure| unit.is(TimeUnit::Months);
    let says_so =
        |heading: &Heading| DATE.has_any(&heading.words) || unit_of(heading).is_some_and(is_month);
    // Such a number has at least six digits, though a spreadsheet may drop the last zeros of some.
    let is_whole = |cell: &Cell| match cell.text.split_once(['.', ',']) {
        Some((whole, fraction)) => fraction.len() == if whole.len() == 4 { 2 } else { 4 },
        None => true,
    };
    let has_fraction = first.is_number() && first.text.contains(['.', ',']);
    if first.has_date_format() || !sample.iter().any(is_whole) {
        return Ok(first.has_date_format());
    } else if has_fraction && !heading.is_some_and(says_so) {
        let problem = "may be a number, or a date with a year and a month";
        let remedy = "for dates give their pattern, as in `date_format = %Y.%m`; count numbers from another start";
        return Err(first.error(problem, remedy));
    }
    Ok(true)
}

/// An error for plain numbers that seem to be dates: 202412 before 202501, or seconds since 1970.
fn check_no_coded_dates(
    heading: &Heading,
    sample: &[Cell],
    stated: Option<TimeUnit>,
) -> Result<()> {
    let number = |cell: &Cell| cell.text.replace('.', "").parse().unwrap_or(0_u64);
    let (numbers, words) = (|| sample.iter().map(number), heading.words.concat());
    let is_period =
        unit_of(heading).is_some_and(|unit| unit.is(TimeUnit::Weeks) || unit.is(TimeUnit::Months));
    let year = numbers().next().map(|first| first / 100);
    let are_months = numbers().all(|number| (1..=12).contains(&(number % 100)));
    let problem = if (is_period || are_months && sample.len() > 3)
        && numbers().all(|number| (195_001..210_000).contains(&number))
        && numbers().any(|number| Some(number / 100) != year)
    {
        "seems to be a year with a month or a week, which is no even count of time"
    } else if stated.is_some_and(|unit| unit != TimeUnit::Seconds)
        && ["stamp", "epoch", "unix"]
            .iter()
            .any(|word| words.contains(word))
        && numbers().all(|number| number > 500_000_000)
    {
        "seems to count seconds since 1970, and plain numbers are not converted"
    } else {
        return Ok(());
    };
    Err(sample[0].error(
        problem,
        "write dates such as 2026-01-31, or give their pattern, as in `date_format = %Y%m`",
    ))
}

/// The unit that a header states, at its end or as in "Days in service".
pub(in crate::input) fn unit_of(heading: &Heading) -> Option<Measure> {
    let word = |word: &String| {
        let compound = ["stunden", "tage", "uren"]
            .into_iter()
            .find(|end| word.ends_with(end));
        TimeUnit::named(compound.unwrap_or(word)).filter(|_| word.len() > 2)
    };
    heading
        .measure()
        .or_else(|| heading.words.iter().find_map(word).map(Measure::from))
}
