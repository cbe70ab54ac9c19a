//! Dates, with or without a time of day. One order of day, month and year holds for each column.

use std::collections::BTreeMap;

use chrono::format::{Parsed, StrftimeItems};
use chrono::{Month, NaiveDate, NaiveTime, Weekday};

use super::words::fold;
use super::{Cell, Origin, Table, TableOptions, quoted};
use crate::error::{Error, Result};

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

/// The parts of a date in strftime's letters, with any marks between them. For each order of
/// [`FIRST`], the first pattern that fits holds. Without a day, a date is the first of its month.
const PATTERNS: [&str; 3] = [
    "Ymd dmY dmy dbY dby bdY bdy Ybd Ym mY Yb bY by",
    "Ymd mdY mdy dbY dby bdY bdy Ybd Ym mY Yb bY by",
    "Ymd ymd dbY ybd dby bdY bdy Ybd Ym mY Yb bY by",
];

/// How the name of each month starts, folded.
const MONTHS: &str = "jan ene gen sty янв,feb fev lut фев,mar mrz maer mrt maa мар,\
    apr avr abr kwi апр,may mai mei mag maj мая май,jun juin giu cze июн,jul juil lug lip июл,\
    aug aou ago sie авг,sep set wrz сен,oct okt ott out paz окт,nov lis ноя,dec dez dic des gru дек";

/// Zones by their hours east of Greenwich. Where a name has two meanings, the wrong one moves all
/// dates of a column alike.
const ZONES: &str = "0 Z UTC GMT WET Uhr,1 CET MEZ BST WEST WAT,2 CEST MESZ EET SAST CAT,\
    3 EEST MSK EAT TRT,5.5 IST,7 WIB ICT,8 SGT HKT AWST,9 JST KST,10 AEST,11 AEDT,12 NZST,13 NZDT,\
    -3 BRT ART ADT,-4 EDT AST,-5 EST CDT,-6 CST MDT,-7 MST PDT,-8 PST";

fn month_named(word: &str) -> Option<u32> {
    let word = fold(word);
    let starts = |names: &str| names.split(' ').any(|name| word.starts_with(name));
    Some(MONTHS.split(',').position(starts)? as u32 + 1)
}

/// The seconds since midnight UTC in a time of day, with or without a zone.
fn time_of_day(text: &str) -> Option<f64> {
    let (text, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let (text, offset) = (text.trim(), offset.replace(':', ""));
    let name = &text[text
        .trim_end_matches(|c: char| c.is_alphabetic() || "/_".contains(c))
        .len()..];
    let is_named = |zone: &&str| zone.split(' ').any(|other| other == name);
    let hours = match (offset.len(), ZONES.split(',').find(is_named)) {
        (0, None) => 0.0,
        (0, Some(zone)) => zone.split(' ').next()?.parse().ok()?,
        (2 | 3, _) => offset.parse().ok()?,
        (5, _) => {
            (offset.parse().ok()).map(|at: i32| f64::from(at / 100 * 60 + at % 100) / 60.0)?
        }
        _ => return None,
    };
    let is_zone = name.contains('/') || ZONES.split(',').any(|zone| is_named(&zone));
    let clock = text.strip_suffix(name).filter(|_| is_zone).unwrap_or(text);
    let forms = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
    let read = |form: &&str| NaiveTime::parse_from_str(clock.trim(), form).ok();
    Some((forms.iter().find_map(read)? - NaiveTime::MIN).as_seconds_f64() - 3600.0 * hours)
}

/// The numbers and names of a date, and its time of day.
fn parts(text: &str) -> Option<(Vec<&str>, f64)> {
    const LONGEST: usize = 60;
    const MARKS: &str = "-/., \u{a0}–'’年月日년월일";
    const FILLERS: [&str; 8] = ["de", "of", "г", "st", "nd", "rd", "th", "er"];
    let (date, clock) = match text.find(':') {
        _ if text.len() > LONGEST => return None,
        None => (text, 0.0),
        Some(colon) => {
            let gap = text[..colon].rfind([' ', 'T', 't'])?;
            (&text[..gap], time_of_day(&text[gap + 1..])?)
        }
    };
    let words = date.split(|letter| MARKS.contains(letter));
    let runs = words.flat_map(|word| {
        let runs = word
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        runs.flat_map(str::from_utf8)
    });
    let is_part = |part: &&str| !FILLERS.contains(part) && part.parse::<Weekday>().is_err();
    Some((runs.filter(is_part).collect(), clock))
}

/// Midnight of the day that these parts are by a pattern, in seconds since 1970.
fn midnight(pattern: &str, parts: &[&str]) -> Option<f64> {
    let (mut year, mut month, mut day) = (2000, 1, 1);
    for (letter, part) in pattern.chars().zip(parts) {
        match (letter, part.len(), part.parse::<u32>()) {
            ('Y', 4, Ok(number @ 1000..3000)) => year = number,
            ('y', 2, Ok(number)) => year = number + if number < 70 { 2000 } else { 1900 },
            ('m', 1 | 2, Ok(number)) => month = number,
            ('d', 1 | 2, Ok(number)) => day = number,
            ('b', _, Err(_)) => month = month_named(part)?,
            _ => return None,
        }
    }
    let date = NaiveDate::from_ymd_opt(year as i32, month, day)?;
    Some(date.and_time(NaiveTime::MIN).and_utc().timestamp() as f64)
}

/// The moment that text is by a strftime pattern, which may lack the day and the time.
fn by_format(text: &str, format: &str) -> Option<f64> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(format)).ok()?;
    if let Some(seconds) = parsed.timestamp() {
        return Some(seconds as f64);
    }
    let is_weekly = parsed
        .isoweek()
        .or(parsed.week_from_mon())
        .or(parsed.week_from_sun());
    // What the text has given cannot be set again.
    let _ = parsed.set_minute(0);
    let _ = match is_weekly {
        Some(_) => parsed.set_weekday(Weekday::Mon),
        None if parsed.ordinal().is_none() => parsed.set_day(1),
        None => Ok(()),
    };
    let time = parsed.to_naive_time().unwrap_or(NaiveTime::MIN);
    let moment = parsed.to_naive_date().ok()?.and_time(time).and_utc();
    let seconds = moment.timestamp_micros() as f64 / 1e6 - f64::from(parsed.offset().unwrap_or(0));
    // From 1900 to 2200: any short number would pass for an earlier year.
    (-2.3e9..7.3e9).contains(&seconds).then_some(seconds)
}

