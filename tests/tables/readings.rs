//! Tables of readings. All are synthetic, and most hold the same eight readings.

use opportune::input::{DateOrder, Layout, ReadOptions, Readings, Source, Value};
use opportune::{Result, TimeUnit};

use crate::{PARTS, TOML, assert_refused};

const USUAL: [(&str, [(f64, f64); 4]); 2] = [
    ("A", [(0.0, 0.0), (10.0, 0.5), (25.0, 0.75), (45.0, 1.5)]),
    ("B", [(0.0, 0.25), (15.0, 0.5), (30.0, 1.25), (50.0, 2.0)]),
];

/// The usual readings, each as `row` writes its unit, time and level.
pub fn table(header: &str, row: impl Fn(&str, f64, f64) -> String) -> String {
    let rows = USUAL
        .iter()
        .flat_map(|(unit, readings)| readings.map(|(time, level)| row(unit, time, level)));
    format!("{header}\n{}\n", rows.collect::<Vec<_>>().join("\n"))
}

/// The usual readings by a pattern: `{u}`, `{t}` and `{x}` are the unit, the time and the level,
/// `{n}` counts a unit's readings, and `{y}` and `{s}` are another level and another time.
pub fn filled(header: &str, pattern: &str) -> String {
    table(header, |unit, time, level| {
        let number = 1 + [0.0, 15.0, 30.0]
            .iter()
            .filter(|&&step| time > step)
            .count();
        let numbers = [
            ("{t}", time),
            ("{x}", level),
            ("{n}", number as f64),
            ("{y}", 1.3 * level + 0.1),
            ("{s}", (7.0 * time.powf(1.1)).round()),
        ];
        numbers
            .iter()
            .fold(pattern.replace("{u}", unit), |text, (mark, value)| {
                text.replace(mark, &value.to_string())
            })
    })
}

pub fn read_with(
    bytes: impl Into<Vec<u8>>,
    set: impl FnOnce(&mut ReadOptions),
) -> Result<Readings> {
    let mut options = ReadOptions::default();
    set(&mut options);
    Readings::parse(&Source::new("readings", bytes), &options)
}

pub fn read(bytes: impl Into<Vec<u8>>) -> Result<Readings> {
    read_with(bytes, |_| {})
}

#[track_caller]
pub fn assert_usual(readings: &Readings, text: &str) {
    assert_eq!(readings.units().len(), 2, "{text}\n{readings:?}");
    for (unit, (_, usual)) in readings.units().iter().zip(USUAL) {
        let own = unit.readings();
        let is_usual = |(one, (time, level)): (&opportune::input::Reading, (f64, f64))| {
            (one.time - own[0].time - time).abs() < 1e-9 && (one.level - level).abs() < 1e-12
        };
        assert!(
            own.len() == 4 && own.iter().zip(usual).all(is_usual),
            "{text}\n{own:?}"
        );
    }
}

#[track_caller]
fn usual_with(text: &str, set: impl FnOnce(&mut ReadOptions)) -> Readings {
    let readings = read_with(text, set).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_usual(&readings, text);
    readings
}

#[track_caller]
fn usual(text: &str) -> Readings {
    usual_with(text, |_| {})
}

fn in_days(options: &mut ReadOptions) {
    options.time_unit = Some(TimeUnit::Days);
}

#[test]
fn headers_are_known_in_many_languages() {
    for header in [
        "Pumpe,Betriebsstunden,Verschleißtiefe [mm]",
        "Équipement,Jours,Usure (mm)",
        "Equipo,Días,Desgaste",
        "Peça,Horas,Medição",
        "Pomp,Draaiuren,Slijtage",
        "Узел,\"Наработка, ч\",\"Износ, мм\"",
        "设备编号,运行时间（小时）,磨损量",
        "部品,日数,摩耗量",
        "serialNo,runHours,wearMm",
        "asset_id,age_days,wear_mm",
        "UNIT,TIME / h,WEAR / mm",
        "Kompressor,Tag,Ovalität",
        "Tag,t,x",
        "Widget,Zeit,Abweichung",
        ",days,wear",
        "Bearing #,Cycle no,Flank wear VB",
    ] {
        usual(&filled(header, "{u},{t},{x}"));
    }
}

