//! The limit on work, counted in operations so that no result depends on the clock.

use crate::progress::Progress;

/// The work allowed without a tolerance or a limit.
pub(crate) const DEFAULT_WORK: f64 = 8e11;

/// Work is in floating-point operations of a matrix product; slower kinds of work are weighted.
pub(crate) struct Budget {
    total: f64,
    spent: f64,
    pub progress: Progress,
}

impl Budget {
    /// The numbers that a solve may hold at once: 1.2 GB.
    pub const NUMBERS: f64 = 1.5e8;

    pub fn new(total: f64, progress: Progress) -> Self {
        Self {
            total,
            spent: 0.0,
            progress,
        }
    }

    /// None is left once the caller has cancelled.
    pub fn left(&self) -> f64 {
        if self.progress.is_cancelled() {
            return 0.0;
        }
        (self.total - self.spent).max(0.0)
    }

    pub fn spent(&self) -> f64 {
        self.spent
    }

    pub fn spend(&mut self, work: f64) {
        self.spent += work;
        self.progress.report(self.spent / self.total);
    }

    /// Runs `job` on a part of this budget.
    pub fn within<T>(&mut self, work: f64, job: impl FnOnce(&mut Self) -> T) -> T {
        let mut part = self.part(work);
        let result = job(&mut part);
        self.spend(part.spent);
        result
    }

    /// A budget of `work` for a part that runs beside others; its spending is for the caller to add.
    pub fn part(&self, work: f64) -> Self {
        let (start, width) = (self.spent / self.total, work / self.total);
        Self::new(work, self.progress.part(start, width))
    }
}
