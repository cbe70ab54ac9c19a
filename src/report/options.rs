//! What a caller can ask of a report.

use crate::run::{Run, run_options};

/// How to make a report.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(super) per_year: Option<f64>,
    pub(super) warnings: Vec<String>,
    pub(super) run: Run,
}

impl Options {
    /// What the reading of the input warned of, for the page to repeat.
    #[must_use]
    pub fn warnings(mut self, warnings: Vec<String>) -> Self {
        self.warnings = warnings;
        self
    }

    /// How many of the system's units of time make a year: for cycles, running hours and others
    /// that are no unit of the calendar.
    #[must_use]
    pub fn per_year(mut self, units_of_time: impl Into<Option<f64>>) -> Self {
        self.per_year = units_of_time.into();
        self
    }

    run_options! {
        /// Asks for this relative error in today's cost and the advised one. Without it the solver
        /// aims for the digits that the page shows, and settles for what a second or two allow.
        tolerance,
        /// Plans for at most about this many [operations](crate::Work::operations), in place of
        /// those of about 25 seconds. What they do not pay for is left out, with a note.
        work_limit,
        /// Reports about what share of the run is done, and lets the caller cancel.
        progress,
    }
}
