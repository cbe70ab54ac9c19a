//! Tables whose rows belong to the parts of a system: which machine, part and unit each row is of.

use std::collections::BTreeMap;

use super::column::{Column, Content};
use super::roles::named;
use super::vocabulary::{self as usual, MACHINE, PART, POSITION};
use super::{Layout, ReadOptions, Readings};
use crate::error::Result;
use crate::input::entry::nearest;
use crate::input::table::words::{Summary, Vocabulary, words};
use crate::input::table::{Aside, Body, Cell, HEADER_COLUMNS, Heading, Row, Table, listed, quoted};
use crate::model::TimeUnit;

/// The names of a system's entries.
pub(in crate::input) struct PartNames {
    names: Vec<String>,
    /// The first entry of each name, by its words.
    index: BTreeMap<Vec<String>, usize>,
}

impl PartNames {
    pub fn new<'a>(names: impl Iterator<Item = Option<&'a str>>) -> Self {
        let names: Vec<String> = names.map(|name| name.unwrap_or_default().into()).collect();
        let keys = names.iter().map(|name| words(name)).enumerate().rev();
        let index = keys
            .filter(|pair| !pair.1.is_empty())
            .map(|(at, key)| (key, at))
            .collect();
        Self { names, index }
    }

    /// The entry that text names in any letter case, and the unit in a name such as "bearing 2".
    pub fn find(&self, text: &str) -> Option<(usize, String)> {
        let mut key = words(text);
        if let Some(&entry) = self.index.get(&key) {
            let exact = (self.names[entry] != text)
                .then(|| self.names.iter().position(|name| name == text));
            return Some((exact.flatten().unwrap_or(entry), String::new()));
        }
        let number = key.pop().filter(|last| last.parse::<u32>().is_ok())?;
        key.pop_if(|last| last == "no");
        Some((*self.index.get(&key)?, number))
    }

    /// The entry that a table means where it names none.
    pub fn only(&self) -> Option<usize> {
        (self.names.len() == 1).then_some(0)
    }

    /// The name that text may be a slip for.
    fn near(&self, text: &str) -> Option<&str> {
        let lower: Vec<String> = self.names.iter().map(|name| name.to_lowercase()).collect();
        let known: Vec<&str> = lower.iter().map(String::as_str).collect();
        let near = nearest(&text.to_lowercase(), &known, 0.7)?;
        Some(&self.names[known.iter().position(|name| *name == near)?])
    }

    pub fn remedy(&self, text: &str) -> String {
        match self.near(text) {
            Some(near) => format!("did you mean {}?", quoted(near)),
            None => format!(
                "use one of {}",
                listed(self.names.iter().map(|name| quoted(name)))
            ),
        }
    }
}

/// Whose row one is.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::input) struct Owner {
    /// Empty where the table names none, as `unit` is.
    pub machine: String,
    pub entry: usize,
    pub unit: String,
}

/// The headers of the columns of names, where the caller states them.
#[derive(Default, Clone, Copy)]
pub(in crate::input) struct NameColumns<'a> {
    pub machine: Option<&'a str>,
    pub part: Option<&'a str>,
}

pub(in crate::input) struct Listing<'a> {
    pub body: Body<'a>,
    pub machine: Option<Heading>,
    pub part: Option<Heading>,
    pub position: Option<Heading>,
    /// By the number of the row. A row that names no known part has none.
    pub owners: BTreeMap<u32, Owner>,
    /// The first cell of each name that matches no part.
    strangers: Vec<Cell<'a>>,
}

