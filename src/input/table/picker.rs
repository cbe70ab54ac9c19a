//! Gives roles to columns: as the caller names them, or as tests single them out. Where neither
//! settles one, it asks.

use std::collections::BTreeSet;
use std::fmt::Debug;

use super::{Body, Column, letters, listed, names, quoted, told};
use crate::error::{Error, Result};

/// The roles of one kind of table, and how a caller answers a question about each.
pub(crate) trait Question: Copy + PartialEq + Debug {
    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The option that names its column, where that is not `name_column`.
    fn option(self) -> Option<&'static str> {
        None
    }
}

pub(crate) type Test<'t> = &'t dyn Fn(&Column) -> bool;
pub(crate) type Columns<'a> = Vec<&'a Column<'a>>;

/// Which columns were `read`, each as a phrase, and which not.
pub(crate) fn account(read: impl Iterator<Item = String>, unread: &[String]) -> String {
    let unread = told("; not read", unread.iter().map(|header| quoted(header)));
    Vec::from_iter(read).join(", ") + &unread.unwrap_or_default()
}

/// The columns of a table, with the roles that they have so far.
pub(crate) struct Picker<'a, Role> {
    pub body: &'a Body<'a>,
    pub all: &'a [Column<'a>],
    read: Vec<(Role, &'a Column<'a>)>,
    taken: BTreeSet<usize>,
}

impl<'a, Role: Question> Picker<'a, Role> {
    pub fn new(body: &'a Body<'a>, all: &'a [Column<'a>]) -> Self {
        Self {
            body,
            all,
            read: Vec::new(),
            taken: BTreeSet::new(),
        }
    }

    /// The column with this header, or else with this letter, if the caller gives one for a role.
    pub fn named(&self, role: Role, name: Option<&str>) -> Result<Option<&'a Column<'a>>> {
        let Some(name) = name else { return Ok(None) };
        match &self.body.headed(name)[..] {
            several @ [_, _, ..] => {
                let places = listed(several.iter().map(|heading| letters(heading.column)));
                let problem = format!("has several columns {}", quoted(name));
                Err((self.body).error(problem, format!("name one by its letter: {places}")))
            }
            one => {
                let is_it = |column: &&Column| one.iter().any(|own| own.column == column.index());
                (self.all.iter().find(is_it).map(Some)).ok_or_else(|| self.question(role, &[]))
            }
        }
    }

    /// Gives a role to the column that the caller names, if any.
    pub fn give(&mut self, role: Role, name: Option<&str>) -> Result<()> {
        let column = self.named(role, name)?;
        self.take(role, column);
        Ok(())
    }

    /// The same, for a column that must have no role yet.
    pub fn give_alone(&mut self, role: Role, name: Option<&str>) -> Result<()> {
        let column = self.named(role, name)?;
        if let Some((column, other)) = column.and_then(|own| Some((own, self.role_of(own)?))) {
            let problem = format!(
                "is named for both the {} and the {}",
                other.name(),
                role.name()
            );
            return Err(column.error(problem, "name a column for each"));
        }
        self.take(role, column);
        Ok(())
    }

    pub fn take(&mut self, role: Role, columns: impl IntoIterator<Item = &'a Column<'a>>) {
        for column in columns {
            self.read.push((role, column));
            self.taken.insert(column.index());
        }
    }

    /// Takes a role back from the columns that pass a test.
    pub fn release(&mut self, role: Role, test: impl Fn(&Column) -> bool) {
        self.read.retain(|pair| pair.0 != role || !test(pair.1));
        self.taken = self.read.iter().map(|pair| pair.1.index()).collect();
    }

    /// The columns of each of these roles in turn.
    pub fn every(&self, roles: &[Role]) -> Columns<'a> {
        let of = |role| self.read.iter().filter(move |pair| &pair.0 == role);
        roles.iter().flat_map(of).map(|pair| pair.1).collect()
    }

    pub fn get(&self, role: Role) -> Option<&'a Column<'a>> {
        Some(self.read.iter().find(|pair| pair.0 == role)?.1)
    }

    pub fn has_any(&self, roles: &[Role]) -> bool {
        self.read.iter().any(|pair| roles.contains(&pair.0))
    }

    /// The first role that a column was given.
    pub fn role_of(&self, column: &Column) -> Option<Role> {
        Some(self.read.iter().find(|pair| pair.1.is(column))?.0)
    }

    /// The columns without a role that pass a test.
    pub fn those(&self, test: impl Fn(&Column<'a>) -> bool) -> Columns<'a> {
        let is_one = |column: &&Column<'a>| !self.taken.contains(&column.index()) && test(column);
        self.all.iter().filter(is_one).collect()
    }

    /// Gives a role that is still free to the column that passes the first test that any passes.
    /// Returns whether the role has a column; several that pass are a question.
    pub fn find(&mut self, role: Role, tests: &[Test]) -> Result<bool> {
        let mut found = tests.iter().map(|test| self.those(|column| test(column)));
        match found.find(|found| !found.is_empty()).as_deref() {
            _ if self.has_any(&[role]) => {}
            Some(&[column]) => self.take(role, [column]),
            Some(several) => return Err(self.question(role, several)),
            None => return Ok(false),
        }
        Ok(true)
    }

    /// The columns that pass two tests, if each has just one.
    pub fn pair(&self, first: Test, second: Test) -> Option<[&'a Column<'a>; 2]> {
        match (&self.those(first)[..], &self.those(second)[..]) {
            (&[first], &[second]) if !first.is(second) => Some([first, second]),
            _ => None,
        }
    }

    pub fn question(&self, role: Role, candidates: &[&Column]) -> Error {
        let (name, some) = (role.name(), names(candidates));
        let problem = match candidates.len() {
            0 => format!(
                "has no {name} column among {}",
                names(&Vec::from_iter(self.all))
            ),
            1 => format!("has only {some} for the {name}, which may be something else"),
            _ => format!("has several columns that may hold the {name}: {some}"),
        };
        let option = (role.option()).map_or(format!("`{name}_column`"), str::to_owned);
        (self.body).error(
            problem,
            format!("name one by its header or letter with {option}"),
        )
    }
}
