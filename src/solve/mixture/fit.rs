//! C and V on one basis, by least squares on Bellman's equation in the states of the walks.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::adjoint::Value;
use super::basis::Basis;
use super::bellman::Rows;
use super::rare::least_alike;
use super::space::Space;
use super::tally::{BATCH, State};
use super::tiles::Precision;
use super::walks::{WALKS, Walks};
use crate::numerics::LeastSquares;
use crate::numerics::dense::{add_scaled, dot};
use crate::solve::budget::Budget;

// The constants are tuned against the residuals of the reference plants and groups.

/// The plain states for each term in one unit or two, for each product, and for any fit; and the
/// fewest rare ones.
const ROWS: [f64; 3] = [3.0, 2.2, 150.0];
const LEAST_RARE: usize = 32;
/// The penalties on the weights of terms and of products: a weight of its greatest likely size
/// counts as a row with this share of the residual.
const PENALTY: [f64; 2] = [0.2, 0.1];
/// The likely size of a pair's weight, beside the product of those of its two functions.
const PAIR_SIZE: f64 = 0.3;
/// A weight that no row determines is taken to be off by about this share of its likely size.
const UNKNOWN_WEIGHT: f64 = 0.15;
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
    /// About the error in each of its equations.
    errors: Vec<f64>,
    /// The weighted sum of its rows.
    pub sums: Vec<f64>,
    /// About the deviation of ρ in other states, as a share of the cost of a visit.
    pub deviation: f64,
    /// About the absolute error that the time rule and its nodes leave in the cost rate.
    pub rule_error: f64,
    /// The work of a row, and what each further product adds to it.
    pub row_work: f64,
    pub product_work: f64,
    /// The work of a row with the walk up to it, over that of the row.
    pub walking: f64,
}

/// The plain and the rare states of a fit, and the work of its factorisations, which use one core.
fn size(terms: usize, products: usize) -> (f64, f64, f64) {
    let unknowns = (terms + products) as f64;
    let plain = dot(&ROWS, &[terms as f64, products as f64, 1.0]);
    let rare = (products + LEAST_RARE) as f64;
    (
        plain,
        rare,
        4.0 * (plain + rare + 0.7 * unknowns) * unknowns.powi(2),
    )
}

