//! Fitting lifetimes to records: the tables, the estimates, their intervals and the refusals.

#[path = "../../validation/life_studies.rs"]
mod life_studies;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use assert_cmd::cargo::cargo_bin_cmd;
use life_studies::{LifeStudy, Watch};
use opportune::fit_life::{
    Law, LifeFit, LifeFits, Options, Record, RecordOptions, Records, Trend, fit_life,
};
use opportune::input::{ReadOptions, Readings, Source, SystemFile};
use opportune::{Lifetime, Result, TimeUnit};

/// Ages, and whether each is a failure's.
const LIVES: [(u32, bool); 7] = [
    (120, true),
    (340, false),
    (410, true),
    (560, true),
    (560, false),
    (730, true),
    (900, false),
];

fn lives() -> Vec<Record> {
    let life = |(age, failed): (u32, bool)| {
        if failed {
            Record::failed(age.into())
        } else {
            Record::running(age.into())
        }
    };
    LIVES.map(life).into()
}

fn fit_of(lives: &[Record], options: Options) -> Result<LifeFit> {
    Ok(
        fit_life(&Records::new("lives", lives.into(), None)?, &options)?
            .groups
            .remove(0),
    )
}

fn fitted(lives: &[Record]) -> LifeFit {
    fit_of(lives, Options::default()).unwrap()
}

fn read(text: &str, set: impl FnOnce(&mut RecordOptions)) -> Result<LifeFits> {
    let mut options = RecordOptions::default();
    set(&mut options);
    fit_life(
        &Records::parse(&Source::new("lives.csv", text), &options)?,
        &Options::default(),
    )
}

fn dated(options: &mut RecordOptions) {
    (options.time_unit, options.until) = (Some(TimeUnit::Days), Some("2026-06-30".into()));
}

fn table(header: &str, row: impl Fn(u32, bool) -> String) -> String {
    LIVES.iter().fold(format!("{header}\n"), |text, life| {
        text + &row(life.0, life.1) + "\n"
    })
}

fn marked(header: &str, [failed, unfinished]: [&str; 2]) -> String {
    table(header, |age, is_failed| {
        format!("{age},{}", if is_failed { failed } else { unfinished })
    })
}

/// The date this many days before the end of June 2026.
fn before(days: u32) -> chrono::NaiveDate {
    chrono::NaiveDate::from_ymd_opt(2026, 6, 30).unwrap() - chrono::Days::new(days.into())
}

