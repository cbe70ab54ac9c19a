//! Fitting wear to readings: the estimates, their intervals, the warnings and the refusals.

#[path = "fit/lives.rs"]
mod lives;
#[path = "../validation/studies.rs"]
mod studies;

use std::fmt::Write;

use approx::assert_relative_eq;
use assert_cmd::cargo::cargo_bin_cmd;
use opportune::fit::{Fit, Layout, Model, Options, ReadOptions, Readings, Terms, TimeUnit, fit};
use opportune::input::{DateOrder, Source, SystemFile};
use opportune::{Cancellation, Component, Costs, Error, Progress};
use rayon::prelude::*;
use statrs::distribution::Continuous;
use studies::Study;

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

fn study(units: usize, increments: usize, shape: f64, resolution: Option<f64>) -> Study {
    let plain = Study::new(units, increments, shape, Terms::NONE).unwrap();
    Study {
        resolution,
        ..plain
    }
}

fn read(text: &str) -> Readings {
    Readings::parse(&Source::new("readings.csv", text), &ReadOptions::default()).unwrap()
}

fn fit_as(text: &str, options: Options) -> opportune::Result<Fit> {
    Ok(opportune::fit::fit_with(&read(text), &options)?
        .groups
        .remove(0))
}

fn notes(fit: &Fit, words: &str) -> bool {
    fit.notes.iter().any(|text| text.contains(words))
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
        (study(2, 3, 3.0, None), 2000),
        (study(8, 8, 1.5, None), 2000),
        (study(15, 16, 40.0, None), 2000),
        (study(8, 8, 2.0, Some(0.5)), 500),
        (study(8, 8, 0.3, Some(0.1)), 500),
    ] {
        let fits: Vec<Fit> = (0..runs)
            .into_par_iter()
            .map(|seed| study.fit(seed, Terms::NONE).unwrap())
            .collect();
        let share = |test: &dyn Fn(&Fit) -> bool| {
            fits.iter().filter(|fit| test(fit)).count() as f64 / runs as f64
        };
        let cover = [0, 1].map(|key| share(&|fit| study.covered(fit)[key] == Some(true)));
        let alarms = ["different rates", "with age"].map(|words| share(&|fit| warns(fit, words)));
        println!("{study:?}: cover {cover:.3?}, warn {alarms:.3?}");
        assert!(cover.iter().all(|share| (0.92..=0.98).contains(share)));
        assert!(alarms.iter().all(|&share| share < 0.03));
    }
}

