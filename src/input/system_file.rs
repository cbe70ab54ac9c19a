//! A system together with the file that it came from.

use std::path::Path;

use super::entry::Entries;
use super::machine::MachineSheet;
use super::parts::{self, PartsList};
use super::table::Table;
use super::{FileFormat, Overrides, Source, TableOptions, Written, toml};
use crate::error::{Error, Result};
use crate::model::{Component, Failures, KEYS, Policy, System};

/// A system read from a file, which can still point at the file's lines and write it back.
#[derive(Debug, Clone)]
pub struct SystemFile {
    name: String,
    source: Source,
    form: Form,
    /// The system as the file has it.
    own: System,
    system: System,
    /// Where each entry starts.
    places: Vec<String>,
    /// Whether the caller has said anything of failures.
    failures_given: bool,
    warnings: Vec<String>,
}

/// What a file is written back from.
#[derive(Debug, Clone)]
enum Form {
    Toml(String),
    PartsList {
        options: TableOptions,
        columns: String,
        /// The system with the settings of the sheet Machine, if there is one.
        settled: Option<Box<System>>,
    },
}

impl SystemFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Source::open(path)?)
    }

    /// Reads a TOML system or a parts list from an input.
    pub fn parse(source: &Source) -> Result<Self> {
        Self::parse_with(source, &TableOptions::default())
    }

    /// Like [`parse`](Self::parse), with options for a parts list that is ambiguous.
    pub fn parse_with(source: &Source, options: &TableOptions) -> Result<Self> {
        Self::completed(source, options, Vec::new(), None::<fn(&Table) -> _>)
    }

    /// Reads a system whose parts list `complete` may fill in, and which has these warnings already.
    pub(super) fn completed(
        source: &Source,
        options: &TableOptions,
        mut warnings: Vec<String>,
        complete: Option<impl FnOnce(&Table) -> Result<Table>>,
    ) -> Result<Self> {
        let (mut name, mut settled) = (source.name().to_owned(), None);
        let (form, own, places) = if let Some(text) = source.toml()? {
            let (system, places) = toml::parse(&name, &text)?;
            (Form::Toml(text), system, places)
        } else {
            let table = parts::parts_table(source, options)?;
            let completed = complete.map(|own| own(&table)).transpose()?;
            let list = PartsList::of(completed.as_ref().unwrap_or(&table))?.parse()?;
            if let Some(machine) = MachineSheet::of(source, options)? {
                settled = Some(machine.apply(list.system.clone())?);
                warnings.extend(machine.warnings);
            }
            warnings.extend(list.warnings);
            name = table.name().to_owned();
            let form = Form::PartsList {
                options: options.clone(),
                columns: PartsList::of(&table)?.account(),
                settled: settled.clone().map(Box::new),
            };
            (form, list.system, list.places)
        };
        Ok(Self {
            name,
            source: source.clone(),
            form,
            failures_given: settled.is_some(),
            system: settled.unwrap_or_else(|| own.clone()),
            own,
            places,
            warnings,
        })
    }

    /// Sets the rate of failures, the cost of one, or both, in place of the file's.
    /// A file without failures needs both, unless the rate is 0.
    pub fn with_failures(self, rate: Option<f64>, cost: Option<f64>) -> Result<Self> {
        self.with_overrides(&Overrides {
            failure_rate: rate,
            failure_cost: cost,
            ..Overrides::default()
        })
    }

    /// Sets the time between scheduled visits, in place of the file's.
    pub fn with_interval(mut self, interval: f64) -> Result<Self> {
        self.system = self.system.with_interval(interval)?;
        Ok(self)
    }

    /// Adds failures, a schedule or labels, or puts them in place of the file's.
    pub fn with_overrides(mut self, overrides: &Overrides) -> Result<Self> {
        self.system = overrides.apply(&self.name, self.system)?;
        self.failures_given |= overrides.failure_rate.is_some();
        Ok(self)
    }

    /// What is allowed but probably not meant, in the file and in its system.
    pub fn warnings(&self) -> Vec<String> {
        [self.reading_warnings(), self.system.warnings()].concat()
    }

    /// Those of [`Self::warnings`] that the system alone does not show, such as unread columns.
    pub fn reading_warnings(&self) -> Vec<String> {
        let no_failures = (self.is_parts_list() && !self.failures_given).then(|| {
            format!("{}: a parts list has no random failures; give `failure_rate` and `failure_cost`, or `failure_rate = 0` if there are none", self.name)
        });
        no_failures
            .into_iter()
            .chain(self.warnings.clone())
            .collect()
    }

    /// Whether the file is a parts list, and not TOML.
    pub fn is_parts_list(&self) -> bool {
        matches!(self.form, Form::PartsList { .. })
    }

    /// Which columns of a parts list were read as what, as a phrase.
    pub fn columns(&self) -> Option<&str> {
        match &self.form {
            Form::PartsList { columns, .. } => Some(columns),
            Form::Toml(..) => None,
        }
    }

    /// The system, whose preventive thresholds may be missing.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// An error, at the first entry, if nothing can cause a visit.
    pub fn check_visits(&self) -> Result<()> {
        // An age limit that is still to be chosen can.
        let outcome = self
            .system
            .check_visits()
            .or_else(|_| self.other_policy()?.check_visits());
        outcome.map_err(|error| error.located(&self.name, |_| self.places.first().cloned()))
    }

    /// The system, or an error at the first entry that has no preventive threshold.
    pub fn policy(&self) -> Result<&System> {
        let mut entries = self.system.components().iter();
        match entries.position(|entry| entry.preventive_threshold().is_none()) {
            None => Ok(&self.system),
            Some(index) => Err(Error::file(
                &self.name,
                Some(self.places[index].clone()),
                "`preventive_threshold` is missing",
                "add it (`inf` is never), give `thresholds`, or let `optimize` choose it",
            )),
        }
    }

    /// The file's text with these preventive thresholds, its comments and layout kept.
    /// A parts list comes back as a TOML system.
    pub fn rewritten(&self, thresholds: &[f64]) -> Result<String> {
        self.as_toml(&self.system.with_thresholds(thresholds)?)
    }

    fn as_toml(&self, new: &System) -> Result<String> {
        let mut editor = match &self.form {
            Form::Toml(text) => toml::Editor::new(&self.name, text)?,
            Form::PartsList { .. } => toml::Editor::of_components(new.components()),
        };
        self.set_policy(&mut editor, new);
        editor.set_common(&self.own, new);
        Ok(editor.text())
    }

    /// The file with these preventive thresholds, in this form. A parts list keeps its other
    /// columns, its separator and its decimal mark, but has no place for failures and a schedule.
    pub fn written_as(&self, format: FileFormat, thresholds: &[f64]) -> Result<Written> {
        self.with_policy_as(format, &self.system.with_thresholds(thresholds)?)
    }

    /// Like [`Self::written_as`], with the thresholds, the age limits and the interval of `policy`,
    /// which is this file's system with other values for those.
    pub fn with_policy_as(&self, format: FileFormat, policy: &System) -> Result<Written> {
        let mut new = (self.system.with_thresholds(&policy.thresholds()?)?)
            .with_age_limits(&policy.age_limits())?;
        if let Some(schedule) = policy.schedule() {
            new = new.with_interval(schedule.interval())?;
        }
        if format == FileFormat::Toml {
            return self.written_as_toml(&new);
        }
        let Form::PartsList {
            options, settled, ..
        } = &self.form
        else {
            let problem = "is a TOML system, and only a parts list is written back as one";
            return Err((self.source).error(problem, "give a name that ends in .toml"));
        };
        let table = parts::parts_table(&self.source, options)?;
        let mut editor = parts::Editor::new(PartsList::of(&table)?);
        self.set_policy(&mut editor, &new);
        let mut written = format.write(&table, &self.source, editor.edits())?;
        let common = |system: &System| (system.failures(), system.schedule());
        let why = match settled.as_deref().filter(|_| format == FileFormat::Xlsx) {
            Some(own) if common(own) == common(&new) => return Ok(written),
            Some(_) => "the sheet Machine is left as it is, so enter these in it",
            None => "a parts list holds no failures and no schedule, so give these with it",
        };
        written.warnings.extend(left_out(&new, why));
        Ok(written)
    }

    fn written_as_toml(&self, new: &System) -> Result<Written> {
        let bytes = match (&self.form, self.as_toml(new)?) {
            (Form::Toml(_), text) => self.source.encode_alike(&text)?,
            (_, text) => text.into(),
        };
        let found = Self::parse(&Source::new("the result.toml", bytes.clone()))?.system;
        if Policy::of(&found) != Policy::of(new) {
            let problem = "is not written back, since it would give another policy";
            return Err(self.source.error(problem, "enter the policy by hand"));
        }
        Ok(Written::of(bytes))
    }

    /// An error if [`Self::written_as`] would give one, before any threshold is known.
    pub fn check_writable_as(&self, format: FileFormat) -> Result<()> {
        // An unchanged cell is not written, so all that is free to change does.
        self.with_policy_as(format, &self.other_policy()?).map(drop)
    }

    /// A policy that differs from the file's wherever the optimiser may choose.
    fn other_policy(&self) -> Result<System> {
        let other = |(min, max): (f64, f64), old| if old == Some(min) { max } else { min };
        let threshold =
            |entry: &Component| other(entry.search_range(), entry.preventive_threshold());
        let limit = |entry: &Component| match entry.age_limit_range() {
            Some((min, max)) => Some(other(
                (min.max(max.min(1.0) / 2.0), max.min(min + 1.0)),
                entry.age_limit(),
            )),
            None => entry.age_limit(),
        };
        let entries = || self.system.components().iter();
        (self
            .system
            .with_thresholds(&Vec::from_iter(entries().map(threshold)))?)
        .with_age_limits(&Vec::from_iter(entries().map(limit)))
    }

    /// Sets the keys in which the policy of `new` differs from the file's.
    fn set_policy(&self, entries: &mut dyn Entries, new: &System) {
        const POLICY: [&str; 3] = ["preventive_threshold", "age_limit", "min_age_limit"];
        let pairs = self.own.components().iter().zip(new.components());
        for (entry, (own, new)) in pairs.enumerate() {
            for key in KEYS.iter().filter(|key| POLICY.contains(&key.name)) {
                if key.of(new) != key.of(own) {
                    entries.set(entry, key.name, key.of(new));
                }
            }
        }
    }
}

/// A warning of the options that a written parts list still needs.
fn left_out(system: &System, why: &str) -> Option<String> {
    let (failures, mut options) = (system.failures(), Vec::new());
    if failures != Failures::default() {
        let (rate, cost) = (failures.rate(), failures.cost());
        options.push(format!("`failure_rate = {rate}` `failure_cost = {cost}`"));
    }
    if let Some(schedule) = system.schedule() {
        let (interval, cost) = (schedule.interval(), schedule.cost());
        options.push(format!(
            "`schedule_interval = {interval}` `schedule_cost = {cost}`"
        ));
        options.extend(schedule.restarts().then(|| "`schedule_restart`".into()));
    }
    (!options.is_empty()).then(|| format!("{why}: {}", options.join(" ")))
}
