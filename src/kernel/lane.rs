//! What one unit, or the clock, contributes to the kernel at each time node.

use ndarray::{Array2, Array3, ArrayView1};

use super::{Chances, Paths, Prices, Unit};
use crate::grid::Axis;
use crate::numerics::Wide;
use crate::numerics::dense::{self, add_scaled, combine_rows, dot};

/// One axis of the kernel. Its factors have a first index for the time.
#[derive(Clone)]
pub(crate) struct Lane {
    pub prices: Prices,
    /// The state after it causes a visit or is replaced, e.
    pub new: Vec<f64>,
    /// The constant function 1.
    pub mass: Vec<f64>,
    /// For each coordinate, minus the logarithm of its size beside the first.
    pub exponents: Vec<f64>,
    /// K: it has caused no visit, and one with another cause comes.
    step: Array3<f64>,
    /// u: it has caused no visit.
    survival: Array2<f64>,
    /// d: the density of its causing one.
    passage: Array2<f64>,
    /// p: it is between M and L.
    preventive: Array2<f64>,
    /// It is past L, unseen.
    overdue: Array2<f64>,
    is_clock: bool,
}

impl Lane {
    pub fn of_unit(unit: &Unit, axis: &Axis, times: &[f64]) -> Self {
        let (below, passing) = (axis.survival.at(times), axis.survival.decline().at(times));
        Self::from_wear(unit, axis, &axis.mass, axis.ageing(times), below, passing)
    }

    /// From the `mass` at the start, S, the chance of being below L, and its decline.
    fn from_wear(
        unit: &Unit,
        axis: &Axis,
        mass: &[f64],
        mut step: Array3<f64>,
        mut survival: Array2<f64>,
        mut passage: Array2<f64>,
    ) -> Self {
        let (mut preventive, mut overdue) = (survival.clone(), Array2::zeros(survival.dim()));
        if !unit.is_monitored {
            overdue = &ArrayView1::from(mass) - &survival;
            survival.assign(&ArrayView1::from(mass));
            passage.fill(0.0);
        }
        // Taking p as what S leaves conserves mass to rounding at any resolution.
        let rows = dense::flat_mut(&mut step).chunks_mut(axis.rank());
        for ((row, chance), overdue) in rows.zip(&mut preventive).zip(&overdue) {
            *chance -= dot(row, &axis.mass);
            add_scaled(row, *chance + overdue, &axis.new);
        }
        Self {
            prices: unit.prices,
            new: axis.new.clone(),
            mass: axis.mass.clone(),
            exponents: axis.exponents.clone(),
            step,
            survival,
            passage,
            preventive,
            overdue,
            is_clock: false,
        }
    }

    /// From K and d in coordinates whose first function is the constant.
    pub(super) fn of_clock(
        prices: Prices,
        new: Vec<f64>,
        exponents: Vec<f64>,
        step: Array3<f64>,
        passage: Array2<f64>,
    ) -> Self {
        Self {
            prices,
            mass: (0..new.len()).map(|k| f64::from(k == 0)).collect(),
            new,
            exponents,
            survival: Array2::from_shape_fn(passage.dim(), |(node, k)| step[(node, k, 0)]),
            preventive: Array2::zeros(passage.dim()),
            overdue: Array2::zeros(passage.dim()),
            step,
            passage,
            is_clock: true,
        }
    }

