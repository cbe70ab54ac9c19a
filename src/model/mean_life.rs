//! The mean life of a unit of any kind, and whether it can be meant.

use super::component::{Component, EndOfLife};
use super::system::System;
use crate::life::WearLaw;

/// How many times shorter than the usual times of its machine a life may be, and how many longer.
/// They pass a weekly filter in a plant with a yearly stop, and a frame that outlasts the plant.
const SHORTER: f64 = 200.0;
const LONGER: f64 = 1e4;
/// Weibull's figures, typed as wear, give a `scale` near `jit_threshold` or beyond it: `rate` ×
/// `jit_threshold` is below the first of these. Below the second no reading ever shows any wear.
const ERRATIC: f64 = 2.0;
const ONE_JUMP: f64 = 0.01;
/// Such wear is doubted sooner.
const SHORTER_IF_ERRATIC: f64 = 20.0;
/// The most entries that get a warning of their own.
const MOST_NAMED: usize = 5;

impl Component {
    /// The mean time from new to its failure or its `jit_threshold`, if nothing replaces it
    /// earlier. It is in the system's unit of time, whatever the `usage_rate`.
    pub fn mean_life(&self) -> f64 {
        match self.end_of_life() {
            EndOfLife::Wear {
                wear,
                jit_threshold,
            } => {
                WearLaw::new(wear, jit_threshold, jit_threshold)
                    .mean_life()
                    .0
            }
            EndOfLife::Lifetime(lifetime) => lifetime.mean() / self.usage_rate(),
        }
    }

    /// `rate` × `jit_threshold`, if it wears.
    fn steadiness(&self) -> Option<f64> {
        Some(self.as_wear()?.rate() * self.jit_threshold())
    }

    /// The mean life without quadrature. The mean shape at which a gamma process with the rate 1
    /// passes x is about x + 1/2, and 1 / ln(1/x) for a small x.
    fn rough_life(&self) -> f64 {
        let (Some(wear), Some(x)) = (self.as_wear(), self.steadiness()) else {
            return self.mean_life();
        };
        let shape = if x < 0.2 { -x.ln().recip() } else { x + 0.5 };
        (shape / wear.shape()).powf(wear.power().recip())
    }
}

impl System {
    /// Warnings of the entries whose mean life is absurd beside the schedule or the other parts.
    pub(super) fn absurd_lives(&self) -> Vec<String> {
        let lives: Vec<f64> = self
            .components()
            .iter()
            .map(Component::rough_life)
            .collect();
        let median = *lives
            .clone()
            .select_nth_unstable_by(lives.len() / 2, f64::total_cmp)
            .1;
        let interval = self.schedule().map(|schedule| schedule.interval());
        let usual = [
            (interval, "a planned stop comes every"),
            (Some(median), "other parts last about"),
        ];
        let time = |time: f64| {
            let unit = self
                .time_unit()
                .map_or("units of time", |unit| unit.label());
            let rounded: f64 = format!("{time:.2e}").parse().unwrap_or(time);
            match rounded {
                1e-4..1e9 => format!("{rounded} {unit}"),
                _ => format!("{rounded:e} {unit}"),
            }
        };
        let doubt = |(index, entry): (usize, &Component)| {
            let (life, steadiness) = (lives[index], entry.steadiness().unwrap_or(f64::INFINITY));
            let shorter = if steadiness < ERRATIC {
                SHORTER_IF_ERRATIC
            } else {
                SHORTER
            };
            let is_far = |other: &f64| life * shorter < *other || life > LONGER * other;
            let beside = usual.iter().find_map(|&(other, what)| {
                Some(format!("while {what} {}", time(other.filter(is_far)?)))
            });
            let in_one_jump =
                || (steadiness < ONE_JUMP).then(|| "and all its wear comes in one jump".into());
            Some((index, beside.or_else(in_one_jump)?))
        };
        let mut doubts = self.components().iter().enumerate().filter_map(doubt);
        let warning = |(index, beside): (usize, String)| {
            let entry = &self.components()[index];
            let cause = match entry.as_wear() {
                Some(_) => {
                    "if its `shape` and `scale` are those of a Weibull life, give them as `weibull_shape` and `weibull_scale`, with no `jit_threshold`; if not, check its units"
                }
                None => {
                    "check its unit of time; a life in running hours or cycles needs a `usage_rate`"
                }
            };
            let (name, life) = (self.label(index), time(entry.mean_life()));
            format!("{name}: its mean life is {life}, {beside}; {cause}")
        };
        let mut warnings: Vec<String> = doubts.by_ref().take(MOST_NAMED).map(warning).collect();
        let more = doubts.count();
        warnings.extend((more > 0).then(|| format!("{more} more entries have such a mean life")));
        warnings
    }
}
