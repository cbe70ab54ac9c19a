//! What the command does with bad input, odd plumbing and tolerances out of reach.

use std::process::{Output, Stdio};

use assert_cmd::Command;
use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_opportune");

const GOOD: &str = "\
[failures]
rate = 0.25
cost = 5

[[component]]
name = \"belt\"
count = 2
shape = 1.0
rate = 1.01
jit_threshold = 8
preventive_threshold = 4
jit_cost = 1
preventive_cost = 0.33
";
/// The line of `GOOD` on which its component starts.
const COMPONENT: usize = 5;

/// `GOOD` with the line of this number, counted from 1, replaced.
fn edited(number: usize, text: &str) -> String {
    let mut lines: Vec<&str> = GOOD.lines().collect();
    lines[number - 1] = text;
    lines.join("\n")
}

fn run(args: &[&str], input: impl Into<Vec<u8>>) -> Output {
    let mut command = Command::new(BINARY);
    command.args(args).write_stdin(input).output().unwrap()
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_refused(output: &Output, parts: &[&str]) {
    let message = stderr(output);
    assert_eq!(output.status.code(), Some(2), "{parts:?}: {message}");
    assert!(output.stdout.is_empty(), "{parts:?} printed a result");
    for part in parts {
        assert!(message.contains(part), "no {part:?} in: {message}");
    }
}

#[test]
fn a_bad_value_is_named_with_its_line_and_the_remedy() {
    for (line, text, remedy) in [
        (2, "rate = -0.25", "0 or more"),
        (2, "rate = nan", "finite number"),
        (3, "cost = -5", "0 or more"),
        (3, "costs = 5", "did you mean `cost`?"),
        (6, "name = 7", "in quotes"),
        (6, "colour = 7", "use one of name, count"),
        (6, "fixed = 1", "write `fixed = true`"),
        (6, "scale = 0.99", "keep one of them"),
        (6, "max_threshold = 9", "from 0 to `jit_threshold` = 8"),
        (7, "count = 0", "from 1 to 100000"),
        (7, "count = 1000000000000", "from 1 to 100000"),
        (7, "count = 1e300", "from 1 to 100000"),
        (7, "count = 1.5", "whole number"),
        (7, "count = -1", "whole number"),
        (7, "count = nan", "whole number"),
        (8, "shape = nan", "finite number above 0"),
        (8, "shape = inf", "finite number above 0"),
        (8, "shape = 0", "above 0"),
        (8, "shape = 1e51", "other units"),
        (8, "shape = \"1.0\"", "without quotes"),
        (8, "Shape = 1.0", "did you mean `shape`?"),
        (9, "rate = -1", "above 0"),
        (9, "scale = 0", "above 0"),
        (10, "jit_treshold = 8", "did you mean `jit_threshold`?"),
        (10, "jit_threshold = 10000", "one unit of wear"),
        (10, "jit_threshold = 1e-7", "one unit of wear"),
        (
            11,
            "preventive_threshold = 8.001",
            "from 0 to `jit_threshold`",
        ),
        (
            11,
            "preventive_threshold = -0.1",
            "from 0 to `jit_threshold`",
        ),
        (
            11,
            "preventive_threshold = nan",
            "from 0 to `jit_threshold`",
        ),
        (12, "jit_cost = -1", "0 or more"),
        (13, "preventive_cost = -0.33", "0 or more"),
    ] {
        let key = format!("`{}`", text.split(' ').next().unwrap());
        let output = run(&["evaluate", "-"], edited(line, text));
        assert_refused(&output, &[&key, &format!("line {line}:"), remedy]);
    }
}

#[test]
fn a_missing_key_is_named_with_the_line_of_its_table() {
    for (line, table, key, remedy) in [
        (2, 1, "rate", "add a line"),
        (3, 1, "cost", "add a line"),
        (8, COMPONENT, "shape", "add a line"),
        (9, COMPONENT, "rate", "or `scale`"),
        (10, COMPONENT, "jit_threshold", "add a line"),
        (11, COMPONENT, "preventive_threshold", "--thresholds"),
        (12, COMPONENT, "jit_cost", "add a line"),
        (13, COMPONENT, "preventive_cost", "add a line"),
    ] {
        let (missing, place) = (format!("`{key}` is missing"), format!("line {table}:"));
        let output = run(&["evaluate", "-"], edited(line, ""));
        assert_refused(&output, &[&missing, &place, remedy]);
    }
}

#[test]
fn a_broken_layout_is_named_with_its_line() {
    for (line, text, remedy) in [
        (1, "[failure]", "did you mean `failures`?"),
        (5, "[[components]]", "did you mean `component`?"),
        (5, "[component]", "[[component]]"),
        (8, "shape = 1,0", "decimal point"),
        (8, "count = 3", "duplicate key"),
    ] {
        let output = run(&["evaluate", "-"], edited(line, text));
        assert_refused(&output, &[&format!("line {line}:"), remedy]);
    }
}

#[test]
fn a_file_that_is_no_system_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let evaluate = |name: &str| {
        let path = folder.path().join(name);
        run(&["evaluate", path.to_str().unwrap()], "")
    };
    std::fs::write(folder.path().join("empty.toml"), "").unwrap();
    std::fs::write(folder.path().join("noise.toml"), [0x89, 0, 1, 0xff, 7]).unwrap();
    std::fs::create_dir(folder.path().join("folder.toml")).unwrap();
    assert_refused(&evaluate("empty.toml"), &["empty.toml", "[[component]]"]);
    assert_refused(&evaluate("gone.toml"), &["gone.toml", "check the path"]);
    assert_refused(&evaluate("folder.toml"), &["folder.toml", "cannot be read"]);
    assert_refused(&evaluate("noise.toml"), &["noise.toml"]);
    assert_refused(&run(&["evaluate", "-"], ""), &["standard input"]);
}

