//! The transition matrix, as an integral over the time to the next visit, and its stationary law.

use std::num::NonZeroUsize;

use faer::linalg::solvers::Solve;
use faer::{Col, MatRef};
use gauss_quad::GaussLegendre;
use rayon::prelude::*;

use super::axis::{Axis, Moves};
use crate::model::System;

const NODES_PER_PANEL: NonZeroUsize = NonZeroUsize::new(10).unwrap();
/// The time integral ends where a new system has this chance of no visit yet.
const NEGLIGIBLE: f64 = 1e-14;

/// A node of the time rule.
struct Instant {
    /// Its weight, times the chance of no failure yet.
    weight: f64,
    /// For each entry.
    moves: Vec<Moves>,
}

/// What is expected of the next visit, from one state.
pub(super) struct Visit {
    pub time: f64,
    /// For each unit.
    pub jit: Vec<f64>,
    pub preventive: Vec<f64>,
}

pub(super) struct Kernel<'a> {
    failure_rate: f64,
    /// The entry of each unit.
    units: &'a [usize],
    instants: Vec<Instant>,
}

impl<'a> Kernel<'a> {
    pub fn new(system: &System, axes: &[Axis], units: &'a [usize]) -> Self {
        let failure_rate = system.failures().rate();
        let rule = GaussLegendre::new(NODES_PER_PANEL);
        let undisturbed = |time: f64| {
            let alive = units.iter().map(|&entry| axes[entry].survival(time));
            (-failure_rate * time).exp() * alive.product::<f64>()
        };
        let (mut start, mut nodes) = (0.0, Vec::new());
        while start == 0.0 || undisturbed(start) > NEGLIGIBLE {
            // Panels double at first, then follow the spread of the wear, which is √(shape × time).
            let widths = axes.iter().map(|axis| {
                let a = axis.shape * start;
                (0.05 + a.min(1.5 * a.sqrt())) / axis.shape
            });
            let half = widths.fold(4.0 / failure_rate, f64::min) / 2.0;
            let pairs = rule.as_node_weight_pairs().iter();
            nodes.extend(pairs.map(|(node, weight)| (start + half * (1.0 + node), half * weight)));
            start += 2.0 * half;
        }
        let instant = |(time, weight): (f64, f64)| Instant {
            weight: weight * (-failure_rate * time).exp(),
            moves: axes.iter().map(|axis| axis.moves(time)).collect(),
        };
        Self {
            failure_rate,
            units,
            instants: nodes.into_par_iter().map(instant).collect(),
        }
    }

    /// Fills the zeroed row of Q for the state with these places, the last unit's running fastest.
    pub fn row(&self, places: &[usize], row: &mut [f64]) -> Visit {
        let count = places.len();
        let mut visit = Visit {
            time: 0.0,
            jit: vec![0.0; count],
            preventive: vec![0.0; count],
        };
        let (mut factor, mut next) = (Vec::new(), Vec::new());
        for instant in &self.instants {
            let moves = |unit: usize| &instant.moves[self.units[unit]];
            // For each outcome of the units so far: its chance with no visit yet, and the density
            // of a visit just now.
            let mut partial = vec![(instant.weight, instant.weight * self.failure_rate)];
            for (unit, &place) in places.iter().enumerate() {
                moves(unit).row(place, &mut factor);
                let arriving = moves(unit).arriving[place];
                if unit + 1 == count {
                    for (block, &(quiet, called)) in row.chunks_mut(factor.len()).zip(&partial) {
                        block[0] += quiet * arriving;
                        if called > 0.0 {
                            block
                                .iter_mut()
                                .zip(&factor)
                                .for_each(|(q, k)| *q += called * k);
                        }
                    }
                    break;
                }
                next.clear();
                for &(quiet, called) in &partial {
                    next.push((quiet * factor[0], called * factor[0] + quiet * arriving));
                    next.extend(factor[1..].iter().map(|k| (quiet * k, called * k)));
                }
                std::mem::swap(&mut partial, &mut next);
            }
            for (unit, &place) in places.iter().enumerate() {
                let (mut quiet, mut called) = (instant.weight, instant.weight * self.failure_rate);
                for (other, &at) in places
                    .iter()
                    .enumerate()
                    .filter(|&(other, _)| other != unit)
                {
                    called = called * moves(other).alive[at] + quiet * moves(other).arriving[at];
                    quiet *= moves(other).alive[at];
                }
                visit.time += quiet * moves(unit).alive[place] / count as f64;
                visit.jit[unit] += quiet * moves(unit).arriving[place];
                visit.preventive[unit] += called * moves(unit).preventive(place);
            }
        }
        // The sum misses 1 only by the error of the time rule.
        let sum: f64 = row.iter().sum();
        row.iter_mut().for_each(|chance| *chance /= sum);
        visit
    }
}

/// The law π with π Q = π, for Q given row by row; `None` if rounding leaves no single one.
pub(super) fn stationary_law(q: &[f64], states: usize) -> Option<Vec<f64>> {
    // Column i is row i of Q − I, scaled by the chance of leaving i. That chance is summed from
    // the other entries, as 1 − Q(i, i) cancels when visits are very frequent.
    let mut balance = MatRef::from_column_major_slice(q, states, states).to_owned();
    let mut leaving = vec![1.0; states];
    for (i, leaving) in leaving.iter_mut().enumerate().filter(|_| states > 1) {
        let column = balance.col_as_slice_mut(i);
        column[i] = 0.0;
        *leaving = column.iter().sum::<f64>().max(1e-200);
        column.iter_mut().for_each(|chance| *chance /= *leaving);
        column[i] = -1.0;
    }
    // One balance equation is redundant; the sum of the unknowns takes its place.
    balance.row_mut(0).fill(1.0);
    let first = Col::from_fn(states, |i| f64::from(i == 0));
    let flow = balance.partial_piv_lu().solve(&first);
    if !flow.iter().all(|flow| (-1e-9..=2.0).contains(flow)) {
        return None;
    }
    let law: Vec<f64> = (0..states).map(|i| flow[i].max(0.0) / leaving[i]).collect();
    let sum: f64 = law.iter().sum();
    Some(law.iter().map(|chance| chance / sum).collect())
}
