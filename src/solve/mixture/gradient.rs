//! The derivative of the cost rate in each threshold, from a mixture for π and a sum for V.
//!
//! The formula is that of the product solver. V(kept at M) − V(new) is taken one Bellman step on
//! from both, so that V is only ever asked about states like those it was fitted on.

use super::fit::Fit;
use super::space::{Space, Tally, Visit};
use super::tiles::{Paths, Tile, Wide};
use crate::numerics::dense::{add_scaled, combine_rows, dot, row};
use crate::numerics::vectorized;

/// A unit that stands at its threshold less a new one, at every time node.
struct Contrast {
    /// Gives M times a law's density at M.
    density: Vec<f64>,
    /// In u, d and p.
    chances: Vec<[f64; 3]>,
    /// In νK.
    stepped: Vec<Vec<f64>>,
}

impl Contrast {
    fn new(space: &Space, group: usize) -> Option<Self> {
        let (factors, standing) = (
            &space.kernel.factors[group],
            space.kernel.at_threshold(group)?,
        );
        let new = space.new_unit(group);
        let chances = |node: usize| {
            let pairs = [
                (&standing.survival, &factors.survival),
                (&standing.passage, &factors.passage),
                (&standing.preventive, &factors.preventive),
            ];
            pairs.map(|(standing, fresh)| standing[(node, 0)] - dot(new, row(fresh, node)))
        };
        let stepped = |node: usize| {
            let mut law = vec![0.0; new.len()];
            combine_rows(&mut law, new, factors.step(node));
            law.iter_mut().for_each(|value| *value = -*value);
            add_scaled(&mut law, standing.survival[(node, 0)], new);
            law
        };
        Some(Self {
            density: factors.axis.edge_density(),
            chances: (0..space.nodes()).map(chances).collect(),
            stepped: (0..space.nodes()).map(stepped).collect(),
        })
    }
}

/// The slope for one unit of each group. The space must have one lane a group.
pub(super) fn slopes(space: &Space, fit: &Fit, time: f64) -> Vec<Option<f64>> {
    let interior = |g: usize| space.unit(&space.lanes[g]).is_interior();
    let contrasts: Vec<Option<Contrast>> = (0..space.lanes.len())
        .map(|g| interior(g).then(|| Contrast::new(space, g))?)
        .collect();
    // V is fixed only up to a constant, and a large one would magnify the time rule's error.
    let (constant, mut values) = (space.constant(), fit.values.clone());
    let mut tests = fit.basis.tests[..values.len()].to_vec();
    let typical = fit.basis.states[fit.basis.states.len() - 1];
    let offset: f64 = Tile::pack(space, &tests, &values)
        .iter()
        .flat_map(|tile| tile.pair(space, typical).0)
        .sum();
    tests.push(&constant);
    values.push(-offset);
    let tiles = Tile::pack(space, &tests, &values);

    let sums = fit.expect(space, contrasts.len(), |visit, state, weight, sums| {
        visit.step_from(state, space.nodes());
        let mut gains = vec![0.0; contrasts.len()];
        add_costs(visit, &contrasts, fit.cost_rate, &mut gains);
        vectorized(
            #[inline(always)]
            || add_values(visit, &contrasts, &tiles, &mut gains),
        );
        for (g, lane) in space.lanes.iter().enumerate() {
            let density = contrasts[g].as_ref().map_or(0.0, |contrast| {
                dot(&state[lane.law.clone()], &contrast.density)
            });
            sums[g] += weight * density * (gains[g] - space.unit(lane).preventive_cost);
        }
    });
    let slope = |(g, lane)| {
        contrasts
            .get(g)
            .and_then(|contrast: &Option<Contrast>| contrast.as_ref())
            .map(|_| space.unit(lane).per_level(sums[g] / time))
    };
    space.lanes.iter().enumerate().map(slope).collect()
}

/// Adds each group's contrast in cost − C × time.
fn add_costs(visit: &Visit, contrasts: &[Option<Contrast>], cost_rate: f64, gains: &mut [f64]) {
    let (space, mut others) = (visit.space, Vec::new());
    for node in 0..space.nodes() {
        visit.without_each(node, &mut others);
        for (g, contrast) in contrasts.iter().enumerate() {
            let Some(contrast) = contrast else { continue };
            let change = others[g].times(Tally::of(
                space.unit(&space.lanes[g]),
                contrast.chances[node],
            ));
            gains[g] += change.both - cost_rate * change.one;
        }
    }
}

/// Adds each group's contrast in QV. Products from both ends give all groups for the price of two.
#[inline(always)]
fn add_values(visit: &Visit, contrasts: &[Option<Contrast>], tiles: &[Tile], gains: &mut [f64]) {
    let space = visit.space;
    let mut passed = vec![(Paths::ONE, Paths::ONE); contrasts.len()];
    let mut sums = vec![Wide::ZERO; contrasts.len()];
    for tile in tiles {
        for (node, &weight) in space.kernel.rule.weights.iter().enumerate() {
            let mut before = Paths::start(tile.scales * weight, space.kernel.fleet.failure_rate);
            for (g, lane) in space.lanes.iter().enumerate() {
                let own = Paths {
                    quiet: Wide::combine(visit.stepped(lane, node), tile.factor(space, g)),
                    caused: tile.at_new[g] * visit.chances(g, node)[1],
                };
                passed[g] = if lane.count == 1 {
                    (before, own)
                } else {
                    let fewer = own.power(lane.count - 1);
                    (before.times(fewer), fewer.times(own))
                };
                before = before.times(passed[g].1);
            }
            let mut after = Paths::ONE;
            for (g, contrast) in contrasts.iter().enumerate().rev() {
                if let Some(contrast) = contrast {
                    let change = Paths {
                        quiet: Wide::combine(&contrast.stepped[node], tile.factor(space, g)),
                        caused: tile.at_new[g] * contrast.chances[node][1],
                    };
                    sums[g] = sums[g] + passed[g].0.times(after).times(change).caused;
                }
                after = after.times(passed[g].1);
            }
        }
    }
    gains
        .iter_mut()
        .zip(sums)
        .for_each(|(gain, sum)| *gain += sum.sum());
}
