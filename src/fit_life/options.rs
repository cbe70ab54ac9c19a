//! What a caller can ask of a fit of lifetimes.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::message::quoted;
use crate::run::{Run, run_options};

/// The family of lifetimes to fit. It parses from its name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Law {
    /// A hazard that is a power of the age.
    #[default]
    Weibull,
    /// A life whose logarithm is normal.
    Lognormal,
    /// A constant hazard: Weibull's law with the shape 1.
    Exponential,
    /// The best of those three by Akaike's criterion. No result has this law.
    Auto,
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Law {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut all = [
            Self::Weibull,
            Self::Lognormal,
            Self::Exponential,
            Self::Auto,
        ]
        .into_iter();
        let found = all.find(|law| law.to_string().eq_ignore_ascii_case(text.trim()));
        let remedy = "give weibull, lognormal, exponential or auto";
        found.ok_or_else(|| Error::invalid("law", format!("is {}", quoted(text)), remedy))
    }
}

/// How to fit, and where to put the estimates.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(super) law: Law,
    pub(super) shape: Option<f64>,
    pub(super) part: Option<String>,
    pub(super) write: Option<PathBuf>,
    pub(super) run: Run,
}

impl Options {
    /// The family. The default is Weibull's.
    #[must_use]
    pub fn law(mut self, law: Law) -> Self {
        self.law = law;
        self
    }

    /// Weibull's shape, where it is known. Only the scale is then fitted.
    #[must_use]
    pub fn shape(mut self, shape: impl Into<Option<f64>>) -> Self {
        self.shape = shape.into();
        self
    }

    /// The name of the part. Of records in groups, only the group of this name is fitted.
    #[must_use]
    pub fn part(mut self, name: impl Into<Option<String>>) -> Self {
        self.part = name.into();
        self
    }

    /// A system file or a parts list, new or existing, that takes the estimates by name.
    #[must_use]
    pub fn write(mut self, path: impl Into<Option<PathBuf>>) -> Self {
        self.write = path.into();
        self
    }

    run_options! {
        /// The most work, as the distinct ages times the passes over them. The default is no limit.
        work_limit,
        /// Reports the share of the fit that is done, and lets it be cancelled.
        progress,
    }
}
