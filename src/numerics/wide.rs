//! A few numbers side by side, which the compiler keeps in vector registers.

use std::ops::{Add, Mul};

/// `N` numbers, with arithmetic place by place.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Wide<const N: usize>(pub [f64; N]);

impl<const N: usize> Wide<N> {
    pub const ZERO: Self = Self([0.0; N]);
    pub const ONE: Self = Self([1.0; N]);

    /// self + a × b. `FUSED` needs fused multiply-add in the processor to be quick.
    #[inline(always)]
    pub fn plus_product<const FUSED: bool>(mut self, a: Self, b: Self) -> Self {
        for k in 0..N {
            self.0[k] = if FUSED {
                a.0[k].mul_add(b.0[k], self.0[k])
            } else {
                a.0[k] * b.0[k] + self.0[k]
            };
        }
        self
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }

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
    #[inline(always)]
    pub fn combine_two<const FUSED: bool>([a, b]: [&[f64]; 2], rows: &[Self]) -> [Self; 2] {
        let mut sums = [Self::ZERO; 2];
        for ((&row, &a), &b) in rows.iter().zip(a).zip(b) {
            for (sum, weight) in sums.iter_mut().zip([a, b]) {
                *sum = sum.plus_product::<FUSED>(row, Self([weight; N]));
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

impl<const N: usize> Add for Wide<N> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for k in 0..N {
            self.0[k] += other.0[k];
        }
        self
    }
}

impl<const N: usize> Mul for Wide<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(mut self, other: Self) -> Self {
        for k in 0..N {
            self.0[k] *= other.0[k];
        }
        self
    }
}

impl<const N: usize> Mul<f64> for Wide<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([factor; N])
    }
}
