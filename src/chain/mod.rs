//! The textbook discretisation: equal cells plus the atom at 0 on each axis, and an explicit Q.
//!
//! It is for those who want a matrix. Its error falls only about as fast as the cells shrink;
//! [`evaluate`](crate::evaluate) gives far more digits in less time.

mod cells;
mod files;
mod matrix;

use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::Array2;
use rayon::prelude::*;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::kernel::{Events, Fleet};
use crate::model::System;
use crate::progress::Progress;
use cells::{Cells, half_cells};
pub use files::ChainFiles;
use matrix::{Kernel, Visit, stationary_law};

/// The most states of a chain. Q is dense, and at this size takes 200 MB.
pub const MAX_STATES: usize = 5_000;
/// The most units of a chain; one cell for each of more would pass [`MAX_STATES`].
pub const MAX_UNITS: u64 = 12;

/// How often the chain replaces one unit of an entry, per unit of time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChainRates {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Its number of units.
    pub count: u64,
    /// Replacements at `jit_threshold` or, if it is not monitored, past it.
    pub jit_rate: f64,
    /// Preventive replacements.
    pub preventive_rate: f64,
    /// If it is not monitored, the share of time that one unit spends past `jit_threshold`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub downtime_share: Option<f64>,
}

/// A finite Markov chain of the levels just after visits. State 0 has every unit new, and the
/// last unit's level runs fastest. The arrays are not serialised: see [`ChainFiles`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Chain {
    /// π · `cost` / π · `time`, which has the error of the cells.
    pub cost_rate: f64,
    /// π · `time`.
    pub mean_cycle_time: f64,
    /// The replacement rates of each entry, in the system's order.
    pub components: Vec<ChainRates>,
    /// The cells on each axis.
    pub cells: usize,
    /// The number of states.
    pub states: usize,
    /// The entries of Q above 0.
    pub nonzeros: usize,
    /// The name of each axis: there is one for every unit.
    pub units: Vec<String>,
    /// What may be wrong with the system or the cells.
    pub warnings: Vec<String>,
    /// The level of each unit (column) in each state (row): 0, or the midpoint of a cell.
    #[serde(skip)]
    pub levels: Array2<f64>,
    /// The transition matrix: non-negative, with rows that add to 1.
    #[serde(skip)]
    pub q: Array2<f64>,
    /// The stationary law.
    #[serde(skip)]
    pub pi: Vec<f64>,
    /// The expected cost of the next visit, from each state.
    #[serde(skip)]
    pub cost: Vec<f64>,
    /// The expected time to the next visit, from each state.
    #[serde(skip)]
    pub time: Vec<f64>,
}

/// The states of a system's chain, or an error if they pass the limits or if its levels alone
/// are not a state. The work of [`chain`] grows with the cube of this number.
pub fn count_states(system: &System, cells: usize) -> Result<usize> {
    system.check_visits()?;
    if let Some(reason) = system.hidden_state() {
        let problem = format!("cannot describe this system: {reason}");
        return Err(Error::invalid("cells", problem, "use `evaluate`"));
    }
    let entries = || system.components().iter();
    let units: u64 = entries().map(|entry| entry.count()).sum();
    if units > MAX_UNITS {
        let problem = format!("adds up to {units} units, past the chain's limit of {MAX_UNITS}");
        return Err(Error::invalid("count", problem, "use `evaluate`"));
    }
    if cells == 0 {
        return Err(Error::invalid("cells", "is 0", "give 1 or more"));
    }
    let wearing = entries()
        .zip(system.thresholds()?)
        .filter(|pair| pair.1 > 0.0);
    let axes: u64 = wearing.map(|(entry, _)| entry.count()).sum();
    let states = |cells: usize| (cells as f64 + 1.0).powi(axes as i32);
    if states(cells) > MAX_STATES as f64 {
        let fitting = (1..).take_while(|&cells| states(cells) <= MAX_STATES as f64);
        return Err(Error::invalid(
            "cells",
            format!(
                "is {cells}, which gives ({cells} + 1)^{axes} states, past the limit of {MAX_STATES}"
            ),
            format!("give at most {}, or use `evaluate`", fitting.count()),
        ));
    }
    Ok(states(cells) as usize)
}

