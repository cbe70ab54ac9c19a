//! The whole of a table: each group's fit, and the file that takes the estimates.

use serde::{Serialize, Serializer};

use super::estimate::fit_part;
use super::options::{Model, Options};
use super::result::Fit;
use super::target::Target;
use crate::error::{Error, Result};
use crate::input::{ColumnsRead, Readings, listed};
use crate::likelihood::{Gathered, Work, serialize_groups};
use crate::message::quoted;
use crate::model::limits::positive;
use crate::run::Run;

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
        let remarks = [&self.notes[..], &self.warnings];
        serialize_groups(to, &self.by, &self.groups, &self.columns, remarks)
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
        &Work::new(&Run::default()),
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
    let work = Work::new(&options.run);
    let by = readings
        .columns()
        .group
        .clone()
        .filter(|_| !groups.is_empty());
    let outcomes = parts.iter().zip(limits).map(|(&(name, part), limit)| {
        work.next_group(part.count() as f64 / readings.count() as f64);
        let named = |fit| Fit {
            name: name.map(str::to_owned),
            ..fit
        };
        (
            name.filter(|_| by.is_some()),
            fit_part(part, options.model, limit, &work).map(named),
        )
    });
    let gathered = Gathered::new(outcomes, |fit: &Fit| [&fit.notes, &fit.warnings])?;
    let of_table = if by.is_some() {
        readings.warnings()
    } else {
        &[]
    };
    let mut fits = Fits {
        by,
        groups: gathered.fits,
        columns: readings.columns().clone(),
        notes: gathered.notes,
        warnings: [of_table, &gathered.warnings].concat(),
    };
    let contradictions = || {
        fits.groups
            .iter()
            .filter_map(|fit| fit.contradiction.as_ref())
    };
    fits.warnings
        .sort_by_cached_key(|warning| !contradictions().any(|text| warning.ends_with(text)));
    if let Some(target) = target {
        if contradictions().next().is_some() && !options.force {
            let remedy = "nothing is written, unless you give `force`";
            return Err(Error::file(
                readings.name(),
                None,
                &fits.warnings[0],
                remedy,
            ));
        }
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
