//! The mean of the Bellman residual ρ over fresh states, and a bound on the error of that mean.
//!
//! Where ρ is small everywhere, the mean of |ρ| bounds the error. Otherwise the bound is a
//! statistical one, from the scatter of independent walks. Neither can see states that no walk
//! meets, so excursions through rare visits, and to old ages, look for a larger ρ there.

use rand::RngExt;
use rayon::prelude::*;

use super::bellman::Rows;
use super::fit::Fit;
use super::old_ages::{OldAge, old_ages};
use super::space::Space;
use super::tally::Tally;
use super::walker::Walker;
use super::walks::{WALKS, Walks};
use crate::solve::budget::Budget;
use crate::solve::solution::Want;

/// The standard errors in a statistical bound.
pub(super) const DEVIATIONS: f64 = 5.0;

// The margins are tuned against the errors on seeded random machines.

/// The factor on the mean of |ρ|; and that where the walks do not follow π, as units share a law
/// or the start is not forgotten.
const MARGIN: [f64; 2] = [2.0, 8.0];
/// The factor on the largest term of the mean, for larger ones that were not met.
const TAIL_MARGIN: f64 = 2.0;
/// The factor on what excursions and old ages find, which is a rough estimate of an error.
const RARE_MARGIN: f64 = 4.0;
/// How often an event may be expected in the walks, and yet not come.
const UNMET: f64 = 3.0;
/// The fewest states of a check, and of a calendar's interval.
const FEWEST_STATES: f64 = 320.0;
const FEWEST_PER_INTERVAL: f64 = 20.0;
/// The fewest visits of each walk, over the fleet's memory: it must leave the fit's states behind.
const LEAST_SPAN: f64 = 1.0;
/// The states for each excursion.
const STATES_PER_EXCURSION: f64 = 12.0;
/// The fewest excursions. There is also one for each product test, as many tests can match all the
/// states that the walks meet.
const FEWEST_EXCURSIONS: usize = 128;
/// The most work between two looks at the bound.
const ROUND_WORK: f64 = 4e10;

/// The sums of one walk, over its states with their weights.
#[derive(Clone)]
struct Sums {
    tally: Tally,
    /// Σ w |ρ| and Σ (w ρ)², and the largest w |ρ| and |ρ|.
    sizes: f64,
    squares: f64,
    largest_term: f64,
    largest: f64,
    /// Σ w time, Σ w, and the number of states.
    time: f64,
    visits: f64,
    states: f64,
}

pub(super) struct Check<'a> {
    fit: &'a Fit<'a>,
    space: &'a Space<'a>,
    want: Want,
    walks: Vec<Sums>,
    excursions: Vec<Excursion>,
    /// Each with its |ρ|.
    old_ages: Vec<(OldAge, f64)>,
    follows_pi: bool,
    work: f64,
}

impl<'a> Check<'a> {
    /// On the states of `space`, which has the fit's tests.
    pub fn new(fit: &'a Fit<'a>, space: &'a Space<'a>, want: Want) -> Self {
        let sums = Sums {
            tally: Tally::new(space, want),
            sizes: 0.0,
            squares: 0.0,
            largest_term: 0.0,
            largest: 0.0,
            time: 0.0,
            visits: 0.0,
            states: 0.0,
        };
        Self {
            fit,
            space,
            want,
            walks: vec![sums; WALKS],
            excursions: Vec::new(),
            old_ages: Vec::new(),
            follows_pi: !space.is_lumped(),
            work: 0.0,
        }
    }

    fn total(&self, part: impl Fn(&Sums) -> f64) -> f64 {
        self.walks.iter().map(part).sum()
    }

    fn most(&self, part: impl Fn(&Sums) -> f64) -> f64 {
        self.walks.iter().map(part).fold(0.0, f64::max)
    }

    fn row_work(&self) -> f64 {
        self.fit.row_work * self.space.width() as f64 / self.fit.space.width() as f64
    }

    /// The work of a state, with the walk up to it.
    fn state_work(&self) -> f64 {
        match self.total(|sums| sums.states) {
            0.0 => self.row_work() * self.fit.walking,
            states => self.work / states,
        }
    }

    /// The part of the bound that more states lower, times the root of their number; and the rest.
    fn outlook(&self) -> (f64, f64) {
        let (states, deviation) = (
            self.total(|sums| sums.states),
            self.fit.deviation * self.fit.cost_rate().abs(),
        );
        match (self.follows_pi, states > 0.0) {
            (true, true) => (self.statistical_bound() * states.sqrt(), 0.0),
            (true, false) => (DEVIATIONS * deviation, 0.0),
            (false, true) => (0.0, self.residual_bound()),
            (false, false) => (0.0, MARGIN[1] * deviation),
        }
    }

