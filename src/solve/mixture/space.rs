//! Product states, and what the next visit from one looks like.

use std::ops::Range;

use ndarray::{Array2, Axis, concatenate};

use crate::kernel::{Factors, Kernel, Unit};
use crate::numerics::dense::{self, combine_rows, combine_strided};

/// Units of one group that share one law in every product state.
#[derive(Clone)]
pub(super) struct Lane {
    pub group: usize,
    pub count: u32,
    /// Where its law lies in a state.
    pub law: Range<usize>,
}

/// A group's factors with a row for each coordinate, so that one pass gives every time node.
struct Tables {
    /// u, then d, then p.
    chances: Array2<f64>,
    /// K.
    steps: Array2<f64>,
}

impl Tables {
    fn new(factors: &Factors) -> Self {
        let parts = [
            factors.survival.t(),
            factors.passage.t(),
            factors.preventive.t(),
        ];
        let (rank, nodes) = parts[0].dim();
        let chances = concatenate(Axis(1), &parts).expect("the factors have one shape");
        Self {
            chances: chances.as_standard_layout().into_owned(),
            steps: Array2::from_shape_fn((rank, nodes * rank), |(i, k)| {
                factors.step(k / rank)[i * rank + k % rank]
            }),
        }
    }
}

/// How product states ⊗νᵢ are laid out. A product test ⊗φᵢ always has one factor a group.
pub(super) struct Space<'a> {
    pub kernel: &'a Kernel<'a>,
    tables: Vec<Tables>,
    pub lanes: Vec<Lane>,
    /// The numbers in one state.
    pub width: usize,
    /// Where each group's factor lies in a test.
    pub factors: Vec<Range<usize>>,
}

impl<'a> Space<'a> {
    /// Groups of up to `separate` units get a lane for each unit, and larger ones a single lane.
    pub fn new(kernel: &'a Kernel, separate: u64) -> Self {
        let (mut lanes, mut width, mut factors) = (Vec::new(), 0, Vec::<Range<usize>>::new());
        for (g, group) in kernel.fleet.groups.iter().enumerate() {
            let rank = kernel.factors[g].rank();
            let (copies, count) = if group.count <= separate {
                (group.count, 1)
            } else {
                (1, group.count as u32)
            };
            for _ in 0..copies {
                lanes.push(Lane {
                    group: g,
                    count,
                    law: width..width + rank,
                });
                width += rank;
            }
            let start = factors.last().map_or(0, |last| last.end);
            factors.push(start..start + rank);
        }
        Self {
            tables: kernel.factors.iter().map(Tables::new).collect(),
            kernel,
            lanes,
            width,
            factors,
        }
    }

    pub fn nodes(&self) -> usize {
        self.kernel.rule.times.len()
    }

    /// The numbers in one test.
    pub fn test_width(&self) -> usize {
        self.factors.last().map_or(0, |last| last.end)
    }

    /// Whether some unit wears steadily enough to keep step with others.
    pub fn is_steady(&self) -> bool {
        self.kernel.fleet.most(Unit::limit) > 30.0
    }

    pub fn unit(&self, lane: &Lane) -> &Unit {
        &self.kernel.fleet.groups[lane.group].unit
    }

    /// The new unit of a group, e.
    pub fn new_unit(&self, group: usize) -> &[f64] {
        &self.kernel.factors[group].axis.new
    }

    /// The test that is 1 everywhere.
    pub fn constant(&self) -> Vec<f64> {
        self.kernel
            .factors
            .iter()
            .flat_map(|factors| factors.axis.mass.iter().copied())
            .collect()
    }

    /// The work of one state against one test at one time.
    pub fn entry_work(&self) -> f64 {
        let powers: f64 = self
            .lanes
            .iter()
            .map(|lane| 8.0 + 4.0 * f64::from(lane.count).log2())
            .sum();
        2.0 * self.width as f64 + powers
    }
}

/// The terms of a product over units that hold at most one cause and one cost:
/// `one` + ε `cause` + η `cost` + εη `both`, with ε² = η² = 0.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub one: f64,
    pub cause: f64,
    cost: f64,
    pub both: f64,
}

impl Tally {
    const ONE: Self = Self {
        one: 1.0,
        cause: 0.0,
        cost: 0.0,
        both: 0.0,
    };

    /// One unit, from its u, d and p.
    #[inline(always)]
    pub fn of(unit: &Unit, [survival, passage, preventive]: [f64; 3]) -> Self {
        Self {
            one: survival,
            cause: passage,
            cost: unit.preventive_cost * preventive,
            both: unit.jit_cost * passage,
        }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            one: self.one * other.one,
            cause: self.one * other.cause + self.cause * other.one,
            cost: self.one * other.cost + self.cost * other.one,
            both: self.one * other.both
                + self.both * other.one
                + self.cause * other.cost
                + self.cost * other.cause,
        }
    }

    #[inline(always)]
    fn power(self, count: u32) -> Self {
        match count {
            0 => Self::ONE,
            1 => self,
            _ => {
                let (n, fewer) = (f64::from(count), self.one.powi(count as i32 - 2));
                let slope = n * fewer * self.one;
                Self {
                    one: fewer * self.one * self.one,
                    cause: slope * self.cause,
                    cost: slope * self.cost,
                    both: slope * self.both + n * (n - 1.0) * fewer * self.cause * self.cost,
                }
            }
        }
    }
}

