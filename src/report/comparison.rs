//! The report as far as the two bounded costs give it.

use super::outlook::outlook;
use super::policy::Policies;
use super::result::{Advice, Baseline, Parameter, Part, Report, Stops};
use crate::model::{Component, Decision, Key, System, TimeMeasure, Wear};

pub(super) fn compare(system: &System, policies: &Policies, per_year: Option<f64>) -> Report {
    let period_length = per_year.unwrap_or(1.0);
    let both = [&policies.today, &policies.advised];
    let [today, advised] = both.map(|own| outlook(own, period_length));
    let changes = policies.today.system != policies.advised.system;
    let saving = today.cost - advised.cost;
    let bounds = today.error_estimate.zip(advised.error_estimate);
    let unit = system.time_unit();
    let period = match per_year {
        Some(_) => "year",
        None => unit.map_or("unit of time", TimeMeasure::singular),
    };
    let parts = (today.parts.iter().zip(&advised.parts).enumerate())
        .map(|(index, (before, after))| part(policies, index, before.cost - after.cost));
    let stops = system.schedule().map(|schedule| Stops {
        interval: advice(policies, Decision::Interval),
        cost: schedule.cost(),
        restart: schedule.restarts(),
    });
    let mut notes = assumptions(system, per_year);
    notes.extend(policies.best.iter().flat_map(|best| best.notes.clone()));
    let remedy = policies.shortfall();
    Report {
        period: period.into(),
        period_length,
        time_unit: unit.map(|unit| unit.label().into()),
        currency: system.currency().map(Into::into),
        changes,
        saving,
        saving_error: bounds.map(|(one, other)| if changes { one + other } else { 0.0 }),
        saving_share: if today.cost > 0.0 {
            saving / today.cost
        } else {
            0.0
        },
        measured_against: baseline(system),
        date: None,
        parts: parts.collect(),
        schedule: stops,
        failure_rate: system.failures().rate(),
        failure_cost: system.failures().cost(),
        today,
        advised,
        forecast: None,
        fits: Vec::new(),
        curves: Vec::new(),
        sensitivity: Vec::new(),
        fit_uncertainty: None,
        converged: remedy.is_none(),
        remedy,
        notes,
        warnings: Vec::new(),
    }
}

fn advice(policies: &Policies, setting: Decision) -> Advice {
    let [today, advised] = policies.systems();
    let best = policies.best.as_ref();
    let within_one_percent = best.and_then(|best| match setting {
        Decision::Threshold(index) => Some(best.within_one_percent.as_ref()?[index]),
        Decision::AgeLimit(index) => best.age_limits_within_one_percent.as_ref()?[index],
        Decision::Interval => best.interval_within_one_percent,
    });
    let is_flat = |index: usize| best.is_some_and(|best| best.flat[index]);
    let (min, max) = setting.range(today);
    Advice {
        today: setting.value(today),
        advised: setting.value(advised),
        within_one_percent,
        fixed: min == max,
        flat: matches!(setting, Decision::Threshold(index) if is_flat(index)),
    }
}

fn part(policies: &Policies, index: usize, saving: f64) -> Part {
    let system = &policies.today.system;
    let entry = &system.components()[index];
    let of_wear = |figure: fn(&Wear) -> f64| entry.as_wear().as_ref().map_or(0.0, figure);
    let limit = |_| advice(policies, Decision::AgeLimit(index));
    Part {
        name: system.label(index),
        count: entry.count(),
        has_lifetime: entry.lifetime().is_some(),
        wear_unit: entry.wear_unit().map(Into::into),
        threshold: advice(policies, Decision::Threshold(index)),
        age_limit: entry.age_limit_cost().map(limit),
        age_limit_cost: entry.age_limit_cost(),
        usage_rate: Some(entry.usage_rate()).filter(|&rate| rate != 1.0),
        only_at_stops: entry.only_at_stops(),
        saving,
        jit_threshold: entry.jit_threshold(),
        jit_cost: entry.costs().jit(),
        preventive_cost: entry.costs().preventive(),
        downtime_cost: (!entry.is_monitored()).then(|| entry.downtime_cost()),
        parameters: parameters(entry),
        shape: of_wear(|wear| wear.shape()),
        rate: of_wear(|wear| wear.rate()),
        power: of_wear(|wear| wear.power()),
        rate_spread: of_wear(|wear| wear.rate_spread()),
        mean_life: entry.mean_life(),
        has_uncertainty: entry.uncertainty().is_some() || entry.lifetime_uncertainty().is_some(),
    }
}

/// The keys of an entry's law. Wear has its last two even where a file would leave them out.
fn parameters(entry: &Component) -> Vec<Parameter> {
    let terms = |own: Wear| [("power", own.power()), ("rate_spread", own.rate_spread())];
    let terms = entry.as_wear().into_iter().flat_map(terms);
    let unstated = terms.filter_map(|(name, value)| Some((Key::named(name)?, value)));
    let unstated = unstated.filter(|own| own.0.of(entry).number().is_none());
    let parameter = |(key, value): (&Key, f64)| Parameter {
        key: key.name,
        label: key.label,
        value,
    };
    entry.parameters().chain(unstated).map(parameter).collect()
}

fn baseline(system: &System) -> Baseline {
    let entries = || system.components().iter();
    let is_never = |entry: &Component| {
        (entry.preventive_threshold()).is_none_or(|at| at >= entry.jit_threshold())
    };
    if entries().all(is_never) {
        Baseline::NeverEarly
    } else if entries().any(|entry| entry.preventive_threshold().is_none()) {
        Baseline::PartlyNeverEarly
    } else {
        Baseline::OwnThresholds
    }
}

/// What the report had to assume, and how to tell it better.
fn assumptions(system: &System, per_year: Option<f64>) -> Vec<String> {
    let mut notes = Vec::new();
    let entries = system.components();
    let unset = entries.iter().map(Component::preventive_threshold);
    match unset.filter(Option::is_none).count() {
        0 => {}
        count => notes.push(format!(
            "no `preventive_threshold` is given for {count} of the {} parts, so today they count as never replaced early",
            entries.len()
        )),
    }
    match (per_year, system.time_unit()) {
        (Some(_), _) => {}
        (None, None) => notes.push(
            "for yearly figures, say what time is counted in; for example, `time_unit = \"days\"`".into(),
        ),
        (None, Some(_)) => notes.push(
            "the unit of time is not one of the calendar, so there are no yearly figures; say with `per_year` how many make a year".into(),
        ),
    }
    notes
}
