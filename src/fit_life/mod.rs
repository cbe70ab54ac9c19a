//! Lifetimes from failure records or work orders, by maximum likelihood.
//!
//! ```
//! use opportune::fit_life::{Options, Record, Records, fit_life};
//!
//! let failed = [410.0, 620.0, 790.0, 1050.0].map(Record::failed);
//! let running = Record::running(900.0).with_count(6);
//! let records = Records::new("couplings", [&failed[..], &[running]].concat(), None)?;
//! let fit = &fit_life(&records, &Options::default())?.groups[0];
//! assert_eq!((fit.failures, fit.unfinished), (4, 6));
//! assert!(fit.b10_life < fit.lifetime().mean());
//! # Ok::<(), opportune::Error>(())
//! ```
//!
//! [`Records::parse`] reads a table, as the command does.

mod empirical;
mod estimate;
mod options;
mod parts;
mod plot;
mod remarks;
mod result;
mod sample;

pub use crate::input::{Record, RecordOptions, Records};
pub use options::{Law, Options};
pub use parts::{LifeFits, fit_life};
pub use plot::ProbabilityPlot;
pub use result::{LawScore, LifeFit, Trend};
