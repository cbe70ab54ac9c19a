//! From one product state to the next, by the time and the cause of a visit.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::space::Space;
use crate::numerics::dense::{combine_rows, dot};
use crate::numerics::{Wide, vectorized};

/// The time nodes in a cache line.
const BLOCK: usize = 8;
type Block = Wide<BLOCK>;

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
    /// The least chance that a daring draw favours.
    rarest: f64,
    numbers: Xoshiro256PlusPlus,
    pub state: Vec<f64>,
    pub time: f64,
    /// The true chance of the visits so far over the chance with which they were drawn.
    pub weight: f64,
    /// For each lane, the share of units that the last visit did not replace just in time.
    pub kept: Vec<f32>,
    /// The work done so far.
    pub work: f64,
    /// For each block of nodes, u and d of every group's coordinates, in the order of their use.
    table: Vec<[Block; 2]>,
    /// For each block of nodes, the hazard of one unit of every lane.
    hazards: Vec<Block>,
    /// At every node, the hazard of all units.
    total: Vec<f64>,
    stepped: Vec<f64>,
    chances: Vec<f64>,
}

impl<'a> Walker<'a> {
    pub fn new(space: &'a Space, seed: u64, purity: f64, rarest: f64) -> Self {
        Self {
            space,
            purity,
            // Chances within the axes' error of 0 are no events at all.
            rarest: rarest.max(space.kernel.decay.error()),
            numbers: Xoshiro256PlusPlus::seed_from_u64(seed),
            state: space
                .lanes
                .iter()
                .flat_map(|lane| space.new_unit(lane.group).iter().copied())
                .collect(),
            time: 0.0,
            weight: 1.0,

            work: 0.0,
            chances: vec![0.0; space.nodes().max(space.lanes.len() + 1)],
            kept: vec![1.0; space.lanes.len()],
            table: table(space),
            hazards: vec![Block::ZERO; space.lanes.len() * space.nodes().div_ceil(BLOCK)],
            total: vec![0.0; space.nodes()],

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

    /// The time node of the next visit, by its chance in this state. In a large fleet only the
    /// first few nodes can be reached.
    #[inline(always)]
    fn next_node(&mut self, daring: f64) -> usize {
        let (space, rule) = (self.space, &self.space.kernel.rule);
        let (rare, mut count) = (1e-2 * space.kernel.decay.error(), 0);
        let blocks = self.table.chunks(space.test_width());
        for (table, hazards) in blocks.zip(self.hazards.chunks_mut(space.lanes.len())) {
            let mut reach = Block::ONE;
            let mut total = Block::ONE * space.kernel.fleet.failure_rate;
            for (lane, hazard) in space.lanes.iter().zip(hazards) {
                let (mut survival, mut passage) = (Block::ZERO, Block::ZERO);
                let rows = &table[space.factors[lane.group].clone()];
                for (&weight, row) in self.state[lane.law.clone()].iter().zip(rows) {
                    (survival, passage) = (survival + row[0] * weight, passage + row[1] * weight);
                }
                // The compressed axis can leave a vanishing chance slightly negative.
                for k in 0..BLOCK {
                    survival.0[k] = survival.0[k].clamp(1e-30, 1.0);
                    hazard.0[k] = passage.0[k].max(0.0) / survival.0[k];
                }
                total = total + *hazard * f64::from(lane.count);
                reach = reach * survival.power(lane.count);
            }
            for (k, weight) in rule.weights[count..].iter().take(BLOCK).enumerate() {
                self.total[count] = total.0[k];
                self.chances[count] = weight * reach.0[k] * total.0[k];
                count += 1;
            }
            if reach.0[BLOCK - 1] < rare {
                break;
            }
        }
        // Fitted to measured times: the factors at each node, the draw, and then K.
        let (width, lanes) = (space.width as f64, space.lanes.len() as f64);
        self.work +=
            count as f64 * (16.0 * width + 60.0 * lanes + 600.0) + 50.0 * width * width / lanes;
        self.draw(count, daring)
    }

    /// An index into the first `count` of `chances`, which need not add to 1.
    #[inline(always)]
    fn draw(&mut self, count: usize, daring: f64) -> usize {
        let chances = &self.chances[..count];
        let total: f64 = chances.iter().sum();
        let least = self.rarest * total;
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
        let (space, total) = (self.space, self.total[node]);
        let first = node / BLOCK * space.lanes.len();
        for (k, lane) in space.lanes.iter().enumerate() {
            self.chances[k] = f64::from(lane.count) * self.hazards[first + k].0[node % BLOCK];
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
                self.hazards[first + k].0[node % BLOCK],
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

fn table(space: &Space) -> Vec<[Block; 2]> {
    let mut table = Vec::new();
    for first in (0..space.nodes()).step_by(BLOCK) {
        let nodes: [usize; BLOCK] = std::array::from_fn(|k| (first + k).min(space.nodes() - 1));
        for own in &space.kernel.factors {
            let both = |k: usize| {
                [&own.survival, &own.passage]
                    .map(|factor| Wide(nodes.map(|node| factor[(node, k)])))
            };
            table.extend((0..own.rank()).map(both));
        }
    }
    table
}
