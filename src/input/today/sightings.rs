//! What each table says of each unit: a row of its own, its latest reading, or its latest work order.

use std::collections::BTreeMap;

use super::columns::{Role, Roles};
use super::{Calendar, TodayOptions};
use crate::error::{Error, Result};
use crate::input::machine::{MachineSheet, When, time_in};
use crate::input::readings::listing::{Listing, NameColumns, Owner, PartNames, by_part};
use crate::input::table::words::{Vocabulary, words};
use crate::input::table::{
    Cell, Column, Heading, Measure, Place, Row, SHOWN_AS_PERCENT, Table, date_in, quoted, told,
    unit_factor,
};
use crate::input::{ReadOptions, Readings, Unit, is_same_unit};
use crate::model::{Component, System};

/// Work that leaves a part in place.
static OTHER_WORK: Vocabulary =
    Vocabulary::new("inspect* inspektion* lubric* greas* clean* adjust* repair* check checked");

/// What is said of rows that may not be meant as they are read.
const DOUBTS: [&str; 3] = [
    "a reading that is older than its unit is left out",
    "a reading without a date is taken as today's",
    "a unit's latest figures hold, and only a column Machine tells machines apart; these rows repeat a unit",
];

#[derive(Clone, Copy)]
pub(super) struct Level {
    pub level: f64,
    pub ago: f64,
    /// Whether it is known to be of the unit that is in place.
    pub is_current: bool,
}

/// What one row says of a unit.
#[derive(Default)]
pub(super) struct Sighting {
    pub owner: Owner,
    pub reading: Option<Level>,
    /// The time since it was inspected, where that gave no level.
    pub seen_ago: Option<f64>,
    /// In usage, where its part has a `usage_rate`.
    pub age: Option<f64>,
    pub next_stop: Option<When>,
    pub at: Place,
}

