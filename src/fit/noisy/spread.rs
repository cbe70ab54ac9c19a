//! The integral of a life's likelihood over the rate that its unit drew.
//!
//! The life's total wear, a gamma plus a normal variable, tells nearly all about that rate. Its
//! saddlepoint density costs little, so it gives the weight of a Gauss rule, and the filter runs
//! only at that rule's few nodes.

use super::{Track, guide};
use crate::fit::process::Process;
use crate::fit::special::{deviance, stirling};

/// The nodes of the trapezoid rule on each side of the mode, and their spacing there in standard
/// deviations. They widen outward, to reach 15 of them.
const NODES: usize = 14;
const SPACING: f64 = 0.5;
const POINTS: usize = 2 * NODES + 1;
/// The runs of the filter for a life of fewer increments than [`LONG`], and for a longer one, whose
/// total is nearer to normal. Tuned against a fine rule over the rate, on random lives.
const RUNS: (usize, usize) = (5, 3);
const LONG: usize = 30;

/// A life, reduced to its total wear, as a function of u = ln(own rate / mean rate).
struct Total {
    gain: f64,
    wear: f64,
    variance: f64,
    rate: f64,
    /// The shape k of the law of the rates.
    alike: f64,
}

impl Total {
    /// The likeliest true wear at this rate.
    fn true_wear(&self, rate: f64) -> f64 {
        let half = 0.5 * (self.wear - self.variance * rate);
        let product = self.variance * self.gain;
        let root = (half * half + product).sqrt();
        if half > 0.0 {
            half + root
        } else {
            product / (root - half)
        }
    }

    /// The log of the density of the total wear, but for a constant. The gain in the last term is
    /// raised a little, or a tiny one would leave a cliff in it.
    fn ln_likelihood(&self, u: f64) -> f64 {
        let rate = self.rate * u.exp();
        let wear = self.true_wear(rate);
        -self.gain * deviance(wear * rate / self.gain)
            - 0.5 * (self.wear - wear).powi(2) / self.variance
            - 0.5 * (wear * wear / (self.gain + 0.3) + self.variance).ln()
    }

    fn ln_prior(&self, u: f64) -> f64 {
        stirling(self.alike) - self.alike * (u.exp_m1() - u)
    }

    /// The slope of the log of the integrand, without its slowly varying last term.
    fn slope(&self, u: f64) -> f64 {
        let rate = self.rate * u.exp();
        self.gain - rate * self.true_wear(rate) - self.alike * u.exp_m1()
    }

    /// The mode of the integrand, and its standard deviation there.
    fn peak(&self) -> (f64, f64) {
        let (mut low, mut high) = (-30.0, 30.0);
        let (mut u, mut curvature) = (0.0, self.alike);
        for _ in 0..60 {
            let (slope, step) = (self.slope(u), 1e-5);
            curvature = ((slope - self.slope(u + step)) / step).max(0.5 * self.alike * u.exp());
            if slope * slope < 1e-10 * curvature {
                break;
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = u;
            u += (slope / curvature).clamp(-1.0, 1.0);
            if !(low < u && u < high) {
                u = low.midpoint(high);
            }
        }
        (u, curvature.sqrt().recip())
    }
}

/// The log of the mean, over the rate, of the exponential of `ln_likelihood`.
pub(super) fn ln_mixture(
    track: &Track,
    gains: &[f64],
    process: &Process,
    ln_likelihood: impl Fn(f64) -> f64,
) -> f64 {
    let (gain, alike) = (gains.iter().sum::<f64>(), process.spread.powi(-2));
    if gain == 0.0 {
        return ln_likelihood(process.rate);
    }
    let seen = track.rising[gains.len()] - track.rising[0];
    let pilot = (alike + gain) / (alike / process.rate + seen);
    let (wear, variance) = guide::total_wear(&track.levels, gains, pilot, process.noise);
    let total = Total {
        gain,
        wear,
        variance,
        rate: process.rate,
        alike,
    };
    let (mode, width) = total.peak();
    let top = total.ln_prior(mode) + total.ln_likelihood(mode);
    let nodes: [(f64, f64); POINTS] = std::array::from_fn(|index| {
        let t = (index as f64 - NODES as f64) * SPACING / 3.0;
        let u = mode + 3.0 * width * t.sinh();
        let height = (total.ln_prior(u) + total.ln_likelihood(u) - top).exp();
        (3.0 * t.sinh(), height * width * SPACING * t.cosh())
    });
    let mass: f64 = nodes.iter().map(|node| node.1).sum();
    let runs = if gains.len() < LONG { RUNS.0 } else { RUNS.1 };
    let term = |(score, weight): (f64, f64)| {
        let u = mode + width * score;
        weight.ln() + ln_likelihood(process.rate * u.exp()) - total.ln_likelihood(u)
    };
    let terms: Vec<f64> = gauss_rule(&nodes, runs).into_iter().map(term).collect();
    let largest = terms.iter().copied().fold(f64::MIN, f64::max);
    let ratio: f64 = terms.iter().map(|term| (term - largest).exp()).sum();
    top + largest + (mass * ratio).ln()
}

/// The Gauss rule of `count` nodes, with weights that sum to 1, for weighted points in rising order.
fn gauss_rule(points: &[(f64, f64); POINTS], count: usize) -> Vec<(f64, f64)> {
    // Stieltjes's recurrence of the monic orthogonal polynomials: a centre and a ratio of norms.
    let (mut recurrence, mut norm) = (Vec::with_capacity(count), 1.0);
    let mut values = [(0.0, 1.0); POINTS];
    for _ in 0..count {
        let (mut square, mut moment) = (0.0, 0.0);
        for (&(x, weight), (_, value)) in points.iter().zip(values) {
            square += weight * value * value;
            moment += weight * value * value * x;
        }
        let (centre, ratio) = (moment / square, square / norm);
        for (&(x, _), (before, value)) in points.iter().zip(&mut values) {
            (*before, *value) = (*value, (x - centre) * *value - ratio * *before);
        }
        recurrence.push((centre, ratio));
        norm = square;
    }
    // The last polynomial, its slope, and Christoffel's sum of the squares of those before it.
    let at = |x: f64| {
        let (mut value, mut slope, mut sum, mut norm) = ([0.0, 1.0], [0.0; 2], 0.0, 1.0);
        for &(centre, ratio) in &recurrence {
            norm *= ratio;
            sum += value[1] * value[1] / norm;
            slope = [
                slope[1],
                value[1] + (x - centre) * slope[1] - ratio * slope[0],
            ];
            value = [value[1], (x - centre) * value[1] - ratio * value[0]];
        }
        (value[1], slope[1], sum * recurrence[0].1)
    };
    // Newton's method from above finds the greatest root that has not been divided out.
    let (mut rule, mut x): (Vec<(f64, f64)>, _) = (Vec::with_capacity(count), points[POINTS - 1].0);
    for _ in 0..count {
        for _ in 0..60 {
            let (value, slope, _) = at(x);
            let found: f64 = rule.iter().map(|node| (x - node.0).recip()).sum();
            let step = value / (slope - value * found);
            x -= step;
            if step.abs() < 1e-8 {
                break;
            }
        }
        rule.push((x, at(x).2.recip()));
        x -= 1e-2;
    }
    rule
}
