//! Where the fields of delimited text lie, in any encoding that keeps ASCII as it is.
//!
//! The `csv` crate tells no field's place, which writing needs, and lets a ditto mark open a quotation.

use std::borrow::Cow;
use std::ops::Range;

/// One row, which quotation marks may carry over several lines.
pub(super) struct Record {
    /// Its first and its last line, counted from 1.
    pub row: u32,
    pub last_row: u32,
    /// At least one, each with its quotation marks.
    pub fields: Vec<Range<usize>>,
    /// Whether a field starts with a quotation mark that nothing closes.
    pub is_unclosed: bool,
}

impl Record {
    /// Its bytes, without the end of the line.
    pub fn span(&self) -> Range<usize> {
        self.fields[0].start..self.fields[self.fields.len() - 1].end
    }

    /// What each field says.
    pub fn texts<'a>(&self, text: &'a str) -> impl Iterator<Item = Cow<'a, str>> {
        self.fields.iter().map(|span| {
            let field = text[span.clone()].trim();
            let inside = field
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'));
            inside.map_or(field.into(), |inside| inside.replace("\"\"", "\"").into())
        })
    }
}

/// The rows of `bytes`, whose lines may end in any way.
pub(super) fn records(bytes: &[u8], separator: u8) -> impl Iterator<Item = Record> {
    let ends_field = move |byte: &u8| [separator, b'\n', b'\r'].contains(byte);
    let is_padding = move |byte: &&u8| **byte == b' ' && separator != b' ';
    let is_last = move |at: usize| {
        let next = bytes[at + 1..].iter().find(|byte| !is_padding(byte));
        next.is_none_or(ends_field)
    };
    let is_first = move |at: usize| {
        let previous = bytes[..at].iter().rfind(|byte| !is_padding(byte));
        previous.is_none_or(ends_field)
    };
    let breaks = move |span: Range<usize>| {
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        span.filter(ends_line).count() as u32
    };
    // The mark that closes the one at `open`. A ditto mark, alone in its field, closes nothing;
    // and on a later line only the end of a field does.
    let closing = move |open: usize| {
        let mut close = open;
        loop {
            close += 1 + bytes[close + 1..].iter().position(|&byte| byte == b'"')?;
            if bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            close += 1;
        }
        let is_ditto = is_last(open) && (is_first(close) || !is_last(close));
        (!is_ditto && (is_last(close) || breaks(open..close) == 0)).then_some(close)
    };
    let (mut at, mut last_row) = (0, 0u32);
    std::iter::from_fn(move || {
        bytes.get(at)?;
        let row = last_row + 1;
        let (mut fields, mut is_unclosed) = (Vec::new(), false);
        last_row = row;
        loop {
            let start = at;
            at += bytes[at..].iter().take_while(is_padding).count();
            match (bytes.get(at) == Some(&b'"')).then(|| closing(at)) {
                Some(Some(close)) => (last_row, at) = (last_row + breaks(at..close), close),
                Some(None) => is_unclosed |= !is_last(at),
                None => {}
            }
            at += bytes[at..].iter().take_while(|b| !ends_field(b)).count();
            // One field past the limit of columns is enough to refuse the table.
            if fields.len() <= 1 << 16 || at > start && fields.len() < 1 << 17 {
                fields.push(start..at);
            }
            let end = bytes.get(at);
            at += 1 + usize::from(bytes[at..].starts_with(b"\r\n"));
            if end != Some(&separator) {
                return Some(Record {
                    row,
                    last_row,
                    fields,
                    is_unclosed,
                });
            }
        }
    })
}
