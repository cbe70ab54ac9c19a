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
//!
//! [`fit_with`] does all that the command does: other models, groups, lives and writing a file.
//!
//! ```
//! use opportune::fit::{Model, Options, ReadOptions, Readings, fit_with};
//! use opportune::input::Source;
//!
//! let readings = Readings::parse(&Source::open("data/readings.csv")?, &ReadOptions::default())?;
//! let fits = fit_with(&readings, &Options::default().with(Model::Auto).limit(2.0))?;
//! assert!(fits.groups[0].life.is_some_and(|life| life.p05 < life.mean));
//! # Ok::<(), opportune::Error>(())
//! ```

mod checks;
mod choice;
mod estimate;
mod exact;
mod history;
mod intervals;
mod life;
mod noisy;
mod options;
mod outliers;
mod parts;
mod plot;
mod process;
mod remarks;
mod replacements;
mod result;
mod rounded;
mod special;
mod surface;
mod target;
mod uncertainty;

pub use crate::input::{Layout, ReadOptions, Readings};
pub use crate::model::TimeUnit;
pub use choice::Candidate;
pub use life::Life;
pub use options::{Model, Options, Terms};
pub use parts::{Fits, fit, fit_with};
pub use plot::Picture;
pub use replacements::Replacement;
pub use result::Fit;
