//! A policy that is easy to follow: the best one, with as few digits as cost next to nothing.

use super::conclude::Tolerances;
use super::optimum::Rounded;
use super::ranges::{RISE, Ranges};
use super::sampler::Sampler;
use super::space::{Space, Variable};
use crate::model::{PAST, Policy};

/// The share of the cost that rounding may add.
const ALLOWED: f64 = 1e-3;
const MOST_DIGITS: usize = 6;

/// The figures of `digits` significant digits on both sides of `value`, the nearer first.
fn neighbours(value: f64, digits: usize) -> [f64; 2] {
    let rounded = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let step = 10_f64.powf(value.log10().floor() + 1.0 - digits as f64);
    let nearest = rounded(value);
    [nearest, rounded(nearest + step.copysign(value - nearest))]
}

/// `best` with the fewest digits that are expected to add the share `allowed` to its cost, if that
/// is a parabola through the ends of each range. No figure leaves a bound, or crosses a jump.
fn shortened(
    space: &Space<'_>,
    best: &Policy,
    ranges: Option<&Ranges>,
    mut allowed: f64,
) -> Policy {
    let choice = |own: &Variable, digits: usize| {
        let (value, z) = (best[own.decision], own.place(best));
        let rise = |to: f64| {
            let end = ranges.map(|all| all.of(own.decision)[usize::from(to > value)]);
            let width = end.map_or(0.1, |end| own.axis.place(end) - z);
            let distance = own.axis.place(to) - z;
            RISE * if distance == 0.0 {
                0.0
            } else {
                (distance / width).powi(2)
            }
        };
        let jumps = space.jumps(best, own.decision);
        let is_allowed = |&to: &f64| {
            let same_side = |at: f64| (to <= at) == (value <= at);
            own.axis.is_inside(value)
                && own.axis.is_inside(to)
                && jumps.iter().all(|jump| same_side(jump.at))
        };
        let choices = neighbours(value, digits).into_iter().filter(is_allowed);
        choices
            .map(|to| (rise(to), to))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let variables = space.along_jumps(best, 0.1 * PAST).variables;
    let (mut policy, mut rises) = (best.clone(), vec![0.0; variables.len()]);
    for digits in (1..=MOST_DIGITS).rev() {
        let mut offers: Vec<_> = (variables.iter().enumerate())
            .filter_map(|(index, own)| Some((index, choice(own, digits)?)))
            .collect();
        offers.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        for (index, (rise, value)) in offers {
            if rise - rises[index] <= allowed {
                allowed -= rise - std::mem::replace(&mut rises[index], rise);
                policy = variables[index].set(policy, value);
            }
        }
    }
    policy
}

/// The policy `best`, of this `cost`, rounded. `None` if no evaluation shows one to be close.
pub(super) fn rounded(
    sampler: &Sampler<'_>,
    space: &Space<'_>,
    (best, cost): (&Policy, f64),
    ranges: Option<&Ranges>,
    tolerances: Tolerances,
) -> Option<Rounded> {
    // The parabolas are only guesses, so bolder ones are tried first where that is quick.
    let shares = &[4.0, 1.5, 0.6, 0.1, 1e-2, 1e-4][if sampler.is_dear() { 2 } else { 0 }..];
    let policy = |share: &f64| shortened(space, best, ranges, share * ALLOWED);
    let mut policies: Vec<Policy> = shares.iter().map(policy).collect();
    policies.dedup();
    let mut affordable = policies.into_iter().take_while(|_| sampler.left() > 0.0);
    affordable.find_map(|policy| {
        let result = tolerances.evaluate(sampler, &policy, false).ok()?;
        let excess = (result.cost_rate - cost) / cost.max(f64::MIN_POSITIVE);
        (excess <= ALLOWED).then(|| Rounded {
            age_limits: policy.age_limits(),
            thresholds: policy.thresholds,
            interval: policy.interval,
            cost_rate: result.cost_rate,
            error_estimate: result.error_estimate,
            excess,
        })
    })
}

#[test]
fn neighbours_lie_on_both_sides() {
    assert_eq!(neighbours(4.47668, 2), [4.5, 4.4]);
    assert_eq!(neighbours(0.0961, 1), [0.1, 0.09]);
    assert_eq!(neighbours(1234.0, 1), [1000.0, 2000.0]);
}
