//! The correction to a fit's C: the mean of the Bellman residual ρ over fresh states, with a bound.
//!
//! Where ρ is small everywhere, the mean of |ρ| bounds the error. Otherwise the bound is a
//! statistical one, from the scatter of independent walks. Neither can see states that no walk
//! meets, so both have the [imbalance](Fit::imbalance) that their absence leaves.

use super::bellman::Rows;
use super::fit::Fit;
use super::space::Space;
use super::tally::Tally;
use super::walks::{WALKS, Walks};
use crate::solve::budget::Budget;
use crate::solve::solution::Want;

/// The standard errors in a statistical bound.
pub(super) const DEVIATIONS: f64 = 5.0;

// The margins are tuned against the errors on seeded random machines.

/// The factor on the mean of |ρ|; and that where the walks do not follow π, as units share a law
/// or the start is not forgotten.
const MARGIN: [f64; 2] = [2.0, 8.0];
/// How often an event may be expected in the walks, and yet not come.
const UNMET: f64 = 3.0;
/// The factor on the imbalance beyond the scatter, as it often rests on a few of the fit's residuals.
const IMBALANCE_MARGIN: f64 = 2.5;
/// The fewest states, and the fewest for each visit in a calendar's interval.
const FEWEST_STATES: f64 = 320.0;
const FEWEST_PER_INTERVAL: f64 = 20.0;
/// The most work between two looks at the bound.
const ROUND_WORK: f64 = 4e10;

/// How the bound depends on further work.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// The part that more states lower, times the root of their number; and the rest.
    falling: f64,
    fixed: f64,
    /// The work of a state with the walk up to it, and that of all states so far.
    state_work: f64,
    done: f64,
}

impl Outlook {
    /// About the bound that this much more `work` would give.
    pub fn after(self, work: f64) -> f64 {
        let states = (self.done + work) / self.state_work;
        self.fixed + self.falling / states.max(FEWEST_STATES).sqrt()
    }

    /// About the further work that the bound `target` takes, or that helps toward it.
    pub fn work_to(self, target: f64) -> f64 {
        let states = (self.falling / target).powi(2).max(FEWEST_STATES);
        (states * self.state_work - self.done).max(0.0)
    }

    /// For a new fit, whose deviation is less by the factor `gain` and whose rows are `dearer`.
    pub fn refitted(self, gain: f64, dearer: f64) -> Self {
        Self {
            falling: self.falling / gain,
            fixed: self.fixed / gain,
            state_work: self.state_work * dearer,
            done: 0.0,
        }
    }
}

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

pub(super) struct Correction<'a> {
    pub fit: &'a Fit<'a>,
    space: &'a Space<'a>,
    want: Want,
    walks: Vec<Sums>,
    imbalance: f64,
    follows_pi: bool,
    pub work: f64,
}

