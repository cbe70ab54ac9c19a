//! Parts lists, with illustrative costs.

use opportune::input::{Source, SystemFile, Value};
use opportune::{Component, System};

use crate::{PARTS, TOML, assert_refused, parse, system};

/// All that the solver takes from the entries.
fn figures(system: &System) -> Vec<[f64; 6]> {
    let of = |part: &Component| {
        let (wear, costs) = (part.wear(), part.costs());
        [
            part.count() as f64,
            wear.shape(),
            wear.rate(),
            part.jit_threshold(),
            costs.jit(),
            costs.preventive(),
        ]
    };
    system.components().iter().map(of).collect()
}

#[track_caller]
fn usual(text: &str) -> SystemFile {
    let file = parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(figures(file.system()), figures(&system(TOML)), "{text}");
    file
}

/// The usual list with these texts replaced.
fn edited(pairs: &[(&str, &str)]) -> String {
    pairs.iter().fold(PARTS.into(), |text: String, (from, to)| {
        text.replace(from, to)
    })
}

/// The usual list with one more column.
pub fn with_column(header: &str, [first, second]: [&str; 2]) -> String {
    edited(&[
        ("cost\n", &format!("cost,{header}\n")),
        ("900\n", &format!("900,{first}\n")),
        ("1800\n", &format!("1800,{second}\n")),
    ])
}

#[test]
fn keys_have_other_words() {
    for count in [
        "Qty",
        "QTY.",
        "Quantity (pcs)",
        "No. of units",
        "Qty per machine",
        "Number off",
        "Anzahl",
        "Stück",
        "Qté",
        "Cantidad",
        "Кол-во",
        "数量",
    ] {
        usual(&edited(&[("count", count)]));
    }
    let file = usual(&edited(&[
        ("name", "Part"),
        ("jit_threshold", "Wear limit"),
        ("jit_cost", "Just-in-time cost"),
        ("preventive_cost", "PM cost"),
    ]));
    assert_eq!(*file.system(), system(TOML));
    assert!(
        file.columns()
            .unwrap()
            .starts_with("`Part` as name, count, shape, rate, `Wear limit` as jit_threshold")
    );
    usual(&edited(&[
        ("jit_threshold", "jitThreshold"),
        ("preventive_cost", "Präventivkosten"),
        (",2,", ",2 pcs,"),
    ]));
    usual(&with_column("Qty in stock", ["7", "3"]));
}

#[test]
fn a_column_that_may_be_the_count_is_never_dropped() {
    for header in [
        "Number",
        "n",
        "How many",
        "Multiplicity",
        "Number on skid",
        "Kiekis",
        "#",
    ] {
        assert_refused(
            parse(edited(&[("count", header)])),
            &["row 1, column B", "number of units"],
        );
    }
    for header in ["Part no", "Lead time (d)", "Priority"] {
        assert_eq!(
            system(edited(&[("count", header)])).components()[0].count(),
            1
        );
    }
    assert_refused(parse(edited(&[(",2,", ",2 pairs,")])), &["row 2, column B"]);
    assert_refused(parse(edited(&[(",2,", ",n/a,")])), &["row 2, column B"]);
    assert!(
        usual(&edited(&[(",1,", ",,")]))
            .warnings()
            .concat()
            .contains("taken as 1: row 3")
    );
}

