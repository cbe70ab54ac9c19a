//! Fits one kind of part: picks the model, finds its estimates, and says what they are worth.

use super::choice::{Best, Candidate, Choice, Models};
use super::history::{History, totals};
use super::intervals::{Estimate, Precision};
use super::life::Life;
use super::options::{Model, Terms};
use super::remarks::Remarks;
use super::replacements::Replacement;
use super::result::Fit;
use super::uncertainty;
use crate::error::{Error, Result};
use crate::input::Readings;
use crate::likelihood::{Work, Z};
use crate::model::limits::STEADINESS;
use crate::model::{TimeMeasure, Uncertainty, Wear};

/// The noisy increments that two cores fit in about half a minute: without a spread, and with one.
const BUDGETS: [f64; 2] = [2e5, 6e4];
/// Where the readings allow wear without any scatter, `rate` × the most wear seen is held to this.
/// That is a scatter of 3%, and leaves the solver room for a limit of ten times that wear.
const STEADIEST: f64 = 0.1 * STEADINESS.1;

/// Fits all the readings together.
pub(super) fn fit_part(
    readings: &Readings,
    model: Model,
    limit: Option<f64>,
    work: &Work,
) -> Result<Fit> {
    let mut history = History::new(readings)?;
    let needed = needed(readings, &history, model);
    let budget = budget(needed, &history, model, work);
    if let Some(count) = budget {
        let sample = history.sample(count);
        history = History {
            lives: sample.lives,
            increments: sample.increments,
            ..history
        };
    }
    let models = Models::new(readings, &history, work);
    let mut remarks = Remarks::new(readings, &history);
    if budget.is_some() {
        remarks.warnings.push(format!(
            "so many noisy readings would take minutes, so only a sample of {} increments was fitted; give a `work_limit`, such as 10000000000, to fit them all",
            history.increments.len()
        ));
    }
    work.pass(readings.count())?;
    let Choice {
        best,
        suspected,
        comparison,
    } = best_model(&models, model, needed, &mut remarks)?;
    let mut estimate = Estimate::new(&models, &best)?;
    let suspected = suspected
        .map(|other| Estimate::new(&models, &other))
        .transpose()?;
    let mut lacks = Vec::new();
    if model != Model::Auto {
        // Beside any other term, noise stands for the rounding.
        let is_rounded = readings.options().resolution.is_some() && best.terms == Terms::NONE;
        let known = match is_rounded {
            true => models.best(Terms::NOISE, &[])?,
            false => Best {
                process: estimate.process,
                log_likelihood: estimate.log_likelihood,
                ..best
            },
        };
        for term in [Terms::SPREAD, Terms::POWER] {
            lacks.extend(models.evidence(known, term)?);
        }
    }
    remarks.lacks(best.terms, &lacks);
    if lacks.iter().all(|lack| lack.term != Terms::POWER) {
        remarks.persists(&estimate.process);
    }
    remarks.groups_differ(&estimate.process);
    remarks.judge(&estimate, limit);
    hold_rate(&mut estimate, &history, limit, &mut remarks);
    uncertainty::of(&estimate, suspected.as_ref(), &history)
        .and_then(|uncertainty| assemble(&estimate, uncertainty, comparison, limit, remarks))
        .map(|fit| Fit {
            is_complete: budget.is_none(),
            ..fit
        })
        .map_err(|error| error.located(readings.name(), |_| None))
}

/// The terms that every model must have: those asked for, and noise unless the readings can be exact.
fn needed(readings: &Readings, history: &History, model: Model) -> Terms {
    let is_exact = match (readings.options().resolution, &history.inexact) {
        // The plain model takes rounded readings as they are, unless they step back.
        (Some(_), found) => {
            model == Model::default() && found.as_ref().is_none_or(|found| found.is_only_flat)
        }
        (None, found) => found.is_none(),
    };
    model.asked() | if is_exact { Terms::NONE } else { Terms::NOISE }
}

/// The increments that the default budget allows, if the history has more and needs noise.
fn budget(needed: Terms, history: &History, model: Model, work: &Work) -> Option<usize> {
    let most = BUDGETS[usize::from(model == Model::Auto || needed.contains(Terms::SPREAD))];
    let count = (most * work.share().max(0.02)) as usize;
    let is_limited = needed.contains(Terms::NOISE) && work.run.work_limit.is_none();
    (is_limited && history.increments.len() > count).then_some(count)
}

