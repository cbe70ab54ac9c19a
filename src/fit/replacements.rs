//! Explains each sizeable drop in level by its likeliest cause.
//!
//! An ordinary step between readings has Student's law about the mean speed. A replacement leaves
//! the level anywhere from new to what the time since the last reading may have worn. A wrong
//! reading, or a repair, may leave it anywhere. The steps' speed and scatter, and the share of them
//! that are replacements, are estimated in turn with the causes. In the end the replacements must
//! together be likelier than steady wear under a noisy gauge.

use serde::Serialize;

use super::history::pairs;
use super::outliers::Position;
use super::special::{normal_below, quantile};
use crate::input::{Reading, Readings};

/// A drop that matters is this share of the widest range of a unit's levels, or more.
const SIZEABLE: f64 = 0.1;
/// A new unit may differ from the least worn one by this share of the wear before the drop.
const ABOUT_NEW: f64 = 0.25;
/// The chance that a table holds a first replacement, or a repair, before its levels
/// are seen. With it nine published sets, which hold no replacement, show none.
const PRIOR: f64 = 0.02;
/// The same for a wrong reading.
const SLIP: f64 = 0.4;
/// The chance of a replacement falls as this power of the wear, below half the widest range. Tuned
/// against false ones early in synthetic noisy lives.
const SELDOM: f64 = 4.0;
/// Student's degrees of freedom, plus 1, for a rise above the mean.
const UPPER_TAIL: f64 = 5.0;
const MAX_ROUNDS: usize = 10;

/// A replacement, where a new life starts.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Replacement {
    /// The name of the unit.
    pub unit: String,
    /// Where the first reading of the new life stands in the table.
    pub place: String,
    /// The time of that reading; `None` where the table has dates.
    pub time: Option<f64>,
    /// The last level of the old life.
    pub from: f64,
    /// The first level of the new life.
    pub to: f64,
}

impl Replacement {
    pub(super) fn before((unit, index): Position, readings: &Readings) -> Self {
        let unit = &readings.units()[unit];
        let (from, to) = (unit.readings()[index - 1], unit.readings()[index]);
        Self {
            unit: unit.name().to_owned(),
            place: to.place(),
            time: (!readings.is_dated()).then_some(to.time),
            from: from.level,
            to: to.level,
        }
    }
}

/// The drops that noise does not explain, each list in order.
#[derive(Default, PartialEq)]
pub(super) struct Drops {
    /// The first reading of each new life, marked or found.
    pub replacements: Vec<Position>,
    /// The readings that are wrong, or that follow a repair or a replacement which cannot be told.
    pub faults: Vec<Position>,
}

/// The law of the steps between readings.
struct Steps {
    speed: f64,
    /// The standard deviation at the mean duration, and the steps that it rests on.
    deviation: f64,
    duration: f64,
    count: f64,
}

impl Steps {
    /// From durations and rises, with a deviation of at least the gauge's `step`. The first,
    /// `is_robust` estimate takes medians.
    fn new(steps: &[(f64, f64)], step: f64, is_robust: bool) -> Self {
        let count = steps.len() as f64;
        let duration = steps.iter().map(|step| step.0).sum::<f64>() / count;
        let rises = || steps.iter().map(|step| step.1);
        let rise = if is_robust {
            quantile(rises().collect(), 0.5)
        } else {
            rises().sum::<f64>() / count
        };
        let speed = (rise / duration).max(0.0);
        let squares = steps
            .iter()
            .map(|step| (step.1 - speed * step.0).powi(2) / (step.0 / duration).max(1.0));
        let variance = if is_robust {
            2.2 * quantile(squares.collect(), 0.5)
        } else {
            squares.sum::<f64>() / (count - 1.0)
        };
        Self {
            speed,
            deviation: variance.sqrt().max(step),
            duration,
            count,
        }
    }

    fn ln_density(&self, duration: f64, rise: f64) -> f64 {
        let scale = self.deviation * (duration / self.duration).max(1.0).sqrt();
        let score = (rise - self.speed * duration) / scale;
        // Wear has a long upper tail, and only noise lies in the lower one.
        let weight = if score > 0.0 {
            self.count.min(UPPER_TAIL)
        } else {
            self.count
        };
        -0.5 * weight * (score * score / (weight - 1.0)).ln_1p() - (2.5 * scale).ln()
    }

