//! A lane whose state is an exact age: a unit with a lifetime, or a schedule.
//!
//! Its functions are Chebyshev polynomials of the age, on a scale that brings in all ages, times
//! the chance that it still works. On a calendar, V jumps where a unit will reach its threshold or
//! its limit exactly at a stop. The phase at which it will is fixed for all its life, so others are
//! sawtooth functions of that phase. A hidden unit that waits for stops has one more: the chance
//! that it has failed. After those its state has the age, the cumulative hazard there, and the
//! chance that it works.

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
/// The exponent of a sawtooth: at the least, for each e-fold of the visits in an interval beyond
/// the first few, and for each degree.
const TOOTH: [f64; 3] = [0.5, 3.0, 1.5];
const FEW_VISITS: f64 = 4.0;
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

/// A function of the phase at which a unit reaches an age, times a power of its place on the scale.
struct Tooth {
    age: f64,
    is_squared: bool,
    degree: u32,
}

pub(super) struct AgedLane {
    pub unit: AgedUnit,
    /// The greatest age that a visit leaves it at.
    oldest: f64,
    /// The scale is z / (z + `MIDDLE`) over its value at the oldest age. z is the age in lives or,
    /// where the hazard is singular at 0, the cumulative hazard.
    per_life: Option<f64>,
    top: f64,
    polynomials: usize,
    teeth: Vec<Tooth>,
    interval: f64,
    /// The exponent and the size of each function.
    exponents: Vec<f64>,
    sizes: Vec<f64>,
}

