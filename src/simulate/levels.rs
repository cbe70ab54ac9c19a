//! Simulated levels just after visits, to test the stationary law against.

use rand::seq::SliceRandom;

use super::machine::{Dynamics, Machine, Start, streams};
use super::passage::{Passage, Random, exponential, gamma};
use super::tally::Tally;
use super::warm_up::Plan;
use crate::model::System;

/// A unit's path up to its preventive threshold, which is a gamma bridge.
pub(super) struct Past {
    length: f64,
    rise: f64,
}

impl Past {
    pub fn new(distance: f64, passage: Passage) -> Self {
        Self {
            length: passage.time,
            rise: (distance - passage.shortfall).max(0.0),
        }
    }

    /// A level at the time `left` before the threshold is passed.
    fn level(&self, random: &mut Random, left: f64) -> f64 {
        let mut log_gamma = |a: f64| gamma(random, a + 1.0).ln() - exponential(random) / a;
        let age = (self.length - left).max(f64::MIN_POSITIVE);
        let level = self.rise / (1.0 + (log_gamma(left) - log_gamma(age)).exp());
        level.max(f64::MIN_POSITIVE)
    }
}

/// For each of `visits` successive visits after a burn-in, the level of every unit just after it,
/// in the order of the entries. A level is 0 exactly when the visit replaced the unit.
///
/// Each row has the law π. Rows are correlated, but they are not one path: a level is drawn
/// afresh from its unit's bridge, and the units of a group come in no fixed order.
pub(crate) fn levels_after_visits(system: &System, visits: usize, seed: u64) -> Vec<Vec<f64>> {
    let dynamics = Dynamics::new(system).expect("the system has its thresholds");
    let mut streams = streams(seed);
    let mut stream = || streams.next().expect("there is no last stream");
    let plan = Plan::new(&dynamics, stream(), None);
    let mut machine = Machine::new(&dynamics, stream(), Start::New);
    let (mut tally, mut random) = (Tally::new(&dynamics), stream());
    machine.advance(plan.burn_in, &mut tally);
    let row = |_| {
        machine.advance(1, &mut tally);
        let mut units: Vec<_> = machine.queue.iter().collect();
        units.shuffle(&mut random);
        units.sort_by_key(|unit| unit.entry);
        let levels = units.into_iter().map(|unit| {
            let wear = system.components()[unit.entry].wear();
            if unit.due == machine.now + unit.past.length / wear.shape() {
                return 0.0;
            }
            let left = (unit.due - machine.now) * wear.shape();
            unit.past.level(&mut random, left) / wear.rate()
        });
        levels.collect()
    };
    (0..visits).map(row).collect()
}

#[test]
fn a_lone_unit_has_the_levels_of_a_gamma_process_seen_at_random_times() {
    use crate::model::{Component, Costs, Failures, Wear};
    use statrs::function::gamma::gamma_lr;
    // With M = L a life holds one visit at level 0 and λ ∫ P(αt, βx) dt at levels up to x.
    let unit = Component::new(
        Wear::new(2.0, 3.0).unwrap(),
        2.0,
        Costs::new(1.0, 0.5).unwrap(),
    );
    let unit = unit.unwrap().with_preventive_threshold(2.0).unwrap();
    let system = System::new(Failures::new(1.0, 1.0).unwrap(), vec![unit]).unwrap();
    let visits_up_to = |x: f64| {
        let below = |k: u32| gamma_lr(2.0 * (f64::from(k) + 0.5) / 100.0, 3.0 * x) / 100.0;
        1.0 + if x > 0.0 {
            (0..3000).map(below).sum()
        } else {
            0.0
        }
    };
    let levels = levels_after_visits(&system, 200_000, 1).concat();
    for x in [0.0, 1e-3, 0.5, 1.9] {
        let share = levels.iter().filter(|&&level| level <= x).count() as f64 / 2e5;
        assert!(
            (share - visits_up_to(x) / visits_up_to(2.0)).abs() < 0.004,
            "at {x}: {share}"
        );
    }
}
