//! The mean and the quantiles of a time, from the chance that it is exceeded.

use serde::Serialize;

use crate::numerics::Rule;
use crate::numerics::gamma::crossing;

/// The time until a unit reaches `jit_threshold` or fails, if it is left alone.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RemainingLife {
    /// Its mean.
    pub mean: f64,
    /// One unit in twenty has ended by this time.
    pub p05: f64,
    /// The median.
    pub p50: f64,
    /// One unit in twenty outlasts this time.
    pub p95: f64,
}

impl RemainingLife {
    /// `scale` is any time of about the right size.
    pub(super) fn new(survival: impl Fn(f64) -> f64, scale: f64) -> Self {
        let [p05, p50, p95] = [0.95, 0.5, 0.05].map(|chance| quantile(&survival, chance, scale));
        let mean = mean(&survival, f64::INFINITY, scale, 1e-10);
        Self {
            mean,
            p05,
            p50,
            p95,
        }
    }
}

/// The first time at which `survival` is down to `chance`.
fn quantile(survival: &impl Fn(f64) -> f64, chance: f64, scale: f64) -> f64 {
    if survival(0.0) <= chance {
        return 0.0;
    }
    let mut high = crossing(|time| -survival(time), -chance, scale);
    let mut low = 0.99 * high;
    while high - low > (1e-12 * high).max(f64::MIN_POSITIVE) {
        let middle = low.midpoint(high);
        *(if survival(middle) > chance {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    high
}

/// The integral of `survival` from 0 to `end`, to about the relative `tolerance`, by Gauss rules
/// on panels that follow its fall.
pub(super) fn mean(survival: &impl Fn(f64) -> f64, end: f64, scale: f64, tolerance: f64) -> f64 {
    const LEVELS: [f64; 6] = [1.0 - 1e-9, 0.999, 0.9, 0.5, 0.05, 1e-5];
    let (first, last) = (
        survival(0.0),
        if end.is_finite() { survival(end) } else { 0.0 },
    );
    if first == 0.0 || end == 0.0 {
        return 0.0;
    }
    let levels = LEVELS
        .into_iter()
        .map(|level| level * first)
        .filter(|&level| level > last);
    let reached = |level: f64| crossing(|time| -survival(time.min(end)), -level, scale).min(end);
    let mut edges: Vec<f64> = std::iter::once(0.0).chain(levels.map(reached)).collect();
    let size = edges
        .iter()
        .map(|&time| time * survival(time))
        .fold(0.0, f64::max);
    let size = if last > 0.0 {
        size.max(end * last)
    } else {
        size
    };
    let mut time = edges[edges.len() - 1];
    while time < end.min(1e300) && (last > 0.1 || time * survival(time) > 1e-3 * tolerance * size) {
        time = if last > 0.1 {
            end
        } else {
            (2.0 * time).min(end)
        };
        edges.push(time);
    }
    let panels = Panels {
        rule: Rule::gauss(8),
        survival,
        error: tolerance * size,
        tolerance,
    };
    let panel = |ends: &[f64]| panels.refined(ends[0], ends[1], panels.gauss(ends[0], ends[1]), 0);
    edges.windows(2).map(panel).sum()
}

struct Panels<'a, F> {
    rule: Rule,
    survival: &'a F,
    /// A panel may be off by this much, and by this share of itself.
    error: f64,
    tolerance: f64,
}

impl<F: Fn(f64) -> f64> Panels<'_, F> {
    fn gauss(&self, start: f64, end: f64) -> f64 {
        let nodes = self.rule.on(start, end);
        nodes
            .map(|(time, weight)| weight * (self.survival)(time))
            .sum()
    }

    fn refined(&self, start: f64, end: f64, rough: f64, depth: u32) -> f64 {
        const DEEPEST: u32 = 30;
        let middle = start.midpoint(end);
        let (left, right) = (self.gauss(start, middle), self.gauss(middle, end));
        let is_rough = (left + right - rough).abs() > self.error + self.tolerance * rough;
        if !is_rough || depth == DEEPEST {
            return left + right;
        }
        self.refined(start, middle, left, depth + 1) + self.refined(middle, end, right, depth + 1)
    }
}
