//! Tables whose rows belong to the parts of a system: which machine, part and unit each row is of.

use std::collections::BTreeMap;

use super::vocabulary::{self as usual, MACHINE, PART, POSITION};
use super::{Layout, ReadOptions, Readings};
use crate::error::Result;
use crate::input::entry::nearest;
use crate::input::table::words::{Summary, Vocabulary, words};
use crate::input::table::{
    Aside, Body, Cell, Column, Content, Heading, Picker, Question, Row, Table, listed, quoted, told,
};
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

    /// The same for the name of a unit, which may end in brackets.
    pub fn find_bare(&self, text: &str) -> Option<(usize, String)> {
        (self.find(text)).or_else(|| self.find(text.split(['(', '[']).next()?))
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Machine,
    Part,
}

impl Question for Role {}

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

/// The row of words with most known headers, if the table has one.
fn header<'a>(table: &'a Table, stated: NameColumns) -> Option<Row<'a>> {
    let is_known = |heading: &Heading| {
        let lists = [&MACHINE, &PART, &POSITION, &usual::REPLACED, &usual::STATE];
        usual::names_unit(heading) + usual::names_time(heading) + usual::names_level(heading) > 0
            || lists.iter().any(|list| list.has_any(&heading.words))
            || [stated.machine, stated.part].contains(&Some(heading.text.as_str()))
    };
    let known = |row: &Row| row.leading().map(Heading::of).filter(is_known).count();
    let covers = |row: &Row| {
        let next = row.below().next();
        !row.has_value() && next.is_none_or(|next| next.cells().len() <= row.cells().len() + 1)
    };
    let above = (table.top()).take_while(|row| row.cells().len() <= 2 || !row.has_value());
    let rows: Vec<Row> = above.filter(covers).collect();
    rows.into_iter().rev().max_by_key(known).filter(|row| {
        let heads_parts = row.cells().any(|cell| PART.has_phrase(&words(cell.text)));
        known(row) > usize::from(!heads_parts && table.rows().any(|own| own.cells().len() > 1))
    })
}

fn holds_names(column: &Column) -> bool {
    let is_numbering = column.content == Content::WholeNumbers
        && usual::names_time(column.heading) + usual::names_level(column.heading) == 0;
    // Some parts may have their positions numbered, and others named.
    let is_position = column.is_numeric() && POSITION.has_phrase(&column.heading.words);
    (is_numbering || is_position || matches!(column.content, Content::Text | Content::Nothing))
        && !column.holds_units(false)
}

/// The columns of machines, of parts and of positions.
fn name_columns<'a>(
    mut picker: Picker<'a, Role>,
    names: &PartNames,
    stated: NameColumns,
) -> Result<[Option<&'a Column<'a>>; 3]> {
    picker.give(Role::Machine, stated.machine)?;
    picker.give(Role::Part, stated.part)?;
    let headed = |picker: &Picker<'a, Role>, list: &Vocabulary| {
        let own = picker.those(|column| {
            let words = &column.heading.words;
            (list.has_any(words) && holds_names(column))
                && (column.content == Content::Text || names.find(&column.heading.text).is_none())
                && (!usual::KIND.has_any(words) || PART.has_any(words))
        });
        let rank = |own: &&Column| (own.content == Content::Nothing, own.heading.words.len());
        own.into_iter().min_by_key(rank)
    };
    let matches = |column: &Column| {
        let cells = column.sample.iter();
        cells.filter(|cell| names.find(cell.text).is_some()).count()
    };
    let by_cells = (picker.those(|column| holds_names(column) && matches(column) > 0)).into_iter();
    let rank = |column: &&Column| (matches(column), PART.has_any(&column.heading.words));
    let part = (picker.get(Role::Part).or(by_cells.rev().max_by_key(rank)))
        .or_else(|| headed(&picker, &PART).filter(|_| names.names != [""]));
    picker.take(Role::Part, part);
    let machine = (picker.get(Role::Machine)).or_else(|| headed(&picker, &MACHINE));
    picker.take(Role::Machine, machine);
    let units = picker.those(|own| {
        usual::names_unit(own.heading) == 2 && own.content != Content::Nothing && holds_names(own)
    });
    let position = headed(&picker, &POSITION).or(units.first().copied());
    let is_filled = |column: &&Column| !column.labels().names.is_empty();
    Ok([machine, part, position].map(|column| column.filter(is_filled)))
}

