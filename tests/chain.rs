//! The textbook chain: a true transition matrix, that converges to the solver.

#[allow(dead_code)]
#[path = "../validation/cases.rs"]
mod cases;

use approx::assert_relative_eq;
use assert_cmd::cargo::cargo_bin_cmd;
use ndarray::{Array1, Array2};
use opportune::chain::chain;
use opportune::{Cancellation, Error, Progress, Schedule, System, evaluate};

fn system(name: &str) -> System {
    let cases = cases::load().few;
    cases
        .iter()
        .find(|case| case.name == name)
        .unwrap()
        .system()
}

fn assert_stationary(q: &Array2<f64>, pi: &[f64]) {
    assert!(q.iter().chain(pi).all(|&chance| chance >= 0.0));
    assert!(
        q.rows()
            .into_iter()
            .all(|row| (row.sum() - 1.0).abs() < 1e-12)
    );
    let pi = Array1::from(pi.to_vec());
    assert!((pi.sum() - 1.0).abs() < 1e-12);
    assert!((pi.dot(q) - &pi).iter().all(|change| change.abs() < 1e-12));
}

#[test]
fn q_is_stochastic_and_pi_is_stationary() {
    for case in cases::load().few {
        let chain = chain(&case.system(), 3, &Progress::default()).unwrap();
        assert_stationary(&chain.q, &chain.pi);
    }
}

/// The error falls like 1 / cells. With under ten cells it can still change sign.
#[test]
fn the_cost_rate_converges_to_the_solvers_as_the_cells_shrink() {
    for (name, cells) in [
        ("identical-1", [64, 256]),
        ("identical-2", [12, 48]),
        ("no-failures", [12, 48]),
        ("one-jump-wear", [12, 48]),
        ("thresholds-at-bounds", [64, 256]),
    ] {
        let system = system(name);
        let truth = evaluate(&system, 1e-9).unwrap().cost_rate;
        let errors = cells.map(|cells| {
            (chain(&system, cells, &Progress::default())
                .unwrap()
                .cost_rate
                / truth
                - 1.0)
                .abs()
        });
        println!("{name}: {errors:?}");
        assert!(errors[1] < errors[0] / 3.0, "{name}: {errors:?}");
        assert!(errors[1] < 3e-3, "{name}: {errors:?}");
    }
}

#[test]
fn with_every_unit_replaced_at_every_visit_the_one_state_is_exact() {
    for name in [
        "three-components",
        "one-jump-wear",
        "steady-wear",
        "frequent-failures",
    ] {
        let system = system(name);
        let system = system
            .with_thresholds(&vec![0.0; system.components().len()])
            .unwrap();
        let chain = chain(&system, 10, &Progress::default()).unwrap();
        assert_eq!(chain.states, 1);
        let truth = evaluate(&system, 1e-10).unwrap().cost_rate;
        assert_relative_eq!(chain.cost_rate, truth, max_relative = 1e-7);
    }
}

#[test]
fn unmonitored_units_and_a_restarting_schedule_converge_too() {
    let pair = system("identical-2");
    let unit = pair.components()[0].clone().with_count(1).unwrap();
    let entries = vec![unit.clone(), unit.unmonitored(20.0).unwrap()];
    let schedule = Schedule::new(3.0, 2.0).unwrap().with_restart(true);
    let system = pair
        .with_components(entries)
        .unwrap()
        .with_schedule(schedule);
    let truth = evaluate(&system, 1e-9).unwrap().cost_rate;
    let errors = [8, 32].map(|cells| {
        let chain = chain(&system, cells, &Progress::default()).unwrap();
        assert_stationary(&chain.q, &chain.pi);
        (chain.cost_rate / truth - 1.0).abs()
    });
    assert!(
        errors[1] < errors[0] / 3.0 && errors[1] < 1e-2,
        "{errors:?}"
    );
}

#[test]
fn levels_that_are_no_state_are_refused_with_the_reason() {
    let plain = system("identical-2");
    let unit = &plain.components()[0];
    let worn = |wear: opportune::Result<_>| {
        let unit = unit.clone().with_wear(wear.unwrap()).unwrap();
        plain.with_components(vec![unit]).unwrap()
    };
    let calendar = Schedule::new(3.0, 1.0).unwrap();
    for (system, reason) in [
        (worn(unit.wear().with_power(2.0)), "its age"),
        (worn(unit.wear().with_rate_spread(0.1)), "its own rate"),
        (plain.clone().with_schedule(calendar), "the date"),
    ] {
        let step = opportune::stationary::one_step(&system, &[1.0], &Default::default());
        for error in [chain(&system, 4, &Progress::default()).err(), step.err()] {
            assert!(error.unwrap().to_string().contains(reason));
        }
    }
}

#[test]
fn it_can_be_cancelled() {
    let switch = Cancellation::default();
    switch.cancel();
    let progress = Progress::default().cancelled_by(&switch);
    assert_eq!(
        chain(&system("identical-2"), 4, &progress),
        Err(Error::Cancelled)
    );
}

#[test]
fn the_files_give_back_the_cost_rate() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("new/chain");
    let mut command = cargo_bin_cmd!("opportune");
    command.args([
        "chain",
        "data/identical-2.toml",
        "--cells",
        "4",
        "--json",
        "--out",
    ]);
    let output = command.arg(&out).assert().success();
    let summary: serde_json::Value = serde_json::from_slice(&output.get_output().stdout).unwrap();

    let text = std::fs::read_to_string(out.join("Q.mtx")).unwrap();
    let mut lines = text.lines().filter(|line| !line.starts_with('%'));
    assert_eq!(
        lines.next().unwrap(),
        format!("25 25 {}", lines.clone().count())
    );
    let mut q = Array2::zeros((25, 25));
    for line in lines {
        let fields: Vec<f64> = line
            .split(' ')
            .map(|field| field.parse().unwrap())
            .collect();
        q[(fields[0] as usize - 1, fields[1] as usize - 1)] = fields[2];
    }
    let mut table = csv::Reader::from_path(out.join("states.csv")).unwrap();
    let rows: Vec<[f64; 6]> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows[7][4..], [0.75, 2.25]);
    assert_stationary(&q, &rows.iter().map(|row| row[1]).collect::<Vec<_>>());
    let mean = |column: usize| rows.iter().map(|row| row[1] * row[column]).sum::<f64>();
    let printed = summary["cost_rate"].as_f64().unwrap();
    assert_relative_eq!(mean(2) / mean(3), printed, max_relative = 1e-13);
}

#[test]
fn sizes_past_the_limits_are_refused_before_anything_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("chain");
    for (file, cells, word) in [
        ("data/identical-2.toml", "70", "at most 69"),
        (
            "data/identical-2.toml",
            "18446744073709551615",
            "limit of 5000",
        ),
        ("data/identical-2.toml", "0", "`cells` is 0"),
        ("data/identical-1000.toml", "1", "limit of 12"),
    ] {
        let mut command = cargo_bin_cmd!("opportune");
        command
            .args(["chain", file, "--cells", cells, "--out"])
            .arg(&out);
        let output = command.assert().code(2);
        assert!(String::from_utf8_lossy(&output.get_output().stderr).contains(word));
        assert!(!out.exists());
    }
}
