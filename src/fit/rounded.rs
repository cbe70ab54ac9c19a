//! The likelihood of rounded readings.
//!
//! A level lies anywhere within its step R, so a true increment X is read as k steps with
//! probability E max(0, 1 − |X / R − k|). The product of these is a composite likelihood: it
//! leaves out that two increments in a row share one rounding error.

use gauss_quad::GaussLegendre;
use rayon::prelude::*;
use statrs::function::gamma::{gamma_lr, gamma_ur};

use super::history::Increment;
use super::special::{is_whole, ln_density};

/// Equal increments, with their wear in steps.
struct Group {
    duration: f64,
    steps: f64,
    count: f64,
}

pub(super) struct Likelihood {
    pub resolution: f64,
    groups: Vec<Group>,
    /// Points u in (0, 1) and weights for integrals against 1 − u.
    rule: Vec<(f64, f64)>,
}

impl Likelihood {
    pub fn new(increments: &[Increment], resolution: f64) -> Self {
        let in_steps = |step: &Increment| {
            let steps = step.wear / resolution;
            (
                step.duration,
                if is_whole(steps) {
                    steps.round()
                } else {
                    steps
                },
            )
        };
        let mut all: Vec<(f64, f64)> = increments.iter().map(in_steps).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let group = |equal: &[(f64, f64)]| Group {
            duration: equal[0].0,
            steps: equal[0].1,
            count: equal.len() as f64,
        };
        let rule = GaussLegendre::new(const { std::num::NonZeroUsize::new(6).unwrap() });
        let weighted = |&(x, weight): &(f64, f64)| (0.5 * (1.0 + x), 0.25 * weight * (1.0 - x));
        Self {
            resolution,
            groups: all.chunk_by(|a, b| a == b).map(group).collect(),
            rule: rule.as_node_weight_pairs().iter().map(weighted).collect(),
        }
    }

    /// The log of the probability that a gamma increment of this shape and mean reads as k steps.
    fn ln_probability(&self, k: f64, shape: f64, mean: f64) -> f64 {
        let rate = shape / mean;
        let variation = ((shape - 1.0) / k - rate).abs() + (shape - 1.0).abs().sqrt() / k;
        if k < 4.0 || variation > 1.0 {
            // The second difference of E max(0, x − X), or of its mirror image in the upper tail.
            let ramp = |x: f64| match (k > mean, x > 0.0) {
                (false, false) => 0.0,
                (false, true) => {
                    x * gamma_lr(shape, rate * x) - mean * gamma_lr(shape + 1.0, rate * x)
                }
                (true, false) => mean - x,
                (true, true) => {
                    mean * gamma_ur(shape + 1.0, rate * x) - x * gamma_ur(shape, rate * x)
                }
            };
            let probability = ramp(k - 1.0) - 2.0 * ramp(k) + ramp(k + 1.0);
            if probability > 1e-280 {
                return probability.ln();
            }
        }
        // The density is smooth across the two steps, where the difference would cancel, or it is
        // so far out in a tail that only its logarithm exists.
        let centre = k.max(1.0);
        let relative = |x: f64| (shape - 1.0) * (x / centre).ln() - rate * (x - centre);
        let points = self
            .rule
            .iter()
            .flat_map(|&(u, weight)| [(k - u, weight), (k + u, weight)]);
        let (peak, sum) = points.filter(|point| point.0 > 0.0).fold(
            (f64::NEG_INFINITY, 0.0),
            |(peak, sum), (x, weight)| match relative(x) {
                term if term > peak => (term, sum * (peak - term).exp() + weight),
                term => (peak, sum + weight * (term - peak).exp()),
            },
        );
        ln_density(centre, shape, mean) + peak + sum.ln()
    }

    /// The log-likelihood at this shape and rate.
    pub fn at(&self, shape: f64, rate: f64) -> f64 {
        let speed = shape / (rate * self.resolution);
        let term = |group: &Group| {
            group.count
                * self.ln_probability(group.steps, shape * group.duration, speed * group.duration)
        };
        // Fixed chunks, summed in order, give the same digits on any number of threads.
        let sums: Vec<f64> = self
            .groups
            .par_chunks(1024)
            .map(|chunk| chunk.iter().map(term).sum())
            .collect();
        sums.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn probabilities_add_to_one_and_keep_the_mean() {
        let likelihood = Likelihood::new(&[], 1.0);
        for (shape, mean) in [
            (0.05, 0.3),
            (0.7, 12.0),
            (3.0, 0.5),
            (40.0, 90.0),
            (900.0, 7.3),
        ] {
            let terms = (0..3000)
                .map(f64::from)
                .map(|k| (k, likelihood.ln_probability(k, shape, mean).exp()));
            let (mass, first) = terms.fold((0.0, 0.0), |sum, (k, p)| (sum.0 + p, sum.1 + k * p));
            assert_relative_eq!(mass, 1.0, max_relative = 1e-9);
            assert_relative_eq!(first, mean, max_relative = 1e-9);
        }
    }
}
