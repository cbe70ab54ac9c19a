//! G and H of a unit that wears, as tables on its clock with cubics between their points.
//!
//! The features of a gamma process are evenly wide in the root of its shape, so the points are too.

use ndarray::{Array2, ArrayView1};

use super::law::Worn;
use crate::numerics::Accuracy;
use crate::numerics::gamma::crossing;

/// Keeps the root smooth at the shape 0.
const OFFSET: f64 = 0.05;
/// A cubic's error is at most about this share of the fourth difference of its points.
const CUBIC_ERROR: f64 = 1.0 / 24.0;
/// The cells of an axis at first, and their most in one and in two dimensions.
const FIRST_CELLS: usize = 24;
const MOST_CELLS: (usize, usize) = (4096, 768);

#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    high: f64,
    first_root: f64,
    cells_per_root: f64,
    cells: usize,
}

/// The first of the four points around a shape, and their weights in the value and in its slope.
struct Stencil {
    first: usize,
    value: [f64; 4],
    slope: [f64; 4],
}

impl Axis {
    fn new(low: f64, high: f64, cells: usize) -> Self {
        let high = high.max(low + 1e-6 * (low + OFFSET));
        let first_root = (low + OFFSET).sqrt();
        Self {
            low,
            high,
            first_root,
            cells_per_root: cells as f64 / ((high + OFFSET).sqrt() - first_root),
            cells,
        }
    }

    fn points(&self) -> Vec<f64> {
        let root = |k: usize| self.first_root + k as f64 / self.cells_per_root;
        let point = |k| (root(k).powi(2) - OFFSET).max(self.low);
        (0..=self.cells).map(point).collect()
    }

    /// An axis on which an `error` falls to `target`, if this one is too coarse and can be refined.
    fn refined(&self, error: f64, target: f64, most: usize) -> Option<Self> {
        let cells = (1.1 * self.cells as f64 * (error / target).powf(0.25)) as usize;
        (error > target && self.cells < most)
            .then(|| Self::new(self.low, self.high, cells.min(most)))
    }

    /// Below the axis a table is flat.
    #[inline]
    fn stencil(&self, shape: f64) -> Stencil {
        let root = (shape.max(self.low) + OFFSET).sqrt();
        let place = (root - self.first_root) * self.cells_per_root;
        let first = (place as usize).clamp(1, self.cells - 2) - 1;
        let x = place - first as f64;
        let (a, b, c, d) = (x, x - 1.0, x - 2.0, x - 3.0);
        let (ab, cd) = (a * b, c * d);
        let pace = f64::from(shape >= self.low) * self.cells_per_root / (12.0 * root);
        Stencil {
            first,
            value: [-b * cd, 3.0 * a * cd, -3.0 * ab * d, ab * c].map(|w| w * (1.0 / 6.0)),
            slope: [
                -(cd + b * (c + d)),
                3.0 * (cd + a * (c + d)),
                -3.0 * (ab + d * (a + b)),
                ab + c * (a + b),
            ]
            .map(|w| w * pace),
        }
    }
}

#[inline]
fn dot(weights: &[f64; 4], values: &[f64]) -> f64 {
    (weights[0] * values[0] + weights[1] * values[1])
        + (weights[2] * values[2] + weights[3] * values[3])
}

fn cubic_error(values: ArrayView1<f64>) -> f64 {
    let fourth = |v: ArrayView1<f64>| (v[0] + v[4] - 4.0 * (v[1] + v[3]) + 6.0 * v[2]).abs();
    CUBIC_ERROR
        * values
            .windows(5)
            .into_iter()
            .map(fourth)
            .fold(0.0, f64::max)
}

/// The shapes between which a falling `chance` differs by more than `cut` from both 1 and 0.
fn fall(chance: impl Fn(f64) -> f64, cut: f64, guess: f64) -> (f64, f64) {
    /// More than the precision of [`crossing`].
    const MARGIN: f64 = 0.998;
    let reaches = |value: f64| crossing(|shape| -chance(shape), -value, guess);
    (MARGIN * reaches(1.0 - cut.max(1e-13)), reaches(cut))
}

