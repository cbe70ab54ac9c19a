//! The solver against reference values and closed forms.

mod cases;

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
