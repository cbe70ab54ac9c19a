//! From a model's maximum to its estimates, with their standard errors and intervals.

use super::choice::Best;
use super::exact::Maximum;
use super::history::History;
use super::options::Terms;
use super::process::Process;
use super::profile::{End, Profile, carried};
use super::search::{Point, Summit, climb, dot};
use super::special::{Z, gamma_quantile, student_cutoff, variance_cutoffs};
use super::surface::{NOISE, POWER, SCATTER, SPREAD, Surface, WEAR};
use super::work::Work;
use crate::error::Result;

/// The chosen model is climbed until a step promises less than this, without noise and with it.
const ENOUGH: [f64; 2] = [1e-9, 2e-6];
/// With this many increments, and lives where they differ, the likelihood is as good as quadratic.
const MANY: (usize, usize) = (20_000, 200);
/// How often a search may start again from a higher point that an interval's search met.
const RESTARTS: usize = 3;
/// How far the log of the shape may move before its interval counts as open.
const SHAPE_RANGE: f64 = 60.0;

/// A standard error and a 95% interval.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Precision {
    pub error: f64,
    pub interval: [f64; 2],
}

/// What the readings say of one model.
pub(super) struct Estimate {
    pub terms: Terms,
    pub process: Process,
    pub log_likelihood: f64,
    pub is_converged: bool,
    pub shape: Precision,
    pub rate: Precision,
    pub power: Option<Precision>,
    pub spread: Option<Precision>,
    pub noise: Option<Precision>,
    /// Whether the readings allow the least noise there can be.
    pub may_be_exact: bool,
    /// Of the log of the wear expected of all lives, counted from its estimate.
    pub wear: Precision,
    /// Of the wear, the scatter, the power and the spread, in the order of an `Uncertainty`.
    pub correlations: [f64; 6],
}

impl Estimate {
    /// Whether the readings bound both the noise and the scatter of the wear, and the rate to
    /// within a factor of ten.
    pub fn tells_noise_apart(&self) -> bool {
        let [least, most] = self.rate.interval;
        // Noise that stays near the least there can be is pinned down too.
        let is_pinned = |noise: Precision| noise.interval[1] < 2.0 * noise.interval[0];
        most < 10.0 * least && (!self.may_be_exact || self.noise.is_some_and(is_pinned))
    }

    /// For the model without terms, from closed forms.
    pub fn plain(best: &Maximum, history: &History) -> Self {
        let (shape, rate) = (best.shape, best.shape / best.speed);
        // True α / fitted α is close to Gamma(k (n − 1) / n) / k, with k the information in ln α. For
        // steady wear that is the χ² law of a variance; it takes out the bias of small samples.
        let (count, information) = (history.increments.len() as f64, best.shape_variance.recip());
        let ln_ratio =
            |z| (gamma_quantile(information * (count - 1.0) / count, z) / information).ln();
        let (low, middle, high) = (ln_ratio(-Z), ln_ratio(0.0), ln_ratio(Z));
        // ln β = ln α − ln speed: each side adds the speed's variance to that side of α's interval.
        let added = best.speed_variance - 2.0 * best.covariance;
        let reach = |side: f64| ((side - middle).powi(2) + Z * Z * added).max(0.0).sqrt();
        let (rate_error, wear_error) = (
            (best.shape_variance + added).sqrt(),
            best.speed_variance.sqrt(),
        );
        // Student's t, and the skew of the log of a gamma variable.
        let cutoff = student_cutoff(count, 1.0, 0.05);
        let wear_reach = wear_error * (count * (cutoff * cutoff / count).exp_m1()).sqrt();
        let skew = (wear_reach * wear_reach / 6.0).min(0.5 * wear_reach);
        let tie = (best.speed_variance - best.covariance) / (wear_error * rate_error);
        Self {
            terms: Terms::NONE,
            process: best.process(history),
            log_likelihood: best.log_likelihood,
            is_converged: true,
            shape: Precision {
                error: shape * best.shape_variance.sqrt(),
                interval: [low, high].map(|side| shape * side.exp()),
            },
            rate: Precision {
                error: rate * rate_error,
                interval: [-reach(low), reach(high)].map(|side| rate * (middle + side).exp()),
            },
            power: None,
            spread: None,
            noise: None,
            may_be_exact: true,
            wear: Precision {
                error: wear_error,
                interval: [skew - wear_reach, skew + wear_reach],
            },
            correlations: [tie, 0.0, 0.0, 0.0, 0.0, 0.0],
        }
    }

