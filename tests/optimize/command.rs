//! The two commands: their output, their files and their refusals.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const SYSTEM: &str = r#"# Two pumps
[failures]
rate = 0.25
cost = 15

[[component]]
name = "=a<b"
shape = 1
rate = 1
jit_threshold = 7
preventive_threshold = 6 # as the maker says
jit_cost = 10
preventive_cost = 5

[[component]]
shape = 2
rate = 1
jit_threshold = 9
jit_cost = 10
preventive_cost = 3
"#;

/// A folder with a system in `in.toml`, and an earlier result in `old`.
struct Folder(TempDir);

impl Folder {
    fn new(system: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("in.toml"), system).unwrap();
        fs::write(folder.path().join("old"), "kept").unwrap();
        Self(folder)
    }

    fn run(&self, line: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_opportune"));
        let command = command.current_dir(self.0.path()).args(line.split(' '));
        command.output().unwrap()
    }

    fn text(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{output:?}");
        assert!(output.stderr.is_empty(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(line)).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn refuses(&self, line: &str, reason: &str) {
        let system = self.read("in.toml");
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{line}: {message}");
        assert!(message.contains(reason), "{line}: {message}");
        assert!(output.stdout.is_empty(), "{line}");
        assert_eq!(
            (self.read("in.toml"), self.read("old")),
            (system, "kept".into())
        );
        assert_eq!(fs::read_dir(self.0.path()).unwrap().count(), 2, "{line}");
    }
}

#[test]
fn the_written_system_has_the_reported_cost() {
    let folder = Folder::new(SYSTEM);
    let best = folder.json("optimize in.toml --json --write best.toml --trace trace.csv");
    assert_eq!(best["converged"], true);
    assert!(best["savings"]["current"].is_null());
    assert!(best["gradient"][1].as_f64().unwrap().abs() < 1e-6);
    assert!(folder.read("best.toml").contains("# as the maker says"));
    let again = folder.json("evaluate best.toml --json");
    let gap = again["cost_rate"].as_f64().unwrap() - best["cost_rate"].as_f64().unwrap();
    assert!(gap.abs() <= 2.0 * best["error_estimate"].as_f64().unwrap());
    let trace = folder.read("trace.csv");
    assert!(trace.starts_with("stage,iteration,evaluations,cost_rate,threshold of =a<b,"));
    let last = format!("final,0,{},{},", best["evaluations"], best["cost_rate"]);
    assert!(trace.lines().last().unwrap().starts_with(&last), "{trace}");

    let report = folder.text("optimize best.toml");
    for part in ["within 1%", "the file's thresholds", "0.00%", "never"] {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn a_sweep_writes_its_table_and_its_picture() {
    let folder = Folder::new(SYSTEM);
    let curve = folder.json("sweep in.toml --over 2 --points 5 --csv old --svg c.svg --json");
    assert_eq!(
        curve["points"][4]["thresholds"],
        serde_json::json!([6.0, 9.0])
    );
    assert_eq!(folder.read("old").lines().count(), 6);
    assert!(folder.read("c.svg").contains("threshold of component 2"));
    folder.text("sweep in.toml --over =a<b,2 --points 3 --range 1:6 --svg m.svg");
    assert!(folder.read("m.svg").contains("threshold of =a&lt;b"));
}

#[test]
fn an_unreachable_tolerance_is_exit_3() {
    let folder = Folder::new(SYSTEM);
    for line in [
        "optimize in.toml --grid 2,2 --margin 1 --tol 1e-17",
        "sweep in.toml --over 2 --points 2 --tol 1e-17",
    ] {
        assert_eq!(folder.run(line).status.code(), Some(3), "{line}");
    }
}

#[test]
fn bad_requests_change_no_file() {
    let folder = Folder::new(SYSTEM);
    for (options, reason) in [
        ("--grid 7", "each of 2 entries, and has 1"),
        ("--grid 7,0", "give 2 or more"),
        ("--grid 7,-1", "--grid"),
        ("--grid 9999,9999", "more than"),
        ("--grid 3,3 --margin 7", "no range"),
        ("--grid 3,3 --margin nan", "`margin`"),
        ("--grid 3,3 --method nelder-mead", "cannot be used"),
        ("--margin 0.1", "--grid"),
        ("--tol 0", "`tol`"),
        ("--trace missing/t.csv", "does not exist"),
        ("--trace .", "is a folder"),
        ("--trace ./old", "would overwrite"),
        ("--trace in.toml", "would overwrite"),
    ] {
        folder.refuses(&format!("optimize in.toml --write old {options}"), reason);
    }
    folder.refuses("optimize in.toml --write ./in.toml", "would overwrite");
    for (options, reason) in [
        ("--over 3", "from 1 to 2"),
        ("--over 2,2", "two different"),
        ("--over 1", "--optimize-others"),
        ("--range 5:2", "`range`"),
        ("--range 0:8", "`jit_threshold` = 7"),
        ("--range 0:nan", "`range`"),
        ("--range 3", "colon"),
        ("--points 1", "2 or more"),
        ("--points 3,3,3", "3 values"),
        ("--points 5000", "more than"),
        ("--svg old", "would overwrite"),
        ("--svg missing/m.svg", "does not exist"),
    ] {
        folder.refuses(&format!("sweep in.toml --csv old {options}"), reason);
    }
    for range in ["min_threshold = 5\nmax_threshold = 4", "max_threshold = 10"] {
        Folder::new(&format!("{SYSTEM}{range}\n"))
            .refuses("optimize in.toml --write old", "_threshold`");
    }
}

#[test]
fn running_to_failure_is_said_and_reads_back() {
    let part = "[[component]]\nweibull_scale = 1000\nfailure_cost = 5\npreventive_cost = 1\nage_limit_cost = 1\n";
    let folder = Folder::new(&format!("{part}weibull_shape = 0.9\n"));
    assert!(folder.text("optimize in.toml").contains("run to failure"));
    let best = folder.json("optimize in.toml --json --write best.toml");
    assert!(best["thresholds"][0].is_null() && best["age_limits"] == serde_json::json!([null]));
    assert_eq!(
        folder.json("evaluate best.toml --json")["cost_rate"],
        best["cost_rate"]
    );

    let folder = Folder::new(&format!("{part}weibull_shape = 2.5\n"));
    folder.refuses("optimize in.toml --grid 5", "age limit");
    folder.refuses("sweep in.toml --range 0:900", "above 0");
    folder.refuses("sweep in.toml --over 1 --range 0:inf", "finite");
    let best = folder.json("optimize in.toml --json --write best.toml");
    assert_eq!(
        folder.json("evaluate best.toml --json")["cost_rate"],
        best["cost_rate"]
    );
    let curve = folder.json("sweep in.toml --json --svg curve.svg");
    let limit = |result: &Value| result["age_limits"][0].as_f64().unwrap();
    assert!((limit(&curve["optimum"]) - limit(&best)).abs() < 1.0);
    assert!(
        folder
            .read("curve.svg")
            .contains("Age limit of component 1")
    );
    Folder::new(SYSTEM).refuses("sweep in.toml --over 2.age_limit", "`age_limit_cost`");
}

#[test]
fn a_spent_budget_gives_the_best_so_far_and_exit_3() {
    let plant = Folder::new(include_str!("../../data/plant.toml"));
    let small = Folder::new(SYSTEM);
    let json = |folder: &Folder, line: &str| -> Value {
        let output = folder.run(&format!("{line} --json"));
        assert_eq!(output.status.code(), Some(3), "{line}: {output:?}");
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(
            result["remedy"].as_str().unwrap().contains("--work-limit"),
            "{result}"
        );
        result
    };
    let best = json(
        &plant,
        "optimize in.toml --work-limit 4e9 --write best.toml",
    );
    assert!(
        best["cost_rate"].as_f64().unwrap()
            < best["savings"]["never"]["cost_rate"]
                .as_f64()
                .unwrap_or(f64::MAX)
    );
    assert!(plant.read("best.toml").contains("preventive_threshold"));
    json(&small, "optimize in.toml --grid 90,90 --work-limit 2e8");

    // The points that were paid for lie all over the range.
    let curve = json(
        &small,
        "sweep in.toml --over 2 --points 3000 --work-limit 2e8",
    );
    for quarter in curve["points"].as_array().unwrap().chunks(750) {
        let solved = quarter
            .iter()
            .filter(|point| point["cost_rate"].is_number());
        assert!((1..750).contains(&solved.count()));
    }
}