/// The next visit from one product state. It is reused from state to state.
pub(super) struct Visit<'a> {
    pub space: &'a Space<'a>,
    /// For each lane: νu, νd and νp, each at every node.
    chances: Vec<f64>,
    /// For each lane, at every node: νK.
    stepped: Vec<f64>,
}

impl<'a> Visit<'a> {
    pub fn new(space: &'a Space) -> Self {
        Self {
            space,
            chances: vec![0.0; 3 * space.nodes() * space.lanes.len()],
            stepped: vec![0.0; space.nodes() * space.width],
        }
    }

    #[inline(always)]
    pub fn start_from(&mut self, state: &[f64]) {
        let nodes = self.space.nodes();
        for (lane, chances) in self
            .space
            .lanes
            .iter()
            .zip(self.chances.chunks_mut(3 * nodes))
        {
            let tables = &self.space.tables[lane.group];
            combine_rows(
                chances,
                &state[lane.law.clone()],
                dense::flat(&tables.chances),
            );
        }
    }

    /// Makes [`Self::stepped`] ready at the first `count` nodes.
    #[inline(always)]
    pub fn step_from(&mut self, state: &[f64], count: usize) {
        let nodes = self.space.nodes();
        for lane in &self.space.lanes {
            let (rank, steps) = (
                lane.law.len(),
                dense::flat(&self.space.tables[lane.group].steps),
            );
            let stepped = &mut self.stepped[nodes * lane.law.start..][..count * rank];
            combine_strided(stepped, &state[lane.law.clone()], steps, nodes * rank);
        }
    }

    /// νu, νd and νp.
    #[inline(always)]
    pub fn chances(&self, lane: usize, node: usize) -> [f64; 3] {
        let nodes = self.space.nodes();
        let at = 3 * nodes * lane + node;
        [
            self.chances[at],
            self.chances[at + nodes],
            self.chances[at + 2 * nodes],
        ]
    }

    /// νK.
    #[inline(always)]
    pub fn stepped(&self, lane: &Lane, node: usize) -> &[f64] {
        &self.stepped[self.space.nodes() * lane.law.start + node * lane.law.len()..]
            [..lane.law.len()]
    }

    /// The weight of a node, with the failures that can cause a visit there.
    #[inline(always)]
    fn failures(&self, node: usize) -> Tally {
        let (fleet, weight) = (
            self.space.kernel.fleet,
            self.space.kernel.rule.weights[node],
        );
        let cause = weight * fleet.failure_rate;
        Tally {
            one: weight,
            cause,
            cost: 0.0,
            both: cause * fleet.failure_cost,
        }
    }

    #[inline(always)]
    fn tally(&self, lane: usize, node: usize) -> Tally {
        Tally::of(
            self.space.unit(&self.space.lanes[lane]),
            self.chances(lane, node),
        )
    }

    /// A node's share of the time to the visit (`one`), of its chance (`cause`) and of its cost
    /// (`both`).
    #[inline(always)]
    pub fn share(&self, node: usize) -> Tally {
        let lanes = self.space.lanes.iter().enumerate();
        lanes.fold(self.failures(node), |so_far, (k, lane)| {
            so_far.times(self.tally(k, node).power(lane.count))
        })
    }

    /// For each lane, the product of `share` with one of that lane's units left out.
    pub fn without_each(&self, node: usize, out: &mut Vec<Tally>) {
        out.clear();
        let mut before = self.failures(node);
        for (k, lane) in self.space.lanes.iter().enumerate() {
            let own = self.tally(k, node);
            out.push(before.times(own.power(lane.count - 1)));
            before = out[k].times(own);
        }
        let mut after = Tally::ONE;
        for (k, lane) in self.space.lanes.iter().enumerate().rev() {
            out[k] = out[k].times(after);
            after = after.times(self.tally(k, node).power(lane.count));
        }
    }

    /// A node's share of the chance that the visit renews every unit.
    pub fn renewal(&self, node: usize) -> f64 {
        let renewed = |so_far: Tally, (k, lane): (usize, &Lane)| {
            let own = Tally {
                one: self.chances(k, node)[2],
                ..self.tally(k, node)
            };
            so_far.times(own.power(lane.count))
        };
        self.space
            .lanes
            .iter()
            .enumerate()
            .fold(self.failures(node), renewed)
            .cause
    }
}
