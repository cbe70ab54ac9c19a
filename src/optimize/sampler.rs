//! The cost at points of the search space, and the account of what they took.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::optimum::{Stage, Step};
use super::space::Space;
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::solve::sample;

/// The least work that a sample is charged, for setting it up.
const LEAST_WORK: f64 = 5e6;
/// The charge for a sample that fails, and so reports none.
const FAILED_WORK: f64 = 3e10;
/// Dearer solves use every core themselves, and must not hold their memory at once.
const SIDE_BY_SIDE: f64 = 2e10;

/// A sampled point.
#[derive(Debug, Clone)]
pub(super) struct Point {
    pub z: Vec<f64>,
    pub cost: f64,
    /// About the absolute error of `cost`.
    pub noise: f64,
    pub is_erratic: bool,
    /// ∂cost/∂z; empty unless asked for.
    pub slopes: Vec<f64>,
    pub work: f64,
}

pub(super) fn by_cost(a: &Point, b: &Point) -> std::cmp::Ordering {
    a.cost.total_cmp(&b.cost)
}

/// `job` for each item, in their order; side by side if a solve takes little `work`.
pub(super) fn map_jobs<T: Sync, R: Send>(
    items: &[T],
    work: f64,
    job: impl Fn(&T) -> R + Sync + Send,
) -> Vec<R> {
    if work < SIDE_BY_SIDE {
        items.par_iter().map(job).collect()
    } else {
        items.iter().map(job).collect()
    }
}

/// What has been spent and seen.
#[derive(Debug, Default)]
pub(super) struct Account {
    pub evaluations: u64,
    pub work: f64,
    pub trace: Vec<Step>,
    /// Why the first sample that failed did so.
    pub failure: Option<Error>,
}

/// Takes samples one after another. Jobs that run side by side each get a sampler of their own,
/// so that no decision depends on which of them is ahead.
pub(super) struct Sampler<'a> {
    pub space: &'a Space<'a>,
    account: Mutex<Account>,
    pub progress: Progress,
    /// The caller's limit on all work, or infinity.
    limit: f64,
    /// For the progress report alone: the samples of all jobs, and how many are expected.
    taken: Arc<AtomicU64>,
    expected: Arc<AtomicU64>,
}

impl<'a> Sampler<'a> {
    pub fn new(space: &'a Space<'a>, progress: Progress, limit: Option<f64>) -> Self {
        Self {
            space,
            account: Mutex::default(),
            progress,
            limit: limit.unwrap_or(f64::INFINITY),
            taken: Arc::default(),
            expected: Arc::new(AtomicU64::new(100)),
        }
    }

    pub fn account(&self) -> MutexGuard<'_, Account> {
        self.account.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn work(&self) -> f64 {
        self.account().work
    }

    /// The work for a stage: the `usual`, but at most this `share` of the caller's limit.
    pub fn allowance(&self, usual: f64, share: f64) -> f64 {
        usual.min(share * self.limit)
    }

    /// Whether this account alone has taken so much of the caller's limit that it should stop.
    pub fn is_spent(&self) -> bool {
        self.work() > 0.4 * self.limit
    }

    /// Tells the progress report about how many samples the whole run takes.
    pub fn expect(&self, samples: usize) {
        self.expected.store(samples as u64, Relaxed);
    }

    /// The error to give when no sample succeeded.
    pub fn failure(&self) -> Error {
        if self.progress.is_cancelled() {
            return Error::Cancelled;
        }
        self.account().failure.clone().unwrap_or(Error::Unsolved {
            problem: "the solver gave no finite cost for this system".into(),
            remedy: "compare policies with `simulate`".into(),
        })
    }

    /// The cost at `z` to about `digits` digits, or `None` where the solver fails.
    pub fn at(&self, z: &[f64], digits: f64, slopes: bool) -> Option<Point> {
        self.solve(&self.space.policy(z), z, digits, slopes)
    }

    /// The cost of any policy, inside the space or not. The point has no coordinates.
    pub fn policy(&self, policy: &[f64], digits: f64) -> Option<Point> {
        self.solve(policy, &[], digits, false)
    }

