//! Puts fitted wear and lifetimes into a system file or a parts list, new or existing.

use std::path::Path;

use super::entry::{Entries, Setting, nearest};
use super::parts::{self, PartsList};
use super::source::Form;
use super::table::words::words;
use super::table::{
    Measure, Table, TableOptions, Written, listed, quoted, sheet_names, told, unit_factor,
};
use super::{FileFormat, Source, toml};
use crate::error::Result;
use crate::model::limits::positive;
use crate::model::{
    Component, Costs, KEYS, Lifetime, LifetimeUncertainty, PartKind, Role, TimeMeasure,
    Uncertainty, Wear,
};
use crate::render::OutputFile;

/// The fitted wear of one kind of part.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WearEstimate {
    /// The entry that it belongs to. It may be left out where a file has only one.
    pub name: Option<String>,
    /// The wear.
    pub wear: Wear,
    /// How well the readings pin it down.
    pub uncertainty: Option<Uncertainty>,
    /// The unit of the readings' levels.
    pub wear_unit: Option<String>,
    /// The unit of the readings' times.
    pub time_unit: Option<TimeMeasure>,
    /// The limit, in the unit of the levels, for an entry that has none yet.
    pub jit_threshold: Option<f64>,
}

impl WearEstimate {
    /// Wear of which nothing else is known.
    pub fn new(wear: Wear) -> Self {
        Self {
            name: None,
            wear,
            uncertainty: None,
            wear_unit: None,
            time_unit: None,
            jit_threshold: None,
        }
    }
}

/// The fitted lifetime of one kind of part.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LifetimeEstimate {
    /// The entry that it belongs to. It may be left out where a file has only one.
    pub name: Option<String>,
    /// The lifetime.
    pub lifetime: Lifetime,
    /// How well the records pin it down.
    pub uncertainty: Option<LifetimeUncertainty>,
    /// The unit of the records' ages.
    pub time_unit: Option<TimeMeasure>,
    /// Whether those ages are spans between dates, and so no usage.
    pub from_dates: bool,
}

impl LifetimeEstimate {
    /// A lifetime of which nothing else is known.
    pub fn new(lifetime: Lifetime) -> Self {
        Self {
            name: None,
            lifetime,
            uncertainty: None,
            time_unit: None,
            from_dates: false,
        }
    }
}

/// A fitted law of either kind.
#[derive(Clone, Copy)]
pub(super) enum Estimate<'a> {
    Wear(&'a WearEstimate),
    Lifetime(&'a LifetimeEstimate),
}

impl<'a> Estimate<'a> {
    fn name(self) -> Option<&'a str> {
        match self {
            Self::Wear(estimate) => estimate.name.as_deref(),
            Self::Lifetime(estimate) => estimate.name.as_deref(),
        }
    }

    fn time_unit(self) -> Option<&'a TimeMeasure> {
        match self {
            Self::Wear(estimate) => estimate.time_unit.as_ref(),
            Self::Lifetime(estimate) => estimate.time_unit.as_ref(),
        }
    }

    fn kind(self) -> PartKind {
        match self {
            Self::Wear(_) => PartKind::Wear,
            Self::Lifetime(_) => PartKind::Lifetime,
        }
    }
}

/// What the file at `path` is to hold once it has these estimates. Nothing is saved.
///
/// Each estimate replaces the wear of the entries of its name, or becomes a new entry. It is
/// converted where the file states other units. All else in an existing file is kept, and it may
/// lack any key. A new file is a parts list if its name ends in `.csv` or `.tsv`, and else TOML.
pub fn with_estimates(
    path: impl AsRef<Path>,
    estimates: &[WearEstimate],
    options: &TableOptions,
) -> Result<Written> {
    const HEADERS: &str =
        "name,count,shape,rate,jit_threshold,preventive_threshold,jit_cost,preventive_cost\n";
    let estimates = Vec::from_iter(estimates.iter().map(Estimate::Wear));
    written(open(path.as_ref(), HEADERS)?, &estimates, options)
}

