//! The wear between readings in a row, and the faults that leave it without a likelihood.

use crate::error::{Error, Result};
use crate::input::{Layout, Reading, Readings, listed, quoted};

/// The wear of one unit from one reading to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Increment {
    pub unit: u32,
    pub duration: f64,
    pub wear: f64,
}

/// The summed duration and wear.
pub(super) fn totals(increments: &[Increment]) -> (f64, f64) {
    increments.iter().fold((0.0, 0.0), |(time, wear), step| {
        (time + step.duration, wear + step.wear)
    })
}

/// The increments of each unit.
pub(super) fn by_unit(increments: &[Increment]) -> impl Iterator<Item = &[Increment]> {
    increments.chunk_by(|a, b| a.unit == b.unit)
}

/// A unit's index, and two of its readings in a row.
type Pair<'a> = (usize, &'a Reading, &'a Reading);

impl Readings {
    fn pairs(&self) -> impl Iterator<Item = Pair<'_>> {
        let units = self.units().iter().enumerate();
        units.flat_map(|(index, unit)| {
            unit.readings()
                .windows(2)
                .map(move |pair| (index, &pair[0], &pair[1]))
        })
    }

    /// An error at the first pair with a fault, which also lists the other such pairs.
    fn refuse(
        &self,
        faulty: impl Fn(Pair) -> bool,
        problem: impl Fn(Pair) -> String,
        remedy: &str,
    ) -> Result<()> {
        let mut found = self.pairs().filter(|&pair| faulty(pair));
        let Some(first) = found.next() else {
            return Ok(());
        };
        let others = listed(found.map(|(_, _, to)| format!("({})", to.place())));
        let likewise = if others.is_empty() {
            others
        } else {
            format!(", and likewise {others}")
        };
        let problem = format!(
            "unit {} {} ({}){likewise}",
            quoted(self.units()[first.0].name()),
            problem(first),
            first.1.place()
        );
        Err(Error::file(
            self.name(),
            Some(first.2.place()),
            problem,
            remedy,
        ))
    }

    pub(super) fn increments(&self) -> Result<Vec<Increment>> {
        let remedy = match self.layout() {
            Layout::Long if self.units().len() == 1 => {
                "keep one reading for each time, or name the column of units with --unit-column"
            }
            Layout::Long => "keep one reading for each unit and time",
            _ => {
                "give each time once; for a table with a row for each reading, give --unit-column, --time-column and --level-column"
            }
        };
        self.refuse(
            |(_, from, to)| from.time == to.time,
            |_| "repeats the time of another reading".into(),
            remedy,
        )?;

        let net: f64 = self.pairs().map(|(_, from, to)| self.wear(from, to)).sum();
        let remedy = match (net < 0.0, self.options().falling) {
            (true, false) => "if the level falls with wear, give --falling",
            (true, true) => "if the level rises with wear, leave out --falling",
            _ => {
                "wear never goes back: mend or remove the reading, or give a replaced unit a new name"
            }
        };
        let wrong_way = |(_, from, to): Pair| {
            format!("goes the wrong way, to {} from {}", to.level, from.level)
        };
        self.refuse(|(_, from, to)| self.wear(from, to) < 0.0, wrong_way, remedy)?;

        if self.options().resolution.is_none() {
            let remedy = "equal readings have no gamma likelihood: if they are rounded, give the gauge's step with --resolution";
            self.refuse(
                |(_, from, to)| from.level == to.level,
                |(_, _, to)| format!("reads {}, as it did before", to.level),
                remedy,
            )?;
        }
        let increment = |(unit, from, to): Pair| Increment {
            unit: unit as u32,
            duration: to.time - from.time,
            wear: self.wear(from, to),
        };
        let increments: Vec<Increment> = self.pairs().map(increment).collect();
        let problem = match increments.len() {
            0 => "has no unit with more than one reading, so it shows no wear",
            1 => "has only one increment of wear, which shows no scatter",
            _ if net == 0.0 => "shows no wear at all",
            _ => return Ok(increments),
        };
        let remedy = "give at least three readings of one wearing unit, or two each of two; a known start, such as 0 at time 0, counts if it is in the table";
        Err(Error::file(self.name(), None, problem, remedy))
    }
}
