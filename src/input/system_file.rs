//! A system together with the file that it came from.

use std::path::Path;

use super::table::Table;
use super::{Overrides, Source, TableOptions, parts, toml};
use crate::error::{Error, Result};
use crate::model::System;

/// A system read from a file, which can still point at the file's lines and write it back.
#[derive(Debug, Clone)]
pub struct SystemFile {
    name: String,
    /// The file's text, or a parts list written as TOML.
    text: String,
    /// The system as the file has it.
    own: System,
    system: System,
    /// Where each entry starts.
    places: Vec<String>,
    is_parts_list: bool,
    /// Whether the caller has said anything of failures.
    failures_given: bool,
    unread_columns: Option<String>,
}

impl SystemFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Source::open(path)?)
    }

    /// Reads a TOML system or a parts list from an input.
    pub fn parse(source: &Source) -> Result<Self> {
        Self::parse_with(source, &TableOptions::default())
    }

    /// Like [`parse`](Self::parse), with options for a parts list that is ambiguous.
    pub fn parse_with(source: &Source, options: &TableOptions) -> Result<Self> {
        let name = source.name();
        let text = source
            .workbook()
            .is_none()
            .then(|| source.text())
            .transpose()?
            .filter(|text| is_toml(name, text));
        let (system, places, unread_columns) = match &text {
            Some(text) => toml::parse(name, text).map(|(system, places)| (system, places, None))?,
            None => parts::parse(&Table::read(source, options)?)?,
        };
        Ok(Self {
            name: name.to_owned(),
            is_parts_list: text.is_none(),
            text: text.unwrap_or_else(|| parts::to_toml(system.components())),
            own: system.clone(),
            system,
            places,
            failures_given: false,
            unread_columns,
        })
    }

    /// Sets the rate of failures, the cost of one, or both, in place of the file's.
    /// A file without failures needs both, unless the rate is 0.
    pub fn with_failures(self, rate: Option<f64>, cost: Option<f64>) -> Result<Self> {
        self.with_overrides(&Overrides {
            failure_rate: rate,
            failure_cost: cost,
            ..Overrides::default()
        })
    }

    /// Sets the time between scheduled visits, in place of the file's.
    pub fn with_interval(mut self, interval: f64) -> Result<Self> {
        self.system = self.system.with_interval(interval)?;
        Ok(self)
    }

    /// Adds failures, a schedule or labels, or puts them in place of the file's.
    pub fn with_overrides(mut self, overrides: &Overrides) -> Result<Self> {
        self.system = overrides.apply(&self.name, self.system)?;
        self.failures_given |= overrides.failure_rate.is_some();
        Ok(self)
    }

    /// What is allowed but probably not meant, in the file and in its system.
    pub fn warnings(&self) -> Vec<String> {
        let no_failures = (self.is_parts_list && !self.failures_given).then(|| {
            format!("{}: a parts list has no random failures; give `failure_rate` and `failure_cost`, or `failure_rate = 0` if there are none", self.name)
        });
        no_failures
            .into_iter()
            .chain(self.unread_columns.clone())
            .chain(self.system.warnings())
            .collect()
    }

    /// The system, whose preventive thresholds may be missing.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// An error, at the first entry, if nothing can cause a visit.
    pub fn check_visits(&self) -> Result<()> {
        let outcome = self.system.check_visits();
        outcome.map_err(|error| error.located(&self.name, |_| self.places.first().cloned()))
    }

    /// The system, or an error at the first entry that has no preventive threshold.
    pub fn policy(&self) -> Result<&System> {
        let mut entries = self.system.components().iter();
        match entries.position(|entry| entry.preventive_threshold().is_none()) {
            None => Ok(&self.system),
            Some(index) => Err(Error::file(
                &self.name,
                Some(self.places[index].clone()),
                "`preventive_threshold` is missing",
                "add it, give `thresholds`, or let `optimize` choose it",
            )),
        }
    }

    /// The file's text with these preventive thresholds, its comments and layout kept.
    /// A parts list comes back as a TOML system.
    pub fn rewritten(&self, thresholds: &[f64]) -> Result<String> {
        let new = self.system.with_thresholds(thresholds)?;
        toml::rewrite(&self.name, &self.text, &self.own, &new)
    }
}

/// Whether text is TOML and not a table: by the name's extension, or else by its lines.
fn is_toml(name: &str, text: &str) -> bool {
    let extension = Path::new(name).extension().unwrap_or_default();
    let opens_entry = |line: &str| {
        let line = line.trim_start();
        let assigns = line
            .strip_prefix("component")
            .is_some_and(|rest| rest.trim_start().starts_with('='));
        assigns
            || line.starts_with("[[")
            || line.starts_with("[failures")
            || line.starts_with("[schedule")
            || line.starts_with("[component")
    };
    extension.eq_ignore_ascii_case("toml") || text.lines().any(opens_entry)
}
