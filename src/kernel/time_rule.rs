//! The quadrature over the time to the next visit.

use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;

use super::{Fleet, Unit};
use crate::grid::Decay;
use crate::numerics::gamma::{below, crossing, vanishing_shape};

use crate::numerics::Wide;

/// The time nodes in one vector register.
pub(super) const TIMES: usize = 4;

/// Gauss-Legendre nodes up to the time by which even a new system has had its visit.
pub(crate) struct TimeRule {
    pub times: Vec<f64>,
    /// The weights, times exp(−λt).
    pub weights: Vec<f64>,
}

impl TimeRule {
    /// The end of the rule and its number of nodes.
    pub fn size(fleet: &Fleet, decay: Decay) -> (f64, usize) {
        // One unit alone bounds the end; that also covers chances too small for `below`.
        let alone = fleet
            .most(|unit| unit.shape / vanishing_shape(unit.limit(), decay.0))
            .recip();
        let hazard = |t: f64| {
            if t >= alone {
                return f64::INFINITY;
            }
            fleet.failure_rate * t
                - fleet.total(|unit| below(unit.shape * t, unit.limit()).min(1.0).ln())
        };
        let end = crossing(hazard, decay.0, alone).min(alone);
        // The spreads of independent units average out rather than add.
        let spread = 2.0 * fleet.total(|unit| unit.shape.powi(2)).sqrt();
        let rate = fleet.visit_rate() + spread + fleet.most(Unit::edge_rate);
        let nodes = decay.degree(end * rate).div_ceil(2) + 1;
        (end, nodes.next_multiple_of(TIMES))
    }

    pub fn new(fleet: &Fleet, decay: Decay) -> Self {
        let (end, count) = Self::size(fleet, decay);
        let rule = GaussLegendre::new(NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN));
        let node = |&(x, weight): &(f64, f64)| {
            let time = end * (1.0 + x) / 2.0;
            (
                time,
                end * weight / 2.0 * (-fleet.failure_rate * time).exp(),
            )
        };
        let (times, weights) = rule.as_node_weight_pairs().iter().map(node).unzip();
        Self { times, weights }
    }

    /// The nodes, a register's worth at a time.
    pub(super) fn batches(&self) -> impl Iterator<Item = [usize; TIMES]> {
        (0..self.times.len())
            .step_by(TIMES)
            .map(|first| std::array::from_fn(|k| first + k))
    }

    pub(super) fn weights_of(&self, nodes: [usize; TIMES]) -> Wide<TIMES> {
        Wide(nodes.map(|node| self.weights[node]))
    }
}
