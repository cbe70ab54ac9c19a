//! How long a unit without wear readings lasts.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

use super::limits::{LOGNORMAL_SIGMA, WEIBULL_SHAPE, positive, within};
use crate::error::Result;

/// The family of a [`Lifetime`], with its parameters.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum LifetimeLaw {
    /// A unit outlasts the age t with the chance exp(−(t / `scale`)^`shape`).
    Weibull {
        /// Above 1 a unit wears out, at 1 its hazard is constant, and below 1 it fails early.
        shape: f64,
        /// The characteristic life, by which 63% of units have failed.
        scale: f64,
    },
    /// The logarithm of the life is normal.
    Lognormal {
        /// The age by which half of the units have failed.
        median: f64,
        /// The standard deviation of the logarithm.
        sigma: f64,
    },
}

use LifetimeLaw::{Lognormal, Weibull};

/// The law of the age at which a unit fails. Its functions take ages from 0 to infinity, and keep
/// their relative accuracy in both tails.
///
/// ```
/// use opportune::Lifetime;
///
/// let coupling = Lifetime::weibull(2.5, 1000.0)?;
/// assert_eq!(coupling.mean().round(), 887.0);
/// assert_eq!(coupling.quantile(0.1).round(), 407.0);
/// # Ok::<(), opportune::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Lifetime(LifetimeLaw);

impl Lifetime {
    /// From Weibull's shape (β, 0.1 to 100) and scale (η).
    pub fn weibull(shape: f64, scale: f64) -> Result<Self> {
        Ok(Self(Weibull {
            shape: within("weibull_shape", shape, WEIBULL_SHAPE)?,
            scale: positive("weibull_scale", scale)?,
        }))
    }

    /// From Weibull's shape and the mean life.
    pub fn weibull_with_mean(shape: f64, mean_life: f64) -> Result<Self> {
        let unit = Self::weibull(shape, 1.0)?;
        Ok(unit.stretched(positive("mean_life", mean_life)? / unit.mean()))
    }

    /// A hazard that does not change with age, from the mean life: Weibull's law with the shape 1.
    pub fn constant_hazard(mean_life: f64) -> Result<Self> {
        Self::weibull_with_mean(1.0, mean_life)
    }

    /// From the median, and the standard deviation of the life's logarithm (0.01 to 10).
    pub fn lognormal(median: f64, sigma: f64) -> Result<Self> {
        Ok(Self(Lognormal {
            median: positive("lognormal_median", median)?,
            sigma: within("lognormal_sigma", sigma, LOGNORMAL_SIGMA)?,
        }))
    }

    /// Its family and parameters.
    pub fn law(&self) -> LifetimeLaw {
        self.0
    }

    /// The same law with every life `factor` > 0 times as long.
    pub(crate) fn stretched(self, factor: f64) -> Self {
        Self(match self.0 {
            Weibull { shape, scale } => Weibull {
                shape,
                scale: scale * factor,
            },
            Lognormal { median, sigma } => Lognormal {
                median: median * factor,
                sigma,
            },
        })
    }

    /// The slope k and the age c such that k ln(life / c) has the family's standard law.
    pub(crate) fn slope_and_centre(&self) -> (f64, f64) {
        match self.0 {
            Weibull { shape, scale } => (shape, scale),
            Lognormal { median, sigma } => (sigma.recip(), median),
        }
    }

    /// The law of the same family whose slope is `factor` times this one's, within its range, and
    /// for which k ln(`age` / c) is greater by `shift`.
    pub(super) fn tilted(&self, age: f64, shift: f64, factor: f64) -> Result<Self> {
        /// The centre stays within exp(± this) of `age`, so that it is a usable time.
        const FARTHEST: f64 = 40.0;
        let (slope, centre) = self.slope_and_centre();
        let distance = (age / centre).ln();
        let centre_at = |new: f64| {
            let reach = FARTHEST.max(distance.abs());
            let moved = (distance * (slope / new) + shift / new).clamp(-reach, reach);
            centre * (distance - moved).exp()
        };
        match self.0 {
            Weibull { shape, .. } => {
                let shape = (shape * factor).clamp(WEIBULL_SHAPE.0, WEIBULL_SHAPE.1);
                Self::weibull(shape, centre_at(shape))
            }
            Lognormal { sigma, .. } => {
                let sigma = (sigma / factor).clamp(LOGNORMAL_SIGMA.0, LOGNORMAL_SIGMA.1);
                Self::lognormal(centre_at(sigma.recip()), sigma)
            }
        }
    }

    /// H(age) = −ln S(age), where S is the chance of outlasting it.
    pub fn cumulative_hazard(&self, age: f64) -> f64 {
        match self.0 {
            Weibull { shape, scale } => (age / scale).powf(shape),
            Lognormal { median, sigma } => normal_cumulative_hazard((age / median).ln() / sigma),
        }
    }

    /// S(age), the chance that a new unit outlasts `age`.
    pub fn survival(&self, age: f64) -> f64 {
        (-self.cumulative_hazard(age)).exp()
    }

    /// The rate of failure among the units that have reached `age`. At 0 it is infinite for a
    /// Weibull shape below 1.
    pub fn hazard(&self, age: f64) -> f64 {
        match self.0 {
            Weibull { shape, scale } => shape / scale * (age / scale).powf(shape - 1.0),
            Lognormal { .. } if age == 0.0 || age.is_infinite() => 0.0,
            Lognormal { median, sigma } => normal_hazard((age / median).ln() / sigma) / sigma / age,
        }
    }

