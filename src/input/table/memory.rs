//! Tables that are already in memory, such as a data frame.

use chrono::DateTime;

use super::{Origin, Table};
use crate::error::Result;

/// What one cell of a table in memory holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Nothing.
    Empty,
    /// A number. NaN counts as nothing.
    Number(f64),
    /// Text, which is read as it would be in a file.
    Text(String),
    /// True or false.
    Flag(bool),
    /// A date and time, in seconds since 1970.
    Date(f64),
    /// A length of time, in seconds.
    Duration(f64),
}

impl Value {
    /// As the text of a cell.
    pub(super) fn content(&self) -> (String, Origin) {
        match self {
            Self::Empty => (String::new(), Origin::Text),
            Self::Number(x) | Self::Date(x) | Self::Duration(x) if x.is_nan() => {
                (String::new(), Origin::Text)
            }
            Self::Number(number) => (number.to_string(), Origin::Number),
            Self::Text(text) => (text.clone(), Origin::Text),
            Self::Flag(flag) => (flag.to_string(), Origin::Text),
            Self::Date(seconds) => {
                let moment = DateTime::from_timestamp_micros((seconds * 1e6).round() as i64);
                let text = moment.map(|moment| moment.naive_utc().to_string());
                (
                    text.unwrap_or_else(|| "a date out of range".into()),
                    Origin::Text,
                )
            }
            Self::Duration(seconds) => (format!("{} h", seconds / 3600.0), Origin::Number),
        }
    }
}

/// Reads columns, with their headers as row 1.
pub(super) fn fill(table: &mut Table, columns: &[(String, Vec<Value>)]) -> Result<()> {
    for (column, (header, _)) in columns.iter().enumerate() {
        table.push(1, column, header, Origin::Text)?;
    }
    let height = columns
        .iter()
        .map(|(_, values)| values.len())
        .max()
        .unwrap_or(0);
    for (index, row) in (0..height).zip(2..=u32::MAX) {
        for (column, (_, values)) in columns.iter().enumerate() {
            if let Some((text, origin)) = values.get(index).map(Value::content) {
                table.push(row, column, &text, origin)?;
            }
        }
    }
    Ok(())
}
