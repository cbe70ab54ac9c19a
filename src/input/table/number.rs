//! Numbers, with a decimal point or a decimal comma, and with or without a unit.

use super::measure::{Kind, Measure};
use super::{Cell, Origin, Table, duration};
use crate::error::{Error, Result};

/// The mark between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    /// A number with every digit, which cannot be taken for a group of thousands.
    pub(super) fn write(self, number: f64) -> String {
        let mut text = format!("{number:?}");
        if let Some(whole) = text.strip_suffix(".0") {
            return whole.to_owned();
        }
        if meanings(&text).1.is_some() && text.contains('.') {
            text.push('0');
        }
        match self {
            Self::Point => text,
            Self::Comma => text.replace('.', ","),
        }
    }
}

/// A number, and the unit that its cell states.
#[derive(Clone, Copy)]
pub(crate) struct Quantity<'a> {
    pub value: f64,
    pub unit: Option<&'a str>,
    /// Whether only a workbook's number format states the unit.
    pub is_format: bool,
}

fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    // The wide forms of East Asian keyboards.
    let narrow = |letter: char| match letter {
        '！'..='～' => char::from((u32::from(letter) - 0xfee0) as u8),
        other => other,
    };
    if !text.is_ascii() && text.contains(|letter| narrow(letter) != letter) {
        return parse(&text.chars().map(narrow).collect::<String>(), decimal);
    }
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let (mark, grouping) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    if let Some(value) = finite(text).filter(|_| !text.contains(grouping)) {
        return Some(value);
    }
    let (sign, digits) = match text.strip_prefix(['-', '−']) {
        Some(digits) => ("-", digits),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let gaps = [grouping, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let mut groups = whole.split(gaps);
    let lead = groups.next()?;
    let mut plain = format!("{sign}{lead}");
    for group in groups {
        if group.len() != 3
            || !(1..=3).contains(&lead.len())
            || lead.starts_with('0')
            || !group.bytes().all(|byte| byte.is_ascii_digit())
        {
            return None;
        }
        plain.push_str(group);
    }
    if digits.contains(mark) {
        plain.push('.');
        plain.push_str(fraction);
    }
    finite(&plain)
}

/// The value of `text` with a decimal point, and with a decimal comma.
fn meanings(text: &str) -> (Option<f64>, Option<f64>) {
    (parse(text, Decimal::Point), parse(text, Decimal::Comma))
}

pub(super) fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point)
        .or_else(|| parse(text, Decimal::Comma))
        .is_some()
}

/// The number in text such as "3.5 mm", "$6,000", "6.000,- €" or "Day 7", and its unit. A unit
/// that comes first must be a known one.
fn split(text: &str) -> Option<(&str, &str)> {
    const LONGEST: usize = 60;
    let is_digit = |letter: char| letter.is_ascii_digit();
    let first = text.find(is_digit).filter(|_| text.len() <= LONGEST)?;
    let (before, rest) = text.split_at(text[..first].trim_end_matches(['-', '−', '+', '.']).len());
    let is_exponent = |at: usize| {
        rest[at + 1..]
            .trim_start_matches(['+', '-'])
            .starts_with(is_digit)
    };
    let belongs = |&(at, letter): &(usize, char)| {
        is_digit(letter)
            || letter.is_whitespace()
            || ".,'’+-−–".contains(letter)
            || matches!(letter, 'e' | 'E') && is_exponent(at)
    };
    let (number, after) = rest.split_at(
        rest.char_indices()
            .find(|pair| !belongs(pair))
            .map_or(rest.len(), |pair| pair.0),
    );
    // "0.02 1/d" is 0.02 a day.
    let number = number
        .strip_suffix(" 1")
        .filter(|_| after.starts_with('/'))
        .unwrap_or(number)
        .trim();
    let number = [",-", ".-", ",--", ".–", ",–"]
        .iter()
        .find_map(|end| number.strip_suffix(end))
        .unwrap_or(number);
    let is_word = |unit: &str| {
        unit.starts_with(char::is_alphabetic) && !unit.contains(|c: char| is_digit(c) || c == ' ')
    };
    let unit = match (before.trim(), after.trim()) {
        ("", "") => "",
        ("", unit) if is_word(unit) || unit == "×" || Measure::exactly(unit).is_some() => unit,
        (unit, "") if unit.len() > 1 || unit == "$" => Measure::exactly(unit).map(|_| unit)?,
        ("$", "k" | "K") => "k$",
        ("€", "k" | "K") => "k€",
        ("£", "k" | "K") => "k£",
        _ => return None,
    };
    is_number(number).then_some((number, unit))
}

/// Whether text is a number, alone or with a known unit, or a duration.
pub(super) fn is_quantity(text: &str) -> bool {
    let is_known = |(_, unit): (&str, &str)| unit.is_empty() || Measure::exactly(unit).is_some();
    is_number(text) || split(text).is_some_and(is_known) || duration::hours(text).is_some()
}

impl<'a> Cell<'a> {
    pub fn is_number(self) -> bool {
        is_number(self.text)
    }

    /// Whether it is a number, or a formula that is to give one.
    pub fn is_plain_number(self) -> bool {
        self.origin == Origin::Uncalculated || self.is_number()
    }

    /// Whether it is a number, alone or with a known unit, a duration, or a formula.
    pub fn is_quantity(self) -> bool {
        matches!(self.origin, Origin::Number | Origin::Uncalculated) || is_quantity(self.text)
    }

