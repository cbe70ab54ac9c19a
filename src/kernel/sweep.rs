//! Products with Q, which is never formed.
//!
//! At each time node, from (y, z) = (x, λx), each axis in turn makes (y K, z K + (y d) e), and z
//! ends as the integrand. Vector instructions run over the time nodes, so that the short fibres of
//! a cross waste none of their width.

use rayon::prelude::*;

use super::cross::Fibres;
use super::{Lane, Paths, TIMES, Tensor};
use crate::numerics::dense::add_scaled;
use crate::numerics::{Ring, Wide, has_fused_multiply_add, vectorized};

/// One number for each time node of a batch.
type Timed = Wide<TIMES>;

/// Whether Q acts on a law, from the left, or on a function, from the right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Law,
    Function,
}

/// One axis at one batch of time nodes.
struct Stage {
    /// K, with a row for each coordinate that it acts on.
    matrix: Vec<Timed>,
    /// What a just-in-time replacement takes, and where it lands.
    source: Vec<Timed>,
    landing: Vec<Timed>,
}

impl Stage {
    fn new(axis: &Lane, nodes: [usize; TIMES], side: Side) -> Self {
        let (rank, steps) = (axis.rank(), nodes.map(|node| axis.step(node)));
        let passage = (0..rank).map(|k| Wide(nodes.map(|node| axis.passage(node)[k])));
        let new = axis.new.iter().map(|&value| Wide([value; TIMES]));
        let (source, landing, strides) = match side {
            Side::Law => (passage.collect(), new.collect(), (rank, 1)),
            Side::Function => (new.collect(), passage.collect(), (1, rank)),
        };
        let mut matrix = Vec::with_capacity(rank * rank);
        for from in 0..rank {
            let entry = |to: usize| Wide(steps.map(|step| step[from * strides.0 + to * strides.1]));
            matrix.extend((0..rank).map(entry));
        }
        Self {
            matrix,
            source,
            landing,
        }
    }
}

/// A fixed share of the time nodes, with room to work in.
struct Share {
    /// For each of its batches of nodes: the weights, and a stage for each group.
    batches: Vec<(Timed, Vec<Stage>)>,
    room: Room,
}

struct Room {
    failure_rate: f64,
    /// (y, z) between two axes, and on the fibre at hand.
    paths: Vec<Paths<Timed>>,
    held: Vec<Paths<Timed>>,
    total: Vec<f64>,
}

/// Multiplies by Q from one side, again and again, without allocating.
pub(crate) struct Sweeper<'a> {
    /// For each axis, its place among a batch's stages and its fibres.
    axes: Vec<(usize, &'a Fibres)>,
    shares: Vec<Share>,
    /// The work of one product.
    pub work: f64,
}

impl<'a> Sweeper<'a> {
    /// The numbers that a sweeper and its tensor hold for each coordinate.
    pub fn numbers(axes: f64) -> f64 {
        2.0 * (2 * TIMES + 1) as f64 + 0.75 * axes
    }

    /// The work of one product, from the sum over the axes of the mean length of an entry's fibre.
    pub fn work_for(size: f64, lengths: f64, axes: f64, times: f64) -> f64 {
        // Short fibres are bound by memory, as if they were longer by this much; more so beyond the cache.
        let traffic = (size / 1.5e4).clamp(4.0, 24.0);
        4.0 * size * times * (lengths * (axes - 1.0).max(0.5) / axes + traffic * axes)
    }

    pub fn new(tensor: &'a Tensor, side: Side) -> Self {
        /// Below this a product is quicker than waking a thread.
        const SHARED_FROM: f64 = 2e7;
        let (size, rule) = (tensor.size(), &tensor.kernel.rule);
        let (mut kinds, mut axes) = (Vec::<&Lane>::new(), Vec::new());
        for (axis, &lane) in tensor.lanes.iter().enumerate() {
            if kinds.last().is_none_or(|&last| !std::ptr::eq(last, lane)) {
                kinds.push(lane);
            }
            axes.push((kinds.len() - 1, tensor.fibres(axis)));
        }
        let classes = axes.iter().flat_map(|axis| axis.1.iter().enumerate());
        let lengths: usize = classes.map(|(length, places)| length * places.len()).sum();
        let work = Self::work_for(
            size as f64,
            lengths as f64 / size as f64,
            axes.len() as f64,
            rule.times.len() as f64,
        );
        // The split depends on the problem alone, so the sum's order never depends on the threads.
        let count = if work < SHARED_FROM { 1 } else { 2 };
        let batch = |nodes| {
            let stages = kinds.iter().map(|axis| Stage::new(axis, nodes, side));
            (rule.weights_of(nodes), stages.collect())
        };
        let longest = kinds.iter().map(|axis| axis.rank()).max().unwrap_or(1);
        let share = |k: usize| Share {
            batches: rule.batches().skip(k).step_by(count).map(batch).collect(),
            room: Room {
                failure_rate: tensor.kernel.fleet.failure_rate,
                paths: vec![Paths::ONE; size],
                held: vec![Paths::ONE; longest],
                total: vec![0.0; size],
            },
        };
        Self {
            shares: (0..count).map(share).collect(),
            axes,
            work,
        }
    }

    /// out = x Q for a law x, or Q x for a function.
    pub fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let axes = &self.axes;
        let sweep = |share: &mut Share| {
            if has_fused_multiply_add() {
                share.sweep::<true>(x, axes);
            } else {
                share.sweep::<false>(x, axes);
            }
        };
        match self.shares.as_mut_slice() {
            [only] => sweep(only),
            shares => shares.par_iter_mut().for_each(sweep),
        }
        out.fill(0.0);
        for share in &self.shares {
            add_scaled(out, 1.0, &share.room.total);
        }
    }
}

