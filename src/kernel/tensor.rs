//! Q on the full product of the axes, applied without ever being formed.

use std::ops::Range;

use rayon::prelude::*;

use super::{Factors, Kernel};
use crate::numerics::dense::{self, add_scaled, combine_rows, rotate_product, row};
use crate::numerics::vectorized;

/// Whether Q acts on a law, from the left, or on a function, from the right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Law,
    Function,
}

/// What is asked of one unit at the time of a visit, beyond that it has survived (0).
#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Causes = 1,
    Preventive = 2,
}

/// The product space, with an axis for each unit. The first axis is the slowest index.
#[derive(Clone)]
pub(crate) struct Tensor<'a> {
    failure_rate: f64,
    weights: &'a [f64],
    pub axes: Vec<&'a Factors>,
    /// The group of each axis.
    pub groups: Vec<usize>,
}

impl<'a> Tensor<'a> {
    pub fn new(kernel: &'a Kernel) -> Self {
        let counts = kernel.fleet.groups.iter().map(|group| group.count as usize);
        let groups: Vec<usize> = counts
            .enumerate()
            .flat_map(|(g, count)| std::iter::repeat_n(g, count))
            .collect();
        Self {
            failure_rate: kernel.fleet.failure_rate,
            weights: &kernel.rule.weights,
            axes: groups.iter().map(|&g| &kernel.factors[g]).collect(),
            groups,
        }
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.axes.iter().map(|axis| axis.rank()).product()
    }

    /// The floating-point operations in one product with Q.
    pub fn flops(&self) -> f64 {
        let ranks: usize = self.axes.iter().map(|axis| axis.rank()).sum();
        Self::flops_for(
            self.size() as f64,
            ranks as f64,
            self.axes.len() as f64,
            self.weights.len() as f64,
        )
    }

    /// The same from the size, the sum of the ranks, and the numbers of axes and times.
    pub fn flops_for(size: f64, ranks: f64, axes: f64, times: f64) -> f64 {
        // Small ranks are bound by memory, as if they were larger by this much.
        const TRAFFIC: f64 = 5.0;
        4.0 * size * times * (ranks + TRAFFIC * axes) * (axes - 1.0).max(0.5) / axes
    }

    /// ⊗ᵢ of one vector for each axis.
    pub fn outer(&self, vector: impl Fn(&Factors) -> &[f64]) -> Vec<f64> {
        self.axes.iter().fold(vec![1.0], |so_far, axis| {
            so_far
                .iter()
                .flat_map(|a| vector(axis).iter().map(move |b| a * b))
                .collect()
        })
    }

    /// `tensor` with `axis` summed against `vector`.
    pub fn contract(&self, tensor: &[f64], axis: usize, vector: &[f64]) -> Vec<f64> {
        let inner: usize = self.axes[axis + 1..]
            .iter()
            .map(|axis| axis.rank())
            .product();
        let mut out = vec![0.0; tensor.len() / vector.len()];
        for (out, slab) in out
            .chunks_mut(inner)
            .zip(tensor.chunks(inner * vector.len()))
        {
            combine_rows(out, vector, slab);
        }
        out
    }

    /// Where a table of outcomes holds the entry in which the listed axes have these outcomes, and
    /// all others survive.
    pub fn entry(&self, outcomes: impl IntoIterator<Item = (usize, Outcome)>) -> usize {
        let place = |axis: usize| 3_usize.pow((self.axes.len() - 1 - axis) as u32);
        outcomes
            .into_iter()
            .map(|(axis, outcome)| place(axis) * outcome as usize)
            .sum()
    }

    /// For a law: the table of ∫ exp(−λt) ⊗ᵢ (uᵢ, dᵢ or pᵢ) dt over all 3ᵐ outcomes. For a table
    /// of weights on the outcomes: the function that they add up to.
    pub fn outcomes(&self, side: Side, input: &[f64]) -> Vec<f64> {
        let room = self.axes.iter().map(|axis| axis.rank().max(3)).product();
        let size = match side {
            Side::Law => 3_usize.pow(self.axes.len() as u32),
            Side::Function => self.size(),
        };
        let (mut total, mut now, mut next) = (vec![0.0; size], vec![0.0; room], vec![0.0; room]);
        let mut matrix = Vec::new();
        for (node, &weight) in self.weights.iter().enumerate() {
            let mut length = input.len();
            for (index, axis) in self.axes.iter().enumerate() {
                let vectors = [&axis.survival, &axis.passage, &axis.preventive]
                    .map(|factor| row(factor, node));
                matrix.clear();
                let rows = if side == Side::Law {
                    matrix.extend((0..axis.rank()).flat_map(|k| vectors.map(|vector| vector[k])));
                    axis.rank()
                } else {
                    matrix.extend(vectors.iter().copied().flatten());
                    3
                };
                rotate_product(
                    &mut next,
                    if index == 0 { input } else { &now[..length] },
                    &matrix,
                    rows,
                );
                length = length / rows * (matrix.len() / rows);
                std::mem::swap(&mut now, &mut next);
            }
            add_scaled(&mut total, weight, &now);
        }
        total
    }
}

