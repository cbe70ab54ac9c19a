//! Checks that each unit's readings are one series, and finds the columns that group the units.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::roles::MOST_COMPARED;
use super::unit::{Grouping, Reading, Unit};
use super::vocabulary::{KIND, REPEAT, names_time};
use crate::error::Result;
use crate::input::table::words::fold;
use crate::input::table::{Body, Column, Content, listed, quoted, told};

/// A column explains disorder if it leaves no more than this share of it. Tuned against nothing:
/// separate series leave next to none, and a column at random leaves most.
const LEFT_OVER: f64 = 0.25;
/// Steps against the trend are disorder from this share of all movement on.
const DISORDER: f64 = 0.1;

/// How far some readings are from being one series.
#[derive(Default, Clone, Copy)]
struct Disorder {
    repeated_times: usize,
    /// The sum of the steps against the trend, and of all steps.
    backward: f64,
    movement: f64,
}

impl Disorder {
    fn of(unit: &Unit) -> Self {
        let mut disorder = Self::default();
        disorder.add(unit.readings.clone());
        disorder
    }

    fn add(&mut self, mut readings: Vec<Reading>) {
        readings.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (mut up, mut down) = (0.0f64, 0.0);
        for pair in readings.windows(2) {
            let step = pair[1].level - pair[0].level;
            (up, down) = (up + step.max(0.0), down - step.min(0.0));
            self.repeated_times += usize::from(pair[0].time == pair[1].time);
        }
        self.backward += up.min(down);
        self.movement += up + down;
    }
}

/// Those of `others` that hold labels, and not measurements.
fn labelling<'a>(others: &[&'a Column<'a>]) -> impl Iterator<Item = &'a Column<'a>> {
    let is_label = |column: &&Column| {
        !matches!(column.content, Content::Nothing | Content::Dates)
            && !REPEAT.has_any(&column.heading.words)
            && (column.content == Content::Text || names_time(column.heading) == 0)
    };
    others.iter().copied().filter(is_label).take(MOST_COMPARED)
}

fn label_of(column: &Column, reading: &Reading) -> Option<u32> {
    column.labels().of_row[column.body.index_of(reading.row)?]
}

/// A unit whose readings `column` splits into series of their own, if it does that.
fn split_by<'u>(column: &Column, units: &'u [Unit]) -> Option<&'u Unit> {
    let labels = column.labels();
    if labels.names.len() < 2 || 2 * labels.names.len() > labels.of_row.len() {
        return None;
    }
    let (mut whole, mut parts) = (Disorder::default(), Disorder::default());
    let (mut split, mut overlaps) = (Vec::new(), false);
    for unit in units {
        let (mut series, mut label) = (BTreeMap::<_, Vec<Reading>>::new(), None);
        for reading in &unit.readings {
            label = label_of(column, reading).or(label);
            series.entry(label).or_default().push(*reading);
        }
        if series.len() < 2 || 2 * series.len() > unit.readings.len() {
            continue;
        }
        let span = |own: &Vec<Reading>| {
            own.iter().fold((f64::MAX, f64::MIN), |(a, b), one| {
                (a.min(one.time), b.max(one.time))
            })
        };
        let mut spans: Vec<(f64, f64)> = series.values().map(span).collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        overlaps |= spans.windows(2).any(|pair| pair[1].0 < pair[0].1);
        whole.add(unit.readings.clone());
        series.into_values().for_each(|own| parts.add(own));
        split.push(unit);
    }
    let by_times = whole.repeated_times >= split.len()
        && parts.repeated_times as f64 <= LEFT_OVER * whole.repeated_times as f64;
    let by_levels =
        whole.backward > DISORDER * whole.movement && parts.backward <= LEFT_OVER * whole.backward;
    // One series after another is a replacement, unless the column says that the part is another.
    let is_apart = overlaps || KIND.has_any(&column.heading.words);
    split
        .first()
        .copied()
        .filter(|_| is_apart && (by_times || by_levels))
}

/// Asks where a column that is not read splits a unit's readings into separate series.
pub(super) fn check_unsplit<'a>(
    units: &[Unit],
    key: &[&'a Column<'a>],
    others: &[&'a Column<'a>],
) -> Result<()> {
    let found = labelling(others).find_map(|column| Some((column, split_by(column, units)?)));
    let Some((column, unit)) = found else {
        return Ok(());
    };
    let plain = |column: &&Column| column.header().replace('`', "'");
    let remedy = format!(
        "give `by = \"{}\"` to fit them apart, or `unit_column = \"{}\"` to fit them together as units of their own",
        plain(&column),
        Vec::from_iter(key.iter().chain([&column]).map(plain)).join(",")
    );
    let whose = key.first().map(|_| format!(" of {}", quoted(&unit.name)));
    let whose = whose.unwrap_or_default();
    Err(column.error(
        format!("splits the readings{whose} into separate series"),
        remedy,
    ))
}

