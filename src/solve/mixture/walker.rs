//! A fixed sequence of visits through the product states.
//!
//! Given the times and causes of past visits the units are independent, so each visit takes a
//! product state to another, and in the long run those states make up π. No wear is ever drawn.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::space::{BLOCK, Block, Space};
use crate::kernel::{Clock, Paths};
use crate::numerics::dense::{combine_rows, dot};
use crate::numerics::{Ring, vectorized};

/// When and why a visit came.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub time: f64,
    /// The time node that it came at, or the next one.
    pub node: usize,
    /// The cohort that caused it; none for a failure.
    pub cause: Option<usize>,
    /// The hazard of all the units of each cohort, and then of failures.
    pub hazards: Vec<f64>,
}

pub(super) struct Walker<'a> {
    space: &'a Space<'a>,
    pub numbers: Xoshiro256PlusPlus,
    pub state: Vec<f64>,
    pub last: Step,
    /// The work of its visits, as a budget counts it.
    pub work: f64,
    /// For each block of nodes, u and d of every cohort.
    paths: Vec<Paths<Block>>,
    /// At each node, the chance of the visit, and that of none before it.
    chances: Vec<f64>,
    waiting: Vec<f64>,
    /// The Lagrange polynomials at the time of a visit between the nodes, and K there.
    between: Vec<f64>,
    step: Vec<f64>,
    stepped: Vec<f64>,
}

impl<'a> Walker<'a> {
    /// With an even `seed` it starts from a new system, and otherwise from scattered ages: if the
    /// start is not forgotten, walkers disagree.
    pub fn new(space: &'a Space, seed: u64) -> Self {
        let (mut numbers, kernel) = (Xoshiro256PlusPlus::seed_from_u64(seed), space.kernel);
        let mut state = Vec::with_capacity(space.width());
        for cohort in &space.cohorts {
            let (lane, share): (_, f64) = (space.lane(cohort), numbers.random());
            match kernel.axes.get(cohort.lane) {
                None if space.window.is_some() => state.extend(Clock::harmonics(share)),
                Some(_) if seed % 2 == 1 && cohort.count > 1 => state.extend(&lane.mass),
                Some(axis) if seed % 2 == 1 => {
                    state.extend(
                        axis.aged(
                            share * kernel.fleet.groups[cohort.lane].unit.life.typical_stay(),
                        ),
                    );
                }
                _ => state.extend(&lane.new),
            }
        }
        let rank = kernel
            .lanes
            .iter()
            .map(|lane| lane.rank())
            .max()
            .unwrap_or(1);
        Self {
            space,
            numbers,
            state,
            last: Step {
                hazards: vec![0.0; space.cohorts.len() + 1],
                ..Step::default()
            },
            work: 0.0,
            paths: vec![Paths::ONE; space.cohorts.len() * space.weights.len()],
            chances: Vec::new(),
            waiting: Vec::new(),
            between: vec![0.0; space.nodes()],
            step: vec![0.0; rank * rank],
            stepped: vec![0.0; rank],
        }
    }

    /// Makes one visit, whose time and cause have their true chances.
    pub fn advance(&mut self) {
        vectorized(
            #[inline(always)]
            || {
                let share: f64 = self.numbers.random();
                if self.space.window.is_some() {
                    self.visit_on_calendar(share);
                } else {
                    self.look_ahead(share);
                    let node = pick(&self.chances, share).unwrap_or_else(|| {
                        // The rule has missed a little of the chance, so it is drawn again.
                        let total: f64 = self.chances.iter().sum();
                        pick(&self.chances, total * self.numbers.random::<f64>()).unwrap_or(0)
                    });
                    self.come_at(node);
                    self.last.cause = self.draw_cause(|chance| chance).0;
                }
                self.apply(self.space.window.is_some());
            },
        );
    }

    /// Gives the units of a cohort new ages, drawn from their typical law.
    pub fn scatter(&mut self, cohort: usize) {
        let cohort = &self.space.cohorts[cohort];
        let mut law = self.space.kernel.axes[cohort.lane].at_quantile(self.numbers.random());
        // The first coordinate is the typical law. A mean over many units strays less from it.
        let share = f64::from(cohort.count).sqrt().recip();
        law[1..].iter_mut().for_each(|value| *value *= share);
        self.work += 400.0 * law.len() as f64;
        self.state[cohort.law.clone()].copy_from_slice(&law);
    }

