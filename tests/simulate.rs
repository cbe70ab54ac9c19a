//! The simulator against true values. `cargo test --release --test simulate -- --ignored` adds
//! the long runs.

#[allow(dead_code)]
#[path = "../validation/cases.rs"]
mod cases;

use assert_cmd::cargo::cargo_bin_cmd;
use cases::Case;
use opportune::simulate::{Estimator, Options, Simulation, simulate};
use opportune::{Component, Costs, Failures, System, Wear, evaluate};
use serde_json::Value;

fn case(name: &str) -> Case {
    let cases = cases::load();
    let mut all = cases.few.into_iter().chain(cases.many);
    all.find(|case| case.name == name).unwrap()
}

fn run(system: &System, visits: u64, seed: u64) -> Simulation {
    simulate(system, &Options::default().visits(visits).seed(seed)).unwrap()
}

fn assert_agrees(case: &Case, run: &Simulation) {
    let z = (run.cost_rate - case.cost_rate) / run.standard_error.hypot(case.uncertainty / 4.0);
    println!("{}: z = {z:.2}", case.name);
    assert!(run.converged && z.abs() < 4.0, "{}: {run:?}", case.name);
    // A rate that was never seen has no spread, so a few events are allowed for.
    let few = 4.0 / (run.visits as f64 * run.mean_cycle_time);
    for ((ours, jit), preventive) in run
        .components
        .iter()
        .zip(&case.jit_rate)
        .zip(&case.preventive_rate)
    {
        let near = |value: f64, truth: f64, error: f64| (value - truth).abs() < 4.5 * error + few;
        assert!(
            near(ours.jit_rate, *jit, ours.jit_rate_standard_error)
                && near(
                    ours.preventive_rate,
                    *preventive,
                    ours.preventive_rate_standard_error
                ),
            "{}: {ours:?}",
            case.name
        );
    }
}

/// How many of 200 seeds give an interval that holds `truth`.
fn covering(system: &System, truth: f64, visits: u64) -> usize {
    let covers = |&seed: &u64| {
        let [low, high] = run(system, visits, seed).confidence_interval;
        (low..=high).contains(&truth)
    };
    (0..200).filter(covers).count()
}

fn assert_coverage(name: &str, visits: u64) {
    let case = case(name);
    let covered = covering(&case.system(), case.cost_rate, visits);
    println!("{name} at {visits} visits: {covered} of 200");
    assert!((182..=198).contains(&covered), "{name}: {covered} of 200");
}

fn fleet(count: u64, steadiness: f64, threshold: f64, failure_rate: f64) -> System {
    let wear = Wear::new(steadiness, steadiness).unwrap();
    let unit = Component::new(wear, 1.0, Costs::new(10.0, 5.0).unwrap()).unwrap();
    let group = unit
        .with_count(count)
        .unwrap()
        .with_preventive_threshold(threshold)
        .unwrap();
    System::new(Failures::new(failure_rate, 0.0).unwrap(), vec![group]).unwrap()
}

#[test]
fn short_runs_agree_with_the_reference() {
    for case in cases::load()
        .few
        .iter()
        .chain(&[case("identical-100"), case("fifteen-lasers")])
    {
        assert_agrees(case, &run(&case.system(), 100_000, 1));
    }
}

#[test]
#[ignore = "long"]
fn ten_million_visits_agree_with_the_reference() {
    for case in cases::load().few {
        assert_agrees(&case, &run(&case.system(), 10_000_000, 1));
    }
}

#[test]
#[ignore = "long"]
fn fleets_agree_with_the_reference() {
    for case in cases::load().many {
        assert_agrees(&case, &run(&case.system(), 1_000_000, 1));
    }
}

#[test]
fn the_interval_covers_in_95_percent_of_seeds() {
    for name in ["identical-2", "one-jump-wear", "frequent-failures"] {
        assert_coverage(name, 5_000);
    }
}

#[test]
#[ignore = "long"]
fn the_interval_covers_for_longer_runs_and_for_fleets() {
    for name in ["identical-2", "one-jump-wear", "frequent-failures"] {
        assert_coverage(name, 100_000);
    }
    for name in ["steady-wear", "fifteen-lasers", "identical-100"] {
        assert_coverage(name, 5_000);
    }
}