#[test]
fn a_counter_or_a_condition_is_not_the_level() {
    for (header, pattern) in [
        ("Unit,Reading no,Days,Abrasion (mm)", "{u},{n},{t},{x}"),
        ("Unit,Reading,Days,Ovality", "{u},{n},{t},{x}"),
        ("Unit,Measurement ID,Days,Ovality", "{u},{s},{t},{x}"),
        ("Bauteil,Messung Nr.,Tage,Rundlauf", "{u},{n},{t},{x}"),
        ("Pièce,Mesure n°,Jours,Jeu", "{u},{n},{t},{x}"),
        ("ID,Pump,Days,Wear", "{u}{t},{u},{t},{x}"),
        ("Unit,Days,Wear limit,Wear,Wear rate", "{u},{t},5.5,{x},{y}"),
        ("Unit,Days,Temperature,Value", "{u},{t},{y},{x}"),
        ("Unit,Installed,Days,Wear", "{u},2024-03-01,{t},{x}"),
        ("Unit,Days since last,Days,Wear", "{u},{s},{t},{x}"),
        ("Unit,Days,Wear,Std", "{u},{t},{x},0.02"),
        (
            "Site,Machine,Serial,Days,Wear,Inspector",
            "North,M1,{u},{t},{x},Kim",
        ),
        ("Part,Days,Wear,Unit", "{u},{t},{x},mm"),
        (
            "Widget,ID,Days,Wear (mm),Currency",
            "{u},R-{u}{n},{t},{x},EUR",
        ),
        (
            "Unit,Days since last overhaul,Remaining thickness",
            "{u},{t},{x}",
        ),
    ] {
        usual(&filled(header, pattern));
    }
    let told = usual(&filled("Unit,No,Days,Wear", "{u},{n},{t},{x}"))
        .columns()
        .to_string();
    assert_eq!(
        told,
        "unit `Unit`, time `Days`, level `Wear`; not read: `No`"
    );
}

#[test]
fn two_candidates_draw_a_question() {
    for (header, pattern, option) in [
        (
            "Unit,Days,Wear,Wear right",
            "{u},{t},{x},{y}",
            "level_column",
        ),
        ("Unit,Days,Wear,Value", "{u},{t},{x},{y}", "level_column"),
        (
            "Unit,Days,Wear,Reading,Gap",
            "{u},{t},{x},{s},{y}",
            "level_column",
        ),
        (
            "Unit,Days,Scar (mm),Oil level",
            "{u},{t},{x},{y}",
            "level_column",
        ),
        ("Unit,Days,Scar,Level", "{u},{t},{x},{n}", "level_column"),
        ("Unit,Days,Wear,Cycles", "{u},{t},{x},{s}", "time_column"),
        ("Unit,Days,Wear,Std", "{u},{t},{x},{s}", "time_column"),
        (
            "Unit,Days,Wear,Checked",
            "{u},{t},{x},2026-0{n}-01",
            "time_column",
        ),
    ] {
        let text = filled(header, pattern);
        assert_refused(read(text.as_str()), &[option]);
        usual_with(&text, |options| {
            (options.time_column, options.level_column) = (Some("days".into()), Some("C".into()))
        });
    }
    assert_refused(
        read(filled("Unit,Days,Reading,Ovality", "{u},{t},{s},{x}")),
        &["`Reading`, `Ovality`"],
    );
    assert_refused(
        read(filled("Unit,Days,Reading no", "{u},{t},{n}")),
        &["level_column"],
    );
    assert_refused(
        read("Days,Wear (mm),Wear (%)\n0,0,0\n5,1,10\n"),
        &["level_column"],
    );
    assert_refused(
        read(filled("Widget,Sample no,Days,Wear", "{u},{n},{t},{x}")),
        &["unit_column"],
    );
    assert_refused(
        read("Days,Wear,Thickness\n0,0,9\n5,1.5,7.5\n"),
        &["level_column"],
    );
}

