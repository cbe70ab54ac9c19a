//! `report`.

use std::path::PathBuf;

use opportune::render::outputs;
use opportune::report::Options;
use opportune::summary::title_of;
use pyo3::prelude::*;

use crate::error::{Result, json};
use crate::job::{self, Listener};
use crate::solve::Answer;
use crate::system::System;

/// Gives the page too.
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
) -> Result<(Answer, String)> {
    let [out] = outputs(&system.path, [(&out, "html")])?;
    let options = Options::default()
        .tolerance(tolerance)
        .per_year(per_year)
        .warnings(system.file.reading_warnings())
        .work_limit(work_limit);
    let own = system.system.clone();
    let title = title.unwrap_or_else(|| title_of(&system.path));
    let (figures, page) = job::run(py, progress, move |progress| {
        let figures = opportune::report::report(&own, &options.progress(progress))?;
        figures.html(&title).map(|page| (figures, page))
    })?;
    if let Some(file) = out {
        file.write(&page)?;
    }
    Ok(((json(&figures)?, figures.to_string()), page))
}
