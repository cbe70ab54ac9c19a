//! The count of a fit's work, which drives its progress, its limit and its cancellation.

use std::cell::Cell;

use crate::error::{Error, Result};
use crate::run::Run;

/// The passes over the data in a usual fit. Only the progress depends on it.
const USUAL_PASSES: f64 = 300.0;

/// The work of all the fits of one call.
pub(crate) struct Work {
    pub run: Run,
    done: Cell<u64>,
    /// The share of the progress at which the current group starts, its width, and its passes.
    /// Before the first group, all the data count as one that ends at 0.
    group: Cell<(f64, f64, f64)>,
}

impl Work {
    pub fn new(run: &Run) -> Self {
        Self {
            run: run.clone(),
            done: Cell::new(0),
            group: Cell::new((-1.0, 1.0, 0.0)),
        }
    }

    /// Starts on the next group of the data, which is this share of them all.
    pub fn next_group(&self, share: f64) {
        let (start, width, _) = self.group.get();
        self.group.set((start + width, share, 0.0));
    }

    /// The current group's share of the data.
    pub fn share(&self) -> f64 {
        self.group.get().1
    }

    /// Counts a pass over this many values, unless the fit is to stop.
    pub fn pass(&self, values: usize) -> Result<()> {
        self.run.progress.check()?;
        self.done.set(self.done.get() + values as u64);
        if let Some(limit) = self.run.work_limit.filter(|&limit| self.done.get() > limit) {
            return Err(Error::Unsolved {
                problem: format!("the fit needs more work than the limit of {limit}"),
                remedy: "raise `work_limit`, or fit a simpler model".into(),
            });
        }
        let (start, width, passes) = self.group.get();
        self.group.set((start, width, passes + 1.0));
        self.run
            .progress
            .report(start.max(0.0) + width * passes / passes.hypot(USUAL_PASSES));
        Ok(())
    }
}
