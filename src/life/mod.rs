//! How one kind of unit wears, as two functions of its age a and a delay s:
//!
//! - G(a), the chance of being below the threshold μ at age a;
//! - H(a, s), the chance of that, and of being below the limit ℓ at age a + s.
//!
//! Levels are in units of 1 / `rate`. The gamma shape at age a is A(a) = `shape` × a^`power`, and
//! an [`Increments`] says how the level grows with that shape.

mod levels;
mod lifetime;
mod one_rate;
mod resolution;
mod spread_rates;

use ndarray::Array2;

use crate::model::Wear;
use crate::numerics::gamma::rough_passage_time;
use crate::numerics::{Accuracy, Rule};
use one_rate::OneRate;
use spread_rates::SpreadRates;

/// The law of the level, given the shape A that a unit has gathered.
trait Increments {
    /// The chance of being at or below `level` > 0.
    fn below(&self, shape: f64, level: f64) -> f64;
    /// The level times the density there.
    fn log_scale_density(&self, shape: f64, level: f64) -> f64;
    /// E[X; X ≤ `level`] / `level`.
    fn mean_share(&self, shape: f64, level: f64) -> f64;
    /// From `level`, the chance that a further shape `gain` adds at most `distance`.
    fn gain_below(&self, shape: f64, level: f64, gain: f64, distance: f64) -> f64;
    /// A shape from which on [`Self::below`] is under exp(−`accuracy`).
    fn vanishing_shape(&self, level: f64, accuracy: f64) -> f64;
    /// H, with a column for each of `shapes` and a row for each of its rising `gains`. A single
    /// list of gains serves every shape.
    fn survivals(
        &self,
        at: Limits,
        shapes: &[f64],
        gains: &[Vec<f64>],
        accuracy: Accuracy,
    ) -> Array2<f64>;
}

/// The two levels of a policy.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Limits {
    /// μ = βM.
    pub threshold: f64,
    /// ℓ − μ = β(L − M).
    pub gap: f64,
}

impl Limits {
    /// ℓ = βL.
    pub fn limit(self) -> f64 {
        self.threshold + self.gap
    }
}

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Rates {
    One(OneRate),
    Spread(SpreadRates),
}

/// One kind of unit under one threshold. Ages and delays are in the system's unit of time.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct WearLaw {
    pub limits: Limits,
    shape: f64,
    power: f64,
    rates: Rates,
}

impl WearLaw {
    /// For the thresholds M ≤ L, in the user's unit of wear.
    pub fn new(wear: Wear, preventive_threshold: f64, jit_threshold: f64) -> Self {
        Self {
            limits: Limits {
                threshold: wear.rate() * preventive_threshold,
                gap: wear.rate() * (jit_threshold - preventive_threshold),
            },
            shape: wear.shape(),
            power: wear.power(),
            rates: SpreadRates::new(wear.rate_spread()).map_or(Rates::One(OneRate), Rates::Spread),
        }
    }

    fn increments(&self) -> &dyn Increments {
        match &self.rates {
            Rates::One(rates) => rates,
            Rates::Spread(rates) => rates,
        }
    }

    /// Whether the level alone decides a unit's future.
    pub fn is_stationary(&self) -> bool {
        self.power == 1.0 && matches!(self.rates, Rates::One(_))
    }

    /// A(a).
    fn shape_at(&self, age: f64) -> f64 {
        if self.power == 1.0 {
            self.shape * age
        } else {
            self.shape * age.powf(self.power)
        }
    }

    /// The age at which A reaches `shape`.
    fn age_at(&self, shape: f64) -> f64 {
        (shape / self.shape).powf(self.power.recip())
    }

    /// A(a + s) − A(a).
    fn gain(&self, age: f64, delay: f64) -> f64 {
        if self.power == 1.0 {
            self.shape * delay
        } else if delay >= age {
            self.shape_at(age + delay) - self.shape_at(age)
        } else {
            self.shape_at(age) * (self.power * (delay / age).ln_1p()).exp_m1()
        }
    }

    /// The chance of being at or below `level` > 0 at `age`. At μ that is G.
    pub fn below(&self, age: f64, level: f64) -> f64 {
        self.increments().below(self.shape_at(age), level)
    }

