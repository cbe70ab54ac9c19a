//! The range of one decision as a coordinate z from 0 to 1.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::model::{Component, Decision, EndOfLife, System};

/// The most steps of a scan.
const MOST_STEPS: f64 = 120.0;
/// No cost can tell an age with this cumulative hazard from never.
const NEVER_REACHED: f64 = 25.0;

/// The function u of a decision in which its range is divided evenly.
#[derive(Debug, Clone, Copy)]
enum Scale {
    Linear,
    Logarithmic,
    /// u = age / (age + the median life), which is 1 for never.
    Age(f64),
}

impl Scale {
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.ln(),
            Self::Age(median) => (1.0 + median / value).recip(),
        }
    }

    /// The value at `u`, and its derivative.
    fn inverse(self, u: f64) -> (f64, f64) {
        match self {
            Self::Linear => (u, 1.0),
            Self::Logarithmic => (u.exp(), u.exp()),
            Self::Age(median) => (median * u / (1.0 - u), median / (1.0 - u).powi(2)),
        }
    }
}

/// u = u₀ + (u₁ − u₀) sin²(πz/2).
///
/// At a minimum a distance δ from M = 0 or M = L the cost bends like 1/δ. In z it bends about as
/// much as anywhere else, and a minimum on a bound is an ordinary smooth one.
#[derive(Debug, Clone)]
pub(super) struct Coordinate {
    pub range: (f64, f64),
    /// The steps that a scan needs to see every stair of the cost along it.
    pub steps: usize,
    /// A z that is usually near the best.
    pub start: f64,
    scale: Scale,
    ends: (f64, f64),
}

/// About the mean of a life over its standard deviation.
fn steadiness(entry: &Component) -> f64 {
    match entry.end_of_life() {
        EndOfLife::Wear {
            wear,
            jit_threshold,
        } => wear.power() * (wear.rate() * jit_threshold).sqrt(),
        EndOfLife::Lifetime(lifetime) => lifetime.slope_and_centre().0,
    }
}

impl Coordinate {
    /// `cost_rate` is about that of the system if nothing is replaced early.
    pub fn new(system: &System, decision: Decision, mut range: (f64, f64), cost_rate: f64) -> Self {
        let (entries, mut top) = (system.components(), range.1);
        let entry = decision.entry().map(|index| &entries[index]);
        let (scale, stairs, start) = match entry.map(|entry| (entry, entry.end_of_life())) {
            // There is a minimum near each whole fraction of a life, as narrow as lives scatter.
            None => {
                let per_fold = 2.0 + 1.2 * entries.iter().map(steadiness).fold(0.0, f64::max);
                (Scale::Logarithmic, per_fold * (range.1 / range.0).ln(), 0.7)
            }
            // The wear found at a visit spreads over about √(βM) / β, and so does a stair. Wear that
            // slows down has fewer, as its lives scatter more.
            Some((_, EndOfLife::Wear { wear, .. })) => {
                let roots = (wear.rate() * range.1).sqrt() - (wear.rate() * range.0).sqrt();
                (Scale::Linear, 2.0 * wear.power().min(1.0) * roots, 0.7)
            }
            Some((entry, EndOfLife::Lifetime(life))) => {
                let (median, is_limit) = (
                    life.quantile(0.5),
                    !matches!(decision, Decision::Threshold(_)),
                );
                if let (true, Some(cost)) = (is_limit && range.0 == 0.0, entry.age_limit_cost()) {
                    // Below this the forced visits alone cost more than having no limit.
                    let least = 0.5 * cost / cost_rate * entry.usage_rate();
                    range.0 = least.max(1e-6 * median).min(0.3 * median.min(range.1));
                }
                // A limit also finds a hidden failure, at any age.
                let finds_failures = is_limit && !entry.is_monitored();
                let reached = life.age_at_cumulative_hazard(NEVER_REACHED);
                if top.is_infinite() && !finds_failures {
                    top = reached.max(2.0 * range.0);
                }
                // Without wear-out, replacing early can only save a visit that a limit would force.
                let may_pay =
                    life.wears_out() || finds_failures || entry.age_limit().is_some() && !is_limit;
                let start = match (may_pay, is_limit) {
                    (false, _) => 1.0,
                    (true, false) => 0.47,
                    (true, true) => 0.55,
                };
                (Scale::Age(median), 2.0 + steadiness(entry), start)
            }
        };
        Self {
            range,
            steps: (4.0 + stairs).min(MOST_STEPS) as usize,
            start,
            scale,
            ends: (scale.of(range.0), scale.of(top)),
        }
    }

    /// The value at `z`, and its derivative, which is 0 on a bound.
    pub fn at(&self, z: f64) -> (f64, f64) {
        let ((min, max), width) = (self.range, self.ends.1 - self.ends.0);
        if on_bound(z) {
            return (if z <= 0.0 { min } else { max }, 0.0);
        }
        let (value, slope) =
            (self.scale).inverse(self.ends.0 + width * (FRAC_PI_2 * z).sin().powi(2));
        (
            value.clamp(min, max),
            slope * width * FRAC_PI_2 * (PI * z).sin(),
        )
    }

    /// The z that is nearest to `value`.
    pub fn place(&self, value: f64) -> f64 {
        evenly((self.scale.of(value) - self.ends.0) / (self.ends.1 - self.ends.0))
    }

    /// Whether `value` is in its range, and on neither bound.
    pub fn is_inside(&self, value: f64) -> bool {
        self.range.0 < value && value < self.range.1
    }
}

/// The z that lies this `share` of the way from u₀ to u₁.
pub(super) fn evenly(share: f64) -> f64 {
    share.clamp(0.0, 1.0).sqrt().asin() / FRAC_PI_2
}

pub(super) fn on_bound(z: f64) -> bool {
    z <= 0.0 || z >= 1.0
}
