//! The readings as lives, each a run of increments of wear, and the faults that leave no fit.

use std::ops::Range;
use std::sync::OnceLock;

use super::outliers::{self, Position};
use super::replacements::{self, Drops};
use super::special::{is_whole, quantile};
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
pub(super) struct WearPath {
    pub unit: usize,
    /// The ages at its first and last readings.
    pub ages: [f64; 2],
    /// Its place among the increments.
    pub steps: Range<usize>,
}

/// What the statistics see of a table.
#[derive(Default)]
pub(super) struct History {
    pub lives: Vec<WearPath>,
    pub increments: Vec<Increment>,
    pub drops: Drops,
    /// Where levels fall or end in a leap, the readings that lie far beyond the rest.
    pub outliers: Vec<Position>,
    /// The greatest age.
    pub oldest: f64,
    /// Why the readings cannot be exact, if they cannot.
    pub inexact: Option<Inexact>,
    /// Filled at first use.
    pub ln_wears: OnceLock<f64>,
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

pub(super) fn pairs(readings: &Readings) -> impl Iterator<Item = (&Reading, &Reading)> {
    let paths = readings.units().iter().map(|unit| unit.readings());
    paths.flat_map(|path| path.iter().zip(&path[1..]))
}

/// A reading of a new unit: the least worn first reading, if it is 0 or taken at the time 0, and if
/// the readings after marked replacements mostly lie beyond it.
fn new_level(readings: &Readings) -> Option<Reading> {
    let firsts = readings
        .units()
        .iter()
        .filter_map(|unit| unit.readings().first());
    let least = firsts.min_by(|a, b| readings.wear(b, a).total_cmp(&0.0))?;
    let after = pairs(readings).filter(|pair| pair.0.is_replaced());
    let worn = quantile(
        after.map(|pair| readings.wear(least, pair.1)).collect(),
        0.1,
    );
    (worn > 0.0 && (least.level == 0.0 || has_ages(readings) && least.time == 0.0))
        .then_some(*least)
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
        let (mut drops, mut outliers) = (Drops::default(), Vec::new());
        if pairs(readings).any(|(from, to)| readings.wear(from, to) < 0.0 || from.is_replaced()) {
            outliers = outliers::find(readings)?;
            drops = replacements::find(readings, gauge_step(readings), &outliers);
        } else if outliers::may_end_in_slip(readings) {
            outliers = outliers::find(readings)?;
        }
        let (has_ages, new) = (has_ages(readings), new_level(readings));
        let marks_new = replacements::marks_new_parts(readings);
        let (mut lives, mut increments) = (Vec::new(), Vec::with_capacity(readings.count()));
        let (mut faults, mut first_fault) = ([0_usize; 3], None);
        let mut replaced = drops.replacements.iter().peekable();
        for (unit, path) in readings.units().iter().enumerate() {
            let (path, mut start) = (path.readings(), 0);
            while start < path.len() {
                let end = replaced
                    .next_if(|at| at.0 == unit)
                    .map_or(path.len(), |at| at.1);
                let marked = path[..start]
                    .last()
                    .filter(|last| last.is_replaced() && !marks_new);
                let birth = match marked {
                    Some(last) => last.time,
                    None if has_ages && start == 0 => 0.0,
                    None => path[start].time,
                };
                // A marked replacement is a reading of a new unit, where that level is known.
                let mut as_new = new.filter(|_| marked.is_some() && birth < path[start].time);
                as_new.iter_mut().for_each(|reading| reading.time = birth);
                let (first, own) = (increments.len(), || as_new.iter().chain(&path[start..end]));
                for (from, to) in own().zip(own().skip(1)) {
                    let (duration, wear) = (to.time - from.time, readings.wear(from, to));
                    let kinds = [duration == 0.0, wear < 0.0, wear == 0.0];
                    if let Some(kind) = kinds.iter().position(|&found| found) {
                        faults[kind] += 1;
                        first_fault.get_or_insert(*to);
                    }
                    increments.push(Increment {
                        life: lives.len() as u32,
                        duration,
                        wear,
                    });
                }
                if increments.len() > first {
                    lives.push(WearPath {
                        unit,
                        ages: [as_new.unwrap_or(path[start]), path[end - 1]]
                            .map(|reading| reading.time - birth),
                        steps: first..increments.len(),
                    });
                }
                start = end;
            }
        }
        let history = Self {
            oldest: lives.iter().map(|life| life.ages[1]).fold(0.0, f64::max),
            inexact: first_fault.map(|reading| Inexact::new(faults, &reading)),
            lives,
            increments,
            drops,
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

    /// About `count` increments, from lives that are spread evenly. In a long life, short runs of
    /// them alternate with the sums of those between, so that its whole course is kept.
    pub fn sample(&self, count: usize) -> Self {
        const RUN: usize = 4;
        let kept = self
            .lives
            .iter()
            .step_by((2 * (RUN + 1) * self.lives.len()).div_ceil(count));
        let total: usize = kept.clone().map(|life| life.steps.len()).sum();
        let (mut lives, mut increments) = (Vec::new(), Vec::new());
        for life in kept {
            let first = increments.len();
            for chunk in self.steps(life).chunks(((RUN + 1) * total).div_ceil(count)) {
                let (run, rest) = chunk.split_at(RUN.min(chunk.len()));
                let (duration, wear) = totals(rest);
                increments.extend(
                    run.iter()
                        .copied()
                        .chain(rest.first().map(|&step| Increment {
                            duration,
                            wear,
                            ..step
                        })),
                );
            }
            lives.push(WearPath {
                steps: first..increments.len(),
                ..*life
            });
        }
        Self {
            lives,
            increments,
            oldest: self.oldest,
            ..Self::default()
        }
    }

    /// The increments of one life.
    pub fn steps(&self, life: &WearPath) -> &[Increment] {
        &self.increments[life.steps.clone()]
    }

    /// The gain in (age / oldest)^`power` over each increment of a life.
    pub fn shares(&self, life: &WearPath, power: f64) -> impl Iterator<Item = f64> {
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
    pub fn span(&self, life: &WearPath, power: f64) -> f64 {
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
