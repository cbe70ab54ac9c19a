//! A system, with the input that it came from.

use std::path::PathBuf;
use std::sync::Arc;

use opportune::fit_workbook::{FittedWorkbook, fit_workbook};
use opportune::input::{Overrides, SystemFile, Workbook};
use opportune::{Component, Setting};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use serde_json::json;

use crate::error::{Result, json};
use crate::job;
use crate::source::Source;

#[pyclass(frozen, module = "opportune._core")]
pub struct System {
    pub fitted: Arc<FittedWorkbook>,
    /// See [`Source::path`].
    pub path: PathBuf,
    /// The file's system, with today's state from its workbook and perhaps with another policy.
    pub system: opportune::System,
    pub has_own_policy: bool,
}

#[pymethods]
impl System {
    #[new]
    #[pyo3(signature = (
        source, *, failure_rate=None, failure_cost=None, schedule_interval=None,
        schedule_cost=None, schedule_restart=None, schedule_min_interval=None,
        schedule_max_interval=None, schedule_next_stop_in=None, time_unit=None, currency=None
    ))]
    fn new(
        py: Python<'_>,
        source: Source,
        failure_rate: Option<f64>,
        failure_cost: Option<f64>,
        schedule_interval: Option<f64>,
        schedule_cost: Option<f64>,
        schedule_restart: Option<bool>,
        schedule_min_interval: Option<f64>,
        schedule_max_interval: Option<f64>,
        schedule_next_stop_in: Option<f64>,
        time_unit: Option<String>,
        currency: Option<String>,
    ) -> Result<Self> {
        let mut overrides = Overrides::default();
        overrides.failure_rate = failure_rate;
        overrides.failure_cost = failure_cost;
        overrides.schedule_interval = schedule_interval;
        overrides.schedule_cost = schedule_cost;
        overrides.schedule_restart = schedule_restart;
        overrides.schedule_min_interval = schedule_min_interval;
        overrides.schedule_max_interval = schedule_max_interval;
        overrides.schedule_next_stop_in = schedule_next_stop_in;
        overrides.time_unit = time_unit;
        overrides.currency = currency;
        let path = source.path();
        let (fitted, today) = job::run(py, None, move |progress| {
            let (source, options) = source.open()?;
            let book = Workbook::parse(&source, &options)?;
            let fitted = fit_workbook(&book, &progress)?.with_overrides(&overrides)?;
            fitted.file().check_visits()?;
            // A fault in today's state is for the functions that use it to report.
            let today = book.today(fitted.file().system()).ok().flatten();
            Ok((fitted, today))
        })?;
        let system = match today.as_ref().map(|today| today.machines()) {
            Some([only]) => only.system().clone(),
            _ => fitted.file().system().clone(),
        };
        Ok(Self {
            fitted: Arc::new(fitted),
            path,
            system,
            has_own_policy: true,
        })
    }

    fn with_policy(
        &self,
        thresholds: Option<Vec<f64>>,
        interval: Option<f64>,
        age_limits: Option<Vec<Option<f64>>>,
    ) -> Result<Self> {
        let mut system = match thresholds {
            Some(thresholds) => self.system.with_thresholds(&thresholds)?,
            None => self.system.clone(),
        };
        if let Some(interval) = interval {
            system = system.with_interval(interval)?;
        }
        if let Some(limits) = age_limits {
            system = system.with_age_limits(&limits)?;
        }
        Ok(Self {
            fitted: Arc::clone(&self.fitted),
            has_own_policy: false,
            path: self.path.clone(),
            system,
        })
    }

    fn warnings(&self) -> Vec<String> {
        [self.file().warnings(), self.fitted.warnings()].concat()
    }

    /// Which columns of a parts list were read as what.
    fn columns(&self) -> Option<&str> {
        self.file().columns()
    }

    /// The keys of each entry.
    fn components<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let entries = self.system.components().iter();
        entries.map(|entry| keys(py, entry)).collect()
    }

    /// The mean life of each entry.
    fn mean_lives(&self) -> Vec<f64> {
        let entries = self.system.components().iter();
        entries.map(Component::mean_life).collect()
    }

    /// The other keywords that build this system again, as JSON.
    fn keywords(&self) -> Result<String> {
        let system = &self.system;
        let schedule = system.schedule();
        let (min, max) = schedule.and_then(|own| own.search_range()).unzip();
        json(&json!({
            "failure_rate": system.failures().rate(),
            "failure_cost": system.failures().cost(),
            "schedule_interval": schedule.map(|own| own.interval()),
            "schedule_cost": schedule.map(|own| own.cost()),
            "schedule_restart": schedule.map(|own| own.restarts()),
            "schedule_min_interval": min,
            "schedule_max_interval": max,
            "schedule_next_stop_in": schedule.and_then(|own| own.next_stop_in()),
            "time_unit": system.time_unit(),
            "currency": system.currency(),
        }))
    }
}

impl System {
    pub fn file(&self) -> &SystemFile {
        self.fitted.file()
    }

    /// The system with all its thresholds, or an error that points at the file if there is one.
    pub fn policy(&self) -> Result<opportune::System> {
        if let Err(missing) = self.system.thresholds() {
            let in_file = self
                .file()
                .policy()
                .err()
                .filter(|_| self.path.is_absolute());
            return Err(in_file.unwrap_or(missing).into());
        }
        Ok(self.system.clone())
    }
}

fn keys<'py>(py: Python<'py>, entry: &Component) -> PyResult<Bound<'py, PyDict>> {
    let keys = PyDict::new(py);
    for (key, setting) in entry.keys() {
        let value = match setting {
            Setting::Number(_) if key == "count" => entry.count().into_bound_py_any(py),
            Setting::Number(number) => number.into_bound_py_any(py),
            Setting::Numbers(numbers) => numbers.into_bound_py_any(py),
            Setting::Text(text) => text.into_bound_py_any(py),
            Setting::Flag(flag) => flag.into_bound_py_any(py),
            Setting::Figures(pairs) => pairs.into_py_dict(py).map(Bound::into_any),
            _ => continue,
        };
        keys.set_item(key, value?)?;
    }
    Ok(keys)
}
