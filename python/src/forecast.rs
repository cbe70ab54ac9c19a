//! `forecast`, and the simulation that checks it.

use std::path::PathBuf;
use std::sync::Arc;

use opportune::forecast::{Machine, Options, forecast_fleet};
use opportune::input::{self, TodayOptions};
use opportune::render::outputs;
use opportune::simulate::{HorizonOptions, simulate_fleet};
use opportune::summary;
use pyo3::prelude::*;

use crate::error::{Result, json};
use crate::job::{self, Listener};
use crate::solve::Answer;
use crate::source::Source;
use crate::system::System;

/// A machine or a fleet as it stands today.
#[pyclass(frozen, module = "opportune._core")]
pub struct Today {
    state: Arc<input::Today>,
    system: opportune::System,
    /// The files that no output may replace.
    inputs: Vec<PathBuf>,
}

#[pymethods]
impl Today {
    /// From these tables or, without any, from the system and its workbook.
    #[new]
    fn new(
        py: Python<'_>,
        system: &System,
        tables: Vec<Source>,
        as_of: Option<String>,
        machine_column: Option<String>,
        part_column: Option<String>,
        level_column: Option<String>,
    ) -> Result<Self> {
        let mut options = TodayOptions::default();
        options.table = tables
            .first()
            .map(|own| own.options.clone())
            .unwrap_or_default();
        options.as_of = as_of;
        options.machine_column = machine_column;
        options.part_column = part_column;
        options.level_column = level_column;
        let inputs = tables
            .iter()
            .map(Source::path)
            .chain([system.path.clone()])
            .collect();
        let (policy, fitted) = (system.policy()?, Arc::clone(&system.fitted));
        let state = job::run(py, None, move |_| {
            let opened = tables.into_iter().map(|table| Ok(table.open()?.0));
            let sources = opened.collect::<opportune::Result<Vec<_>>>()?;
            fitted.workbook().today_with(&sources, &policy, &options)
        })?;
        Ok(Self {
            state: Arc::new(state),
            system: system.system.clone(),
            inputs,
        })
    }

    fn warnings(&self) -> Vec<String> {
        self.state.warnings().to_vec()
    }

    fn forecast(
        &self,
        py: Python<'_>,
        horizon: Option<f64>,
        discount_rate: f64,
        service_level: Option<f64>,
        periods: Option<usize>,
        replace: Vec<String>,
        keep: Vec<String>,
        tolerance: Option<f64>,
        work_limit: Option<u64>,
        csv: Option<PathBuf>,
        svg: Option<PathBuf>,
        progress: Listener<'_>,
    ) -> Result<Answer> {
        let mut files = [None, None];
        for input in &self.inputs {
            files = outputs(input, [(&csv, "csv"), (&svg, "svg")])?;
        }
        let options = Options::default()
            .horizon(horizon)
            .discount_rate(discount_rate)
            .service_level(service_level)
            .periods(periods)
            .replace(replace)
            .keep(keep)
            .tolerance(tolerance)
            .work_limit(work_limit);
        let (machines, system) = (Machine::all_of(&self.state), &self.system);
        let is_fleet = machines[0].name().is_some();
        let fleet = job::run(py, progress, move |progress| {
            forecast_fleet(&machines, &options.progress(progress))
        })?;
        let ([csv, svg], only) = (files, &fleet.machines[0].forecast);
        if let Some(file) = svg {
            file.write(if is_fleet {
                fleet.svg(system)?
            } else {
                only.svg(system)?
            })?;
        }
        if let Some(file) = csv {
            file.write(if is_fleet { fleet.csv() } else { only.csv() })?;
        }
        Ok(if is_fleet {
            (
                json(&fleet)?,
                summary::forecast::fleet_report(system, &fleet),
            )
        } else {
            (json(only)?, summary::forecast::report(system, only))
        })
    }

    fn simulate(
        &self,
        py: Python<'_>,
        horizon: f64,
        discount_rate: f64,
        service_level: Option<f64>,
        runs: Option<u64>,
        seed: u64,
        progress: Listener<'_>,
    ) -> Result<Answer> {
        let options = HorizonOptions::default()
            .horizon(horizon)
            .discount_rate(discount_rate)
            .service_level(service_level)
            .runs(runs)
            .seed(seed);
        let state = Arc::clone(&self.state);
        let result = job::run(py, progress, move |progress| {
            let systems: Vec<_> = state
                .machines()
                .iter()
                .map(input::Machine::system)
                .collect();
            simulate_fleet(&systems, &options.progress(progress))
        })?;
        Ok((
            json(&result)?,
            summary::simulate::horizon_report(&self.system, &result),
        ))
    }
}