#[test]
fn contradictions_draw_their_own_warning_only() {
    for resolution in [None, Some(0.5)] {
        let study = study(8, 12, 8.0, resolution);
        let paces: [(&str, Pace); 3] = [
            ("different rates", |unit, _| 1.0 + 0.2 * unit as f64),
            ("speeds up", |_, time| 1.0 + 0.15 * time),
            ("slows down", |_, time| (-0.1 * time).exp()),
        ];
        for (words, pace) in paces {
            let got = fit(&study.readings(study.table(1, pace)).unwrap()).unwrap();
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
    assert_refused(fit_with(text, name), &["row 3, column C", "`falling`"]);
    let falling = fit_with(text, |options| {
        name(options);
        options.falling = true;
    });
    assert_same(&falling.unwrap(), &fitted(SMALL));
    let misnamed = fit_with(SMALL, |options| options.unit_column = Some("pump".into()));
    assert_refused(misnamed, &["no unit column"]);
    let two_clocks = fit_with("unit,date,hours,level\nA,2026-01-01,0,0\n", |_| {});
    assert_refused(two_clocks, &["`date`", "`hours`", "`time_column`"]);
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
        assert_refused(fit_with(&dated(dates), |_| {}), &["row 2", "`time_unit"]);
    }
    let open = dated(["01/01/2026", "11/01/2026", "05/02/2026"]);
    assert_refused(
        fit_with(&open, in_days),
        &["`11/01/2026` is ambiguous", "`date_order"],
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
    let cases: [(&str, &[&str]); 10] = [
        ("", &["no rows"]),
        ("A,0,1\n", &["more than one reading"]),
        ("A,0,1\nA,1,2\n", &["only one increment"]),
        ("A,0,0\nA,1,0.1\nA,3,0.3\nA,7,0.7\n", &["perfectly steady"]),
        ("A,0,0\nA,1,1\nA,1,2\n", &["row 4", "1 repeated time"]),
        ("A,0,0\nA,1,worn\n", &["row 3, column C", "`worn` is not"]),
        ("A,0,0\nA,1,1e300\n", &["`1e300` is outside"]),
        ("A,0,0\nA,1,1,5\n", &["row 3, column D", "decimal comma"]),
        ("A,0,2\nA,1,2\nA,2,2\n", &["no wear at all"]),
        ("A,0,0\nA,1,2\nA,2,1.5\n", &["row 4", "1 backward step"]),
    ];
    for (rows, words) in cases {
        assert_refused(fit_with(&format!("unit,time,level\n{rows}"), |_| {}), words);
    }
    for (text, words) in [
        ("unit,time\nA,0\nA,1\n", "no level column"),
        ("unit,time,level\nA,0,\n", "holds no levels"),
        ("about 0,1,2\n0,1,3\n0,2,3\n", "among the times"),
    ] {
        assert_refused(fit_with(text, |_| {}), &[words]);
    }
    let rounded = |text, step| fit_with(text, |options| options.resolution = Some(step));
    let staircase = "t,x\n0,0\n1,0\n2,1\n3,1\n4,2\n5,2\n6,3\n";
    assert_refused(rounded(staircase, 1.0), &["rounding"]);
    assert_refused(rounded("t,x\n0,0\n1,1\n2,2\n", 1.0), &["rounding"]);
    assert_refused(rounded("t,x\n0,1\n1,1\n2,1\n", 1.0), &["no wear"]);
    assert_refused(rounded(SMALL, f64::NAN), &["`resolution`"]);
}

#[test]
fn what_is_left_out_is_named() {
    let got = fitted(&format!("{SMALL}A,50,\nC,0,1\n"));
    assert_same(&got, &fitted(SMALL));
    assert!(warns(&got, "row 8, column C") && warns(&got, "`C`"));
}

#[test]
fn each_model_finds_its_truth_and_auto_finds_the_model() {
    for model in [
        "none",
        "power",
        "spread",
        "noise",
        "power,spread",
        "power,spread,noise",
    ] {
        let Ok(Model::With(terms)) = model.parse() else {
            panic!("{model}")
        };
        let study = Study::new(20, 10, 3.0, terms).unwrap();
        let got = study.fit(7, Model::Auto).unwrap();
        assert_eq!(got.with, terms);
        let best = got
            .comparison
            .iter()
            .max_by(|a, b| a.score.total_cmp(&b.score));
        assert_eq!(
            best.map(|model| model.log_likelihood),
            Some(got.log_likelihood)
        );
        let share = |estimate: f64, truth: f64, error: f64| {
            ((estimate / truth).ln(), Some(error / estimate))
        };
        let errors = [
            share(got.shape, study.wear.shape(), got.shape_standard_error),
            share(got.rate, study.wear.rate(), got.rate_standard_error),
            (got.power - study.wear.power(), got.power_standard_error),
            (
                got.rate_spread - study.wear.rate_spread(),
                got.rate_spread_standard_error,
            ),
            (got.noise - study.noise, got.noise_standard_error),
        ];
        for (miss, error) in errors {
            assert!(miss.abs() <= 3.5 * error.unwrap_or(0.0), "{got:?}");
        }
        let asked = study.fit(7, terms).unwrap();
        assert_relative_eq!(asked.shape, got.shape, max_relative = 2e-3);
        assert!(asked.warnings.is_empty(), "{:?}", asked.warnings);
    }
}

#[test]
fn profile_intervals_cover_the_truth() {
    for (terms, runs, least) in [
        (Terms::POWER | Terms::SPREAD, 400, 0.92),
        (Terms::NOISE, 60, 0.85),
    ] {
        let study = Study::new(8, 6, 6.0, terms).unwrap();
        let sets = (0..runs).map(|seed| study.covered(&study.fit(seed, terms).unwrap()));
        let sets: Vec<_> = sets.collect();
        for key in (0..5).filter(|&key| sets[0][key].is_some()) {
            let hits = sets.iter().filter(|set| set[key] == Some(true)).count();
            let share = hits as f64 / runs as f64;
            assert!(
                share >= least && (runs < 100 || share <= 0.98),
                "{terms} {key}: {share}"
            );
        }
    }
}

#[test]
fn readings_that_cannot_be_exact_are_fitted_with_noise() {
    for (rows, words) in [
        ("B,40,2.7\n", "1 backward step"),
        ("B,40,2.75\n", "1 unchanged reading"),
        ("B,35,2.8\n", "1 repeated time"),
    ] {
        let text = format!("{SMALL}{rows}");
        let got = fitted(&text);
        assert!(got.with == Terms::NOISE && got.noise > 0.0, "{got:?}");
        assert!(
            notes(&got, words) && notes(&got, "row 8"),
            "{:?}",
            got.notes
        );
        let with_power = fit_as(&text, Options::default().with(Terms::POWER)).unwrap();
        assert_eq!(with_power.with, Terms::POWER | Terms::NOISE);
    }
}

#[test]
fn a_missing_term_is_named_beside_those_that_are_there() {
    let all = Terms::POWER | Terms::SPREAD | Terms::NOISE;
    let study = Study::new(12, 8, 8.0, all).unwrap();
    let without_power = study.fit(3, Terms::SPREAD | Terms::NOISE).unwrap();
    assert!(
        warns(&without_power, "speeds up") && warns(&without_power, "`with = power,spread,noise`")
    );
    assert!(warns(
        &study.fit(3, Terms::POWER).unwrap(),
        "different rates"
    ));
}

#[test]
fn noise_that_hides_the_scatter_is_said_and_the_fit_stays_usable() {
    let study = Study {
        noise: 1000.0,
        ..study(6, 8, 2000.0, None)
    };
    let got = study.fit(2, Terms::NOISE).unwrap();
    assert!(warns(&got, "cannot tell noise") && got.noise_is_distinct == Some(false));
    assert_eq!(got.rate_interval[1], f64::INFINITY);
    assert!(serde_json::to_value(&got).unwrap()["shape_interval"][1].is_null());
    assert_relative_eq!(got.shape / got.rate, 1000.0, max_relative = 0.15);
    Component::new(got.wear().unwrap(), 5e4, Costs::new(2.0, 1.0).unwrap()).unwrap();
}

#[test]
fn a_limit_gives_the_life_and_keeps_steady_wear_within_the_model() {
    let table = study(4, 8, 1e5, None).table(1, |_, _| 1.0);
    let free = fitted(&table);
    assert!(warns(&free, "give `limit`"));
    let held = fit_as(&table, Options::default().limit(5e5)).unwrap();
    assert!(warns(&held, "held at"));
    Component::new(held.wear().unwrap(), 5e5, Costs::new(2.0, 1.0).unwrap()).unwrap();
    let life = held.life.unwrap();
    assert_relative_eq!(life.mean, 5e5 / free.mean_wear_rate, max_relative = 1e-4);
    assert_relative_eq!(life.p95 - life.p05, 0.0329 * life.mean, max_relative = 1e-2);
    assert_refused(fit_as(SMALL, Options::default().limit(-1.0)), &["`limit`"]);
    assert_refused(
        fit_as(SMALL, Options::default().limit_of("seal", 1.0)),
        &["`seal`"],
    );
}

/// The lives of a study, one after another in a single unit, with ten units of time between them.
fn in_one_unit(table: &str) -> String {
    let (mut text, mut start, mut last) = (String::from("unit,time,level\n"), -10.0, 0.0);
    for row in table.lines().skip(1) {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        if cells[1] == 0.0 {
            start += last + 10.0;
        }
        last = cells[1];
        writeln!(text, "pump,{},{}", start + last, cells[2]).unwrap();
    }
    text
}

#[test]
fn replacements_start_new_lives_and_noise_does_not() {
    for (increments, terms) in [(3, Terms::NONE), (8, Terms::POWER), (12, Terms::NOISE)] {
        let study = Study::new(6, increments, 8.0, terms).unwrap();
        for seed in 0..10 {
            let table = study.table(seed, |_, _| 1.0);
            let [apart, joined] = [table.clone(), in_one_unit(&table)]
                .map(|text| fit_as(&text, Options::default().with(terms)).unwrap());
            assert!(apart.replacements.is_empty());
            assert_eq!(
                (joined.units, joined.replacements.len()),
                (1, 5),
                "{terms} {seed}"
            );
            assert_relative_eq!(
                joined.mean_wear_rate,
                apart.mean_wear_rate,
                max_relative = 1e-4
            );
            assert_relative_eq!(joined.power, apart.power, max_relative = 1e-4);
        }
    }
    let mostly_noise = Study {
        noise: 3.0,
        ..study(10, 20, 1.0, None)
    };
    assert_eq!(mostly_noise.fit(1, Terms::NOISE).unwrap().replacements, []);
}

/// Parts that are read every 182 days, and replaced just after a reading above 25. The last column
/// marks that.
fn turbines(seed: u64) -> String {
    let (mut text, mut last) = (String::from("unit,day,wear,replaced\n"), 0.0);
    let (mut wear, mut day) = (0.0, 0);
    for row in study(4, 9, 18.0, None)
        .table(seed, |_, _| 1.0)
        .lines()
        .skip(1)
    {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        (wear, day) = if cells[1] == 0.0 {
            (0.0, 0)
        } else {
            (wear + cells[2] - last, day + 182)
        };
        writeln!(
            text,
            "T{},{day},{wear},{}",
            cells[0],
            if wear > 25.0 { "yes" } else { "no" }
        )
        .unwrap();
        (wear, last) = (if wear > 25.0 { 0.0 } else { wear }, cells[2]);
    }
    text
}

#[test]
fn a_part_that_is_worn_again_by_the_next_reading_was_still_replaced() {
    let (mut all, mut missed) = (0, 0);
    for seed in 0..20 {
        let text = turbines(seed);
        let unmarked: String = text
            .lines()
            .map(|row| row.rsplit_once(',').unwrap().0.to_owned() + "\n")
            .collect();
        let (marked, found) = (fitted(&text), fitted(&unmarked));
        assert!(marked.increments == 36 && marked.replacements.len() > 5);
        // A part that is replaced may even be read higher than before, which no drop shows.
        let drops = marked
            .replacements
            .iter()
            .filter(|one| one.to < 0.6 * one.from);
        all += drops.clone().count();
        missed += drops
            .filter(|one| !found.replacements.contains(one))
            .count();
        assert!(
            found
                .replacements
                .iter()
                .all(|one| marked.replacements.contains(one))
        );
        let error = found.mean_wear_rate / marked.mean_wear_rate - 1.0;
        assert!(
            error.abs() < 0.15 || found.contradiction.is_some(),
            "{seed}"
        );
    }
    assert!(20 * missed < all, "{missed} of {all}");
}

#[test]
fn marks_on_the_new_part_and_a_slip_among_replacements_are_told_apart() {
    let levels = [
        0.0, 9.5, 17.6, 28.3, 6.0, 15.8, 26.4, 5.9, 16.3, 24.1, 35.0, 9.7, 17.0, 26.9, 10.0,
    ];
    let table = |header: &str, cells: &dyn Fn(usize) -> String| {
        (0..levels.len()).fold(format!("day,{header}\n"), |text, at| {
            format!("{text}{at},{}\n", cells(at))
        })
    };
    let clean = fitted(&table("wear", &|at| levels[at].to_string()));
    let is_new = |at: usize| at > 0 && levels[at] < levels[at - 1];
    let late = fitted(&table("wear,replaced", &|at| {
        format!("{},{}", levels[at], is_new(at))
    }));
    assert!(clean.replacements.len() == 4 && notes(&late, "first of a new part"));
    assert_same(&late, &clean);
    let slipped = fitted(&table("wear", &|at| {
        if at == 1 { 39.5 } else { levels[at] }.to_string()
    }));
    assert!(warns(&slipped, "39.5 (row 3"), "{:?}", slipped.warnings);
    assert_eq!(slipped.replacements, clean.replacements);
}

#[test]
fn a_fit_that_is_mostly_noise_is_said_first_and_not_written_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("parts.toml");
    let text = "day,wear\n0,5\n1,9\n2,3\n3,8\n4,4\n5,10\n6,6\n7,5\n8,9\n9,7\n";
    let options = || Options::default().write(path.clone());
    assert_refused(
        fit_as(text, options()),
        &["as large as the wear", "`force`"],
    );
    assert!(!path.exists());
    let forced = fit_as(text, options().force(true)).unwrap();
    assert!(path.exists() && forced.contradiction.as_ref() == forced.warnings.first());
}

#[test]
fn a_power_that_is_advised_has_an_interval_without_1() {
    let advised = (0..150).filter(|&seed| {
        let table = study(5, 10, 6.0, None).table(seed, |_, time| 1.0 + 0.05 * time);
        let is_advised = warns(&fitted(&table), "with age");
        let with_power = fit_as(&table, Options::default().with(Terms::POWER)).unwrap();
        assert!(!is_advised || with_power.power_interval.unwrap()[0] > 1.0);
        is_advised
    });
    assert!((10..140).contains(&advised.count()));
}

#[test]
fn a_high_reading_early_in_a_life_is_named() {
    let got = fitted("day,wear\n0,0\n1,1.1\n2,19\n3,3.2\n4,3.9\n5,5.2\n6,6.1\n7,6.8\n8,8.1\n");
    assert!(
        got.replacements.is_empty() && warns(&got, "19 (row 4, column B)"),
        "{got:?}"
    );
}

#[test]
fn one_wrong_reading_is_no_replacement_and_is_named() {
    for wrong in [0.0, 30.0] {
        let levels = [0.0, 0.5, 0.9, 1.5, 1.9, 2.5, wrong, 3.4, 4.0, 4.4, 5.0];
        let rows = levels
            .iter()
            .zip(0..)
            .map(|(level, time)| format!("{time},{level}\n"));
        let got = fitted(&format!("time,level\n{}", rows.collect::<String>()));
        assert!(
            got.replacements.is_empty() && warns(&got, "fall far back"),
            "{got:?}"
        );
    }
}

#[test]
fn a_slipped_decimal_point_is_named_and_hides_no_replacement() {
    let clean = std::fs::read_to_string("data/pump-readings.csv").unwrap();
    let seals: Vec<&str> = clean.lines().filter(|row| row.contains(",seal,")).collect();
    let slipped = |at: Option<usize>| {
        let row = |(index, row): (usize, &&str)| {
            let zero = if Some(index) == at { "e1" } else { "" };
            format!("{}{zero}\n", row.replace(",seal", ""))
        };
        let rows: String = seals.iter().enumerate().map(row).collect();
        fit_with(&format!("pump,day,wear\n{rows}"), |_| {})
    };
    assert_refused(slipped(Some(5)), &["row 7, column C", "correct the cell"]);
    let replacements = slipped(None).unwrap().replacements;
    let at_the_end = slipped(Some(seals.len() - 1)).unwrap();
    assert!(warns(&at_the_end, &format!("row {}", seals.len() + 1)));
    assert!(replacements.len() > 10 && at_the_end.replacements == replacements);
}

#[test]
fn a_slip_in_the_last_reading_is_named_where_no_level_falls() {
    let level = |at: u32| 0.3 * f64::from(at) + 0.1 * f64::from(at).sin();
    let rows: String = (0..24)
        .map(|at| format!("{at},{:.2}\n", level(at)))
        .collect();
    assert!(!warns(
        &fitted(&format!("day,wear\n{rows}24,7.3\n")),
        "far beyond"
    ));
    assert!(warns(
        &fitted(&format!("day,wear\n{rows}24,73\n")),
        "73 (row 26"
    ));
}

#[test]
fn large_drops_that_alone_call_for_noise_are_named_among_replacements() {
    let paths = [
        "0 1.7 1.9 19.7 35.9 26.9 35.1 6.4 7.4 14.2 14.9 15.2 20.3 23.6",
        "0 1.7 19.2 26.6 28.9 8.8 25.2 29.1 31.5 5.6 30.3 34.9 28.0 12.4",
        "0 3.2 10.1 20.0 35.0 4.5 10.9 18.9 29.0 9.4 24.9 42.1 6.3 17.3",
        "0 2.4 5.6 21.1 39.9 18.1 21.0 25.2 35.8 6.1 7.9 18.5 22.2 29.3",
    ];
    let mut table = "unit,month,wear\n".to_owned();
    for (unit, path) in paths.iter().enumerate() {
        for (at, level) in path.split(' ').enumerate() {
            table += &format!("P{unit},{},{level}\n", 6 * at);
        }
    }
    let got = fitted(&table);
    assert!(warns(&got, "26.9 (row 7") && warns(&got, "`replaced_column`"));
}

#[test]
fn a_mistyped_year_is_questioned() {
    for year in [2012, 2031] {
        let row = |(month, level): (u32, f64)| {
            let year = if month == 4 { year } else { 2021 };
            format!("{year}-0{month}-15,{level}\n")
        };
        let rows: String = (1..).zip([0.0, 0.5, 0.9, 1.5, 1.9, 2.6]).map(row).collect();
        let days = |options: &mut ReadOptions| options.time_unit = Some(TimeUnit::Days);
        let outcome = fit_with(&format!("date,level\n{rows}"), days);
        assert_refused(outcome, &["row 5", "far from all the others"]);
    }
}

#[test]
fn a_counter_is_not_taken_for_an_age_in_silence() {
    for (start, is_warned) in [(0, false), (2000, true)] {
        let row = |(step, level): (u32, f64)| format!("{},{level}\n", start + 100 * step);
        let rows: String = (0..).zip([0.0, 0.2, 0.9, 1.5, 2.9, 4.1]).map(row).collect();
        let source = Source::new("readings.csv", format!("hours,level\n{rows}"));
        let readings = Readings::parse(&source, &ReadOptions::default()).unwrap();
        let fits = opportune::fit::fit_with(&readings, &Options::default().with(Terms::POWER));
        assert_eq!(warns(&fits.unwrap().groups[0], "counter"), is_warned);
    }
}

#[test]
fn dates_are_not_ages() {
    let table = |times: [&str; 4]| {
        let paths = [("A", [0.0, 0.2, 0.9, 2.4]), ("B", [0.0, 0.3, 1.3, 2.6])];
        let rows = paths.iter().flat_map(|(unit, levels)| {
            (times.iter().zip(levels)).map(move |(time, level)| format!("{unit},{time},{level}\n"))
        });
        let mut options = ReadOptions::default();
        options.time_unit = Some(TimeUnit::Days);
        let source = Source::new(
            "t",
            format!("unit,time,level\n{}", rows.collect::<String>()),
        );
        let readings = Readings::parse(&source, &options).unwrap();
        let fits = opportune::fit::fit_with(&readings, &Options::default().with(Terms::POWER));
        fits.unwrap().groups.remove(0)
    };
    let dated = table(["2026-01-05", "2026-01-10", "2026-01-15", "2026-01-20"]);
    let (from_new, later) = (table(["0", "5", "10", "15"]), table(["4", "9", "14", "19"]));
    assert!(notes(&dated, "from its first reading") && notes(&later, "taken as ages"));
    assert_relative_eq!(dated.power, from_new.power, max_relative = 1e-9);
    assert!(later.power > 1.2 * dated.power);
}

#[test]
fn terms_that_the_readings_cannot_show_are_refused() {
    let with = |text, terms| fit_as(text, Options::default().with(terms));
    assert_refused(
        with("t,x\n0,0\n1,1\n2,3\n3,4\n", Terms::SPREAD),
        &["one unit only"],
    );
    let pairs = "unit,t,x\nA,0,0\nA,1,1\nB,0,0\nB,1,2\nC,0,0\nC,1,4\n";
    assert_refused(with(pairs, Terms::POWER), &["same two ages"]);
    assert_eq!(
        fit_as(pairs, Options::default().with(Model::Auto))
            .unwrap()
            .power,
        1.0
    );
    assert_refused(
        with(SMALL, Terms::POWER | Terms::SPREAD | Terms::NOISE),
        &["needs 5"],
    );
    let squares = "t,x\n0,0\n1,1\n2,4\n3,9\n4,16\n5,25\n";
    assert_refused(with(squares, Terms::POWER), &["perfectly steady"]);
    for text in ["auto,noise", "nois", "", "power,"] {
        assert!(text.parse::<Model>().is_err(), "{text}");
    }
}

#[test]
fn a_fit_reports_progress_and_stops_when_told() {
    let table = Study::new(30, 10, 3.0, Terms::NOISE)
        .unwrap()
        .table(1, |_, _| 1.0);
    let limited = fit_as(&table, Options::default().work_limit(2000));
    assert!(matches!(limited, Err(Error::Unsolved { .. })));
    let cancellation = Cancellation::default();
    let switch = cancellation.clone();
    let progress = Progress::new(move |share| {
        if share > 0.3 {
            switch.cancel();
        }
    });
    let options = Options::default().progress(progress.cancelled_by(&cancellation));
    assert_eq!(fit_as(&table, options), Err(Error::Cancelled));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| fitted(&table))
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_large_table_is_searched_for_a_missing_term_and_sampled_beyond_the_budget() {
    let table = study(3, 4000, 3.0, None).table(1, |_, time| 1.0 + 1e-4 * time);
    assert!(warns(&fitted(&table), "speeds up"));
    // A small group among many readings has the least budget.
    let noisy = Study::new(130, 10, 1.5, Terms::NOISE)
        .unwrap()
        .table(1, |_, _| 1.0);
    let rows = noisy.lines().skip(1).map(|row| format!("{row},noisy\n"));
    let others = (0..70_000).map(|unit| format!("x{unit},0,0,single\n"));
    let text = format!(
        "unit,time,level,kind\n{}",
        rows.chain(others).collect::<String>()
    );
    let mut options = ReadOptions::default();
    options.by = Some("kind".into());
    let readings = Readings::parse(&Source::new("readings.csv", text), &options).unwrap();
    let fits =
        opportune::fit::fit_with(&readings, &Options::default().with(Terms::SPREAD)).unwrap();
    let got = &fits.groups[0];
    assert!(!got.is_complete && got.increments < 1300 && warns(got, "`work_limit`"));
    assert_relative_eq!(got.mean_wear_rate, 0.75, max_relative = 0.1);
}

#[test]
fn the_band_holds_most_readings_of_any_model() {
    let terms = Terms::POWER | Terms::SPREAD | Terms::NOISE;
    let study = Study::new(50, 5, 3.0, terms).unwrap();
    let readings = study.readings(study.table(5, |_, _| 1.0)).unwrap();
    let picture = study.fit(5, terms).unwrap().picture(&readings).unwrap();
    let points: Vec<_> = picture.paths.iter().flat_map(|path| &path[1..]).collect();
    let is_inside = |point: &&&[f64; 2]| {
        let gap = |edge: &&[f64; 3]| (edge[0] - point[0]).abs();
        let edge = picture
            .band
            .iter()
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap();
        (edge[1]..=edge[2]).contains(&point[1])
    };
    let share = points.iter().filter(is_inside).count() as f64 / points.len() as f64;
    assert!((0.9..0.99).contains(&share), "{share}");
}

#[test]
fn a_pace_that_no_power_follows_draws_a_warning() {
    let study = study(3, 80, 20.0, None);
    let waves = study.table(1, |_, time| 1.0 + 0.5 * (0.3 * time).sin());
    let got = fit_as(&waves, Options::default().with(Terms::POWER)).unwrap();
    assert!(
        warns(&got, "resembles the one before"),
        "{:?}",
        got.warnings
    );
}

#[test]
fn groups_are_fitted_apart_or_warned_of() {
    let mut text = String::from("unit,time,level,supplier\n");
    for (label, shape) in [("north", 4.0), ("south", 12.0)] {
        for row in study(5, 6, shape, None)
            .table(4, |_, _| 1.0)
            .lines()
            .skip(1)
        {
            writeln!(text, "{label}-{row},{label}").unwrap();
        }
    }
    assert!(warns(&fitted(&text), "groups in column `supplier`"));
    let mut options = ReadOptions::default();
    options.by = Some("supplier".into());
    let source = Source::new("readings.csv", text + "lone,0,0,west\n");
    let readings = Readings::parse(&source, &options).unwrap();
    let fits =
        opportune::fit::fit_with(&readings, &Options::default().limit_of("south", 9.0)).unwrap();
    let [north, south] = &fits.groups[..] else {
        panic!("{fits:?}")
    };
    assert_same(south, &study(5, 6, 12.0, None).fit(4, Terms::NONE).unwrap());
    assert!(north.life.is_none() && south.life.is_some());
    assert!(fits.warnings[0].starts_with("`west`: is not fitted"));
    assert_eq!(
        serde_json::to_value(&fits).unwrap()["groups"][1]["name"],
        "south"
    );
}

#[test]
fn the_pump_goes_from_its_workbook_into_its_system_file() {
    let folder = tempfile::tempdir().unwrap();
    let system = folder.path().join("pump.toml");
    std::fs::copy("data/pump.toml", &system).unwrap();
    let run = |readings: &str| {
        let mut command = cargo_bin_cmd!("opportune");
        command.args([
            "fit", readings, "--by", "part", "--with", "auto", "--json", "--write",
        ]);
        let output = command
            .arg(&system)
            .assert()
            .success()
            .get_output()
            .stdout
            .clone();
        serde_json::from_slice::<serde_json::Value>(&output).unwrap()
    };
    let json = run("data/pump-readings.xlsx");
    assert_eq!(json["warnings"], serde_json::json!([]));
    let file = SystemFile::open(&system).unwrap();
    let parts = file.policy().unwrap().components();
    let models = [&["noise"][..], &["power", "noise"], &["spread", "noise"]];
    for ((part, fit), model) in parts
        .iter()
        .zip(json["groups"].as_array().unwrap())
        .zip(models)
    {
        assert_eq!(fit["with"], serde_json::json!(model));
        assert_eq!(fit["life"]["limit"], part.jit_threshold());
        assert_relative_eq!(
            fit["shape"].as_f64().unwrap(),
            part.wear().shape(),
            max_relative = 1e-5
        );
        assert_eq!(
            fit["uncertainty"],
            serde_json::to_value(part.uncertainty()).unwrap()
        );
    }
    assert_eq!(run("data/pump-readings.csv")["groups"], json["groups"]);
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
