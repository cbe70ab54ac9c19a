//! Today's state from tables, and the workbook of a machine. All data are synthetic.

use assert_cmd::cargo::cargo_bin_cmd;
use opportune::input::{
    Evidence, LifetimeEstimate, Source, SystemFile, TableOptions, Today, TodayOptions,
    WearEstimate, Workbook, template,
};
use opportune::{Lifetime, Result, System, Wear};

use crate::assert_refused;

/// A belt, two scrapers, two drive bearings that run 16 hours a day, a coupling and an inverter.
fn conveyor() -> System {
    SystemFile::open("data/conveyor.toml")
        .unwrap()
        .system()
        .clone()
}

fn today(tables: &[&str]) -> Result<Today> {
    let mut options = TodayOptions::default();
    options.as_of = Some("2026-06-30".into());
    let sources: Vec<Source> = tables
        .iter()
        .map(|text| Source::new("today", *text))
        .collect();
    Today::read(&sources, &conveyor(), &options)
}

/// The level, its age and the unit's age.
fn state(today: &Today, [machine, entry, unit]: [usize; 3]) -> (Option<f64>, f64, Option<f64>) {
    let own = today.machines()[machine].system().components()[entry].today(unit);
    (own.level(), own.read_ago(), own.age())
}

fn next_stop(today: &Today, machine: usize) -> Option<f64> {
    today.machines()[machine]
        .system()
        .schedule()?
        .next_stop_in()
}

#[test]
fn a_column_has_one_role() {
    let table = [Source::new("today", "part,position,wear\nscraper,1,3\n")];
    let mut options = TodayOptions::default();
    options.level_column = Some("position".into());
    let outcome = Today::read(&table, &conveyor(), &options);
    assert_refused(outcome, &["column B", "both the name and the level"]);
}

#[test]
fn a_row_for_each_unit_gives_its_state() {
    for text in [
        "Part,Wear (mm),Read on,Last replaced,Next stop\nScraper,3,2026-06-20,,2026-07-03\nscraper,9,2026-06-25,,\nDrive bearing 2,,,2026-06-01,\n",
        "part;level;read_ago;age;next_stop_in\nscraper;3;10;;3\nscraper;9,0;5;;\ndrive bearing #2;;;464;\n",
        "Next stop:,2026-07-03\n\nComponent,Position,Wear since new,Days since reading,Age (days)\nscraper,2,9000 µm,5,\nscraper,1,3,10,\ndrive bearing,2,n/a,,29\n",
    ] {
        let today = today(&[text]).unwrap();
        assert_eq!(state(&today, [0, 1, 0]), (Some(3.0), 10.0, None), "{text}");
        assert_eq!(state(&today, [0, 1, 1]).1, 5.0);
        assert!((state(&today, [0, 1, 1]).0.unwrap() - 9.0).abs() < 1e-12);
        assert_eq!(
            [0, 1].map(|unit| state(&today, [0, 2, unit]).2),
            [None, Some(464.0)]
        );
        assert_eq!(state(&today, [0, 0, 0]), (Some(4.3), 20.0, None));
        assert_eq!(
            (next_stop(&today, 0), today.warnings()),
            (Some(3.0), &[][..])
        );
    }
}

#[test]
fn readings_and_work_orders_give_the_latest_of_a_fleet() {
    let readings = "conveyor,part,date,wear\nC1,belt,2026-06-20,2.5\nC1,belt,2026-01-05,1.5\nC2,belt,2026-01-05,4.5\nC2,belt,2026-05-01,5.5\n";
    let orders = "order,date,asset,part,reason\nW1,2024-01-01,C1,coupling,Planned\nW2,2026-06-10,C1,coupling,Breakdown\nW3,2026-05-01,c2,Belt,Planned\nW4,2026-05-02,C2,oil filter,Planned\n";
    let both = today(&[readings, orders]).unwrap();
    assert_eq!(
        Vec::from_iter(both.machines().iter().map(|one| one.name())),
        [Some("C1"), Some("C2")]
    );
    assert_eq!(state(&both, [0, 0, 0]), (Some(2.5), 10.0, None));
    assert_eq!(state(&both, [0, 3, 0]).2, Some(20.0));
    assert_eq!(state(&both, [1, 0, 0]), (Some(0.0), 60.0, Some(60.0)));
    assert!(both.warnings()[0].ends_with("`oil filter`"));

    let wide = today(&["date,belt,scraper 1,scraper 2\n2026-06-01,1.5,2,4\n2026-06-29,1.75,3,7\n"])
        .unwrap();
    assert_eq!(
        [[0, 0, 0], [0, 1, 1]].map(|at| state(&wide, at).0),
        [Some(1.75), Some(7.0)]
    );
    let marked =
        today(&["part,date,wear,replaced\nbelt,2026-05-01,5,no\nbelt,2026-06-25,5.8,yes\n"])
            .unwrap();
    assert_eq!(state(&marked, [0, 0, 0]), (Some(0.0), 5.0, Some(5.0)));
}

