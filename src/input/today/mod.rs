//! The state of one machine or of a fleet today, from tables.

mod calendar;
mod columns;
mod history;
mod sightings;

use std::collections::{BTreeMap, BTreeSet};

use super::Source;
use super::machine::MachineSheet;
use super::table::words::words;
use super::table::{Sheet, Table, TableOptions, listed, quoted};
use crate::error::Result;
use crate::model::{Component, System, UnitState};
pub(super) use calendar::Calendar;
use sightings::{Level, Reader, Sighting};

/// How to read today's state. The default finds the columns by their headers.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TodayOptions {
    /// What settles ambiguous numbers, dates and sheets.
    pub table: TableOptions,
    /// Today's date. Without it, that of the table or the workbook holds, or else the computer's.
    /// For readings whose times are plain numbers, it is today's number.
    pub as_of: Option<String>,
    /// The header of the column that names the machines of a fleet.
    pub machine_column: Option<String>,
    /// The header of the column that names the parts.
    pub part_column: Option<String>,
    /// The header of the column of levels.
    pub level_column: Option<String>,
    /// The header of the column of dates, of readings or of work orders.
    pub date_column: Option<String>,
}

/// One machine as it stands today.
#[derive(Debug, Clone, PartialEq)]
pub struct Machine {
    name: Option<String>,
    system: System,
    /// For each entry, what the tables call its units.
    units: Vec<Vec<String>>,
}

impl Machine {
    /// Its name, where a table has a column of machines.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The system, with the state of its units and the time to its next stop.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// What the tables call a unit of an entry, such as "left". Both count from 0.
    pub fn unit_name(&self, entry: usize, unit: usize) -> Option<&str> {
        let name = self.units.get(entry)?.get(unit)?;
        Some(name.as_str()).filter(|name| !name.is_empty())
    }
}

/// The state of each machine today.
///
/// ```
/// use opportune::input::{Source, SystemFile, Today, TodayOptions};
///
/// let file = SystemFile::open("data/conveyor.toml")?;
/// let table = Source::new("today", "part,wear,read on\nbelt,4.5,2026-06-20\n");
/// let mut options = TodayOptions::default();
/// options.as_of = Some("2026-06-30".into());
/// let today = Today::read(&[table], file.system(), &options)?;
/// let belt = today.machines()[0].system().components()[0].today(0);
/// assert_eq!((belt.level(), belt.read_ago()), (Some(4.5), 10.0));
/// # Ok::<(), opportune::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Today {
    machines: Vec<Machine>,
    date: Option<String>,
    warnings: Vec<String>,
}

impl Today {
    /// Reads tables with a row for each unit, of readings, or of work orders, and takes the latest
    /// of each. A workbook gives its sheet Today with any later records of those units, or else its
    /// readings and replacements. A part that no table has keeps the state that `system` gives it.
    pub fn read(sources: &[Source], system: &System, options: &TodayOptions) -> Result<Self> {
        Self::read_for(sources, system, options, None)
    }

    /// As [`Self::read`], for a system that came with a sheet Machine.
    pub(super) fn read_for(
        sources: &[Source],
        system: &System,
        options: &TodayOptions,
        own: Option<&MachineSheet>,
    ) -> Result<Self> {
        let (mut tables, mut records, mut sheets) = (Vec::new(), Vec::new(), Vec::new());
        for source in sources {
            sheets.extend(MachineSheet::of(source, &options.table)?);
            let [own, beside] = tables_in(source, &options.table)?;
            tables.extend(own);
            records.extend(beside);
        }
        sheets.extend(own.cloned());
        let title = sheets.iter().find_map(|sheet| sheet.name.clone());
        let mut reader = Reader::new(system, options, sheets)?;
        tables.iter().try_for_each(|table| reader.read(table))?;
        let history = reader.aside(&records);
        let mut warnings =
            history::update(system, &mut reader.sightings, history, title.as_deref());
        let mut fleet: Vec<(&str, Vec<&Sighting>)> = Vec::new();
        let mut index = BTreeMap::new();
        for sighting in &reader.sightings {
            let name = sighting.owner.machine.as_str();
            let at = *index.entry(key(name)).or_insert(fleet.len());
            if at == fleet.len() {
                fleet.push((name, Vec::new()));
            }
            fleet[at].1.push(sighting);
        }
        match fleet.iter().position(|(name, _)| name.is_empty()) {
            Some(at) if fleet.len() > 2 => {
                let remedy = "give every table a column of machines";
                return Err(fleet[at].1[0]
                    .at
                    .error("names no machine, while another table has several", remedy));
            }
            Some(at) if fleet.len() == 2 => {
                let (_, nameless) = fleet.remove(at);
                fleet[0].1.extend(nameless);
            }
            None if fleet.is_empty() => fleet.push(("", Vec::new())),
            _ => {}
        }
        let (mut machines, mut shared) = (Vec::new(), BTreeSet::new());
        for (name, sightings) in fleet {
            let mut machine = machine(system, &sightings, &mut shared)?;
            machine.name = (!name.is_empty()).then(|| name.to_owned());
            let own = sightings.iter().filter_map(|one| one.next_stop.as_ref());
            machine.system = reader.calendar.with_next_stop(machine.system, own)?;
            machines.push(machine);
        }
        warnings.extend(reader.calendar.warning("give another date with `as_of`"));
        warnings.append(&mut reader.warnings);
        warnings.extend((!shared.is_empty()).then(|| {
            let names = listed(shared.into_iter());
            format!("one state is taken for all units of {names}; a column headed Position tells them apart")
        }));
        Ok(Self {
            machines,
            date: reader.calendar.date(),
            warnings,
        })
    }

