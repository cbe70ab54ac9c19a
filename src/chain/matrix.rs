//! The transition matrix, as an integral over the time to the next visit, and its stationary law.

use faer::MatRef;
use rayon::prelude::*;

use super::cells::{Cells, Moves};
use crate::error::{Error, Result};
use crate::kernel::{Events, Fleet, Paths, TimeRule, leave_one_out};
use crate::numerics::{Accuracy, Ring, solve_square};

/// The digits that the time rule is made for. It does not know of the cells, whose steeper
/// factors cost it some of them.
const DIGITS: f64 = 13.0;
/// The most nodes of the rule, and the most times the states: more would take minutes.
const MOST_NODES: usize = 50_000;
const MOST_NODES_BY_STATES: usize = 10_000_000;

/// A node of the time rule.
struct Instant {
    /// Its weight times the chance of no failure yet, and the chance of a visit there that no
    /// unit causes.
    outside: Paths<f64>,
    /// The part of that chance that is the schedule's.
    scheduled: f64,
    /// For each entry.
    moves: Vec<Moves>,
}

/// What is expected of the next visit, from one state.
pub(super) struct Visit {
    pub time: f64,
    /// The chance that it is a scheduled one.
    pub scheduled: f64,
    /// For each unit.
    pub events: Vec<Events<f64>>,
}

pub(super) struct Kernel<'a> {
    /// The entry of each unit.
    units: &'a [usize],
    instants: Vec<Instant>,
}

impl<'a> Kernel<'a> {
    /// For a fleet whose schedule, if it has one, restarts at every visit.
    pub fn new(fleet: &Fleet, axes: &[Cells], units: &'a [usize]) -> Result<Self> {
        let accuracy = Accuracy::from_digits(DIGITS);
        let states: usize = units.iter().map(|&entry| axes[entry].places).product();
        if TimeRule::size(fleet, accuracy).1 > MOST_NODES.min(MOST_NODES_BY_STATES / states) {
            return Err(Error::Unsolved {
                problem: "the time between visits spans too many lives for the chain".into(),
                remedy: "give fewer `cells`, or use `evaluate`".into(),
            });
        }
        let rule = TimeRule::new(fleet, accuracy);
        let instant = |(node, &time): (usize, &f64)| {
            let is_stop = node + 1 == rule.times.len() && rule.span.end >= rule.interval;
            let scheduled = f64::from(is_stop) * (-fleet.failure_rate * time).exp();
            let mut outside = Paths::start(rule.weights[node], fleet.failure_rate);
            outside.caused += scheduled;
            Instant {
                outside,
                scheduled,
                moves: axes.iter().map(|axis| axis.moves(time)).collect(),
            }
        };
        Ok(Self {
            units,
            instants: rule.times.par_iter().enumerate().map(instant).collect(),
        })
    }

    /// Fills the zeroed row of Q for the state with these places, the last unit's running fastest.
    pub fn row(&self, places: &[usize], row: &mut [f64]) -> Visit {
        let mut visit = Visit {
            time: 0.0,
            scheduled: 0.0,
            events: vec![Events::NONE; places.len()],
        };
        let mut others = vec![Paths::ZERO; places.len()];
        let (mut factor, mut partial, mut next) = (Vec::new(), Vec::new(), Vec::new());
        for instant in &self.instants {
            let moves = |unit: usize| &instant.moves[self.units[unit]];
            // The paths to each outcome of the units so far.
            partial.clear();
            partial.push(instant.outside);
            for (unit, &place) in places.iter().enumerate() {
                moves(unit).row(place, &mut factor);
                if unit + 1 == places.len() {
                    for (block, &before) in row.chunks_mut(factor.len()).zip(&partial) {
                        if before.quiet > 0.0 || before.caused > 0.0 {
                            let outcomes = block.iter_mut().zip(&factor);
                            outcomes.for_each(|(q, &own)| *q += (before * own).caused);
                        }
                    }
                    break;
                }
                next.clear();
                for &before in &partial {
                    next.extend(factor.iter().map(|&own| before * own));
                }
                std::mem::swap(&mut partial, &mut next);
            }

            let own = |unit: usize| moves(unit).chances(places[unit]);
            let all = leave_one_out(instant.outside, |unit| (own(unit).paths, 1), &mut others);
            for (unit, events) in visit.events.iter_mut().enumerate() {
                events.add(&own(unit), others[unit]);
            }
            visit.time += all.quiet;
            if instant.scheduled > 0.0 {
                visit.scheduled += instant.scheduled * all.quiet / instant.outside.quiet;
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
    let first = (0..states).map(|i| f64::from(i == 0)).collect::<Vec<_>>();
    let flow = solve_square(balance, &first);
    if !flow.iter().all(|flow| (-1e-9..=2.0).contains(flow)) {
        return None;
    }
    let law: Vec<f64> = (0..states).map(|i| flow[i].max(0.0) / leaving[i]).collect();
    let sum: f64 = law.iter().sum();
    Some(law.iter().map(|chance| chance / sum).collect())
}
