//! The whole of a table: each group's fit, and the file that takes the estimates.

use serde::{Serialize, Serializer};

use super::estimate::fit_part;
use super::options::{Model, Options};
use super::result::Fit;
use super::target::Target;
use super::work::Work;
use crate::error::{Error, Result};
use crate::input::{ColumnsRead, Readings, listed};
use crate::message::quoted;
use crate::model::limits::positive;
use crate::progress::Progress;

/// The fits of a table: one for each group that `by` makes, or else one in all.
///
/// Without groups it serialises as that one [`Fit`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fits {
    /// The header of the column that makes the groups.
    pub by: Option<String>,
    /// The fits, in the table's order. There is at least one.
    pub groups: Vec<Fit>,
    /// Which columns were read as what.
    pub columns: ColumnsRead,
    /// The notes of every group, each after its name.
    pub notes: Vec<String>,
    /// The warnings of the table, of every group after its name, and of the file written.
    pub warnings: Vec<String>,
}

impl Serialize for Fits {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;

        if let (None, [only]) = (&self.by, &self.groups[..]) {
            return only.serialize(to);
        }
        let mut all = to.serialize_struct("Fits", 5)?;
        all.serialize_field("by", &self.by)?;
        all.serialize_field("groups", &self.groups)?;
        all.serialize_field("columns", &self.columns)?;
        all.serialize_field("notes", &self.notes)?;
        all.serialize_field("warnings", &self.warnings)?;
        all.end()
    }
}

/// Fits one gamma process to all units, with noise if the readings cannot be exact.
///
/// Levels that go the wrong way on the whole, too few readings and perfectly steady wear are
/// errors. [`fit_with`] takes other models, and fits groups apart.
pub fn fit(readings: &Readings) -> Result<Fit> {
    fit_part(
        readings,
        Model::default(),
        None,
        &Work::new(&Progress::default(), None),
    )
}

/// Fits each group of the readings, or all of them where they were read without `by`, and writes
/// the estimates if the options ask for that.
///
/// A group that cannot be fitted is left out with a warning, unless none can.
pub fn fit_with(readings: &Readings, options: &Options) -> Result<Fits> {
    let groups = readings.groups();
    let parts: Vec<(Option<&str>, &Readings)> = match (&groups[..], &options.part) {
        ([], name) => vec![(name.as_deref(), readings)],
        (_, None) => groups
            .iter()
            .map(|(name, group)| (Some(&name[..]), group))
            .collect(),
        (_, Some(_)) => {
            let remedy = "leave it out: the column of `by` names the parts";
            return Err(Error::invalid("part", "is given with `by`", remedy));
        }
    };
    let names: Vec<Option<&str>> = parts.iter().map(|part| part.0).collect();
    let given = limits(options, &names)?;
    let target = options
        .write
        .as_deref()
        .map(|path| Target::new(path, readings))
        .transpose()?;
    let filed = match &target {
        Some(target) => target.limits(&names)?,
        None => vec![None; names.len()],
    };
    let limits = given
        .iter()
        .zip(filed)
        .map(|(given, filed)| given.or(filed));
    let work = Work::new(&options.run.progress, options.run.work_limit);
    let mut fits = Fits {
        by: readings
            .columns()
            .group
            .clone()
            .filter(|_| !groups.is_empty()),
        groups: Vec::new(),
        columns: readings.columns().clone(),
        notes: Vec::new(),
        warnings: if groups.is_empty() {
            Vec::new()
        } else {
            readings.warnings().to_vec()
        },
    };
    let mut first_failure = None;
    for (&(name, part), limit) in parts.iter().zip(limits) {
        work.next_group(part.count() as f64 / readings.count() as f64);
        let group = name.filter(|_| !groups.is_empty()).map(quoted);
        let named = |text: &String| {
            group
                .as_ref()
                .map_or(text.clone(), |group| format!("{group}: {text}"))
        };
        match fit_part(part, options.model, limit, &work) {
            Ok(mut fit) => {
                fit.name = name.map(str::to_owned);
                fits.notes.extend(fit.notes.iter().map(named));
                fits.warnings.extend(fit.warnings.iter().map(named));
                fits.groups.push(fit);
            }
            Err(Error::File {
                file,
                place,
                problem,
                remedy,
            }) => {
                let at = place
                    .as_ref()
                    .map_or(String::new(), |place| format!(" ({place})"));
                let warning = named(&format!("is not fitted{at}: {problem}; {remedy}"));
                fits.warnings.insert(0, warning);
                first_failure.get_or_insert(Error::file(file, place, named(&problem), remedy));
            }
            Err(other) => return Err(other),
        }
    }
    if let Some(error) = first_failure.filter(|_| fits.groups.is_empty()) {
        return Err(error);
    }
    if let Some(target) = target {
        options.run.progress.check()?;
        let warnings = target.write(&fits.groups)?;
        if fits.by.is_none() {
            fits.groups[0].warnings.extend_from_slice(&warnings);
        }
        fits.warnings.extend(warnings);
    }
    options.run.progress.report(1.0);
    Ok(fits)
}

/// The limit that the options give each part.
fn limits(options: &Options, names: &[Option<&str>]) -> Result<Vec<Option<f64>>> {
    let mut limits = vec![
        options
            .limit
            .map(|limit| positive("limit", limit))
            .transpose()?;
        names.len()
    ];
    for (name, limit) in &options.limits {
        let Some(index) = names.iter().position(|&other| other == Some(name)) else {
            let remedy = match listed(names.iter().flatten().map(|name| quoted(name))) {
                known if known.is_empty() => {
                    "give a number alone, or sort the readings into groups with `by`".into()
                }
                known => format!("name one of {known}"),
            };
            return Err(Error::invalid(
                "limit",
                format!("names {}, which is no part here", quoted(name)),
                remedy,
            ));
        };
        limits[index] = Some(positive("limit", *limit)?);
    }
    Ok(limits)
}
