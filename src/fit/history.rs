//! The readings as lives, each a run of increments of wear, and the faults that leave no fit.

use std::ops::Range;
use std::sync::OnceLock;

use super::outliers::{self, Position};
use super::replacements::{self, Falls};
use super::special::is_whole;
use crate::error::{Error, Result};
use crate::input::{Reading, Readings, listed};
use crate::message::quoted;

/// The wear of one unit from one reading to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Increment {
    /// The index of the life.
    pub life: u32,
    pub duration: f64,
    pub wear: f64,
}

/// The summed duration and wear.
pub(super) fn totals(increments: &[Increment]) -> (f64, f64) {
    increments.iter().fold((0.0, 0.0), |(time, wear), step| {
        (time + step.duration, wear + step.wear)
    })
}

/// The increments of each life.
pub(super) fn by_life(increments: &[Increment]) -> impl Iterator<Item = &[Increment]> {
    increments.chunk_by(|a, b| a.life == b.life)
}

/// Two or more readings of a unit, with no replacement between them.
#[derive(Debug, Clone)]
pub(super) struct Life {
    pub unit: usize,
    /// The ages at its first and last readings.
    pub ages: [f64; 2],
    /// Its place among the increments.
    pub steps: Range<usize>,
}

/// What the statistics see of a table.
pub(super) struct History {
    pub lives: Vec<Life>,
    pub increments: Vec<Increment>,
    pub falls: Falls,
    /// Where levels fall at all, the readings that lie far beyond the rest.
    pub outliers: Vec<Position>,
    /// The greatest age.
    pub oldest: f64,
    /// Why the readings cannot be exact, if they cannot.
    pub inexact: Option<Inexact>,
    ln_wears: OnceLock<f64>,
}

/// The pairs of readings in a row that no gamma process gives.
pub(super) struct Inexact {
    /// What they are, such as "3 backward steps".
    pub counts: String,
    /// Whether equal readings are the only kind.
    pub is_only_flat: bool,
    /// Where the first stands in the table.
    pub place: String,
}

/// Whether plain times can be ages: none is a date, and none is below 0.
pub(super) fn has_ages(readings: &Readings) -> bool {
    let mut firsts = readings
        .units()
        .iter()
        .flat_map(|unit| unit.readings().first());
    !readings.is_dated() && firsts.all(|reading| reading.time >= 0.0)
}

fn pairs(readings: &Readings) -> impl Iterator<Item = (&Reading, &Reading)> {
    let paths = readings.units().iter().map(|unit| unit.readings());
    paths.flat_map(|path| path.iter().zip(&path[1..]))
}

/// The step of the gauge: as given, or else as the levels show it.
pub(super) fn gauge_step(readings: &Readings) -> f64 {
    if let Some(step) = readings.options().resolution {
        return step;
    }
    let sizes = || pairs(readings).map(|(from, to)| readings.wear(from, to).abs());
    let largest = sizes().fold(0.0, f64::max);
    let moves = sizes().filter(|&size| size > 1e-9 * largest);
    let least = moves.fold(largest, f64::min);
    // Levels that were converted from another unit have a step that is no round number.
    let has_ties = sizes().any(|size| size <= 1e-9 * largest);
    if has_ties && sizes().all(|size| is_whole(size / least)) {
        return least;
    }
    let unseen = if has_ties { least } else { 1e-6 * least };
    readings.step().unwrap_or(unseen)
}

impl History {
    pub fn new(readings: &Readings) -> Result<Self> {
        let (mut falls, mut outliers) = (Falls::default(), Vec::new());
        if pairs(readings).any(|(from, to)| readings.wear(from, to) < 0.0) {
            outliers = outliers::find(readings);
            outliers::check(readings, &outliers)?;
            falls = replacements::find(readings, gauge_step(readings), &outliers);
        }
        let has_ages = has_ages(readings);
        let (mut lives, mut increments) = (Vec::new(), Vec::with_capacity(readings.count()));
        let (mut faults, mut first_fault) = ([0_usize; 3], None);
        let mut replaced = falls.replacements.iter().peekable();
        for (unit, path) in readings.units().iter().enumerate() {
            let (path, mut start) = (path.readings(), 0);
            while start < path.len() {
                let drop = replaced.next_if(|drop| drop.unit == unit);
                let end = drop.map_or(path.len(), |drop| drop.index);
                let first = increments.len();
                for (from, to) in path[start..end].iter().zip(&path[start + 1..end]) {
                    let (duration, wear) = (to.time - from.time, readings.wear(from, to));
                    let kinds = [duration == 0.0, wear < 0.0, wear == 0.0];
                    if let Some(kind) = kinds.iter().position(|&found| found) {
                        faults[kind] += 1;
                        first_fault.get_or_insert(to);
                    }
                    increments.push(Increment {
                        life: lives.len() as u32,
                        duration,
                        wear,
                    });
                }
                if end - start > 1 {
                    let is_aged = has_ages && start == 0;
                    let birth = if is_aged { 0.0 } else { path[start].time };
                    lives.push(Life {
                        unit,
                        ages: [start, end - 1].map(|index| path[index].time - birth),
                        steps: first..increments.len(),
                    });
                }
                start = end;
            }
        }
        let history = Self {
            oldest: lives.iter().map(|life| life.ages[1]).fold(0.0, f64::max),
            inexact: first_fault.map(|reading| Inexact::new(faults, reading)),
            lives,
            increments,
            falls,
            outliers,
            ln_wears: OnceLock::new(),
        };
        history.check_direction(readings)?;
        history.check_amount(readings)?;
        Ok(history)
    }

