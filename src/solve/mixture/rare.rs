//! States that a walk is unlikely to meet.
//!
//! A fit on plain states alone leaves V wild in these, so it has rows in some. Each is the end of a
//! short excursion from a walk, through a rare visit or two; or, where lives have a long tail, of a
//! leap to an old age.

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
/// The most visits that follow a rare one, and the chance that each is rare too.
const FOLLOWING: usize = 2;
const RARE_AGAIN: f64 = 0.3;

/// At least `count` of them.
fn rare_states(walks: &mut Walks, count: usize, budget: &mut Budget) -> Vec<Vec<f64>> {
    let (space, wait) = (walks.space, walks.wait);
    let tails = space.lanes.stays().enumerate().filter(|it| it.1.1 > wait);
    let tails: Vec<usize> = tails.map(|(lane, _)| lane).collect();
    let least = OLD_SHARES[0].max(LEAST_SHARE * space.lanes.accuracy().error());
    let excursion = |walker: &mut Walker, index: usize| {
        walks.slow.iter().for_each(|&cohort| walker.scatter(cohort));
        walker.advance();
        let resumed = walker.state.clone();
        if tails.is_empty() || index.is_multiple_of(2) {
            walker.explore(1.0);
            for _ in 0..FOLLOWING {
                if walker.numbers.random() {
                    break;
                }
                walker.explore(RARE_AGAIN);
            }
        } else {
            let lane = tails[walker.numbers.random_range(0..tails.len())];
            let share = least * (OLD_SHARES[1] / least).powf(walker.numbers.random());
            let old = (space.lanes).at_quantile(lane, 1.0 - share, space.since_stop(&resumed));
            let cohort = &space.cohorts[space.cohorts_of(lane).start];
            let (law, count) = (
                &mut walker.state[cohort.state.clone()],
                f64::from(cohort.count),
            );
            scale(law, 1.0 - count.recip());
            add_scaled(law, count.recip(), &old);
        }
        std::mem::replace(&mut walker.state, resumed)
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
    /// The candidates for each of those. Tuned against the residual of `fifteen-lasers`.
    const CANDIDATES: [usize; 2] = [2, 5];
    let (space, count) = (walks.space, basis.pairs.len() + basis.products);
    let candidates = more + CANDIDATES[0] * basis.pairs.len() + CANDIDATES[1] * basis.products;
    let mut states = rare_states(walks, candidates, budget);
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
