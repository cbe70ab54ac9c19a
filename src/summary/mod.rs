//! Results as plain text, with only the digits that are known, for the command and for Python.

#![allow(missing_docs)]

pub mod chain;
pub mod evaluate;
pub mod fit;
pub mod fit_life;
pub mod forecast;
mod labels;
pub mod optimize;
pub mod simulate;
pub mod stationary;
pub mod sweep;
pub mod verify;

use std::path::Path;

/// The title of a report on this file.
pub fn title_of(file: &Path) -> String {
    let name = file.file_stem().filter(|&name| name != "-");
    name.map_or("Machine".into(), |name| name.to_string_lossy().into())
}

use unicode_width::UnicodeWidthStr;

/// Users' text without the control characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Aligned columns: the first to the left, the others to the right.
pub fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    let header = header.iter().map(|&cell| cell.to_owned()).collect();
    let body = rows
        .iter()
        .map(|row| row.iter().map(|cell| printable(cell)).collect());
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(body).collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells =
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(|(column, (cell, &width))| match column {
                    0 => cell.clone() + &" ".repeat(width - cell.width()),
                    _ => " ".repeat(2 + width - cell.width()) + cell,
                });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// `value` to this many significant digits, in scientific form where plain form would mislead.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    let exponent = scientific
        .rsplit('e')
        .next()
        .and_then(|text| text.parse::<i32>().ok());
    match exponent {
        Some(exponent) if (-5..digits as i32).contains(&exponent) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// The significant digits of `value` whose last is off by at most 1, given an absolute error bound.
pub fn known_digits(value: f64, bound: Option<f64>) -> usize {
    let Some(bound) = bound else { return 2 };
    let last_place = (2.0 * bound).log10().ceil();
    (value.abs().log10().floor() - last_place + 1.0).clamp(0.0, 15.0) as usize
}

/// `value` to the digits that are known, its `unit`, and its error bound, rounded up.
pub fn bounded(value: f64, unit: &str, bound: Option<f64>) -> String {
    let digits = known_digits(value, bound);
    let Some(bound) = bound else {
        return format!(
            "about {}{unit}  (no error bound)",
            significant(value, digits)
        );
    };
    if bound == 0.0 {
        return format!("{value}{unit}  (exact)");
    }
    let place = 10_f64.powf(bound.log10().floor() - 1.0);
    let about = if digits == 0 { "about " } else { "" };
    format!(
        "{about}{}{unit}  (error at most {:.1e})",
        significant(value, digits),
        (bound / place).ceil() * place
    )
}
