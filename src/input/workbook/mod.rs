//! All that is known of one machine: its settings, its parts, their history and today's state.

mod template;

use std::collections::BTreeMap;

use super::entry::Entries;
use super::estimates::{Estimate, has_law, insert, limit_in};
use super::machine::MachineSheet;
use super::parts::{Editor, PartsList, parts_table};
use super::readings::listing::{Listing, NameColumns, PartNames, by_part};
use super::table::{Sheet, Table, day_of, quoted};
use super::today::Calendar;
use super::{
    LifetimeEstimate, ReadOptions, Readings, RecordOptions, Records, Source, SystemFile,
    TableOptions, Today, TodayOptions, WearEstimate,
};
use crate::error::Result;
use crate::model::{System, TimeUnit};

pub use template::template;

/// What a part's law can be fitted to.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is one for each part")]
pub enum Evidence {
    /// Its rows of the sheet Readings.
    Readings(Readings),
    /// The lives that its rows of the sheet Replacements give.
    Records(Records),
}

/// A part that has no parameters of wear or of a lifetime.
#[derive(Debug, Clone)]
pub struct Unfitted {
    name: Option<String>,
    jit_threshold: Option<f64>,
    evidence: Evidence,
    is_dated: bool,
}

impl Unfitted {
    /// Its name. Only the one part of a machine may lack it.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its wear limit, in the unit of its readings.
    pub fn jit_threshold(&self) -> Option<f64> {
        self.jit_threshold
    }

    /// What it can be fitted to.
    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// Whether its times come from dates.
    pub fn is_dated(&self) -> bool {
        self.is_dated
    }
}

/// A workbook with the sheets Machine, Parts, Readings, Replacements and Today, of which only Parts
/// is needed. Any other system counts as one that has nothing but its parts.
#[derive(Debug, Clone)]
pub struct Workbook {
    source: Source,
    options: TableOptions,
    machine: MachineSheet,
    date: Option<String>,
    unfitted: Vec<Unfitted>,
    warnings: Vec<String>,
}

impl Workbook {
    /// Reads the settings, and the history of each part that lacks parameters.
    pub fn parse(source: &Source, options: &TableOptions) -> Result<Self> {
        let machine = MachineSheet::of(source, options)?.unwrap_or_default();
        let calendar = Calendar {
            stated: machine.date,
            ..Calendar::default()
        };
        let mut book = Self {
            source: source.clone(),
            options: options.clone(),
            machine,
            date: None,
            unfitted: Vec::new(),
            warnings: Vec::new(),
        };
        let history = [
            book.sheet(Sheet::Readings)?,
            book.sheet(Sheet::Replacements)?,
        ];
        if history.iter().any(Option::is_some) {
            book.read_history(&history, &calendar)?;
        }
        (book.warnings).extend(calendar.warning("the sheet Machine can give another date"));
        book.date = calendar.date();
        Ok(book)
    }

    fn sheet(&self, sheet: Sheet) -> Result<Option<Table>> {
        Ok(Table::of_sheet(&self.source, &self.options, sheet)?.filter(Table::has_data))
    }

    fn read_history(
        &mut self,
        [readings, orders]: &[Option<Table>; 2],
        calendar: &Calendar,
    ) -> Result<()> {
        let table = parts_table(&self.source, &self.options)?;
        let parts = Editor::new(PartsList::of(&table)?);
        let names = PartNames::new((0..parts.count()).map(|entry| parts.name(entry)));
        let lacks = |entry: usize, wears: bool| {
            !has_law(&parts, entry) && parts.has(entry, "jit_threshold") == wears
        };
        let is_needed = |wears| (0..parts.count()).any(|entry| lacks(entry, wears));
        // Where `sheet` has chosen the list, the other sheets may be anything.
        if self.options.sheet.is_some() && !is_needed(true) && !is_needed(false) {
            return Ok(());
        }
        let listing = |table| -> Result<Option<Listing>> {
            let listing = Listing::of(table, &names, NameColumns::default())?;
            (listing.iter()).try_for_each(|own| own.check_names(&names, false).map(drop))?;
            Ok(listing)
        };
        // Without a stated unit, dates are counted in that of the parts, or else in days.
        let of_parts = parts.time_unit()?.and_then(|unit| unit.time_measure());
        let is_free = of_parts.is_none() && (0..parts.count()).all(|entry| !has_law(&parts, entry));
        let unit = of_parts
            .and_then(|unit| unit.unit())
            .or(is_free.then_some(TimeUnit::Days));
        let in_machine = |error| in_workbook(error, unit);
        let mut found = BTreeMap::new();
        if let Some(table) = readings {
            let listing = listing(table)?;
            if is_needed(true) {
                let (options, wanted) = (ReadOptions::default(), |entry| lacks(entry, true));
                let own = by_part(table, listing.as_ref(), &names, &options, unit, &wanted);
                for (entry, own) in own.map_err(in_machine)? {
                    table.warn(&mut self.warnings, own.warnings());
                    found.insert(entry, (own.is_dated(), Evidence::Readings(own)));
                }
            }
        }
        if let Some(table) = orders {
            let listing = listing(table)?;
            if is_needed(false) {
                let is_dated = table.has_dates();
                let options = RecordOptions {
                    table: self.options.clone(),
                    by: listing.and_then(|own| Some(own.part?.text)),
                    time_unit: unit.filter(|_| is_dated),
                    until: is_dated.then(|| day_of(calendar.today())).flatten(),
                    ..RecordOptions::default()
                };
                let all = Records::of(table, &options).map_err(in_machine)?;
                table.warn(&mut self.warnings, all.warnings());
                let mut lives = BTreeMap::<usize, Vec<_>>::new();
                for (label, own) in all.groups() {
                    let entry = label.and_then(|label| names.find(label)).map(|pair| pair.0);
                    let missing =
                        || table.error("has no column that names the parts", "add one headed Part");
                    lives
                        .entry(entry.or(names.only()).ok_or_else(missing)?)
                        .or_default()
                        .extend(own);
                }
                for (entry, own) in lives.into_iter().filter(|(entry, _)| lacks(*entry, false)) {
                    let records = Records::new(table.name(), own, all.time_unit().cloned())?;
                    found.insert(entry, (all.is_dated(), Evidence::Records(records)));
                }
            }
        }
        for entry in (0..parts.count()).filter(|&entry| !has_law(&parts, entry)) {
            let name = parts.name(entry);
            let Some((is_dated, evidence)) = found.remove(&entry) else {
                let (what, remedy) = match lacks(entry, true) {
                    true => (
                        "a wear limit, but neither parameters of wear nor readings",
                        "add its rows to the sheet Readings, or give its shape and rate",
                    ),
                    false => (
                        "neither a lifetime nor replacements",
                        "add its rows to the sheet Replacements, or give its MTBF or Weibull figures; a part that wears needs a wear limit",
                    ),
                };
                let problem = format!("{} has {what}", quoted(name.unwrap_or("the part")));
                return Err(table.at(parts.place(entry)).error(problem, remedy));
            };
            let wear_unit = match &evidence {
                Evidence::Readings(readings) => readings.wear_unit(),
                Evidence::Records(_) => None,
            };
            let limit = limit_in(&parts, entry, wear_unit)?;
            self.unfitted.push(Unfitted {
                name: name.map(str::to_owned),
                jit_threshold: limit,
                evidence,
                is_dated,
            });
        }
        Ok(())
    }

