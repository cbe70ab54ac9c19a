//! Changes the values of a parts list by entry and key, and leaves all else in its place.

use std::collections::BTreeMap;

use super::PartsList;
use crate::error::Result;
use crate::input::entry::{Entries, Setting};
use crate::input::table::{Cell, Edits, Heading, Measure, Value};
use crate::model::{KEYS, Key, PartKind};

pub(in crate::input) struct Editor<'a> {
    list: PartsList<'a>,
    /// The number of each entry's row, with the new ones last.
    rows: Vec<u32>,
    /// The column of each key, with the new ones.
    columns: BTreeMap<&'static str, usize>,
    edits: Edits,
}

impl<'a> Editor<'a> {
    pub fn new(list: PartsList<'a>) -> Self {
        let keys = list.columns.keys.iter();
        Self {
            rows: list.body.rows.iter().map(|row| row.number()).collect(),
            columns: keys.map(|(&key, heading)| (key, heading.column)).collect(),
            edits: Edits::new(),
            list,
        }
    }

    /// Where an entry stands.
    pub fn place(&self, entry: usize) -> String {
        format!("row {}", self.rows[entry])
    }

    pub fn edits(&self) -> &Edits {
        &self.edits
    }

    /// The cell of a key, as the file has it.
    fn old(&self, entry: usize, key: &str) -> Option<Cell<'a>> {
        self.list.cell(*self.list.body.rows.get(entry)?, key)
    }

    /// The new value in a column.
    fn edit(&self, entry: usize, column: &str) -> Option<&Value> {
        (self.edits).get(&(self.rows[entry], *self.columns.get(column)?))
    }

    fn column_of<'k>(&self, entry: usize, key: &'k str) -> &'k str {
        // A lifetime that is set here makes the row's cost that of a failure.
        let is_set =
            |key: &Key| key.is_law_of(PartKind::Lifetime) && self.edit(entry, key.name).is_some();
        let has = |column| self.columns.contains_key(column);
        if ["jit_cost", "failure_cost"].contains(&key)
            && has("jit_cost") != has("failure_cost")
            && KEYS.iter().any(is_set)
        {
            return match (key, has("jit_cost")) {
                ("jit_cost", _) => "",
                (_, true) => "jit_cost",
                _ => key,
            };
        }
        let row = self.list.body.rows.get(entry);
        row.map_or(key, |&row| self.list.column_of(row, key))
    }

    fn column(&mut self, key: &'static str) -> usize {
        let body = &self.list.body;
        let used = body.headings.iter().map(|heading| heading.column);
        let used = used.chain(self.columns.values().copied());
        let next = used.max().map_or(0, |last| last + 1);
        *self.columns.entry(key).or_insert_with(|| {
            self.edits
                .insert((body.start.number(), next), Value::Text(key.into()));
            next
        })
    }
}

impl Entries for Editor<'_> {
    fn file(&self) -> &str {
        self.list.body.table.name()
    }

    fn count(&self) -> usize {
        self.rows.len()
    }

    fn name(&self, entry: usize) -> Option<&str> {
        self.list.name(*self.list.body.rows.get(entry)?)
    }

    fn has(&self, entry: usize, key: &str) -> bool {
        let (column, row) = (self.column_of(entry, key), self.list.body.rows.get(entry));
        match self.edit(entry, column) {
            Some(value) => *value != Value::Empty,
            None => row.is_some_and(|&row| self.list.filled(row, column).is_some()),
        }
    }

    fn takes_scale(&self, entry: usize) -> bool {
        self.has(entry, "scale")
            || self.columns.contains_key("scale") && !self.columns.contains_key("rate")
    }

    fn number(&self, entry: usize, key: &str) -> Result<Option<f64>> {
        let cell = self.old(entry, key);
        cell.map(|cell| Ok(cell.quantity()?.value)).transpose()
    }

    fn wear_unit(&self, entry: usize) -> Result<Option<Measure>> {
        match self.list.body.rows.get(entry) {
            Some(&row) => self.list.wear_unit(row),
            None => Ok((self.list.columns.keys.get("jit_threshold")).and_then(Heading::measure)),
        }
    }

    fn time_unit(&self) -> Result<Option<Measure>> {
        self.list.time_unit()
    }

    fn set_time_unit(&mut self, unit: &str) {
        (0..self.count())
            .for_each(|entry| self.set(entry, "time_unit", Setting::Text(unit.into())));
    }

    fn add(&mut self) -> usize {
        let after = self.rows.last().map_or(0, |last| last.saturating_add(1));
        self.rows.push(self.list.body.table.next_row().max(after));
        self.rows.len() - 1
    }

    fn set(&mut self, entry: usize, key: &'static str, setting: Setting) {
        let table = self.list.body.table;
        let old = self.old(entry, key).and_then(|cell| cell.quantity().ok());
        let unit = old.and_then(|old| old.unit);
        let is_typed = old.is_some_and(|old| !old.is_format);
        let in_percent =
            key == "rate_spread" && (is_typed || unit.is_none() && self.list.is_in_percent(key));
        let value = match setting {
            Setting::Nothing if !self.has(entry, key) => return,
            Setting::Nothing => Value::Empty,
            Setting::Number(f64::INFINITY) => Value::Text("inf".into()),
            Setting::Numbers(numbers) => {
                let numbers: Vec<String> = numbers.iter().map(|&x| table.written(x)).collect();
                Value::Text(numbers.join("; "))
            }
            Setting::Flag(flag) => Value::Text(flag.to_string()),
            Setting::Number(number) => {
                match (if in_percent { 100.0 * number } else { number }, unit) {
                    (number, _) if old.is_some_and(|old| old.value == number) => return,
                    (number, Some(unit)) if is_typed => {
                        Value::Text(format!("{} {unit}", table.written(number)))
                    }
                    (number, _) => Value::Number(number),
                }
            }
            Setting::Text(text) => Value::Text(text),
            Setting::Figures(pairs) => {
                let pairs = pairs
                    .iter()
                    .map(|(name, value)| format!("{name}={value:?}"));
                Value::Text(Vec::from_iter(pairs).join(" "))
            }
        };
        let column = self.column(self.column_of(entry, key));
        self.edits.insert((self.rows[entry], column), value);
    }
}
