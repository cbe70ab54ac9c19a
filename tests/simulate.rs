//! The simulator against true values. `cargo test --release --test simulate -- --ignored` adds
//! the long runs.

#[allow(dead_code)]
#[path = "../validation/cases.rs"]
mod cases;

use assert_cmd::cargo::cargo_bin_cmd;
use cases::Case;
use opportune::input::{Source, SystemFile};
use opportune::simulate::{Estimator, Options, Simulation, simulate};
use opportune::{
    Cancellation, Component, Costs, Error, Failures, Lifetime, Progress, Schedule, System, Wear,
    evaluate,
};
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

/// The systems of one kind in `machines.json`: each with its name, cost rate and uncertainty.
fn machines(kind: &str) -> Vec<(String, System, f64, f64)> {
    let all: Value = serde_json::from_str(include_str!("../validation/machines.json")).unwrap();
    let table = |head: &str, keys: &Value| {
        let keys = keys.as_object().unwrap().iter();
        keys.fold(format!("{head}\n"), |text, (key, value)| {
            text + &format!("{key} = {value}\n")
        })
    };
    let machine = |case: &Value| {
        let mut toml = String::new();
        for (name, keys) in case["system"].as_object().unwrap() {
            match keys.as_array() {
                Some(entries) => toml.extend(entries.iter().map(|e| table("[[component]]", e))),
                None => toml += &table(&format!("[{name}]"), keys),
            }
        }
        let file = SystemFile::parse(&Source::new("machine.toml", toml)).unwrap();
        let number = |key: &str| case[key].as_f64().unwrap();
        let name = case["name"].as_str().unwrap().to_owned();
        (
            name,
            file.system().clone(),
            number("cost_rate"),
            number("uncertainty"),
        )
    };
    all[kind].as_array().unwrap().iter().map(machine).collect()
}

fn assert_machines_agree(kinds: &[&str], options: &Options) {
    for (name, system, truth, uncertainty) in kinds.iter().flat_map(|kind| machines(kind)) {
        let run = simulate(&system, options).unwrap();
        let z = (run.cost_rate - truth) / run.standard_error.hypot(uncertainty / 4.0);
        println!("{name}: z = {z:.2}");
        assert!(run.converged && z.abs() < 4.0, "{name}: {run:?}");
        let (split, visits) = (run.cost_split, run.visit_rates);
        let parts =
            split.failures + split.jit + split.preventive + split.scheduled + split.downtime;
        assert!((parts / run.cost_rate - 1.0).abs() < 1e-12, "{name}");
        let all = visits.failures + visits.jit + visits.scheduled;
        assert!((all * run.mean_cycle_time - 1.0).abs() < 1e-12, "{name}");
    }
}

const SMALL_MACHINES: [&str; 3] = ["schedules", "lives", "scheduled_lives"];

#[test]
fn other_lives_and_schedules_agree_with_the_reference() {
    assert_machines_agree(&SMALL_MACHINES, &Options::default().visits(100_000));
    assert_machines_agree(&["scheduled_plants"], &Options::default().visits(50_000));
}

#[test]
#[ignore = "long"]
fn every_machine_agrees_with_the_reference_over_ten_million_visits() {
    let options = Options::default().visits(10_000_000).seed(1);
    assert_machines_agree(&SMALL_MACHINES, &options);
    assert_machines_agree(&["plants", "scheduled_plants"], &options);
}

#[test]
fn renewal_cycles_on_a_calendar_end_at_scheduled_visits() {
    let options = Options::default().estimator(Estimator::Renewal);
    // Few cycles to a machine, so that a false renewal at another date would show as a bias.
    assert_machines_agree(&["schedules"], &options.cycles(2_000));
}

#[test]
fn the_interval_covers_on_a_calendar() {
    for (name, system, truth, _) in machines("schedules") {
        if ["one-on-a-calendar", "long-interval"].contains(&name.as_str()) {
            let covered = covering(&system, truth, 2_000);
            assert!((182..=198).contains(&covered), "{name}: {covered} of 200");
        }
    }
}

