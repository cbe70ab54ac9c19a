//! The text of a fit of lifetimes.

use super::{labels, printable, significant, table};
use crate::fit_life::{Law, LifeFit, LifeFits};
use crate::likelihood::digits_of;

pub fn report(fits: &LifeFits) -> String {
    let columns = printable(&fits.columns.to_string());
    let read = (!columns.is_empty()).then(|| format!("Read {columns}\n"));
    let parts: Vec<String> = read
        .into_iter()
        .chain(fits.groups.iter().map(group_report))
        .collect();
    parts.join("\n")
}

pub fn group_report(fit: &LifeFit) -> String {
    let name = (fit.name.as_ref()).map_or(String::new(), |name| printable(name) + ": ");
    let heading = format!(
        "{name}{} lives, {} failed and {} unfinished; {} law, log-likelihood {}\n",
        fit.failures + fit.unfinished,
        fit.failures,
        fit.unfinished,
        if fit.law == Law::Weibull {
            "Weibull".into()
        } else {
            fit.law.to_string()
        },
        significant(fit.log_likelihood, 7)
    );
    let mut parts = vec![
        heading,
        comparison(fit),
        estimates(fit),
        fit.verdict.replace(". ", ".\n") + "\n",
    ];
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn comparison(fit: &LifeFit) -> String {
    let rows = fit.comparison.iter().map(|one| {
        let [maximum, score] = [one.log_likelihood, one.score].map(|value| format!("{value:.2}"));
        let mark = if one.law == fit.law { "chosen" } else { "" };
        vec![one.law.to_string(), maximum, score, mark.into()]
    });
    match rows.len() {
        0 => String::new(),
        _ => table(
            &["Law", "log-likelihood", "score", ""],
            &rows.collect::<Vec<_>>(),
        ),
    }
}

fn estimates(fit: &LifeFit) -> String {
    // Whole numbers read better than powers of ten.
    let figure = |value: f64, digits: usize| match significant(value, digits).parse::<f64>() {
        Ok(rounded) if (1e3..1e9).contains(&rounded) => rounded.to_string(),
        _ => significant(value, digits),
    };
    let unit = fit.time_measure.as_ref().map(|unit| unit.label());
    let rows = [
        (
            "weibull_shape",
            None,
            fit.weibull_shape,
            fit.weibull_shape_interval,
        ),
        (
            "weibull_scale",
            unit,
            fit.weibull_scale,
            fit.weibull_scale_interval,
        ),
        (
            "lognormal_sigma",
            None,
            fit.lognormal_sigma,
            fit.lognormal_sigma_interval,
        ),
        (
            "lognormal_median",
            unit,
            fit.lognormal_median,
            fit.lognormal_median_interval,
        ),
        (
            "mean life",
            unit,
            Some(fit.mean_life),
            Some(fit.mean_life_interval),
        ),
        (
            "B10 life",
            unit,
            Some(fit.b10_life),
            Some(fit.b10_life_interval),
        ),
    ];
    let rows = rows
        .into_iter()
        .filter_map(|(name, unit, estimate, interval)| {
            let digits = interval.map_or(3, digits_of);
            let interval = match interval {
                None => "given".into(),
                Some([low, f64::INFINITY]) => format!("{} or more", figure(low, digits)),
                Some([low, high]) => format!("{} to {}", figure(low, digits), figure(high, digits)),
            };
            Some(vec![
                labels::heading(name, unit),
                figure(estimate?, digits + 1),
                interval,
            ])
        });
    table(&["", "estimate", "95% interval"], &rows.collect::<Vec<_>>())
}
