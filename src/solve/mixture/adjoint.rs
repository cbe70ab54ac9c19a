//! The derivative of cost − C × time + (Q − I) V in every factor of one unit of each cohort, for
//! the terms of V in one unit and in two. It is linear in them, so that gives any change of a unit.

use super::basis::Single;
use super::space::Space;
use super::tables::{BLOCK, Block};
use super::visit::Visit;
use crate::numerics::dense::dot;
use crate::numerics::{Ring, Wide, vectorized};

/// C, and V without its products.
pub(super) struct Value {
    pub cost_rate: f64,
    /// The weight of each function of one unit, and of each pair.
    pub singles: Vec<f64>,
    pub pairs: Vec<([Single; 2], f64)>,
}

/// Room to find it at one block of nodes after another.
#[derive(Default)]
pub(super) struct Adjoint {
    /// It is laid out as the factors are.
    pub columns: Vec<Block>,
    /// Likewise: the factors over u, and for each function V's derivative in it.
    given: Vec<Block>,
    slopes: Vec<Block>,
}

impl Value {
    /// V in `state`.
    pub fn at(&self, space: &Space, state: &[f64]) -> f64 {
        let mut sums = vec![0.0; self.singles.len()];
        space.sum_functions(state, &mut sums);
        let pairs =
            (self.pairs.iter()).map(|(pair, weight)| weight * space.pair(state, &sums, pair));
        dot(&sums, &self.singles) + pairs.sum::<f64>()
    }

    /// Adds to `out`, for each function of each cohort, the pairs' weights times the other
    /// function's `values`, summed over all other units. Both are laid out as the factors are.
    #[inline(always)]
    fn add_pairs(&self, visit: &Visit, values: &[Block], out: &mut [Block]) {
        let (space, width) = (visit.space, visit.space.lanes.width());
        if self.pairs.is_empty() {
            return;
        }
        let (mut sums, mut totals) = (vec![Block::ZERO; width], vec![Block::ZERO; width]);
        for cohort in &space.cohorts {
            let own = &values[cohort.columns.start + 1..];
            for (sum, &value) in sums[cohort.functions.clone()].iter_mut().zip(own) {
                *sum = *sum + value * f64::from(cohort.count);
            }
        }
        for &([a, b], weight) in &self.pairs {
            for (to, from) in [(a, b), (b, a)] {
                totals[to.place] = totals[to.place] + sums[from.place] * weight;
                for (cohort, places) in space.sharing(&[to, from]) {
                    let [to, from] = places.map(|j| cohort.columns.start + 1 + j);
                    out[to] = out[to] + values[from] * -weight;
                }
            }
        }
        for cohort in &space.cohorts {
            let own = &mut out[cohort.columns.start + 1..];
            for (out, &total) in own.iter_mut().zip(&totals[cohort.functions.clone()]) {
                *out = *out + total;
            }
        }
    }
}

impl Adjoint {
    /// V is taken less its value `now`, since a constant in it would magnify the time rule's error.
    pub fn find(&mut self, visit: &Visit, value: &Value, now: f64, block: usize) {
        vectorized(
            #[inline(always)]
            || self.fill(visit, value, now, block),
        );
    }

