//! The maximum of a smooth function of a few variables within bounds, as an argmin solver.
//!
//! This is Newton's method on differences, with BFGS updates between fresh curvatures. argmin's
//! own solvers know no bounds, and maxima on a bound are common here: a spread or a scatter of 0.

use argmin::core::{Executor, IterState, KV, Problem, Solver, State, TerminationReason};

use crate::error::{Error, Result};
use crate::numerics::dense::dot;

pub(crate) type Point<const N: usize> = [f64; N];
pub(crate) type Matrix<const N: usize> = [Point<N>; N];
/// A log-likelihood, which is −∞ or NaN where the data are impossible.
pub(crate) type Function<'a, const N: usize> = &'a dyn Fn(&Point<N>) -> Result<f64>;

/// Differences span at most this share of a standard deviation, and a quarter of it in all.
const DIFFERENCE: f64 = 0.02;
/// The longest move of one variable in one step. All are logarithms.
const STRIDE: f64 = 2.0;
/// Steps between fresh curvatures, and in all.
const REFRESH: usize = 6;
const MAX_STEPS: u64 = 80;

/// The bounds of each variable. Equal ones fix it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Region<const N: usize> {
    pub low: Point<N>,
    pub high: Point<N>,
}

impl<const N: usize> Region<N> {
    pub fn free(&self) -> impl Iterator<Item = usize> {
        (0..N).filter(|&index| self.low[index] < self.high[index])
    }

    pub fn nearest(&self, point: Point<N>) -> Point<N> {
        std::array::from_fn(|index| point[index].clamp(self.low[index], self.high[index]))
    }

    pub fn is_inside(&self, point: &Point<N>, index: usize) -> bool {
        self.low[index] < point[index] && point[index] < self.high[index]
    }

    /// The bound that one variable meets in this direction.
    pub fn bound(&self, index: usize, direction: f64) -> f64 {
        [self.low, self.high][usize::from(direction > 0.0)][index]
    }

    pub fn with(mut self, index: usize, low: f64, high: f64) -> Self {
        (self.low[index], self.high[index]) = (low, high);
        self
    }
}

/// Where a search ended.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Maximum<const N: usize> {
    pub point: Point<N>,
    pub value: f64,
    /// The negated Hessian, in the free variables.
    pub curvature: Matrix<N>,
    /// Whether it ended because no step promised enough.
    pub is_converged: bool,
}

struct Newton<'a, const N: usize> {
    f: Function<'a, N>,
    region: Region<N>,
    tolerance: f64,
    at: Maximum<N>,
    slope: Point<N>,
    /// The steps since the curvature was measured.
    age: usize,
}

/// Searches from `start` until a step promises less than `tolerance`. A `known` curvature from
/// nearby saves measuring one.
pub(crate) fn maximise<const N: usize>(
    f: Function<N>,
    region: Region<N>,
    start: Point<N>,
    known: Option<Matrix<N>>,
    tolerance: f64,
) -> Result<Maximum<N>> {
    let point = region.nearest(start);
    let at = Maximum {
        point,
        value: f(&point)?.max(f64::NEG_INFINITY),
        curvature: known.unwrap_or([[0.0; N]; N]),
        is_converged: false,
    };
    if !at.value.is_finite() {
        return Ok(at);
    }
    let mut solver = Newton {
        f,
        region,
        tolerance,
        at,
        slope: [0.0; N],
        age: usize::from(known.is_some()),
    };
    match known {
        Some(_) => solver.measure_slope()?,
        None => solver.measure_all()?,
    }
    let search = Executor::new((), solver).configure(|state| state.max_iters(MAX_STEPS));
    // Only `f` can fail.
    let ended = search
        .run()
        .map_err(|why| why.downcast().unwrap_or(Error::Cancelled))?;
    Ok(ended.solver.at)
}

type Iterate = IterState<(), (), (), (), (), f64>;