/// Like [`with_estimates`], for lifetimes. An entry with a `usage_rate` gets its lifetime in usage.
pub fn with_lifetimes(
    path: impl AsRef<Path>,
    estimates: &[LifetimeEstimate],
    options: &TableOptions,
) -> Result<Written> {
    const HEADERS: &str = "name,count,preventive_threshold,failure_cost,preventive_cost\n";
    let estimates = Vec::from_iter(estimates.iter().map(Estimate::Lifetime));
    written(open(path.as_ref(), HEADERS)?, &estimates, options)
}

fn written(
    (source, format): (Source, FileFormat),
    estimates: &[Estimate],
    options: &TableOptions,
) -> Result<Written> {
    let (file, mut warnings) = (source.name(), Vec::new());
    let mut written = if format == FileFormat::Toml {
        let mut editor = toml::Editor::new(file, source.text()?.trim_start_matches('\n'))?;
        warnings.extend(insert(&mut editor, estimates)?);
        Written::of(source.encode_alike(&editor.text())?)
    } else {
        let table = list_in(&source, options)?;
        let mut editor = parts::Editor::new(PartsList::of(&table)?);
        warnings.extend(insert(&mut editor, estimates)?);
        format.write(&table, &source, editor.edits())?
    };
    warnings.append(&mut written.warnings);
    written.warnings = Vec::from_iter(warnings.iter().map(|own| format!("{file}: {own}")));
    Ok(written)
}

/// The `jit_threshold` that the file at `path` has for each name, in the readings' `wear_unit`.
/// There are none if it does not exist yet.
pub fn jit_thresholds(
    path: impl AsRef<Path>,
    names: &[Option<&str>],
    wear_unit: Option<&str>,
    options: &TableOptions,
) -> Result<Vec<Option<f64>>> {
    let (source, format) = open(path.as_ref(), "name,jit_threshold\n")?;
    let limits = |entries: &dyn Entries| {
        let limit = |&name: &Option<&str>| match matching(entries, name)?.first() {
            Some(&entry) => limit_in(entries, entry, wear_unit),
            None => Ok(None),
        };
        names.iter().map(limit).collect()
    };
    if format == FileFormat::Toml {
        return limits(&toml::Editor::new(source.name(), &source.text()?)?);
    }
    let table = list_in(&source, options)?;
    limits(&parts::Editor::new(PartsList::of(&table)?))
}

/// An entry's `jit_threshold`, in the readings' `unit`.
pub(super) fn limit_in(
    entries: &dyn Entries,
    at: usize,
    unit: Option<&str>,
) -> Result<Option<f64>> {
    let factor = conversion(entries, unit, entries.wear_unit(at)?)?;
    Ok((entries.number(at, "jit_threshold")?).map(|limit| limit / factor))
}

/// The file, or the start of a new one with these `headers` if it is a table, and the form that it keeps.
fn open(path: &Path, headers: &str) -> Result<(Source, FileFormat)> {
    let (name, format) = (path.display().to_string(), FileFormat::of(path));
    let is_stream =
        path.starts_with("/dev") && !path.starts_with("/dev/shm") || path.starts_with("/proc");
    if !is_stream && (path.metadata()).is_ok_and(|file| file.is_file() && file.len() > 0) {
        let source = Source::open(path)?;
        let format = match source.form() {
            Form::Workbook(_) => FileFormat::Xlsx,
            _ if source.toml()?.is_some() => FileFormat::Toml,
            _ => FileFormat::Csv,
        };
        return Ok((source, format));
    }
    let source = Source::new(
        name,
        if format == FileFormat::Toml {
            ""
        } else {
            headers
        },
    );
    if format == FileFormat::Xlsx {
        let problem = "does not exist, and only an existing workbook takes estimates";
        return Err(source.error(problem, "give a name that ends in .csv or .toml"));
    }
    Ok((source, format))
}

