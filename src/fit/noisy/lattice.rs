//! The gamma process on a grid.
//!
//! With cells of width λ / rate, the gain Δ moves the level by a drift, plus a negative binomial
//! number of cells (Δ, e^−λ), plus the difference of two Poisson numbers. The second is the gamma
//! process with its jumps sampled on the grid, and the other two restore its first three
//! cumulants. The fourth is off by under Δ / 11 cells⁴. All weights are positive and the density
//! may be singular, so the filter keeps its relative accuracy in the tails.
//!
//! A large gain has a density that the grid resolves, and is sampled as it is.

use super::convolution::Convolution;
use crate::fit::special::ln_density;

/// The Poisson difference is cut off at this many cells, which leaves out under 1e-5 of it.
const REACH: usize = 5;
/// The variances of that difference, in cells², between which sampling takes over. Its error in
/// the mass is below 1e-3 at the first and 4e-5 at the second.
const HANDOVER: (f64, f64) = (0.4, 0.7);
/// From this many cells on, sampling is exact to rounding, and logarithms of factorials are not.
const FAR: f64 = 1e5;
/// Weights below this share of the largest are left out.
const NEGLIGIBLE: f64 = 1e-30;

/// The steps of one rate on one grid.
pub(super) struct Lattice {
    /// λ, the width of a cell times the rate.
    width: f64,
    /// e^−λ.
    ratio: f64,
    /// ln(1 − e^−λ).
    ln_rest: f64,
    /// What the negative binomial law lacks of the first three cumulants, for a gain of 1.
    lack: [f64; 3],
    /// Room for the parts of the weights.
    jumps: Vec<f64>,
    sampled: Vec<f64>,
    convolution: Convolution,
}

impl Lattice {
    pub fn new(width: f64) -> Self {
        let lack = if width < 0.1 {
            let square = width * width;
            [
                0.5 - width * (1.0 / 12.0 - square / 720.0),
                1.0 / 12.0 - square * (1.0 / 240.0 - square / 6048.0),
                width * (1.0 / 120.0 - square / 1512.0),
            ]
        } else {
            let mean = width.exp_m1().recip();
            let variance = mean * (1.0 + mean);
            [
                width.recip() - mean,
                width.powi(-2) - variance,
                2.0 * width.powi(-3) - variance * (1.0 + 2.0 * mean),
            ]
        };
        Self {
            width,
            ratio: (-width).exp(),
            ln_rest: (-(-width).exp_m1()).ln(),
            lack,
            jumps: Vec::new(),
            sampled: Vec::new(),
            convolution: Convolution::default(),
        }
    }

    /// How many cells the whole grid moves with this gain.
    pub fn drift(&self, gain: f64) -> f64 {
        gain * (self.lack[0] - self.lack[2])
    }

    /// Fills `out` with the chances of moving `first`, `first` + 1, … cells beyond the drift, and
    /// returns the logarithm of a factor that they all lack.
    pub fn weights(&mut self, gain: f64, first: f64, out: &mut [f64]) -> f64 {
        let blend = (gain * self.lack[1] - HANDOVER.0) / (HANDOVER.1 - HANDOVER.0);
        let drifted = first + self.drift(gain);
        if gain > 0.0 && (blend >= 1.0 || first > FAR) {
            return sample(gain, self.width, drifted, out);
        }
        let scale = self.negative_binomial(gain, first - REACH as f64, out.len() + 2 * REACH);
        let blur = poisson_difference(gain * self.lack[1], gain * self.lack[2]);
        self.convolution.fill(out, 2 * REACH, &blur, &self.jumps);
        if blend <= 0.0 {
            return scale;
        }
        self.sampled.resize(out.len(), 0.0);
        let other = sample(gain, self.width, drifted, &mut self.sampled);
        let (share, top) = (blend * blend * (3.0 - 2.0 * blend), scale.max(other));
        let factors = [
            (1.0 - share) * (scale - top).exp(),
            share * (other - top).exp(),
        ];
        for (weight, sampled) in out.iter_mut().zip(&self.sampled) {
            *weight = factors[0] * *weight + factors[1] * sampled;
        }
        top
    }

