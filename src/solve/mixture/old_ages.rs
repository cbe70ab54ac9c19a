//! States in which one unit is far older than a walk is likely to show it.
//!
//! With a `power` or a `rate_spread` a few lives are very long, and a unit's law goes on changing
//! all through them. A walk meets such a life seldom, and then stays in it for many visits. So a fit
//! has rows at these ages, and a check looks between them.

use super::walks::Walks;
use crate::numerics::dense::{add_scaled, scale};

// The constants are tuned against seeded random machines with both keys.

/// From one age to the next, the share of the time in which a unit is older falls by this factor.
const RATIO: f64 = 4.0;
/// The least such share, and the least over the error of the axes.
const LEAST_SHARE: [f64; 2] = [1e-6, 10.0];
/// The most groups that are looked at.
const MOST_GROUPS: usize = 24;

pub(super) struct OldAge {
    pub state: Vec<f64>,
    /// About the share of the time in which a unit of its group is older than at the age before.
    pub share: f64,
    /// Roughly how long such a stay goes on.
    pub overstay: f64,
}

/// A ladder of ages for each of the groups that overstay the longest, beside units from where the
/// `walks` stand. `shift` moves the ladders by a part of a rung.
pub(super) fn old_ages(walks: &Walks, shift: f64) -> Vec<OldAge> {
    let (space, kernel) = (walks.space, walks.space.kernel);
    let mut groups: Vec<(usize, f64)> = (kernel.fleet.groups.iter())
        .map(|group| group.unit.life.overstay())
        .enumerate()
        .filter(|&(_, overstay)| overstay > walks.wait)
        .collect();
    groups.sort_by(|a, b| b.1.total_cmp(&a.1));
    let least = LEAST_SHARE[0].max(LEAST_SHARE[1] * kernel.accuracy.error());
    let shares = (2..)
        .map(|rung| RATIO.powf(shift - f64::from(rung)))
        .take_while(|&share| share > least);
    let ladders = (groups.into_iter().take(MOST_GROUPS))
        .flat_map(|group| shares.clone().map(move |share| (group, share)));
    (ladders.zip(walks.walkers.iter().cycle()))
        .map(|(((lane, overstay), share), walker)| {
            let cohort = &space.cohorts[space.cohorts.partition_point(|own| own.lane < lane)];
            let (mut state, one) = (walker.state.clone(), f64::from(cohort.count).recip());
            let law = &mut state[cohort.law.clone()];
            scale(law, 1.0 - one);
            add_scaled(law, one, &kernel.axes[lane].at_quantile(1.0 - share));
            OldAge {
                state,
                share: RATIO * share * kernel.fleet.groups[lane].count as f64,
                overstay,
            }
        })
        .collect()
}
