//! One model's log-likelihood, in variables in which it is nearly quadratic.
//!
//! The first is the log of the wear expected of all lives together, which the others barely
//! disturb. The scatter 1 / rate, the squared spread and the squared noise are variances v, taken
//! as ln(1 + v / v₀): a logarithm where they matter, and linear at 0, where the likelihood has a
//! slope in v and none in ln v.

use std::cell::RefCell;

use super::history::{History, by_life, totals};
use super::options::Terms;
use super::process::Process;
use super::{exact, noisy, rounded};
use crate::error::Result;
use crate::likelihood::{Region, Work};
use crate::model::limits::{MAX_SPREAD, POWER as POWERS};

pub(super) type Point = crate::likelihood::Point<5>;

/// The places of the variables in a [`Point`].
pub(super) const WEAR: usize = 0;
pub(super) const SCATTER: usize = 1;
pub(super) const POWER: usize = 2;
pub(super) const SPREAD: usize = 3;
pub(super) const NOISE: usize = 4;

/// How far the log of the expected wear may lie from that of the wear seen.
const WEAR_RANGE: f64 = 12.0;
/// The least scatter, as a share of that which begins to show beside the noise.
const UNSEEN: f64 = 1e-4;
/// Where the true scatter of a mean increment is below this many steps, a gauge hides it.
const HIDDEN: f64 = 0.03;
/// Shares of the rises' variance that the starting points give to the noise.
const NOISE_SHARES: [f64; 6] = [0.0, 0.03, 0.25, 0.7, 0.95, 0.997];

/// A history, with what all its noisy models share.
pub(super) struct Noisy<'a> {
    pub likelihood: noisy::Likelihood<'a>,
    /// The noise of rounding alone, below which equal readings would have no bound.
    pub floor: f64,
}

/// Estimates from moments, to start from.
struct Guess {
    spread: f64,
    /// The mean square of the rises about their expectations.
    variance: f64,
}

pub(super) struct Surface<'a> {
    pub history: &'a History,
    pub terms: Terms,
    pub region: Region<5>,
    noisy: Option<&'a Noisy<'a>>,
    rounded: Option<&'a rounded::Likelihood>,
    /// For exact readings, at the powers that were tried last.
    summaries: RefCell<Vec<exact::Summary>>,
    work: &'a Work,
    guess: Guess,
    /// v₀ of each variable that is a variance.
    scales: Point,
}

impl<'a> Surface<'a> {
    /// `noisy` is given exactly when the terms hold noise, and `rounded` only without terms.
    pub fn new(
        history: &'a History,
        terms: Terms,
        noisy: Option<&'a Noisy<'a>>,
        rounded: Option<&'a rounded::Likelihood>,
        work: &'a Work,
    ) -> Self {
        let guess = Guess::new(history, terms);
        let wear = totals(&history.increments).1;
        let (count, lives) = (history.increments.len() as f64, history.lives.len() as f64);
        let (rise, variance) = (wear / count, guess.variance);
        let sizes = history.increments.iter().map(|step| step.wear.abs());
        let (smallest, largest) = sizes.fold((f64::MAX, 0.0_f64), |(least, most), size| {
            (least.min(size), most.max(size))
        });
        let hidden = rounded.map_or(0.0, |rounded| (HIDDEN * rounded.resolution).powi(2) / rise);
        let steady = hidden.max(exact::STEADY * rise);
        let floor = noisy.map_or(0.0, |noisy| {
            noisy.floor.max(0.5 * noisy.likelihood.least_error())
        });
        let mut scales = [1.0; 5];
        scales[SCATTER] = steady.max(floor * floor * lives * lives / (wear * count));
        scales[SPREAD] = (variance * lives / (rise * wear)).clamp(1e-8, 0.3);
        scales[NOISE] = (floor * floor).max(0.1 * variance.min(smallest * smallest));
        let mut surface = Self {
            history,
            terms,
            region: Region {
                low: [0.0; 5],
                high: [0.0; 5],
            },
            noisy,
            rounded,
            summaries: RefCell::default(),
            work,
            guess,
            scales,
        };
        let held = |term: Terms, bounds: [f64; 2], fixed: f64| {
            if terms.contains(term) {
                bounds
            } else {
                [fixed; 2]
            }
        };
        let scatters = [
            steady.max(UNSEEN * scales[SCATTER]),
            1e6 * wear.max(largest),
        ];
        let powers = held(Terms::POWER, [POWERS.0, POWERS.1], 1.0);
        let spreads = held(Terms::SPREAD, [0.0, MAX_SPREAD], 0.0);
        let noises = held(Terms::NOISE, [floor, 100.0 * largest.max(floor)], 0.0);
        let [low, high] = [0, 1].map(|side| {
            let wear = wear * [-WEAR_RANGE, WEAR_RANGE][side].exp();
            surface.variables(
                wear,
                scatters[side],
                powers[side],
                spreads[side],
                noises[side],
            )
        });
        surface.region = Region { low, high };
        surface
    }

