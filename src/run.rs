//! What every long computation is told: how exact to be, how much work it may do, and whom to
//! tell how far it is.

use crate::error::{Error, Result};
use crate::progress::Progress;

/// The relative tolerance that is aimed for when none is given.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-9;
/// The least limit on operations that a caller may set.
pub(crate) const LEAST_WORK_LIMIT: u64 = 100_000_000;

/// The options of a run. A public builder holds one as `run`, and offers it by [`run_options`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Run {
    pub tolerance: Option<f64>,
    pub work_limit: Option<u64>,
    pub progress: Progress,
}

/// The tolerance to aim for, or an error if the one given is out of range.
pub(crate) fn checked_tolerance(tolerance: Option<f64>) -> Result<f64> {
    match tolerance {
        None => Ok(DEFAULT_TOLERANCE),
        Some(tolerance) if tolerance > 0.0 && tolerance < 1.0 => Ok(tolerance),
        Some(other) => Err(Error::invalid(
            "tol",
            format!("is {other:?}"),
            "give a tolerance above 0 and below 1, such as 1e-9",
        )),
    }
}

/// A caller's limit on work, or an error if it leaves no room for any solve.
pub(crate) fn checked_work_limit(limit: Option<u64>) -> Result<Option<f64>> {
    match limit {
        Some(limit) if limit < LEAST_WORK_LIMIT => Err(Error::invalid(
            "work_limit",
            format!("is {limit}"),
            format!(
                "give {LEAST_WORK_LIMIT} operations or more; two cores do about 5e10 in a second"
            ),
        )),
        limit => Ok(limit.map(|limit| limit as f64)),
    }
}

/// The public setters of a builder's `run`: those that are named, each under its own comment.
macro_rules! run_options {
    ($($(#[$comment:meta])* $option:ident),+ $(,)?) => {
        $($crate::run::run_options!(@setter $(#[$comment])* $option);)+
    };
    (@setter $(#[$comment:meta])* tolerance) => {
        $crate::run::run_options!(@set $(#[$comment])* tolerance: impl Into<Option<f64>>);
    };
    (@setter $(#[$comment:meta])* work_limit) => {
        $crate::run::run_options!(@set $(#[$comment])* work_limit: impl Into<Option<u64>>);
    };
    (@setter $(#[$comment:meta])* progress) => {
        $crate::run::run_options!(@set $(#[$comment])* progress: $crate::Progress);
    };
    (@set $(#[$comment:meta])* $option:ident: $kind:ty) => {
        $(#[$comment])*
        #[must_use]
        pub fn $option(mut self, $option: $kind) -> Self {
            self.run.$option = $option.into();
            self
        }
    };
}
pub(crate) use run_options;
