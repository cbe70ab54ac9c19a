//! `opportune._core`, which the Python package wraps. It is no part of the promised API.
//!
//! A result crosses as the command's JSON and text, so that Python has the same names and digits.

// A parameter for each of Python's keywords; and options that are `non_exhaustive` can only be set
// field by field.
#![allow(clippy::too_many_arguments, clippy::field_reassign_with_default)]

mod checks;
mod error;
mod fit;
mod forecast;
mod job;
mod report;
mod solve;
mod source;
mod system;

use pyo3::prelude::*;

/// The compiled part of Opportune.
#[pymodule]
mod _core {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use opportune::render::outputs;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::checks::{chain, simulate, stationary, verify};
    use crate::error::{Result, json};
    #[pymodule_export]
    use crate::fit::{Fitted, fit, fit_life};
    #[pymodule_export]
    use crate::forecast::Today;
    #[pymodule_export]
    use crate::report::report;
    #[pymodule_export]
    use crate::solve::{evaluate, optimize, sweep};
    #[pymodule_export]
    use crate::source::Source;
    #[pymodule_export]
    use crate::system::System;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `opportune` command, and gives its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| opportune::cli::run(args))
    }

    /// The built-in systems, or the one of this name, as JSON.
    #[pyfunction]
    fn examples(name: Option<&str>) -> Result<String> {
        match name {
            Some(name) => json(&opportune::examples::find(name)?),
            None => json(&opportune::examples::all()),
        }
    }

    /// Writes a workbook to fill in.
    #[pyfunction]
    fn template(path: PathBuf) -> Result<()> {
        Ok(opportune::input::template(path)?)
    }

    /// Every key that an entry may have.
    #[pyfunction]
    fn key_names() -> Vec<&'static str> {
        opportune::Component::key_names().collect()
    }

    /// Whether two spellings name one unit.
    #[pyfunction]
    fn is_same_unit(one: &str, other: &str) -> bool {
        opportune::input::is_same_unit(one, other)
    }

    /// Writes a file whole or not at all, unless its name promises another format than `ending`.
    #[pyfunction]
    fn save(path: PathBuf, ending: &str, text: &str) -> Result<()> {
        let [file] = outputs(&PathBuf::new(), [(&Some(path), ending)])?;
        Ok(file.map_or(Ok(()), |file| file.write(text))?)
    }
}
