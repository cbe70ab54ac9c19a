//! How well readings pin down a [`Wear`], and records a [`Lifetime`].

use super::lifetime::Lifetime;
use super::limits::{MAX_SPREAD, POWER, STEADINESS, positive};
use super::wear::Wear;
use crate::error::{Error, Result};

/// The greatest standard error. Beyond it, readings say nothing of a quantity.
const MAX_ERROR: f64 = 1e3;
/// How far correlations that were rounded for a file may be from a possible set.
const ROUNDING: f64 = 2e-3;
/// The pairs of quantities, in the order of the correlations.
const PAIRS: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

/// The uncertainty of fitted wear, as the errors of four quantities and their correlations.
///
/// | Quantity | Its error is one of |
/// |---|---|
/// | `wear` | the logarithm of `shape` × age^`power` / `rate`, the wear at a reference age |
/// | `scatter` | 1 / √`rate`, as a share of its estimate |
/// | `power` | the logarithm of `power` |
/// | `spread` | `rate_spread` itself |
///
/// Each has a standard error below its estimate and one above, such that 1.96 of them reach the
/// ends of its 95% interval. That keeps the lopsided intervals of few units, and those of an
/// estimate on the edge of its range. A quantity that was not fitted has errors of 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Uncertainty {
    age: f64,
    errors: [[f64; 2]; 4],
    correlations: [f64; 6],
    /// The lower Cholesky factor of the correlations.
    factor: [[f64; 4]; 4],
}

impl Uncertainty {
    /// The names of its figures in a file: the reference age, the errors of each quantity, and the
    /// correlation of each pair.
    pub const KEYS: [&'static str; 15] = [
        "age",
        "wear_below",
        "wear_above",
        "scatter_below",
        "scatter_above",
        "power_below",
        "power_above",
        "spread_below",
        "spread_above",
        "wear_with_scatter",
        "wear_with_power",
        "wear_with_spread",
        "scatter_with_power",
        "scatter_with_spread",
        "power_with_spread",
    ];

    /// From the reference age, the errors `[below, above]` of each quantity, and the correlations
    /// of the first quantity with the three after it, of the second with two, and of the last two.
    pub fn new(age: f64, errors: [[f64; 2]; 4], correlations: [f64; 6]) -> Result<Self> {
        let refuse = |problem: String| {
            let remedy = "fit the data again and let the fit write it, or leave it out";
            Err(Error::invalid("uncertainty", problem, remedy))
        };
        if positive("age", age).is_err() {
            return refuse(format!("has the age {age:?}, which is not a usable time"));
        }
        let mut all = errors.as_flattened().iter();
        if let Some(error) = all.find(|error| !(0.0..=MAX_ERROR).contains(*error)) {
            return refuse(format!("has the error {error:?}, outside 0 to {MAX_ERROR}"));
        }
        let Some(factor) = cholesky(correlations) else {
            return refuse("has correlations that are not possible".into());
        };
        Ok(Self {
            age,
            errors,
            correlations,
            factor,
        })
    }

    /// From the figure that `value` finds for each of [`Self::KEYS`]. A missing one is 0, which
    /// `age` cannot be.
    pub fn from_keys(value: impl Fn(&str) -> Option<f64>) -> Result<Self> {
        let [age, figures @ ..] = Self::KEYS.map(|key| value(key).unwrap_or(0.0));
        let errors = std::array::from_fn(|index| [figures[2 * index], figures[2 * index + 1]]);
        Self::new(age, errors, std::array::from_fn(|index| figures[8 + index]))
    }

    /// The figures that are not 0, each with its name in [`Self::KEYS`].
    pub fn pairs(&self) -> Vec<(&'static str, f64)> {
        let figures = [&[self.age], self.errors.as_flattened(), &self.correlations].concat();
        let pairs = Self::KEYS.into_iter().zip(figures);
        pairs.filter(|pair| pair.1 != 0.0).collect()
    }

    /// The age at which `wear` is taken.
    pub fn age(&self) -> f64 {
        self.age
    }

    /// The standard errors of the four quantities, below and above their estimates.
    pub fn errors(&self) -> [[f64; 2]; 4] {
        self.errors
    }

    /// The correlations, in the order of [`Self::new`].
    pub fn correlations(&self) -> [f64; 6] {
        self.correlations
    }

