//! A system, with the input that it came from.

use std::path::PathBuf;
use std::sync::Arc;

use opportune::Component;
use opportune::input::{Overrides, SystemFile};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::error::{Result, json};
use crate::job;
use crate::source::Source;

#[pyclass(frozen, module = "opportune._core")]
pub struct System {
    pub file: Arc<SystemFile>,
    /// See [`Source::path`].
    pub path: PathBuf,
    /// The file's system, or that with another policy.
    pub system: opportune::System,
}

#[pymethods]
impl System {
    #[new]
    #[pyo3(signature = (
        source, *, failure_rate=None, failure_cost=None, schedule_interval=None,
        schedule_cost=None, schedule_restart=None, schedule_min_interval=None,
        schedule_max_interval=None, time_unit=None, currency=None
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
        overrides.time_unit = time_unit;
        overrides.currency = currency;
        let path = source.path();
        let file = job::run(py, None, move |_| {
            let (source, options) = source.open()?;
            SystemFile::parse_with(&source, &options)?.with_overrides(&overrides)
        })?;
        file.check_visits()?;
        Ok(Self {
            system: file.system().clone(),
            file: Arc::new(file),
            path,
        })
    }

    fn with_policy(&self, thresholds: Option<Vec<f64>>, interval: Option<f64>) -> Result<Self> {
        let mut system = match thresholds {
            Some(thresholds) => self.system.with_thresholds(&thresholds)?,
            None => self.system.clone(),
        };
        if let Some(interval) = interval {
            system = system.with_interval(interval)?;
        }
        Ok(Self {
            file: Arc::clone(&self.file),
            path: self.path.clone(),
            system,
        })
    }

    fn warnings(&self) -> Vec<String> {
        self.file.warnings()
    }

    /// Which columns of a parts list were read as what.
    fn columns(&self) -> Option<&str> {
        self.file.columns()
    }

    /// The keywords that build this system again, as JSON.
    fn keywords(&self) -> Result<String> {
        let system = &self.system;
        let schedule = system.schedule();
        let (min, max) = schedule.and_then(|own| own.search_range()).unzip();
        json(&json!({
            "components": system.components().iter().map(keys).collect::<Vec<_>>(),
            "failure_rate": system.failures().rate(),
            "failure_cost": system.failures().cost(),
            "schedule_interval": schedule.map(|own| own.interval()),
            "schedule_cost": schedule.map(|own| own.cost()),
            "schedule_restart": schedule.map(|own| own.restarts()),
            "schedule_min_interval": min,
            "schedule_max_interval": max,
            "time_unit": system.time_unit(),
            "currency": system.currency(),
        }))
    }
}

impl System {
    /// The system with all its thresholds, or an error that points at the file if there is one.
    pub fn policy(&self) -> Result<opportune::System> {
        if let Err(missing) = self.system.thresholds() {
            let in_file = self.file.policy().err().filter(|_| self.path.is_absolute());
            return Err(in_file.unwrap_or(missing).into());
        }
        Ok(self.system.clone())
    }
}

fn keys(entry: &Component) -> Value {
    let (wear, (min, max)) = (entry.wear(), entry.search_range());
    let fixed = min == max && entry.preventive_threshold() == Some(min);
    json!({
        "name": entry.name(),
        "count": entry.count(),
        "shape": wear.shape(),
        "rate": wear.rate(),
        "power": wear.power(),
        "rate_spread": wear.rate_spread(),
        "wear_unit": entry.wear_unit(),
        "jit_threshold": entry.jit_threshold(),
        "preventive_threshold": entry.preventive_threshold(),
        "jit_cost": entry.costs().jit(),
        "preventive_cost": entry.costs().preventive(),
        "monitored": entry.is_monitored(),
        "downtime_cost": entry.downtime_cost(),
        "fixed": fixed,
        "min_threshold": (!fixed && min > 0.0).then_some(min),
        "max_threshold": (!fixed && max < entry.jit_threshold()).then_some(max),
        "uncertainty": entry.uncertainty(),
    })
}
