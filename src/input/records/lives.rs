//! From the rows of a table to lives.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap};

use super::column::unmarked;
use super::options::RecordOptions;
use super::record::{MAX_COUNT, Record};
use super::roles::{self, Picker, Role};
use super::status::{Outcome, Status, outcome_in};
use super::vocabulary::{MAKE, STATUS};
use super::{InPlace, Records};
use crate::error::Result;
use crate::input::is_same_unit;
use crate::input::readings::clock::Clock;
use crate::input::readings::vocabulary::POSITION;
use crate::input::table::words::fold;
use crate::input::table::{Body, Cell, Column, Content, Row, date_in, quoted, told};
use crate::model::{TimeMeasure, TimeUnit};

struct Reader<'a> {
    body: &'a Body<'a>,
    picker: &'a Picker<'a>,
    options: &'a RecordOptions,
    status: Option<Status<'a, 'a>>,
    /// In seconds since 1970.
    until: Option<f64>,
    /// For each column of ages or dates that has been met.
    clocks: BTreeMap<usize, Clock<'a>>,
    /// The place of each group, by its folded label.
    index: HashMap<String, usize>,
    /// The rows that give no life, for lack of an age or a date.
    skipped: Vec<u32>,
    records: Records,
}

pub(super) fn read<'a>(picker: &'a Picker<'a>, options: &'a RecordOptions) -> Result<Records> {
    let (body, failed) = (picker.body, options.failed.as_deref());
    let status = picker
        .get(Role::Status)
        .map(|column| Status::new(column, failed));
    let until = options
        .until
        .as_ref()
        .map(|text| date_in("until", text, &options.table));
    let mut reader = Reader {
        body,
        picker,
        options,
        status: status.transpose()?,
        until: until.transpose()?,
        clocks: BTreeMap::new(),
        index: HashMap::new(),
        skipped: Vec::new(),
        records: Records::empty(body.table.name(), options.time_unit.map(TimeMeasure::from)),
    };
    match picker.get(Role::Date) {
        Some(date) => reader.orders(date)?,
        None => reader.rows()?,
    }
    reader.finish()
}

impl<'a> Reader<'a> {
    /// Reads a table whose rows are lives.
    fn rows(&mut self) -> Result<()> {
        let roles = [Role::Installed, Role::Failures, Role::Upper, Role::Age];
        let [installed, failures, upper, age] = roles.map(|role| self.picker.get(role));
        for &row in &self.body.rows {
            let has_life = match (installed, failures, upper.or(age)) {
                (Some(installed), ..) => self.span(row, installed)?,
                (_, Some(_), _) => self.apart(row)?,
                (.., Some(age)) => self.aged(row, age)?,
                _ => false,
            };
            self.skipped.extend((!has_life).then_some(row.number()));
        }
        Ok(())
    }

    /// The column that has a role, and its cell in a row, unless that is blank.
    fn cell(&self, row: Row<'a>, role: Role) -> Option<(&'a Column<'a>, Cell<'a>)> {
        let column = self.picker.get(role)?;
        Some((column, column.cell(row)?))
    }

