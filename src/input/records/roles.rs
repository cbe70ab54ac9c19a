//! Decides which column holds what, or asks.

use super::column::{code, unmarked};
use super::options::{RecordColumns, RecordOptions};
use super::status::{Outcome, outcome_of};
use super::vocabulary::{
    BESIDE, COUNT, END, ENTRY, GROUP, IN_USE, INSPECTED, INSTALLED, LIFE, LOWER, MAKE, ORDER,
    PERHAPS_COUNT, REMOVED, START, STATUS, UPPER,
};
use crate::error::Result;
use crate::input::readings::vocabulary::{
    KIND, MACHINE, PART, POSITION, names_level, names_numbering, names_time, names_unit,
};
use crate::input::table::{self, Body, Column, Content, Question, Test, names};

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

impl Question for Role {
    fn option(self) -> Option<&'static str> {
        Some(match self {
            Self::Group | Self::Part => "`by`",
            Self::Machine => "`unit_column`",
            Self::Failed => "`removed_column`",
            Self::Age => "`age_column`; readings of wear are for `fit`",
            Self::Date => {
                "`date_column`, or the two ends of a life with `installed_column` and `removed_column`"
            }
            _ => return None,
        })
    }
}

pub(super) type Picker<'a> = table::Picker<'a, Role>;

fn is_numbers(column: &Column) -> bool {
    column.content == Content::Numbers
}

fn is_dates(column: &Column) -> bool {
    column.content == Content::Dates
}

fn may_be_numbers(column: &Column) -> bool {
    matches!(column.content, Content::Numbers | Content::Nothing)
}

fn is_age(column: &Column) -> bool {
    let is_timed = names_time(column.heading) > u8::from(column.holds_codes());
    is_numbers(column) && (is_timed || column.says(&LIFE)) && !column.says(&BESIDE)
}

fn may_count(column: &Column) -> bool {
    PERHAPS_COUNT.has_phrase(&column.heading.words) && !column.numbers_rows()
}

/// Whether it holds numbers that neither count the rows nor identify anything.
fn is_figures(column: &Column) -> bool {
    let is_name = names_numbering(column.heading) || names_unit(column.heading) > 0;
    let is_label = is_name || column.says(&GROUP) || column.numbers_rows();
    is_numbers(column) && (is_age(column) || may_count(column) || !is_label)
}

fn is_machine(column: &Column) -> bool {
    let is_named = names_unit(column.heading) > 0 || column.says(&MACHINE);
    is_named && column.repeats() && !column.says(&ORDER) && !column.says(&POSITION)
}

fn is_installation(column: &Column) -> bool {
    let is_named = column.says(&INSTALLED) || is_dates(column) && column.says(&IN_USE);
    is_named && !column.says(&REMOVED)
}

/// Whether its header is a word for this outcome, and no mere letter.
fn heads(column: &Column, outcome: Outcome) -> bool {
    column.heading.text.len() > 1 && outcome_of(&column.heading.words) == Some(outcome)
}

/// Gives every column that is to be read its role, first as the options say.
pub(super) fn assign<'a>(
    body: &'a Body<'a>,
    all: &'a [Column<'a>],
    options: &RecordOptions,
) -> Result<Picker<'a>> {
    let mut picker = Picker::new(body, all);
    let given = [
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
    for (role, name) in given {
        picker.give_alone(role, name.as_deref())?;
    }
    for name in options.unit_column.iter().flat_map(|list| list.split(',')) {
        picker.give_alone(Role::Machine, Some(name))?;
    }
    picker.give(Role::Group, options.by.as_deref())?;
    find_others(&mut picker, options)?;
    Ok(picker)
}

/// Which columns were read as what, from left to right.
pub(super) fn account(picker: &Picker) -> RecordColumns {
    let mut account = RecordColumns::default();
    for column in picker.all {
        let is_group = picker
            .get(Role::Group)
            .is_some_and(|group| group.is(column));
        let role = is_group.then_some(Role::Group).or(picker.role_of(column));
        let Some(name) = role.map(Role::name) else {
            account.unread.push(column.header());
            continue;
        };
        match account.read.iter_mut().find(|pair| pair.0 == name) {
            Some(pair) => pair.1 += &format!(",{}", column.header()),
            None => account.read.push((name, column.header())),
        }
    }
    account
}

