//! Today's policy and the advised one, each with its bounded cost.

use super::budget::{Budget, Claim, work_limit};
use super::options::Options;
use super::solves::quick_solve;
use crate::error::{Error, Result};
use crate::model::{Decision, System};
use crate::optimize::{self, Optimum};
use crate::progress::Progress;
use crate::solve::{self, Evaluation, LOOSEST_SETTLED, Sample, evaluate_with};

/// Without a tolerance a bounded cost gets about a second, or the work of this many quick solves.
const COST_WORK: f64 = 5e10;
const COST_SOLVES: f64 = 20.0;
/// The least work that a quick solve is charged.
const LEAST_WORK: f64 = 5e6;
/// Today's policy is kept unless the advice is cheaper by this share: rounding may cost as much.
const WORTH_A_CHANGE: f64 = 1e-3;
/// The tolerance that gives every digit on the page, and the one that gives those of the decision.
const PAGE_TOLERANCE: f64 = 1e-6;
const DECISION_TOLERANCE: f64 = 1e-4;
/// Up to this work of a quick solve, about 20 ms, the first of them is cheap.
const EASY_WORK: f64 = 1e9;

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

/// The best policy that the budget finds. Where solves are `easy`, and no tolerance was asked
/// for, the search is first kept from digits that are never shown.
fn search(
    system: &System,
    (asked, is_easy): (Option<f64>, bool),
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
    if asked.is_none() && is_easy {
        let found = attempt(Some(PAGE_TOLERANCE))?;
        if found.as_ref().is_some_and(|best| best.evaluation.converged) {
            return Ok(found);
        }
    }
    attempt(asked)
}

impl Policies {
    pub fn find(
        system: &System,
        options: &Options,
        budget: &Budget,
        progress: &Progress,
    ) -> Result<Self> {
        let today = optimize::Policy::of(system).apply(system)?;
        let pilot = |policy: &System| {
            let allowance = budget.allowance(Claim::PILOT);
            let (found, work) = quick_solve(policy, false, allowance, progress);
            budget.spend(work);
            found
        };
        let first = pilot(&today);
        let is_easy = |own: &Sample| !own.is_erratic && own.work < EASY_WORK;
        let (asked, is_easy) = (options.run.tolerance, first.as_ref().is_some_and(is_easy));

        let best = search(system, (asked, is_easy), budget, progress.part(0.0, 0.8))?;
        let advised = match &best {
            None => today.clone(),
            Some(best) => match &best.rounded {
                Some(rounded) => rounded.policy(system)?,
                None => best.policy(system)?,
            },
        };
        let quick = [first, pilot(&advised)];
        let sample_work = (quick.iter().flatten()).fold(LEAST_WORK, |most, own| most.max(own.work));

        let mut allowance = budget.allowance(Claim::COST);
        if asked.is_none() {
            allowance = allowance.min(COST_WORK.max(COST_SOLVES * sample_work));
        }
        let aim = if is_easy {
            PAGE_TOLERANCE
        } else {
            DECISION_TOLERANCE
        };
        let bounded = |system: System, start: f64| -> Result<Policy> {
            let options = solve::Options::default()
                .tolerance(asked.unwrap_or(aim))
                .work_limit(work_limit(allowance))
                .progress(progress.part(start, 0.1));
            let mut evaluation = evaluate_with(&system, &options)?;
            budget.spend(evaluation.work.operations as f64);
            let loosest = LOOSEST_SETTLED * evaluation.cost_rate;
            let is_enough = (evaluation.error_estimate).is_some_and(|bound| bound <= loosest);
            evaluation.converged |= asked.is_none() && is_enough;
            Ok(Policy { system, evaluation })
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
