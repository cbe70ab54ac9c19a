//! A simulation, as text.

use super::labels::Labels;
use super::{printable, significant, table};
use crate::System;
use crate::simulate::{HorizonSimulation, SimulatedRates, Simulation};

/// `value` down to the second digit of its `error`.
pub(super) fn resolved(value: f64, error: f64) -> String {
    let digits = value.abs().log10().floor() - error.log10().floor() + 2.0;
    significant(value, (digits as usize).clamp(2, 15))
}

/// The cells of a rate and its standard error. A rate that was never seen has a bound instead.
fn cells(value: f64, error: f64) -> [String; 2] {
    /// A Poisson count with this mean is 0 in one run of twenty.
    const UNSEEN: f64 = 3.0;
    match (value > 0.0, error > 0.0) {
        (true, _) => [resolved(value, error), significant(error, 2)],
        (false, true) => [
            format!("< {}", significant(UNSEEN * error, 1)),
            "not seen".into(),
        ],
        (false, false) => ["never".into(), String::new()],
    }
}

/// An indented line for each part that can happen.
fn parts(parts: &[(&str, f64, f64)]) -> String {
    let line = |&(name, value, error): &(&str, f64, f64)| {
        let [figure, spread] = cells(value, error);
        match (value > 0.0, error > 0.0) {
            (true, _) => format!("  {name:<24}{figure} ± {spread}\n"),
            (false, true) => format!("  {name:<24}{figure} ({spread})\n"),
            (false, false) => String::new(),
        }
    };
    parts.iter().map(line).collect()
}

fn entries(system: &System, result: &Simulation, labels: &Labels) -> String {
    type Figure = fn(&SimulatedRates) -> Option<(f64, f64)>;
    let lifetimes = system.components().iter().filter_map(|c| c.lifetime());
    let (ended, down) = match lifetimes.count() {
        0 => ("just in time", "share of time past limit"),
        all if all == result.components.len() => ("failed", "share of time failed"),
        _ => ("just in time or failed", "share of time down"),
    };
    let columns: [(&str, Figure); 4] = [
        (ended, |r| Some((r.jit_rate, r.jit_rate_standard_error))),
        ("at age limit", |r| {
            r.age_limit_rate.zip(r.age_limit_rate_standard_error)
        }),
        ("preventive", |r| {
            Some((r.preventive_rate, r.preventive_rate_standard_error))
        }),
        (down, |r| {
            r.downtime_share.zip(r.downtime_share_standard_error)
        }),
    ];
    let applies =
        |column: &&(&str, Figure)| result.components.iter().any(|r| column.1(r).is_some());
    let columns: Vec<_> = columns.iter().filter(applies).collect();
    let heading = labels.replacements();
    let mut header = vec![heading.as_str(), "count"];
    header.extend(columns.iter().flat_map(|column| [column.0, "±"]));
    let rows = result.components.iter().map(|rates| {
        let mut row = vec![rates.name.clone(), rates.count.to_string()];
        for (_, figure) in &columns {
            let (value, error) = figure(rates).unwrap_or_default();
            row.extend(cells(value, error));
        }
        row
    });
    table(&header, &rows.collect::<Vec<_>>())
}

pub fn report(system: &System, result: &Simulation) -> String {
    let labels = &Labels(system);
    let error = result.standard_error;
    let [low, high] = result.confidence_interval.map(|end| resolved(end, error));
    let length = match result.cycles {
        Some(cycles) => format!("in {cycles} whole renewal cycles"),
        None => format!(
            "on {} machines, each after a burn-in of {}",
            result.machines, result.burn_in_visits
        ),
    };
    let (split, errors) = (result.cost_split, result.cost_split_standard_error);
    let costs = parts(&[
        ("failures", split.failures, errors.failures),
        ("just in time", split.jit, errors.jit),
        ("breakdowns", split.breakdowns, errors.breakdowns),
        ("age limits", split.age_limits, errors.age_limits),
        ("preventive", split.preventive, errors.preventive),
        ("scheduled", split.scheduled, errors.scheduled),
        ("downtime", split.downtime, errors.downtime),
    ]);
    let (rates, errors) = (result.visit_rates, result.visit_rates_standard_error);
    let visits = parts(&[
        ("for a failure", rates.failures, errors.failures),
        ("just in time", rates.jit, errors.jit),
        ("for a breakdown", rates.breakdowns, errors.breakdowns),
        ("at an age limit", rates.age_limits, errors.age_limits),
        ("scheduled", rates.scheduled, errors.scheduled),
    ]);
    let (cost_unit, time_unit, per) = (labels.cost_rate(), labels.time(), labels.one_time_unit());
    format!(
        "Cost rate                 {} ± {}{cost_unit} (standard error)\n{costs}\
         95% interval              {low} to {high}\n\
         Mean time between visits  {}{time_unit}\n\
         Visits per {per:<14} {}\n{visits}\
         Visits                    {} {length}; seed {}\n\n{}",
        resolved(result.cost_rate, error),
        significant(error, 2),
        significant(result.mean_cycle_time, 4),
        significant(result.mean_cycle_time.recip(), 4),
        result.visits,
        result.seed,
        entries(system, result, labels),
    )
}

/// The runs from today's state to a horizon.
pub fn horizon_report(system: &System, result: &HorizonSimulation) -> String {
    let figure = |value: f64, error: f64| {
        let shown = resolved(value, error.max(1e-6 * value));
        format!("{shown} ± {}", significant(error, 2))
    };
    let time = Labels(system).time();
    let currency = system
        .currency()
        .map_or(String::new(), |name| format!(" {}", printable(name)));
    let kind = if result.discount_rate > 0.0 {
        "Present value"
    } else {
        "Cost"
    };
    let rows = result.components.iter().map(|own| {
        let replacements = figure(own.replacements, own.replacements_standard_error);
        vec![own.name.clone(), replacements, own.spares.to_string()]
    });
    let spares = format!(
        "spares for {}%",
        (1e4 * result.service_level).round() / 100.0
    );
    format!(
        "Over the next {}{time}, in {} runs; seed {}\n\
         {kind:<18}{}{currency} (standard error)\n\
         Unplanned visits  {}\n\
         Next visit in     {}{time}\n\n{}",
        result.horizon,
        result.runs,
        result.seed,
        figure(result.cost, result.standard_error),
        figure(
            result.unplanned_visits,
            result.unplanned_visits_standard_error
        ),
        figure(
            result.mean_time_to_next_visit,
            result.mean_time_to_next_visit_standard_error
        ),
        table(&["", "replacements", &spares], &rows.collect::<Vec<_>>()),
    )
}
