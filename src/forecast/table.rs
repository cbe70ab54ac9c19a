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
const MOST_CELLS: (usize, usize) = (4096, 512);

#[derive(Clone, Copy)]
struct ShapeGrid {
    low: f64,
    high: f64,
    first_root: f64,
    cells_per_root: f64,
    cells: usize,
}

/// The first of the four points around a shape, the cells from there, and their slope in the shape.
struct Stencil {
    first: usize,
    place: f64,
    pace: f64,
}

impl ShapeGrid {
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

    /// For a shape on the axis.
    #[inline(always)]
    fn stencil(&self, shape: f64) -> Stencil {
        let root = (shape + OFFSET).sqrt();
        let place = (root - self.first_root) * self.cells_per_root;
        let first = (place as i32 - 1).max(0).min(self.cells as i32 - 3);
        Stencil {
            first: first as usize,
            place: place - f64::from(first),
            pace: 0.5 * self.cells_per_root / root,
        }
    }
}

impl Stencil {
    /// The cubic through the four values, and its slope in the shape.
    #[inline(always)]
    fn cubic(&self, values: [f64; 4]) -> (f64, f64) {
        let (x, [a, b, c, d]) = (self.place, values);
        let third = (d - a + 3.0 * (b - c)) * (1.0 / 6.0);
        let second = 0.5 * (a + c) - b - 3.0 * third;
        let first = b - a - second - third;
        let value = a + x * first + x * x * (second + x * third);
        (
            value,
            self.pace * (first + x * (2.0 * second + 3.0 * x * third)),
        )
    }

    /// The weight of each value in that cubic.
    fn weights(&self) -> [f64; 4] {
        let [a, b, c, d] = [
            self.place,
            self.place - 1.0,
            self.place - 2.0,
            self.place - 3.0,
        ];
        [
            -b * c * d * (1.0 / 6.0),
            0.5 * a * c * d,
            -0.5 * a * b * d,
            a * b * c * (1.0 / 6.0),
        ]
    }
}

#[inline(always)]
fn four(values: &[f64], first: usize) -> [f64; 4] {
    let values = &values[first..first + 4];
    [values[0], values[1], values[2], values[3]]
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
    axis: ShapeGrid,
    /// The chance below the axis.
    before: f64,
    values: Vec<f64>,
    error: f64,
}

impl Curve {
    /// For a chance that falls between `low` and `high`, and is wanted from `today` on.
    fn new(chance: impl Fn(f64) -> f64, (low, high): (f64, f64), today: f64, target: f64) -> Self {
        let before = if today < low { 1.0 } else { chance(today) };
        let mut axis = ShapeGrid::new(low.max(today), high, FIRST_CELLS);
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

    #[inline(always)]
    fn at(&self, shape: f64) -> (f64, f64) {
        if shape <= self.axis.low {
            return (self.before, 0.0);
        }
        if shape > self.axis.high {
            return (0.0, 0.0);
        }
        let stencil = self.axis.stencil(shape);
        stencil.cubic(four(&self.values, stencil.first))
    }
}

/// The last inspection of a unit, as the rows of H around it. The default is none that matters.
#[derive(Clone, Copy, Default)]
pub(super) struct Inspection {
    clock: f64,
    first: usize,
    weights: [f64; 4],
    /// H just after it.
    kept: f64,
}

/// H, by the clock at the last inspection and its gain since.
struct Surface {
    inspected: ShapeGrid,
    gained: ShapeGrid,
    /// The gains of one inspection are adjacent.
    values: Vec<f64>,
    error: f64,
}

impl Surface {
    fn new(
        worn: &Worn,
        inspected: (f64, f64),
        gained: (f64, f64),
        target: f64,
        most: usize,
    ) -> Self {
        let accuracy = Accuracy::from_digits(1.0 - target.log10());
        let mut axes =
            [gained, inspected].map(|(low, high)| ShapeGrid::new(low, high, FIRST_CELLS));
        loop {
            let [gains, clocks] = axes.map(|axis| axis.points());
            let values: Array2<f64> = worn.on_clock.survivals(&clocks, &gains, accuracy);
            let errors = [0, 1].map(|along| {
                let lines = values.lanes(ndarray::Axis(along)).into_iter();
                lines.map(cubic_error).fold(0.0, f64::max)
            });
            let finer =
                [0, 1].map(|k| axes[k].refined(errors[k], target / 2.0, most.min(MOST_CELLS.1)));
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

    fn inspection(&self, clock: f64) -> Inspection {
        let stencil = self
            .inspected
            .stencil(clock.clamp(self.inspected.low, self.inspected.high));
        let mut inspection = Inspection {
            clock,
            first: stencil.first * (self.gained.cells + 1),
            weights: stencil.weights(),
            kept: 0.0,
        };
        inspection.kept = self.row(&inspection, 0)[0];
        inspection
    }

    /// Four adjacent values of H after an inspection.
    #[inline(always)]
    fn row(&self, inspection: &Inspection, first: usize) -> [f64; 4] {
        let mut values = [0.0; 4];
        for row in 0..4 {
            let own = four(
                &self.values,
                inspection.first + row * (self.gained.cells + 1) + first,
            );
            for column in 0..4 {
                values[column] += inspection.weights[row] * own[column];
            }
        }
        values
    }

    #[inline(always)]
    fn at(&self, inspection: &Inspection, clock: f64) -> (f64, f64) {
        let gained = clock - inspection.clock;
        if gained <= self.gained.low {
            return (inspection.kept, 0.0);
        }
        if gained > self.gained.high {
            return (0.0, 0.0);
        }
        let stencil = self.gained.stencil(gained);
        stencil.cubic(self.row(inspection, stencil.first))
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
    /// Aims for the error `target`, with `most` cells along a side of H.
    /// No inspection comes after the clock `reach`.
    pub fn new(worn: &Worn, reach: f64, target: f64, most: usize) -> Self {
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
                let surface = Surface::new(worn, (clocks.0, last.min(reach)), gains, target, most);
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

    /// An inspection at `clock`.
    #[inline]
    pub fn inspection(&self, clock: f64) -> Inspection {
        match &self.inspected {
            Some((first, surface)) if clock > *first => surface.inspection(clock),
            _ => Inspection::default(),
        }
    }

    /// H and its slope: the chance of being kept at the `last` inspection, and of working at `clock`.
    #[inline(always)]
    pub fn working(&self, last: &Inspection, clock: f64) -> (f64, f64) {
        match &self.inspected {
            Some((_, surface)) if last.clock > 0.0 => surface.at(last, clock),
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
        let tables = Tables::new(&worn, f64::INFINITY, 1e-6, usize::MAX);
        assert!(tables.error < 2e-6, "{limit}: {}", tables.error);
        let shapes: Vec<f64> = (0..60)
            .map(|k| (limit + 1.0) * (f64::from(k) / 41.0).powi(2))
            .collect();
        let exact = worn
            .on_clock
            .survivals(&shapes, &shapes, Accuracy::from_digits(12.0));
        for ((gain, at), exact) in exact.indexed_iter() {
            let error = tables
                .working(&tables.inspection(shapes[at]), shapes[at] + shapes[gain])
                .0
                - exact;
            assert!(
                error.abs() <= tables.error,
                "{limit}, {at}, {gain}: {error}"
            );
            assert!((tables.kept(shapes[at]) - worn.kept(shapes[at])).abs() <= tables.error);
        }
    }
}
