//! The mean of the walks of one machine over scrambled lattices, and the bound on its error.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use super::controls;
use super::counts::Counts;
use super::ledger::Ledger;
use super::plant::Plant;
use super::point::{Point, exponential, seed};
use super::state::State;
use super::walk::{Course, Walk};
use crate::error::{Error, Result};
use crate::model::Horizon;
use crate::progress::Progress;

pub(super) const SCRAMBLES: usize = 16;
/// Student's t with 15 degrees of freedom is beyond this once in 6,000.
const STANDARD_ERRORS: f64 = 5.0;

/// The blocks that the new points of a scramble are cut into, at least.
const BLOCKS: u32 = 8;

/// The sums of one machine, under each scramble.
pub(super) struct Lattice {
    /// Keeps the scrambles of a fleet's machines independent.
    machine: u32,
    sums: Vec<Ledger>,
    /// Of each scramble: 0, a power of two, or half as many again.
    points: u32,
    /// The chance of any unplanned visit, or a half if that is more. Half of the points have one.
    disturbed: f64,
    /// The candidates that were looked at.
    pub work: u64,
}

/// What every walk of a forecast shares.
pub(super) struct Setting<'a> {
    pub horizon: Horizon,
    pub periods: usize,
    /// The most work of one walk.
    pub longest_walk: u64,
    pub progress: &'a Progress,
}

impl Setting<'_> {
    /// The cumulative hazard of a walk from today.
    fn walk(
        &self,
        state: &mut State,
        ledger: &mut Ledger,
        counts: &mut Counts,
        course: Course,
    ) -> Result<f64> {
        let most = state.work.saturating_add(self.longest_walk);
        let may_go_on = |work| work < most && !self.progress.is_cancelled();
        let passed = Walk::new(state, &self.horizon, ledger, course).run(counts, may_go_on);
        self.progress.check()?;
        passed.ok_or_else(|| Error::Unsolved {
            problem: "the horizon holds too many visits and units for the work limit".into(),
            remedy:
                "shorten `horizon` or raise `work_limit`; `evaluate` gives the cost in the long run"
                    .into(),
        })
    }
}

impl Lattice {
    /// With no points yet. Its work is that of one walk.
    pub fn new(machine: usize, plant: &Plant, setting: &Setting) -> Result<Self> {
        let empty = Ledger::new(plant.entries.len(), setting.periods);
        let course = Course {
            hazard_left: LN_2,
            visits: Point::new(0, 0, 0),
            choices: Point::new(0, 1, 0),
            weight: 1.0,
        };
        let mut state = State::new(plant);
        let passed = setting.walk(
            &mut state,
            &mut empty.clone(),
            &mut Counts::default(),
            course,
        )?;
        Ok(Self {
            machine: machine as u32,
            sums: vec![empty; SCRAMBLES],
            points: 0,
            disturbed: (-(-passed).exp_m1()).clamp(1e-12, 0.5),
            work: state.work * (1 + u64::from(plant.has_overrules)),
        })
    }

    fn course(&self, scramble: usize, index: u32) -> Course {
        let scramble = seed([self.machine, scramble as u32, 1]);
        let mut visits = Point::new(scramble, 0, index);
        let (first, chance) = (2.0 * visits.uniform(), self.disturbed);
        let (first, share) = if first < 1.0 {
            (first * chance, chance)
        } else {
            (chance + (first - 1.0) * (1.0 - chance), 1.0 - chance)
        };
        Course {
            hazard_left: exponential(first),
            visits,
            choices: Point::new(scramble, 1, index),
            weight: 2.0 * share,
        }
    }