/// The table in a file, which in a workbook of several sheets is the one parts list among them.
fn list_in(source: &Source, options: &TableOptions) -> Result<Table> {
    const MOST_SHEETS: usize = 50;
    parts::parts_table(source, options).or_else(|error| {
        if options.sheet.is_some() {
            return Err(error);
        }
        let mut options = options.clone();
        let read = |sheet| {
            options.sheet = Some(sheet);
            Table::read(source, &options).ok()
        };
        let sheets = sheet_names(source)?.into_iter().take(MOST_SHEETS);
        let mut lists = sheets.filter_map(read).filter(parts::is_parts_list);
        lists.next().filter(|_| lists.next().is_none()).ok_or(error)
    })
}

/// Whether the file at `path` is a workbook with a parts list on a sheet of its own, which can take
/// the fits of another sheet.
pub fn has_parts_sheet(path: &Path) -> bool {
    let has_list = |source: Source| {
        sheet_names(&source).is_ok_and(|names| names.len() > 1)
            && list_in(&source, &TableOptions::default())
                .is_ok_and(|list| parts::is_parts_list(&list))
    };
    FileFormat::of(path) == FileFormat::Xlsx
        && path.is_file()
        && Source::open(path).is_ok_and(has_list)
}

/// The file at `path` as the place for fits of the table `data`, which it must not replace.
pub(crate) fn file_for_fits(path: &Path, data: &str) -> Result<OutputFile> {
    match OutputFile::new(path)? {
        file if has_parts_sheet(path) => Ok(file),
        file => file.apart_from(data),
    }
}

/// The entries of this name, as it is spelt or else in any letter case and spacing.
fn matching(entries: &dyn Entries, name: Option<&str>) -> Result<Vec<usize>> {
    let all = 0..entries.count();
    let those = |test: &dyn Fn(&str) -> bool| {
        Vec::from_iter((all.clone()).filter(|&entry| entries.name(entry).is_some_and(test)))
    };
    let Some(name) = name else {
        if all.len() > 1 {
            let problem = format!("has {} entries, and the fit has no name", all.len());
            let names = listed(all.filter_map(|entry| entries.name(entry)).map(quoted));
            let remedy = format!("give `part` or `by`, to choose among {names} or to add one");
            return Err(entries.error(problem, &remedy));
        }
        return Ok(all.collect());
    };
    let (same, wanted) = (those(&|other| other == name), words(name));
    Ok(match same.is_empty() && !wanted.is_empty() {
        true => those(&|other| words(other) == wanted),
        false => same,
    })
}

/// How many of the file's unit make one of the readings'; 1 unless both are stated.
fn conversion(entries: &dyn Entries, fitted: Option<&str>, own: Option<Measure>) -> Result<f64> {
    let (Some(fitted), Some(own)) = (fitted, own) else {
        return Ok(1.0);
    };
    unit_factor(fitted, &own).ok_or_else(|| {
        let [own, fitted] = [&own.label, fitted].map(quoted);
        let problem = format!("counts in {own}, and the readings in {fitted}");
        entries.error(problem, "state one unit in both, or write to another file")
    })
}