    /// The machines, in the tables' order. There is at least one.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }

    /// The date that is taken for today, such as 2026-06-30, if one was given or needed.
    pub fn date(&self) -> Option<&str> {
        self.date.as_deref()
    }

    /// What was left out or assumed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The tables of a source that tell of today, and the dated records beside its sheet Today.
fn tables_in(source: &Source, options: &TableOptions) -> Result<[Vec<Table>; 2]> {
    let own =
        |sheet| Table::of_sheet(source, options, sheet).map(|table| table.filter(Table::has_data));
    let (mut tables, mut records) = (Vec::new(), Vec::new());
    if options.sheet.is_none() {
        tables.extend(own(Sheet::Today)?);
        records.extend(own(Sheet::Readings)?);
        records.extend(own(Sheet::Replacements)?.filter(Table::has_dates));
        if tables.is_empty() {
            tables.append(&mut records);
        }
        records.retain(Table::has_dates);
    }
    if source.toml()?.is_some() {
        let remedy = "give a table with a row for each unit, or of readings or work orders";
        return Err(source.error("is a system file, and no table of today's state", remedy));
    } else if tables.is_empty() {
        tables.push(Table::read_sheet(source, options, Sheet::Today)?);
    }
    Ok([tables, records])
}

/// The form in which two spellings of a name are equal.
type Key = Vec<String>;

fn key(name: &str) -> Key {
    let own = Some(words(name)).filter(|words| !words.is_empty());
    own.unwrap_or_else(|| vec![name.to_owned()])
}

/// What some rows call the `count` units of a part, each in its place if they are numbers.
fn labels<'a>(count: u64, rows: &[&'a Sighting]) -> Result<Vec<&'a str>> {
    let (mut labels, mut seen) = (Vec::new(), BTreeSet::from([key("")]));
    for one in rows.iter().filter(|one| seen.insert(key(&one.owner.unit))) {
        if labels.len() as u64 == count {
            let name = quoted(&one.owner.unit);
            let problem = format!("has {name} as one unit more than the {count} that the part has");
            return Err(one.at.error(problem, "correct it or the count; if these are machines, name their column with `machine_column`"));
        }
        labels.push(one.owner.unit.as_str());
    }
    let number = |label: &&str| label.parse().ok().filter(|at| (1..=count).contains(at));
    let Some(numbers) = labels.iter().map(number).collect::<Option<Vec<u64>>>() else {
        return Ok(labels);
    };
    let mut placed = vec![""; numbers.iter().max().map_or(1, |&most| most as usize)];
    (numbers.iter().zip(labels)).for_each(|(&at, label)| placed[at as usize - 1] = label);
    Ok(placed)
}

/// The system with the states of one machine. Entries whose units share one go into `shared`.
fn machine(
    system: &System,
    sightings: &[&Sighting],
    shared: &mut BTreeSet<String>,
) -> Result<Machine> {
    let (mut entries, mut units) = (system.components().to_vec(), Vec::new());
    let mut by_entry = vec![Vec::new(); entries.len()];
    for &one in sightings
        .iter()
        .filter(|one| one.reading.is_some() || one.age.is_some())
    {
        by_entry[one.owner.entry].push(one);
    }
    for (entry, own) in entries.iter_mut().zip(by_entry) {
        let mut labels = labels(entry.count(), &own)?;
        if let Some(first) = own.first() {
            let keys = Vec::from_iter(own.iter().map(|one| key(&one.owner.unit)));
            let state = |label: &&str| {
                let wanted = [key(""), key(label)];
                let rows = own
                    .iter()
                    .zip(&keys)
                    .filter(|(_, own)| wanted.contains(own));
                state(entry, &Vec::from_iter(rows.map(|(&one, _)| one)))
            };
            let mut states = labels.iter().map(state).collect::<Result<Vec<_>>>()?;
            if labels != [""] {
                states.resize(entry.count() as usize, state(&"")?);
            }
            if entry.count() > 1 && own.iter().any(|one| one.owner.unit.is_empty()) {
                shared.insert(quoted(entry.name().unwrap_or("the part")));
            }
            *entry = (entry.clone().with_today(states)).map_err(|why| first.at.located(why))?;
        }
        labels.retain(|label| entry.count() > 1 || *label != "1");
        units.push(labels.into_iter().map(str::to_owned).collect());
    }
    Ok(Machine {
        name: None,
        system: system.with_components(entries)?,
        units,
    })
}

/// The state that the latest reading and the latest replacement of a unit give.
fn state(entry: &Component, all: &[&Sighting]) -> Result<UnitState> {
    let Some(first) = all.first() else {
        return Ok(UnitState::default());
    };
    let readings = all.iter().filter_map(|one| one.reading);
    let reading = readings.min_by(|a, b| a.ago.total_cmp(&b.ago));
    let age = all.iter().filter_map(|one| one.age).min_by(f64::total_cmp);
    // A unit that is younger than its last reading was new since; on the same day, the reading
    // is the reason for the replacement.
    let holds =
        |own: &Level| age.is_none_or(|age| age > own.ago || age == own.ago && own.is_current);
    let (level, ago) = match reading.filter(holds) {
        _ if entry.as_wear().is_none() => (None, None),
        Some(reading) => (Some(reading.level), Some(reading.ago)),
        None => (Some(0.0), age),
    };
    let last_seen = first.seen_ago.filter(|_| level.is_none());
    UnitState::new(level, ago.or(last_seen), age).map_err(|why| first.at.located(why))
}