#[test]
fn money_is_converted_or_queried() {
    let thousands = [("4200", "4.2"), ("6500", "6.5")];
    for (jit, preventive) in [
        ("(k€)", "(€)"),
        ("[TEUR]", "[EUR]"),
        ("(kSEK)", "(SEK)"),
        ("in thousand euros", "in euros"),
        ("(€ '000)", "€"),
        ("_keur", "_eur"),
        ("(R$ mil)", "(R$)"),
        ("(천원)", "(원)"),
    ] {
        let headers = [
            ("jit_cost", &*format!("jit_cost {jit}")),
            ("preventive_cost", &format!("preventive_cost {preventive}")),
        ];
        let file = usual(&edited(&[headers, thousands].concat()));
        assert!(file.warnings().concat().contains("converted"));
    }
    for cells in [
        ["\"$4,200.00\"", "$900"],
        ["4 200 €", "900 €"],
        ["EUR 4200", "EUR 900"],
        ["4200 kr", "900 kr"],
    ] {
        usual(&edited(&[("4200", cells[0]), ("900", cells[1])]));
    }
    usual(&edited(&[
        ("4200", "$4.2k"),
        ("900", "$900"),
        ("6500", "$6.5k"),
        ("1800", "$1800"),
    ]));
    usual(&edited(&[(",", ";"), (".", ","), ("4200", "4.200,- €")]));
    assert_eq!(
        usual(&with_column("Currency", ["CHF", "CHF"]))
            .system()
            .currency(),
        Some("CHF")
    );
    assert_eq!(
        usual(&edited(&[("_cost", "_cost (k$)")]))
            .system()
            .currency(),
        Some("k$")
    );
    for (text, words) in [
        (
            edited(&[("jit_cost", "jit_cost (k€)")]),
            ["k€", "states no unit"],
        ),
        (
            edited(&[("jit_cost", "jit_cost (thousands)")]),
            ["thousands", "states no unit"],
        ),
        (
            edited(&[("jit_cost", "jit_cost (USD)"), ("ive_cost", "ive_cost (€)")]),
            ["USD", "€"],
        ),
        (edited(&[("4200", "£4200"), ("6500", "$6500")]), ["£", "$"]),
        (with_column("currency", ["EUR", "USD"]), ["EUR", "USD"]),
        (
            edited(&[
                ("jit_cost", "jit_cost (NGN)"),
                ("ive_cost", "ive_cost (KES)"),
            ]),
            ["NGN", "KES"],
        ),
        (
            edited(&[("ive_cost", "ive_cost (% of JIT)")]),
            ["%", "states no unit"],
        ),
        (
            edited(&[("jit_cost", "jit_cost (€/h)"), ("ive_cost", "ive_cost (€)")]),
            ["€/h", "one currency"],
        ),
        (edited(&[("4200", "4200 mm")]), ["row 2", "mm"]),
    ] {
        assert_refused(parse(text), &words);
    }
}

#[test]
fn money_may_be_stated_over_the_header_or_beside_the_costs() {
    let thousands = edited(&[("4200", "4.2"), ("6500", "6.5")]);
    for upper in [",,,,,k€,€", "Part,,Wear,,,Failed (k€),Planned (€)"] {
        usual(&format!("{upper}\n{thousands}"));
    }
    usual(&format!("Currency,EUR\n{PARTS}"));
    usual(&with_column("Währung", ["EUR", "TEUR"]).replace("6500,1800", "6.5,1.8"));
    let grouped = edited(&[("4200", "4.200 €"), ("6500", "6.500 €")]);
    assert_refused(parse(grouped), &["row 2, column F", "ambiguous"]);
}

#[test]
fn a_count_in_a_name_draws_a_warning() {
    let list = edited(&[
        ("count,", ""),
        ("joint é,2", "2x joint"),
        ("bearing,1", "bearing"),
    ]);
    assert!(
        parse(list)
            .unwrap()
            .warnings()
            .concat()
            .contains("one unit: `2x joint`")
    );
}

