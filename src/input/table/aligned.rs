//! Tables as text whose columns are set off by spaces.

use std::ops::Range;

use super::number::is_number;
use super::{Origin, Table};
use crate::error::Result;

/// A run of text in a line, and the characters that it covers.
struct Field<'a> {
    text: &'a str,
    span: Range<usize>,
}

/// Splits a line at `gap` or more spaces, but not in quotation marks or before a bracket.
fn fields(line: &str, gap: usize) -> Vec<Field<'_>> {
    let mut runs: Vec<(Range<usize>, Range<usize>)> = Vec::new();
    let (mut spaces, mut quoted) = (0, false);
    for (position, (at, letter)) in line.char_indices().enumerate() {
        if matches!(letter, ' ' | '\t') {
            spaces += if letter == '\t' { gap } else { 1 };
            continue;
        }
        let joins = quoted || spaces < gap || spaces == 1 && matches!(letter, '(' | '[');
        let end = at + letter.len_utf8();
        match runs.last_mut().filter(|_| joins) {
            Some((bytes, span)) => {
                (bytes.end, span.end) = (end, position + 1);
                quoted &= letter != '"';
            }
            None => {
                runs.push((at..end, position..position + 1));
                quoted = letter == '"';
            }
        }
        spaces = 0;
    }
    let field = |(bytes, span): (Range<usize>, _)| {
        let text = &line[bytes];
        let bare = text
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        Field {
            text: bare.unwrap_or(text),
            span,
        }
    };
    runs.into_iter().map(field).collect()
}

fn numbers(fields: &[Field]) -> usize {
    fields.iter().filter(|field| is_number(field.text)).count()
}

/// Whether a line is data: it has a number, and is no sentence.
fn is_data(fields: &[Field]) -> bool {
    fields.len() > 1 && 3 * numbers(fields) >= fields.len()
}

/// The characters that each column covers, in the lines that fill all `width` columns. There are
/// none if those lines are not aligned.
fn spans<'a>(lines: impl Iterator<Item = Vec<Field<'a>>>, width: usize) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for line in lines.filter(|line| line.len() == width) {
        for (column, Field { span, .. }) in line.into_iter().enumerate() {
            match spans.get_mut(column) {
                Some(all) => *all = all.start.min(span.start)..all.end.max(span.end),
                None => spans.push(span),
            }
        }
    }
    if spans.windows(2).any(|pair| pair[0].end >= pair[1].start) {
        spans.clear();
    }
    spans
}

/// The one column that a field lies in, or clearly nearest to.
fn column_of(field: &Field, spans: &[Range<usize>]) -> Option<usize> {
    let next = spans.partition_point(|span| span.end <= field.span.start);
    let overlaps = |column: usize| {
        spans
            .get(column)
            .is_some_and(|span| span.start < field.span.end)
    };
    if overlaps(next) {
        return (!overlaps(next + 1)).then_some(next);
    }
    let before = next
        .checked_sub(1)
        .map(|column| field.span.start - spans[column].end);
    match (
        before,
        spans.get(next).map(|span| span.start - field.span.end),
    ) {
        (None, Some(_)) => Some(next),
        (Some(left), Some(right)) if 2 * right < left => Some(next),
        (Some(left), Some(right)) if 2 * left < right => Some(next - 1),
        _ => None,
    }
}

/// The fields of a line that has more than the `width` of its header, if the words of a name at
/// its start make up the difference.
fn with_name_joined<'a>(
    line: &'a str,
    mut fields: Vec<Field<'a>>,
    width: Option<usize>,
) -> Vec<Field<'a>> {
    let surplus = width
        .filter(|&width| width > 1)
        .map_or(0, |width| fields.len().saturating_sub(width));
    if surplus > 0 && numbers(&fields[..=surplus]) == 0 && is_data(&fields) {
        let span = fields[0].span.start..fields[surplus].span.end;
        let byte = |position| {
            line.char_indices()
                .nth(position)
                .map_or(line.len(), |(at, _)| at)
        };
        fields.splice(
            ..=surplus,
            [Field {
                text: &line[byte(span.start)..byte(span.end)],
                span,
            }],
        );
    }
    fields
}

