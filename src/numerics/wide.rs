//! A few numbers side by side, which the compiler keeps in vector registers.

use std::ops::{Add, Mul};

/// What can be added and multiplied like numbers.
pub(crate) trait Ring:
    Copy + Add<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
    const ZERO: Self;
    const ONE: Self;

    #[inline(always)]
    fn power(self, exponent: u32) -> Self {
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

impl Ring for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
}

/// A floating-point number of either precision.
pub(crate) trait Real: Copy + Add<Output = Self> + Mul<Output = Self> + Into<f64> {
    const ZERO_AND_ONE: [Self; 2];
    fn of(value: f64) -> Self;
    fn fused(self, factor: Self, term: Self) -> Self;
}

macro_rules! real {
    ($type:ty) => {
        impl Real for $type {
            const ZERO_AND_ONE: [Self; 2] = [0.0, 1.0];
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                self.mul_add(factor, term)
            }
        }
    };
}
real!(f32);
real!(f64);

/// `N` numbers, with arithmetic place by place.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Wide<const N: usize, T = f64>(pub [T; N]);

impl<const N: usize, T: Real> Wide<N, T> {
    /// self + a × b. `FUSED` needs fused multiply-add in the processor to be quick.
    #[inline(always)]
    pub fn plus_product<const FUSED: bool>(mut self, a: Self, b: Self) -> Self {
        for k in 0..N {
            self.0[k] = if FUSED {
                a.0[k].fused(b.0[k], self.0[k])
            } else {
                a.0[k] * b.0[k] + self.0[k]
            };
        }
        self
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().map(|&value| value.into()).sum()
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        let mut wide = Self::ZERO;
        for k in 0..N {
            wide.0[k] = T::of(value(k));
        }
        wide
    }

    /// Copies the first numbers to `values`.
    #[inline(always)]
    pub fn write(self, values: &mut [f64]) {
        (values.iter_mut().zip(self.0)).for_each(|(value, own)| *value = own.into());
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
}

impl<const N: usize, T: Real> Ring for Wide<N, T> {
    const ZERO: Self = Self([T::ZERO_AND_ONE[0]; N]);
    const ONE: Self = Self([T::ZERO_AND_ONE[1]; N]);
}

impl<const N: usize, T: Real> Add for Wide<N, T> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for k in 0..N {
            self.0[k] = self.0[k] + other.0[k];
        }
        self
    }
}

impl<const N: usize, T: Real> Mul for Wide<N, T> {
    type Output = Self;
    #[inline(always)]
    fn mul(mut self, other: Self) -> Self {
        for k in 0..N {
            self.0[k] = self.0[k] * other.0[k];
        }
        self
    }
}

impl<const N: usize, T: Real> Mul<f64> for Wide<N, T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([T::of(factor); N])
    }
}