/// One axis at one time, as a sweep multiplies by it.
struct Stage {
    rank: usize,
    /// K, then a last row that says where a just-in-time replacement lands.
    matrix: Vec<f64>,
    /// What a just-in-time replacement takes.
    source: Vec<f64>,
}

impl Stage {
    fn new(axis: &Factors, node: usize, side: Side) -> Self {
        let (rank, step) = (axis.rank(), axis.step(node));
        let (passage, new) = (row(&axis.passage, node), axis.axis.new.as_slice());
        let (mut matrix, source, landing): (Vec<f64>, _, _) = match side {
            Side::Law => (step.to_vec(), passage, new),
            Side::Function => (
                (0..rank * rank)
                    .map(|k| step[k % rank * rank + k / rank])
                    .collect(),
                new,
                passage,
            ),
        };
        matrix.extend(landing);
        Self {
            rank,
            matrix,
            source: source.to_vec(),
        }
    }
}

/// A fixed share of the time nodes, with room to work in.
struct Share {
    nodes: Range<usize>,
    /// No unit has caused the visit yet (y), and one has (z); each with a spare.
    quiet: [Vec<f64>; 2],
    caused: [Vec<f64>; 2],
    total: Vec<f64>,
}

/// Multiplies by Q from one side, again and again, without allocating.
pub(crate) struct Sweeper<'a> {
    tensor: &'a Tensor<'a>,
    /// For each time node, each axis.
    stages: Vec<Vec<Stage>>,
    shares: Vec<Share>,
}

impl<'a> Sweeper<'a> {
    /// Vectors of the tensor's size that a sweeper holds at most.
    pub const VECTORS: usize = 12;

    pub fn new(tensor: &'a Tensor, side: Side) -> Self {
        /// Below this a product is quicker than waking a thread.
        const SHARED_FROM: f64 = 2e7;
        let (size, times) = (tensor.size(), tensor.weights.len());
        let least_rank = tensor
            .axes
            .iter()
            .map(|axis| axis.rank())
            .min()
            .unwrap_or(1);
        // The split depends on the problem alone, so the sum's order never depends on the threads.
        let count = if tensor.flops() < SHARED_FROM { 1 } else { 2 };
        let share = |k: usize| Share {
            nodes: k * times / count..(k + 1) * times / count,
            quiet: [(); 2].map(|()| vec![0.0; size]),
            caused: [(); 2].map(|()| vec![0.0; size + size / least_rank]),
            total: vec![0.0; size],
        };
        let stages = |node| {
            tensor
                .axes
                .iter()
                .map(|axis| Stage::new(axis, node, side))
                .collect()
        };
        Self {
            tensor,
            stages: (0..times).map(stages).collect(),
            shares: (0..count).map(share).collect(),
        }
    }

    /// out = x Q for a law x, or Q x for a function.
    pub fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let (tensor, stages) = (self.tensor, &self.stages);
        let sweep = |share: &mut Share| {
            share.total.fill(0.0);
            for node in share.nodes.clone() {
                share.add(x, &stages[node], tensor.failure_rate, tensor.weights[node]);
            }
        };
        match self.shares.as_mut_slice() {
            [only] => sweep(only),
            shares => shares.par_iter_mut().for_each(sweep),
        }
        out.fill(0.0);
        self.shares
            .iter()
            .for_each(|share| add_scaled(out, 1.0, &share.total));
    }
}

impl Share {
    /// Adds one time node: from (y, z) = (x, λx), each axis makes (y K, z K + (y d) e), and z ends
    /// as the integrand.
    fn add(&mut self, x: &[f64], stages: &[Stage], failure_rate: f64, weight: f64) {
        let size = x.len();
        let ([quiet, spare_quiet], [caused, spare_caused]) = (&mut self.quiet, &mut self.caused);
        vectorized(
            #[inline(always)]
            || {
                for (index, stage) in stages.iter().enumerate() {
                    let (rank, rest) = (stage.rank, size / stage.rank);
                    let (step, landing) = stage.matrix.split_at(rank * rank);
                    let before = if index == 0 { x } else { &quiet[..] };
                    combine_rows(&mut caused[size..][..rest], &stage.source, before);
                    if index == 0 || index + 1 < stages.len() {
                        rotate_product(spare_quiet, before, step, rank);
                    }
                    if index == 0 {
                        // Here z = λy, so z K is already known.
                        let rows = spare_caused
                            .chunks_exact_mut(rank)
                            .zip(spare_quiet.chunks_exact(rank));
                        for ((out, stepped), taken) in rows.zip(&caused[size..][..rest]) {
                            for k in 0..rank {
                                out[k] = failure_rate * stepped[k] + taken * landing[k];
                            }
                        }
                    } else {
                        rotate_product(
                            spare_caused,
                            &caused[..size + rest],
                            &stage.matrix,
                            rank + 1,
                        );
                    }
                    std::mem::swap(quiet, spare_quiet);
                    std::mem::swap(caused, spare_caused);
                }
                dense::add_scaled(&mut self.total, weight, caused);
            },
        );
    }
}
