//! The Bellman residual ρ = cost − C × time + (Q − I) V on fresh states.
//!
//! For any C and V, the true cost rate is C + E[ρ] / E[time] under π. The check runs on finer axes
//! and a finer time rule than the solve, so their errors show in ρ too.

use ndarray::Array2;

use super::basis::{Basis, places, spaced};
use super::entries::{PREPARING, bellman};
use super::space::Space;
use super::tiles::Tile;
use super::walk::Walk;
use crate::numerics::dense::{self, combine_rows, dot};

/// For the states that even the detours miss; tuned on seeded fleets that the product solves too.
const MARGIN: f64 = 2.0;

pub(super) struct Checker<'a> {
    space: &'a Space<'a>,
    walk: Walk,
    /// For each group, from the solve's axis to the check's.
    transfers: Vec<Array2<f64>>,
}

/// The Bellman equations of a basis on the fresh states.
pub(super) struct Check {
    rows: Array2<f64>,
    weights: Vec<f64>,
    margin: f64,
    pub work: f64,
}

impl<'a> Checker<'a> {
    pub fn new(solved_on: &Space, space: &'a Space, walk: Walk) -> Self {
        let axes = solved_on.kernel.factors.iter().zip(&space.kernel.factors);
        Self {
            transfers: axes
                .map(|(from, to)| from.axis.transfer(&to.axis))
                .collect(),
            space,
            walk,
        }
    }

    /// Whether its states can stand for π.
    pub fn is_trusted(&self) -> bool {
        self.walk.mixed
    }

    pub fn check(&self, solved_on: &Space, basis: &Basis) -> Check {
        /// The work spent on more states than the least, where they are cheap; more for steady wear.
        const CHEAP: f64 = 5e8;
        /// Units that share a lane hide part of the residual: up to a factor 4 has been seen.
        const SHARED_LANE: f64 = 4.0;
        let transfer = |test: &&[f64]| {
            let mut moved = vec![0.0; self.space.test_width()];
            for ((from, to), matrix) in solved_on
                .factors
                .iter()
                .zip(&self.space.factors)
                .zip(&self.transfers)
            {
                combine_rows(
                    &mut moved[to.clone()],
                    &test[from.clone()],
                    dense::flat(matrix),
                );
            }
            moved
        };
        let tests: Vec<Vec<f64>> = basis.tests.iter().map(transfer).collect();
        let tiles = Tile::pack(self.space, &spaced(&tests, tests.len(), 0.0), &basis.scales);
        let cheap = CHEAP * if self.space.is_steady() { 4.0 } else { 1.0 }
            / (self.space.entry_work() * (self.space.nodes() * (tests.len() + PREPARING)) as f64);
        let count = (cheap as usize).max((tests.len() / 2 + 160).min(640));
        let states: Vec<&[f64]> = spaced(&self.walk.states, count, 0.0);
        let (rows, work) = bellman(self.space, &states, &tiles, tests.len());
        let weights = places(self.walk.weights.len(), count, 0.0)
            .map(|place| self.walk.weights[place])
            .collect();
        let shared = self.space.lanes.iter().any(|lane| lane.count > 1);
        Check {
            rows,
            weights,
            work,
            margin: if shared { MARGIN * SHARED_LANE } else { MARGIN },
        }
    }
}

impl Check {
    /// The bound on the error of C = `unknowns[0]`, where the others weigh the leading tests into V:
    /// the mean of |ρ| over the mean time, by the kind of detour that finds it larger.
    pub fn bound(&self, unknowns: &[f64]) -> f64 {
        let rows = dense::flat(&self.rows).chunks(self.rows.ncols());
        let sizes: Vec<f64> = rows
            .zip(&self.weights)
            .map(|(row, weight)| {
                weight * (row[row.len() - 1] - dot(&row[..unknowns.len()], unknowns)).abs()
            })
            .collect();
        let (long, bold) = sizes.split_at(sizes.len() / 2);
        let time = dot(&self.rows.column(0).to_vec(), &self.weights) / sizes.len() as f64;
        let bounds = [long, bold].map(|sizes| self.margin * cautious_mean(sizes) / time);
        if bounds.iter().all(|&bound| bound >= 0.0) {
            bounds[0].max(bounds[1])
        } else {
            f64::INFINITY
        }
    }
}

/// The mean, raised by six of its standard errors. That adds little unless a few states carry the
/// mean, and then others like them may have been missed.
fn cautious_mean(sizes: &[f64]) -> f64 {
    /// Neighbouring states are alike, so the standard error comes from runs of them.
    const RUNS: usize = 16;
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let runs: Vec<f64> = sizes
        .chunks(sizes.len().div_ceil(RUNS).max(1))
        .map(mean)
        .collect();
    let (centre, count) = (mean(sizes), runs.len() as f64);
    let squares: f64 = runs.iter().map(|run| (run - centre).powi(2)).sum();
    centre + 6.0 * (squares / (count * (count - 1.0))).sqrt()
}

/// A cost rate, and the bound that the check gave it.
pub(super) struct Claim {
    pub cost_rate: f64,
    pub bound: f64,
}

/// The factor by which every bound must be raised. Claims that agree prove nothing, but two that
/// differ by much of their bounds show that the check is blind to states that matter. `unseen` is
/// the error that is allowed for elsewhere.
pub(super) fn blindness(claims: &[Claim], unseen: f64) -> f64 {
    let pairs = claims
        .iter()
        .flat_map(|a| claims.iter().map(move |b| (a, b)));
    let apart = |(a, b): (&Claim, &Claim)| {
        (a.cost_rate - b.cost_rate).abs() / (a.bound + b.bound + 4.0 * unseen)
    };
    let worst = MARGIN * pairs.map(apart).fold(0.0, f64::max);
    // Up to 1, the mean of |ρ| alone covers the difference.
    if worst > 1.0 { 3.0 * worst } else { 1.0 }
}
