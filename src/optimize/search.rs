//! The global search: survey, descend, polish, and challenge the best along every axis.

use super::descent::{self, LANDING};
use super::local::{Found, Goal, Minimum};
use super::optimum::Stage;
use super::sampler::{Point, Sampler, by_cost};
use super::space::{moved, on_bound};
use super::survey::{COARSE_DIGITS, survey};
use super::{resilient, simplex};
use crate::error::Result;

/// The work for each of the wide stages of a search on its own: a few seconds.
pub(super) const BREADTH: f64 = 1.2e11;
/// The work for one descent that the answer depends on, as a multiple of the breadth.
const DEPTH: f64 = 15.0;
/// The accuracy of the descents that only tell the hollows apart.
const ROUGH_DIGITS: f64 = 5.0;
/// The share of the cost that polishing may gain over a rough descent, as on a plateau.
const RIVALRY: f64 = 1e-3;
const MOST_POLISHED: usize = 4;
const MOST_ROUNDS: usize = 8;
/// How far inside a bound to look for a minimum that a descent stepped over.
const LADDER: [f64; 5] = [3e-2, 1e-2, 3e-3, 1e-3, 1e-4];

/// Erratic samples whose noise stays above this share of the turnover are too noisy for line searches.
const NOISY: f64 = 2e-5;

/// A local method.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Local {
    Gradient,
    NelderMead,
}

impl Local {
    fn descend(self, sampler: &Sampler<'_>, start: &Minimum, goal: Goal) -> Option<Minimum> {
        match self {
            Self::Gradient => descent::descend(sampler, start, goal),
            Self::NelderMead => simplex::descend(sampler, start, goal),
        }
    }
}

/// How to search.
pub(super) struct Search<'a> {
    pub sampler: &'a Sampler<'a>,
    pub local: Local,
    pub tolerance: f64,
    pub breadth: f64,
}

fn alike(a: &Point, b: &Point) -> bool {
    a.z.iter().zip(&b.z).all(|(a, b)| (a - b).abs() < 0.02)
}

impl<'a> Search<'a> {
    /// With the usual breadth, as far as the caller's limit on work allows.
    pub fn new(sampler: &'a Sampler<'a>, local: Local, tolerance: f64) -> Self {
        Self {
            sampler,
            local,
            tolerance,
            breadth: sampler.allowance(BREADTH, 0.03),
        }
    }

    /// The best point of the cube. The result is no worse than the policy `rival`, moved into it.
    pub fn run(&self, rival: Option<&[f64]>) -> Result<Found> {
        let sampler = self.sampler;
        if sampler.space.dimension() == 0 {
            let point = sampler.at(&[], self.digits(None), false);
            let best = Minimum {
                converged: true,
                ..point.ok_or_else(|| sampler.failure())?.into()
            };
            return Ok(Found {
                best,
                complete: true,
                left: None,
            });
        }
        let middle = vec![0.7; sampler.space.dimension()];
        if self.local == Local::Gradient
            && let Some(point) = sampler.at(&middle, ROUGH_DIGITS, false)
            && point.is_erratic
            && point.noise > NOISY * point.cost.max(sampler.space.turnover)
            && let Some(rough) = sampler.at(&middle, COARSE_DIGITS, false)
        {
            return resilient::search(sampler, self.breadth, rough.work, rival);
        }
        let survey = survey(sampler, self.breadth)?;
        let rough = self.roughly(&survey.starts, survey.work, DEPTH);
        let mut best = self
            .polish(&rough)
            .or_else(|| rough.first().cloned())
            .unwrap_or_else(|| survey.starts[0].clone().into());
        let mut complete = survey.complete;
        let mut extra = vec![
            vec![1.0; sampler.space.dimension()],
            vec![0.0; sampler.space.dimension()],
        ];
        extra.extend(rival.map(|policy| sampler.space.place(policy)));
        let limit = sampler.work() + DEPTH * self.breadth;
        for _ in 0..MOST_ROUNDS {
            let (lines, whole) = self.scan(&best.point, survey.work);
            complete &= whole;
            let others = sampler.batch(&extra, COARSE_DIGITS, survey.work, DEPTH * self.breadth);
            extra.clear();
            let others = others.into_iter().flatten().collect();
            let Some(better) = self.challenge(&best.point, &lines, others, survey.work) else {
                break;
            };
            best = better;
            if sampler.work() > limit {
                break;
            }
        }
        Ok(Found {
            best: self.onto_bounds(best),
            complete,
            left: None,
        })
    }