#[test]
fn a_unit_replaced_at_every_stop_has_the_downtime_of_a_gamma_process() {
    let unit = Component::new(
        Wear::new(1.0, 1.0).unwrap(),
        2.0,
        Costs::new(3.0, 1.0).unwrap(),
    );
    let unit = unit.and_then(|unit| unit.with_preventive_threshold(0.0)?.unmonitored(5.0));
    let system = System::new(Failures::default(), vec![unit.unwrap()]).unwrap();
    let run = run(
        &system.with_schedule(Schedule::new(3.0, 1.0).unwrap()),
        200_000,
        1,
    );
    let past = |age: f64| statrs::function::gamma::gamma_ur(age, 2.0);
    let share = (0..3000)
        .map(|k| past((f64::from(k) + 0.5) / 1000.0))
        .sum::<f64>()
        / 3000.0;
    let ours = &run.components[0];
    let error = ours.downtime_share_standard_error.unwrap();
    assert!((ours.downtime_share.unwrap() - share).abs() < 4.0 * error);
    assert!((ours.jit_rate - past(3.0) / 3.0).abs() < 4.0 * ours.jit_rate_standard_error);
    assert!((run.visit_rates.scheduled * 3.0 - 1.0).abs() < 1e-9);
    assert_eq!(run.visit_rates.jit, 0.0);
}

/// `identical-2`, and a group that lasts this many times longer.
fn with_slow_group(slowness: f64, count: u64) -> System {
    let system = case("identical-2").system();
    let wear = Wear::new(slowness.recip(), 1.0).unwrap();
    let slow = system.components()[0].clone().with_wear(wear).unwrap();
    let entries = vec![
        system.components()[0].clone(),
        slow.with_count(count).unwrap(),
    ];
    system.with_components(entries).unwrap()
}

#[test]
fn a_slow_group_needs_no_burn_in_and_is_replaced_at_its_own_pace() {
    // The whole run of a machine is a small part of one life.
    let run = run(&with_slow_group(1e4, 2_000), 100_000, 1);
    assert!(
        run.burn_in_visits * (run.machines as u64) < run.visits,
        "{run:?}"
    );
    let group = &run.components[1];
    let error = group
        .jit_rate_standard_error
        .hypot(group.preventive_rate_standard_error);
    // The mean time to pass a level z, well above 1, is z + 1/2.
    assert!((group.jit_rate + group.preventive_rate - 1.0 / 6.5e4).abs() < 4.0 * error);
}

#[test]
fn only_a_rate_that_cannot_happen_has_no_error() {
    let unseen = &run(&with_slow_group(1e12, 1), 10_000, 1).components[1];
    assert!(unseen.jit_rate == 0.0 && unseen.jit_rate_standard_error > 0.0);
    let (_, out, _) = command("data/identical-2.toml --thresholds 7 --visits 1e4", "2");
    assert!(out.trim_end().ends_with("never"), "{out}");
}

