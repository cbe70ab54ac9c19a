//! The fits of a table's groups, of which some may fail.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::error::{Error, Result};
use crate::message::quoted;

/// The fits so far, with their remarks, each after the name of its group.
pub(crate) struct Gathered<Fit> {
    pub fits: Vec<Fit>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl<Fit> Gathered<Fit> {
    /// Takes each group's outcome. A fault in its data becomes a warning, unless all have one.
    /// `remarks` gives a fit's notes and warnings.
    pub fn new<'a>(
        outcomes: impl Iterator<Item = (Option<&'a str>, Result<Fit>)>,
        remarks: impl Fn(&Fit) -> [&[String]; 2],
    ) -> Result<Self> {
        let (mut fits, mut notes, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        let mut first_failure = None;
        for (group, outcome) in outcomes {
            let label = group.map_or(String::new(), |group| quoted(group) + ": ");
            let named = |text: &String| format!("{label}{text}");
            match outcome {
                Ok(fit) => {
                    notes.extend(remarks(&fit)[0].iter().map(named));
                    warnings.extend(remarks(&fit)[1].iter().map(named));
                    fits.push(fit);
                }
                Err(Error::File {
                    file,
                    place,
                    problem,
                    remedy,
                }) => {
                    let at = place.iter().map(|place| format!(" ({place})"));
                    let at: String = at.collect();
                    warnings.insert(0, format!("{label}is not fitted{at}: {problem}; {remedy}"));
                    first_failure.get_or_insert(Error::file(file, place, named(&problem), remedy));
                }
                Err(other) => return Err(other),
            }
        }
        let failure = first_failure.filter(|_| fits.is_empty());
        failure.map_or(
            Ok(Self {
                fits,
                notes,
                warnings,
            }),
            Err,
        )
    }
}

/// Serialises the fits of a table: without a column `by`, as the only one.
pub(crate) fn serialize_groups<S: Serializer>(
    to: S,
    by: &Option<String>,
    groups: &[impl Serialize],
    columns: &impl Serialize,
    [notes, warnings]: [&[String]; 2],
) -> std::result::Result<S::Ok, S::Error> {
    if let (None, [only]) = (by, groups) {
        return only.serialize(to);
    }
    let mut all = to.serialize_struct("Fits", 5)?;
    all.serialize_field("by", by)?;
    all.serialize_field("groups", groups)?;
    all.serialize_field("columns", columns)?;
    all.serialize_field("notes", notes)?;
    all.serialize_field("warnings", warnings)?;
    all.end()
}
