//! Dates, with or without a time of day.

use chrono::{DateTime, Month, NaiveDate, NaiveTime};

use super::{Cell, Table};
use crate::error::Result;

/// What comes first in a date that ends in its year.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    /// 31/01/2026
    DayFirst,
    /// 01/31/2026
    MonthFirst,
}

/// Seconds since 1970 if the day comes first, and if the month does.
type Meanings = (Option<f64>, Option<f64>);

fn meanings(text: &str) -> Meanings {
    parse(text).unwrap_or_default()
}

fn parse(text: &str) -> Option<Meanings> {
    let seconds = |moment: DateTime<chrono::Utc>| moment.timestamp_micros() as f64 / 1e6;
    let (date, clock) = match text.find(':') {
        None => (text, NaiveTime::MIN),
        Some(colon) => {
            if let Ok(moment) = DateTime::parse_from_rfc3339(text) {
                let moment = Some(seconds(moment.to_utc()));
                return Some((moment, moment));
            }
            let gap = text[..colon].rfind([' ', 'T'])?;
            let forms = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
            let read = |form: &&str| NaiveTime::parse_from_str(&text[gap + 1..], form).ok();
            (&text[..gap], forms.iter().find_map(read)?)
        }
    };
    let mut parts = date
        .split(['-', '/', '.', ' ', ','])
        .filter(|part| !part.is_empty());
    let (first, second, third) = (parts.next()?, parts.next()?, parts.next()?);
    if parts.next().is_some() {
        return None;
    }
    let on = |year: &str, month: &str, day: &str| {
        let year = match (year.len(), year.parse::<i32>().ok()?) {
            (4, year) => year,
            (2, year) => year + if year < 70 { 2000 } else { 1900 },
            _ => return None,
        };
        let named = || Some(month.parse::<Month>().ok()?.number_from_month());
        let date =
            NaiveDate::from_ymd_opt(year, month.parse().ok().or_else(named)?, day.parse().ok()?)?;
        Some(seconds(date.and_time(clock).and_utc()))
    };
    if first.len() == 4 && first.starts_with(|c: char| c.is_ascii_digit()) {
        let moment = on(first, second, third);
        return Some((moment, moment));
    }
    let (day_first, month_first) = (on(third, second, first), on(third, first, second));
    if date.contains(char::is_alphabetic) {
        return Some((day_first.or(month_first), day_first.or(month_first)));
    }
    // 26-01-31 may as well start with its year.
    (third.len() == 4 || !date.contains('-')).then_some((day_first, month_first))
}

impl Cell<'_> {
    pub fn is_date(self) -> bool {
        meanings(self.text) != (None, None) && !self.is_number()
    }
}

impl Table {
    /// The date in a cell, in seconds since 1970.
    pub fn date(&self, cell: Cell) -> Result<f64> {
        let (day_first, month_first) = meanings(cell.text);
        if day_first == month_first {
            let remedy = "write it as 2026-01-31 or 2026-01-31 14:30";
            return day_first.ok_or_else(|| self.error_in(cell, "is not a date", remedy));
        }
        let witness = |text: &str| match meanings(text) {
            (Some(_), None) => Some(DateOrder::DayFirst),
            (None, Some(_)) => Some(DateOrder::MonthFirst),
            _ => None,
        };
        let attested = || *self.date_order.get_or_init(|| self.attested(witness));
        let (moment, problem) = match self.options.date_order.or_else(attested) {
            Some(DateOrder::DayFirst) => (day_first, "is not a date with the day first"),
            Some(DateOrder::MonthFirst) => (month_first, "is not a date with the month first"),
            None => (
                None,
                "is ambiguous: the table does not settle whether the day or the month comes first",
            ),
        };
        let remedy =
            "give --date-order day-first or --date-order month-first, and write all dates that way";
        moment.ok_or_else(|| self.error_in(cell, problem, remedy))
    }
}