    /// Goes on to this many points of each scramble. `done` is told of each scramble.
    pub fn extend(
        &mut self,
        points: u32,
        plant: &Plant,
        setting: &Setting,
        done: &(impl Fn() + Sync),
    ) -> Result<Means> {
        let empty = Ledger::new(plant.entries.len(), setting.periods);
        // A block is a lattice of its own, and has as many walks with a visit as without.
        let size = ((points - self.points) / BLOCKS).max(2);
        let size: u32 = 1 << size.ilog2();
        let one = |scramble: usize| {
            let (mut state, mut counts) = (State::new(plant), Counts::default());
            let mut blocks = Vec::new();
            for first in (self.points..points).step_by(size as usize) {
                let (mut sum, mut policy) = (empty.clone(), empty.clone());
                for index in first..first + size {
                    state.restart(true);
                    setting.walk(
                        &mut state,
                        &mut sum,
                        &mut counts,
                        self.course(scramble, index),
                    )?;
                    if plant.has_overrules {
                        state.restart(false);
                        setting.walk(
                            &mut state,
                            &mut policy,
                            &mut counts,
                            self.course(scramble, index),
                        )?;
                    }
                }
                sum.policy_cost = if plant.has_overrules {
                    policy.cost()
                } else {
                    sum.cost()
                };
                blocks.push(sum.mean(size));
            }
            done();
            Ok((blocks, state.work))
        };
        let (blocks, works): (Vec<Vec<Ledger>>, Vec<u64>) = (0..SCRAMBLES)
            .into_par_iter()
            .map(one)
            .collect::<Result<_>>()?;
        for (sum, own) in self.sums.iter_mut().zip(&blocks) {
            own.iter().for_each(|block| sum.add(block, f64::from(size)));
        }
        self.work += works.iter().sum::<u64>();
        self.points = points;
        let mut scrambles: Vec<_> = self.sums.iter().map(|sum| sum.mean(points)).collect();
        controls::adjust(&mut scrambles, &blocks);
        Ok(self.means(scrambles, plant, &setting.horizon))
    }

    fn means(&self, scrambles: Vec<Ledger>, plant: &Plant, horizon: &Horizon) -> Means {
        let mut means = Means {
            scrambles,
            one_walk: 2.0 * self.disturbed / (SCRAMBLES as f64 * f64::from(self.points)),
            ..Means::default()
        };
        let stop = plant.schedule.map_or(0.0, |schedule| schedule.cost());
        means.dearest = plant.failures.cost().max(stop);
        for (index, (entry, errors)) in plant.entries.iter().zip(&plant.table_errors).enumerate() {
            let price = entry
                .end_cost
                .max(entry.preventive_cost)
                .max(entry.forced_cost);
            means.dearest = means.dearest.max(price);
            let replacements = means.value(|mean| mean.replacements(index));
            let at_stake = price + entry.downtime_cost * horizon.length / (1.0 + replacements);
            means.bias += (errors.0 + replacements * errors.1) * at_stake;
        }
        means.bias += (plant.precision + 1e-7) * means.value(Ledger::cost);
        means
    }
}

/// The mean under each scramble, of a machine or a fleet, and what their spread cannot show.
#[derive(Clone, Default)]
pub(super) struct Means {
    pub scrambles: Vec<Ledger>,
    /// The weight of one walk with an unplanned visit. Anything rarer may have been missed.
    pub one_walk: f64,
    /// The cost of the dearest single event.
    pub dearest: f64,
    /// A bound on what the tables and the times of visits leave in the cost.
    pub bias: f64,
}

impl Means {
    pub fn join(mut self, other: &Self) -> Self {
        for (own, other) in self.scrambles.iter_mut().zip(&other.scrambles) {
            own.join(other);
        }
        self.one_walk = self.one_walk.hypot(other.one_walk);
        self.dearest = self.dearest.max(other.dearest);
        self.bias += other.bias;
        self
    }

    pub fn value(&self, figure: impl Fn(&Ledger) -> f64) -> f64 {
        self.scrambles.iter().map(figure).sum::<f64>() / SCRAMBLES as f64
    }

    /// A bound on the lattice's error in a `figure` that one event changes by `step`.
    pub fn bound(&self, figure: impl Fn(&Ledger) -> f64, step: f64) -> f64 {
        let (mean, count) = (self.value(&figure), SCRAMBLES as f64);
        let variance = self.value(|own| (figure(own) - mean).powi(2)) / (count - 1.0);
        (STANDARD_ERRORS * variance.sqrt()).hypot(step * self.one_walk)
    }

    pub fn cost_bound(&self, figure: impl Fn(&Ledger) -> f64) -> f64 {
        self.bound(figure, self.dearest) + self.bias
    }

    /// The least stock of an entry that lasts with the chance `level`.
    pub fn stock(&self, entry: usize, level: f64) -> usize {
        let mut law = Counts::default();
        for mean in &self.scrambles {
            law.mix(&mean.counts[entry], 1.0 / SCRAMBLES as f64);
        }
        law.quantile(level)
    }
}