impl Cell<'_> {
    /// What it means as a date. A number such as 20260131 or 2026.01 may have a meaning too.
    fn meanings(self) -> Meanings {
        let mut text = self.text.to_owned();
        // A spreadsheet drops the last zeros of 2026.10 and 1.2020.
        if let Some((whole, fraction)) = text.split_once(['.', ',']).filter(|_| self.is_number()) {
            let width = if whole.len() == 4 { 2 } else { 4 };
            text = format!("{whole}{}{fraction:0<width$}", &text[whole.len()..][..1]);
        }
        let format = self.table.options.date_format.as_ref();
        let format = format.filter(|_| self.origin != Origin::Date);
        let stated = format.and_then(|own| by_format(self.text, own).or(by_format(&text, own)));
        if stated.is_some() {
            return [stated; 3];
        }
        if matches!(text.len(), 8 | 14) && text.bytes().all(|byte| byte.is_ascii_digit()) {
            let marks = [(12, ':'), (10, ':'), (8, ' '), (6, '-'), (4, '-')].into_iter();
            let digits = text.len();
            (marks.filter(|mark| mark.0 < digits)).for_each(|(at, mark)| text.insert(at, mark));
        }
        let Some((parts, clock)) = parts(&text) else {
            return [None; 3];
        };
        PATTERNS.map(|patterns| {
            let mut fitting = patterns.split(' ').filter(|one| one.len() == parts.len());
            let moment = fitting.find_map(|pattern| midnight(pattern, &parts))?;
            // As a number, only one from 1950 to 2099 passes for a date.
            (!self.is_number() || (-6.32e8..4.1e9).contains(&moment)).then_some(moment + clock)
        })
    }

    /// For text such as Mar-23, the name of the month, and the date if 23 is a day.
    fn short_month(&self) -> Option<(&str, Option<f64>)> {
        let (parts, _) = parts(self.text)?;
        (parts.len() == 2 && midnight("by", &parts).is_some())
            .then(|| (parts[0], midnight("bd", &parts)))
    }

    /// Whether it is a date beyond doubt: no number, and no name such as Gen-12.
    pub fn is_date(self) -> bool {
        let is_name = |(month, _): (&str, _)| month.parse::<Month>().is_err();
        self.origin == Origin::Date
            || self.text.contains(|letter: char| letter.is_ascii_digit())
                && !self.is_number()
                && self.may_be_date()
                && !self.short_month().is_some_and(is_name)
    }

    /// Whether the options give a pattern for dates.
    pub fn has_date_format(self) -> bool {
        self.table.options.date_format.is_some()
    }

    /// Whether it can be read as a date, if only as 2026.01 can.
    pub fn may_be_date(self) -> bool {
        self.meanings() != [None; 3]
    }

    /// Its date, in seconds since 1970.
    pub fn date(self) -> Result<f64> {
        self.check_calculated()?;
        let all = self.meanings();
        let is_plain = all == [all[0]; 3];
        let stated = self.table.options.date_format.as_ref();
        if all == [None; 3] || stated.is_some() && !is_plain {
            let problem = stated.map_or("is not a date", |_| "does not follow `date_format`");
            let remedy = "write it as 2026-01-31 or 2026-01-31 14:30, or give its pattern, as in `date_format = %d.%m.%Y`";
            return Err(self.error(problem, remedy));
        }
        // One that starts with its whole year needs no other.
        if let (Some(moment), Some(4)) = (all[0], self.text.find(|c: char| !c.is_ascii_digit())) {
            return Ok(moment);
        }
        let orders = self.table.date_orders.get_or_init(|| self.table.orders());
        let orders = orders.get(&self.column).cloned().transpose()?;
        let problem = match (orders.as_deref(), all[0]) {
            (_, Some(moment)) if is_plain => return Ok(moment),
            (Some(orders @ &[first, ..]), _) if orders.iter().all(|&at| all[at] == all[first]) => {
                match all[first] {
                    Some(moment) => return Ok(moment),
                    None => format!("is not a date with the {} first", FIRST[first]),
                }
            }
            _ => "is ambiguous: the table does not settle what comes first in its dates".into(),
        };
        let choices = (0..3).filter(|&order| all[order].is_some());
        let choices = choices.map(|order| format!("`date_order = {}-first`", FIRST[order]));
        let choices = choices.collect::<Vec<_>>().join(" or ");
        let remedy = format!("give {choices}, and write all dates that way");
        Err(self.error(problem, remedy))
    }

    /// The same, or else its count of days, as a spreadsheet saves a date from 1954 to 2119.
    pub fn date_or_day(self) -> Result<f64> {
        match self.number() {
            Ok(days @ 2e4..8e4) => Ok(moment_of_day(days)),
            _ => self.date(),
        }
    }
}

