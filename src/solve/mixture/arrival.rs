//! The time and the cause of a walk's next visit.
//!
//! Under a shared rule it comes at a node, with that node's chance. Else it comes at any time:
//! each cause draws its own, and the first one wins.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::aged::{Age, HAZARD_WORK};
use super::lanes::Form;
use super::nodes::Certain;
use super::space::Space;
use super::tables::{BLOCK, Block};
use super::visit::Visit;
use super::walker::Step;
use crate::kernel::Paths;
use crate::numerics::Ring;
use crate::numerics::dense::dot;
use crate::numerics::rule::legendre;

/// The halvings that find the time at which wear causes a visit.
const HALVINGS: usize = 32;
/// A rare visit is drawn by this power of its chance. Tuned against the errors on one or two units
/// that few failures disturb.
const TILT: f64 = 0.125;

pub(super) struct Arrival<'a> {
    space: &'a Space<'a>,
    pub visit: Visit<'a>,
    /// For each block of nodes, u and d of every cohort; and the visit's chance at each node.
    paths: Vec<Paths<Block>>,
    chances: Vec<f64>,
    /// For each cohort, its series of d and of u.
    series: Vec<Vec<f64>>,
    /// Whether a step must have its hazards, even where it is drawn without them.
    pub gives_hazards: bool,
}

impl<'a> Arrival<'a> {
    pub fn new(space: &'a Space) -> Self {
        Self {
            space,
            visit: Visit::new(space),
            paths: Vec::new(),
            chances: Vec::new(),
            gives_hazards: false,
            series: vec![Vec::new(); space.cohorts.len()],
        }
    }

    /// Sets a `step` from `state` with its true chance, and returns the work.
    #[inline(always)]
    pub fn draw(
        &mut self,
        state: &[f64],
        numbers: &mut Xoshiro256PlusPlus,
        step: &mut Step,
    ) -> f64 {
        let space = self.space;
        if space.lanes.kernel.is_none() {
            return self.race(state, numbers, step);
        }
        let share: f64 = numbers.random();
        self.look_ahead(state, share);
        let node = pick(&self.chances, share).unwrap_or_else(|| {
            // The rule has missed a little of the chance, so it is drawn again.
            let total: f64 = self.chances.iter().sum();
            pick(&self.chances, total * numbers.random::<f64>()).unwrap_or(0)
        });
        let paths = &self.paths[node / BLOCK * space.cohorts.len()..];
        self.come_at(node, |k| paths[k], step);
        step.cause = draw_cause(&step.hazards, |chance| chance, numbers);
        (self.chances.len() / BLOCK * (50 * space.width() + 250 * space.cohorts.len() + 500)) as f64
    }

    /// The same with a tilt toward rare times and causes. `None` if no time has a chance.
    pub fn draw_rarely(
        &mut self,
        state: &[f64],
        numbers: &mut Xoshiro256PlusPlus,
        step: &mut Step,
    ) -> Option<()> {
        // Chances within the axes' error of 0 are no events at all.
        let least = self.space.lanes.accuracy().error();
        let tilt = |chance: f64| {
            if chance > least {
                chance.powf(TILT)
            } else {
                0.0
            }
        };
        self.visit.start_from(state, false);
        let visit = &self.visit;
        let tilted: Vec<f64> = visit.chances.iter().copied().map(tilt).collect();
        let total: f64 = tilted.iter().sum();
        let node = pick(&tilted, total * numbers.random::<f64>())?;
        self.come_at(node, |k| visit.factors.paths(k, node / BLOCK), step);
        match (visit.nodes.certain).filter(|_| node + 1 == visit.nodes.count) {
            Some(certain) => come_certainly(certain, step),
            None => step.cause = draw_cause(&step.hazards, tilt, numbers),
        }
        Some(())
    }