pub(super) struct Reader<'a> {
    system: &'a System,
    options: &'a TodayOptions,
    names: PartNames,
    pub calendar: Calendar,
    /// Today on the clock of readings whose times are plain numbers.
    plain_today: Option<f64>,
    pub sightings: Vec<Sighting>,
    pub warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    /// The first of the `sheets` that has a date or a next stop gives it.
    pub fn new(
        system: &'a System,
        options: &'a TodayOptions,
        sheets: Vec<MachineSheet>,
    ) -> Result<Self> {
        let as_of = options.as_of.as_ref();
        let plain = as_of.and_then(|text| text.parse::<f64>().ok().filter(|_| text.len() != 8));
        let date =
            (as_of.filter(|_| plain.is_none())).map(|own| date_in("as_of", own, &options.table));
        Ok(Self {
            system,
            options,
            names: PartNames::new(system.components().iter().map(Component::name)),
            calendar: Calendar {
                stated: (date.transpose()?).or(sheets.iter().find_map(|sheet| sheet.date)),
                next_stop: sheets.into_iter().find_map(|sheet| sheet.next_stop),
                ..Calendar::default()
            },
            plain_today: plain.filter(|time| time.is_finite()),
            sightings: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// What `tables` say, apart from all that has been read. One that cannot be read is a warning.
    pub fn aside(&mut self, tables: &[Table]) -> Vec<Sighting> {
        let sightings = std::mem::take(&mut self.sightings);
        let mut warnings = std::mem::take(&mut self.warnings);
        for table in tables {
            let before = self.sightings.len();
            if let Err(why) = self.read(table) {
                self.sightings.truncate(before);
                warnings.push(format!("the sheet Today is not held against {why}"));
            }
        }
        self.warnings = warnings;
        std::mem::replace(&mut self.sightings, sightings)
    }

    pub fn read(&mut self, table: &Table) -> Result<()> {
        let stated = NameColumns {
            machine: self.options.machine_column.as_deref(),
            part: self.options.part_column.as_deref(),
        };
        let Some(listing) = Listing::of(table, &self.names, stated)? else {
            return self.readings(table, None);
        };
        let (body, all) = (&listing.body, Column::all(&listing.body));
        body.check_filled()?;
        let columns = Roles::of(&listing, &all, self.options)?;
        let titles = MachineSheet::above(body.start, table, self.system.time_unit())?;
        let today = (body.rows.iter()).find_map(|&row| columns.cell(row, Role::Today));
        let today = today.map(|(cell, _)| cell.date_or_day()).transpose()?;
        let calendar = &mut self.calendar;
        if let Some(date) = (today.or(titles.date)).filter(|_| self.options.as_of.is_none()) {
            if !self.sightings.is_empty() && calendar.date().is_some() && calendar.today() != date {
                let problem = "has another date for today than the tables before it";
                return Err(table.error(problem, "settle it with `as_of`"));
            }
            calendar.stated = Some(date);
        }
        calendar.next_stop = titles.next_stop.or(calendar.next_stop.take());

        let mut rows = BTreeMap::<&Owner, u64>::new();
        (listing.owners.values()).for_each(|owner| *rows.entry(owner).or_default() += 1);
        let room = |owner: &Owner| match owner.unit.is_empty() {
            true => self.system.components()[owner.entry].count(),
            false => 1,
        };
        let is_history = rows.iter().any(|(owner, &count)| count > room(owner));
        let has = |role| columns.has_any(&[role]);
        let has_state = columns.has_any(&[Role::Age, Role::ReplacedOn, Role::NextStop]);
        let is_state = has_state || has(Role::ReadOn) || has(Role::ReadAgo);
        let has_levels = has(Role::Level)
            || columns.has_figures() && !is_state
            || listing.part.is_none() && self.names.only().is_none();
        let is_log = is_history || has(Role::Time) && !is_state;
        // The reader of readings would pass over dates of replacement, and parts with a lifetime.
        let has_life = |own: &&Owner| self.system.components()[own.entry].lifetime().is_some();
        let is_mixed =
            has(Role::ReplacedOn) && has(Role::ReadOn) || has_state && rows.keys().any(has_life);
        let is_readings = has_levels
            && is_log
            && (has(Role::Time) || !is_mixed)
            && columns.has_any(&[Role::Time, Role::ReadOn, Role::Age])
            && (is_history || rows.values().all(|&count| count == 1));
        let is_orders = !has_levels && is_log && (has(Role::Time) || has(Role::ReplacedOn));
        let strangers = listing.check_names(&self.names, is_history || is_orders)?;
        table.warn(&mut self.warnings, strangers);
        if is_readings {
            return self.readings(table, Some(&listing));
        } else if listing.owners.is_empty() {
            return Err(body.error(
                "has no column that names the parts",
                "head it Part, or name it with `part_column`",
            ));
        }
        columns.check_single()?;
        table.warn(&mut self.warnings, body.warnings());
        if !is_orders {
            table.warn(&mut self.warnings, columns.unread());
            if !has_state && !has(Role::Level) {
                let remedy = "head a column Wear, Age or Last replaced, or name that of the levels with `level_column`";
                return Err(body.error("has no column with the state of a part", remedy));
            }
        }
        let cells = body.rows.iter().flat_map(|row| row.cells());
        let other = cells
            .filter(|_| is_orders)
            .find(|cell| OTHER_WORK.has_any(&words(cell.text)));
        table.warn(&mut self.warnings, other.map(|cell| {
            format!("every work order is taken as a replacement, {} ({}) too; remove those that are none", cell.quoted(), cell.place())
        }));
        let (mut seen, mut doubts) = (BTreeMap::<&Owner, u64>::new(), [const { Vec::new() }; 3]);
        for &row in &body.rows {
            let Some(owner) = listing.owners.get(&row.number()) else {
                continue;
            };
            let mut one = self.sighting(row, &columns, owner, is_orders)?;
            let number = seen.entry(owner).or_default();
            *number += u64::from(!is_orders);
            let is_repeat = *number > room(owner);
            let is_dated = !has(Role::Age) && one.seen_ago.or(one.age).is_some();
            if is_repeat && !(is_dated && room(owner) == 1) {
                let remedy = "give one row for each unit; if the rows are of several machines, name their column with `machine_column`";
                return Err(row.error("is one row more than its part has units", remedy));
            } else if !is_orders && rows[owner].min(room(owner)) > 1 {
                one.owner.unit = number.to_string();
            }
            let is_old = (one.reading.zip(one.age)).is_some_and(|(own, age)| own.ago > age);
            let is_undated = has(Role::ReadOn) && one.reading.is_some() && one.seen_ago.is_none();
            for (rows, is_one) in doubts.iter_mut().zip([is_old, is_undated, is_repeat]) {
                rows.extend(is_one.then(|| row.place()));
            }
            self.sightings.push(one);
        }
        let lists = DOUBTS.into_iter().zip(doubts);
        table.warn(
            &mut self.warnings,
            lists.filter_map(|(what, rows)| told(what, rows)),
        );
        Ok(())
    }

    fn sighting<'t>(
        &self,
        row: Row<'t>,
        columns: &Roles<'t>,
        owner: &Owner,
        is_order: bool,
    ) -> Result<Sighting> {
        let entry = &self.system.components()[owner.entry];
        let time_unit = self.system.time_unit();
        let cell = |role| columns.cell(row, role);
        let since = |(cell, heading): (Cell, &Heading)| {
            // A number is a spreadsheet's count of days only where the header has no unit.
            if cell.is_quantity() && !cell.may_be_date() && unit_of(heading).is_some() {
                let remedy = "give a date, or head the column Age, or read_ago for the time since the reading";
                return Err(cell.error("is no date, and may be an age or a meter", remedy));
            }
            (self.calendar).since(cell.date_or_day()?, &cell.at(), self.system)
        };
        let time = |(cell, heading): (Cell, &Heading)| {
            time_in(cell, unit_of(heading).as_deref(), time_unit)
        };
        let age = |(cell, heading): (Cell, &Heading)| {
            let age = cell.quantity()?;
            let unit = age.unit.map(str::to_owned).or(unit_of(heading));
            let is_time = unit
                .zip(time_unit)
                .is_some_and(|(unit, own)| is_same_unit(&unit, own.label()));
            match entry.usage_rate() {
                1.0 => time((cell, heading)),
                rate => Ok(age.value * if is_time { rate } else { 1.0 }),
            }
        };
        let [replaced, read] = [(Role::ReplacedOn, is_order), (Role::ReadOn, !is_order)]
            .map(|(role, has_time)| cell(role).or(cell(Role::Time).filter(|_| has_time)));
        let read = read.filter(|_| !is_order).map(since);
        let ago = cell(Role::ReadAgo).map(time).or(read).transpose()?;
        let dated_age = replaced.map(since).transpose()?;
        let age = (cell(Role::Age).filter(|_| !is_order).map(age)).transpose()?;
        let age = age.or(dated_age.map(|time| time * entry.usage_rate()));
        let level = cell(Role::Level).map(|(level, heading)| {
            if entry.as_wear().is_none() {
                let remedy = "give its age, or the date when it was last replaced";
                return Err(level.error("is a level of a part that has a lifetime", remedy));
            }
            let (own, in_header) = (level.quantity()?, heading.measure().map(|unit| unit.label));
            let typed = (own.unit).filter(|&unit| !own.is_format || unit == SHOWN_AS_PERCENT);
            let in_row = cell(Role::LevelUnit).map(|(unit, _)| unit.text);
            let factor = wear_factor(entry, typed.or(in_row).or(in_header.as_deref()));
            Ok(Level {
                level: own.value
                    * factor.map_err(|why| level.error(why, "give it in that unit"))?,
                ago: ago.unwrap_or(0.0),
                is_current: age == ago.or(Some(0.0)),
            })
        });
        let next_stop = cell(Role::NextStop)
            .map(|(cell, heading)| When::of(cell, unit_of(heading).as_deref(), time_unit));
        if is_order && replaced.is_none() {
            return Err(row.error("has no date", "fill it in, or remove the row"));
        }
        Ok(Sighting {
            owner: owner.clone(),
            reading: level.transpose()?,
            seen_ago: ago,
            age,
            next_stop: next_stop.transpose()?,
            at: row.at(),
        })
    }

    /// Takes the latest reading of each unit of a part that wears.
    fn readings(&mut self, table: &Table, listing: Option<&Listing>) -> Result<()> {
        let entries = self.system.components();
        let options = ReadOptions {
            level_column: self.options.level_column.clone(),
            time_column: self.options.date_column.clone(),
            ..ReadOptions::default()
        };
        let unit = self.system.time_unit().and_then(|unit| unit.unit());
        let wears = |entry: usize| entries[entry].as_wear().is_some();
        let respelt = |mut error| {
            if let Error::File { remedy, .. } = &mut error {
                *remedy = remedy
                    .replace("`time_column", "`date_column")
                    .replace("`unit_column", "`machine_column");
            }
            error
        };
        for (entry, readings) in
            by_part(table, listing, &self.names, &options, unit, &wears).map_err(respelt)?
        {
            table.warn(&mut self.warnings, readings.warnings());
            let pairs = (readings.units().iter()).flat_map(|unit| unit.readings().windows(2));
            let rises = pairs.map(|pair| pair[1].level.total_cmp(&pair[0].level) as i64);
            if rises.sum::<i64>() < -2 {
                let problem = format!(
                    "has falling levels of {}",
                    quoted(entries[entry].name().unwrap_or("the part"))
                );
                return Err(table.error(problem, "give the wear since the part was new"));
            }
            let mut own = BTreeMap::new();
            for (at, unit) in readings.units().iter().enumerate() {
                let row = unit.readings()[0].row;
                let listed = listing
                    .and_then(|listing| listing.owners.get(&row))
                    .filter(|_| readings.columns().levels.len() == 1);
                let owner = listed.cloned().unwrap_or_else(|| Owner {
                    entry,
                    unit: (self.names.find_bare(unit.name()))
                        .map_or(unit.name().into(), |own| own.1),
                    ..Owner::default()
                });
                let sighting = self.latest(table, &readings, unit, owner.clone())?;
                // Where the times start again, the later run is the unit in place.
                let first = own.get(&owner).map_or(at, |(first, _)| *first);
                own.insert(owner, (first, sighting));
            }
            let mut own: Vec<_> = own.into_values().collect();
            own.sort_by_key(|pair| pair.0);
            self.sightings.extend(own.into_iter().map(|pair| pair.1));
            if !readings.is_dated() && self.plain_today.is_none() {
                table.warn(&mut self.warnings, ["its times are no dates, so each unit's last reading is taken as today's; if they count one clock, give today's time with `as_of`"]);
            }
        }
        Ok(())
    }

    fn latest(
        &self,
        table: &Table,
        readings: &Readings,
        unit: &Unit,
        owner: Owner,
    ) -> Result<Sighting> {
        let (entry, all) = (&self.system.components()[owner.entry], unit.readings());
        let last = all[all.len() - 1];
        let at = table.at(last.place());
        let units = readings.time_unit().zip(self.system.time_unit());
        let per_time = units.map_or(Some(1.0), |(own, system)| {
            unit_factor(own.label(), &Measure::of(system.label()))
        });
        let per_time = per_time.ok_or_else(|| {
            at.error(
                "counts time in another unit than the system",
                "give dates, or times in the system's unit",
            )
        })?;
        let ago = match readings.moment(&last) {
            Some(value) => self.calendar.since(value, &at, self.system)?,
            None => self
                .plain_today
                .map_or(0.0, |today| (today - last.time) * per_time),
        };
        if ago < 0.0 {
            return Err(at.error("is a reading after today", "correct it or `as_of`"));
        }
        // Its age is known from a marked replacement or a start at 0, unless the level has dropped since.
        let marked = all.iter().rposition(|one| one.is_replaced());
        let start = marked.map(|at| all[at].time).or(match readings.is_dated() {
            true => (all[0].level == 0.0).then_some(all[0].time),
            false => Some(0.0),
        });
        let run = &all[marked.map_or(0, |at| at + 1)..];
        let drop = 0.25 * entry.jit_threshold();
        let per_level = wear_factor(entry, readings.wear_unit())
            .map_err(|why| at.error(why, "give the levels in that unit"))?;
        let has_dropped = run
            .windows(2)
            .any(|pair| (pair[0].level - pair[1].level) * per_level > drop);
        let age = start
            .filter(|&start| !has_dropped && start <= last.time)
            .map(|start| (last.time - start) * per_time + ago);
        let level = Level {
            level: (last.level * per_level).max(0.0),
            ago,
            is_current: all.len() == 1 && last.level == 0.0,
        };
        Ok(Sighting {
            owner,
            reading: Some(level).filter(|_| !last.is_replaced()),
            age,
            at,
            ..Sighting::default()
        })
    }
}

/// The unit that a header states, also as in "Days since reading".
fn unit_of(heading: &Heading) -> Option<String> {
    crate::input::readings::clock::unit_of(heading).map(|unit| unit.label)
}

/// How many of a part's unit of wear make `unit`, or why that is not known.
fn wear_factor(entry: &Component, unit: Option<&str>) -> std::result::Result<f64, String> {
    let (Some(unit), Some(own)) = (unit, entry.wear_unit()) else {
        return Ok(1.0);
    };
    let factor = unit_factor(unit, &Measure::of(own));
    factor.ok_or_else(|| {
        format!(
            "is in {}, and the part's wear in {}",
            quoted(unit),
            quoted(own)
        )
    })
}
