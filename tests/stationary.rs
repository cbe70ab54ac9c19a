//! π and Qₓ against closed forms and each other, and the command that shows them.

use approx::assert_abs_diff_eq;
use assert_cmd::Command;
use opportune::stationary::{Distribution, Options, long_run, one_step};
use opportune::{
    Cancellation, Component, Costs, Error, Failures, Progress, Schedule, System, Wear, examples,
};
use proptest::prelude::*;
use statrs::function::gamma::gamma_lr;

/// Count, shape, rate, M and L.
type Entry = (u64, f64, f64, f64, f64);

fn system(failure_rate: f64, entries: &[Entry]) -> System {
    let entry = |&(count, shape, rate, threshold, limit): &Entry| {
        Component::new(Wear::new(shape, rate)?, limit, Costs::new(2.0, 1.0)?)?
            .with_count(count)?
            .with_preventive_threshold(threshold)
    };
    let entries = entries.iter().map(entry).map(Result::unwrap).collect();
    System::new(Failures::new(failure_rate, 3.0).unwrap(), entries).unwrap()
}

fn example(name: &str) -> System {
    examples::find(name).unwrap().system().unwrap()
}

/// ∫ exp(−λt) P(αt, z) dt, by adaptive integration.
fn time_below(failure_rate: f64, shape: f64, distance: f64) -> f64 {
    if distance <= 0.0 {
        return 0.0;
    }
    let width = (distance + 10.0 * distance.sqrt() + 20.0) / shape / 16.0;
    let chance = |t: f64| (-failure_rate * t).exp() * gamma_lr((shape * t).max(1e-14), distance);
    let piece = |k: f64| quadrature::integrate(chance, k * width, (k + 1.0) * width, 1e-13);
    (0..16).map(|k| piece(k.into()).integral).sum()
}

/// Holds a row's figures against the true distribution function, within their own estimates.
#[track_caller]
fn assert_law(result: &Distribution, row: usize, at_most: impl Fn(f64) -> f64) {
    let (unit, error) = (&result.components[row], result.error_estimate.unwrap());
    assert!(result.converged && error <= 1e-7);
    for point in &unit.distribution {
        assert_abs_diff_eq!(point.chance, at_most(point.level), epsilon = error);
    }
    for quantile in &unit.quantiles {
        let (level, error) = (quantile.level, quantile.error_estimate.unwrap());
        assert!(at_most(level + error) >= quantile.chance);
        assert!(level <= error || at_most(level - error) <= quantile.chance);
    }
    let start = unit.from.unwrap_or(0.0);
    let above = |level: f64| 1.0 - at_most(level);
    let rest = quadrature::integrate(above, start, unit.preventive_threshold, 1e-12).integral;
    let error = error * unit.preventive_threshold;
    assert_abs_diff_eq!(unit.mean, start * above(0.0) + rest, epsilon = error);
}

#[test]
fn one_unit_has_its_closed_form_in_the_long_run() {
    // Each life has one visit that renews the unit, and λ visits per unit of time spent below M.
    for (failure_rate, shape, rate, threshold, limit) in [
        (0.25, 1.0, 1.0, 6.0, 7.0),
        (3.0, 0.5, 0.01, 1.0, 2.0),
        (0.5, 20.0, 4.0, 10.0, 10.0),
    ] {
        let system = system(failure_rate, &[(1, shape, rate, threshold, limit)]);
        let result = long_run(&system, &Options::default()).unwrap();
        let visits = |level: f64| 1.0 + failure_rate * time_below(0.0, shape, rate * level);
        let all = visits(threshold);
        assert_law(&result, 0, |level| visits(level) / all);
        assert_abs_diff_eq!(result.renewal_chance, 1.0 / all, epsilon = 1e-7);
        assert!(result.joint.is_none());
    }
}

#[test]
fn without_preventive_work_the_joint_law_has_its_closed_form() {
    // The units are independent in time, so a visit finds each at its law in time.
    let entries = [(1, 2.0, 1.5, 5.0, 5.0), (1, 0.7, 0.5, 3.0, 3.0)];
    let system = system(0.3, &entries);
    let time = |row: usize, level: f64| time_below(0.0, entries[row].1, entries[row].2 * level);
    let lives = [time(0, 5.0), time(1, 3.0)];
    for pair in [(0, 1), (1, 0)] {
        let result = long_run(&system, &Options::default().pair(pair)).unwrap();
        let joint = result.joint.unwrap();
        for (i, j) in [(0, 0), (3, 20), (29, 4), (17, 17)] {
            let a = time(pair.0, joint.levels[0][i]) / lives[pair.0];
            let b = time(pair.1, joint.levels[1][j]) / lives[pair.1];
            let rate = 0.3 * a * b + b / lives[pair.0] + a / lives[pair.1];
            let cells = joint.chances[..=i].iter().flat_map(|line| &line[..=j]);
            assert_abs_diff_eq!(
                cells.sum::<f64>(),
                rate / (0.3 + 1.0 / lives[0] + 1.0 / lives[1]),
                epsilon = result.error_estimate.unwrap()
            );
        }
    }
}

