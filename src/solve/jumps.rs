//! The ages at which the cost rate jumps, and has no slope.
//!
//! Units that were replaced together, or at a stop, meet later visits at ages that are exact
//! multiples of an age limit or of the interval. The cost jumps where their threshold or their own
//! limit crosses such an age.

use super::evaluation::Evaluation;
use crate::kernel::{Fleet, SLACK};
use crate::model::System;

/// Takes the slopes at jumps out of an evaluation, and says so among its warnings.
pub(super) fn mark_jumps(system: &System, fleet: &Fleet, evaluation: &mut Evaluation) {
    let Some(gradient) = &mut evaluation.gradient else {
        return;
    };
    for (index, &lane) in fleet.group_of.iter().enumerate() {
        let Some(place) = lane.checked_sub(fleet.groups.len()) else {
            continue;
        };
        let unit = fleet.aged[place].unit;
        let limits = evaluation.age_limit_gradient.as_mut();
        let is_due_early = unit.threshold < unit.limit;
        for (key, age, slope) in [
            (
                "preventive_threshold",
                unit.threshold,
                Some(&mut gradient[index]),
            ),
            ("age_limit", unit.limit, limits.map(|all| &mut all[index])),
        ] {
            let is_multiple = |period: f64| {
                let times = (age / period).round();
                times >= 1.0 && (age / period / times - 1.0).abs() <= SLACK
            };
            let others = fleet.exact_lanes().enumerate().filter(|(k, _)| *k != place);
            let met = others.filter(|(_, other)| is_due_early && is_multiple(other.unit.limit));
            let (Some(slope), Some((_, other))) = (slope, met.last()) else {
                continue;
            };
            *slope = None;
            let period = if other.unit.plans_stops {
                evaluation.interval_gradient = None;
                "the schedule's `interval`"
            } else {
                "another part's `age_limit`"
            };
            evaluation.warnings.push(format!(
                "the cost jumps at the `{key}` of {}, which is a multiple of {period}, so it has no slope there; compare values on either side with `sweep`",
                system.label(index)
            ));
        }
    }
}
