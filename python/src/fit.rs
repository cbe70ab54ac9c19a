//! `fit` and `fit_life`.

use std::collections::HashMap;
use std::path::PathBuf;

use opportune::fit::{Layout, Model, Options, ReadOptions, Readings, fit_with};
use opportune::fit_life::{self as life, Law, RecordOptions, Records};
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

/// Fits of either kind. A picture is made when it is wanted.
#[pyclass(frozen, module = "opportune._core")]
pub struct Fitted {
    #[pyo3(get)]
    json: String,
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    group_texts: Vec<String>,
    picture: Box<dyn Fn(usize) -> Result<String> + Send + Sync>,
}

#[pymethods]
impl Fitted {
    /// What the picture of a group shows, as JSON.
    fn picture(&self, py: Python<'_>, group: usize) -> Result<String> {
        py.detach(|| (self.picture)(group))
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
    replaced_column: Option<String>,
    by: Option<String>,
    time_unit: Option<&str>,
    falling: bool,
    resolution: Option<f64>,
    with_: Option<&str>,
    limits: Vec<(Option<String>, f64)>,
    part: Option<String>,
    work_limit: Option<u64>,
    write: Option<PathBuf>,
    force: bool,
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
    reading.replaced_column = replaced_column;
    reading.by = by;
    reading.time_unit = time_unit.transpose()?;
    reading.falling = falling;
    reading.resolution = resolution;
    // The library writes the estimates itself, unless it has been cancelled by then.
    let mut options = Options::default()
        .with(with_.map_or(Ok(Model::default()), str::parse)?)
        .part(part)
        .write(write)
        .force(force)
        .work_limit(work_limit);
    for (name, limit) in limits {
        options = match name {
            Some(name) => options.limit_of(name, limit),
            None => options.limit(limit),
        };
    }
    let (fits, readings) = job::run(py, progress, move |progress| {
        let (source, table) = source.open()?;
        reading.table = table;
        let readings = Readings::parse(&source, &reading)?;
        let fits = fit_with(&readings, &options.progress(progress))?;
        Ok((fits, readings))
    })?;
    if let Some(file) = svg {
        file.write(py.detach(|| fits.svg(&readings))?)?;
    }
    Ok(Fitted {
        json: json(&fits)?,
        text: summary::fit::report(&fits),
        group_texts: fits.groups.iter().map(summary::fit::group_report).collect(),
        picture: Box::new(move |group| {
            json(
                &fits
                    .groups
                    .get(group)
                    .map(|fit| fit.picture(&readings))
                    .transpose()?,
            )
        }),
    })
}

/// Says too whether the ages are spans between dates. `texts` has the options that are text.
#[pyfunction]
pub fn fit_life(
    py: Python<'_>,
    source: Source,
    mut texts: HashMap<String, Option<String>>,
    law: &str,
    shape: Option<f64>,
    time_unit: Option<&str>,
    work_limit: Option<u64>,
    write: Option<PathBuf>,
    svg: Option<PathBuf>,
    progress: Listener<'_>,
) -> Result<(Fitted, bool)> {
    let format = write.as_ref().map_or(FileFormat::Toml, FileFormat::of);
    let [svg, _] = outputs(&source.path(), [(&svg, "svg"), (&write, format.ending())])?;
    let mut text = |key: &str| texts.remove(key).flatten();
    let mut reading = RecordOptions::default();
    reading.age_column = text("age_column");
    reading.status_column = text("status_column");
    reading.count_column = text("count_column");
    reading.entry_column = text("entry_column");
    reading.lower_column = text("lower_column");
    reading.upper_column = text("upper_column");
    reading.installed_column = text("installed_column");
    reading.removed_column = text("removed_column");
    reading.date_column = text("date_column");
    reading.unit_column = text("unit_column");
    reading.by = text("by");
    reading.failed = text("failed");
    reading.until = text("until");
    reading.time_unit = time_unit.map(calendar_unit).transpose()?;
    let options = life::Options::default()
        .law(law.parse::<Law>()?)
        .shape(shape)
        .part(text("part"))
        .write(write)
        .work_limit(work_limit);
    let (fits, records) = job::run(py, progress, move |progress| {
        let (source, table) = source.open()?;
        reading.table = table;
        let records = Records::parse(&source, &reading)?;
        Ok((
            life::fit_life(&records, &options.progress(progress))?,
            records,
        ))
    })?;
    if let Some(file) = svg {
        file.write(py.detach(|| fits.svg(&records))?)?;
    }
    let is_dated = records.is_dated();
    let fitted = Fitted {
        json: json(&fits)?,
        text: summary::fit_life::report(&fits),
        group_texts: fits
            .groups
            .iter()
            .map(summary::fit_life::group_report)
            .collect(),
        picture: Box::new(move |group| {
            json(
                &fits
                    .groups
                    .get(group)
                    .map(|fit| fit.picture(&records))
                    .transpose()?,
            )
        }),
    };
    Ok((fitted, is_dated))
}
