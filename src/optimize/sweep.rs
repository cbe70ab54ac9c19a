//! The cost along one threshold or the interval, or over two of them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;

use super::conclude::Accuracy;
use super::grid::{MOST_POINTS, MOST_WORK, levels};
use super::sampler::{Sampler, map_jobs};
use super::search::{BREADTH, Local, Search};
use super::space::{Space, search_ranges};
use super::span::Span;
use super::survey::COARSE_DIGITS;
use crate::error::{Error, Result};
use crate::model::System;
use crate::progress::Progress;
use crate::run::{Run, run_options};
use crate::run::{checked_tolerance, checked_work_limit};

/// The tolerance without one: for a system whose coarse solve is quick, and for any other.
const DEFAULT_TOLERANCES: [f64; 2] = [1e-6, 1e-4];
const QUICK: f64 = 3e8;
/// The points along an axis unless they are given, for a curve and for a map.
const DEFAULT_POINTS: [usize; 2] = [41, 31];
/// The work to which those are cut down: about a minute.
const DEFAULT_WORK: f64 = 2e12;
/// About how many coarse solves a point is worth, with the others held and optimised.
const SOLVES_PER_POINT: [f64; 2] = [4.0, 60.0];

/// How to sweep.
#[derive(Debug, Clone, Default)]
pub struct SweepOptions {
    optimize_others: bool,
    run: Run,
}

impl SweepOptions {
    /// Whether the other thresholds, and an interval with a search range, are optimised at each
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
        /// Plans for at most about this many [operations](crate::Work::operations) in all: fewer
        /// points by default, and an error for too many.
        work_limit,
        /// Reports the share of the points that are done, and lets the caller cancel.
        progress,
    }
}

/// A threshold, or the interval, that was swept.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepAxis {
    /// The index of its entry, from 0; for the interval, the number of entries.
    pub entry: usize,
    /// Whether it is the interval.
    pub is_interval: bool,
    /// Its levels, rising.
    pub levels: Vec<f64>,
}

/// One policy of a sweep.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The threshold of every entry. Where a search failed, the others are at their lowest.
    pub thresholds: Vec<f64>,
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
        (self.thresholds.get(axis.entry).copied().or(self.interval)).unwrap_or_default()
    }

    fn policy(&self) -> Vec<f64> {
        self.thresholds
            .iter()
            .copied()
            .chain(self.interval)
            .collect()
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
}

/// What all points of a sweep share.
struct Plan<'a> {
    system: &'a System,
    swept: Vec<usize>,
    accuracy: Accuracy,
    progress: Progress,
}

impl Plan<'_> {
    /// The best policy within `ranges`, and the work that it took.
    fn best(
        &self,
        ranges: &[(f64, f64)],
        breadth: f64,
        rival: Option<&[f64]>,
    ) -> (SweepPoint, f64) {
        let space = Space::new(self.system, ranges, &self.swept);
        let sampler = Sampler::new(&space, self.progress.clone(), None);
        let search = Search {
            sampler: &sampler,
            local: Local::Gradient,
            tolerance: self.accuracy.aim,
            breadth,
        };
        let mut point = unsolved(self.system, ranges);
        if space.dimension() > 0 {
            let Ok(found) = search.run(rival) else {
                return (point, sampler.work());
            };
            (point.thresholds, point.interval) = space.unpack(space.policy(&found.best.point.z));
            point.converged = found.best.converged;
        } else {
            point.converged = true;
        }
        let result = (space.system_at(&point.policy()))
            .and_then(|policy| self.accuracy.evaluate(&policy, false))
            .ok();
        point.cost_rate = result.as_ref().map(|result| result.cost_rate);
        point.error_estimate = result.as_ref().and_then(|result| result.error_estimate);
        point.converged &= result.as_ref().is_some_and(|result| result.converged);
        let operations = result.map_or(BREADTH, |result| result.work.operations as f64);
        (point, sampler.work() + operations)
    }
}

fn unsolved(system: &System, ranges: &[(f64, f64)]) -> SweepPoint {
    let (thresholds, interval) = ranges.split_at(system.components().len());
    SweepPoint {
        thresholds: thresholds.iter().map(|range| range.0).collect(),
        interval: interval.first().map(|range| range.0),
        cost_rate: None,
        error_estimate: None,
        converged: false,
    }
}

