//! One law's maximum, and the profile intervals of its figures.
//!
//! Each search has two variables: the figure in question, and the logarithm of the slope.

use super::sample::{Family, Sample};
use crate::error::Result;
use crate::likelihood::{End, Point, Profile, Region, Work, Z, rounded};
use crate::model::{Lifetime, LifetimeUncertainty};

const FIGURE: usize = 0;
const SLOPE: usize = 1;
/// The tolerances in the log-likelihood: of the maximum, for each failure, and along a profile.
const TOLERANCES: [f64; 2] = [1e-13, 1e-4];
/// A score, or the logarithm of an age, is open once it may lie this far from its estimate.
const RANGE: f64 = 100.0;
/// With r failures the likelihood ratio's mean is about 1 + b / r (Bartlett's correction), where b
/// runs between these as the share of lives that failed runs from 0 to 1. They lie near its values
/// for a rare failure in a fixed time and for a complete sample; `examples/life_trial.rs` tries them.
const BARTLETT: (f64, f64) = (0.5, 2.0);

/// What the first variable of a search is. Ages are shares of the greatest.
#[derive(Clone, Copy)]
pub(super) enum Figure {
    /// The score at the age with this logarithm.
    ScoreAt(f64),
    /// The logarithm of the age with this score.
    AgeAt(f64),
    /// The logarithm of the mean life.
    Mean,
}

/// A law that was fitted to a sample.
#[derive(Clone, Copy)]
pub(super) struct Estimate<'a> {
    pub sample: &'a Sample,
    pub family: Family,
    pub is_slope_known: bool,
    pub slope: f64,
    /// The score at the greatest age.
    pub score: f64,
    pub log_likelihood: f64,
    /// The logarithm of the age at which the score is independent of the slope.
    pivot: f64,
    work: &'a Work,
}

impl<'a> Estimate<'a> {
    /// The maximum, unless the records leave it at the end of a range. Without a failure, a
    /// `known` slope gets the scale that one failure just now would give.
    pub fn new(
        sample: &'a Sample,
        family: Family,
        known: Option<f64>,
        work: &'a Work,
    ) -> Result<Option<Self>> {
        let slope = known.unwrap_or(1.0);
        let hazard = (sample.failures as f64).max(1.0) / sample.exposure(slope);
        if !(hazard.is_finite() && hazard > 0.0) || (sample.failures == 0 && known.is_none()) {
            return Ok(None);
        }
        let mut estimate = Self {
            sample,
            family,
            is_slope_known: known.is_some(),
            slope,
            score: match family {
                Family::Weibull => hazard.ln(),
                Family::Lognormal => family.score_of(hazard / (1.0 + hazard)),
            },
            log_likelihood: 0.0,
            pivot: 0.0,
            work,
        };
        let mut is_found = false;
        // The second search is about the pivot that the first has found, and polishes its digits.
        for _ in 0..2 {
            let figure = Figure::ScoreAt(estimate.pivot);
            let (top, covariances, region) = estimate.profile(figure, |profile| {
                Ok((profile.top, profile.covariances(SLOPE), profile.region))
            })?;
            (estimate.slope, estimate.score) = estimate.law_at(figure, &top.point);
            if known.is_none() {
                let shift = covariances[FIGURE] / (estimate.slope * covariances[SLOPE]);
                estimate.pivot = (estimate.pivot - shift).clamp(-RANGE, 0.0);
            }
            // Where a search has run out onto a plateau, the curvature vanishes.
            let is_maximum = |index: usize| {
                region.is_inside(&top.point, index) && top.curvature[index][index] > 1e-2
            };
            is_found = top.is_converged && region.free().all(is_maximum);
        }
        estimate.log_likelihood = sample.ln_likelihood(family, estimate.slope, estimate.score);
        Ok(is_found.then_some(estimate))
    }

    /// The score of a figure that is an age.
    fn score_of(&self, figure: Figure, slope: f64) -> f64 {
        match figure {
            Figure::AgeAt(score) => score,
            _ => self.family.score_of_mean(slope),
        }
    }

    /// The slope, and the score at the greatest age.
    fn law_at(&self, figure: Figure, point: &Point<2>) -> (f64, f64) {
        let slope = if self.is_slope_known {
            self.slope
        } else {
            point[SLOPE].exp()
        };
        match figure {
            Figure::ScoreAt(ln_age) => (slope, point[FIGURE] - slope * ln_age),
            _ => (slope, self.score_of(figure, slope) - slope * point[FIGURE]),
        }
    }

