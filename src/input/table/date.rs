//! Dates, with or without a time of day.

use chrono::{NaiveDate, NaiveTime, Weekday};

use super::words::fold;
use super::{Cell, Row, Table};
use crate::error::Result;

/// What comes first in a date that ends in its year. For one that starts with a year of two
/// digits, see [`TableOptions::year_first`](super::TableOptions::year_first).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    /// 31/01/2026
    DayFirst,
    /// 01/31/2026
    MonthFirst,
}

/// What may come first, in the order of [`Meanings`].
const FIRST: [&str; 3] = ["day", "month", "year"];
const YEAR_FIRST: usize = 2;

/// Seconds since 1970 if the day comes first, if the month does, and if the year does.
type Meanings = [Option<f64>; 3];

/// How the name of each month starts, folded.
const MONTHS: [&str; 12] = [
    "jan ene gen sty янв",
    "feb fev lut фев",
    "mar mrz maer mrt maa мар",
    "apr avr abr kwi апр",
    "may mai mei mag maj мая май",
    "jun juin giu cze июн",
    "jul juil lug lip июл",
    "aug aou ago sie авг",
    "sep set wrz сен",
    "oct okt ott out paz окт",
    "nov lis ноя",
    "dec dez dic des gru дек",
];

fn month_named(word: &str) -> Option<u32> {
    let word = fold(word);
    let starts = |names: &&str| names.split(' ').any(|name| word.starts_with(name));
    MONTHS.iter().position(starts).map(|index| index as u32 + 1)
}

/// The seconds since midnight UTC in a time of day, with or without a zone.
fn time_of_day(text: &str) -> Option<f64> {
    let text = ["Z", "UTC", "GMT", "Uhr"]
        .iter()
        .fold(text, |text, end| text.trim_end_matches(end));
    let (clock, zone) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let offset = match zone.replace(':', "") {
        zone if zone.is_empty() => 0,
        zone if zone.len() == 3 => zone.parse::<i32>().ok()? * 60,
        zone if zone.len() == 5 => zone
            .parse::<i32>()
            .ok()
            .map(|hhmm| hhmm / 100 * 60 + hhmm % 100)?,
        _ => return None,
    };
    let forms = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
    let clock = forms
        .iter()
        .find_map(|form| NaiveTime::parse_from_str(clock.trim(), form).ok())?;
    Some((clock - NaiveTime::MIN).as_seconds_f64() - 60.0 * f64::from(offset))
}

/// Midnight of a day, in seconds since 1970.
fn midnight(year: &str, month: &str, day: &str) -> Option<f64> {
    let year = match (year.len(), i32::from(year.parse::<u16>().ok()?)) {
        (4, year) => year,
        (2, year) => year + if year < 70 { 2000 } else { 1900 },
        _ => return None,
    };
    let month = month.parse().ok().or_else(|| month_named(month))?;
    let day = ["st", "nd", "rd", "th", "er"]
        .iter()
        .find_map(|end| day.strip_suffix(end))
        .unwrap_or(day);
    let date = NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)?;
    Some(date.and_time(NaiveTime::MIN).and_utc().timestamp() as f64)
}

fn meanings(text: &str) -> Meanings {
    const LONGEST: usize = 60;
    (text.len() <= LONGEST)
        .then(|| parse(text))
        .flatten()
        .unwrap_or_default()
}

fn parse(text: &str) -> Option<Meanings> {
    let (date, clock) = match text.find(':') {
        None => (text, 0.0),
        Some(colon) => {
            let gap = text[..colon].rfind([' ', 'T', 't'])?;
            (&text[..gap], time_of_day(&text[gap + 1..])?)
        }
    };
    let is_filler = |part: &str| {
        ["", "de", "of", "г"].contains(&part) || part.len() > 2 && part.parse::<Weekday>().is_ok()
    };
    let parts = date.split([
        '-', '/', '.', ' ', ',', '\u{a0}', '–', '年', '月', '日', '년', '월', '일',
    ]);
    let mut parts = parts.filter(|part| !is_filler(part));
    let is_year = |part: &str| part.len() == 4 && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_name = |part: &str| part.starts_with(char::is_alphabetic);
    let days = match [parts.next()?, parts.next()?, parts.next().unwrap_or("")] {
        _ if parts.next().is_some() => return None,
        [year, month, ""] if is_year(year) && month.len() > 1 && year.starts_with(['1', '2']) => {
            [midnight(year, month, "1"); 3]
        }
        [month, year, ""] if is_year(year) && year.starts_with(['1', '2']) => {
            [midnight(year, month, "1"); 3]
        }
        [year, month, day] if is_year(year) => [midnight(year, month, day); 3],
        [month, day, year] if is_name(month) => [midnight(year, month, day); 3],
        [day, month, year] if is_name(month) => {
            let usual = midnight(year, month, day);
            [usual, usual, midnight(day, month, year).or(usual)]
        }
        [a, b, c] => [midnight(c, b, a), midnight(c, a, b), midnight(a, b, c)],
    };
    Some(days.map(|day| Some(day? + clock)))
}