/// Sets the estimates, and says what a user should know of that.
pub(super) fn insert(entries: &mut dyn Entries, estimates: &[Estimate]) -> Result<Vec<String>> {
    let (old_count, mut warnings) = (entries.count(), Vec::new());
    let old_names: Vec<String> = (0..old_count)
        .filter_map(|entry| entries.name(entry))
        .map(str::to_owned)
        .collect();
    let own_time = entries.time_unit()?;
    let matches = estimates
        .iter()
        .map(|estimate| matching(entries, estimate.name()));
    let matches: Vec<Vec<usize>> = matches.collect::<Result<_>>()?;
    // Ages in usage say nothing of the file's unit of time.
    let fitted_time = (estimates.iter().zip(&matches))
        .filter(|(_, found)| !found.iter().any(|&entry| entries.has(entry, "usage_rate")))
        .find_map(|(estimate, _)| estimate.time_unit());
    let time_unit = own_time
        .clone()
        .or(fitted_time.map(|unit| Measure::of(unit.label())));
    let mut labels: Vec<Option<String>> = vec![None; old_count];
    for (&estimate, mut found) in estimates.iter().zip(matches) {
        let name = estimate.name();
        let label = name.map_or_else(|| "the entry".into(), quoted);
        if found.is_empty() {
            found.push(entries.add());
            labels.push(None);
            let setting = name.map_or(Setting::Nothing, |name| Setting::Text(name.into()));
            entries.set(found[0], "name", setting);
            let known: Vec<&str> = old_names.iter().map(String::as_str).collect();
            let near = (name.and_then(|name| nearest(name, &known, 0.6)))
                .map(|near| format!("; did you mean {}?", quoted(near)))
                .unwrap_or_default();
            warnings
                .extend((old_count > 0).then(|| format!("{label} is added as a new entry{near}")));
        }
        for entry in found {
            if let Some(other) = labels[entry].replace(label.clone()) {
                let problem = format!("has one entry for both {other} and {label}");
                return Err(
                    entries.error(problem, "spell each part's name one way in the readings")
                );
            }
            let mut target = Target {
                entries,
                entry,
                label: &label,
                time_unit: &time_unit,
                warnings: &mut warnings,
            };
            target.check_kind(estimate.kind())?;
            match estimate {
                Estimate::Wear(estimate) => target.set_wear(estimate)?,
                Estimate::Lifetime(estimate) => target.set_lifetime(estimate)?,
            }
        }
    }
    if let (None, Some(unit)) = (own_time, fitted_time) {
        entries.set_time_unit(unit.label());
        if (0..old_count).any(|entry| labels[entry].is_none() && has_law(entries, entry)) {
            warnings.push(format!("time is now counted in {unit}, as in the readings; check that the other entries count it so"));
        }
    }
    warnings.extend(lacking(entries, &labels));
    Ok(warnings)
}

pub(super) fn has_law(entries: &dyn Entries, entry: usize) -> bool {
    KEYS.iter()
        .any(|key| key.role == Role::Law && entries.has(entry, key.name))
}

/// An entry that takes an estimate.
struct Target<'a> {
    entries: &'a mut dyn Entries,
    entry: usize,
    label: &'a str,
    time_unit: &'a Option<Measure>,
    warnings: &'a mut Vec<String>,
}

