//! The solver against reference values and closed forms.

mod cases;
mod closed_forms;
mod lifetimes;

use approx::assert_relative_eq;
use cases::Case;
use opportune::{Options, evaluate, evaluate_with};

fn holds(case: &Case, tolerance: f64) {
    let result = evaluate(&case.system(), tolerance).unwrap();
    let context = format!("{} at {tolerance:e}: {result:?}", case.name);
    let estimate = result.error_estimate.expect(&context);
    assert!(
        result.converged && estimate <= tolerance * result.cost_rate,
        "{context}"
    );
    assert!(
        (result.cost_rate - case.cost_rate).abs() <= estimate + case.uncertainty,
        "{context}"
    );
    let time = case.mean_cycle_time.unwrap_or(result.mean_cycle_time);
    assert_relative_eq!(
        result.mean_cycle_time,
        time,
        max_relative = 100.0 * tolerance
    );
    for ((rates, jit), preventive) in result
        .components
        .iter()
        .zip(&case.jit_rate)
        .zip(&case.preventive_rate)
    {
        let miss = (rates.jit_rate - jit)
            .abs()
            .max((rates.preventive_rate - preventive).abs());
        assert!(miss * time <= 100.0 * tolerance, "{context}");
    }
}

fn named(name: &str) -> Case {
    let cases = cases::load();
    cases
        .few
        .into_iter()
        .chain(cases.many)
        .find(|case| case.name == name)
        .unwrap()
}

#[test]
fn the_true_error_is_inside_the_estimate_and_that_inside_the_tolerance() {
    for case in cases::load().few {
        (4..=11).for_each(|digits| holds(&case, 10_f64.powi(-digits)));
    }
}

#[test]
fn gradients_match() {
    for case in cases::load().few {
        let Some(expected) = &case.gradient else {
            continue;
        };
        let system = case.system();
        let result =
            evaluate_with(&system, &Options::default().tolerance(1e-10).gradient(true)).unwrap();
        for ((slope, expected), entry) in result
            .gradient
            .unwrap()
            .iter()
            .zip(expected)
            .zip(system.components())
        {
            let miss = (slope.unwrap() - expected).abs() * entry.jit_threshold();
            assert!(
                miss <= 1e-8 * case.cost_rate,
                "{}: {slope:?} for {expected}",
                case.name
            );
        }
    }
}

#[test]
fn closed_forms_match() {
    // Just below L the general solver runs, and the cost differs by far less than the tolerance.
    let below = 7.0_f64.next_down();
    for (name, thresholds, truth) in [
        ("identical-2", vec![7.0; 2], 6.416669227463347),
        ("identical-2", vec![below; 2], 6.416669227463347),
        ("identical-3", vec![0.0; 3], 9.531772172411535),
    ] {
        let result = evaluate(
            &named(name).system().with_thresholds(&thresholds).unwrap(),
            1e-12,
        )
        .unwrap();
        assert!(result.converged, "{result:?}");
        assert!(
            (result.cost_rate - truth).abs() <= result.error_estimate.unwrap(),
            "{result:?}"
        );
    }
}

#[test]
fn table_1_and_larger_fleets_hold_too() {
    for case in cases::load().many {
        let tolerance = match case.name.as_str() {
            "mixed-200" => 1e-2,
            "fifteen-lasers" => 3e-3,
            "mixed-6" | "mixed-10" | "three-groups" => 1e-4,
            _ => 1e-7,
        };
        holds(&case, tolerance);
    }
}

#[test]
fn schedules_and_other_lives_hold() {
    let machines = cases::machines();
    for case in &machines.schedules {
        [1e-5, 1e-9]
            .into_iter()
            .for_each(|tolerance| holds(case, tolerance));
    }
    for case in machines
        .lives
        .iter()
        .chain(&machines.scheduled_lives)
        .filter(|case| !case.simulated)
    {
        [1e-4, 1e-7]
            .into_iter()
            .for_each(|tolerance| holds(case, tolerance));
    }
}

#[test]
fn plants_hold() {
    let machines = cases::machines();
    let all = machines
        .plants
        .iter()
        .chain(&machines.scheduled_plants)
        .chain(&machines.lives);
    all.filter(|case| case.simulated)
        .for_each(|case| holds(case, 3e-3));
}

/// Each slope against central differences of the cost. A fleet that only the mixture takes
/// tests that solver too.
#[test]
fn slopes_match_differences_for_schedules_and_other_lives() {
    let machines = cases::machines();
    let all = machines
        .schedules
        .iter()
        .chain(&machines.lives)
        .chain(&machines.scheduled_lives);
    let mut systems: Vec<_> = all
        .filter(|case| !case.simulated)
        .map(|case| (case.system(), 1e-9, 2e-6))
        .collect();
    let watched = machines
        .schedules
        .iter()
        .find(|case| case.name == "watched-and-inspected")
        .unwrap()
        .system();
    let many = watched
        .components()
        .iter()
        .map(|entry| entry.clone().with_count(7).unwrap());
    systems.push((watched.with_components(many.collect()).unwrap(), 1e-4, 4e-3));
    for (system, tolerance, allowed) in systems {
        let step = if tolerance < 1e-8 { 3e-4 } else { 2e-2 };
        let result = evaluate_with(
            &system,
            &Options::default().tolerance(tolerance).gradient(true),
        )
        .unwrap();
        let assert_slope = |slope: f64, at: f64, moved: &dyn Fn(f64) -> opportune::System| {
            let [more, less] = [step, -step].map(|step| {
                evaluate(&moved(at * (1.0 + step)), tolerance)
                    .unwrap()
                    .cost_rate
            });
            let miss = slope * at - (more - less) / (2.0 * step);
            assert!(
                miss.abs() <= allowed * result.cost_rate,
                "{miss:e}: {system:?}"
            );
        };
        let levels = system.thresholds().unwrap();
        let last = levels.len() - 1;
        let with_last = |level| {
            system
                .with_thresholds(&[&levels[..last], &[level]].concat())
                .unwrap()
        };
        assert_slope(
            result.gradient.as_ref().unwrap()[last].unwrap(),
            levels[last],
            &with_last,
        );
        if let Some(schedule) = system.schedule() {
            assert_slope(
                result.interval_gradient.unwrap(),
                schedule.interval(),
                &|interval| system.with_interval(interval).unwrap(),
            );
        }
    }
}

#[test]
fn a_cancelled_solve_ends_with_an_error() {
    let cancellation = opportune::Cancellation::default();
    let switch = cancellation.clone();
    let progress = opportune::Progress::new(move |_| switch.cancel()).cancelled_by(&cancellation);
    for system in [
        named("mixed-5").system(),
        cases::machines().plants[0].system(),
    ] {
        let result = evaluate_with(&system, &Options::default().progress(progress.clone()));
        assert_eq!(result, Err(opportune::Error::Cancelled));
    }
}

#[test]
fn identical_entries_are_one_group() {
    let listed = named("identical-3").system();
    let counted = listed.components()[0].clone().with_count(3).unwrap();
    let counted = opportune::System::new(listed.failures(), vec![counted]).unwrap();
    let options = Options::default().gradient(true);
    let [listed, counted] =
        [listed, counted].map(|system| evaluate_with(&system, &options).unwrap());
    assert_eq!(listed.cost_rate, counted.cost_rate);
    assert_eq!(
        listed.gradient.unwrap()[0].map(|slope| 3.0 * slope),
        counted.gradient.unwrap()[0]
    );
}
