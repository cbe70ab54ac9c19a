//! Seeded synthetic wear studies, for the tests of `fit` and the trial of its intervals.

use std::fmt::Write;

use opportune::fit::{Fit, Model, Options, ReadOptions, Readings, Terms, fit_with};
use opportune::input::Source;
use opportune::{Result, Wear};
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Units that are read when new, and then at intervals uniform from 0.3 to 1.7.
#[derive(Debug, Clone, Copy)]
pub struct Study {
    pub units: usize,
    pub increments: usize,
    pub wear: Wear,
    pub noise: f64,
    pub resolution: Option<f64>,
}

impl Study {
    pub const RATE: f64 = 2.0;

    /// With this mean shape of an increment, and for each of the `terms` a power of 1.5, a spread
    /// of 0.3, or a noise of 0.7 times the scatter of an increment.
    pub fn new(units: usize, increments: usize, shape: f64, terms: Terms) -> Result<Self> {
        let value = |term, with: f64, without| if terms.contains(term) { with } else { without };
        let power = value(Terms::POWER, 1.5, 1.0);
        let wear = Wear::new(shape * (increments as f64).powf(1.0 - power), Self::RATE)?
            .with_power(power)?
            .with_rate_spread(value(Terms::SPREAD, 0.3, 0.0))?;
        Ok(Self {
            units,
            increments,
            wear,
            noise: value(Terms::NOISE, 0.7 * shape.sqrt() / Self::RATE, 0.0),
            resolution: None,
        })
    }

    /// The table of one study, where `pace` multiplies the wear of a unit at a time.
    pub fn table(&self, seed: u64, pace: fn(usize, f64) -> f64) -> String {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let gamma = |shape, scale| Gamma::new(shape, scale).expect("both are above 0");
        let gained = |age: f64| self.wear.shape() * age.powf(self.wear.power());
        let mut text = String::from("unit,time,level\n");
        for unit in 0..self.units {
            let (mut time, mut level, mut rate) = (0.0, 0.0, self.wear.rate());
            let variation = self.wear.rate_spread().powi(2);
            if variation > 0.0 {
                rate *= random.sample(gamma(variation.recip(), variation));
            }
            for _ in 0..=self.increments {
                let mut read = level;
                if self.noise > 0.0 {
                    read += self.noise * random.sample::<f64, _>(StandardNormal);
                }
                let read = self
                    .resolution
                    .map_or(read, |step| (read / step).round() * step);
                writeln!(text, "{unit},{time},{read}").expect("a string takes any text");
                let next = time + random.random_range(0.3..1.7);
                level += pace(unit, time)
                    * random.sample(gamma(gained(next) - gained(time), rate.recip()));
                time = next;
            }
        }
        text
    }

    pub fn readings(&self, table: String) -> Result<Readings> {
        let mut options = ReadOptions::default();
        options.resolution = self.resolution;
        Readings::parse(&Source::new("study.csv", table), &options)
    }

    pub fn fit(&self, seed: u64, model: impl Into<Model>) -> Result<Fit> {
        let readings = self.readings(self.table(seed, |_, _| 1.0))?;
        Ok(fit_with(&readings, &Options::default().with(model))?
            .groups
            .remove(0))
    }

    /// Whether the intervals of shape, rate, power, spread and noise hold the truth.
    pub fn covered(&self, fit: &Fit) -> [Option<bool>; 5] {
        [
            (Some(fit.shape_interval), self.wear.shape()),
            (Some(fit.rate_interval), self.wear.rate()),
            (fit.power_interval, self.wear.power()),
            (fit.rate_spread_interval, self.wear.rate_spread()),
            (fit.noise_interval, self.noise),
        ]
        .map(|(interval, truth)| interval.map(|[low, high]| (low..=high).contains(&truth)))
    }
}