impl<'a> Listing<'a> {
    /// The table under its row of words with most known headers, if it has one.
    pub fn of(table: &'a Table, names: &PartNames, stated: NameColumns) -> Result<Option<Self>> {
        let known = |row: &Row| {
            let is_known = |heading: &Heading| {
                usual::names_unit(heading)
                    + usual::names_time(heading)
                    + usual::names_level(heading)
                    > 0
                    || [&MACHINE, &PART, &POSITION, &usual::REPLACED, &usual::STATE]
                        .iter()
                        .any(|list| list.has_any(&heading.words))
                    || [stated.machine, stated.part].contains(&Some(heading.text.as_str()))
            };
            row.cells()
                .take(HEADER_COLUMNS)
                .map(Heading::of)
                .filter(is_known)
                .count()
        };
        let is_figures = |row: &Row| row.cells().len() > 2 && row.cells().any(Cell::is_value);
        let above = table.top().take_while(|row| !is_figures(row));
        let rows: Vec<Row> = above
            .filter(|row| !row.cells().any(Cell::is_value))
            .collect();
        let covers = |row: &Row| {
            row.below()
                .next()
                .is_none_or(|next| next.cells().len() <= row.cells().len() + 1)
        };
        let best = rows.into_iter().rev().filter(covers).max_by_key(known);
        let is_header = |row: &Row| {
            let heads_parts = row.cells().any(|cell| PART.has_phrase(&words(cell.text)));
            known(row) > usize::from(!heads_parts && table.rows().any(|own| own.cells().len() > 1))
        };
        let Some(header) = best.filter(is_header) else {
            return Ok(None);
        };
        let mut body = Body::under(header)?;
        body.leave_out(|row| match names.find(row.first().text) {
            None if Summary::of(row.first().text) == Summary::Surely => Some(Aside::Totals),
            None if row.cells().len() == 1 && row.first().text.contains(' ') => Some(Aside::Note),
            _ => None,
        });
        let all = Column::all(&body);
        let is_name = |column: &&Column| {
            let is_numbering = column.content == Content::WholeNumbers
                && usual::names_time(column.heading) + usual::names_level(column.heading) == 0;
            // Some parts may have their positions numbered, and others named.
            let is_position = column.is_numeric() && POSITION.has_phrase(&column.heading.words);
            (is_numbering
                || is_position
                || matches!(column.content, Content::Text | Content::Nothing))
                && !column.holds_units(false)
        };
        let find =
            |name: Option<&str>, role| name.map(|name| named(&body, &all, name, role)).transpose();
        let (machine, part) = (find(stated.machine, "machine")?, find(stated.part, "part")?);
        let free = |taken: [Option<&Column>; 2]| {
            let taken = taken.map(|column| column.map(Column::index));
            all.iter()
                .filter(is_name)
                .filter(move |column| !taken.contains(&Some(column.index())))
        };
        let headed = |list: &Vocabulary, taken| {
            let says = |column: &&Column| {
                list.has_any(&column.heading.words)
                    && names
                        .find(&column.heading.text)
                        .is_none_or(|_| column.content == Content::Text)
            };
            let own = free(taken).filter(says).filter(|column| {
                !usual::KIND.has_any(&column.heading.words) || PART.has_any(&column.heading.words)
            });
            own.min_by_key(|column| {
                (
                    column.content == Content::Nothing,
                    column.heading.words.len(),
                )
            })
        };
        let matches = |column: &Column| {
            column
                .sample
                .iter()
                .filter(|cell| names.find(cell.text).is_some())
                .count()
        };
        let by_cells = free([machine, None])
            .rev()
            .max_by_key(|column| (matches(column), PART.has_any(&column.heading.words)));
        let part = (part.or(by_cells.filter(|column| matches(column) > 0)))
            .or_else(|| headed(&PART, [machine, None]).filter(|_| names.names != [""]));
        let machine = machine.or_else(|| headed(&MACHINE, [part, None]));
        let is_unit = |column: &&Column| {
            usual::names_unit(column.heading) == 2 && column.content != Content::Nothing
        };
        let position =
            headed(&POSITION, [machine, part]).or_else(|| free([machine, part]).find(is_unit));
        let is_filled = |column: &&Column| column.labels().names.iter().len() > 0;
        let [machine, part, position] =
            [machine, part, position].map(|column| column.filter(is_filled));
        let labels = |column: Option<&Column>| column.map(Column::filled_down).transpose();
        let (machines, parts) = (labels(machine)?, labels(part)?);
        let (mut owners, mut strangers) = (BTreeMap::new(), Vec::new());
        let entries: Vec<_> = part
            .iter()
            .flat_map(|column| &column.labels().names)
            .map(|name| names.find(name))
            .collect();
        let mut seen = 0;
        for (at, row) in body.rows.iter().enumerate() {
            let label = parts.as_ref().map(|labels| labels[at] as usize);
            let found = label.map_or(names.only().map(|entry| (entry, String::new())), |label| {
                entries[label].clone()
            });
            let is_first = label == Some(seen);
            seen += usize::from(is_first);
            let Some((entry, number)) = found else {
                strangers.extend(
                    part.and_then(|column| body.rows[at].get(column.index()))
                        .filter(|_| is_first),
                );
                continue;
            };
            let machine = machine
                .zip(machines.as_ref())
                .map(|(column, labels)| column.labels().names[labels[at] as usize]);
            let unit = position
                .and_then(|column| row.get(column.index()))
                .filter(|cell| !cell.is_mark());
            let owner = Owner {
                machine: machine.unwrap_or_default().to_owned(),
                entry,
                unit: unit.map_or(number, |cell| cell.text.to_owned()),
            };
            owners.insert(row.number(), owner);
        }
        let [machine, part, position] =
            [machine, part, position].map(|column| Some(column?.heading.clone()));
        let places: Vec<_> = strangers
            .iter()
            .map(|cell: &Cell| (cell.row, cell.column))
            .collect();
        let cell = |(row, column): (u32, usize)| {
            body.rows[body
                .rows
                .binary_search_by_key(&row, |row| row.number())
                .ok()?]
            .get(column)
        };
        let strangers = places.into_iter().filter_map(cell).collect();
        Ok(Some(Self {
            body,
            machine,
            part,
            position,
            owners,
            strangers,
        }))
    }

