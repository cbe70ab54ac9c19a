//! States that a walk is unlikely to meet.
//!
//! A fit on plain states alone leaves V wild in these, so it has rows in some. Each lies on a
//! short excursion from a walk, through a rare visit or two; or, where lives have a long tail, after a
//! leap to an old age.

use rand::RngExt;
use rayon::prelude::*;

use super::space::Cohort;
use super::thinning::Thinning;
use super::walker::Walker;
use super::walks::{WALKS, Walks};
use crate::numerics::dense::{add_scaled, dot, scale};
use crate::solve::budget::Budget;

/// The range of the share of the time in which a unit is older than an old age; and its least over
/// the error of the axes. Tuned against seeded random machines with a `power` and a `rate_spread`.
const OLD_SHARES: [f64; 2] = [1e-6, 0.1];
const LEAST_SHARE: f64 = 10.0;
/// The most visits that follow a rare one, and the chance that each is rare too.
const FOLLOWING: usize = 2;
const RARE_AGAIN: f64 = 0.3;
/// The candidates for each that is chosen. Tuned against the residuals of identical units.
const CANDIDATES: usize = 6;

struct Candidate {
    state: Vec<f64>,
    point: Vec<f64>,
    /// Its squared distance from the mean state, and from the nearest of that and the chosen ones.
    square: f64,
    nearest: f64,
}

/// At least `count` of them.
fn rare_states(walks: &mut Walks, count: usize, budget: &mut Budget) -> Vec<Vec<f64>> {
    let (space, wait) = (walks.space, walks.wait);
    let tails = space.lanes.stays().enumerate().filter(|it| it.1.1 > wait);
    let tails: Vec<usize> = tails.map(|(lane, _)| lane).collect();
    let least = OLD_SHARES[0].max(LEAST_SHARE * space.lanes.accuracy().error());
    let excursion = |walker: &mut Walker, found: &mut Vec<Vec<f64>>| {
        walks.slow.iter().for_each(|&cohort| walker.scatter(cohort));
        walker.advance();
        let resumed = walker.state.clone();
        if tails.is_empty() || walker.numbers.random() {
            walker.explore(1.0);
            for _ in 0..FOLLOWING {
                if walker.numbers.random() {
                    break;
                }
                found.push(walker.state.clone());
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
        found.push(std::mem::replace(&mut walker.state, resumed));
    };
    let of_walk = |walker: &mut Walker| {
        let mut found = Vec::new();
        walker.work = 0.0;
        while WALKS * found.len() < count && !budget.progress.is_cancelled() {
            excursion(walker, &mut found);
        }
        found
    };
    let rare = (walks.walkers.par_iter_mut().flat_map_iter(of_walk)).collect();
    budget.spend(walks.walkers.iter().map(|walker| walker.work).sum());
    rare
}

/// `count` of them that are unlike the usual states and each other, since many excursions end
/// alike.
pub(super) fn least_alike(walks: &mut Walks, count: usize, budget: &mut Budget) -> Vec<Vec<f64>> {
    let (space, mut states) = (walks.space, rare_states(walks, CANDIDATES * count, budget));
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
    // Each is the farthest from the mean state and from those before it.
    let thinning = Thinning::new(space, &walks.seen, 1.0);
    let candidate = |state: Vec<f64>| {
        let point = thinning.point(space, &state);
        let square = dot(&point, &point);
        Candidate {
            state,
            point,
            square,
            nearest: square,
        }
    };
    budget.spend((6 * count * states.len() * space.lanes.width()) as f64);
    let mut left: Vec<Candidate> = states.into_iter().map(candidate).collect();
    let pick = || {
        let place = (0..left.len()).max_by(|&a, &b| left[a].nearest.total_cmp(&left[b].nearest))?;
        let taken = left.swap_remove(place);
        for other in &mut left {
            let apart = other.square + taken.square - 2.0 * dot(&other.point, &taken.point);
            other.nearest = other.nearest.min(apart);
        }
        Some(taken.state)
    };
    std::iter::from_fn(pick).take(count).collect()
}
