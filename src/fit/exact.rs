//! The maximum of the likelihood of exact readings.

use rayon::prelude::*;

use super::estimate::Maximum;
use super::increments::{Increment, totals};
use super::special::{deviance, deviance_moments, ln_density};

/// Scatter of the wear rate, as half its relative variance, that is only the rounding of doubles
/// or of a spreadsheet's formula.
const STEADY: f64 = 1e-13;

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
