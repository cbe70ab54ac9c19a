//! Numbers, with a decimal point or a decimal comma.

use super::{Cell, Table};
use crate::error::Result;

/// The mark between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

fn parse(text: &str, decimal: Decimal) -> Option<f64> {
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

impl Cell<'_> {
    pub fn is_number(self) -> bool {
        is_number(self.text)
    }
}

impl Table {
    /// The finite number in a cell.
    pub fn number(&self, cell: Cell) -> Result<f64> {
        // Most cells are plain, and only a point before three last digits can group thousands.
        if let (None, Ok(value)) = (self.options.decimal, cell.text.parse::<f64>()) {
            let may_group = cell.text.bytes().nth_back(3) == Some(b'.');
            if value.is_finite() && (!may_group || self.decimal_of(cell) == Some(Decimal::Point)) {
                return Ok(value);
            }
        }
        let stated = if cell.native {
            Some(Decimal::Point)
        } else {
            self.options.decimal
        };
        if let Some(value) = stated.and_then(|decimal| parse(cell.text, decimal)) {
            return Ok(value);
        }
        match meanings(cell.text) {
            (None, None) => Err(self.error_in(
                cell,
                "is not a number",
                "write a plain finite number in the digits 0 to 9, with no unit or remark",
            )),
            _ if stated.is_some() => Err(self.error_in(
                cell,
                "does not have the decimal mark that --decimal states",
                "mend the cell or the flag",
            )),
            (Some(point), Some(comma)) if point != comma => match self.decimal_of(cell) {
                Some(Decimal::Point) => Ok(point),
                Some(Decimal::Comma) => Ok(comma),
                None => Err(self.error_in(
                    cell,
                    &format!(
                        "is ambiguous: {point} with a decimal point, {comma} with a decimal comma"
                    ),
                    "give --decimal point or --decimal comma",
                )),
            },
            (Some(value), _) | (_, Some(value)) => Ok(value),
        }
    }

    /// The decimal mark of a cell such as 1.234, going by the rest of the table.
    fn decimal_of(&self, cell: Cell) -> Option<Decimal> {
        let witness = |text: &str| match meanings(text) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        };
        let decide = || {
            // Without any sign of a decimal comma, a point is a decimal point.
            let mut cells = self.rows().flat_map(super::Row::cells);
            let plain = self.separator != Some(b';')
                && !cells.any(|other| other.text.contains(',') && other.is_number());
            if plain {
                Some(Decimal::Point)
            } else {
                self.attested(witness)
            }
        };
        // Points in other cells may be a program's, and then say nothing about a typed 1,234.
        let typed_comma = |decimal| {
            decimal == Decimal::Point && cell.text.contains(',') && self.separator != Some(b',')
        };
        self.decimal
            .get_or_init(decide)
            .filter(|&decimal| !typed_comma(decimal))
    }
}
