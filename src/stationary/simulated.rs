//! π against the levels that the simulator leaves after its visits.

use super::{Options, long_run};
use crate::examples;
use crate::model::{Component, Schedule, System, Wear};
use crate::simulate::levels::levels_after_visits;

/// Long enough each to be independent of the next.
const BATCHES: usize = 50;
/// Hundreds of figures are compared.
const STANDARD_ERRORS: f64 = 4.5;

fn assert_agreement(name: &str, system: &System, visits: usize) {
    let pi = long_run(system, &Options::default()).unwrap();
    assert!(pi.converged, "{name}");
    let causes: f64 = pi.components.iter().map(|unit| unit.cause_chance).sum();
    let missing = 1.0 - causes - pi.failure_chance - pi.scheduled_chance;
    assert!(
        missing.abs() <= pi.error_estimate.unwrap(),
        "{name}: {missing}"
    );
    let states = levels_after_visits(system, visits, 11);
    // A figure that the run met once or never has no standard error to speak of.
    let slack = pi.error_estimate.unwrap() + 5.0 / visits as f64;
    let agree = |what: &str, solved: f64, of_state: &dyn Fn(&[f64]) -> f64| {
        let batch = |states: &[Vec<f64>]| {
            states.iter().map(|state| of_state(state)).sum::<f64>() / states.len() as f64
        };
        let means: Vec<f64> = states.chunks(visits / BATCHES).map(batch).collect();
        let mean = means.iter().sum::<f64>() / BATCHES as f64;
        let squares: f64 = means.iter().map(|batch| (batch - mean).powi(2)).sum();
        let standard_error = (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt();
        assert!(
            (solved - mean).abs() <= STANDARD_ERRORS * standard_error + slack,
            "{name}, {what}: solved {solved}, simulated {mean} ± {standard_error}"
        );
    };

    agree("renewal", pi.renewal_chance, &|state| {
        state.iter().all(|&level| level == 0.0).into()
    });
    let first_unit = |row: usize| pi.components[..row].iter().map(|u| u.count as usize).sum();
    for (row, unit) in pi.components.iter().enumerate() {
        let at: usize = first_unit(row);
        let scale = unit.preventive_threshold;
        agree("mean", unit.mean / scale, &|state| state[at] / scale);
        let points = unit.distribution.iter();
        let points = points.clone().take(4).chain(points.skip(4).step_by(10));
        let worn = unit.quantiles.iter().filter(|q| q.level > 1e-3 * scale);
        let points = points.map(|point| (point.level, point.chance));
        for (level, chance) in points.chain(worn.map(|q| (q.level, q.chance))) {
            let what = format!("{} up to {level}", unit.name);
            agree(&what, chance, &|state| (state[at] <= level).into());
        }
    }
    let joint = pi.joint.as_ref().unwrap();
    let [a, b] = joint.components.map(first_unit);
    let b = b + usize::from(a == b);
    for (i, j) in [(0, 0), (0, 14), (9, 19), (19, 9)] {
        let cells = joint.chances[..=i].iter().flat_map(|line| &line[..=j]);
        agree("joint law", cells.sum(), &|state| {
            (state[a] <= joint.levels[0][i] && state[b] <= joint.levels[1][j]).into()
        });
    }
}

#[test]
fn the_stationary_law_is_that_of_simulated_levels() {
    for name in ["three-components", "identical-2", "staircase", "mixed-4"] {
        let system = examples::find(name).unwrap().system().unwrap();
        assert_agreement(name, &system, 200_000);
    }
}

#[test]
fn so_it_is_with_other_lives_schedules_and_unmonitored_units() {
    let system = examples::find("identical-2").unwrap().system().unwrap();
    let unit = system.components()[0].clone().with_count(1).unwrap();
    let worn = |shape, power, spread| {
        let wear =
            Wear::new(shape, 1.0).and_then(|w| w.with_power(power)?.with_rate_spread(spread));
        unit.clone().with_wear(wear.unwrap()).unwrap()
    };
    let unseen = |unit: Component| unit.unmonitored(20.0).unwrap();
    let calendar = Schedule::new(4.0, 1.0).unwrap();
    for (name, entries, schedule) in [
        ("lives", [worn(0.2, 2.0, 0.0), worn(2.0, 0.6, 0.3)], None),
        (
            "calendar",
            [worn(0.2, 2.0, 0.2), unseen(unit.clone())],
            Some(calendar),
        ),
        (
            "restart",
            [unit.clone(), unseen(worn(1.0, 0.8, 0.1))],
            Some(calendar.with_restart(true)),
        ),
    ] {
        let system = system.with_components(entries.into()).unwrap();
        assert_agreement(name, &system.with_schedule(schedule), 100_000);
    }
}