impl AgedLane {
    pub fn new(unit: AgedUnit, fleet: &Fleet, visit_rate: f64, depth: f64) -> Self {
        let calendar = fleet.clock.filter(|_| fleet.has_calendar());
        let interval = calendar.map_or(f64::INFINITY, |clock| clock.interval);
        let oldest = (unit.threshold + if unit.waits { interval } else { 0.0 }).min(unit.limit);
        // Without failures, a scale of a great many lives is an even one.
        let law = unit.lifetime.map(|law| law.slope_and_centre());
        let (slope, life) = law.unwrap_or((STEEP, 1e6 * unit.limit));
        let per_degree = PER_DEGREE[usize::from(slope >= STEEP)];
        let degrees = (0..).map(|degree| per_degree * f64::from(degree));
        let most = if oldest > 0.0 { depth } else { 0.0 };
        let mut exponents: Vec<f64> = degrees.take_while(|&own| own <= most).collect();
        let (polynomials, mut teeth) = (exponents.len(), Vec::new());
        let least = TOOTH[0] + TOOTH[1] * (visit_rate * interval / FEW_VISITS).ln().max(0.0);
        let marks = [
            (unit.threshold, unit.threshold < unit.limit),
            (unit.limit, unit.limit < unit.threshold + interval),
        ];
        for (age, _) in marks
            .into_iter()
            .filter(|it| it.1 && it.0 > 0.0 && law.is_some())
        {
            for (is_squared, degree) in (0..4).flat_map(|degree| [(false, degree), (true, degree)])
            {
                let exponent = least + TOOTH[2] * f64::from(degree + u32::from(is_squared));
                if exponent <= depth {
                    exponents.push(exponent);
                    teeth.push(Tooth {
                        age: (1.0 - SLACK) * age,
                        is_squared,
                        degree,
                    });
                }
            }
        }
        exponents.extend((unit.waits && !unit.is_monitored).then_some(0.0));
        let mut lane = Self {
            unit,
            oldest,
            per_life: (slope >= 1.0).then(|| life.recip()),
            top: 1.0,
            polynomials,
            teeth,
            interval,
            sizes: exponents.iter().map(|own| (-0.5 * own).exp()).collect(),
            exponents,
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

    fn is_hidden(&self) -> bool {
        self.unit.lifetime.is_some() && !self.unit.is_monitored
    }

    pub fn layout(&self) -> Layout {
        let hazards = f64::from(self.unit.lifetime.is_some()) + f64::from(self.is_hidden());
        Layout {
            new: self.state(0.0, 0.0),
            columns: self.sizes.len() + 4 + self.teeth.len(),
            work: hazards * HAZARD_WORK + (25 * self.sizes.len() + 200) as f64,
            is_law: false,
            exponents: self.exponents.clone(),
            phased: self.polynomials..self.polynomials + self.teeth.len(),
        }
    }

    /// The stiffness that its functions add in a unit of time.
    pub fn pace(&self) -> f64 {
        (self.polynomials - 1) as f64 / self.oldest.min(MIDDLE * self.unit.age_at(1.0)).max(1e-300)
    }

    /// The times at which the functions of a unit that is new then jump, `since` a stop.
    pub fn jumps(&self, since: f64) -> impl Iterator<Item = f64> {
        let plain = self
            .teeth
            .iter()
            .filter(|it| !it.is_squared && it.degree == 0);
        plain.map(move |tooth| (-since - tooth.age).rem_euclid(self.interval))
    }

    /// Gives `put` each function but the constant, for working units of these `ages`, with these
    /// cumulative hazards, at these times `since` a stop.
    #[inline(always)]
    fn functions<const N: usize>(
        &self,
        [ages, gathered, since]: [Wide<N>; 3],
        mut put: impl FnMut(usize, Wide<N>),
    ) {
        let x = Wide::from_fn(|n| self.place(ages.0[n], gathered.0[n]));
        let (mut before, mut now) = (Wide::ONE, x);
        for k in 1..self.polynomials {
            put(k, now * self.sizes[k]);
            (before, now) = (now, x * now * 2.0 + before * -1.0);
        }
        let (born, per_interval) = (since + ages * -1.0, self.interval.recip());
        for (k, tooth) in (self.polynomials..).zip(&self.teeth) {
            let saw = Wide::from_fn(|n| {
                let phase = (born.0[n] + tooth.age) * per_interval;
                2.0 * (phase - phase.floor()) - 1.0
            });
            let value = if tooth.is_squared { saw * saw } else { saw };
            put(k, value * x.power(tooth.degree) * self.sizes[k]);
        }
    }

    fn state(&self, age: f64, since: f64) -> Vec<f64> {
        let mut state = vec![0.0; self.sizes.len() + 3];
        self.set(age, 1.0, since, &mut state);
        state
    }

    /// Sets the state of a unit of this `age` that works with the chance `working`.
    #[inline(always)]
    pub fn set(&self, age: f64, working: f64, since: f64, state: &mut [f64]) {
        let gathered = if age > 0.0 {
            self.unit.hazards(age).0
        } else {
            0.0
        };
        let (functions, exact) = state.split_at_mut(self.sizes.len());
        functions[self.sizes.len() - 1] = 1.0 - working;
        functions[0] = 1.0;
        let at = [age, gathered, since].map(|value| Wide([value]));
        self.functions(at, |k, value| functions[k] = working * value.0[0]);
        exact.copy_from_slice(&[age, gathered, working]);
    }

    /// About the state of a unit that is older than this `share` of those in place.
    pub fn at_quantile(&self, share: f64, since: f64) -> Vec<f64> {
        let slope = self
            .unit
            .lifetime
            .map_or(1.0, |law| law.slope_and_centre().0);
        let by_failures = self.unit.age_at(-(-share).ln_1p() / slope.min(1.0));
        self.state(by_failures.min(share * self.oldest.min(f64::MAX)), since)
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

    /// Sets the factors at a block of nodes under this age `limit`, and then the sawtooth functions
    /// of a new unit. Those of a monitored unit are over its u, whose logarithm is returned.
    #[inline(always)]
    pub fn find(&self, own: Age, limit: f64, at: &Times, out: &mut [Block]) -> Block {
        let ages = at.times + Wide([own.age; _]);
        let hazards = ages.0.map(|age| self.unit.hazards(age));
        let gathered = Wide(hazards.map(|both| both.0));
        let lasts = Wide([own.gathered; _]) + gathered * -1.0;
        let working = match self.is_hidden() {
            true => Wide(lasts.0.map(|log| own.working * log.exp())),
            false => Block::ONE,
        };
        let failed = Block::ONE + working * -1.0;
        let dues = [false, true].map(|planned| self.due(limit, planned));
        let due = Block::from_fn(|n| {
            f64::from(
                ages.0[n]
                    >= if at.planned.0[n] > 0.0 {
                        dues[1]
                    } else {
                        dues[0]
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
        let (stepped, rest) = out[1..].split_at_mut(self.sizes.len());
        stepped[self.sizes.len() - 1] = failed + overdue * -1.0;
        stepped[0] = Block::ONE;
        rest[..3].copy_from_slice(&[preventive, overdue, failed]);
        self.functions(
            [ages, gathered, at.since],
            #[inline(always)]
            |k, value| stepped[k] = kept * value,
        );
        self.functions(
            [Block::ZERO, Block::ZERO, at.since],
            #[inline(always)]
            |k, value| {
                stepped[k] = stepped[k] + renewed * value;
                if k >= self.polynomials {
                    rest[3 + k - self.polynomials] = value;
                }
            },
        );
        if is_watched { lasts } else { Block::ZERO }
    }

    /// Whether its threshold lies inside its range, and so has a slope.
    pub fn has_slope(&self) -> bool {
        self.unit.threshold > 0.0 && self.unit.threshold < self.unit.limit
    }

    /// Sets `density` times the factors of a unit that a visit keeps just below its threshold, less
    /// those of one that it replaces there.
    pub fn contrast(&self, density: Block, at: &Times, out: &mut [Block]) {
        let age = (1.0 - 2.0 * SLACK) * self.unit.threshold;
        let [ages, gathered] = [age, self.unit.hazards(age).0].map(|value| Wide([value; _]));
        self.functions([ages, gathered, at.since], |k, value| {
            out[1 + k] = density * value
        });
        self.functions([Block::ZERO, Block::ZERO, at.since], |k, value| {
            out[1 + k] = out[1 + k] + density * value * -1.0;
        });
        out[1 + self.sizes.len()] = density * -1.0;
    }
}
