//! The next visit: when it comes, what causes it and what it replaces. These are integrals over
//! time alone. Only the cause of the visit after it takes a small lattice.

use std::cell::RefCell;

use super::place::Place;
use super::plant::Plant;
use super::point::{Point, exponential};
use super::remaining;
use super::state::{Certain, State};
use crate::error::Result;
use crate::numerics::Rule;
use crate::progress::Progress;

/// The cumulative hazards at which the panels of the time rule end.
const PANELS: [f64; 16] = [
    1e-7, 1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.15, 0.4, 0.8, 1.5, 2.5, 4.0, 6.0, 10.0, 16.0,
];
const NODES: usize = 6;
/// The points for the visit after the next, and the places that they may look at in all.
const POINTS: usize = 512;
const MOST_PLACES: usize = 1 << 20;

#[derive(Clone, Default)]
pub(super) struct Coming {
    pub mean_time: f64,
    /// The chances that its cause is a random failure, and the planned stop.
    pub failure: f64,
    pub planned: f64,
    /// One for each place.
    pub units: Vec<Role>,
}

/// The chances of one unit.
#[derive(Clone, Copy, Default)]
pub(super) struct Role {
    /// That the end of its life is the cause, and that its age limit is.
    pub ends: f64,
    pub at_limit: f64,
    /// That the visit replaces it.
    pub replaced: f64,
    /// Without a schedule: that it forces the visit after, if this one leaves it in place.
    pub forces_following: Option<f64>,
}

pub(super) fn outlook(plant: &Plant, progress: &Progress) -> Result<Coming> {
    let mut state = State::new(plant);
    let certain = state.certain_visit();
    let mut coming = Coming {
        units: vec![Role::default(); plant.places.len()],
        ..Coming::default()
    };
    let (rule, edges) = (Rule::gauss(NODES), edges(&mut state, certain.delay));
    let mut undisturbed = 1.0;
    for ends in edges.windows(2) {
        progress.check()?;
        // The weights are scaled to the panel's chance, which takes an infinite hazard at 0.
        let left = (-state.look(ends[1]).cumulative).exp().min(undisturbed);
        let mut nodes: Vec<(f64, f64)> = rule.on(ends[0], ends[1]).collect();
        for (delay, weight) in &mut nodes {
            let hazard = state.look(*delay);
            *weight *= hazard.rate * (-hazard.cumulative).exp();
        }
        let total: f64 = nodes.iter().map(|node| node.1).sum();
        for &(delay, weight) in nodes.iter().filter(|node| node.1 > 0.0) {
            coming.add_unplanned(&mut state, delay, (undisturbed - left) * weight / total);
        }
        undisturbed = left;
    }
    if certain.delay.is_finite() {
        let chance = (-state.look(certain.delay).cumulative).exp();
        coming.add_certain(&mut state, certain, chance);
    }
    if plant.schedule.is_none() {
        coming.add_following(&mut state, progress)?;
        state.restart(false);
    }
    let (scale, state) = (edges[edges.len() / 2], RefCell::new(state));
    let survival = |delay| (-state.borrow_mut().look(delay).cumulative).exp();
    // A unit's table ends with a small chance left, which must not count for ever.
    let has_table = plant
        .entries
        .iter()
        .any(|entry| entry.wears && entry.monitored);
    let least = if has_table { 2e-12 } else { 0.0 };
    let survival = |delay| {
        Some(survival(delay))
            .filter(|&left| left > least)
            .unwrap_or(0.0)
    };
    coming.mean_time = remaining::mean(&survival, certain.delay, scale, plant.precision / 10.0);
    Ok(coming)
}

