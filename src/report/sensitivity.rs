//! What happens to the saving if one input is off, and the advice is followed all the same.

use super::policy::Policies;
use super::result::{Input, Report, WhatIf};
use super::solves::Solves;
use crate::error::Result;
use crate::model::{Component, Dimension, Failures, KEYS, Key, PartKind, System};
use crate::outcome::CostSplit;

const OFF: f64 = 0.2;

/// Each kind of cost is a price times a rate that no price changes, so these need no solve.
fn of_costs(report: &Report) -> Vec<WhatIf> {
    let (today, advised) = (report.today.cost_split, report.advised.cost_split);
    let saved = |kind: fn(CostSplit) -> f64| kind(today) - kind(advised);
    let kinds = [
        (Input::AllCosts, report.saving),
        (Input::JitCost, saved(|split| split.jit)),
        (Input::FailureCost, saved(|split| split.breakdowns)),
        (Input::AgeLimitCost, saved(|split| split.age_limits)),
        (Input::PreventiveCost, saved(|split| split.preventive)),
        (Input::ScheduleCost, saved(|split| split.scheduled)),
        (Input::DowntimeCost, saved(|split| split.downtime)),
    ];
    let unbounded = 0.01 * report.today.cost;
    let noise = (1.0 + OFF) * report.saving_error.unwrap_or(unbounded);
    let matters = |kind: &(Input, f64)| kind.1.abs() > 1e-9 * report.today.cost;
    let what_if = |(input, part): (Input, f64)| WhatIf {
        input,
        name: None,
        lower: report.saving - OFF * part,
        higher: report.saving + OFF * part,
        noise,
    };
    kinds.into_iter().filter(matters).map(what_if).collect()
}

/// An input that takes new solves, and the entry that it belongs to, if only one.
type Change = (Input, Option<usize>);

/// The input that says how fast an entry's life ends.
fn pace_of(entry: &Component) -> Input {
    match entry.lifetime() {
        Some(_) => Input::Life,
        None => Input::WearRate,
    }
}

fn is_life_shape(key: &Key) -> bool {
    key.is_law_of(PartKind::Lifetime) && key.dimension == Dimension::Pure
}

fn changed(system: &System, (input, part): Change, factor: f64) -> Result<System> {
    if input == Input::FailureRate {
        let own = system.failures();
        let failures = Failures::new(factor * own.rate(), own.cost())?;
        return Ok(system.clone().with_failures(failures));
    }
    let entry = |(index, entry): (usize, &Component)| match input {
        Input::LifeShape => entry.scaled(|key| if is_life_shape(key) { factor } else { 1.0 }),
        _ if input != pace_of(entry) || part.is_some_and(|part| part != index) => Ok(entry.clone()),
        Input::Life => entry.faster(factor.recip()),
        _ => entry.faster(factor),
    };
    let entries = system.components().iter().enumerate().map(entry);
    system.with_components(entries.collect::<Result<_>>()?)
}

pub(super) fn add(report: &mut Report, policies: &Policies, solves: &Solves) -> Result<()> {
    if !report.changes {
        return Ok(());
    }
    let entries = policies.today.system.components();
    let count = |input: Input| entries.iter().filter(|own| pace_of(own) == input).count();
    let failures = (report.failure_rate > 0.0).then_some(Input::FailureRate);
    let kinds = [Input::WearRate, Input::Life].into_iter();
    let is_stated = |key: &Key| entries.iter().any(|own| key.of(own).number().is_some());
    let has_shapes = KEYS.iter().any(|key| is_life_shape(key) && is_stated(key));
    let common = (failures
        .into_iter()
        .chain(kinds.filter(|&own| count(own) > 0)))
    .chain(has_shapes.then_some(Input::LifeShape));
    let parts = report.parts_by_saving().into_iter();
    let parts = parts.map(|(index, _)| (pace_of(&entries[index]), Some(index)));
    let mut changes: Vec<Change> = (common.map(|input| (input, None)))
        .chain(parts.filter(|own| count(own.0) > 1))
        .collect();
    let wanted = changes.len();
    changes.truncate(solves.affords() / 4);

    let cases = |&change: &Change| {
        [1.0 - OFF, 1.0 + OFF].map(|factor| policies.systems().map(|own| (own, change, factor)))
    };
    let cases: Vec<_> = changes.iter().flat_map(cases).flatten().collect();
    let samples = solves.each(&cases, false, |&(system, change, factor)| {
        changed(system, change, factor)
    })?;
    let what_if = |(&(input, part), own): (&Change, &[_])| {
        let (lower, higher) = (
            solves.saving(&own[0], &own[1])?,
            solves.saving(&own[2], &own[3])?,
        );
        Some(WhatIf {
            input,
            name: part.map(|index| report.parts[index].name.clone()),
            lower: lower.0,
            higher: higher.0,
            noise: lower.1.max(higher.1),
        })
    };
    let solved = changes.iter().zip(samples.chunks_exact(4));
    let solved: Vec<WhatIf> = solved.filter_map(what_if).collect();
    if solved.len() < wanted {
        report.notes.push(format!(
            "{} of the {wanted} rates and lives were not tried 20% off, first those of the parts that save least; a higher `work_limit` pays for more",
            wanted - solved.len()
        ));
    }
    report.sensitivity = [of_costs(report), solved].concat();
    Ok(())
}