#[test]
fn without_preventive_work_a_fleet_has_its_closed_form() {
    let system = system(0.25, &[(30, 1.0, 1.0, 7.0, 7.0)]);
    let result = long_run(&system, &Options::default()).unwrap();
    let error = result.error_estimate.unwrap();
    assert!(error <= 1e-4);
    let life = time_below(0.0, 1.0, 7.0);
    let atom = 1.0 / (0.25 * life + 30.0);
    for point in &result.components[0].distribution {
        let chance = atom + (1.0 - atom) * time_below(0.0, 1.0, point.level) / life;
        assert_abs_diff_eq!(point.chance, chance, epsilon = error);
    }
}

#[test]
fn one_step_of_one_unit_has_its_closed_form() {
    for (threshold, from) in [(6.0, 0.0), (6.0, 4.0), (6.0, 5.999_999), (7.0, 6.999)] {
        let system = system(0.8, &[(1, 1.3, 2.0, threshold, 7.0)]);
        let result = one_step(&system, &[from], &Options::default()).unwrap();
        let time = |level: f64| time_below(0.8, 1.3, 2.0 * (level - from));
        let atom = 1.0 - 0.8 * time(threshold);
        assert_law(&result, 0, |level| atom + 0.8 * time(level));
        assert_abs_diff_eq!(result.mean_cycle_time, time(7.0), epsilon = 1e-10);
        assert_abs_diff_eq!(result.renewal_chance, atom, epsilon = 1e-10);
    }
}

fn unmonitored(system: &System, entry: usize) -> System {
    let mut entries = system.components().to_vec();
    entries[entry] = entries[entry].clone().unmonitored(5.0).unwrap();
    system.with_components(entries).unwrap()
}

#[test]
fn one_step_of_an_unmonitored_unit_has_its_closed_form() {
    // Failures come after a tenth of a life, or after ten thousand lives.
    for failure_rate in [0.8, 1e-5] {
        let system = unmonitored(&system(failure_rate, &[(1, 1.3, 2.0, 6.0, 7.0)]), 0);
        let result = one_step(&system, &[2.0], &Options::default()).unwrap();
        let kept = |level: f64| failure_rate * time_below(failure_rate, 1.3, 2.0 * (level - 2.0));
        assert_law(&result, 0, |level| 1.0 - kept(6.0) + kept(level));
        assert_abs_diff_eq!(result.mean_cycle_time * failure_rate, 1.0, epsilon = 1e-10);
    }
    // With nothing else to cause a visit, a calendar is at its date after each.
    let system = unmonitored(&system(0.0, &[(1, 1.3, 2.0, 6.0, 7.0)]), 0);
    let system = system.with_schedule(Schedule::new(4.0, 1.0).unwrap());
    let result = one_step(&system, &[2.0], &Options::default()).unwrap();
    let kept = |level: f64| gamma_lr(5.2, (2.0 * (level - 2.0)).max(1e-14));
    assert_law(&result, 0, |level| 1.0 - kept(6.0) + kept(level));
    assert_abs_diff_eq!(result.scheduled_chance, 1.0, epsilon = 1e-12);
}

#[test]
fn one_step_agrees_with_the_long_run_on_a_restarting_schedule() {
    let system = unmonitored(&example("three-components"), 1);
    let schedule = Schedule::new(4.0, 1.0).unwrap().with_restart(true);
    let system = system
        .with_schedule(schedule)
        .with_thresholds(&[0.0; 3])
        .unwrap();
    let pi = long_run(&system, &Options::default()).unwrap();
    let step = one_step(&system, &[0.0; 3], &Options::default()).unwrap();
    assert!(pi.scheduled_chance > 0.1 && pi.components[1].cause_chance == 0.0);
    assert_abs_diff_eq!(pi.scheduled_chance, step.scheduled_chance, epsilon = 1e-7);
    assert_abs_diff_eq!(pi.mean_cycle_time, step.mean_cycle_time, epsilon = 1e-7);
    assert_abs_diff_eq!(step.renewal_chance, 1.0, epsilon = 1e-7);
}