#[test]
fn a_system_past_a_limit_is_refused() {
    let entry = &GOOD[GOOD.find("[[component]]").unwrap()..];
    let evaluate = |text: String| run(&["evaluate", "-"], text);
    assert_refused(
        &evaluate(entry.repeat(5001)),
        &["5001 entries", "1 to 5000"],
    );
    assert_refused(
        &evaluate(entry.replace("count = 2", "count = 50001").repeat(2)),
        &["`count`", "within 100000"],
    );
    assert_refused(
        &evaluate(format!("{GOOD}#{}", "x".repeat(4 << 20))),
        &["limit of 4 MiB"],
    );
}

#[test]
fn a_bad_flag_is_named_with_the_remedy() {
    for (flag, value, remedy) in [
        ("thresholds", "4,4", "one for each entry"),
        ("thresholds", "8.5", "from 0 to `jit_threshold` = 8"),
        ("thresholds", "-1", "from 0 to"),
        ("thresholds", "nan", "from 0 to"),
        ("thresholds", "four", "four"),
        ("tol", "0", "above 0 and below 1"),
        ("tol", "-1e-3", "above 0 and below 1"),
        ("tol", "1", "above 0 and below 1"),
        ("tol", "nan", "above 0 and below 1"),
    ] {
        let output = run(&["evaluate", "-", &format!("--{flag}"), value], GOOD);
        assert_refused(&output, &[flag, remedy]);
    }
}

#[test]
fn a_preventive_cost_that_saves_nothing_is_solved_with_a_warning() {
    for (cost, warnings) in [("0.99", 0), ("1", 1), ("3", 1)] {
        let text = edited(13, &format!("preventive_cost = {cost}"));
        let output = run(&["evaluate", "-", "--json"], text);
        assert_eq!(output.status.code(), Some(0));
        let shown = stderr(&output);
        let shown = shown.matches("warning: belt: `preventive_cost`");
        assert_eq!(shown.count(), warnings);
        let result = json(&output);
        assert_eq!(result["warnings"].as_array().unwrap().len(), warnings);
        assert_eq!(result["converged"], true);
    }
}

#[test]
fn a_tolerance_out_of_reach_exits_3_with_the_best_value() {
    let usual = json(&run(&["evaluate", "-", "--json"], GOOD));
    let output = run(&["evaluate", "-", "--json", "--tol", "1e-17"], GOOD);
    assert_eq!(output.status.code(), Some(3));
    assert!(stderr(&output).contains("ask for --tol"));
    let best = json(&output);
    assert_eq!(best["converged"], false);
    let apart = best["cost_rate"].as_f64().unwrap() - usual["cost_rate"].as_f64().unwrap();
    assert!(apart.abs() <= usual["error_estimate"].as_f64().unwrap());
}

