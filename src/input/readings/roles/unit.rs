//! Finds the column that names the units.

use std::cell::LazyCell;

use super::{MOST_COMPARED, Role, Roles, prefer};
use crate::error::Result;
use crate::input::readings::vocabulary::{self as usual, KIND, REPEAT};
use crate::input::table::{Column, Content, Series, names};

impl<'a> Roles<'a> {
    /// Finds the column whose header says that it names the units.
    pub(super) fn unit(&mut self, group: Option<&Column>) -> Result<()> {
        let rows = self.body.rows.len();
        let is_numbered = |column: &Column| {
            let last = column.heading.words.last();
            last.is_some_and(|last| last.len() == 1 || last.parse::<u64>().is_ok())
        };
        let clocks = self.those(|other| usual::names_time(other.heading) == 2);
        let mut found = self.those(|column| {
            // "Unit 1" and "Pump north" head the levels of single units, and "Tag" may be a day.
            let holds_names = match column.content {
                Content::Text | Content::Nothing => true,
                Content::Dates => false,
                _ if is_numbered(column) || usual::names_level(column.heading) == 2 => false,
                _ if usual::names_time(column.heading) > 0 => {
                    !clocks.is_empty() && usual::names_time(column.heading) == 1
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
                group.is_none_or(|group| !group.is(column))
            });
            prefer(&mut found, repeats);
            prefer(&mut found, |column| column.labels().names.len() > 1);
            prefer(&mut found, |column| usual::names_unit(column.heading) == 2);
        }
        if found.len() > 1 {
            // One that tells apart all that the others do says all there is.
            let finest = Series::of(&found, rows).units();
            let is_finest = |column: &&Column| column.labels().names.len() == finest;
            let Some(best) = found.iter().copied().find(is_finest) else {
                let some = names(&found);
                let problem = format!("has several columns that may hold the unit: {some}");
                return Err(self.body.error(problem, "name one with `unit_column`, or several with commas between them, and any column of part types with `by`"));
            };
            found = vec![best];
        }
        self.take(Role::Unit, found);
        Ok(())
    }

    /// Finds a column of names under any header, if the times start again for each of them.
    pub(super) fn unnamed_unit(&mut self, time: &'a Column<'a>) -> Result<()> {
        let (rows, group) = (self.body.rows.len(), self.get(Role::Group));
        let mut found = self.those(|column| {
            let words = &column.heading.words;
            let is_name = column.content == Content::Text
                || column.content == Content::WholeNumbers
                    && usual::names_numbering(column.heading);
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
        let is_coarser =
            |column: &&Column| column.labels().names.len() != Series::of(&found, rows).units();
        if found.len() > 1 && found.iter().any(is_coarser) {
            return Err(self.question(Role::Unit, &found));
        }
        self.take(Role::Unit, found.first().copied());
        Ok(())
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
        let is_rival = |&column: &&'a Column<'a>| is_unique(column) && !is_unique(numbered);
        let rival = rivals.into_iter().find(is_rival);
        rival.map_or(Ok(()), |rival| {
            Err(self.question(Role::Unit, &[numbered, rival]))
        })
    }
}
