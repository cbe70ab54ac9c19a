//! What comes with an optimum: the interval, the rounded policy and flat thresholds. And plants.

use approx::assert_relative_eq;
use opportune::optimize::{Options, Span, SweepOptions, optimize, optimize_with, sweep};
use opportune::{
    Cancellation, Component, Costs, Error, Failures, Progress, Schedule, System, Wear, evaluate,
};

use crate::{cost, example};

/// `one-on-a-calendar` or `one-restarting` of the reference machines.
fn inspected(restart: bool) -> System {
    let unit = Component::new(
        Wear::new(1.0, 1.0).unwrap(),
        7.0,
        Costs::new(10.0, 3.0).unwrap(),
    );
    let unit = unit
        .and_then(|unit| unit.with_preventive_threshold(5.0)?.unmonitored(20.0))
        .unwrap();
    let failures = Failures::new(if restart { 0.25 } else { 0.0 }, 15.0).unwrap();
    let schedule = Schedule::new(2.0, 1.0)
        .and_then(|schedule| schedule.with_search_range(0.3, 8.0))
        .unwrap();
    System::new(failures, vec![unit])
        .unwrap()
        .with_schedule(schedule.with_restart(restart))
}

#[test]
fn the_interval_is_chosen_too() {
    for (restart, lowest) in [
        (false, 1.368_145_670_307_345),
        (true, 4.987_766_563_764_511),
    ] {
        let system = inspected(restart);
        let best = optimize(&system, 1e-9).unwrap();
        assert!(best.evaluation.converged);
        assert_relative_eq!(best.evaluation.cost_rate, lowest, max_relative = 1e-9);
        let policy = best.policy(&system).unwrap();
        for end in best.interval_within_one_percent.unwrap() {
            let cost = evaluate(&policy.with_interval(end).unwrap(), 1e-7)
                .unwrap()
                .cost_rate;
            assert_relative_eq!(cost / lowest, 1.009_95, epsilon = 1e-4);
        }
        // Without failures, no visit would come without the schedule.
        assert_eq!(best.savings.no_schedule.is_some(), restart);
        if let Some(saving) = best.savings.no_schedule {
            let without = optimize(&system.with_schedule(None), 1e-7).unwrap();
            assert_relative_eq!(
                saving.cost_rate,
                without.evaluation.cost_rate,
                max_relative = 1e-5
            );
        }
    }
}

#[test]
fn no_point_of_a_sweep_over_the_interval_beats_the_optimum() {
    let system = example("planned-stops");
    let best = optimize(&system, 1e-6).unwrap();
    let policy = best.policy(&system).unwrap();
    let spans = [Span::interval().points(9), Span::new(1).points(5)];
    let map = sweep(&policy, &spans, &SweepOptions::default().tolerance(1e-4)).unwrap();
    assert_eq!(
        (map.points[44].interval, map.points[44].thresholds[1]),
        (Some(400.0), 25.0)
    );
    assert!(
        map.points
            .iter()
            .all(|point| point.cost_rate.unwrap() > best.evaluation.cost_rate)
    );
    assert!(map.csv().contains(",interval,") && map.svg().unwrap().contains("Interval between"));
    assert!(
        sweep(
            &example("identical-2"),
            &spans[..1],
            &SweepOptions::default()
        )
        .is_err()
    );
}

#[test]
fn the_rounded_policy_is_short_and_within_a_thousandth() {
    for name in ["three-components", "staircase"] {
        let system = example(name);
        let best = optimize(&system, 1e-7).unwrap();
        let rounded = best.rounded.unwrap();
        let whole = cost(&system, &rounded.thresholds, 1e-8);
        assert_relative_eq!(rounded.cost_rate, whole, max_relative = 1e-6);
        assert!(whole <= 1.001 * best.evaluation.cost_rate);
        let digits = |level: &f64| {
            format!("{level:e}")
                .split('e')
                .next()
                .unwrap()
                .replace('.', "")
                .len()
        };
        assert!(
            rounded.thresholds.iter().all(|level| digits(level) <= 2),
            "{rounded:?}"
        );
        let (saving, failures) = (
            best.savings.never.unwrap(),
            best.evaluation.cost_split.failures,
        );
        let changeable =
            (saving.cost_rate - best.evaluation.cost_rate) / (saving.cost_rate - failures);
        assert_relative_eq!(saving.changeable_share, changeable, max_relative = 1e-12);
        assert!(!best.flat.contains(&true));
    }
}

/// A lone unit with no failures meets no visit but its own.
#[test]
fn a_threshold_that_changes_nothing_is_flat() {
    let unit = Component::new(
        Wear::new(1.0, 1.0).unwrap(),
        7.0,
        Costs::new(10.0, 3.0).unwrap(),
    );
    let alone = System::new(Failures::default(), vec![unit.unwrap()]).unwrap();
    for tolerance in [1e-3, 1e-9] {
        assert_eq!(optimize(&alone, tolerance).unwrap().flat, [true]);
    }
}

#[test]
fn a_plant_gets_a_bound_and_every_range_and_no_neighbour_is_better() {
    let system = example("plant");
    let best = optimize_with(&system, &Options::default().work_limit(200_000_000_000)).unwrap();
    let (lowest, bound) = (
        best.evaluation.cost_rate,
        best.evaluation.error_estimate.unwrap(),
    );
    assert!(
        best.evaluation.converged && bound < 1e-3 * lowest && best.rounded.is_some(),
        "{:?}",
        best.notes
    );
    for (entry, [low, _]) in best
        .within_one_percent
        .unwrap()
        .into_iter()
        .enumerate()
        .step_by(3)
    {
        let mut thresholds = best.thresholds.clone();
        thresholds[entry] = low;
        let rise = cost(&system, &thresholds, 1e-3) / lowest - 1.0;
        assert!(
            rise < 0.0115 && (rise > 0.006 || low == 0.0),
            "{rise} at {entry}"
        );
    }
    for factor in [0.95, 1.05] {
        let moved: Vec<f64> = best.thresholds.iter().map(|level| factor * level).collect();
        assert!(cost(&system, &moved, 1e-3) > lowest);
    }
}

#[test]
fn a_search_and_a_sweep_can_be_cancelled() {
    let cancellation = Cancellation::default();
    let switch = cancellation.clone();
    let progress = Progress::new(move |_| switch.cancel()).cancelled_by(&cancellation);
    let system = example("three-components");
    let best = optimize_with(&system, &Options::default().progress(progress.clone()));
    assert_eq!(best, Err(Error::Cancelled));
    let curve = sweep(
        &system,
        &[Span::new(0)],
        &SweepOptions::default().progress(progress),
    );
    assert_eq!(curve, Err(Error::Cancelled));
}