    /// The digits that put the noise below the tolerance; more if the cost is unusually low.
    fn digits(&self, near: Option<&Point>) -> f64 {
        let excess = near.map_or(1.0, |point| self.sampler.space.turnover / point.cost.abs());
        let excess = if excess > 1.0 { excess.min(1e3) } else { 1.0 };
        (0.5 + (excess / self.tolerance).log10()).clamp(ROUGH_DIGITS, 13.0)
    }

    fn fine_goal(&self, near: &Point) -> Goal {
        Goal {
            stage: Stage::Polish,
            digits: self.digits(Some(near)),
            tolerance: 0.5 * self.tolerance.min(1e-4),
            allowance: DEPTH * self.breadth,
        }
    }

    /// Rough descents from as many of `starts` as the breadth pays for; the lowest end first.
    /// One start is always taken, and may use `depth` times the breadth.
    fn roughly(&self, starts: &[Point], work: f64, depth: f64) -> Vec<Minimum> {
        // A descent takes about eight samples with slopes, each worth three of the survey's.
        let count = ((self.breadth / (24.0 * work)) as usize).max(1);
        let starts = &starts[..count.min(starts.len())];
        let goal = Goal {
            stage: Stage::Descent,
            digits: ROUGH_DIGITS,
            tolerance: 1e-5,
            allowance: depth * self.breadth / starts.len() as f64,
        };
        let ends = self.sampler.each(starts, work, |own, start| {
            self.local.descend(own, &start.clone().into(), goal)
        });
        let mut ends: Vec<Minimum> = ends.into_iter().flatten().collect();
        ends.sort_by(|a, b| by_cost(&a.point, &b.point));
        ends
    }

    /// Whether polishing might take `point` below `best`.
    fn rivals(&self, point: &Point, best: &Point) -> bool {
        point.cost <= best.cost + point.noise + RIVALRY * self.sampler.space.changeable(best.cost)
    }

    /// The best of polishing the first of the sorted `ends`, and the others that might win.
    fn polish(&self, ends: &[Minimum]) -> Option<Minimum> {
        let first = &ends.first()?.point;
        // Polishing takes about six samples, each worth five rough ones.
        let most = ((self.breadth / (30.0 * first.work)) as usize).clamp(1, MOST_POLISHED);
        let mut chosen: Vec<&Minimum> = Vec::new();
        for end in ends.iter().filter(|end| self.rivals(&end.point, first)) {
            if chosen.len() < most && !chosen.iter().any(|other| alike(&other.point, &end.point)) {
                chosen.push(end);
            }
        }
        let goal = self.fine_goal(first);
        let polished = self.sampler.each(&chosen, 5.0 * first.work, |own, start| {
            self.local.descend(own, start, goal)
        });
        let polished = polished.into_iter().flatten();
        polished.min_by(|a, b| by_cost(&a.point, &b.point))
    }

