//! The schedule as a lane, whose state is its phase: the share of the interval that has passed.
//!
//! A calendar fires at a time that no fixed rule can follow, so its factors are taken in weak
//! form. With the rule's Lagrange polynomials ℓ_q and weights w_q, and a time θ left,
//!
//! (K_q φ)(s) = ∫ ℓ_q(t) φ(s + t) dt / w_q over t < θ, and d_q(s) = ℓ_q(θ) / w_q.
//!
//! That is exact where the other lanes' product is a polynomial of the rule's degree.

use std::f64::consts::{FRAC_PI_2, TAU};

use ndarray::{Array2, Array3};

use super::{Fleet, Lane, Prices, TimeRule};
use crate::numerics::dense::{self, add_scaled, combine_rows, product};
use crate::numerics::rule::legendre;
use crate::numerics::{Accuracy, Rule};

/// When scheduled visits come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timing {
    /// At whole multiples of the interval.
    Calendar,
    /// An interval after the last visit of any kind.
    Restart,
    /// At random, once an interval on average. That stands for a calendar whose visits lie so far
    /// apart that the fleet forgets one long before the next.
    Memoryless,
}

/// How a calendar's phase is represented.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// By its law, on a grid.
    Gridded,
    /// By its exact value, through a few harmonics. The lane is then a clock that never fires, and
    /// a [`Window`] gives its u and d in each state.
    Exact,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    pub interval: f64,
    pub cost: f64,
    pub timing: Timing,
}

impl Clock {
    /// The harmonics of an exact phase, and their period in intervals. A period above 1 lets a
    /// function of the phase differ at its two ends.
    pub const HARMONICS: usize = 6;
    pub const PERIOD: f64 = 1.5;

    pub fn prices(&self) -> Prices {
        Prices {
            caused: self.cost,
            ..Prices::NONE
        }
    }

    /// The rate of scheduled visits that come at random.
    pub(super) fn hazard(&self) -> f64 {
        f64::from(self.timing == Timing::Memoryless) / self.interval
    }

    /// The longest wait for a scheduled visit.
    pub(super) fn latest(&self) -> f64 {
        self.interval / f64::from(self.timing != Timing::Memoryless)
    }

    /// The coordinates of an exact phase: 1, then the cosine and the sine of each harmonic.
    pub fn harmonics(phase: f64) -> impl Iterator<Item = f64> {
        let (sin, cos) = (TAU * phase / Self::PERIOD).sin_cos();
        let turned = move |&[c, s]: &[f64; 2]| Some([c * cos - s * sin, s * cos + c * sin]);
        let pairs = std::iter::successors(Some([cos, sin]), turned);
        std::iter::once(1.0).chain(pairs.take(Self::HARMONICS).flatten())
    }

    /// The phase that has these coordinates.
    pub fn phase(harmonics: &[f64]) -> f64 {
        let turns = (harmonics[2].atan2(harmonics[1]) / TAU + 0.1).rem_euclid(1.0) - 0.1;
        (turns * Self::PERIOD).clamp(0.0, 1.0)
    }

    pub(super) fn lane(
        &self,
        fleet: &Fleet,
        rule: &TimeRule,
        accuracy: Accuracy,
        phase: Phase,
    ) -> Lane {
        let nodes = rule.times.len();
        let scalar = |survival: &dyn Fn(usize) -> f64, passage: &dyn Fn(usize) -> f64| {
            let step = Array3::from_shape_fn((nodes, 1, 1), |(node, ..)| survival(node));
            let passage = Array2::from_shape_fn((nodes, 1), |(node, _)| passage(node));
            Lane::of_clock(self.prices(), vec![1.0], vec![0.0], step, passage)
        };
        match (self.timing, phase) {
            (Timing::Restart, _) => {
                let fires = |node: usize| node + 1 == nodes && rule.span.end >= rule.interval;
                scalar(&|_| 1.0, &|node| f64::from(fires(node)) / rule.width(node))
            }
            (Timing::Memoryless, _) => {
                let waiting = |node: usize| (-rule.times[node] / rule.interval).exp();
                scalar(&waiting, &|node| waiting(node) / rule.interval)
            }
            (Timing::Calendar, Phase::Exact) => self.running(rule),
            (Timing::Calendar, Phase::Gridded) => {
                PhaseGrid::new(fleet, self.interval, accuracy).lane(self.prices(), rule)
            }
        }
    }

