//! Product tests packed side by side, so that a state meets a vector of them at a time.

use super::space::Space;
use crate::numerics::dense::dot;

/// Tests in one tile: four AVX registers.
pub(super) const TILE: usize = 16;

/// One number for each test of a tile.
pub(super) type Wide = crate::numerics::Wide<TILE>;
pub(super) type Paths = crate::kernel::Paths<TILE>;

/// Up to [`TILE`] tests, each with a factor in front. Unused places have the factor 0.
pub(super) struct Tile {
    pub scales: Wide,
    pub coordinates: Vec<Wide>,
    /// For each group, eφ.
    pub at_new: Vec<Wide>,
}

impl Tile {
    /// The tiles of `scales`ₖ × `tests`ₖ.
    pub fn pack(space: &Space, tests: &[&[f64]], scales: &[f64]) -> Vec<Self> {
        let pack = |(tests, scales): (&[&[f64]], &[f64])| {
            let mut tile = Self {
                scales: Wide::ZERO,
                coordinates: vec![Wide::ZERO; tests[0].len()],
                at_new: vec![Wide::ZERO; space.factors.len()],
            };
            tile.scales.0[..scales.len()].copy_from_slice(scales);
            for (place, test) in tests.iter().enumerate() {
                tile.coordinates
                    .iter_mut()
                    .zip(*test)
                    .for_each(|(wide, &value)| wide.0[place] = value);
                for (g, factor) in space.factors.iter().enumerate() {
                    tile.at_new[g].0[place] = dot(space.new_unit(g), &test[factor.clone()]);
                }
            }
            tile
        };
        tests
            .chunks(TILE)
            .zip(scales.chunks(TILE))
            .map(pack)
            .collect()
    }

    /// The coordinates of one group's factors.
    #[inline(always)]
    pub fn factor(&self, space: &Space, group: usize) -> &[Wide] {
        &self.coordinates[space.factors[group].clone()]
    }

    /// ∏ (νᵢ φᵢ)ⁿⁱ: the value of each test in `state`.
    #[inline(always)]
    pub fn pair(&self, space: &Space, state: &[f64]) -> Wide {
        let mut product = self.scales;
        for lane in &space.lanes {
            product = product
                * Wide::combine(&state[lane.law.clone()], self.factor(space, lane.group))
                    .power(lane.count);
        }
        product
    }
}