fn find_others(picker: &mut Picker, options: &RecordOptions) -> Result<()> {
    let is_dated = dates(picker)?;
    if !is_dated {
        entry(picker)?;
    }
    let is_apart = !is_dated && options.failed.is_none() && apart(picker)?;
    let is_all = options
        .failed
        .as_ref()
        .is_some_and(|failed| failed.eq_ignore_ascii_case("all"));
    if !is_apart && !is_all {
        status(picker, options.failed.as_deref())?;
    }
    if picker.has_any(&[Role::Date]) {
        // Here a quantity is one of spares, and ends no further life.
        places(picker)?;
    } else {
        let has_ones = |column: &Column| {
            column.repeats()
                && column
                    .distinct()
                    .iter()
                    .any(|cell| code(cell.text) == Some(1))
        };
        let is_count = |column: &Column| {
            let is_named = column.says(&COUNT) || may_count(column) && has_ones(column);
            is_numbers(column) && is_named && !is_age(column)
        };
        picker.find(Role::Count, &[&is_count])?;
    }
    if !is_dated && !is_apart {
        ages(picker)?;
    }
    if !is_all && is_unmarked(picker) {
        check_all_failed(picker)?;
    }
    Ok(())
}

/// Finds the dates of work orders, or the two ends of each life, unless the table gives ages.
fn dates(picker: &mut Picker) -> Result<bool> {
    let (dates, ages) = (picker.those(is_dates), picker.those(is_age));
    let has_orders = picker.all.iter().any(|column| column.says(&ORDER));
    if picker.has_any(&[Role::Date]) {
        return Ok(true);
    } else if picker.has_any(&[Role::Installed, Role::Removed]) {
        return spans(picker, has_orders);
    } else if picker.has_any(&[Role::Age, Role::Lower, Role::Upper, Role::Entry]) {
        return Ok(false);
    }
    let is_first = |column: &Column| is_numbers(column) && is_installation(column);
    let is_last = |column: &Column| {
        is_figures(column)
            && !column.holds_codes()
            && (column.says(&REMOVED) || heads(column, Outcome::Failed))
    };
    if ages.iter().any(|column| column.says(&LIFE)) {
        return Ok(false);
    } else if let (Some([first, last]), []) = (picker.pair(&is_first, &is_last), &dates[..]) {
        picker.take(Role::Installed, [first]);
        picker.take(Role::Removed, [last]);
        return Ok(true);
    } else if ages.is_empty() {
        return Ok(spans(picker, has_orders)? || picker.find(Role::Date, &[&is_dates])?);
    }
    let may_be_orders = has_orders || !picker.those(is_machine).is_empty();
    if may_be_orders && !dates.is_empty() && !dates.iter().any(|column| is_installation(column)) {
        let (ages, dates) = (names(&ages), names(&dates));
        let problem = format!(
            "may list lives with their age in {ages}, or work orders with their date in {dates}"
        );
        let remedy = "name the one to read with `age_column` or `date_column`";
        return Err(picker.body.error(problem, remedy));
    }
    Ok(false)
}