impl<'a> Listing<'a> {
    /// The table under its header, if it has one.
    pub fn of(table: &'a Table, names: &PartNames, stated: NameColumns) -> Result<Option<Self>> {
        let Some(header) = header(table, stated) else {
            return Ok(None);
        };
        let mut body = Body::under(header)?;
        body.leave_out(|row| match names.find(row.first().text) {
            None if Summary::of(row.first().text) == Summary::Surely => Some(Aside::Totals),
            None if row.cells().len() == 1 && row.first().text.contains(' ') => Some(Aside::Note),
            _ => None,
        });
        let all = Column::all(&body);
        let [machine, part, position] = name_columns(Picker::new(&body, &all), names, stated)?;
        let down = |column: Option<_>| column.map(Column::names_down).transpose();
        let (machines, parts) = (down(machine)?, down(part)?);
        let (mut owners, mut strangers, mut known) = (BTreeMap::new(), Vec::new(), BTreeMap::new());
        for (at, &row) in body.rows.iter().enumerate() {
            let found = match parts.as_ref().zip(part) {
                None => names.only().map(|entry| (entry, String::new())),
                Some((parts, column)) => {
                    Option::clone(known.entry(parts[at]).or_insert_with(|| {
                        let found = names.find(parts[at]);
                        strangers.extend(row.get(column.index()).filter(|_| found.is_none()));
                        found
                    }))
                }
            };
            let Some((entry, number)) = found else {
                continue;
            };
            let unit = position.and_then(|column| column.cell(row));
            let owner = Owner {
                machine: machines.as_ref().map_or("", |names| names[at]).to_owned(),
                entry,
                unit: unit.map_or(number, |cell| cell.text.to_owned()),
            };
            owners.insert(row.number(), owner);
        }
        let [machine, part, position] =
            [machine, part, position].map(|column| Some(column?.heading.clone()));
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
            return Err(cell.error("matches no part", names.remedy(cell.text)));
        }
        let strangers = self.strangers.iter().map(|cell| cell.quoted());
        Ok(told("names that match no part are left out", strangers))
    }

    /// `options`, naming the columns that tell the units of these rows apart.
    fn telling_apart(&self, rows: &[Row], options: &ReadOptions) -> ReadOptions {
        let is_used = |own: &&Heading| rows.iter().any(|row| row.known(own.column).is_some());
        let columns = [&self.machine, &self.position, &self.part];
        let mut owners = rows.iter().filter_map(|row| self.owners.get(&row.number()));
        let is_numbered = owners.any(|own| !own.unit.is_empty());
        let is_needed = |heading: &&Heading| {
            self.part
                .as_ref()
                .is_none_or(|part| part.column != heading.column)
                || self.position.is_none() && (is_numbered || self.machine.is_none())
        };
        let key = (columns.into_iter().flatten().filter(is_used)).filter(is_needed);
        let key: Vec<&str> = key.map(|heading| heading.text.as_str()).collect();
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
        let entry = names.find_bare(unit.name());
        let Some(entry) = entry.map(|pair| pair.0).or(names.only()) else {
            let problem = format!(
                "has readings of {}, which matches no part",
                quoted(unit.name())
            );
            let remedy = format!(
                "name the parts in a column headed Part; {}",
                names.remedy(unit.name())
            );
            return Err(table.at(unit.readings()[0].place()).error(problem, remedy));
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