impl Share {
    fn sweep<const FUSED: bool>(&mut self, x: &[f64], axes: &[(usize, &Fibres)]) {
        let room = &mut self.room;
        room.total.fill(0.0);
        for (weights, stages) in &self.batches {
            for (index, (kind, fibres)) in axes.iter().enumerate() {
                let pass = match (index == 0, index + 1 == axes.len()) {
                    (true, true) => Pass::<FUSED, true, true>::run,
                    (true, false) => Pass::<FUSED, true, false>::run,
                    (false, true) => Pass::<FUSED, false, true>::run,
                    (false, false) => Pass::<FUSED, false, false>::run,
                };
                pass(room, &stages[*kind], fibres, x, weights);
            }
        }
    }
}

/// The step along one axis. On the `FIRST` z is λy, and after the `LAST` only z is needed, so
/// those take one product with K instead of two.
struct Pass<const FUSED: bool, const FIRST: bool, const LAST: bool>;

impl<const FUSED: bool, const FIRST: bool, const LAST: bool> Pass<FUSED, FIRST, LAST> {
    fn run(room: &mut Room, stage: &Stage, fibres: &Fibres, x: &[f64], weights: &Timed) {
        vectorized(
            #[inline(always)]
            || {
                for (length, places) in fibres.iter().enumerate().skip(1) {
                    match length {
                        1 => Self::short::<1>(room, stage, places, x, *weights),
                        2 => Self::short::<2>(room, stage, places, x, *weights),
                        3 => Self::short::<3>(room, stage, places, x, *weights),
                        4 => Self::short::<4>(room, stage, places, x, *weights),
                        5 => Self::short::<5>(room, stage, places, x, *weights),
                        _ if length >= 8 && (FIRST || LAST) => {
                            Self::long::<8>(room, stage, places, length, x, *weights);
                        }
                        _ => Self::long::<4>(room, stage, places, length, x, *weights),
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn read(paths: &[Paths<Timed>], place: u32, x: &[f64], weights: Timed) -> Paths<Timed> {
        if FIRST {
            Paths::start(weights * x[place as usize], 0.0)
        } else {
            paths[place as usize]
        }
    }

    /// Fibres that fit in the registers.
    #[inline(always)]
    fn short<const N: usize>(
        room: &mut Room,
        stage: &Stage,
        places: &[u32],
        x: &[f64],
        weights: Timed,
    ) {
        for fibre in places.as_chunks::<N>().0 {
            let (mut held, mut taken) = ([Paths::ONE; N], Timed::ZERO);
            for k in 0..N {
                held[k] = Self::read(&room.paths, fibre[k], x, weights);
                taken = taken.plus_product::<FUSED>(held[k].quiet, stage.source[k]);
            }
            let sums = Self::product::<N>(&held, stage, 0);
            for k in 0..N {
                Self::write(room, fibre[k], sums[k], taken, stage.landing[k]);
            }
        }
    }

    /// Longer ones, `N` ≤ `length` coordinates at a time. The last block overlaps the one before it.
    #[inline(always)]
    fn long<const N: usize>(
        room: &mut Room,
        stage: &Stage,
        places: &[u32],
        length: usize,
        x: &[f64],
        weights: Timed,
    ) {
        for fibre in places.chunks_exact(length) {
            let mut taken = Timed::ZERO;
            for ((held, &place), &source) in room.held.iter_mut().zip(fibre).zip(&stage.source) {
                *held = Self::read(&room.paths, place, x, weights);
                taken = taken.plus_product::<FUSED>(held.quiet, source);
            }
            for block in 0..length.div_ceil(N) {
                let start = (block * N).min(length - N);
                let sums = Self::product::<N>(&room.held[..length], stage, start);
                let (fibre, landing) = (&fibre[start..][..N], &stage.landing[start..][..N]);
                for k in 0..N {
                    if start + k >= block * N {
                        Self::write(room, fibre[k], sums[k], taken, landing[k]);
                    }
                }
            }
        }
    }

    /// `N` coordinates of (y K, z K), from `start` on.
    #[inline(always)]
    fn product<const N: usize>(
        held: &[Paths<Timed>],
        stage: &Stage,
        start: usize,
    ) -> [Paths<Timed>; N] {
        let mut sums = [Paths::<Timed>::ZERO; N];
        for (from, held) in held.iter().enumerate() {
            let row = &stage.matrix[from * stage.source.len() + start..][..N];
            for k in 0..N {
                if FIRST || !LAST {
                    sums[k].quiet = sums[k].quiet.plus_product::<FUSED>(held.quiet, row[k]);
                }
                if !FIRST {
                    sums[k].caused = sums[k].caused.plus_product::<FUSED>(held.caused, row[k]);
                }
            }
        }
        sums
    }

    #[inline(always)]
    fn write(room: &mut Room, place: u32, mut sum: Paths<Timed>, taken: Timed, landing: Timed) {
        if FIRST {
            sum = Paths::start(sum.quiet, room.failure_rate);
        }
        sum.caused = sum.caused.plus_product::<FUSED>(taken, landing);
        if LAST {
            room.total[place as usize] += sum.caused.sum();
        } else {
            room.paths[place as usize] = sum;
        }
    }
}
