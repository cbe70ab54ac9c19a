//! The regularized incomplete beta function, for parameters of any size.
//!
//! `statrs` loses digits in its prefactor in proportion to the parameters, and ends its continued
//! fraction before large ones have converged.

use std::f64::consts::TAU;

use super::gamma::stirling_error;

/// A number x in [0, 1] with 1 − x, each free of cancellation.
#[derive(Clone, Copy)]
pub(crate) struct Split {
    pub share: f64,
    pub rest: f64,
}

impl Split {
    /// x = `part` / (`part` + `other`).
    pub fn new(part: f64, other: f64) -> Self {
        Self {
            share: part / (part + other),
            rest: other / (part + other),
        }
    }

    pub fn mirrored(self) -> Self {
        Self {
            share: self.rest,
            rest: self.share,
        }
    }

    /// I(x; a, b) − I(x; a + 1, b) = xᵃ (1 − x)ᵇ Γ(a + b) / (Γ(a + 1) Γ(b)), for a ≥ 0 and b ≥ 0
    /// that are not both 0. It is taken about its saddle point, where no large logarithms cancel.
    pub fn term(self, a: f64, b: f64) -> f64 {
        if b == 0.0 || self.rest == 0.0 {
            return 0.0;
        }
        if a < 1e-30 {
            return (-b * (self.share / self.rest).ln_1p()).exp();
        }
        let (total, excess) = (a + b, b * self.share - a * self.rest);
        let log = |count: f64, share: f64, excess: f64| {
            if excess.abs() < 0.5 * count {
                count * (excess / count).ln_1p()
            } else {
                count * (total * share / count).ln()
            }
        };
        let exponent = log(a, self.share, excess) + log(b, self.rest, -excess);
        let correction = stirling_error(total) - stirling_error(a) - stirling_error(b);
        (exponent + correction).exp() * (b / (TAU * a * total)).sqrt()
    }

    /// I(x; a, b), for a ≥ 0 and b ≥ 0: 1 where a is 0.
    pub fn below(self, a: f64, b: f64) -> f64 {
        if a == 0.0 || self.rest == 0.0 {
            1.0
        } else if (b + 1.0) * self.share < (a + 1.0) * self.rest {
            self.lower_tail(a, b)
        } else if b == 0.0 {
            0.0
        } else {
            1.0 - self.mirrored().lower_tail(b, a)
        }
    }

    /// The continued fraction of DiDonato and Morris (1992), by Lentz's method.
    fn lower_tail(self, a: f64, b: f64) -> f64 {
        const MOST_STEPS: u32 = 20_000;
        let (term, x) = (self.term(a, b), self.share);
        if term == 0.0 {
            return 0.0;
        }
        let shortfall = a * self.rest - b * x + 1.0;
        // Its first level is divided by a, which may be tiny.
        let mut value = shortfall / (a + 1.0);
        let (mut upper, mut lower) = (value, 0.0);
        for m in (1..MOST_STEPS).map(f64::from) {
            let (middle, across) = (a + 2.0 * m - 1.0, m * (b - m) * x);
            let first = if m == 1.0 { 1.0 } else { a + m - 1.0 };
            let numerator = first / middle * (a + b + m - 1.0) / middle * across * x;
            let denominator =
                m + across / middle + (a + m) / (middle + 2.0) * (shortfall + m * (2.0 - x));
            lower = (denominator + numerator * lower).recip();
            upper = denominator + numerator / upper;
            value *= upper * lower;
            if (upper * lower - 1.0).abs() <= 2.0 * f64::EPSILON {
                break;
            }
        }
        term / value
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use statrs::function::beta::beta_reg;

    use super::*;
    use crate::numerics::gamma;

    #[test]
    fn agrees_with_statrs_and_tends_to_the_gamma_law() {
        let sizes = [1e-3, 0.4, 1.0, 6.5, 17.0, 240.0];
        for (a, b) in sizes.into_iter().flat_map(|a| sizes.map(|b| (a, b))) {
            for x in [1e-9, 0.03, 0.5, 0.8, 0.999] {
                let split = Split::new(x, 1.0 - x);
                assert_abs_diff_eq!(split.below(a, b), beta_reg(a, b, x), epsilon = 1e-12);
                let step = split.below(a, b) - split.below(a + 1.0, b);
                assert_abs_diff_eq!(split.term(a, b), step, epsilon = 1e-14);
            }
        }
        for (a, level) in [(0.2, 0.1), (3.0, 7.0), (900.0, 930.0), (9000.0, 8900.0)] {
            let chance = Split::new(level, 1e20).below(a, 1e20);
            assert_abs_diff_eq!(chance, gamma::below(a, level), epsilon = 1e-12);
        }
    }
}