/// The maximum of the model that was asked for, and the comparison if there was one.
fn best_model(
    models: &Models,
    model: Model,
    needed: Terms,
    remarks: &mut Remarks,
) -> Result<Choice> {
    let (readings, history, asked) = (models.readings, models.history, model.asked());
    if let Some((problem, remedy)) = models.obstacle(asked) {
        return Err(Error::file(readings.name(), None, problem, remedy));
    }
    if let Some((problem, _)) = models.obstacle(needed) {
        let found = history.inexact.as_ref();
        let cause = found.map_or("rounding".into(), |found| found.counts.clone());
        let problem = format!("needs noise for {cause}, but {problem}");
        let place = found.map(|found| found.place.clone());
        return Err(Error::file(
            readings.name(),
            place,
            problem,
            "give more readings, or mend a wrong one",
        ));
    }
    if needed != asked {
        remarks.adds_noise();
    }
    if model != Model::Auto {
        let best = models.best(needed, &[])?;
        return Ok(Choice {
            best,
            suspected: None,
            comparison: Vec::new(),
        });
    }
    let others = Terms::POWER | Terms::SPREAD;
    if needed == Terms::NONE && models.sample_lacks(others, Terms::NOISE)? {
        remarks.notes.push("a sample of the readings shows no noise, so only models without it were compared; `with = noise` fits it to all".into());
        return models.choose(needed, others);
    }
    models.choose(needed, others | Terms::NOISE)
}

/// Lowers a rate that the solver would refuse, and the shape with it, which keeps the mean wear.
fn hold_rate(
    estimate: &mut Estimate,
    history: &History,
    limit: Option<f64>,
    remarks: &mut Remarks,
) {
    let (free, [least, most]) = (estimate.process.rate, estimate.rate.interval);
    let mut rate = free;
    if most.is_infinite() {
        rate = rate.min((STEADIEST / history.most_wear()).max(1.5 * least));
    }
    // A little inside, so that rounding for a file keeps it there.
    let ceiling = limit.map_or(f64::INFINITY, |limit| 0.999 * STEADINESS.1 / limit);
    rate = rate.min(ceiling);
    remarks.holds_rate(free, rate, rate == ceiling);
    if rate == free {
        return;
    }
    estimate.process.gain *= rate / free;
    estimate.process.rate = rate;
    let shape = estimate.process.shape(history);
    for (precision, value) in [(&mut estimate.shape, shape), (&mut estimate.rate, rate)] {
        if most.is_infinite() {
            precision.error = (value - precision.interval[0]).abs() / Z;
        }
    }
}

fn assemble(
    estimate: &Estimate,
    uncertainty: Uncertainty,
    mut comparison: Vec<Candidate>,
    limit: Option<f64>,
    remarks: Remarks,
) -> Result<Fit> {
    let Remarks {
        readings,
        history,
        notes,
        warnings,
        contradiction,
    } = remarks;
    let process = estimate.process;
    let wear = Wear::new(process.shape(history), process.rate)?
        .with_power(process.power)?
        .with_rate_spread(process.spread)?;
    for chosen in comparison
        .iter_mut()
        .filter(|one| one.with == estimate.terms)
    {
        chosen.score += estimate.log_likelihood - chosen.log_likelihood;
        chosen.log_likelihood = estimate.log_likelihood;
    }
    let speed = process.expected_wear(history) / totals(&history.increments).0;
    let (error, interval) = (
        |precision: Precision| precision.error,
        |precision: Precision| precision.interval,
    );
    let replacements = history.drops.replacements.iter();
    Ok(Fit {
        name: None,
        with: estimate.terms,
        shape: wear.shape(),
        rate: process.rate,
        power: process.power,
        rate_spread: process.spread,
        noise: process.noise,
        log_likelihood: estimate.log_likelihood,
        shape_standard_error: estimate.shape.error,
        rate_standard_error: estimate.rate.error,
        power_standard_error: estimate.power.map(error),
        rate_spread_standard_error: estimate.spread.map(error),
        noise_standard_error: estimate.noise.map(error),
        shape_interval: estimate.shape.interval,
        rate_interval: estimate.rate.interval,
        power_interval: estimate.power.map(interval),
        rate_spread_interval: estimate.spread.map(interval),
        noise_interval: estimate.noise.map(interval),
        noise_is_distinct: estimate.noise.map(|_| estimate.tells_noise_apart()),
        mean_wear_rate: speed,
        mean_wear_rate_standard_error: speed * estimate.wear.error,
        mean_wear_rate_interval: estimate.wear.interval.map(|by| speed * by.exp()),
        life: limit.map(|limit| Life::new(&wear, limit)).transpose()?,
        uncertainty,
        comparison,
        units: readings.units().len(),
        lives: history.lives.len(),
        readings: readings.count(),
        increments: history.increments.len(),
        replacements: replacements
            .map(|&at| Replacement::before(at, readings))
            .collect(),
        layout: readings.layout(),
        columns: readings.columns().clone(),
        time_unit: readings.time_unit().and_then(TimeMeasure::unit),
        time_measure: readings.time_unit().cloned(),
        wear_unit: readings.wear_unit().map(str::to_owned),
        notes,
        warnings: contradiction.iter().cloned().chain(warnings).collect(),
        contradiction,
        is_complete: true,
    })
}
