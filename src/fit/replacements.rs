//! Tells the drops in level that are replacements from those that are noise.
//!
//! The constants were set so that nine published sets, which hold no
//! replacement, show none, and that synthetic histories with four readings a life show them all.

use serde::Serialize;

use super::outliers::Position;
use super::special::quantile;
use crate::input::{Reading, Readings};

/// A level is about new within this share of the wear before the drop, plus what it may have
/// worn since the last reading, but never beyond the second share.
const ABOUT_NEW: (f64, f64) = (0.25, 0.6);
/// A drop that matters is this share of the widest range of a unit's levels, or more. Among many
/// backward steps, a replacement is twice that.
const SIZEABLE: f64 = 0.1;
/// A replacement drops by this many times the 90% point of the other backward steps,
const BEYOND_NOISE: f64 = 3.0;
/// and by this many standard deviations of the rises.
const BEYOND_SCATTER: f64 = 2.4;
/// It also undoes this many mean rises, unless it ends this near to new, as a share of itself.
const UNDOES: (f64, f64) = (1.5, 0.1);
/// Noise does not explain a backward step of this many standard deviations of the rises.
const STRAY: f64 = 6.0;
/// A rise of this many times the usual one may be a wrong reading.
const LEAP: f64 = 3.0;
/// Fewer backward steps than this do not show how large the noise is.
const FEW: usize = 4;

/// A drop to about new, where a new life starts.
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

/// A backward step, to the reading `index` of a unit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fall {
    pub unit: usize,
    pub index: usize,
    size: f64,
}

impl Fall {
    pub fn described(&self, readings: &Readings) -> Replacement {
        let unit = &readings.units()[self.unit];
        let (from, to) = (unit.readings()[self.index - 1], unit.readings()[self.index]);
        Replacement {
            unit: unit.name().to_owned(),
            place: to.place(),
            time: (!readings.is_dated()).then_some(to.time),
            from: from.level,
            to: to.level,
        }
    }
}

/// The backward steps that noise does not explain, each list in the order of the units.
#[derive(Default)]
pub(super) struct Falls {
    pub replacements: Vec<Fall>,
    /// Those that do not lead to a new life: slips of the pen, or repairs.
    pub strays: Vec<Fall>,
}

/// How the levels rise from one reading to the next.
struct Rises {
    /// The mean speed of those that do, with leaps cut short.
    speed: f64,
    mean: f64,
    /// A standard deviation about that speed which a few wild steps do not move.
    deviation: f64,
    /// The widest range of a unit's levels, without the outliers.
    range: f64,
}

impl Rises {
    fn of(readings: &Readings, outliers: &[Position]) -> Self {
        let paths = || readings.units().iter().map(|unit| unit.readings());
        let step = |pair: &[Reading]| {
            let duration = pair[1].time - pair[0].time;
            (duration, readings.wear(&pair[0], &pair[1]))
        };
        let steps = || paths().flat_map(|path| path.windows(2)).map(step);
        let forward = || steps().filter(|step| step.1 >= 0.0);
        let rises = forward().map(|step| step.1).filter(|&rise| rise > 0.0);
        let most = LEAP * quantile(rises.collect(), 0.75);
        let add = |sum: (f64, f64), step: (f64, f64)| (sum.0 + step.0, sum.1 + step.1.min(most));
        let (time, wear) = forward().fold((0.0, 0.0), add);
        let speed = if time > 0.0 { wear / time } else { 0.0 };
        let misses = forward().map(|(duration, rise)| (rise - speed * duration).abs());
        let range = |(unit, path): (usize, &[Reading])| {
            let is_ordinary = |&index: &usize| outliers.binary_search(&(unit, index)).is_err();
            let levels = (0..path.len()).filter(is_ordinary).map(|at| path[at].level);
            levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min)
        };
        Self {
            speed,
            mean: wear / forward().count().max(1) as f64,
            deviation: 1.4826 * quantile(misses.collect(), 0.5),
            range: paths().enumerate().map(range).fold(0.0, f64::max),
        }
    }
}

/// Sorts the backward steps of readings whose gauge has this `step`.
pub(super) fn find(readings: &Readings, step: f64, outliers: &[Position]) -> Falls {
    let rises = Rises::of(readings, outliers);
    let (mut to_new, mut others, mut lone) = (Vec::new(), Vec::new(), Vec::new());
    for (unit, path) in readings.units().iter().enumerate() {
        let path = path.readings();
        let level = |index: usize| readings.wear(&path[0], &path[index]);
        let expected = |index: usize| rises.speed * (path[index].time - path[index - 1].time);
        let mut new = 0.0_f64;
        for index in (1..path.len()).filter(|&index| level(index) < level(index - 1)) {
            let size = level(index - 1) - level(index);
            let leaps =
                |to: usize| level(to) - level(to - 1) > (0.8 * size).max(LEAP * expected(to));
            // One wrong reading makes a drop too, with a leap just before or after it.
            let is_peak = index > 2 && leaps(index - 1) && level(index) >= level(index - 2);
            let is_dip = index + 1 < path.len() && leaps(index + 1);
            let worn = (level(index - 1) - new).max(0.0);
            let unsure = expected(index) + 2.0 * rises.deviation;
            let allowed = (ABOUT_NEW.0 * worn + unsure).min(ABOUT_NEW.1 * worn);
            let left = level(index) - new;
            let undoes = size > UNDOES.0 * rises.mean || left.abs() <= UNDOES.1 * size;
            let drop = Fall { unit, index, size };
            if size > STRAY * rises.deviation && (is_peak || is_dip) {
                lone.push(drop);
            } else if left <= allowed && undoes {
                new = new.min(level(index));
                to_new.push(drop);
            } else {
                others.push(drop);
            }
        }
    }
    let least = (SIZEABLE * rises.range).max(2.5 * step);
    // Falls that prove to be noise add to what is known of it, which may unmask further ones.
    loop {
        let sizes = others.iter().map(|drop| drop.size);
        let mut noise = BEYOND_NOISE * quantile(sizes.collect(), 0.9);
        if others.len() < FEW {
            noise = noise.min(STRAY * rises.deviation);
        } else {
            noise = noise.max(2.0 * least);
        }
        let bar = least.max(noise).max(BEYOND_SCATTER * rises.deviation);
        let before = others.len();
        others.extend(to_new.extract_if(.., |drop| drop.size <= bar));
        if others.len() == before {
            break;
        }
    }
    others.append(&mut lone);
    others.retain(|drop| drop.size > least.max(STRAY * rises.deviation));
    others.sort_by_key(|drop| (drop.unit, drop.index));
    Falls {
        replacements: to_new,
        strays: others,
    }
}
