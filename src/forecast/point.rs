//! One point of a scrambled Sobol sequence, with as many coordinates as a walk asks for.

use sobol_burley::{NUM_DIMENSION_SETS_4D, sample_4d};

/// The points of one sequence.
const LENGTH: u32 = 1 << 16;
/// Moves a coordinate, which has 23 bits, to the middle of its cell.
const HALF_CELL: f64 = 1.0 / (1 << 24) as f64;

pub(super) struct Point {
    index: u32,
    seed: u32,
    taken: u32,
    block: [f32; 4],
}

/// A seed for each list of numbers.
pub(super) fn seed(numbers: [u32; 3]) -> u32 {
    let mix =
        |seed: u32, number| sobol_burley::parts::hash(seed.wrapping_mul(0x9e37_79b9) ^ number);
    numbers.into_iter().fold(0, mix)
}

impl Point {
    /// Point number `index` under a scramble. Points of different `stream`s are independent.
    pub fn new(scramble: u32, stream: u32, index: u32) -> Self {
        Self {
            index: index % LENGTH,
            seed: seed([scramble, stream, index / LENGTH]),
            taken: 0,
            block: [0.0; 4],
        }
    }

    /// The next coordinate, between 0 and 1. Past the sequence's dimensions, another is joined on.
    pub fn uniform(&mut self) -> f64 {
        let (block, within) = (self.taken / 4, self.taken % 4);
        if within == 0 {
            let seed = seed([self.seed, block / NUM_DIMENSION_SETS_4D, 0]);
            self.block = sample_4d(self.index, block % NUM_DIMENSION_SETS_4D, seed);
        }
        self.taken = self.taken.wrapping_add(1);
        f64::from(self.block[within as usize]) + HALF_CELL
    }
}

/// The standard exponential law's quantile.
pub(super) fn exponential(uniform: f64) -> f64 {
    -(-uniform).ln_1p()
}