#[test]
fn standard_input_gives_what_a_file_does_under_the_promised_keys() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("system.toml");
    std::fs::write(&path, GOOD).unwrap();
    let result = json(&run(&["evaluate", "-", "--json"], GOOD));
    let from_file = run(&["evaluate", path.to_str().unwrap(), "--json"], "");
    assert_eq!(result, json(&from_file));

    assert_eq!(result["converged"], true);
    let [belt] = &result["components"].as_array().unwrap()[..] else {
        panic!("one entry went in");
    };
    assert_eq!((&belt["name"], &belt["count"]), (&"belt".into(), &2.into()));
    let number = |value: &Value| value.as_f64().unwrap();
    let cost_rate = number(&result["cost_rate"]);
    let per_unit = number(&belt["jit_rate"]) + 0.33 * number(&belt["preventive_rate"]);
    assert!((cost_rate - 0.25 * 5.0 - 2.0 * per_unit).abs() < 1e-12);
    assert!(number(&result["error_estimate"]) <= 1e-9 * cost_rate);
    let visit_rate = 0.25 + 2.0 * number(&belt["jit_rate"]);
    assert!((number(&result["mean_cycle_time"]) * visit_rate - 1.0).abs() < 1e-9);
}

#[test]
fn the_digits_do_not_depend_on_the_threads() {
    for args in [
        &["evaluate", "data/three-components.toml", "--gradient"][..],
        &["evaluate", "data/mixed-4.toml"],
        &["stationary", "data/identical-2.toml"],
        &["stationary", "data/mixed-4.toml", "--from", "1,2,3,4"],
    ] {
        let [one, four] = ["1", "4"].map(|threads| {
            let mut command = Command::new(BINARY);
            command.args(args).arg("--json");
            let done = command.env("RAYON_NUM_THREADS", threads).assert().success();
            String::from_utf8(done.get_output().stdout.clone()).unwrap()
        });
        assert_eq!(one, four, "{args:?}");
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    for (args, code) in [
        (&["evaluate", "data/identical-2.toml"][..], 0),
        (&["evaluate", "data/identical-2.toml", "--json"], 0),
        (&["stationary", "data/identical-2.toml", "--from", "1"], 0),
        (&["example"], 0),
        (&["completions", "zsh"], 0),
        (&["--help"], 0),
        (&["evaluate", "no-such-file.toml"], 2),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = std::process::Command::new(BINARY);
        command.args(args).stdin(Stdio::null());
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(code), "{args:?}");
    }
}

#[test]
fn examples_are_listed_and_an_unknown_one_is_refused() {
    let listed = json(&run(&["example", "--json"], ""));
    let first = listed[0]["name"].as_str().unwrap();
    assert!(run(&["example"], "").stdout.starts_with(first.as_bytes()));
    let file = run(&["example", first], "").stdout;
    assert_eq!(file, std::fs::read(format!("data/{first}.toml")).unwrap());
    assert!(run(&["evaluate", "-"], file).status.success());
    assert_refused(&run(&["example", "three"], ""), &["`three`", first]);
}

#[test]
fn known_shells_get_completions_and_others_are_refused() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = String::from_utf8(run(&["completions", shell], "").stdout).unwrap();
        assert!(script.contains("stationary") && script.contains("thresholds"));
        let wrapped = json(&run(&["completions", shell, "--json"], ""));
        assert_eq!(wrapped["script"], script);
    }
    assert_refused(&run(&["completions", "dos"], ""), &["dos", "bash"]);
}

#[test]
fn outputs_that_would_mislead_or_destroy_the_input_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("system");
    std::fs::write(&input, GOOD).unwrap();
    let mut names = vec![("-", "/dev/stdout"), ("best.xlsx", "ends in .toml")];
    names.extend(cfg!(target_os = "linux").then_some(("system", "would overwrite")));
    for (name, remedy) in names {
        let output = std::process::Command::new(BINARY)
            .current_dir(&folder)
            .args(["optimize", "-", "--write", name])
            .stdin(std::fs::File::open(&input).unwrap())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(stderr(&output).contains(remedy), "{}", stderr(&output));
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(std::fs::read_to_string(&input).unwrap(), GOOD);
}

#[test]
fn readings_that_could_be_misread_are_queried() {
    let hours = "hours,wear\n0,0\n100,1\n200,1.5\n300,3\n";
    let clash = run(&["fit", "-", "--time-unit", "days"], hours);
    assert_eq!(clash.status.code(), Some(2));
    assert!(stderr(&clash).contains("another unit than --time-unit"));
    assert!(
        run(&["fit", "-", "--time-unit", "hours"], hours)
            .status
            .success()
    );

    let body = "\n1,0,0\n2,10,1\n3,20,1.5\n4,30,3\n5,45,3.2\n";
    for (header, warned) in [("no,day,crack", true), ("pin A,day,pin B", false)] {
        let output = run(&["fit", "-"], format!("{header}{body}"));
        assert_eq!(stderr(&output).contains("--level-column"), warned);
    }
}
