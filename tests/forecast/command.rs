//! `opportune forecast` and `simulate --horizon`, as users call them.

use std::fs;

use assert_cmd::assert::Assert;
use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

const CONVEYOR: &str = "data/conveyor.toml";

fn call(args: &[&str]) -> Assert {
    cargo_bin_cmd!("opportune").args(args).assert()
}

fn json(args: &[&str]) -> Value {
    let run = call(&[args, &["--json"]].concat()).success();
    serde_json::from_slice(&run.get_output().stdout).unwrap()
}

fn complaint(run: &Assert) -> String {
    String::from_utf8_lossy(&run.get_output().stderr).into_owned()
}

fn assert_agree(ours: &Value, seen: &Value) {
    let number = |value: &Value| value.as_f64().unwrap();
    let slack = number(&ours["error_estimate"]) + 4.0 * number(&seen["standard_error"]);
    assert!(
        (number(&ours["cost"]) - number(&seen["cost"])).abs() < slack,
        "{ours} {seen}"
    );
}

#[test]
fn the_example_gives_a_year_that_simulation_confirms() {
    let ours = json(&["forecast", CONVEYOR]);
    assert_eq!(
        (&ours["horizon"], &ours["converged"]),
        (&365.25.into(), &true.into())
    );
    assert_eq!(
        ours["components"][1]["remaining_life"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert_agree(
        &ours,
        &json(&["simulate", CONVEYOR, "--horizon", "365.25", "--runs", "1e5"]),
    );
}

#[test]
fn a_table_of_machines_is_a_fleet_whose_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["today.csv", "list.csv", "lives.svg"].map(|name| folder.path().join(name));
    let [today, csv, svg] = [0, 1, 2].map(|index| paths[index].to_str().unwrap());
    let table =
        "Machine,Part,Wear,Age\n=north,belt,5.2,\n=north,coupling,,950\n<b>south,belt,1.0,\n";
    fs::write(today, table).unwrap();
    let ours = json(&[
        "forecast", CONVEYOR, "--today", today, "--csv", csv, "--svg", svg,
    ]);
    assert_eq!(ours["machines"][1]["machine"], "<b>south");
    assert_eq!(ours["components"][0]["count"], 2);
    let seen = [
        "simulate",
        CONVEYOR,
        "--today",
        today,
        "--horizon",
        "365.25",
        "--runs",
        "5e4",
    ];
    assert_agree(&ours, &json(&seen));
    let list = fs::read_to_string(csv).unwrap();
    assert!(
        list.lines().count() == 15 && list.contains("\n'=north,coupling,coupling,1.0,"),
        "{list}"
    );
    assert!(
        fs::read_to_string(svg)
            .unwrap()
            .contains("&lt;b&gt;south: belt")
    );

    call(&["forecast", CONVEYOR, "--today", today, "--csv", today]).code(2);
    call(&["simulate", CONVEYOR, "--today", today]).code(2);
    assert_eq!(fs::read_to_string(today).unwrap(), table);
}

#[test]
fn bad_options_are_named() {
    for (args, word) in [
        (&["--horizon", "0"][..], "horizon"),
        (&["--horizon", "nan"], "horizon"),
        (&["--discount-rate", "-1"], "discount-rate"),
        (&["--service-level", "95"], "0.95 for 95%"),
        (&["--periods", "0"], "periods"),
        (&["--replace", "scraper 3"], "`scraper 2`"),
        (
            &["--replace", "scraper", "--keep", "scraper 1"],
            "--replace",
        ),
    ] {
        let run = call(&[&["forecast", CONVEYOR], args].concat()).code(2);
        assert!(
            complaint(&run).contains(word),
            "{args:?}: {}",
            complaint(&run)
        );
    }
    let endless = [
        "forecast",
        CONVEYOR,
        "--horizon",
        "1e30",
        "--work-limit",
        "1e9",
    ];
    assert!(complaint(&call(&endless).code(3)).contains("shorten --horizon"));
}

#[test]
fn a_state_that_is_missing_or_beyond_belief_is_said() {
    let with = |state: &str, args: &[&str]| {
        let text = "[[component]]\nshape = 1\nrate = 1\njit_threshold = 7\npreventive_threshold = 6\n\
            jit_cost = 10\npreventive_cost = 5\n";
        let mut command = cargo_bin_cmd!("opportune");
        command
            .args(["forecast", "-"])
            .args(args)
            .write_stdin(format!("{text}{state}"))
            .assert()
    };
    let ahead = ["--horizon", "5"];
    assert!(complaint(&with("", &[]).code(2)).contains("how long a year is"));
    assert!(complaint(&with("", &ahead).success()).contains("taken as new"));
    assert!(complaint(&with("power = 2\nlevel = 1", &ahead).code(2)).contains("`age`"));
    assert!(
        complaint(&with("level = 1\nread_ago = 20", &ahead).success()).contains("chance of only")
    );
    assert!(complaint(&with("level = 1\nread_ago = 90", &ahead).code(2)).contains("`read_ago`"));
}
