//! The gamma law of rate 1, for one shape and many levels.
//!
//! An axis needs thousands of values of P to an absolute 1e-15. `statrs` loses two to four
//! digits of that in its prefactor and takes a level at a time, so it serves only the far upper
//! tail, where those digits do not count.

use std::f64::consts::TAU;

use super::vectorized;

/// Levels whose series are summed side by side.
const LANES: usize = 16;
/// Shapes from here on use Stirling's series, which is then exact to rounding.
const STIRLING_FROM: f64 = 16.0;
/// A leading term below this leaves P at 0 or 1.
const NEGLIGIBLE: f64 = 1e-19;
/// Above the shape, a leading term below this is the far upper tail.
const FAR_TAIL: f64 = 1e-4;

/// ln Γ(a + 1) − ln(√(2πa) (a / e)ᵃ), for a > 0.
pub(crate) fn stirling_error(a: f64) -> f64 {
    if a < STIRLING_FROM {
        return (libm::tgamma(a + 1.0) * a.exp() / (a.powf(a) * (TAU * a).sqrt())).ln();
    }
    let x = a.powi(-2);
    (1.0 / 12.0 - x * (1.0 / 360.0 - x * (1.0 / 1260.0 - x * (1.0 / 1680.0 - x / 1188.0)))) / a
}

/// The gamma law of one shape a ≥ 0. Shape 0 is the unit mass at 0.
#[derive(Clone, Copy)]
pub(crate) struct Law {
    shape: f64,
    /// The part of `term` that does not depend on the level.
    scale: f64,
}

impl Law {
    pub fn new(shape: f64) -> Self {
        let scale = if shape < STIRLING_FROM {
            libm::tgamma(shape + 1.0).recip()
        } else {
            (-stirling_error(shape)).exp() / (TAU * shape).sqrt()
        };
        Self { shape, scale }
    }

    /// xᵃ e⁻ˣ / Γ(a + 1), for a level x > 0 with its logarithm.
    #[inline]
    fn term(&self, level: f64, log_level: f64) -> f64 {
        let a = self.shape;
        let exponent = if a < STIRLING_FROM {
            a * log_level - level
        } else if (level - a).abs() < 0.5 * a {
            a * ((level - a) / a).ln_1p() + (a - level)
        } else {
            a * (level / a).ln() + (a - level)
        };
        if exponent < -700.0 {
            0.0
        } else {
            self.scale * exponent.exp()
        }
    }

    /// The level times the density there, which stays finite as the level goes to 0.
    #[inline]
    pub fn log_scale_density(&self, level: f64, log_level: f64) -> f64 {
        self.shape * self.term(level, log_level)
    }

    /// P(a, x) for each level x > 0, given with its logarithm.
    pub fn below_each(&self, levels: &[f64], log_levels: &[f64], out: &mut [f64]) {
        let a = self.shape;
        if a == 0.0 {
            return out.fill(1.0);
        }
        let blocks = levels.chunks(LANES).zip(log_levels.chunks(LANES));
        for ((levels, logs), out) in blocks.zip(out.chunks_mut(LANES)) {
            let (mut summed, mut top) = ([0.0; LANES], 0.0_f64);
            for (lane, (&x, &log)) in levels.iter().zip(logs).enumerate() {
                let term = self.term(x, log);
                out[lane] = if term < NEGLIGIBLE {
                    f64::from(x > a)
                } else if term < FAR_TAIL && x > a + 1.0 {
                    1.0 - statrs::function::gamma::gamma_ur(a, x)
                } else {
                    summed[lane] = x;
                    top = top.max(x);
                    term
                };
            }
            let sums = series(a, &summed, top);
            out.iter_mut()
                .zip(sums)
                .for_each(|(value, sum)| *value *= sum);
        }
    }
}

