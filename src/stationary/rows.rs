//! The groups of units that share a law, and the pair whose joint law is wanted.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::model::{Component, System};

/// As many as a system may have entries.
const MOST_ROWS: usize = 5_000;

/// Units of one entry that start alike.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub entry: usize,
    pub count: u64,
    pub from: Option<f64>,
    /// M.
    pub threshold: f64,
}

pub(super) struct Rows<'a> {
    pub system: &'a System,
    pub all: Vec<Row>,
    pub pair: Option<(usize, usize)>,
}

pub(super) fn units(system: &System) -> u64 {
    system.components().iter().map(Component::count).sum()
}

impl<'a> Rows<'a> {
    /// A row for each entry.
    pub fn of_entries(system: &'a System, pair: Option<(usize, usize)>) -> Result<Self> {
        Self::new(system, entries(system)?, pair)
    }

    /// A row for each different level within each entry, in the order of `from`.
    pub fn starting_at(
        system: &'a System,
        from: &[f64],
        pair: Option<(usize, usize)>,
    ) -> Result<Self> {
        if let Some(reason) = system.hidden_state() {
            let problem = format!("is not a state of this system: {reason}");
            let remedy = "leave it out, for the law in the long run";
            return Err(Error::invalid("from", problem, remedy));
        }
        let entries = entries(system)?;
        let per_entry = from.len() == entries.len();
        if !per_entry && from.len() as u64 != units(system) {
            return Err(Error::invalid(
                "from",
                format!("has {} levels", from.len()),
                format!(
                    "give one for each entry ({}) or for each unit ({}), in the system's order",
                    entries.len(),
                    units(system)
                ),
            ));
        }
        let (mut levels, mut all) = (from.iter(), Vec::<Row>::new());
        for entry in entries {
            let (given, each) = if per_entry {
                (1, entry.count)
            } else {
                (entry.count as usize, 1)
            };
            let mut seen = BTreeMap::new();
            for &level in levels.by_ref().take(given) {
                let level = in_state_space(system, entry, level)?;
                let index = *seen.entry(level.to_bits()).or_insert_with(|| {
                    all.push(Row {
                        count: 0,
                        from: Some(level),
                        ..entry
                    });
                    all.len() - 1
                });
                all[index].count += each;
            }
        }
        if all.len() > MOST_ROWS {
            return Err(Error::invalid(
                "from",
                format!("has {} different levels, above {MOST_ROWS}", all.len()),
                "round them, so that units of an entry share a level",
            ));
        }
        Self::new(system, all, pair)
    }

    fn new(system: &'a System, all: Vec<Row>, pair: Option<(usize, usize)>) -> Result<Self> {
        let mut rows = Self { system, all, pair };
        match pair {
            Some(pair) => rows.check(pair)?,
            None => rows.pair = rows.first_pair(),
        }
        Ok(rows)
    }

    fn first_pair(&self) -> Option<(usize, usize)> {
        let mut worn = (0..self.all.len()).filter(|&index| self.all[index].threshold > 0.0);
        let first = worn.next()?;
        let again = (self.all[first].count > 1).then_some(first);
        Some((first, worn.next().or(again)?))
    }

    fn check(&self, (first, second): (usize, usize)) -> Result<()> {
        let refuse = |problem: String, remedy: &str| Err(Error::invalid("pair", problem, remedy));
        for index in [first, second] {
            let Some(row) = self.all.get(index) else {
                let problem = format!("goes past the last of the {} rows", self.all.len());
                return refuse(problem, "choose two rows of the result");
            };
            let name = self.system.label(row.entry);
            if row.threshold == 0.0 {
                let problem = format!("names {name}, which every visit leaves new");
                return refuse(problem, "choose one whose threshold is above 0");
            }
            if first == second && row.count == 1 {
                let problem = format!("names {name} twice, which is one unit");
                return refuse(problem, "choose two different rows");
            }
        }
        Ok(())
    }
}

fn entries(system: &System) -> Result<Vec<Row>> {
    system.check_visits()?;
    let row = |(entry, threshold): (usize, f64)| Row {
        entry,
        count: system.components()[entry].count(),
        from: None,
        threshold,
    };
    let thresholds = system.thresholds()?.into_iter();
    Ok(thresholds.enumerate().map(row).collect())
}

fn in_state_space(system: &System, row: Row, level: f64) -> Result<f64> {
    if level == 0.0 || (0.0..row.threshold).contains(&level) {
        return Ok(level.abs());
    }
    let remedy = if row.threshold == 0.0 {
        "give 0: its `preventive_threshold` is 0, so every visit leaves it new".to_owned()
    } else {
        format!(
            "give a level that a visit can leave: at least 0, and below its `preventive_threshold` = {}",
            row.threshold
        )
    };
    let name = system.label(row.entry);
    let problem = format!("has {level:?} for {name}, outside the state space");
    Err(Error::invalid("from", problem, remedy))
}
