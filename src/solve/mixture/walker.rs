//! A fixed sequence of visits through the product states.
//!
//! Given the times and causes of past visits the units are independent, so each visit takes a
//! product state to another, and in the long run those states make up π. No wear is ever drawn.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::aged::{Age, AgedLane, HAZARD_WORK};
use super::arrival::Arrival;
use super::lanes::Form;
use super::space::Space;
use crate::numerics::dense::{combine_rows, dot};
use crate::numerics::vectorized;

/// When and why a visit came.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub time: f64,
    /// The node that it came at, where all states share a rule.
    pub node: usize,
    /// The cohort that caused it; none for a failure.
    pub cause: Option<usize>,
    pub is_planned: bool,
    /// The hazard of all the units of each cohort, and then of all other causes.
    pub hazards: Vec<f64>,
}

pub(super) struct Walker<'a> {
    space: &'a Space<'a>,
    pub numbers: Xoshiro256PlusPlus,
    pub state: Vec<f64>,
    pub last: Step,
    /// The work of its visits, as a budget counts it.
    pub work: f64,
    pub arrival: Arrival<'a>,
    /// Room for K between the nodes, and for a law times K.
    step: Vec<f64>,
    stepped: Vec<f64>,
}

impl<'a> Walker<'a> {
    /// With an even `seed` it starts from a new system, and otherwise from scattered ages: if the
    /// start is not forgotten, walkers disagree.
    pub fn new(space: &'a Space, seed: u64) -> Self {
        let new = space
            .cohorts
            .iter()
            .flat_map(|cohort| &space.layout(cohort).new);
        let mut walker = Self {
            space,
            numbers: Xoshiro256PlusPlus::seed_from_u64(seed),
            state: new.copied().collect(),
            last: Step {
                hazards: vec![0.0; space.cohorts.len() + 1],
                ..Step::default()
            },
            work: 0.0,
            arrival: Arrival::new(space),
            step: Vec::new(),
            stepped: Vec::new(),
        };
        let has_age = |lane: usize| lane < space.lanes.axes.len() || space.lanes.kernel.is_none();
        // The clock comes first, as the others' functions depend on it.
        for (k, cohort) in space.cohorts.iter().enumerate().rev() {
            if seed % 2 == 1 && has_age(cohort.lane) {
                walker.scatter(k);
            }
        }
        walker
    }

    /// Makes one visit, whose time and cause have their true chances.
    pub fn advance(&mut self) {
        vectorized(
            #[inline(always)]
            || {
                self.work += (self.arrival).draw(&self.state, &mut self.numbers, &mut self.last);
                self.apply(0.0);
            },
        );
    }

    /// Makes one visit. With this `chance` it is tilted toward rare times, causes and hidden failures.
    pub fn explore(&mut self, chance: f64) {
        if self.numbers.random::<f64>() < chance {
            let drawn = (self.arrival).draw_rarely(&self.state, &mut self.numbers, &mut self.last);
            self.work += self.arrival.visit.work();
            if drawn.is_some() {
                return self.apply((self.space.cohorts.len() as f64 + 1.0).recip());
            }
        }
        self.advance();
    }

    /// Gives the units of a cohort new ages, drawn from their typical law.
    pub fn scatter(&mut self, cohort: usize) {
        let (cohort, since) = (
            &self.space.cohorts[cohort],
            self.space.since_stop(&self.state),
        );
        let mut law = self
            .space
            .lanes
            .at_quantile(cohort.lane, self.numbers.random(), since);
        // The first coordinate is the typical law. A mean over many units strays less from it.
        let share = f64::from(cohort.count).sqrt().recip();
        law[1..].iter_mut().for_each(|value| *value *= share);
        self.work += 400.0 * law.len() as f64;
        self.state[cohort.state.clone()].copy_from_slice(&law);
    }

