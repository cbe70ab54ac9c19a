//! Simulated levels just after visits, to test the stationary law against.

use super::dynamics::Dynamics;
use super::life::{Crossing, Onward};
use super::machine::{Machine, Start, streams};
use super::meter::Meter;
use super::options::Options;
use super::passage::{Random, exponential, gamma};
use super::tally::Tally;
use super::warm_up::Plan;
use crate::model::{Component, System};

/// The level at `age` of a unit on its way to `crossing`, which is a gamma bridge.
fn level(entry: &Component, crossing: &Crossing, age: f64, random: &mut Random) -> f64 {
    let Onward::Wear { rate, passage } = crossing.onward else {
        panic!("only a unit that wears has a level");
    };
    let wear = entry.wear();
    let threshold = entry.preventive_threshold().expect("it was simulated");
    let rise = (threshold - passage.shortfall / (rate * wear.rate())).max(0.0);
    let before = (wear.shape() * age.powf(wear.power())).max(f64::MIN_POSITIVE);
    let after = (passage.time - before).max(f64::MIN_POSITIVE);
    let mut log_gamma = |a: f64| gamma(random, a + 1.0).ln() - exponential(random) / a;
    (rise / (1.0 + (log_gamma(after) - log_gamma(before)).exp())).max(f64::MIN_POSITIVE)
}

/// For each of `visits` successive visits after a burn-in, the level of every unit just after it,
/// in the order of the entries. A level is 0 exactly when the visit replaced the unit.
///
/// Each row has the law π. Rows are correlated, but they are not one path: a level is drawn
/// afresh from its unit's bridge.
pub(crate) fn levels_after_visits(system: &System, visits: usize, seed: u64) -> Vec<Vec<f64>> {
    let dynamics = Dynamics::new(system).expect("the system has its thresholds");
    let options = Options::default().seed(seed);
    let plan = Plan::new(&dynamics, &options).expect("nothing cancels it");
    let meter = Meter::new(&options.run.progress, 1.0);
    let mut streams = streams(seed).skip(1);
    let mut stream = || streams.next().expect("streams never end");
    let mut machine = Machine::new(&dynamics, stream(), |_| Start::Equilibrium).at_any_date();
    let (mut tally, mut random) = (Tally::new(&dynamics), stream());
    machine.advance(plan.burn_in, &mut tally, &meter).unwrap();
    let row = |_| {
        machine.advance(1, &mut tally, &meter).unwrap();
        let mut units: Vec<_> = machine.queue.iter().map(|unit| unit.0).collect();
        units.sort_by_key(|unit| unit.place);
        let levels = units.into_iter().map(|unit| {
            let crossing = &machine.crossings[unit.place as usize];
            if unit.due() == machine.now + crossing.age {
                return 0.0;
            }
            let age = (crossing.age - (unit.due() - machine.now)).max(0.0);
            let entry = &system.components()[unit.entry as usize];
            level(entry, crossing, age, &mut random)
        });
        levels.collect()
    };
    (0..visits).map(row).collect()
}

#[test]
fn a_lone_unit_has_the_levels_of_a_gamma_process_seen_at_random_times() {
    use crate::model::{Costs, Failures, Wear};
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
