//! Slopes in the age limits and the interval, from differences of whole solves.
//!
//! Among several exact ages, most of such a slope comes from the few states in which two certain
//! visits nearly coincide. One solve meets too few of those for more than the slope's rough size.

use super::budget::Budget;
use super::solution::{Slopes, Want};
use super::strategy;
use crate::error::Result;
use crate::kernel::{Fleet, SLACK};

/// The most limits that get two solves each.
const MOST_LIMITS: usize = 8;
/// The largest relative step, and the tolerance below which its curvature is the larger error.
const STEP: f64 = 0.04;
const TIGHTEST: f64 = 3e-5;
/// A step goes at most this share of the way to a jump of the cost. A shorter one than the second
/// figure would show only the errors of the solves.
const TOWARD_JUMP: f64 = 0.9;
const LEAST_STEP: f64 = 0.01;

/// Replaces those `slopes`, with the work that is left after the solve that gave them.
pub(super) fn sharpen(
    fleet: &Fleet,
    tolerance: f64,
    slopes: &mut Slopes,
    budget: &mut Budget,
) -> Result<()> {
    let lanes: Vec<_> = fleet.exact_lanes().enumerate().collect();
    let limited = || lanes.iter().filter(|it| it.1.unit.limit.is_finite());
    let units: u64 = lanes.iter().map(|it| it.1.count).sum();
    if fleet.aged.is_empty() || units < 2 || limited().count() > MOST_LIMITS {
        return Ok(());
    }
    let work = (budget.left() / (2 * limited().count()) as f64).min(2.0 * budget.spent());
    for &(place, group) in limited() {
        let [down, up] = steps(fleet, place);
        if down + up < LEAST_STEP {
            continue;
        }
        let costs = [1.0 - down, 1.0 + up].map(|factor| {
            let fleet = stretched(fleet, place, factor);
            let solve = |budget: &mut Budget| {
                strategy::refine(&fleet, tolerance.max(TIGHTEST), Want::Rates, budget)
            };
            (budget.within(work, solve)).map(|result| result.solution.cycle.cost_rate(&fleet))
        });
        budget.progress.check()?;
        let [Ok(below), Ok(above)] = costs else {
            continue;
        };
        let slope = match group.unit.plans_stops {
            true => &mut slopes.interval,
            false => &mut slopes.limits[fleet.groups.len() + place],
        };
        *slope = Some((above - below) / ((down + up) * group.unit.limit * group.count as f64));
    }
    Ok(())
}

/// The shares by which the limit of an exact lane can fall and rise short of a [jump](super::jumps).
fn steps(fleet: &Fleet, place: usize) -> [f64; 2] {
    let mut others: Vec<_> = fleet.exact_lanes().map(|group| group.unit).collect();
    let own = others.remove(place);
    let around = |ratio: f64| [ratio.floor(), ratio.ceil()].map(|whole| whole / ratio);
    let jumps = others.iter().flat_map(|other| {
        let as_period = [other.threshold, other.limit].map(|age| around(age / own.limit));
        (as_period.into_iter().flatten().map(f64::recip)).chain(around(own.limit / other.limit))
    });
    let mut steps = [STEP; 2];
    for change in jumps.map(|factor| factor - 1.0) {
        if change.abs() > SLACK {
            let step = &mut steps[usize::from(change > 0.0)];
            *step = step.min(TOWARD_JUMP * change.abs());
        }
    }
    steps
}

fn stretched(fleet: &Fleet, place: usize, factor: f64) -> Fleet {
    let mut fleet = fleet.clone();
    if let Some(unit) = fleet.aged.get_mut(place).map(|group| &mut group.unit) {
        if unit.threshold >= unit.limit {
            unit.threshold *= factor;
        }
        unit.limit *= factor;
    } else if let Some(clock) = &mut fleet.clock {
        clock.interval *= factor;
    }
    fleet
}