#[test]
fn a_state_that_cannot_be_is_located() {
    let cases: [(&str, &[&str]); 11] = [
        (
            "part,wear\nblet,2\n",
            &["row 2, column A", "did you mean `belt`"],
        ),
        (
            "part,wear\nbelt,2\nbelt,3\n",
            &["row 3", "`machine_column`"],
        ),
        ("part,wear\ncoupling,2\n", &["row 2, column B", "lifetime"]),
        ("part,wear\nbelt,-2\n", &["row 2", "`level`"]),
        ("part,wear (kg)\nbelt,2\n", &["`kg`", "`mm`"]),
        (
            "part,wear,read on\nbelt,2,2026-07-09\n",
            &["row 2, column C", "after today"],
        ),
        (
            "part,wear,next stop\nbelt,2,2026-06-09\n",
            &["row 2, column C", "before today"],
        ),
        (
            "part,hours,last replaced\ncoupling,25000,\n",
            &["row 2, column B", "a meter"],
        ),
        (
            "part,opened,closed,reason\nbelt,2026-01-01,2026-01-02,worn\n",
            &["`date_column`"],
        ),
        ("part,wear,depth\nbelt,2,3\n", &["`level_column`"]),
        (
            "part,date,thickness\nbelt,2026-01-01,9\nbelt,2026-02-01,8\nbelt,2026-03-01,7\nbelt,2026-04-01,6\n",
            &["falling"],
        ),
    ];
    for (text, words) in cases {
        assert_refused(today(&[text]), words);
    }
}

/// The template's sheets, each after `change`.
fn sheets(change: impl Fn(&str, String) -> String) -> Source {
    let sheet = |name: &str| {
        let text =
            std::fs::read_to_string(format!("src/input/workbook/sheets/{name}.csv")).unwrap();
        let text = change(name, text);
        (!text.is_empty()).then(|| (name.to_owned(), Source::new(name, text)))
    };
    let names = ["machine", "parts", "readings", "replacements", "today"];
    Source::from_sheets("book", names.into_iter().filter_map(sheet).collect())
}

/// The system with stand-ins for the fits, how much data each has, and today's state.
fn contents(source: &Source) -> Result<(System, Vec<usize>, Option<Today>)> {
    let book = Workbook::parse(source, &TableOptions::default())?;
    let (mut wear, mut lifetimes, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
    for part in book.unfitted() {
        let name = part.name().map(str::to_owned);
        match part.evidence() {
            Evidence::Readings(readings) => {
                sizes.extend([readings.units().len(), readings.count()]);
                wear.push(WearEstimate::new(Wear::new(0.05, 4.0)?));
                wear.last_mut().unwrap().name = name;
            }
            Evidence::Records(records) => {
                sizes.push(records.groups().map(|group| group.1.len()).sum());
                lifetimes.push(LifetimeEstimate::new(Lifetime::weibull(2.0, 900.0)?));
                lifetimes.last_mut().unwrap().name = name;
            }
            _ => unreachable!(),
        }
    }
    let file = book.system_file(&wear, &lifetimes)?;
    assert_eq!(file.reading_warnings(), [""; 0]);
    Ok((file.system().clone(), sizes, book.today(file.system())?))
}

#[test]
fn the_template_is_a_whole_machine_and_replaces_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("conveyor.xlsx");
    cargo_bin_cmd!("opportune")
        .arg("template")
        .arg(&path)
        .assert()
        .success();
    let (system, sizes, today) = contents(&Source::open(&path).unwrap()).unwrap();
    assert_eq!(sizes[..4], [3, 39, 6, 66]);
    assert_eq!(
        (
            system.failures().rate(),
            system.schedule().unwrap().interval()
        ),
        (0.002, 91.0)
    );
    assert_eq!(
        (system.currency(), system.time_units_per_year()),
        (Some("EUR"), Some(365.25))
    );
    let today = today.unwrap();
    assert_eq!(
        (today.date(), next_stop(&today, 0)),
        (Some("2026-06-30"), Some(7.0))
    );
    assert_eq!(today.machines()[0].unit_name(1, 1), Some("secondary"));
    assert_eq!(state(&today, [0, 3, 0]).2, Some(610.0));

    let spoilt: [fn(&str, String) -> String; 3] = [
        |_, text| text,
        |_, text| format!("Conveyor 1\n\n{}", text.replace('\n', "\n\n")),
        |name, text| match name {
            "parts" => text.replace("Wear limit", "WEAR LIMIT"),
            "machine" => text
                .replace(",91,", ",13 weeks,")
                .replace("Cost of a", "cost of a"),
            _ => text
                .replace("belt", "Belt")
                .replace("drive bearing", "DRIVE BEARING"),
        },
    ];
    for change in spoilt {
        assert_eq!(
            contents(&sheets(change)),
            Ok((system.clone(), sizes.clone(), Some(today.clone())))
        );
    }

    std::fs::write(&path, "mine").unwrap();
    assert_refused(template(&path), &["exists already"]);
    assert_eq!(std::fs::read(&path).unwrap(), b"mine");
}