/// A chance that falls with the clock.
struct Curve {
    axis: Axis,
    /// The chance below the axis.
    before: f64,
    values: Vec<f64>,
    error: f64,
}

impl Curve {
    /// For a chance that falls between `low` and `high`, and is wanted from `today` on.
    fn new(chance: impl Fn(f64) -> f64, (low, high): (f64, f64), today: f64, target: f64) -> Self {
        let before = if today < low { 1.0 } else { chance(today) };
        let mut axis = Axis::new(low.max(today), high, FIRST_CELLS);
        loop {
            let values: Vec<f64> = axis.points().into_iter().map(&chance).collect();
            let error = cubic_error(ArrayView1::from(&values));
            match axis.refined(error, target, MOST_CELLS.0) {
                Some(finer) => axis = finer,
                None => {
                    return Self {
                        axis,
                        before,
                        values,
                        error,
                    };
                }
            }
        }
    }

    #[inline]
    fn at(&self, shape: f64) -> (f64, f64) {
        if shape <= self.axis.low {
            return (self.before, 0.0);
        }
        if shape > self.axis.high {
            return (0.0, 0.0);
        }
        let stencil = self.axis.stencil(shape);
        let values = &self.values[stencil.first..][..4];
        (dot(&stencil.value, values), dot(&stencil.slope, values))
    }
}

/// H, by the clock at the last inspection and its gain since.
struct Surface {
    inspected: Axis,
    gained: Axis,
    /// The gains of one inspection are adjacent.
    values: Vec<f64>,
    error: f64,
}

impl Surface {
    fn new(worn: &Worn, inspected: (f64, f64), gained: (f64, f64), target: f64) -> Self {
        let accuracy = Accuracy::from_digits(1.0 - target.log10());
        let mut axes = [gained, inspected].map(|(low, high)| Axis::new(low, high, FIRST_CELLS));
        loop {
            let [gains, clocks] = axes.map(|axis| axis.points());
            let values: Array2<f64> = worn.on_clock.survivals(&clocks, &gains, accuracy);
            let errors = [0, 1].map(|along| {
                let lines = values.lanes(ndarray::Axis(along)).into_iter();
                lines.map(cubic_error).fold(0.0, f64::max)
            });
            let finer = [0, 1].map(|k| axes[k].refined(errors[k], target / 2.0, MOST_CELLS.1));
            if finer.iter().all(Option::is_none) {
                return Self {
                    gained: axes[0],
                    inspected: axes[1],
                    values: values.t().iter().copied().collect(),
                    error: errors[0] + errors[1] + accuracy.error(),
                };
            }
            axes = [0, 1].map(|k| finer[k].unwrap_or(axes[k]));
        }
    }

    #[inline]
    fn at(&self, inspected: f64, gained: f64) -> (f64, f64) {
        if gained > self.gained.high || inspected > self.inspected.high {
            return (0.0, 0.0);
        }
        let (across, along) = (
            self.inspected.stencil(inspected),
            self.gained.stencil(gained),
        );
        let width = self.gained.cells + 1;
        let mut values = [0.0; 4];
        for (row, weight) in (across.first..).zip(across.value) {
            let row = &self.values[row * width + along.first..][..4];
            for (value, own) in values.iter_mut().zip(row) {
                *value += weight * own;
            }
        }
        (dot(&along.value, &values), dot(&along.slope, &values))
    }
}

pub(super) struct Tables {
    /// H for a unit that no inspection can have replaced.
    working: Curve,
    kept: Option<Curve>,
    /// H for inspections from the given clock on, where they matter.
    inspected: Option<(f64, Surface)>,
    /// About the largest error of a chance, given what is known of the unit.
    pub error: f64,
}

