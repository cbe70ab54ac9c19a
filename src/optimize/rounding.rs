//! A policy that is easy to follow: the best one, with as few digits as cost next to nothing.

use super::conclude::Accuracy;
use super::optimum::Rounded;
use super::sampler::Sampler;

/// The share of the cost that rounding may add.
const ALLOWED: f64 = 1e-3;
/// The accuracy of the samples that judge a rounding, and the most digits of a rounded figure.
const DIGITS: f64 = 5.0;
const MOST_DIGITS: usize = 6;
/// The work for rounding single figures further: a few seconds.
const MOST_WORK: f64 = 3e11;

/// The figures of `digits` significant digits on both sides of `value`, the nearer first.
fn neighbours(value: f64, digits: usize) -> [f64; 2] {
    let rounded = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let (nearest, step) = (
        rounded(value),
        10_f64.powf(value.log10().floor() + 1.0 - digits as f64),
    );
    [nearest, rounded(nearest + step.copysign(value - nearest))]
}

/// The policy `best`, of this `cost`, rounded. `None` if the solver fails on it.
pub(super) fn rounded(
    sampler: &Sampler<'_>,
    best: &[f64],
    cost: f64,
    accuracy: &Accuracy,
) -> Option<Rounded> {
    let (space, start) = (sampler.space, sampler.work());
    let with = |policy: &[f64], axis: usize, value: f64| {
        let mut policy = policy.to_vec();
        space.variables[axis]
            .entries
            .iter()
            .for_each(|&entry| policy[entry] = value);
        policy
    };
    // A figure on a bound has a meaning of its own, and stays.
    let choices = |axis: usize, digits: usize| {
        let (variable, value) = (
            &space.variables[axis],
            best[space.variables[axis].entries[0]],
        );
        let inside = neighbours(value, digits)
            .into_iter()
            .filter(|&rounded| variable.is_inside(rounded));
        inside
            .filter(|_| variable.is_inside(value))
            .collect::<Vec<f64>>()
    };
    let all = |digits: usize| {
        (0..space.dimension()).fold(best.to_vec(), |policy, axis| {
            let nearest =
                (digits..=MOST_DIGITS).find_map(|digits| choices(axis, digits).first().copied());
            nearest.map_or(policy.clone(), |value| with(&policy, axis, value))
        })
    };
    let is_close = |policy: &[f64]| {
        let point = sampler.policy(policy, DIGITS);
        point.is_some_and(|point| point.cost + 2.0 * point.noise <= (1.0 + ALLOWED) * cost)
    };
    // Where noise hides whether any rounding is close, the evaluation below decides.
    let enough = (1..3).find(|&digits| is_close(&all(digits))).unwrap_or(3);
    let mut policy = all(enough);
    for digits in (1..enough).rev() {
        for axis in (0..space.dimension())
            .take_while(|_| sampler.work() < start + sampler.allowance(MOST_WORK, 0.1))
        {
            let mut tries = choices(axis, digits)
                .into_iter()
                .map(|value| with(&policy, axis, value));
            if let Some(rounder) = tries.find(|rounder| *rounder == policy || is_close(rounder)) {
                policy = rounder;
            }
        }
    }
    let candidates = std::iter::once(policy).chain((enough..=MOST_DIGITS).map(all));
    for policy in candidates {
        let result = accuracy
            .evaluate(&space.system_at(&policy).ok()?, false)
            .ok()?;
        let excess = if result.cost_rate == cost {
            0.0
        } else {
            result.cost_rate / cost - 1.0
        };
        if excess <= ALLOWED {
            let (thresholds, interval) = space.unpack(policy);
            return Some(Rounded {
                thresholds,
                interval,
                cost_rate: result.cost_rate,
                error_estimate: result.error_estimate,
                excess,
            });
        }
    }
    None
}

#[test]
fn neighbours_lie_on_both_sides() {
    assert_eq!(neighbours(4.47668, 2), [4.5, 4.4]);
    assert_eq!(neighbours(0.0961, 1), [0.1, 0.09]);
    assert_eq!(neighbours(1234.0, 1), [1000.0, 2000.0]);
}