    /// About the bound that this much more `work` would give.
    pub fn reach(&self, work: f64) -> f64 {
        let (falling, fixed) = self.outlook();
        fixed
            + falling
                / ((self.work + work) / self.state_work())
                    .max(FEWEST_STATES)
                    .sqrt()
    }

    /// About the further work that the bound `target` takes.
    pub fn work_to(&self, target: f64) -> f64 {
        let (falling, fixed) = self.outlook();
        if fixed > target {
            return f64::INFINITY;
        }
        (falling / target).powi(2) * self.state_work() - self.work
    }

    /// Whether this much more `work` would lower the bound by enough to matter.
    pub fn is_worth(&self, work: f64) -> bool {
        self.follows_pi && work > 0.1 * self.work
    }

    /// Takes about as many more states as `target` needs, as far as one round goes.
    pub fn extend(&mut self, walks: &mut Walks, target: f64, budget: &mut Budget) {
        let (fit, space, start) = (self.fit, self.space, budget.spent());
        self.follows_pi &= walks.is_mixed;
        let clock = space.kernel.fleet.clock.filter(|_| space.window.is_some());
        let fewest = FEWEST_STATES.max(clock.map_or(0.0, |clock| {
            FEWEST_PER_INTERVAL * clock.interval / walks.wait
        }));
        // The first round tells how good the fit really is.
        let most = ROUND_WORK.max(0.2 * self.work).min(budget.left()) / self.state_work();
        let (done, wanted) = (
            self.total(|sums| sums.states),
            1.05 * self.work_to(target) / self.state_work(),
        );
        let states = match done {
            0.0 if self.follows_pi => (0.7 * wanted).min(most).min(8.0 * fewest).max(fewest),
            0.0 => 4.0 * fewest,
            done => wanted.max(0.15 * done).min(4.0 * done).min(most),
        };
        let least_span = if done == 0.0 && walks.is_mixed {
            LEAST_SPAN * walks.memory
        } else {
            0.0
        };
        let stride = (walks.stride(self.row_work())).max(least_span * WALKS as f64 / states);
        let take = |(rows, sums): &mut (Rows, Sums), state: &[f64], weight: f64| {
            let work = rows.fill(&fit.basis, state);
            let size = fit.residual(&rows.row).abs();
            sums.tally.add(&rows.visit, state, &rows.row, weight);
            sums.sizes += weight * size;
            sums.squares += (weight * size).powi(2);
            sums.largest_term = sums.largest_term.max(weight * size);
            sums.largest = sums.largest.max(size);
            (sums.time, sums.visits) = (sums.time + weight * rows.visit.time, sums.visits + weight);
            sums.states += 1.0;
            work
        };
        let empty = Self::new(fit, space, self.want).walks.swap_remove(0);
        let room = || (Rows::new(space, &fit.basis), empty.clone());
        let found = walks.run(
            (stride * states / WALKS as f64).ceil() as usize,
            stride,
            room,
            take,
            budget,
        );
        (self.walks.iter_mut().zip(found)).for_each(|(sums, (_, more))| sums.merge(&more));

        // An excursion is as long as a few rows' walks, or as the fleet's memory if that is short.
        let longest = (4.0 * walks.memory + 2.0).min(30.0 * stride + 30.0);
        let lacking =
            (FEWEST_EXCURSIONS + fit.basis.products).saturating_sub(self.excursions.len());
        let count =
            (states / STATES_PER_EXCURSION / (1.0 + done / 4000.0).sqrt()).max(lacking as f64);
        let count = (count / WALKS as f64).ceil() as usize;
        let trips = |walker: &mut Walker| {
            let mut rows = Rows::new(space, &fit.basis);
            (0..count)
                .map(|_| excursion(walker, longest, fit, &mut rows))
                .collect::<Vec<_>>()
        };
        for trip in walks
            .walkers
            .par_iter_mut()
            .flat_map_iter(trips)
            .collect::<Vec<_>>()
        {
            budget.spend(trip.work);
            self.excursions.push(trip);
        }
        if done == 0.0 && self.follows_pi {
            let mut rows = Rows::new(space, &fit.basis);
            for old in old_ages(walks, 0.0) {
                budget.spend(rows.fill(&fit.basis, &old.state));
                self.old_ages.push((old, fit.residual(&rows.row).abs()));
            }
        }
        self.work += budget.spent() - start;
    }

