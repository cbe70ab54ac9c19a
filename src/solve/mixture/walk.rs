//! One fixed sequence of visits through the product states.
//!
//! Given the times and causes of past visits the units are independent, so each visit takes a
//! product state to another. The sequence chooses a basis and the states that check it.

use super::space::Space;
use super::walker::{Step, Walker};
use crate::kernel::Unit;
use crate::numerics::dense::{self, add_scaled, dot, row};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To choose states and tests from. It meets rare visits more often than π does.
    Choosing,
    /// To stand for π. Each state ends a detour that favours rare visits, and has a weight
    /// that undoes the favour: most of the residual of a fleet in lockstep lies in rare states.
    Checking,
}

/// How a walk is made.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub seed: u64,
    /// The part of a just-in-time replacement that goes to the lane that caused it. The rest is
    /// spread over all units by their hazards, which gives smoother states.
    pub purity: f64,
    /// The states wanted.
    pub states: usize,
    /// The work that it should take, and that it may take to cover enough lives.
    pub work: f64,
    pub most_work: f64,
    pub purpose: Purpose,
}

pub(super) struct Walk {
    /// Evenly spaced along the walk. For checking, the ends of long detours and then of bold ones.
    pub states: Vec<Vec<f64>>,
    /// The weight of each state, where the walk is for checking.
    pub weights: Vec<f64>,
    /// Whether it was long enough to stand for π.
    pub mixed: bool,
    pub work: f64,
    stride: usize,
    steps: Vec<Step>,
    /// For each step and lane, the share of units that was not replaced just in time.
    kept: Vec<f32>,
}

impl Walk {
    pub fn new(space: &Space, plan: Plan) -> Self {
        /// Lives of the slowest unit: to forget the start, to be trusted, and to be plenty.
        const LIVES: [f64; 3] = [4.0, 12.0, 300.0];
        /// The shares in `kept` that fit in 200 MB.
        const MOST_KEPT: f64 = 5e7;
        /// The visits in a life that favour rare ones, when choosing.
        const DARING: f64 = 0.2;
        /// The work that the detours may take even in a short walk.
        const DETOUR_WORK: f64 = 4e9;
        let fleet = space.kernel.fleet;
        // Steady units keep their phase for a number of lives that grows with ℓ.
        let [forget, trusted, plenty] =
            LIVES.map(|lives| lives * (1.0 + fleet.most(Unit::limit) / 200.0));
        // In a basis, the very rarest states would only crowd out those that matter.
        let rarest = if plan.purpose == Purpose::Choosing {
            1e-7
        } else {
            0.0
        };
        let mut walker = Walker::new(space, plan.seed, plan.purity, rarest);
        let (stay, mut burned) = (fleet.most(Unit::stay), 0.0);
        let goes_on = |burned: f64, walker: &Walker| {
            let lives = if walker.work < plan.work / 4.0 {
                5.0 * forget
            } else {
                forget
            };
            walker.work < plan.most_work / 3.0 && (burned < 100.0 || walker.time < lives * stay)
        };
        while burned == 0.0 || goes_on(burned, &walker) {
            walker.advance(0.0);
            burned += 1.0;
        }
        let step_work = walker.work / burned;
        let most_steps = MOST_KEPT
            / if plan.purpose == Purpose::Choosing {
                space.lanes.len() as f64 + 10.0
            } else {
                10.0
            };
        let most = (plan.most_work / step_work).min(most_steps);
        let usual = (plan.work / step_work).min(most);
        let per_life = 1.0 + stay * burned / walker.time;
        let least = if plan.purpose == Purpose::Choosing {
            forget
        } else {
            1.1 * trusted
        };
        let length = (plenty * per_life)
            .max(plan.states as f64)
            .min(usual)
            .max(least * per_life)
            .min(most);
        let stride = (length / plan.states as f64).ceil().max(1.0) as usize;
        let mut walk = Self {
            states: Vec::new(),
            weights: Vec::new(),
            mixed: walker.time >= forget * stay && length >= trusted * per_life,
            work: 0.0,
            stride,
            steps: Vec::new(),
            kept: Vec::new(),
        };
        let spare = (DETOUR_WORK / step_work).max(usual).min(most / 2.0);
        let detours = detours(2.0 * spare / plan.states as f64);
        let mut ends: [Vec<(Vec<f64>, f64)>; 2] = Default::default();
        for index in 0..(length as usize).max(1) {
            let kept = index % stride == 0;
            if plan.purpose == Purpose::Choosing {
                walk.states.extend(kept.then(|| walker.state.clone()));
                walk.steps.push(walker.advance(DARING / per_life));
                walk.kept.extend(&walker.kept);
                continue;
            }
            if kept {
                let resume = walker.state.clone();
                walker.weight = 1.0;
                let kind = index / stride % 2;
                for &daring in &detours[kind] {
                    walker.advance(daring);
                }
                ends[kind].push((std::mem::replace(&mut walker.state, resume), walker.weight));
            }
            walker.advance(0.0);
        }
        if plan.purpose == Purpose::Checking {
            (walk.states, walk.weights) = ends.into_iter().flatten().unzip();
        }
        walk.work = walker.work;
        walk
    }