#[test]
fn a_run_can_be_cancelled_and_limited() {
    let system = case("identical-10").system();
    let endless = Options::default().visits(1_000_000_000_000);
    for estimator in [Estimator::SemiRegenerative, Estimator::Renewal] {
        let switch = Cancellation::default();
        let own = switch.clone();
        let progress = Progress::new(move |_| own.cancel()).cancelled_by(&switch);
        let options = endless.clone().estimator(estimator).progress(progress);
        assert_eq!(simulate(&system, &options), Err(Error::Cancelled));
    }
    let run = simulate(&system, &endless.work_limit(100_000)).unwrap();
    assert!(run.work_limit_met && !run.converged);
    assert!((10_000..100_000).contains(&run.visits));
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

fn aging(shape: f64, scale: f64, threshold: f64, costs: (f64, f64)) -> Component {
    let lifetime = Lifetime::weibull(shape, scale).unwrap();
    let unit = Component::from_lifetime(lifetime, Costs::new(costs.0, costs.1).unwrap());
    unit.with_preventive_threshold(threshold).unwrap()
}

fn limited(unit: Component, age: f64, cost: f64) -> Component {
    let unit = unit.with_age_limit_cost(cost).unwrap();
    unit.with_age_limit(age).unwrap()
}

fn machine(failures: (f64, f64), units: Vec<Component>, stops: Option<(f64, f64)>) -> System {
    let failures = Failures::new(failures.0, failures.1).unwrap();
    let schedule = stops.map(|(interval, cost)| Schedule::new(interval, cost).unwrap());
    System::new(failures, units)
        .unwrap()
        .with_schedule(schedule)
}

#[test]
fn single_lifetimes_agree_with_their_closed_forms() {
    let hours = Lifetime::lognormal(12_000.0, 0.5).unwrap();
    let hours = Component::from_lifetime(hours, Costs::new(8.0, 1.0).unwrap());
    let hours = hours.with_usage_rate(16.0).unwrap();
    let hours = hours.with_preventive_threshold(7000.0).unwrap();
    let hidden = aging(2.0, 1.5, 0.9, (900.0, 300.0)).unmonitored(5000.0);
    let with_limit = limited(aging(3.2, 800.0, 300.0, (10.0, 1.0)), 550.0, 3.0);
    let early = aging(0.6, 500.0, 200.0, (5.0, 1.0));
    for (unit, failures, stops, truth) in [
        (hours, 0.005, None, 0.021_282_680_4),
        (hidden.unwrap(), 0.0, Some((0.3, 100.0)), 1_147.599_13),
        (with_limit, 0.003, None, 0.016_468_713_85),
        (early, 0.01, None, 0.046_087_969_13),
    ] {
        let run = run(&machine((failures, 3.0), vec![unit], stops), 400_000, 1);
        let z = (run.cost_rate - truth) / run.standard_error;
        assert!(run.converged && z.abs() < 4.0, "{truth}: {run:?}");
        assert_eq!(run.cost_split.jit + run.visit_rates.jit, 0.0);
        assert!(run.cost_split.breakdowns > 0.0);
    }
}

#[test]
fn events_at_one_instant_are_one_visit() {
    // No unit fails, and 3 × 0.1 is not 0.3 in floating point.
    let unit = |limit, costs: (f64, f64)| {
        limited(
            aging(50.0, 9.0, f64::INFINITY, (99.0, costs.0)),
            limit,
            costs.1,
        )
    };
    let cycles = Options::default().estimator(Estimator::Renewal).cycles(200);
    for waits in [false, true] {
        let units = vec![unit(0.3, (1.0, 7.0)).with_only_at_stops(waits)];
        let run = simulate(&machine((0.0, 0.0), units, Some((0.1, 2.0))), &cycles).unwrap();
        assert_eq!(run.visit_rates.age_limits, 0.0);
        assert!((run.cost_rate - 7.0 / 0.3).abs() < 1e-6, "{run:?}");
    }
    // At 0.3 the second unit is the cheaper cause, though its own limit costs more.
    let units = vec![unit(0.1, (1.0, 7.0)), unit(0.3, (5.0, 8.0))];
    let run = simulate(&machine((0.0, 0.0), units, None), &cycles).unwrap();
    assert!((run.cost_rate - 23.0 / 0.3).abs() < 1e-6, "{run:?}");
    assert!((run.visit_rates.age_limits - 10.0).abs() < 1e-6);
    assert!((run.components[1].age_limit_rate.unwrap() - 1.0 / 0.3).abs() < 1e-6);
}

#[test]
fn a_part_that_waits_for_stops_takes_no_notice_of_random_failures() {
    let wearing = fleet(1, 7.0, 0.6, 0.0).components()[0].clone();
    let aged = limited(aging(2.5, 1.2, 0.5, (9.0, 1.0)), 0.85, 4.0);
    for unit in [wearing, aged] {
        for unit in [unit.clone(), unit.unmonitored(20.0).unwrap()] {
            let stops = Some((0.4, 1.0));
            let alone = run(&machine((0.0, 0.0), vec![unit.clone()], stops), 100_000, 1);
            for rate in [3.0, 300.0] {
                let units = vec![unit.clone().with_only_at_stops(true)];
                let visits = 50_000 * rate as u64;
                let among = run(&machine((rate, 0.0), units, stops), visits, 2);
                let error = alone.standard_error.hypot(among.standard_error);
                let z = (among.cost_rate - alone.cost_rate) / error;
                assert!(z.abs() < 4.0, "{alone:?} {among:?}");
            }
        }
    }
}
