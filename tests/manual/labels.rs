//! `time_unit`, `currency` and `wear_unit` stand beside the figures of every command.

use std::fs;

use assert_cmd::Command;

const MACHINE: &str = "time_unit = 'days'\ncurrency = 'EUR'\n[failures]\nrate = 0.002\ncost = 3000\n\
    [schedule]\ninterval = 90\ncost = 100\nrestart = true\n\
    [[component]]\nname = 'seal'\nwear_unit = 'µm'\nshape = 0.02\nrate = 0.004\n\
    jit_threshold = 2000\npreventive_threshold = 1700\njit_cost = 4200\npreventive_cost = 900\n";

/// What a command prints, and then the picture that it was told to draw.
fn shown(args: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("pump.toml"), MACHINE).unwrap();
    fs::copy("data/readings.csv", folder.path().join("readings.csv")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_opportune"));
    let run = command.current_dir(&folder).args(args.split(' ')).assert();
    let printed = String::from_utf8(run.success().get_output().stdout.clone()).unwrap();
    printed + &fs::read_to_string(folder.path().join("out")).unwrap_or_default()
}

#[test]
fn every_command_names_the_units() {
    let cost = "EUR per day";
    let cases: [(&str, &[&str]); 12] = [
        ("evaluate pump.toml", &[cost, " days", "per unit and day"]),
        ("optimize pump.toml", &[cost, "seal (µm)", "stops (days)"]),
        (
            "sweep pump.toml --points 3",
            &["(EUR per day)", "seal (µm)"],
        ),
        (
            "sweep pump.toml --svg out",
            &["per day (EUR)", "of seal (µm)"],
        ),
        ("simulate pump.toml --visits 1e4", &[cost, " days"]),
        ("verify pump.toml", &[cost]),
        ("chain pump.toml --cells 8", &[cost, " days"]),
        (
            "stationary pump.toml --svg out",
            &[" days", "seal (µm)", "visit (µm)"],
        ),
        ("report pump.toml", &["EUR a year", "1,700 µm", "90 days"]),
        (
            "report pump.toml --out out",
            &["threshold (µm)", "a replacement, EUR"],
        ),
        (
            "fit readings.csv --limit 2",
            &["(mm per day)", "Life to 2 mm"],
        ),
        (
            "fit readings.csv --svg out",
            &["days since", "reading (mm)"],
        ),
    ];
    for (args, labels) in cases {
        let text = shown(args);
        for label in labels {
            assert!(text.contains(label), "{args} lacks {label}:\n{text}");
        }
    }
}

#[test]
fn round_settings_are_written_out() {
    let text = shown("optimize pump.toml");
    let row = |name: &str| text.lines().find(|line| line.starts_with(name)).unwrap();
    assert!(row("Interval").split(' ').any(|word| word == "90"));
    assert!(!row("seal").contains("e2") && !row("seal").contains("e3"));
}