/// Builds and solves the chain with `cells` equal cells below each preventive threshold.
pub fn chain(system: &System, cells: usize, progress: &Progress) -> Result<Chain> {
    let states = count_states(system, cells)?;
    let entries = system.components();
    let thresholds = system.thresholds()?;
    let axes = entries.iter().zip(&thresholds);
    let axes: Vec<_> = axes
        .map(|(entry, &m)| Cells::new(entry, m, cells))
        .collect();
    let copies = |entry: usize| std::iter::repeat_n(entry, entries[entry].count() as usize);
    let units: Vec<usize> = (0..entries.len()).flat_map(copies).collect();
    let places = |mut state: usize| {
        let mut places = vec![0; units.len()];
        for (place, &entry) in places.iter_mut().zip(&units).rev() {
            (*place, state) = (state % axes[entry].places, state / axes[entry].places);
        }
        places
    };

    let kernel = Kernel::new(&Fleet::new(system)?, &axes, &units)?;
    let (mut q, done) = (vec![0.0; states * states], AtomicUsize::new(0));
    let fill = |(state, row): (usize, &mut [f64])| {
        progress.report(0.6 * done.fetch_add(1, Ordering::Relaxed) as f64 / states as f64);
        progress.check()?;
        Ok(kernel.row(&places(state), row))
    };
    let visits = q.par_chunks_mut(states).enumerate().map(fill);
    let visits: Vec<Visit> = visits.collect::<Result<_>>()?;
    let pi = stationary_law(&q, states).ok_or_else(|| Error::Unsolved {
        problem: format!("with {cells} cells the chain has no single stationary law"),
        remedy: "give more `cells`, or use `evaluate`".into(),
    })?;

    let mean = |of: &dyn Fn(&Visit) -> f64| -> f64 {
        pi.iter()
            .zip(&visits)
            .map(|(chance, visit)| chance * of(visit))
            .sum()
    };
    let cost = |visit: &Visit| {
        let replacing = units.iter().zip(&visit.events).map(|(&entry, events)| {
            let costs = entries[entry].costs();
            costs.jit() * (events.caused + events.overdue)
                + costs.preventive() * events.preventive
                + entries[entry].downtime_cost() * events.downtime
        });
        system.failures().rate() * system.failures().cost() * visit.time
            + system.schedule().map_or(0.0, |s| s.cost()) * visit.scheduled
            + replacing.sum::<f64>()
    };
    let time = mean(&|visit| visit.time);
    let first_unit = |entry: usize| units.partition_point(|&other| other < entry);
    let rates = |entry: usize| {
        let rate =
            |of: fn(Events<f64>) -> f64| mean(&|visit| of(visit.events[first_unit(entry)])) / time;
        ChainRates {
            name: system.label(entry),
            count: entries[entry].count(),
            jit_rate: rate(|events| events.caused + events.overdue),
            preventive_rate: rate(|events| events.preventive),
            downtime_share: (!entries[entry].is_monitored())
                .then(|| rate(|events| events.downtime)),
        }
    };
    let name = |(unit, &entry): (usize, &usize)| match entries[entry].count() {
        1 => system.label(entry),
        _ => format!("{} #{}", system.label(entry), unit - first_unit(entry) + 1),
    };
    let level = |(state, unit): (usize, usize)| {
        half_cells(places(state)[unit]) as f64 * thresholds[units[unit]] / (2.0 * cells as f64)
    };
    Ok(Chain {
        cost_rate: mean(&cost) / time,
        mean_cycle_time: time,
        components: (0..entries.len()).map(rates).collect(),
        cells,
        states,
        nonzeros: q.iter().filter(|&&chance| chance > 0.0).count(),
        units: units.iter().enumerate().map(name).collect(),
        warnings: [system.warnings(), coarse_cells(system, &axes, time)].concat(),
        levels: Array2::from_shape_fn((states, units.len()), level),
        q: Array2::from_shape_vec((states, states), q).expect("Q is square"),
        cost: visits.iter().map(cost).collect(),
        time: visits.iter().map(|visit| visit.time).collect(),
        pi,
    })
}

/// Warns where a cell is wider than a unit's usual wear, both in one jump and between visits:
/// the unit then sticks in its cell.
fn coarse_cells(system: &System, axes: &[Cells], cycle_time: f64) -> Vec<String> {
    let coarse = |(_, axis): &(usize, &Cells)| axis.width > (axis.shape * cycle_time).max(1.0);
    let warning = |(entry, _)| {
        format!(
            "{}: a cell is wider than the wear between visits, so the cost rate may be far off; give more `cells`, or use `evaluate`",
            system.label(entry)
        )
    };
    axes.iter()
        .enumerate()
        .filter(coarse)
        .map(warning)
        .collect()
}
