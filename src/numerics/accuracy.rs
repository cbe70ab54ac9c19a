//! One number for the resolution of every grid, series and rule.

/// The size of every discretisation error, as the exponent E in exp(−E).
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Accuracy(pub f64);

impl Accuracy {
    /// Beyond this, rounding rules.
    const MOST: f64 = 35.0;

    pub fn from_digits(digits: f64) -> Self {
        Self(0.0).plus(digits * std::f64::consts::LN_10)
    }

    pub fn plus(self, more: f64) -> Self {
        Self((self.0 + more).min(Self::MOST))
    }

    pub fn error(self) -> f64 {
        (-self.0).exp()
    }

    /// The Chebyshev degree for exp(−x) on [0, `stiffness`]: its coefficients fall like
    /// exp(−k² / stiffness). A gamma law's spread acts like a decay rate of 2.
    pub fn degree(self, stiffness: f64) -> usize {
        ((self.0 * stiffness).sqrt() + 0.1 * self.0 + 3.0).ceil() as usize
    }
}
