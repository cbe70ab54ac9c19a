//! Tables as text, split at commas, semicolons, tabs or bars.

use super::number::{is_number, is_quantity};
use super::{Origin, Table, aligned, is_rule};
use crate::error::Result;

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes())
}

/// The separator that sets most numbers free near the top; of equals, the earliest. It is a space
/// only where every other one that occurs can be part of a number.
fn separator(text: &str, candidates: &[u8]) -> u8 {
    const LINES: usize = 200;
    let merit = |separator: u8| {
        let records = reader(text, separator).into_records().take(LINES).flatten();
        let numbers = |record: csv::StringRecord| {
            record
                .iter()
                .filter(|field| is_quantity(field.trim()))
                .count()
        };
        records
            .filter(|record| record.len() > 1)
            .map(numbers)
            .reduce(|a, b| a + b)
    };
    let usual = if candidates.contains(&b',') {
        b','
    } else {
        b'\t'
    };
    let marks = candidates
        .iter()
        .rev()
        .filter(|&&separator| separator != b' ');
    let (freed, best) = marks
        .map(|&mark| (merit(mark), mark))
        .max_by_key(|pair| pair.0)
        .filter(|pair| pair.0.is_some())
        .unwrap_or((None, usual));
    let numbers = |line: &str| {
        line.split_whitespace()
            .filter(|word| is_number(word))
            .count()
    };
    let lines = || {
        text.lines()
            .take(LINES)
            .filter(|line| line.split_whitespace().nth(1).is_some())
    };
    let is_in_numbers = |line: &str| {
        let mut marked = line
            .split_whitespace()
            .filter(|word| word.contains(char::from(best)));
        marked.all(|word| is_number(word) && !word.ends_with(','))
    };
    let by_spaces: usize = lines()
        .filter(|line| is_in_numbers(line))
        .map(numbers)
        .sum();
    let has_header = || {
        let mut records = reader(text, best).into_records().take(LINES).flatten();
        records.any(|record| {
            record.len() > 1
                && !record.as_slice().contains("  ")
                && !record.as_slice().contains(char::is_numeric)
        })
    };
    match freed {
        _ if !candidates.contains(&b' ') => best,
        None | Some(0) if by_spaces > 2 => b' ',
        Some(freed) if by_spaces > freed && !has_header() => b' ',
        _ => best,
    }
}

/// Reads `text`, whose lines all end in a line feed.
pub(super) fn fill(table: &mut Table, text: &str, candidates: &[u8]) -> Result<()> {
    let first_line = text.lines().next().unwrap_or("").trim_matches('"');
    let declared = match first_line.as_bytes() {
        [b's', b'e', b'p', b'=', separator] => Some(*separator),
        _ => None,
    };
    let separator = declared.unwrap_or_else(|| separator(text, candidates));
    if separator == b' ' {
        return aligned::fill(table, text);
    }
    (table.separator, table.declares_separator) = (Some(separator), declared.is_some());
    let mut reader = reader(text, separator);
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|why| {
        table.error(
            None,
            format!("cannot be split into cells: {why}"),
            "save it as CSV",
        )
    })? {
        let breaks = record
            .as_slice()
            .bytes()
            .filter(|&byte| byte == b'\n')
            .count() as u64;
        let row = (reader.position().line() - 1).saturating_sub(breaks) as u32;
        let at_end = reader.position().byte() == text.len() as u64;
        if at_end && record.as_slice().ends_with('\n') && !text.ends_with("\n\"\n") {
            let place = Some(format!("row {}", row + 1));
            return Err(table.error(
                place,
                "a quotation mark is never closed",
                "close it or remove it",
            ));
        }
        if declared.is_some() && row == 1 || separator == b'|' && is_rule(record.as_slice()) {
            continue;
        }
        for (column, field) in record.iter().enumerate() {
            // After a space, the splitter leaves quotation marks in place.
            let spaced = field.strip_prefix(' ').map(str::trim);
            let unquoted = spaced.and_then(|rest| rest.strip_prefix('"')?.strip_suffix('"'));
            let field = unquoted.unwrap_or(field);
            table.push(row, column, field, Origin::Text)?;
        }
    }
    Ok(())
}