#[test]
fn units_in_headers_rows_and_cells_are_read() {
    let in_microns = |u: &str, t, x| {
        if u == "B" {
            format!("{u},{t},{} µm", x * 1e3)
        } else {
            format!("{u},{t},{x}mm")
        }
    };
    for text in [
        filled("Unit,Time,Wear\n,d,mm", "{u},{t},{x}"),
        filled("Unit,Time,Wear\n[-],[days],[mm]", "{u},{t},{x}"),
        filled("Unit,Time,Wear", "{u},{t} d,{x} mm"),
        filled("Unit,Time,Wear in mm", "{u},Day {t},{x}"),
        filled("Unit;Time (d);Wear (mm)", "{u};{t};{x} mm").replace('.', ","),
        table("Unit,Days,Wear", in_microns),
        table("Part,Days,Wear,UoM", |u, t, x| in_microns(u, t, x).replace(" µm", ",µm").replace("mm", ",mm")),
        "day,left (mm),right (µm)\n0,0,250\n10,0.5,\n15,,500\n25,0.75,\n30,,1250\n45,1.5,\n50,,2000\n".into(),
    ] {
        let readings = usual(&text);
        assert_eq!((readings.time_unit().unwrap().label(), readings.wear_unit()), ("days", Some("mm")), "{text}");
    }
    let unit = |header| {
        usual(&filled(header, "{u},{t},{x}"))
            .time_unit()
            .unwrap()
            .label()
            .to_owned()
    };
    assert_eq!(
        [
            "Unit,Running hours,Wear",
            "Unit,Time (1000 h),Wear",
            "Unit,Cycles,Wear"
        ]
        .map(unit),
        ["running hours", "1000 h", "cycles"]
    );
    for spoilt in ["5 kg", "1O", "0.5 approx", "<0.1", "500 µm"] {
        assert_refused(
            read(format!("unit,day,wear\nA,0,0\nA,1,0.25 mm\nA,2,{spoilt}\n")),
            &["row 4, column C"],
        );
    }
}

#[test]
fn what_is_no_reading_is_skipped_and_named() {
    let plain = filled("Unit,Days,Wear", "{u},{t},{x}");
    for mark in [
        "NA",
        "n/a",
        "#N/A",
        "-",
        "—",
        "?",
        "n.m.",
        "NaN",
        "not measured",
        "k.A.",
        "non mesuré",
        "未测",
        "NULL",
    ] {
        assert!(
            usual(&format!("{plain}A,60,{mark}\n")).warnings()[0].ends_with("(row 10, column C)"),
            "{mark}"
        );
    }
    for row in [
        "Total,175,6.75",
        "Mittelwert,21.9,0.84",
        "Max,,2",
        "B total,,4",
        ",175,6.75",
        "B,Sum,4",
        "Measured cold",
    ] {
        assert!(
            usual(&format!("{plain}{row}\n")).warnings()[0].ends_with("left out: row 10"),
            "{row}"
        );
    }
    usual(&plain.replace("B,0,", "Unit,Days,Wear\nB,0,"));
    let wide = read("day,A,B,Mean\n0,0,0.2,0.1\n5,1,2,1.5\n9,2,4,3\nMax,2,4,3\n").unwrap();
    assert_eq!((wide.units().len(), wide.count()), (2, 6));
    let across =
        read("unit,0 h,5 h,9 h,Total\nA,0,1,n/a,1\nB,0,2,3,5\nAverage,0,1.5,3,3\n").unwrap();
    assert_eq!(
        (
            across.layout(),
            across.count(),
            across.time_unit().unwrap().label()
        ),
        (Layout::Rows, 5, "hours")
    );
}

