//! The law of the levels, as text.

use super::labels::Labels;
use super::{known_digits, significant};
use crate::System;
use crate::stationary::{Distribution, Marginal};

/// The most digits of a figure in the tables.
const MOST_DIGITS: usize = 6;
/// The shares of the threshold at which the table shows the distribution function.
const SHARES: [f64; 5] = [0.1, 0.25, 0.5, 0.75, 0.9];

/// A quantity to the digits that its absolute `error` leaves.
fn figure(value: f64, error: Option<f64>) -> String {
    match (known_digits(value, error), error) {
        _ if value == 0.0 && error == Some(0.0) => "0".into(),
        (0, Some(error)) => format!("<{}", significant(1.5 * (value + error), 1)),
        (digits, _) => significant(value, digits.min(MOST_DIGITS)),
    }
}

pub fn report(system: &System, result: &Distribution, one_step: bool) -> String {
    let labels = &Labels(system);
    let error = result.error_estimate;
    let decimals = known_digits(0.5, error).clamp(1, MOST_DIGITS);
    let chance = |value: f64| format!("{value:.decimals$}");
    let scaled = |value: f64, scale: f64| figure(value, error.map(|error| error * scale));
    let table = |title: &str, columns: Vec<String>, cells: &dyn Fn(&Marginal) -> Vec<String>| {
        let mut header = vec![title];
        header.extend(one_step.then_some("from"));
        header.extend(columns.iter().map(String::as_str));
        let row = |unit: &Marginal| {
            let wear_unit =
                (unit.wear_unit.as_ref()).map_or(String::new(), |wear| format!(" ({wear})"));
            let mut row = vec![unit.name.clone() + &wear_unit];
            row.extend(unit.from.map(|level| format!("{level:?}")));
            row.extend(cells(unit));
            row
        };
        let rows: Vec<Vec<String>> = result.components.iter().map(row).collect();
        super::table(&header, &rows)
    };

    let columns = ["count", "causes the visit", "left new", "mean level"];
    let summary = table("Component", columns.map(String::from).into(), &|unit| {
        vec![
            unit.count.to_string(),
            chance(unit.cause_chance),
            chance(unit.atom),
            scaled(unit.mean, unit.preventive_threshold),
        ]
    });
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let columns = result.components[0].quantiles.iter();
    let columns = columns.map(|quantile| percent(quantile.chance)).collect();
    let quantiles = table("Quantiles", columns, &|unit| {
        let levels = unit.quantiles.iter();
        levels.map(|q| figure(q.level, q.error_estimate)).collect()
    });
    let columns = SHARES.map(|share| format!("{share} M")).into();
    let functions = table("Chance of at most", columns, &|unit| {
        let at = |share: f64| {
            let level = (share + 1e-9) * unit.preventive_threshold;
            let point = unit.distribution.iter().rfind(|point| point.level <= level);
            chance(point.map_or(unit.atom, |point| point.chance))
        };
        SHARES.map(at).into()
    });

    let (title, time) = if one_step {
        ("the next visit", "Expected time to the visit")
    } else {
        ("a visit, in the long run", "Mean time between visits")
    };
    let accuracy = error.map_or("no error estimate".into(), |error| {
        format!("chances within {:.1e}", 1.05 * error)
    });
    let scheduled = labels.0.schedule().map_or(String::new(), |_| {
        format!(
            "Chance that it is scheduled       {}\n",
            chance(result.scheduled_chance)
        )
    });
    let time_unit = labels.time();
    format!(
        "Levels just after {title} ({accuracy})\n{time:<34}{}{time_unit}\nChance that a failure causes it   {}\n{scheduled}Chance that it renews everything  {}\n\n{summary}\n{quantiles}\n{functions}",
        scaled(result.mean_cycle_time, result.mean_cycle_time),
        chance(result.failure_chance),
        chance(result.renewal_chance),
    )
}
