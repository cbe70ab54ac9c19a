//! States that a walk is unlikely to meet, each with about how much of π it stands for.
//!
//! A fit on plain states alone leaves V wild in these, and a mean over plain states cannot tell. So
//! a fit has rows in some, and its correction looks for a larger ρ in others. Each is the end of an
//! excursion from a walk: a rare visit and then some plain ones, as a rare visit can put steady
//! units out of step for many lives; or, where lives have a long tail, a leap to an old age.

use rand::RngExt;
use rayon::prelude::*;

use super::walker::Walker;
use super::walks::{WALKS, Walks};
use crate::numerics::dense::{add_scaled, scale};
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
    let least = OLD_SHARES[0].max(LEAST_SHARE * space.lanes.accuracy.error());
    let range = (OLD_SHARES[1] / least).ln();
    let excursion = |walker: &mut Walker, index: usize| {
        walker.advance();
        let resumed = walker.state.clone();
        let (chance, visits) = if index.is_multiple_of(kinds) {
            let chance = walker.advance_rarely();
            // The length is even in its logarithm, and so is the share below.
            let length = longest.powf(walker.numbers.random());
            (1..length as usize).for_each(|_| walker.advance());
            (chance, length * longest.ln())
        } else {
            let (lane, visits) = tails[walker.numbers.random_range(0..tails.len())];
            let share = least * (range * walker.numbers.random::<f64>()).exp();
            let cohorts = space.cohorts_of(lane);
            let cohort = &space.cohorts[cohorts.start];
            let (law, one) = (
                &mut walker.state[cohort.state.clone()],
                f64::from(cohort.count).recip(),
            );
            scale(law, 1.0 - one);
            add_scaled(law, one, &space.lanes.at_quantile(lane, 1.0 - share));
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
