//! Changes the values of a TOML system, and keeps its comments and layout.

use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::number;
use crate::error::{Error, Result};
use crate::input::entry::{Entries, Setting};
use crate::input::table::Measure;
use crate::model::{Component, Fields, System};

pub(in crate::input) struct Editor {
    file: String,
    document: DocumentMut,
}

impl Editor {
    /// From text whose entries may still lack keys.
    pub fn new(file: &str, text: &str) -> Result<Self> {
        let document = super::document(file, text)?.into_mut();
        let entries = document
            .get("component")
            .map(|own| super::entries(Some(own)));
        let keys = super::known_keys(document.as_table(), &super::ROOT_KEYS);
        (entries.transpose().and(keys)).map_err(|error| error.located(file, |_| None))?;
        Ok(Self {
            file: file.to_owned(),
            document,
        })
    }

    /// From the entries of a system alone.
    pub fn of_components(components: &[Component]) -> Self {
        let mut editor = Self {
            file: String::new(),
            document: DocumentMut::new(),
        };
        for component in components {
            let entry = editor.add();
            for (key, setting) in component.keys() {
                editor.set(entry, key, setting);
            }
        }
        editor
    }

    /// Gives the text, which was read as `own`, the failures, schedule and labels of `new`.
    pub fn set_common(&mut self, own: &System, new: &System) {
        let document = &mut self.document;
        let labels = [
            ("time_unit", new.time_unit().map(|unit| unit.label())),
            ("currency", new.currency()),
        ];
        for (key, label) in labels {
            if let Some(label) = label.filter(|_| !document.contains_key(key)) {
                set(&mut document[key], label);
            }
        }
        if new.failures() != own.failures() {
            let table = document.entry("failures").or_insert_with(toml_edit::table);
            set(&mut table["rate"], new.failures().rate());
            set(&mut table["cost"], new.failures().cost());
        }
        if let Some(schedule) = new.schedule().filter(|_| new.schedule() != own.schedule()) {
            let table = document.entry("schedule").or_insert_with(toml_edit::table);
            set(&mut table["interval"], schedule.interval());
            set(&mut table["cost"], schedule.cost());
            if schedule.restarts() || table.get("restart").is_some() {
                set(&mut table["restart"], schedule.restarts());
            }
            if let Some((min, max)) = schedule.search_range() {
                set(&mut table["min_interval"], min);
                set(&mut table["max_interval"], max);
            }
            if let Some(time) = schedule.next_stop_in() {
                set(&mut table["next_stop_in"], time);
            }
        }
    }

    pub fn text(&self) -> String {
        self.document.to_string()
    }

    fn entry(&self, entry: usize) -> Option<&dyn TableLike> {
        self.document.get("component")?.get(entry)?.as_table_like()
    }

    fn label(&self, table: Option<&dyn TableLike>, key: &str) -> Result<Option<Measure>> {
        let Some(table) = table else { return Ok(None) };
        Ok(table
            .text(key)
            .map_err(|error| self.located(error))?
            .map(Measure::of))
    }

    fn located(&self, error: Error) -> Error {
        error.located(&self.file, |_| None)
    }
}

impl Entries for Editor {
    fn file(&self) -> &str {
        &self.file
    }

    fn count(&self) -> usize {
        super::entries(self.document.get("component")).map_or(0, |entries| entries.len())
    }

    fn name(&self, entry: usize) -> Option<&str> {
        self.entry(entry)?.get("name")?.as_str()
    }

    fn has(&self, entry: usize, key: &str) -> bool {
        self.entry(entry)
            .is_some_and(|table| table.contains_key(key))
    }

    fn takes_scale(&self, entry: usize) -> bool {
        self.has(entry, "scale")
    }

    fn number(&self, entry: usize, key: &str) -> Result<Option<f64>> {
        self.entry(entry)
            .map_or(Ok(None), |table| table.number(key))
            .map_err(|error| self.located(error))
    }

    fn wear_unit(&self, entry: usize) -> Result<Option<Measure>> {
        self.label(self.entry(entry), "wear_unit")
    }

    fn time_unit(&self) -> Result<Option<Measure>> {
        self.label(Some(self.document.as_table()), "time_unit")
    }

    fn set_time_unit(&mut self, unit: &str) {
        if !self.document.contains_key("time_unit") {
            set(&mut self.document["time_unit"], unit);
        }
    }

    fn add(&mut self) -> usize {
        let list = self
            .document
            .entry("component")
            .or_insert(Item::ArrayOfTables(ArrayOfTables::new()));
        match list {
            Item::ArrayOfTables(tables) => {
                tables.push(Table::new());
                tables.len() - 1
            }
            other => other.as_array_mut().map_or(0, |values| {
                values.push(InlineTable::new());
                values.len() - 1
            }),
        }
    }

    fn set(&mut self, entry: usize, key: &'static str, setting: Setting) {
        let table = &mut self.document["component"][entry];
        match setting {
            Setting::Nothing => drop(table.as_table_like_mut().map(|table| table.remove(key))),
            Setting::Number(count) if key == "count" => set(&mut table[key], count as i64),
            Setting::Numbers(numbers) => set(&mut table[key], Value::from_iter(numbers)),
            Setting::Flag(flag) => set(&mut table[key], flag),
            Setting::Number(number) => set(&mut table[key], number),
            Setting::Text(text) => set(&mut table[key], text),
            Setting::Figures(pairs) => set(&mut table[key], InlineTable::from_iter(pairs)),
        }
    }
}

/// Replaces a value and keeps the comment beside it. An equal number keeps its spelling.
fn set(item: &mut Item, value: impl Into<Value>) {
    let mut value = value.into();
    if let Some(old) = item.as_value() {
        if number(old).is_some() && number(old) == number(&value) {
            return;
        }
        *value.decor_mut() = old.decor().clone();
    }
    *item = Item::Value(value);
}