    /// How far each quantity is from its estimate, at independent standard normal `deviates`.
    fn shifts(&self, deviates: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|index| {
            let terms = self.factor[index].iter().zip(deviates);
            let score: f64 = terms.map(|(weight, deviate)| weight * deviate).sum();
            score * self.errors[index][usize::from(score > 0.0)]
        })
    }

    /// The wear at four independent standard normal `deviates`, where zeros give `fitted` back.
    /// It stays within what a component with this `jit_threshold` accepts.
    pub fn wear_at(&self, fitted: Wear, jit_threshold: f64, deviates: [f64; 4]) -> Result<Wear> {
        let [wear, scatter, power, spread] = self.shifts(deviates);
        let inside = 1.0 - 4.0 * f64::EPSILON;
        let least = (STEADINESS.0 / inside / jit_threshold).min(fitted.rate());
        let most = (STEADINESS.1 * inside / jit_threshold).max(fitted.rate());
        let rate = (fitted.rate() / (1.0 + scatter).max(0.0).powi(2)).clamp(least, most);
        let power = (fitted.power() * power.exp()).clamp(POWER.0, POWER.1);
        let gain = wear.exp() * (rate / fitted.rate()) * self.age.powf(fitted.power() - power);
        Wear::new(fitted.shape() * gain, rate)?
            .with_power(power)?
            .with_rate_spread((fitted.rate_spread() + spread).clamp(0.0, MAX_SPREAD))
    }
}

impl serde::Serialize for Uncertainty {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_map(self.pairs())
    }
}

/// The uncertainty of a fitted lifetime, as the errors of two quantities and their correlation.
///
/// | Quantity | Weibull | Lognormal |
/// |---|---|---|
/// | `risk` | `weibull_shape` × ln(age / `weibull_scale`) | ln(age / `lognormal_median`) / `lognormal_sigma` |
/// | `shape` | ln `weibull_shape` | −ln `lognormal_sigma` |
///
/// `risk` measures the share of units that have failed by a reference age. At an age that the
/// records cover it is nearly independent of `shape`, which the scale is not where few units have
/// failed. The errors below and above are as in [`Uncertainty`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LifetimeUncertainty(Uncertainty);

impl LifetimeUncertainty {
    /// The names of its figures in a file.
    pub const KEYS: [&'static str; 6] = [
        "age",
        "risk_below",
        "risk_above",
        "shape_below",
        "shape_above",
        "risk_with_shape",
    ];

    /// From the reference age, the errors `[below, above]` of `risk` and of `shape`, and their
    /// correlation. A shape that was not fitted has errors of 0.
    pub fn new(age: f64, [risk, shape]: [[f64; 2]; 2], correlation: f64) -> Result<Self> {
        let correlations = [correlation, 0.0, 0.0, 0.0, 0.0, 0.0];
        Uncertainty::new(age, [risk, shape, [0.0; 2], [0.0; 2]], correlations).map(Self)
    }

    /// From the figure that `value` finds for each of [`Self::KEYS`]. A missing one is 0, which
    /// `age` cannot be.
    pub fn from_keys(value: impl Fn(&str) -> Option<f64>) -> Result<Self> {
        let [age, errors @ .., correlation] = Self::KEYS.map(|key| value(key).unwrap_or(0.0));
        let errors = [[errors[0], errors[1]], [errors[2], errors[3]]];
        Self::new(age, errors, correlation)
    }

    /// The figures that are not 0, each with its name in [`Self::KEYS`].
    pub fn pairs(&self) -> Vec<(&'static str, f64)> {
        let errors = self.errors();
        let figures = [&[self.age()], errors.as_flattened(), &[self.correlation()]].concat();
        let pairs = Self::KEYS.into_iter().zip(figures);
        pairs.filter(|pair| pair.1 != 0.0).collect()
    }

    /// The age at which `risk` is taken, in the lifetime's own unit.
    pub fn age(&self) -> f64 {
        self.0.age
    }

    /// The standard errors of `risk` and `shape`, below and above their estimates.
    pub fn errors(&self) -> [[f64; 2]; 2] {
        [self.0.errors[0], self.0.errors[1]]
    }

    /// The correlation of the two.
    pub fn correlation(&self) -> f64 {
        self.0.correlations[0]
    }

    /// The lifetime at two independent standard normal `deviates`, where zeros give `fitted` back.
    /// It stays within the range of its law.
    pub fn lifetime_at(&self, fitted: Lifetime, [first, second]: [f64; 2]) -> Result<Lifetime> {
        let [risk, shape, ..] = self.0.shifts([first, second, 0.0, 0.0]);
        fitted.tilted(self.age(), risk, shape.exp())
    }
}

