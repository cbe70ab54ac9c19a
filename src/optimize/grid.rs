//! The exhaustive search of a regular grid.

use super::optimum::Stage;
use super::sampler::{Point, Sampler};
use super::survey::COARSE_DIGITS;
use crate::error::{Error, Result};
use crate::model::System;

/// The most points of a grid or a sweep.
pub(super) const MOST_POINTS: usize = 1_000_000;
/// The most work of a grid or a sweep: about a quarter of an hour.
pub(super) const MOST_WORK: f64 = 3e13;
/// The points sampled between two looks at the work spent.
const BATCH: usize = 256;

/// `count` evenly spaced levels from `min` to `max`, both included.
pub(super) fn levels(min: f64, max: f64, count: usize) -> Vec<f64> {
    let level = |k: usize| (min + (max - min) * (k as f64 / (count - 1) as f64)).min(max);
    (0..count - 1).map(level).chain([max]).collect()
}

/// The levels of each entry.
pub(super) struct Grid(Vec<Vec<f64>>);

/// The best point of a grid.
pub(super) struct Best {
    pub thresholds: Vec<f64>,
    pub point: Point,
    /// The points that have no cost, as the solver failed or the work ran out.
    pub missed: usize,
}

impl Grid {
    /// `points` levels over each entry's search range, which ends at least `margin` below its L.
    pub fn new(system: &System, points: &[usize], margin: f64) -> Result<Self> {
        let entries = system.components();
        if system
            .schedule()
            .is_some_and(|schedule| schedule.search_range().is_some())
        {
            return Err(Error::invalid(
                "grid",
                "covers only the thresholds, and the schedule has a range of intervals",
                "leave out one of the two",
            ));
        }
        if points.len() != entries.len() {
            return Err(Error::invalid(
                "grid",
                format!(
                    "needs a count for each of {} entries, and has {}",
                    entries.len(),
                    points.len()
                ),
                "give one for each entry, in the system's order",
            ));
        }
        if !(margin.is_finite() && margin >= 0.0) {
            return Err(Error::invalid(
                "margin",
                format!("is {margin:?}"),
                "give a finite amount of wear, 0 or more",
            ));
        }
        if points.iter().map(|&count| count as f64).product::<f64>() > MOST_POINTS as f64 {
            return Err(Error::invalid(
                "grid",
                format!("has more than {MOST_POINTS} points"),
                "give fewer, or leave it out to use the gradient method",
            ));
        }
        let axis = |(index, &count): (usize, &usize)| {
            let (entry, name) = (&entries[index], system.label(index));
            let (min, max) = entry.search_range();
            let top = max.min(entry.jit_threshold() - margin);
            let wrong = |remedy| Error::invalid("grid", format!("has {count} for {name}"), remedy);
            match count {
                1 if min == max => Ok((min, max)),
                _ if min == max => Err(wrong("give 1, as its threshold is fixed")),
                0 | 1 => Err(wrong("give 2 or more, or fix its threshold in the file")),
                _ if top <= min => Err(Error::invalid(
                    "margin",
                    format!("is {margin:?}, which leaves {name} no range"),
                    format!("give less than {}", entry.jit_threshold() - min),
                )),
                _ => Ok((min, top)),
            }
        };
        let spans: Vec<_> = points.iter().enumerate().map(axis).collect::<Result<_>>()?;
        let axes = spans.iter().zip(points);
        Ok(Self(
            axes.map(|(&(min, max), &count)| levels(min, max, count))
                .collect(),
        ))
    }

    /// Point number `index`; the last entry changes fastest.
    fn point(&self, mut index: usize) -> Vec<f64> {
        let mut thresholds = vec![0.0; self.0.len()];
        for (threshold, levels) in thresholds.iter_mut().zip(&self.0).rev() {
            *threshold = levels[index % levels.len()];
            index /= levels.len();
        }
        thresholds
    }

    /// Samples every point coarsely, and those that may be the lowest again to `tolerance`.
    pub fn search(&self, sampler: &Sampler<'_>, tolerance: f64) -> Result<Best> {
        let size: usize = self.0.iter().map(Vec::len).product();
        sampler.expect(size + 40);
        let most = sampler.allowance(MOST_WORK, 0.5);
        let middle: Vec<f64> = self.0.iter().map(|l| l[(l.len() - 1) / 2]).collect();
        let pilot = sampler.policy(&middle, COARSE_DIGITS);
        let work = pilot.ok_or_else(|| sampler.failure())?.work;
        if work * size as f64 > most {
            return Err(Error::invalid(
                "grid",
                format!("has {size} points, too many for a system of this size"),
                match (most / work) as u64 {
                    0 | 1 => {
                        "raise `work_limit`, or leave it out to use the gradient method".into()
                    }
                    most => {
                        format!("give at most {most}, or leave it out to use the gradient method")
                    }
                },
            ));
        }
        let pass = |indices: &[usize], digits: f64, stage: Stage| {
            let mut found = Vec::new();
            let batch = ((0.02 * most / work) as usize).clamp(1, BATCH);
            for chunk in indices.chunks(batch) {
                if sampler.work() > 2.0 * most {
                    break;
                }
                let points = sampler.each(chunk, work, |own, &index| {
                    let point = own.policy(&self.point(index), digits)?;
                    own.record_policy(stage, index as u64, self.point(index), point.cost);
                    Some((index, point))
                });
                found.extend(points.into_iter().flatten());
            }
            found
        };
        let coarse = pass(&(0..size).collect::<Vec<_>>(), COARSE_DIGITS, Stage::Grid);
        let ceiling = coarse.iter().map(|(_, point)| point.cost + point.noise);
        let ceiling = ceiling.fold(f64::INFINITY, f64::min);
        let close = coarse.iter().filter(|(_, p)| p.cost - p.noise <= ceiling);
        let close: Vec<usize> = close.map(|&(index, _)| index).collect();
        let digits = (0.5 - tolerance.log10()).clamp(5.0, 13.0);
        let fine = pass(&close, digits, Stage::Polish);
        let missed = size - coarse.len() + close.len() - fine.len();
        let (index, point) = (if fine.is_empty() { coarse } else { fine }.into_iter())
            .min_by(|a, b| a.1.cost.total_cmp(&b.1.cost))
            .ok_or_else(|| sampler.failure())?;
        Ok(Best {
            thresholds: self.point(index),
            point,
            missed,
        })
    }
}
