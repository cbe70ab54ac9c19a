//! Several independent walks that have forgotten their start, and so follow π.

use rand::RngExt;
use rayon::prelude::*;

use super::space::Space;
use super::thinning::{Moments, Thinning};
use super::walker::Walker;
use crate::solve::budget::Budget;

/// The number of walks. Their disagreement gives the standard error of a mean.
pub(super) const WALKS: usize = 16;
/// The fleet's mixing times that a walk takes to forget its start, and the fewest visits.
const BURN_IN: f64 = 4.0;
const FEWEST_VISITS: usize = 30;
/// With more cohorts than this, one walk of each kind forgets its start for all, and then they part.
const SHARED_FROM: usize = 400;
const STARTS: usize = 2;
/// The share of the budget that forgetting may take.
const BURN_IN_SHARE: f64 = 0.3;
/// The work of walking over that of the rows, and the most visits between two rows over the
/// fleet's memory. Tuned against the times of the reference plants.
const WALKING: f64 = 0.3;
const LONGEST_STRIDE: f64 = 20.0;
/// The states of a walk for which the chances of its thinning are trusted.
const TRUSTED: f64 = 3.0;

pub(super) struct Walks<'a> {
    pub space: &'a Space<'a>,
    pub walkers: Vec<Walker<'a>>,
    pub seen: Moments,
    /// Whether the budget let them forget their start.
    pub is_mixed: bool,
    /// The cohorts that were too slow for that. A walk would show only a few of their ages, in
    /// which V could hide any error, so they get new ages at every visit.
    pub slow: Vec<usize>,
    /// The visits in the fleet's mixing time.
    pub memory: f64,
    mixing_time: f64,
    /// The mean time to a visit, and the work of making one.
    pub wait: f64,
    pub step_work: f64,
    /// The work of forgetting their start.
    pub start_work: f64,
}

impl<'a> Walks<'a> {
    /// Walks of different `series` share no numbers.
    pub fn new(space: &'a Space<'a>, series: u64, budget: &mut Budget) -> Self {
        let walker = |walk: usize| Walker::new(space, series * WALKS as u64 + walk as u64);
        let mut walks = Self {
            space,
            walkers: (0..if space.cohorts.len() > SHARED_FROM {
                STARTS
            } else {
                WALKS
            })
                .map(walker)
                .collect(),
            seen: Moments::new(space),
            is_mixed: false,
            slow: Vec::new(),
            memory: 0.0,
            mixing_time: space.lanes.fleet.mixing_time(),
            wait: 0.0,
            step_work: 0.0,
            start_work: -budget.spent(),
        };
        let (limit, mut done, mut next) = (
            budget.spent() + BURN_IN_SHARE * budget.left(),
            0,
            FEWEST_VISITS,
        );
        while next > 0 {
            // The earliest states say little of the later ones.
            walks.seen = Moments::new(space);
            walks.run(next, f64::INFINITY, || (), |(), _, _| 0.0, budget);
            done += next;
            let wanted = (BURN_IN * walks.memory) as usize;
            let affordable = (limit - budget.spent()).min(budget.left())
                / (walks.walkers.len() as f64 * walks.step_work);
            walks.is_mixed = 10 * done >= 9 * wanted;
            next = if walks.is_mixed {
                0
            } else {
                (wanted - done).min(8 * done).min(affordable as usize)
            };
            next *= usize::from(4 * next > done.min(wanted / 4));
        }
        if walks.walkers.len() < WALKS {
            for walk in STARTS..WALKS {
                let mut walker = walker(walk);
                walker.state.clone_from(&walks.walkers[walk % STARTS].state);
                walks.walkers.push(walker);
            }
            walks.run(
                done.div_ceil(2 * BURN_IN as usize),
                f64::INFINITY,
                || (),
                |(), _, _| 0.0,
                budget,
            );
        }
        if !walks.is_mixed {
            let stays: Vec<f64> = space.lanes.stays().map(|stay| stay.0).collect();
            let is_slow = |&cohort: &usize| {
                (stays.get(space.cohorts[cohort].lane))
                    .is_some_and(|stay| BURN_IN * stay > done as f64 * walks.wait)
            };
            walks.slow = (0..space.cohorts.len()).filter(is_slow).collect();
            walks.seen = Moments::new(space);
            walks.run(FEWEST_VISITS, f64::INFINITY, || (), |(), _, _| 0.0, budget);
        }
        walks.start_work += budget.spent();
        walks
    }

    /// The visits between two states that are taken, if each takes `row_work`. Neighbouring states
    /// are alike, so the walk gets a fair share of the work.
    pub fn stride(&self, row_work: f64) -> f64 {
        (WALKING * row_work / self.step_work)
            .min(LONGEST_STRIDE * (self.memory + 5.0))
            .max(1.0)
    }

    /// Makes `steps` visits on each walk. About one state in `stride` goes to `take` with its
    /// weight, and `take` returns its work. Each walk has a `room` of its own.
    pub fn run<T: Send>(
        &mut self,
        steps: usize,
        stride: f64,
        room: impl Fn() -> T + Sync,
        take: impl Fn(&mut T, &[f64], f64) -> f64 + Sync,
        budget: &mut Budget,
    ) -> Vec<T> {
        let (space, thinning) = (self.space, Thinning::new(self.space, &self.seen, stride));
        let slow = &self.slow;
        let walk = |walker: &mut Walker| {
            let (mut room, mut seen) = (room(), Moments::new(space));
            let (mut credit, mut time, mut work) = (walker.numbers.random::<f64>(), 0.0, 0.0);
            walker.work = 0.0;
            let mut offered = TRUSTED;
            for visit in (0..steps).take_while(|_| !budget.progress.is_cancelled()) {
                slow.iter().for_each(|&cohort| walker.scatter(cohort));
                walker.advance();
                time += walker.last.time;
                seen.add(space, &walker.state);
                // Systematic sampling: each state is taken with its chance, at even intervals.
                let usual = thinning.chance(&seen.last);
                // A walk that has taken too many so far, as states have grown less usual, takes fewer.
                let chance = usual / (offered / (TRUSTED + visit as f64 / stride)).max(1.0);
                offered += usual;
                credit += chance;
                if credit >= 1.0 {
                    credit -= 1.0;
                    work += take(&mut room, &walker.state, chance.recip());
                }
            }
            (room, seen, [time, walker.work, work])
        };
        let done: Vec<_> = self
            .walkers
            .par_iter_mut()
            .with_max_len(1)
            .map(walk)
            .collect();
        let total = |part: usize| done.iter().map(|walk| walk.2[part]).sum::<f64>();
        let visits = (done.len() * steps) as f64;
        (self.wait, self.step_work) = (total(0) / visits, total(1) / visits);
        self.memory = self.mixing_time / self.wait;
        budget.spend(total(1) + total(2));
        done.iter().for_each(|walk| self.seen.merge(&walk.1));
        done.into_iter().map(|walk| walk.0).collect()
    }
}
