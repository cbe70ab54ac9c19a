//! Decides which column holds what, where the times run down the table, or asks.

mod level;
mod time;
mod unit;

use std::cell::LazyCell;

use super::options::{Layout, ReadOptions};
use crate::error::Result;
use crate::input::table::{Column, Columns, Picker, Question, Series};

/// The most columns that are compared row by row. More of them are the units of a wide table.
pub(super) const MOST_COMPARED: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Several may together name the unit.
    Unit,
    Group,
    Time,
    /// The time of day, beside a column of dates; and any further clock, which is no level.
    TimeOfDay,
    Clock,
    Level,
    /// It says where the part was replaced after the reading.
    Replaced,
    /// The unit of measure of each row's time, and of its level.
    TimeUnit,
    LevelUnit,
}

impl Question for Role {
    fn option(self) -> Option<&'static str> {
        (self == Self::Group).then_some("`by`")
    }
}

pub(super) type Roles<'a> = Picker<'a, Role>;

/// Keeps those that pass `test`, unless none does.
fn prefer<'a>(columns: &mut Columns<'a>, test: impl Fn(&Column<'a>) -> bool) {
    let passed: Columns = columns.iter().copied().filter(|own| test(own)).collect();
    if !passed.is_empty() {
        *columns = passed;
    }
}

impl<'a> Roles<'a> {
    /// Gives every column that is to be read its role. Returns the layout, and the column of times.
    pub fn assign(&mut self, options: &ReadOptions) -> Result<(Layout, &'a Column<'a>)> {
        self.give(Role::Time, options.time_column.as_deref())?;
        self.give_alone(Role::Level, options.level_column.as_deref())?;
        let group = self.named(Role::Group, options.by.as_deref())?;
        let replaced = self.named(Role::Replaced, options.replaced_column.as_deref())?;
        let marks = || self.all.iter().find(|column| column.marks_replacements());
        self.take(Role::Replaced, replaced.or_else(marks));
        let units = options.unit_column.as_deref();
        if self.give(Role::Unit, units).is_err() {
            let mut each = units.into_iter().flat_map(|list| list.split(','));
            each.try_for_each(|name| self.give(Role::Unit, Some(name)))?;
        }
        let is_long = self.has_any(&[Role::Unit, Role::Level]);
        let layout = options.layout.or(is_long.then_some(Layout::Long));
        if !self.body.has_header() && layout == Some(Layout::Long) {
            // Without headers, the last columns of two or three are the time and the level.
            self.take(Role::Group, group);
            let (mut free, order) = (self.those(|_| true), [Role::Level, Role::Time, Role::Unit]);
            if free.len() + self.every(&order).len() <= 3 {
                for role in order {
                    let is_open = role == Role::Unit || !self.has_any(&[role]);
                    self.take(role, free.pop_if(|_| is_open));
                }
            }
        }
        for (role, of_time) in [(Role::TimeUnit, true), (Role::LevelUnit, false)] {
            let found = self.those(|column| column.holds_units(of_time));
            self.take(role, found.first().copied());
        }
        let lacks_unit =
            |roles: &Self| !roles.has_any(&[Role::Unit]) && layout != Some(Layout::Columns);
        if lacks_unit(self) {
            self.unit(group)?;
        }
        self.take(Role::Group, group.filter(|_| !self.has_any(&[Role::Group])));
        let time =
            (self.get(Role::Time)).map_or_else(|| self.time(layout, options.time_unit), Ok)?;
        if lacks_unit(self) {
            self.unnamed_unit(time)?;
        } else if let ([numbered], None) = (&self.every(&[Role::Unit])[..], units) {
            self.check_numbers_units(numbered, time)?;
        }
        let mut layout = layout.or(self.get(Role::Unit).map(|_| Layout::Long));
        if !self.has_any(&[Role::Level]) {
            let (found, levels) = self.levels(time, layout)?;
            self.take(Role::Level, levels);
            layout = Some(found);
        }
        self.release(Role::Clock, |_| true);
        Ok((layout.unwrap_or(Layout::Long), time))
    }

    /// The rows of each unit, as far as its columns are known.
    fn series(&self) -> LazyCell<Series, impl FnOnce() -> Series + use<'a>> {
        let (key, rows) = (self.every(&[Role::Unit, Role::Group]), self.body.rows.len());
        LazyCell::new(move || Series::of(&key, rows))
    }
}