impl Tables {
    /// Aims for the error `target`. No inspection comes after the clock `reach`.
    pub fn new(worn: &Worn, reach: f64, target: f64) -> Self {
        let (today, known) = worn.last_seen;
        let (limits, target) = (worn.on_clock.limits, target * known);
        let (cut, guess) = (target / 16.0, limits.limit() + 1.0);
        let ends = fall(|clock| worn.working(clock), cut, guess);
        let working = Curve::new(|clock| worn.working(clock), ends, today, target);
        let (mut kept, mut inspected) = (None, None);
        if worn.below_threshold {
            let (first, last) = fall(|clock| worn.kept(clock), cut, guess);
            let clocks = (first.max(today), last);
            kept = Some(Curve::new(
                |clock| worn.kept(clock),
                (first, last),
                today,
                target,
            ));
            if limits.gap > 0.0 && clocks.0 < last.min(reach) {
                let least_gain = fall(|gain| worn.on_clock.below(gain, limits.gap), cut, guess).0;
                let reach = reach * (1.0 + 1e-6);
                let gains = (least_gain, (ends.1.min(reach) - clocks.0).max(0.0));
                // Within its reach the unit may be unable to cross the gap.
                let gains = (gains.0.min(gains.1), gains.1);
                let surface = Surface::new(worn, (clocks.0, last.min(reach)), gains, target);
                inspected = Some((first, surface));
            }
        }
        let errors = [
            working.error,
            kept.as_ref().map_or(0.0, |curve| curve.error),
            inspected.as_ref().map_or(0.0, |pair| pair.1.error),
        ];
        Self {
            working,
            kept,
            inspected,
            error: (errors.into_iter().fold(0.0, f64::max) + cut) / known,
        }
    }

    /// G: the chance of being below the preventive threshold at `clock`.
    #[inline]
    pub fn kept(&self, clock: f64) -> f64 {
        self.kept.as_ref().map_or(0.0, |curve| curve.at(clock).0)
    }

    /// H and its slope: the chance of being kept at the clock `inspected`, which is 0 for a unit
    /// that was not inspected, and of working at `clock`.
    #[inline]
    pub fn working(&self, inspected: f64, clock: f64) -> (f64, f64) {
        match &self.inspected {
            Some((first, surface)) if inspected > *first => {
                surface.at(inspected, clock - inspected)
            }
            _ => self.working.at(clock),
        }
    }
}

#[test]
fn the_tables_are_within_their_error() {
    use super::law::Law;
    use crate::model::{Component, Costs, Start, Wear};
    for (limit, threshold, spread) in [
        (0.01, 0.5, 0.0),
        (7.0, 0.999, 0.0),
        (40.0, 0.6, 0.3),
        (900.0, 0.8, 0.0),
    ] {
        let wear = Wear::new(1.0, limit).unwrap().with_rate_spread(spread);
        let unit = Component::new(wear.unwrap(), 1.0, Costs::new(2.0, 1.0).unwrap()).unwrap();
        let unit = unit.with_preventive_threshold(threshold).unwrap();
        let Ok(Law::Wear(worn)) = Law::new(&unit, Start::default()) else {
            panic!("it wears");
        };
        let tables = Tables::new(&worn, f64::INFINITY, 1e-6);
        assert!(tables.error < 2e-6, "{limit}: {}", tables.error);
        let shapes: Vec<f64> = (0..60)
            .map(|k| (limit + 1.0) * (f64::from(k) / 41.0).powi(2))
            .collect();
        let exact = worn
            .on_clock
            .survivals(&shapes, &shapes, Accuracy::from_digits(12.0));
        for ((gain, at), exact) in exact.indexed_iter() {
            let error = tables.working(shapes[at], shapes[at] + shapes[gain]).0 - exact;
            assert!(
                error.abs() <= tables.error,
                "{limit}, {at}, {gain}: {error}"
            );
            assert!((tables.kept(shapes[at]) - worn.kept(shapes[at])).abs() <= tables.error);
        }
    }
}