    /// The factors of the units that stand at M, less those of as many new ones; and the function
    /// that counts those units, M times the density at M. A unit at M goes at the next visit.
    pub fn contrast(&self, unit: &Unit, axis: &Axis, times: &[f64]) -> Option<(Self, Vec<f64>)> {
        let series = axis.edge_survival.as_ref()?;
        let density = dense::flat(&series.at(&[0.0])).to_vec();
        let (below, passing) = (series.at(times), series.decline().at(times));
        let mut lane = Self::from_wear(
            unit,
            axis,
            &density,
            Array3::zeros(self.step.dim()),
            below,
            passing,
        );
        for (standing, fresh) in [
            (&mut lane.survival, &self.survival),
            (&mut lane.passage, &self.passage),
            (&mut lane.preventive, &self.preventive),
            (&mut lane.overdue, &self.overdue),
        ] {
            for (node, row) in dense::flat_mut(standing)
                .chunks_mut(self.rank())
                .enumerate()
            {
                add_scaled(row, -dot(&self.new, dense::row(fresh, node)), &density);
            }
        }
        let mut fresh = vec![0.0; self.rank()];
        for (node, step) in dense::flat_mut(&mut lane.step)
            .chunks_mut(self.rank().pow(2))
            .enumerate()
        {
            combine_rows(&mut fresh, &self.new, self.step(node));
            for (row, density) in step.chunks_mut(self.rank()).zip(&density) {
                add_scaled(row, -density, &fresh);
            }
        }
        Some((lane, density))
    }

    /// The number of coordinates, r.
    pub fn rank(&self) -> usize {
        self.new.len()
    }

    /// K at a time node, row by row.
    #[inline]
    pub fn step(&self, node: usize) -> &[f64] {
        let size = self.rank().pow(2);
        &dense::flat(&self.step)[node * size..][..size]
    }

    /// K at every time node.
    #[inline]
    pub fn steps(&self) -> &[f64] {
        dense::flat(&self.step)
    }

    /// d at a time node.
    #[inline]
    pub fn passage(&self, node: usize) -> &[f64] {
        dense::row(&self.passage, node)
    }

    /// The chances of one coordinate at some time nodes. Beyond the last node they are 0.
    pub fn chances<const N: usize>(
        &self,
        coordinate: usize,
        nodes: [usize; N],
    ) -> Chances<Wide<N>> {
        let [quiet, caused, preventive, overdue] = [
            &self.survival,
            &self.passage,
            &self.preventive,
            &self.overdue,
        ]
        .map(|factor| {
            Wide(nodes.map(|node| factor.get((node, coordinate)).copied().unwrap_or(0.0)))
        });
        Chances {
            paths: Paths { quiet, caused },
            preventive,
            failed: overdue,
            overdue,
            renewed: if self.is_clock {
                quiet
            } else {
                preventive + overdue
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use statrs::distribution::{Continuous, Gamma};
    use statrs::function::gamma::gamma_lr;

    use super::*;
    use crate::Wear;
    use crate::grid::Extras;
    use crate::life::WearLaw;
    use crate::numerics::Accuracy;
    use crate::numerics::dense::row;

    /// Two steps from a new unit: kept or replaced at the first time, then u, d and p at the second.
    #[test]
    fn entries_match_adaptive_integration() {
        for (threshold, gap, times) in [
            (6.0, 1.0, [2.5, 3.0]),
            (0.4, 2.0, [1.0, 0.7]),
            (110.0, 30.0, [105.0, 28.0]),
        ] {
            let life = WearLaw::new(Wear::new(1.0, 1.0).unwrap(), threshold, threshold + gap);
            let unit = Unit {
                life,
                level: threshold,
                prices: Prices::NONE,
                is_monitored: true,
                waits: false,
            };
            let axis = Axis::new(&life, 0.3, Accuracy::from_digits(13.0), Extras::None).unwrap();
            let factors = Lane::of_unit(&unit, &axis, &times);
            let mut law = vec![0.0; factors.rank()];
            combine_rows(&mut law, &factors.new, factors.step(0));

            let wear = Gamma::new(times[0], 1.0).unwrap();
            let replaced = gamma_lr(times[0], life.limits.limit()) - gamma_lr(times[0], threshold);
            let below = |bound: f64, time: f64| {
                let kept = |x: f64| wear.pdf(x) * gamma_lr(time, (bound - x).max(1e-300));
                let halves = [(0.0, 0.7), (0.7, 1.0)].map(|(a, b)| {
                    quadrature::integrate(kept, a * threshold, b * threshold, 1e-14).integral
                });
                halves[0] + halves[1] + replaced * gamma_lr(time, bound)
            };
            let survival = |time: f64| below(life.limits.limit(), time);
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
