//! Wear parameters from inspection readings, by maximum likelihood.
//!
//! ```
//! use opportune::fit::{ReadOptions, Readings, fit};
//! use opportune::input::Source;
//!
//! let table = "unit,day,wear\nA,0,0\nA,30,0.4\nA,70,1.3\nB,0,0.1\nB,45,0.6\nB,80,1.4\n";
//! let readings = Readings::parse(&Source::new("seals", table), &ReadOptions::default())?;
//! let fitted = fit(&readings)?;
//! assert!((fitted.shape / fitted.rate - 2.6 / 150.0).abs() < 1e-12);
//! # Ok::<(), opportune::Error>(())
//! ```

mod checks;
mod estimate;
mod exact;
mod increments;
mod plot;
mod rounded;
mod special;

pub use crate::input::{Layout, ReadOptions, Readings};
pub use crate::model::TimeUnit;
pub use estimate::{Fit, fit};
