//! The wear between readings in a row, and the faults that leave it without a likelihood.

use super::options::Layout;
use super::readings::{Reading, Readings};
use crate::error::{Error, Result};
use crate::input::table::listed;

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

type Pair<'a> = (&'a Reading, &'a Reading);

impl Readings {
    fn pairs(&self) -> impl Iterator<Item = Pair<'_>> {
        self.paths().flat_map(|path| path.iter().zip(&path[1..]))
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
        let others = listed(found.map(|(_, to)| format!("({})", to.place())));
        let likewise = if others.is_empty() {
            others
        } else {
            format!(", and likewise {others}")
        };
        let problem = format!(
            "unit {} {} ({}){likewise}",
            self.unit_of(first.1),
            problem(first),
            first.0.place()
        );
        Err(Error::file(
            &self.file,
            Some(first.1.place()),
            problem,
            remedy,
        ))
    }

    pub(super) fn increments(&self) -> Result<Vec<Increment>> {
        let remedy = match self.layout {
            Layout::Long if self.names.len() == 1 => {
                "keep one reading for each time, or name the column of units with --unit-column"
            }
            Layout::Long => "keep one reading for each unit and time",
            _ => {
                "give each time once; for a table with a row for each reading, give --unit-column, --time-column and --level-column"
            }
        };
        self.refuse(
            |(from, to)| from.time == to.time,
            |_| "repeats the time of another reading".into(),
            remedy,
        )?;

        let net: f64 = self.pairs().map(|(from, to)| self.wear(from, to)).sum();
        let remedy = match (net < 0.0, self.options.falling) {
            (true, false) => "if the level falls with wear, give --falling",
            (true, true) => "if the level rises with wear, leave out --falling",
            _ => {
                "wear never goes back: mend or remove the reading, or give a replaced unit a new name"
            }
        };
        let wrong_way =
            |(from, to): Pair| format!("goes the wrong way, to {} from {}", to.level, from.level);
        self.refuse(|(from, to)| self.wear(from, to) < 0.0, wrong_way, remedy)?;

        if self.options.resolution.is_none() {
            let remedy = "equal readings have no gamma likelihood: if they are rounded, give the gauge's step with --resolution";
            self.refuse(
                |(from, to)| from.level == to.level,
                |(_, to)| format!("reads {}, as it did before", to.level),
                remedy,
            )?;
        }
        let increment = |(from, to): Pair| Increment {
            unit: to.unit,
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
        Err(Error::file(&self.file, None, problem, remedy))
    }
}