/// Σₖ xᵏ / ((a + 1) … (a + k)) for levels up to `top`.
fn series(a: f64, levels: &[f64; LANES], top: f64) -> [f64; LANES] {
    vectorized(
        #[inline(always)]
        || {
            let (mut terms, mut sums) = ([1.0; LANES], [1.0; LANES]);
            let (mut divisor, mut top_term, mut top_sum) = (a, 1.0, 1.0);
            while top_term > 1e-17 * top_sum {
                divisor += 1.0;
                let factor = divisor.recip();
                for lane in 0..LANES {
                    terms[lane] *= levels[lane] * factor;
                    sums[lane] += terms[lane];
                }
                top_term *= top * factor;
                top_sum += top_term;
            }
            sums
        },
    )
}

/// The regularized lower incomplete gamma function P(a, x), for a ≥ 0 and x > 0.
pub(crate) fn below(shape: f64, level: f64) -> f64 {
    let mut out = [0.0];
    Law::new(shape).below_each(&[level], &[level.ln()], &mut out);
    out[0]
}

/// The least x > 0, to a thousandth, at which the rising function `f` reaches `target`.
pub(crate) fn crossing(f: impl Fn(f64) -> f64, target: f64, guess: f64) -> f64 {
    let mut high = guess;
    while f(high) < target && high < f64::MAX / 4.0 {
        high *= 2.0;
    }
    while f(high / 2.0) >= target && high > f64::MIN_POSITIVE {
        high /= 2.0;
    }
    let mut low = high / 2.0;
    for _ in 0..10 {
        let middle = low.midpoint(high);
        if f(middle) < target {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// A shape from which on P(a, level) is below exp(−`accuracy`).
pub(crate) fn vanishing_shape(level: f64, accuracy: f64) -> f64 {
    // The leading term of P's series times its geometric bound, in logarithms.
    let log_level = level.ln();
    let minus_log_bound = |a: f64| {
        if a <= level {
            return 0.0;
        }
        libm::lgamma(a + 1.0) + level - a * log_level + (1.0 - level / (a + 1.0)).ln()
    };
    crossing(minus_log_bound, accuracy, level + 1.0)
}

/// The mean time to pass `level` at shape 1, within a few tens of percent: for sizing only.
pub(crate) fn rough_passage_time(level: f64) -> f64 {
    if level > 0.3 {
        level + 0.5
    } else {
        (0.05 - level.ln()).recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn agrees_with_statrs_and_puruspe() {
        for a in [1e-3, 0.3, 1.0, 7.5, 15.9, 16.1, 60.0, 900.0, 9000.0] {
            for step in -30..=30 {
                let x = a * (f64::from(step) * 0.3 / f64::sqrt(a + 1.0)).exp();
                let statrs_error = if a < 100.0 { 1e-13 } else { 3e-11 };
                assert_abs_diff_eq!(
                    below(a, x),
                    statrs::function::gamma::gamma_lr(a, x),
                    epsilon = statrs_error
                );
                if (0.3..100.0).contains(&a) {
                    assert_abs_diff_eq!(below(a, x), puruspe::gammp(a, x), epsilon = 1e-8);
                }
            }
        }
    }

    #[test]
    fn keeps_fifteen_digits_where_a_closed_form_exists() {
        for x in [1e-9, 0.01, 0.7, 3.0, 8.0, 14.0, 30.0] {
            assert_abs_diff_eq!(below(1.0, x), -f64::exp_m1(-x), epsilon = 2e-15);
            assert_abs_diff_eq!(below(0.5, x), libm::erf(x.sqrt()), epsilon = 2e-15);
        }
    }

    #[test]
    fn the_vanishing_shape_is_tight() {
        for level in [1e-200, 1e-6, 0.5, 7.0, 2000.0] {
            let shape = vanishing_shape(level, 25.0);
            assert!(below(shape, level) <= f64::exp(-25.0));
            assert!(below(0.9 * shape, level) > f64::exp(-25.0));
        }
    }
}