    /// For any other model, from the profiles of its likelihood.
    pub fn profiled(surface: &Surface, best: &Best, work: &Work) -> Result<Self> {
        let f = |point: &Point| surface.at(point);
        let enough = ENOUGH[usize::from(surface.terms.contains(Terms::NOISE))];
        // Rounding in a long sum hides smaller gains.
        let enough = enough.max(1e-10 * surface.history.increments.len() as f64);
        let (mut start, mut restarts) = (surface.point(&best.process), 0);
        loop {
            let (region, top) = (
                surface.region,
                climb(&f, surface.region, start, None, enough)?,
            );
            let survey = Survey::new(surface, Profile { f: &f, region, top }, work)?;
            let mut all = survey.ends.iter().chain([&survey.shapes]).flatten();
            match all.find_map(|end| end.higher) {
                Some(higher) if restarts < RESTARTS => (start, restarts) = (higher, restarts + 1),
                higher => return Ok(survey.estimate(top.is_reached && higher.is_none())),
            }
        }
    }
}

/// The ends of every interval of one model.
struct Survey<'a> {
    surface: &'a Surface<'a>,
    profile: Profile<'a>,
    /// Below and above, for each variable.
    ends: [[End; 2]; 5],
    shapes: [End; 2],
}

impl<'a> Survey<'a> {
    fn new(surface: &'a Surface<'a>, profile: Profile<'a>, work: &Work) -> Result<Self> {
        let fixed = [End {
            point: profile.top.point,
            is_open: true,
            higher: None,
        }; 2];
        let mut survey = Self {
            surface,
            profile,
            ends: [fixed; 5],
            shapes: fixed,
        };
        let free: Vec<usize> = surface.region.free().collect();
        for (done, &index) in free.iter().enumerate() {
            work.next_stage(((free.len() + 2 - done) as f64).recip());
            for (side, cutoff) in survey.cutoffs(index).into_iter().enumerate() {
                let guess = survey.profile.quadratic_end(index, cutoff);
                let end = survey.end(&survey.profile, index, cutoff, guess)?;
                survey.ends[index][side] = end;
                if end.higher.is_some() {
                    return Ok(survey);
                }
            }
        }
        work.next_stage(0.5);
        survey.shapes = survey.shape_ends()?;
        Ok(survey)
    }

    fn end(&self, profile: &Profile, index: usize, cutoff: f64, guess: Point) -> Result<End> {
        let History {
            increments, lives, ..
        } = self.surface.history;
        let is_alike = !self.surface.terms.contains(Terms::SPREAD);
        let is_inside = profile.region.is_inside(&profile.top.point, index)
            && profile.region.is_inside(&guess, index);
        let is_close = (guess[index] - profile.top.point[index]).abs() < 0.3;
        if increments.len() >= MANY.0
            && (is_alike || lives.len() >= MANY.1)
            && is_inside
            && is_close
        {
            let point = profile.region.nearest(guess);
            return Ok(End {
                point,
                is_open: false,
                higher: None,
            });
        }
        profile.end(index, cutoff, guess)
    }

    /// The values of r at which one variable's interval ends. In place of ±1.96 they are those that
    /// would be exact for a mean or a variance of as many normal values as bear on the variable.
    fn cutoffs(&self, index: usize) -> [f64; 2] {
        let (history, terms) = (self.surface.history, self.surface.terms);
        let (count, lives) = (history.increments.len() as f64, history.lives.len() as f64);
        let means = if terms.contains(Terms::POWER) {
            2.0
        } else {
            1.0
        };
        // Noise hides some of the scatter, which then rests on fewer values.
        let seen = if terms.contains(Terms::NOISE) {
            let values = 2.0 / self.profile.covariances(SCATTER)[SCATTER];
            values.max(lives).max(means + 4.0).min(count)
        } else {
            count
        };
        let mean = |values: f64, means: f64| {
            [-1.0, 1.0].map(|side| side * student_cutoff(values, means, 0.05))
        };
        match index {
            WEAR if terms.contains(Terms::SPREAD) => mean(lives, 1.0),
            WEAR | POWER => mean(seen, means),
            SCATTER => variance_cutoffs(seen, means),
            SPREAD => variance_cutoffs(lives, 1.0),
            // What the scatter lacks in a small sample, the noise has too much.
            _ => [
                -variance_cutoffs(seen, means)[1],
                variance_cutoffs(count, means)[1],
            ],
        }
    }

    fn ln_shape(&self, point: &Point) -> f64 {
        self.surface.process(point).shape(self.surface.history).ln()
    }

