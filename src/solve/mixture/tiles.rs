//! Product tests packed side by side, so that a state meets a few vector registers of them at once.

use super::space::Space;
use crate::numerics::dense::dot;
use crate::numerics::{Real, Ring, Wide, has_fused_multiply_add, vectorized};

/// Up to `N` product tests.
///
/// A factor's first function is exactly the constant. A law's first coordinate is its mass only
/// within the axis's error, which large weights would turn into a false (I − Q) 1.
pub(super) struct Tile<T, const N: usize> {
    pub coordinates: Vec<Wide<N, T>>,
    /// For each lane, eφ.
    pub at_new: Vec<Wide<N, T>>,
}

impl<T: Real, const N: usize> Tile<T, N> {
    fn new(space: &Space, tests: &[Vec<f64>]) -> Self {
        let side_by_side = |value: &dyn Fn(&[f64]) -> f64| {
            Wide(std::array::from_fn(|k| {
                T::of(tests.get(k).map_or(0.0, |test| value(test)))
            }))
        };
        let lanes = space.kernel.lanes.iter().zip(&space.factors);
        Self {
            coordinates: (0..space.test_width())
                .map(|k| side_by_side(&|test| test[k]))
                .collect(),
            at_new: lanes
                .map(|(lane, factor)| {
                    let (first, rest) = (factor.start, factor.start + 1..factor.end);
                    side_by_side(&|test| {
                        test[first] + dot(&lane.new[1..factor.len()], &test[rest.clone()])
                    })
                })
                .collect(),
        }
    }

    /// ∏ (νᵢ φᵢ)ⁿⁱ: the value of each test in `state`.
    #[inline(always)]
    pub fn pair(&self, space: &Space, state: &[f64]) -> Wide<N, T> {
        let mut product = Wide::ONE;
        for cohort in &space.cohorts {
            let (law, factor) = (
                &state[cohort.law.clone()],
                &self.coordinates[cohort.factor.clone()],
            );
            let own = factor[0] + Wide::combine(&law[1..], &factor[1..]);
            product = product * own.power(cohort.count);
        }
        product
    }
}

/// Work on tiles of any precision. `run` must be inlined to gain from vector instructions.
pub(super) trait Job {
    type Output;
    fn run<T: Real, const N: usize, const FUSED: bool>(self, tiles: &[Tile<T, N>]) -> Self::Output;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precision {
    Single,
    Double,
}

impl Precision {
    /// The least for a fit that leaves about this `deviation`.
    pub fn enough_for(deviation: f64) -> Self {
        /// Tuned against the residuals of the reference plants.
        const ROUGH: f64 = 3e-4;
        if deviation > ROUGH {
            Self::Single
        } else {
            Self::Double
        }
    }
}

/// Tiles of four AVX registers.
pub(super) enum Tiles {
    Double(Vec<Tile<f64, 16>>),
    /// Twice as quick, where the residual is far above their rounding.
    Single(Vec<Tile<f32, 32>>),
}

impl Tiles {
    pub fn new(space: &Space, tests: &[Vec<f64>], is_rough: bool) -> Self {
        if is_rough && has_fused_multiply_add() {
            Self::Single(
                tests
                    .chunks(32)
                    .map(|tests| Tile::new(space, tests))
                    .collect(),
            )
        } else {
            Self::Double(
                tests
                    .chunks(16)
                    .map(|tests| Tile::new(space, tests))
                    .collect(),
            )
        }
    }

    /// The relative rounding of one operation, and its work.
    pub fn precision(&self) -> (f64, f64) {
        match self {
            Self::Double(_) => (f64::EPSILON, 1.0),
            Self::Single(_) => (f64::from(f32::EPSILON), 0.55),
        }
    }

    pub fn run<J: Job>(&self, job: J) -> J::Output {
        match self {
            Self::Single(tiles) => vectorized(
                #[inline(always)]
                || job.run::<_, _, true>(tiles),
            ),
            Self::Double(tiles) if has_fused_multiply_add() => vectorized(
                #[inline(always)]
                || job.run::<_, _, true>(tiles),
            ),
            Self::Double(tiles) => job.run::<_, _, false>(tiles),
        }
    }

    /// Sets the value of each test in `state`.
    pub fn pair(&self, space: &Space, state: &[f64], values: &mut [f64]) {
        struct Pairing<'a>(&'a Space<'a>, &'a [f64], &'a mut [f64]);
        impl Job for Pairing<'_> {
            type Output = ();
            #[inline(always)]
            fn run<T: Real, const N: usize, const FUSED: bool>(self, tiles: &[Tile<T, N>]) {
                for (values, tile) in self.2.chunks_mut(N).zip(tiles) {
                    tile.pair(self.0, self.1).write(values);
                }
            }
        }
        self.run(Pairing(space, state, values));
    }
}
