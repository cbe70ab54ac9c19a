//! Optima that an independent implementation found, and what is reported about them.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use opportune::System;
use opportune::optimize::{Method, Options, optimize, optimize_with};

use crate::{cost, example, narrowed};

const PAPER: f64 = 1.700_157_149_137_900_6;
const STAIRCASE: f64 = 6.665_354_153_881_242;

#[test]
fn the_papers_system_takes_few_evaluations() {
    let best = optimize(&example("three-components"), 1e-9).unwrap();
    assert!(best.evaluation.converged);
    assert_relative_eq!(best.evaluation.cost_rate, PAPER, max_relative = 1e-9);
    assert_abs_diff_eq!(
        best.thresholds[..],
        [4.47668, 4.08819, 4.78023][..],
        epsilon = 2e-5
    );
    assert!(best.evaluations < 200, "{}", best.evaluations);
}

#[test]
fn the_lowest_stair_is_found_by_both_methods() {
    for method in [Method::Gradient, Method::NelderMead] {
        for (name, lowest) in [("staircase", STAIRCASE), ("three-components", PAPER)] {
            let options = Options::default().method(method.clone());
            let result = optimize_with(&example(name), &options).unwrap().evaluation;
            assert!(result.converged && !result.settled, "{name}, {method:?}");
            assert_relative_eq!(result.cost_rate, lowest, max_relative = 1e-9);
        }
    }
}

#[test]
fn the_papers_grid_gives_its_best_point() {
    let options = Options::default().method(Method::Grid {
        points: vec![7, 6, 8],
        margin: 0.1,
    });
    let best = optimize_with(&example("three-components"), &options).unwrap();
    assert!(best.evaluation.converged && best.evaluations >= 336);
    assert_abs_diff_eq!(best.evaluation.cost_rate, 1.704_341_847_5, epsilon = 1e-10);
    assert_abs_diff_eq!(
        best.thresholds[..],
        [3.95, 4.74, 5.285_714][..],
        epsilon = 1e-6
    );
}

#[test]
fn ranges_end_where_the_cost_is_one_percent_up() {
    let system = example("three-components");
    let best = optimize(&system, 1e-7).unwrap();
    for (entry, ends) in best.within_one_percent.unwrap().into_iter().enumerate() {
        assert!(ends[0] < best.thresholds[entry] && best.thresholds[entry] < ends[1]);
        for end in ends {
            let mut thresholds = best.thresholds.clone();
            thresholds[entry] = end;
            let rise = cost(&system, &thresholds, 1e-7) / PAPER - 1.0;
            assert_abs_diff_eq!(rise, 0.009_95, epsilon = 1e-4);
        }
    }
}

#[test]
fn savings_are_those_of_the_other_policies() {
    let system = example("identical-2");
    let best = optimize(&system, 1e-9).unwrap();
    let savings = best.savings;
    for (saving, level) in [
        (savings.current, 6.0),
        (savings.never, 7.0),
        (savings.always, 0.0),
    ] {
        let share = 1.0 - best.evaluation.cost_rate / cost(&system, &[level], 1e-9);
        assert_abs_diff_eq!(saving.unwrap().share, share, epsilon = 1e-6);
    }
}

#[test]
fn fixed_and_narrowed_thresholds_stay_in_their_ranges() {
    let fixed = narrowed(&example("three-components"), 2, 3.17, 3.17);
    let system = narrowed(&fixed, 0, 5.0, 7.0);
    let best = optimize(&system, 1e-9).unwrap();
    assert!(best.evaluation.converged);
    assert_eq!((best.thresholds[0], best.thresholds[2]), (5.0, 3.17));
    let gradient = best.evaluation.gradient.unwrap();
    assert!(gradient[0].unwrap() > 0.0 && gradient[1].unwrap().abs() < 1e-6);
    let ranges = best.within_one_percent.unwrap();
    assert_eq!((ranges[0][0], ranges[2]), (5.0, [3.17; 2]));

    let pinned = optimize(&narrowed(&example("identical-2"), 0, 6.0, 6.0), 1e-9).unwrap();
    assert!(pinned.evaluation.converged);
    assert_abs_diff_eq!(pinned.evaluation.cost_rate, 6.127_966_548_5, epsilon = 1e-8);
}

#[test]
fn identical_entries_are_a_group() {
    let group = example("identical-2");
    let unit = group.components()[0].clone().with_count(1).unwrap();
    let pair = System::new(group.failures(), vec![unit; 2]).unwrap();
    let [group, pair] = [group, pair].map(|system| optimize(&system, 1e-9).unwrap());
    assert_eq!(pair.thresholds[0], pair.thresholds[1]);
    assert_abs_diff_eq!(pair.thresholds[0], group.thresholds[0], epsilon = 1e-6);
}

#[test]
fn neither_threads_nor_the_files_thresholds_change_a_digit() {
    let run = |threads, thresholds: &[f64]| {
        let system = example("three-components").with_thresholds(thresholds);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let best = pool.unwrap().install(|| optimize(&system.unwrap(), 1e-9));
        let best = best.unwrap();
        (best.thresholds, best.evaluation, best.trace)
    };
    assert_eq!(run(1, &[0.0, 8.0, 1.0]), run(3, &[7.0, 1.0, 7.5]));
}

#[test]
fn a_tolerance_out_of_reach_is_reported() {
    let result = optimize(&example("identical-2"), 1e-17).unwrap().evaluation;
    assert!(!result.converged && result.remedy.is_some());
}
