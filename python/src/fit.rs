//! `fit`.

use std::path::PathBuf;

use opportune::fit::{Fits, Layout, Model, Options, ReadOptions, Readings, fit_with};
use opportune::input::FileFormat;
use opportune::render::outputs;
use opportune::{TimeMeasure, TimeUnit, summary};
use pyo3::prelude::*;

use crate::error::{Result, choice, invalid, json};
use crate::job::{self, Listener};
use crate::source::Source;

const LAYOUTS: &[(&str, Layout)] = &[
    ("long", Layout::Long),
    ("rows", Layout::Rows),
    ("columns", Layout::Columns),
];

fn calendar_unit(word: &str) -> Result<TimeUnit> {
    let remedy = "give one of seconds, minutes, hours, days, weeks, months, years";
    let unit = TimeMeasure::new(word)?.unit();
    unit.ok_or_else(|| invalid("time_unit", format!("is {word:?}"), remedy))
}

/// Fits with their readings, from which pictures are made when they are wanted.
#[pyclass(frozen, module = "opportune._core")]
pub struct Fitted {
    fits: Fits,
    readings: Readings,
}

#[pymethods]
impl Fitted {
    fn json(&self) -> Result<String> {
        json(&self.fits)
    }

    fn text(&self) -> String {
        summary::fit::report(&self.fits)
    }

    fn group_texts(&self) -> Vec<String> {
        let groups = self.fits.groups.iter();
        groups.map(summary::fit::group_report).collect()
    }

    /// What the picture of a group shows, as JSON.
    fn picture(&self, py: Python<'_>, group: usize) -> Result<String> {
        let picture = |fit: &opportune::fit::Fit| fit.picture(&self.readings);
        let picture = py.detach(|| self.fits.groups.get(group).map(picture));
        json(&picture.transpose()?)
    }
}

#[pyfunction]
pub fn fit(
    py: Python<'_>,
    source: Source,
    layout: Option<&str>,
    unit_column: Option<String>,
    time_column: Option<String>,
    level_column: Option<String>,
    by: Option<String>,
    time_unit: Option<&str>,
    falling: bool,
    resolution: Option<f64>,
    with_: Option<&str>,
    limits: Vec<(Option<String>, f64)>,
    part: Option<String>,
    work_limit: Option<u64>,
    write: Option<PathBuf>,
    svg: Option<PathBuf>,
    progress: Listener<'_>,
) -> Result<Fitted> {
    let format = write.as_ref().map_or(FileFormat::Toml, FileFormat::of);
    let other = write
        .clone()
        .filter(|path| !opportune::input::has_parts_sheet(path));
    let [svg, _] = outputs(&source.path(), [(&svg, "svg"), (&other, format.ending())])?;
    let layout = layout.map(|word| choice("layout", word, LAYOUTS));
    let time_unit = time_unit.map(calendar_unit);
    let mut reading = ReadOptions::default();
    reading.layout = layout.transpose()?;
    reading.unit_column = unit_column;
    reading.time_column = time_column;
    reading.level_column = level_column;
    reading.by = by;
    reading.time_unit = time_unit.transpose()?;
    reading.falling = falling;
    reading.resolution = resolution;
    // The library writes the estimates itself, unless it has been cancelled by then.
    let mut options = Options::default()
        .with(with_.map_or(Ok(Model::default()), str::parse)?)
        .part(part)
        .write(write)
        .work_limit(work_limit);
    for (name, limit) in limits {
        options = match name {
            Some(name) => options.limit_of(name, limit),
            None => options.limit(limit),
        };
    }
    let fitted = job::run(py, progress, move |progress| {
        let (source, table) = source.open()?;
        reading.table = table;
        let readings = Readings::parse(&source, &reading)?;
        let fits = fit_with(&readings, &options.progress(progress))?;
        Ok(Fitted { fits, readings })
    })?;
    if let Some(file) = svg {
        file.write(py.detach(|| fitted.fits.svg(&fitted.readings))?)?;
    }
    Ok(fitted)
}
