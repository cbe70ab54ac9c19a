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
    pub fn new(
        unit: &Unit,
        visit_rate: f64,
        times: &[f64],
        decay: Decay,
        extras: Extras,
    ) -> Option<Self> {
        let axis = unit.axis(visit_rate, decay, extras)?;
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
            0.0,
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

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use statrs::distribution::{Continuous, Gamma};
    use statrs::function::gamma::gamma_lr;

    use super::*;
    use crate::numerics::dense::{combine_rows, row};

    /// Two steps from a new unit: kept or replaced at the first time, then u, d and p at the second.
    #[test]
    fn entries_match_adaptive_integration() {
        for (threshold, gap, times) in [
            (6.0, 1.0, [2.5, 3.0]),
            (0.4, 2.0, [1.0, 0.7]),
            (110.0, 30.0, [105.0, 28.0]),
        ] {
            let unit = Unit {
                threshold,
                gap,
                shape: 1.0,
                level: threshold,
                jit_cost: 0.0,
                preventive_cost: 0.0,
            };
            let factors =
                Factors::new(&unit, 0.3, &times, Decay::from_digits(13.0), Extras::None).unwrap();
            let mut law = vec![0.0; factors.rank()];
            combine_rows(&mut law, &factors.axis.new, factors.step(0));

            let wear = Gamma::new(times[0], 1.0).unwrap();
            let replaced = gamma_lr(times[0], unit.limit()) - gamma_lr(times[0], threshold);
            let below = |bound: f64, time: f64| {
                let kept = |x: f64| wear.pdf(x) * gamma_lr(time, (bound - x).max(1e-300));
                let halves = [(0.0, 0.7), (0.7, 1.0)].map(|(a, b)| {
                    quadrature::integrate(kept, a * threshold, b * threshold, 1e-14).integral
                });
                halves[0] + halves[1] + replaced * gamma_lr(time, bound)
            };
            let survival = |time: f64| below(unit.limit(), time);
            assert_abs_diff_eq!(
                dot(&law, row(&factors.survival, 1)),
                survival(times[1]),
                epsilon = 1e-11
            );
            assert_abs_diff_eq!(
                dot(&law, row(&factors.preventive, 1)),
                survival(times[1]) - below(threshold, times[1]),
                epsilon = 1e-11
            );
            let density = (survival(times[1] - 1e-4) - survival(times[1] + 1e-4)) / 2e-4;
            assert_abs_diff_eq!(dot(&law, row(&factors.passage, 1)), density, epsilon = 1e-8);
        }
    }
}