#[test]
fn a_name_holds_for_its_block() {
    let once = |mark: &'static str| {
        move |u: &str, t, x| format!("{},{t},{x}", if t == 0.0 { u } else { mark })
    };
    usual(&table("Unit,Days,Wear", once("")));
    usual(
        &filled("Unit,Days,Wear", "Pump {u},{t},{x}").replace(" B,15,0.5", "\u{a0}B,１５,０．５"),
    );
    usual(&table("Unit,Days,Wear", once("〃")));
    usual(&table("Unit,Days,Wear", |u, t, x| {
        if t == 0.0 {
            format!("{u},,\n,{t},{x}")
        } else {
            format!(",{t},{x}")
        }
    }));
    assert_refused(
        read(
            "unit,day,wear\nA,0,0\nB,0,0\nA,5,1\n,5,2\nA,9,2\nB,9,3\nC,9,1\n"
                .replace("A,9,2\n", ""),
        ),
        &["row 5, column A", "empty"],
    );
    let by_day = read("day,unit,wear\n0,A,0\n,B,0\n5,A,1\n,B,2\n").unwrap();
    assert_eq!(by_day.units()[1].readings()[1].time, 5.0);
}

#[test]
fn durations_are_counted_in_hours() {
    for pattern in ["{t}:00", "{t}:00:00", "PT{t}H", "{t}h 0min"] {
        usual(&filled("Unit,Time,Wear", &format!("{{u}},{pattern},{{x}}")));
    }
    usual_with(
        &filled("Unit,Time,Wear", "{u},{t} days 00:00:00,{x}"),
        in_days,
    );
    usual(&filled("Unit,Time (min),Wear", "{u},{t}:00,{x}"));
    let split = table("Unit,Date,Time,Wear", |u, t, x| {
        format!(
            "{u},2026-01-0{},{}:00,{x}",
            1.0 + (t / 24.0).floor(),
            t % 24.0
        )
    });
    usual_with(&split, |options| options.time_unit = Some(TimeUnit::Hours));
}

/// The usual readings with dates from 13 January 2025 on, as `write` spells year, month and day.
fn dated(write: impl Fn(u32, u32, u32) -> String) -> String {
    table("Unit,Date,Wear", |u, t, x| {
        let (month, day) = match 13 + t as u32 {
            day @ ..32 => (1, day),
            day @ ..60 => (2, day - 31),
            day => (3, day - 59),
        };
        format!("{u},{},{x}", write(25, month, day))
    })
}

