//! The cost of policies, and the budget of work that pays for it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::optimum::{Stage, Step};
use super::space::Space;
use crate::error::{Error, Result};
use crate::model::{Policy, System};
use crate::progress::Progress;
use crate::run::{Run, checked_work_limit};
use crate::solve::{Sample, Want, sample};

/// The work of a whole run, unless the caller limits it: under half a minute.
const DEFAULT_WORK: f64 = 1.2e12;
/// The least work that a sample is charged, for setting it up.
const LEAST_WORK: f64 = 2e6;
/// What any sample may take, and the charge for one that finds no answer.
const FAILED_WORK: f64 = 3e10;
/// The work of a sample that takes some hundredths of a second.
const DEAR: f64 = 1e9;
/// Dearer solves use every core themselves, and must not hold their memory at once.
const SIDE_BY_SIDE: f64 = 2e10;
/// The accuracy of samples that only rank policies.
pub(super) const COARSE_DIGITS: f64 = 3.5;

/// A sampled policy.
#[derive(Debug, Clone)]
pub(super) struct Point {
    pub policy: Policy,
    pub cost: f64,
    /// About the absolute error of `cost`.
    pub noise: f64,
    pub is_erratic: bool,
    /// Its coordinates and, if asked for, ∂cost/∂z; both empty unless it was sampled in a space.
    pub z: Vec<f64>,
    pub slopes: Vec<f64>,
}

pub(super) fn by_cost(a: &Point, b: &Point) -> std::cmp::Ordering {
    a.cost.total_cmp(&b.cost)
}

/// What has been spent and seen.
#[derive(Debug, Default)]
pub(super) struct Account {
    pub evaluations: u64,
    pub work: f64,
    /// That of the last sample; one in closed form does not count beside others.
    pub solve_work: f64,
    /// Whether a sample was refused for want of work.
    pub was_cut: bool,
    pub trace: Vec<Step>,
    /// Why the first sample that failed did so.
    failure: Option<Error>,
}

/// Takes samples one after another, until its allowance is spent. Jobs that run side by side each
/// get a sampler of their own, so that no decision depends on which of them is ahead.
pub(super) struct Sampler<'a> {
    pub system: &'a System,
    pub progress: Progress,
    allowance: f64,
    account: Mutex<Account>,
    /// For the progress report alone: the work of all jobs, and the whole budget.
    spent: Arc<(AtomicU64, f64)>,
}

impl<'a> Sampler<'a> {
    pub fn new(system: &'a System, run: &Run) -> Result<Self> {
        let allowance = checked_work_limit(run.work_limit)?.unwrap_or(DEFAULT_WORK);
        Ok(Self {
            system,
            progress: run.progress.clone(),
            allowance,
            account: Mutex::default(),
            spent: Arc::new((AtomicU64::new(0), allowance)),
        })
    }

    pub fn account(&self) -> MutexGuard<'_, Account> {
        self.account.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn left(&self) -> f64 {
        (self.allowance - self.account().work).max(0.0)
    }

    pub fn solve_work(&self) -> f64 {
        self.account().solve_work
    }

    /// Whether samples take so long that the search should make do with fewer.
    pub fn is_dear(&self) -> bool {
        self.solve_work() > DEAR
    }

    pub fn charge(&self, work: f64) {
        self.account().work += work;
        // Most runs end well within their budget, so the first work counts for more.
        let spent = self.spent.0.fetch_add(work as u64, Relaxed) as f64 + work;
        self.progress.report((spent / self.spent.1).sqrt());
    }

    /// The error to give when no sample succeeded.
    pub fn failure(&self) -> Error {
        let failure = self
            .progress
            .check()
            .err()
            .or(self.account().failure.clone());
        failure.unwrap_or(Error::Unsolved {
            problem: "the solver gave no finite cost for this system".into(),
            remedy: "compare policies with `simulate`".into(),
        })
    }

    /// The cost of `policy` to about `digits` digits; `None` if the solver fails or no work is left.
    pub fn cost(&self, policy: Policy, digits: f64) -> Option<Point> {
        Some(self.solve(policy, digits, Want::Rates)?.0)
    }

    /// The same at `z`.
    pub fn at(&self, space: &Space<'_>, z: &[f64], digits: f64, slopes: bool) -> Option<Point> {
        let want = match slopes {
            true => Want::slopes_in(space.variables.iter().map(|own| own.decision)),
            false => Want::Rates,
        };
        let (mut point, found) = self.solve(space.policy(z), digits, want)?;
        point.z = z.to_vec();
        if slopes {
            point.slopes = space.slopes(z, |own| found.gradient.get(&own).copied());
        }
        let sum: f64 = point.slopes.iter().sum();
        sum.is_finite().then_some(point)
    }