#[test]
fn both_laws_can_be_cancelled() {
    let switch = Cancellation::default();
    switch.cancel();
    let options = Options::default().progress(Progress::default().cancelled_by(&switch));
    let system = example("identical-2");
    assert_eq!(long_run(&system, &options), Err(Error::Cancelled));
    assert_eq!(one_step(&system, &[1.0], &options), Err(Error::Cancelled));
}

#[test]
fn where_every_visit_renews_one_step_is_the_long_run() {
    let system = example("three-components");
    let system = system.with_thresholds(&[0.0; 3]).unwrap();
    let pi = long_run(&system, &Options::default()).unwrap();
    let step = one_step(&system, &[0.0; 3], &Options::default()).unwrap();
    assert_abs_diff_eq!(pi.mean_cycle_time, step.mean_cycle_time, epsilon = 1e-7);
    for (a, b) in pi.components.iter().zip(&step.components) {
        assert_abs_diff_eq!(a.cause_chance, b.cause_chance, epsilon = 1e-7);
        assert_eq!((a.atom, a.mean, b.atom, b.mean), (1.0, 0.0, 1.0, 0.0));
    }
    assert_abs_diff_eq!(pi.renewal_chance, 1.0, epsilon = 1e-7);
    assert_abs_diff_eq!(step.renewal_chance, 1.0, epsilon = 1e-7);
    assert!(pi.joint.is_none() && step.joint.is_none());
}

#[test]
fn the_long_run_does_not_depend_on_the_costs() {
    let free = Component::new(
        Wear::new(1.0, 1.0).unwrap(),
        7.0,
        Costs::new(0.0, 0.0).unwrap(),
    );
    let free = free.unwrap().with_count(2).unwrap();
    let free = System::new(Failures::new(0.25, 1e9).unwrap(), vec![free]).unwrap();
    let [a, b] = [
        free.with_thresholds(&[6.0]).unwrap(),
        example("identical-2"),
    ]
    .map(|system| long_run(&system, &Options::default()).unwrap());
    assert_eq!((a.joint, a.error_estimate), (b.joint, b.error_estimate));
}

#[test]
fn a_group_is_its_units_one_by_one() {
    let unit = |count| (count, 1.0, 1.0, 6.0, 7.0);
    let step = |entries: &[Entry], from: &[f64]| {
        one_step(&system(0.25, entries), from, &Options::default()).unwrap()
    };
    let grouped = step(&[unit(4)], &[5.0, 2.0, 5.0, 5.0]);
    let single = step(&[unit(1); 4], &[5.0, 2.0, 5.0, 5.0]);
    let rows = grouped.components.iter().map(|row| (row.count, row.from));
    assert!(rows.eq([(3, Some(5.0)), (1, Some(2.0))]));
    assert_abs_diff_eq!(
        grouped.renewal_chance,
        single.renewal_chance,
        epsilon = 1e-12
    );
    for (a, b) in grouped.components.iter().zip(&single.components) {
        assert_abs_diff_eq!(a.mean, b.mean, epsilon = 1e-12);
        let each = a.cause_chance / a.count as f64;
        assert_abs_diff_eq!(each, b.cause_chance, epsilon = 1e-12);
    }
}

