//! Finds the columns of levels.

use super::{MOST_COMPARED, Role, Roles, prefer};
use crate::error::Result;
use crate::input::readings::options::Layout;
use crate::input::readings::vocabulary::{self as usual, are_alike};
use crate::input::table::{Column, Columns, Content, Kind, names};

impl<'a> Roles<'a> {
    /// The one column of levels of a long table, or the columns of a wide one.
    pub(super) fn levels(
        &self,
        time: &Column,
        layout: Option<Layout>,
    ) -> Result<(Layout, Columns<'a>)> {
        let (series, has_headers) = (self.series(), self.body.has_header());
        let has_numbers = |column: &Column| {
            column.is_numeric() || column.sample.iter().any(|cell| cell.is_number())
        };
        let mut numeric = self.those(|column| {
            column.is_numeric() || layout == Some(Layout::Columns) && has_numbers(column)
        });
        let is_few = numeric.len() <= MOST_COMPARED;
        let is_counter = |column: &Column| is_few && column.is_counter(&series);
        let unheaded = numeric
            .iter()
            .copied()
            .find(|column| has_headers && !column.heading.is_written && !is_counter(column));
        let wide = |mut columns: Columns<'a>| {
            if let Some(column) = unheaded {
                return Err(column.sample[0].error("has no header above it", "give its column one"));
            }
            let is_own_clock = |column: &&&Column| {
                is_clock(column)
                    && are_alike([time.heading, column.heading].into_iter())
                    && column.labels().names != time.labels().names
            };
            if let Some(clock) = columns.iter().find(is_own_clock) {
                return Err(clock.error(
                    "holds times of its own",
                    "give the readings a row each, with their unit, time and level",
                ));
            }
            prefer(&mut columns, |column| {
                !usual::names_summary(column.heading) && !is_clock(column)
            });
            Ok((Layout::Columns, columns))
        };
        let mut written = numeric.clone();
        written.retain(|column| column.heading.is_written || !has_headers);
        if layout == Some(Layout::Columns)
            || layout.is_none()
                && written.len() > 1
                && are_alike(written.iter().map(|column| column.heading))
        {
            return wide(written);
        }
        numeric = written;
        let says_level = |column: &Column| usual::names_level(column.heading) > 0;
        if numeric.is_empty() {
            // Its cells will say what is wrong with them.
            numeric = self.those(says_level);
        }
        let is_numbering = |column: &Column| {
            column.content == Content::WholeNumbers && usual::names_numbering(column.heading)
        };
        let is_doubtful =
            |column: &Column| is_numbering(column) || usual::names_aside(column.heading);
        let mut found = numeric.clone();
        if found.len() > 1 {
            prefer(&mut found, |column| !is_doubtful(column));
            prefer(&mut found, |column| {
                usual::names_level(column.heading) == 2 || !is_counter(column)
            });
            prefer(&mut found, |column| {
                !(is_few && layout.is_some() && column.is_constant(&series))
            });
        }
        let mut worded = found.clone();
        worded.retain(|column| says_level(column));
        // A level whose cells are spoilt is still the level.
        worded.extend(self.those(|column| {
            !column.is_numeric()
                && column.content != Content::Nothing
                && has_numbers(column)
                && usual::names_level(column.heading) == 2
                && found.iter().all(|other| !other.is(column))
        }));
        let is_sized = |column: &Column| {
            column
                .measure()
                .is_some_and(|unit| unit.kind == Kind::Physical("length"))
        };
        let is_ambiguous = |one: &Column| {
            // Whole numbers under "Reading" may count the readings, and so may a "Level" of 1, 2, 3.
            let is_vague =
                usual::names_level(one.heading) == 1 && one.content == Content::WholeNumbers;
            is_vague
                || is_counter(one)
                || one.measure().is_none() && found.iter().any(|other| is_sized(other))
        };
        let is_other = |one: &Column| {
            is_numbering(one)
                || usual::names_change(one.heading)
                || is_doubtful(one) && usual::names_level(one.heading) < 2
        };
        match (&worded[..], &found[..]) {
            (&[one], [_, _, ..]) if is_ambiguous(one) => {}
            (&[one], _) | ([], &[one]) if is_other(one) => {
                return Err(self.question(Role::Level, &[one]));
            }
            (&[one], _) => return Ok((Layout::Long, vec![one])),
            ([], &[one]) if layout.is_none() && numeric.len() == 1 => return wide(vec![one]),
            ([], &[one]) => return Ok((Layout::Long, vec![one])),
            (_, [_, _, ..]) if layout.is_none() => {
                let units = if worded.is_empty() { &found } else { &worded };
                // Under one name, two units of measure are the same wear twice.
                let is_twice = units[1..].iter().any(|other| {
                    other.heading.name == units[0].heading.name
                        && other.measure() != units[0].measure()
                });
                let traits = |column: &Column| {
                    (
                        usual::level_word(column.heading).cloned(),
                        column.measure().map(|unit| unit.kind),
                    )
                };
                if !is_twice
                    && units
                        .iter()
                        .all(|column| traits(column) == traits(units[0]))
                {
                    return wide(units.clone());
                }
                let problem = format!(
                    "has several columns that may hold the level: {}",
                    names(units)
                );
                return Err(self.body.error(
                    problem,
                    "name one with `level_column`, or give `layout = columns` if each is one unit",
                ));
            }
            _ => {}
        }
        Err(self.question(Role::Level, if worded.len() > 1 { &worded } else { &found }))
    }
}

/// Whether a header beside the time's names a clock too. A unit may well be called T or H.
fn is_clock(column: &Column) -> bool {
    match usual::names_time(column.heading) {
        2 => true,
        1 => matches!(&column.heading.words[..], [word] if word.len() > 3),
        _ => false,
    }
}