#[test]
fn faults_in_a_workbook_name_their_sheet_and_cell() {
    let cases: [(&str, &str, &str, &[&str]); 8] = [
        (
            "parts",
            ",2500,,",
            ",60000 h,,",
            &["row 7, column K", "is not in `days`"],
        ),
        (
            "readings",
            "CV-2,belt",
            "CV-2,band",
            &["sheet `readings`, row 38, column B", "matches no part"],
        ),
        (
            "replacements",
            "CV-1,drive",
            "CV-1,driven",
            &["sheet `replacements`, row 3, column C", "`drive bearing`"],
        ),
        (
            "today",
            "coupling",
            "clutch",
            &["sheet `today`, row 8, column A"],
        ),
        (
            "parts",
            ",2.5,1000,",
            ",,,",
            &["sheet `parts`, row 6", "`coupling` has neither"],
        ),
        (
            "machine",
            ",1500,",
            ",-1,",
            &[
                "sheet `machine`, row 7, column B",
                "`Cost of a planned stop` is -1",
            ],
        ),
        (
            "machine",
            ",1500,",
            ",2 k$,",
            &["row 7, column B", "one currency"],
        ),
        (
            "machine",
            "Currency",
            "Curency",
            &["row 5, column A", "not a known setting"],
        ),
    ];
    for (sheet, from, to, words) in cases {
        let source = sheets(|name, text| {
            if name == sheet {
                text.replacen(from, to, 1)
            } else {
                text
            }
        });
        assert_refused(contents(&source), words);
    }
}

#[test]
fn without_a_sheet_for_today_the_history_gives_the_state() {
    let whole = contents(&sheets(|_, text| text)).unwrap().2.unwrap();
    let source = sheets(|name, text| if name == "today" { String::new() } else { text });
    let fleet = contents(&source).unwrap().2.unwrap();
    assert_eq!(fleet.machines().len(), 3);
    for at in [[0, 0, 0], [0, 1, 1]] {
        let ((level, ago, _), own) = (state(&fleet, at), state(&whole, at));
        assert_eq!((level, ago), (own.0, own.1));
    }
    assert_eq!(state(&fleet, [0, 2, 1]), state(&whole, [0, 2, 1]));
}

/// The template, with more rows in its history.
fn with_rows(readings: &str, replacements: &str) -> Today {
    let source = sheets(|name, text| match name {
        "readings" => text + readings,
        "replacements" => text + replacements,
        _ => text,
    });
    contents(&source).unwrap().2.unwrap()
}

#[test]
fn later_records_overrule_the_sheet_for_today() {
    let whole = with_rows("", "");
    assert_eq!(whole.warnings(), [""; 0]);
    assert_eq!(with_rows("CV-2,belt,,2026-06-28,2.2,\n", ""), whole);

    let later = with_rows(
        "CV-1,belt,,2026-06-28,5.1,\n",
        "2026-06-26,CV-1,drive bearing,left,Planned\n2026-06-27,CV-1,scraper,primary,Planned\n",
    );
    let (level, ago, _) = state(&later, [0, 0, 0]);
    assert_eq!((level, ago), (Some(5.1), 2.0));
    assert_eq!(state(&later, [0, 1, 0]), (Some(0.0), 3.0, Some(3.0)));
    assert_eq!(state(&later, [0, 2, 0]).2, Some(4.0));
    assert_eq!(state(&later, [0, 2, 1]), state(&whole, [0, 2, 1]));
    let [warning] = later.warnings() else {
        panic!("{:?}", later.warnings())
    };
    for words in [
        "out of date",
        "`belt` (sheet `readings`, row 108",
        "`drive bearing left`",
    ] {
        assert!(warning.contains(words), "{warning}");
    }

    let slip = sheets(|name, text| match name {
        "today" => text.replace("4.6", "46"),
        _ => text,
    });
    let slip = contents(&slip).unwrap().2.unwrap();
    assert!(slip.warnings()[0].contains("the same day has another reading: `belt`"));
}