/// The range of every place of a policy over the whole sweep.
fn checked_ranges(system: &System, spans: &[Span], optimize: bool) -> Result<Vec<(f64, f64)>> {
    if !(spans.len() == 1 || spans.len() == 2 && spans[0].place(system) != spans[1].place(system)) {
        return Err(Error::invalid(
            "over",
            "does not name one entry or two different ones",
            "name one for a curve, or two for a map",
        ));
    }
    let swept = spans.iter().map(|span| span.checked_range(system));
    let swept: Vec<(f64, f64)> = swept.collect::<Result<_>>()?;
    let points = spans.iter().map(|span| span.points.unwrap_or(1) as f64);
    if points.product::<f64>() * system.components().len() as f64 > MOST_POINTS as f64 {
        let most = MOST_POINTS / system.components().len();
        let problem = format!("makes more than {most} points, the limit for this many entries");
        return Err(Error::invalid("points", problem, "give fewer"));
    }
    let range = |(index, free): (usize, (f64, f64))| {
        let position = spans.iter().position(|span| span.place(system) == index);
        let held = match system.components().get(index) {
            Some(entry) => entry.preventive_threshold(),
            None => system.schedule().map(|schedule| schedule.interval()),
        };
        match (position, held) {
            (Some(position), _) => Ok(swept[position]),
            _ if optimize => Ok(free),
            (None, Some(level)) => Ok((level, level)),
            (None, None) => Err(Error::invalid(
                "preventive_threshold",
                format!("is missing for {}", system.label(index)),
                "add it, give `thresholds`, or give `optimize_others`",
            )),
        }
    };
    search_ranges(system)
        .into_iter()
        .enumerate()
        .map(range)
        .collect()
}

/// The names of the cost and of each axis, with their units where the system has any.
fn labels(system: &System, axes: &[SweepAxis]) -> Vec<String> {
    let with_unit = |name: String, unit: Option<&str>| {
        unit.map_or(name.clone(), |unit| format!("{name} ({unit})"))
    };
    let time = system.time_unit();
    let cost = format!(
        "Cost per {}",
        time.map_or("unit of time", |unit| unit.singular())
    );
    let axis = |axis: &SweepAxis| match system.components().get(axis.entry) {
        Some(entry) => with_unit(
            format!("Preventive threshold of {}", system.label(axis.entry)),
            entry.wear_unit(),
        ),
        None => with_unit(
            "Interval between scheduled visits".into(),
            time.map(|unit| unit.label()),
        ),
    };
    std::iter::once(with_unit(cost, system.currency()))
        .chain(axes.iter().map(axis))
        .collect()
}

/// The points along each span, given the `work` of one point, the usual and the most work of all.
fn checked_counts(spans: &[Span], work: f64, [usual, most]: [f64; 2]) -> Result<Vec<usize>> {
    let given: f64 = spans.iter().filter_map(|s| s.points).product::<usize>() as f64;
    let open = spans.iter().filter(|span| span.points.is_none()).count();
    let affordable = (usual / (work * given)).powf((open.max(1) as f64).recip());
    let default = (affordable as usize).clamp(5, DEFAULT_POINTS[spans.len() - 1]);
    let counts: Vec<usize> = spans.iter().map(|s| s.points.unwrap_or(default)).collect();
    let size: usize = counts.iter().product();
    if size as f64 * work > most {
        return Err(Error::invalid(
            "points",
            format!("makes {size} points, too many for a system of this size"),
            match (most / work) as u64 {
                0 | 1 => "raise `work_limit`, or hold more thresholds fixed".into(),
                most => format!("give at most {most} in all, or hold more thresholds fixed"),
            },
        ));
    }
    Ok(counts)
}

