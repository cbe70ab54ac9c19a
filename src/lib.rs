//! The long-run cost and the best thresholds of opportunistic condition-based maintenance.

#![warn(missing_docs)]

pub mod chain;
mod error;
pub mod examples;
pub mod fit;
mod grid;
pub mod input;
mod kernel;
mod model;
mod numerics;
pub mod optimize;
mod progress;
mod render;
pub mod simulate;
mod solve;
pub mod stationary;
pub mod verify;

pub use error::{Error, Result};
pub use model::{Component, Costs, Failures, System, Wear};
pub use progress::Progress;
pub use render::OutputFile;
pub use solve::{
    CostSplit, Evaluation, Options, Rates, Representation, Work, evaluate, evaluate_with,
};
