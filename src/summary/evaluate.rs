//! An evaluation, as text.

use super::labels::Labels;
use super::{bounded, known_digits, significant, table};
use crate::{Ages, Evaluation, Rates, System};

/// The cost rate with its bound and its unit, and what a statistical bound rests on.
pub(super) fn headline(name: &str, width: usize, system: &System, result: &Evaluation) -> String {
    let unit = Labels(system).cost_rate();
    let cost = bounded(result.cost_rate, &unit, result.error_estimate);
    let mut text = format!("{name:<width$}{cost}\n");
    if result.statistical_bound {
        text += &format!(
            "{:width$}(a statistical bound, at five standard errors)\n",
            ""
        );
    }
    if result.cross_check.is_some_and(|check| !check.agrees) {
        text += &format!(
            "{:width$}(widened to cover a simulation that disagreed)\n",
            ""
        );
    }
    text
}

pub fn report(system: &System, result: &Evaluation) -> String {
    const WIDTH: usize = 26;
    // Only the cost rate carries a bound; the other figures are shown well inside it.
    let digits = known_digits(result.cost_rate, result.error_estimate)
        .saturating_sub(1)
        .clamp(2, 6);
    let show = |value: f64| significant(value, digits);
    let line =
        |name: &str, value: f64, unit: &str| format!("{name:<WIDTH$}{}{unit}\n", show(value));
    let (labels, split, visits) = (Labels(system), result.cost_split, result.visit_rates);
    let is_scheduled = system.schedule().is_some();
    let is_inspected = result
        .components
        .iter()
        .any(|rates| rates.downtime_share.is_some());

    let entries = system.components();
    let wears = entries.iter().any(|entry| entry.as_wear().is_some());
    let ages = entries.iter().any(|entry| entry.lifetime().is_some());
    let is_limited = entries.iter().any(|entry| entry.age_limit().is_some());
    let lines = |parts: &[(&str, f64, bool)]| -> String {
        let shown = parts.iter().filter(|part| part.2);
        shown.map(|part| line(part.0, part.1, "")).collect()
    };

    let mut text = headline("Cost rate", WIDTH, system, result);
    text += &lines(&[
        ("  failures", split.failures, true),
        ("  just in time", split.jit, wears),
        ("  breakdowns", split.breakdowns, ages),
        ("  age limits", split.age_limits, is_limited),
        ("  preventive", split.preventive, true),
        ("  scheduled visits", split.scheduled, is_scheduled),
        ("  downtime", split.downtime, is_inspected),
    ]);
    text += &line(
        "Mean time between visits",
        result.mean_cycle_time,
        &labels.time(),
    );
    if is_scheduled || is_inspected || ages {
        text += &format!("Visits per {}\n", labels.one_time_unit());
        text += &lines(&[
            ("  failures", visits.failures, true),
            ("  just in time", visits.jit, wears),
            ("  breakdowns", visits.breakdowns, ages),
            ("  age limits", visits.age_limits, is_limited),
            ("  scheduled", visits.scheduled, is_scheduled),
        ]);
    }
    text.extend(
        result
            .interval_gradient
            .map(|slope| line("∂cost/∂interval", slope, "")),
    );

    let heading = labels.replacements();
    let mut header = vec![heading.as_str(), "count"];
    header.extend(wears.then_some("just in time"));
    header.extend(ages.then_some("breakdowns"));
    header.extend(is_limited.then_some("at age limit"));
    header.push("preventive");
    header.extend(is_inspected.then_some("share of time past limit"));
    header.extend(result.gradient.as_ref().map(|_| "∂cost/∂threshold"));
    header.extend((result.age_limit_gradient.as_ref()).map(|_| "∂cost/∂age limit"));
    let row = |(index, rates): (usize, &Rates)| {
        let (entry, mut row) = (
            &entries[index],
            vec![rates.name.clone(), rates.count.to_string()],
        );
        let cell = |value: Option<f64>, missing: &str| value.map_or(missing.into(), show);
        let has_limit = entry.age_limit().is_some();
        row.extend(wears.then(|| cell(entry.as_wear().map(|_| rates.jit_rate), "")));
        row.extend(ages.then(|| cell(rates.breakdown_rate, "")));
        row.extend(is_limited.then(|| cell(rates.age_limit_rate.filter(|_| has_limit), "")));
        row.push(show(rates.preventive_rate));
        row.extend(is_inspected.then(|| cell(rates.downtime_share, "monitored")));
        let is_inside = |it: Ages| it.threshold > 0.0 && it.threshold < it.limit;
        let why = if entry.ages().is_some_and(is_inside) {
            "it jumps"
        } else {
            "at a bound"
        };
        row.extend(result.gradient.as_ref().map(|all| cell(all[index], why)));
        let why = if has_limit { "it jumps" } else { "" };
        row.extend((result.age_limit_gradient.as_ref()).map(|all| cell(all[index], why)));
        row
    };
    let rows: Vec<Vec<String>> = result.components.iter().enumerate().map(row).collect();
    format!("{text}\n{}", table(&header, &rows))
}
