//! The mean life of a unit of any kind.

use super::component::{Component, EndOfLife};
use crate::life::WearLaw;

impl Component {
    /// The mean time from new to its failure or its `jit_threshold`, if nothing replaces it
    /// earlier. It is in the system's unit of time, whatever the `usage_rate`.
    pub fn mean_life(&self) -> f64 {
        match self.end_of_life() {
            EndOfLife::Wear {
                wear,
                jit_threshold,
            } => {
                WearLaw::new(wear, jit_threshold, jit_threshold)
                    .mean_life()
                    .0
            }
            EndOfLife::Lifetime(lifetime) => lifetime.mean() / self.usage_rate(),
        }
    }
}
