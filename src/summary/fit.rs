//! Fitted wear, as text.

use super::{labels, printable, significant, table};
use crate::fit::{Fit, Fits, Layout, Terms};

/// The replacements that the text lists. The JSON has them all.
const MAX_LISTED: usize = 100;

pub fn report(fits: &Fits) -> String {
    let layout = match fits.groups[0].layout {
        Layout::Rows => "a row for each unit",
        Layout::Columns => "a column for each unit",
        _ => "a row for each reading",
    };
    let mut parts = vec![format!(
        "Read {layout}: {}\n",
        printable(&fits.columns.to_string())
    )];
    parts.extend(fits.groups.iter().map(group_report));
    parts.join("\n")
}

pub fn group_report(fit: &Fit) -> String {
    let mut parts = vec![
        heading(fit),
        replacements(fit),
        comparison(fit),
        estimates(fit),
        life(fit),
    ];
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn heading(fit: &Fit) -> String {
    let mut text = fit
        .name
        .as_ref()
        .map_or(String::new(), |name| printable(name) + ": ");
    let plural = if fit.units == 1 { "" } else { "s" };
    text += &format!("{} readings of {} unit{plural}", fit.readings, fit.units);
    if !fit.replacements.is_empty() {
        text += &format!(" in {} lives", fit.lives);
    }
    if fit.with != Terms::NONE {
        text += &format!(", fitted with {}", fit.with.names().join(", "));
    }
    format!(
        "{text}; log-likelihood {}\n",
        log_likelihood(fit.log_likelihood, fit.with)
    )
}

/// With noise it comes from a grid, and has fewer digits.
fn log_likelihood(value: f64, terms: Terms) -> String {
    if terms.contains(Terms::NOISE) {
        format!("{value:.2}")
    } else {
        significant(value, 8)
    }
}

fn replacements(fit: &Fit) -> String {
    let has_times = fit.replacements.iter().all(|one| one.time.is_some());
    let rows = fit.replacements.iter().take(MAX_LISTED).map(|one| {
        let figures = [Some(one.from), Some(one.to), one.time]
            .into_iter()
            .flatten();
        let names = [one.unit.clone(), one.place.clone()];
        names
            .into_iter()
            .chain(figures.map(|figure| figure.to_string()))
            .collect()
    });
    let header = ["Replaced", "new life from", "level before", "after", "time"];
    let text = table(
        &header[..4 + usize::from(has_times)],
        &rows.collect::<Vec<_>>(),
    );
    match fit.replacements.len() {
        0 => String::new(),
        1..=MAX_LISTED => text,
        count => format!(
            "{text}and {} more, which --json lists\n",
            count - MAX_LISTED
        ),
    }
}

fn comparison(fit: &Fit) -> String {
    let rows = fit.comparison.iter().map(|model| {
        let mark = if model.with == fit.with { "chosen" } else { "" };
        let [maximum, score] =
            [model.log_likelihood, model.score].map(|value| format!("{value:.2}"));
        vec![model.with.to_string(), maximum, score, mark.into()]
    });
    match rows.len() {
        0 => String::new(),
        _ => table(
            &["Model with", "log-likelihood", "score", ""],
            &rows.collect::<Vec<_>>(),
        ),
    }
}

fn estimates(fit: &Fit) -> String {
    let digits = if fit.with.contains(Terms::NOISE) {
        3
    } else {
        6
    };
    let row = |name: &str, estimate, uncertainty: Option<(f64, [f64; 2])>| {
        let (error, [low, high]) = uncertainty?;
        let end = |value| significant(value, digits.min(4));
        let interval = if high.is_finite() {
            format!("{} to {}", end(low), end(high))
        } else {
            format!("{} or more", end(low))
        };
        Some(vec![
            name.to_owned(),
            significant(estimate, digits),
            significant(error, digits.min(4) - 1),
            interval,
        ])
    };
    let wear = fit.wear_unit.as_deref();
    let pace = (fit.time_measure.as_ref())
        .map(|time| format!("{} per {}", wear.unwrap_or("wear"), time.singular()));
    let speed = (
        fit.mean_wear_rate_standard_error,
        fit.mean_wear_rate_interval,
    );
    let rows = [
        row(
            "shape",
            fit.shape,
            Some((fit.shape_standard_error, fit.shape_interval)),
        ),
        row(
            "rate",
            fit.rate,
            Some((fit.rate_standard_error, fit.rate_interval)),
        ),
        row(
            "power",
            fit.power,
            fit.power_standard_error.zip(fit.power_interval),
        ),
        row(
            "rate_spread",
            fit.rate_spread,
            fit.rate_spread_standard_error.zip(fit.rate_spread_interval),
        ),
        row(
            &labels::heading("noise", wear),
            fit.noise,
            fit.noise_standard_error.zip(fit.noise_interval),
        ),
        row(
            &labels::heading("mean wear rate", pace.as_deref()),
            fit.mean_wear_rate,
            Some(speed),
        ),
    ];
    let rows: Vec<_> = rows.into_iter().flatten().collect();
    table(&["", "estimate", "standard error", "95% interval"], &rows)
}

fn life(fit: &Fit) -> String {
    let Some(life) = fit.life else {
        return String::new();
    };
    let unit =
        |label: Option<&str>| label.map_or(String::new(), |label| format!(" {}", printable(label)));
    // Whole numbers read better than powers of ten.
    let time = |value: f64| {
        if (1e3..1e9).contains(&value) {
            format!("{value:.0}")
        } else {
            significant(value, 3)
        }
    };
    format!(
        "Life to {}{}: mean {}{}; 5% of units reach it by {}, and 95% by {}\n",
        life.limit,
        unit(fit.wear_unit.as_deref()),
        time(life.mean),
        unit(fit.time_measure.as_ref().map(|measure| measure.label())),
        time(life.p05),
        time(life.p95),
    )
}