/// Finds the dates of installation and of removal. Where the table `has_orders`, a start and an end
/// are those of the work.
fn spans(picker: &mut Picker, has_orders: bool) -> Result<bool> {
    let has_two = picker.those(is_dates).len() > 1 || picker.has_any(&[Role::Removed]);
    let is_first = |column: &Column| is_dates(column) && is_installation(column);
    let is_start =
        |column: &Column| is_dates(column) && column.says(&START) && has_two && !has_orders;
    match (
        picker.find(Role::Installed, &[&is_first, &is_start])?,
        picker.get(Role::Removed),
    ) {
        (false, Some(_)) => return Err(picker.question(Role::Installed, &[])),
        (true, None) => {}
        (is_found, _) => return Ok(is_found),
    }
    let may_end = |column: &Column| {
        matches!(column.content, Content::Dates | Content::Nothing)
            && !column.holds_flags()
            && !column.says(&STATUS)
    };
    let has_failed = picker.find(
        Role::Failed,
        &[&|column| may_end(column) && heads(column, Outcome::Failed)],
    )?;
    let is_end = |column: &Column| {
        may_end(column)
            && (column.says(&REMOVED) || column.says(&END) || heads(column, Outcome::Unfinished))
    };
    let is_other = |column: &Column| !has_failed && is_dates(column);
    if picker.find(Role::Removed, &[&is_end, &is_other])? || has_failed {
        return Ok(true);
    }
    let remedy = "name their column with `removed_column`; if each row replaces the unit before it, name the dates with `date_column`";
    Err(picker
        .body
        .error("has dates of installation, and none of removal", remedy))
}

fn entry(picker: &mut Picker) -> Result<bool> {
    let is_entry =
        |column: &Column| is_numbers(column) && column.says(&ENTRY) && !column.numbers_rows();
    // Beside a plain age, one that "starts" is that of the observation.
    let is_plain = |column: &Column| {
        is_age(column)
            && [&START, &END, &LOWER, &UPPER]
                .iter()
                .all(|list| !column.says(list))
    };
    let has_plain = !picker.those(is_plain).is_empty();
    let is_start =
        |column: &Column| has_plain && is_age(column) && column.says(&START) && column.says(&LIFE);
    picker.find(Role::Entry, &[&is_entry, &is_start])
}

/// Finds failures in a column of their own, beside suspensions or the units inspected.
fn apart(picker: &mut Picker) -> Result<bool> {
    let is_failures = |column: &Column| may_be_numbers(column) && heads(column, Outcome::Failed);
    let is_rest = |column: &Column| {
        let is_named = heads(column, Outcome::Unfinished) && !column.says(&IN_USE);
        may_be_numbers(column)
            && (is_named || INSPECTED.has_any(&column.heading.words) && !is_age(column))
    };
    let tells =
        |column: &Column| column.holds_outcomes() || is_numbers(column) && column.says(&LOWER);
    let has_status =
        picker.has_any(&[Role::Status, Role::Lower]) || !picker.those(tells).is_empty();
    let Some([failures, rest]) = picker.pair(&is_failures, &is_rest).filter(|_| !has_status) else {
        return Ok(false);
    };
    let is_shared = |column: &Column| is_age(column) && !column.is(failures) && !column.is(rest);
    let has_age = picker.has_any(&[Role::Age]) || !picker.those(is_shared).is_empty();
    let is_inspected = !heads(rest, Outcome::Unfinished);
    if !has_age && (is_inspected || failures.holds_flags() || rest.holds_flags()) {
        return Ok(false);
    }
    picker.take(Role::Failures, [failures]);
    let role = [Role::Suspensions, Role::Inspected][usize::from(is_inspected)];
    picker.take(role, [rest]);
    picker.find(Role::Age, &[&is_age])?;
    Ok(true)
}

