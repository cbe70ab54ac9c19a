//! `evaluate`, `optimize` and `sweep`.

use std::path::PathBuf;

use opportune::input::FileFormat;
use opportune::optimize::{self as search, Method, Span, SweepOptions};
use opportune::render::outputs;
use opportune::summary;
use opportune::{Options, evaluate_with};
use pyo3::prelude::*;

use crate::error::{Result, choice, json};
use crate::job::{self, Listener};
use crate::system::System;

/// A result as JSON and as text.
pub type Answer = (String, String);

#[pyfunction]
pub fn evaluate(
    py: Python<'_>,
    system: &System,
    tolerance: Option<f64>,
    gradient: bool,
    work_limit: Option<u64>,
    progress: Listener<'_>,
) -> Result<Answer> {
    let policy = system.policy()?;
    let options = Options::default()
        .tolerance(tolerance)
        .gradient(gradient)
        .work_limit(work_limit);
    let result = job::run(py, progress, move |progress| {
        evaluate_with(&policy, &options.progress(progress))
    })?;
    Ok((
        json(&result)?,
        summary::evaluate::report(&system.system, &result),
    ))
}

/// Gives the trace as CSV too, and the warnings of the file that is written.
#[pyfunction]
pub fn optimize(
    py: Python<'_>,
    system: &System,
    tolerance: Option<f64>,
    method: &str,
    grid: Option<(Vec<usize>, f64)>,
    work_limit: Option<u64>,
    write: Option<PathBuf>,
    progress: Listener<'_>,
) -> Result<(Answer, String, Vec<String>)> {
    let named = write.as_ref().filter(|_| system.file().is_parts_list());
    let format = named.map_or(FileFormat::Toml, FileFormat::of);
    let [write] = outputs(&system.path, [(&write, format.ending())])?;
    if write.is_some() {
        system.file().check_writable_as(format)?;
    }
    let methods = [("gradient", true), ("nelder-mead", false)];
    let method = match (grid, choice("method", method, &methods)?) {
        (Some((points, margin)), _) => Method::Grid { points, margin },
        (None, true) => Method::Gradient,
        (None, false) => Method::NelderMead,
    };
    let options = search::Options::default()
        .tolerance(tolerance)
        .method(method)
        .work_limit(work_limit);
    let own = system.system.clone();
    let best = job::run(py, progress, move |progress| {
        search::optimize_with(&own, &options.progress(progress))
    })?;
    let mut warnings = Vec::new();
    if let Some(write) = write {
        let written = system
            .file()
            .with_policy_as(format, &best.policy(&system.system)?)?;
        write.write(written.bytes)?;
        warnings = written.warnings;
    }
    let text = summary::optimize::report(&system.system, &best);
    Ok(((json(&best)?, text), best.trace_csv(), warnings))
}

/// An entry's index, or `None` for the interval; whether its age limit is meant; its range; and its
/// number of points.
type Axis = (Option<usize>, bool, Option<(f64, f64)>, Option<usize>);

#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    system: &System,
    axes: Vec<Axis>,
    optimize_others: bool,
    tolerance: Option<f64>,
    work_limit: Option<u64>,
    csv: Option<PathBuf>,
    svg: Option<PathBuf>,
    progress: Listener<'_>,
) -> Result<Answer> {
    let [csv, svg] = outputs(&system.path, [(&csv, "csv"), (&svg, "svg")])?;
    let span = |(entry, is_age_limit, range, points): Axis| {
        let span = entry.map_or_else(
            Span::interval,
            if is_age_limit {
                Span::age_limit
            } else {
                Span::new
            },
        );
        let span = range.map_or(span, |(min, max)| span.range(min, max));
        points.map_or(span, |points| span.points(points))
    };
    let spans: Vec<Span> = axes.into_iter().map(span).collect();
    let options = SweepOptions::default()
        .tolerance(tolerance)
        .work_limit(work_limit)
        .optimize_others(optimize_others);
    let own = system.system.clone();
    let result = job::run(py, progress, move |progress| {
        search::sweep(&own, &spans, &options.progress(progress))
    })?;
    if let Some(file) = svg {
        file.write(result.svg()?)?;
    }
    if let Some(file) = csv {
        file.write(result.csv())?;
    }
    let text = summary::sweep::report(&system.system, &result, false);
    Ok((json(&result)?, text))
}
