//! States that a walk is unlikely to meet, each with about how much of π it stands for.
//!
//! A fit on plain states alone leaves V wild in these, and a mean over plain states cannot tell. So
//! a fit has rows in some, and its correction looks for a larger ρ in others. Each is the end of an
//! excursion from a walk: a rare visit or two among some plain ones, as a rare visit can put steady
//! units out of step for many lives; or, where lives have a long tail, a leap to an old age.

use ndarray::Array2;
use rand::RngExt;
use rayon::prelude::*;

use super::basis::Basis;
use super::space::Cohort;
use super::walker::Walker;
use super::walks::{WALKS, Walks};
use crate::numerics::dense::{add_scaled, flat_mut, scale};
use crate::numerics::pivot_rows;
use crate::solve::budget::Budget;

/// The range of the share of the time in which a unit is older than an old age; and its least over
/// the error of the axes. Tuned against seeded random machines with a `power` and a `rate_spread`.
const OLD_SHARES: [f64; 2] = [1e-6, 0.1];
const LEAST_SHARE: f64 = 10.0;

pub(super) struct Rare {
    pub state: Vec<f64>,
    /// About the chance that a visit leads to such states, if this excursion were the only one.
    pub chance: f64,
    /// About the visits that a walk would then spend in them.
    pub visits: f64,
}

/// At least `count` of them, from excursions of up to `longest` visits.
pub(super) fn rare_states(
    walks: &mut Walks,
    count: usize,
    longest: f64,
    budget: &mut Budget,
) -> Vec<Rare> {
    let (space, wait) = (walks.space, walks.wait);
    let tails = space.lanes.stays().map(|stay| stay.1 / wait).enumerate();
    let tails: Vec<(usize, f64)> = tails.filter(|&(_, visits)| visits > 1.0).collect();
    let kinds = if tails.is_empty() { 1 } else { 2 };
    let least = OLD_SHARES[0].max(LEAST_SHARE * space.lanes.accuracy().error());
    let range = (OLD_SHARES[1] / least).ln();
    let excursion = |walker: &mut Walker, index: usize| {
        walks.slow.iter().for_each(|&cohort| walker.scatter(cohort));
        walker.advance();
        let resumed = walker.state.clone();
        let (chance, visits) = if index.is_multiple_of(kinds) {
            let mut chance = walker.advance_rarely();
            // The length is even in its logarithm, and so is the share below.
            let length = longest.powf(walker.numbers.random());
            let has_second = index.is_multiple_of(2 * kinds) && length >= 2.0;
            let second = walker.numbers.random_range(1..(length as usize).max(2));
            for visit in 1..length as usize {
                match has_second && visit == second {
                    true => chance *= walker.advance_rarely(),
                    false => walker.advance(),
                }
            }
            // Half of those that are long enough have a second one, which could be at any visit.
            let kinds = if length < 2.0 {
                1.0
            } else if has_second {
                2.0 * length
            } else {
                2.0
            };
            (kinds * chance, length * longest.ln())
        } else {
            let (lane, visits) = tails[walker.numbers.random_range(0..tails.len())];
            let share = least * (range * walker.numbers.random::<f64>()).exp();
            let (cohorts, since) = (space.cohorts_of(lane), space.since_stop(&resumed));
            let cohort = &space.cohorts[cohorts.start];
            let (law, one) = (
                &mut walker.state[cohort.state.clone()],
                f64::from(cohort.count).recip(),
            );
            scale(law, 1.0 - one);
            add_scaled(law, one, &space.lanes.at_quantile(lane, 1.0 - share, since));
            let choices = (tails.len() * cohorts.len()) as f64 / one;
            (choices * range * share / visits, visits)
        };
        Rare {
            state: std::mem::replace(&mut walker.state, resumed),
            chance: kinds as f64 * chance,
            visits,
        }
    };
    let each = count.div_ceil(WALKS);
    let of_walk = |(walk, walker): (usize, &mut Walker)| {
        walker.work = 0.0;
        let indices = (walk..walk + each).take_while(|_| !budget.progress.is_cancelled());
        indices
            .map(|index| excursion(walker, index))
            .collect::<Vec<_>>()
    };
    let rare = walks
        .walkers
        .par_iter_mut()
        .enumerate()
        .flat_map_iter(of_walk)
        .collect();
    budget.spend(walks.walkers.iter().map(|walker| walker.work).sum());
    rare
}

/// As many of them as the `basis` has pairs and products, and `more`: those that are least like each
/// other to it, as the pivots of an LU of its values find them.
pub(super) fn least_alike(
    walks: &mut Walks,
    basis: &Basis,
    more: usize,
    budget: &mut Budget,
) -> Vec<Vec<f64>> {
    /// The candidates for each of those, and the most visits of their excursions. Tuned against the residual
    /// of `fifteen-lasers`.
    const CANDIDATES: [usize; 2] = [2, 5];
    const LONGEST: f64 = 4.0;
    let (space, count) = (walks.space, basis.pairs.len() + basis.products);
    let candidates = more + CANDIDATES[0] * basis.pairs.len() + CANDIDATES[1] * basis.products;
    let rare = rare_states(walks, candidates, walks.longest(1.0).min(LONGEST), budget);
    let mut states: Vec<Vec<f64>> = rare.into_iter().map(|rare| rare.state).collect();
    // Only stops change the law of a unit that waits for them, so walks show too few of its laws for
    // V to have the right slopes in it.
    let groups = &space.lanes.fleet.groups;
    let waits = |cohort: &&Cohort| {
        groups
            .get(cohort.lane)
            .is_some_and(|group| group.unit.waits)
    };
    for state in states.iter_mut().step_by(2) {
        for cohort in space.cohorts.iter().filter(waits) {
            let (share, since) = (walks.walkers[0].numbers.random(), space.since_stop(state));
            state[cohort.state.clone()].copy_from_slice(&space.lanes.at_quantile(
                cohort.lane,
                share,
                since,
            ));
        }
    }
    let mut chosen = states.split_off(states.len().saturating_sub(more));
    if count == 0 || states.len() < count {
        return chosen;
    }
    let mut values = Array2::zeros((states.len(), count));
    let fill = |sums: &mut Vec<f64>, (values, state): (&mut [f64], &Vec<f64>)| {
        let (pairs, products) = values.split_at_mut(basis.pairs.len());
        space.sum_functions(state, sums);
        (pairs.iter_mut().zip(&basis.pairs))
            .for_each(|(value, pair)| *value = space.pair(state, sums, pair));
        basis.tiles.pair(space, state, products);
        (products.iter_mut().filter(|value| !value.is_finite())).for_each(|value| *value = 0.0);
    };
    (flat_mut(&mut values).par_chunks_mut(count).zip(&states))
        .for_each_init(|| vec![0.0; space.lanes.width()], fill);
    budget.spend((states.len() * (2 * count * count + 3 * basis.products * space.width())) as f64);
    chosen.extend(
        pivot_rows(values.view())
            .into_iter()
            .map(|row| std::mem::take(&mut states[row])),
    );
    chosen
}
