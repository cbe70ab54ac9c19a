//! How far each threshold can move before the cost is 1% above the best.

use super::sampler::Sampler;
use super::space::Variable;

/// The rise in the cost that ends a range.
const RISE: f64 = 0.01;
const DIGITS: f64 = 4.0;
/// An end is placed where the rise is between this share of 1% and all of it.
const CLOSE: f64 = 0.99;
/// The most work for all ranges: about half a minute.
const MOST_WORK: f64 = 1e12;

/// One side of one threshold's range.
struct Walk<'a> {
    sampler: &'a Sampler<'a>,
    axis: &'a Variable,
    best: &'a [f64],
    cost: f64,
    allowance: f64,
}

impl Walk<'_> {
    /// The root of the rise at `z`, 1 at the range's end: near a minimum it is linear in z.
    fn height(&self, z: f64) -> Option<f64> {
        if self.sampler.work() > self.allowance {
            return None;
        }
        let mut thresholds = self.best.to_vec();
        for &entry in &self.axis.entries {
            thresholds[entry] = self.axis.level(z);
        }
        let rise = self.sampler.policy(&thresholds, DIGITS)?.cost - self.cost;
        Some(if rise > 0.0 {
            (rise / (RISE * self.cost)).min(1e12).sqrt()
        } else {
            0.0
        })
    }

    /// Steps from `start` toward `bound` until the cost is too high, and closes in on that place
    /// by the Illinois rule. The answer is on the good side of it.
    fn end(&self, start: f64, bound: f64) -> Option<f64> {
        let stride = (self.axis.intervals as f64).recip();
        let mut inner = (start, 0.0);
        let mut outer = loop {
            if inner.0 == bound {
                return Some(bound);
            }
            let z = (inner.0 + stride.copysign(bound - inner.0)).clamp(0.0, 1.0);
            match self.height(z)? {
                height if height > 1.0 => break (z, height),
                height => inner = (z, height),
            }
        };
        let aim = CLOSE.sqrt().midpoint(1.0);
        let (mut reached, mut last_was_inner) = (inner.1, None);
        for _ in 0..12 {
            if reached >= CLOSE.sqrt() || (outer.0 - inner.0).abs() < 1e-4 {
                break;
            }
            let z = inner.0 + (outer.0 - inner.0) * (aim - inner.1) / (outer.1 - inner.1);
            let height = self.height(z)?;
            let is_inner = height <= 1.0;
            let (moved, kept) = if is_inner {
                reached = height;
                (&mut inner, &mut outer)
            } else {
                (&mut outer, &mut inner)
            };
            *moved = (z, height);
            if last_was_inner.replace(is_inner) == Some(is_inner) {
                kept.1 = kept.1.midpoint(aim);
            }
        }
        Some(inner.0)
    }
}

/// For each entry, the interval about its threshold in `best` over which the cost stays within 1%
/// of `cost` while the others stay put; or why there are none.
pub(super) fn ranges(
    sampler: &Sampler<'_>,
    best: &[f64],
    cost: f64,
) -> Result<Vec<[f64; 2]>, &'static str> {
    const UNAFFORDABLE: &str = "they would take too long for a system of this size";
    let mut ranges: Vec<[f64; 2]> = best.iter().map(|&level| [level; 2]).collect();
    let (axes, z) = (&sampler.space.variables, sampler.space.place(best));
    if axes.is_empty() {
        return Ok(ranges);
    }
    let pilot = sampler.policy(best, DIGITS).ok_or("the solver failed")?;
    if pilot.work * 10.0 * axes.len() as f64 > MOST_WORK {
        return Err(UNAFFORDABLE);
    }
    if (pilot.cost - cost).abs() > 0.25 * RISE * cost {
        return Err("the cost is not known well enough");
    }
    let sides: Vec<(usize, usize)> = (0..2 * axes.len()).map(|k| (k / 2, k % 2)).collect();
    let ends = sampler.each(&sides, pilot.work, |own, &(index, side)| {
        let walk = Walk {
            sampler: own,
            axis: &axes[index],
            best,
            cost,
            allowance: 2.0 * MOST_WORK / axes.len() as f64,
        };
        walk.end(z[index], side as f64)
    });
    for ((index, side), end) in sides.into_iter().zip(ends) {
        let end = end.ok_or("the solver failed or took too long on the way to their ends")?;
        let level = axes[index].level(end);
        for &entry in &axes[index].entries {
            ranges[entry][side] = [level.min(best[entry]), level.max(best[entry])][side];
        }
    }
    Ok(ranges)
}