#[test]
fn a_replacement_on_the_day_of_a_reading_comes_after_it() {
    let ordered = with_rows("", "2026-06-24,CV-1,scraper,primary,Planned\n");
    let marked = sheets(|name, text| match name {
        "readings" => text.replace("2026-06-24,9.46,", "2026-06-24,9.46,yes"),
        _ => text,
    });
    for today in [ordered, contents(&marked).unwrap().2.unwrap()] {
        assert_eq!(state(&today, [0, 1, 0]), (Some(0.0), 6.0, Some(6.0)));
        assert!(today.warnings()[0].contains("`scraper primary`"));
    }
    let since = today(&["part,wear,read on,last replaced\nbelt,0.2,2026-06-24,2026-06-24\n"]);
    assert_eq!(state(&since.unwrap(), [0, 0, 0]).0, Some(0.2));
}

#[test]
fn a_next_stop_that_has_lost_its_format_is_a_date_or_a_question() {
    let source = |unit: &str| {
        sheets(|name, text| match name {
            "machine" => (text.replace("2026-07-07", "46210")).replace(",days,", unit),
            _ => text,
        })
    };
    let today = contents(&source(",days,")).unwrap().2.unwrap();
    assert_eq!(next_stop(&today, 0), Some(7.0));
    let outcome = Workbook::parse(&source(",hours,"), &TableOptions::default());
    assert_refused(outcome, &["`46210`", "lost its format"]);
}

#[test]
fn a_further_row_for_a_unit_leaves_the_others_as_they_are() {
    let with = |rows: &str| {
        let source = sheets(|name, text| if name == "today" { text + rows } else { text });
        contents(&source).unwrap().2.unwrap()
    };
    let (whole, later) = (
        with(""),
        with("drive bearing,left,,,2026-06-29\nbelt,,5.2,2026-06-28,\n"),
    );
    assert_eq!(state(&later, [0, 2, 0]).2, Some(1.0));
    assert_eq!(state(&later, [0, 0, 0]).0, Some(5.2));
    for at in [[0, 1, 0], [0, 2, 1], [0, 3, 0]] {
        assert_eq!(state(&later, at), state(&whole, at));
    }
    let warnings = later.warnings().concat();
    assert!(warnings.contains("repeat a unit: row 10"), "{warnings}");
    let undated = today(&["part,wear,read on\nbelt,5.2,\n"]).unwrap();
    assert!(undated.warnings()[0].contains("without a date is taken as today's: row 2"));
}

#[test]
fn records_that_match_no_row_of_the_sheet_for_today_are_named() {
    let unplaced = with_rows("", "2026-06-26,CV-1,drive bearing,L,Planned\n");
    let [warning] = unplaced.warnings() else {
        panic!("{:?}", unplaced.warnings())
    };
    assert!(warning.contains("match none of its rows") && warning.contains("`drive bearing L`"));
    let earlier = with_rows("", "2012-06-26,CV-1,drive bearing,L,Planned\n");
    assert_eq!(earlier.warnings(), [""; 0]);

    let renamed = sheets(|name, text| match name {
        "machine" => text.replace("CV-1", "no. 1"),
        _ => text,
    });
    let renamed = contents(&renamed).unwrap().2.unwrap();
    let warning = &renamed.warnings()[0];
    assert!(warning.contains("may be out of date") && warning.contains("`CV-1`, `CV-2`"));
}

#[test]
fn some_positions_may_be_numbers_and_others_names() {
    let numbered = sheets(|_, text| text.replace("primary", "1").replace("secondary", "2"));
    let mixed = sheets(|name, text| {
        let text = text.replace("primary", "1").replace("secondary", "2");
        match name {
            "readings" | "today" => text.replace("belt,,", "belt,top,"),
            _ => text,
        }
    });
    let whole = contents(&sheets(|_, text| text)).unwrap();
    for source in [numbered, mixed] {
        let (_, sizes, today) = contents(&source).unwrap();
        assert_eq!(sizes, whole.1);
        let at = [0, 1, 1];
        assert_eq!(
            state(&today.unwrap(), at),
            state(whole.2.as_ref().unwrap(), at)
        );
    }
}
