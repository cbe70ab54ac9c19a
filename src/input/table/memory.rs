//! Tables that are already in memory, such as a data frame.

use chrono::DateTime;

use super::{Origin, Table};
use crate::error::Result;
use crate::input::source::Value;

/// A value as the text of a cell.
pub(super) fn content(value: &Value) -> (String, Origin) {
    match value {
        Value::Empty => (String::new(), Origin::Text),
        Value::Number(x) | Value::Date(x) | Value::Duration(x) if x.is_nan() => {
            (String::new(), Origin::Text)
        }
        Value::Number(number) => (number.to_string(), Origin::Number),
        Value::Text(text) => (text.clone(), Origin::Text),
        Value::Flag(flag) => (flag.to_string(), Origin::Text),
        Value::Date(at) => match DateTime::from_timestamp_micros((at * 1e6).round() as i64) {
            Some(moment) => {
                let text = moment.naive_utc().to_string();
                (text.trim_end_matches(" 00:00:00").into(), Origin::Date)
            }
            None => ("a date out of range".into(), Origin::Text),
        },
        Value::Duration(seconds) => (format!("{} h", seconds / 3600.0), Origin::Number),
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
            if let Some((text, origin)) = values.get(index).map(content) {
                table.push(row, column, &text, origin)?;
            }
        }
    }
    Ok(())
}