/// The seconds since 1970 at a spreadsheet's count of days, which starts at the end of 1899.
pub(crate) fn moment_of_day(days: f64) -> f64 {
    (days - 25_569.0) * 86_400.0
}

/// The day of a moment in seconds since 1970, such as 2026-01-31.
pub(crate) fn day_of(moment: f64) -> Option<String> {
    let moment = chrono::DateTime::from_timestamp(moment as i64, 0)?;
    Some(moment.date_naive().to_string())
}

/// The date in the text of an option, in seconds since 1970.
pub(crate) fn date_in(option: &str, text: &str, options: &TableOptions) -> Result<f64> {
    let mut table = Table::empty(option, options);
    table.push(1, 0, text, Origin::Text)?;
    let date = table.rows().next().and_then(|row| row.first().date().ok());
    let problem = format!("is {}, which is no date, or not just one", quoted(text));
    date.ok_or_else(|| Error::invalid(option, problem, "write it as 2026-01-31"))
}

/// The orders in which the dates of each column can be read, or what is wrong with them.
pub(super) type Orders = BTreeMap<usize, Result<Vec<usize>>>;

impl Table {
    /// Whether any cell is a date.
    pub fn has_dates(&self) -> bool {
        self.cells().any(Cell::is_date)
    }

    /// Columns that have a single date, as under a row of times, are judged together. One that
    /// leaves the order open follows the others.
    fn orders(&self) -> Orders {
        let mut columns = BTreeMap::<usize, Vec<(Cell, Meanings)>>::new();
        for cell in self.cells().filter(|cell| cell.is_date()) {
            let dates = columns.entry(cell.column).or_default();
            dates.push((cell, cell.meanings()));
        }
        let (single, mut runs): (Vec<_>, Vec<_>) =
            columns.into_values().partition(|dates| dates.len() == 1);
        runs.push(single.concat());
        let stated = match self.options.date_order {
            _ if self.options.year_first => Some(YEAR_FIRST),
            order => order.map(|order| order as usize),
        };
        let allows = |run: &[(Cell, Meanings)], order: usize| {
            run.iter().all(|(_, all)| all[order].is_some())
        };
        let common = [0, 1, 2].map(|order| runs.iter().all(|run| allows(run, order)));
        let mut found = Orders::new();
        for run in &runs {
            let is_open = |&order: &usize| match stated {
                Some(stated) => order == stated,
                None => common[order] || common == [false; 3] && allows(run, order),
            };
            let mut orders: Vec<usize> = (0..3).filter(is_open).collect();
            let course = |order: usize| Course::of(run.iter().map(|(_, all)| all[order]));
            if orders.len() > 1 && course(orders[0]).beats(&course(YEAR_FIRST)) {
                orders.retain(|&order| order != YEAR_FIRST);
            }
            let orders = self.check_run(run, orders.first()).map(|()| orders);
            for (cell, _) in run {
                found.entry(cell.column).or_insert_with(|| orders.clone());
            }
        }
        found
    }

