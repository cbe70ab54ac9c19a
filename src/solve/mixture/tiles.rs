//! Product tests packed side by side, so that a state meets a vector of them at a time.

use std::ops::{Add, Mul};

use super::space::Space;
use crate::numerics::dense::dot;

/// Tests in one tile: four AVX registers.
pub(super) const TILE: usize = 16;

/// One number for each test of a tile.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Wide(pub [f64; TILE]);

impl Wide {
    pub const ZERO: Self = Self([0.0; TILE]);
    pub const ONE: Self = Self([1.0; TILE]);

    /// Σ weightsₖ × rowsₖ.
    #[inline(always)]
    pub fn combine(weights: &[f64], rows: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for (&weight, &row) in weights.iter().zip(rows) {
            sum = sum + row * weight;
        }
        sum
    }

    /// `combine` for two sets of weights, which share the loads of `rows` and fill the registers.
    /// `FUSED` needs fused multiply-add in the processor to be quick.
    #[inline(always)]
    pub fn combine_two<const FUSED: bool>([a, b]: [&[f64]; 2], rows: &[Self]) -> [Self; 2] {
        let mut sums = [Self::ZERO; 2];
        for ((row, &a), &b) in rows.iter().zip(a).zip(b) {
            for (sum, weight) in sums.iter_mut().zip([a, b]) {
                for k in 0..TILE {
                    sum.0[k] = if FUSED {
                        row.0[k].mul_add(weight, sum.0[k])
                    } else {
                        row.0[k] * weight + sum.0[k]
                    };
                }
            }
        }
        sums
    }

    #[inline(always)]
    pub fn power(self, exponent: u32) -> Self {
        if exponent == 0 {
            return Self::ONE;
        }
        let mut result = self;
        for bit in (0..exponent.ilog2()).rev() {
            result = result * result;
            if exponent >> bit & 1 == 1 {
                result = result * self;
            }
        }
        result
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for k in 0..TILE {
            self.0[k] += other.0[k];
        }
        self
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline(always)]
    fn mul(mut self, other: Self) -> Self {
        for k in 0..TILE {
            self.0[k] *= other.0[k];
        }
        self
    }
}

impl Mul<f64> for Wide {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([factor; TILE])
    }
}

/// Up to [`TILE`] tests, each with a factor in front. Unused places have the factor 0.
pub(super) struct Tile {
    pub scales: Wide,
    pub coordinates: Vec<Wide>,
    /// For each group, eφ.
    pub at_new: Vec<Wide>,
}

impl Tile {
    /// The tiles of `scales`ₖ × `tests`ₖ.
    pub fn pack(space: &Space, tests: &[&[f64]], scales: &[f64]) -> Vec<Self> {
        let pack = |(tests, scales): (&[&[f64]], &[f64])| {
            let mut tile = Self {
                scales: Wide::ZERO,
                coordinates: vec![Wide::ZERO; tests[0].len()],
                at_new: vec![Wide::ZERO; space.factors.len()],
            };
            tile.scales.0[..scales.len()].copy_from_slice(scales);
            for (place, test) in tests.iter().enumerate() {
                tile.coordinates
                    .iter_mut()
                    .zip(*test)
                    .for_each(|(wide, &value)| wide.0[place] = value);
                for (g, factor) in space.factors.iter().enumerate() {
                    tile.at_new[g].0[place] = dot(space.new_unit(g), &test[factor.clone()]);
                }
            }
            tile
        };
        tests
            .chunks(TILE)
            .zip(scales.chunks(TILE))
            .map(pack)
            .collect()
    }

    /// The coordinates of one group's factors.
    #[inline(always)]
    pub fn factor(&self, space: &Space, group: usize) -> &[Wide] {
        &self.coordinates[space.factors[group].clone()]
    }

    /// ∏ (νᵢ φᵢ)ⁿⁱ: the value of each test in `state`.
    #[inline(always)]
    pub fn pair(&self, space: &Space, state: &[f64]) -> Wide {
        let mut product = self.scales;
        for lane in &space.lanes {
            product = product
                * Wide::combine(&state[lane.law.clone()], self.factor(space, lane.group))
                    .power(lane.count);
        }
        product
    }
}

/// A product over units in which none has caused the visit (`quiet`), or one has (`caused`).
#[derive(Clone, Copy)]
pub(super) struct Paths {
    pub quiet: Wide,
    pub caused: Wide,
}

impl Paths {
    pub const ONE: Self = Self {
        quiet: Wide::ONE,
        caused: Wide::ZERO,
    };

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            quiet: self.quiet * other.quiet,
            caused: self.caused * other.quiet + self.quiet * other.caused,
        }
    }

    #[inline(always)]
    pub fn power(self, count: u32) -> Self {
        if count == 0 {
            return Self::ONE;
        }
        let fewer = self.quiet.power(count - 1);
        Self {
            quiet: fewer * self.quiet,
            caused: fewer * self.caused * f64::from(count),
        }
    }
}
