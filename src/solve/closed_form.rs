//! The policy that never replaces preventively, under which the units are independent.

use super::solution::{Bounded, Cycle, Representation, Solution, unseen_error};
use crate::kernel::Fleet;
use crate::numerics::gamma::{below, vanishing_shape};

/// ∫ P(s, limit) ds, the mean life at shape 1, with the quadrature's own estimate of its error.
fn mean_life(limit: f64) -> (f64, f64) {
    // Pieces, so that the steep fall of a steady unit is not stepped over.
    const PIECES: u32 = 8;
    let start = (limit - 9.0 * limit.sqrt()).max(0.0);
    let width = (vanishing_shape(limit, 40.0) - start) / f64::from(PIECES);
    (0..PIECES).fold((start, 0.0), |(sum, error), piece| {
        let from = start + width * f64::from(piece);
        let part = quadrature::integrate(|s| below(s, limit), from, from + width, 1e-15 * width);
        (sum + part.integral, error + part.error_estimate)
    })
}

/// The solution if every M equals its L.
pub(super) fn solve(fleet: &Fleet) -> Option<Bounded> {
    if fleet.groups.iter().any(|group| group.unit.gap > 0.0) {
        return None;
    }
    let (mut visit_rate, mut worst, mut jit) = (fleet.failure_rate, 0.0_f64, Vec::new());
    for group in &fleet.groups {
        let (life, error) = mean_life(group.unit.limit());
        jit.push(group.unit.shape / life);
        visit_rate += group.count as f64 * group.unit.shape / life;
        worst = worst.max(error / life);
    }
    let cycle = Cycle {
        time: visit_rate.recip(),
        preventive: vec![0.0; jit.len()],
        renewal: if fleet.units() == 1 {
            jit[0] / visit_rate
        } else {
            0.0
        },
        jit: jit.iter().map(|rate| rate / visit_rate).collect(),
    };
    Some(Bounded {
        bound: Some(unseen_error(fleet, cycle.cost_rate(fleet), worst)),
        solution: Solution {
            cycle,
            slopes: vec![None; jit.len()],
            marginals: None,
            representation: Representation::ClosedForm,
            unknowns: 0,
            time_nodes: 0,
        },
    })
}