    fn solve(&self, policy: Policy, digits: f64, want: Want) -> Option<(Point, Sample)> {
        if self.left() == 0.0 || self.progress.is_cancelled() {
            self.account().was_cut = true;
            return None;
        }
        let most = self.left().max(FAILED_WORK);
        let outcome = (policy.apply(self.system))
            .and_then(|system| sample(&system, digits, want, most, &self.progress));
        let work = match &outcome {
            Ok(found) => found.work.max(LEAST_WORK),
            Err(Error::Unsolved { .. }) => FAILED_WORK,
            Err(_) => LEAST_WORK,
        };
        self.charge(work);
        let mut account = self.account();
        account.evaluations += 1;
        if work > LEAST_WORK || account.solve_work == 0.0 {
            account.solve_work = work;
        }
        let found = outcome
            .map_err(|why| account.failure.get_or_insert(why))
            .ok()?;
        let point = Point {
            policy,
            cost: found.cost_rate,
            noise: found.noise,
            is_erratic: found.is_erratic,
            z: Vec::new(),
            slopes: Vec::new(),
        };
        (point.cost + point.noise)
            .is_finite()
            .then_some((point, found))
    }

    /// Adds a policy to the trace.
    pub fn record(&self, stage: Stage, iteration: u64, policy: &Policy, cost_rate: f64) {
        let mut account = self.account();
        let evaluations = account.evaluations;
        account.trace.push(Step {
            stage,
            iteration,
            evaluations,
            cost_rate,
            thresholds: policy.thresholds.clone(),
            age_limits: policy.age_limits(),
            interval: policy.interval,
        });
    }

    /// A sampler with an account of its own, for [`Self::book`].
    pub fn branch<'b>(&self, system: &'b System, allowance: f64) -> Sampler<'b> {
        Sampler {
            system,
            progress: self.progress.clone(),
            allowance,
            account: Mutex::new(Account {
                solve_work: self.solve_work(),
                ..Account::default()
            }),
            spent: Arc::clone(&self.spent),
        }
    }

    pub fn book(&self, branch: &Sampler<'_>) {
        let (mut ours, theirs) = (self.account(), std::mem::take(&mut *branch.account()));
        for mut step in theirs.trace {
            step.evaluations += ours.evaluations;
            ours.trace.push(step);
        }
        ours.evaluations += theirs.evaluations;
        ours.work += theirs.work;
        ours.solve_work = theirs.solve_work;
        ours.was_cut |= theirs.was_cut;
        ours.failure = ours.failure.take().or(theirs.failure);
    }

    /// Runs `job` on this `share` of the work that is left.
    pub fn part<R>(&self, share: f64, job: impl FnOnce(&Self) -> R) -> R {
        let own = self.branch(self.system, share * self.left());
        let result = job(&own);
        self.book(&own);
        result
    }

    /// Runs `job`, which takes about this many `samples`, on the first of `items`: on as many as
    /// the work pays for, and on one at least. They share the work evenly, if that is enough.
    pub fn each<T: Sync, R: Send>(
        &self,
        items: &[T],
        samples: f64,
        job: impl Fn(&Self, &T) -> R + Sync + Send,
    ) -> Vec<R> {
        let mut results = Vec::new();
        while results.len() < items.len() {
            let (rest, left) = (&items[results.len()..], self.left());
            // Before the first sample nothing is known of its work.
            let need = Some(samples * self.solve_work())
                .filter(|&own| own > 0.0)
                .unwrap_or(left);
            if left <= 0.5 * need && !results.is_empty() {
                self.account().was_cut = true;
                break;
            }
            let wave = &rest[..((0.7 * left / need) as usize).clamp(1, 64).min(rest.len())];
            let allowance = (left / rest.len() as f64).max(need).min(left);
            let run = |item: &T| {
                let own = self.branch(self.system, allowance);
                (job(&own, item), own)
            };
            let done: Vec<_> = if self.solve_work() < SIDE_BY_SIDE {
                wave.par_iter().map(run).collect()
            } else {
                wave.iter().map(run).collect()
            };
            for (result, own) in done {
                self.book(&own);
                results.push(result);
            }
        }
        results
    }
}
