//! The quadrature over the time from given levels to the next visit.
//!
//! Unlike the kernel's rule, it must follow units that stand a rounding error short of a
//! threshold, and distribution functions at any level. So it has panels: shrinking geometrically
//! towards time 0, and nowhere wider than a few standard deviations of a first passage.

use crate::numerics::Rule;
use crate::numerics::chebyshev::Points;

/// The ratio of the ends of a geometric panel.
const GROWTH: f64 = 3.0;
/// The e-foldings of any factor within the first panel.
const FIRST_DECAY: f64 = 4.0;
/// The greatest width of a panel in √(shape × time), where a standard deviation is 1/2.
const ROOT_WIDTH: f64 = 1.5;

/// The ends of the panels from 0 to `end`. Every factor varies at most at `rate`, their product
/// is exp(−`hazard`), and `shape` gives the greatest shape of a unit that still changes at a time.
pub(super) fn edges(
    end: f64,
    rate: f64,
    shape: impl Fn(f64) -> f64,
    hazard: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let (mut edges, mut time) = (vec![end], end);
    while time * rate > FIRST_DECAY || hazard(time) > FIRST_DECAY {
        let shape = shape(time / GROWTH).max(f64::MIN_POSITIVE);
        let root = ((shape * time).sqrt() - ROOT_WIDTH).max(0.0);
        time = (time / GROWTH).max(root * root / shape);
        edges.push(time);
    }
    edges.push(0.0);
    edges.reverse();
    edges
}

/// Gauss-Legendre nodes on every panel.
pub(super) struct Panels<'a> {
    edges: &'a [f64],
    /// The nodes of a panel, as shares of its width.
    shares: Vec<f64>,
    pub times: Vec<f64>,
    pub weights: Vec<f64>,
}

impl<'a> Panels<'a> {
    pub fn new(edges: &'a [f64], nodes: usize) -> Self {
        let rule = Rule::gauss(nodes);
        let panels = edges.windows(2).flat_map(|ends| rule.on(ends[0], ends[1]));
        let (times, weights) = panels.unzip();
        Self {
            edges,
            shares: rule.nodes,
            times,
            weights,
        }
    }

    /// The derivative of a smooth `f` at every node, from its interpolant on that panel alone: a
    /// derivative that is tiny there keeps its relative accuracy.
    pub fn derivative(&self, f: impl Fn(f64) -> f64) -> Vec<f64> {
        let points = Points::new(1.0, self.shares.len() + 4);
        let panel = |ends: &[f64]| {
            let width = ends[1] - ends[0];
            let values = points.nodes.iter().map(|share| f(ends[0] + width * share));
            points.fit_one(values.collect()).decline().at(&self.shares) / -width
        };
        self.edges.windows(2).flat_map(panel).collect()
    }
}
