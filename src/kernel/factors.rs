//! What one unit contributes to the kernel at each time node.

use ndarray::{Array2, Array3};

use super::Unit;
use crate::grid::{Axis, Decay, Extras};
use crate::numerics::dense::{self, add_scaled, dot};

/// The factors of one kind of unit, with a first index for the time.
pub(crate) struct Factors {
    pub axis: Axis,
    /// K = S + p e: the unit has not reached L, and a visit replaces it if it is past M.
    step: Array3<f64>,
    /// u: it has not reached L.
    pub survival: Array2<f64>,
    /// d: the density of reaching L.
    pub passage: Array2<f64>,
    /// p: it is between M and L.
    pub preventive: Array2<f64>,
}

impl Factors {
    pub fn new(unit: &Unit, times: &[f64], decay: Decay, extras: Extras) -> Option<Self> {
        let axis = Axis::new(unit.threshold, unit.gap, decay, extras)?;
        let delays: Vec<f64> = times.iter().map(|time| unit.shape * time).collect();
        let survival = axis.survival(&delays);
        let mut step = axis.ageing(&delays);
        // Taking p as what S leaves of u conserves mass to rounding at any resolution.
        let mut preventive = survival.clone();
        for (row, chance) in dense::flat_mut(&mut step)
            .chunks_mut(axis.rank())
            .zip(&mut preventive)
        {
            *chance -= dot(row, &axis.mass);
            add_scaled(row, *chance, &axis.new);
        }
        Some(Self {
            passage: axis.passage_density(&delays) * unit.shape,
            axis,
            step,
            survival,
            preventive,
        })
    }

    /// The factors of a unit that stands exactly at M < L, and so goes at the next visit.
    pub fn at_threshold(unit: &Unit, times: &[f64], decay: Decay) -> Option<Self> {
        Self::new(
            &Unit {
                threshold: 0.0,
                ..*unit
            },
            times,
            decay,
            Extras::None,
        )
    }

    pub fn rank(&self) -> usize {
        self.axis.rank()
    }

    /// K at a time node, row by row.
    #[inline]
    pub fn step(&self, node: usize) -> &[f64] {
        let size = self.rank().pow(2);
        &dense::flat(&self.step)[node * size..][..size]
    }
}