    /// Refuses levels that end below their start, or that fall far more often than they rise.
    fn check_direction(&self, readings: &Readings) -> Result<()> {
        let count = |sign: f64| {
            let moves = pairs(readings).filter(|(from, to)| sign * readings.wear(from, to) > 0.0);
            moves.count() as f64
        };
        let (up, down) = (count(1.0), count(-1.0));
        if totals(&self.increments).1 >= 0.0 && down - up <= 3.0 * (down + up).sqrt() {
            return Ok(());
        }
        let backward = |pair: &&[Reading]| readings.wear(&pair[0], &pair[1]) < 0.0;
        let mut units = readings.units().iter();
        let found = units.find_map(|unit| Some((unit, unit.readings().windows(2).find(backward)?)));
        let Some((unit, pair)) = found else {
            return Ok(());
        };
        let problem = format!(
            "unit {} goes the wrong way, to {} from {} ({}), as the levels do on the whole",
            quoted(unit.name()),
            pair[1].level,
            pair[0].level,
            pair[0].place()
        );
        let remedy = if readings.options().falling {
            "if the level rises with wear, leave out `falling`"
        } else {
            "if the level falls with wear, give `falling`"
        };
        let place = Some(pair[1].place());
        Err(Error::file(readings.name(), place, problem, remedy))
    }

    fn check_amount(&self, readings: &Readings) -> Result<()> {
        let (time, wear) = totals(&self.increments);
        let problem = match self.increments.len() {
            0 => "has no unit with more than one reading, so it shows no wear",
            1 => "has only one increment of wear, which shows no scatter",
            _ if time == 0.0 => "reads each unit at one time only, so it shows no wear",
            _ if wear <= 0.0 => "shows no wear at all",
            _ => return Ok(()),
        };
        let remedy = "give at least three readings of one wearing unit, or two each of two; a known start, such as 0 at time 0, counts if it is in the table";
        Err(Error::file(readings.name(), None, problem, remedy))
    }

    /// The first `count` increments alone.
    pub fn sample(&self, count: usize) -> Self {
        let cut = |life: &Life| {
            let steps = life.steps.start..life.steps.end.min(count);
            let ages = [
                life.ages[0],
                life.ages[0] + totals(&self.increments[steps.clone()]).0,
            ];
            Life {
                steps,
                ages,
                ..*life
            }
        };
        let begun = self
            .lives
            .iter()
            .take_while(|life| life.steps.start < count);
        Self {
            lives: begun.map(cut).collect(),
            increments: self.increments[..count].to_vec(),
            falls: Falls::default(),
            outliers: Vec::new(),
            oldest: self.oldest,
            inexact: None,
            ln_wears: OnceLock::new(),
        }
    }

    /// The increments of one life.
    pub fn steps(&self, life: &Life) -> &[Increment] {
        &self.increments[life.steps.clone()]
    }

    /// The gain in (age / oldest)^`power` over each increment of a life.
    pub fn shares(&self, life: &Life, power: f64) -> impl Iterator<Item = f64> {
        let mut age = life.ages[0];
        let mut reached = (age / self.oldest).powf(power);
        self.steps(life).iter().map(move |step| {
            let share = if power == 1.0 {
                step.duration / self.oldest
            } else if step.duration < 1e-3 * age {
                reached * (power * (step.duration / age).ln_1p()).exp_m1()
            } else {
                ((age + step.duration) / self.oldest).powf(power) - reached
            };
            (age, reached) = (age + step.duration, reached + share);
            share
        })
    }

    /// The sum of a life's [`Self::shares`].
    pub fn span(&self, life: &Life, power: f64) -> f64 {
        let [first, last] = life.ages.map(|age| (age / self.oldest).powf(power));
        last - first
    }

    /// The sum of the shares of all lives.
    pub fn total_span(&self, power: f64) -> f64 {
        self.lives.iter().map(|life| self.span(life, power)).sum()
    }

    /// The age at which the wear from new is least tied to the power: there it moves with the
    /// power as the wear of all the lives together does.
    pub fn central_age(&self, power: f64) -> f64 {
        let moment = |age: f64| match age / self.oldest {
            0.0 => 0.0,
            share => share.powf(power) * share.ln(),
        };
        let moments = self.lives.iter().map(|life| life.ages.map(moment));
        let sum: f64 = moments.map(|[first, last]| last - first).sum();
        self.oldest * (sum / self.total_span(power)).exp()
    }

    /// The sum of the logarithms of the increments' wear.
    pub fn ln_wears(&self) -> f64 {
        let sum = || self.increments.iter().map(|step| step.wear.ln()).sum();
        *self.ln_wears.get_or_init(sum)
    }

    /// The most wear that one life shows.
    pub fn most_wear(&self) -> f64 {
        let wears = by_life(&self.increments).map(|steps| totals(steps).1);
        wears.fold(0.0, f64::max)
    }
}

impl Inexact {
    fn new(faults: [usize; 3], first: &Reading) -> Self {
        let kinds = ["repeated time", "backward step", "unchanged reading"];
        let found = faults.into_iter().zip(kinds).filter(|pair| pair.0 > 0);
        Self {
            counts: listed(found.map(|(count, kind)| counted(count, kind))),
            is_only_flat: faults[0] + faults[1] == 0,
            place: first.place(),
        }
    }
}

/// Such as "1 unit" or "3 units".
pub(super) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
