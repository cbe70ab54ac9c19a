//! Finds the few readings that lie far beyond all the others, as a slipped decimal point does.

use super::special::quantile;
use crate::error::{Error, Result};
use crate::input::Readings;
use crate::message::quoted;

/// An outlier lies this many times as far from its unit's median level as any other reading does.
/// Tuned against a tenfold slip of a level at a quarter of the limit.
const GAP: f64 = 3.0;
/// At most one reading in this many is an outlier, so a smaller table has none.
const RARITY: usize = 20;

/// The place of a unit, and of a reading within it.
pub(super) type Position = (usize, usize);

/// Whether a unit's last level is ten times the one before, or a tenth. No later one gives that away.
pub(super) fn may_end_in_slip(readings: &Readings) -> bool {
    let mut ends = (readings.units().iter()).filter_map(|unit| unit.readings().last_chunk());
    ends.any(|[before, last]| {
        before.level != 0.0 && (last.level / before.level).log10().abs() >= 1.0
    })
}

/// The outliers, in order. One between two ordinary readings is an error: no wear goes there and
/// comes back.
pub(super) fn find(readings: &Readings) -> Result<Vec<Position>> {
    let mut distances = Vec::with_capacity(readings.count());
    for (unit, path) in readings.units().iter().enumerate() {
        let levels = path.readings().iter().map(|reading| reading.level);
        let median = quantile(levels.clone().collect(), 0.5);
        let distance = |(index, level): (usize, f64)| ((level - median).abs(), (unit, index));
        distances.extend(levels.enumerate().map(distance));
    }
    distances.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let is_gap = |&count: &usize| {
        let (last, next) = (distances[count - 1].0, distances[count].0);
        next > 0.0 && last > GAP * next
    };
    let count = (1..=distances.len() / RARITY).rfind(is_gap).unwrap_or(0);
    let mut found: Vec<Position> = distances[..count].iter().map(|own| own.1).collect();
    found.sort_unstable();
    for &(unit, index) in &found {
        let own = &readings.units()[unit];
        let is_ordinary = |index: usize| {
            index < own.readings().len() && found.binary_search(&(unit, index)).is_err()
        };
        if index > 0
            && is_ordinary(index - 1)
            && is_ordinary(index + 1)
            && !own.readings()[index].is_replaced()
        {
            let [before, at, after] = [index - 1, index, index + 1].map(|at| own.readings()[at]);
            let problem = format!(
                "unit {} reads {} between {} and {}, far beyond every other reading",
                quoted(own.name()),
                at.level,
                before.level,
                after.level
            );
            let remedy = "correct the cell, or empty it; if the part truly wore so far and was then replaced, mark that with `replaced_column`";
            return Err(Error::file(
                readings.name(),
                Some(at.place()),
                problem,
                remedy,
            ));
        }
    }
    Ok(found)
}