/// Refuses a time that alone is out of its unit's order, and far from the others, as a mistyped
/// year is. It stands if the levels agree with it.
pub(super) fn check_slipped_times(body: &Body, units: &[Unit]) -> Result<()> {
    /// Fewer readings do not show an order.
    const FEWEST: usize = 6;
    for unit in units.iter().filter(|unit| unit.readings.len() >= FEWEST) {
        let all = &unit.readings;
        let mut backward = (1..all.len()).filter(|&index| all[index].time < all[index - 1].time);
        let (Some(turn), None) = (backward.next(), backward.next()) else {
            continue;
        };
        let (first, last) = (all[0].time, all[all.len() - 1].time);
        let is_slip = |&index: &usize| {
            (1..all.len() - 1).contains(&index)
                && all[index - 1].time <= all[index + 1].time
                && (all[index].time - 0.5 * (first + last)).abs() > last - first
        };
        if let Some(index) = [turn, turn - 1].into_iter().find(is_slip)
            && Disorder::of(unit).backward > 0.0
        {
            return Err(body.table.at(format!("row {}", all[index].row)).error(
                format!(
                    "has a time far from all the others of unit {}, which are in order",
                    quoted(&unit.name)
                ),
                "correct it; if it is right, sort the rows by time",
            ));
        }
    }
    Ok(())
}

/// Gives each run a unit of its own where a unit's clock starts again, as a counter of running
/// hours does with a new part. It returns a warning if there are any.
pub(super) fn split_restarts(units: &mut Vec<Unit>, others: &[&Column]) -> Option<String> {
    let has_repeats = |column: &&Column| {
        column.content == Content::WholeNumbers && REPEAT.has_any(&column.heading.words)
    };
    if others.iter().any(has_repeats) {
        return None;
    }
    let mut restarts = Vec::new();
    for unit in std::mem::take(units) {
        let runs: Vec<&[Reading]> = unit.readings.chunk_by(|a, b| a.time <= b.time).collect();
        let starts_again = |pair: &[&[Reading]]| {
            let values = |run: &[Reading]| {
                run.iter()
                    .map(|one| (one.time, one.level))
                    .collect::<Vec<_>>()
            };
            pair[0].len() > 2
                && pair[1].len() > 1
                && pair[1][0].time <= pair[0][1].time
                && values(pair[0]) != values(pair[1])
        };
        let is_disordered = || {
            let disorder = Disorder::of(&unit);
            disorder.repeated_times > 0 || disorder.backward > 0.0
        };
        if runs.len() < 2 || !runs.windows(2).all(starts_again) || !is_disordered() {
            units.push(unit);
            continue;
        }
        for (run, number) in runs.into_iter().zip(1..) {
            let name = if number == 1 {
                unit.name.clone()
            } else {
                format!("{} ({number})", unit.name)
            };
            restarts.extend((number > 1).then(|| format!("row {}", run[0].row)));
            units.push(Unit {
                name,
                group: unit.group.clone(),
                readings: run.to_vec(),
            });
        }
    }
    (!restarts.is_empty()).then(|| {
        format!("the times start again at {}, so a new unit is taken to start there; if these are repeated measurements, sort the rows by time", listed(restarts.into_iter()))
    })
}

/// The columns that give each unit one label, and so sort the units into groups.
pub(super) fn groupings<'a>(units: &[Unit], others: &[&'a Column<'a>]) -> Vec<Grouping> {
    let grouping = |column: &Column| {
        let count = column.labels().names.len();
        let most = units.len() - usize::from(!KIND.has_any(&column.heading.words));
        if !(2..=most).contains(&count) {
            return None;
        }
        let mut above = None;
        let label = |unit: &Unit| {
            let mut own = unit
                .readings
                .iter()
                .filter_map(|reading| label_of(column, reading));
            above = own.next().or(above);
            let label = above.filter(|&first| own.all(|other| other == first))?;
            Some(column.labels().names[label as usize].to_owned())
        };
        let labels = units.iter().map(label).collect::<Option<_>>()?;
        Some(Grouping {
            column: column.heading.text.clone(),
            labels,
        })
    };
    labelling(others).filter_map(grouping).collect()
}

/// Refuses names that differ only by a stray byte, and warns of those that differ only in letter
/// case, accents or spacing.
pub(super) fn check_spelling(body: &Body, key: &[&Column]) -> Result<Option<String>> {
    let strays = body.table.strays();
    let mut twins = Vec::new();
    for names in key.iter().map(|column| &column.labels().names) {
        let all: HashSet<&str> = names
            .iter()
            .copied()
            .filter(|_| !strays.is_empty())
            .collect();
        let mut seen = HashMap::new();
        for &name in names {
            let bare = name.replace(strays, "");
            if bare != name && all.contains(bare.as_str()) {
                let problem = format!(
                    "has the names {} and {}, which differ by a byte of another encoding",
                    quoted(&bare),
                    quoted(name)
                );
                return Err(body
                    .table
                    .error(problem, "spell them alike, and save the file as UTF-8"));
            }
            let plain = fold(name).replace(
                |letter: char| letter.is_whitespace() || "\"',;|".contains(letter),
                "",
            );
            twins.extend(
                seen.insert(plain, name)
                    .map(|other| format!("{} and {}", quoted(other), quoted(name))),
            );
        }
    }
    Ok(told("names that are nearly the same are kept apart", twins))
}