    /// Whether it is a number with any word after it.
    pub fn starts_with_number(self) -> bool {
        split(self.text).is_some()
    }

    /// Its finite number, and its unit. A duration comes in hours.
    pub fn quantity(self) -> Result<Quantity<'a>> {
        let is_plain = (self.text.bytes()).all(|byte| byte.is_ascii_digit() || byte == b'.');
        let (value, unit) = if is_plain || self.is_number() {
            (self.number()?, None)
        } else if let Some((text, unit)) = split(self.text) {
            let value = Cell { text, ..self }.number()?;
            // Money has no third decimal, whatever the other columns have.
            let is_money = |unit: Measure| matches!(unit.kind, Kind::Money(_)) && unit.scale == 1.0;
            if let (Some(point), Some(comma)) = meanings(text)
                && value < point.max(comma)
                && self.table.options.decimal.is_none()
                && Measure::exactly(unit).is_some_and(is_money)
            {
                return Err(self.ambiguous(point, comma));
            }
            (value, Some(unit).filter(|unit| !unit.is_empty()))
        } else if let Some(hours) = duration::hours(self.text) {
            (hours, Some("h"))
        } else {
            (self.number()?, None)
        };
        Ok(Quantity {
            value,
            unit: unit.or(self.shown_unit()),
            is_format: unit.is_none(),
        })
    }

    /// Its number, whatever the unit, if it has one.
    pub fn value(self) -> Option<f64> {
        Some(self.quantity().ok()?.value)
    }

    /// The unit that it states, if that is a known one.
    pub fn measure(self) -> Option<Measure> {
        Measure::exactly(self.quantity().ok()?.unit?)
    }

    /// The finite number that is all of it.
    pub fn number(self) -> Result<f64> {
        self.check_calculated()?;
        let given = self.table.options.decimal;
        // Most cells are plain, and only a point before three last digits can group thousands.
        if let (None, Ok(value)) = (given, self.text.parse::<f64>()) {
            let may_group =
                self.origin == Origin::Text && self.text.bytes().nth_back(3) == Some(b'.');
            if value.is_finite() && (!may_group || self.decimal() == Some(Decimal::Point)) {
                return Ok(value);
            }
        }
        let stated = ((self.origin == Origin::Number).then_some(Decimal::Point)).or(given);
        if let Some(value) = stated.and_then(|decimal| parse(self.text, decimal)) {
            return Ok(value);
        }
        match meanings(self.text) {
            (None, None) => {
                let remedy = "write a plain finite number in the digits 0 to 9, with no remark";
                Err(self.error("is not a number", remedy))
            }
            _ if stated.is_some() => {
                let problem = "does not have the decimal mark that `decimal` states";
                Err(self.error(problem, "mend the cell or the option"))
            }
            (Some(point), Some(comma)) if point != comma => match self.decimal() {
                Some(Decimal::Point) => Ok(point),
                Some(Decimal::Comma) => Ok(comma),
                None => Err(self.ambiguous(point, comma)),
            },
            (Some(value), _) | (_, Some(value)) => Ok(value),
        }
    }

    fn ambiguous(self, point: f64, comma: f64) -> Error {
        let problem =
            format!("is ambiguous: {point} with a decimal point, {comma} with a decimal comma");
        self.error(problem, "give `decimal = point` or `decimal = comma`")
    }

    /// The decimal mark of one such as 1.234, going by the rest of the table.
    fn decimal(self) -> Option<Decimal> {
        // Points in other cells may be a program's, and then say nothing about a typed 1,234.
        let is_typed = self.text.contains(',') && self.table.separator != Some(b',');
        (self.table.decimal()).filter(|&own| !(own == Decimal::Point && is_typed))
    }
}

impl Table {
    fn decimal(&self) -> Option<Decimal> {
        *self.decimal.get_or_init(|| self.attested_decimal())
    }

    /// The decimal mark that the table's numbers attest, unless they attest none, or both.
    fn attested_decimal(&self) -> Option<Decimal> {
        fn digits(cell: Cell<'_>) -> Option<&str> {
            let is_typed = cell.origin == Origin::Text;
            let with_unit = || {
                split(cell.text)
                    .filter(|_| cell.is_quantity())
                    .map(|parts| parts.0)
            };
            is_typed.then(|| cell.is_number().then_some(cell.text).or_else(with_unit))?
        }
        let cells = || self.cells();
        // Without any sign of a decimal comma, a point is a decimal point.
        let has_comma = |cell: Cell| cell.text.contains(',') && digits(cell).is_some();
        if self.separator != Some(b';') && !(self.text.contains(',') && cells().any(has_comma)) {
            return Some(Decimal::Point);
        }
        let mut seen = cells()
            .filter_map(digits)
            .filter_map(|text| match meanings(text) {
                (Some(_), None) => Some(Decimal::Point),
                (None, Some(_)) => Some(Decimal::Comma),
                _ => None,
            });
        let first = seen.next()?;
        seen.all(|other| other == first).then_some(first)
    }

    /// A number as the table's text writes it.
    pub fn written(&self, number: f64) -> String {
        self.decimal_for_writing().write(number)
    }

    /// The decimal mark for numbers that are added to the table.
    pub(super) fn decimal_for_writing(&self) -> Decimal {
        match self.options.decimal.or_else(|| self.decimal()) {
            Some(decimal) => decimal,
            None if self.separator == Some(b';') => Decimal::Comma,
            None => Decimal::Point,
        }
    }
}
