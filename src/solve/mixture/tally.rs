//! Weighted sums over product states of all that a solution reports.

use ndarray::Array2;
use rayon::prelude::*;

use super::space::Space;
use super::visit::Visit;
use crate::kernel::Events;
use crate::numerics::dense::{self, add_scaled};
use crate::solve::solution::{Cycle, Marginals, Representation, Slopes, Solution, Want};

/// States in one job. The order of the sums depends on this, and not on the threads.
pub(super) const BATCH: usize = 32;

/// One state that has a row.
pub(super) struct State {
    pub laws: Vec<f64>,
    /// The visits of a walk that it stands for; none for a rare one.
    pub weight: f64,
}

#[derive(Clone)]
pub(super) struct Tally {
    /// The rows of Bellman's equation, where they were found.
    pub rows: Vec<f64>,
    visits: f64,
    renewal: f64,
    /// The most time nodes of a state.
    nodes: usize,
    /// For each lane, those of all its units.
    events: Vec<Events<f64>>,
    /// If they are wanted: for each lane the laws of all its units, and the pair's joint law.
    laws: Vec<Vec<f64>>,
    joint: Option<((usize, usize), Array2<f64>)>,
}

impl Tally {
    pub fn new(space: &Space, want: Want) -> Self {
        let lanes = &space.lanes.layouts;
        let (laws, pair) = match want {
            Want::Marginals(pair) => (
                lanes.iter().map(|lane| vec![0.0; lane.new.len()]).collect(),
                pair,
            ),
            _ => (Vec::new(), None),
        };
        let joint = |(g, h): (usize, usize)| {
            let cohorts = (space.cohorts_of(g).start, space.cohorts_of(h).end - 1);
            (
                cohorts,
                Array2::zeros((lanes[g].new.len(), lanes[h].new.len())),
            )
        };
        Self {
            rows: Vec::new(),
            visits: 0.0,
            renewal: 0.0,
            nodes: 0,
            events: vec![Events::NONE; lanes.len()],
            laws,
            joint: pair.map(joint),
        }
    }

    /// Over `states` with these `weights`, and without rows.
    pub fn over(space: &Space, states: &[State], weights: &[f64], want: Want) -> Self {
        let batch = |(states, weights): (&[State], &[f64])| {
            let (mut visit, mut tally) = (Visit::new(space), Self::new(space, want));
            for (state, &weight) in states.iter().zip(weights) {
                visit.start_from(&state.laws, false);
                tally.add(&visit, &state.laws, &[], weight);
            }
            tally
        };
        let batches: Vec<Self> = states
            .par_chunks(BATCH)
            .zip(weights.par_chunks(BATCH))
            .map(batch)
            .collect();
        let mut total = Self::new(space, want);
        batches.iter().for_each(|batch| total.merge(batch));
        total
    }

    /// Adds a `state`, with the `visit` from it and its `row`.
    pub fn add(&mut self, visit: &Visit, state: &[f64], row: &[f64], weight: f64) {
        self.rows.resize(row.len(), 0.0);
        add_scaled(&mut self.rows, weight, row);
        self.visits += weight;
        self.renewal += weight * visit.renewal;
        self.nodes = self.nodes.max(visit.nodes.count);
        let cohorts = &visit.space.cohorts;
        for (cohort, events) in cohorts.iter().zip(&visit.events) {
            let units = weight * f64::from(cohort.count);
            self.events[cohort.lane].add_scaled(units, *events);
            if let Some(law) = self.laws.get_mut(cohort.lane) {
                add_scaled(law, units, &state[cohort.state.clone()]);
            }
        }
        if let Some(((first, second), joint)) = &mut self.joint {
            let [first, second] =
                [*first, *second].map(|cohort| &state[cohorts[cohort].state.clone()]);
            for (row, value) in dense::flat_mut(joint).chunks_mut(second.len()).zip(first) {
                add_scaled(row, weight * value, second);
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.rows.resize(self.rows.len().max(other.rows.len()), 0.0);
        add_scaled(&mut self.rows, 1.0, &other.rows);
        self.visits += other.visits;
        self.renewal += other.renewal;
        self.nodes = self.nodes.max(other.nodes);
        (self.events.iter_mut().zip(&other.events))
            .for_each(|(ours, &theirs)| ours.add_scaled(1.0, theirs));
        (self.laws.iter_mut().zip(&other.laws))
            .for_each(|(ours, theirs)| add_scaled(ours, 1.0, theirs));
        if let (Some(ours), Some(theirs)) = (&mut self.joint, &other.joint) {
            ours.1 += &theirs.1;
        }
    }

    /// The means, where these visits took `time`.
    pub fn solution(
        self,
        space: &Space,
        time: f64,
        unknowns: usize,
        want: Want,
    ) -> Option<Solution> {
        let shares: Vec<f64> = space
            .lanes
            .fleet
            .lanes()
            .map(|(count, _)| (count as f64 * self.visits).recip())
            .collect();
        let mean = |(events, share): (&Events<f64>, &f64)| {
            Events::from_array(events.to_array().map(|sum| sum * share))
        };
        let cycle = Cycle {
            time: time / self.visits,
            events: self.events.iter().zip(&shares).map(mean).collect(),
            renewal: self.renewal / self.visits,
        };
        let law = |(law, share): (&Vec<f64>, &f64)| law.iter().map(|sum| sum * share).collect();
        let marginals = matches!(want, Want::Marginals(_)).then(|| Marginals {
            axes: space.lanes.axes.clone(),
            laws: self.laws.iter().zip(&shares).map(law).collect(),
            joint: self.joint.map(|(_, joint)| joint / self.visits),
        });
        cycle.is_finite().then(|| Solution {
            cycle,
            slopes: Slopes::default(),
            marginals,
            representation: Representation::Mixture,
            unknowns,
            time_nodes: self.nodes,
        })
    }
}
