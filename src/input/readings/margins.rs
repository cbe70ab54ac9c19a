//! The margins of a pivot table, known by their values: each is the mean or the sum of the others.

use std::collections::HashMap;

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

/// Takes out the units that sum up all before them in their group, or all after them.
pub(super) fn take_from(units: &mut Vec<Unit>) -> Vec<Unit> {
    let mut margins = Vec::new();
    for _ in ["forwards", "backwards"] {
        let mut groups: HashMap<Option<String>, HashMap<u64, Terms>> = HashMap::new();
        margins.extend(units.extract_if(.., |unit| {
            let seen = groups.entry(unit.group.clone()).or_default();
            let terms = |time: f64| seen.get(&time.to_bits()).copied().unwrap_or(Terms::NONE);
            let values = unit.readings.iter().map(|one| (one.level, terms(one.time)));
            let is_margin = is_margin(&values.collect::<Vec<_>>());
            for one in unit.readings.iter().filter(|_| !is_margin) {
                let terms = seen.entry(one.time.to_bits()).or_insert(Terms::NONE);
                *terms = terms.and(one.level);
            }
            is_margin
        }));
        units.reverse();
    }
    margins
}
