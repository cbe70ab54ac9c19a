//! A lane whose state is an exact age: a unit with a lifetime, or a schedule.
//!
//! Its functions are Chebyshev polynomials of the age, on a scale that brings in all ages, times
//! the chance that it still works. A hidden unit that waits for stops has one more: the chance that
//! it does not. After those its state has the age, the cumulative hazard there, and that chance.

use super::lanes::Layout;
use super::nodes::Times;
use super::tables::Block;
use crate::kernel::{AgedUnit, Fleet, SLACK};
use crate::numerics::{Ring, Wide};

// The constants are tuned against the residuals of the reference machines with lifetimes.

/// The exponent for each degree: of a unit, and of one that is steep or never fails.
const PER_DEGREE: [f64; 2] = [0.95, 0.6];
/// The slope of a lifetime from which it is steep.
const STEEP: f64 = 5.0;
/// The age, in characteristic lives, that lies halfway along the scale of all ages.
const MIDDLE: f64 = 2.0;
/// The work of one hazard or one exponential.
pub(super) const HAZARD_WORK: f64 = 500.0;

/// The exact part of a state.
#[derive(Clone, Copy)]
pub(super) struct Age {
    pub age: f64,
    pub gathered: f64,
    pub working: f64,
}

impl Age {
    #[inline(always)]
    pub fn of(state: &[f64]) -> Self {
        let [age, gathered, working] = state.last_chunk().copied().unwrap_or_default();
        Self {
            age,
            gathered,
            working,
        }
    }
}

pub(super) struct AgedLane {
    pub unit: AgedUnit,
    /// The greatest age that a visit leaves it at.
    oldest: f64,
    /// The scale is z / (z + `MIDDLE`) over its value at the oldest age. z is the age in lives or,
    /// where the hazard is singular at 0, the cumulative hazard.
    per_life: Option<f64>,
    top: f64,
    per_degree: f64,
    /// The size of each polynomial.
    sizes: Vec<f64>,
}

impl AgedLane {
    pub fn new(unit: AgedUnit, fleet: &Fleet, depth: f64) -> Self {
        let waiting = match fleet.clock {
            Some(clock) if unit.waits && fleet.has_calendar() => clock.interval,
            _ if unit.waits => f64::INFINITY,
            _ => 0.0,
        };
        let oldest = (unit.threshold + waiting).min(unit.limit);
        // Without failures, a scale of a great many lives is an even one.
        let (slope, life) =
            (unit.lifetime).map_or((STEEP, 1e6 * unit.limit), |law| law.slope_and_centre());
        let per_degree = PER_DEGREE[usize::from(slope >= STEEP)];
        let degree = if oldest > 0.0 {
            (depth / per_degree) as u32
        } else {
            0
        };
        let mut lane = Self {
            unit,
            oldest,
            per_life: (slope >= 1.0).then(|| life.recip()),
            top: 1.0,
            per_degree,
            sizes: ((0..=degree).map(|k| (-0.5 * per_degree * f64::from(k)).exp())).collect(),
        };
        if oldest.is_finite() && oldest > 0.0 {
            lane.top = lane
                .place(oldest, unit.hazards(oldest).0)
                .midpoint(1.0)
                .max(f64::EPSILON);
        }
        lane
    }

    /// The argument of its polynomials, from −1 to 1.
    #[inline(always)]
    fn place(&self, age: f64, gathered: f64) -> f64 {
        let z = self.per_life.map_or(gathered, |per_life| age * per_life);
        (2.0 * z / ((z + MIDDLE) * self.top)).min(2.0) - 1.0
    }

    fn can_be_failed(&self) -> bool {
        self.unit.waits && !self.unit.is_monitored
    }

    fn is_hidden(&self) -> bool {
        self.unit.lifetime.is_some() && !self.unit.is_monitored
    }

    pub fn layout(&self) -> Layout {
        let degrees = (0..self.sizes.len()).map(|k| self.per_degree * k as f64);
        let exponents: Vec<f64> = degrees.chain(self.can_be_failed().then_some(0.0)).collect();
        let hazards = f64::from(self.unit.lifetime.is_some()) + f64::from(self.is_hidden());
        Layout {
            new: self.state(0.0, 1.0),
            columns: exponents.len() + if self.is_hidden() { 4 } else { 2 },
            work: hazards * HAZARD_WORK + (25 * exponents.len() + 200) as f64,
            is_law: false,
            exponents,
        }
    }

    /// The stiffness that its functions add in a unit of time.
    pub fn pace(&self) -> f64 {
        (self.sizes.len() - 1) as f64 / self.oldest.min(MIDDLE * self.unit.age_at(1.0)).max(1e-300)
    }

