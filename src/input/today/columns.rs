//! Which column of a table of today's state holds what.

use super::TodayOptions;
use crate::error::Result;
use crate::input::readings::column::{Column, Content};
use crate::input::readings::listing::Listing;
use crate::input::readings::roles::named;
use crate::input::readings::vocabulary::{self as usual, REPLACED};
use crate::input::table::words::Vocabulary;
use crate::input::table::{Cell, Heading, Row, listed, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Level,
    /// The unit of measure of each row's level.
    LevelUnit,
    ReadOn,
    ReadAgo,
    Age,
    ReplacedOn,
    NextStop,
    Today,
    /// Any other time or date: that of a reading or of a work order.
    Time,
}

static READ: Vocabulary = Vocabulary::new(
    "read reading inspected inspection measured measurement checked check seen gemessen messung* \
     geprüft inspektion* mesuré mesure relevé medido medición",
);
static INSTALLED: Vocabulary = Vocabulary::new(
    "install* fitted mounted commission* new einbau* eingebaut montage pose instala*",
);
static STOP: Vocabulary =
    Vocabulary::new("stop shutdown outage turnaround visit stillstand* arrêt parada");
static NEXT: Vocabulary = Vocabulary::new("next until nächst* prochain próxima");
static PAST: Vocabulary = Vocabulary::new("ago since seit vor depuis desde");
static AGE: Vocabulary = Vocabulary::new(
    "age alter âge edad idade età leeftijd running operating service betriebs* tsn",
);
static TODAY: Vocabulary = Vocabulary::new("today todaysdate asof heute stichtag");
static LIMIT: Vocabulary =
    Vocabulary::new("limit threshold rate tolerance nominal remaining cost grenz* seuil límite");

fn role(column: &Column) -> Option<Role> {
    let (heading, words) = (column.heading, &column.heading.words);
    let says = |list: &Vocabulary| list.has_any(words);
    let is_renewal = says(&REPLACED) || says(&INSTALLED);
    let may_be_dates = matches!(column.content, Content::Dates | Content::Nothing)
        || usual::DATE.has_any(words)
        || words.last().is_some_and(|last| last == "on");
    Some(match () {
        _ if says(&NEXT) && says(&STOP) => Role::NextStop,
        _ if says(&NEXT) || says(&LIMIT) || column.marks_replacements() => return None,
        _ if TODAY.has_phrase(words) => Role::Today,
        _ if usual::names_level(heading) == 2 && column.is_numeric() && !may_be_dates => {
            Role::Level
        }
        _ if says(&PAST) && is_renewal && !may_be_dates => Role::Age,
        _ if says(&PAST) && says(&READ) => Role::ReadAgo,
        _ if is_renewal || says(&PAST) && may_be_dates => Role::ReplacedOn,
        _ if says(&READ)
            && may_be_dates
            && (column.content != Content::Nothing || usual::names_level(heading) == 0) =>
        {
            Role::ReadOn
        }
        _ if column.holds_units(false) => Role::LevelUnit,
        _ if column.content == Content::Dates => Role::Time,
        _ if says(&AGE) => Role::Age,
        _ if usual::names_time(heading) == 2 => Role::Time,
        _ if usual::names_level(heading) > 0 && !words.iter().any(|word| word == "unit") => {
            Role::Level
        }
        _ => return None,
    })
}

/// The columns beside those of names.
pub(super) struct Columns {
    read: Vec<(Role, Heading)>,
    unread: Vec<Heading>,
    /// Whether an unread one holds measured figures.
    pub has_figures: bool,
}

impl Columns {
    pub fn of(listing: &Listing, options: &TodayOptions) -> Result<Self> {
        let all = Column::all(&listing.body);
        let level = options
            .level_column
            .as_ref()
            .map(|name| named(&listing.body, &all, name, "level"));
        let level = level.transpose()?.map(Column::index);
        let date = options
            .date_column
            .as_ref()
            .map(|name| named(&listing.body, &all, name, "date"));
        let date = date.transpose()?.map(Column::index);
        let names = [&listing.machine, &listing.part, &listing.position]
            .map(|own| own.as_ref().map(|own| own.column));
        let mut columns = Self {
            read: Vec::new(),
            unread: Vec::new(),
            has_figures: false,
        };
        for column in all
            .iter()
            .filter(|column| !names.contains(&Some(column.index())))
        {
            let stated = [(level, Role::Level), (date, Role::Time)];
            let own = stated.iter().find(|pair| pair.0 == Some(column.index()));
            let is_open = |role: &Role| {
                stated
                    .iter()
                    .all(|pair| pair.0.is_none() || pair.1 != *role)
            };
            match own.map(|pair| pair.1).or(role(column).filter(is_open)) {
                Some(role) => columns.read.push((role, column.heading.clone())),
                None if column.content == Content::Nothing => {}
                None => {
                    let is_aside = usual::names_aside(column.heading)
                        || usual::names_numbering(column.heading);
                    columns.has_figures |= column.content == Content::Numbers && !is_aside;
                    columns.unread.push(column.heading.clone());
                }
            }
        }
        Ok(columns)
    }

    pub fn get(&self, role: Role) -> Option<&Heading> {
        self.read
            .iter()
            .find(|pair| pair.0 == role)
            .map(|pair| &pair.1)
    }

    /// A row's cell, unless that is empty or says "not known".
    pub fn cell<'a>(&self, row: Row<'a>, role: Role) -> Option<(Cell<'a>, &Heading)> {
        let heading = self.get(role)?;
        Some((
            row.get(heading.column).filter(|cell| !cell.is_mark())?,
            heading,
        ))
    }

    /// An error if two columns hold one thing.
    pub fn check_single(&self, listing: &Listing) -> Result<()> {
        for (role, heading) in &self.read {
            if let Some(first) = self
                .get(*role)
                .filter(|first| first.column != heading.column)
            {
                let remedy = match role {
                    Role::Level => "name the right one with `level_column`",
                    Role::Time => "name the right one with `date_column`",
                    _ => "keep one of them, and head dates Read on, Last replaced or Next stop",
                };
                return Err(listing.body.error_in(
                    heading,
                    &format!("may hold the same as {}", first.quoted()),
                    remedy,
                ));
            }
        }
        Ok(())
    }

    pub fn unread(&self) -> Option<String> {
        let names = listed(self.unread.iter().map(|heading| quoted(&heading.text)));
        (!names.is_empty()).then(|| format!("columns that are not read: {names}"))
    }
}
