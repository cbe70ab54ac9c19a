//! A parts list: a table with one row a component, and the TOML keys as headers.

use std::collections::BTreeMap;

use toml_edit::{ArrayOfTables, DocumentMut, Item, value};

use super::entry::{self, Fields, KEYS};
use super::table::{Cell, Row, Table, listed, place};
use crate::error::{Error, Result};
use crate::model::{Component, Failures, System};

const REQUIRED: [&str; 4] = ["shape", "jit_threshold", "jit_cost", "preventive_cost"];

type Columns = BTreeMap<&'static str, usize>;

struct Part<'a> {
    table: &'a Table,
    columns: &'a Columns,
    row: Row<'a>,
}

impl Part<'_> {
    fn cell(&self, key: &str) -> Option<Cell<'_>> {
        self.row.get(*self.columns.get(key)?)
    }
}

impl Fields for Part<'_> {
    fn number(&self, key: &str) -> Result<Option<f64>> {
        self.cell(key)
            .map(|cell| self.table.number(cell))
            .transpose()
    }

    fn text(&self, key: &str) -> Result<Option<&str>> {
        Ok(self.cell(key).map(|cell| cell.text))
    }

    fn flag(&self, key: &str) -> Result<Option<bool>> {
        let read = |cell: Cell| match cell.text.to_lowercase().as_str() {
            "true" | "yes" | "1" => Ok(true),
            "false" | "no" | "0" => Ok(false),
            _ => Err(self.table.error_in(
                cell,
                "is not true or false",
                "write true, false, yes or no",
            )),
        };
        self.cell(key).map(read).transpose()
    }

    fn how_to_add(&self, _: &str) -> String {
        "fill in the cell".into()
    }
}

fn known(cell: Cell) -> Option<&'static str> {
    let key = cell.key();
    KEYS.iter()
        .copied()
        .find(|known| *known == key)
        .filter(|&key| key != "power" || !cell.text.contains(['(', '[']))
}

/// The column of each key, and a warning that names the other columns.
fn columns(table: &Table, header: Row) -> Result<(Columns, Option<String>)> {
    let (mut columns, mut others) = (Columns::new(), Vec::new());
    for cell in header.cells() {
        match known(cell) {
            None => others.push(cell),
            Some(key) if columns.insert(key, cell.column).is_some() => {
                return Err(table.error_in(cell, "heads a second column", "keep one of them"));
            }
            Some(_) => {}
        }
    }
    let has_wear = columns.contains_key("rate") || columns.contains_key("scale");
    let absent =
        |key: &&str| !(columns.contains_key(key) || has_wear && ["rate", "scale"].contains(key));
    let free: Vec<&str> = KEYS.iter().copied().filter(absent).collect();
    for &cell in &others {
        let key = match cell.key() {
            key if key == "quantity" || key == "qty" => "count".into(),
            key => key,
        };
        if let Some(meant) = entry::nearest(&key, &free, 0.7) {
            let remedy =
                format!("did you mean `{meant}`? If not, give the column a name less like it");
            return Err(table.error_in(cell, "is not a known header", remedy));
        }
    }
    if let Some(key) = REQUIRED.into_iter().chain(["rate"]).find(absent) {
        let remedy = "a parts list needs the headers shape, rate (or scale), jit_threshold, jit_cost and preventive_cost";
        return Err(table.error(
            Some(header.place()),
            format!("has no column `{key}`"),
            remedy,
        ));
    }
    let names = listed(others.iter().map(|cell| cell.quoted()));
    let warning = (!others.is_empty())
        .then(|| format!("{}: columns that are not read: {names}", table.name()));
    Ok((columns, warning))
}

/// The system without failures, the row of each entry, and a warning about unread columns.
pub(super) fn parse(table: &Table) -> Result<(System, Vec<String>, Option<String>)> {
    let merit = |row: &Row| {
        (
            row.cells().filter_map(known).count(),
            std::cmp::Reverse(row.number()),
        )
    };
    let header = table.top().max_by_key(merit).filter(|row| merit(row).0 > 0).ok_or_else(|| {
        let remedy = "give a table with headers such as shape and jit_threshold, or TOML with [[component]] entries";
        table.error(None, "is neither a parts list nor a TOML system", remedy)
    })?;
    let (columns, warning) = columns(table, header)?;
    let (mut components, mut places) = (Vec::new(), Vec::new());
    for row in header.body()? {
        let locate = |key: &str| {
            Some(
                columns
                    .get(key)
                    .map_or_else(|| row.place(), |&column| place(row.number(), column)),
            )
        };
        let part = Part {
            table,
            columns: &columns,
            row,
        };
        components
            .push(entry::component(&part).map_err(|error| error.located(table.name(), locate))?);
        places.push(row.place());
    }
    let in_file = |error: Error| error.located(table.name(), |_| None);
    let system = System::new(Failures::default(), components).map_err(in_file)?;
    Ok((system, places, warning))
}

/// These components as the entries of a TOML system.
pub(super) fn to_toml(components: &[Component]) -> String {
    let entry = |component: &Component| {
        let mut table = toml_edit::Table::new();
        if let Some(name) = component.name() {
            table["name"] = value(name);
        }
        if let Some(unit) = component.wear_unit() {
            table["wear_unit"] = value(unit);
        }
        table["count"] = value(component.count() as i64);
        if !component.is_monitored() {
            table["monitored"] = value(false);
        }
        let (min, max) = component.search_range();
        let numbers = [
            ("shape", Some(component.wear().shape())),
            ("rate", Some(component.wear().rate())),
            (
                "power",
                Some(component.wear().power()).filter(|&power| power != 1.0),
            ),
            (
                "rate_spread",
                Some(component.wear().rate_spread()).filter(|&spread| spread > 0.0),
            ),
            (
                "downtime_cost",
                Some(component.downtime_cost()).filter(|&cost| cost > 0.0),
            ),
            ("jit_threshold", Some(component.jit_threshold())),
            ("preventive_threshold", component.preventive_threshold()),
            ("jit_cost", Some(component.costs().jit())),
            ("preventive_cost", Some(component.costs().preventive())),
            ("min_threshold", (min > 0.0).then_some(min)),
            (
                "max_threshold",
                (max < component.jit_threshold()).then_some(max),
            ),
        ];
        table.extend(
            numbers
                .into_iter()
                .filter_map(|(key, number)| Some((key, value(number?)))),
        );
        table
    };
    let mut document = DocumentMut::new();
    document["component"] =
        Item::ArrayOfTables(components.iter().map(entry).collect::<ArrayOfTables>());
    document.to_string()
}
