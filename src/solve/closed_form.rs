//! The policy that never replaces preventively, under which monitored units are independent.

use super::solution::{Bounded, Cycle, Representation, Slopes, Solution, unseen_error};
use crate::kernel::{Events, Fleet, Group, Timing};

/// The solution if every unit is monitored and has M = L, and no schedule waits for their visits.
pub(super) fn solve(fleet: &Fleet) -> Option<Bounded> {
    let is_coupled = |group: &Group| group.unit.life.limits.gap > 0.0 || !group.unit.is_monitored;
    let restarts = fleet
        .clock
        .is_some_and(|clock| clock.timing == Timing::Restart);
    if restarts || fleet.groups.iter().any(is_coupled) {
        return None;
    }
    let lives: Vec<(f64, f64)> = fleet
        .groups
        .iter()
        .map(|group| group.unit.life.mean_life())
        .collect();
    let waits = lives
        .iter()
        .map(|life| life.0)
        .chain(fleet.clock.map(|clock| clock.interval));
    let rates: Vec<f64> = waits.map(f64::recip).collect();
    let causes = fleet
        .lanes()
        .zip(&rates)
        .map(|((count, _), rate)| count as f64 * rate);
    let time = (fleet.failure_rate + causes.sum::<f64>()).recip();
    let events = |rate: &f64| Events {
        caused: rate * time,
        ..Events::NONE
    };
    let cycle = Cycle {
        time,
        events: rates.iter().map(events).collect(),
        renewal: if fleet.units() == 1 {
            rates[0] * time
        } else {
            0.0
        },
    };
    let error = lives.iter().map(|life| life.1).fold(0.0, f64::max);
    Some(Bounded {
        bound: Some(unseen_error(fleet, cycle.cost_rate(fleet), error)),
        is_statistical: false,
        solution: Solution {
            cycle,
            slopes: Slopes {
                thresholds: vec![None; lives.len()],
                interval: fleet
                    .clock
                    .map(|clock| -clock.cost / clock.interval.powi(2)),
            },
            marginals: None,
            representation: Representation::ClosedForm,
            unknowns: 0,
            time_nodes: 0,
        },
    })
}