    /// The lane in which time turns each harmonic.
    fn running(&self, rule: &TimeRule) -> Lane {
        let (nodes, rank) = (rule.times.len(), 2 * Self::HARMONICS + 1);
        let mut step = Array3::zeros((nodes, rank, rank));
        for (mut step, time) in step.outer_iter_mut().zip(&rule.times) {
            let turn: Vec<f64> = Self::harmonics(time / rule.interval).collect();
            step[(0, 0)] = 1.0;
            for k in (1..rank).step_by(2) {
                (step[(k, k)], step[(k + 1, k + 1)]) = (turn[k], turn[k]);
                (step[(k, k + 1)], step[(k + 1, k)]) = (turn[k + 1], -turn[k + 1]);
            }
        }
        let (new, passage) = (Self::harmonics(0.0).collect(), Array2::zeros((nodes, rank)));
        Lane::of_clock(self.prices(), new, vec![0.0; rank], step, passage)
    }

    /// The exponents of the lane that [`Phase::Gridded`] gives.
    pub fn exponents(&self, fleet: &Fleet, accuracy: Accuracy) -> Vec<f64> {
        match self.timing {
            Timing::Calendar => PhaseGrid::new(fleet, self.interval, accuracy).exponents(),
            _ => vec![0.0],
        }
    }
}

/// Radau points of the phase, with 0 among them, in a variable v of [0, 1].
///
/// The functions are 1 and (Pₖ₋₁ + Pₖ) √(k / 2), which vanish at 0 and are orthonormal with the
/// weight 1 / v. So the atom of π at 0 is exact, and its density is integrated to twice the degree.
struct PhaseGrid {
    count: usize,
    /// Whether the phase is sin²(πv / 2), for lives that are singular at age 0; else it is v.
    is_graded: bool,
    accuracy: Accuracy,
}

impl PhaseGrid {
    // Tuned against the errors on the reference schedules and on seeded random ones.
    /// The points for each degree that a function of the time left has.
    const PER_DEGREE: f64 = 0.6;
    /// The factor on the points that a singular life calls for.
    const GRADED: f64 = 0.7;
    /// The exponent of the last coordinate, as a share of the resolution's.
    const LAST_EXPONENT: f64 = 0.7;

    fn new(fleet: &Fleet, interval: f64, accuracy: Accuracy) -> Self {
        let (span, degree) = TimeRule::resolution(fleet, interval, accuracy.plus(1.0));
        let mut count = Self::PER_DEGREE * degree as f64 + 1.0;
        if span.grading > 1 {
            // The error then falls only like count^(−4 (power + 1)).
            let power = 1.0 / fleet.most(|unit| unit.life.power().recip());
            count = count.max(Self::GRADED * (accuracy.0 / (4.0 * (power + 1.0))).exp());
        }
        Self {
            count: count.ceil() as usize,
            is_graded: span.grading > 1,
            accuracy,
        }
    }

    fn exponents(&self) -> Vec<f64> {
        let exponent = |k: usize| {
            Self::LAST_EXPONENT * self.accuracy.0 * (k as f64 / self.count as f64).powi(2)
        };
        (0..self.count).map(exponent).collect()
    }

    fn phase(&self, v: f64) -> f64 {
        if self.is_graded {
            (FRAC_PI_2 * v).sin().powi(2)
        } else {
            v
        }
    }

    fn place(&self, phase: f64) -> f64 {
        let phase = phase.min(1.0);
        if self.is_graded {
            phase.sqrt().asin() / FRAC_PI_2
        } else {
            phase
        }
    }

    fn functions(v: f64, out: &mut [f64]) {
        let mut before = 0.0;
        for (k, (out, now)) in out.iter_mut().zip(legendre(2.0 * v - 1.0)).enumerate() {
            *out = if k == 0 {
                1.0
            } else {
                (before + now) * (k as f64 / 2.0).sqrt()
            };
            before = now;
        }
    }

