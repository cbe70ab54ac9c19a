//! The global search: descend from several starts, polish, and scan along every axis for more.

use super::descent::{Descent, Goal, Minimum, Objective};
use super::lbfgs::LANDING;
use super::optimum::Stage;
use super::sampler::{COARSE_DIGITS, Point, Sampler, by_cost};
use super::space::{Space, Variable};
use super::starts::{dips, profile, survey};
use crate::error::Result;
use crate::model::{Decision, PAST, Policy};

/// The accuracy of the descents that only tell the minima apart.
const ROUGH_DIGITS: f64 = 5.0;
/// Erratic samples whose noise stays above this share of the turnover are too noisy for line
/// searches. Their rough and their fine descents get these digits.
const NOISY: f64 = 2e-5;
const NOISY_DIGITS: [f64; 2] = [3.0, 4.5];
/// The share of the cost that polishing may gain over a rough descent, as on a plateau.
const RIVALRY: f64 = 1e-3;
const MOST_POLISHED: usize = 4;
/// On noisy samples only the weightiest variables are scanned, by these steps.
const MOST_SCANNED: usize = 6;
const NOISY_SCAN: [f64; 3] = [-0.3, -0.15, 0.15];
const MOST_ROUNDS: usize = 8;
/// How far beside a bound or a jump to look for a minimum that a descent stepped over.
const LADDER: [f64; 5] = [3e-2, 1e-2, 3e-3, 1e-3, 1e-4];

/// Another value for one variable.
type Move<'a> = (&'a Variable, f64);

struct Search<'a> {
    space: &'a Space<'a>,
    method: Descent,
    is_dear: bool,
    rough: Goal,
    fine: Goal,
}

/// The best point of `space` to a relative `tolerance`. It is no worse than the policy `rival`,
/// moved into the space. L-BFGS gives way to Rprop where the samples are noisy.
pub(super) fn search(
    sampler: &Sampler<'_>,
    space: &Space<'_>,
    mut method: Descent,
    tolerance: f64,
    rival: Option<&Policy>,
) -> Result<Minimum> {
    let pilot = sampler.at(space, &space.diagonal(0.0), ROUGH_DIGITS, false);
    let is_noisy = |own: &Point| own.is_erratic && own.noise > NOISY * own.cost.max(space.turnover);
    if method == Descent::Lbfgs && pilot.as_ref().is_some_and(is_noisy) {
        method = Descent::Rprop;
    }
    let is_dear = method == Descent::Rprop || sampler.is_dear();
    let rough = Goal {
        stage: Stage::Descent,
        digits: if method == Descent::Rprop {
            NOISY_DIGITS[0]
        } else {
            ROUGH_DIGITS
        },
        tolerance: 1e-5,
    };
    let mut search = Search {
        space,
        method,
        is_dear,
        rough,
        fine: rough,
    };
    let mut starts = match (method, space.variable(Decision::Interval)) {
        (Descent::Rprop, Some(axis)) => sampler.part(0.6, |own| profile(own, space, axis, rough)),
        _ => sampler.part(0.15, |own| survey(own, space, method)),
    };
    starts.extend(pilot.filter(|_| starts.is_empty()));
    let first = starts.first().ok_or_else(|| sampler.failure())?;
    sampler.record(Stage::Survey, 0, &first.policy, first.cost);
    let ends = sampler.part(0.4, |own| search.descend_roughly(own, &starts));
    let lowest = ends.first().cloned().unwrap_or(first.clone().into());
    // An unusually low cost needs more digits to put the noise below the tolerance.
    let excess = (space.turnover / lowest.point.cost.abs()).max(1.0);
    let digits = (0.5 + (excess.min(1e3) / tolerance).log10()).clamp(ROUGH_DIGITS, 13.0);
    search.fine = Goal {
        stage: Stage::Polish,
        // Slopes need only half the digits of the cost, and the final evaluation checks them.
        digits: match method {
            Descent::Rprop => NOISY_DIGITS[1],
            Descent::Lbfgs if is_dear => ROUGH_DIGITS,
            _ => digits,
        },
        tolerance: 0.5 * tolerance.min(1e-4),
    };
    let mut best = sampler
        .part(0.6, |own| search.polish(own, &ends))
        .unwrap_or(lowest);
    let mut rival = rival.map(|policy| space.policy(&space.place(policy)));
    for _ in 0..MOST_ROUNDS {
        let Some(better) = search.improve(sampler, &best.point, rival.take()) else {
            break;
        };
        best = better;
    }
    Ok(search.onto_bounds(sampler, best))
}