    fn solve(&self, policy: &[f64], z: &[f64], digits: f64, slopes: bool) -> Option<Point> {
        let solved = || -> Result<Point> {
            self.progress.check()?;
            let system = self.space.system_at(policy)?;
            let found = sample(&system, digits, slopes, &self.progress)?;
            Ok(Point {
                z: z.to_vec(),
                cost: found.cost_rate,
                noise: found.noise,
                is_erratic: found.is_erratic,
                slopes: if slopes {
                    self.space
                        .slopes(z, &found.gradient, found.interval_gradient)
                } else {
                    Vec::new()
                },
                work: found.work.max(LEAST_WORK),
            })
        };
        let outcome = solved();
        // Linear up to three quarters of what is expected, and never quite at the end.
        let share = (self.taken.fetch_add(1, Relaxed) + 1) as f64;
        let share = share / self.expected.load(Relaxed) as f64;
        self.progress
            .report(share.min(1.0 - 0.1875 / share.max(0.75)));
        let mut account = self.account();
        account.evaluations += 1;
        account.work += outcome.as_ref().map_or(FAILED_WORK, |point| point.work);
        let point = outcome.map_err(|why| account.failure.get_or_insert(why).clone());
        point.ok().filter(|point| {
            (point.cost + point.noise + point.slopes.iter().sum::<f64>()).is_finite()
        })
    }

    /// Adds a point to the trace.
    pub fn record(&self, stage: Stage, iteration: u64, point: &Point) {
        self.record_policy(stage, iteration, self.space.policy(&point.z), point.cost);
    }

    pub fn record_policy(&self, stage: Stage, iteration: u64, policy: Vec<f64>, cost: f64) {
        let (thresholds, interval) = self.space.unpack(policy);
        let mut account = self.account();
        let evaluations = account.evaluations;
        account.trace.push(Step {
            stage,
            iteration,
            evaluations,
            cost_rate: cost,
            thresholds,
            interval,
        });
    }

    /// Runs `job` in another `space`, and books its samples but not its trace.
    pub fn elsewhere<R>(&self, space: &Space<'_>, job: impl FnOnce(&Sampler<'_>) -> R) -> R {
        let other = Sampler::new(space, self.progress.silent(), Some(0.3 * self.limit));
        let result = job(&other);
        let (mut ours, theirs) = (self.account(), other.account());
        ours.evaluations += theirs.evaluations;
        ours.work += theirs.work;
        result
    }

    /// Runs `job` on each item with a fresh account, and books them all in the items' order.
    /// `work` is about that of one sample.
    pub fn each<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: f64,
        job: impl Fn(&Self, &T) -> R + Sync + Send,
    ) -> Vec<R> {
        let run = |item: &T| {
            let own = Self {
                space: self.space,
                account: Mutex::default(),
                progress: self.progress.clone(),
                limit: self.limit,
                taken: Arc::clone(&self.taken),
                expected: Arc::clone(&self.expected),
            };
            let result = job(&own, item);
            let spent = std::mem::take(&mut *own.account());
            (result, spent)
        };
        let book = |(result, spent): (R, Account)| {
            let mut account = self.account();
            for mut step in spent.trace {
                step.evaluations += account.evaluations;
                account.trace.push(step);
            }
            account.evaluations += spent.evaluations;
            account.work += spent.work;
            account.failure = account.failure.take().or(spent.failure);
            result
        };
        map_jobs(items, work, run).into_iter().map(book).collect()
    }

    /// The costs at the first of `places`, as many as `allowance` pays for and at least one.
    /// `work` is a first guess at that of a sample.
    pub fn batch(
        &self,
        places: &[Vec<f64>],
        digits: f64,
        mut work: f64,
        allowance: f64,
    ) -> Vec<Option<Point>> {
        let (start, mut points) = (self.work(), Vec::new());
        while points.len() < places.len() && (points.is_empty() || self.work() - start < allowance)
        {
            let rest = &places[points.len()..];
            let size = ((0.125 * allowance / work) as usize).clamp(1, 64);
            let next = &rest[..size.min(rest.len())];
            points.extend(self.each(next, work, |own, z| own.at(z, digits, false)));
            work = (self.work() - start) / points.len() as f64;
        }
        points
    }
}
