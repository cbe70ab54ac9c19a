//! The count of a fit's work, which drives its progress, its limit and its cancellation.

use std::cell::Cell;

use crate::error::{Error, Result};
use crate::progress::Progress;

/// The passes over the readings in a usual stage: one search, or one interval.
/// Counted on the published data sets, and only the progress depends on it.
const USUAL_PASSES: f64 = 40.0;

/// The work of all the fits of one call.
pub(crate) struct Work {
    progress: Progress,
    limit: Option<u64>,
    done: Cell<u64>,
    /// The shares of the progress at which the stage starts and ends, and its passes so far.
    stage: Cell<(f64, f64, f64)>,
    /// The share at which the current group starts, and its width.
    group: Cell<(f64, f64)>,
}

impl Work {
    pub fn new(progress: &Progress, limit: Option<u64>) -> Self {
        Self {
            progress: progress.clone(),
            limit,
            done: Cell::new(0),
            stage: Cell::new((0.0, 0.0, 0.0)),
            group: Cell::new((0.0, 0.0)),
        }
    }

    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// Starts on the next group of readings, which is this share of them all.
    pub fn next_group(&self, share: f64) {
        let (start, width) = self.group.get();
        self.group.set((start + width, share));
        self.stage.set((start + width, start + width, 0.0));
        self.progress.report(start + width);
    }

    /// Starts a stage that takes this share of what is left of the group's progress.
    pub fn next_stage(&self, share: f64) {
        let ((start, width), (_, from, _)) = (self.group.get(), self.stage.get());
        self.stage
            .set((from, from + share * (start + width - from), 0.0));
    }

    /// Counts a pass over this many readings, unless the fit is to stop.
    pub fn pass(&self, readings: usize) -> Result<()> {
        self.progress.check()?;
        self.done.set(self.done.get() + readings as u64);
        if let Some(limit) = self.limit.filter(|&limit| self.done.get() > limit) {
            return Err(Error::Unsolved {
                problem: format!("the fit needs more work than the limit of {limit}"),
                remedy: "raise `work_limit`, or fit a simpler model".into(),
            });
        }
        let (from, to, passes) = self.stage.get();
        self.stage.set((from, to, passes + 1.0));
        self.progress
            .report(from + (to - from) * (passes / USUAL_PASSES).tanh());
        Ok(())
    }
}
