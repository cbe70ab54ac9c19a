//! The likelihood of one life at one rate, by carrying the law of its true level along a grid.

use std::f64::consts::TAU;

use super::convolution::Convolution;
use super::lattice::Lattice;
use super::{Track, guide};
use crate::progress::Progress;

/// The width of a cell over the least standard deviation of the true level. Tuned against cells a
/// quarter as wide on random lives, whose log-likelihoods mostly moved by 1e-5, and at most by 3e-3.
const CELL: f64 = 0.5;
/// The most cells to a standard deviation of the noise, which bounds the work of a reading.
const MOST_CELLS: f64 = 50.0;
/// The grid reaches this many standard deviations of the noise beyond both guiding paths.
const MARGIN: f64 = 6.0;
/// How many of them the two paths may lie apart. Only hopeless parameters part them further.
const MOST_APART: f64 = 12.0;
/// Levels whose chance is below this share of the largest are dropped.
const NEGLIGIBLE: f64 = 1e-100;
/// Readings between two looks at whether the fit is cancelled.
const PATIENCE: usize = 1024;

/// The law of the true level, times the likelihood so far.
struct Law {
    /// The first node, counted from the latest reading in standard deviations of the noise.
    origin: f64,
    cell: f64,
    weights: Vec<f64>,
    /// The logarithm of a factor that all weights lack.
    scale: f64,
}

impl Law {
    /// Weighs each level by the chance of the reading's error, but for its constant factor.
    /// Returns whether any level is left.
    fn observe(&mut self) -> bool {
        let last = (self.weights.len() - 1) as f64;
        let nearest = (-self.origin / self.cell).round().clamp(0.0, last);
        let (error, cell) = (self.origin + nearest * self.cell, self.cell);
        // Neighbouring values of a normal density have ratios that fall by a constant factor.
        let (decay, tilt) = ((-0.5 * cell * cell).exp(), (-error * cell).exp());
        let (below, above) = self.weights.split_at_mut(nearest as usize);
        let (mut density, mut ratio, mut top) = (1.0, decay * tilt, 0.0);
        for weight in above {
            *weight *= density;
            top = if *weight > top { *weight } else { top };
            (density, ratio) = (density * ratio, ratio * (decay * decay));
        }
        (density, ratio) = (1.0, decay / tilt);
        for weight in below.iter_mut().rev() {
            (density, ratio) = (density * ratio, ratio * (decay * decay));
            *weight *= density;
            top = if *weight > top { *weight } else { top };
        }
        if !top.is_normal() {
            return false;
        }
        let factor = top.recip();
        self.weights.iter_mut().for_each(|weight| *weight *= factor);
        self.scale += top.ln() - 0.5 * error * error;
        let Some(kept) = above_floor(&self.weights, NEGLIGIBLE) else {
            return false;
        };
        self.origin += kept.start as f64 * cell;
        self.weights.truncate(kept.end);
        self.weights.drain(..kept.start);
        true
    }
}

/// From the first to the last of the values above `floor`.
fn above_floor(values: &[f64], floor: f64) -> Option<std::ops::Range<usize>> {
    let counts = |value: &f64| *value > floor;
    Some(values.iter().position(counts)?..values.iter().rposition(counts)? + 1)
}

/// The log of the density of a life's rises, with these gains in shape between its readings.
pub(super) fn ln_likelihood(
    track: &Track,
    gains: &[f64],
    rate: f64,
    noise: f64,
    progress: &Progress,
) -> f64 {
    let cell = (CELL * guide::sharpest(gains, rate, noise) / noise).max(MOST_CELLS.recip());
    let normal = guide::normal_path(&track.levels, gains, rate, noise);
    let window = |index: usize| {
        let [rising, normal] =
            [track.rising[index], normal[index]].map(|path| (path - track.levels[index]) / noise);
        let apart = (normal - rising).clamp(-MOST_APART, MOST_APART);
        (
            rising + apart.min(0.0) - MARGIN,
            rising + apart.max(0.0) + MARGIN,
        )
    };
    if !(normal[0].is_finite() && (rate * noise).is_normal()) {
        return f64::NEG_INFINITY;
    }
    // Nothing is known of the first level. A node lies on the normal path, which steady wear keeps.
    let ((low, high), anchor) = (window(0), normal[0] / noise);
    let origin = anchor + ((low - anchor) / cell).ceil() * cell;
    let mut law = Law {
        origin,
        cell,
        weights: vec![1.0; ((high - low) / cell) as usize],
        scale: (cell * noise).ln(),
    };
    let mut lattice = Lattice::new(rate * noise * cell);
    let (mut steps, mut moved, mut convolution) = (Vec::new(), Vec::new(), Convolution::default());
    for (index, &gain) in gains.iter().enumerate() {
        if !law.observe() || (index % PATIENCE == 0 && progress.is_cancelled()) {
            return f64::NEG_INFINITY;
        }
        let rise = (track.levels[index + 1] - track.levels[index]) / noise;
        let drifted = law.origin + lattice.drift(gain) * cell - rise;
        let (low, high) = window(index + 1);
        let first = ((low - drifted) / cell).ceil();
        let (count, held) = (((high - low) / cell) as usize, law.weights.len());
        steps.resize(count + held - 1, 0.0);
        law.scale += lattice.weights(gain, first - (held - 1) as f64, &mut steps);
        let Some(possible) = above_floor(&steps, 0.0) else {
            return f64::NEG_INFINITY;
        };
        // Only the nodes that some step reaches.
        let from = possible.start.saturating_sub(held - 1);
        moved.resize(count.min(possible.end) - from, 0.0);
        let offset = from + held - 1 - possible.start;
        convolution.fill(&mut moved, offset, &law.weights, &steps[possible]);
        std::mem::swap(&mut law.weights, &mut moved);
        law.origin = drifted + (first + from as f64) * cell;
    }
    if !law.observe() {
        return f64::NEG_INFINITY;
    }
    let constant = track.levels.len() as f64 * (noise * TAU.sqrt()).ln();
    law.scale + law.weights.iter().sum::<f64>().ln() - constant
}
