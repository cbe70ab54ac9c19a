//! The share of units that has failed by each age, without a law.
//!
//! This is the product-limit estimate with late entry. Failures between two ages are shared out
//! among the ages at which any failure was found, until that is consistent (Turnbull's estimate).

use super::sample::Sample;

/// The sharing out ends once no hazard moves by this share, or after this many terms in all.
const SETTLED: f64 = 1e-6;
const MOST_TERMS: usize = 50_000_000;
const MOST_ROUNDS: usize = 5_000;

/// The logarithm of each age at which a failure was found, and the cumulative hazard to plot there.
///
/// A failure at a known age is plotted halfway up its step, and the step is Nelson and Aalen's,
/// which stays finite where the only unit at risk fails.
pub(super) fn cumulative_hazards(sample: &Sample) -> Vec<(f64, f64)> {
    let found = sample.between.iter().map(|one| one.0[1]);
    let mut ages: Vec<f64> = sample.exact.iter().map(|one| one.0).chain(found).collect();
    ages.sort_unstable_by(f64::total_cmp);
    ages.dedup();
    let count = ages.len();
    let up_to = |age: f64| ages.partition_point(|&other| other <= age);
    // At each age: the exact failures, and the others that are last at risk there, less entries.
    let (mut exact, mut leaving) = (vec![0.0; count], vec![0.0; count + 1]);
    sample
        .exact
        .iter()
        .for_each(|&(age, lives)| exact[up_to(age) - 1] += lives);
    sample
        .survived
        .iter()
        .for_each(|&(age, lives)| leaving[up_to(age)] += lives);
    let ranges = sample
        .between
        .iter()
        .map(|&(ends, lives)| (ends.map(up_to), lives));
    let ranges: Vec<([usize; 2], f64)> = ranges.collect();
    let mut hazards = vec![1.0 / (count + 1) as f64; count];
    let mut steps = vec![(0.0, 0.0); count];
    let rounds = match ranges.len() {
        0 => 1,
        terms => (MOST_TERMS / (terms + count)).clamp(1, MOST_ROUNDS),
    };
    for _ in 0..rounds {
        let mut survival = vec![1.0];
        for hazard in &hazards {
            survival.push(survival[survival.len() - 1] * (1.0 - hazard.min(1.0 - SETTLED)));
        }
        let mut changes = vec![0.0; count + 1];
        for &([from, to], lives) in &ranges {
            let weight = lives / (survival[from] - survival[to]).max(f64::MIN_POSITIVE.sqrt());
            changes[to] += weight;
            changes[from] -= weight;
        }
        let (mut weight, mut at_risk, mut moved) = (0.0, 0.0, 0.0_f64);
        for index in (0..count).rev() {
            weight += changes[index + 1];
            let failed =
                exact[index] + f64::max(weight, 0.0) * (survival[index] - survival[index + 1]);
            at_risk += failed + leaving[index + 1];
            let hazard = failed / at_risk.max(failed).max(f64::MIN_POSITIVE);
            moved = moved.max((hazard - hazards[index]).abs());
            (hazards[index], steps[index]) = (hazard, (failed, at_risk.max(failed)));
        }
        if moved < SETTLED {
            break;
        }
    }
    let mut total = 0.0;
    let point = |index: usize| {
        let ((failed, at_risk), is_exact) = (steps[index], exact[index] > 0.0);
        let spare = if is_exact || hazards[index] > 1.0 - SETTLED.sqrt() {
            0.5
        } else {
            0.0
        };
        let step = -(-failed / (at_risk + spare).max(f64::MIN_POSITIVE)).ln_1p();
        total += step;
        (
            ages[index],
            if is_exact { total - 0.5 * step } else { total },
        )
    };
    (0..count).map(point).collect()
}
