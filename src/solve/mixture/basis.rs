//! The choice of a few hundred states and tests from a walk's thousands.

use ndarray::Array2;
use rayon::prelude::*;

use super::entries::pairings;
use super::space::Space;
use super::tiles::Tile;
use super::walk::Walk;
use crate::numerics::pivot_rows;

/// Everything that a basis is chosen from.
pub(super) struct Pool {
    states: Vec<Vec<f64>>,
    tests: Vec<Vec<f64>>,
    /// Tests of one unit alone.
    simple: Vec<Vec<f64>>,
}

pub(super) struct Basis<'a> {
    /// The extreme states, then evenly spaced ones.
    pub states: Vec<&'a [f64]>,
    pub extremes: usize,
    /// In falling order of importance.
    pub tests: Vec<&'a [f64]>,
    /// What makes the largest value of each test about 1.
    pub scales: Vec<f64>,
    pub work: f64,
}

/// Up to `count` evenly spaced indices below `length`, starting `phase` of a space in.
pub(super) fn places(length: usize, count: usize, phase: f64) -> impl Iterator<Item = usize> {
    let count = count.min(length);
    (0..count).map(move |k| ((k as f64 + phase) * length as f64 / count as f64) as usize)
}

/// The `items` at those places.
pub(super) fn spaced(items: &[Vec<f64>], count: usize, phase: f64) -> Vec<&[f64]> {
    places(items.len(), count, phase)
        .map(|place| items[place].as_slice())
        .collect()
}

impl Pool {
    pub fn new(space: &Space, walk: Walk) -> Self {
        let fleet = space.kernel.fleet;
        // The cost of one life of every unit scatters by about this much.
        let scatter = fleet
            .total(|unit| unit.jit_cost.max(unit.preventive_cost).powi(2))
            .sqrt();
        let tilt = if scatter > 0.0 { scatter.recip() } else { 0.0 };
        let passes: Vec<Vec<Vec<f64>>> = [tilt, -tilt]
            .into_par_iter()
            .enumerate()
            .map(|(k, tilt)| walk.tests(space, tilt, 2, k))
            .collect();
        Self {
            tests: passes.into_iter().flatten().collect(),
            simple: simple_tests(space, &walk.states),
            states: walk.states,
        }
    }

    /// The most tests that a basis can have.
    pub fn capacity(&self) -> usize {
        (self.states.len() / 3).min(self.tests.len())
    }

    /// Up to `size` tests, and twice as many states. The tests are the pivots of an LU of the pool
    /// against evenly spaced states, and the extreme states the pivots against those tests.
    pub fn choose(&self, space: &Space, size: usize) -> Basis<'_> {
        /// Pivots below this share of a test's largest value are rounding.
        const ROUNDING: f64 = 2e-15;
        /// The entries of the largest LU.
        const MOST_ENTRIES: usize = 30_000_000;
        let mut tests = spaced(&self.tests, 2 * size, 0.0);
        if self.simple.len() <= size {
            tests.extend(self.simple.iter().map(Vec::as_slice));
        }
        let mut pivots = pivot_rows(
            scaled_pairings(space, &spaced(&self.states, size, 0.5), &tests)
                .0
                .t(),
        );
        // Past the numerical rank a test adds only noise; one small pivot alone does not show that.
        let finite = pivots
            .iter()
            .take_while(|pivot| pivot.1 > 0.0 && pivot.1.is_finite())
            .count();
        let rank = pivots[..finite]
            .iter()
            .rposition(|pivot| pivot.1 > ROUNDING)
            .map_or(0, |last| last + 1);
        pivots.truncate(rank);
        let tests: Vec<&[f64]> = pivots.iter().map(|&(row, _)| tests[row]).collect();

        // Fleets in lockstep have rare states that matter, so steady wear is searched more widely.
        let breadth = 4 + (space.kernel.fleet.most(|unit| unit.limit() / 10.0) as usize).min(10);
        let candidates = spaced(
            &self.states,
            (breadth * size).min(MOST_ENTRIES / size.max(1)),
            0.0,
        );
        let (values, scales) = scaled_pairings(space, &candidates, &tests);
        let mut states: Vec<&[f64]> = pivot_rows(values.view())
            .iter()
            .map(|&(row, _)| candidates[row])
            .collect();
        let (extremes, pairs) = (states.len(), ((candidates.len() + 2 * size) * size) as f64);
        states.extend(spaced(&self.states, size + 30, 0.37));
        Basis {
            states,
            extremes,
            tests,
            scales,
            work: pairs * (space.entry_work() + 1.5 * size as f64 + 300.0),
        }
    }
}

/// The pairings with each test scaled to a largest value of 1, and those scales. A test that
/// overflows is scaled to 0.
fn scaled_pairings(space: &Space, states: &[&[f64]], tests: &[&[f64]]) -> (Array2<f64>, Vec<f64>) {
    let mut values = pairings(
        space,
        states,
        &Tile::pack(space, tests, &vec![1.0; tests.len()]),
        tests.len(),
    );
    let mut largest = vec![0.0_f64; tests.len()];
    for row in values.outer_iter() {
        for (largest, value) in largest.iter_mut().zip(row) {
            *largest = if value.is_finite() {
                largest.max(value.abs())
            } else {
                f64::INFINITY
            };
        }
    }
    // Its value in its own state is 1, whether or not that state is among these.
    let scales: Vec<f64> = largest
        .iter()
        .map(|&largest| {
            if largest < 1e150 {
                largest.max(1.0).recip()
            } else {
                0.0
            }
        })
        .collect();
    for mut row in values.outer_iter_mut() {
        row.iter_mut()
            .zip(&scales)
            .for_each(|(value, &scale)| *value = if scale > 0.0 { *value * scale } else { 0.0 });
    }
    (values, scales)
}

/// The constant, and 1 + a coordinate of one group; none where they would crowd out all others.
fn simple_tests(space: &Space, states: &[Vec<f64>]) -> Vec<Vec<f64>> {
    const MOST: usize = 600;
    let mut tests = vec![space.constant()];
    for lane in space.lanes.iter().filter(|_| space.width <= MOST) {
        for place in lane.law.clone() {
            let largest = states
                .iter()
                .map(|state| state[place].abs())
                .fold(f64::MIN_POSITIVE, f64::max);
            let mut test = tests[0].clone();
            test[place] += 0.5 / (largest * f64::from(lane.count));
            tests.push(test);
        }
    }
    tests
}
