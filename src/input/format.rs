//! The forms in which a system is written.

use std::path::Path;

use super::Source;
use super::table::{Edits, Table, Written};
use crate::error::Result;

/// The form of a file that is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    /// A TOML system.
    Toml,
    /// A parts list as text, with the separator that it had.
    Csv,
    /// A parts list as text, with tabs.
    Tsv,
    /// A parts list in the workbook that it came from.
    Xlsx,
}

impl FileFormat {
    /// The form that a name's ending promises, which is TOML unless it is that of a table.
    pub fn of(path: impl AsRef<Path>) -> Self {
        let ending = path.as_ref().extension().unwrap_or_default();
        let tables = [Self::Csv, Self::Tsv, Self::Xlsx];
        tables
            .into_iter()
            .find(|format| ending.eq_ignore_ascii_case(format.ending()))
            .unwrap_or(Self::Toml)
    }

    /// The usual ending of its name, without the dot.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Toml => "toml",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Xlsx => "xlsx",
        }
    }

    /// `table`, which was read from `source`, with these edits.
    pub(super) fn write(self, table: &Table, source: &Source, edits: &Edits) -> Result<Written> {
        match self {
            Self::Xlsx => table.edited_workbook(source, edits),
            _ => Ok(table.edited_text(source, edits, (self == Self::Tsv).then_some(b'\t'))),
        }
    }
}
