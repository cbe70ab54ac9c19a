//! What an `.xls` file says beside its values, and whether those fit in memory. `calamine` unpacks
//! all of them at once, and tells nothing of hidden cells.

use std::ops::Range;

use super::package::{Fault, Outcome};
use crate::input::table::{MAX_CELLS, MAX_TEXT};

/// The rows and the columns of one sheet that are hidden.
#[derive(Default, Clone)]
pub(super) struct Hidden {
    pub rows: Vec<u32>,
    pub columns: Vec<Range<usize>>,
}

/// The number in `size` bytes from `at` on.
fn number(bytes: &[u8], at: usize, size: usize) -> Option<usize> {
    let digits = bytes.get(at..at + size)?.iter().rev();
    Some(digits.fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// The blocks of `data` that `links` chain together from `first` on.
fn chained(data: &[u8], size: usize, links: &[u8], first: usize) -> Vec<u8> {
    let blocks = std::iter::successors(Some(first), |block| number(links, 4 * block, 4));
    let blocks = blocks.map_while(|block| data.get(block.checked_mul(size)?..));
    let blocks = blocks.take(data.len().div_ceil(size));
    blocks
        .flat_map(|rest| rest.iter().take(size))
        .copied()
        .collect()
}

/// The workbook's stream in a compound file.
fn stream(file: &[u8]) -> Option<Vec<u8>> {
    let size = 1 << number(file, 30, 2).filter(|shift| [9, 12].contains(shift))?;
    let data = file.get(size..)?;
    let block = |index: usize| data.get(index.checked_mul(size)?..)?.get(..size);
    let more = std::iter::successors(block(number(file, 68, 4)?), |last| {
        block(number(last, size - 4, 4)?)
    });
    let lists = [file.get(76..512)?]
        .into_iter()
        .chain(more.map(|list| &list[..size - 4]));
    let indices = lists
        .flat_map(|list| list.chunks(4))
        .take(data.len() / size);
    let links: Vec<u8> = indices
        .filter_map(|index| block(number(index, 0, 4)?))
        .flatten()
        .copied()
        .collect();
    let from = |bytes: &[u8], at| Some(chained(data, size, &links, number(bytes, at, 4)?));
    let entries = from(file, 48)?;
    let named = |name: &str| {
        let wide: Vec<u8> = name.bytes().chain([0]).flat_map(|byte| [byte, 0]).collect();
        entries.chunks(128).find(|entry| entry.starts_with(&wide))
    };
    let entry = named("Workbook").or_else(|| named("Book"))?;
    if number(entry, 120, 4)? >= 4096 {
        return from(entry, 116);
    }
    Some(chained(
        &from(&entries, 116)?,
        64,
        &from(file, 60)?,
        number(entry, 116, 4)?,
    ))
}

/// The number of letters of each shared text, from the records that hold them.
fn text_lengths(records: &[&[u8]]) -> Vec<usize> {
    let (mut lengths, mut at) = (Vec::new(), 8);
    let (mut letters, mut trailer) = (0usize, 0);
    for record in records {
        while let Some(&flags) = record.get(if letters > 0 { at } else { at + 2 }) {
            if letters == 0 {
                letters = number(record, at, 2).unwrap_or(0);
                lengths.push(letters);
                let [runs, extra] =
                    [(8, 2), (4, 4)].map(|(bit, size)| if flags & bit > 0 { size } else { 0 });
                trailer = 4 * number(record, at + 3, runs).unwrap_or(0)
                    + number(record, at + 3 + runs, extra).unwrap_or(0);
                at += 2 + runs + extra;
            }
            let width = 1 + usize::from(flags & 1);
            let here = letters.min(record.len().saturating_sub(at + 1) / width);
            letters -= here;
            at = if letters > 0 {
                record.len()
            } else {
                at + 1 + here * width + trailer
            };
        }
        at = at.saturating_sub(record.len());
    }
    lengths
}

/// What is hidden in each sheet, in the workbook's order, once it is clear that all are within the limits.
pub(super) fn survey(file: &[u8]) -> Outcome<Vec<Hidden>> {
    let stream = stream(file).ok_or_else(|| Fault::Damaged("it holds no workbook".into()))?;
    let records = |mut at: usize| {
        let stream = &stream;
        std::iter::from_fn(move || {
            let (kind, size) = (number(stream, at, 2)?, number(stream, at + 2, 2)?);
            at += 4 + size;
            Some((kind, stream.get(at - size..at)?)).filter(|_| kind != 0x0A)
        })
    };
    let mut texts = records(0).skip_while(|record| record.0 != 0xFC);
    let texts = texts
        .next()
        .into_iter()
        .chain(texts.take_while(|record| record.0 == 0x3C));
    let lengths = text_lengths(&Vec::from_iter(texts.map(|record| record.1)));
    let (mut sheets, mut text, mut cells) = (Vec::new(), 0, 0);
    for (_, sheet) in records(0).filter(|record| record.0 == 0x85) {
        let (mut hidden, mut extent) = (Hidden::default(), (0, 0));
        for (kind, data) in records(number(sheet, 0, 4).unwrap_or(usize::MAX >> 1)) {
            let word = |at| number(data, at, 2).unwrap_or(0);
            match kind {
                0x208 if word(12) & 0x20 > 0 => hidden.rows.push(word(0) as u32 + 1),
                0x7D if word(8) & 1 > 0 => hidden.columns.push(word(0)..word(2) + 1),
                // The kinds of cell that have a value.
                0x06 | 0xBD | 0xD6 | 0xFD | 0x203..=0x205 | 0x27E => {
                    let last = if kind == 0xBD {
                        word(data.len().saturating_sub(2))
                    } else {
                        word(2)
                    };
                    extent = (extent.0.max(word(0) + 1), extent.1.max(last + 1));
                    let shared = number(data, 6, 4).filter(|_| kind == 0xFD);
                    text += shared.and_then(|index| lengths.get(index)).unwrap_or(&0);
                }
                _ => {}
            }
            cells += 1;
        }
        cells += extent.0 * extent.1;
        if cells > MAX_CELLS || text > MAX_TEXT {
            let problem = format!(
                "passes the limit of {MAX_CELLS} cells or {} MiB of text",
                MAX_TEXT >> 20
            );
            return Err(Fault::TooLarge(problem));
        }
        hidden.rows.sort_unstable();
        sheets.push(hidden);
    }
    Ok(sheets)
}
