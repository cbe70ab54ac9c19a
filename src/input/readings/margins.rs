//! The margins of a pivot table, known by their values: each is the mean or the sum of the others.

use std::collections::{BTreeMap, BTreeSet};

use super::unit::Unit;

/// The numbers that a margin may sum up.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    count: f64,
    sum: f64,
    least: f64,
    most: f64,
}

impl Terms {
    pub const NONE: Self = Self {
        count: 0.0,
        sum: 0.0,
        least: f64::MAX,
        most: f64::MIN,
    };

    pub fn and(self, term: f64) -> Self {
        Self {
            count: self.count + 1.0,
            sum: self.sum + term,
            least: self.least.min(term),
            most: self.most.max(term),
        }
    }
}

/// Whether all values are the means of their terms, or all are the sums, as far as their digits go.
pub(super) fn is_margin(values: &[(f64, Terms)]) -> bool {
    /// The most that it may be likely for measured values to come as near.
    const CHANCE: f64 = 1e-3;
    let places = |value: f64| value.to_string().split('.').nth(1).map_or(0, str::len);
    let places = values.iter().take(200).map(|pair| places(pair.0)).max();
    let rounding = 0.501 * 0.1_f64.powi(places.unwrap_or(0).min(9) as i32);
    [true, false].into_iter().any(|is_mean| {
        let chance = |&(value, terms): &(f64, Terms)| {
            let (margin, slack, range) = match is_mean {
                true => (terms.sum / terms.count, 2.0, terms.most - terms.least),
                false => (terms.sum, 1.0 + terms.count.sqrt(), terms.sum.abs()),
            };
            let gap = (margin - value).abs();
            let is_near = terms.count > 0.0 && gap <= slack * rounding;
            let chance = (2.0 * gap.max(rounding) / range).min(1.0);
            is_near.then_some(if terms.count > 1.0 { chance } else { 1.0 })
        };
        let all: Option<f64> = values.iter().map(chance).product();
        all.is_some_and(|chance| chance < CHANCE) && values.len() > 1
    })
}

/// A unit's last levels, each with those that `others` have at its time.
fn beside<'a>(unit: &Unit, others: impl Iterator<Item = &'a Unit>) -> Vec<(f64, Terms)> {
    const READINGS: usize = 16;
    let mut last: Vec<_> = unit.readings.iter().rev().take(READINGS).collect();
    last.sort_by(|a, b| a.time.total_cmp(&b.time));
    let mut values: Vec<_> = last.iter().map(|one| (one.level, Terms::NONE)).collect();
    let span = last[0].time..=last[last.len() - 1].time;
    for one in others
        .flat_map(Unit::readings)
        .filter(|one| span.contains(&one.time))
    {
        if let Ok(at) = last.binary_search_by(|own| own.time.total_cmp(&one.time)) {
            values[at].1 = values[at].1.and(one.level);
        }
    }
    values
}

/// Takes out those of the last few units of a group that sum up all before them, with any highest
/// and lowest levels beside those; and likewise of the first few.
pub(super) fn take_from(units: &mut Vec<Unit>) -> Vec<Unit> {
    let (mut groups, mut margins) = (BTreeMap::<_, Vec<usize>>::new(), BTreeSet::new());
    for (at, unit) in units.iter().enumerate() {
        groups.entry(unit.group()).or_default().push(at);
    }
    for mut group in groups.into_values() {
        for _ in ["forwards", "backwards"] {
            let (mut sums, mut extremes) = (Vec::new(), Vec::new());
            for end in group.len().saturating_sub(4).max(2)..group.len() {
                let is_term = |at: &&usize| {
                    !(margins.contains(*at) || sums.contains(*at) || extremes.contains(*at))
                };
                let others = group[..end].iter().filter(is_term).map(|&at| &units[at]);
                let values = beside(&units[group[end]], others);
                if is_margin(&values) {
                    sums.push(group[end]);
                } else if values.iter().all(|own| own.0 == own.1.most)
                    || values.iter().all(|own| own.0 == own.1.least)
                {
                    extremes.push(group[end]);
                } else if end + 1 < group.len() {
                    // Margins stand together, before one other statistic at most.
                    (sums, extremes) = (Vec::new(), Vec::new());
                }
            }
            margins.extend(extremes.into_iter().filter(|_| !sums.is_empty()));
            margins.extend(sums);
            group.reverse();
        }
    }
    margins
        .into_iter()
        .rev()
        .map(|at| units.remove(at))
        .collect()
}
