//! The integral of a life's likelihood over the rate that its unit drew.
//!
//! The life's total wear, a gamma plus a normal variable, tells nearly all about that rate. Its
//! saddlepoint density costs little, so it carries the integral, and three runs of the filter
//! correct it.

use super::{Track, guide};
use crate::fit::process::Process;
use crate::fit::special::{deviance, stirling};

/// The nodes of the trapezoid rule on each side of the mode, and their spacing there in standard
/// deviations. They widen outward, to reach 15 of them.
const NODES: usize = 14;
const SPACING: f64 = 0.5;
/// The correction levels off at this many standard deviations, so that it cannot lift a tail.
const TRUSTED: f64 = 6.0;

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

    /// The log of the density of the total wear, but for a constant.
    fn ln_likelihood(&self, u: f64) -> f64 {
        let rate = self.rate * u.exp();
        let wear = self.true_wear(rate);
        -self.gain * deviance(wear * rate / self.gain)
            - 0.5 * (self.wear - wear).powi(2) / self.variance
            - 0.5 * (wear * wear / self.gain + self.variance).ln()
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
    let nodes: [(f64, f64); 2 * NODES + 1] = std::array::from_fn(|index| {
        let t = (index as f64 - NODES as f64) * SPACING / 3.0;
        let u = mode + 3.0 * width * t.sinh();
        let height = (total.ln_prior(u) + total.ln_likelihood(u) - top).exp();
        (u, height * width * SPACING * t.cosh())
    });
    let sum = |f: &dyn Fn(f64) -> f64| nodes.iter().map(|&(u, weight)| weight * f(u)).sum::<f64>();
    let mass = sum(&|_| 1.0);
    let mean = sum(&|u| u) / mass;
    let deviation = (sum(&|u| (u - mean).powi(2)) / mass).sqrt();

    // A parabola through the nodes of Gauss and Hermite corrects the logarithm.
    let bent = |score: f64| TRUSTED * (score / TRUSTED).tanh();
    let side = 3f64.sqrt();
    let [below, centre, above] = [-side, 0.0, side].map(|score| {
        let u = mean + score * deviation;
        ln_likelihood(process.rate * u.exp()) - total.ln_likelihood(u)
    });
    let correction = |u: f64| {
        let x = bent((u - mean) / deviation) / bent(side);
        (0.5 * x * (above - below + x * (above + below - 2.0 * centre))).exp()
    };
    top + centre + sum(&correction).ln()
}
