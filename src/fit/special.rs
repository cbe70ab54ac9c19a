//! Functions of the gamma shape, in forms that keep their digits when it is large.

use statrs::function::gamma::gamma_lr;

/// The 97.5% point of the standard normal distribution.
pub(super) const Z: f64 = 1.959_963_984_540_054;
/// From here up, the asymptotic series below are good to 1e-14.
const LARGE: f64 = 16.0;

/// a (ln a − ψ(a)) and a² ψ′(a) − a, for a > 0. Both fall from 1 to ½.
///
/// They are the mean and the variance of a × [`deviance`] of a Gamma(a, a) variable.
pub(super) fn deviance_moments(a: f64) -> (f64, f64) {
    let (mut x, mut first, mut second) = (a, 0.0, 0.0);
    while x < LARGE {
        let share = a / x;
        first += share;
        second += share * share;
        x += 1.0;
    }
    let (r, r2, share) = (x.recip(), (x * x).recip(), a / x);
    let mean = 0.5
        + r * (1.0 / 12.0
            - r2 * (1.0 / 120.0 - r2 * (1.0 / 252.0 - r2 * (1.0 / 240.0 - r2 / 132.0))));
    let variance = 0.5
        + r * (1.0 / 6.0
            - r2 * (1.0 / 30.0 - r2 * (1.0 / 42.0 - r2 * (1.0 / 30.0 - r2 * 5.0 / 66.0))));
    (
        first + a * share.ln() + share * mean,
        second + a * (share - 1.0) + share * share * variance,
    )
}

/// r − 1 − ln r, for r > 0.
pub(super) fn deviance(ratio: f64) -> f64 {
    ratio - 1.0 - ratio.ln()
}

/// The log of the density at x > 0 of the gamma distribution with this shape and mean.
pub(super) fn ln_density(x: f64, shape: f64, mean: f64) -> f64 {
    let stirling = if shape < 1e4 {
        shape * shape.ln() - shape - libm::lgamma(shape)
    } else {
        0.5 * (shape / std::f64::consts::TAU).ln() - 1.0 / (12.0 * shape)
    };
    stirling - shape * deviance(x / mean) - x.ln()
}

/// The quantile of Gamma(shape, 1) at the probability that a standard normal is below `z`.
pub(super) fn gamma_quantile(shape: f64, z: f64) -> f64 {
    if shape > 1e4 {
        // Wilson and Hilferty's cube, whose relative error here is below 1e-7.
        return shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).powi(3);
    }
    let probability = 0.5 * libm::erfc(-z / std::f64::consts::SQRT_2);
    let (mut low, mut high) = (-600.0, (2.0 * shape + 50.0).ln());
    for _ in 0..60 {
        let middle: f64 = 0.5 * (low + high);
        if gamma_lr(shape.max(1e-12), middle.exp()) < probability {
            low = middle;
        } else {
            high = middle;
        }
    }
    high.exp()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn moments_match_closed_forms() {
        let euler = 0.577_215_664_901_532_9;
        assert_relative_eq!(deviance_moments(1.0).0, euler, max_relative = 1e-13);
        assert_relative_eq!(
            deviance_moments(1.0).1,
            PI * PI / 6.0 - 1.0,
            max_relative = 1e-13
        );
        assert_relative_eq!(
            deviance_moments(0.5).0,
            0.5 * (euler + 2f64.ln()),
            max_relative = 1e-13
        );
        assert_relative_eq!(deviance_moments(1e-200).1, 1.0);
        assert_relative_eq!(deviance_moments(1e200).1, 0.5);
    }

    #[test]
    fn quantiles_match_the_exponential_and_join_the_cube() {
        assert_relative_eq!(gamma_quantile(1.0, Z), 40f64.ln(), max_relative = 1e-10);
        assert_relative_eq!(
            gamma_quantile(1e4, Z),
            gamma_quantile(1e4 + 1e-9, Z),
            max_relative = 1e-7
        );
    }
}
