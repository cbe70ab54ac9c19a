//! The work of a report, which its stages take in turn.

use std::cell::Cell;

use crate::run::LEAST_WORK_LIMIT;

/// The work allowed without a limit: about 25 seconds on two cores.
const DEFAULT_WORK: f64 = 1.2e12;

/// What a stage may take. The figures are tuned on the plants of `validation/machines.json`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    /// Its share of the work that is left when its turn comes.
    share: f64,
    /// The most that it takes, as a share of the whole.
    most: f64,
}

impl Claim {
    pub const PILOT: Self = Self::new(0.15, 1.0);
    pub const SEARCH: Self = Self::new(0.5, 1.0);
    pub const COST: Self = Self::new(0.3, 1.0);
    pub const FORECAST: Self = Self::new(0.3, 0.05);
    pub const DRAWS: Self = Self::new(0.7, 0.3);
    pub const CURVES: Self = Self::new(0.7, 0.12);
    pub const SENSITIVITY: Self = Self::new(1.0, 0.05);

    const fn new(share: f64, most: f64) -> Self {
        Self { share, most }
    }
}

pub(super) struct Budget {
    total: f64,
    spent: Cell<f64>,
}

impl Budget {
    pub fn new(limit: Option<f64>) -> Self {
        Self {
            total: limit.unwrap_or(DEFAULT_WORK),
            spent: Cell::new(0.0),
        }
    }

    pub fn allowance(&self, claim: Claim) -> f64 {
        let left = (self.total - self.spent.get()).max(0.0);
        (claim.share * left).min(claim.most * self.total)
    }

    pub fn spent(&self) -> f64 {
        self.spent.get()
    }

    pub fn spend(&self, work: f64) {
        self.spent.set(self.spent.get() + work);
    }
}

/// An allowance as the `work_limit` of another command.
pub(super) fn work_limit(allowance: f64) -> u64 {
    LEAST_WORK_LIMIT.max(allowance as u64)
}
