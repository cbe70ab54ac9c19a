//! Gamma wear, whose shape is a power of the age and whose rate may differ from unit to unit.
//!
//! On the clock s = shape × age^power, and with wear times the unit's own rate, every such unit
//! is the standard gamma process of `passage.rs`.

use super::life::{Crossing, Life, Lifetimes, Onward};
use super::passage::{Random, first_passage, gamma};
use crate::model::Component;

/// A smaller spread of the rate is lost in rounding.
const LEAST_SPREAD: f64 = 1e-15;

pub(super) struct GammaLife {
    shape: f64,
    power: f64,
    spread: f64,
    /// The preventive threshold, times the mean rate.
    threshold: f64,
    /// From there to the just-in-time threshold.
    gap: f64,
}

impl GammaLife {
    pub fn new(entry: &Component, threshold: f64) -> Self {
        let wear = entry.wear();
        Self {
            shape: wear.shape(),
            power: wear.power(),
            spread: wear.rate_spread(),
            threshold: wear.rate() * threshold,
            gap: wear.rate() * (entry.jit_threshold() - threshold),
        }
    }

    fn clock_at(&self, age: f64) -> f64 {
        if self.power == 1.0 {
            self.shape * age
        } else {
            self.shape * age.powf(self.power)
        }
    }

    fn age_at(&self, clock: f64) -> f64 {
        if self.power == 1.0 {
            clock / self.shape
        } else {
            (clock / self.shape).powf(self.power.recip())
        }
    }
}

impl Life for GammaLife {
    fn cross(&self, random: &mut Random) -> Crossing {
        let rate = if self.spread > LEAST_SPREAD {
            let variance = self.spread * self.spread;
            variance * gamma(random, variance.recip())
        } else {
            1.0
        };
        let passage = first_passage(random, rate * self.threshold, f64::INFINITY)
            .expect("every path passes every level in the end");
        Crossing {
            age: self.age_at(passage.time),
            onward: Onward::Wear { rate, passage },
        }
    }

    fn time_to_limit(&self, random: &mut Random, crossing: &Crossing, horizon: f64) -> Option<f64> {
        let (age, Onward::Wear { rate, passage }) = (crossing.age, crossing.onward) else {
            return crossing.known_delay(horizon);
        };
        let distance = rate * self.gap - passage.excess();
        if distance <= 0.0 {
            return (horizon > 0.0).then_some(0.0);
        }
        let onward = first_passage(
            random,
            distance,
            self.clock_at(age + horizon) - passage.time,
        )?;
        Some((self.age_at(passage.time + onward.time) - age).max(0.0))
    }

    fn lifetimes(&self) -> Lifetimes {
        // About the mean of the clock at the passage of a level z: z + 1/2 if z is large. For a
        // small z its law is exponential, and hardly depends on the unit's rate.
        let clock = |z: f64| z + (2.0 + z.recip().ln_1p()).recip();
        let level = self.threshold + self.gap;
        let (threshold, limit) = (clock(self.threshold), clock(level));
        let variation = (level + 1.0).recip() + (self.spread * level / (level + 1.0)).powi(2);
        // Were its law a gamma law, this would be the mean of its power `order`, over its mean's.
        let moment = |order: f64| {
            let k = variation.recip();
            (libm::lgamma(k + order) - libm::lgamma(k) - order * k.ln()).exp()
        };
        let [mean, square] = [1.0, 2.0].map(|order| moment(order / self.power));
        Lifetimes {
            threshold: mean * self.age_at(threshold),
            limit: mean * self.age_at(limit),
            length_bias: square / (mean * mean),
            steadiness: self.power * self.power / variation,
        }
    }
}
