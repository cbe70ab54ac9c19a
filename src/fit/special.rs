//! Quantiles, and functions of the gamma shape in forms that keep their digits when it is large.

use statrs::function::gamma::gamma_lr;

use crate::likelihood::Z;
use crate::numerics::beta::Split;
use crate::numerics::gamma::stirling_error;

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

/// a ln a − a − ln Γ(a), for a > 0.
pub(super) fn stirling(a: f64) -> f64 {
    if a < LARGE {
        return a * a.ln() - a - libm::lgamma(a);
    }
    0.5 * (a / std::f64::consts::TAU).ln() - stirling_error(a)
}

/// The log of the density at x > 0 of the gamma distribution with this shape and mean.
pub(super) fn ln_density(x: f64, shape: f64, mean: f64) -> f64 {
    stirling(shape) - shape * deviance(x / mean) - x.ln()
}

/// The chance that a standard normal variable is below `z`.
pub(super) fn normal_below(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}

/// Where a rising function passes 0 between two bounds, to 1e-12 of their distance.
pub(super) fn root(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..40 {
        let middle = low.midpoint(high);
        *(if f(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low.midpoint(high)
}

/// The value that this share of the `values` lie below, rounded down to one of them; 0 for none.
pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    let rank = (share * last as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// Whether a number of steps is whole, but for the error of doubles.
pub(super) fn is_whole(steps: f64) -> bool {
    (steps - steps.round()).abs() < 1e-6
}

/// The root of the likelihood-ratio statistic that one of the `means` of so many normal `values`
/// exceeds with this `chance`: √(n ln(1 + t² / (n − q))), from Student's t.
pub(super) fn student_cutoff(values: f64, means: f64, chance: f64) -> f64 {
    let freedom = (values - means).max(1.0);
    let beyond = |r: f64| Split::new(1.0, (r * r / values).exp_m1()).below(0.5 * freedom, 0.5);
    root(|r| chance - beyond(r), 0.0, 20.0)
}

/// The signed roots at the ends of the 95% interval of the variance of those values, from χ².
pub(super) fn variance_cutoffs(values: f64, means: f64) -> [f64; 2] {
    let freedom = (values - means).max(1.0);
    [1.0, -1.0].map(|side| {
        let ratio = 2.0 * gamma_quantile(0.5 * freedom, side * Z) / values;
        -side * (values * deviance(ratio)).sqrt()
    })
}

/// The quantile of Gamma(shape, 1) at the probability that a standard normal is below `z`.
fn gamma_quantile(shape: f64, z: f64) -> f64 {
    if shape > 1e4 {
        // Wilson and Hilferty's cube, whose relative error here is below 1e-7.
        return shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).powi(3);
    }
    let miss = |ln_level: f64| gamma_lr(shape.max(1e-12), ln_level.exp()) - normal_below(z);
    let rough = root(miss, -600.0, (2.0 * shape + 50.0).ln());
    root(miss, rough - 1e-8, rough + 1e-8).exp()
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
    fn cutoffs_match_closed_forms_and_tend_to_the_normal_one() {
        // With one degree of freedom t is Cauchy, and with two χ² is exponential.
        let t = (0.475 * PI).tan();
        assert_relative_eq!(
            student_cutoff(2.0, 1.0, 0.05).powi(2),
            2.0 * (t * t).ln_1p(),
            max_relative = 1e-8
        );
        assert_relative_eq!(
            variance_cutoffs(3.0, 1.0)[0].powi(2),
            3.0 * deviance(2.0 * 40f64.ln() / 3.0),
            max_relative = 1e-8
        );
        assert_relative_eq!(student_cutoff(1e6, 2.0, 0.05), Z, max_relative = 1e-3);
        assert_relative_eq!(
            variance_cutoffs(1e6, 2.0)[..],
            [-Z, Z][..],
            max_relative = 2e-3
        );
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
