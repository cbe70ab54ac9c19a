//! The one error type of the library.

use crate::message::quoted;

/// Why a call gave no result. Every message says what is wrong and how to mend it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value is missing, out of its range, or past a stated limit.
    #[error("`{key}` {problem}; {remedy}")]
    Invalid {
        /// The key or option that holds the value.
        key: String,
        /// What is wrong with it.
        problem: String,
        /// What to do about it.
        remedy: String,
    },
    /// A file cannot be read, understood or written.
    #[error("{file}{}: {problem}; {remedy}", .place.as_ref().map(|p| format!(", {p}")).unwrap_or_default())]
    File {
        /// The file, as the caller named it.
        file: String,
        /// Where in it, such as "line 7" or "row 3, column B".
        place: Option<String>,
        /// What is wrong there.
        problem: String,
        /// What to do about it.
        remedy: String,
    },
    /// The input is valid, but the computation gave no usable number.
    #[error("{problem}; {remedy}")]
    Unsolved {
        /// What failed.
        problem: String,
        /// What to try instead.
        remedy: String,
    },
    /// The caller stopped the computation, through a [`Cancellation`](crate::Cancellation).
    #[error("the computation was cancelled")]
    Cancelled,
}

/// The result of a call into the library.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn invalid(
        key: impl Into<String>,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::Invalid {
            key: key.into(),
            problem: problem.into(),
            remedy: remedy.into(),
        }
    }

    pub(crate) fn file(
        file: impl Into<String>,
        place: Option<String>,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::File {
            file: file.into(),
            place,
            problem: problem.into(),
            remedy: remedy.into(),
        }
    }

    /// Moves an [`Error::Invalid`] into `file`, at the place that `locate` finds for its key.
    pub(crate) fn located(self, file: &str, locate: impl FnOnce(&str) -> Option<String>) -> Self {
        match self {
            Self::Invalid {
                key,
                problem,
                remedy,
            } => Self::file(
                file,
                locate(&key),
                format!("{} {problem}", quoted(&key)),
                remedy,
            ),
            other => other,
        }
    }
}
