//! Fitting wear to readings: the estimates, their intervals, the warnings and the refusals.

use std::fmt::Write;

use approx::assert_relative_eq;
use assert_cmd::cargo::cargo_bin_cmd;
use opportune::fit::{Fit, Layout, ReadOptions, Readings, TimeUnit, fit};
use opportune::input::{DateOrder, Source, SystemFile};
use rand::{RngExt, SeedableRng};
use rand_distr::Gamma;
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::Continuous;

const SMALL: &str = "unit,time,level\nA,0,0.5\nA,10,1.25\nA,35,2.5\nB,0,0\nB,10,0.25\nB,35,2.75\n";

fn fit_with(text: &str, set: impl FnOnce(&mut ReadOptions)) -> opportune::Result<Fit> {
    let mut options = ReadOptions::default();
    set(&mut options);
    fit(&Readings::parse(
        &Source::new("readings.csv", text),
        &options,
    )?)
}

fn fitted(text: &str) -> Fit {
    fit_with(text, |_| {}).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
fn assert_same(got: &Fit, expected: &Fit) {
    assert_relative_eq!(got.shape, expected.shape, max_relative = 1e-11);
    assert_relative_eq!(got.rate, expected.rate, max_relative = 1e-11);
}

#[track_caller]
fn assert_refused(outcome: opportune::Result<Fit>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn warns(fit: &Fit, words: &str) -> bool {
    fit.warnings.iter().any(|text| text.contains(words))
}

/// What multiplies the wear of a unit at a time.
type Pace = fn(usize, f64) -> f64;

/// A seeded study at rate 2, whose intervals are uniform from 0.3 to 1.7.
#[derive(Debug, Clone, Copy)]
struct Study {
    units: usize,
    increments: usize,
    shape: f64,
    resolution: Option<f64>,
}

impl Study {
    const RATE: f64 = 2.0;

    fn new(units: usize, increments: usize, shape: f64, resolution: Option<f64>) -> Self {
        Self {
            units,
            increments,
            shape,
            resolution,
        }
    }

    fn fit(self, seed: u64, pace: Pace) -> opportune::Result<Fit> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut text = String::from("unit,time,level\n");
        for unit in 0..self.units {
            let (mut time, mut level) = (0.0, 0.0f64);
            for _ in 0..=self.increments {
                let read = self
                    .resolution
                    .map_or(level, |step| (level / step).round() * step);
                writeln!(text, "{unit},{time},{read}").unwrap();
                let interval = random.random_range(0.3..1.7);
                let law = Gamma::new(self.shape * interval, Self::RATE.recip()).unwrap();
                level += pace(unit, time) * random.sample(law);
                time += interval;
            }
        }
        fit_with(&text, |options| options.resolution = self.resolution)
    }
}

#[test]
fn the_estimate_is_the_maximum_of_the_likelihood() {
    let steps = [(10.0, 0.75), (25.0, 1.25), (10.0, 0.25), (25.0, 2.5)];
    let at = |shape: f64, rate: f64| -> f64 {
        let law = |time: f64| statrs::distribution::Gamma::new(shape * time, rate).unwrap();
        steps.iter().map(|step| law(step.0).ln_pdf(step.1)).sum()
    };
    let best = fitted(SMALL);
    let rise =
        |a: f64, b: f64| at(best.shape * (1.0 + a), best.rate * (1.0 + b)) - best.log_likelihood;
    assert!(rise(0.0, 0.0).abs() < 1e-12);
    let h = 1e-4;
    assert!((rise(h, 0.0) - rise(-h, 0.0)).abs() < 1e-10);
    assert!((rise(0.0, h) - rise(0.0, -h)).abs() < 1e-10);
    let (aa, bb) = (-rise(h, 0.0) - rise(-h, 0.0), -rise(0.0, h) - rise(0.0, -h));
    let ab = (rise(h, h) + rise(-h, -h) - rise(h, -h) - rise(-h, h)) / 4.0;
    let error = |other: f64| h * (other / (aa * bb - ab * ab)).sqrt();
    assert_relative_eq!(
        best.shape_standard_error,
        best.shape * error(bb),
        max_relative = 1e-4
    );
    assert_relative_eq!(
        best.rate_standard_error,
        best.rate * error(aa),
        max_relative = 1e-4
    );
}

#[test]
#[ignore = "needs the two published data sets, in the folder OPPORTUNE_REAL_DATA"]
fn real_data_give_the_reference_estimates() {
    let folder = std::env::var_os("OPPORTUNE_REAL_DATA").expect("OPPORTUNE_REAL_DATA is not set");
    // SciPy 1.17: gamma.fit(increments, floc=0).
    let lasers = [0.02875350606, 14.11445933, 69.60935892];
    let cracks = [20.09200676, 53.43618819, 215.82142549];
    for (name, expected, unequal) in [
        ("gaaslasers_data.txt", lasers, true),
        ("fatiguecrack_data.txt", cracks, false),
    ] {
        let wide = std::fs::read_to_string(std::path::Path::new(&folder).join(name)).unwrap();
        let rows: Vec<Vec<&str>> = wide.lines().map(|line| line.split(',').collect()).collect();
        let mut long = String::from("unit,time,level\n");
        for (column, time) in rows[0].iter().enumerate().rev() {
            for (unit, row) in rows.iter().enumerate().skip(1) {
                writeln!(long, "{unit},{time},{}", row[column]).unwrap();
            }
        }
        for got in [fitted(&wide), fitted(&long)] {
            let values = [got.shape, got.rate, got.log_likelihood];
            println!("{name}: {values:?} {:?}", got.warnings);
            assert_relative_eq!(values[..], expected[..], max_relative = 1e-7);
            assert_eq!(warns(&got, "different rates"), unequal);
        }
    }
}

#[test]
fn intervals_cover_the_truth_and_false_warnings_are_rare() {
    for (study, runs) in [
        (Study::new(2, 3, 3.0, None), 2000),
        (Study::new(8, 8, 1.5, None), 2000),
        (Study::new(15, 16, 40.0, None), 2000),
        (Study::new(8, 8, 2.0, Some(0.5)), 500),
        (Study::new(8, 8, 0.3, Some(0.1)), 500),
    ] {
        let fits: Vec<Fit> = (0..runs)
            .map(|seed| study.fit(seed, |_, _| 1.0).unwrap())
            .collect();
        let share = |test: &dyn Fn(&Fit) -> bool| {
            fits.iter().filter(|fit| test(fit)).count() as f64 / runs as f64
        };
        let covers = |[low, high]: [f64; 2], truth| (low..=high).contains(&truth);
        let cover = [
            share(&|fit| covers(fit.shape_interval, study.shape)),
            share(&|fit| covers(fit.rate_interval, Study::RATE)),
        ];
        let alarms = ["different rates", "with age"].map(|words| share(&|fit| warns(fit, words)));
        println!("{study:?}: cover {cover:.3?}, warn {alarms:.3?}");
        assert!(cover.iter().all(|share| (0.92..=0.98).contains(share)));
        assert!(alarms.iter().all(|&share| share < 0.03));
    }
}

#[test]
fn contradictions_draw_their_own_warning_only() {
    for resolution in [None, Some(0.5)] {
        let study = Study::new(8, 12, 8.0, resolution);
        let paces: [(&str, Pace); 3] = [
            ("different rates", |unit, _| 1.0 + 0.2 * unit as f64),
            ("speeds up", |_, time| 1.0 + 0.15 * time),
            ("slows down", |_, time| (-0.1 * time).exp()),
        ];
        for (words, pace) in paces {
            let got = study.fit(1, pace).unwrap();
            assert!(
                warns(&got, words) && got.warnings.len() == 1,
                "{:?}",
                got.warnings
            );
        }
    }
}

#[test]
fn a_fine_resolution_gives_the_exact_fit() {
    let (exact, step) = (fitted(SMALL), 1e-5);
    let rounded = fit_with(SMALL, |options| options.resolution = Some(step)).unwrap();
    assert_relative_eq!(rounded.shape, exact.shape, max_relative = 1e-3);
    assert_relative_eq!(
        rounded.rate_standard_error,
        exact.rate_standard_error,
        max_relative = 1e-3
    );
    assert_relative_eq!(
        rounded.log_likelihood,
        exact.log_likelihood + 4.0 * step.ln(),
        epsilon = 1e-7
    );
    let off_grid = fit_with(SMALL, |options| options.resolution = Some(0.1)).unwrap();
    assert!(warns(&off_grid, "whole steps"));
}

#[test]
fn every_layout_gives_the_same_fit() {
    let detailed = format!("Time,2026-01-05\nSite,North\n\n{SMALL}");
    let long = [
        "Wear (mm),Note,Age,Serial no\n2.75,,35,B\n1.25,ok,10,A\n0,,0,B\n0.5,,0,A\n2.5,,35,A\n0.25,,10,B",
        &detailed,
    ];
    let rows = [
        "0,10,35\n0.5,1.25,2.5\n0,0.25,2.75\n",
        "Seals\n\nunit,0,10,35,note\nA,0.5,1.25,2.5,x\nB,0,0.25,2.75\n",
        "hours,0,10,35\nA,0.5,1.25,2.5\nB,0,0.25,2.75\n",
        ",35,10,0\n1,2.5,1.25,0.5\n2,2.75,0.25,0\n",
    ];
    let columns = [
        "time,A,B\n0,0.5,0\n10,1.25,0.25\n35,2.5,2.75\n",
        "hours,1,2\n0,0.5,0\n10,1.25,0.25\n35,2.5,2.75\n",
        "day,x,y\n0,0.5,0\n10,1.25,0.25\n35,2.5,2.75\n",
        "day,unit 1,unit 2\n0,0.5,\n5,,0\n10,1.25,\n15,,0.25\n35,2.5,\n40,,2.75\n",
    ];
    for (layout, texts) in [
        (Layout::Long, &long[..]),
        (Layout::Rows, &rows),
        (Layout::Columns, &columns),
    ] {
        for text in texts {
            let got = fitted(text);
            assert_eq!(got.layout, layout, "{text}");
            assert_same(&got, &fitted(SMALL));
        }
    }
}

#[test]
fn flags_name_columns_and_turn_the_signal() {
    let text = "Pumpe,Std,Dicke\nA,0,9.5\nA,10,8.75\nA,35,7.5\nB,0,10\nB,10,9.75\nB,35,7.25\n";
    let name = |options: &mut ReadOptions| {
        options.unit_column = Some("pumpe".into());
        options.time_column = Some("STD".into());
        options.level_column = Some("Dicke".into());
    };
    assert_refused(fit_with(text, |_| {}), &["--time-column", "`Pumpe`"]);
    assert_refused(fit_with(text, name), &["row 3, column C", "--falling"]);
    let falling = fit_with(text, |options| {
        name(options);
        options.falling = true;
    });
    assert_same(&falling.unwrap(), &fitted(SMALL));
    let misnamed = fit_with(SMALL, |options| options.unit_column = Some("pump".into()));
    assert_refused(misnamed, &["no unit column"]);
    let two_clocks = fit_with("unit,date,hours,level\nA,2026-01-01,0,0\n", |_| {});
    assert_refused(two_clocks, &["`date`, `hours`", "--time-column"]);
}

#[test]
fn dates_are_counted_in_the_stated_unit() {
    let dated = |[a, b, c]: [&str; 3]| {
        format!("id,date,x\nA,{a},0.5\nA,{b},1.25\nA,{c},2.5\nB,{a},0\nB,{b},0.25\nB,{c},2.75\n")
    };
    let in_days = |options: &mut ReadOptions| options.time_unit = Some(TimeUnit::Days);
    for dates in [
        ["2026-01-25", "2026-02-04", "2026-03-01"],
        ["25/01/2026", "04/02/2026", "01/03/2026"],
        ["1/25/26 2:30 PM", "2/4/26 2:30 PM", "3/1/26 14:30"],
        ["25.01.2026", "4 Feb 2026", "\"March 1, 2026\""],
        ["2026-01-25T01:00:00+01:00", "2026-02-04", "2026-03-01 0:00"],
        ["46047", "46057", "46082"],
    ] {
        assert_same(&fit_with(&dated(dates), in_days).unwrap(), &fitted(SMALL));
        assert_refused(fit_with(&dated(dates), |_| {}), &["row 2", "--time-unit"]);
    }
    let open = dated(["01/01/2026", "11/01/2026", "05/02/2026"]);
    assert_refused(
        fit_with(&open, in_days),
        &["`11/01/2026` is ambiguous", "--date-order"],
    );
    let weekly = fit_with(&open, |options| {
        options.time_unit = Some(TimeUnit::Weeks);
        options.table.date_order = Some(DateOrder::DayFirst);
    });
    assert_relative_eq!(
        weekly.unwrap().shape,
        7.0 * fitted(SMALL).shape,
        max_relative = 1e-11
    );
}

#[test]
fn unusable_readings_get_a_clear_error() {
    let cases: [(&str, &[&str]); 12] = [
        ("", &["no rows"]),
        ("A,0,1\n", &["more than one reading"]),
        ("A,0,1\nA,1,2\n", &["only one increment"]),
        ("A,0,0\nA,1,0.1\nA,3,0.3\nA,7,0.7\n", &["perfectly steady"]),
        ("A,0,0\nA,1,1\nA,1,2\n", &["row 4", "row 3", "repeats"]),
        ("A,0,0\nA,1,worn\n", &["row 3, column C", "`worn` is not"]),
        ("A,0,0\nA,1,NaN\n", &["`NaN` is not a number"]),
        ("A,0,0\nA,1,1e300\n", &["`1e300` is outside"]),
        ("A,0,0\n,1,1\n", &["row 3, column A", "empty"]),
        ("A,0,0\nA,1,1,5\n", &["row 3, column D", "decimal comma"]),
        ("A,0,2\nA,1,2\nA,2,2\n", &["row 3", "row 4", "--resolution"]),
        ("A,0,0\nA,1,2\nA,2,1.5\n", &["row 4", "to 1.5 from 2"]),
    ];
    for (rows, words) in cases {
        assert_refused(fit_with(&format!("unit,time,level\n{rows}"), |_| {}), words);
    }
    for (text, words) in [
        ("unit,time\nA,0\nA,1\n", "no level column"),
        ("unit,time,level\nA,0,\n", "holds no levels"),
        (
            "time,A,B\nh,mm,mm\n0,0,0\n1,1,2\n",
            "row 2: holds no number",
        ),
        ("about 0,1,2\n0,1,3\n0,2,3\n", "among the times"),
    ] {
        assert_refused(fit_with(text, |_| {}), &[words]);
    }
    let rounded = |text, step| fit_with(text, |options| options.resolution = Some(step));
    let staircase = "t,x\n0,0\n1,0\n2,1\n3,1\n4,2\n5,2\n6,3\n";
    assert_refused(rounded(staircase, 1.0), &["rounding"]);
    assert_refused(rounded("t,x\n0,0\n1,1\n2,2\n", 1.0), &["rounding"]);
    assert_refused(rounded("t,x\n0,1\n1,1\n2,1\n", 1.0), &["no wear"]);
    assert_refused(rounded(SMALL, f64::NAN), &["--resolution"]);
}

#[test]
fn what_is_left_out_is_named() {
    let got = fitted(&format!("{SMALL}A,50,\nC,0,1\n"));
    assert_same(&got, &fitted(SMALL));
    assert!(warns(&got, "row 8, column C") && warns(&got, "`C`"));
}

#[test]
fn the_command_prints_a_block_that_makes_a_system_and_spares_its_input() {
    let folder = tempfile::tempdir().unwrap();
    let [input, picture] = ["readings.csv", "fit.svg"].map(|name| folder.path().join(name));
    std::fs::copy("data/readings.csv", &input).unwrap();
    let command = || {
        let mut command = cargo_bin_cmd!("opportune");
        command.arg("fit").arg(&input);
        command
    };
    command().arg("--svg").arg(&input).assert().code(2);
    let run = command().arg("--svg").arg(&picture).assert().success();
    assert!(run.get_output().stderr.is_empty());
    let picture = std::fs::read_to_string(picture).unwrap();
    assert!(picture.contains("fitted mean"));
    let text = str::from_utf8(&run.get_output().stdout).unwrap();
    let block = &text[text.find("[[component]]").unwrap()..];
    let system = format!("{block}jit_threshold = 2\njit_cost = 2\npreventive_cost = 1\n");
    let pasted = SystemFile::parse(&Source::new("pasted", system)).unwrap();
    let wear = pasted.system().components()[0].wear();
    let json = command().arg("--json").output().unwrap().stdout;
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    for (key, value) in [("shape", wear.shape()), ("rate", wear.rate())] {
        assert_relative_eq!(value, json[key].as_f64().unwrap(), max_relative = 1e-6);
    }
}
