//! Gives roles to columns: as the caller names them, or as tests single them out.

use super::column::Column;
use super::options::{RecordColumns, RecordOptions};
use crate::error::{Error, Result};
use crate::input::table::{Body, listed};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Group,
    Age,
    Status,
    Count,
    Entry,
    /// The ages at which a unit was last seen working, and found failed.
    Lower,
    Upper,
    /// The ages of failures and of suspensions; or, beside an age, their numbers.
    Failures,
    Suspensions,
    /// The units that were inspected at an age, of which `Failures` had failed.
    Inspected,
    /// The start of a life, and its end by a failure or by any removal.
    Installed,
    Failed,
    Removed,
    /// Of a work order. Several columns may together name its machine.
    Date,
    Machine,
    Part,
}

impl Role {
    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub(super) type Test<'t> = &'t dyn Fn(&Column) -> bool;

/// The columns of a table, with the roles that they have so far.
pub(super) struct Picker<'a> {
    pub body: &'a Body<'a>,
    pub all: &'a [Column<'a>],
    read: Vec<(Role, &'a Column<'a>)>,
}

pub(super) fn names(columns: &[&Column]) -> String {
    listed(columns.iter().map(|column| column.heading.quoted()))
}

impl<'a> Picker<'a> {
    /// With the roles that the options give.
    pub fn new(body: &'a Body<'a>, all: &'a [Column<'a>], options: &RecordOptions) -> Result<Self> {
        let mut picker = Self {
            body,
            all,
            read: Vec::new(),
        };
        let given = [
            (Role::Group, &options.by),
            (Role::Age, &options.age_column),
            (Role::Status, &options.status_column),
            (Role::Count, &options.count_column),
            (Role::Entry, &options.entry_column),
            (Role::Lower, &options.lower_column),
            (Role::Upper, &options.upper_column),
            (Role::Installed, &options.installed_column),
            (Role::Removed, &options.removed_column),
            (Role::Date, &options.date_column),
        ];
        let given = given
            .into_iter()
            .filter_map(|(role, name)| Some((role, name.as_deref()?)));
        let machines = options.unit_column.iter().flat_map(|list| list.split(','));
        for (role, name) in given.chain(machines.map(|name| (Role::Machine, name))) {
            let headed = body.headed(name);
            let is_it = |column: &&Column| matches!(headed[..], [one] if one.column == column.heading.column);
            let column = all
                .iter()
                .find(is_it)
                .ok_or_else(|| picker.question(role, &[]))?;
            if let Some(other) = picker.role_of(column).filter(|&other| other != Role::Group) {
                let problem = format!(
                    "is named for both the {} and the {}",
                    other.name(),
                    role.name()
                );
                return Err(body.error_in(column.heading, &problem, "name a column for each"));
            }
            picker.take(role, column);
        }
        Ok(picker)
    }

    pub fn every(&self, role: Role) -> impl Iterator<Item = &'a Column<'a>> {
        self.read
            .iter()
            .filter(move |pair| pair.0 == role)
            .map(|pair| pair.1)
    }

    pub fn get(&self, role: Role) -> Option<&'a Column<'a>> {
        self.every(role).next()
    }

    pub fn has_any(&self, roles: &[Role]) -> bool {
        self.read.iter().any(|pair| roles.contains(&pair.0))
    }

    fn role_of(&self, column: &Column) -> Option<Role> {
        Some(self.read.iter().find(|pair| pair.1.is(column))?.0)
    }

    /// The columns without a role that pass a test.
    pub fn those(&self, test: impl Fn(&Column) -> bool) -> Vec<&'a Column<'a>> {
        let is_one = |column: &&Column| self.role_of(column).is_none() && test(column);
        self.all.iter().filter(is_one).collect()
    }

    pub fn take(&mut self, role: Role, column: &'a Column<'a>) {
        self.read.push((role, column));
    }

    /// Gives a role that is still free to the column that passes the first test that any passes.
    /// Returns whether the role has a column; several that pass are a question.
    pub fn find(&mut self, role: Role, tests: &[Test]) -> Result<bool> {
        let mut found = tests.iter().map(|test| self.those(test));
        match found.find(|found| !found.is_empty()).as_deref() {
            _ if self.has_any(&[role]) => {}
            Some(&[column]) => self.take(role, column),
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
        let (name, all) = (role.name(), Vec::from_iter(self.all));
        let problem = match candidates {
            [] => format!("has no {name} column among {}", names(&all)),
            some => format!(
                "has several columns that may hold the {name}: {}",
                names(some)
            ),
        };
        let (option, other) = match role {
            Role::Group | Role::Part => ("by".into(), ""),
            Role::Machine => ("unit_column".into(), ""),
            Role::Failed => ("removed_column".into(), ""),
            Role::Age => ("age_column".into(), "; readings of wear are for `fit`"),
            Role::Date => (
                "date_column".into(),
                ", or the two ends of a life with `installed_column` and `removed_column`",
            ),
            _ => (format!("{name}_column"), ""),
        };
        let remedy = format!("name one by its header or letter with `{option}`{other}");
        self.body.error(problem, remedy)
    }

    /// Which columns were read as what, from left to right.
    pub fn account(&self) -> RecordColumns {
        let mut account = RecordColumns::default();
        for column in self.all {
            let header = column.heading.text.clone();
            let is_group = self.get(Role::Group).is_some_and(|group| group.is(column));
            let role = if is_group {
                Some(Role::Group)
            } else {
                self.role_of(column)
            };
            let name = role.map(Role::name);
            match (
                account
                    .read
                    .iter_mut()
                    .find(|pair| Some(&pair.0) == name.as_ref()),
                name,
            ) {
                (Some(pair), _) => pair.1 += &format!(",{header}"),
                (None, Some(name)) => account.read.push((name, header)),
                (None, None) => account.unread.push(header),
            }
        }
        account
    }
}
