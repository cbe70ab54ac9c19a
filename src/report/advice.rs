//! Today's policy and the advised one, each with its bounded cost.

use super::Options;
use super::outlook::outlook;
use super::result::{Advice, Part, Report, Stops};
use super::solves::quick_solve;
use crate::error::Result;
use crate::life::WearLaw;
use crate::model::{Component, System, TimeMeasure};
use crate::optimize::{self, Optimum};
use crate::progress::Progress;
use crate::run::LEAST_WORK_LIMIT;
use crate::solve::{self, Evaluation, evaluate_with};

/// The shares of the work that the search and each bounded cost may take.
const SEARCH_SHARE: f64 = 0.3;
const COST_SHARE: f64 = 0.05;
/// Without a tolerance a bounded cost gets about two seconds, or the work of this many quick solves.
const COST_WORK: f64 = 1e11;
const COST_SOLVES: f64 = 20.0;
/// The least work that a quick solve is charged.
const LEAST_WORK: f64 = 5e6;
/// Today's policy is kept unless the advice is cheaper by this share: rounding may cost as much.
const WORTH_A_CHANGE: f64 = 1e-3;

/// The tolerance that gives every digit on the page.
const PAGE_TOLERANCE: f64 = 1e-6;
/// Up to this work of a quick solve, about 20 ms, that tolerance is tried first.
const EASY_WORK: f64 = 1e9;

/// The tolerance of the search and of both costs.
struct Accuracy {
    asked: Option<f64>,
    /// Whether the solver, left to itself, would spend its time on digits that are never shown.
    is_easy: bool,
}

impl Accuracy {
    /// The result of `job` at the tolerance that was asked for, or else at one that it can meet.
    fn reach<T>(
        &self,
        job: impl Fn(Option<f64>) -> Result<T>,
        converged: fn(&T) -> bool,
    ) -> Result<T> {
        if self.asked.is_none() && self.is_easy {
            let result = job(Some(PAGE_TOLERANCE))?;
            if converged(&result) {
                return Ok(result);
            }
        }
        job(self.asked)
    }
}

/// A system with all its thresholds, and its cost.
#[derive(Clone)]
pub(super) struct Policy {
    pub system: System,
    pub evaluation: Evaluation,
}

pub(super) struct Policies {
    pub today: Policy,
    pub advised: Policy,
    /// About the work of one quick solve.
    pub sample_work: f64,
    best: Optimum,
}

/// The entry's own threshold, where none means that it is never replaced early.
fn own_threshold(entry: &Component) -> f64 {
    (entry.preventive_threshold()).unwrap_or(entry.jit_threshold())
}

/// Whether the optimiser could have chosen this policy.
fn is_allowed(policy: &System) -> bool {
    let inside = |(min, max): (f64, f64), value: f64| (min..=max).contains(&value);
    let interval = |own: crate::model::Schedule| {
        (own.search_range()).is_none_or(|range| inside(range, own.interval()))
    };
    let mut entries = policy.components().iter();
    entries.all(|entry| inside(entry.search_range(), own_threshold(entry)))
        && policy.schedule().is_none_or(interval)
}

impl Policies {
    pub fn find(
        system: &System,
        options: &Options,
        work: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let thresholds: Vec<f64> = system.components().iter().map(own_threshold).collect();
        let today = system.with_thresholds(&thresholds)?;
        let pilot = quick_solve(&today, false, progress);
        let accuracy = Accuracy {
            asked: options.run.tolerance,
            is_easy: (pilot.as_ref()).is_some_and(|own| !own.is_erratic && own.work < EASY_WORK),
        };

        let limit = |work: f64| LEAST_WORK_LIMIT.max(work as u64);
        let searching = optimize::Options::default()
            .work_limit(options.run.work_limit.map(|_| limit(SEARCH_SHARE * work)))
            .progress(progress.part(0.0, 0.8));
        let best = accuracy.reach(
            |tolerance| optimize::optimize_with(system, &searching.clone().tolerance(tolerance)),
            |best| best.evaluation.converged,
        )?;
        let advised = match &best.rounded {
            Some(rounded) => rounded.policy(system)?,
            None => best.policy(system)?,
        };

        let quick = [pilot, quick_solve(&advised, false, progress)];
        let sample_work = (quick.iter().flatten()).fold(LEAST_WORK, |most, own| most.max(own.work));
        let cost_work = match options.run.tolerance {
            Some(_) => options.run.work_limit.map(|_| COST_SHARE * work),
            None => Some((COST_SHARE * work).min(COST_WORK.max(COST_SOLVES * sample_work))),
        };
        let bounded = |system: System, start: f64| -> Result<Policy> {
            let options = solve::Options::default()
                .work_limit(cost_work.map(limit))
                .progress(progress.part(start, 0.1));
            let evaluation = accuracy.reach(
                |tolerance| evaluate_with(&system, &options.clone().tolerance(tolerance)),
                |evaluation| evaluation.converged,
            )?;
            Ok(Policy { system, evaluation })
        };
        let (today, mut advised) = (bounded(today, 0.8)?, bounded(advised, 0.9)?);
        let [before, after] = [&today, &advised].map(|policy| policy.evaluation.cost_rate);
        let changeable = before - today.evaluation.cost_split.failures;
        if before - after <= WORTH_A_CHANGE * changeable && is_allowed(&today.system) {
            advised = today.clone();
        }
        Ok(Self {
            today,
            advised,
            sample_work,
            best,
        })
    }

