//! Units that each draw their own rate from a gamma law of mean 1 and shape k.
//!
//! The chance of being below x at the shape A is then F(A, x) = I(x / (x + k); A, k), with I the
//! regularized incomplete beta function. The ratio of the levels at two shapes has a beta law,
//! whatever the rate, which gives H for the gains Δ, Δ + 1, … by one recurrence:
//!
//! H(A, Δ) − H(A, Δ + 1) = [F(A + Δ, ℓ) − F(A + Δ + 1, ℓ)] × I(μ / ℓ; A, Δ + 1)

use ndarray::Array2;

use super::{Increments, Limits};
use crate::numerics::beta::Split;
use crate::numerics::dense::dot;
use crate::numerics::gamma::crossing;
use crate::numerics::{Accuracy, Rule, vectorized};

/// The nodes between two whole gains, which interpolate H to rounding for every ℓ from 1e-6 up.
const OFFSETS: usize = 24;
/// A negative binomial law has less than 1e-17 below its mean less this many deviations.
const DEVIATIONS: f64 = 9.0;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct SpreadRates {
    /// k = 1 / `rate_spread`².
    k: f64,
}

/// The whole number below which the terms `at.term(n, k)` are negligible.
fn first_term(at: Split, k: f64) -> f64 {
    let mean = k * at.share / at.rest;
    (mean - DEVIATIONS * (mean / at.rest).sqrt())
        .floor()
        .max(0.0)
}

impl SpreadRates {
    /// `None` for a spread that changes no digit of any life.
    pub fn new(spread: f64) -> Option<Self> {
        (spread > 1e-11).then(|| Self { k: spread.powi(-2) })
    }

    /// About the rate that a share exp(−E / 4) of units exceed.
    pub fn high_rate(self, accuracy: Accuracy) -> f64 {
        1.0 + (0.5 * accuracy.0 / self.k).sqrt() + 0.25 * accuracy.0 / self.k
    }

    /// H for one shape and its rising `gains`. Beyond the shape `end`, no unit is below ℓ.
    #[inline(always)]
    fn column(self, at: Limits, shape: f64, gains: &[f64], end: f64, rule: &Rule) -> Vec<f64> {
        let (level, ratio) = (
            Split::new(at.limit(), self.k),
            Split::new(at.threshold, at.gap),
        );
        let first = (first_term(level, self.k) - shape.ceil() - 1.0)
            .max(first_term(ratio.mirrored(), shape).min(end) - 2.0)
            .max(0.0);
        let start = |f: &dyn Fn(f64) -> f64| -> [f64; OFFSETS] {
            std::array::from_fn(|node| f(first + rule.nodes[node]))
        };
        let mut gain = start(&|gain| gain);
        // The two factors of the recurrence, and the next rise of the second.
        let mut passing = start(&|gain| level.term(shape + gain, self.k));
        let mut was_below = start(&|gain| ratio.below(shape, gain + 1.0));
        let mut rise = start(&|gain| ratio.mirrored().term(gain + 1.0, shape));
        let (mut sums, mut whole) = ([0.0; OFFSETS], first);
        let mut sums_until = |wanted: f64| {
            while whole < wanted.floor().min(end - shape) {
                for n in 0..OFFSETS {
                    sums[n] += passing[n] * was_below[n];
                    was_below[n] += rise[n];
                    let (total, next) = (shape + gain[n] + 1.0, gain[n] + 2.0);
                    let shared = (total * next).recip();
                    passing[n] *= level.share * (total - 1.0 + self.k) * next * shared;
                    rise[n] *= ratio.rest * total * total * shared;
                    gain[n] += 1.0;
                }
                // Numbers that have died out must not sink into the slow subnormal range.
                if rise[0] < 1e-200 && was_below[0] > 0.5 {
                    rise = [0.0; OFFSETS];
                }
                whole += 1.0;
            }
            sums
        };
        let partial: Vec<[f64; OFFSETS]> = gains.iter().map(|&gain| sums_until(gain)).collect();
        let (total, mut weights) = (sums_until(end + 1.0), [0.0; OFFSETS]);
        let rest = |(gain, partial): (&f64, [f64; OFFSETS])| {
            rule.interpolation(gain.fract(), &mut weights);
            dot(&weights, &total) - dot(&weights, &partial)
        };
        gains.iter().zip(partial).map(rest).collect()
    }
}

impl Increments for SpreadRates {
    fn below(&self, shape: f64, level: f64) -> f64 {
        Split::new(level, self.k).below(shape, self.k)
    }

    fn log_scale_density(&self, shape: f64, level: f64) -> f64 {
        shape * Split::new(level, self.k).term(shape, self.k)
    }

    /// A Σₙ [F(A + n) − F(A + n + 1)] / (A + n + 1), which holds for k = 1 too.
    fn mean_share(&self, shape: f64, level: f64) -> f64 {
        let at = Split::new(level, self.k);
        let mut total = shape + (first_term(at, self.k) - shape).floor().max(0.0);
        let (mut term, mut sum) = (at.term(total, self.k), 0.0);
        while term > 1e-18 * sum * at.rest || (total < level && term > 0.0) {
            sum += term / (total + 1.0);
            term *= at.share * (total + self.k) / (total + 1.0);
            total += 1.0;
        }
        shape * sum
    }

    fn gain_below(&self, shape: f64, level: f64, gain: f64, distance: f64) -> f64 {
        Split::new(distance, level + self.k).below(gain, self.k + shape)
    }

    fn vanishing_shape(&self, level: f64, accuracy: f64) -> f64 {
        crossing(
            |shape| -self.below(shape, level).ln(),
            accuracy,
            level + 1.0,
        )
    }

    fn survivals(
        &self,
        at: Limits,
        shapes: &[f64],
        gains: &[Vec<f64>],
        accuracy: Accuracy,
    ) -> Array2<f64> {
        /// How much further than the series in the delay the recurrence runs, as an exponent.
        const BEYOND: f64 = 4.0;
        let (rule, end) = (
            Rule::gauss(OFFSETS),
            self.vanishing_shape(at.limit(), accuracy.0 + BEYOND),
        );
        let mut values = Array2::zeros((gains[0].len(), shapes.len()));
        let columns = values.columns_mut().into_iter().zip(shapes);
        for ((mut column, &shape), gains) in columns.zip(gains.iter().cycle()) {
            let found = vectorized(
                #[inline(always)]
                || self.column(at, shape, gains, end, &rule),
            );
            column
                .iter_mut()
                .zip(found)
                .for_each(|(value, found)| *value = found);
        }
        values
    }
}