#[test]
fn units_of_wear_and_time_must_agree() {
    let units = usual(&edited(&[("cost\n", "cost\n,pcs,1/d,1/mm,mm,€,€\n")]));
    let labels = |file: &SystemFile| {
        let system = file.system();
        [
            system.time_unit().map(|unit| unit.label()),
            system.currency(),
            system.components()[1].wear_unit(),
        ]
        .map(|label| label.unwrap_or("").to_owned())
    };
    assert_eq!(labels(&units), ["days", "€", "mm"]);
    assert_eq!(
        labels(&usual(&edited(&[("2.5", "2.5 mm"), ("0.4", "0.4 µm")]))),
        ["", "", "µm"]
    );
    usual(
        &with_column("Preventive threshold (M)", ["1", "0.2"])
            .replace("jit_threshold", "JIT threshold (L)"),
    );
    for (jit, preventive) in [
        ("(mm)", "(µm)"),
        ("(%)", "(mm)"),
        ("", "(%)"),
        ("(mm)", "(% of limit)"),
        ("[bar]", "[psi]"),
        ("(V)", "(mV)"),
        ("(mm)", "(days)"),
        ("in mm", "(in)"),
    ] {
        let text = with_column(&format!("preventive_threshold {preventive}"), ["1", "0.2"]);
        assert_refused(
            parse(text.replace("jit_threshold", &format!("jit_threshold {jit}"))),
            &[jit, preventive, "one unit of wear"],
        );
    }
    assert_refused(
        parse(edited(&[("rate", "rate (1/µm)"), ("hold", "hold (mm)")])),
        &["µm", "mm"],
    );
    assert_refused(
        parse(edited(&[("rate", "rate (mm/day)")])),
        &["mm/day", "μ/σ²"],
    );
    assert_refused(
        parse(with_column("downtime cost (€/h)", ["0", "0"]).replace("shape", "shape per day")),
        &["€/h", "per day"],
    );
}

#[test]
fn totals_are_left_out() {
    for row in [
        "Total,3,,,,,",
        "Summe,,,,,10700,2700",
        "Pump total,3,,,,,",
        ",3,,,,10700,",
        "合计,3,0.065,55,2.9,10700,2700",
        "Whole pump,3,0.065,55,2.9,10700,2700",
        "Skid,3,,,,10700,2700",
        "* list prices",
    ] {
        assert!(
            usual(&format!("{PARTS}{row}\n"))
                .warnings()
                .concat()
                .contains("left out: row 4"),
            "{row}"
        );
    }
    usual(&edited(&[("bearing", "Total flow valve")]));
}

#[test]
fn the_newer_keys_are_columns_and_a_motors_power_is_none() {
    let first = |header, cells| system(with_column(header, cells)).components()[0].clone();
    assert_eq!(first("power", ["1.5", ""]).wear().power(), 1.5);
    for (header, cells) in [
        ("Power (kW)", ["2.2", "4"]),
        ("power_kw", ["2.2", "4"]),
        ("Power", ["75", "110"]),
        ("Power", ["2.2 kW", "4 kW"]),
        ("Tower", ["north", "south"]),
    ] {
        assert_eq!(first(header, cells).wear().power(), 1.0, "{header}");
    }
    assert_refused(
        parse(with_column("power", ["7", "1"])),
        &["row 2, column H", "0.2 to 5"],
    );
    for (header, cell) in [
        ("rate_spread", "0.25"),
        ("Rate spread", "25%"),
        ("Rate spread (%)", "25"),
    ] {
        assert_eq!(first(header, [cell, "-"]).wear().rate_spread(), 0.25);
    }
    let unseen = first("Monitored,Downtime cost", ["nein,50", "x,"]);
    assert_eq!(
        (unseen.is_monitored(), unseen.downtime_cost()),
        (false, 50.0)
    );
    assert_refused(
        parse(with_column("downtime_cost", ["", "50"])),
        &["row 3, column H", "monitored unit"],
    );
    assert_refused(
        parse(with_column("monitored", ["no", "no"]))
            .unwrap()
            .check_visits(),
        &["row 2", "no visit"],
    );
}

#[test]
fn a_list_may_be_aligned_or_in_memory() {
    let line = |line: &str| {
        line.split(',')
            .map(|cell| format!("{cell:<17}"))
            .collect::<String>()
            + "\n"
    };
    usual(&PARTS.lines().map(line).collect::<String>());
    let rows: Vec<Vec<&str>> = PARTS
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let value = |text: &str| {
        text.parse()
            .map_or_else(|_| Value::Text(text.into()), Value::Number)
    };
    let columns = (0..7).map(|at| {
        (
            rows[0][at].into(),
            vec![value(rows[1][at]), value(rows[2][at])],
        )
    });
    let file = SystemFile::parse(&Source::from_columns("frame", columns.collect())).unwrap();
    assert_eq!(*file.system(), system(TOML));
}
