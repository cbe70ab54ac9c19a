//! The optimum against other policies.

use super::descent::Descent;
use super::optimum::{Saving, Savings};
use super::sampler::{Point, Sampler};
use super::search::search;
use super::space::Space;
use crate::model::{Decision, Policy};

/// The accuracy of their costs.
const DIGITS: f64 = 6.0;

/// What the policy `best`, of this `cost`, saves. Never and always replacing keep its interval.
pub(super) fn savings(
    sampler: &Sampler<'_>,
    space: &Space<'_>,
    best: &Policy,
    cost: f64,
) -> Savings {
    let saving = |other: Point| {
        let (cost_rate, gap) = (other.cost.max(0.0), other.cost - cost);
        let share = |of: f64| {
            Some(if gap.abs() <= other.noise {
                0.0
            } else {
                gap / of
            })
            .filter(|own| own.is_finite())
        };
        Some(Saving {
            cost_rate,
            noise: other.noise,
            share: share(cost_rate)?,
            changeable_share: share(space.changeable(cost_rate)).or(share(cost_rate))?,
        })
    };
    let against = |policy: Policy| sampler.cost(policy, DIGITS).and_then(saving);
    let (system, mut never, mut always) = (space.system, best.clone(), best.clone());
    for (index, entry) in system.components().iter().enumerate() {
        never[Decision::Threshold(index)] = entry.jit_threshold();
        never[Decision::AgeLimit(index)] = Decision::AgeLimit(index).range(system).1;
        always[Decision::Threshold(index)] = 0.0;
    }
    let unscheduled = system.clone().with_schedule(None);
    let without = || {
        let other = sampler.branch(&unscheduled, sampler.left());
        let tolerance = 10_f64.powf(-DIGITS);
        let found = search(
            &other,
            &Space::of(&unscheduled),
            Descent::Lbfgs,
            tolerance,
            Some(best),
        );
        other.account().trace.clear();
        sampler.book(&other);
        saving(found.ok().filter(|own| own.converged)?.point)
    };
    let compares = system.schedule().is_some() && unscheduled.check_visits().is_ok();
    Savings {
        current: system
            .thresholds()
            .ok()
            .and_then(|_| against(Policy::of(system))),
        never: against(never),
        always: against(always),
        no_schedule: compares.then(without).flatten(),
    }
}
