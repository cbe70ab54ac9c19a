//! Which column of a table of today's state holds what.

use super::TodayOptions;
use crate::error::Result;
use crate::input::readings::listing::Listing;
use crate::input::readings::vocabulary::{self as usual, REPLACED};
use crate::input::table::words::Vocabulary;
use crate::input::table::{Cell, Column, Content, Heading, Picker, Question, Row, told};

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
    /// The name of a machine, a part or a position.
    Name,
}

impl Question for Role {
    fn option(self) -> Option<&'static str> {
        (self == Self::Time).then_some("`date_column`")
    }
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

pub(super) type Roles<'a> = Picker<'a, Role>;

impl<'a> Roles<'a> {
    pub fn of(listing: &'a Listing, all: &'a [Column<'a>], options: &TodayOptions) -> Result<Self> {
        let mut roles = Self::new(&listing.body, all);
        let names = [&listing.machine, &listing.part, &listing.position];
        let is_name =
            |own: &Column| (names.into_iter().flatten()).any(|it| it.column == own.index());
        roles.take(Role::Name, roles.those(is_name));
        roles.give_alone(Role::Level, options.level_column.as_deref())?;
        roles.give_alone(Role::Time, options.date_column.as_deref())?;
        let stated = [Role::Level, Role::Time].map(|role| roles.get(role).map(|_| role));
        for column in roles.those(|_| true) {
            if let Some(role) = role(column).filter(|&role| !stated.contains(&Some(role))) {
                roles.take(role, [column]);
            }
        }
        Ok(roles)
    }

    /// A row's cell, unless that is empty or says "not known".
    pub fn cell(&self, row: Row<'a>, role: Role) -> Option<(Cell<'a>, &'a Heading)> {
        let column = self.get(role)?;
        Some((column.cell(row)?, column.heading))
    }

    /// Whether an unread column holds measured figures.
    pub fn has_figures(&self) -> bool {
        let is_aside = |own: &Heading| usual::names_aside(own) || usual::names_numbering(own);
        let found = self.those(|own| own.content == Content::Numbers && !is_aside(own.heading));
        !found.is_empty()
    }

    /// An error if two columns hold one thing.
    pub fn check_single(&self) -> Result<()> {
        for column in self.all {
            let role = self.role_of(column).filter(|&role| role != Role::Name);
            if let Some(first) = role.and_then(|role| self.get(role).filter(|own| !own.is(column)))
            {
                let remedy = match role {
                    Some(Role::Level) => "name the right one with `level_column`",
                    Some(Role::Time) => "name the right one with `date_column`",
                    _ => "keep one of them, and head dates Read on, Last replaced or Next stop",
                };
                let problem = format!("may hold the same as {}", first.heading.quoted());
                return Err(column.error(problem, remedy));
            }
        }
        Ok(())
    }

    pub fn unread(&self) -> Option<String> {
        let unread = self.those(|column| column.content != Content::Nothing);
        told(
            "columns that are not read",
            unread.iter().map(|own| own.heading.quoted()),
        )
    }
}
