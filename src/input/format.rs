//! The forms in which a system is written.

use std::path::Path;

use super::Source;
use super::parts::PartsList;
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

    /// `table`, which was read from `source`, with these edits, once it is clear that the result
    /// reads back as the list that they are meant to give.
    pub(super) fn write(self, table: &Table, source: &Source, edits: &Edits) -> Result<Written> {
        let written = match self {
            Self::Xlsx => table.edited_workbook(source, edits)?,
            _ => table.edited_text(source, edits, (self == Self::Tsv).then_some(b'\t'))?,
        };
        // A list that still lacks a key gives no system.
        let system = |table: &Table| Ok(PartsList::of(table)?.parse()?.system);
        let meant: Result<_> = system(&table.edited(edits)?);
        let found = table.read_alike(&Source::new("the result", written.bytes.clone()));
        let why = match (
            meant,
            found.and_then(|own| Ok((PartsList::of(&own).map(drop)?, system(&own)).1)),
        ) {
            (Ok(meant), Ok(Ok(found))) if meant != found => "it would give another system".into(),
            (_, Err(why)) | (Ok(_), Ok(Err(why))) => why.to_string(),
            _ => return Ok(written),
        };
        let problem = format!(
            "is not written back in this form, since it would not be read as meant ({why})"
        );
        Err(table.error(problem, "write to a file that ends in .toml"))
    }
}
