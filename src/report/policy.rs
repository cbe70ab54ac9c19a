//! Today's policy and the advised one, each with its bounded cost.

use super::budget::{Budget, Claim, work_limit};
use super::figures::Place;
use super::options::Options;
use super::solves::{Pace, quick_solve};
use crate::error::{Error, Result};
use crate::model::{Component, Decision, Policy, System};
use crate::optimize::{self, Optimum};
use crate::progress::Progress;
use crate::solve::{self, Evaluation, LOOSEST_SETTLED, evaluate_with};

/// Without a tolerance a bounded cost gets about half a second, or the work of this many quick solves.
const COST_WORK: f64 = 2.5e10;
const COST_SOLVES: f64 = 20.0;
/// The least work that a quick solve is charged.
const LEAST_WORK: f64 = 5e6;
/// Today's policy is kept unless the advice is cheaper by this share: rounding may cost as much.
const WORTH_A_CHANGE: f64 = 1e-3;

/// A system with all its thresholds, and its cost.
#[derive(Clone)]
pub(super) struct Evaluated {
    pub system: System,
    pub evaluation: Evaluation,
}

pub(super) struct Policies {
    pub today: Evaluated,
    pub advised: Evaluated,
    pub pace: Pace,
    /// About the work of one quick solve.
    pub sample_work: f64,
    /// `None` if the budget paid for no search.
    pub best: Option<Optimum>,
}

/// Whether the optimiser could have chosen this policy.
fn is_allowed(policy: &System) -> bool {
    Decision::all(policy).all(|setting| {
        let (min, max) = setting.range(policy);
        (min..=max).contains(&setting.value(policy))
    })
}

/// The best policy with its thresholds cut to three digits, for a search that left no work to round
/// them. Cutting takes no age past the stop that it is meant for.
fn cut_short(best: &Optimum, system: &System) -> Result<System> {
    let cut = |(&value, entry): (&f64, &Component)| match value {
        _ if value >= entry.search_range().1 => value,
        _ => Place::of_digits(value, 3)
            .below(value)
            .max(entry.search_range().0)
            .min(value),
    };
    let thresholds = best.thresholds.iter().zip(system.components()).map(cut);
    best.policy(system)?
        .with_thresholds(&thresholds.collect::<Vec<_>>())
}

/// The best policy that the budget finds. If no tolerance was `asked` for, the search is kept from
/// digits that are never shown; where it misses even those, it may settle.
fn search(
    system: &System,
    (asked, pace): (Option<f64>, Pace),
    budget: &Budget,
    progress: Progress,
) -> Result<Option<Optimum>> {
    let attempt = |tolerance: Option<f64>| {
        let allowance = budget.allowance(Claim::SEARCH);
        let mut options = optimize::Options::default()
            .tolerance(tolerance)
            .work_limit(work_limit(allowance))
            .progress(progress.clone());
        options.skips_savings = true;
        let found = optimize::optimize_with(system, &options);
        budget.spend(found.as_ref().map_or(allowance, |best| best.work));
        match found {
            Err(Error::Unsolved { .. }) => Ok(None),
            found => found.map(Some),
        }
    };
    let first = attempt(asked.or(pace.search_tolerance()))?;
    let is_done = first.as_ref().is_some_and(|best| best.evaluation.converged);
    if is_done || asked.is_some() || pace == Pace::Dear {
        return Ok(first);
    }
    let cost = |best: &Optimum| best.evaluation.cost_rate;
    Ok(match (first, attempt(None)?) {
        (Some(first), Some(second))
            if !second.evaluation.converged && cost(&first) < cost(&second) =>
        {
            Some(first)
        }
        (first, second) => second.or(first),
    })
}

impl Policies {
    pub fn find(
        system: &System,
        options: &Options,
        budget: &Budget,
        progress: &Progress,
    ) -> Result<Self> {
        let today = Policy::of(system).apply(system)?;
        let pilot = |policy: &System, pace: Pace| {
            let allowance = budget.allowance(Claim::PILOT);
            let (found, work) = quick_solve(policy, (pace, false), allowance, progress);
            budget.spend(work);
            found
        };
        let first = pilot(&today, Pace::Easy);
        let (asked, pace) = (options.run.tolerance, Pace::of(first.as_ref()));

        let best = search(system, (asked, pace), budget, progress.part(0.0, 0.8))?;
        let advised = match &best {
            None => today.clone(),
            Some(best) => match &best.rounded {
                Some(rounded) => rounded.policy(system)?,
                None => cut_short(best, system)?,
            },
        };
        let quick = [&today, &advised].map(|policy| pilot(policy, pace));
        let sample_work = (quick.iter().flatten()).fold(LEAST_WORK, |most, own| most.max(own.work));

        let mut allowance = budget.allowance(Claim::COST);
        if asked.is_none() {
            allowance = allowance.min(COST_WORK.max(COST_SOLVES * sample_work));
        }
        let bounded = |system: System, start: f64| -> Result<Evaluated> {
            let options = solve::Options::default()
                .tolerance(asked.unwrap_or(pace.cost_tolerance()))
                .work_limit(work_limit(allowance))
                .progress(progress.part(start, 0.1));
            let mut evaluation = evaluate_with(&system, &options)?;
            budget.spend(evaluation.work.operations as f64);
            let loosest = LOOSEST_SETTLED * evaluation.cost_rate;
            let is_enough = (evaluation.error_estimate).is_some_and(|bound| bound <= loosest);
            evaluation.converged |= asked.is_none() && is_enough;
            Ok(Evaluated { system, evaluation })
        };
        let today = bounded(today, 0.8)?;
        let mut advised = if advised == today.system {
            today.clone()
        } else {
            bounded(advised, 0.9)?
        };
        let [before, after] = [&today, &advised].map(|policy| policy.evaluation.cost_rate);
        let changeable = before - today.evaluation.cost_split.failures;
        if before - after <= WORTH_A_CHANGE * changeable && is_allowed(&today.system) {
            advised = today.clone();
        }
        Ok(Self {
            today,
            advised,
            pace,
            sample_work,
            best,
        })
    }

    /// Today's system and the advised one.
    pub fn systems(&self) -> [&System; 2] {
        [&self.today.system, &self.advised.system]
    }

    /// What to do, if the search or a cost fell short.
    pub fn shortfall(&self) -> Option<String> {
        let Some(best) = &self.best else {
            let why = "the work allowed paid for no search, so today's policy is shown; raise `work_limit`";
            return Some(why.into());
        };
        let costs = [&self.today.evaluation, &self.advised.evaluation];
        let mut results = [&best.evaluation].into_iter().chain(costs);
        let short = results.find(|result| !result.converged)?;
        Some((short.remedy.clone()).unwrap_or("the solver fell short".into()))
    }
}
