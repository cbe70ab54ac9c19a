//! C and V on one basis, by least squares on Bellman's equation in the states of the walks.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::basis::Basis;
use super::bellman::Rows;
use super::extremes::extremes;
use super::old_ages::old_ages;
use super::space::Space;
use super::tally::{BATCH, State};
use super::tiles::Precision;
use super::walks::{WALKS, Walks};
use crate::numerics::LeastSquares;
use crate::numerics::dense::{add_scaled, dot};
use crate::solve::budget::Budget;

// The constants are tuned against the residuals of the reference plants and groups.

/// The plain states for each test in one unit, for each product test, and for any fit.
const ROWS: [f64; 3] = [3.0, 2.2, 150.0];
/// The most tests in one unit, and the share of the budget that their rows may take.
const MOST_SINGLE: usize = 1500;
const SINGLE_SHARE: f64 = 0.3;
/// The penalties on the weights of tests in one unit and of products: a weight of its greatest
/// likely size counts as a row with this share of the residual.
const PENALTY: [f64; 2] = [0.2, 0.1];
/// Rows lie this many visits apart even where walking is dear, unless the fleet forgets sooner.
/// Tuned against steady wear on a calendar, whose rows otherwise miss whole patterns.
const LEAST_STRIDE: f64 = 8.0;
/// The roundings in an entry of a row, beside those that a group's power multiplies. Tuned against
/// steady units in lockstep: their states are all alike, so rounding does not average out.
const ROUNDINGS: f64 = 20.0;

pub(super) struct Fit<'a> {
    pub space: &'a Space<'a>,
    pub basis: Basis,
    pub states: Vec<State>,
    squares: LeastSquares,
    /// The weighted sum of its rows.
    pub sums: Vec<f64>,
    /// About the deviation of ρ in other states, as a share of the cost of a visit.
    pub deviation: f64,
    /// The work of a row, and the part of it that each product test takes.
    pub row_work: f64,
    pub test_work: f64,
    /// The work of a row with the walk up to it, over that of the row.
    pub walking: f64,
}

/// The plain states of a fit, and the work of its factorisations, which use one core.
fn size(single: usize, products: usize) -> (f64, f64) {
    let plain = ROWS[0] * single as f64 + ROWS[1] * products as f64 + ROWS[2];
    (
        plain,
        4.0 * (plain + 2.5 * products as f64) * ((single + products) as f64).powi(2),
    )
}

/// The mean work of a row where the walks stand, and the part that each product test takes.
fn row_work(walks: &Walks, basis: &Basis) -> [f64; 2] {
    let mut rows = Rows::new(walks.space, basis);
    let works = walks
        .walkers
        .iter()
        .map(|walker| rows.work_in(basis, &walker.state));
    works.fold([0.0; 2], |sum, work| {
        [0, 1].map(|k| sum[k] + work[k] / WALKS as f64)
    })
}