impl Cell<'_> {
    pub fn is_date(self) -> bool {
        !self.is_number() && meanings(self.text) != [None; 3]
    }

    /// A date of eight digits, such as 20260131, in seconds since 1970.
    pub fn compact_date(self) -> Option<f64> {
        let text = self.text;
        let fits = text.len() == 8 && text.is_ascii() && ("1950".."2100").contains(&&text[..4]);
        fits.then(|| midnight(&text[..4], &text[4..6], &text[6..]))?
    }
}

impl Table {
    /// The date in a cell, in seconds since 1970.
    pub fn date(&self, cell: Cell) -> Result<f64> {
        self.check_calculated(cell)?;
        let all = meanings(cell.text);
        if all == [all[0]; 3] {
            let remedy = "write it as 2026-01-31 or 2026-01-31 14:30";
            return all[0].ok_or_else(|| self.error_in(cell, "is not a date", remedy));
        }
        let stated = match self.options.date_order {
            _ if self.options.year_first => Some(YEAR_FIRST),
            Some(DateOrder::DayFirst) => Some(0),
            Some(DateOrder::MonthFirst) => Some(1),
            None => None,
        };
        let orders = match stated {
            Some(order) => &vec![order],
            None => self.date_orders.get_or_init(|| self.attested_orders(cell)),
        };
        let problem = match orders[..] {
            [first, ..] if orders.iter().all(|&other| all[other] == all[first]) => match all[first]
            {
                Some(moment) => return Ok(moment),
                None => format!("is not a date with the {} first", FIRST[first]),
            },
            _ => "is ambiguous: the table does not settle what comes first in its dates".into(),
        };
        let choices = (0..3).filter(|&order| all[order].is_some());
        let choices: Vec<String> = choices
            .map(|order| format!("`date_order = {}-first`", FIRST[order]))
            .collect();
        let remedy = format!(
            "give {}, and write all dates that way",
            choices.join(" or ")
        );
        Err(self.error_in(cell, &problem, remedy))
    }

    /// The orders in which all of the table's dates can be read, going by those around `cell`.
    fn attested_orders(&self, cell: Cell) -> Vec<usize> {
        let mut orders = vec![0, 1, YEAR_FIRST];
        let (mut down, mut across) = (Vec::new(), Vec::new());
        for other in self
            .rows()
            .flat_map(Row::cells)
            .filter(|other| other.is_date())
        {
            let all = meanings(other.text);
            if other.column == cell.column || other.row == cell.row || !other.text.contains('-') {
                orders.retain(|&order| all[order].is_some());
            }
            down.extend((other.column == cell.column).then_some(all));
            across.extend((other.row == cell.row).then_some(all));
        }
        let run = if down.len() >= across.len() {
            down
        } else {
            across
        };
        if orders.len() > 1 && is_year_last(&run, orders[0]) {
            orders.retain(|&order| order != YEAR_FIRST);
        }
        orders
    }
}

/// Whether dates that can be read both ways plainly end in their year. Read the wrong way round,
/// days become years, so that the dates leap to and fro over decades.
fn is_year_last(dates: &[Meanings], order: usize) -> bool {
    /// How much longer the leaps must be. Days that are taken for years make them 365 times so.
    const LONGER: f64 = 3.0;
    let course = |order: usize| {
        let steps = dates
            .windows(2)
            .filter_map(|pair| Some(pair[1][order]? - pair[0][order]?));
        let (mut back, mut forth, mut length) = (0, 0, 0.0);
        for step in steps {
            (back, forth) = (
                back + usize::from(step < 0.0),
                forth + usize::from(step > 0.0),
            );
            length += step.abs();
        }
        (back.min(forth), length)
    };
    let ((turns, length), (other_turns, other_length)) = (course(order), course(YEAR_FIRST));
    // Yearly dates, year first, read as the days of one month: that is not told apart.
    let moments = || dates.iter().filter_map(|all| all[order]);
    let span = moments().fold(f64::MIN, f64::max) - moments().fold(f64::MAX, f64::min);
    let is_one_month = span < 31.0 * 86_400.0;
    turns < other_turns || turns == other_turns && !is_one_month && LONGER * length < other_length
}
