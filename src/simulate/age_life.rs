//! A Weibull or lognormal life, drawn whole when the unit is installed.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::life::{Crossing, Life, Lifetimes, Onward, SLACK};
use super::passage::{Random, exponential};
use crate::model::{Ages, Lifetime, LifetimeLaw, Start};

pub(super) struct AgeLife {
    ages: Ages,
    /// The age from which a working unit may be replaced.
    due: f64,
    /// One over Weibull's shape.
    exponent: f64,
}

impl AgeLife {
    pub fn new(ages: Ages) -> Self {
        Self {
            ages,
            due: ages.threshold.min(ages.limit) * (1.0 - SLACK),
            exponent: ages.lifetime.slope_and_centre().0.recip(),
        }
    }

    fn draw(&self, random: &mut Random) -> f64 {
        match self.ages.lifetime.law() {
            LifetimeLaw::Weibull { shape: 1.0, scale } => scale * exponential(random),
            LifetimeLaw::Weibull { shape: 2.0, scale } => scale * exponential(random).sqrt(),
            LifetimeLaw::Weibull { scale, .. } => scale * exponential(random).powf(self.exponent),
            LifetimeLaw::Lognormal { median, sigma } => {
                median * (sigma * random.sample::<f64, _>(StandardNormal)).exp()
            }
        }
    }
}

impl Life for AgeLife {
    fn cross(&self, random: &mut Random) -> Crossing {
        let end = self.draw(random);
        let age = end.min(self.due);
        Crossing {
            age,
            onward: Onward::Known(end - age),
        }
    }

    fn time_to_limit(&self, _: &mut Random, crossing: &Crossing, horizon: f64) -> Option<f64> {
        crossing.known_delay(horizon)
    }

    fn resume(&self, random: &mut Random, start: &Start) -> (f64, f64) {
        let (lifetime, worked) = (self.ages.lifetime, start.age - start.working_ago);
        let hazard = lifetime.cumulative_hazard(worked) + exponential(random);
        let end = lifetime.age_at_cumulative_hazard(hazard).max(worked);
        (end.min(self.due), end)
    }

    fn lifetimes(&self) -> Lifetimes {
        let (mean, variance) = moments(self.ages.lifetime, self.ages.limit);
        Lifetimes {
            threshold: moments(self.ages.lifetime, self.due).0,
            limit: mean,
            length_bias: 1.0 + variance / (mean * mean),
            steadiness: (mean * mean / variance).min(f64::MAX),
        }
    }
}

/// About the mean and the variance of a life that is cut off at `most`.
fn moments(lifetime: Lifetime, most: f64) -> (f64, f64) {
    const CELLS: u32 = 128;
    /// The cumulative hazard that no simulated unit outlasts.
    const LAST: f64 = 32.0;
    let top = lifetime.cumulative_hazard(most).min(LAST);
    let at = |cell: f64| top * (cell / f64::from(CELLS)).powi(2);
    let cell = |k: f64| {
        let chance = -(-at(k)).exp() * (at(k) - at(k + 1.0)).exp_m1();
        (chance, lifetime.age_at_cumulative_hazard(at(k + 0.5)))
    };
    let mut law: Vec<_> = (0..CELLS).map(f64::from).map(cell).collect();
    if top < LAST {
        law.push(((-top).exp(), most));
    }
    let mean: f64 = law.iter().map(|(chance, age)| chance * age).sum();
    let squares = law
        .iter()
        .map(|(chance, age)| chance * (age - mean).powi(2));
    (mean, squares.sum())
}