impl<'a> Fit<'a> {
    /// With `products` product tests. It should leave about `deviation`, which sets the penalty
    /// that keeps V from being wild in states that the rows do not reach.
    pub fn new(
        walks: &mut Walks<'a>,
        products: usize,
        deviation: f64,
        precision: Precision,
        budget: &mut Budget,
    ) -> Option<Self> {
        let space = walks.space;
        let bare = row_work(walks, &Basis::new(space, [0, 0], precision, 0.0).0)[0];
        let affordable = |&single: &usize| {
            size(single, 0).0 * 2.0 * bare + size(single, 0).1 < SINGLE_SHARE * budget.left()
        };
        let most_single = (0..=MOST_SINGLE)
            .rev()
            .step_by(10)
            .find(affordable)
            .unwrap_or(0);
        let (basis, basis_work) =
            Basis::new(space, [products, most_single], precision, walks.memory);
        let (unknowns, (plain, factoring)) =
            (basis.unknowns(), size(basis.single.len(), basis.products));
        let [row_work, test_work] = row_work(walks, &basis);
        let stride = walks.stride(row_work).max(walks.memory.min(LEAST_STRIDE));

        let (mut rare, rare_work) = extremes(space, &basis, walks.memory);
        rare.extend(old_ages(walks, 0.5).into_iter().map(|old| old.state));
        let mut values = vec![0.0; rare.len() * (unknowns + 1)];
        let fill = |rows: &mut Rows, (row, laws): (&mut [f64], &Vec<f64>)| {
            if !budget.progress.is_cancelled() {
                rows.fill(&basis, laws);
                row.copy_from_slice(&rows.row);
            }
        };
        (values
            .par_chunks_mut(unknowns + 1)
            .zip(&rare)
            .with_min_len(BATCH))
        .for_each_init(|| Rows::new(space, &basis), fill);
        budget.spend(basis_work + rare_work + rare.len() as f64 * row_work);
        let wanted = rare.len() as f64 + plain;
        let mut states: Vec<State> = rare
            .into_iter()
            .map(|laws| State { laws, weight: 0.0 })
            .collect();
        let take = |(rows, states, values): &mut (Rows, Vec<State>, Vec<f64>),
                    laws: &[f64],
                    weight: f64| {
            let work = rows.fill(&basis, laws);
            values.extend(&rows.row);
            states.push(State {
                laws: laws.to_vec(),
                weight,
            });
            work
        };
        while (states.len() as f64) < wanted - 0.1 * plain {
            let steps = (stride * (wanted - states.len() as f64) / WALKS as f64).ceil() as usize;
            let room = || (Rows::new(space, &basis), Vec::new(), Vec::new());
            for (_, more_states, more_values) in walks.run(steps, stride, room, take, budget) {
                states.extend(more_states);
                values.extend(more_values);
            }
            budget.progress.check().ok()?;
        }

        let (mut sums, mut largest) = (vec![0.0; unknowns + 1], vec![0.0_f64; unknowns + 1]);
        for (row, state) in values.chunks(unknowns + 1).zip(&states) {
            add_scaled(&mut sums, state.weight, row);
            (largest.iter_mut().zip(row))
                .for_each(|(largest, value)| *largest = largest.max(value.abs()));
        }
        let visits: f64 = states.iter().map(|state| state.weight).sum();
        let visit_cost = sums[unknowns].abs().max(f64::MIN_POSITIVE) / visits;
        let single = basis
            .single
            .iter()
            .map(|test| PENALTY[0] * visit_cost / test.size.max(f64::MIN_POSITIVE));
        let products = largest[1 + basis.single.len()..unknowns]
            .iter()
            .map(|largest| PENALTY[1] * largest);
        // In a fleet with one state every (I − Q) φ is rounding, which must explain nothing.
        let least = 1e3 * basis.tiles.precision().0;
        let tests = single
            .map(|ridge| (deviation * ridge).max(1e3 * f64::EPSILON))
            .chain(products.map(|ridge| (deviation * ridge).max(least)));
        let ridge: Vec<f64> = std::iter::once(0.0).chain(tests).collect();
        let rows = ArrayView2::from_shape((states.len(), unknowns + 1), &values).ok()?;
        let mut fit = Self {
            squares: LeastSquares::new(rows, &ridge),
            walking: 1.0 + stride * walks.step_work / row_work,
            deviation: 0.0,
            space,
            basis,
            states,
            sums,
            row_work,
            test_work,
        };
        budget.spend(factoring);
        let terms = values
            .chunks(unknowns + 1)
            .zip(&fit.states)
            .map(|(row, state)| state.weight * fit.residual(row));
        // A fit is closer in its own states than in others.
        let optimism = 1.0 - unknowns as f64 / fit.states.len() as f64;
        fit.deviation = (plain
            * terms
                .map(|term| (term / (visit_cost * visits)).powi(2))
                .sum::<f64>())
        .sqrt()
            / optimism;
        fit.deviation.is_finite().then_some(fit)
    }

    /// C, and then the weights of the tests in V.
    pub fn unknowns(&self) -> &[f64] {
        &self.squares.solution
    }

    /// ρ, from a row or from a sum of rows.
    pub fn residual(&self, row: &[f64]) -> f64 {
        row[row.len() - 1] - dot(&row[..row.len() - 1], self.unknowns())
    }

    /// C with the mean of ρ over the fit's own states.
    pub fn cost_rate(&self) -> f64 {
        self.unknowns()[0] + self.residual(&self.sums) / self.sums[0]
    }

    /// About the absolute error of [`Self::cost_rate`].
    pub fn noise(&self) -> f64 {
        1.5 * self.deviation * self.cost_rate().abs() / (self.states.len() as f64).sqrt()
    }

    /// What rounding in the product tests can add to every ρ alike, over the mean time.
    pub fn rounding(&self) -> f64 {
        let weights = &self.unknowns()[1 + self.basis.single.len()..];
        let visits: f64 = self.states.iter().map(|state| state.weight).sum();
        let groups = self.space.kernel.fleet.groups.iter();
        let powers = groups
            .map(|group| (group.count as f64).powi(2))
            .sum::<f64>()
            .sqrt();
        let entry = (ROUNDINGS + powers) * self.basis.tiles.precision().0;
        entry * dot(weights, weights).sqrt() * visits / self.sums[0]
    }

    /// About the work of a fit with this many product tests; infinite if it would not fit in memory.
    pub fn work_with(&self, products: usize) -> f64 {
        let (plain, factoring) = size(self.basis.single.len(), products);
        let (rows, unknowns) = (plain + products as f64, self.basis.single.len() + products);
        let numbers = rows * (3 * unknowns + self.space.width()) as f64;
        if numbers.max((5 * products * (2 * products + self.space.width())) as f64)
            > Budget::NUMBERS / 2.0
        {
            return f64::INFINITY;
        }
        let row_work =
            self.row_work + products.saturating_sub(self.basis.products) as f64 * self.test_work;
        (plain * self.walking + products as f64) * row_work + factoring
    }

    /// Under π every (I − Q) φ has the mean 0. These weights on the fit's states take out what a
    /// sum of `rows` leaves of it, which corrects the sum of any quantity as V does the cost's.
    pub fn corrections(&self, rows: &[f64]) -> Vec<f64> {
        let tests = rows[1..rows.len() - 1].iter().map(|sum| -sum);
        self.squares
            .weights(&std::iter::once(0.0).chain(tests).collect::<Vec<_>>())
    }
}