/// Finds the column that tells failures from the rest, by its words or by the values `failed`.
fn status(picker: &mut Picker, failed: Option<&str>) -> Result<bool> {
    let is_named =
        |column: &Column| column.names_status() && !is_age(column) && !column.says(&COUNT);
    if let Some(failed) = failed {
        let holds = |column: &Column| {
            column.distinct().len() <= Column::MOST_DISTINCT
                && column.holds_any(failed)
                && !is_age(column)
        };
        let tests: [Test; 3] = [
            &|column| holds(column) && is_named(column),
            &holds,
            &is_named,
        ];
        return match picker.find(Role::Status, &tests)? {
            true => Ok(true),
            false => Err(picker.question(Role::Status, &[])),
        };
    }
    // Where a column holds the dates of the failures, only plain words overrule it.
    let is_open = !picker.has_any(&[Role::Failed]);
    let is_plain = |column: &Column| {
        column.holds_outcomes() || is_open && is_named(column) && column.holds_flags()
    };
    let varies = |column: &Column| column.distinct().len() > 1 || column.holds_flags();
    let is_worded = |column: &Column| column.content == Content::Text || column.holds_codes();
    // Where one column repeats another in other words, either serves.
    let plain = picker.those(|column| is_plain(column) && varies(column));
    if let [first, _, ..] = plain[..]
        && plain.iter().all(|other| other.agrees_with(first))
        && !picker.has_any(&[Role::Status])
    {
        picker.take(Role::Status, [first]);
    }
    let tests: [Test; 5] = [
        &|column| is_plain(column) && varies(column),
        &|column| is_open && is_named(column) && column.has_outcome() && varies(column),
        &|column| is_open && is_named(column) && column.holds_codes() && varies(column),
        &|column| is_open && is_plain(column),
        &|column| is_open && is_named(column) && is_worded(column),
    ];
    picker.find(Role::Status, &tests)
}

/// Finds the ages, which may come as the two ends of a bracket.
fn ages(picker: &mut Picker) -> Result<()> {
    let is_lower =
        |column: &Column| may_be_numbers(column) && column.says(&LOWER) && !column.says(&UPPER);
    let has_two = picker.has_any(&[Role::Upper]) || picker.those(may_be_numbers).len() > 1;
    if has_two && !picker.has_any(&[Role::Age]) {
        picker.find(Role::Lower, &[&is_lower])?;
    }
    let is_start = |column: &Column| may_be_numbers(column) && column.says(&START);
    let is_end = |column: &Column| may_be_numbers(column) && column.says(&END);
    let is_open = !picker.has_any(&[Role::Age, Role::Lower, Role::Upper, Role::Entry]);
    if let Some([start, end]) = picker.pair(&is_start, &is_end).filter(|_| is_open) {
        let mut rows = picker.body.rows.iter();
        let has_gaps = rows.any(|&row| start.cell(row).and(end.cell(row)).is_none());
        if !has_gaps && !picker.get(Role::Status).is_some_and(Column::has_brackets) {
            let problem = format!("has {}, which may mean three things", names(&[start, end]));
            let remedy = "name the first with `entry_column` if observation began at that age, with `lower_column` if the failure lies between the two, or with `installed_column` if the life began there";
            return Err(picker.body.error(problem, remedy));
        }
        picker.take(Role::Lower, [start]);
    }
    let has_start = picker.has_any(&[Role::Lower, Role::Entry]);
    let tests: [Test; 5] = [
        &|column| has_start && may_be_numbers(column) && (column.says(&UPPER) || is_end(column)),
        &|column| is_age(column) && column.says(&LIFE),
        &is_age,
        &|column| is_figures(column) && !column.holds_codes(),
        &is_numbers,
    ];
    let role = if picker.has_any(&[Role::Lower]) {
        Role::Upper
    } else {
        Role::Age
    };
    match picker.has_any(&[Role::Age, Role::Upper]) || picker.find(role, &tests)? {
        true => Ok(()),
        false => Err(picker.question(role, &[])),
    }
}

/// Finds the part and the machine of work orders. Several parts make the groups.
fn places(picker: &mut Picker) -> Result<()> {
    let is_part = |column: &Column| column.says(&PART) && column.content != Content::Nothing;
    if let Some(group) = picker.get(Role::Group).filter(|group| is_part(group)) {
        picker.take(Role::Part, [group]);
    }
    picker.find(
        Role::Part,
        &[
            &|column| is_part(column) && column.heading.words.len() == 1,
            &is_part,
        ],
    )?;
    if let (None, Some(part)) = (picker.get(Role::Group), picker.get(Role::Part))
        && part.distinct().len() > 1
    {
        picker.take(Role::Group, [part]);
    }
    if !picker.has_any(&[Role::Machine]) {
        let is_label = |column: &Column| {
            let may_name = column.content == Content::Text
                || column.says(&GROUP)
                || names_numbering(column.heading);
            may_name
                && column.repeats()
                && column.distinct().len() > 1
                && !column.says(&POSITION)
                && !column.says(&ORDER)
        };
        picker.find(Role::Machine, &[&is_machine, &is_label])?;
        picker.take(Role::Machine, picker.those(|column| column.says(&POSITION)));
    }
    Ok(())
}

