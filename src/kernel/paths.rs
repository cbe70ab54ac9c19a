//! Products over units in which at most one unit causes the visit.

use std::ops::{Add, Mul};

use crate::numerics::Ring;

/// The terms in which no unit has caused the visit (`quiet`), and those in which one has: the
/// number `quiet` + ε `caused`, with ε² = 0. Paths of paths hold one cause and one cost.
#[derive(Clone, Copy)]
pub(crate) struct Paths<T> {
    pub quiet: T,
    pub caused: T,
}

impl<T: Ring> Paths<T> {
    /// Before the first unit, only a failure can have caused the visit.
    #[inline(always)]
    pub fn start(quiet: T, failure_rate: f64) -> Self {
        Self {
            quiet,
            caused: quiet * failure_rate,
        }
    }
}

impl<T: Ring> Ring for Paths<T> {
    const ZERO: Self = Self {
        quiet: T::ZERO,
        caused: T::ZERO,
    };
    const ONE: Self = Self {
        quiet: T::ONE,
        caused: T::ZERO,
    };

    #[inline(always)]
    fn power(self, count: u32) -> Self {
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

impl<T: Ring> Add for Paths<T> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            quiet: self.quiet + other.quiet,
            caused: self.caused + other.caused,
        }
    }
}

impl<T: Ring> Mul for Paths<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            quiet: self.quiet * other.quiet,
            caused: self.caused * other.quiet + self.quiet * other.caused,
        }
    }
}

impl<T: Ring> Mul<f64> for Paths<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self {
            quiet: self.quiet * factor,
            caused: self.caused * factor,
        }
    }
}

/// `start` times every factor, each with its count. `others[k]` becomes that product with one of
/// the factors k left out; products from both ends need no division for it.
#[inline(always)]
pub(crate) fn leave_one_out<T: Ring>(
    start: T,
    factor: impl Fn(usize) -> (T, u32),
    others: &mut [T],
) -> T {
    let mut before = start;
    for (k, others) in others.iter_mut().enumerate() {
        let (own, count) = factor(k);
        *others = if count == 1 {
            before
        } else {
            before * own.power(count - 1)
        };
        before = *others * own;
    }
    let mut after = T::ONE;
    for (k, others) in others.iter_mut().enumerate().rev() {
        let (own, count) = factor(k);
        *others = *others * after;
        after = after * if count == 1 { own } else { own.power(count) };
    }
    before
}
