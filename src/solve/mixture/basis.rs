//! The tests that the relative value V is a sum of.
//!
//! Every coordinate of every unit is a test alone, and on a calendar also times each harmonic of
//! the phase. The others are products ⊗φᵢ: the likelihood of the rest of a walk, with each factor
//! shrunk toward the constant, φᵢ ← 1 + γ (φᵢ − 1). Such a product is 1, plus γ times terms in one
//! unit, plus γ² times terms in two, and so on, much as V is.

use std::f64::consts::TAU;

use super::space::Space;
use super::thinning::{Moments, Thinning};
use super::tiles::{Precision, Tiles};
use super::walker::{Step, Walker};
use crate::kernel::Clock;
use crate::numerics::dense::{self, add_scaled, dot};

// The constants are tuned against the residuals of the reference plants.

/// The γ of the products in turn: no one value suits every machine.
const SHRINKING: [f64; 4] = [0.7, 0.3, -0.1, -0.3];
/// The deviations, in intervals, of the bump that a product has about its own phase.
const BUMPS: [f64; 3] = [0.1, 0.15, 0.3];
/// In a fleet of more units than this, γ falls with the root of their number.
const SHRUNK_FROM: f64 = 40.0;
/// The visits between two products.
const SPACING: f64 = 4.0;
/// On a calendar, the tests in one unit that are worth having beside no products, and for each.
const PHASED: [usize; 2] = [250, 2];
/// Tests in one unit repay their rows only if they reach this exponent. Tuned against machines of
/// 100 and 1,000 steady entries.
const LEAST_DEPTH: f64 = 5.0;
/// Single precision needs time nodes in this range.
const ORDINARY_TIMES: std::ops::Range<f64> = 1e-15..1e15;

/// A test in one unit, added over the units of its group.
#[derive(Clone, Copy)]
pub(super) struct Single {
    /// Its place among the coordinates of a product test.
    pub coordinate: usize,
    /// The function of the phase that it is multiplied by; 0 is the constant.
    pub harmonic: usize,
    /// About the greatest weight that it has in V.
    pub size: f64,
}

pub(super) struct Basis {
    pub single: Vec<Single>,
    /// The functions of the phase that those have.
    pub harmonics: usize,
    pub tiles: Tiles,
    pub products: usize,
}

impl Basis {
    /// In this `precision` or a higher one, for a fleet that forgets its state in `memory` visits,
    /// with at most `most_single` tests in one unit. Returns its work too.
    pub fn new(
        space: &Space,
        [products, most_single]: [usize; 2],
        precision: Precision,
        memory: f64,
    ) -> (Self, f64) {
        let fleet = space.kernel.fleet;
        let (coordinates, depth) = leading_coordinates(space, most_single);
        // The phase takes as many harmonics as the other tests are worth.
        let affordable = ((PHASED[0] + PHASED[1] * products).min(most_single) / (coordinates + 1))
            .saturating_sub(1)
            / 2;
        let harmonics = 1 + 2 * if space.window.is_some() {
            affordable.min(Clock::HARMONICS)
        } else {
            0
        };
        let mut single = Vec::new();
        for harmonic in 0..harmonics {
            for ((group, lane), factor) in fleet
                .groups
                .iter()
                .zip(&space.kernel.lanes)
                .zip(&space.factors)
            {
                // The first coordinate is the constant, which only the phase can make vary.
                let skipped = usize::from(harmonic == 0 || factor.start > 0);
                let tests = (factor.clone().zip(&lane.exponents).skip(skipped))
                    .filter(|(_, exponent)| **exponent < depth);
                let scale = group
                    .unit
                    .dearest()
                    .max(fleet.turnover() * group.unit.lifetime().min(fleet.visit_rate().recip()));
                single.extend(tests.map(|(coordinate, exponent)| Single {
                    coordinate,
                    harmonic,
                    size: scale * (-0.5 * exponent).exp(),
                }));
            }
        }
        let (tests, work) = product_tests(&space.with(space.kernel, 1), products, memory);
        let is_ordinary =
            (space.kernel.rule.times.iter()).all(|time| ORDINARY_TIMES.contains(time));
        let basis = Self {
            single,
            harmonics,
            tiles: Tiles::new(space, &tests, is_ordinary && precision == Precision::Single),
            products: tests.len(),
        };
        (basis, work)
    }

    /// C and the weights of the tests.
    pub fn unknowns(&self) -> usize {
        1 + self.single.len() + self.products
    }
}

/// How many coordinates of the units are tests alone, and the exponent that they lie below: the
/// `most` that matter most, or none if those are too few.
fn leading_coordinates(space: &Space, most: usize) -> (usize, f64) {
    let mut exponents: Vec<f64> = (space.factors.iter().zip(&space.kernel.lanes))
        .take(space.kernel.fleet.groups.len())
        .flat_map(|(factor, lane)| &lane.exponents[1..factor.len()])
        .copied()
        .collect();
    exponents.sort_unstable_by(f64::total_cmp);
    match exponents.get(most) {
        None => (exponents.len(), f64::INFINITY),
        Some(&depth) if depth >= LEAST_DEPTH => (most, depth),
        Some(_) => (0, f64::NEG_INFINITY),
    }
}

