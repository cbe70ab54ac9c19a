//! The progress of all threads together.

use std::sync::Mutex;

use crate::error::Result;
use crate::progress::Progress;

pub(super) struct Meter<'a> {
    progress: &'a Progress,
    planned: f64,
    done: Mutex<f64>,
}

impl<'a> Meter<'a> {
    pub fn new(progress: &'a Progress, planned: f64) -> Self {
        Self {
            progress,
            planned,
            done: Mutex::new(0.0),
        }
    }

    /// Reports more of what was planned as done. An error if the run is to stop.
    pub fn add(&self, amount: f64) -> Result<()> {
        if let Ok(mut done) = self.done.lock() {
            *done += amount;
            self.progress.report(*done / self.planned);
        }
        self.progress.check()
    }
}
