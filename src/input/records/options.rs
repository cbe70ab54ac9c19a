//! What a caller can say about a table of failure records, and the account of how it was read.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::input::table::{TableOptions, account, quoted};
use crate::model::TimeUnit;

/// How to read failure records or work orders. The default finds the columns by their headers.
///
/// A column is named by its header or its letter.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RecordOptions {
    /// What settles ambiguous numbers, dates and sheets.
    pub table: TableOptions,
    /// The column of ages.
    pub age_column: Option<String>,
    /// The column that says whether a life failed.
    pub status_column: Option<String>,
    /// The column with the number of like lives.
    pub count_column: Option<String>,
    /// The column of ages at which observation began.
    pub entry_column: Option<String>,
    /// The column of ages at which a unit was last seen working.
    pub lower_column: Option<String>,
    /// The column of ages at which it was found failed.
    pub upper_column: Option<String>,
    /// The column of dates of installation.
    pub installed_column: Option<String>,
    /// The column of dates of removal.
    pub removed_column: Option<String>,
    /// The column of dates in a list of work orders.
    pub date_column: Option<String>,
    /// The column that names the machine in such a list, or several with commas between them.
    pub unit_column: Option<String>,
    /// The column that sorts the lives into groups. Work orders are sorted by their part without it.
    pub by: Option<String>,
    /// The values that mark a failure, with commas between them, or `all`.
    pub failed: Option<String>,
    /// The date up to which the units in place have run.
    pub until: Option<String>,
    /// The unit of time. Dates need one; numbers are taken to be in it already.
    pub time_unit: Option<TimeUnit>,
}

/// Which columns of a table were read as what. It displays as a phrase, and serialises as a map
/// from each role to its header, with `unread` for the list of the others.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct RecordColumns {
    pub(super) read: Vec<(String, String)>,
    pub(super) unread: Vec<String>,
}

impl RecordColumns {
    /// The header of the column that has this role, such as `age`, `status` or `group`.
    pub fn header(&self, role: &str) -> Option<&str> {
        Some(&self.read.iter().find(|pair| pair.0 == role)?.1)
    }
}

impl fmt::Display for RecordColumns {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let read = (self.read.iter()).map(|(role, header)| format!("{role} {}", quoted(header)));
        f.write_str(&account(read, &self.unread))
    }
}

impl Serialize for RecordColumns {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;

        let mut map = to.serialize_map(None)?;
        for (role, header) in &self.read {
            map.serialize_entry(role, header)?;
        }
        map.serialize_entry("unread", &self.unread)?;
        map.end()
    }
}