#[track_caller]
fn assert_gives(outcome: Result<LifeFits>, lives: &[Record]) {
    let (got, expected) = (outcome.unwrap().groups.remove(0), fitted(lives));
    assert_eq!(
        (got.failures, got.unfinished),
        (expected.failures, expected.unfinished)
    );
    assert_relative_eq!(
        got.log_likelihood,
        expected.log_likelihood,
        max_relative = 1e-10
    );
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

fn ln_likelihood(law: Lifetime, lives: &[Record]) -> f64 {
    let term = |life: &Record| {
        let reached = law.survival(life.age());
        let chance = match life.failed_by() {
            None => reached,
            Some(end) if end == life.age() => reached * law.hazard(end),
            Some(end) => reached - law.survival(end),
        };
        life.count() as f64 * (chance / law.survival(life.entry())).ln()
    };
    lives.iter().map(term).sum()
}

#[test]
fn the_estimate_is_the_maximum_for_every_kind_of_record() {
    let others = [
        Record::between(0.0, 300.0).with_count(2),
        Record::between(400.0, 800.0).with_entry(100.0),
        Record::failed(950.0).with_entry(600.0),
        Record::running(1000.0).with_entry(250.0).with_count(3),
    ];
    let all = [&lives()[..], &others].concat();
    for law in [Law::Weibull, Law::Lognormal] {
        let fit = fit_of(&all, Options::default().law(law)).unwrap();
        let at = |form: f64, age: f64| {
            let law = match (
                fit.weibull_shape.zip(fit.weibull_scale),
                fit.lognormal_sigma.zip(fit.lognormal_median),
            ) {
                (Some((shape, scale)), None) => {
                    Lifetime::weibull(shape * form.exp(), scale * age.exp())
                }
                (None, Some((sigma, median))) => {
                    Lifetime::lognormal(median * age.exp(), sigma * form.exp())
                }
                _ => panic!("{fit:?}"),
            };
            ln_likelihood(law.unwrap(), &all)
        };
        assert_relative_eq!(at(0.0, 0.0), fit.log_likelihood, max_relative = 1e-12);
        assert_abs_diff_eq!(at(1e-4, 0.0), at(-1e-4, 0.0), epsilon = 1e-9);
        assert_abs_diff_eq!(at(0.0, 1e-4), at(0.0, -1e-4), epsilon = 1e-9);
        assert_relative_eq!(fit.mean_life, fit.lifetime().mean(), max_relative = 1e-12);
        assert_relative_eq!(
            fit.b10_life,
            fit.lifetime().quantile(0.1),
            max_relative = 1e-12
        );
    }
}

#[test]
fn every_interval_ends_at_one_fall_of_the_likelihood() {
    let (lives, fit) = (lives(), fitted(&lives()));
    let fall = |law: &dyn Fn(f64) -> Lifetime| {
        let tries =
            (-2000..2000).map(|step| ln_likelihood(law((1e-3 * f64::from(step)).exp()), &lives));
        fit.log_likelihood - tries.fold(f64::MIN, f64::max)
    };
    let weibull = |shape, scale| Lifetime::weibull(shape, scale).unwrap();
    let falls = [0, 1].map(|side| {
        [
            fall(&|factor| weibull(fit.weibull_shape_interval.unwrap()[side], 700.0 * factor)),
            fall(&|shape| weibull(shape, fit.weibull_scale_interval.unwrap()[side])),
            fall(&|shape| {
                Lifetime::weibull_with_mean(shape, fit.mean_life_interval[side]).unwrap()
            }),
            fall(&|shape| {
                weibull(
                    shape,
                    fit.b10_life_interval[side] / weibull(shape, 1.0).quantile(0.1),
                )
            }),
        ]
    });
    assert!((1.92..2.9).contains(&falls[0][0]));
    assert_abs_diff_eq!(falls.as_flattened(), &[falls[0][0]; 8][..], epsilon = 2e-3);
}

#[test]
fn life_intervals_cover_the_truth() {
    for (watch, share, failures) in [
        (Watch::Staggered, 0.1, 5),
        (Watch::ToLastFailure, 1.0, 5),
        (Watch::LateEntry, 0.2, 20),
        (Watch::Inspected, 0.2, 20),
    ] {
        let study = LifeStudy {
            law: Law::Weibull,
            watch,
            failures,
            share,
        };
        let fits = study.fits(2_000_000..2_000_400);
        let hits: Vec<[bool; 5]> = fits
            .iter()
            .flatten()
            .map(|fit| study.covered(fit))
            .collect();
        let shares = [0, 1, 2, 3]
            .map(|key| hits.iter().filter(|set| set[key]).count() as f64 / hits.len() as f64);
        assert!(
            hits.len() > 380 && shares.iter().all(|share| (0.91..=0.985).contains(share)),
            "{study:?} {shares:?}"
        );
    }
}

#[test]
fn a_known_shape_has_a_closed_form_even_without_a_failure() {
    let cubes: f64 = LIVES.iter().map(|life| f64::from(life.0).powi(3)).sum();
    let known = || Options::default().shape(3.0);
    let fit = fit_of(&lives(), known()).unwrap();
    assert_relative_eq!(
        fit.weibull_scale.unwrap(),
        (cubes / 4.0).cbrt(),
        max_relative = 1e-9
    );
    assert_eq!(
        (fit.trend, fit.weibull_shape_interval),
        (Trend::WearsOut, None)
    );
    let constant = fit_of(&lives(), Options::default().law(Law::Exponential)).unwrap();
    assert_relative_eq!(constant.mean_life, 3620.0 / 4.0, max_relative = 1e-9);
    let running = LIVES.map(|life| Record::running(life.0.into()));
    assert_refused(fit_of(&running, Options::default()), "`known_shape = K`");
    let bound = fit_of(&running, known()).unwrap();
    assert_relative_eq!(
        bound.weibull_scale.unwrap(),
        cubes.cbrt(),
        max_relative = 1e-9
    );
    assert!(
        bound.warnings[0].contains("nothing has failed")
            && bound.mean_life_interval[1].is_infinite()
    );
    let last = [Record::running(3.0), Record::failed(7.0)];
    assert_refused(fit_of(&last, Options::default()), "`known_shape = K`");
    assert_refused(
        fit_of(&[Record::between(0.0, 5.0)], known()),
        "still running",
    );
    assert_refused(fit_of(&[], Options::default()), "0 failed");
    assert_refused(
        fit_of(&lives(), known().law(Law::Lognormal)),
        "Weibull's law alone",
    );
    assert!(
        fit_of(&lives(), Options::default().shape(20.0))
            .unwrap()
            .warnings[0]
            .contains("contradict")
    );
}

/// Failures at 200 even quantiles.
fn quantiles(law: Result<Lifetime>) -> Vec<Record> {
    let law = law.unwrap();
    (0..200)
        .map(|rank| Record::failed(law.quantile((f64::from(rank) + 0.5) / 200.0)))
        .collect()
}

#[test]
fn auto_finds_the_law_and_the_verdict_follows_the_shape() {
    for (truth, law, trend) in [
        (Lifetime::weibull(40.0, 1e-6), Law::Weibull, Trend::WearsOut),
        (Lifetime::weibull(0.3, 1e9), Law::Weibull, Trend::FailsEarly),
        (
            Lifetime::weibull(1.0, 50.0),
            Law::Exponential,
            Trend::Unclear,
        ),
        (
            Lifetime::lognormal(50.0, 0.4),
            Law::Lognormal,
            Trend::WearsOut,
        ),
    ] {
        let fit = fit_of(&quantiles(truth), Options::default().law(Law::Auto)).unwrap();
        assert_eq!((fit.law, fit.trend, fit.comparison.len()), (law, trend, 3));
        assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
    }
    let young = fitted(&[&lives()[..], &[Record::running(900.0).with_count(500)]].concat());
    assert!(
        young
            .warnings
            .iter()
            .any(|text| text.contains("far beyond"))
    );
}

#[test]
fn the_plotted_points_follow_the_law_under_censoring_and_late_entry() {
    for (law, watch) in [
        (Law::Weibull, Watch::Staggered),
        (Law::Weibull, Watch::LateEntry),
        (Law::Lognormal, Watch::Inspected),
    ] {
        let study = LifeStudy {
            law,
            watch,
            failures: 1500,
            share: 0.5,
        };
        let source = Source::new("lives.csv", study.table(1, 2000.0));
        let records = Records::parse(&source, &RecordOptions::default()).unwrap();
        let fits = fit_life(&records, &Options::default().law(law)).unwrap();
        let plot = fits.groups[0].picture(&records).unwrap();
        let middle: Vec<_> = plot
            .points
            .iter()
            .filter(|point| (600.0..1400.0).contains(&point[0]))
            .collect();
        assert!(middle.len() > 20 && plot.points.len() <= 401);
        for [age, height] in middle {
            assert_abs_diff_eq!(*height, 2.0 * (age / 1000.0).ln(), epsilon = 0.2);
        }
        assert!(plot.band.iter().all(|span| span[1] <= span[2]));
    }
}

#[test]
fn every_usual_table_gives_the_same_lives() {
    let marks = [
        ("hours,failed", ["1", "0"]),
        ("hours,failed", ["x", ""]),
        ("T,E", ["1", "0"]),
        ("time,side,failed", ["right,1", "left,0"]),
        ("time,event,state", ["1,F", "0,S"]),
        ("time,status", ["1.0", "0.0"]),
        ("Time to failure,Censored", ["no", "yes"]),
        ("Age,Suspended?", ["FALSE", "TRUE"]),
        ("Cycles,Type", ["F", "S"]),
        ("km,Censoring", ["uncensored", "right-censored"]),
        ("life,reason", ["Unplanned", "Planned"]),
        ("life,outcome", ["failed", "not failed"]),
        (
            "Couplings\nExported,2026-01-05\n\nStunden,Zustand",
            ["Ausfall", "in Betrieb"],
        ),
    ];
    let mut texts: Vec<String> = marks.map(|(header, words)| marked(header, words)).into();
    texts.extend([
        marked("", ["F", "S"]),
        table("Hours\tEvent\t\tCount", |age, failed| {
            format!("{age}\t{}\t1", if failed { "Fail" } else { "Right" })
        }),
        table("hours", |age, failed| {
            format!("{age}{}", if failed { "" } else { "+" })
        }),
        table(
            "Number in State,State F or S,State End Time",
            |age, failed| format!("1,{},{age}", if failed { "F" } else { "S" }),
        ),
        table("age,failures,suspensions", |age, failed| {
            format!("{age},{},{}", u8::from(failed), u8::from(!failed))
        }),
        table("left,right", |age, failed| {
            format!(
                "{age},{}",
                if failed {
                    age.to_string()
                } else {
                    "Inf".into()
                }
            )
        }),
        table("installed (h),removed (h),failed", |age, failed| {
            format!("{},{},{failed}", 3 * age, 4 * age)
        }),
        "failures,suspensions\n120,340\n410,560\n560,900\n730,\n".into(),
    ]);
    for text in texts {
        println!("{text}");
        assert_gives(read(&text, |_| {}), &lives());
    }
    let ends = |age: u32, failed: bool| {
        format!(
            "{},{}",
            before(age + 9 * u32::from(failed)),
            if failed {
                before(9).to_string()
            } else {
                String::new()
            }
        )
    };
    assert_gives(read(&table("installed,failed", ends), dated), &lives());
    let removed = |age: u32, failed| {
        format!(
            "{},{},{}",
            before(age + 9),
            before(9),
            if failed { "Breakdown" } else { "Planned" }
        )
    };
    assert_gives(
        read(&table("Start date,End date,Reason", removed), dated),
        &lives(),
    );
    assert_refused(
        read(&table("installed,failed", ends), |options| {
            options.time_unit = Some(TimeUnit::Days)
        }),
        "`until",
    );
    let gap = marked("hours,state\nn/a,running", ["failed", "running"]);
    assert!(read(&gap, |_| {}).unwrap().warnings[0].ends_with("row 2"));
    let found = [(10.0, 1, 9), (20.0, 4, 5)].map(|(age, failed, sound)| {
        [
            Record::between(0.0, age).with_count(failed),
            Record::running(age).with_count(sound),
        ]
    });
    assert_gives(
        read("hours,inspected,failed\n10,10,1\n20,9,4\n", |_| {}),
        found.as_flattened(),
    );
    let bare = read("Megacycles\n17\n29\n33\n", |_| {}).unwrap();
    assert!(bare.groups[0].failures == 3 && bare.notes[0].contains("read as a failure"));
    let inspected = [
        Record::between(0.0, 1.0),
        Record::between(1.0, 2.0).with_count(2),
        Record::running(3.0).with_count(9).with_entry(0.5),
    ];
    let text = "lower,upper,event,count,entry\n1,1,Left,1,\n1,2,Interval,2,0\n3,3,Right,9,0.5\n";
    assert_gives(read(text, |_| {}), &inspected);
}

#[test]
fn what_could_mean_two_things_is_asked() {
    for (header, words) in [
        ("hours,status", ["2", "1"]),
        ("hours,censor", ["1", "0"]),
        ("hours,d", ["1", "0"]),
        ("hours,status", ["PM02", "PM01"]),
        ("hours,mode", ["Leak", "Censored"]),
        ("hours,tila", ["rikki", "ehjä"]),
    ] {
        let text = marked(header, words);
        assert_refused(read(&text, |_| {}), "`failed = VALUE`");
        assert_gives(
            read(&text, |options| options.failed = Some(words[0].into())),
            &lives(),
        );
        assert_refused(
            read(&text, |options| options.failed = Some("7".into())),
            "`",
        );
    }
    for (text, words) in [
        ("start,stop,event\n0,5,1\n2,7,0\n1,9,1\n", "`entry_column`"),
        ("hours,km,failed\n5,70,1\n7,90,0\n", "`age_column`"),
        (
            "date,pump,reason,hours\n2025-01-05,A,Planned,4\n2025-03-05,A,Breakdown,6\n",
            "`date_column`",
        ),
        (
            "hours,failed,state\n5,1,S\n7,0,S\n9,1,F\n",
            "`status_column`",
        ),
        ("days,failures\n186,5\n606,16\n", "`count_column`"),
        ("hours,failed\n5,1\n-7,0\n", "row 3: has the negative age"),
        (
            "hours,failed\n5,1\n0,1\n",
            "row 3: has a failure at the age 0",
        ),
        ("hours,state\n5,F\n6,\n7,S\n", "row 3"),
        ("hours,failed,count\n5,1,2\n7,0,1.5\n", "row 3, column C"),
        (
            "entry,age,failed\n0,5,1\n9,7,0\n",
            "row 3: comes under observation",
        ),
        (
            "entry (days),age (years),failed\n0,5,1\n2,7,0\n",
            "one unit",
        ),
    ] {
        assert_refused(read(text, |_| {}), words);
    }
}

#[test]
fn successive_work_orders_bound_a_life() {
    let orders = [
        (900, "A", "seal", "Breakdown"),
        (500, "A", "seal", "Planned"),
        (200, "a", "Seal", "Breakdown"),
        (700, "B", "seal", "Planned"),
        (450, "B", "seal", "Breakdown"),
        (600, "A", "belt", "Planned"),
    ];
    let rows = orders.iter().rev().map(|(days, pump, part, reason)| {
        format!("WO-{days},{},{pump},{part},{reason}\n", before(*days))
    });
    let text = format!("order,date,pump,part,reason\n{}", rows.collect::<String>());
    let seals = [
        Record::running(400.0),
        Record::failed(300.0),
        Record::running(200.0),
        Record::failed(250.0),
        Record::running(450.0),
    ];
    assert_gives(read(&text, dated), &seals);
    assert!(read(&text, dated).unwrap().warnings[0].starts_with("`belt`: is not fitted"));
    let mut options = RecordOptions::default();
    dated(&mut options);
    let records = Records::parse(&Source::new("orders", &text[..]), &options).unwrap();
    assert_eq!(
        records
            .in_place()
            .iter()
            .map(|unit| unit.age)
            .collect::<Vec<_>>(),
        [600.0, 450.0, 200.0]
    );
    let twice = format!("{text}WO-1,{},B,seal,Planned\n", before(450));
    assert_refused(read(&twice, dated), "on the same date");
    assert_refused(
        read(&text.replacen("Planned", "Inspection", 2), dated),
        "`failed = VALUE`",
    );
    options.until = Some("2025-01-01".into());
    assert_refused(
        Records::parse(&Source::new("orders", text), &options),
        "after the date",
    );
}

#[test]
fn each_fit_points_to_the_other() {
    for text in [
        "unit,day,wear\nA,0,0\nA,5,0.4\nA,9,1.1\n",
        "pump,day,vib\nA,1,2.5\nA,5,3.4\nA,9,4.1\n",
        "day,A,B\n1,0.1,0.2\n5,0.4,0.7\n9,0.8,0.9\n",
    ] {
        assert_refused(read(text, |_| {}), "`fit`");
    }
    for text in [
        marked("hours,failed", ["1", "0"]),
        "hours,event,count\n1,Left,2\n2,Right,5\n3,Left,9\n".into(),
        std::fs::read_to_string("data/pump-work-orders.csv").unwrap(),
    ] {
        assert_refused(
            Readings::parse(&Source::new("lives.csv", text), &ReadOptions::default()),
            "`fit_life`",
        );
    }
}

#[test]
fn work_orders_go_into_a_system_file_with_their_uncertainty() {
    let folder = tempfile::tempdir().unwrap();
    let [system, plot] = ["pump.toml", "plot.svg"].map(|name| folder.path().join(name));
    let entry =
        |name| format!("[[component]]\nname = \"{name}\"\nfailure_cost = 9\npreventive_cost = 1\n");
    std::fs::write(
        &system,
        format!(
            "time_unit = \"weeks\"\n{}{}",
            entry("coupling"),
            entry("pressure switch")
        ),
    )
    .unwrap();
    let mut command = cargo_bin_cmd!("opportune");
    command.args([
        "fit-life",
        "data/pump-work-orders.csv",
        "--time-unit",
        "days",
        "--until",
        "2026-06-30",
        "--json",
    ]);
    let run = command
        .arg("--write")
        .arg(&system)
        .arg("--svg")
        .arg(&plot)
        .assert()
        .success();
    let json: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    let file = SystemFile::open(&system).unwrap();
    for (part, fit) in file
        .system()
        .components()
        .iter()
        .zip(json["groups"].as_array().unwrap())
    {
        let days = fit["mean_life"].as_f64().unwrap();
        assert_relative_eq!(
            7.0 * part.lifetime().unwrap().mean(),
            days,
            max_relative = 1e-5
        );
    }
    assert_eq!(
        std::fs::read_to_string(system)
            .unwrap()
            .matches("risk_above")
            .count(),
        2
    );
    assert!(
        std::fs::read_to_string(plot)
            .unwrap()
            .contains("coupling: Weibull plot")
    );
}