    fn variables(&self, wear: f64, scatter: f64, power: f64, spread: f64, noise: f64) -> Point {
        let scaled = |index: usize, variance: f64| (variance / self.scales[index]).ln_1p();
        [
            wear.ln(),
            scaled(SCATTER, scatter),
            power.ln(),
            scaled(SPREAD, spread * spread),
            match noise {
                0.0 => 0.0,
                _ => scaled(NOISE, noise * noise),
            },
        ]
    }

    /// The point of the region that is nearest to these parameters.
    pub fn point(&self, process: &Process) -> Point {
        let (wear, scatter) = (process.expected_wear(self.history), process.rate.recip());
        let point = self.variables(wear, scatter, process.power, process.spread, process.noise);
        self.region.nearest(point)
    }

    pub fn process(&self, point: &Point) -> Process {
        let variance = |index: usize| self.scales[index] * point[index].exp_m1();
        let (rate, power) = (variance(SCATTER).recip(), point[POWER].exp());
        let power = power.clamp(POWERS.0, POWERS.1);
        Process {
            gain: point[WEAR].exp() * rate / self.history.total_span(power),
            rate,
            power,
            spread: variance(SPREAD).sqrt().min(MAX_SPREAD),
            noise: variance(NOISE).sqrt(),
        }
    }

    /// The same point with this rate, or the nearest in the region.
    pub fn with_rate(&self, mut point: Point, rate: f64) -> Point {
        point[SCATTER] = (rate * self.scales[SCATTER]).recip().ln_1p();
        self.region.nearest(point)
    }

    /// The log-likelihood.
    pub fn at(&self, point: &Point) -> Result<f64> {
        let process = self.process(point);
        self.work
            .pass(self.history.increments.len() + self.history.lives.len())?;
        let value = match (self.noisy, self.rounded) {
            (Some(noisy), _) => noisy.likelihood.at(&process, &self.work.run.progress),
            (_, Some(rounded)) => rounded.at(process.shape(self.history), process.rate),
            _ => self.exact_at(&process),
        };
        self.work.run.progress.check()?;
        Ok(if value.is_finite() {
            value
        } else {
            f64::NEG_INFINITY
        })
    }

    fn exact_at(&self, process: &Process) -> f64 {
        /// A curvature takes three powers.
        const KEPT: usize = 3;
        let mut summaries = self.summaries.borrow_mut();
        if let Some(known) = summaries.iter().find(|known| known.power == process.power) {
            return known.ln_likelihood(process);
        }
        summaries.truncate(KEPT - 1);
        summaries.insert(0, exact::Summary::new(self.history, process.power));
        summaries[0].ln_likelihood(process)
    }

    /// Points to start from, from the least noise to the most.
    pub fn starts(&self) -> Vec<Point> {
        let Guess { spread, variance } = self.guess;
        let wear = totals(&self.history.increments).1;
        let rise = wear / self.history.increments.len() as f64;
        let start = |share: &f64| {
            let (scatter, noise) = (
                (1.0 - share) * variance / rise,
                (0.5 * share * variance).sqrt(),
            );
            let point = self.variables(wear, scatter, 1.0, spread, noise);
            self.region.nearest(point)
        };
        let shares = if self.noisy.is_some() {
            NOISE_SHARES.len()
        } else {
            1
        };
        NOISE_SHARES[..shares].iter().map(start).collect()
    }
}

impl Guess {
    fn new(history: &History, terms: Terms) -> Self {
        let has_spread = terms.contains(Terms::SPREAD);
        let speed = totals(&history.increments).1 / history.total_span(1.0);
        let (mut squares, mut between) = (0.0, 0.0);
        for (life, steps) in history.lives.iter().zip(by_life(&history.increments)) {
            let span = history.span(life, 1.0);
            let is_own = has_spread && span > 0.0 && steps.len() > 2;
            let own = if is_own {
                totals(steps).1 / span
            } else {
                speed
            };
            between += span * (own / speed - 1.0).powi(2);
            let misses = steps.iter().zip(history.shares(life, 1.0));
            squares += misses
                .map(|(step, share)| (step.wear - own * share).powi(2))
                .sum::<f64>();
        }
        let count = history.increments.len() as f64;
        let rise = totals(&history.increments).1 / count;
        Self {
            spread: 0.8 * (between / history.total_span(1.0)).sqrt().min(MAX_SPREAD),
            variance: (squares / count).max(exact::STEADY * rise * rise),
        }
    }
}
