//! Tables as text, split at commas, semicolons or tabs.

use super::{Table, number::is_number};
use crate::error::Result;

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes())
}

/// The separator that sets most numbers free near the top; of equals, the earliest.
fn separator(text: &str, candidates: &[u8]) -> u8 {
    let merit = |&separator: &u8| {
        let records = reader(text, separator).into_records().take(200).flatten();
        let split = records.filter(|record| record.len() > 1);
        split
            .map(|record| {
                record
                    .iter()
                    .filter(|field| is_number(field.trim()))
                    .count()
            })
            .reduce(|a, b| a + b)
    };
    candidates
        .iter()
        .copied()
        .rev()
        .max_by_key(merit)
        .unwrap_or(b',')
}

/// Reads `text`, whose lines all end in a line feed.
pub(super) fn fill(table: &mut Table, text: &str, candidates: &[u8]) -> Result<()> {
    let first_line = text.lines().next().unwrap_or("").trim_matches('"');
    let declared = match first_line.as_bytes() {
        [b's', b'e', b'p', b'=', separator] => Some(*separator),
        _ => None,
    };
    let separator = declared.unwrap_or_else(|| separator(text, candidates));
    table.separator = Some(separator);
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
        if declared.is_some() && row == 1 {
            continue;
        }
        for (column, field) in record.iter().enumerate() {
            // After a space, the splitter leaves quotation marks in place.
            let spaced = field.strip_prefix(' ').map(str::trim);
            let unquoted = spaced.and_then(|rest| rest.strip_prefix('"')?.strip_suffix('"'));
            let field = unquoted.unwrap_or(field);
            table.push(row, column, field, false)?;
        }
    }
    Ok(())
}