#[test]
fn the_start_leaves_no_bias_in_very_short_runs() {
    let case = case("identical-10");
    let system = case.system();
    let runs: Vec<_> = (0..400).map(|seed| run(&system, 128, seed)).collect();
    let time: f64 = runs.iter().map(|run| run.mean_cycle_time).sum();
    let cost: f64 = runs
        .iter()
        .map(|run| run.cost_rate * run.mean_cycle_time)
        .sum();
    let error = runs.iter().map(|run| run.standard_error).sum::<f64>() / 400.0 / 20.0;
    assert!((cost / time - case.cost_rate).abs() < 4.0 * error);
}

#[test]
fn very_frequent_failures_replace_a_unit_as_it_passes_its_threshold() {
    let run = run(&fleet(1, 7.0, 0.5, 1e9), 100_000_000_000_000, 1);
    let life = 1.0 / (run.components[0].jit_rate + run.components[0].preventive_rate);
    let until_threshold = evaluate(&fleet(1, 3.5, 1.0, 0.0), 1e-9)
        .unwrap()
        .mean_cycle_time
        / 2.0;
    assert!((life / until_threshold - 1.0).abs() < 0.005, "{life}");
    assert!((run.mean_cycle_time * 1e9 - 1.0).abs() < 1e-6);
}

#[test]
fn a_rare_dear_event_widens_the_interval() {
    let run = run(&fleet(1, 7.0, 0.5, 1e9), 1_000, 1);
    assert!(run.standard_error > 0.0);
    assert!(
        run.warnings
            .iter()
            .any(|text| text.contains("too seldom (0 in all)"))
    );
}

#[test]
fn renewal_cycles_agree_with_the_reference() {
    let options = Options::default()
        .estimator(Estimator::Renewal)
        .cycles(20_000);
    for case in [
        "identical-2",
        "one-jump-wear",
        "frequent-failures",
        "no-failures",
    ]
    .map(case)
    {
        let run = simulate(&case.system(), &options).unwrap();
        assert_eq!(run.cycles, Some(20_000));
        assert_agrees(&case, &run);
    }
}

fn command(arguments: &str, threads: &str) -> (i32, String, String) {
    let mut command = cargo_bin_cmd!("opportune");
    command.env("RAYON_NUM_THREADS", threads).arg("simulate");
    let output = command.args(arguments.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn a_seed_fixes_every_digit_at_any_thread_count() {
    for estimator in ["semi-regenerative", "renewal"] {
        let arguments =
            format!("data/mixed-4.toml --visits 2e4 --json --estimator {estimator} --seed");
        let one = command(&format!("{arguments} 5"), "1");
        assert_eq!(one.0, 0);
        assert_eq!(one, command(&format!("{arguments} 5"), "7"));
        let cost = |json: &str| serde_json::from_str::<Value>(json).unwrap()["cost_rate"].as_f64();
        assert_ne!(
            cost(&one.1),
            cost(&command(&format!("{arguments} 6"), "1").1)
        );
    }
}

#[test]
fn the_renewal_estimator_says_when_it_meets_its_work_limit() {
    for file in ["identical-2", "identical-1000"] {
        let (code, _, error) = command(
            &format!("data/{file}.toml --estimator renewal --work-limit 1e5"),
            "2",
        );
        assert_eq!(code, 3);
        assert!(error.contains("work limit"), "{error}");
    }
}

#[test]
fn bad_input_exits_2_and_names_the_option() {
    for (flags, word) in [
        ("--visits 0", "visits"),
        ("--visits -5", "visits"),
        ("--visits 2.5", "visits"),
        ("--visits 1e18", "visits"),
        ("--cycles 100", "--estimator renewal"),
        ("--thresholds 8", "jit_threshold"),
    ] {
        let (code, out, error) = command(&format!("data/identical-2.toml {flags}"), "2");
        assert!(
            code == 2 && out.is_empty() && error.contains(word),
            "{flags}: {error}"
        );
    }
}
