//! The cost along one decision of a policy, or over two of them.

use serde::Serialize;

use super::conclude::Tolerances;
use super::descent::Descent;
use super::grid::{Grid, MOST_POINTS, levels};
use super::sampler::{COARSE_DIGITS, Sampler};
use super::search::search;
use super::space::Space;
use super::span::Span;
use crate::error::{Error, Result};
use crate::model::{Decision, Policy, System};
use crate::run::{Run, checked_tolerance, run_options};

/// The tolerance without one: for a system whose coarse solve is quick, and for any other.
const DEFAULT_TOLERANCES: [f64; 2] = [1e-6, 1e-4];
const QUICK: f64 = 3e8;
/// The points along an axis unless they are given, for a curve and for a map.
const DEFAULT_POINTS: [usize; 2] = [41, 31];
/// About how many coarse solves a point is worth, with the others held and optimised.
const SOLVES_PER_POINT: [f64; 2] = [10.0, 200.0];

/// How to sweep.
#[derive(Debug, Clone, Default)]
pub struct SweepOptions {
    optimize_others: bool,
    run: Run,
}

impl SweepOptions {
    /// Whether the other thresholds, and the age limits and the interval that have a range, are optimised at each
    /// point, not held at the system's.
    #[must_use]
    pub fn optimize_others(mut self, wanted: bool) -> Self {
        self.optimize_others = wanted;
        self
    }

    run_options! {
        /// Asks for this relative error at each point. Without it the sweep aims for 1e-6, or 1e-4 on
        /// a large system, and settles for what the solver reaches.
        tolerance,
        /// Spends at most about this many [operations](crate::Work::operations) in all, in place of
        /// those of half a minute. Points that they do not pay for have no cost.
        work_limit,
        /// Reports about what share of the run is done, and lets the caller cancel.
        progress,
    }
}

/// A threshold, an age limit or the interval, that was swept.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepAxis {
    /// The index of its entry, from 0; for the interval, the number of entries.
    pub entry: usize,
    /// Whether it is the interval.
    pub is_interval: bool,
    /// Whether it is the entry's age limit.
    pub is_age_limit: bool,
    /// Its levels, rising.
    pub levels: Vec<f64>,
}

/// One policy of a sweep.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The threshold of every entry. Where a search failed, the others are at their highest.
    pub thresholds: Vec<f64>,
    /// The age limit of each entry that has one.
    pub age_limits: Vec<Option<f64>>,
    /// The interval of the schedule, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<f64>,
    /// The cost rate, or `None` where the solver failed or the work ran out.
    pub cost_rate: Option<f64>,
    /// An absolute bound on the error of `cost_rate`, if one can be trusted.
    pub error_estimate: Option<f64>,
    /// Whether the bound, and the search for the other thresholds, met the tolerance.
    pub converged: bool,
}

impl SweepPoint {
    /// Its value along an axis.
    pub fn along(&self, axis: &SweepAxis) -> f64 {
        let value = match axis.is_age_limit {
            true => self.age_limits.get(axis.entry).copied().flatten(),
            false => self.thresholds.get(axis.entry).copied().or(self.interval),
        };
        value.unwrap_or_default()
    }

    fn unsolved(policy: Policy) -> Self {
        Self {
            age_limits: policy.age_limits(),
            thresholds: policy.thresholds,
            interval: policy.interval,
            cost_rate: None,
            error_estimate: None,
            converged: false,
        }
    }

    pub(super) fn policy(&self) -> Policy {
        Policy::new(&self.thresholds, &self.age_limits, self.interval)
    }
}

/// The cost along one axis or over two.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The name of every entry.
    pub names: Vec<String>,
    /// The one or two axes that were swept.
    pub axes: Vec<SweepAxis>,
    /// Whether the others were optimised at each point.
    pub others_optimized: bool,
    /// Every combination of the levels; the last axis changes fastest.
    pub points: Vec<SweepPoint>,
    /// The best policy over the swept ranges, on the points or between them.
    pub optimum: SweepPoint,
    /// Whether every point converged.
    pub converged: bool,
    /// What to do if not.
    pub remedy: Option<String>,
    /// What is allowed in the system, but probably not meant.
    pub warnings: Vec<String>,
    /// What the picture calls the cost, and each axis.
    #[serde(skip)]
    pub(super) labels: Vec<String>,
    #[serde(skip)]
    pub(super) columns: Vec<(Decision, String)>,
}

/// The best policy in `space`, evaluated.
fn best(
    sampler: &Sampler<'_>,
    space: &Space<'_>,
    tolerances: Tolerances,
    rival: Option<&Policy>,
) -> SweepPoint {
    let (mut policy, mut converged) = (space.policy(&[]), true);
    if !space.variables.is_empty() {
        match sampler.part(0.7, |own| {
            search(own, space, Descent::Lbfgs, tolerances.aim, rival)
        }) {
            Ok(found) => (policy, converged) = (found.point.policy, found.converged),
            Err(_) => return SweepPoint::unsolved(policy),
        }
    }
    let result = tolerances.evaluate(sampler, &policy, false).ok();
    SweepPoint {
        cost_rate: result.as_ref().map(|result| result.cost_rate),
        error_estimate: result.as_ref().and_then(|result| result.error_estimate),
        converged: converged && result.is_some_and(|result| result.converged),
        ..SweepPoint::unsolved(policy)
    }
}

