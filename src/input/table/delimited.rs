//! Tables as text, split at commas, semicolons, tabs or bars.

use std::collections::{BTreeMap, HashSet};

use super::number::{is_number, is_quantity};
use super::split::{Record, records};
use super::{Origin, Table, aligned, is_rule, told};
use crate::error::Result;

/// The lines by which a separator is known.
const LINES: usize = 200;

/// Whether a field is a number, or has nothing but the digits and marks of a date.
fn is_figure(field: &str) -> bool {
    let is_dated = |byte: u8| byte.is_ascii_digit() || b"-/.".contains(&byte);
    is_quantity(field)
        || field.len() > 5 && field.bytes().all(is_dated) && field.contains(char::is_numeric)
}

/// The separator that sets most figures free near the top; of equals, the earliest. It is a space
/// only where every other one that occurs can be part of a number.
fn separator(text: &str, candidates: &[u8]) -> u8 {
    let split = |separator: u8| {
        let top = records(text.as_bytes(), separator).take(LINES);
        top.filter(|record| record.fields.len() > 1)
    };
    let merit = |separator: u8| {
        let numbers = |record: Record| record.texts(text).filter(|one| is_figure(one)).count();
        split(separator).map(numbers).reduce(|a, b| a + b)
    };
    let usual = if candidates.contains(&b',') {
        b','
    } else {
        b'\t'
    };
    let marks = candidates.iter().rev().filter(|&&mark| mark != b' ');
    let (freed, best) = marks
        .map(|&mark| (merit(mark), mark))
        .max_by_key(|pair| pair.0)
        .filter(|pair| pair.0.is_some())
        .unwrap_or((None, usual));
    let numbers = |line: &str| {
        let words = line.split_whitespace();
        let mut marked = words.clone().filter(|word| word.contains(char::from(best)));
        let is_split = words.clone().nth(1).is_some()
            && marked.all(|word| is_number(word) && !word.ends_with(','));
        words.filter(|word| is_split && is_number(word)).count()
    };
    let by_spaces: usize = text.lines().take(LINES).map(numbers).sum();
    let has_header = || {
        let mut lines = split(best).map(|record| &text[record.span()]);
        lines.any(|line| !line.contains("  ") && !line.contains(char::is_numeric))
    };
    match freed {
        _ if !candidates.contains(&b' ') => best,
        None | Some(0) if by_spaces > 2 => b' ',
        Some(freed) if by_spaces > freed && !has_header() => b' ',
        _ => best,
    }
}

/// Whether every row starts with a name of its own that has no header, as R writes them: in
/// quotation marks, or counting the rows where no decimal comma can have split a number.
fn has_row_names(text: &str, separator: u8) -> bool {
    let mut rows = records(text.as_bytes(), separator).filter(|row| !row.span().is_empty());
    let Some(header) = rows.next().filter(|header| header.row == 1) else {
        return false;
    };
    let mut names = HashSet::new();
    let is_named = |row: Record| {
        let name = &text[row.fields[0].clone()];
        row.fields.len() == header.fields.len() + 1
            && names.insert(name)
            && (name.starts_with('"') && text.starts_with('"')
                || separator != b',' && name.parse() == Ok(names.len()))
    };
    header.fields.len() > 1 && rows.all(is_named) && names.len() > 1
}

/// Whether two of the lines that quotation marks join are alike, and have a number as rows do.
fn joins_rows(lines: &str, separator: char) -> bool {
    let has_number = |line: &&str| line.split(separator).any(|one| is_figure(one.trim()));
    let mut widths = HashSet::new();
    let mut rows = lines.lines().filter(has_number);
    rows.any(|line| !widths.insert(line.matches(separator).count()))
}

/// Reads `text`, whose lines all end in a line feed.
pub(super) fn fill(table: &mut Table, text: &str, candidates: &[u8]) -> Result<()> {
    let first_line = text.lines().next().unwrap_or("").trim_matches('"');
    let declared = match first_line.as_bytes() {
        [b's', b'e', b'p', b'=', separator] => Some(*separator),
        _ => None,
    };
    let separator = declared.unwrap_or_else(|| separator(text, candidates));
    table.has_row_names = has_row_names(text, separator);
    if table.has_row_names {
        let warning = "the header is one cell short, so the first column is taken as R's row names";
        table.warnings.push(warning.into());
    } else if separator == b' ' {
        return aligned::fill(table, text);
    }
    table.separator = Some(separator);
    let mark = char::from(separator);
    let (mut by_width, mut joined) = (BTreeMap::<usize, Vec<u32>>::new(), Vec::new());
    for record in records(text.as_bytes(), separator) {
        let (row, lines) = (record.row, &text[record.span()]);
        let rows = || format!("rows {row} to {}", record.last_row);
        if declared.is_some() && row == 1 || separator == b'|' && is_rule(lines) {
            continue;
        } else if record.is_unclosed {
            let problem = "a quotation mark (\") is never closed";
            return Err(table
                .at(format!("row {row}"))
                .error(problem, "close it or remove it"));
        } else if record.last_row > row && joins_rows(lines, mark) {
            let problem = "quotation marks (\") join these rows into one";
            let remedy = "remove the marks, or the line breaks between them";
            return Err(table.at(rows()).error(problem, remedy));
        }
        let shift = usize::from(table.has_row_names && row == 1);
        for (column, field) in record.texts(text).enumerate() {
            joined.extend((field.contains('\n') && field.contains(mark)).then(rows));
            table.push(row, column + shift, &field, Origin::Text)?;
        }
        if !lines.trim().is_empty() {
            by_width
                .entry(record.fields.len() + shift)
                .or_default()
                .push(row);
        }
    }
    let usual = by_width.iter().max_by_key(|(_, rows)| rows.len());
    by_width.remove(&usual.map_or(0, |(width, _)| *width));
    table.ragged_rows = by_width.into_values().flatten().collect();
    table.ragged_rows.sort_unstable();
    let what = "quotation marks (\") make one row of several lines";
    table.warnings.extend(told(what, joined));
    Ok(())
}