    pub fn value(&self, figure: Figure) -> f64 {
        match figure {
            Figure::ScoreAt(ln_age) => self.score + self.slope * ln_age,
            _ => (self.score_of(figure, self.slope) - self.score) / self.slope,
        }
    }

    /// Gives `read` the likelihood in this figure and the slope.
    fn profile<T>(&self, figure: Figure, read: impl Fn(&Profile<2>) -> Result<T>) -> Result<T> {
        let f = |point: &Point<2>| {
            self.work.pass(self.sample.len())?;
            let (slope, score) = self.law_at(figure, point);
            let imminent = if self.sample.failures == 0 {
                score
            } else {
                0.0
            };
            Ok(self.sample.ln_likelihood(self.family, slope, score) + imminent)
        };
        let start = [self.value(figure), self.slope.ln()];
        let [least, most] = match self.is_slope_known {
            true => [start[SLOPE]; 2],
            false => self.family.slopes().map(f64::ln),
        };
        let region = Region {
            low: [start[FIGURE] - RANGE, least],
            high: [start[FIGURE] + RANGE, most],
        };
        // Rounding in a long sum hides smaller gains.
        let terms = (self.sample.failures as f64).max(1.0);
        let tolerances = [TOLERANCES[0] * terms, TOLERANCES[1]];
        read(&Profile::new(&f, region, start, tolerances)?)
    }

    /// The root of the likelihood ratio at the ends of a 95% interval.
    pub fn cutoff(&self) -> f64 {
        let failures = (self.sample.failures as f64).max(1.0);
        let share = failures / (failures + self.sample.unfinished as f64);
        let excess = match self.is_slope_known {
            true => 1.0 / 6.0,
            false => BARTLETT.0 + share * (BARTLETT.1 - BARTLETT.0),
        };
        Z * (1.0 + excess / failures).sqrt()
    }

    fn ends(&self, figure: Figure, index: usize) -> Result<[End<2>; 2]> {
        let cutoff = self.cutoff();
        self.profile(figure, |profile| {
            Ok([profile.end(index, -cutoff)?, profile.end(index, cutoff)?])
        })
    }

    /// The 95% interval of a figure. An open end is infinite.
    pub fn interval(&self, figure: Figure) -> Result<[f64; 2]> {
        Ok(values(self.ends(figure, FIGURE)?, FIGURE))
    }

    /// The 95% interval of the slope, if it was fitted.
    pub fn slope_interval(&self) -> Result<Option<[f64; 2]>> {
        let ends = (!self.is_slope_known).then(|| self.ends(Figure::ScoreAt(self.pivot), SLOPE));
        Ok(ends
            .transpose()?
            .map(|ends| values(ends, SLOPE).map(f64::exp)))
    }

    /// A figure that is an age, and its interval, in the records' unit.
    pub fn age(&self, figure: Figure) -> Result<(f64, [f64; 2])> {
        let age = |ln_share: f64| self.sample.oldest * ln_share.exp();
        let mut interval = self.interval(figure)?.map(age);
        if self.sample.failures == 0 {
            interval[1] = f64::INFINITY;
        }
        Ok((age(self.value(figure)), interval))
    }

    pub fn lifetime(&self) -> Result<Lifetime> {
        let centre = self.sample.oldest * self.value(Figure::AgeAt(0.0)).exp();
        self.family.lifetime(self.slope, centre)
    }

    /// The errors that reach the ends of the intervals at the pivot, rounded for a file.
    pub fn uncertainty(&self, slopes: Option<[f64; 2]>) -> Result<LifetimeUncertainty> {
        let errors = |centre: f64, ends: [f64; 2]| {
            ends.map(|end| rounded((end - centre).abs().min(RANGE) / Z, 4))
        };
        let (risk, [least, most]) = (Figure::ScoreAt(self.pivot), self.family.slopes());
        let slopes = slopes.unwrap_or([self.slope; 2]);
        let slopes = slopes.map(|end| end.clamp(least, most).ln());
        let errors = [
            errors(self.value(risk), self.interval(risk)?),
            errors(self.slope.ln(), slopes),
        ];
        LifetimeUncertainty::new(
            rounded(self.sample.oldest * self.pivot.exp(), 4),
            errors,
            0.0,
        )
    }
}

/// One variable at both ends, of which an open one is infinite.
fn values(ends: [End<2>; 2], index: usize) -> [f64; 2] {
    let edges = [f64::NEG_INFINITY, f64::INFINITY];
    [0, 1].map(|side| {
        if ends[side].is_open {
            edges[side]
        } else {
            ends[side].point[index]
        }
    })
}