/// The range of each of `spans`.
fn checked_ranges(system: &System, spans: &[Span], optimize: bool) -> Result<Vec<(f64, f64)>> {
    if !(spans.len() == 1 || spans.len() == 2 && spans[0].decision != spans[1].decision) {
        let problem = "does not name one entry or two different ones";
        return Err(Error::invalid(
            "over",
            problem,
            "name one for a curve, or two for a map",
        ));
    }
    let ranges = spans.iter().map(|span| span.checked_range(system));
    let ranges = ranges.collect::<Result<_>>()?;
    let entries = system.components();
    let points = spans.iter().map(|span| span.points.unwrap_or(1) as f64);
    let most = MOST_POINTS / entries.len();
    if points.product::<f64>() > most as f64 {
        let problem = format!("makes more than {most} points, the limit for this many entries");
        return Err(Error::invalid("points", problem, "give fewer"));
    }
    // An entry whose age limit is swept needs no threshold.
    let is_swept = |index| {
        spans
            .iter()
            .any(|span| span.decision.entry() == Some(index))
    };
    match (0..entries.len())
        .find(|&own| entries[own].preventive_threshold().is_none() && !is_swept(own))
    {
        Some(index) if !optimize => Err(Error::invalid(
            "preventive_threshold",
            format!("is missing for {}", system.label(index)),
            "add it, give `thresholds`, or give `optimize_others`",
        )),
        _ => Ok(ranges),
    }
}

/// The cost rate along one threshold, age limit or interval, or over two of them, and the best
/// policy in those ranges.
pub fn sweep(system: &System, spans: &[Span], options: &SweepOptions) -> Result<Sweep> {
    checked_tolerance(options.run.tolerance)?;
    let ranges = checked_ranges(system, spans, options.optimize_others)?;
    let swept: Vec<Decision> = spans.iter().map(|span| span.decision).collect();
    let range = |decision| match swept.iter().position(|&own| own == decision) {
        Some(index) => ranges[index],
        None if options.optimize_others => Decision::range(decision, system),
        None => (decision.value(system), decision.value(system)),
    };
    let (sampler, space) = (
        Sampler::new(system, &options.run)?,
        Space::new(system, range, &swept),
    );
    let pilot = |digits| {
        let mut places = [0.0, -0.3].into_iter().map(|shift| space.diagonal(shift));
        places.find_map(|z| sampler.at(&space, &z, digits, false))
    };
    let coarse = pilot(COARSE_DIGITS).ok_or_else(|| sampler.failure())?;
    let work = sampler.solve_work();
    let aim = (options.run.tolerance).unwrap_or(DEFAULT_TOLERANCES[usize::from(work > QUICK)]);
    let fine = pilot((0.5 - aim.log10()).clamp(4.0, 13.0)).unwrap_or(coarse);
    let tolerances = Tolerances::new(options.run.tolerance, aim, &fine);
    sampler.account().solve_work = work;

    let searching = space.variables.len() > spans.len();
    let solves = SOLVES_PER_POINT[usize::from(searching)];
    let given = spans.iter().filter_map(|own| own.points).product::<usize>() as f64;
    let open = spans.iter().filter(|span| span.points.is_none()).count() as f64;
    let affordable = (0.8 * sampler.left() / (solves * work * given)).powf(open.recip());
    let default = (affordable as usize).clamp(5, DEFAULT_POINTS[spans.len() - 1]);
    let axis =
        |(span, &range): (&Span, _)| (span.decision, levels(range, span.points.unwrap_or(default)));
    let grid = Grid(spans.iter().zip(&ranges).map(axis).collect());
    let (order, at) = (grid.order(), |index| grid.point(space.policy(&[]), index));
    let solved = sampler.part(0.85, |own| {
        own.each(&order, solves, |own, &index| {
            let point = best(own, &space.holding(&at(index), &swept), tolerances, None);
            let mut account = own.account();
            (account.trace, account.solve_work) = (Vec::new(), work);
            point
        })
    });
    let unpaid = order.len() - solved.len();
    let mut points: Vec<SweepPoint> = (0..order.len())
        .map(|own| SweepPoint::unsolved(at(own)))
        .collect();
    (order.iter().zip(solved)).for_each(|(&index, point)| points[index] = point);

    let cost = |point: &SweepPoint| point.cost_rate.unwrap_or(f64::INFINITY);
    let lowest = points.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    let lowest = lowest.filter(|point| point.cost_rate.is_some());
    let lowest = lowest.ok_or_else(|| sampler.failure())?;
    let between =
        (sampler.left() > 0.0).then(|| best(&sampler, &space, tolerances, Some(&lowest.policy())));
    options.run.progress.check()?;
    options.run.progress.report(1.0);
    let (size, short) = (
        points.len(),
        points.iter().filter(|own| !own.converged).count(),
    );
    let entries = system.components().len();
    let axis = |(decision, levels): (Decision, Vec<f64>)| SweepAxis {
        entry: decision.entry().unwrap_or(entries),
        is_interval: decision == Decision::Interval,
        is_age_limit: matches!(decision, Decision::AgeLimit(_)),
        levels,
    };
    Ok(Sweep {
        names: (0..entries).map(|index| system.label(index)).collect(),
        labels: super::sweep_files::labels(system, &swept),
        columns: Policy::columns(system),
        axes: grid.0.into_iter().map(axis).collect(),
        others_optimized: searching,
        optimum: between.filter(|own| cost(own) < cost(lowest)).unwrap_or(lowest.clone()),
        points,
        converged: short == 0,
        remedy: (short > 0).then(|| match unpaid {
            0 => format!("{short} of {size} points fell short of the tolerance; ask for a looser `tolerance`, or raise `work_limit`"),
            _ => format!("the work budget left {unpaid} of {size} points unsolved; give fewer `points`, or raise `work_limit`"),
        }),
        warnings: system.warnings(),
    })
}