    /// An error if dates run as well in a way that none of the patterns has.
    fn check_run(&self, run: &[(Cell, Meanings)], order: Option<&usize>) -> Result<()> {
        let order = order.copied().unwrap_or(0);
        let own = Course::of(run.iter().map(|(_, all)| all[order]));
        let is_plain = |all: &Meanings| *all == [all[0]; 3];
        // A spreadsheet that expects the other order converts what it can, and leaves the rest.
        let swapped = |(cell, all): &(Cell, Meanings)| match is_plain(all) {
            true => midnight("Ydm", parts(cell.text)?.0.get(..3)?),
            false => all[order],
        };
        let is_moved = |one: &(Cell, Meanings)| swapped(one) != one.1[order];
        if let Some((text, _)) = run.iter().find(|(_, all)| !is_plain(all))
            && run.iter().all(|one| swapped(one).is_some())
            && let Some((typed, _)) = run.iter().find(|one| is_moved(one))
            && Course::of(run.iter().map(swapped)).turns <= own.turns
        {
            let problem = format!(
                "is text, while {} ({}) was converted to a date, in which day and month may have been swapped",
                typed.quoted(),
                typed.place()
            );
            let remedy =
                "import the dates again as text, or check them and write all of them as 2026-01-31";
            return Err(text.error(problem, remedy));
        }
        let as_days = || run.iter().map(|(cell, _)| cell.short_month()?.1);
        if let Some((cell, _)) = run.iter().find(|(cell, _)| cell.short_month().is_some())
            && self.options.date_format.is_none()
            && as_days().any(|day| day.is_some())
            && (run.iter().any(|(cell, _)| cell.short_month().is_none())
                || as_days().all(|day| day.is_some()) && Course::of(as_days()).beats(&own))
        {
            let remedy =
                "add the year if it is a day, or else give a pattern such as `date_format = %b-%y`";
            return Err(cell.error("is a date that may end in a day or a year", remedy));
        }
        Ok(())
    }
}

/// How some dates follow each other. Days that are taken for years leap to and fro over decades.
struct Course {
    /// The steps against the usual direction.
    turns: usize,
    length: f64,
    span: f64,
}

impl Course {
    fn of(moments: impl Iterator<Item = Option<f64>>) -> Self {
        let moments: Vec<f64> = moments.flatten().collect();
        let steps = || moments.windows(2).map(|pair| pair[1] - pair[0]);
        let count = |sign: f64| steps().filter(|step| sign * step > 0.0).count();
        let most = |sign: f64| {
            moments
                .iter()
                .fold(f64::MIN, |most, at| most.max(sign * at))
        };
        Self {
            turns: count(1.0).min(count(-1.0)),
            length: steps().map(f64::abs).sum(),
            span: most(1.0) + most(-1.0),
        }
    }

    /// Whether it is plainly the likelier one. Yearly dates that are read as the days of one month
    /// are not told apart.
    fn beats(&self, other: &Self) -> bool {
        /// How much longer the leaps must be. Days that are taken for years make them 365 times so.
        const LONGER: f64 = 3.0;
        let is_shorter = self.span >= 31.0 * 86_400.0 && LONGER * self.length < other.length;
        self.turns < other.turns || self.turns == other.turns && is_shorter
    }
}