    /// An error at the first name that matches no part. Where `others` may be listed too, only a
    /// slip is one, and the rest make a warning.
    pub fn check_names(&self, names: &PartNames, others: bool) -> Result<Option<String>> {
        let is_wrong =
            |cell: &&Cell| !others || self.owners.is_empty() || names.near(cell.text).is_some();
        if let Some(&cell) = self.strangers.iter().find(is_wrong) {
            return Err(self
                .body
                .table
                .error_in(cell, "matches no part", names.remedy(cell.text)));
        }
        let list = listed(self.strangers.iter().map(|cell| cell.quoted()));
        Ok((!list.is_empty()).then(|| format!("names that match no part are left out: {list}")))
    }

    /// `options`, naming the columns that tell the units of these rows apart.
    fn telling_apart(&self, rows: &[Row], options: &ReadOptions) -> ReadOptions {
        let is_used = |heading: &&Heading| {
            rows.iter()
                .any(|row| row.get(heading.column).is_some_and(|cell| !cell.is_mark()))
        };
        let columns = [&self.machine, &self.position, &self.part]
            .into_iter()
            .flatten();
        let is_numbered = rows.iter().any(|row| {
            self.owners
                .get(&row.number())
                .is_some_and(|own| !own.unit.is_empty())
        });
        let is_needed = |heading: &&Heading| {
            self.part
                .as_ref()
                .is_none_or(|part| part.column != heading.column)
                || self.position.is_none() && (is_numbered || self.machine.is_none())
        };
        let key: Vec<&str> = columns
            .filter(is_used)
            .filter(is_needed)
            .map(|heading| heading.text.as_str())
            .collect();
        let mut options = options.clone();
        let part = || Some(self.part.as_ref()?.text.clone());
        options.unit_column = options
            .unit_column
            .or((!key.is_empty()).then(|| key.join(",")))
            .or_else(part);
        options
    }
}

/// The readings of each entry that is `wanted`, from a column of parts or else by the units' names.
pub(in crate::input) fn by_part(
    table: &Table,
    listing: Option<&Listing>,
    names: &PartNames,
    options: &ReadOptions,
    dates_in: Option<TimeUnit>,
    wanted: &dyn Fn(usize) -> bool,
) -> Result<BTreeMap<usize, Readings>> {
    let mut found = BTreeMap::<usize, Readings>::new();
    if let Some(listing) =
        listing.filter(|own| own.part.is_some() || own.machine.is_some() && names.only().is_some())
    {
        let mut rows = BTreeMap::<usize, Vec<Row>>::new();
        for &row in &listing.body.rows {
            let entry = listing.owners.get(&row.number()).map(|owner| owner.entry);
            if let Some(entry) = entry.filter(|&entry| wanted(entry)) {
                rows.entry(entry).or_default().push(row);
            }
        }
        for (entry, rows) in rows {
            let is_own = |row: u32| rows.binary_search_by_key(&row, |own| own.number()).is_ok();
            let options = listing.telling_apart(&rows, options);
            found.insert(
                entry,
                Readings::of(table.name(), table, &options, dates_in, &is_own)?,
            );
        }
        return Ok(found);
    }
    let heads_parts = |row: Row| {
        row.cells()
            .filter_map(|cell| names.find(&Heading::of(cell).name.join(" ")))
            .nth(1)
            .is_some()
    };
    let layout = table.top().any(heads_parts).then_some(Layout::Columns);
    let options = &ReadOptions {
        layout,
        ..options.clone()
    };
    let all = Readings::of(table.name(), table, options, dates_in, &|_| true)?;
    for unit in all.units() {
        let bare = unit.name().split(['(', '[']).next().unwrap_or_default();
        let entry = names.find(unit.name()).or_else(|| names.find(bare));
        let Some(entry) = entry.map(|pair| pair.0).or(names.only()) else {
            let problem = format!(
                "has readings of {}, which matches no part",
                quoted(unit.name())
            );
            let remedy = format!(
                "name the parts in a column headed Part; {}",
                names.remedy(unit.name())
            );
            return Err(table.error(Some(unit.readings()[0].place()), problem, remedy));
        };
        let empty = || Readings {
            warnings: all.warnings.clone(),
            ..all.without_units()
        };
        found
            .entry(entry)
            .or_insert_with(empty)
            .units
            .push(unit.clone());
    }
    found.retain(|&entry, _| wanted(entry));
    Ok(found)
}

/// `options`, with the columns that name the part and the unit in a machine's workbook.
pub(in crate::input) fn with_names(table: &Table, options: &ReadOptions) -> Result<ReadOptions> {
    let names = PartNames::new([Some("?"); 2].into_iter());
    let listing = Listing::of(table, &names, NameColumns::default())?;
    let Some((listing, part)) = listing
        .as_ref()
        .and_then(|own| Some((own, own.part.as_ref()?)))
    else {
        return Ok(options.clone());
    };
    let mut options = listing.telling_apart(&listing.body.rows, options);
    options.by = options.by.or(Some(part.text.clone()));
    Ok(options)
}
