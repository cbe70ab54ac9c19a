//! What a caller can ask of a fit.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::error::{Error, Result};
use crate::message::quoted;
use crate::run::{Run, run_options};

/// What a model has beside a shape and a rate. The default has nothing more.
///
/// It serialises as a list of names, and `|` joins two sets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Terms(u8);

impl Terms {
    /// One gamma process for all units and ages, read exactly.
    pub const NONE: Self = Self(0);
    /// Wear that speeds up or slows down with age.
    pub const POWER: Self = Self(1);
    /// A rate that differs from unit to unit.
    pub const SPREAD: Self = Self(2);
    /// A normal error in each reading.
    pub const NOISE: Self = Self(4);

    const NAMED: [(&'static str, Self); 3] = [
        ("power", Self::POWER),
        ("spread", Self::SPREAD),
        ("noise", Self::NOISE),
    ];

    /// Whether all of `other` are among these.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Their names, as `with` takes them.
    pub fn names(self) -> Vec<&'static str> {
        let held = Self::NAMED.iter().filter(|pair| self.contains(pair.1));
        held.map(|pair| pair.0).collect()
    }

    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Every set of terms, each after its subsets.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..8).map(Self)
    }
}

impl std::ops::BitOr for Terms {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Display for Terms {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::NONE => f.pad("none"),
            _ => f.pad(&self.names().join(",")),
        }
    }
}

impl Serialize for Terms {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(self.names())
    }
}

/// Which model to fit. It parses from `auto`, `none`, or names such as `power,noise`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// These terms, and noise too where the readings cannot be exact.
    With(Terms),
    /// The terms that raise the likelihood by more than chance would.
    Auto,
}

impl Model {
    pub(super) fn asked(self) -> Terms {
        match self {
            Self::With(terms) => terms,
            Self::Auto => Terms::NONE,
        }
    }
}

impl Default for Model {
    fn default() -> Self {
        Self::With(Terms::NONE)
    }
}

impl From<Terms> for Model {
    fn from(terms: Terms) -> Self {
        Self::With(terms)
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let add = |terms: Terms, word: &str| {
            let word = Some(word.trim()).filter(|&word| word != "rate_spread");
            let word = word.unwrap_or("spread");
            let named = Terms::NAMED.iter().find(|pair| pair.0 == word);
            named.map(|pair| terms | pair.1).ok_or_else(|| {
                let remedy =
                    "give auto alone, or any of power, spread and noise, separated by commas";
                Error::invalid("with", format!("holds {}", quoted(word)), remedy)
            })
        };
        match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "none" => Ok(Self::default()),
            list => list.split(',').try_fold(Terms::NONE, add).map(Self::With),
        }
    }
}

/// How to fit, and where to put the estimates.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(super) model: Model,
    pub(super) limit: Option<f64>,
    pub(super) limits: Vec<(String, f64)>,
    pub(super) part: Option<String>,
    pub(super) write: Option<PathBuf>,
    pub(super) force: bool,
    pub(super) run: Run,
}

impl Options {
    /// The model: some [`Terms`], or [`Model::Auto`].
    #[must_use]
    pub fn with(mut self, model: impl Into<Model>) -> Self {
        self.model = model.into();
        self
    }

    /// The wear, counted from new, that ends a unit's life. The fit then gives that life.
    #[must_use]
    pub fn limit(mut self, limit: impl Into<Option<f64>>) -> Self {
        self.limit = limit.into();
        self
    }

    /// The limit of one group, in place of [`Self::limit`].
    #[must_use]
    pub fn limit_of(mut self, group: impl Into<String>, limit: f64) -> Self {
        self.limits.push((group.into(), limit));
        self
    }

    /// The name of the part, for readings that are not in groups.
    #[must_use]
    pub fn part(mut self, name: impl Into<Option<String>>) -> Self {
        self.part = name.into();
        self
    }

    /// A system file or a parts list, new or existing, that takes the estimates by name. Its
    /// `jit_threshold` is the limit of each part that is given none.
    #[must_use]
    pub fn write(mut self, path: impl Into<Option<PathBuf>>) -> Self {
        self.write = path.into();
        self
    }

    /// Writes a fit even if it has a [`contradiction`](super::Fit::contradiction), which is
    /// otherwise an error.
    #[must_use]
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    run_options! {
        /// The most work, as the readings times the passes over them. Without it, of over 200,000
        /// noisy readings, or 60,000 with a spread, only a sample is fitted.
        work_limit,
        /// Reports the share of the fit that is done, and lets it be cancelled.
        progress,
    }
}