/// The cost rate along one threshold or the interval, or over two of them, and the best policy in those ranges.
pub fn sweep(system: &System, spans: &[Span], options: &SweepOptions) -> Result<Sweep> {
    checked_tolerance(options.run.tolerance)?;
    system.check_visits()?;
    let ranges = checked_ranges(system, spans, options.optimize_others)?;
    let swept: Vec<usize> = spans.iter().map(|span| span.place(system)).collect();
    let space = Space::new(system, &ranges, &swept);
    let sampler = Sampler::new(
        &space,
        options.run.progress.silent(),
        checked_work_limit(options.run.work_limit)?,
    );
    let [usual, most] = [DEFAULT_WORK, MOST_WORK].map(|work| sampler.allowance(work, 0.5));
    let pilot = |digits| {
        let mut places = [0.7, 0.4].into_iter();
        let point = places.find_map(|z| sampler.at(&vec![z; space.dimension()], digits, false));
        point.ok_or_else(|| sampler.failure())
    };
    let work = pilot(COARSE_DIGITS)?.work;
    let searching = space.dimension() > spans.len();
    let counts = checked_counts(
        spans,
        work * SOLVES_PER_POINT[usize::from(searching)],
        [usual, most],
    )?;
    let aim = (options.run.tolerance).unwrap_or(DEFAULT_TOLERANCES[usize::from(work > QUICK)]);
    let fine = pilot((0.5 - aim.log10()).clamp(4.0, 13.0))?;
    let plan = Plan {
        system,
        swept,
        accuracy: Accuracy::new(options.run.tolerance, aim, &fine, &sampler),
        progress: options.run.progress.silent(),
    };
    let axis = |(span, &count): (&Span, &usize)| SweepAxis {
        entry: span.place(system),
        is_interval: span.place(system) == system.components().len(),
        levels: levels(
            ranges[span.place(system)].0,
            ranges[span.place(system)].1,
            count,
        ),
    };
    let axes: Vec<SweepAxis> = spans.iter().zip(&counts).map(axis).collect();
    let size: usize = counts.iter().product();
    let pinned = |mut index: usize| {
        let mut ranges = ranges.clone();
        for axis in axes.iter().rev() {
            let level = axis.levels[index % axis.levels.len()];
            ranges[axis.entry] = (level, level);
            index /= axis.levels.len();
        }
        ranges
    };
    let breadth = (0.3 * usual / size as f64).min(BREADTH).max(4.0 * work);
    let (done, mut spent, mut points) = (AtomicUsize::new(0), 0.0, Vec::new());
    let batch = ((BREADTH / work) as usize).clamp(1, 64);
    for chunk in (0..size).collect::<Vec<_>>().chunks(batch) {
        let solved = map_jobs(chunk, work, |&index| {
            if spent > 2.0 * most {
                return (unsolved(system, &pinned(index)), 0.0);
            }
            let result = plan.best(&pinned(index), breadth, None);
            let share = (done.fetch_add(1, Relaxed) + 1) as f64 / size as f64;
            options.run.progress.report(0.95 * share);
            result
        });
        options.run.progress.check()?;
        spent += solved.iter().map(|(_, work)| work).sum::<f64>();
        points.extend(solved.into_iter().map(|(point, _)| point));
    }
    let cost = |point: &SweepPoint| point.cost_rate.unwrap_or(f64::INFINITY);
    let lowest = points.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    let lowest = lowest.filter(|point| point.cost_rate.is_some());
    let lowest = lowest.ok_or_else(|| sampler.failure())?;
    let (between, _) = plan.best(
        &ranges,
        sampler.allowance(BREADTH, 0.02),
        Some(&lowest.policy()),
    );
    options.run.progress.check()?;
    let optimum = if cost(&between) < cost(lowest) {
        between
    } else {
        lowest.clone()
    };
    options.run.progress.report(1.0);
    let short = points.iter().filter(|point| !point.converged).count();
    let entries = 0..system.components().len();
    Ok(Sweep {
        names: entries.map(|index| system.label(index)).collect(),
        labels: labels(system, &axes),
        axes,
        others_optimized: searching,
        points,
        optimum,
        converged: short == 0,
        remedy: (short > 0).then(|| {
            format!("{short} of {size} points fell short of the tolerance; ask for a looser `tolerance`, or narrow the range")
        }),
        warnings: system.warnings(),
    })
}
