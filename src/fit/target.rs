//! The system file or parts list that takes the estimates.

use std::path::Path;

use super::result::Fit;
use crate::error::Result;
use crate::input::{Readings, TableOptions, file_for_fits, jit_thresholds, with_estimates};
use crate::render::OutputFile;

pub(super) struct Target<'a> {
    path: &'a Path,
    file: OutputFile,
    wear_unit: Option<&'a str>,
    table: TableOptions,
}

impl<'a> Target<'a> {
    /// Checks that the file can be written, and is not the table of readings.
    pub fn new(path: &'a Path, readings: &'a Readings) -> Result<Self> {
        // The readings' sheet and order of dates say nothing of another file.
        let table = TableOptions {
            decimal: readings.options().table.decimal,
            ..TableOptions::default()
        };
        Ok(Self {
            path,
            file: file_for_fits(path, readings.name())?,
            wear_unit: readings.wear_unit(),
            table,
        })
    }

    /// The `jit_threshold` that it has for each part.
    pub fn limits(&self, names: &[Option<&str>]) -> Result<Vec<Option<f64>>> {
        jit_thresholds(self.path, names, self.wear_unit, &self.table)
    }

    /// Saves the fits, and returns the warnings of that.
    pub fn write(&self, fits: &[Fit]) -> Result<Vec<String>> {
        let estimates: Vec<_> = fits.iter().map(Fit::estimate).collect::<Result<_>>()?;
        let written = with_estimates(self.path, &estimates, &self.table)?;
        self.file.write(written.bytes)?;
        Ok(written.warnings)
    }
}
