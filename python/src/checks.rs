//! `simulate`, `verify`, `stationary` and `chain`.

use std::path::PathBuf;

use opportune::chain::{ChainFiles, count_states};
use opportune::input::read_replications;
use opportune::render::outputs;
use opportune::simulate::Estimator;
use opportune::stationary::{long_run, one_step};
use opportune::summary;
use opportune::verify::Claim;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::error::{Result, choice, invalid, json};
use crate::job::{self, Listener};
use crate::solve::Answer;
use crate::source::Source;
use crate::system::System;

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    system: &System,
    visits: Option<u64>,
    seed: u64,
    estimator: &str,
    cycles: Option<u64>,
    work_limit: Option<u64>,
    progress: Listener<'_>,
) -> Result<Answer> {
    let estimators = [
        ("semi-regenerative", Estimator::SemiRegenerative),
        ("renewal", Estimator::Renewal),
    ];
    let options = opportune::simulate::Options::default()
        .visits(visits)
        .seed(seed)
        .estimator(choice("estimator", estimator, &estimators)?)
        .cycles(cycles)
        .work_limit(work_limit);
    let policy = system.policy()?;
    let result = job::run(py, progress, move |progress| {
        opportune::simulate::simulate(&policy, &options.progress(progress))
    })?;
    let text = summary::simulate::report(&system.system, &result);
    Ok((json(&result)?, text))
}

/// The cost rates of independent runs.
#[derive(FromPyObject)]
pub enum Replications {
    Table(Source),
    Values(Vec<f64>),
}

fn judged(
    claim: Option<f64>,
    standard_error: Option<f64>,
    claim_visits: Option<u64>,
    replications: Option<Replications>,
) -> Result<Option<Claim>> {
    let remedy = "give one of `standard_error`, `claim_visits` and `replications`";
    Ok(Some(
        match (claim, standard_error, claim_visits, replications) {
            (None, None, None, None) => return Ok(None),
            (Some(figure), Some(error), None, None) => Claim::with_standard_error(figure, error)?,
            (Some(figure), None, Some(visits), None) => Claim::with_visits(figure, visits)?,
            (figure, None, None, Some(runs)) => {
                let mean = Claim::from_replications(&match runs {
                    Replications::Values(values) => values,
                    Replications::Table(source) => {
                        let (source, options) = source.open()?;
                        read_replications(&source, &options)?
                    }
                })?;
                figure.map_or(Ok(mean), |figure| mean.with_cost_rate(figure))?
            }
            (None, _, _, None) => {
                return Err(invalid(
                    "claim",
                    "is missing",
                    "give the cost rate to judge",
                ));
            }
            (_, None, None, None) => return Err(invalid("claim", "has no uncertainty", remedy)),
            _ => return Err(invalid("claim", "has several uncertainties", remedy)),
        },
    ))
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    system: &System,
    claim: Option<f64>,
    standard_error: Option<f64>,
    claim_visits: Option<u64>,
    replications: Option<Replications>,
    claim_step: Option<f64>,
    visits: Option<u64>,
    seed: u64,
    progress: Listener<'_>,
) -> Result<Answer> {
    let stated = standard_error.is_some() || replications.is_some();
    opportune::verify::check_simulates(stated, visits, claim_step)?;
    let simulation = opportune::simulate::Options::default()
        .visits(visits)
        .seed(seed);
    let options = opportune::verify::Options::default()
        .claim(judged(claim, standard_error, claim_visits, replications)?)
        .claim_step(claim_step)
        .simulation(simulation);
    let policy = system.policy()?;
    let verdict = job::run(py, progress, move |progress| {
        opportune::verify::verify(&policy, &options.progress(progress))
    })?;
    let text = summary::verify::report(&system.system, &verdict);
    Ok((json(&verdict)?, text))
}

#[pyfunction]
pub fn stationary(
    py: Python<'_>,
    system: &System,
    from_: Option<Vec<f64>>,
    pair: Option<(usize, usize)>,
    tolerance: Option<f64>,
    csv: Option<PathBuf>,
    svg: Option<PathBuf>,
    progress: Listener<'_>,
) -> Result<Answer> {
    let [csv, svg] = outputs(&system.path, [(&csv, "csv"), (&svg, "svg")])?;
    let (policy, is_step) = (system.policy()?, from_.is_some());
    let options = opportune::stationary::Options::default()
        .tolerance(tolerance)
        .pair(pair);
    let result = job::run(py, progress, move |progress| match from_ {
        Some(levels) => one_step(&policy, &levels, &options.progress(progress)),
        None => long_run(&policy, &options.progress(progress)),
    })?;
    if let Some(file) = svg {
        file.write(result.svg()?)?;
    }
    if let Some(file) = csv {
        file.write(result.csv())?;
    }
    let text = summary::stationary::report(&system.system, &result, is_step);
    Ok((json(&result)?, text))
}

/// Gives the levels, Q, π, the costs and the times too, each as floats in row order.
#[pyfunction]
pub fn chain<'py>(
    py: Python<'py>,
    system: &System,
    cells: usize,
    out: Option<PathBuf>,
    progress: Listener<'_>,
) -> Result<(Answer, Vec<Bound<'py, PyByteArray>>)> {
    let policy = system.policy()?;
    count_states(&policy, cells)?;
    let checked = |folder| ChainFiles::new(folder)?.apart_from(&system.path);
    let files = out.map(checked).transpose()?;
    let result = job::run(py, progress, move |progress| {
        opportune::chain::chain(&policy, cells, &progress)
    })?;
    py.detach(|| files.map_or(Ok(()), |files| files.write(&result)))?;
    let arrays = vec![
        floats(py, result.levels.iter())?,
        floats(py, result.q.iter())?,
        floats(py, result.pi.iter())?,
        floats(py, result.cost.iter())?,
        floats(py, result.time.iter())?,
    ];
    let text = summary::chain::report(&system.system, &result);
    Ok(((json(&result)?, text), arrays))
}

fn floats<'py, 'a>(
    py: Python<'py>,
    values: impl ExactSizeIterator<Item = &'a f64>,
) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, values.len() * size_of::<f64>(), |bytes| {
        for (place, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *place = value.to_ne_bytes();
        }
        Ok(())
    })
}
