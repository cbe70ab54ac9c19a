//! The units of time and money that a system names, as they stand beside figures.

use opportune::{System, TimeMeasure};

use super::output::printable;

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

    /// The heading of a table of replacement rates.
    pub fn replacements(&self) -> String {
        let time = self.0.time_unit().map_or("time", TimeMeasure::singular);
        format!("Replacements per unit and {time}")
    }
}

fn spaced(label: Option<&str>) -> String {
    label.map_or(String::new(), |label| format!(" {}", printable(label)))
}