impl Target<'_> {
    /// An error if the entry has the law of the other kind of part.
    fn check_kind(&self, kind: PartKind) -> Result<()> {
        let others = KEYS
            .iter()
            .filter(|key| key.role == Role::Law && !key.is_law_of(kind));
        let others = others.filter(|key| self.entries.has(self.entry, key.name));
        let others = listed(others.map(|key| quoted(key.name)));
        if others.is_empty() {
            return Ok(());
        }
        let problem = format!(
            "has {others} for {}, and a part has either wear or a lifetime",
            self.label
        );
        let remedy = "remove them to use this fit, or write to another entry";
        Err(self.entries.error(problem, remedy))
    }

    /// How many of the file's unit of time make one of `unit`.
    fn per_time(&self, unit: &Option<TimeMeasure>) -> Result<f64> {
        let unit = unit.as_ref().map(TimeMeasure::label);
        conversion(self.entries, unit, self.time_unit.clone())
    }

    /// Gives the entry the law and the uncertainty of `fitted`, in place of its own.
    fn set_law(&mut self, fitted: &Component, is_converted: bool) {
        let takes_scale = self.entries.takes_scale(self.entry);
        for key in KEYS
            .iter()
            .filter(|key| key.is_law_of(fitted.kind()) || key.name == "uncertainty")
        {
            let setting = match key.name {
                "rate" if takes_scale => Setting::Nothing,
                "scale" if takes_scale => Setting::Number(fitted.wear().rate().recip()),
                _ => key.of(fitted),
            };
            self.entries.set(self.entry, key.name, setting);
        }
        let label = self.label;
        let converted = format!("the estimates of {label} are converted to the file's units");
        self.warnings.extend(is_converted.then_some(converted));
    }

    fn set_wear(&mut self, estimate: &WearEstimate) -> Result<()> {
        let (entry, own_unit) = (self.entry, self.entries.wear_unit(self.entry)?);
        let per_level = conversion(
            self.entries,
            estimate.wear_unit.as_deref(),
            own_unit.clone(),
        )?;
        let (per_time, wear) = (self.per_time(&estimate.time_unit)?, estimate.wear);
        let shape = wear.shape() / per_time.powf(wear.power());
        let wear = Wear::new(shape, wear.rate() / per_level)?
            .with_power(wear.power())?
            .with_rate_spread(wear.rate_spread())?;
        let mut fitted = Component::new(wear, wear.rate().recip(), Costs::new(0.0, 0.0)?)?;
        if let Some(known) = estimate.uncertainty {
            let age = known.age() * per_time;
            fitted = fitted.with_uncertainty(Uncertainty::new(
                age,
                known.errors(),
                known.correlations(),
            )?);
        }
        self.set_law(&fitted, per_level != 1.0 || per_time != 1.0);
        if let (None, Some(unit)) = (own_unit, &estimate.wear_unit) {
            self.entries
                .set(entry, "wear_unit", Setting::Text(unit.clone()));
        }
        let limit = estimate.jit_threshold.map(|limit| limit * per_level);
        match (limit, self.entries.number(entry, "jit_threshold")?) {
            (Some(limit), None) => self
                .entries
                .set(entry, "jit_threshold", Setting::Number(limit)),
            (Some(limit), Some(own)) if (limit - own).abs() > 1e-9 * own => self.warnings.push(
                format!("{} keeps its own `jit_threshold`, {own}", self.label),
            ),
            _ => {}
        }
        Ok(())
    }

    fn set_lifetime(&mut self, estimate: &LifetimeEstimate) -> Result<()> {
        let per_time = self.per_time(&estimate.time_unit);
        let is_stated = estimate.time_unit.is_some() && self.time_unit.is_some();
        let factor = match self.entries.number(self.entry, "usage_rate")? {
            None => per_time?,
            Some(rate) if estimate.from_dates || is_stated && per_time == Ok(1.0) => {
                per_time? * positive("usage_rate", rate)?
            }
            Some(_) => {
                self.warnings.push(format!(
                    "{} has a `usage_rate`, so the records' ages are taken to count that usage",
                    self.label
                ));
                1.0
            }
        };
        let mut fitted =
            Component::from_lifetime(estimate.lifetime.stretched(factor), Costs::new(0.0, 0.0)?);
        if let Some(known) = estimate.uncertainty {
            let known = LifetimeUncertainty::new(
                known.age() * factor,
                known.errors(),
                known.correlation(),
            )?;
            fitted = fitted.with_lifetime_uncertainty(known)?;
        }
        self.set_law(&fitted, factor != 1.0);
        Ok(())
    }
}

/// A warning of what the entries still need before the system can be solved.
fn lacking(entries: &dyn Entries, labels: &[Option<String>]) -> Option<String> {
    let needs = |(entry, label): (usize, &Option<String>)| {
        let kind = PartKind::of(|key| entries.has(entry, key)).unwrap_or(PartKind::Wear);
        let mut missing = Vec::new();
        if !has_law(entries, entry) {
            missing.extend((KEYS.iter().find(|key| key.is_law_of(kind))).map(|key| key.name));
        }
        missing.extend((kind.required().iter()).filter(|key| !entries.has(entry, key)));
        if !has_law(entries, entry) && missing.contains(&"jit_threshold") {
            missing = vec!["its wear or its lifetime"];
        }
        let label = entries.name(entry).map(quoted).or(label.clone());
        let label = label.unwrap_or_else(|| format!("entry {}", entry + 1));
        (!missing.is_empty()).then(|| format!("{label} ({})", missing.join(", ")))
    };
    let all = labels.iter().enumerate().filter_map(needs);
    told("still to be filled in", all)
}