    /// Today's system and the advised one.
    pub fn systems(&self) -> [&System; 2] {
        [&self.today.system, &self.advised.system]
    }

    /// The report as far as the two bounded costs give it.
    pub fn compare(&self, system: &System, per_year: Option<f64>) -> Report {
        let period_length = per_year.unwrap_or(1.0);
        let [today, advised] = [&self.today, &self.advised].map(|own| outlook(own, period_length));
        let changes = self.today.system != self.advised.system;
        let saving = today.cost - advised.cost;
        let bounds = today.error_estimate.zip(advised.error_estimate);
        let results = [
            &self.best.evaluation,
            &self.today.evaluation,
            &self.advised.evaluation,
        ];
        let short = results.into_iter().find(|result| !result.converged);
        let unit = system.time_unit();
        let period = match per_year {
            Some(_) => "year",
            None => unit.map_or("unit of time", TimeMeasure::singular),
        };
        Report {
            period: period.into(),
            period_length,
            time_unit: unit.map(|unit| unit.label().into()),
            currency: system.currency().map(Into::into),
            changes,
            saving,
            saving_error: bounds.map(|(one, other)| if changes { one + other } else { 0.0 }),
            saving_share: if today.cost > 0.0 {
                saving / today.cost
            } else {
                0.0
            },
            parts: (0..today.parts.len()).map(|at| self.part(at)).collect(),
            schedule: self.stops(),
            failure_rate: system.failures().rate(),
            failure_cost: system.failures().cost(),
            today,
            advised,
            curves: Vec::new(),
            sensitivity: Vec::new(),
            fit_uncertainty: None,
            converged: short.is_none(),
            remedy: short.and_then(|result| result.remedy.clone()),
            notes: [assumptions(system, per_year), self.best.notes.clone()].concat(),
            warnings: system.warnings(),
        }
    }

    fn part(&self, index: usize) -> Part {
        let [today, advised] = self.systems().map(|system| &system.components()[index]);
        let (wear, limit) = (today.wear(), today.jit_threshold());
        let (min, max) = today.search_range();
        Part {
            name: self.today.system.label(index),
            count: today.count(),
            wear_unit: today.wear_unit().map(Into::into),
            threshold: Advice {
                today: own_threshold(today),
                advised: own_threshold(advised),
                within_one_percent: (self.best.within_one_percent.as_ref()).map(|all| all[index]),
                fixed: min == max,
                flat: self.best.flat[index],
            },
            jit_threshold: limit,
            jit_cost: today.costs().jit(),
            preventive_cost: today.costs().preventive(),
            downtime_cost: (!today.is_monitored()).then(|| today.downtime_cost()),
            shape: wear.shape(),
            rate: wear.rate(),
            power: wear.power(),
            rate_spread: wear.rate_spread(),
            mean_life: WearLaw::new(wear, limit, limit).mean_life().0,
            has_uncertainty: today.uncertainty().is_some(),
        }
    }

    fn stops(&self) -> Option<Stops> {
        let [today, advised] = self.systems().map(System::schedule);
        let (today, advised) = today.zip(advised)?;
        Some(Stops {
            interval: Advice {
                today: today.interval(),
                advised: advised.interval(),
                within_one_percent: self.best.interval_within_one_percent,
                fixed: today.search_range().is_none_or(|(min, max)| min == max),
                flat: false,
            },
            cost: today.cost(),
            restart: today.restarts(),
        })
    }
}

/// What the report had to assume, and how to tell it better.
fn assumptions(system: &System, per_year: Option<f64>) -> Vec<String> {
    let mut notes = Vec::new();
    let entries = system.components();
    let unset = entries.iter().map(Component::preventive_threshold);
    match unset.filter(Option::is_none).count() {
        0 => {}
        count => notes.push(format!(
            "no `preventive_threshold` is given for {count} of the {} parts, so today they count as never replaced early",
            entries.len()
        )),
    }
    match (per_year, system.time_unit()) {
        (Some(_), _) => {}
        (None, None) => notes.push(
            "for yearly figures, say what time is counted in, as with `time_unit = \"days\"`".into(),
        ),
        (None, Some(_)) => notes.push(
            "the unit of time is not one of the calendar; for yearly figures, say with `per_year` how many make a year".into(),
        ),
    }
    notes
}