    /// The age at which [`Self::cumulative_hazard`] is `value`.
    pub fn age_at_cumulative_hazard(&self, value: f64) -> f64 {
        match self.0 {
            Weibull { shape, scale } => scale * value.powf(shape.recip()),
            Lognormal { median, sigma } => median * (sigma * normal_score(value)).exp(),
        }
    }

    /// The age by which this `share` of new units has failed: 0.1 gives the B10 life.
    pub fn quantile(&self, share: f64) -> f64 {
        self.age_at_cumulative_hazard(-(-share).ln_1p())
    }

    /// The mean life of a new unit.
    pub fn mean(&self) -> f64 {
        match self.0 {
            Weibull { shape, scale } => scale * libm::tgamma(1.0 + shape.recip()),
            Lognormal { median, sigma } => median * (sigma * sigma / 2.0).exp(),
        }
    }

    /// Whether the hazard rises at any age. If not, a new unit is never better than an old one.
    pub fn wears_out(&self) -> bool {
        !matches!(self.0, Weibull { shape, .. } if shape <= 1.0)
    }
}

/// The score from which the normal tail is taken from its continued fraction.
const FAR_TAIL: f64 = 8.0;

/// −ln Q(z), where Q is the upper tail of the standard normal law.
pub(crate) fn normal_cumulative_hazard(z: f64) -> f64 {
    if z < 0.0 {
        -(-0.5 * libm::erfc(-z * FRAC_1_SQRT_2)).ln_1p()
    } else if z < FAR_TAIL {
        -(0.5 * libm::erfc(z * FRAC_1_SQRT_2)).ln()
    } else {
        0.5 * z * z + (TAU.sqrt() * normal_hazard(z)).ln()
    }
}

/// φ(z) / Q(z). In the far tail that is z + 1 / (z + 2 / (z + 3 / …)).
fn normal_hazard(z: f64) -> f64 {
    if z < FAR_TAIL {
        (-0.5 * z * z).exp() / (TAU.sqrt() * 0.5 * libm::erfc(z * FRAC_1_SQRT_2))
    } else {
        (1..=16).rev().fold(z, |tail, k| z + f64::from(k) / tail)
    }
}

/// The z at which −ln Q(z) is `value`: a first guess, and Newton's steps on the logarithm.
fn normal_score(value: f64) -> f64 {
    /// Up to here exp(−value) is a normal number.
    const REPRESENTED: f64 = 700.0;
    use statrs::function::erf::erfc_inv;
    let (mut z, steps) = if value < 0.5 {
        (-SQRT_2 * erfc_inv(-2.0 * (-value).exp_m1()), 1)
    } else if value < REPRESENTED {
        (SQRT_2 * erfc_inv(2.0 * (-value).exp()), 1)
    } else {
        (SQRT_2 * value.sqrt(), 3)
    };
    for _ in 0..steps {
        let reached = normal_cumulative_hazard(z);
        let step = (reached / value).ln() * reached / normal_hazard(z);
        if step.is_finite() {
            z -= step;
        }
    }
    z
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn laws() -> [Lifetime; 4] {
        [
            Lifetime::weibull(0.6, 500.0),
            Lifetime::weibull(12.0, 3.0),
            Lifetime::lognormal(12_000.0, 0.5),
            Lifetime::lognormal(1.0, 0.05),
        ]
        .map(Result::unwrap)
    }

    #[test]
    fn the_cumulative_hazard_is_inverted_in_both_tails() {
        for law in laws() {
            for value in [1e-100, 1e-9, 0.3, 0.7, 34.0, 36.0, 699.0, 701.0, 1e5] {
                let age = law.age_at_cumulative_hazard(value);
                assert_relative_eq!(law.cumulative_hazard(age) / value, 1.0, epsilon = 1e-12);
            }
            assert_eq!((law.quantile(0.0), law.quantile(1.0)), (0.0, f64::INFINITY));
            assert_eq!((law.survival(0.0), law.survival(f64::INFINITY)), (1.0, 0.0));
        }
    }

    #[test]
    fn the_hazard_is_its_slope() {
        for law in laws() {
            for value in [1e-9, 0.7, 35.01, 1e4] {
                let age = law.age_at_cumulative_hazard(value);
                let [before, after] = [-1e-6, 1e-6].map(|h| law.cumulative_hazard(age * (1.0 + h)));
                let slope = (after - before) / (2e-6 * age);
                assert_relative_eq!(law.hazard(age) / slope, 1.0, epsilon = 1e-7);
            }
        }
    }

    #[test]
    fn the_far_tail_joins_the_error_function() {
        for z in [FAR_TAIL, 20.0] {
            let direct = -(0.5 * libm::erfc(z * FRAC_1_SQRT_2)).ln();
            assert_relative_eq!(normal_cumulative_hazard(z), direct, max_relative = 1e-15);
        }
    }

    #[test]
    fn a_mean_life_comes_back() {
        let law = Lifetime::weibull_with_mean(2.0, 100.0).unwrap();
        assert_relative_eq!(law.mean(), 100.0, max_relative = 1e-15);
        let scale = 200.0 / std::f64::consts::PI.sqrt();
        assert_relative_eq!(law.slope_and_centre().1, scale, max_relative = 1e-15);
        assert_eq!(Lifetime::constant_hazard(4.0).unwrap().hazard(0.0), 0.25);
    }
}