    #[inline(always)]
    fn fill(&mut self, visit: &Visit, value: &Value, now: f64, block: usize) {
        let (space, lanes) = (visit.space, visit.space.lanes);
        let minus = |block: Block| block * -1.0;
        // A u that is all error is raised a little, so that the others' product can be had from all.
        let least = 1e-2 * lanes.negligible();
        let survival = |k: usize| Wide(visit.factors.paths(k, block).quiet.0.map(|u| u.max(least)));
        let per_survival = |k: usize| Wide(survival(k).0.map(f64::recip));
        self.given.clear();
        self.given.extend(visit.factors.block(block));
        for room in [&mut self.columns, &mut self.slopes] {
            room.clear();
            room.resize(self.given.len(), Block::ZERO);
        }
        let mut all = Block::ONE;
        for (k, cohort) in space.cohorts.iter().enumerate() {
            all = all * survival(k).power(cohort.count);
            let (own, scale) = (&mut self.given[cohort.columns.clone()], per_survival(k));
            own.iter_mut().for_each(|column| *column = *column * scale);
        }
        let quiet = visit.starts[block].quiet * all;
        value.add_pairs(visit, &self.given, &mut self.slopes);

        // What a visit that no unit causes is worth, and what each unit's own cause adds to that.
        let mut worth = Wide([-now; BLOCK]);
        if let Some((node, _)) = visit.certain().filter(|it| it.0 / BLOCK == block) {
            worth.0[node % BLOCK] += visit.surcharge;
        }
        let running = lanes.fleet.failure_rate * lanes.fleet.failure_cost - value.cost_rate;
        let (mut chance, mut rate) = (visit.starts[block].caused * all, Wide([running; BLOCK]));
        for (k, cohort) in space.cohorts.iter().enumerate() {
            let (own, prices) = (visit.factors.chances(k, block), lanes.prices[cohort.lane]);
            let (first, count) = (cohort.columns.start, f64::from(cohort.count));
            let found = (own.preventive * prices.preventive + own.overdue * prices.overdue)
                * per_survival(k);
            let (hazard, mut jump) = (
                self.given[first],
                Wide([prices.caused; BLOCK]) + minus(found),
            );
            let mut term = found;
            for (j, &weight) in value.singles[cohort.functions.clone()]
                .iter()
                .enumerate()
                .skip(1)
            {
                let (column, weight) = (first + 1 + j, Wide([weight; BLOCK]));
                let (given, paired) = (self.given[column], self.slopes[column]);
                let change = visit.factors.renewed(k, block)(j) + minus(given);
                term = term + given * (weight + paired * 0.5);
                jump = jump + change * (weight + paired);
                (self.given[column], self.slopes[column]) =
                    (quiet * hazard * change, weight + paired);
            }
            self.slopes[first] = jump;
            worth = worth + term * count;
            chance = chance + quiet * hazard * count;
            rate = rate + (hazard * jump + own.failed * per_survival(k) * prices.downtime) * count;
        }
        value.add_pairs(visit, &self.given, &mut self.columns);
        let total = chance * worth + quiet * rate;
        for (k, cohort) in space.cohorts.iter().enumerate() {
            let (range, prices) = (cohort.columns.clone(), lanes.prices[cohort.lane]);
            let (out, slopes) = (
                &mut self.columns[range.clone()],
                &self.slopes[range.clone()],
            );
            let (others, functions) = (
                chance + minus(quiet * self.given[range.start]),
                cohort.functions.len(),
            );
            (out[0], out[1]) = (quiet * (worth + slopes[0]), Block::ZERO);
            (2..=functions).for_each(|j| out[j] = out[j] + others * slopes[j]);
            let rest = &mut out[functions + 1..];
            rest[0] = others * prices.preventive;
            if rest.len() > 1 {
                let failed = 2.min(rest.len() - 1);
                rest[1] = others * prices.overdue;
                rest[failed] = rest[failed] + quiet * prices.downtime;
            }
            // The total is the sum of each factor times its derivative, which gives that in u.
            let (scale, mut left) = (per_survival(k), total);
            for (out, &factor) in out.iter_mut().zip(&visit.factors.block(block)[range]) {
                *out = *out * scale;
                left = left + minus(*out * factor);
            }
            out[1] = left * scale;
        }
    }

    /// The change for one unit of a cohort with these `columns`, if its factors were `factors`.
    pub fn change(&self, columns: std::ops::Range<usize>, factors: &[Block]) -> f64 {
        let terms = self.columns[columns.clone()].iter().zip(&factors[columns]);
        terms
            .fold(Block::ZERO, |sum, (&slope, &factor)| sum + slope * factor)
            .sum()
    }
}
