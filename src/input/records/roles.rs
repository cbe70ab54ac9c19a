//! Decides which column holds what, or asks.

use super::column::{Column, Content, MOST_VALUES, unmarked};
use super::options::{RecordColumns, RecordOptions};
use super::status::{Outcome, outcome_of};
use super::vocabulary::{
    BESIDE, COUNT, END, ENTRY, GROUP, INSTALLED, LIFE, LOWER, MACHINE, MAKE, ORDER, PART,
    PERHAPS_COUNT, POSITION, REMOVED, START, STATUS, UPPER,
};
use crate::error::{Error, Result};
use crate::input::readings::vocabulary::{
    KIND, names_level, names_numbering, names_time, names_unit,
};
use crate::input::table::words::words;
use crate::input::table::{Body, Cell, listed};

pub(super) type Role<'a> = Option<&'a Column<'a>>;

/// How the rows give their lives.
#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// An age in each row, and perhaps the one at which the unit was last seen working.
    Ages {
        age: &'a Column<'a>,
        lower: Role<'a>,
    },
    /// Failures and suspensions in a column each: their ages, or their numbers at an `age`.
    Apart {
        age: Role<'a>,
        columns: [&'a Column<'a>; 2],
    },
    /// The start of a life and its end: by a failure, or by any removal.
    Spans {
        installed: &'a Column<'a>,
        failed: Role<'a>,
        removed: Role<'a>,
    },
    /// A row for each replacement.
    Orders { date: &'a Column<'a> },
}

/// The columns that are read.
pub(super) struct Roles<'a> {
    pub form: Form<'a>,
    pub status: Role<'a>,
    pub count: Role<'a>,
    pub entry: Role<'a>,
    pub group: Role<'a>,
    /// In work orders, together they name the machine.
    pub machine: Vec<&'a Column<'a>>,
    pub part: Role<'a>,
    /// Whether nothing tells failures from the rest.
    pub is_unmarked: bool,
    pub unread: Vec<&'a Column<'a>>,
    pub columns: RecordColumns,
}

/// The columns that have no role yet, and the account of those that have.
struct Picker<'a> {
    body: &'a Body<'a>,
    all: &'a [Column<'a>],
    left: Vec<&'a Column<'a>>,
    read: Vec<(&'static str, &'a Column<'a>)>,
}

fn names(columns: &[&Column]) -> String {
    listed(columns.iter().map(|column| column.heading.quoted()))
}

fn is_numbers(column: &Column) -> bool {
    column.content == Content::Numbers
}

/// Whether it holds numbers that neither count the rows nor identify anything.
fn is_figures(column: &Column) -> bool {
    let is_name =
        names_numbering(column.heading) || names_unit(column.heading) > 0 || column.says(&GROUP);
    let is_timed = names_time(column.heading) > 0 || column.says(&LIFE);
    is_numbers(column) && (is_timed || !is_name && !column.numbers_rows())
}

fn is_age(column: &Column) -> bool {
    let is_timed = names_time(column.heading) > u8::from(column.holds_codes());
    is_numbers(column) && (is_timed || column.says(&LIFE)) && !column.says(&BESIDE)
}

fn is_machine(column: &Column) -> bool {
    (names_unit(column.heading) > 0 || column.says(&MACHINE))
        && !column.says(&ORDER)
        && column.repeats
}

fn heads(column: &Column, outcome: Outcome) -> bool {
    outcome_of(&column.heading.words) == Some(outcome)
}

impl<'a> Picker<'a> {
    fn those(&self, test: impl Fn(&Column) -> bool) -> Vec<&'a Column<'a>> {
        self.left
            .iter()
            .copied()
            .filter(|column| test(column))
            .collect()
    }

    fn take(&mut self, role: &'static str, column: &'a Column<'a>) -> &'a Column<'a> {
        self.left.retain(|other| !std::ptr::eq(*other, column));
        self.read.push((role, column));
        column
    }