/// Reads `text`. A line with an empty cell is placed by where its fields stand.
pub(super) fn fill(table: &mut Table, text: &str) -> Result<()> {
    // Of the comments, the last one before all else may be the header, as NumPy writes it.
    let comments = text
        .lines()
        .take_while(|line| line.starts_with('#'))
        .count();
    let count = |index| {
        text.lines()
            .nth(index)
            .map(|line| fields(line.trim_start_matches('#'), 1))
    };
    let is_header = comments > 0
        && count(comments)
            .zip(count(comments - 1))
            .is_some_and(|(data, header)| is_data(&data) && data.len() == header.len());
    let lines = || {
        let lines =
            text.lines()
                .zip(1..)
                .map(|(line, row)| match is_header && row as usize == comments {
                    true => (line.trim_start_matches('#'), row),
                    false => (line, row),
                });
        lines.filter(|(line, _)| !super::is_rule(line))
    };
    let is_comment = |line: &str, row| {
        line.starts_with("# ") || row as usize <= comments && line.starts_with('#')
    };
    let all_lines = lines();
    let lines = || lines().filter(|&(line, row)| !is_comment(line, row));
    // Single spaces belong to names, unless they part numbers too.
    let is_tight = |line| {
        let wide = fields(line, 2);
        let parts_numbers = |field: &Field| numbers(&fields(field.text, 1)) > 1;
        is_data(&fields(line, 1)) && (wide.len() == 1 || wide.iter().any(parts_numbers))
    };
    let start = lines()
        .position(|(line, _)| numbers(&fields(line, 1)) > 1)
        .unwrap_or(0);
    let gap = if lines().skip(start + 1).any(|(line, _)| is_tight(line)) {
        1
    } else {
        2
    };
    let header = lines()
        .take(start)
        .last()
        .map(|(line, _)| fields(line, gap).len());
    let split_line = |line| with_name_joined(line, fields(line, gap), header.filter(|_| gap == 1));
    let split = || lines().map(|(line, _)| split_line(line));
    let counts = |line: &Vec<Field>| gap == 2 || is_data(line);
    let width = split()
        .filter(counts)
        .map(|line| line.len())
        .max()
        .unwrap_or(0);
    let spans = spans(split().filter(counts), width);
    let mut has_begun = false;
    for (line, row) in all_lines {
        if is_comment(line, row) {
            table.push(row, 0, line, Origin::Text)?;
            continue;
        }
        let mut own = split_line(line);
        if own.len() < width && fields(line, 1).len() == width && numbers(&own) == 0 && !has_begun {
            own = fields(line, 1);
        }
        let placed: Option<Vec<usize>> = match own.len() == width {
            true => Some((0..width).collect()),
            false => own.iter().map(|field| column_of(field, &spans)).collect(),
        };
        has_begun |= own.len() == width && is_data(&own);
        let Some(columns) = placed else {
            if numbers(&own) > 0 && has_begun {
                let problem = format!(
                    "has {} cells where others have {width}, and spaces do not show which is missing",
                    own.len()
                );
                return Err(table
                    .at(format!("row {row}"))
                    .error(problem, "write NA in each empty cell"));
            }
            table.push(row, 0, line, Origin::Text)?;
            continue;
        };
        let placed: Vec<(usize, Field)> = columns.into_iter().zip(own).collect();
        for cell in placed.chunk_by(|a, b| a.0 == b.0) {
            let texts: Vec<&str> = cell.iter().map(|(_, field)| field.text).collect();
            // Two spaces, since one may group the digits of a number.
            let joint = if texts.iter().all(|text| is_number(text)) {
                "  "
            } else {
                " "
            };
            table.push(row, cell[0].0, &texts.join(joint), Origin::Text)?;
        }
    }
    Ok(())
}