    fn needed(&self, row: Row<'a>, column: &Column<'a>) -> Result<Cell<'a>> {
        (row.get(column.index())).ok_or_else(|| row.lacks(column.heading))
    }

    /// The time in a cell of `column`, and for a date the time 0 in seconds since 1970.
    fn time(
        &mut self,
        column: &'a Column<'a>,
        cell: Cell<'a>,
        unit: Option<TimeUnit>,
    ) -> Result<(f64, Option<f64>)> {
        let clock = match self.clocks.entry(column.index()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let sample = [&[cell], &column.sample[..]].concat();
                new.insert(Clock::new(Some(column.heading), &sample, unit)?)
            }
        };
        Ok((clock.time(cell, None, None)?, clock.origin()))
    }

    fn age(&mut self, column: &'a Column<'a>, cell: Cell<'a>) -> Result<f64> {
        let remedy = "give an age, or name the dates with `installed_column` and `removed_column`";
        match self.time(column, cell, self.options.time_unit)? {
            (age, None) => Ok(age),
            _ => Err(cell.error("is a date, where an age belongs", remedy)),
        }
    }

    fn age_in(&mut self, row: Row<'a>, column: Option<&'a Column<'a>>) -> Result<Option<f64>> {
        let is_never = |cell: Cell| {
            ["inf", "infinity"]
                .iter()
                .any(|word| cell.text.eq_ignore_ascii_case(word))
        };
        match column.and_then(|column| Some((column, column.cell(row)?))) {
            Some((_, cell)) if is_never(cell) => Ok(Some(f64::INFINITY)),
            found => found
                .map(|(column, cell)| self.age(column, cell))
                .transpose(),
        }
    }

    fn count(&self, cell: Cell<'a>) -> Result<u64> {
        let count = cell.number()?;
        if count.fract() != 0.0 || !(0.0..=MAX_COUNT as f64).contains(&count) {
            return Err(cell.error("is no number of lives", "give a whole number, 0 or more"));
        }
        Ok(count as u64)
    }

    fn outcome(&mut self, row: Row<'a>) -> Result<Option<Outcome>> {
        self.status
            .as_mut()
            .map(|status| status.outcome(row))
            .transpose()
    }

    /// The lives of a row's group, which may be a new one.
    fn group(&mut self, row: Row<'a>) -> Result<&mut Vec<Record>> {
        let column = self.picker.get(Role::Group).or(self.picker.get(Role::Part));
        let label = column.map(|column| self.needed(row, column));
        let (label, groups) = (label.transpose()?, &mut self.records.groups);
        let key = label.map_or(String::new(), |cell| fold(cell.text));
        let at = *self.index.entry(key).or_insert(groups.len());
        if at == groups.len() {
            groups.push((label.map(|cell| cell.text.to_owned()), Vec::new()));
        }
        Ok(&mut groups[at].1)
    }

    /// Adds the life of a row, with that row's entry and count.
    fn add(&mut self, row: Row<'a>, mut life: Record) -> Result<bool> {
        if let Some(entry) = self.age_in(row, self.picker.get(Role::Entry))? {
            life = life.with_entry(entry);
        }
        if let Some(column) = self.picker.get(Role::Count) {
            life = life.with_count(
                life.count()
                    .saturating_mul(self.count(self.needed(row, column)?)?),
            );
        }
        if let Some((problem, remedy)) = life.fault() {
            return Err(row.error(problem, remedy));
        }
        self.group(row)?.push(life);
        Ok(true)
    }

    fn aged(&mut self, row: Row<'a>, column: &'a Column<'a>) -> Result<bool> {
        let lower = self.picker.get(Role::Lower);
        if let Some(cell) = column.cell(row).and_then(unmarked) {
            let age = self.age(column, cell)?;
            return self.add(row, Record::running(age));
        }
        let (last_seen, age) = (self.age_in(row, lower)?, self.age_in(row, Some(column))?);
        let age = age.filter(|age| age.is_finite() || lower.is_none());
        let Some(any) = age.or(last_seen) else {
            return Ok(false);
        };
        // The upper end of an unfinished life's bracket is a filler; a column of ages holds its age.
        let is_bracket = lower.is_some() && !column.says(&STATUS);
        let life = match (self.outcome(row)?, last_seen, age) {
            (Some(Outcome::Unfinished), Some(lower), _) if is_bracket && lower > 0.0 => {
                Record::running(lower)
            }
            (Some(Outcome::Unfinished), ..) | (None, _, None) => Record::running(any),
            (Some(Outcome::Before), ..) => Record::between(0.0, any),
            (_, Some(lower), Some(upper)) => Record::between(lower, upper),
            (None, None, _) if lower.is_some() => Record::between(0.0, any),
            (Some(Outcome::Between), ..) => {
                let remedy =
                    "give both, and name their columns with `lower_column` and `upper_column`";
                return Err(row.error("has a failure between two ages, and only one age", remedy));
            }
            _ => Record::failed(any),
        };
        self.add(row, life)
    }

    /// A row with the ages of a failure and of a suspension, or with their numbers at one age.
    fn apart(&mut self, row: Row<'a>) -> Result<bool> {
        let roles = [Role::Failures, Role::Suspensions, Role::Inspected];
        let mut lives = Vec::new();
        if let Some(column) = self.picker.get(Role::Age) {
            let Some(age) = self.age_in(row, Some(column))? else {
                return Ok(false);
            };
            let count = |role| {
                self.cell(row, role)
                    .map_or(Ok(0), |(_, cell)| self.count(cell))
            };
            let [failed, suspended, inspected] = roles.map(count);
            let (failed, mut running, mut lower) = (failed?, suspended?, age);
            if self.picker.has_any(&[Role::Inspected]) {
                let excess =
                    || row.error("has more units failed than inspected", "correct the two");
                (running, lower) = (inspected?.checked_sub(failed).ok_or_else(excess)?, 0.0);
            }
            lives.extend((failed > 0).then(|| Record::between(lower, age).with_count(failed)));
            lives.push(Record::running(age).with_count(running));
        } else {
            for (role, life) in roles.into_iter().zip([Record::failed, Record::running]) {
                lives.extend(self.age_in(row, self.picker.get(role))?.map(life));
            }
        }
        lives
            .into_iter()
            .try_fold(false, |_, life| self.add(row, life))
    }

    /// A date in seconds since 1970.
    fn moment(&mut self, column: &'a Column<'a>, cell: Cell<'a>) -> Result<f64> {
        let remedy = "state the unit of time that the model is to have, as in `time_unit = days`";
        self.options
            .time_unit
            .ok_or_else(|| cell.error("is a date", remedy))?;
        self.records.is_dated = true;
        match self.time(column, cell, Some(TimeUnit::Seconds)) {
            Ok((time, Some(origin))) => Ok(origin + time),
            Ok(_) => cell.date(),
            Err(error) => Err(error),
        }
    }

    /// The time from the moment `start`, in `row`, to a later one, or else to `until`.
    fn elapsed(&self, row: Row, start: f64, end: Option<f64>) -> Result<f64> {
        let end = match (end, self.until) {
            (Some(end), _) => end,
            (None, Some(until)) if start < until + TimeUnit::Days.seconds() => until.max(start),
            (None, Some(_)) => {
                return Err(row.error(
                    "lies after the date on which the records end",
                    "correct it or `until`",
                ));
            }
            (None, None) => {
                let remedy = "give the date up to which the records are complete, as in `until = 2026-06-30`";
                return Err(row.error("starts a life that still runs", remedy));
            }
        };
        Ok((end - start) / self.options.time_unit.map_or(1.0, TimeUnit::seconds))
    }

    /// A row with the dates of a life's two ends, or with a meter's readings there.
    fn span(&mut self, row: Row<'a>, installed: &'a Column<'a>) -> Result<bool> {
        let Some(start) = installed.cell(row) else {
            return Ok(false);
        };
        // A word such as "running" in place of a date leaves the life open.
        let is_end = |&(_, cell): &(&Column, Cell)| outcome_in(cell) != Some(Outcome::Unfinished);
        let [failed, removed] =
            [Role::Failed, Role::Removed].map(|role| self.cell(row, role).filter(is_end));
        let end = failed.or(removed);
        let age = match (installed.content, end) {
            (Content::Numbers, Some((column, cell))) => {
                self.age(column, cell)? - self.age(installed, start)?
            }
            (Content::Numbers, None) => {
                let remedy = "give the meter's reading today; if the numbers are dates, write them as 2026-01-31";
                return Err(row.error("has a number at installation, and none at removal", remedy));
            }
            _ => {
                let start = self.moment(installed, start)?;
                let end = end.map(|(column, cell)| self.moment(column, cell));
                self.elapsed(row, start, end.transpose()?)?
            }
        };
        let is_open = removed.is_some() && !self.picker.has_any(&[Role::Failed]);
        let outcome = match is_open || self.cell(row, Role::Status).is_some() {
            true => self.outcome(row)?,
            false => None,
        };
        match outcome.map_or(failed.is_some() || is_open, |outcome| {
            outcome != Outcome::Unfinished
        }) {
            true if end.is_none() => Err(row.error("has a failure without its date", "fill it in")),
            true => self.add(row, Record::failed(age)),
            false => self.add(row, Record::running(age)),
        }
    }

    /// Successive rows of one part of one machine bound a life.
    fn orders(&mut self, date: &'a Column<'a>) -> Result<()> {
        let machine: Vec<&Column> = self.picker.every(&[Role::Machine]);
        let (part, group) = (self.picker.get(Role::Part), self.picker.get(Role::Group));
        let fixed = group.filter(|group| part.is_none() && !group.says(&MAKE));
        let (mut places, mut index) = (Vec::<Vec<(f64, Row)>>::new(), HashMap::new());
        for &row in &self.body.rows {
            let columns = machine.iter().copied().chain(part).chain(fixed);
            let key = columns.map(|column| match column.cell(row) {
                None if column.says(&POSITION) => Ok(String::new()),
                _ => Ok(fold(self.needed(row, column)?.text)),
            });
            let at = *index
                .entry(key.collect::<Result<Vec<_>>>()?)
                .or_insert(places.len());
            places.resize_with(places.len().max(at + 1), Vec::new);
            places[at].push((self.moment(date, self.needed(row, date)?)?, row));
            self.group(row)?;
            // A first order ends no life, but one that replaced nothing must not start one.
            if self.cell(row, Role::Status).is_some() {
                self.outcome(row)?;
            }
        }
        for mut rows in places {
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (at, &(start, row)) in rows.iter().enumerate() {
                let next = rows.get(at + 1).map(|next| next.1);
                let age = self.elapsed(row, start, rows.get(at + 1).map(|next| next.0))?;
                let has_failed = match next {
                    Some(next) => self.outcome(next)? != Some(Outcome::Unfinished),
                    None => false,
                };
                if let Some(next) = next.filter(|_| age == 0.0) {
                    let problem =
                        format!("replaces the same part as {} on the same date", row.place());
                    let remedy = "remove one of the two; if they are two parts, list the columns that tell them apart with `unit_column`";
                    return Err(next.error(problem, remedy));
                }
                self.add(
                    row,
                    if has_failed {
                        Record::failed(age)
                    } else {
                        Record::running(age)
                    },
                )?;
                if next.is_none() {
                    let names = machine
                        .iter()
                        .filter_map(|column| row.get(column.heading.column));
                    self.records.in_place.push(InPlace {
                        machine: names.map(|cell| cell.text).collect::<Vec<_>>().join(" "),
                        part: part
                            .or(group)
                            .and_then(|column| row.get(column.heading.column))
                            .map(|cell| cell.text.to_owned()),
                        age,
                        place: row.place(),
                    });
                }
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Records> {
        let plain = self
            .clocks
            .values()
            .filter(|clock| clock.origin().is_none());
        let mut units = plain.filter_map(Clock::unit);
        if let Some(first) = units.next() {
            if let Some(other) = units.find(|other| !is_same_unit(other.label(), first.label())) {
                let problem = format!(
                    "has ages in both {} and {}",
                    quoted(first.label()),
                    quoted(other.label())
                );
                return Err(self.body.error(problem, "give them all in one unit"));
            }
            self.records.time_unit = Some(first);
        }
        let Records {
            groups,
            notes,
            warnings,
            columns,
            ..
        } = &mut self.records;
        if groups.is_empty() {
            return Err(self.body.error(
                "has no row with an age",
                "fill them in, or name their column with `age_column`",
            ));
        }
        *columns = roles::account(self.picker);
        *warnings = self.body.warnings();
        let skipped = self.skipped.iter().map(|row| format!("row {row}"));
        warnings.extend(told("rows without an age or a date are left out", skipped));
        warnings.extend(roles::warnings(self.picker));
        notes.extend(self.status.and_then(|status| status.note()));
        if roles::is_unmarked(self.picker) && self.options.failed.is_none() {
            notes.push("no column says which lives failed, so every one that ended is read as a failure; units that still run, or were replaced early, must be listed and marked, or the life comes out too short".into());
        }
        Ok(self.records)
    }
}