/// The mean work of a row where the walks stand, and what each further product adds.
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
    /// With this many `products`. It should leave about `deviation`, which sets the penalty
    /// that keeps V from being wild in states that the rows do not reach.
    pub fn new(
        walks: &mut Walks<'a>,
        products: usize,
        deviation: f64,
        precision: Precision,
        budget: &mut Budget,
    ) -> Option<Self> {
        let space = walks.space;
        let (basis, basis_work) = Basis::new(walks, products, precision);
        let (unknowns, (plain, _, factoring)) =
            (basis.unknowns(), size(basis.terms(), basis.products));
        let [row_work, product_work] = row_work(walks, &basis);
        let stride = walks.stride(row_work).max(walks.memory.min(LEAST_STRIDE));

        let rare = least_alike(
            walks,
            LEAST_RARE + basis.pairs.len() + basis.products,
            budget,
        );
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
        budget.spend(basis_work + rare.len() as f64 * row_work);
        let wanted = rare.len() as f64 + plain;
        let mut states: Vec<State> = rare
            .into_iter()
            .map(|laws| State { laws, weight: 0.0 })
            .collect();
        let take = |(rows, states, values, missed): &mut (Rows, Vec<State>, Vec<f64>, f64),
                    laws: &[f64],
                    weight: f64| {
            let work = rows.fill(&basis, laws);
            values.extend(&rows.row);
            *missed += weight * (1.0 - rows.visit.chances.iter().sum::<f64>()).abs();
            states.push(State {
                laws: laws.to_vec(),
                weight,
            });
            work
        };
        let mut missed = 0.0;
        while (states.len() as f64) < wanted - 0.1 * plain {
            let steps = (stride * (wanted - states.len() as f64) / WALKS as f64).ceil() as usize;
            let room = || (Rows::new(space, &basis), Vec::new(), Vec::new(), 0.0);
            for (_, more_states, more_values, more_missed) in
                walks.run(steps, stride, room, take, budget)
            {
                states.extend(more_states);
                values.extend(more_values);
                missed += more_missed;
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

        let pairs = basis
            .pairs
            .iter()
            .map(|[a, b]| PAIR_SIZE * a.size * b.size / visit_cost);
        let sizes =
            (basis.singles.iter().map(|single| single.size)).chain(basis.sums.iter().map(|_| 1.0));
        let terms = sizes
            .chain(pairs)
            .map(|size| PENALTY[0] * visit_cost / size.max(f64::MIN_POSITIVE));
        let products = largest[1 + basis.terms()..unknowns]
            .iter()
            .map(|largest| PENALTY[1] * largest);
        // In a fleet with one state every (I − Q) φ is rounding, which must explain nothing.
        let least = 1e3 * basis.tiles.precision().0;
        let ridge: Vec<f64> = std::iter::once(0.0)
            .chain(terms.map(|ridge| (deviation * ridge).max(1e3 * f64::EPSILON)))
            .chain(products.map(|ridge| (deviation * ridge).max(least)))
            .collect();
        let rows = ArrayView2::from_shape((states.len(), unknowns + 1), &values).ok()?;
        let mut fit = Self {
            squares: LeastSquares::new(rows, &ridge),
            errors: Vec::new(),
            walking: 1.0 + stride * walks.step_work / row_work,
            deviation: 0.0,
            space,
            basis,
            states,
            sums,
            row_work,
            product_work,
            rule_error: 0.0,
        };
        budget.spend(factoring);
        let penalties = ridge.iter().zip(fit.unknowns()).map(|(ridge, x)| ridge * x);
        let residuals = values.chunks(unknowns + 1).map(|row| fit.residual(row));
        let residuals: Vec<f64> = residuals.chain(penalties).collect();
        let mut squares = 0.0;
        for (k, (residual, freedom)) in residuals.iter().zip(fit.squares.freedoms()).enumerate() {
            // Had the fit been made without a state, ρ there would be the residual over its freedom.
            let weight = fit.states.get(k).map_or(0.0, |state| state.weight);
            squares += (weight * residual / (freedom * visit_cost * visits)).powi(2);
            fit.errors.push(residual.abs() / freedom.sqrt());
        }
        fit.deviation = (plain * squares).sqrt();
        // A penalty that holds a weight at 0 has no residual, however wrong that is.
        let usual = (dot(&fit.errors, &fit.errors) / fit.states.len() as f64).sqrt();
        let least = usual.max(UNKNOWN_WEIGHT * PENALTY[0] * deviation * visit_cost);
        (fit.errors[fit.states.len()..].iter_mut()).for_each(|error| *error = error.max(least));
        fit.rule_error = fit.measure_rule(&values, missed / visits, budget);
        (fit.deviation + fit.rule_error).is_finite().then_some(fit)
    }

    pub fn visit_rate(&self) -> f64 {
        self.states.iter().map(|state| state.weight).sum::<f64>() / self.sums[0]
    }

    /// V without its products, beside this `cost_rate`.
    pub fn value(&self, cost_rate: f64) -> Value {
        let (basis, mut singles) = (&self.basis, vec![0.0; self.space.lanes.width()]);
        let mut weights = self.unknowns()[1..].iter().copied();
        (basis.singles.iter().zip(&mut weights))
            .for_each(|(own, weight)| singles[own.place] = weight);
        (basis.sums.iter().zip(&mut weights))
            .for_each(|(own, weight)| add_scaled(&mut singles, weight, own));
        Value {
            cost_rate,
            singles,
            pairs: basis.pairs.iter().copied().zip(weights).collect(),
        }
    }

    /// C, and then the weights of the basis functions in V.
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

    /// What rounding in the products can add to every ρ alike, over the mean time.
    pub fn rounding(&self) -> f64 {
        let weights = &self.unknowns()[1 + self.basis.terms()..];
        let groups = self.space.lanes.fleet.groups.iter();
        let powers = groups
            .map(|group| (group.count as f64).powi(2))
            .sum::<f64>()
            .sqrt();
        let entry = (ROUNDINGS + powers) * self.basis.tiles.precision().0;
        entry * dot(weights, weights).sqrt() * self.visit_rate()
    }

    /// About the work of a row with this many `products`.
    pub fn row_work_with(&self, products: usize) -> f64 {
        self.row_work + products.saturating_sub(self.basis.products) as f64 * self.product_work
    }

    /// About the work of a fit with that many; infinite if it would not fit in memory.
    pub fn work_with(&self, products: usize) -> f64 {
        let terms = self
            .basis
            .terms_with(products.saturating_sub(self.basis.products));
        let (plain, rare, factoring) = size(terms, products);
        if (plain + rare) * (3 * (terms + products) + self.space.width()) as f64
            > Budget::NUMBERS / 2.0
        {
            return f64::INFINITY;
        }
        (plain + rare) * self.walking * self.row_work_with(products) + factoring
    }

    /// Under π every (I − Q) φ has the mean 0. These weights on the fit's states take out what a
    /// sum of `rows` leaves of it, which corrects the sum of any quantity as V does the cost's.
    pub fn corrections(&self, rows: &[f64]) -> Vec<f64> {
        let left = rows[1..rows.len() - 1].iter().map(|sum| -sum);
        self.squares
            .weights(&std::iter::once(0.0).chain(left).collect::<Vec<_>>())
    }

    /// The standard error that the errors in the fit's own equations give to the ρ of a sum of `rows`.
    ///
    /// States that the sum lacks leave it a part of (I − Q) φ just where the fit knows V least. So
    /// this is large when a V that is wild in unmet states gives a small ρ for a wrong C.
    pub fn imbalance(&self, rows: &[f64]) -> f64 {
        let terms = self.corrections(rows).into_iter().zip(&self.errors);
        terms
            .map(|(weight, error)| (weight * error).powi(2))
            .sum::<f64>()
            .sqrt()
    }
}