    /// The mean of the level over μ > 0, where it is below μ.
    pub fn mean_share(&self, age: f64) -> f64 {
        (self.increments()).mean_share(self.shape_at(age), self.limits.threshold)
    }

    /// H for μ > 0: a row for each of the rising `delays`, and a column for each of `ages`.
    pub fn survivals(&self, ages: &[f64], delays: &[f64], accuracy: Accuracy) -> Array2<f64> {
        let shapes: Vec<f64> = ages.iter().map(|&age| self.shape_at(age)).collect();
        let distinct = if self.power == 1.0 { &ages[..1] } else { ages };
        let gains = |&age: &f64| delays.iter().map(|&delay| self.gain(age, delay)).collect();
        let gains: Vec<Vec<f64>> = distinct.iter().map(gains).collect();
        (self.increments()).survivals(self.limits, &shapes, &gains, accuracy)
    }

    /// μ ∂H/∂μ for 0 < μ < ℓ, laid out as [`Self::survivals`]: μ times the density at μ, times the
    /// chance of staying below ℓ from there.
    pub fn edge_survivals(&self, ages: &[f64], delays: &[f64]) -> Array2<f64> {
        /// Densities below this are nothing beside their peak, which is above 1e-3.
        const NEGLIGIBLE: f64 = 1e-19;
        let (law, Limits { threshold, gap }) = (self.increments(), self.limits);
        let stays = |age: f64| -> Vec<f64> {
            let stay = |&delay: &f64| {
                law.gain_below(self.shape_at(age), threshold, self.gain(age, delay), gap)
            };
            delays.iter().map(stay).collect()
        };
        let shared = self.is_stationary().then(|| stays(0.0));
        let mut values = Array2::zeros((delays.len(), ages.len()));
        for (mut column, &age) in values.columns_mut().into_iter().zip(ages) {
            let density = law.log_scale_density(self.shape_at(age), threshold);
            if density > NEGLIGIBLE {
                let stays = shared.clone().unwrap_or_else(|| stays(age));
                (column.iter_mut().zip(stays)).for_each(|(value, stay)| *value = density * stay);
            }
        }
        values
    }

    /// Roughly the time from new to `level`: for sizing only.
    pub fn time_to(&self, level: f64) -> f64 {
        if level > 0.0 {
            self.age_at(rough_passage_time(level))
        } else {
            0.0
        }
    }

    /// The mean time from new to ℓ, ∫ P(level ≤ ℓ) da, with about its relative error: the
    /// difference between two Gauss rules on panels that follow the fall.
    pub fn mean_life(&self) -> (f64, f64) {
        /// Chances below exp(−this) are lost in rounding, even in the longest tail of ages.
        const TAIL: f64 = 60.0;
        /// The panels that share the range of √A, in which the fall is about 1/2 wide.
        const PANELS_PER_ROOT: f64 = 1.5;
        let (law, limit) = (self.increments(), self.limits.limit());
        let root = law.vanishing_shape(limit, TAIL).sqrt();
        let panels = (PANELS_PER_ROOT * root).ceil().max(8.0) as u32;
        // Halving panels take the singularity of the age at 0. Below the last, nothing has failed.
        let halved = (1..=30).rev().map(|times| 0.5_f64.powi(times));
        let shares = halved.chain((1..=panels).map(f64::from));
        let edges: Vec<f64> = shares.map(|k| root * k / f64::from(panels)).collect();
        let [rough, fine] = [14, 20].map(|nodes| {
            let rule = Rule::gauss(nodes);
            let term = |(root, weight): (f64, f64)| {
                let slope = 2.0 * self.age_at(root * root) / (self.power * root);
                weight * slope * law.below(root * root, limit)
            };
            let panel = |ends: &[f64]| rule.on(ends[0], ends[1]).map(term).sum::<f64>();
            self.age_at(edges[0].powi(2)) + edges.windows(2).map(panel).sum::<f64>()
        });
        (fine, (rough / fine - 1.0).abs())
    }
}

/// The rate at which P(A, level) falls in A, where the level is small; else 0.
pub(crate) fn steepness(level: f64) -> f64 {
    if level > 0.0 {
        (-level.ln()).max(0.0)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests;