    /// Tests ⊗φᵢ, at every `spacing`-th state: the likelihood of the rest of the walk, with each
    /// replacement weighted by exp(`tilt` × its cost). V is a sum of their derivatives in the tilt.
    /// Each has the value 1 in its own state. The space must have one lane a group.
    pub fn tests(&self, space: &Space, tilt: f64, spacing: usize, offset: usize) -> Vec<Vec<f64>> {
        let (mut test, mut tests) = (space.constant(), Vec::new());
        let mut next = test.clone();
        let gains: Vec<[f64; 2]> = space
            .lanes
            .iter()
            .map(|lane| space.unit(lane))
            .map(|unit| {
                [
                    (tilt * unit.jit_cost).exp(),
                    (tilt * unit.preventive_cost).exp_m1(),
                ]
            })
            .collect();
        for (index, (step, kept)) in self
            .steps
            .iter()
            .zip(self.kept.chunks(space.lanes.len()))
            .enumerate()
            .rev()
        {
            for (k, lane) in space.lanes.iter().enumerate() {
                let factors = &space.kernel.factors[lane.group];
                let (old, new) = (&test[lane.law.clone()], &mut next[lane.law.clone()]);
                let (at_new, kept) = (dot(&factors.axis.new, old), f64::from(kept[k]));
                for (new, row) in new
                    .iter_mut()
                    .zip(factors.step(step.node).chunks_exact(old.len()))
                {
                    *new = kept * dot(row, old);
                }
                let own = step
                    .cause
                    .filter(|cause| cause.0 == k)
                    .map_or(0.0, |cause| cause.1);
                add_scaled(
                    new,
                    (step.shared + own) * gains[k][0] * at_new,
                    row(&factors.passage, step.node),
                );
                add_scaled(
                    new,
                    kept * gains[k][1] * at_new,
                    row(&factors.preventive, step.node),
                );
                let size = dot(new, new).sqrt();
                if size.is_normal() {
                    dense::scale(new, size.recip());
                } else {
                    new.copy_from_slice(&factors.axis.mass);
                }
            }
            std::mem::swap(&mut test, &mut next);
            if index % (self.stride * spacing) == self.stride * offset {
                let (state, mut scaled) = (&self.states[index / self.stride], test.clone());
                for lane in &space.lanes {
                    let value = dot(&state[lane.law.clone()], &test[lane.law.clone()]);
                    dense::scale(&mut scaled[lane.law.clone()], value.recip());
                }
                tests.push(scaled);
            }
        }
        tests.retain(|test| test.iter().all(|value| value.is_finite()));
        tests
    }
}

/// The daring of each visit on the two kinds of detour, which may have `room` visits together.
/// On the long one a rare visit can come early, since it can put steady units out of step for many
/// lives. The bold one meets several unusual visits in a row.
fn detours(room: f64) -> [Vec<f64>; 2] {
    let bold = (room / 2.0).clamp(1.0, 4.0) as usize;
    let long = (room - bold as f64).clamp(1.0, 32.0) as usize;
    let shares = (0..long).rev().map(|left| (left as f64 + 2.0).recip());
    let scale = (0.8 / shares.clone().sum::<f64>()).min(1.0);
    [
        shares.map(|share| scale * share).collect(),
        vec![0.55; bold],
    ]
}
