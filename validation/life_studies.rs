//! Seeded synthetic failure records, and whether the intervals of their fits hold the truth.

use std::fmt::Write;

use opportune::Lifetime;
use opportune::fit_life::{Law, LifeFit, Options, RecordOptions, Records, fit_life};
use opportune::input::Source;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// How the units are watched.
#[derive(Debug, Clone, Copy)]
pub enum Watch {
    /// Until the last of the failures that are wanted.
    ToLastFailure,
    /// Each up to a random age, as in a fleet that has grown evenly.
    Staggered,
    /// The same, but only over the second half of that age.
    LateEntry,
    /// The same as staggered, with failures found at four even inspections.
    Inspected,
}

/// A fleet in which this many units are expected to fail, as this share of all.
#[derive(Debug, Clone, Copy)]
pub struct LifeStudy {
    pub law: Law,
    pub watch: Watch,
    pub failures: usize,
    pub share: f64,
}

impl LifeStudy {
    pub fn truth(&self) -> Lifetime {
        match self.law {
            Law::Lognormal => Lifetime::lognormal(1000.0, 0.5),
            _ => Lifetime::weibull(2.0, 1000.0),
        }
        .unwrap()
    }

    /// The age at which a unit enters, as a share of that at which its watch ends.
    fn entry(&self) -> f64 {
        if matches!(self.watch, Watch::LateEntry) {
            0.5
        } else {
            0.0
        }
    }

    /// The greatest age of a staggered fleet in which the share of failures is as wanted.
    fn horizon(&self) -> f64 {
        let truth = self.truth();
        let share = |horizon: f64| {
            let ends = (0..50).map(|step| horizon * (f64::from(step) + 0.5) / 50.0);
            ends.map(|end| 1.0 - truth.survival(end) / truth.survival(self.entry() * end))
                .sum::<f64>()
                / 50.0
        };
        let mut horizons = (0..500).map(|step| 100.0 * 1.01f64.powi(step));
        horizons
            .find(|&horizon| share(horizon) >= self.share)
            .unwrap()
    }

    /// The records of one seed, as a CSV file.
    pub fn table(&self, seed: u64, horizon: f64) -> String {
        let (mut random, truth) = (Xoshiro256PlusPlus::seed_from_u64(seed), self.truth());
        let mut unit = || {
            let end = horizon * random.random::<f64>();
            let reached = truth.cumulative_hazard(self.entry() * end);
            (
                truth.age_at_cumulative_hazard(reached - random.random::<f64>().ln()),
                end,
            )
        };
        let mut units: Vec<(f64, f64)> = (0..(self.failures as f64 / self.share).round() as usize)
            .map(|_| unit())
            .collect();
        units.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut text = String::from("entry,last seen working,found failed\n");
        for &(life, end) in &units {
            let entry = self.entry() * end;
            let (end, step) = match self.watch {
                Watch::ToLastFailure => (units[self.failures - 1].0, None),
                Watch::Inspected => (end, Some(end / 4.0)),
                _ => (end, None),
            };
            let ends = step.map_or([life; 2], |step| {
                [(life / step).floor() * step, (life / step).ceil() * step]
            });
            match life <= end {
                true => writeln!(text, "{entry:e},{:e},{:e}", ends[0], ends[1]),
                false => writeln!(text, "{entry:e},{end:e},"),
            }
            .unwrap();
        }
        text
    }

    /// The fit of each seed, unless it was refused.
    pub fn fits(&self, seeds: std::ops::Range<u64>) -> Vec<Option<LifeFit>> {
        use rayon::prelude::*;

        let horizon = if matches!(self.watch, Watch::ToLastFailure) {
            0.0
        } else {
            self.horizon()
        };
        let fit = |seed| {
            let source = Source::new("lives.csv", self.table(seed, horizon));
            let records = Records::parse(&source, &RecordOptions::default()).unwrap();
            Some(
                fit_life(&records, &Options::default().law(self.law))
                    .ok()?
                    .groups
                    .remove(0),
            )
        };
        seeds.into_par_iter().map(fit).collect()
    }

    /// Whether the truth lies in the intervals of the shape or sigma, of the scale or median, of the
    /// mean life and of the B10 life, and in that of the B10 life over the saved uncertainty.
    pub fn covered(&self, fit: &LifeFit) -> [bool; 5] {
        let (form, truth) = (
            if self.law == Law::Lognormal { 0.5 } else { 2.0 },
            self.truth(),
        );
        let holds = |ends: [f64; 2], value: f64| (ends[0]..=ends[1]).contains(&value);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut drawn = || {
            let deviates = [(); 2].map(|()| random.sample(rand_distr::StandardNormal));
            fit.uncertainty
                .lifetime_at(fit.lifetime(), deviates)
                .unwrap()
                .quantile(0.1)
        };
        let shorter = (0..1000).filter(|_| drawn() < truth.quantile(0.1)).count();
        [
            holds(
                fit.weibull_shape_interval
                    .or(fit.lognormal_sigma_interval)
                    .unwrap(),
                form,
            ),
            holds(
                fit.weibull_scale_interval
                    .or(fit.lognormal_median_interval)
                    .unwrap(),
                1000.0,
            ),
            holds(fit.mean_life_interval, truth.mean()),
            holds(fit.b10_life_interval, truth.quantile(0.1)),
            (25..=975).contains(&shorter),
        ]
    }
}
