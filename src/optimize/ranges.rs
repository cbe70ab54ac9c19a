//! How far each decision can move before the cost is 1% above the best.

use super::sampler::{COARSE_DIGITS, Point, Sampler};
use super::space::{Space, Variable};
use crate::model::{Decision, Policy};

/// The rise in the cost that ends a range.
pub(super) const RISE: f64 = 0.01;
/// A sample that is this close to the root of that rise tells where it is reached: an exact sample,
/// and an erratic one.
const CLOSE: [f64; 2] = [0.002, 0.15];
const DIGITS: [f64; 2] = [4.0, 3.0];

/// The two ends of each decision's range, and the decisions that the cost does not depend on.
pub(super) struct Ranges {
    ends: [Policy; 2],
    pub flat: Vec<Decision>,
}

impl Ranges {
    pub fn of(&self, decision: Decision) -> [f64; 2] {
        self.ends.each_ref().map(|end| end[decision])
    }
}

/// Steps from `best` toward the z of `bound` until the cost is too high, and closes in on that
/// place by secants. The answer is on the good side of it, as far as the samples tell.
fn end(sampler: &Sampler<'_>, own: &Variable, best: &Point, bound: f64) -> Option<f64> {
    let (start, kind) = (own.place(&best.policy), usize::from(best.is_erratic));
    // Erratic samples are dear, and spared by long strides, which could miss a narrow peak.
    let longest = [(own.axis.steps as f64).recip(), 0.5][kind];
    let (aim, mut stride) = (1.0 - 0.0025, longest.min(0.04 / own.weight.sqrt()));
    let (mut inner, mut outer) = ((start, 0.0), None::<(f64, f64)>);
    while inner.0 != bound {
        let z = match outer {
            Some(outer) if (outer.0 - inner.0).abs() < 0.03 * CLOSE[kind] => break,
            Some(outer) => {
                let share = (aim - inner.1) / (outer.1 - inner.1);
                inner.0 + (outer.0 - inner.0) * share.clamp(0.1, 0.9)
            }
            None => (inner.0 + stride.copysign(bound - start)).clamp(0.0, 1.0),
        };
        let point = sampler.cost(own.set(best.policy.clone(), own.axis.at(z).0), DIGITS[kind]);
        // A policy that the solver refuses, as one without any visit, is out of the range.
        let refused = (sampler.left() > 0.0).then_some(f64::INFINITY);
        let rise = point.map(|own| own.cost).or(refused)? - best.cost;
        // The root of the rise is 1 at the range's end, and near a minimum linear in z.
        let height = (rise / (RISE * best.cost)).max(0.0).sqrt();
        if (height - aim).abs() <= CLOSE[kind] {
            return Some(if height > aim {
                start + (z - start) * aim / height
            } else {
                z
            });
        } else if height < aim {
            inner = (z, height);
            stride = ((z - start).abs() * (aim / height - 1.0)).min(longest);
        } else {
            outer = Some((z, height));
        }
    }
    Some(inner.0)
}

/// Whether the cost is the same, to within its noise, all along an axis.
fn is_flat(sampler: &Sampler<'_>, own: &Variable, best: &Policy) -> bool {
    [COARSE_DIGITS, 8.0].into_iter().all(|digits| {
        let at = |z| sampler.cost(own.set(best.clone(), own.axis.at(z).0), digits);
        let Some(first) = at(0.5) else { return false };
        let is_alike = |point: Point| {
            (point.cost - first.cost).abs()
                <= 3.0 * point.noise.max(first.noise) + 1e-9 * first.cost
        };
        [0.0, 1.0, 0.3, 0.7]
            .into_iter()
            .all(|z| at(z).is_some_and(is_alike))
    })
}

/// The ranges about `best` over which the cost stays within 1% of `cost` while the other decisions
/// stay put; or why there are none.
pub(super) fn ranges(
    sampler: &Sampler<'_>,
    space: &Space<'_>,
    best: &Policy,
    cost: f64,
) -> Result<Ranges, &'static str> {
    const TOO_DEAR: &str = "a higher `work_limit` pays for them";
    /// About the samples for one end.
    const SAMPLES: f64 = 3.0;
    let pilot = sampler.cost(best.clone(), COARSE_DIGITS).ok_or(TOO_DEAR)?;
    let sides: Vec<(&Variable, f64)> = (space.variables.iter())
        .flat_map(|own| [(own, 0.0), (own, 1.0)])
        .collect();
    if SAMPLES * sides.len() as f64 * sampler.solve_work() > sampler.left() {
        return Err(TOO_DEAR);
    }
    if (pilot.cost - cost).abs() > 0.25 * RISE * cost + 2.0 * pilot.noise {
        return Err("the cost is not known well enough");
    }
    let lowest = Point { cost, ..pilot };
    let ends = sampler.each(&sides, 3.0 * SAMPLES, |sampler, &(own, bound)| {
        end(sampler, own, &lowest, bound)
    });
    let mut ranges = Ranges {
        ends: [best.clone(), best.clone()],
        flat: Vec::new(),
    };
    for (index, own) in space.variables.iter().enumerate() {
        let Some(&[Some(low), Some(high)]) = ends.get(2 * index..2 * index + 2) else {
            return Err(TOO_DEAR);
        };
        let is_flat = (low, high) == (0.0, 1.0) && is_flat(sampler, own, best);
        for decision in own.decisions() {
            ranges.ends[0][decision] = own.axis.at(low).0.min(best[decision]);
            ranges.ends[1][decision] = own.axis.at(high).0.max(best[decision]);
            ranges.flat.extend(is_flat.then_some(decision));
        }
    }
    Ok(ranges)
}
