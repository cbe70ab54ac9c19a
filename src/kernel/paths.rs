//! Products over units in which at most one unit causes the visit.

use crate::numerics::Wide;

/// The terms in which no unit has caused the visit (`quiet`), and those in which one has.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Paths<const N: usize> {
    pub quiet: Wide<N>,
    pub caused: Wide<N>,
}

impl<const N: usize> Paths<N> {
    pub const ONE: Self = Self {
        quiet: Wide::ONE,
        caused: Wide::ZERO,
    };

    /// Before the first unit, only a failure can have caused the visit.
    #[inline(always)]
    pub fn start(quiet: Wide<N>, failure_rate: f64) -> Self {
        Self {
            quiet,
            caused: quiet * failure_rate,
        }
    }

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