    /// Makes one visit with an importance tilt toward rare times and causes, and returns its true
    /// chance over the one that it was drawn with.
    pub fn advance_rarely(&mut self) -> f64 {
        // Chances within the axes' error of 0 are no events at all.
        let least = self.space.kernel.accuracy.error();
        let tilt = |chance: f64| {
            if chance > least {
                chance.sqrt().sqrt()
            } else {
                0.0
            }
        };
        self.look_ahead(f64::INFINITY);
        let reachable = self
            .space
            .kernel
            .rule
            .times
            .partition_point(|&time| time <= self.time_left());
        let tilted: Vec<f64> = self
            .chances
            .iter()
            .take(reachable)
            .copied()
            .map(tilt)
            .collect();
        let total: f64 = tilted.iter().sum();
        let Some(node) = pick(&tilted, total * self.numbers.random::<f64>()) else {
            return 0.0;
        };
        self.come_at(node);
        let (cause, weight) = self.draw_cause(tilt);
        self.last.cause = cause;
        self.apply(false);
        weight * self.chances[node] * total / tilted[node]
    }

    /// Makes one visit, and a rare one about once in the fleet's `memory`.
    pub fn explore(&mut self, memory: f64) {
        let is_rare = self.numbers.random::<f64>() * (1.5 + memory) < 1.0;
        if !is_rare || self.advance_rarely() == 0.0 {
            self.advance();
        }
    }

    /// The time until a calendar fires.
    fn time_left(&self) -> f64 {
        match self.space.calendar() {
            Some(clock) => {
                self.space.kernel.rule.interval
                    * (1.0 - Clock::phase(&self.state[clock.law.clone()]))
            }
            None => f64::INFINITY,
        }
    }

    /// Finds the chances of the first nodes, until they add up to `enough`.
    #[inline(always)]
    fn look_ahead(&mut self, enough: f64) {
        let (space, mut total) = (self.space, 0.0);
        self.chances.clear();
        self.waiting.clear();
        for (block, paths) in self.paths.chunks_mut(space.cohorts.len()).enumerate() {
            let mut all = Paths::start(space.weights[block], space.kernel.fleet.failure_rate);
            for (cohort, own) in space.cohorts.iter().zip(paths) {
                let rows = &space.tables[cohort.lane].paths[block * cohort.law.len()..];
                let mut sum = Paths::ZERO;
                for (&weight, row) in self.state[cohort.law.clone()].iter().zip(rows) {
                    sum = sum + *row * weight;
                }
                *own = sum;
                all = all
                    * if cohort.count == 1 {
                        sum
                    } else {
                        sum.power(cohort.count)
                    };
            }
            // The compressed axes can leave a vanishing chance slightly negative.
            let chances = all.caused.0.map(|chance| chance.max(0.0));
            self.chances.extend(chances);
            self.waiting.extend(all.quiet.0);
            self.work += (50 * space.width() + 250 * space.cohorts.len() + 500) as f64;
            total += chances.iter().sum::<f64>();
            if total > enough {
                break;
            }
        }
    }

    /// Sets the time and the hazards of a visit at a node.
    #[inline(always)]
    fn come_at(&mut self, node: usize) {
        let (space, step) = (self.space, &mut self.last);
        (step.node, step.time) = (node, space.kernel.rule.times[node]);
        let paths = &self.paths[node / BLOCK * space.cohorts.len()..];
        for ((hazard, cohort), own) in step.hazards.iter_mut().zip(&space.cohorts).zip(paths) {
            *hazard = f64::from(cohort.count)
                * ratio(own.caused.0[node % BLOCK], own.quiet.0[node % BLOCK]);
        }
        step.hazards[space.cohorts.len()] = space.kernel.fleet.failure_rate;
    }