/// An entry of any steadiness and size, and a level for it, with all bounds likely.
fn entry_and_level() -> impl Strategy<Value = (Entry, f64)> {
    let share = || prop_oneof![Just(0.0), Just(1e-200), 0.0..1.0, Just(1.0 - 1e-15)];
    let threshold = prop_oneof![3 => share(), 1 => Just(1.0)];
    let count = prop_oneof![Just(1_u64), 2..10_u64, 1000..33_000_u64];
    (count, -1.5..1.5, -5.9..3.9, threshold, share()).prop_map(
        |(count, life, steadiness, threshold, share): (u64, f64, f64, f64, f64)| {
            let rate = 10_f64.powf(steadiness);
            let shape = (1.0 + rate) / 10_f64.powf(life);
            ((count, shape, rate, threshold, 1.0), threshold * share)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: proptest::test_runner::RngSeed::Fixed(4),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn one_step_is_a_law_from_anywhere(
        failure_rate in prop_oneof![Just(0.0), 0.0..2.0, 100.0..500.0],
        starts in prop::collection::vec(entry_and_level(), 1..4),
    ) {
        let (entries, from): (Vec<Entry>, Vec<f64>) = starts.into_iter().unzip();
        let system = system(failure_rate, &entries);
        let result = one_step(&system, &from, &Options::default()).unwrap();
        let error = result.error_estimate.unwrap();
        prop_assert!(error <= 1e-7, "{error}");
        let causes: f64 = result.components.iter().map(|unit| unit.cause_chance).sum();
        prop_assert!((causes + result.failure_chance - 1.0).abs() <= error);

        let tight = one_step(&system, &from, &Options::default().tolerance(1e-13)).unwrap();
        let error = error + tight.error_estimate.unwrap();
        for (a, b) in result.components.iter().zip(&tight.components) {
            prop_assert!((a.atom - b.atom).abs() <= error);
            prop_assert!((a.mean - b.mean).abs() <= error * a.preventive_threshold);
            prop_assert!(result.renewal_chance <= a.atom + error);
        }
        // Summing the joint law over one unit leaves the other's: cell 15 of 30 ends at M / 2.
        if let Some(joint) = &result.joint {
            let half = joint.levels[0][14] * (1.0 + 1e-12);
            let points = &result.components[joint.components[0]].distribution;
            let point = points.iter().rfind(|point| point.level <= half).unwrap();
            let cells: f64 = joint.chances[..15].iter().flatten().sum();
            prop_assert!((cells - point.chance).abs() <= error);
        }
    }
}

fn command(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_opportune"));
    command.arg("stationary").args(args.split(' '));
    command
}

#[test]
fn levels_outside_the_state_space_and_impossible_pairs_are_refused() {
    for (args, message) in [
        (
            "--from 1,4,1",
            "4.0 for component 2, outside the state space",
        ),
        ("--from 1,1,9", "below its `preventive_threshold` = 3.17"),
        ("--from -1,1,1", "at least 0"),
        ("--from nan,1,1", "outside the state space"),
        ("--from 1,1", "one for each entry (3) or for each unit (3)"),
        ("--from 1,1,1 --thresholds 0,4,4", "give 0"),
        ("--pair 1,4", "last of the 3 rows"),
        ("--pair 2,2", "which is one unit"),
        ("--pair 0,1", "counted from 1"),
        ("--pair 1,2 --thresholds 0,4,4", "every visit leaves new"),
        ("--tol 0", "above 0"),
        ("--svg no-such-folder/a.svg", "does not exist"),
    ] {
        let done = command(&format!("data/three-components.toml {args}")).assert();
        let done = done.code(2).stdout("");
        let said = String::from_utf8_lossy(&done.get_output().stderr);
        assert!(said.contains(message), "{args}: {said}");
    }
}

#[test]
fn a_tolerance_out_of_reach_exits_3_with_the_best_figures() {
    for flags in ["", " --from 1"] {
        let done = command(&format!("data/identical-2.toml --json --tol 1e-17{flags}")).assert();
        let output = &done.code(3).get_output().stdout.clone();
        let result: serde_json::Value = serde_json::from_slice(output).unwrap();
        assert_eq!(result["converged"], false);
        assert!(result["error_estimate"].as_f64().unwrap() < 1e-9);
    }
}

#[test]
fn files_hold_the_figures_keep_names_as_text_and_spare_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let run = |args: &str| command(args).current_dir(&folder).assert();
    let text = examples::find("identical-2").unwrap().toml;
    let text = text.replace("\"unit\"", "\"=<b>\"");
    std::fs::write(folder.path().join("in.toml"), &text).unwrap();
    run("in.toml --csv in.toml").code(2);
    run("in.toml --csv out --svg out").code(2);
    assert_eq!(read("in.toml"), text);

    let done = run("in.toml --csv a.csv --svg a.svg").success();
    let pi = long_run(&example("identical-2"), &Options::default()).unwrap();
    let atom = pi.components[0].atom;
    let table = String::from_utf8_lossy(&done.get_output().stdout);
    assert!(table.contains(&format!("{atom:.6}")));
    assert!(read("a.csv").contains(&format!("\natom,'=<b>,2,,,,,{atom}\n")));
    assert_eq!(read("a.csv").matches("\njoint,").count(), 900);
    assert!(read("a.svg").contains("level of =&lt;b&gt;") && !read("a.svg").contains("<b>"));
}

#[cfg(unix)]
#[test]
fn standard_output_gets_the_same_bytes_in_a_file_as_in_a_pipe() {
    let command = || {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_opportune"));
        command.args("stationary data/identical-2.toml --from 1 --csv /dev/stdout".split(' '));
        command
    };
    let piped = command().output().unwrap().stdout;
    assert!(piped.starts_with(b"quantity,"));
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(
        command()
            .stdout(file.reopen().unwrap())
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(std::fs::read(&file).unwrap(), piped);
}
