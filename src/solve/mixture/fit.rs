//! C, V and π on one basis, by least squares on Bellman's equation.

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::basis::Basis;
use super::check::{Checker, Claim};
use super::entries::bellman;
use super::space::{Space, Visit};
use super::tiles::Tile;
use crate::kernel::Unit;
use crate::numerics::Reflected;
use crate::numerics::dense::{add_scaled, product};
use crate::solve::solution::Cycle;

/// V = Σ `values`ₖ × testₖ, and π = Σ `weights`ₖ × stateₖ.
pub(super) struct Fit<'a> {
    pub basis: Basis<'a>,
    pub cost_rate: f64,
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
    pub bound: f64,
    /// What every number of leading tests that was tried gave.
    pub claims: Vec<Claim>,
    pub work: f64,
}

impl<'a> Fit<'a> {
    /// The fit on as many leading tests as does best in the check.
    pub fn new(space: &Space, basis: Basis<'a>, checker: &Checker) -> Option<Self> {
        let size = basis.tests.len();
        let (mut rows, work) = bellman(
            space,
            &basis.states,
            &Tile::pack(space, &basis.tests, &basis.scales),
            size,
        );
        // The extreme states are far rarer under π than their share of the rows.
        let importance = |state: usize| if state < basis.extremes { 0.3 } else { 1.0 };
        for (state, mut row) in rows.outer_iter_mut().enumerate() {
            row *= importance(state);
        }
        // Without a penalty on its size, V can be vast in states too rare for any check to meet.
        // Steady wear has more of them. Tuned on seeded fleets.
        let ridge = space.kernel.decay.error()
            * 0.03
            * (10.0 + space.kernel.fleet.most(Unit::limit)).min(200.0);
        let penalty =
            Array2::from_shape_fn(
                (size, size + 2),
                |(row, k)| if k == row + 1 { ridge } else { 0.0 },
            );
        rows.append(Axis(0), penalty.view()).ok()?;
        let (factors, check) = rayon::join(
            || Reflected::new(rows.view()),
            || checker.check(space, &basis),
        );
        let tries = [1.0, 0.9, 0.8, 0.65, 0.5, 0.3, 0.0]
            .map(|share| factors.solve(1 + (share * size as f64) as usize));
        let tries = tries.map(|unknowns| (check.bound(&unknowns), unknowns));
        let claims = tries
            .iter()
            .map(|(bound, unknowns)| Claim {
                cost_rate: unknowns[0],
                bound: *bound,
            })
            .collect();
        let (bound, unknowns) = tries.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        // The transposed problem: weights under which every test is stationary.
        let mut weights = factors.first_weights(unknowns.len());
        weights.truncate(basis.states.len());
        weights
            .iter_mut()
            .enumerate()
            .for_each(|(state, weight)| *weight *= importance(state));
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        bound.is_finite().then(|| Self {
            cost_rate: unknowns[0],
            values: unknowns[1..]
                .iter()
                .zip(&basis.scales)
                .map(|(value, scale)| value * scale)
                .collect(),
            work: work + 3.0 * (weights.len() * size * size) as f64 + basis.work + check.work,
            weights,
            bound,
            claims,
            basis,
        })
    }

    /// Σ over π's states of `length` numbers, which `add` raises by the state's share, in an order
    /// that does not depend on the threads.
    pub fn expect(
        &self,
        space: &Space,
        length: usize,
        add: impl Fn(&mut Visit, &[f64], f64, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        const BATCH: usize = 16;
        let batch = |(states, weights): (&[&[f64]], &[f64])| {
            let (mut visit, mut sums) = (Visit::new(space), vec![0.0; length]);
            for (state, &weight) in states.iter().zip(weights) {
                visit.start_from(state);
                add(&mut visit, state, weight, &mut sums);
            }
            sums
        };
        let batches: Vec<Vec<f64>> = self
            .basis
            .states
            .par_chunks(BATCH)
            .zip(self.weights.par_chunks(BATCH))
            .map(batch)
            .collect();
        let mut total = vec![0.0; length];
        batches
            .iter()
            .for_each(|sums| add_scaled(&mut total, 1.0, sums));
        total
    }

    pub fn cycle(&self, space: &Space) -> Cycle {
        let groups = space.lanes.len();
        let sums = self.expect(space, 2 + 2 * groups, |visit, _, weight, sums| {
            let mut others = Vec::new();
            for node in 0..space.nodes() {
                visit.without_each(node, &mut others);
                sums[0] += weight * others[0].one * visit.chances(0, node)[0];
                sums[1] += weight * visit.renewal(node);
                for (g, others) in others.iter().enumerate() {
                    let [_, passage, preventive] = visit.chances(g, node);
                    sums[2 + g] += weight * others.one * passage;
                    sums[2 + groups + g] += weight * others.cause * preventive;
                }
            }
        });
        Cycle {
            time: sums[0],
            renewal: sums[1],
            jit: sums[2..][..groups].to_vec(),
            preventive: sums[2 + groups..].to_vec(),
        }
    }

    /// The law of one unit of `group` in each state, a row each.
    fn laws(&self, space: &Space, group: usize) -> Array2<f64> {
        let law = &space.lanes[group].law;
        Array2::from_shape_fn((self.weights.len(), law.len()), |(state, k)| {
            self.basis.states[state][law.start + k]
        })
    }

    fn weighted_laws(&self, space: &Space, group: usize) -> Array2<f64> {
        self.laws(space, group) * Array1::from(self.weights.clone()).insert_axis(Axis(1))
    }

    pub fn marginal(&self, space: &Space, group: usize) -> Vec<f64> {
        self.weighted_laws(space, group).sum_axis(Axis(0)).to_vec()
    }

    pub fn joint(&self, space: &Space, (first, second): (usize, usize)) -> Array2<f64> {
        product(
            self.weighted_laws(space, first).t(),
            self.laws(space, second).view(),
        )
    }
}
