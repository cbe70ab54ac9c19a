//! Many quick solves inside an allowance of work.

use rayon::prelude::*;

use super::budget::{Budget, Claim};
use crate::error::Result;
use crate::model::{Decision, System};
use crate::progress::Progress;
use crate::solve::{Sample, Want, sample};

/// Dearer solves use every core themselves, and must not hold their memory at once.
const SIDE_BY_SIDE: f64 = 2e10;
/// The jobs between two looks at the allowance. No result depends on the number of threads.
const BATCH: usize = 8;
/// A stage may be dearer than planned by this factor before the rest of its solves are left out.
const OVERRUN: f64 = 1.3;
/// One solve may take this many times the usual work, or else this work.
const DEAREST: (f64, f64) = (4.0, 1e10);

/// How dear a system's solves are, which decides how many digits the report asks of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// Every digit on the page comes cheaply.
    Easy,
    /// A solve takes a few hundredths of a second, but each further digit takes far more.
    Quick,
    /// A solve takes up to about a tenth of a second.
    Slow,
    Dear,
}

impl Pace {
    /// From a quick solve of today's policy, if that succeeded. The bounds are tuned on the
    /// workbook's template and the plants of `validation/machines.json`.
    pub fn of(pilot: Option<&Sample>) -> Self {
        match pilot.map(|own| (own.work, own.is_erratic)) {
            Some((..1e9, false)) => Self::Easy,
            Some((..3e8, true) | (_, false)) => Self::Quick,
            Some((..6e9, true)) => Self::Slow,
            _ => Self::Dear,
        }
    }

    /// `None` lets the search settle for what it reaches.
    pub fn search_tolerance(self) -> Option<f64> {
        match self {
            Self::Easy => Some(1e-6),
            Self::Quick => Some(1e-4),
            Self::Slow => Some(1e-3),
            Self::Dear => None,
        }
    }

    /// The aim of both bounded costs.
    pub fn cost_tolerance(self) -> f64 {
        if self == Self::Easy { 1e-6 } else { 1e-4 }
    }

    /// Whether more solves than the fewest that serve cost nothing to speak of.
    pub fn is_cheap(self) -> bool {
        matches!(self, Self::Easy | Self::Quick)
    }

    /// Those of a quick solve: enough for a curve, or for a saving to two or three digits.
    fn digits(self) -> f64 {
        if self.is_cheap() { 3.5 } else { 3.0 }
    }
}

/// One quick solve, or `None` where it fails within `most_work`; and the work to charge for it.
pub(super) fn quick_solve(
    policy: &System,
    (pace, gradient): (Pace, bool),
    most_work: f64,
    progress: &Progress,
) -> (Option<Sample>, f64) {
    let is_free = |own: &Decision| own.range(policy).0 < own.range(policy).1;
    let want = match gradient {
        true => Want::slopes_in(Decision::all(policy).filter(is_free)),
        false => Want::Rates,
    };
    let found = sample(policy, pace.digits(), want, most_work, progress).ok();
    let work = found.as_ref().map_or(most_work, |own| own.work);
    let is_finite = |own: &Sample| (own.cost_rate + own.noise).is_finite();
    (found.filter(is_finite), work)
}

/// The solver, as one stage of the report may use it.
pub(super) struct Solves<'a> {
    /// The units of time in a period.
    pub period: f64,
    pub pace: Pace,
    /// About the work of one solve.
    pub work_each: f64,
    pub allowance: f64,
    /// What the budget will have spent when the stage must end.
    end: f64,
    budget: &'a Budget,
    progress: Progress,
}

impl<'a> Solves<'a> {
    pub fn new(
        (budget, claim): (&'a Budget, Claim),
        period: f64,
        (pace, work_each): (Pace, f64),
        progress: Progress,
    ) -> Self {
        let allowance = budget.allowance(claim);
        Self {
            period,
            pace,
            work_each,
            allowance,
            end: budget.spent() + OVERRUN * allowance,
            budget,
            progress,
        }
    }

    /// About the number of solves that the allowance pays for.
    pub fn affords(&self) -> usize {
        (self.allowance / self.work_each) as usize
    }

    /// A quick solve of `policy` for each item, in their order, until the stage's work is spent. It
    /// is `None` where the policy is not valid or the solver fails.
    pub fn each<T: Sync>(
        &self,
        items: &[T],
        gradient: bool,
        policy: impl Fn(&T) -> Result<System> + Sync,
    ) -> Result<Vec<Option<Sample>>> {
        let (most, progress) = ((DEAREST.0 * self.work_each).max(DEAREST.1), &self.progress);
        let pace = self.pace;
        let solve = |item: &T| match policy(item) {
            Ok(policy) => quick_solve(&policy, (pace, gradient), most, progress),
            Err(_) => (None, 0.0),
        };
        let size = if self.work_each < SIDE_BY_SIDE {
            BATCH
        } else {
            1
        };
        let mut samples = Vec::with_capacity(items.len());
        for batch in items.chunks(size) {
            if self.budget.spent() > self.end {
                break;
            }
            let (found, work): (Vec<_>, Vec<f64>) = batch.par_iter().map(solve).unzip();
            progress.check()?;
            self.budget.spend(work.iter().sum());
            samples.extend(found);
            progress.report(samples.len() as f64 / items.len() as f64);
        }
        Ok(samples)
    }

    /// The same, for the part from `start` to `start` + `width` of the stage's progress.
    pub fn part(&self, start: f64, width: f64) -> Self {
        Self {
            progress: self.progress.part(start, width),
            ..*self
        }
    }

    /// What one policy saves against another in a period, with about its error.
    pub fn saving(&self, today: &Option<Sample>, advised: &Option<Sample>) -> Option<(f64, f64)> {
        let (today, advised) = today.as_ref().zip(advised.as_ref())?;
        Some((
            self.period * (today.cost_rate - advised.cost_rate),
            self.period * today.noise.hypot(advised.noise),
        ))
    }
}