impl serde::Serialize for LifetimeUncertainty {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_map(self.pairs())
    }
}

fn cholesky(correlations: [f64; 6]) -> Option<[[f64; 4]; 4]> {
    let mut factor = [[0.0; 4]; 4];
    for ((column, row), value) in PAIRS.into_iter().zip(correlations) {
        factor[row][column] = (value.abs() <= 1.0).then_some(value)?;
    }
    for row in 0..4 {
        for column in 0..row {
            let shared = (0..column).map(|k| factor[row][k] * factor[column][k]);
            factor[row][column] =
                (factor[row][column] - shared.sum::<f64>()) / factor[column][column];
        }
        let left = 1.0 - factor[row].iter().map(|x| x * x).sum::<f64>();
        factor[row][row] = (left > -ROUNDING).then(|| left.max(1e-12).sqrt())?;
    }
    Some(factor)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::model::{Component, Costs};

    const ERRORS: [[f64; 2]; 4] = [[0.1, 0.2], [0.3, 0.5], [0.1, 0.1], [0.0, 0.2]];

    #[test]
    fn deviates_move_each_quantity_by_its_own_error() {
        let fitted = Wear::new(0.01, 4.0).unwrap().with_power(2.0).unwrap();
        let known = Uncertainty::new(30.0, ERRORS, [0.0, 0.6, 0.0, 0.0, 0.0, 0.0]).unwrap();
        let at = |deviates| known.wear_at(fitted, 5.0, deviates).unwrap();
        let mean = |wear: Wear| wear.shape() * 30f64.powf(wear.power()) / wear.rate();
        assert_eq!(at([0.0; 4]), fitted);
        let slow = at([-1.0, 0.0, 0.0, -1.0]);
        assert_relative_eq!(mean(slow), 2.25 * f64::exp(-0.1), max_relative = 1e-13);
        assert_relative_eq!(slow.power(), 2.0 * f64::exp(-0.06), max_relative = 1e-13);
        let erratic = at([0.0, 2.0, 0.0, 1.0]);
        assert_relative_eq!(mean(erratic), 2.25, max_relative = 1e-13);
        assert_eq!((erratic.rate(), erratic.rate_spread()), (1.0, 0.2));
        for far in [-40.0, 40.0] {
            Component::new(at([far; 4]), 5.0, Costs::new(2.0, 1.0).unwrap()).unwrap();
        }
    }

    #[test]
    fn deviates_turn_a_lifetime_about_the_reference_age() {
        let fitted = Lifetime::weibull(2.0, 1000.0).unwrap();
        let known = LifetimeUncertainty::new(300.0, [ERRORS[0], ERRORS[1]], 0.0).unwrap();
        let at = |deviates| known.lifetime_at(fitted, deviates).unwrap();
        assert_eq!(at([0.0; 2]), fitted);
        let moved = at([1.0, -1.0]);
        assert_relative_eq!(moved.slope_and_centre().0, 2.0 * f64::exp(-0.3));
        let hazard = moved.cumulative_hazard(300.0);
        assert_relative_eq!(hazard, 0.09 * f64::exp(0.2), max_relative = 1e-13);
        assert!(at([-900.0; 2]).mean().is_finite());
    }

    #[test]
    fn keys_give_it_back() {
        let known = Uncertainty::new(30.0, ERRORS, [0.1, 0.6, 0.0, -0.2, 0.0, 0.3]).unwrap();
        let pairs = known.pairs();
        assert!(pairs.contains(&("scatter_above", 0.5)));
        assert!(pairs.contains(&("scatter_with_power", -0.2)));
        let value = |key: &str| Some(pairs.iter().find(|pair| pair.0 == key)?.1);
        assert_eq!(Uncertainty::from_keys(value), Ok(known));
    }

    #[test]
    fn impossible_values_are_refused() {
        assert!(Uncertainty::new(0.0, ERRORS, [0.0; 6]).is_err());
        assert!(Uncertainty::new(1.0, [[f64::NAN; 2]; 4], [0.0; 6]).is_err());
        assert!(Uncertainty::new(1.0, ERRORS, [0.9, 0.9, 0.0, -0.9, 0.0, 0.0]).is_err());
        assert!(Uncertainty::new(1.0, ERRORS, [1.0; 6]).is_ok());
    }
}