impl<'a> Correction<'a> {
    /// On the states of `space`, which has the fit's lanes.
    pub fn new(fit: &'a Fit<'a>, space: &'a Space<'a>, want: Want) -> Self {
        Self {
            fit,
            space,
            want,
            walks: vec![Sums::new(space, want); WALKS],
            imbalance: 0.0,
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

    pub fn outlook(&self) -> Outlook {
        let states = self.total(|sums| sums.states);
        let deviation = self.fit.deviation * self.fit.cost_rate().abs();
        let (falling, fixed) = match (self.follows_pi, states > 0.0) {
            (true, true) => (self.statistical_bound() * states.sqrt(), 0.0),
            (true, false) => (DEVIATIONS * deviation, 0.0),
            (false, true) => (0.0, self.residual_bound()),
            (false, false) => (0.0, MARGIN[1] * deviation),
        };
        Outlook {
            falling,
            fixed,
            state_work: match states {
                0.0 => self.row_work() * self.fit.walking,
                _ => self.work / states,
            },
            done: self.work,
        }
    }

    /// The fit's deviation, or the greater one that fresh states have shown.
    pub fn deviation(&self) -> f64 {
        let fresh = self.outlook().falling / (DEVIATIONS * self.fit.cost_rate().abs());
        self.fit.deviation.max(fresh)
    }

    /// Whether this much more `work` would lower the bound by enough to matter.
    pub fn is_worth(&self, work: f64) -> bool {
        self.work == 0.0 || (self.follows_pi && work > 0.1 * self.work)
    }

    /// Takes about as many more states as `target` needs, as far as one round goes.
    pub fn extend(&mut self, walks: &mut Walks, target: f64, budget: &mut Budget) {
        let (fit, space, start) = (self.fit, self.space, budget.spent());
        self.follows_pi &= walks.is_mixed;
        let calendar = (space.lanes.fleet.clock).filter(|_| space.lanes.fleet.has_calendar());
        let per_interval = calendar.map_or(0.0, |clock| clock.interval / walks.wait);
        let (fewest, outlook) = (
            FEWEST_STATES.max(FEWEST_PER_INTERVAL * per_interval),
            self.outlook(),
        );
        let most = ROUND_WORK.max(0.2 * self.work).min(budget.left()) / outlook.state_work;
        let wanted = 1.05 * outlook.work_to(target) / outlook.state_work;
        // The first round tells how good the fit really is, and leaves the fit's states behind.
        let done = self.total(|sums| sums.states);
        let (states, least_span) = match done {
            0.0 if self.follows_pi => (
                (0.7 * wanted).min(most).min(8.0 * fewest).max(fewest),
                walks.memory,
            ),
            0.0 => (
                4.0 * FEWEST_STATES,
                f64::from(walks.is_mixed) * walks.memory,
            ),
            done => (wanted.max(0.15 * done).min(4.0 * done).min(most), 0.0),
        };
        let stride = (walks.stride(self.row_work())).max(least_span * WALKS as f64 / states);
        // Any C will do, and rare rows pull the fit's own away from the mean of its plain ones.
        let shift = fit.cost_rate() - fit.unknowns()[0];
        let take = |(rows, sums): &mut (Rows, Sums), state: &[f64], weight: f64| {
            let work = rows.fill(&fit.basis, state);
            let size = (fit.residual(&rows.row) - shift * rows.visit.time).abs();
            sums.tally.add(&rows.visit, state, &rows.row, weight);
            sums.sizes += weight * size;
            sums.squares += (weight * size).powi(2);
            sums.largest_term = sums.largest_term.max(weight * size);
            sums.largest = sums.largest.max(size);
            (sums.time, sums.visits) = (sums.time + weight * rows.visit.time, sums.visits + weight);
            sums.states += 1.0;
            work
        };
        let room = || (Rows::new(space, &fit.basis), Sums::new(space, self.want));
        let steps = (stride * states / WALKS as f64).ceil() as usize;
        let found = walks.run(steps, stride, room, take, budget);
        (self.walks.iter_mut().zip(found)).for_each(|(sums, (_, more))| sums.merge(&more));
        self.imbalance = fit.imbalance(&self.tally().rows);
        self.work += budget.spent() - start;
    }

    /// The standard error of the sum of ρ: that between the walks, no less than independent
    /// states would give, and more if that does not explain the imbalance.
    fn standard_error(&self) -> f64 {
        let residual = |sums: &Sums| match sums.states {
            0.0 => 0.0,
            _ => self.fit.residual(&sums.tally.rows),
        };
        let mean = self.total(residual) / self.total(|sums| sums.time);
        let between = self.total(|sums| (residual(sums) - mean * sums.time).powi(2));
        let between = between * WALKS as f64 / (WALKS - 1) as f64;
        let scatter = between.max(self.total(|sums| sums.squares)).sqrt();
        scatter + IMBALANCE_MARGIN * (self.imbalance - scatter).max(0.0)
    }

    /// What the sum of ρ lacks if its largest terms are too rare for a normal law: the largest |ρ|
    /// that the walks met, for a few visits or for one long stay.
    fn unmet(&self) -> f64 {
        let stays = self.space.lanes.stays().map(|stay| stay.1);
        let stay = f64::from(self.follows_pi) * stays.fold(0.0, f64::max);
        let visits = stay * self.total(|sums| sums.visits) / self.total(|sums| sums.time);
        (UNMET * self.most(|sums| sums.largest_term)).max(visits * self.most(|sums| sums.largest))
    }

    fn statistical_bound(&self) -> f64 {
        (DEVIATIONS * self.standard_error() + self.unmet()) / self.total(|sums| sums.time)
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
    fn new(space: &Space, want: Want) -> Self {
        Self {
            tally: Tally::new(space, want),
            sizes: 0.0,
            squares: 0.0,
            largest_term: 0.0,
            largest: 0.0,
            time: 0.0,
            visits: 0.0,
            states: 0.0,
        }
    }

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
