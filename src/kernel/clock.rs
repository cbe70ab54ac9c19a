//! The schedule as a lane of the product, whose state is its phase: the share of the interval that has passed.
//!
//! A calendar fires at a time that no fixed rule can follow, so its factors are taken in weak
//! form. With the rule's Lagrange polynomials ℓ_q and weights w_q, and a time θ left,
//!
//! (K_q φ)(s) = ∫ ℓ_q(t) φ(s + t) dt / w_q over t < θ, and d_q(s) = ℓ_q(θ) / w_q.
//!
//! That is exact where the other lanes' product is a polynomial of the rule's degree.

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, Array3};

use super::{AgedUnit, Fleet, Lane, Prices, TimeRule};
use crate::numerics::dense::{self, product};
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

#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    pub interval: f64,
    pub cost: f64,
    pub timing: Timing,
}

impl Clock {
    fn prices(&self) -> Prices {
        Prices {
            caused: self.cost,
            forced: self.cost,
            ..Prices::NONE
        }
    }

    /// The schedule as a lane with an exact state, the time since it last started.
    pub(super) fn as_unit(&self) -> AgedUnit {
        AgedUnit {
            lifetime: None,
            threshold: match self.timing {
                Timing::Calendar => f64::INFINITY,
                _ => 0.0,
            },
            limit: self.interval,
            prices: self.prices(),
            is_monitored: false,
            waits: false,
            plans_stops: true,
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

    pub(super) fn lane(&self, fleet: &Fleet, rule: &TimeRule, accuracy: Accuracy) -> Lane {
        let nodes = rule.times.len();
        let scalar = |survival: &dyn Fn(usize) -> f64, passage: &dyn Fn(usize) -> f64| {
            let step = Array3::from_shape_fn((nodes, 1, 1), |(node, ..)| survival(node));
            let passage = Array2::from_shape_fn((nodes, 1), |(node, _)| passage(node));
            Lane::of_clock(self.prices(), vec![1.0], vec![0.0], step, passage)
        };
        match self.timing {
            Timing::Restart => {
                let fires = |node: usize| node + 1 == nodes && rule.span.end >= rule.interval;
                scalar(&|_| 1.0, &|node| f64::from(fires(node)) / rule.width(node))
            }
            Timing::Memoryless => {
                let waiting = |node: usize| (-rule.times[node] / rule.interval).exp();
                scalar(&waiting, &|node| waiting(node) / rule.interval)
            }
            Timing::Calendar => {
                PhaseGrid::new(fleet, self.interval, accuracy).lane(self.prices(), rule)
            }
        }
    }

    /// The exponents of its lane.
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
