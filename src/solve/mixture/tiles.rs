//! Products packed side by side, so that a state meets a few vector registers of them at once.

use std::ops::Range;

use super::lanes::{Lanes, Layout};
use super::space::Space;
use crate::numerics::dense::dot;
use crate::numerics::{Real, Ring, Wide, has_fused_multiply_add, vectorized};

/// Up to `N` products.
///
/// A factor's first function is exactly the constant. A law's first coordinate is its mass only
/// within the axis's error, which large weights would turn into a false (I − Q) 1.
pub(super) struct Tile<T, const N: usize> {
    pub coordinates: Vec<Wide<N, T>>,
    /// For each lane, eφ.
    pub at_new: Vec<Wide<N, T>>,
}

impl<T: Real, const N: usize> Tile<T, N> {
    fn all(lanes: &Lanes, products: &[Vec<f64>]) -> Vec<Self> {
        let tile = |products: &[Vec<f64>]| {
            let side_by_side = |value: &dyn Fn(&[f64]) -> f64| {
                Wide::from_fn(|k| products.get(k).map_or(0.0, |product| value(product)))
            };
            let at_new = |(layout, own): (&Layout, &Range<usize>)| {
                let (first, rest) = (own.start, own.start + 1..own.end);
                side_by_side(&|all| all[first] + dot(&layout.new[1..own.len()], &all[rest.clone()]))
            };
            Self {
                coordinates: (0..lanes.width())
                    .map(|k| side_by_side(&|all| all[k]))
                    .collect(),
                at_new: lanes
                    .layouts
                    .iter()
                    .zip(&lanes.functions)
                    .map(at_new)
                    .collect(),
            }
        };
        products.chunks(N).map(tile).collect()
    }

    /// ∏ (νᵢ φᵢ)ⁿⁱ: the value of each product in `state`.
    #[inline(always)]
    pub fn pair(&self, space: &Space, state: &[f64]) -> Wide<N, T> {
        let mut product = Wide::ONE;
        for cohort in &space.cohorts {
            let (law, factor) = (
                &state[cohort.state.clone()],
                &self.coordinates[cohort.functions.clone()],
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
    /// In this `precision` or, if single precision has no room for the hazards, a higher one.
    pub fn new(lanes: &Lanes, products: &[Vec<f64>], precision: Precision) -> Self {
        let is_ordinary = match &lanes.kernel {
            Some(kernel) => (kernel.rule.times.iter()).all(|time| (1e-15..1e15).contains(time)),
            None => {
                let onsets = lanes
                    .fleet
                    .aged
                    .iter()
                    .filter_map(|it| Some(it.unit.lifetime?.onset()));
                let wear = lanes.fleet.groups.iter().map(|it| it.unit.life.power());
                (1e-8..1e8).contains(&lanes.visit_rate)
                    && onsets.chain(wear).all(|power| power >= 1.0)
            }
        };
        if precision == Precision::Single && is_ordinary && has_fused_multiply_add() {
            Self::Single(Tile::all(lanes, products))
        } else {
            Self::Double(Tile::all(lanes, products))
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
}
