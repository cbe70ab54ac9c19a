//! From one product state to the next, by the time and the cause of a visit.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::space::Space;
use crate::numerics::dense::{self, combine_rows, combine_strided, dot};
use crate::numerics::vectorized;

/// What a test needs to be taken back through one visit.
pub(super) struct Step {
    pub node: usize,
    /// The weight of d beside K in every lane, and what the lane that caused the visit adds to it.
    pub shared: f64,
    pub cause: Option<(usize, f64)>,
}

pub(super) struct Walker<'a> {
    space: &'a Space<'a>,
    purity: f64,
    numbers: Xoshiro256PlusPlus,
    pub state: Vec<f64>,
    pub time: f64,
    /// The true chance of the visits so far over the chance with which they were drawn.
    pub weight: f64,
    /// For each lane, the share of units that the last visit did not replace just in time.
    pub kept: Vec<f32>,
    /// For each lane, one unit's hazard at every node.
    hazards: Vec<f64>,
    /// At every node: the chance of getting there, the hazard of all units, and room to work in.
    reach: Vec<f64>,
    total: Vec<f64>,
    survival: Vec<f64>,
    stepped: Vec<f64>,
    chances: Vec<f64>,
}

impl<'a> Walker<'a> {
    pub fn new(space: &'a Space, seed: u64, purity: f64) -> Self {
        Self {
            space,
            purity,
            numbers: Xoshiro256PlusPlus::seed_from_u64(seed),
            state: space
                .lanes
                .iter()
                .flat_map(|lane| space.new_unit(lane.group).iter().copied())
                .collect(),
            time: 0.0,
            weight: 1.0,
            chances: vec![0.0; space.nodes().max(space.lanes.len() + 1)],
            kept: vec![1.0; space.lanes.len()],
            hazards: vec![0.0; space.lanes.len() * space.nodes()],
            reach: vec![0.0; space.nodes()],
            total: vec![0.0; space.nodes()],
            survival: vec![0.0; space.nodes()],
            stepped: vec![0.0; space.width],
        }
    }

    /// Makes one visit. With the chance `daring` its time and cause are drawn so as to favour rare ones.
    pub fn advance(&mut self, daring: f64) -> Step {
        vectorized(
            #[inline(always)]
            || {
                let node = self.next_node(daring);
                self.visit(node, daring)
            },
        )
    }

    /// The time node of the next visit, by its chance in this state.
    #[inline(always)]
    fn next_node(&mut self, daring: f64) -> usize {
        let (space, nodes) = (self.space, self.space.nodes());
        self.reach.copy_from_slice(&space.kernel.rule.weights);
        self.total.fill(space.kernel.fleet.failure_rate);
        for (lane, hazards) in space.lanes.iter().zip(self.hazards.chunks_exact_mut(nodes)) {
            let (law, rows) = (
                &self.state[lane.law.clone()],
                dense::flat(&space.tables[lane.group].chances),
            );
            combine_strided(&mut self.survival, law, rows, 3 * nodes);
            combine_strided(hazards, law, &rows[nodes..], 3 * nodes);
            for ((survival, hazard), total) in
                self.survival.iter_mut().zip(hazards).zip(&mut self.total)
            {
                // The compressed axis can leave a vanishing chance slightly negative.
                *survival = survival.clamp(1e-30, 1.0);
                *hazard = hazard.max(0.0) / *survival;
                *total += f64::from(lane.count) * *hazard;
            }
            let mut count = lane.count;
            while count > 0 {
                if count & 1 == 1 {
                    self.reach
                        .iter_mut()
                        .zip(&self.survival)
                        .for_each(|(reach, survival)| *reach *= survival);
                }
                count >>= 1;
                self.survival
                    .iter_mut()
                    .for_each(|survival| *survival *= *survival);
            }
        }
        for ((chance, reach), total) in self.chances.iter_mut().zip(&self.reach).zip(&self.total) {
            *chance = reach * total;
        }
        self.draw(nodes, daring)
    }

    /// An index into the first `count` of `chances`, which need not add to 1.
    #[inline(always)]
    fn draw(&mut self, count: usize, daring: f64) -> usize {
        let chances = &self.chances[..count];
        let total: f64 = chances.iter().sum();
        // Chances within the axes' error of 0 are no events at all, and the very rarest would only
        // crowd out those that matter.
        let least = self.space.kernel.decay.error().max(1e-7) * total;
        let flattened = |chance: f64| {
            if chance > least {
                chance.sqrt().sqrt()
            } else {
                0.0
            }
        };
        let flat_total: f64 = if daring > 0.0 {
            chances.iter().map(|&chance| flattened(chance)).sum()
        } else {
            1.0
        };
        let drawn = |chance: f64| {
            (1.0 - daring) * chance / total
                + if daring > 0.0 {
                    daring * flattened(chance) / flat_total
                } else {
                    0.0
                }
        };
        let mut left: f64 = self.numbers.random();
        let index = chances.iter().position(|&chance| {
            left -= drawn(chance);
            left < 0.0
        });
        let Some(index) = index else { return 0 };
        self.weight *= chances[index] / total / drawn(chances[index]);
        index
    }

    /// Draws the cause of a visit at `node`, and makes the visit.
    #[inline(always)]
    fn visit(&mut self, node: usize, daring: f64) -> Step {
        /// A law that survives with less than this chance is mostly truncation error.
        const LEAST_MASS: f64 = 1e-7;
        let (space, nodes, total) = (self.space, self.space.nodes(), self.total[node]);
        for (k, lane) in space.lanes.iter().enumerate() {
            self.chances[k] = f64::from(lane.count) * self.hazards[k * nodes + node];
        }
        self.chances[space.lanes.len()] = space.kernel.fleet.failure_rate;
        let cause = self.draw(space.lanes.len() + 1, daring);
        let mut step = Step {
            node,
            shared: (1.0 - self.purity) / total,
            cause: None,
        };
        for (k, lane) in space.lanes.iter().enumerate() {
            let (factors, hazard, count) = (
                &space.kernel.factors[lane.group],
                self.hazards[k * nodes + node],
                f64::from(lane.count),
            );
            let mut replaced = step.shared * hazard;
            if k == cause {
                replaced += self.purity / count;
                step.cause = Some((k, self.purity / (count * hazard)));
            }
            let (law, stepped) = (
                &mut self.state[lane.law.clone()],
                &mut self.stepped[..lane.law.len()],
            );
            combine_rows(stepped, law, factors.step(node));
            let mass = dot(stepped, &factors.axis.mass);
            let kept = if mass > LEAST_MASS && replaced < 1.0 {
                1.0 - replaced
            } else {
                0.0
            };
            let scale = if kept > 0.0 { kept / mass } else { 0.0 };
            for ((law, stepped), new) in law.iter_mut().zip(stepped).zip(&factors.axis.new) {
                *law = scale * *stepped + (1.0 - kept) * new;
            }
            self.kept[k] = kept as f32;
        }
        self.time += space.kernel.rule.times[node];
        step
    }
}
