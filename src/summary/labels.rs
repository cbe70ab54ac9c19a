//! The units of time and money that a system names, as they stand beside figures.

use super::printable;
use crate::{System, TimeMeasure};

/// A label that follows a figure starts with a space, and is empty where no unit is named.
pub struct Labels<'a>(pub &'a System);

impl Labels<'_> {
    /// " EUR per day".
    pub fn cost_rate(&self) -> String {
        match (self.0.currency(), self.0.time_unit()) {
            (None, None) => String::new(),
            (currency, _) => format!("{} per {}", spaced(currency), self.one_time_unit()),
        }
    }

    /// " days".
    pub fn time(&self) -> String {
        spaced(self.0.time_unit().map(TimeMeasure::label))
    }

    /// "day" or "unit of time", to follow "per".
    pub fn one_time_unit(&self) -> &str {
        self.0
            .time_unit()
            .map_or("unit of time", TimeMeasure::singular)
    }

    /// "seal (mm)" for the entry at `index`, as the heading of its levels.
    pub fn entry(&self, index: usize, name: &str) -> String {
        heading(name, self.0.components()[index].wear_unit())
    }

    /// "Interval (days)", as a heading of times.
    pub fn times(&self, name: &str) -> String {
        heading(name, self.0.time_unit().map(TimeMeasure::label))
    }

    /// "cost rate (EUR per day)", as a heading.
    pub fn cost_rates(&self) -> String {
        heading("cost rate", self.cost_rate().strip_prefix(' '))
    }

    /// The heading of a table of replacement rates.
    pub fn replacements(&self) -> String {
        let time = self.0.time_unit().map_or("time", TimeMeasure::singular);
        format!("Replacements per unit and {time}")
    }
}

/// A name with its unit in brackets, if it has one.
pub fn heading(name: &str, unit: Option<&str>) -> String {
    printable(&unit.map_or(name.into(), |unit| format!("{name} ({unit})")))
}

fn spaced(label: Option<&str>) -> String {
    label.map_or(String::new(), |label| format!(" {}", printable(label)))
}