    /// Sets the time and the cause of a visit on a calendar. A scheduled one comes between the
    /// nodes, so all do: when the chance of having had none falls to `share`.
    #[inline(always)]
    fn visit_on_calendar(&mut self, share: f64) {
        /// The steps of false position between two nodes.
        const STEPS: usize = 3;
        let (space, rule, left) = (self.space, &self.space.kernel.rule, self.time_left());
        self.look_ahead(f64::INFINITY);
        self.waiting.truncate(space.nodes());
        (self.waiting.iter_mut().enumerate())
            .for_each(|(node, chance)| *chance /= rule.width(node));
        let (places, waiting, between) = (&rule.rule.nodes, &self.waiting, &mut self.between);
        let mut excess = |place: f64| {
            rule.rule.interpolation(place, between);
            (place, dot(between, waiting) - share)
        };
        let mut late = excess(rule.span.place(left).min(1.0));
        let (is_scheduled, mut place) = (left <= rule.span.end && late.1 >= 0.0, late.0);
        if late.1 < 0.0 {
            let mut early = (0.0, 1.0 - share);
            for (&node, chance) in places
                .iter()
                .zip(waiting)
                .take_while(|(node, _)| **node < place)
            {
                if *chance < share {
                    late = (node, chance - share);
                    break;
                }
                early = (node, chance - share);
            }
            for _ in 0..STEPS {
                let next = excess(early.0 + (late.0 - early.0) * early.1 / (early.1 - late.1));
                place = next.0;
                *if next.1 < 0.0 { &mut late } else { &mut early } = next;
            }
        }
        self.last.time = rule.span.point(place);
        self.last.node = places
            .partition_point(|&node| node < place)
            .min(places.len() - 1);
        let count = space.cohorts.len();
        // A density is a polynomial in the rule's variable, and not in the time.
        let slopes: Vec<f64> = (self.between.iter().zip(places))
            .map(|(weight, &node)| weight * rule.span.slope(node))
            .collect();
        for (k, cohort) in space.cohorts.iter().enumerate() {
            let (mut survival, mut passage) = (0.0, 0.0);
            for (block, (plain, slopes)) in self
                .between
                .chunks(BLOCK)
                .zip(slopes.chunks(BLOCK))
                .enumerate()
            {
                let own = &self.paths[block * count + k];
                survival += dot(plain, &own.quiet.0[..plain.len()]);
                passage += dot(slopes, &own.caused.0[..plain.len()]);
            }
            self.last.hazards[k] = f64::from(cohort.count) * ratio(passage, survival);
        }
        self.last.hazards[count] = space.kernel.fleet.failure_rate * rule.span.slope(place);
        self.last.cause = if is_scheduled {
            Some(count - 1)
        } else {
            self.draw_cause(|chance| chance).0
        };
    }

    /// A cause by the `tilt` of its chance, with its true chance over that.
    #[inline(always)]
    fn draw_cause(&mut self, tilt: impl Fn(f64) -> f64) -> (Option<usize>, f64) {
        let hazards = &self.last.hazards;
        let scale = hazards.iter().sum::<f64>().recip();
        let total: f64 = hazards.iter().map(|hazard| tilt(hazard * scale)).sum();
        let mut left = total * self.numbers.random::<f64>();
        let cause = hazards.iter().position(|hazard| {
            left -= tilt(hazard * scale);
            left < 0.0
        });
        let weight = cause.map_or(0.0, |k| {
            hazards[k] * scale * total / tilt(hazards[k] * scale)
        });
        (cause.filter(|&k| k + 1 < hazards.len()), weight)
    }

    /// Takes each law through the visit.
    #[inline(always)]
    fn apply(&mut self, is_between_nodes: bool) {
        let (space, mut interpolated) = (self.space, usize::MAX);
        for (k, cohort) in space.cohorts.iter().enumerate() {
            let (lane, law) = (space.lane(cohort), &mut self.state[cohort.law.clone()]);
            let is_cause = self.last.cause == Some(k);
            if k == space.units() {
                let phase = Clock::phase(law) + self.last.time / space.kernel.rule.interval;
                let harmonics = Clock::harmonics(if is_cause { 0.0 } else { phase });
                law.iter_mut()
                    .zip(harmonics)
                    .for_each(|(law, value)| *law = value);
                continue;
            }
            let (stepped, step) = (
                &mut self.stepped[..law.len()],
                &mut self.step[..law.len().pow(2)],
            );
            if is_between_nodes && std::mem::replace(&mut interpolated, cohort.lane) != cohort.lane
            {
                combine_rows(step, &self.between, lane.steps());
                self.work += 8.0 * lane.steps().len() as f64;
            }
            self.work += (10 * step.len() + 600) as f64 * space.slowness().powi(2);
            combine_rows(
                stepped,
                law,
                if is_between_nodes {
                    step
                } else {
                    lane.step(self.last.node)
                },
            );
            // A law that survives with a chance near the axis's error is mostly that error.
            let mass = dot(stepped, &lane.mass);
            let kept = f64::from(mass > space.kernel.accuracy.error())
                * (1.0 - f64::from(is_cause) / f64::from(cohort.count));
            let scale = if kept > 0.0 { kept / mass } else { 0.0 };
            for ((law, stepped), new) in law.iter_mut().zip(stepped).zip(&lane.new) {
                *law = scale * *stepped + (1.0 - kept) * new;
            }
        }
    }
}

/// The hazard d / u.
#[inline(always)]
fn ratio(passage: f64, survival: f64) -> f64 {
    passage.max(0.0) / survival.max(1e-30)
}

/// The first of `chances` by which they add up to more than `share`.
#[inline(always)]
fn pick(chances: &[f64], mut share: f64) -> Option<usize> {
    chances.iter().position(|chance| {
        share -= chance;
        share < 0.0
    })
}
