//! The likelihood of exact readings, and its maximum for the model without terms.

use rayon::prelude::*;

use super::history::{History, Increment, totals};
use super::process::{Process, sum_over_lives};
use super::special::{deviance, deviance_moments, ln_density, stirling};

/// Scatter of the wear rate, as half its relative variance, that is only the rounding of doubles
/// or of a spreadsheet's formula.
pub(super) const STEADY: f64 = 1e-13;

/// The maximum of a likelihood in the shape and the mean speed, with the covariance of their logs.
pub(super) struct Maximum {
    pub shape: f64,
    pub speed: f64,
    pub log_likelihood: f64,
    pub shape_variance: f64,
    pub speed_variance: f64,
    pub covariance: f64,
}

impl Maximum {
    pub fn process(&self, history: &History) -> Process {
        Process {
            gain: self.shape * history.oldest,
            rate: self.shape / self.speed,
            power: 1.0,
            spread: 0.0,
            noise: 0.0,
        }
    }
}

/// The log of the density of the increments, which are all above zero.
///
/// A life with the total gain D and wear Y, whose rate has the shape k, has the density of one at
/// the mean rate β times k^k Γ(k + D) e^(βY) / (Γ(k) (k + βY)^(k + D)).
pub(super) fn ln_likelihood(history: &History, process: &Process) -> f64 {
    sum_over_lives(history, |_, life| {
        let (mut sum, mut gains, mut wear) = (0.0, 0.0, 0.0);
        for (step, share) in history
            .steps(life)
            .iter()
            .zip(history.shares(life, process.power))
        {
            let gain = process.gain * share;
            sum += ln_density(step.wear, gain, gain / process.rate);
            (gains, wear) = (gains + gain, wear + step.wear);
        }
        if process.spread == 0.0 {
            return sum;
        }
        let alike = process.spread.powi(-2);
        let excess = (process.rate * wear - gains) / (alike + gains);
        sum + stirling(alike) - stirling(alike + gains)
            + (alike + gains) * (excess - excess.ln_1p())
    })
}

/// Σ Δt × deviance(Δx / (speed × Δt)): how far the increments lie from steady wear.
pub(super) fn scatter(increments: &[Increment], speed: f64) -> f64 {
    increments
        .iter()
        .map(|step| step.duration * deviance(step.wear / (speed * step.duration)))
        .sum()
}

/// The maximum, unless the wear is perfectly steady. Every increment must be above zero.
///
/// The best mean speed is Σ Δx / Σ Δt for any shape α, which leaves one equation:
/// α × scatter = Σ a (ln a − ψ(a)), with a = α Δt. Each term lies between ½ and 1.
pub(super) fn maximise(increments: &[Increment]) -> Option<Maximum> {
    let (time, wear) = totals(increments);
    let speed = wear / time;
    let scatter = scatter(increments, speed);
    if scatter <= STEADY * time {
        return None;
    }
    let moments = |shape: f64| {
        // Fixed chunks, summed in order, give the same digits on any number of threads.
        let add = |sum: (f64, f64), term: (f64, f64)| (sum.0 + term.0, sum.1 + term.1);
        let term = |step: &Increment| deviance_moments(shape * step.duration);
        let sum = |chunk: &[Increment]| chunk.iter().map(term).fold((0.0, 0.0), add);
        let sums: Vec<_> = increments.par_chunks(4096).map(sum).collect();
        sums.into_iter().fold((0.0, 0.0), add)
    };
    // Newton's method in 1 / α, in which the equation is convex and nearly linear.
    let mut shape = 0.5 * increments.len() as f64 / scatter;
    let mut information = 0.0;
    for _ in 0..50 {
        let (mean, variance) = moments(shape);
        let factor = 1.0 + (shape * scatter - mean) / variance;
        (shape, information) = (shape / factor, variance);
        if (factor - 1.0).abs() < 1e-8 {
            break;
        }
    }
    let term =
        |step: &Increment| ln_density(step.wear, shape * step.duration, speed * step.duration);
    Some(Maximum {
        shape,
        speed,
        log_likelihood: increments.iter().map(term).sum(),
        shape_variance: information.recip(),
        speed_variance: (shape * time).recip(),
        covariance: 0.0,
    })
}