    /// Coarse samples along each axis through `best`, from bound to bound, with `best` among
    /// them; and whether the breadth paid for all that were wanted.
    fn scan(&self, best: &Point, work: f64) -> (Vec<Vec<Point>>, bool) {
        let axes = &self.sampler.space.variables;
        let wanted: usize = axes.iter().map(|axis| axis.intervals + 1).sum();
        let share = (self.breadth / (work * wanted as f64)).min(1.0);
        if work * axes.len() as f64 > self.breadth {
            return (Vec::new(), false);
        }
        let (mut places, mut owners) = (Vec::new(), Vec::new());
        for (index, axis) in axes.iter().enumerate() {
            let intervals = ((share * axis.intervals as f64) as usize).max(1);
            let mut nodes: Vec<f64> = (0..=intervals)
                .map(|node| node as f64 / intervals as f64)
                .collect();
            let here = best.z[index];
            if here.min(1.0 - here) < LADDER[4] {
                nodes.extend(LADDER.map(|depth| (here.round() - depth).abs()));
            }
            nodes.retain(|&node| node != here);
            owners.extend(nodes.iter().map(|_| index));
            places.extend(nodes.iter().map(|&node| moved(&best.z, index, node)));
        }
        let sampler = self.sampler;
        let points = sampler.batch(&places, COARSE_DIGITS, work, 3.0 * self.breadth);
        let whole = share == 1.0 && points.len() == places.len();
        let mut lines = vec![vec![best.clone()]; axes.len()];
        for (point, owner) in points.into_iter().zip(owners) {
            lines[owner].extend(point);
        }
        for (index, line) in lines.iter_mut().enumerate() {
            line.sort_by(|a, b| a.z[index].total_cmp(&b.z[index]));
        }
        (lines, whole)
    }

    /// A minimum below `best`, from the points that may be as low or lie in another hollow.
    fn challenge(
        &self,
        best: &Point,
        lines: &[Vec<Point>],
        mut ties: Vec<Point>,
        work: f64,
    ) -> Option<Minimum> {
        let (sampler, goal) = (self.sampler, self.fine_goal(best));
        let to_beat = best.cost - goal.negligible(sampler.space, best);
        let mut dips = Vec::new();
        for line in lines {
            for (index, point) in line.iter().enumerate() {
                let beside = || [index.wrapping_sub(1), index + 1].map(|k| line.get(k));
                let lowest = beside().iter().flatten().all(|p| p.cost >= point.cost);
                let marked = beside()
                    .iter()
                    .flatten()
                    .any(|other| other.cost > point.cost + point.noise);
                if lowest && marked && !alike(point, best) {
                    dips.push(point.clone());
                }
            }
        }
        ties.extend(lines.iter().flatten().cloned());
        ties.retain(|point| point.z != best.z && point.cost - point.noise < to_beat);
        ties.sort_by(by_cost);
        let ties: Vec<Vec<f64>> = ties.into_iter().map(|point| point.z).collect();
        let tied = sampler.batch(&ties, goal.digits, best.work, self.breadth);
        let lower = tied.into_iter().flatten().min_by(by_cost);
        let lower = lower.filter(|point| point.cost < to_beat);

        dips.sort_by(by_cost);
        dips.truncate((self.breadth / (24.0 * work)).min(8.0) as usize);
        let mut ends = self.roughly(&dips, work, 2.0);
        ends.retain(|end| self.rivals(&end.point, best) && !alike(&end.point, best));
        let from_lower = lower.map(|point| {
            sampler.record(Stage::Scan, 0, &point);
            let start = Minimum::from(point);
            self.polish(std::slice::from_ref(&start)).unwrap_or(start)
        });
        (from_lower.into_iter().chain(self.polish(&ends)))
            .min_by(|a, b| by_cost(&a.point, &b.point))
            .filter(|minimum| minimum.point.cost < to_beat)
    }

    /// Moves the coordinates that are beside a bound onto it, if that costs nothing.
    fn onto_bounds(&self, mut best: Minimum) -> Minimum {
        let goal = self.fine_goal(&best.point);
        let mut tried = best.point.z.clone();
        for reach in [LANDING, 0.1 * LANDING, 0.01 * LANDING] {
            let snap = |&z: &f64| {
                let near = !on_bound(z) && z.min(1.0 - z) < reach;
                if near { z.round() } else { z }
            };
            let z: Vec<f64> = best.point.z.iter().map(snap).collect();
            if z == tried || z == best.point.z {
                continue;
            }
            let point = self.sampler.at(&z, goal.digits, false);
            if let Some(point) = point.filter(|p| p.cost <= best.point.cost + best.point.noise) {
                self.sampler.record(Stage::Scan, 0, &point);
                best.point = point;
            }
            tried = z;
        }
        best
    }
}