    /// The same for the `level` after a replacement, counted from new like the level `before` it.
    fn ln_density_anew(&self, duration: f64, before: f64, level: f64) -> f64 {
        let width = self.speed * duration + ABOUT_NEW * before.max(self.deviation);
        (normal_below((width - level) / self.deviation) / (width + self.deviation)).ln()
    }
}

/// Whether the marks stand on the first reading of each new part, and not on the last of the old:
/// the level drops before them more often than after.
pub(super) fn marks_new_parts(readings: &Readings) -> bool {
    let drops = pairs(readings).filter(|(from, to)| readings.wear(from, to) < 0.0);
    let sides = drops.map(|(from, to)| i64::from(to.is_replaced()) - i64::from(from.is_replaced()));
    readings.marks_replacements() && sides.sum::<i64>() > 0
}

/// Sorts the drops of readings whose gauge has this `step`.
pub(super) fn find(readings: &Readings, step: f64, outliers: &[Position]) -> Drops {
    let paths: Vec<&[Reading]> = readings
        .units()
        .iter()
        .map(|unit| unit.readings())
        .collect();
    let all = || {
        (paths.iter().enumerate())
            .flat_map(|(unit, path)| (1..path.len()).map(move |index| (unit, index)))
    };
    let change = |unit: usize, from: usize, to: usize| {
        let (from, to) = (&paths[unit][from], &paths[unit][to]);
        (to.time - from.time, readings.wear(from, to))
    };
    let is_in = |list: &[Position], at: Position| list.binary_search(&at).is_ok();
    let lag = usize::from(!marks_new_parts(readings));
    let is_marked = |&(unit, index): &Position| paths[unit][index - lag].is_replaced();
    // The least and the most wear of each unit, counted from its first reading.
    let ends = |unit: usize| {
        let ordinary = (0..paths[unit].len()).filter(|&index| !is_in(outliers, (unit, index)));
        let levels = ordinary.map(|index| change(unit, 0, index).1);
        levels.fold((f64::MAX, f64::MIN), |ends, level| {
            (level.min(ends.0), level.max(ends.1))
        })
    };
    let ends: Vec<(f64, f64)> = (0..paths.len()).map(ends).collect();
    let range = ends.iter().map(|ends| ends.1 - ends.0).fold(0.0, f64::max);
    let is_sizeable = |rise: f64| -rise > (SIZEABLE * range).max(2.5 * step);
    let is_open = |at: &Position| is_marked(at) || is_sizeable(change(at.0, at.1 - 1, at.1).1);
    let open: Vec<Position> = all().filter(is_open).collect();
    let total = (readings.count() - paths.len()) as f64;
    let ln_fault = (PRIOR / (2.0 * range * total)).ln();
    let ln_wrong = (SLIP / (2.0 * range * total)).ln();
    let mut drops = Drops {
        replacements: open.clone(),
        faults: Vec::new(),
    };
    let mut ln_likelihood = 0.0;
    for round in 0..MAX_ROUNDS * usize::from(!open.is_empty()) {
        let is_ordinary = |&(unit, index): &Position| {
            let is_odd =
                |index| is_in(&drops.faults, (unit, index)) || is_in(outliers, (unit, index));
            !(is_in(&drops.replacements, (unit, index)) || is_odd(index) || is_odd(index - 1))
        };
        let ordinary = all()
            .filter(is_ordinary)
            .map(|(unit, index)| change(unit, index - 1, index));
        let ordinary: Vec<(f64, f64)> = ordinary.collect();
        let steps = Steps::new(&ordinary, step, round == 0);
        let ln_kept = (1.0 - drops.replacements.len() as f64 / total).ln();
        ln_likelihood = ordinary
            .iter()
            .map(|step| ln_kept + steps.ln_density(step.0, step.1))
            .sum();
        let ln_share = (((drops.replacements.len() as f64 - 1.0).max(0.0) + PRIOR) / total).ln();
        let mut next = Drops::default();
        for &(unit, index) in &open {
            // The log-likelihoods of a change as an ordinary one, and as a replacement.
            let both = |from: usize, to: usize| {
                let (duration, rise) = change(unit, from, to);
                let level = change(unit, 0, to).1 - ends[unit].0;
                let ln_due = SELDOM * (2.0 * (level - rise) / range).clamp(1e-3, 1.0).ln();
                let anew = ln_share + ln_due + steps.ln_density_anew(duration, level - rise, level);
                [
                    steps.ln_density(duration, rise),
                    if is_sizeable(rise) { anew } else { f64::MIN },
                ]
            };
            let best = |from: Option<usize>, to: usize| {
                let from = from.filter(|_| to < paths[unit].len());
                from.map(|from| both(from, to))
                    .map(|[ordinary, anew]| ordinary.max(anew))
            };
            let (earlier, [ordinary, anew]) = (index.checked_sub(2), both(index - 1, index));
            // A wrong reading explains two steps, which one then bridges.
            let instead = |bridge: Option<f64>, other: Option<f64>| {
                bridge
                    .zip(other)
                    .map_or(f64::MIN, |(bridge, other)| ln_wrong + bridge - other)
            };
            let too_high = instead(best(earlier, index), best(earlier, index - 1));
            let too_low = instead(
                best(Some(index - 1), index + 1),
                best(Some(index), index + 1),
            );
            let likeliest = [ordinary, anew, too_high, too_low]
                .into_iter()
                .fold(ln_fault, f64::max);
            let is_bridged_anew = || both(index - 2, index)[1] > both(index - 2, index)[0];
            if is_marked(&(unit, index)) || steps.count >= 3.0 && likeliest == anew {
                next.replacements.push((unit, index));
                ln_likelihood += anew.max(ln_fault);
            } else if steps.count >= 3.0 && likeliest > ordinary {
                let is_high = likeliest == too_high;
                next.faults.push((unit, index - usize::from(is_high)));
                next.replacements
                    .extend((is_high && is_bridged_anew()).then_some((unit, index)));
            }
        }
        next.faults.dedup();
        if std::mem::replace(&mut drops, next) == drops && round > 0 {
            break;
        }
    }
    if ln_likelihood < ln_likelihood_of_noise(readings) {
        drops.replacements.retain(is_marked);
    }
    // Among replacements, large drops that few small ones bear out as noise may be more of them.
    let is_left = |at: &Position| {
        let is_fault = is_in(&drops.faults, *at) || is_in(&drops.faults, (at.0, at.1 - 1));
        change(at.0, at.1 - 1, at.1).1 < 0.0 && !is_fault && !is_in(&drops.replacements, *at)
    };
    let (large, small): (Vec<_>, Vec<_>) = all().filter(is_left).partition(is_open);
    if large.len() > small.len() && !drops.replacements.iter().all(is_marked) {
        drops.faults.extend(large);
        drops.faults.sort_unstable();
    }
    drops
}

/// The log-likelihood of the rises if all units wear steadily at one speed, and all else is noise.
fn ln_likelihood_of_noise(readings: &Readings) -> f64 {
    let (mut times, mut products, mut wears, mut ln_counts) = (0.0, 0.0, 0.0, 0.0);
    for path in readings.units().iter().map(|unit| unit.readings()) {
        let count = path.len() as f64;
        let points = || {
            path.iter()
                .map(|at| (at.time - path[0].time, readings.wear(&path[0], at)))
        };
        let mean = points().fold((0.0, 0.0), |sum, at| {
            (sum.0 + at.0 / count, sum.1 + at.1 / count)
        });
        for (time, wear) in points().map(|at| (at.0 - mean.0, at.1 - mean.1)) {
            (times, products, wears) = (
                times + time * time,
                products + time * wear,
                wears + wear * wear,
            );
        }
        ln_counts += count.ln();
    }
    let steps = (readings.count() - readings.units().len()) as f64;
    let variance = (wears - f64::max(products, 0.0).powi(2) / times) / steps;
    -0.5 * (steps * (1.0 + (std::f64::consts::TAU * variance).ln()) + ln_counts)
}
