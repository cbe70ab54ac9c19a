//! Regular grids of policies, and the search of one.

use super::optimum::Stage;
use super::sampler::{COARSE_DIGITS, Point, Sampler, by_cost};
use super::span::finite;
use crate::error::{Error, Result};
use crate::model::{Decision, Policy, System};

/// The most points of a grid.
pub(super) const MOST_POINTS: usize = 1_000_000;

/// Some decisions, and the levels of each.
pub(super) struct Grid(pub Vec<(Decision, Vec<f64>)>);

/// `count` evenly spaced levels from `min` to `max`, both included.
pub(super) fn levels((min, max): (f64, f64), count: usize) -> Vec<f64> {
    let level = |k: usize| (min + (max - min) * (k as f64 / (count - 1) as f64)).min(max);
    (0..count - 1).map(level).chain([max]).collect()
}

impl Grid {
    /// `points` levels over each entry's search range, which ends at least `margin` below its L.
    pub fn of_thresholds(system: &System, points: &[usize], margin: f64) -> Result<Self> {
        let entries = system.components();
        let refuse = |problem: String, remedy: &str| Err(Error::invalid("grid", problem, remedy));
        let is_free = |own: Decision| own.range(system).0 < own.range(system).1;
        if Decision::all(system).skip(entries.len()).any(is_free) {
            let problem =
                "covers only the thresholds, and the interval or an age limit is to be chosen too";
            return refuse(problem.into(), "leave out one of the two");
        }
        if points.len() != entries.len() {
            let (entries, has) = (entries.len(), points.len());
            let problem = format!("needs a count for each of {entries} entries, and has {has}");
            return refuse(problem, "give one for each entry, in the system's order");
        }
        if points.iter().map(|&count| count as f64).product::<f64>() > MOST_POINTS as f64 {
            let problem = format!("has more than {MOST_POINTS} points");
            return refuse(
                problem,
                "give fewer, or leave it out to use the gradient method",
            );
        }
        if !(margin.is_finite() && margin >= 0.0) {
            let remedy = "give a finite amount of wear, 0 or more";
            return Err(Error::invalid("margin", format!("is {margin:?}"), remedy));
        }
        let axis = |(index, &count): (usize, &usize)| {
            let (entry, name) = (&entries[index], system.label(index));
            let (min, max) = finite(entry, entry.search_range());
            let top = max.min(entry.jit_threshold() - margin);
            let wrong = |remedy| Error::invalid("grid", format!("has {count} for {name}"), remedy);
            match count {
                1 if min == max => Ok((Decision::Threshold(index), vec![min])),
                _ if min == max => Err(wrong("give 1, as its threshold is fixed")),
                0 | 1 => Err(wrong("give 2 or more, or fix its threshold in the file")),
                _ if top <= min => Err(Error::invalid(
                    "margin",
                    format!("is {margin:?}, which leaves {name} no range"),
                    format!("give less than {}", entry.jit_threshold() - min),
                )),
                _ => Ok((Decision::Threshold(index), levels((min, top), count))),
            }
        };
        points
            .iter()
            .enumerate()
            .map(axis)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The numbers of its points, in an order whose beginning is spread over the whole grid, for
    /// a budget that does not pay for all.
    pub fn order(&self) -> Vec<usize> {
        let size = self.0.iter().map(|(_, levels)| levels.len()).product();
        let mut order: Vec<usize> = (0..size).collect();
        // Multiples of 2³² / φ fall evenly.
        order.sort_by_key(|&index| (index as u32).wrapping_mul(0x9E37_79B9));
        order
    }

    /// `policy` at point number `index`; the last decision changes fastest.
    pub fn point(&self, mut policy: Policy, mut index: usize) -> Policy {
        for (decision, levels) in self.0.iter().rev() {
            policy[*decision] = levels[index % levels.len()];
            index /= levels.len();
        }
        policy
    }

    /// Samples every point coarsely, and those that may be the lowest again to `tolerance`.
    /// Returns the lowest, and the number of points that have no cost.
    pub fn search(
        &self,
        sampler: &Sampler<'_>,
        base: &Policy,
        tolerance: f64,
    ) -> Result<(Point, usize)> {
        let pass = |sampler: &Sampler<'_>, indices: &[usize], digits: f64, stage: Stage| {
            let points = sampler.each(indices, 1.0, |own, &index| {
                let point = own.cost(self.point(base.clone(), index), digits)?;
                own.record(stage, index as u64, &point.policy, point.cost);
                Some((index, point))
            });
            let mut points: Vec<(usize, Point)> = points.into_iter().flatten().collect();
            points.sort_by(|a, b| by_cost(&a.1, &b.1).then(a.0.cmp(&b.0)));
            points
        };
        let all = self.order();
        let coarse = sampler.part(0.8, |own| pass(own, &all, COARSE_DIGITS, Stage::Grid));
        let (_, lowest) = coarse.first().ok_or_else(|| sampler.failure())?;
        let close = coarse
            .iter()
            .filter(|(_, own)| own.cost - own.noise <= lowest.cost + lowest.noise);
        let close: Vec<usize> = close.map(|&(index, _)| index).collect();
        let digits = (0.5 - tolerance.log10()).clamp(5.0, 13.0);
        let fine = pass(sampler, &close, digits, Stage::Polish);
        let missed = all.len() - coarse.len() + close.len() - fine.len();
        Ok((fine.first().map_or(lowest, |own| &own.1).clone(), missed))
    }
}
