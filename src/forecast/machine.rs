//! The machines of a forecast, and the names by which their units are overruled.

use super::options::Options;
use super::plant::{Overrule, Overrules};
use crate::error::{Error, Result};
use crate::input::Today;
use crate::message::quoted;
use crate::model::System;

/// A system in today's state, as one of a fleet.
#[derive(Debug, Clone, PartialEq)]
pub struct Machine {
    pub(super) name: Option<String>,
    pub(super) system: System,
    /// For each entry, the names that its units have of their own.
    unit_names: Vec<Vec<Option<String>>>,
}

impl Machine {
    /// The system under this name.
    pub fn new(name: impl Into<String>, system: System) -> Self {
        Self {
            name: Some(name.into()),
            ..Self::unnamed(system)
        }
    }

    /// The machines of tables of today's state, with the names of their units.
    pub fn all_of(today: &Today) -> Vec<Self> {
        let machines = today.machines().iter().map(|own| {
            let entries = own.system().components().iter().enumerate();
            let names = entries.map(|(index, entry)| {
                let name = |unit| own.unit_name(index, unit).map(str::to_owned);
                (0..entry.count() as usize).map(name).collect()
            });
            Self {
                name: own.name().map(str::to_owned),
                system: own.system().clone(),
                unit_names: names.collect(),
            }
        });
        machines.collect()
    }

    pub(super) fn unnamed(system: System) -> Self {
        Self {
            name: None,
            system,
            unit_names: Vec::new(),
        }
    }

    /// Its name, unless it comes from a table without a column of machines.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its system.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// What results call a unit: "seal", "seal 2", or "seal left" for one with a name of its own.
    pub(super) fn unit_name(&self, entry: usize, unit: usize) -> String {
        let label = self.system.label(entry);
        match self
            .unit_names
            .get(entry)
            .and_then(|names| names.get(unit)?.as_deref())
        {
            Some(own) if own.to_lowercase().contains(&label.to_lowercase()) => own.into(),
            Some(own) => format!("{label} {own}"),
            None => self.system.unit_label(entry, unit),
        }
    }

    /// `text` about this machine, with its name if it has one.
    pub(super) fn about(&self, text: &str) -> String {
        self.name()
            .map_or_else(|| text.into(), |name| format!("{name}: {text}"))
    }

    /// Its units that `name` stands for, as entry and number. An entry's name goes before a unit's.
    fn find(&self, name: &str) -> Vec<(usize, usize)> {
        let name = name.trim().to_lowercase();
        let own = self
            .name()
            .and_then(|own| name.strip_prefix(&own.to_lowercase())?.strip_prefix('/'));
        let name = own.unwrap_or(&name).trim();
        let entries = self.system.components().iter().enumerate();
        let units = entries
            .flat_map(|(index, entry)| (0..entry.count() as usize).map(move |unit| (index, unit)));
        let called = |label: &dyn Fn(usize, usize) -> String| -> Vec<_> {
            units
                .clone()
                .filter(|&(entry, unit)| label(entry, unit).to_lowercase() == name)
                .collect()
        };
        let whole = called(&|entry, _| self.system.label(entry));
        if whole.is_empty() {
            called(&|entry, unit| self.unit_name(entry, unit))
        } else {
            whole
        }
    }
}

/// The overrules of each machine.
pub(super) fn overrules(machines: &[Machine], options: &Options) -> Result<Vec<Overrules>> {
    let mut all = vec![Overrules::new(); machines.len()];
    for (key, names, overrule) in [
        ("replace", &options.replace, Overrule::Replace),
        ("keep", &options.keep, Overrule::Keep),
    ] {
        for name in names {
            let mut is_known = false;
            for (machine, own) in machines.iter().zip(&mut all) {
                for (entry, unit) in machine.find(name) {
                    is_known = true;
                    if own
                        .insert((entry, unit), overrule)
                        .is_some_and(|other| other != overrule)
                    {
                        let unit = quoted(&machine.unit_name(entry, unit));
                        let problem = format!("names {unit}, and so does `replace`");
                        return Err(Error::invalid(key, problem, "leave it out of one of them"));
                    }
                }
            }
            if !is_known {
                return Err(unknown(key, name, &machines[0]));
            }
        }
    }
    Ok(all)
}

fn unknown(key: &str, name: &str, machine: &Machine) -> Error {
    const LISTED: usize = 8;
    let entries = machine.system.components();
    let labels = (0..entries.len().min(LISTED)).map(|entry| quoted(&machine.system.label(entry)));
    let mut remedy = format!(
        "give an entry, such as {}",
        labels.collect::<Vec<_>>().join(", ")
    );
    if let Some(group) = entries.iter().position(|entry| entry.count() > 1) {
        remedy += &format!(
            ", or one unit, such as {}",
            quoted(&machine.unit_name(group, 1))
        );
    }
    Error::invalid(
        key,
        format!("has {}, which names no part", quoted(name)),
        remedy,
    )
}
