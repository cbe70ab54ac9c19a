//! What the advice can lose against the policy that is best for the true parameters.
//!
//! A search for each draw of them would be too dear. The slopes at the advice rank the draws,
//! and only those around the wanted rank get a short descent.

use super::result::Report;
use super::solves::Solves;
use crate::error::Result;
use crate::model::{Decision, System};
use crate::solve::Sample;

/// The draws that get a descent, and the solves of one.
const DESCENTS: usize = 4;
const STEPS: usize = 5;
/// The rise in the cost at the ends of a setting's 1% range.
const RISE: f64 = 0.01;
/// A threshold has no slope at 0 or at its limit, so a step stays this share of its range inside.
const INSIDE: f64 = 0.002;

/// A setting that may move.
struct Free {
    setting: Decision,
    advised: f64,
    range: (f64, f64),
    /// About the distance over which the cost rises by 1%: the unit of its steps.
    width: f64,
}

fn free_settings(report: &Report, system: &System) -> Vec<Free> {
    let free = |setting: Decision| {
        let advice = setting
            .advice(report)
            .filter(|own| own.advised.is_finite())?;
        let (min, max) = (!advice.fixed).then(|| setting.range(system))?;
        let max = max
            .min(setting.farthest(system).max(advice.advised))
            .max(min);
        let margin = INSIDE * (max - min).min(advice.advised.max(0.1 * max));
        let width =
            (advice.within_one_percent).map_or(0.0, |[low, high]| (high.min(max) - low) / 2.0);
        Some(Free {
            setting,
            advised: advice.advised,
            range: (min + margin, max - margin),
            width: width.max(10.0 * margin),
        })
    };
    Decision::all(system).filter_map(free).collect()
}

/// Projected gradient steps of Barzilai and Borwein's length, in units of the settings' widths.
/// Unlike the optimiser's descents they take a fixed number of solves, side by side.
struct Descent {
    system: System,
    start: f64,
    at: Vec<f64>,
    cost: f64,
    slopes: Vec<f64>,
    length: f64,
}

fn slopes(settings: &[Free], sample: &Sample) -> Vec<f64> {
    let slope = |free: &Free| free.width * free.setting.slope(sample).unwrap_or(0.0);
    settings.iter().map(slope).collect()
}

impl Descent {
    fn new(system: System, settings: &[Free], sample: &Sample) -> Self {
        Self {
            system,
            start: sample.cost_rate,
            at: settings.iter().map(|free| free.advised).collect(),
            cost: sample.cost_rate,
            slopes: slopes(settings, sample),
            length: (2.0 * RISE * sample.cost_rate).recip(),
        }
    }

    fn next(&self, settings: &[Free]) -> Vec<f64> {
        let step = |(index, free): (usize, &Free)| {
            let step = (self.length * self.slopes[index]).clamp(-2.0, 2.0);
            (self.at[index] - free.width * step).clamp(free.range.0, free.range.1)
        };
        settings.iter().enumerate().map(step).collect()
    }

    fn next_policy(&self, settings: &[Free]) -> Result<System> {
        let mut settings = settings.iter().zip(self.next(settings));
        settings.try_fold(self.system.clone(), |policy, (free, value)| {
            free.setting.set(&policy, value)
        })
    }

    /// Learns from the solve of [`Self::next_policy`].
    fn advance(&mut self, settings: &[Free], sample: Option<&Sample>) {
        let Some(sample) = sample.filter(|own| own.cost_rate < self.cost) else {
            self.length /= 3.0;
            return;
        };
        let (at, slopes) = (self.next(settings), slopes(settings, sample));
        let (mut square, mut bend) = (0.0, 0.0);
        for (index, free) in settings.iter().enumerate() {
            let step = (at[index] - self.at[index]) / free.width;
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

/// Whether slopes can tell how the ages of this policy should move. They cannot where planned
/// stops make the cost jump, or where a part whose life is uncertain runs to failure.
pub(super) fn has_slopes(report: &Report, advised: &System) -> bool {
    Decision::all(advised).all(|setting| {
        let part = setting.entry().map(|index| &report.parts[index]);
        let Some((part, advice)) = part.zip(setting.advice(report)) else {
            return true;
        };
        let stays = advice.fixed || advice.advised.is_infinite() && !part.has_uncertainty;
        let is_smooth = advised.schedule().is_none() && advice.advised.is_finite();
        !part.has_lifetime || stays || is_smooth
    })
}

/// About the loss in a period that this `share` of the draws stays under. `samples` has each draw's
/// solve of the `advised` policy, with its gradient, and `policy` its system. `None` if the work
/// runs out.
pub(super) fn quantile(
    report: &Report,
    advised: &System,
    share: f64,
    samples: &[Option<Sample>],
    policy: impl Fn(usize) -> Result<System>,
    solves: &Solves,
) -> Result<Option<f64>> {
    let settings = free_settings(report, advised);
    // Near a minimum the loss grows with the square of the slopes.
    let steepness = |sample| -> f64 { slopes(&settings, sample).iter().map(|own| own * own).sum() };
    let solved = samples.iter().enumerate();
    let mut ranked: Vec<(f64, usize, &Sample)> = solved
        .filter_map(|(draw, own)| own.as_ref().map(|own| (steepness(own), draw, own)))
        .collect();
    ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
    let rank = (1.0 - share) * (ranked.len() + 1) as f64;
    let first = (rank - (DESCENTS + 1) as f64 / 2.0).round().max(0.0) as usize;
    let mut descents = (ranked.iter().skip(first).take(DESCENTS))
        .map(|&(_, draw, sample)| Ok(Descent::new(policy(draw)?, &settings, sample)))
        .collect::<Result<Vec<_>>>()?;
    for step in 0..STEPS {
        let own = solves.part(step as f64 / STEPS as f64, 1.0 / STEPS as f64);
        let found = own.each(&descents, true, |descent| descent.next_policy(&settings))?;
        if found.len() < descents.len() {
            return Ok(None);
        }
        for (descent, sample) in descents.iter_mut().zip(&found) {
            descent.advance(&settings, sample.as_ref());
        }
    }
    let gained: f64 = descents.iter().map(|own| own.start - own.cost).sum();
    Ok(Some(solves.period * gained / descents.len() as f64))
}