impl Search<'_> {
    fn is_noisy(&self) -> bool {
        self.method == Descent::Rprop
    }

    fn are_alike(&self, a: &Point, b: &Point) -> bool {
        let is_near = |own: &Variable| (own.place(&a.policy) - own.place(&b.policy)).abs() < 0.02;
        self.space.variables.iter().all(is_near)
    }

    /// Descents from as many of `starts` as the work pays for; the lowest end first.
    fn descend(&self, sampler: &Sampler<'_>, starts: &[Minimum], goal: Goal) -> Vec<Minimum> {
        // A descent takes about ten samples with slopes, each worth three without.
        let ends = sampler.each(starts, 30.0, |own, Minimum { point, secants, .. }| {
            // Steps by the sign of each slope would only cross a crease to and fro.
            let creased = (self.is_noisy() && goal.stage == Stage::Polish)
                .then(|| self.space.along_creases(&point.policy));
            let space = creased.as_ref().unwrap_or(self.space);
            let objective = Objective::new(own, space, &point.policy, goal);
            objective.descend(self.method, &point.policy, secants)
        });
        let mut ends: Vec<Minimum> = ends.into_iter().flatten().collect();
        ends.sort_by(|a, b| by_cost(&a.point, &b.point));
        ends
    }

    fn descend_roughly(&self, sampler: &Sampler<'_>, starts: &[Point]) -> Vec<Minimum> {
        let starts: Vec<Minimum> = starts.iter().cloned().map(Minimum::from).collect();
        self.descend(sampler, &starts, self.rough)
    }

    /// Whether polishing might take `point` below `best`.
    fn rivals(&self, point: &Point, best: &Point) -> bool {
        point.cost <= best.cost + point.noise + RIVALRY * self.space.changeable(best.cost)
    }

    /// The best of polishing the first of the sorted `ends`, and the others that might win.
    fn polish(&self, sampler: &Sampler<'_>, ends: &[Minimum]) -> Option<Minimum> {
        let (first, mut chosen) = (&ends.first()?.point, Vec::<Minimum>::new());
        for end in ends.iter().filter(|end| self.rivals(&end.point, first)) {
            if !chosen
                .iter()
                .any(|other| self.are_alike(&other.point, &end.point))
            {
                chosen.push(end.clone());
            }
        }
        chosen.truncate(if self.is_dear { 1 } else { MOST_POLISHED });
        self.descend(sampler, &chosen, self.fine).into_iter().next()
    }

    /// The values to try for a variable, rising: from bound to bound, on both sides of the nearest
    /// jumps, and beside the bound or the jump that it is on.
    fn nodes(&self, own: &Variable, policy: &Policy) -> Vec<f64> {
        let (axis, here, value) = (&own.axis, own.place(policy), policy[own.decision]);
        let jumps = self.space.jumps(policy, own.decision);
        let is_stuck = here.min(1.0 - here) < LADDER[4]
            || (jumps.first()).is_some_and(|jump| (value / jump.at - 1.0).abs() <= 2.0 * PAST);
        let weightier = (self.space.variables.iter()).filter(|other| other.weight > own.weight);
        let mut places: Vec<f64> = match self.method {
            Descent::Rprop if weightier.count() >= MOST_SCANNED => Vec::new(),
            Descent::Rprop => NOISY_SCAN.map(|shift| here + shift).into(),
            _ => (0..=axis.steps)
                .map(|k| k as f64 / axis.steps as f64)
                .collect(),
        };
        let rungs = LADDER.iter().take(if self.is_noisy() { 1 } else { 5 });
        places.extend(
            rungs
                .filter(|_| is_stuck)
                .flat_map(|rung| [here - rung, here + rung]),
        );
        places.retain(|z| (0.0..=1.0).contains(z));
        let mut values: Vec<f64> = places.into_iter().map(|z| axis.at(z).0).collect();
        let sides = jumps.iter().take(4).flat_map(|jump| [jump.at, jump.past]);
        values.extend(sides.filter(|&side| axis.is_inside(side)));
        values.push(value);
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    /// A minimum below `best`: from the points along its axes that may be as low, from other dips
    /// along them, or from `rival`.
    fn improve(
        &self,
        sampler: &Sampler<'_>,
        best: &Point,
        rival: Option<Policy>,
    ) -> Option<Minimum> {
        let margin = self.fine.negligible(self.space, best);
        let may_win = |point: &Point| point.cost - point.noise < best.cost - margin;
        let tied = self.space.along_jumps(&best.policy, 2.0 * PAST);
        let leader = |own| (tied.variables.iter()).find(|other| other.decision == own);
        let axes: Vec<&Variable> = (self.space.variables.iter())
            .map(|own| leader(own.decision).unwrap_or(own))
            .collect();
        let scan = |sampler: &Sampler<'_>, own: &&Variable| -> Vec<Point> {
            let points =
                sampler.each(
                    &self.nodes(own, &best.policy),
                    1.0,
                    |sampler, &value| match own.set(best.policy.clone(), value) {
                        _ if value == best.policy[own.decision] => Some(best.clone()),
                        policy => sampler.cost(policy, self.rough.digits.min(COARSE_DIGITS)),
                    },
                );
            points.into_iter().flatten().collect()
        };
        let lines = sampler.part(0.5, |own| own.each(&axes, 5.0, scan));
        let (mut lower, mut starts) = (Vec::new(), Vec::new());
        for (&own, line) in axes.iter().zip(&lines) {
            let others = line
                .iter()
                .filter(|point| may_win(point) && point.policy != best.policy);
            lower.extend(others.map(|point| (point.cost, (own, point.policy[own.decision]))));
            let apart = dips(line, 1.0).filter(|point| !self.are_alike(point, best));
            starts.extend(apart.filter(|_| !self.is_noisy()).cloned());
        }
        lower.sort_by(|a, b| a.0.total_cmp(&b.0));
        if self.is_dear {
            lower.truncate(2 * axes.len());
        }
        let moves: Vec<Move<'_>> = lower.into_iter().map(|(_, step)| step).collect();
        let moved = sampler.part(0.4, |own| {
            self.take(own, best, &moves, |from| from.cost - margin)
        });
        starts.sort_by(by_cost);
        starts.truncate(2 * MOST_POLISHED);
        starts.extend(
            rival
                .and_then(|own| sampler.cost(own, COARSE_DIGITS))
                .filter(may_win),
        );
        let mut ends = sampler.part(0.4, |own| self.descend_roughly(own, &starts));
        ends.retain(|end| self.rivals(&end.point, best) && !self.are_alike(&end.point, best));
        let moved = moved.map(Minimum::from);
        let moved = moved.map(|start| {
            self.polish(sampler, std::slice::from_ref(&start))
                .unwrap_or(start)
        });
        (moved.into_iter().chain(self.polish(sampler, &ends)))
            .min_by(|a, b| by_cost(&a.point, &b.point))
            .filter(|minimum| minimum.point.cost < best.cost - margin)
    }

    /// Tries `moves` one after another, and keeps each that costs no more than the `ceiling` for the
    /// point before it. `None` if none does.
    fn take(
        &self,
        sampler: &Sampler<'_>,
        from: &Point,
        moves: &[Move<'_>],
        ceiling: impl Fn(&Point) -> f64,
    ) -> Option<Point> {
        let mut reached = None;
        for &(own, value) in moves {
            let from = reached.as_ref().unwrap_or(from);
            let next = sampler.cost(own.set(from.policy.clone(), value), self.fine.digits);
            if let Some(next) = next.filter(|next| next.cost <= ceiling(from)) {
                sampler.record(Stage::Scan, 0, &next.policy, next.cost);
                reached = Some(next);
            }
        }
        reached
    }

    /// Moves what is beside a bound or a jump onto it, and an age that may do nothing to never,
    /// wherever that costs nothing.
    fn onto_bounds(&self, sampler: &Sampler<'_>, mut best: Minimum) -> Minimum {
        let policy = &best.point.policy;
        // Noise can hide all that a cheap part's threshold saves, so there it must be out of reach.
        let may_be_idle = |decision| match decision {
            Decision::Threshold(entry) if self.is_noisy() => {
                let life = self.space.system.components()[entry].lifetime();
                policy[decision] >= policy[Decision::AgeLimit(entry)]
                    || life.is_some_and(|life| life.survival(policy[decision]) < LANDING)
            }
            _ => true,
        };
        let mut moves = Vec::new();
        for own in &self.space.variables {
            let z = own.place(policy);
            if z.min(1.0 - z) < LANDING {
                moves.push((own, own.axis.at(z.round()).0));
            }
            let jumps = self.space.jumps(policy, own.decision);
            let is_beside =
                |at: &f64| own.axis.is_inside(*at) && (own.axis.place(*at) - z).abs() < LANDING;
            moves.extend(
                jumps
                    .first()
                    .map(|jump| jump.at)
                    .filter(is_beside)
                    .map(|at| (own, at)),
            );
            if own.axis.range.1.is_infinite() && may_be_idle(own.decision) {
                moves.push((own, f64::INFINITY));
            }
        }
        moves.retain(|&(own, value)| policy[own.decision] != value);
        let ceiling = best.point.cost + best.point.noise;
        best.point = (self.take(sampler, &best.point, &moves, |_| ceiling)).unwrap_or(best.point);
        best
    }
}
