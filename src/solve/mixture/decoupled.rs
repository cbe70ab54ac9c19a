//! V's terms in one unit, where there are too many laws for least squares.
//!
//! One unit among hundreds hardly moves the stream of visits. So each term comes from that unit's
//! own small chain, Qᵢ = ∫ [(others cause the visit) Kᵢ + (none does) dᵢ e] dt, with the other
//! terms held: it makes the mean derivative of ρ in the unit's law vanish. That is repeated, and
//! each round's change is one basis function, so that the fit weighs them and need not wait for
//! the rounds to converge.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::adjoint::{Adjoint, Value};
use super::factors::Factors;
use super::space::Space;
use super::tables::Block;
use super::visit::Visit;
use super::walks::Walks;
use crate::numerics::LeastSquares;
use crate::numerics::dense::add_scaled;

/// The rounds, and the states whose mean stands for π's. Tuned against steady entries.
const ROUNDS: usize = 4;
const STATES: usize = 2;

/// For each lane with n functions: n rows of (I − Qᵢ) and of the derivative of ρ, in one state.
fn equations(space: &Space, state: &[f64], value: &Value) -> (Vec<Array2<f64>>, f64) {
    let (lanes, mut visit, mut adjoint) = (space.lanes, Visit::new(space), Adjoint::default());
    visit.start_from(state, true);
    let (now, chance) = (value.at(space, state), visit.chances.iter().sum::<f64>());
    let adjoints: Vec<Adjoint> = (0..visit.starts.len())
        .map(|block| {
            adjoint.find(&visit, value, now, block);
            std::mem::take(&mut adjoint)
        })
        .collect();
    let sizes = lanes.functions.iter().map(|functions| functions.len());
    let mut equations: Vec<_> = sizes.clone().map(|n| Array2::zeros((n - 1, n))).collect();
    let (most, mut factors) = (sizes.max().unwrap_or(1), Factors::new(space));
    let form = |lane: usize| lanes.layouts[lane].is_law.then(|| &lanes.forms[lane]);
    for row in 1..most {
        let mut coordinate = vec![0.0; state.len()];
        let cohorts = || {
            space
                .cohorts
                .iter()
                .enumerate()
                .filter(|it| row < it.1.functions.len() && form(it.1.lane).is_some())
        };
        cohorts().for_each(|(_, cohort)| coordinate[cohort.state.start + row] = 1.0);
        for (block, adjoint) in adjoints.iter().enumerate() {
            factors.find(form, &coordinate, &visit.nodes, block);
            for (k, cohort) in cohorts() {
                let (others, count) = (visit.others(k, block), f64::from(cohort.count));
                let renewed: Block = others.quiet * factors.paths(k, block).caused;
                let mut out = equations[cohort.lane].row_mut(row - 1);
                let terms = factors
                    .stepped(k, block)
                    .iter()
                    .zip(&space.layout(cohort).new);
                for (out, (&stepped, &new)) in out.iter_mut().zip(terms.skip(1)) {
                    *out -= count * (others.caused * stepped + renewed * new).sum();
                }
                let last = cohort.functions.len() - 1;
                out[last] += count * adjoint.change(cohort.columns.clone(), factors.block(block));
                if block == 0 {
                    out[row - 1] += count * chance;
                    out[last] -= count * chance * value.singles[cohort.functions.start + row];
                }
            }
        }
    }
    (equations, (most + 4) as f64 * visit.work())
}

/// The weights of every function of one unit in each round's change; and their work.
pub(super) fn decoupled(walks: &Walks) -> (Vec<Vec<f64>>, f64) {
    let (space, lanes) = (walks.space, walks.space.lanes);
    // A mean of laws is a law. Exact states come from the walks as they are.
    let states: Vec<Vec<f64>> = (walks.walkers.chunks(walks.walkers.len() / STATES))
        .map(|walkers| {
            let mut state = walkers[0].state.clone();
            for cohort in space.cohorts.iter().filter(|it| space.layout(it).is_law) {
                let (own, share) = (cohort.state.clone(), (walkers.len() as f64).recip());
                state[own.clone()].fill(0.0);
                for walker in walkers {
                    add_scaled(&mut state[own.clone()], share, &walker.state[own.clone()]);
                }
            }
            state
        })
        .collect();
    let mut visit = Visit::new(space);
    let (cost, time) = states.iter().fold((0.0, 0.0), |(cost, time), state| {
        visit.start_from(state, false);
        (cost + visit.cost, time + visit.time)
    });
    let mut value = Value {
        cost_rate: cost / time,
        singles: vec![0.0; lanes.width()],
        pairs: Vec::new(),
    };
    let (mut changes, mut work) = (Vec::new(), 0.0);
    for _ in 0..ROUNDS {
        let found: Vec<_> = states
            .par_iter()
            .map(|state| equations(space, state, &value))
            .collect();
        work += found.iter().map(|own| own.1).sum::<f64>();
        let solve = |lane: usize| {
            let sum = found[1..]
                .iter()
                .fold(found[0].0[lane].clone(), |sum, own| sum + &own.0[lane]);
            let ridge = vec![lanes.accuracy().error(); sum.nrows()];
            let weights = LeastSquares::new(ArrayView2::from(&sum), &ridge).solution;
            std::iter::once(0.0).chain(weights)
        };
        let change: Vec<f64> = (0..lanes.layouts.len())
            .into_par_iter()
            .flat_map_iter(solve)
            .collect();
        if !change.iter().all(|weight| weight.is_finite()) {
            break;
        }
        add_scaled(&mut value.singles, 1.0, &change);
        changes.push(change);
    }
    (changes, work)
}