    /// The column that an option names.
    fn named(&mut self, role: &'static str, name: Option<&str>) -> Result<Role<'a>> {
        let Some(name) = name else { return Ok(None) };
        let found = match self.body.headed(name)[..] {
            [heading] => self
                .all
                .iter()
                .find(|column| column.heading.column == heading.column),
            _ => None,
        };
        let column = found.ok_or_else(|| self.question(role, &[]))?;
        if let Some((other, _)) = self.read.iter().find(|pair| std::ptr::eq(pair.1, column)) {
            let problem = format!("is named for both the {other} and the {role}");
            return Err(self
                .body
                .error_in(column.heading, &problem, "name a column for each"));
        }
        Ok(Some(self.take(role, column)))
    }

    /// The `given` column, or else the only one that passes the first test that any passes.
    fn find(
        &mut self,
        role: &'static str,
        given: Role<'a>,
        tests: &[&dyn Fn(&Column) -> bool],
    ) -> Result<Role<'a>> {
        let found = tests
            .iter()
            .map(|test| self.those(test))
            .find(|found| !found.is_empty());
        match (given, &found.unwrap_or_default()[..]) {
            (None, &[column]) => Ok(Some(self.take(role, column))),
            (None, several @ [_, _, ..]) => Err(self.question(role, several)),
            _ => Ok(given),
        }
    }

    /// The columns that pass the two tests, if each has just one.
    fn pair(&self, tests: [&dyn Fn(&Column) -> bool; 2]) -> Option<[&'a Column<'a>; 2]> {
        match tests
            .map(|test| self.those(test))
            .each_ref()
            .map(|found| &found[..])
        {
            [&[first], &[second]] if !std::ptr::eq(first, second) => Some([first, second]),
            _ => None,
        }
    }

    fn question(&self, role: &str, candidates: &[&Column]) -> Error {
        let problem = match candidates {
            [] => format!(
                "has no {role} column among {}",
                names(&self.all.iter().collect::<Vec<_>>())
            ),
            _ => format!(
                "has several columns that may hold the {role}: {}",
                names(candidates)
            ),
        };
        let option = match role {
            "group" | "part" => "by".into(),
            "machine" => "unit_column".into(),
            "failed" => "removed_column".into(),
            _ => format!("{role}_column"),
        };
        let other = if role == "age" {
            "; readings of wear are for `fit`"
        } else {
            ""
        };
        self.body.error(
            problem,
            format!("name one by its header or letter with `{option}`{other}"),
        )
    }

