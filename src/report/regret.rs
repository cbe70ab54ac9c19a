//! What the advice can lose against the policy that is best for the true wear.
//!
//! A search for each draw of the wear would be too dear. The slopes at the advice rank the draws,
//! and only those around the wanted rank get a short descent.

use super::result::Report;
use super::setting::Setting;
use super::solves::Solves;
use crate::error::Result;
use crate::model::System;
use crate::solve::Sample;

/// The draws that get a descent, and the solves of one.
const DESCENTS: usize = 4;
const STEPS: usize = 5;
/// The rise in the cost at the ends of [`Advice::within_one_percent`](super::Advice).
const RISE: f64 = 0.01;
/// A threshold has no slope at 0 or at its limit, so a step stays this share of its range inside.
const INSIDE: f64 = 0.002;

/// A setting that may move.
struct Axis {
    setting: Setting,
    advised: f64,
    range: (f64, f64),
    /// About the distance over which the cost rises by 1%: the unit of its steps.
    width: f64,
}

fn axes(report: &Report, system: &System) -> Vec<Axis> {
    let axis = |(setting, advice): (Setting, super::Advice)| {
        let (min, max) = setting.search_range(system).filter(|_| !advice.fixed)?;
        let margin = INSIDE * (max - min).min(advice.advised.max(0.1 * max));
        let width = (advice.within_one_percent).map_or(0.0, |[low, high]| (high - low) / 2.0);
        Some(Axis {
            setting,
            advised: advice.advised,
            range: (min + margin, max - margin),
            width: width.max(10.0 * margin),
        })
    };
    Setting::all(report).into_iter().filter_map(axis).collect()
}

/// Projected gradient steps of Barzilai and Borwein's length, in units of the axes' widths.
/// Unlike the optimiser's descents they take a fixed number of solves, side by side.
struct Descent {
    system: System,
    start: f64,
    at: Vec<f64>,
    cost: f64,
    slopes: Vec<f64>,
    length: f64,
}

fn slopes(axes: &[Axis], sample: &Sample) -> Vec<f64> {
    let slope = |axis: &Axis| axis.width * axis.setting.slope(sample);
    axes.iter().map(slope).collect()
}

impl Descent {
    fn new(system: System, axes: &[Axis], sample: &Sample) -> Self {
        Self {
            system,
            start: sample.cost_rate,
            at: axes.iter().map(|axis| axis.advised).collect(),
            cost: sample.cost_rate,
            slopes: slopes(axes, sample),
            length: (2.0 * RISE * sample.cost_rate).recip(),
        }
    }

    fn next(&self, axes: &[Axis]) -> Vec<f64> {
        let step = |(index, axis): (usize, &Axis)| {
            let step = (self.length * self.slopes[index]).clamp(-2.0, 2.0);
            (self.at[index] - axis.width * step).clamp(axis.range.0, axis.range.1)
        };
        axes.iter().enumerate().map(step).collect()
    }

    fn next_policy(&self, axes: &[Axis]) -> Result<System> {
        let mut settings = axes.iter().zip(self.next(axes));
        settings.try_fold(self.system.clone(), |policy, (axis, value)| {
            axis.setting.set(&policy, value)
        })
    }

    /// Learns from the solve of [`Self::next_policy`].
    fn advance(&mut self, axes: &[Axis], sample: Option<&Sample>) {
        let Some(sample) = sample.filter(|own| own.cost_rate < self.cost) else {
            self.length /= 3.0;
            return;
        };
        let (at, slopes) = (self.next(axes), slopes(axes, sample));
        let (mut square, mut bend) = (0.0, 0.0);
        for (index, axis) in axes.iter().enumerate() {
            let step = (at[index] - self.at[index]) / axis.width;
            square += step * step;
            bend += step * (slopes[index] - self.slopes[index]);
        }
        self.length = if bend > 0.0 {
            square / bend
        } else {
            3.0 * self.length
        };
        (self.at, self.cost, self.slopes) = (at, sample.cost_rate, slopes);
    }
}

/// About the loss in a period that this `share` of the draws stays under. `samples` has each draw's
/// solve of the `advised` policy, with its gradient, and `policy` its system.
pub(super) fn quantile(
    report: &Report,
    advised: &System,
    share: f64,
    samples: &[Option<Sample>],
    policy: impl Fn(usize) -> Result<System>,
    solves: &Solves,
) -> Result<Option<f64>> {
    if solves.affords() < DESCENTS * STEPS {
        return Ok(None);
    }
    let axes = axes(report, advised);
    // Near a minimum the loss grows with the square of the slopes.
    let steepness = |sample| -> f64 { slopes(&axes, sample).iter().map(|own| own * own).sum() };
    let solved = samples.iter().enumerate();
    let mut ranked: Vec<(f64, usize, &Sample)> = solved
        .filter_map(|(draw, own)| own.as_ref().map(|own| (steepness(own), draw, own)))
        .collect();
    ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
    let rank = (1.0 - share) * (ranked.len() + 1) as f64;
    let first = (rank - (DESCENTS + 1) as f64 / 2.0).round().max(0.0) as usize;
    let mut descents = (ranked.iter().skip(first).take(DESCENTS))
        .map(|&(_, draw, sample)| Ok(Descent::new(policy(draw)?, &axes, sample)))
        .collect::<Result<Vec<_>>>()?;
    for step in 0..STEPS {
        let own = solves.part(step as f64 / STEPS as f64, 1.0 / STEPS as f64);
        let found = own.each(&descents, true, |descent| descent.next_policy(&axes))?;
        for (descent, sample) in descents.iter_mut().zip(&found) {
            descent.advance(&axes, sample.as_ref());
        }
    }
    let gained: f64 = descents.iter().map(|own| own.start - own.cost).sum();
    Ok(Some(solves.period * gained / descents.len() as f64))
}
