//! The library's errors as Python's exceptions.

use opportune::Error;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// An error from either side. One of the library's needs no interpreter until it is raised.
pub enum Failure {
    Library(Error),
    Python(PyErr),
}

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Library(error) => {
                Python::attach(|py| exception(py, error).map_or_else(|why| why, Self::from_value))
            }
        }
    }
}

fn exception(py: Python<'_>, error: Error) -> PyResult<Bound<'_, PyAny>> {
    let classes = py.import("opportune._errors")?;
    match error {
        Error::Invalid {
            key,
            problem,
            remedy,
        } => classes.call_method1("InputError", (key, problem, remedy)),
        Error::File {
            file,
            place,
            problem,
            remedy,
        } => classes.call_method1("FileError", (file, place, problem, remedy)),
        Error::Unsolved { problem, remedy } => {
            classes.call_method1("UnsolvedError", (problem, remedy))
        }
        other => classes.call_method1("Error", (other.to_string(),)),
    }
}

pub fn invalid(key: &str, problem: impl Into<String>, remedy: impl Into<String>) -> Failure {
    Failure::Library(Error::Invalid {
        key: key.into(),
        problem: problem.into(),
        remedy: remedy.into(),
    })
}

/// What `word` stands for among the `choices` of the option `key`.
pub fn choice<T: Copy>(key: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|choice| choice.0 == word);
    found.map(|choice| choice.1).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        let remedy = format!("give one of {}", words.join(", "));
        invalid(key, format!("is {word:?}"), remedy)
    })
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|why| PyRuntimeError::new_err(why.to_string()).into())
}
