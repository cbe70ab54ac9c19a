//! Finds the column that names the units.

use std::cell::LazyCell;

use super::{Chooser, MOST_COMPARED, names, prefer, question};
use crate::error::Result;
use crate::input::readings::column::{Column, Content, Series};
use crate::input::readings::vocabulary::{self as usual, KIND, REPEAT};

impl<'a> Chooser<'a> {
    /// The column whose header says that it names the units.
    pub(super) fn unit(&mut self, group: Option<&Column>) -> Result<Option<&'a Column<'a>>> {
        let rows = self.body.rows.len();
        let is_numbered = |column: &Column| {
            column
                .heading
                .words
                .last()
                .is_some_and(|last| last.len() == 1 || last.parse::<u64>().is_ok())
        };
        let mut found = self.those(|column| {
            // "Unit 1" and "Pump north" head the levels of single units, and "Tag" may be a day.
            let holds_names = match column.content {
                Content::Text | Content::Nothing => true,
                Content::Dates => false,
                _ if is_numbered(column) || usual::names_level(column.heading) == 2 => false,
                _ if usual::names_time(column.heading) > 0 => {
                    self.free
                        .iter()
                        .any(|other| usual::names_time(other.heading) == 2)
                        && usual::names_time(column.heading) == 1
                }
                Content::WholeNumbers => true,
                Content::Numbers => usual::names_unit(column.heading) == 2,
            };
            usual::names_unit(column.heading) > 0 && holds_names
        });
        found.truncate(MOST_COMPARED);
        // A number that no two rows share identifies the reading.
        let repeats = |column: &Column| column.labels().names.len() < rows || rows < 3;
        found.retain(|column| {
            column.content == Content::Text && !usual::names_numbering(column.heading)
                || repeats(column)
        });
        if found.len() > 1 {
            prefer(&mut found, |column| column.content != Content::Nothing);
            prefer(&mut found, |column| {
                group.is_none_or(|group| group.index() != column.index())
            });
            prefer(&mut found, repeats);
            prefer(&mut found, |column| column.labels().names.len() > 1);
            prefer(&mut found, |column| usual::names_unit(column.heading) == 2);
        }
        if found.len() > 1 {
            // One that tells apart all that the others do says all there is.
            let finest = Series::of(&found, rows).units();
            let Some(&best) = found
                .iter()
                .find(|column| column.labels().names.len() == finest)
            else {
                let problem = format!(
                    "has several columns that may hold the unit: {}",
                    names(&found)
                );
                return Err(self.body.error(problem, "name one with `unit_column`, or several with commas between them, and any column of part types with `by`"));
            };
            found = vec![best];
        }
        self.take(&found);
        Ok(found.pop())
    }

    /// A column of names under any header, if the times start again for each of them.
    pub(super) fn unnamed_unit(
        &mut self,
        time: &'a Column<'a>,
        group: Option<&'a Column<'a>>,
    ) -> Result<Option<&'a Column<'a>>> {
        let rows = self.body.rows.len();
        let mut found = self.those(|column| {
            let words = &column.heading.words;
            let is_name = column.content == Content::Text
                || column.is_nominal() && usual::names_numbering(column.heading);
            is_name && !REPEAT.has_any(words) && !KIND.has_any(words)
        });
        found.truncate(MOST_COMPARED);
        let repeats = |columns: &[&'a Column<'a>]| {
            rows - Series::of(&[columns, &[time], group.as_slice()].concat(), rows).units()
        };
        let before = LazyCell::new(|| repeats(&[]));
        found.retain(|column| {
            let count = column.labels().names.len();
            count > 1 && 2 * count <= rows && *before > 0 && 4 * repeats(&[column]) <= *before
        });
        if found.len() > 1
            && found
                .iter()
                .any(|column| column.labels().names.len() != Series::of(&found, rows).units())
        {
            return Err(question(self.body, "unit", &found));
        }
        found.truncate(1);
        self.take(&found);
        Ok(found.pop())
    }

    /// Asks if numbers under a header such as "Sample no" may count the readings of units that
    /// another column names.
    pub(super) fn check_numbers_units(
        &self,
        numbered: &'a Column<'a>,
        time: &'a Column<'a>,
    ) -> Result<()> {
        let rows = self.body.rows.len();
        let is_unique = |column: &'a Column<'a>| Series::of(&[column, time], rows).units() == rows;
        let mut rivals =
            self.those(|column| numbered.is_numeric() && column.content == Content::Text);
        rivals.truncate(MOST_COMPARED);
        rivals.retain(|column| 2 * column.labels().names.len() <= rows);
        match rivals
            .into_iter()
            .find(|&column| is_unique(column) && !is_unique(numbered))
        {
            Some(rival) => Err(question(self.body, "unit", &[numbered, rival])),
            None => Ok(()),
        }
    }
}
