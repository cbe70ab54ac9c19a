//! Many quick solves inside an allowance of work.

use rayon::prelude::*;

use crate::error::Result;
use crate::model::System;
use crate::progress::Progress;
use crate::solve::{Sample, sample};

/// Enough for a curve, or for a saving to three digits.
const DIGITS: f64 = 3.5;
/// Dearer solves use every core themselves, and must not hold their memory at once.
const SIDE_BY_SIDE: f64 = 2e10;
/// The jobs between two looks at the allowance. No result depends on the number of threads.
const BATCH: usize = 16;
/// Solves may be dearer than planned by this factor before the rest are left out.
const OVERRUN: f64 = 2.0;

/// One quick solve, or `None` where the solver fails.
pub(super) fn quick_solve(policy: &System, gradient: bool, progress: &Progress) -> Option<Sample> {
    let found = sample(policy, DIGITS, gradient, progress).ok()?;
    (found.cost_rate + found.noise).is_finite().then_some(found)
}

/// The solver, as one stage of the report may use it.
pub(super) struct Solves {
    /// The units of time in a period.
    pub period: f64,
    /// About the work of one solve.
    pub work_each: f64,
    pub allowance: f64,
    pub progress: Progress,
}

impl Solves {
    /// About the number of solves that the allowance pays for.
    pub fn affords(&self) -> usize {
        (self.allowance / self.work_each) as usize
    }

    /// A quick solve of `policy` for each item, in their order. It is `None` where the policy is not
    /// valid, the solver fails, or the allowance is spent.
    pub fn each<T: Sync>(
        &self,
        items: &[T],
        gradient: bool,
        policy: impl Fn(&T) -> Result<System> + Sync,
    ) -> Result<Vec<Option<Sample>>> {
        let solve = |item: &T| quick_solve(&policy(item).ok()?, gradient, &self.progress);
        let (mut samples, mut spent) = (Vec::with_capacity(items.len()), 0.0);
        let size = if self.work_each < SIDE_BY_SIDE {
            BATCH
        } else {
            1
        };
        for batch in items.chunks(size) {
            if spent > OVERRUN * self.allowance {
                break;
            }
            let found: Vec<_> = batch.par_iter().map(solve).collect();
            self.progress.check()?;
            let work = |own: &Option<Sample>| own.as_ref().map_or(self.work_each, |own| own.work);
            spent += found.iter().map(work).sum::<f64>();
            samples.extend(found);
            self.progress
                .report(samples.len() as f64 / items.len() as f64);
        }
        samples.resize_with(items.len(), || None);
        Ok(samples)
    }

    /// The part from `start` to `start` + `width` of the allowance and of the progress.
    pub fn part(&self, start: f64, width: f64) -> Self {
        Self {
            allowance: width * self.allowance,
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