    /// The machine's name, if the sheet Machine gives one.
    pub fn name(&self) -> Option<&str> {
        self.machine.name.as_deref()
    }

    /// Today's date, such as 2026-06-30, if the sheet Machine gives one or the history needed one.
    pub fn date(&self) -> Option<&str> {
        self.date.as_deref()
    }

    /// The parts that have no parameters, in the order of their rows.
    pub fn unfitted(&self) -> &[Unfitted] {
        &self.unfitted
    }

    /// The system, with an estimate for each part that is [unfitted](Self::unfitted). The workbook
    /// stays as it is.
    pub fn system_file(
        &self,
        wear: &[WearEstimate],
        lifetimes: &[LifetimeEstimate],
    ) -> Result<SystemFile> {
        let estimates: Vec<Estimate> = (wear.iter().map(Estimate::Wear))
            .chain(lifetimes.iter().map(Estimate::Lifetime))
            .collect();
        let complete = |table: &Table| {
            let mut editor = Editor::new(PartsList::of(table)?);
            insert(&mut editor, &estimates)?;
            table.edited(editor.edits())
        };
        let complete = Some(complete).filter(|_| !estimates.is_empty());
        SystemFile::completed(&self.source, &self.options, self.warnings.clone(), complete)
    }

    /// Today's state of `system`, if the sheet Today gives one. Without that sheet, a date for today
    /// or for the next stop asks for the latest readings and replacements.
    pub fn today(&self, system: &System) -> Result<Option<Today>> {
        let is_asked = self.machine.date.is_some() || self.machine.next_stop.is_some();
        let has_state = self.sheet(Sheet::Today)?.is_some() || is_asked && self.has_history()?;
        let options = TodayOptions {
            table: self.options.clone(),
            ..TodayOptions::default()
        };
        has_state
            .then(|| self.today_with(&[], system, &options))
            .transpose()
    }

    fn has_history(&self) -> Result<bool> {
        Ok(self.sheet(Sheet::Readings)?.is_some()
            || self
                .sheet(Sheet::Replacements)?
                .is_some_and(|table| table.has_dates()))
    }

    /// Today's state of `system` from these tables, or without any from the workbook's own, with
    /// the dates of the sheet Machine. Where there is none, `system` is the one machine as it is.
    pub fn today_with(
        &self,
        sources: &[Source],
        system: &System,
        options: &TodayOptions,
    ) -> Result<Today> {
        let is_own =
            sources.is_empty() && (self.sheet(Sheet::Today)?.is_some() || self.has_history()?);
        let own = Some(std::slice::from_ref(&self.source)).filter(|_| is_own);
        let mut options = options.clone();
        options.table.sheet.take_if(|_| is_own);
        Today::read_for(
            own.unwrap_or(sources),
            system,
            &options,
            Some(&self.machine),
        )
    }
}

/// An error whose remedy is an option of a fit, with the remedy that a workbook has.
fn in_workbook(mut error: crate::Error, unit: Option<TimeUnit>) -> crate::Error {
    if let crate::Error::File { remedy, .. } = &mut error {
        let names = |options: &[&str]| options.iter().any(|own| remedy.contains(own));
        if unit.is_none() && names(&["`time_unit = "]) {
            *remedy = "give the sheet Machine a unit of time of the calendar, such as days".into();
        } else if names(&["`until"]) {
            *remedy = "correct it, or today's date on the sheet Machine".into();
        } else if names(&["_column", "`by", "`layout", "`failed"]) {
            *remedy = "head and fill the columns as in the workbook that `template` writes".into();
        }
    }
    error
}
