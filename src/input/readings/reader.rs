//! The steps from a table to its readings.

use super::columns_read::ColumnsRead;
use super::header::{self, Header};
use super::options::{Layout, ReadOptions};
use super::roles::{Role, Roles};
use super::vocabulary::{are_alike, names_unit};
use super::{Readings, collector, series};
use crate::error::Result;
use crate::input::table::words::{Summary, is_statistic};
use crate::input::table::{Aside, Body, Column, Table, names};

pub(super) fn read(
    table: &Table,
    options: &ReadOptions,
    keep: &dyn Fn(u32) -> bool,
) -> Result<Readings> {
    let header = header::find(table, options)?;
    let mut body = match header {
        Header::Down(row) | Header::Across(row) => Body::under(row)?,
        Header::Missing(row) => Body::from(row),
    };
    let is_across = matches!(header, Header::Across(_));
    leave_out_asides(&mut body, is_across);
    body.rows.retain(|row| keep(row.number()));
    body.check_filled()?;
    let all = Column::all(&body);
    let mut roles = Roles::new(&body, &all);
    let mut found = if is_across { across } else { down }(&mut roles, options)?;
    if found.units.is_empty() {
        let remedy = "fill them in, or name their column with `level_column`";
        return Err(table.error("holds no levels", remedy));
    }
    let others = roles.those(|_| true);
    if found.layout != Layout::Columns && !roles.has_any(&[Role::Group]) {
        found.groupings = series::groupings(&found.units, &others);
    }
    let headers = |of: &[Role]| Vec::from_iter(roles.every(of).into_iter().map(Column::header));
    let joined = |of: &[Role]| roles.has_any(of).then(|| headers(of).join(","));
    found.columns = ColumnsRead {
        unit: joined(&[Role::Unit]),
        time: joined(&[Role::Time, Role::TimeOfDay]),
        levels: headers(&[Role::Level]),
        group: joined(&[Role::Group]),
        replaced: joined(&[Role::Replaced]),
        unread: others.into_iter().map(Column::header).collect(),
    };
    for unit in &mut found.units {
        unit.readings.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    Ok(found)
}

fn leave_out_asides(body: &mut Body, is_across: bool) {
    let mut last = ("", Summary::No);
    body.leave_out(|row| {
        let label = row.first();
        if label
            .text
            .starts_with(|letter: char| letter.is_ascii_digit())
        {
            return None;
        }
        if label.text != last.0 {
            last = (label.text, Summary::of(label.text));
        }
        let is_short = || row.cells().filter(|cell| cell.is_value()).count() < 2;
        match last.1 {
            Summary::Surely => Some(Aside::Totals),
            Summary::Perhaps if is_short() || is_across && is_statistic(label.text) => {
                Some(Aside::Totals)
            }
            _ if row.cells().len() == 1 && !label.is_value() && !row.heads_block() => {
                Some(Aside::Note)
            }
            _ => None,
        }
    });
}

fn down(roles: &mut Roles, options: &ReadOptions) -> Result<Readings> {
    let (layout, time) = roles.assign(options)?;
    let (mut found, margins) = collector::down(roles, (layout, time), options)?;
    let is_wide = layout == Layout::Columns;
    if is_wide && !roles.has_any(&[Role::Group]) {
        let first = Vec::from_iter(margins.iter().map(|unit| unit.readings[0].column as usize));
        roles.release(Role::Level, |column| first.contains(&column.index()));
    }
    let (body, units, warnings) = (roles.body, &mut found.units, &mut found.warnings);
    let (others, levels) = (roles.those(|_| true), roles.every(&[Role::Level]));
    series::check_unsplit(units, &roles.every(&[Role::Unit]), &others)?;
    let key = roles.every(&[Role::Unit, Role::Group]);
    warnings.extend(series::check_spelling(body, &key)?);
    series::check_slipped_times(body, units)?;
    warnings.extend(series::split_restarts(units, &others));
    if is_wide && options.layout.is_none() && !are_alike(levels.iter().map(|own| own.heading)) {
        warnings.push(format!("each of these columns is taken as the wear of one unit: {}; if only one holds wear, name it with `level_column`; if all do, give `layout = columns`", names(&levels)));
    }
    // Without a column of units, any other may name them or hold the wear of one.
    if !roles.has_any(&[Role::Unit]) && !others.is_empty() && options.level_column.is_none() {
        warnings.push(format!(
            "columns that are not read: {}; if one holds the wear, name it with `level_column`",
            names(&others)
        ));
    }
    Ok(found)
}

fn across(roles: &mut Roles, options: &ReadOptions) -> Result<Readings> {
    let times = collector::times_across(roles)?;
    let is_timed = |column: &Column| {
        let heads = times.binary_search_by_key(&column.index(), |time| time.column);
        heads.is_ok()
    };
    roles.take(Role::Level, roles.those(is_timed));
    roles.give(Role::Group, options.by.as_deref())?;
    let measures = roles.those(|column| {
        column.holds_units(false) && column.sample.iter().any(|cell| cell.text.len() > 1)
    });
    roles.take(Role::LevelUnit, measures.first().copied());
    let before = roles.those(|column| column.index() < times[0].column);
    let likeliest = (before.into_iter().rev()).max_by_key(|column| names_unit(column.heading));
    let label = roles.named(Role::Unit, options.unit_column.as_deref())?;
    roles.take(Role::Unit, label.or(likeliest));
    collector::across(roles, &times, options)
}