/// The ends of panels on which the hazards, and the chances of being due, are smooth.
fn edges(state: &mut State, certain: f64) -> Vec<f64> {
    let mut edges = vec![0.0];
    for target in PANELS {
        let low = edges[edges.len() - 1];
        match state.reach_within(target, low, certain) {
            Some(hazard) => edges.push(hazard.delay),
            None if certain.is_finite() => {
                edges.push(certain);
                break;
            }
            None => break,
        }
    }
    let last = edges[edges.len() - 1];
    let mut turns: Vec<f64> = state
        .plant
        .lives
        .iter()
        .flat_map(|life| life.law.turns())
        .collect();
    turns.retain(|&time| time > 0.0 && time < last);
    turns.sort_by(f64::total_cmp);
    let step = (turns.len() * NODES * state.places.len()).div_ceil(16 * MOST_PLACES);
    edges.extend(turns.into_iter().step_by(step.max(1)));
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}

/// The sum of a figure over the candidates that are today's unit.
fn original(place: &Place, figure: impl Fn(&super::place::Candidate) -> f64) -> f64 {
    let units = place.candidates().iter();
    units.filter(|unit| unit.original).map(figure).sum()
}

impl Coming {
    fn add_unplanned(&mut self, state: &mut State, delay: f64, chance: f64) {
        let (rate, visit) = (state.look(delay).rate, state.occasion(delay, false));
        self.failure += chance * state.plant.failures.rate() / rate;
        for (role, place) in self.units.iter_mut().zip(&mut state.places) {
            let (found, own) = (place.examine(state.plant, visit), place.hazard / rate);
            role.ends += chance * own;
            role.replaced += chance * (own + (1.0 - own) * (found.due + found.failed));
        }
    }

    fn add_certain(&mut self, state: &mut State, certain: Certain, chance: f64) {
        let visit = state.occasion(certain.delay, certain.place.is_none());
        for (role, place) in self.units.iter_mut().zip(&mut state.places) {
            let found = place.examine(state.plant, visit);
            role.replaced += chance * (found.due + found.failed);
        }
        match certain.place {
            None => self.planned = chance,
            Some(place) if state.plant.entries[state.places[place].entry].wears => {
                self.units[place].ends += chance;
            }
            Some(place) => self.units[place].at_limit = chance,
        }
    }

    /// Finds who forces the visit after the next, where there are no planned stops.
    fn add_following(&mut self, state: &mut State, progress: &Progress) -> Result<()> {
        /// A unit that stays less often than this gets no figure.
        const SELDOM: f64 = 0.02;
        let points = 1 << (MOST_PLACES / state.places.len()).clamp(16, POINTS).ilog2();
        let mut sums = vec![(0.0, 0.0); state.places.len()];
        for index in 0..points {
            progress.check()?;
            let mut point = Point::new(0, 2, index);
            let [first, cause, second] = [(); 3].map(|()| point.uniform());
            state.restart(false);
            let certain = state.certain_visit().delay;
            let hazard = state.reach_within(exponential(first), 0.0, certain);
            let visit = state.occasion(hazard.map_or(certain, |hazard| hazard.delay), false);
            for place in &mut state.places {
                place.examine(state.plant, visit);
            }
            if let Some(cause) = hazard.and_then(|hazard| state.cause(&hazard, cause)) {
                state.places[cause].end();
            }
            state.renew(visit, &mut || point.uniform());

            let certain = state.certain_visit().delay;
            let hazard = state.reach_within(exponential(second), 0.0, certain);
            for ((stays, forces), place) in sums.iter_mut().zip(&state.places) {
                let entry = &state.plant.entries[place.entry];
                *stays += original(place, |unit| unit.chance);
                *forces += match hazard {
                    Some(hazard) => {
                        let all: f64 = place.candidates().iter().map(|unit| unit.decline).sum();
                        let share =
                            original(place, |unit| unit.decline) / all.max(f64::MIN_POSITIVE);
                        share * place.hazard / hazard.rate
                    }
                    None => {
                        f64::from(place.forces(entry, certain))
                            * original(place, |unit| unit.chance)
                    }
                };
            }
        }
        for (role, (stays, forces)) in self.units.iter_mut().zip(sums) {
            let is_known = stays > SELDOM * f64::from(points);
            role.forces_following = is_known.then(|| (forces / stays).min(1.0));
        }
        Ok(())
    }
}