    /// The column that tells failures from the rest, if one is plain or the caller's values show it.
    fn status(&mut self, given: Role<'a>, failed: Option<&str>) -> Result<Role<'a>> {
        if let Some(failed) = failed {
            let holds =
                |column: &Column| column.values.len() <= MOST_VALUES && column.holds_any(failed);
            let is_named = |column: &Column| column.names_status() && !is_age(column);
            let tests: [&dyn Fn(&Column) -> bool; 3] = [
                &|column| holds(column) && is_named(column),
                &|column| holds(column) && !is_age(column),
                &is_named,
            ];
            let found = self.find("status", given, &tests)?;
            return found.map(Some).ok_or_else(|| self.question("status", &[]));
        }
        let is_plain =
            |column: &Column| column.share_of_outcomes() == 1.0 && !column.says(&POSITION);
        let is_flags =
            |column: &Column| column.names_status() && column.holds_flags() && !is_age(column);
        // Where one column repeats another in other words, either serves.
        let failures = |column: &Column| {
            let outcome = |row| {
                column
                    .cell(row)
                    .and_then(|cell| outcome_of(&words(cell.text)))
            };
            self.body
                .rows
                .iter()
                .map(|&row| outcome(row))
                .collect::<Vec<_>>()
        };
        if let (None, [first, rest @ ..]) = (given, &self.those(is_plain)[..])
            && rest.iter().all(|other| failures(other) == failures(first))
        {
            return Ok(Some(self.take("status", first)));
        }
        let tests: [&dyn Fn(&Column) -> bool; 5] = [
            &|column| is_plain(column) && column.values.len() > 1,
            &is_plain,
            &is_flags,
            &|column| column.names_status() && column.share_of_outcomes() > 0.0,
            &|column| {
                column.names_status()
                    && !is_age(column)
                    && (column.content == Content::Words || column.holds_codes())
            },
        ];
        self.find("status", given, &tests)
    }

    /// A form that rests on dates or on a meter, unless the table gives ages.
    fn dated(
        &mut self,
        [installed, removed, date]: [Role<'a>; 3],
        has_age: bool,
    ) -> Result<Option<Form<'a>>> {
        if let Some(date) = date {
            return Ok(Some(Form::Orders { date }));
        }
        let is_given = installed.or(removed).is_some();
        let is_dates = |column: &Column| column.content == Content::Dates;
        let is_removal =
            |column: &Column| column.says(&REMOVED) && column.content != Content::Words;
        let is_installation = |column: &Column| column.says(&INSTALLED) && !column.says(&REMOVED);
        let meters = self.pair([
            &|column| is_numbers(column) && is_installation(column),
            &|column| is_numbers(column) && is_removal(column) && !column.holds_codes(),
        ]);
        let (dates, ages) = (self.those(is_dates), self.those(is_age));
        let has_orders = self.all.iter().any(|column| column.says(&ORDER));
        if !is_given
            && (has_age
                || ages.iter().any(|column| {
                    column.says(&LIFE) && !is_installation(column) && !is_removal(column)
                }))
        {
            return Ok(None);
        }
        if let (false, [], Some([first, second])) = (
            is_given,
            &dates[..],
            meters.filter(|pair| !pair[0].says(&LIFE)),
        ) {
            let (installed, removed) = (
                self.take("installed", first),
                Some(self.take("removed", second)),
            );
            return Ok(Some(Form::Spans {
                installed,
                failed: None,
                removed,
            }));
        }
        if !is_given && !ages.is_empty() {
            let may_be_orders = !dates.is_empty()
                && !dates.iter().any(|column| is_installation(column))
                && (has_orders || !self.those(is_machine).is_empty());
            let problem = format!(
                "may list lives with their age in {}, or work orders with their date in {}",
                names(&ages),
                names(&dates)
            );
            return match may_be_orders {
                true => Err(self.body.error(
                    problem,
                    "name the one to read with `age_column` or `date_column`",
                )),
                false => Ok(None),
            };
        }
        let is_start = |column: &Column| {
            is_dates(column) && column.says(&START) && !has_orders && dates.len() > 1
        };
        let Some(installed) = self.find(
            "installed",
            installed,
            &[
                &|column| is_dates(column) && is_installation(column),
                &is_start,
            ],
        )?
        else {
            if is_given {
                return Err(self.question("installed", &[]));
            }
            return Ok(self
                .find("date", None, &[&is_dates])?
                .map(|date| Form::Orders { date }));
        };
        let is_end = |column: &Column| {
            matches!(column.content, Content::Dates | Content::Nothing) && !column.holds_flags()
        };
        let failed = self.find(
            "failed",
            None,
            &[&|column| {
                removed.is_none()
                    && is_end(column)
                    && heads(column, Outcome::Failed)
                    && !column.says(&STATUS)
            }],
        )?;
        let ends = |column: &Column| {
            is_end(column)
                && (is_removal(column) || column.says(&END) || heads(column, Outcome::Unfinished))
                && !column.says(&STATUS)
        };
        let removed = self.find(
            "removed",
            removed,
            &[&ends, &|column| failed.is_none() && is_dates(column)],
        )?;
        if failed.or(removed).is_none() {
            let problem = "has dates of installation, and none of removal";
            let remedy = "name their column with `removed_column`; if each row replaces the unit before it, name the dates with `date_column`";
            return Err(self.body.error(problem, remedy));
        }
        Ok(Some(Form::Spans {
            installed,
            failed,
            removed,
        }))
    }

    /// Failures and suspensions in a column each.
    fn apart(&mut self, age: Role<'a>) -> Result<Option<Form<'a>>> {
        let holds = |column: &Column, outcome| {
            matches!(column.content, Content::Numbers | Content::Nothing)
                && heads(column, outcome)
                && !column.says(&INSTALLED)
        };
        let Some(columns) = self.pair([&|column| holds(column, Outcome::Failed), &|column| {
            holds(column, Outcome::Unfinished)
        }]) else {
            return Ok(None);
        };
        let has_other = age.is_some()
            || self
                .those(is_age)
                .iter()
                .any(|column| !columns.iter().any(|own| std::ptr::eq(*own, *column)));
        if !has_other && columns.iter().any(|column| column.holds_flags()) {
            return Ok(None);
        }
        let columns = [
            self.take("failures", columns[0]),
            self.take("suspensions", columns[1]),
        ];
        let age = self.find("age", age, &[&is_age])?;
        Ok(Some(Form::Apart { age, columns }))
    }

    /// The ages, which may come as the two ends of a bracket, or of the time under observation.
    fn ages(
        &mut self,
        [age, lower, upper]: [Role<'a>; 3],
        entry: Role<'a>,
        status: Role<'a>,
    ) -> Result<Form<'a>> {
        let may_hold =
            |column: &Column| matches!(column.content, Content::Numbers | Content::Nothing);
        let has_two =
            age.is_none() && self.those(may_hold).len() + usize::from(upper.is_some()) > 1;
        let is_lower = |column: &Column| {
            has_two && may_hold(column) && column.says(&LOWER) && !column.says(&UPPER)
        };
        let lower = self.find("lower", lower, &[&is_lower])?;
        let span = self.pair([
            &|column| may_hold(column) && column.says(&START),
            &|column| may_hold(column) && column.says(&END),
        ]);
        if let (None, Some([start, end])) = (age.or(lower).or(upper).or(entry), span) {
            let has_gaps = self
                .body
                .rows
                .iter()
                .any(|&row| start.cell(row).and(end.cell(row)).is_none());
            let is_bracket = |cell: &Cell| {
                matches!(
                    outcome_of(&words(cell.text)),
                    Some(Outcome::Before | Outcome::Between)
                )
            };
            if has_gaps || status.is_some_and(|status| status.values.iter().any(is_bracket)) {
                let lower = Some(self.take("lower", start));
                return Ok(Form::Ages {
                    lower,
                    age: self.take("upper", end),
                });
            }
            let problem = format!(
                "has {} and {}, which may mean three things",
                start.heading.quoted(),
                end.heading.quoted()
            );
            let remedy = "name the first with `entry_column` if observation began at that age, with `lower_column` if the failure lies between the two, or with `installed_column` if the life began there";
            return Err(self.body.error(problem, remedy));
        }
        let is_end =
            |column: &Column| may_hold(column) && (column.says(&UPPER) || column.says(&END));
        let role = if lower.is_some() { "upper" } else { "age" };
        let has_start = lower.or(entry).is_some();
        let tests: [&dyn Fn(&Column) -> bool; 5] = [
            &|column| has_start && is_end(column),
            &|column| is_age(column) && column.says(&LIFE),
            &is_age,
            &|column| is_figures(column) && !column.holds_codes(),
            &is_numbers,
        ];
        let age = self.find(role, upper.or(age), &tests)?;
        Ok(Form::Ages {
            age: age.ok_or_else(|| self.question(role, &[]))?,
            lower,
        })
    }

    /// The columns that name the machine in work orders.
    fn machine(&mut self, mut given: Vec<&'a Column<'a>>) -> Result<Vec<&'a Column<'a>>> {
        if given.is_empty() {
            let may_be = |column: &Column| {
                column.content == Content::Words
                    && column.repeats
                    && !column.says(&POSITION)
                    && column.values.len() > 1
            };
            let is_named = |column: &Column| is_machine(column) && !column.says(&POSITION);
            let mut found = self.those(is_named);
            if found.is_empty() && self.those(may_be).len() == 1 {
                found = self.those(may_be);
            } else if found.len() != 1 && !(found.is_empty() && self.those(may_be).is_empty()) {
                return Err(self.question("machine", &found));
            }
            found.extend(self.those(|column| column.says(&POSITION)));
            given = found
                .into_iter()
                .map(|column| self.take("machine", column))
                .collect();
        }
        Ok(given)
    }

    /// Before every row is read as a failure: an error if some column may say otherwise, or if the
    /// table may hold readings.
    fn check_all_failed(&self, form: Form) -> Result<()> {
        let figures = self.those(is_figures);
        let has_series = !self.those(is_machine).is_empty() || figures.len() > 1;
        let is_ages = matches!(form, Form::Ages { .. });
        let is_level = |column: &&&Column| {
            is_ages && !column.holds_codes() && (has_series || names_level(column.heading) > 0)
        };
        if let Some(level) = figures.iter().find(is_level) {
            let remedy = "readings of wear are for `fit`; if each row is a life that failed, give `failed = all`";
            return Err(self.body.error_in(
                level.heading,
                "seems to hold readings, and no column says which rows failed",
                remedy,
            ));
        }
        let is_known = |column: &Column| {
            [&GROUP, &MAKE, &PART].iter().any(|list| column.says(list))
                || names_unit(column.heading) > 0
        };
        let may_tell = |column: &Column| {
            column.repeats
                && column.values.len() <= 4
                && !is_known(column)
                && (column.holds_codes() || !is_numbers(column))
        };
        match &self.those(may_tell)[..] {
            [] => Ok(()),
            some => Err(self.body.error(
                format!(
                    "has no plain column of which rows failed, but {} may be one",
                    names(some)
                ),
                "name the values that mark a failure with `failed = VALUE`, or give `failed = all`",
            )),
        }
    }

    fn account(&self, group: Role) -> RecordColumns {
        let mut read: Vec<(&'static str, String)> = Vec::new();
        let mut roles = self.read.clone();
        roles.sort_by_key(|pair| pair.1.heading.column);
        for (role, column) in roles {
            let is_group = group.is_some_and(|group| group.heading.column == column.heading.column);
            match read.iter_mut().find(|pair| pair.0 == role) {
                Some(pair) => pair.1 += &format!(",{}", column.heading.text),
                None => read.push((
                    if is_group { "group" } else { role },
                    column.heading.text.clone(),
                )),
            }
        }
        let unread = self.left.iter().map(|column| column.heading.text.clone());
        RecordColumns {
            read,
            unread: unread.collect(),
        }
    }
}

impl<'a> Roles<'a> {
    pub fn of(body: &'a Body<'a>, all: &'a [Column<'a>], options: &RecordOptions) -> Result<Self> {
        let mut picker = Picker {
            body,
            all,
            left: all.iter().collect(),
            read: Vec::new(),
        };
        let mut named = |role, name: &Option<String>| picker.named(role, name.as_deref());
        let group = named("group", &options.by)?;
        let (age, status) = (
            named("age", &options.age_column)?,
            named("status", &options.status_column)?,
        );
        let (count, entry) = (
            named("count", &options.count_column)?,
            named("entry", &options.entry_column)?,
        );
        let (lower, upper) = (
            named("lower", &options.lower_column)?,
            named("upper", &options.upper_column)?,
        );
        let dates = [
            named("installed", &options.installed_column)?,
            named("removed", &options.removed_column)?,
            named("date", &options.date_column)?,
        ];
        let machines = options.unit_column.iter().flat_map(|list| list.split(','));
        let machine = machines.filter_map(|name| picker.named("machine", Some(name)).transpose());
        let mut machine: Vec<_> = machine.collect::<Result<_>>()?;
        let is_all = options
            .failed
            .as_deref()
            .is_some_and(|failed| failed.eq_ignore_ascii_case("all"));
        let failed = options.failed.as_deref().filter(|_| !is_all);

        let dated = picker.dated(dates, age.or(lower).or(upper).or(entry).is_some())?;
        let is_orders = matches!(dated, Some(Form::Orders { .. }));
        let is_entry = |column: &Column| {
            dated.is_none() && is_numbers(column) && column.says(&ENTRY) && !column.numbers_rows()
        };
        let entry = picker.find("entry", entry, &[&is_entry])?;
        let has_status = status.or(lower).is_some()
            || options.failed.is_some()
            || !picker
                .those(|column| {
                    column.share_of_outcomes() == 1.0 || is_numbers(column) && column.says(&LOWER)
                })
                .is_empty();
        let form = match dated {
            None if !has_status => picker.apart(age)?,
            form => form,
        };
        let needs_status = !is_all && !matches!(form, Some(Form::Apart { .. }));
        let is_settled = matches!(
            form,
            Some(Form::Spans {
                failed: Some(_),
                ..
            })
        ) && failed.is_none();
        let status = match needs_status {
            true if is_settled => picker.find(
                "status",
                status,
                &[&|column| column.share_of_outcomes() == 1.0],
            )?,
            true => picker.status(status, failed)?,
            false => None,
        };
        // In work orders a quantity is one of spares, and ends no further life.
        let may_count = |column: &Column| {
            !is_orders && is_numbers(column) && !is_age(column) && !column.numbers_rows()
        };
        let is_count = |column: &Column| {
            may_count(column)
                && (column.says(&COUNT)
                    || column.repeats && PERHAPS_COUNT.has_phrase(&column.heading.words))
        };
        let count = picker.find("count", count, &[&is_count])?;
        let form = match form {
            Some(form) => form,
            None => picker.ages([age, lower, upper], entry, status)?,
        };
        let mut part = None;
        if is_orders {
            let is_part =
                |column: &Column| column.says(&PART) && column.content != Content::Nothing;
            part = picker.find(
                "part",
                group.filter(|group| is_part(group)),
                &[&|column| PART.has_phrase(&column.heading.words), &is_part],
            )?;
            machine = picker.machine(machine)?;
        }
        let is_marked = |age: &Column| age.sample.iter().any(|&cell| unmarked(cell).is_some());
        let tells = match form {
            Form::Ages { age, lower } => lower.is_some() || is_marked(age),
            Form::Spans { failed, .. } => failed.is_some(),
            _ => false,
        };
        let is_unmarked = needs_status && status.is_none() && !tells;
        if is_unmarked {
            picker.check_all_failed(form)?;
        }
        let group = group.or(part.filter(|part| part.values.len() > 1));
        Ok(Self {
            form,
            status,
            count,
            entry,
            group,
            machine,
            part,
            is_unmarked,
            columns: picker.account(group),
            unread: picker.left,
        })
    }

    /// Whether the table plainly lists lives: it tells failures from the rest, and holds no other
    /// figures, which might be levels.
    pub fn are_plain(&self) -> bool {
        // Readings of a left and a right unit have the headers of a bracket.
        let is_sided = self.status.is_none()
            && self
                .columns
                .header("lower")
                .is_some_and(|header| words(header).contains(&"left".into()));
        !is_sided && !self.is_unmarked && !self.unread.iter().any(|column| is_figures(column))
    }

    /// The unread columns of figures, which may count the lives or bound their observation.
    pub fn figures(&self) -> String {
        let may_matter = |column: &&Column| {
            is_figures(column) && !column.says(&BESIDE) && !matches!(self.form, Form::Orders { .. })
        };
        names(
            &self
                .unread
                .iter()
                .copied()
                .filter(may_matter)
                .collect::<Vec<_>>(),
        )
    }

    /// The unread columns that seem to sort the lives into kinds.
    pub fn kinds(&self) -> String {
        let is_kind = |column: &&Column| {
            [&PART, &KIND, &MAKE].iter().any(|list| column.says(list))
                && column.repeats
                && (2..=MOST_VALUES).contains(&column.values.len())
        };
        names(
            &self
                .unread
                .iter()
                .copied()
                .filter(is_kind)
                .collect::<Vec<_>>(),
        )
    }
}