    /// The standard error of the mean of ρ over the mean time: that between the walks, and no less
    /// than independent states would give.
    fn standard_error(&self) -> f64 {
        let residual = |sums: &Sums| {
            if sums.states > 0.0 {
                self.fit.residual(&sums.tally.rows)
            } else {
                0.0
            }
        };
        let time = self.total(|sums| sums.time);
        let mean = self.total(residual) / time;
        let between = self.total(|sums| (residual(sums) - mean * sums.time).powi(2)) * WALKS as f64
            / (WALKS - 1) as f64;
        between.max(self.total(|sums| sums.squares)).sqrt() / time
    }

    /// What the excursions found beyond the largest |ρ| of the walks, over the mean time.
    fn rare(&self) -> f64 {
        let largest = self.most(|sums| sums.largest);
        let visits = self.total(|sums| sums.visits) / self.excursions.len() as f64;
        // An event that the walks have not met is expected in them a few times at most.
        let excess = |trip: &Excursion| {
            (trip.weight * visits).min(UNMET) * trip.visits * (trip.size - largest).max(0.0)
        };
        RARE_MARGIN * self.excursions.iter().map(excess).sum::<f64>() / self.total(|sums| sums.time)
    }

    /// What stays beyond the longest of the walks could add, over the mean time: one with their
    /// largest |ρ| at all its visits, and what the old ages have beyond that.
    fn overstay(&self) -> f64 {
        if !self.follows_pi {
            return 0.0;
        }
        let (time, largest) = (self.total(|sums| sums.time), self.most(|sums| sums.largest));
        let excess = |(old, size): &(OldAge, f64)| {
            old.share.min(UNMET * old.overstay / time) * (size - largest).max(0.0)
        };
        let stay = self.space.kernel.fleet.most(|unit| unit.life.overstay());
        let size =
            largest * stay / time + RARE_MARGIN * self.old_ages.iter().map(excess).sum::<f64>();
        size * self.total(|sums| sums.visits) / time
    }

    fn statistical_bound(&self) -> f64 {
        let tail = TAIL_MARGIN * self.most(|sums| sums.largest_term) / self.total(|sums| sums.time);
        DEVIATIONS * self.standard_error() + tail + self.rare() + self.overstay()
    }

    fn residual_bound(&self) -> f64 {
        let mean = self.total(|sums| sums.sizes) / self.total(|sums| sums.time);
        MARGIN[usize::from(!self.follows_pi)] * mean + self.statistical_bound()
    }

    /// The absolute bound, and whether it is a statistical one. It is not if `target` allows.
    pub fn bound(&self, target: f64) -> (f64, bool) {
        match self.residual_bound() {
            bound if bound <= target || !self.follows_pi => (bound, false),
            _ => (self.statistical_bound(), true),
        }
    }

    /// The sums over all its states.
    pub fn tally(&self) -> Tally {
        let mut tally = Tally::new(self.space, self.want);
        self.walks.iter().for_each(|sums| tally.merge(&sums.tally));
        tally
    }
}

impl Sums {
    fn merge(&mut self, other: &Self) {
        self.tally.merge(&other.tally);
        self.sizes += other.sizes;
        self.squares += other.squares;
        self.largest_term = self.largest_term.max(other.largest_term);
        self.largest = self.largest.max(other.largest);
        self.time += other.time;
        self.visits += other.visits;
        self.states += other.states;
    }
}

struct Excursion {
    /// |ρ| at its end.
    size: f64,
    /// The true chance of its rare visit over the one that it was drawn with.
    weight: f64,
    /// The visits after that one that its end stands for.
    visits: f64,
    work: f64,
}

/// One rare visit from where `walker` stands, and then up to `longest` plain ones, since a rare
/// visit can put steady units out of step for many lives.
fn excursion(walker: &mut Walker, longest: f64, fit: &Fit, rows: &mut Rows) -> Excursion {
    walker.work = 0.0;
    walker.advance();
    let resumed = walker.state.clone();
    let weight = walker.advance_rarely();
    // The length is even in its logarithm.
    let length = longest.powf(walker.numbers.random());
    (1..length as usize).for_each(|_| walker.advance());
    let work = rows.fill(&fit.basis, &std::mem::replace(&mut walker.state, resumed));
    Excursion {
        size: fit.residual(&rows.row).abs(),
        weight,
        visits: length * longest.ln(),
        work: work + walker.work,
    }
}