    fn state(&self, age: f64, working: f64) -> Vec<f64> {
        let mut state = vec![0.0; self.sizes.len() + usize::from(self.can_be_failed()) + 3];
        self.set(age, working, &mut state);
        state
    }

    /// Sets the state of a unit of this `age` that works with the chance `working`.
    #[inline(always)]
    pub fn set(&self, age: f64, working: f64, state: &mut [f64]) {
        let gathered = if age > 0.0 {
            self.unit.hazards(age).0
        } else {
            0.0
        };
        let x = self.place(age, gathered);
        let (mut before, mut now) = (1.0, x);
        for (value, size) in state.iter_mut().zip(&self.sizes).skip(1) {
            *value = working * size * now;
            (before, now) = (now, 2.0 * x * now - before);
        }
        let exact = state.len() - 3;
        (state[0], state[self.sizes.len()]) = (1.0, 1.0 - working);
        state[exact..].copy_from_slice(&[age, gathered, working]);
    }

    /// About the state of a unit that is older than this `share` of those in place.
    pub fn at_quantile(&self, share: f64) -> Vec<f64> {
        let slope = self
            .unit
            .lifetime
            .map_or(1.0, |law| law.slope_and_centre().0);
        let by_failures = self.unit.age_at(-(-share).ln_1p() / slope.min(1.0));
        self.state(by_failures.min(share * self.oldest.min(f64::MAX)), 1.0)
    }

    /// The age from which a visit replaces it: one that is `planned`, or another.
    #[inline(always)]
    pub fn due(&self, limit: f64, planned: bool) -> f64 {
        let is_looked_at = planned || !self.unit.waits;
        (1.0 - SLACK)
            * if is_looked_at {
                limit.min(self.unit.threshold)
            } else {
                limit
            }
    }

    /// Sets the factors at a block of nodes under this age `limit`. Those of a monitored unit are
    /// over its u, and minus the logarithm of that is returned.
    #[inline(always)]
    pub fn find(&self, own: Age, limit: f64, at: &Times, out: &mut [Block]) -> Block {
        let ages = at.times + Wide([own.age; _]);
        let hazards = ages.0.map(|age| self.unit.hazards(age));
        let gathered = Wide(hazards.map(|both| both.0 - own.gathered));
        let working = match self.is_hidden() {
            true => Wide(gathered.0.map(|gathered| own.working * (-gathered).exp())),
            false => Block::ONE,
        };
        let failed = Block::ONE + working * -1.0;
        let [at_stops, else_] = [true, false].map(|planned| self.due(limit, planned));
        let due = Block::from_fn(|n| {
            f64::from(
                ages.0[n]
                    >= if at.planned.0[n] > 0.0 {
                        at_stops
                    } else {
                        else_
                    },
            )
        });
        let looked_at = Block::from_fn(|n| match self.unit.waits {
            true => due.0[n].max(at.planned.0[n]),
            false => 1.0,
        });
        let (preventive, overdue) = (due * working, looked_at * failed);
        let (kept, renewed) = (working + preventive * -1.0, preventive + overdue);
        let is_watched = self.unit.is_monitored;
        out[0] = Block::from_fn(|n| {
            if is_watched && at.is_open(n) {
                hazards[n].1
            } else {
                0.0
            }
        });
        out[1] = Block::ONE;
        let x = Block::from_fn(|n| self.place(ages.0[n], hazards[n].0));
        let (mut before, mut now, mut new) = (Block::ONE, x, -1.0);
        for (out, &size) in out[1..].iter_mut().zip(&self.sizes).skip(1) {
            *out = (kept * now + renewed * new) * size;
            (before, now, new) = (now, x * now * 2.0 + before * -1.0, -new);
        }
        let mut rest = &mut out[1 + self.sizes.len()..];
        if self.can_be_failed() {
            rest[0] = failed + overdue * -1.0;
            rest = &mut rest[1..];
        }
        rest.copy_from_slice(&[preventive, overdue, failed][..rest.len()]);
        if is_watched { gathered } else { Block::ZERO }
    }

    /// The factors of a unit that a visit keeps at its threshold, less those of one that it
    /// replaces there; `None` if the threshold is at an end of its range.
    pub fn contrast(&self, layout: &Layout) -> Option<Vec<f64>> {
        let threshold = self.unit.threshold;
        (threshold > 0.0 && threshold < self.unit.limit).then(|| {
            let (kept, functions) = (self.state(threshold, 1.0), layout.exponents.len());
            let mut columns = vec![0.0; layout.columns];
            (0..functions).for_each(|k| columns[1 + k] = kept[k] - layout.new[k]);
            columns[1 + functions] = -1.0;
            columns
        })
    }
}
