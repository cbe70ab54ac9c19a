//! From a model's maximum to its estimates, with their standard errors and intervals.

use super::choice::{Best, Models, too_steady};
use super::history::totals;
use super::options::Terms;
use super::process::Process;
use super::special::{student_cutoff, variance_cutoffs};
use super::surface::{NOISE, POWER, Point, SCATTER, SPREAD, Surface, WEAR};
use crate::error::Result;
use crate::likelihood::{Profile, Z};
use crate::numerics::dense::dot;

type End = crate::likelihood::End<5>;

/// The tolerances in the log-likelihood, of the maximum and along a profile: for the plain model
/// of exact readings, for others without noise, and for those with it.
const TOLERANCES: [[f64; 2]; 3] = [[1e-12, 1e-4], [1e-9, 1e-3], [2e-6, 0.01]];
/// Readings without noise whose mean increment has a shape above this have no scatter.
const PERFECT: f64 = 1e11;
/// A variance of the log of their scatter above this is a plateau, and no maximum.
const PLATEAU: f64 = 25.0;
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

    /// From the profiles of the likelihood of the `best` model.
    pub fn new(models: &Models, best: &Best) -> Result<Self> {
        let (surface, increments) = (&models.surface(best.terms), &models.history.increments);
        let f = |point: &Point| surface.at(point);
        let (is_noisy, count) = (best.terms.contains(Terms::NOISE), increments.len() as f64);
        let is_plain = best.terms == Terms::NONE && models.readings.options().resolution.is_none();
        let mut tolerances = TOLERANCES[usize::from(!is_plain) + usize::from(is_noisy)];
        // Rounding in a long sum hides smaller gains.
        tolerances[0] = tolerances[0].max(1e-14 * count * count.min(1e4));
        let (mut start, mut restarts) = (surface.point(&best.process), 0);
        loop {
            let profile = Profile::new(&f, surface.region, start, tolerances)?;
            let top = profile.top;
            let is_flat = !surface.region.is_inside(&top.point, SCATTER)
                || profile.covariances(SCATTER)[SCATTER] > PLATEAU;
            let shape = surface.process(&top.point).rate * totals(increments).1 / count;
            if !is_noisy && (shape > PERFECT || is_flat && best.terms == Terms::NONE) {
                return Err(too_steady(models.readings));
            }
            let intervals = Intervals::new(surface, profile)?;
            let mut all = intervals.ends.iter().chain([&intervals.shapes]).flatten();
            match all.find_map(|end| end.higher) {
                Some(higher) if restarts < RESTARTS => (start, restarts) = (higher, restarts + 1),
                higher => return Ok(intervals.estimate(top.is_converged && higher.is_none())),
            }
        }
    }
}

/// The ends of every interval of one model.
struct Intervals<'a> {
    surface: &'a Surface<'a>,
    profile: Profile<'a, 5>,
    /// Below and above, for each variable.
    ends: [[End; 2]; 5],
    shapes: [End; 2],
}

impl<'a> Intervals<'a> {
    fn new(surface: &'a Surface<'a>, profile: Profile<'a, 5>) -> Result<Self> {
        let fixed = [End {
            point: profile.top.point,
            is_open: true,
            higher: None,
        }; 2];
        let mut intervals = Self {
            surface,
            profile,
            ends: [fixed; 5],
            shapes: fixed,
        };
        for index in surface.region.free() {
            for (side, cutoff) in intervals.cutoffs(index).into_iter().enumerate() {
                let end = intervals.profile.end(index, cutoff)?;
                intervals.ends[index][side] = end;
                if end.higher.is_some() {
                    return Ok(intervals);
                }
            }
        }
        intervals.shapes = intervals.shape_ends()?;
        Ok(intervals)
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
        let region = (surface.region).with(
            SCATTER,
            point[SCATTER] - SHAPE_RANGE,
            point[SCATTER] + SHAPE_RANGE,
        );
        let f = |point: &Point| surface.at(&from_shape(point));
        let profile = Profile::new(&f, region, point, [self.profile.tolerance; 2])?;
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
            let found = profile.end_from(SCATTER, cutoff, guess)?;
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
