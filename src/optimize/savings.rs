//! The optimum against other policies.

use super::optimum::{Saving, Savings};
use super::sampler::{Point, Sampler};
use super::search::{Local, Search};
use super::space::Space;
use crate::model::Component;

/// The accuracy of their costs.
const DIGITS: f64 = 6.0;

/// What the policy `best`, of this `cost`, saves. Never and always replacing keep its interval.
pub(super) fn savings(
    sampler: &Sampler<'_>,
    current: Option<&[f64]>,
    best: &[f64],
    cost: f64,
) -> Savings {
    let (space, entries) = (sampler.space, sampler.space.system.components());
    let saving = |other: Point| {
        let (cost_rate, gap) = (other.cost.max(0.0), other.cost - cost);
        let share = |of: f64| {
            if gap.abs() <= other.noise {
                0.0
            } else {
                gap / of
            }
        };
        let (share, changeable_share) = (share(cost_rate), share(space.changeable(cost_rate)));
        share.is_finite().then_some(Saving {
            cost_rate,
            noise: other.noise,
            share,
            changeable_share: if changeable_share.is_finite() {
                changeable_share
            } else {
                share
            },
        })
    };
    let against = |policy: &[f64]| sampler.policy(policy, DIGITS).and_then(saving);
    let with = |level: fn(&Component) -> f64| {
        let interval = best.get(entries.len()).copied();
        against(
            &entries
                .iter()
                .map(level)
                .chain(interval)
                .collect::<Vec<_>>(),
        )
    };
    let unscheduled = space.system.clone().with_schedule(None);
    let compares = space.system.schedule().is_some() && unscheduled.check_visits().is_ok();
    let best_without = |other: &Sampler<'_>| {
        let found = Search::new(other, Local::Gradient, 10_f64.powf(-DIGITS))
            .run(Some(&best[..entries.len()]));
        saving(found.ok()?.best.point)
    };
    Savings {
        current: current.and_then(against),
        never: with(Component::jit_threshold),
        always: with(|_| 0.0),
        no_schedule: compares
            .then(|| sampler.elsewhere(&Space::of(&unscheduled), best_without))
            .flatten(),
    }
}
