//! The few states that are least like all others, as the product tests see them.
//!
//! A fit on plain states alone leaves V wild in rare ones, where most of the residual of a fleet in
//! lockstep lies. These rows hold it there.

use ndarray::Array2;
use rayon::prelude::*;

use super::basis::Basis;
use super::space::Space;
use super::walker::Walker;
use crate::numerics::{dense, pivot_rows};

/// The candidates for each test, and the visits between two of them. Tuned against the residual
/// of `fifteen-lasers`.
const CANDIDATES: usize = 5;
const SPACING: usize = 6;
/// The walks that they come from.
const WALKS: u64 = 2;

/// As many states as the basis has product tests: the pivots of an LU of the tests' values along
/// walks that favour rare visits. Returns their work too.
pub(super) fn extremes(space: &Space, basis: &Basis, memory: f64) -> (Vec<Vec<f64>>, f64) {
    let (count, each) = (basis.products, CANDIDATES * basis.products / WALKS as usize);
    if each == 0 {
        return (Vec::new(), 0.0);
    }
    let walk = |series: u64| {
        let mut walker = Walker::new(space, u64::MAX - 1 - series);
        let (mut states, mut values) = (Vec::new(), vec![0.0; each * count]);
        for values in values.chunks_mut(count) {
            (0..SPACING).for_each(|_| walker.explore(memory));
            basis.tiles.pair(space, &walker.state, values);
            states.push(walker.state.clone());
        }
        (states, values, walker.work)
    };
    let (mut states, mut values, mut work) = (Vec::new(), Vec::new(), 0.0);
    for walk in (0..WALKS).into_par_iter().map(walk).collect::<Vec<_>>() {
        states.extend(walk.0);
        values.extend(walk.1);
        work += walk.2;
    }
    let mut values = Array2::from_shape_vec((states.len(), count), values).unwrap_or_default();
    dense::flat_mut(&mut values)
        .iter_mut()
        .filter(|value| !value.is_finite())
        .for_each(|value| *value = 0.0);
    let chosen = pivot_rows(values.view())
        .into_iter()
        .map(|row| std::mem::take(&mut states[row]));
    (
        chosen.collect(),
        work + (values.len() * (2 * count + 3 * space.width())) as f64,
    )
}