    /// The shape is no variable, so for its profile its logarithm takes the place of the scatter.
    fn shape_ends(&self) -> Result<[End; 2]> {
        let surface = self.surface;
        let to_shape = |point: &Point| {
            let mut point = *point;
            point[SCATTER] = self.ln_shape(&point);
            point
        };
        let from_shape = |point: &Point| {
            let mut known = *point;
            known[SCATTER] = self.profile.top.point[SCATTER];
            let factor = (point[SCATTER] - self.ln_shape(&known)).exp();
            surface.with_rate(known, surface.process(&known).rate * factor)
        };
        let point = to_shape(&self.profile.top.point);
        let mut region = surface.region;
        region.low[SCATTER] = point[SCATTER] - SHAPE_RANGE;
        region.high[SCATTER] = point[SCATTER] + SHAPE_RANGE;
        let profile = Profile {
            f: &|point| surface.at(&from_shape(point)),
            region,
            top: Summit {
                point,
                curvature: carried(&self.profile.top.curvature, from_shape, &point),
                ..self.profile.top
            },
        };
        let cutoffs = if surface.terms.contains(Terms::POWER) {
            self.cutoffs(POWER)
        } else {
            let [below, above] = self.cutoffs(SCATTER);
            [-above, -below]
        };
        let mut ends = [self.ends[SCATTER][1], self.ends[SCATTER][0]];
        let has_ridge = self.ends[SCATTER][0].is_open;
        for (end, cutoff) in ends.iter_mut().zip(cutoffs).filter(|pair| !pair.0.is_open) {
            // Where the scatter may be 0, the curvature says little, and the other ends say more.
            let guess = if has_ridge {
                let points = self.ends.iter().flatten().map(|end| to_shape(&end.point));
                points
                    .min_by(|a, b| a[SCATTER].total_cmp(&b[SCATTER]))
                    .unwrap_or(point)
            } else {
                profile.quadratic_end(SCATTER, cutoff)
            };
            let found = self.end(&profile, SCATTER, cutoff, guess)?;
            *end = End {
                point: from_shape(&found.point),
                is_open: found.is_open,
                higher: found.higher.as_ref().map(from_shape),
            };
        }
        Ok(ends)
    }

    /// The standard error of a function of the variables, and its values at two `ends`.
    fn precision(
        &self,
        index: usize,
        ends: [End; 2],
        value: impl Fn(&Process) -> f64,
    ) -> Precision {
        let (top, region) = (self.profile.top.point, self.surface.region);
        let value = |point: &Point| value(&self.surface.process(point));
        let inside = || region.free().filter(|&other| region.is_inside(&top, other));
        let mut slope = [0.0; 5];
        for other in inside() {
            let mut moved = top;
            moved[other] += 1e-7;
            slope[other] = (value(&moved) - value(&top)) / 1e-7;
        }
        let terms =
            inside().map(|other| slope[other] * dot(&self.profile.covariances(other), &slope));
        let interval = ends.map(|end| value(&end.point));
        let width = (interval[1] - interval[0]).abs();
        let error = if region.is_inside(&top, index) {
            terms.sum::<f64>().max(0.0).sqrt().min(width)
        } else {
            width / Z
        };
        Precision { error, interval }
    }

    /// The correlations that the profiles show: at the end of one interval, each other quantity
    /// has moved by that share of the way to its own end.
    fn correlations(&self) -> [f64; 6] {
        let quantities = |point: &Point| {
            let process = self.surface.process(point);
            [
                point[WEAR],
                process.rate.sqrt().recip(),
                point[POWER],
                process.spread,
            ]
        };
        let centre = quantities(&self.profile.top.point);
        let moved = |end: &End, index: usize| quantities(&end.point)[index] - centre[index];
        let shares = |led: usize, leading: usize| {
            let ends = self.ends[leading].iter().zip([-1.0, 1.0]);
            ends.filter(|pair| !pair.0.is_open).map(move |(end, side)| {
                let by = moved(end, led);
                let whole = moved(&self.ends[led][usize::from(by > 0.0)], led).abs();
                side * by / whole.max(by.abs()).max(1e-300)
            })
        };
        [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].map(|(one, other)| {
            let all: Vec<f64> = shares(one, other).chain(shares(other, one)).collect();
            all.iter().sum::<f64>() / all.len().max(1) as f64
        })
    }

    fn estimate(&self, is_converged: bool) -> Estimate {
        let (history, terms, top) = (self.surface.history, self.surface.terms, self.profile.top);
        let optional = |term: Terms, index: usize, value: fn(&Process) -> f64| {
            terms
                .contains(term)
                .then(|| self.precision(index, self.ends[index], value))
        };
        let unbounded = |ends: [End; 2], value: &dyn Fn(&Process) -> f64| {
            let mut precision = self.precision(SCATTER, ends, value);
            for (side, edge) in [0.0, f64::INFINITY].into_iter().enumerate() {
                if ends[side].is_open {
                    precision.interval[side] = edge;
                }
            }
            precision
        };
        let [steady, erratic] = self.ends[SCATTER];
        let ln_wear = |process: &Process| self.surface.point(process)[WEAR] - top.point[WEAR];
        Estimate {
            terms,
            process: self.surface.process(&top.point),
            log_likelihood: top.value,
            is_converged,
            shape: unbounded(self.shapes, &|process| process.shape(history)),
            rate: unbounded([erratic, steady], &|process| process.rate),
            power: optional(Terms::POWER, POWER, |process| process.power),
            spread: optional(Terms::SPREAD, SPREAD, |process| process.spread),
            noise: optional(Terms::NOISE, NOISE, |process| process.noise),
            may_be_exact: self.ends[NOISE][0].is_open,
            wear: self.precision(WEAR, self.ends[WEAR], ln_wear),
            correlations: self.correlations(),
        }
    }
}
