//! The steps from a table to its readings.

use super::collector::{self, Collected};
use super::column::Column;
use super::columns_read::ColumnsRead;
use super::header::{self, Header};
use super::options::{Layout, ReadOptions};
use super::roles::{Roles, named};
use super::series;
use super::unit::Grouping;
use super::vocabulary::{are_alike, names_unit};
use crate::error::Result;
use crate::input::table::words::{Summary, is_statistic};
use crate::input::table::{Aside, Body, Cell, Table, listed};

/// All that a table says.
pub(super) struct Found {
    pub layout: Layout,
    pub collected: Collected,
    pub columns: ColumnsRead,
    pub groupings: Vec<Grouping>,
}

pub(super) fn read(
    table: &Table,
    options: &ReadOptions,
    keep: &dyn Fn(u32) -> bool,
) -> Result<Found> {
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
    let mut found = if is_across {
        across(&body, &all, options)
    } else {
        down(&body, &all, options)
    }?;
    let units = &mut found.collected.units;
    if units.is_empty() {
        return Err(table.error(
            None,
            "holds no levels",
            "fill them in, or name their column with `level_column`",
        ));
    }
    for unit in units {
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
        // A name on its own may head the block under it.
        let heads_block = || {
            row.below()
                .next()
                .is_some_and(|next| next.first().column > label.column)
        };
        let is_short = || row.cells().filter(|cell| cell.is_value()).count() < 2;
        match last.1 {
            Summary::Surely => Some(Aside::Totals),
            Summary::Perhaps if is_short() || is_across && is_statistic(label.text) => {
                Some(Aside::Totals)
            }
            _ if row.cells().len() == 1 && !label.is_value() && !heads_block() => Some(Aside::Note),
            _ => None,
        }
    });
}

fn header_of(column: &Column) -> String {
    column.heading.text.clone()
}

fn headers(columns: &[&Column]) -> Vec<String> {
    columns.iter().copied().map(header_of).collect()
}

fn down<'a>(body: &'a Body<'a>, all: &'a [Column<'a>], options: &ReadOptions) -> Result<Found> {
    let mut roles = Roles::of(body, all, options)?;
    let mut collected = collector::down(body, &roles, options)?;
    let is_margin = |column: &Column| {
        let mut margins = collected.margins.iter();
        margins.any(|unit| unit.readings[0].column as usize == column.index())
    };
    if roles.layout == Layout::Columns && roles.group.is_none() {
        roles.levels.retain(|column| !is_margin(column));
    }
    let others = roles.others(all);
    let Collected {
        units, warnings, ..
    } = &mut collected;
    series::check_unsplit(body, units, &roles.unit, &others)?;
    warnings.extend(series::check_spelling(
        body,
        &[&roles.unit, roles.group.as_slice()].concat(),
    )?);
    series::check_slipped_times(body, units)?;
    warnings.extend(series::split_restarts(units, &others));
    let names = |columns: &[&Column]| listed(columns.iter().map(|column| column.heading.quoted()));
    let is_wide = roles.layout == Layout::Columns;
    if is_wide
        && options.layout.is_none()
        && !are_alike(roles.levels.iter().map(|column| column.heading))
    {
        warnings.push(format!("each of these columns is taken as the wear of one unit: {}; if only one holds wear, name it with `level_column`; if all do, give `layout = columns`", names(&roles.levels)));
    }
    // Without a column of units, any other may name them or hold the wear of one.
    if roles.unit.is_empty() && !others.is_empty() && options.level_column.is_none() {
        warnings.push(format!(
            "columns that are not read: {}; if one holds the wear, name it with `level_column`",
            names(&others)
        ));
    }
    let is_grouped = roles.group.is_some() || is_wide || units.is_empty();
    let times = [Some(roles.time), roles.time_of_day]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>();
    Ok(Found {
        layout: roles.layout,
        groupings: if is_grouped {
            Vec::new()
        } else {
            series::groupings(units, &others)
        },
        columns: ColumnsRead {
            unit: Some(headers(&roles.unit).join(",")).filter(|_| !roles.unit.is_empty()),
            time: Some(headers(&times).join(",")),
            levels: headers(&roles.levels),
            group: roles.group.map(header_of),
            replaced: roles.replaced.map(header_of),
            unread: headers(&others),
        },
        collected,
    })
}

fn across<'a>(body: &'a Body<'a>, all: &'a [Column<'a>], options: &ReadOptions) -> Result<Found> {
    let times = collector::times_across(body, all)?;
    let find = |name: &Option<String>, role| {
        name.as_ref()
            .map(|name| named(body, all, name, role))
            .transpose()
    };
    let group = find(&options.by, "group")?;
    let is_time = |column: &Column| {
        times
            .binary_search_by_key(&column.index(), |time| time.column)
            .is_ok()
    };
    let is = |column: &Column, other: Option<&Column>| {
        other.is_some_and(|other| other.index() == column.index())
    };
    let mut others: Vec<&Column> = all
        .iter()
        .filter(|column| !is_time(column) && !is(column, group))
        .collect();
    let is_measure = |column: &&Column| {
        column.holds_units(false) && column.sample.iter().any(|cell| cell.text.len() > 1)
    };
    let measures = others.iter().copied().find(is_measure);
    others.retain(|column| !is(column, measures));
    let before = others
        .iter()
        .copied()
        .filter(|column| column.index() < times[0].column);
    let label = find(&options.unit_column, "unit")?
        .or(before.rev().max_by_key(|column| names_unit(column.heading)));
    others.retain(|column| !is(column, label));
    let collected = collector::across(body, &times, [label, group, measures], options)?;
    let is_grouped = group.is_some() || collected.units.is_empty();
    Ok(Found {
        layout: Layout::Rows,
        groupings: if is_grouped {
            Vec::new()
        } else {
            series::groupings(&collected.units, &others)
        },
        columns: ColumnsRead {
            unit: label.map(header_of),
            time: None,
            levels: times
                .iter()
                .map(|cell: &Cell| cell.text.to_owned())
                .collect(),
            group: group.map(header_of),
            replaced: None,
            unread: headers(&others),
        },
        collected,
    })
}
