//! An evaluation, as text.

use super::labels::Labels;
use super::{bounded, known_digits, significant, table};
use crate::{Evaluation, Rates, System};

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

    let mut text = headline("Cost rate", WIDTH, system, result);
    let parts = [
        ("  failures", split.failures, true),
        ("  just in time", split.jit, true),
        ("  preventive", split.preventive, true),
        ("  scheduled visits", split.scheduled, is_scheduled),
        ("  downtime", split.downtime, is_inspected),
    ];
    text.extend(
        parts
            .iter()
            .filter(|part| part.2)
            .map(|part| line(part.0, part.1, "")),
    );
    text += &line(
        "Mean time between visits",
        result.mean_cycle_time,
        &labels.time(),
    );
    if is_scheduled || is_inspected {
        text += &format!("Visits per {}\n", labels.one_time_unit());
        text +=
            &(line("  failures", visits.failures, "") + &line("  just in time", visits.jit, ""));
        text.extend(is_scheduled.then(|| line("  scheduled", visits.scheduled, "")));
    }
    text.extend(
        result
            .interval_gradient
            .map(|slope| line("∂cost/∂interval", slope, "")),
    );

    let heading = labels.replacements();
    let mut header = vec![heading.as_str(), "count", "just in time", "preventive"];
    header.extend(is_inspected.then_some("share of time past limit"));
    header.extend(result.gradient.as_ref().map(|_| "∂cost/∂threshold"));
    let row = |(index, rates): (usize, &Rates)| {
        let mut row = vec![
            rates.name.clone(),
            rates.count.to_string(),
            show(rates.jit_rate),
            show(rates.preventive_rate),
        ];
        row.extend(is_inspected.then(|| rates.downtime_share.map_or("monitored".into(), show)));
        row.extend(
            result
                .gradient
                .as_ref()
                .map(|slopes| slopes[index].map_or("at a bound".into(), show)),
        );
        row
    };
    let rows: Vec<Vec<String>> = result.components.iter().enumerate().map(row).collect();
    format!("{text}\n{}", table(&header, &rows))
}
