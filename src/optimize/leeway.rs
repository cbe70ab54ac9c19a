//! How far each threshold can move before the cost is 1% above the best.

use super::sampler::{Point, Sampler};
use super::space::Variable;

/// The rise in the cost that ends a range.
const RISE: f64 = 0.01;
const DIGITS: f64 = 4.0;
/// An end is placed where the rise is between this share of 1% and all of it, as far as the noise
/// of the samples tells.
const CLOSE: f64 = 0.99;
/// The most work for all ranges: about a minute.
const MOST_WORK: f64 = 3e12;
/// Samples of more work than this are spared by longer strides, which could miss a narrow peak.
const DEAR: f64 = 1e8;
/// The accuracy at which a cost that seems flat is looked at again.
const FLAT_DIGITS: f64 = 8.0;

/// For each place of a policy: the range within 1%, and whether the cost depends on it at all.
pub(super) struct Leeway {
    pub ranges: Vec<[f64; 2]>,
    pub flat: Vec<bool>,
}

/// One side of one variable's range.
struct Side<'a> {
    sampler: &'a Sampler<'a>,
    axis: &'a Variable,
    best: &'a [f64],
    cost: f64,
    /// The share of 1% from which a rise is close enough.
    close: f64,
    /// The longest stride, in those of a scan.
    longest: f64,
    allowance: f64,
}

fn moved(best: &[f64], axis: &Variable, z: f64) -> Vec<f64> {
    let mut policy = best.to_vec();
    axis.entries
        .iter()
        .for_each(|&entry| policy[entry] = axis.level(z));
    policy
}

impl Side<'_> {
    /// The root of the rise at `z`, 1 at the range's end: near a minimum it is linear in z.
    fn height(&self, z: f64) -> Option<f64> {
        if self.sampler.work() > self.allowance {
            return None;
        }
        let rise = self
            .sampler
            .policy(&moved(self.best, self.axis, z), DIGITS)?
            .cost
            - self.cost;
        Some(if rise > 0.0 {
            (rise / (RISE * self.cost)).min(1e12).sqrt()
        } else {
            0.0
        })
    }

    /// Steps from `start` toward `bound` until the cost is too high, and closes in on that place
    /// by the Illinois rule. The answer is on the good side of it.
    fn end(&self, start: f64, bound: f64) -> Option<f64> {
        let shortest = (self.axis.intervals as f64).recip();
        let (mut inner, mut stride) = ((start, 0.0), shortest * self.longest.min(2.0));
        let aim = self.close.sqrt().midpoint(1.0);
        let mut outer = loop {
            if inner.0 == bound || inner.1 >= self.close.sqrt() {
                return Some(inner.0);
            }
            let z = (inner.0 + stride.copysign(bound - inner.0)).clamp(0.0, 1.0);
            match self.height(z)? {
                height if height > 1.0 => break (z, height),
                height => inner = (z, height),
            }
            let ahead = (inner.0 - start).abs() * (aim / inner.1 - 1.0);
            stride = ahead
                .max(shortest / self.longest)
                .min(shortest * self.longest);
        };
        let (mut reached, mut last_was_inner) = (inner.1, None);
        for _ in 0..12 {
            if reached >= self.close.sqrt() || (outer.0 - inner.0).abs() < 0.01 * (1.0 - self.close)
            {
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

/// Whether the cost is the same, to within its noise, all along an axis.
fn is_flat(sampler: &Sampler<'_>, axis: &Variable, best: &[f64]) -> bool {
    [DIGITS, FLAT_DIGITS].into_iter().all(|digits| {
        let at = |z| sampler.policy(&moved(best, axis, z), digits);
        let Some(first) = at(0.5) else { return false };
        let is_alike = |point: Point| {
            let noise = point.noise.max(first.noise);
            (point.cost - first.cost).abs() <= 3.0 * noise + 1e-9 * first.cost
        };
        [0.0, 1.0, 0.3, 0.7]
            .into_iter()
            .all(|z| at(z).is_some_and(is_alike))
    })
}

/// The ranges about `best` over which the cost stays within 1% of `cost` while the other places
/// stay put; or why there are none.
pub(super) fn leeway(
    sampler: &Sampler<'_>,
    best: &[f64],
    cost: f64,
) -> Result<Leeway, &'static str> {
    let mut leeway = Leeway {
        ranges: best.iter().map(|&level| [level; 2]).collect(),
        flat: vec![false; best.len()],
    };
    let (axes, z) = (&sampler.space.variables, sampler.space.place(best));
    if axes.is_empty() {
        return Ok(leeway);
    }
    let pilot = sampler.policy(best, DIGITS).ok_or("the solver failed")?;
    let most = sampler.allowance(MOST_WORK, 0.3);
    if pilot.work * 6.0 * axes.len() as f64 > most {
        return Err("they would take too long for a system of this size");
    }
    if (pilot.cost - cost).abs() > 0.25 * RISE * cost + 2.0 * pilot.noise {
        return Err("the cost is not known well enough");
    }
    let is_dear = pilot.is_erratic && pilot.work > DEAR;
    let sides: Vec<(usize, usize)> = (0..2 * axes.len()).map(|k| (k / 2, k % 2)).collect();
    let ends = sampler.each(&sides, pilot.work, |own, &(index, side)| {
        let search = Side {
            sampler: own,
            axis: &axes[index],
            best,
            cost,
            close: if is_dear {
                (CLOSE - 4.0 * pilot.noise / (RISE * cost)).clamp(0.7, 0.9)
            } else {
                CLOSE
            },
            longest: if is_dear { 5.0 } else { 1.0 },
            allowance: (3.0 * most / axes.len() as f64).max(30.0 * pilot.work),
        };
        search.end(z[index], side as f64)
    });
    for (axis, ends) in axes.iter().zip(ends.chunks(2)) {
        let [Some(low), Some(high)] = *ends else {
            return Err("the solver failed or took too long on the way to their ends");
        };
        let flat = (low, high) == (0.0, 1.0) && is_flat(sampler, axis, best);
        for &entry in &axis.entries {
            leeway.ranges[entry] = [
                axis.level(low).min(best[entry]),
                axis.level(high).max(best[entry]),
            ];
            leeway.flat[entry] = flat;
        }
    }
    Ok(leeway)
}