#[test]
fn dates_are_read_in_any_order_or_queried() {
    let name = |names: [&'static str; 3], month: u32| names[month as usize - 1];
    for text in [
        dated(|y, m, d| format!("{d:02}/{m:02}/{y}")),
        dated(|y, m, d| format!("{m:02}/{d:02}/{y}")),
        dated(|y, m, d| format!("20{y}{m:02}{d:02}")),
        dated(|y, m, d| format!("20{y}年{m}月{d}日")),
        dated(|y, m, d| format!("20{y}-{m:02}-{d:02} 08:00:00+01:00")),
        dated(|y, m, d| format!("{d}. {} 20{y}", name(["Januar", "Februar", "März"], m))),
        dated(|y, m, d| format!("{d} de {} de 20{y}", name(["enero", "febrero", "marzo"], m))),
        dated(|y, m, d| format!("{d:02}-{}-{y}", name(["Jan", "Feb", "Mar"], m))),
    ] {
        assert!(usual_with(&text, in_days).is_dated());
    }
    for mark in ['/', '-', '.'] {
        let text = dated(|y, m, d| format!("{y}{mark}{m:02}{mark}{d:02}"));
        assert_refused(
            read_with(text.as_str(), in_days),
            &["ambiguous", "`date_order = year-first`"],
        );
        usual_with(&text, |options| {
            (options.time_unit, options.table.year_first) = (Some(TimeUnit::Days), true)
        });
    }
    let yearly = "date,wear\n20/06/15,0\n21/06/15,1\n22/06/15,3\n";
    assert_refused(read_with(yearly, in_days), &["ambiguous"]);
    let stated = read_with(yearly, |options| {
        (options.time_unit, options.table.date_order) =
            (Some(TimeUnit::Days), Some(DateOrder::DayFirst))
    });
    assert_eq!(stated.unwrap().units()[0].readings()[2].time, 2.0);
    let both = "date,days,wear\n2026-01-01,0,0\n2026-01-11,10,1\n2026-01-31,30,1.5\n";
    assert_eq!(read(both).unwrap().columns().time.as_deref(), Some("days"));
}

#[test]
fn columns_may_be_set_off_by_spaces_or_bars() {
    for text in [
        filled("unit days wear", "{u} {t} {x}"),
        filled("unit days wear", "Pump {u} {t} {x}"),
        filled("# unit days wear", "{u} {t} {x}"),
        filled("unit days wear (mm)", "\"Pump {u}\" {t} {x}"),
        filled("Wear of 2 pumps\n\nunit days wear", "{u} {t} {x}").replace('.', ","),
        table(
            "Pump no    Running hours   Wear (mm)\n-------    -------------   ---------",
            |u, t, x| format!("Pump {u}     {t:>13}   {x:>9}"),
        ),
        table("unit   days   note     wear", |u, t, x| {
            format!(
                "{:<7}{t:<7}{:<9}{x}",
                if t == 0.0 { u } else { "" },
                if t == 10.0 { "all ok" } else { "" }
            )
        }),
        filled(
            "| unit | days | wear |\n|---|--:|--:|",
            "| {u} | {t} | {x} |",
        ),
    ] {
        usual(&text);
    }
    assert_eq!(
        read("0 10 20 30\n0.0 0.5 0.7 1.1\n0.0 0.4 0.9 1.3\n")
            .unwrap()
            .count(),
        8
    );
    assert_refused(
        read("day A B\n0 0 0\n100 1.25 2\n200 3\n3000 4 5\n"),
        &["row 4", "which is missing"],
    );
}

#[test]
fn a_table_without_a_header_is_queried() {
    let long = filled("", "{u},{t},{x}");
    let numbered = long.replace('A', "1").replace('B', "2");
    for text in [&long, &numbered] {
        assert_refused(read(text.as_str()), &["no header", "`layout = long`"]);
        usual_with(text, |options| options.layout = Some(Layout::Long));
    }
    for text in [
        "0,0.0\n5,0.1\n9,0.4\n",
        "1,2.5\n5,3.1\n9,4.4\n",
        "0,0.1,0.2,0.3\n5,1,1.5,0.9\n9,2,2.5,1.4\n",
        "2026-01-01,0\n2026-02-01,1\n2026-03-01,3\n",
    ] {
        assert_refused(read(text), &["no header"]);
        let told = read_with(text, |options| {
            (options.layout, options.time_unit) = (Some(Layout::Columns), Some(TimeUnit::Days))
        });
        assert_eq!(told.unwrap().units()[0].readings().len(), 3);
    }
}

#[test]
fn a_bare_row_of_times_is_still_a_header() {
    for text in [
        "0,10,35\n0,1.25,2.5\n0.5,0.75,2\n",
        "1,2,3,4\n10.1,11,12.5,14\n10.3,12,13,17\n",
        ",5,0,9\nStd pump,1,0,2\nNew pump,2,0,3\nStd dev,1,0,1\n",
    ] {
        let readings = read(text).unwrap();
        assert_eq!(
            (readings.layout(), readings.units().len()),
            (Layout::Rows, 2)
        );
    }
}

#[test]
fn a_stray_byte_makes_no_new_unit() {
    let text = filled("Unit,Days,Wear,Note", "Pümpe {u},{t},{x},");
    let with = |from: &str, to: &[u8]| {
        let (before, after) = text.split_once(from).unwrap();
        read([before.as_bytes(), to, after.as_bytes()].concat())
    };
    assert_usual(&with("ümpe B,30", b"\xfcmpe B,30").unwrap(), &text);
    assert_usual(&with("1.25,", b"1.25,20 \xb0C").unwrap(), &text);
    assert_refused(with("B,30", b"B\x92,30"), &["encoding"]);
    assert!(with("B,30", b"b,30").unwrap().warnings()[0].contains("nearly the same"));
}

#[test]
fn a_column_that_splits_a_unit_is_asked_for() {
    let second = table("", |u, t, x| format!("{u},liner,{},{}", t * 1.5, 3.0 * x));
    let text = filled("Unit,Part type,Days,Wear", "{u},seal,{t},{x}") + &second;
    for header in ["Part type", "Seite"] {
        assert_refused(
            read(text.replace("Part type", header)),
            &["splits", &format!("`by = \"{header}\"`")],
        );
    }
    let groups = read_with(text.as_str(), |options| {
        options.by = Some("part type".into())
    })
    .unwrap()
    .groups();
    assert_eq!(
        (groups[0].0.as_str(), groups[1].0.as_str()),
        ("seal", "liner")
    );
    assert_usual(&groups[0].1, &text);
    let pooled = read_with(text.as_str(), |options| {
        options.unit_column = Some("Unit,Part type".into())
    })
    .unwrap();
    assert_eq!(pooled.units()[3].name(), "B liner");

    let apart = read(
        text.replace("A,liner", "C,liner")
            .replace("B,liner", "D,liner"),
    )
    .unwrap();
    assert_eq!(
        apart.groupings()[0].labels(),
        ["seal", "seal", "liner", "liner"]
    );
    let twice = read(filled(
        "Unit,Repeat,Days,Wear",
        "{u},1,{t},{x}\n{u},2,{t},{y}",
    ))
    .unwrap();
    assert_eq!((twice.units().len(), twice.count()), (2, 16));
    let across = "type,unit,0,5,9\nseal,A,0,1,2\n,B,0,2,3\nliner,A,0,3,5\n";
    let groups = read_with(across, |options| options.by = Some("type".into()))
        .unwrap()
        .groups();
    assert_eq!(
        (groups[0].1.count(), groups[1].1.units()[0].name()),
        (6, "A")
    );
}

#[test]
fn a_clock_that_starts_again_starts_a_unit() {
    for text in [
        filled("Unit,Hours,Wear", "A,{t},{x}"),
        filled("Hours,Wear", "{t},{x}"),
    ] {
        assert!(usual(&text).warnings()[0].contains("start again at row 6"));
    }
}

#[test]
fn a_system_is_no_table_of_readings() {
    assert_refused(read(TOML), &["is a system file"]);
    assert_refused(read(PARTS), &["is a parts list"]);
    assert_refused(
        crate::parse(filled("Part,Days,Wear", "{u},{t},{x}")),
        &["readings go to `fit`"],
    );
}

#[test]
fn columns_in_memory_are_read_by_the_same_rules() {
    let column = |header: &str, value: fn(&str, f64, f64) -> Value| {
        let values = USUAL
            .iter()
            .flat_map(|(unit, readings)| readings.map(|(time, level)| value(unit, time, level)));
        (
            header.to_owned(),
            values.chain([Value::Number(f64::NAN)]).collect(),
        )
    };
    let times: [fn(&str, f64, f64) -> Value; 3] = [
        |_, t, _| Value::Number(t),
        |_, t, _| Value::Date(1.7e9 + 86_400.0 * t),
        |_, t, _| Value::Duration(86_400.0 * t),
    ];
    for time in times {
        let columns = vec![
            column("Pumpe", |u, _, _| Value::Text(u.into())),
            column("Zeit", time),
            column("wear_mm", |_, _, x| Value::Number(x)),
        ];
        let mut options = ReadOptions::default();
        in_days(&mut options);
        assert_usual(
            &Readings::parse(&Source::from_columns("frame", columns), &options).unwrap(),
            "frame",
        );
    }
}

/// Two units' levels at three times, as `text` must give them.
#[track_caller]
fn assert_pair(text: &str, set: impl FnOnce(&mut ReadOptions)) -> Readings {
    let readings = read_with(text, set).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let units = readings.units().iter();
    let levels: Vec<f64> = (units.flat_map(|unit| unit.readings()))
        .map(|one| (one.level * 1e9).round() / 1e9)
        .collect();
    assert_eq!(levels, [0.2, 0.9, 1.4, 0.7, 1.6, 2.8], "{text}");
    readings
}

#[test]
fn each_unit_of_a_wide_table_may_have_its_own_measure() {
    for text in [
        "Days,A (mm),B (µm)\n5,0.2,700\n9,0.9,1600\n14,1.4,2800\n",
        ",mm,µm\nDays,A,B\n5,0.2,700\n9,0.9,1600\n14,1.4,2800\n",
        "Pump,UoM,5,9,14\nA,mm,0.2,0.9,1.4\nB,µm,700,1600,2800\n",
        "Pump,5,9,14\nA (mm),0.2,0.9,1.4\nB (µm),700,1600,2800\n",
    ] {
        assert_eq!(assert_pair(text, |_| {}).wear_unit(), Some("mm"), "{text}");
    }
    let lettered = "Days,pin g,pin m\n5,0.2,0.7\n9,0.9,1.6\n14,1.4,2.8\n";
    assert_eq!(assert_pair(lettered, |_| {}).wear_unit(), None);
    let hundredths = "Unit,Days,Wear,Scale\nA,0,0,mm\nA,5,1,mm\nB,0,0,1/100 mm\nB,5,90,1/100 mm\n";
    assert_refused(read(hundredths), &["row 4, column C", "`mm`"]);
}

#[test]
fn a_clock_or_a_derived_column_is_no_unit() {
    let wide = |header, [a, b, c]: [f64; 3]| {
        format!("Days,A,B,{header}\n5,0.2,0.7,{a}\n9,0.9,1.6,{b}\n14,1.4,2.8,{c}\n")
    };
    let by_days = |options: &mut ReadOptions| options.time_column = Some("Days".into());
    for (header, values) in [
        ("Ø", [0.45, 1.25, 2.1]),
        ("Σ", [0.9, 2.5, 4.2]),
        ("Odometer", [310.0, 580.0, 790.0]),
        ("Tonnage", [310.0, 580.0, 790.0]),
        ("Alarm", [3.0; 3]),
    ] {
        let readings = assert_pair(&wide(header, values), by_days);
        assert_eq!(readings.columns().unread, [header]);
    }
    assert_eq!(read(wide("C", [0.45, 1.25, 2.2])).unwrap().units().len(), 3);
    let pairs = "Days A,Wear A,Days B,Wear B\n5,0.2,4,0.7\n9,0.9,8,1.6\n14,1.4,15,2.8\n";
    let by_columns = |options: &mut ReadOptions| {
        (options.time_column, options.layout) = (Some("A".into()), Some(Layout::Columns));
    };
    assert_refused(
        read_with(pairs, by_columns),
        &["column C", "times of its own"],
    );
    for header in ["Predicted wear", "Previous reading"] {
        usual(&filled(
            &format!("Unit,Days,{header},Actual"),
            "{u},{t},{y},{x}",
        ));
    }
}

#[test]
fn codes_are_not_taken_for_their_numbers() {
    let plain = filled("Unit,Days,Wear", "{u},{t},{x}");
    for nines in ["-999", "9999"] {
        let readings = usual(&format!("{plain}A,60,{nines}\n"));
        assert!(readings.warnings()[0].ends_with("(row 10, column C)"));
    }
    assert_eq!(read("day,wear\n0,0\n5,420\n9,999\n").unwrap().count(), 3);
    assert_refused(
        read("Month,Wear\n202411,0\n202412,1\n202501,2\n"),
        &["row 2, column A", "a year with a month"],
    );
    assert_refused(
        read_with("Timestamp,Wear\n1705276800,0\n1705363200,1\n", in_days),
        &["row 2, column A", "since 1970"],
    );
}
