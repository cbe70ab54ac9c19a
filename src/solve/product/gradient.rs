//! The derivative of the cost rate in each threshold, from π and the relative value V.
//!
//! ∂C/∂M = ∫ [π's density at M] × [V(kept at M) − V(new) − Cᵖ] / E[time], over the other units.
//! V(kept at M) is one Bellman step away from V(new), as that unit goes at the next visit.

use rayon::prelude::*;

use crate::kernel::{Group, Kernel, Side, Sweeper, Tensor};
use crate::numerics::dense::dot;
use crate::solve::solution::Cycle;

/// The slope for one unit of each group.
pub(super) fn slopes(
    kernel: &Kernel,
    tensor: &Tensor,
    law: &[f64],
    value: &[f64],
    cycle: &Cycle,
) -> Option<Vec<Option<f64>>> {
    let (cost_rate, time) = (cycle.cost_rate(kernel.fleet), cycle.time);
    let slope = |(g, group): (usize, &Group)| {
        if !group.unit.is_interior() {
            return Some(None);
        }
        let (index, axis) = (
            tensor.groups.partition_point(|&other| other < g),
            &kernel.factors[g].axis,
        );
        let others = tensor.contract(law, index, &axis.edge_density());
        let renewed = tensor.contract(value, index, &axis.new);
        let standing = kernel.at_threshold(g)?;
        let edge = tensor.face(index, &standing);
        let mut next = vec![0.0; others.len()];
        Sweeper::new(&edge, Side::Law).apply(&others, &mut next);
        let kept = dot(&others, &edge.outcomes(&others).excess(cost_rate)) + dot(&next, &renewed);
        let density = dot(&others, &edge.outer(|factors| &factors.axis.mass));
        let slope = (kept - dot(&others, &renewed) - group.unit.preventive_cost * density) / time;
        Some(Some(group.unit.per_level(slope)))
    };
    kernel
        .fleet
        .groups
        .par_iter()
        .enumerate()
        .map(slope)
        .collect()
}
