//! The long-run cost and the best thresholds of opportunistic condition-based maintenance.

#![warn(missing_docs)]

pub mod chain;
mod error;
pub mod fit;
pub mod input;
mod model;
mod progress;
pub mod render;
pub mod simulate;
pub mod verify;

pub use error::{Error, Result};
pub use model::{Component, Costs, Failures, System, Wear};
pub use progress::Progress;
