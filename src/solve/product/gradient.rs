//! The derivative of the cost rate in each threshold, from π and the relative value V.
//!
//! ∂C/∂M = ∫ [π's density at M] × [V(kept at M) − V(new) − Cᵖ] / E[time], over the other units.
//! One Bellman step gives the difference of those two values, with the unit's contrast for its lane.

use rayon::prelude::*;

use crate::kernel::{Kernel, Side, Sweeper, Tensor};
use crate::numerics::dense::dot;
use crate::solve::solution::{Cycle, Slopes};

pub(super) fn slopes(
    kernel: &Kernel,
    tensor: &Tensor,
    law: &[f64],
    value: &[f64],
    cycle: &Cycle,
) -> Slopes {
    let cost_rate = cycle.cost_rate(kernel.fleet);
    // π (cost − C × time + Q V) / E[time], under the lanes of `tensor`.
    let residual = |tensor: &Tensor| {
        let mut next = vec![0.0; law.len()];
        Sweeper::new(tensor, Side::Law).apply(law, &mut next);
        (dot(law, &tensor.outcomes(law).excess(cost_rate)) + dot(&next, value)) / cycle.time
    };
    let slope = |group: usize| {
        let (contrast, density) = kernel.contrast(group)?;
        let (unit, axis) = (&kernel.fleet.groups[group].unit, tensor.first_axis(group));
        let mut edge = tensor.clone();
        edge.lanes[axis] = &contrast;
        let spared = unit.prices.preventive * dot(&tensor.marginal(law, &[axis]), &density);
        Some((residual(&edge) - spared / cycle.time) / unit.level)
    };
    Slopes {
        thresholds: (0..kernel.axes.len()).into_par_iter().map(slope).collect(),
        limits: Vec::new(),
        interval: (kernel.fleet.clock).map(|clock| {
            Slopes::in_interval(clock, |factor| {
                residual(&tensor.under(&kernel.stretched(factor)))
            })
        }),
    }
}