    /// Leaves in `jumps` the chances of `count` numbers from `first` on, over the largest of
    /// them, and returns its logarithm.
    #[inline(always)]
    fn negative_binomial(&mut self, gain: f64, first: f64, count: usize) -> f64 {
        self.jumps.clear();
        self.jumps.resize(count, 0.0);
        let (least, last) = (first.max(0.0), first + (count - 1) as f64);
        if last < 0.0 || (gain == 0.0 && least > 0.0) {
            return f64::NEG_INFINITY;
        }
        let mode = ((gain - 1.0) * self.ratio * (-self.ln_rest).exp()).floor();
        let peak = mode.clamp(least, last);
        let (below, above) = self.jumps.split_at_mut((peak - first) as usize);
        let (mut weight, mut k) = (1.0, peak);
        for slot in above {
            *slot = weight;
            weight *= self.ratio * (k + gain) / (k + 1.0);
            k += 1.0;
            if weight < NEGLIGIBLE {
                break;
            }
        }
        (weight, k) = (1.0, peak);
        for slot in below.iter_mut().rev().take((peak - least) as usize) {
            weight *= k / (self.ratio * (k - 1.0 + gain));
            k -= 1.0;
            if weight < NEGLIGIBLE {
                break;
            }
            *slot = weight;
        }
        let ways = match peak {
            0.0 => 0.0,
            _ => libm::lgamma(peak + gain) - libm::lgamma(gain) - libm::lgamma(peak + 1.0),
        };
        ways + gain * self.ln_rest - peak * self.width
    }
}

/// As [`Lattice::weights`], from the density at `first`, `first` + 1, … cells.
fn sample(gain: f64, width: f64, first: f64, out: &mut [f64]) -> f64 {
    out.fill(0.0);
    let (least, last) = ((-first).floor().max(-1.0) + 1.0, (out.len() - 1) as f64);
    if least > last {
        return f64::NEG_INFINITY;
    }
    let peak = ((gain - 1.0) / width - first).round().clamp(least, last);
    let centre = first + peak;
    let fill = |slots: &mut dyn Iterator<Item = &mut f64>, mut cells: f64, direction: f64| {
        for slot in slots {
            let weight = ((gain - 1.0) * (cells / centre).ln_1p() - width * cells).exp();
            if weight < NEGLIGIBLE {
                break;
            }
            (*slot, cells) = (weight, cells + direction);
        }
    };
    let (below, above) = out.split_at_mut(peak as usize);
    fill(&mut above.iter_mut(), 0.0, 1.0);
    fill(&mut below[least as usize..].iter_mut().rev(), -1.0, -1.0);
    ln_density(centre, gain, gain / width)
}

/// The law on −[`REACH`] to [`REACH`] of the difference of two Poisson numbers, with this
/// variance, and this mean and third cumulant.
#[inline(always)]
fn poisson_difference(variance: f64, mean: f64) -> [f64; 2 * REACH + 1] {
    let terms = |rate: f64| {
        let mut terms = [1.0; REACH + 1];
        for count in 1..=REACH {
            terms[count] = terms[count - 1] * (rate * (count as f64).recip());
        }
        terms
    };
    let (up, down) = (
        terms(0.5 * (variance + mean)),
        terms(0.5 * (variance - mean)),
    );
    let mut law = [0.0; 2 * REACH + 1];
    for (rise, up) in up.iter().enumerate() {
        for (fall, down) in down.iter().enumerate() {
            law[REACH + rise - fall] += up * down;
        }
    }
    let factor = law.iter().sum::<f64>().recip();
    law.map(|weight| weight * factor)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn steps_have_the_mass_mean_and_variance_of_the_gamma_law() {
        for width in [0.02_f64, 0.3, 1.0, 4.0, 50.0] {
            for gain in [0.01, 0.6, 3.0, 6.5, 20.0, 1300.0] {
                let (mut lattice, mut weights) = (Lattice::new(width), vec![0.0; 100_000]);
                let first = -(gain / width).round() - 10.0;
                let first = first.max(-1000.0);
                let scale = lattice.weights(gain, first, &mut weights).exp();
                let offset = first + lattice.drift(gain) - gain / width;
                let moment = |order: i32| {
                    let terms = weights.iter().zip(0..);
                    let terms = terms.map(|(w, k)| w * (offset + f64::from(k)).powi(order));
                    scale * terms.sum::<f64>()
                };
                assert_relative_eq!(moment(0), 1.0, epsilon = 2e-4);
                assert_relative_eq!(moment(1), 0.0, epsilon = 1e-3);
                assert_relative_eq!(moment(2), gain / width / width, max_relative = 2e-3);
            }
        }
    }
}
