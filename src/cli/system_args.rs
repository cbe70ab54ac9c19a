//! The arguments that name a system, shared by every command that takes one.

use std::path::PathBuf;

use opportune::input::SystemFile;
use opportune::{Result, System};

use super::output;

/// A system, with or without thresholds.
#[derive(clap::Args)]
pub struct SystemArgs {
    /// The system: a TOML file, or - for standard input
    pub file: PathBuf,
}

impl SystemArgs {
    /// Reads the file and shows its warnings.
    pub fn open(&self) -> Result<SystemFile> {
        let file = SystemFile::open(&self.file)?;
        output::warn(&file.system().warnings());
        Ok(file)
    }
}

/// A system with all its thresholds.
#[derive(clap::Args)]
pub struct PolicyArgs {
    #[command(flatten)]
    pub system: SystemArgs,
    /// Preventive thresholds to use in place of the file's, one for each entry
    #[arg(
        long,
        value_name = "A,B,…",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    thresholds: Option<Vec<f64>>,
}

impl PolicyArgs {
    pub fn open(&self) -> Result<System> {
        let file = self.system.open()?;
        match &self.thresholds {
            Some(thresholds) => file.system().with_thresholds(thresholds),
            None => file.policy().cloned(),
        }
    }
}
