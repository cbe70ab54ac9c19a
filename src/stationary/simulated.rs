//! π against the levels that the simulator leaves after its visits.

use super::{Options, long_run};
use crate::examples;
use crate::simulate::levels::levels_after_visits;

/// Long enough each to be independent of the next.
const BATCHES: usize = 50;
/// Hundreds of figures are compared.
const STANDARD_ERRORS: f64 = 4.5;

fn assert_agreement(name: &str, visits: usize) {
    let system = examples::find(name).unwrap().system().unwrap();
    let pi = long_run(&system, &Options::default()).unwrap();
    let states = levels_after_visits(&system, visits, 11);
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
        assert_agreement(name, 200_000);
    }
}