    fn lane(&self, prices: Prices, rule: &TimeRule) -> Lane {
        let (count, nodes) = (self.count, rule.times.len());
        let points: Vec<(f64, f64)> = Rule::radau(count).on(1.0, 0.0).collect();
        let inner = Rule::gauss(if self.is_graded {
            2 * (nodes + count)
        } else {
            (nodes + count) / 2 + 1
        });
        // At each point: K_q φ_k for every q and k, and then every d_q.
        let mut values = Array2::zeros((count, nodes * (count + 1)));
        // From values at the points to coordinates.
        let mut analysis = Array2::zeros((count, count));
        let (mut lagrange, mut later) = (
            Array2::zeros((inner.nodes.len(), nodes)),
            Array2::zeros((inner.nodes.len(), count)),
        );
        let rows = dense::flat_mut(&mut values).chunks_mut(nodes * (count + 1));
        for ((row, &(v, weight)), mut column) in rows.zip(&points).zip(analysis.rows_mut()) {
            let (phase, left) = (self.phase(v), self.phase(1.0 - v) * rule.interval);
            let reach = rule.span.place(left).min(1.0);
            let both = (dense::flat_mut(&mut lagrange).chunks_mut(nodes))
                .zip(dense::flat_mut(&mut later).chunks_mut(count));
            for ((lagrange, later), (x, weight)) in both.zip(inner.on(0.0, 1.0)) {
                // The phase's own grading also takes the roots at both ends of this integral.
                let slope = if self.is_graded {
                    FRAC_PI_2 * (2.0 * FRAC_PI_2 * x).sin()
                } else {
                    1.0
                };
                let w = reach * self.phase(x);
                rule.rule.interpolation(w, lagrange);
                (lagrange.iter_mut().zip(&rule.rule.weights))
                    .for_each(|(value, own)| *value *= reach * slope * weight / own);
                Self::functions(
                    self.place(phase + rule.span.point(w) / rule.interval),
                    later,
                );
            }
            let (steps, fires) = row.split_at_mut(nodes * count);
            steps.copy_from_slice(dense::flat(&product(lagrange.t(), later.view())));
            firing(rule, left, fires);
            if let Some(column) = column.as_slice_mut().filter(|_| v > 0.0) {
                Self::functions(v, column);
                dense::scale(column, -weight / v);
                column[0] = 0.0;
            }
        }
        // The last point is the phase 0, which the other coordinates are taken against.
        let mut at_zero = -analysis.sum_axis(ndarray::Axis(0));
        at_zero[0] = 1.0;
        analysis.row_mut(count - 1).assign(&at_zero);
        let both = product(analysis.t(), values.view());
        let step = Array3::from_shape_fn((nodes, count, count), |(q, from, to)| {
            both[(from, q * count + to)]
        });
        let passage =
            Array2::from_shape_fn((nodes, count), |(q, from)| both[(from, nodes * count + q)]);
        let new = (0..count).map(|k| f64::from(k == 0)).collect();
        Lane::of_clock(prices, new, self.exponents(), step, passage)
    }
}

/// d at every node, for a calendar that fires after the time `left`.
fn firing(rule: &TimeRule, left: f64, out: &mut [f64]) {
    if left > rule.span.end {
        return out.fill(0.0);
    }
    rule.rule.interpolation(rule.span.place(left), out);
    (out.iter_mut().enumerate()).for_each(|(node, value)| *value /= rule.width(node));
}

/// The u and d of a calendar at an exact phase.
pub(crate) struct Window {
    /// Pₖ at the nodes, a row for each k.
    polynomials: Vec<f64>,
}

impl Window {
    pub fn new(rule: &TimeRule) -> Self {
        let nodes = rule.times.len();
        let mut polynomials = vec![0.0; nodes * nodes];
        for (q, w) in rule.rule.nodes.iter().enumerate() {
            for (k, value) in legendre(2.0 * w - 1.0).take(nodes).enumerate() {
                polynomials[k * nodes + q] = value;
            }
        }
        Self { polynomials }
    }

    /// The work of [`Self::open`], which is a pass over memory.
    pub fn work(nodes: usize) -> f64 {
        8.0 * (nodes as f64).powi(2)
    }

    /// u_q = ∫ ℓ_q / w_q up to the time `left`, from the Legendre series of ℓ_q.
    #[inline(always)]
    pub fn open(&self, rule: &TimeRule, left: f64, survival: &mut [f64]) {
        if left >= rule.span.end {
            return survival.fill(1.0);
        }
        let values: Vec<f64> = legendre(2.0 * rule.span.place(left) - 1.0)
            .take(survival.len() + 1)
            .collect();
        let mut integrals: Vec<f64> = values[1..].iter().map(|value| value / 2.0).collect();
        integrals[0] += 0.5;
        add_scaled(&mut integrals[1..], -0.5, &values);
        combine_rows(survival, &integrals, &self.polynomials);
    }

    /// d at every node.
    pub fn fires(rule: &TimeRule, left: f64, passage: &mut [f64]) {
        firing(rule, left, passage);
    }
}
