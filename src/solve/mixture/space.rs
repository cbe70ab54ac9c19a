//! How the units of all lanes lie in a product state.

use std::ops::Range;

use super::aged::{Age, AgedLane};
use super::basis::Single;
use super::lanes::{Form, Lanes, Layout};
use crate::numerics::dense::add_scaled;

/// The most cohorts.
pub(super) const MOST_COHORTS: u64 = 6000;

/// Units of one lane that share one law in every product state.
#[derive(Clone)]
pub(super) struct Cohort {
    pub lane: usize,
    pub count: u32,
    /// Where it lies in a state.
    pub state: Range<usize>,
    /// Where its lane's functions lie among those of all.
    pub functions: Range<usize>,
    /// Where its columns lie among a visit's factors.
    pub columns: Range<usize>,
}

/// A state ⊗νᵢ has a law or an age for each cohort.
pub(super) struct Space<'a> {
    pub lanes: &'a Lanes<'a>,
    pub cohorts: Vec<Cohort>,
    /// The first cohort of each lane, and then their number.
    firsts: Vec<usize>,
    /// The largest group whose units have cohorts of their own although they could share a law.
    pub separate: u64,
}

impl<'a> Space<'a> {
    /// Groups of up to `separate` units get a cohort for each unit, and larger ones a single one if
    /// they can share a law; fewer do if that makes too many cohorts.
    pub fn new(lanes: &'a Lanes, separate: u64) -> Self {
        let counts: Vec<u64> = lanes.fleet.lanes().map(|(count, _)| count).collect();
        let copies = |lane: usize, most: u64| match counts[lane] {
            count if count <= most || !lanes.layouts[lane].is_law => count,
            _ => 1,
        };
        let fits = |&most: &u64| {
            (0..counts.len())
                .map(|lane| copies(lane, most))
                .sum::<u64>()
                <= MOST_COHORTS
        };
        let separate = (1..=separate).rev().find(fits).unwrap_or(1);
        let mut cohorts = Vec::<Cohort>::new();
        for (lane, layout) in lanes.layouts.iter().enumerate() {
            for _ in 0..copies(lane, separate) {
                let last = cohorts.last();
                let (start, column) = last.map_or((0, 0), |it| (it.state.end, it.columns.end));
                cohorts.push(Cohort {
                    lane,
                    count: (counts[lane] / copies(lane, separate)) as u32,
                    state: start..start + layout.new.len(),
                    functions: lanes.functions[lane].clone(),
                    columns: column..column + layout.columns,
                });
            }
        }
        let first = |lane: usize| cohorts.partition_point(|cohort| cohort.lane < lane);
        Self {
            firsts: (0..=counts.len()).map(first).collect(),
            lanes,
            cohorts,
            separate,
        }
    }

    /// Whether some units share a law, which no visit would leave them with.
    pub fn is_lumped(&self) -> bool {
        self.cohorts.iter().any(|cohort| cohort.count > 1)
    }

    /// The places of a lane's cohorts.
    pub fn cohorts_of(&self, lane: usize) -> Range<usize> {
        self.firsts[lane]..self.firsts[lane + 1]
    }

    /// The place, the lane and the exact state of each cohort that has an age.
    pub fn aged(&self, state: &[f64]) -> impl Iterator<Item = (usize, &AgedLane, Age)> + Clone {
        let cohorts = self.cohorts.iter().enumerate();
        cohorts.filter_map(|(k, cohort)| match &self.lanes.forms[cohort.lane] {
            Form::Aged(lane) => Some((k, lane, Age::of(&state[cohort.state.clone()]))),
            _ => None,
        })
    }

    /// The time since the last planned stop in `state`, where that is known.
    pub fn since_stop(&self, state: &[f64]) -> f64 {
        match self.lanes.forms.last() {
            Some(Form::Aged(lane)) if lane.unit.plans_stops => Age::of(state).age,
            _ => 0.0,
        }
    }

    /// The numbers in one state.
    pub fn width(&self) -> usize {
        self.cohorts.last().map_or(0, |last| last.state.end)
    }

    /// The factors at one node.
    pub fn columns(&self) -> usize {
        self.cohorts.last().map_or(0, |last| last.columns.end)
    }

    /// Sets the sum of each function over its lane's units in `state`.
    #[inline(always)]
    pub fn sum_functions(&self, state: &[f64], sums: &mut [f64]) {
        sums.fill(0.0);
        for cohort in &self.cohorts {
            let (sums, count) = (&mut sums[cohort.functions.clone()], f64::from(cohort.count));
            add_scaled(sums, count, &state[cohort.state.clone()]);
        }
    }

    /// If both functions of a pair are of one lane: its cohorts, with their places in it.
    #[inline(always)]
    pub fn sharing(
        &self,
        &[a, b]: &[Single; 2],
    ) -> impl Iterator<Item = (&Cohort, [usize; 2])> + use<'_> {
        let cohorts = if a.lane == b.lane {
            self.cohorts_of(a.lane)
        } else {
            0..0
        };
        let places = move |cohort: &Cohort| [a, b].map(|it| it.place - cohort.functions.start);
        self.cohorts[cohorts]
            .iter()
            .map(move |cohort| (cohort, places(cohort)))
    }

    /// The sum of a pair over all different units in `state`, whose functions have these `sums`.
    #[inline(always)]
    pub fn pair(&self, state: &[f64], sums: &[f64], pair: &[Single; 2]) -> f64 {
        let alone = self.sharing(pair).map(|(cohort, places)| {
            let [first, second] = places.map(|j| state[cohort.state.start + j]);
            f64::from(cohort.count) * first * second
        });
        sums[pair[0].place] * sums[pair[1].place] - alone.sum::<f64>()
    }

    /// How much longer a pass over the tables takes than it would in the processor's cache.
    pub fn slowness(&self) -> f64 {
        (self.width() as f64 / 1500.0).clamp(1.0, 3.0)
    }

    pub fn layout(&self, cohort: &Cohort) -> &Layout {
        &self.lanes.layouts[cohort.lane]
    }
}
