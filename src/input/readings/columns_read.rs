//! The account of which columns were read as what.

use serde::Serialize;

use crate::input::table::{account, listed, quoted};

/// Which columns of a table were read as what, by their headers. It displays as a phrase.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ColumnsRead {
    /// The column that names the units, if one does.
    pub unit: Option<String>,
    /// The column of times; `None` where the times run along a row.
    pub time: Option<String>,
    /// The columns of levels.
    pub levels: Vec<String>,
    /// The column that sorts the units into groups.
    pub group: Option<String>,
    /// The column that marks replacements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replaced: Option<String>,
    /// The other columns.
    pub unread: Vec<String>,
}

impl std::fmt::Display for ColumnsRead {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let named = |role, header: &Option<String>| {
            let header = header.as_ref()?;
            Some(format!("{role} {}", quoted(header)))
        };
        let levels = listed(self.levels.iter().map(|header| quoted(header)));
        let levels = match (&self.time, self.levels.len()) {
            (None, _) => format!("levels under the times {levels}"),
            (_, 1) => format!("level {levels}"),
            _ => format!("levels {levels}"),
        };
        let parts = [
            named("group", &self.group),
            named("unit", &self.unit),
            named("time", &self.time),
            Some(levels),
            named("replacements", &self.replaced),
        ];
        f.write_str(&account(parts.into_iter().flatten(), &self.unread))
    }
}
