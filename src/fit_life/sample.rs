//! The likelihood of lives, in the standard score z = k ln(age / centre) of their law.
//!
//! A life adds f(t) if it failed at t, S(t) if it was unfinished at t, and S(a) − S(b) if it failed
//! between a and b. It is divided by S(e) if it came under observation at the age e.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::error::Result;
use crate::input::Record;
use crate::model::Lifetime;
use crate::model::limits::{LOGNORMAL_SIGMA, WEIBULL_SHAPE};

/// The law of the standard score.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Weibull,
    Lognormal,
}

impl Family {
    pub fn lifetime(self, slope: f64, centre: f64) -> Result<Lifetime> {
        match self {
            Self::Weibull => Lifetime::weibull(slope, centre),
            Self::Lognormal => Lifetime::lognormal(centre, slope.recip()),
        }
    }

    /// The range of the slope k.
    pub fn slopes(self) -> [f64; 2] {
        match self {
            Self::Weibull => WEIBULL_SHAPE.into(),
            Self::Lognormal => [LOGNORMAL_SIGMA.1.recip(), LOGNORMAL_SIGMA.0.recip()],
        }
    }

    /// −ln S at a score.
    pub fn cumulative_hazard(self, score: f64) -> f64 {
        match self {
            Self::Weibull => score.exp(),
            Self::Lognormal => crate::model::normal_cumulative_hazard(score),
        }
    }

    /// The score by which this share of units has failed.
    pub fn score_of(self, share: f64) -> f64 {
        let standard = self.lifetime(1.0, 1.0);
        standard.map_or(f64::NAN, |law| law.quantile(share).ln())
    }

    /// The score of the mean life.
    pub fn score_of_mean(self, slope: f64) -> f64 {
        match self {
            Self::Weibull => slope * libm::lgamma(1.0 + slope.recip()),
            Self::Lognormal => 0.5 / slope,
        }
    }

    fn ln_density(self, score: f64) -> f64 {
        match self {
            Self::Weibull => score - score.exp(),
            Self::Lognormal => -0.5 * (score * score + TAU.ln()),
        }
    }
}

/// Logarithms of ages, in rising order, each with its number of lives.
type Tally<Ages> = Vec<(Ages, f64)>;

/// Lives, with equal ones merged. Ages are shares of the greatest.
pub(super) struct Sample {
    /// The greatest age.
    pub oldest: f64,
    pub failures: u64,
    pub unfinished: u64,
    /// Failures at a known age.
    pub exact: Tally<f64>,
    /// Failures between two ages.
    pub between: Tally<[f64; 2]>,
    /// The ends of unfinished lives, less the entries into observation.
    pub survived: Tally<f64>,
}

fn tally<Ages: PartialOrd + Copy>(mut all: Tally<Ages>) -> Tally<Ages> {
    all.sort_unstable_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    let merged = |same: &[(Ages, f64)]| (same[0].0, same.iter().map(|one| one.1).sum());
    let merged = all.chunk_by(|a, b| a.0 == b.0).map(merged);
    merged.filter(|one| one.1 != 0.0).collect()
}

/// Fixed chunks, summed in order, give the same digits on any number of threads.
fn sum<Ages: Sync>(tally: &Tally<Ages>, term: impl Fn(&Ages) -> f64 + Sync) -> f64 {
    const CHUNK: usize = 4096;
    let part = |chunk: &[(Ages, f64)]| chunk.iter().map(|one| one.1 * term(&one.0)).sum::<f64>();
    if tally.len() <= CHUNK {
        return part(tally);
    }
    let parts: Vec<f64> = tally.par_chunks(CHUNK).map(part).collect();
    parts.iter().sum()
}

impl Sample {
    pub fn new(records: &[Record]) -> Self {
        let last_age = |life: &Record| life.failed_by().unwrap_or(life.age());
        let oldest = records.iter().map(last_age).fold(0.0, f64::max);
        let ln = |age: f64| (age / oldest).ln();
        let (mut exact, mut between, mut survived) = (Vec::new(), Vec::new(), Vec::new());
        let mut counts = [0, 0];
        for life in records.iter().filter(|life| life.count() > 0) {
            let (age, count) = (life.age().max(life.entry()), life.count() as f64);
            match life.failed_by() {
                Some(end) if ln(end) == ln(age) => exact.push((ln(age), count)),
                Some(end) => between.push(([ln(age), ln(end)], count)),
                None => survived.extend((age > 0.0).then(|| (ln(age), count))),
            }
            survived.extend((life.entry() > 0.0).then(|| (ln(life.entry()), -count)));
            counts[usize::from(life.failed_by().is_none())] += life.count();
        }
        Self {
            oldest,
            failures: counts[0],
            unfinished: counts[1],
            exact: tally(exact),
            between: tally(between),
            survived: tally(survived),
        }
    }

    /// The terms of the likelihood.
    pub fn len(&self) -> usize {
        self.exact.len() + self.between.len() + self.survived.len()
    }

    /// The sum of (age / oldest)^`slope` over the time that was observed, in which a failure
    /// between two ages counts at the later.
    pub fn exposure(&self, slope: f64) -> f64 {
        let power = |ln_age: &f64| (slope * ln_age).exp();
        sum(&self.exact, power)
            + sum(&self.survived, power)
            + sum(&self.between, |ends| power(&ends[1]))
    }

    /// The log-likelihood of the law that has this `slope`, and this `score` at the greatest age.
    pub fn ln_likelihood(&self, family: Family, slope: f64, score: f64) -> f64 {
        let hazard = |ln_age: f64| family.cumulative_hazard(score + slope * ln_age);
        let factor = (slope / self.oldest).ln();
        let density = |ln_age: &f64| family.ln_density(score + slope * ln_age) + factor - ln_age;
        let within = |ends: &[f64; 2]| {
            let [from, to] = ends.map(hazard);
            (-(from - to).exp_m1()).ln() - from
        };
        let total = sum(&self.exact, density) + sum(&self.between, within)
            - sum(&self.survived, |&ln_age| hazard(ln_age));
        if total.is_finite() {
            total
        } else {
            f64::NEG_INFINITY
        }
    }
}