impl<const N: usize> Solver<(), Iterate> for Newton<'_, N> {
    fn name(&self) -> &str {
        "Newton's method within bounds"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<()>,
        state: Iterate,
    ) -> std::result::Result<(Iterate, Option<KV>), argmin::core::Error> {
        let (step, from, slope) = (self.step(), self.at.point, self.slope);
        let promise = 0.5 * dot(&slope, &step);
        let is_done = promise < self.tolerance;
        let length = if is_done { None } else { self.advance(&step)? };
        if is_done || (length.is_none() && self.age == 0) {
            self.at.is_converged = promise < self.tolerance.max(0.01);
            let ended = state.terminate_with(TerminationReason::SolverConverged);
            return Ok((ended, None));
        }
        let is_trusted = length == Some(1.0) && self.age < REFRESH;
        if is_trusted {
            self.measure_slope()?;
        }
        if !(is_trusted && self.update(&from, &slope)) {
            self.measure_all()?;
        }
        Ok((state.cost(-self.at.value), None))
    }
}

impl<const N: usize> Newton<'_, N> {
    fn rise(&self, moves: &[(usize, f64)]) -> Result<f64> {
        let mut point = self.at.point;
        moves.iter().for_each(|&(index, by)| point[index] += by);
        Ok((self.f)(&point)? - self.at.value)
    }

    /// A step for differences in one variable, which leaves room for a second one beyond it.
    fn difference(&self, index: usize) -> f64 {
        let curvature = self.at.curvature[index][index].abs();
        let share = self.tolerance.cbrt().min(DIFFERENCE);
        let size = share / curvature.sqrt().max(4.0);
        let has_room = self.at.point[index] + 2.0 * size <= self.region.high[index];
        if has_room { size } else { -size }
    }

    /// The slope from forward differences, corrected by the curvature.
    fn measure_slope(&mut self) -> Result<()> {
        for index in self.region.free() {
            let step = 0.2 * self.difference(index);
            let chord = self.rise(&[(index, step)])? / step;
            self.slope[index] = finite(chord + 0.5 * step * self.at.curvature[index][index]);
        }
        Ok(())
    }

    fn measure_all(&mut self) -> Result<()> {
        self.age = 0;
        let mut measured: Vec<(usize, f64, f64)> = Vec::new();
        for index in self.region.free() {
            let (mut near, mut rise) = (0.0, 0.0);
            for _ in 0..3 {
                near = self.difference(index);
                let mirrored = self.at.point[index] - near;
                let bounds = self.region.low[index]..=self.region.high[index];
                let far = if bounds.contains(&mirrored) {
                    -near
                } else {
                    2.0 * near
                };
                rise = self.rise(&[(index, near)])?;
                let chords = [rise / near, self.rise(&[(index, far)])? / far];
                let curvature = 2.0 * (chords[1] - chords[0]) / (near - far);
                self.slope[index] = finite(chords[0] + 0.5 * near * curvature);
                self.at.curvature[index][index] = finite(curvature);
                // Over a whole standard deviation, a parabola may no longer describe the function.
                if curvature.abs() * near * near < 1.0
                    || near.abs() < 1.1 * self.difference(index).abs()
                {
                    break;
                }
            }
            for &(other, step, alone) in &measured {
                let both = self.rise(&[(index, near), (other, step)])?;
                let mixed = finite((rise + alone - both) / (near * step));
                self.at.curvature[index][other] = mixed;
                self.at.curvature[other][index] = mixed;
            }
            measured.push((index, near, rise));
        }
        Ok(())
    }

    /// The BFGS update for the move from `from`, unless the function was not concave along it.
    fn update(&mut self, from: &Point<N>, old_slope: &Point<N>) -> bool {
        let step: Point<N> = std::array::from_fn(|index| self.at.point[index] - from[index]);
        let change: Point<N> = std::array::from_fn(|index| old_slope[index] - self.slope[index]);
        let expected = self.at.curvature.map(|row| dot(&row, &step));
        let (seen, foreseen) = (dot(&change, &step), dot(&expected, &step));
        if !(foreseen > 0.0 && seen > 0.05 * foreseen) {
            return false;
        }
        for row in self.region.free() {
            for column in self.region.free() {
                self.at.curvature[row][column] += change[row] * change[column] / seen
                    - expected[row] * expected[column] / foreseen;
            }
        }
        self.age += 1;
        true
    }

    /// The maximum of the quadratic model, where each variable stays at the first bound it meets.
    fn step(&self) -> Point<N> {
        let room = |index: usize, direction: f64| {
            (self.region.bound(index, direction) - self.at.point[index]).clamp(-STRIDE, STRIDE)
        };
        let can_move = |&index: &usize| room(index, self.slope[index]) != 0.0;
        let mut moving: Vec<usize> = self.region.free().filter(can_move).collect();
        let mut step = [0.0; N];
        while !moving.is_empty() {
            let left =
                std::array::from_fn(|row| self.slope[row] - dot(&self.at.curvature[row], &step));
            let further = solve(&self.at.curvature, &moving, &left);
            let reach = |index: usize| match further[index] {
                0.0 => f64::INFINITY,
                by => (room(index, by) - step[index]) / by,
            };
            let reaches = moving.iter().map(|&index| (reach(index), index));
            let first = reaches
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|met| met.0 < 1.0);
            let length = first.map_or(1.0, |met| met.0);
            moving
                .iter()
                .for_each(|&index| step[index] += length * further[index]);
            let Some((_, met)) = first else { break };
            step[met] = room(met, further[met]);
            moving.retain(|&index| index != met);
        }
        step
    }

    /// Moves by the longest of ever shorter shares of `step` that rises, and returns that share.
    fn advance(&mut self, step: &Point<N>) -> Result<Option<f64>> {
        for length in (0..7).map(|cuts| 0.3f64.powi(cuts)) {
            let moved = std::array::from_fn(|index| {
                let to = self.at.point[index] + length * step[index];
                let bounds = [self.region.low[index], self.region.high[index]];
                let met = bounds.into_iter().find(|bound| (to - bound).abs() < 1e-12);
                met.unwrap_or(to)
            });
            let point = self.region.nearest(moved);
            let value = (self.f)(&point)?;
            if value > self.at.value {
                (self.at.point, self.at.value) = (point, value);
                return Ok(Some(length));
            }
        }
        Ok(None)
    }
}

fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

/// Solves `matrix` x = `right` in the variables `among`. The diagonal is first raised as far as
/// it takes to make the matrix clearly positive definite.
pub(super) fn solve<const N: usize>(
    matrix: &Matrix<N>,
    among: &[usize],
    right: &Point<N>,
) -> Point<N> {
    let attempt = |raise: f64| {
        let (mut matrix, mut x) = (*matrix, *right);
        let scales: Point<N> = std::array::from_fn(|index| matrix[index][index].abs().max(1e-2));
        among
            .iter()
            .for_each(|&index| matrix[index][index] += raise * scales[index]);
        for &pivot in among {
            let row = matrix[pivot];
            if row[pivot] < (1e-6 + 0.2 * raise) * scales[pivot] {
                return None;
            }
            for &other in among.iter().filter(|&&other| other != pivot) {
                let factor = matrix[other][pivot] / row[pivot];
                x[other] -= factor * x[pivot];
                matrix[other] =
                    std::array::from_fn(|index| matrix[other][index] - factor * row[index]);
            }
        }
        let value = |index| {
            if among.contains(&index) {
                x[index] / matrix[index][index]
            } else {
                0.0
            }
        };
        Some(std::array::from_fn(value).map(finite))
    };
    let raises = std::iter::once(0.0).chain((-6..20).map(|exponent| 3f64.powi(exponent)));
    raises.filter_map(attempt).next().unwrap_or([0.0; N])
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_curved_ridge_is_followed_to_its_maximum_or_to_a_bound() {
        let f = |x: &[f64; 2]| Ok(-30.0 * (x[1] - x[0] * x[0]).powi(2) - (1.0 - x[0]).powi(2));
        for (bound, top) in [(3.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let region = Region {
                low: [-3.0, -3.0],
                high: [bound, 3.0],
            };
            let found = maximise(&f, region, [-1.2, 1.0], None, 1e-9).unwrap();
            assert!(found.is_converged);
            assert_abs_diff_eq!(found.point[..], top[..], epsilon = 2e-3);
        }
    }
}