/// Up to `count` product tests along a walk, and their work. The space has one cohort a lane.
fn product_tests(space: &Space, count: usize, memory: f64) -> (Vec<Vec<f64>>, f64) {
    if count == 0 {
        return (Vec::new(), 0.0);
    }
    let (stride, margin) = (SPACING, (2.0 * memory).min(500.0) as usize + 5);
    let (mut walker, mut seen) = (Walker::new(space, u64::MAX), Moments::new(space));
    // Each visit, with the state before it if a test is taken there.
    let mut steps: Vec<(Step, Option<Vec<f64>>)> = Vec::new();
    for _ in 0..margin + (stride as usize * count / 2) {
        walker.explore(memory);
        seen.add(space, &walker.state);
    }
    let thinning = Thinning::new(space, &seen, stride);
    let (mut credit, mut taken, mut after) = (0.0, 0, 0);
    while after < margin {
        credit += thinning.chance(&seen).max(0.1 / stride);
        let state = (credit >= 1.0 && taken < count).then(|| walker.state.clone());
        (credit, taken) = (credit.fract(), taken + usize::from(state.is_some()));
        after += usize::from(taken == count);
        walker.explore(memory);
        seen.add(space, &walker.state);
        steps.push((walker.last.clone(), state));
    }
    let lanes = space.kernel.lanes.iter();
    let mut test: Vec<f64> = lanes.flat_map(|lane| lane.mass.iter().copied()).collect();
    let (mut earlier, mut tests) = (test.clone(), Vec::new());
    for (step, state) in steps.iter().rev() {
        step_back(space, step, &test, &mut earlier);
        std::mem::swap(&mut test, &mut earlier);
        if let Some(state) = state {
            tests.push(shrunk(space, &test, state, tests.len()));
        }
    }
    (tests, 3.0 * walker.work)
}

/// Takes each factor back through a visit: φ ← (1 − s) Kφ / νu + s d (eφ) / νd, up to its scale,
/// where s is a unit's share in the hazard of that visit.
fn step_back(space: &Space, step: &Step, test: &[f64], earlier: &mut [f64]) {
    let per_hazard = step.hazards.iter().sum::<f64>().recip();
    for (cohort, hazard) in space.cohorts.iter().zip(&step.hazards) {
        let lane = space.lane(cohort);
        let (old, new) = (&test[cohort.law.clone()], &mut earlier[cohort.law.clone()]);
        let kept = 1.0 - per_hazard * hazard / f64::from(cohort.count);
        for (new, row) in new
            .iter_mut()
            .zip(lane.step(step.node).chunks_exact(old.len()))
        {
            *new = kept * dot(row, old);
        }
        add_scaled(
            new,
            per_hazard * dot(&lane.new, old),
            lane.passage(step.node),
        );
        let size = dot(new, new).sqrt();
        if size.is_normal() {
            dense::scale(new, size.recip());
        } else {
            new.copy_from_slice(&lane.mass);
        }
    }
}

/// Test number `index`: each factor has the mean 1, is shrunk, and is cut to its leading
/// coordinates. A calendar's factor is a bump about the phase of the test's own `state`.
fn shrunk(space: &Space, test: &[f64], state: &[f64], index: usize) -> Vec<f64> {
    let mut out = Vec::with_capacity(space.test_width());
    let crowding = (space.kernel.fleet.units() as f64 / SHRUNK_FROM).max(1.0);
    let gamma = SHRINKING[index % SHRINKING.len()] / crowding.sqrt();
    for cohort in &space.cohorts[..space.units()] {
        // The first coordinate is the mean, and the factor's length is 1.
        let factor = &test[cohort.law.clone()];
        let scale = if factor[0] > 1e-3 {
            gamma / factor[0]
        } else {
            0.0
        };
        out.extend(
            factor[..cohort.factor.len()]
                .iter()
                .map(|value| scale * value),
        );
        out[cohort.factor.start] = 1.0;
    }
    if let Some(clock) = space.calendar() {
        let width = BUMPS[index % BUMPS.len()] * TAU / Clock::PERIOD;
        let height = |k: usize| {
            (-0.5 * (width * k.div_ceil(2) as f64).powi(2)).exp() / if k == 0 { 2.0 } else { 1.0 }
        };
        let harmonics = state[clock.law.clone()].iter().enumerate();
        out.extend(harmonics.map(|(k, value)| width * height(k) * value));
    }
    out
}

#[cfg(test)]
mod tests {
    use super::super::resolution::Resolution;
    use super::*;
    use crate::kernel::Fleet;
    use crate::progress::Progress;
    use crate::solve::budget::Budget;
    use crate::solve::solution::Want;
    use crate::{Component, Costs, Failures, Result, System, Wear};

    #[test]
    fn a_few_tests_too_many_lose_only_the_least() -> Result<()> {
        let entry = |rate: f64| {
            Component::new(Wear::new(1.0, rate)?, 1.0, Costs::new(10.0, 5.0)?)?
                .with_preventive_threshold(0.8)
        };
        let entries = vec![entry(30.0)?, entry(50.0)?, entry(90.0)?];
        let fleet = Fleet::new(&System::new(Failures::new(0.05, 15.0)?, entries)?)?;
        let resolution = Resolution::new(1e-4, 1e-3);
        let mut budget = Budget::new(1e12, Progress::default());
        let kernel = resolution.kernel(&fleet, Want::Rates, &mut budget).unwrap();
        let space = Space::new(&kernel, 1, resolution.depth());
        let count = |most| {
            Basis::new(&space, [0, most], Precision::Double, 1.0)
                .0
                .single
                .len()
        };
        let all = count(1000);
        assert_eq!([count(all), count(all - 2), count(3)], [all, all - 2, 0]);
        Ok(())
    }
}