    /// Finds the chances of the first nodes of a shared rule, until they add up to `enough`.
    #[inline(always)]
    fn look_ahead(&mut self, state: &[f64], enough: f64) {
        let (space, mut total) = (self.space, 0.0);
        self.chances.clear();
        self.paths.clear();
        for (block, times) in self.visit.nodes.blocks.iter().enumerate() {
            let mut all = times.start;
            for cohort in &space.cohorts {
                let mut sum = Paths::ZERO;
                if let Form::Fixed(tables) = &space.lanes.forms[cohort.lane] {
                    let rows = &tables.paths[block * cohort.state.len()..];
                    for (&weight, row) in state[cohort.state.clone()].iter().zip(rows) {
                        sum = sum + *row * weight;
                    }
                }
                self.paths.push(sum);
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
            total += chances.iter().sum::<f64>();
            if total > enough {
                break;
            }
        }
    }

    /// Sets the time and the hazards of a visit at a node, from each cohort's `paths` at its block.
    #[inline(always)]
    fn come_at(&self, node: usize, paths: impl Fn(usize) -> Paths<Block>, step: &mut Step) {
        let (cohorts, n) = (&self.space.cohorts, node % BLOCK);
        (step.node, step.is_planned) = (node, false);
        step.time = self.visit.nodes.blocks[node / BLOCK].times.0[n];
        for (k, (hazard, cohort)) in step.hazards.iter_mut().zip(cohorts).enumerate() {
            *hazard = f64::from(cohort.count) * ratio(paths(k).caused.0[n], paths(k).quiet.0[n]);
        }
        step.hazards[cohorts.len()] = self.space.lanes.fleet.failure_rate;
    }

    #[inline(always)]
    fn race(&mut self, state: &[f64], numbers: &mut Xoshiro256PlusPlus, step: &mut Step) -> f64 {
        let (space, rate, mut work) = (self.space, self.space.lanes.fleet.failure_rate, 0.0);
        let mut exponential = || numbers.sample::<f64, _>(rand_distr::Exp1);
        let certain = Certain::find(space, state, None);
        let latest = certain.map_or(f64::INFINITY, |certain| certain.time);
        let mut time = (exponential() / rate).min(space.lanes.horizon).min(latest);
        (step.cause, step.is_planned) = (None, false);
        for (k, (cohort, series)) in space.cohorts.iter().zip(&mut self.series).enumerate().rev() {
            let state = &state[cohort.state.clone()];
            let own = match &space.lanes.forms[cohort.lane] {
                Form::Aged(lane) if lane.unit.is_monitored => {
                    let own = Age::of(state);
                    work += 3.0 * HAZARD_WORK;
                    lane.unit.age_at(own.gathered + exponential()) - own.age
                }
                Form::Series(lane) if lane.is_monitored => {
                    let ((law, since), span) = (lane.law(state), lane.span);
                    let share = (-exponential() / f64::from(cohort.count)).exp();
                    lane.paths(law, series);
                    work += (lane.orders * (8 * law.len() + 100)) as f64 + 3.0 * HAZARD_WORK;
                    let lasts = |place: f64| {
                        let terms = legendre(2.0 * place - 1.0).zip(&series[lane.orders..]);
                        terms.map(|(value, weight)| value * weight).sum::<f64>() >= share
                    };
                    let mut ends = [span.place(since), span.place(since + time).min(1.0)];
                    if ends[1] < 1.0 && lasts(ends[1]) {
                        continue;
                    }
                    for _ in 0..HALVINGS {
                        let middle = ends[0].midpoint(ends[1]);
                        ends[usize::from(!lasts(middle))] = middle;
                    }
                    work += (80 * HALVINGS * lane.orders) as f64;
                    span.point(ends[1]) - since
                }
                _ => continue,
            };
            if own < time {
                (time, step.cause) = (own.max(0.0), Some(k));
            }
        }
        step.time = time;
        if let Some(certain) = certain.filter(|_| time == latest) {
            come_certainly(certain, step);
        } else if self.gives_hazards {
            self.find_hazards(state, step);
        }
        work
    }

    /// Sets the hazards of wear at the time of a `step`, and that of all else.
    #[inline(always)]
    fn find_hazards(&self, state: &[f64], step: &mut Step) {
        let (space, mut others) = (self.space, self.space.lanes.fleet.failure_rate);

        for ((cohort, series), hazard) in space
            .cohorts
            .iter()
            .zip(&self.series)
            .zip(&mut step.hazards)
        {
            let state = &state[cohort.state.clone()];
            *hazard = 0.0;
            match &space.lanes.forms[cohort.lane] {
                Form::Aged(lane) if lane.unit.is_monitored => {
                    others += lane.unit.hazards(Age::of(state).age + step.time).1;
                }
                Form::Series(lane) if lane.is_monitored => {
                    let time = lane.law(state).1 + step.time;
                    let ((passage, survival), at) =
                        (series.split_at(lane.orders), lane.polynomials(time));
                    let density = dot(passage, &at) / lane.span.slope(lane.span.place(time));
                    *hazard = f64::from(cohort.count) * ratio(density, dot(survival, &at));
                }
                _ => {}
            }
        }
        step.hazards[space.cohorts.len()] = others;
    }
}

fn come_certainly(certain: Certain, step: &mut Step) {
    (step.cause, step.is_planned) = (Some(certain.cause), certain.is_planned);
    step.hazards.fill(0.0);
    step.hazards[certain.cause] = f64::INFINITY;
}

/// A cause by the `tilt` of its chance.
#[inline(always)]
fn draw_cause(
    hazards: &[f64],
    tilt: impl Fn(f64) -> f64,
    numbers: &mut Xoshiro256PlusPlus,
) -> Option<usize> {
    let scale = hazards.iter().sum::<f64>().recip();
    let total: f64 = hazards.iter().map(|hazard| tilt(hazard * scale)).sum();
    let mut left = total * numbers.random::<f64>();
    let cause = hazards.iter().position(|hazard| {
        left -= tilt(hazard * scale);
        left < 0.0
    });
    cause.filter(|&k| k + 1 < hazards.len())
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
