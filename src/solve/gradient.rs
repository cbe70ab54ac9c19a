//! The slopes of a solve as derivatives in a system's decisions.
//!
//! Among several exact ages, most of a slope in an age limit or the interval comes from the few
//! states in which two certain visits nearly coincide. One solve meets too few of those for more
//! than the slope's rough size, so differences of whole solves can replace it. So they can a slope in
//! an age threshold, which rests on the few states in which a certain visit meets that age.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::solution::{Slopes, Want};
use super::strategy;
use crate::error::Result;
use crate::kernel::{Fleet, SLACK};
use crate::model::Decision::{self, AgeLimit, Interval, Threshold};
use crate::model::{Jump, Policy, System};

/// The most decisions that get two solves each.
const MOST_SHARPENED: usize = 8;
/// The largest relative step, and the tolerance below which its curvature is the larger error.
const STEP: f64 = 0.04;
const TIGHTEST: f64 = 3e-5;
/// A step goes at most this share of the way to a jump of the cost. A shorter one than the second
/// figure would show only the errors of the solves.
const TOWARD_JUMP: f64 = 0.9;
const LEAST_STEP: f64 = 0.01;

/// ∂cost/∂decision where there is one, all units of an entry moving together.
pub(crate) type Gradient = BTreeMap<Decision, f64>;

/// From the slopes for one unit of each lane. Where the cost jumps, that is the slope beside the jump.
pub(super) fn of(system: &System, fleet: &Fleet, slopes: &Slopes) -> Gradient {
    let slope = |decision| {
        let (all, index) = match decision {
            Threshold(index) => (&slopes.thresholds, index),
            AgeLimit(index) => (&slopes.limits, index),
            Interval => return slopes.interval,
        };
        let entry = &system.components()[index];
        let usage = entry.lifetime().map_or(1.0, |_| entry.usage_rate());
        let slope = (*all.get(fleet.group_of[index])?)? * entry.count() as f64 / usage;
        // Beside M = 0 the true slope can exceed every float.
        Some(slope.clamp(f64::MIN, f64::MAX))
    };
    let pairs = Decision::all(system).filter_map(|own| Some((own, slope(own)?)));
    pairs.collect()
}

/// The jumps of a decision that other lanes cause.
fn jumps(system: &System, fleet: &Fleet, policy: &Policy, decision: Decision) -> Vec<Jump> {
    let lane = |own: Decision| own.entry().map(|entry| fleet.group_of[entry]);
    let mut jumps = policy.jumps(system, decision);
    jumps.retain(|jump| lane(jump.cause) != lane(decision));
    jumps
}

/// Takes out the slopes at jumps, and returns a warning for each age that is on one.
pub(super) fn mark_jumps(system: &System, fleet: &Fleet, gradient: &mut Gradient) -> Vec<String> {
    let policy = Policy::of(system);
    // A unit that only its own limit replaces is out of step for good after its first failure.
    let is_due_early = |entry| policy[Threshold(entry)] < policy[AgeLimit(entry)];
    let warning = |decision: Decision| {
        let is_on = |jump: &Jump| {
            (policy[decision] / jump.at - 1.0).abs() <= SLACK
                && jump.age.entry().is_some_and(is_due_early)
        };
        let mut jumps = jumps(system, fleet, &policy, decision);
        jumps.retain(is_on);
        jumps.first()?;
        gradient.remove(&decision);
        let period = match jumps.iter().rfind(|jump| jump.age == decision)?.cause {
            Interval => "the schedule's `interval`",
            _ => "another part's `age_limit`",
        };
        let key = match decision {
            Threshold(_) => "preventive_threshold",
            _ => "age_limit",
        };
        Some(format!(
            "the cost jumps at the `{key}` of {}, which is a multiple of {period}, so it has no slope there; compare values on either side with `sweep`",
            system.label(decision.entry()?)
        ))
    };
    Decision::all(system).filter_map(warning).collect()
}

/// Replaces the slopes in the limits and the interval by differences, and those in age thresholds too
/// if all are few, with the work that is left after the solve that gave them.
pub(super) fn sharpen(
    system: &System,
    fleet: &Fleet,
    tolerance: f64,
    gradient: &mut Gradient,
    budget: &mut Budget,
) -> Result<()> {
    let mut lanes = BTreeMap::<_, Vec<Decision>>::new();
    for &decision in gradient.keys() {
        let lane = decision.entry().map(|entry| fleet.group_of[entry]);
        if lane.is_none_or(|lane| lane >= fleet.groups.len()) {
            let key = (matches!(decision, Threshold(_)), lane);
            lanes.entry(key).or_default().push(decision);
        }
    }
    let is_certain = fleet.exact_lanes().any(|lane| lane.unit.limit.is_finite());
    if lanes.len() > MOST_SHARPENED || !is_certain {
        lanes.retain(|&(is_threshold, _), _| !is_threshold);
    }
    let units: u64 = fleet.exact_lanes().map(|lane| lane.count).sum();
    if fleet.aged.is_empty() || units < 2 || lanes.len() > MOST_SHARPENED {
        return Ok(());
    }
    let policy = Policy::of(system);
    let work = (budget.left() / (2 * lanes.len()) as f64).min(2.0 * budget.spent());
    for members in lanes.into_values() {
        let jumps = jumps(system, fleet, &policy, members[0]);
        let steps = [-1.0, 1.0].map(|side: f64| {
            let distances = (jumps.iter()).map(|jump| side * (jump.at / policy[members[0]] - 1.0));
            let nearest = (distances.filter(|&own| own > SLACK)).fold(f64::INFINITY, f64::min);
            side * STEP.min(TOWARD_JUMP * nearest)
        });
        if steps[1] - steps[0] < LEAST_STEP {
            continue;
        }
        let costs = steps.map(|step| -> Result<f64> {
            let mut moved = policy.clone();
            for &own in &members {
                moved[own] *= 1.0 + step;
                if let AgeLimit(entry) = own
                    && policy[Threshold(entry)] >= policy[own]
                {
                    moved[Threshold(entry)] = f64::INFINITY;
                }
            }
            let fleet = Fleet::new(&moved.apply(system)?)?;
            let result = budget.within(work, |budget| {
                strategy::refine(&fleet, tolerance.max(TIGHTEST), Want::Rates, budget)
            });
            Ok(result?.solution.cycle.cost_rate(&fleet))
        });
        budget.progress.check()?;
        if let [Ok(below), Ok(above)] = costs {
            let count =
                |own: &Decision| own.entry().map_or(1, |at| system.components()[at].count());
            let width = (steps[1] - steps[0]) * members.iter().map(count).sum::<u64>() as f64;
            let slope =
                |own: &Decision| (above - below) * count(own) as f64 / (width * policy[*own]);
            gradient.extend(members.iter().map(|own| (*own, slope(own))));
        }
    }
    Ok(())
}
