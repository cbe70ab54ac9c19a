//! Files as people save them: encodings, separators, workbooks, parts lists and replications.

mod tables {
    mod book;
    mod faults;
    mod fuzz;
    mod keys;
    mod parts;
    mod readings;
    mod today;
    mod workbooks;
    mod writing;
}

use opportune::input::{Decimal, Overrides, Source, SystemFile, TableOptions, read_replications};
use opportune::{Result, System};

const PARTS: &str = "name,count,shape,rate,jit_threshold,jit_cost,preventive_cost\n\
                     joint é,2,0.04,10,2.5,4200,900\nbearing,1,0.025,45,0.4,6500,1800\n";
const TOML: &str = "[[component]]\nname = 'joint é'\ncount = 2\nshape = 0.04\nrate = 10\n\
                    jit_threshold = 2.5\njit_cost = 4200\npreventive_cost = 900\n\
                    [[component]]\nname = 'bearing'\nshape = 0.025\nrate = 45\n\
                    jit_threshold = 0.4\njit_cost = 6500\npreventive_cost = 1800\n";

fn parse(bytes: impl Into<Vec<u8>>) -> Result<SystemFile> {
    SystemFile::parse(&Source::new("input", bytes))
}

fn system(bytes: impl Into<Vec<u8>>) -> System {
    parse(bytes).unwrap().system().clone()
}

fn replications(bytes: impl Into<Vec<u8>>) -> Result<Vec<f64>> {
    read_replications(&Source::new("runs", bytes), &TableOptions::default())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for text in [PARTS, TOML] {
        let marked = format!("\u{feff}{text}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [Vec<u8>; 9] = [
            marked.clone().into(),
            little(&marked),
            little(text),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|letter| letter as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.trim_end().into(),
            format!("```\n{text}```\n").into(),
        ];
        for bytes in saved {
            assert_eq!(system(bytes), system(TOML));
        }
    }
}

#[test]
fn separators_headers_and_titles_change_nothing() {
    let european = PARTS.replace(',', ";").replace('.', ",");
    for text in [
        PARTS.replace(',', "\t"),
        PARTS.replace(',', " , "),
        PARTS.replace('\n', ",\n,,,\n\n"),
        PARTS.replace('\n', ",a;b;c\n"),
        PARTS.replace("jit_cost", " JIT Cost (€)"),
        PARTS.replace("4200", "\"4,200\""),
        format!("Pump 3, north, by name\n\n{PARTS}"),
        format!("sep=;\n{european}"),
        european.replace("4200", "4.200"),
        european.replace("4200", "4\u{a0}200,00"),
    ] {
        assert_eq!(system(text.as_str()), system(TOML), "{text}");
    }
}

#[test]
fn an_ambiguous_number_names_its_flag() {
    assert_refused(
        replications("1,234\n1,250\n"),
        &["`1,234` is ambiguous", "`decimal = comma`"],
    );
    for (decimal, value) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        let mut options = TableOptions::default();
        options.decimal = Some(decimal);
        assert_eq!(
            read_replications(&Source::new("runs", "1,234"), &options),
            Ok(vec![value])
        );
    }
    assert_eq!(replications("1,234\n1,25\n"), Ok(vec![1.234, 1.25]));
    assert_eq!(replications("1.234\n1.250\n"), Ok(vec![1.234, 1.25]));
}

#[test]
fn faults_in_a_parts_list_are_located() {
    let cases: [(&str, &str, &[&str]); 9] = [
        ("count", "cuont", &["row 1, column B", "mean `count`"]),
        ("count", "Qty in stock", &["may be the number of units"]),
        ("count", "Rate", &["second column"]),
        ("shape", "alpha", &["no column `shape`"]),
        ("6500", "-1", &["row 3, column F", "`jit_cost` is -1"]),
        ("6500", "", &["row 3, column F", "missing"]),
        ("\nbearing,1", "\n\n\nbearing,1.5", &["row 5, column B"]),
        ("bearing", "Total", &["sums up"]),
        ("bearing", "\"bearing", &["row 3", "never closed"]),
    ];
    for (from, to, words) in cases {
        assert_refused(parse(PARTS.replace(from, to)), words);
    }
    assert_refused(parse(PARTS).unwrap().policy(), &["row 2", "is missing"]);
    assert_refused(parse("a,b\n1,2\n"), &["neither"]);
    assert_refused(parse(&b"\xd0\xcf\x11\xe0"[..]), &[".xls"]);
    assert_refused(parse(&b"\x89PNG\0\0"[..]), &["not text"]);
}

