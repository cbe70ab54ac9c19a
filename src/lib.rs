//! The long-run cost and the best thresholds of opportunistic condition-based maintenance.
//!
//! Monitored components wear as gamma processes, and other parts fail at random. Each repair visit
//! also replaces the components that are past their preventive thresholds. [`evaluate`] gives the
//! cost of such a policy deterministically, with a bound on its error:
//!
//! ```
//! use opportune::{Component, Costs, Failures, System, Wear, evaluate};
//!
//! // Two units that must go at the level 7, and go at any visit from the level 6 on.
//! let units = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?
//!     .with_preventive_threshold(6.0)?
//!     .with_count(2)?;
//! let system = System::new(Failures::new(0.25, 15.0)?, vec![units])?;
//!
//! let result = evaluate(&system, 1e-9)?;
//! assert!(result.converged);
//! assert!((result.cost_rate - 6.1279665485).abs() < 1e-8);
//! # Ok::<(), opportune::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read a system file or a parts list | [`input`] |
//! | Find the best thresholds, or sweep them | [`optimize`] |
//! | Put the decision on one page | [`report`] |
//! | Plan the next stop and the spares, from today's state | [`forecast`] |
//! | Estimate wear from inspection readings | [`fit`] |
//! | Estimate a lifetime from failure records or work orders | [`fit_life`] |
//! | Do both for the parts of a workbook | [`fit_workbook`] |
//! | Cross-check a cost, or judge someone else's | [`simulate`], [`verify`] |
//! | See the stationary law, or get the chain as a matrix | [`stationary`], [`chain`] |

#![warn(missing_docs)]

// The command names the library as any other program does.
#[cfg(feature = "cli")]
extern crate self as opportune;

pub mod chain;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
pub mod examples;
pub mod fit;
pub mod fit_life;
pub mod fit_workbook;
pub mod forecast;
mod grid;
pub mod input;
mod kernel;
mod life;
mod likelihood;
mod message;
mod model;
mod numerics;
pub mod optimize;
mod outcome;
mod progress;
// For the pictures of the validation page; no part of the promised API.
#[doc(hidden)]
pub mod render;
pub mod report;
mod run;
pub mod simulate;
mod solve;
pub mod stationary;
// For the command and the Python package; no part of the promised API.
#[doc(hidden)]
pub mod summary;
pub mod verify;

pub use error::{Error, Result};
pub use model::{
    Ages, Component, Costs, EndOfLife, Failures, Lifetime, LifetimeLaw, LifetimeUncertainty,
    Schedule, Setting, System, TimeMeasure, TimeUnit, Uncertainty, UnitState, Wear,
};
pub use outcome::{CostSplit, VisitRates};
pub use progress::{Cancellation, Progress};
pub use render::OutputFile;
pub use solve::{
    CrossCheck, Evaluation, Options, Rates, Representation, Work, evaluate, evaluate_with,
};