    /// Takes each cohort through the last visit. A unit that may have failed unseen has done so with
    /// at least the chance `failing`.
    #[inline(always)]
    fn apply(&mut self, failing: f64) {
        let (space, lanes, last) = (self.space, self.space.lanes, &self.last);
        let (least, slowness) = (lanes.accuracy().error(), space.slowness().powi(2));
        let since = f64::from(!last.is_planned) * (space.since_stop(&self.state) + last.time);
        let mut interpolated = (usize::MAX, 0.0);
        for (k, cohort) in space.cohorts.iter().enumerate() {
            let (state, is_cause) = (&mut self.state[cohort.state.clone()], last.cause == Some(k));
            let kept = 1.0 - f64::from(is_cause) / f64::from(cohort.count);
            let (law, step, mass, new): (&[f64], &[f64], _, _) =
                match (&lanes.forms[cohort.lane], &lanes.kernel) {
                    (Form::Aged(lane), _) => {
                        self.work += 3.0 * HAZARD_WORK;
                        let fails =
                            |chance: f64| self.numbers.random::<f64>() < chance.max(failing);
                        age(lane, state, is_cause, (last, since), fails);
                        continue;
                    }
                    (Form::Series(lane), _) => {
                        let (law, since) = lane.law(state);
                        let time = since + last.time;
                        self.work +=
                            (lane.orders * (5 * law.len().pow(2) + 100)) as f64 + 2.0 * HAZARD_WORK;
                        if lane.waits && !last.is_planned && !is_cause {
                            let next = lane.state(law, time);
                            state.copy_from_slice(&next);
                            continue;
                        }
                        if std::mem::replace(&mut interpolated, (cohort.lane, time))
                            != (cohort.lane, time)
                        {
                            self.step.resize(law.len().pow(2), 0.0);
                            lane.step(&lane.polynomials(time), &mut self.step);
                        }
                        (law, &self.step, &lane.mass, &lane.new)
                    }
                    (Form::Fixed(_), Some(kernel)) => {
                        let lane = &kernel.lanes[cohort.lane];
                        (state, lane.step(last.node), &lane.mass, &lane.new)
                    }
                    (Form::Fixed(_), None) => continue,
                };
            self.work += (10 * step.len() + 600) as f64 * slowness;
            self.stepped.resize(law.len(), 0.0);
            combine_rows(&mut self.stepped, law, step);
            // A law that survives with a chance near the axis's error is mostly that error.
            let mass = dot(&self.stepped, mass);
            let (kept, scale) = if mass > least {
                (kept, kept / mass)
            } else {
                (0.0, 0.0)
            };
            (self.stepped.iter_mut().zip(new))
                .for_each(|(law, new)| *law = scale * *law + (1.0 - kept) * new);
            match &lanes.forms[cohort.lane] {
                Form::Series(lane) if lane.waits => {
                    state.copy_from_slice(&lane.state(&self.stepped, 0.0))
                }
                _ => state.copy_from_slice(&self.stepped),
            }
        }
    }
}

/// Takes a unit with an exact age through a visit. One that looks at it learns whether it works.
#[inline(always)]
fn age(
    lane: &AgedLane,
    state: &mut [f64],
    is_cause: bool,
    (step, since): (&Step, f64),
    fails: impl FnOnce(f64) -> bool,
) {
    let (own, unit) = (Age::of(state), &lane.unit);
    let (age, mut working) = (own.age + step.time, 1.0);
    if !unit.is_monitored {
        working = own.working * (own.gathered - unit.hazards(age).0).exp();
    }
    if is_cause || age >= lane.due(unit.limit, step.is_planned) {
        lane.set(0.0, 1.0, since, state);
    } else if unit.waits && !step.is_planned {
        lane.set(age, working, since, state);
    } else {
        let has_failed = working < 1.0 && fails(1.0 - working);
        lane.set(if has_failed { 0.0 } else { age }, 1.0, since, state);
    }
}
