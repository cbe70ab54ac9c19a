//! A system together with the file that it came from.

use std::path::Path;

use super::{Source, toml};
use crate::error::{Error, Result};
use crate::model::System;

/// A system read from a file, which can still point at the file's lines and write it back.
#[derive(Debug, Clone)]
pub struct SystemFile {
    name: String,
    text: String,
    system: System,
    /// Where each entry starts.
    places: Vec<String>,
}

impl SystemFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Source::open(path)?)
    }

    /// Reads a system from an input.
    pub fn parse(source: &Source) -> Result<Self> {
        let text = source.text()?;
        let (system, places) = toml::parse(source.name(), &text)?;
        Ok(Self {
            name: source.name().to_owned(),
            text,
            system,
            places,
        })
    }

    /// The system, whose preventive thresholds may be missing.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The system, or an error at the first entry that has no preventive threshold.
    pub fn policy(&self) -> Result<&System> {
        let mut entries = self.system.components().iter();
        match entries.position(|entry| entry.preventive_threshold().is_none()) {
            None => Ok(&self.system),
            Some(index) => Err(Error::file(
                &self.name,
                Some(self.places[index].clone()),
                "`preventive_threshold` is missing",
                "add it, give --thresholds, or let `opportune optimize` choose it",
            )),
        }
    }

    /// The file's text with these preventive thresholds, its comments and layout kept.
    pub fn rewritten(&self, thresholds: &[f64]) -> Result<String> {
        self.system.with_thresholds(thresholds)?;
        toml::rewrite(&self.name, &self.text, thresholds)
    }
}
