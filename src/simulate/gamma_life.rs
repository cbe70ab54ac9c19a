//! Gamma wear, whose shape is a power of the age and whose rate may differ from unit to unit.
//!
//! On the clock s = shape × age^power, and with wear times the unit's own rate, every such unit
//! is the standard gamma process of `passage.rs`.

use rand::RngExt;
use statrs::function::{beta::beta_reg, gamma::gamma_lr};

use super::life::{Crossing, Life, Lifetimes, Onward};
use super::passage::{Random, first_passage, gamma};
use crate::model::{Component, Start};

/// A smaller spread of the rate is lost in rounding.
const LEAST_SPREAD: f64 = 1e-15;

pub(super) struct GammaLife {
    shape: f64,
    power: f64,
    spread: f64,
    mean_rate: f64,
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
            mean_rate: wear.rate(),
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

    /// The rate of a unit that is at `level` at `clock`, over the mean rate.
    fn rate(&self, random: &mut Random, clock: f64, level: f64) -> f64 {
        if self.spread > LEAST_SPREAD {
            let variance = self.spread * self.spread;
            variance * gamma(random, variance.recip() + clock) / (1.0 + variance * level)
        } else {
            1.0
        }
    }

    /// Its wear in the further clock `gain`, given that this leaves it below its limit. Where
    /// that is seldom so, the law is inverted.
    fn rise(&self, random: &mut Random, clock: f64, level: f64, gain: f64) -> f64 {
        const TRIES: usize = 64;
        let room = self.threshold + self.gap - level;
        for _ in 0..TRIES {
            let rise = gamma(random, gain) / self.rate(random, clock, level);
            if rise < room {
                return rise;
            }
        }
        let below = |rise: f64| match self.spread.powi(-2) {
            k if k < 1e8 => beta_reg(gain, k + clock, rise / (rise + k + level)),
            _ => gamma_lr(gain, rise),
        };
        let (chance, mut ends) = (random.random::<f64>() * below(room), [0.0, room]);
        for _ in 0..40 {
            let middle = f64::midpoint(ends[0], ends[1]);
            ends[usize::from(below(middle) > chance)] = middle;
        }
        ends[0]
    }
}

impl Life for GammaLife {
    fn cross(&self, random: &mut Random) -> Crossing {
        let rate = self.rate(random, 0.0, 0.0);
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

    fn resume(&self, random: &mut Random, start: &Start) -> (f64, f64) {
        let (limit, mut level) = (self.threshold + self.gap, self.mean_rate * start.level);
        if level >= limit * (1.0 - 4.0 * f64::EPSILON) {
            return (f64::NEG_INFINITY, f64::NEG_INFINITY);
        }
        let [read, clock] =
            [start.level_ago, start.working_ago].map(|ago| self.clock_at(start.age - ago));
        if clock > read {
            level += self.rise(random, read, level, clock - read);
        }
        let rate = self.rate(random, clock, level);
        let mut pass = |distance| {
            first_passage(random, distance, f64::INFINITY)
                .expect("every path passes every level in the end")
        };
        let crossing = pass(rate * (self.threshold - level));
        let onward = pass(rate * (limit - level.max(self.threshold)) - crossing.excess());
        let [due, end] = [0.0, onward.time].map(|more| self.age_at(clock + crossing.time + more));
        (
            if level >= self.threshold {
                f64::NEG_INFINITY
            } else {
                due
            },
            end,
        )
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
