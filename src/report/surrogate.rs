//! The distribution of a dear function of normal deviates, from its values at a few dozen points.
//!
//! The ends of a 95% interval cannot be read off so few values. So a line with a kink at 0 in each
//! deviate is fitted to them, and that is drawn from thousands of times. What the fit leaves over
//! is added as noise with Student's law, which is all that remains where the points are too few
//! for a fit.

use ndarray::Array2;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{StandardNormal, StudentT};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::numerics::LeastSquares;

/// Any seed would do: it is fixed so that the same input gives the same digits.
const SEED: u64 = 1;
/// The draws from the fit. They place an end to about 0.02 standard deviations.
const DRAWS: usize = 20_000;

/// A Latin hypercube: `count` points at which each deviate takes each of its quantiles once.
pub(super) fn design(count: usize, deviates: usize) -> Array2<f64> {
    let quantile = |rank: usize| Normal::standard().inverse_cdf((rank as f64 + 0.5) / count as f64);
    let mut levels: Vec<f64> = (0..count).map(quantile).collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(SEED);
    let mut points = Array2::zeros((count, deviates));
    for mut column in points.columns_mut() {
        levels.shuffle(&mut random);
        (column.iter_mut().zip(&levels)).for_each(|(value, level)| *value = *level);
    }
    points
}

/// The points that pay for a kink in each of this many deviates.
pub(super) fn points_for(deviates: usize) -> usize {
    2 * (1 + 2 * deviates)
}

/// A distribution, as many sorted draws.
pub(super) struct Distribution {
    draws: Vec<f64>,
    /// About the error of a quantile near the ends of a 95% interval.
    pub noise: f64,
}

impl Distribution {
    /// From four or more points, each its deviates and the function's value.
    pub fn fitted(points: &[(Vec<f64>, f64)]) -> Option<Self> {
        let (count, deviates) = (points.len(), points.first()?.0.len());
        // Two terms for each deviate, one or none: a third of the points is left to judge the fit.
        let each = (0..=2).rfind(|each| 3 * (1 + each * deviates) <= 2 * count)?;
        let terms = |at: &[f64]| -> Vec<f64> {
            let own = at.iter().flat_map(|z| [*z, z.abs()].into_iter().take(each));
            std::iter::once(1.0).chain(own).collect()
        };
        let size = 1 + each * deviates;
        let rows = (points.iter()).flat_map(|(at, value)| terms(at).into_iter().chain([*value]));
        let matrix = Array2::from_shape_vec((count, size + 1), rows.collect()).ok()?;
        let weights = LeastSquares::new(matrix.view(), &vec![1e-9; size]).solution;
        let fit = |at: &[f64]| -> f64 { terms(at).iter().zip(&weights).map(|(a, b)| a * b).sum() };
        let freedom = (count - size) as f64;
        let squares = points.iter().map(|(at, value)| (value - fit(at)).powi(2));
        let scatter = (squares.sum::<f64>() / freedom).sqrt();

        let student = StudentT::new(freedom).ok()?;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(!SEED);
        let mut at = vec![0.0; each.min(1) * deviates];
        let mut draw = || {
            at.fill_with(|| random.sample(StandardNormal));
            fit(&at) + scatter * random.sample(student)
        };
        let mut draws: Vec<f64> = (0..DRAWS).map(|_| draw()).collect();
        draws.sort_by(f64::total_cmp);
        let width = draws[DRAWS * 39 / 40] - draws[DRAWS / 40];
        let noise = 2.5 * scatter / freedom.sqrt() + 0.01 * width;
        noise.is_finite().then_some(Self { draws, noise })
    }

    pub fn quantile(&self, share: f64) -> f64 {
        self.draws[(share * (DRAWS - 1) as f64).round() as usize]
    }

    pub fn chance_below(&self, value: f64) -> f64 {
        self.draws.partition_point(|&draw| draw < value) as f64 / DRAWS as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn law(count: usize, deviates: usize, function: fn(&[f64]) -> f64) -> Distribution {
        let design = design(count, deviates);
        let point = |row: ndarray::ArrayView1<f64>| (row.to_vec(), function(&row.to_vec()));
        Distribution::fitted(&design.rows().into_iter().map(point).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn a_lopsided_law_keeps_its_ends() {
        let law = law(points_for(10), 10, |z| z[3].max(3.0 * z[3]));
        assert!((law.quantile(0.025) + 1.96).abs() < 0.06);
        assert!((law.quantile(0.975) - 5.88).abs() < 0.18);
        assert!((law.chance_below(0.0) - 0.5).abs() < 0.01);
    }

    #[test]
    fn too_few_points_for_a_fit_still_give_the_width() {
        let law = law(30, 100, |z| z.iter().sum::<f64>() / 10.0);
        assert!((law.quantile(0.975) - 1.96).abs() < 2.0 * law.noise && law.noise < 0.7);
    }
}