#[test]
fn failures_are_added_replaced_and_written_back() {
    let parts = parse(PARTS.replace('\n', ",maker\n")).unwrap();
    let warnings = parts.warnings().join("\n");
    assert!(warnings.contains("`failure_rate`") && warnings.contains("`maker`"));
    let with = |rate, cost| parts.clone().with_failures(rate, cost);
    assert_refused(with(Some(0.1), None), &["`failure_cost` is missing"]);
    assert_refused(with(Some(-1.0), Some(1.0)), &["`failure_rate` is -1"]);
    assert_eq!(with(Some(0.0), None).unwrap().warnings().len(), 1);

    let own = parse(format!("[failures]\nrate = 9 # kept\ncost = 50\n{TOML}")).unwrap();
    let own = own.with_failures(Some(0.1), None).unwrap();
    let rewritten = own.rewritten(&[1.0, 0.2]).unwrap();
    assert!(rewritten.contains("rate = 0.1 # kept"));
    let expected = own.system().with_thresholds(&[1.0, 0.2]).unwrap();
    for file in [parts, parse(TOML).unwrap()] {
        let file = file.with_failures(Some(0.1), Some(50.0)).unwrap();
        assert_eq!(system(file.rewritten(&[1.0, 0.2]).unwrap()), expected);
    }
}

#[test]
fn a_schedule_and_labels_are_added_and_written_back() {
    let mut given = Overrides::default();
    given.schedule_interval = Some(90.0);
    let with = |text: &str, given: &Overrides| parse(text).unwrap().with_overrides(given);
    assert_refused(with(PARTS, &given), &["`schedule_cost` is missing"]);
    given.schedule_cost = Some(1500.0);
    given.schedule_min_interval = Some(30.0);
    assert_refused(with(PARTS, &given), &["without `schedule_max_interval`"]);
    given.schedule_max_interval = Some(365.0);
    given.schedule_restart = Some(true);
    (given.time_unit, given.currency) = (Some("d".into()), Some("€".into()));
    let own = format!("time_unit = 'day'\n[schedule]\ninterval = 7 # kept\ncost = 1\n{TOML}");
    for text in [PARTS, TOML, &own] {
        let file = with(text, &given).unwrap().with_interval(120.0).unwrap();
        let written = file.rewritten(&[1.0, 0.2]).unwrap();
        assert_eq!(written.contains("120.0 # kept"), text == own);
        let read = system(written);
        assert_eq!(read, file.system().with_thresholds(&[1.0, 0.2]).unwrap());
        assert_eq!(read.time_units_per_year(), Some(365.25));
        assert_eq!(read.currency(), Some("€"));
        assert_eq!(read.schedule().unwrap().search_range(), Some((30.0, 365.0)));
    }
    given.time_unit = Some("hours".into());
    assert_refused(with(&own, &given), &["counts in `days`"]);
    assert_refused(
        parse(format!("{TOML}currency = '€'")),
        &["line 16", "top of the file"],
    );
}

#[test]
fn the_shipped_parts_list_is_a_policy() {
    let file = SystemFile::open("data/parts.csv").unwrap();
    assert_eq!(file.policy().unwrap().components().len(), 3);
}

#[test]
fn replications_are_one_column() {
    for text in [
        "3.5\n4.25",
        "cost\n3.5\n\n4.25\n",
        "Study 7\nvalue\n3,5\n4,25\n",
        "run,Cost rate\n1,3.5\n2,4.25\n",
    ] {
        assert_eq!(replications(text), Ok(vec![3.5, 4.25]), "{text}");
    }
    assert_refused(replications(" \n"), &["is empty"]);
    assert_refused(replications("cost\n"), &["no replications"]);
    assert_refused(replications("3.5\nlost\n"), &["row 2", "`lost`"]);
    assert_refused(replications("1,3.5\n2,4.25\n"), &["several columns"]);
    for spoilt in ["NaN", "n/a", "#DIV/0!", "about 3.5", "$3.5"] {
        assert_refused(replications(format!("{spoilt}\n4.25\n")), &["row 1"]);
    }
}
