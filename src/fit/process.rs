//! The parameters that a likelihood takes.

use super::history::History;

/// A model's parameters, with ages as shares of the history's oldest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Process {
    /// The shape of the wear from new to the oldest age.
    pub gain: f64,
    pub rate: f64,
    pub power: f64,
    pub spread: f64,
    /// The standard deviation of a reading's error; 0 for exact readings.
    pub noise: f64,
}

impl Process {
    /// The wear of all the lives together, at the mean rate.
    pub fn expected_wear(&self, history: &History) -> f64 {
        self.gain * history.total_span(self.power) / self.rate
    }

    /// The shape at age 1, in the readings' unit of time.
    pub fn shape(&self, history: &History) -> f64 {
        self.gain / history.oldest.powf(self.power)
    }
}