/// Whether nothing tells failures from the rest.
pub(super) fn is_unmarked(picker: &Picker) -> bool {
    let has_marks = |age: &Column| age.sample.iter().any(|&cell| unmarked(cell).is_some());
    let is_named = |end: &Column| heads(end, Outcome::Failed);
    !(picker.has_any(&[Role::Status, Role::Lower, Role::Failures, Role::Failed])
        || picker.get(Role::Age).is_some_and(has_marks)
        || picker.get(Role::Removed).is_some_and(is_named))
}

/// Before every row is read as a failure: an error if some column may say otherwise, or if the
/// table may hold readings.
fn check_all_failed(picker: &Picker) -> Result<()> {
    let has_series = !picker.those(is_machine).is_empty() || picker.those(is_figures).len() > 1;
    let is_level = |column: &Column| {
        let is_likely = has_series || names_level(column.heading) > 0;
        is_likely && is_figures(column) && !column.holds_codes() && !column.names_status()
    };
    if let (Some(_), [level, ..]) = (picker.get(Role::Age), &picker.those(is_level)[..]) {
        let problem = "seems to hold readings, and no column says which rows failed";
        let remedy = "readings of wear are for `fit`; for lives, name the values that mark a failure with `failed = VALUE`, or give `failed = all`";
        return Err(level.error(problem, remedy));
    }
    let may_tell = |column: &Column| {
        let is_known = [&GROUP, &MAKE, &PART].iter().any(|list| column.says(list))
            || names_unit(column.heading) > 0;
        let has_few = column.repeats() && column.distinct().len() <= 4;
        column.names_status()
            || has_few && !is_known && (column.holds_codes() || !is_numbers(column))
    };
    let some = names(&picker.those(may_tell));
    if some.is_empty() {
        return Ok(());
    }
    let problem = format!("has no plain column of which rows failed, but {some} may be one");
    let remedy = "name the values that mark a failure with `failed = VALUE`, or give `failed = all`; a column that counts the failures is for `count_column`";
    Err(picker.body.error(problem, remedy))
}

/// Whether the table plainly lists lives: it tells failures from the rest, and holds no other
/// figures, which might be levels.
pub(super) fn are_plain(picker: &Picker) -> bool {
    let may_be_level = |column: &Column| is_figures(column) && !column.says(&BESIDE);
    !is_unmarked(picker) && picker.those(may_be_level).is_empty()
}

/// Warnings of the unread columns that may matter.
pub(super) fn warnings(picker: &Picker) -> Vec<String> {
    let has_orders = picker.has_any(&[Role::Date]);
    let may_matter = |column: &Column| !has_orders && is_figures(column) && !column.says(&BESIDE);
    let is_kind = |column: &Column| {
        let is_named = [&PART, &KIND, &MAKE].iter().any(|list| column.says(list));
        let is_sorting =
            column.repeats() && (2..=Column::MOST_DISTINCT).contains(&column.distinct().len());
        is_named && is_sorting && !picker.has_any(&[Role::Group])
    };
    let (figures, kinds) = (
        names(&picker.those(may_matter)),
        names(&picker.those(is_kind)),
    );
    let all = [
        (!figures.is_empty()).then(|| format!("the numbers under {figures} are not read; name a column of counts with `count_column`, and one of the ages at which observation began with `entry_column`")),
        (!kinds.is_empty()).then(|| format!("the kinds under {kinds} are fitted together; name that column with `by` to fit them apart")),
    ];
    all.into_iter().flatten().collect()
}
