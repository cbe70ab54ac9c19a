//! `report`.

use std::path::PathBuf;
use std::sync::Arc;

use opportune::render::outputs;
use opportune::report::{Ahead, Options, report_workbook};
use opportune::summary::{self, title_of};
use pyo3::prelude::*;

use crate::error::{Result, json};
use crate::job::{self, Listener};
use crate::solve::Answer;
use crate::system::System;

/// Gives the page too, and the text of its forecast.
#[pyfunction]
pub fn report(
    py: Python<'_>,
    system: &System,
    out: Option<PathBuf>,
    title: Option<String>,
    per_year: Option<f64>,
    tolerance: Option<f64>,
    work_limit: Option<u64>,
    progress: Listener<'_>,
) -> Result<(Answer, String, String)> {
    let [out] = outputs(&system.path, [(&out, "html")])?;
    let options = Options::default()
        .tolerance(tolerance)
        .per_year(per_year)
        .work_limit(work_limit);
    let (own, fitted) = (system.system.clone(), Arc::clone(&system.fitted));
    let title = title.or(fitted.workbook().name().map(Into::into));
    let title = title.unwrap_or_else(|| title_of(&system.path));
    let has_own_policy = system.has_own_policy;
    let (figures, page) = job::run(py, progress, move |progress| {
        let options = options.progress(progress);
        let figures = if has_own_policy {
            report_workbook(&fitted, &options)?
        } else {
            let warnings = [fitted.file().reading_warnings(), fitted.warnings()].concat();
            opportune::report::report(&own, &options.warnings(warnings))?
        };
        figures.html(&title).map(|page| (figures, page))
    })?;
    if let Some(file) = out {
        file.write(&page)?;
    }
    let forecast = match &figures.forecast {
        Some(Ahead::Machine(own)) => summary::forecast::report(&system.system, own),
        Some(Ahead::Fleet(own)) => summary::forecast::fleet_report(&system.system, own),
        _ => String::new(),
    };
    Ok(((json(&figures)?, figures.to_string()), page, forecast))
}
