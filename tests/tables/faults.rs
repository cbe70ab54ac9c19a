//! Tables that could be misread in silence: stray marks, dates, margins and other formats.

use opportune::TimeUnit;
use opportune::input::{FileFormat, ReadOptions, Readings};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::book::{DATE, book, parts, sheet, workbook, zipped};
use super::readings::{assert_usual, filled, read, read_with, table};
use crate::{PARTS, TOML, assert_refused, parse, system};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(16),
        failure_persistence: None,
        ..Config::default()
    }
}

fn figures(readings: &Readings) -> Vec<Vec<(f64, f64)>> {
    let units = readings.units().iter().map(|unit| unit.readings().iter());
    units
        .map(|own| own.map(|one| (one.time, one.level)).collect())
        .collect()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn stray_marks_give_the_clean_figures_or_a_message(
        form in 0..6usize,
        strays in prop::collection::vec((0.0..1.0f64, 0..4usize), 1..4),
    ) {
        let clean = match form / 2 {
            0 => filled("pump,day,wear", "P{u},{t},{x}"),
            1 => filled("pump,day,wear,note", "P{u},{t},{x},ok"),
            _ => PARTS.replace('é', "e").replace('\n', ",north\n"),
        };
        let separator = [",", ";"][form % 2];
        let clean = clean.replace(',', separator);
        let mut text = clean.clone();
        for (share, mark) in strays {
            text.insert_str((share * text.len() as f64) as usize, ["\"", "\"", separator, "\n"][mark]);
        }
        if form < 4 {
            let silent = read(text.as_str()).ok().filter(|own| own.warnings().is_empty());
            prop_assert!(silent.is_none_or(|own| figures(&own) == figures(&read(clean).unwrap())), "{text}");
        } else {
            let (clean, own) = (parse(clean).unwrap(), parse(text.as_str()));
            let silent = own.ok().filter(|own| own.warnings().len() == clean.warnings().len());
            let nameless = |file: &opportune::input::SystemFile| {
                Vec::from_iter(file.system().components().iter().map(|one| (one.count(), one.end_of_life(), one.costs())))
            };
            prop_assert!(silent.is_none_or(|own| nameless(&own) == nameless(&clean)), "{text}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn writing_keeps_every_byte_outside_the_changed_cells(
        page in 0..8usize,
        texts in prop::collection::vec("[а-яА-Я]{1,6}|[密封轴承每月检查予備部品]{1,6}|[a-zäöüß=]{1,6}", 4),
        (separator, end, is_ended, is_new) in ("[,;\t]", "\n|\r\n|\r", any::<bool>(), any::<bool>()),
    ) {
        use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, UTF_8, WINDOWS_1251};
        let encode = |text: &str| match [GBK, SHIFT_JIS, WINDOWS_1251, BIG5, EUC_KR, UTF_8].get(page) {
            // A letter that the code page lacks would come as an entity, with a semicolon.
            Some(page) => text.chars().flat_map(|letter| match page.encode(&letter.to_string()) {
                (bytes, _, false) => bytes.into_owned(),
                _ => b"u".to_vec(),
            }).collect::<Vec<u8>>(),
            None => format!("\u{feff}{text}").encode_utf16().flat_map([u16::to_le_bytes, u16::to_be_bytes][page - 6]).collect(),
        };
        let list = |cells: [&str; 3]| {
            let [a, b, c, d] = &texts[..] else { unreachable!() };
            let text = format!(
                "name,shape,rate,jit_threshold,jit_cost,preventive_cost,note{}\n\
                 1 {a},1,1, 7 ,10,5,\"{b}, \"\"x\"\"\"{}\n\n2 {c},1,1,8,10,5.0e0,{d}{}\n",
                cells[0], cells[1], cells[2]
            );
            encode(&text[..text.len() - usize::from(!is_ended)].replace(',', &separator).replace('\n', &end))
        };
        let old = list(if is_new { [""; 3] } else { [",preventive_threshold", ",5", ",\"6\""] });
        let new = parse(old).unwrap().written_as(FileFormat::Csv, &[3.0, 4.0]).unwrap().bytes;
        prop_assert_eq!(new, list([",preventive_threshold", ",3", ",4"]));
    }
}

#[test]
fn a_ditto_mark_joins_no_rows() {
    let text = filled("pump,day,wear,note", "{u},{t},{x},\"");
    assert_usual(&read(text.as_str()).unwrap(), &text);
    let opened = text
        .replacen(",\"", ",\"seen", 1)
        .replacen(",\"\n", ",worn\"\n", 1);
    assert_refused(read(opened), &["rows 2 to 3", "join"]);
    let note =
        filled("pump,day,wear,note", "{u},{t},{x},").replacen(",\n", ",\"cleaned,\ngreased\"\n", 1);
    let readings = read(note.as_str()).unwrap();
    assert_usual(&readings, &note);
    assert!(readings.warnings()[0].ends_with("rows 2 to 3"));
}

/// The days from the first of these dates to each.
fn days(header: &str, dates: &str, format: Option<&str>) -> opportune::Result<Vec<f64>> {
    let rows: String = dates
        .split('|')
        .zip(0..)
        .map(|(date, level)| format!("{date}\t{level}\n"))
        .collect();
    let readings = read_with(format!("{header}\twear\n{rows}"), |options| {
        options.time_unit = Some(TimeUnit::Days);
        options.table.date_format = format.map(str::to_owned);
    })?;
    Ok(readings.units()[0]
        .readings()
        .iter()
        .map(|one| one.time)
        .collect())
}

#[test]
fn one_pattern_holds_for_a_column() {
    for (dates, format) in [
        ("2023.03|2023.10|2024.01", None),
        ("2023.03|2023.1|2024.01", None),
        ("03.2023|10.2023|01.2024", None),
        ("Mar-23|Oct-23|Jan-24", None),
        ("Mrz 23|Okt 23|Jan 24", None),
        ("01MAR2023|01OCT2023|01JAN2024", None),
        (
            "2023-03-01 01:00 CET|2023-10-01 02:00 CEST|2024-01-01T00:00:00Z",
            None,
        ),
        ("2023/060|2023/274|2024/001", Some("%Y/%j")),
        ("202303|202310|202401", Some("%Y%m")),
        ("20230301000000|20231001000000|20240101000000", None),
        ("23 03|23 10|24 01", Some("%y %m")),
    ] {
        assert_eq!(
            days("month", dates, format),
            Ok(vec![0.0, 214.0, 306.0]),
            "{dates}"
        );
    }
    assert_refused(
        days("time", "2023.03|2023.10|2024.01", None),
        &["or a date", "`date_format"],
    );
    assert_eq!(
        days("time", "2023.25|2023.5", None),
        Ok(vec![2023.25, 2023.5])
    );
    assert_refused(
        days("date", "Jan-09|Feb-20|Mar-25|May-08", None),
        &["a day or a year"],
    );
    assert_refused(
        days("date", "2023/060|01/02/2024", Some("%Y/%j")),
        &["row 3", "`date_format`"],
    );
    let months = days("period", "202210|202211|202212|202301", None);
    assert_refused(months, &["a year with a month", "`date_format"]);
    let months = days("date", "052022|072022|102022", None);
    assert_refused(months, &["row 4", "is not a date"]);
    for text in [
        "year,month,day,wear\n2024,Feb,27,0\n2024,3,1,1\n",
        "Yr,Mo,Day,wear\n24,Feb,27,0\n24,03,01,1\n",
    ] {
        let split = read_with(text, in_days).unwrap();
        assert_eq!(figures(&split), [[(0.0, 0.0), (3.0, 1.0)]]);
    }
}

fn in_days(options: &mut ReadOptions) {
    options.time_unit = Some(TimeUnit::Days);
}

#[test]
fn dates_that_a_spreadsheet_half_converted_are_refused() {
    let column = |first: u32, last: u32| {
        let text =
            format!("date,wear\n{first} {DATE},0\n20/02/2024,1\n25/03/2024,2\n{last} {DATE},3");
        read_with(book(&text, &[]), in_days)
    };
    // 1 September and 5 August, for 9 January and 8 May.
    assert_refused(column(45536, 45509), &["row 3", "is text", "swapped"]);
    assert_eq!(figures(&column(45300, 45420).unwrap())[0][3], (120.0, 3.0));
}

#[test]
fn a_margin_is_known_by_its_values() {
    let rows =
        "pump,0,10,20,All\nA,0,0.31,0.93,0.413\nB,0,0.52,1.38,0.633\nAll,0,0.415,1.155,0.523\n";
    let columns =
        "day,Alle,A,B\n0,0,0,0\n10,0.83,0.31,0.52\n20,2.31,0.93,1.38\nAlle,3.14,1.24,1.9\n";
    let long = "pump,day,wear\nA,0,0\nA,10,0.31\nA,20,0.93\nB,0,0\nB,10,0.52\nB,20,1.38\nfleet,0,0\nfleet,10,0.415\nfleet,20,1.155\n";
    let three = "pump,0,10,20\nA,0,0.31,1.38\nB,0,0.52,0.93\nP,0,0.52,1.38\nQ,0,0.415,1.155\nR,0,0.31,0.93\n";
    for text in [rows, columns, long, three] {
        let readings = read(text).unwrap();
        assert_eq!((readings.units().len(), readings.count()), (2, 6), "{text}");
        assert!(readings.warnings().concat().contains("the mean or the sum"));
    }
    assert_eq!(
        read(rows.replace("1.155", "1.255")).unwrap().units().len(),
        3
    );
}

#[test]
fn a_column_may_mark_replacements() {
    let marked = |header: &str, [yes, no]: [&'static str; 2]| {
        table(&format!("unit,day,wear,{header}"), move |u, t, x| {
            format!("{u},{t},{x},{}", if t == 10.0 { yes } else { no })
        })
    };
    let marks = |readings: Readings| {
        assert!(readings.marks_replacements());
        Vec::from_iter(
            readings.units()[0]
                .readings()
                .iter()
                .map(|one| one.is_replaced()),
        )
    };
    for (header, cells) in [
        ("Replaced", ["yes", "no"]),
        ("Getauscht?", ["x", ""]),
        ("part replaced", ["1", "0"]),
    ] {
        assert_eq!(
            marks(read(marked(header, cells)).unwrap()),
            [false, true, false, false]
        );
    }
    let named = |text| read_with(text, |options| options.replaced_column = Some("job".into()));
    assert!(marks(named(marked("Job", ["replaced", "-"])).unwrap())[1]);
    assert_refused(
        named(marked("Job", ["soon", ""])),
        &["row 3, column D", "neither yes nor no"],
    );
    assert!(
        !read(marked("Last replaced", ["2026-01-01"; 2]))
            .unwrap()
            .marks_replacements()
    );
}

#[test]
fn row_names_are_no_column() {
    for separator in [" ", ",", "\t"] {
        let text = filled("\"pump\"|\"day\"|\"wear\"", "\"{u}{t}\"|\"{u}\"|{t}|{x}")
            .replace('|', separator);
        assert_usual(&read(text.as_str()).unwrap(), &text);
    }
    assert_refused(read("day,wear\n1,0,5\n2,0,7\n"), &["decimal comma"]);
}

#[test]
fn hidden_columns_are_named_and_an_array_formula_is_kept() {
    let mut hidden = parts(&[("One", &sheet(PARTS))]);
    hidden[0].1 = hidden[0].1.replace(
        "<sheetData>",
        "<cols><col min='2' max='2' hidden='1'/></cols><sheetData>",
    );
    assert!(
        parse(zipped(&hidden))
            .unwrap()
            .warnings()
            .iter()
            .any(|text| text.contains("hidden") && text.ends_with("`count`"))
    );

    let list = super::parts::with_column("preventive_threshold", ["=2", "0.1"]);
    let array = sheet(&list).replace("<f>", "<f t='array' ref='H2:H3'>");
    let file = parse(workbook(&[("One", &array)])).unwrap();
    assert_refused(
        file.written_as(FileFormat::Xlsx, &[2.0, 0.2]),
        &["row 3, column H", "formula"],
    );
}

#[test]
fn an_xls_file_is_a_table_with_its_hidden_cells_named() {
    let bytes = include_bytes!("synthetic-parts.xls");
    let file = parse(*bytes).unwrap();
    assert_eq!(*file.system(), system(TOML));
    let hidden = |end| {
        file.warnings()
            .iter()
            .any(|text| text.contains("hidden") && text.ends_with(end))
    };
    assert!(hidden("row 3") && hidden("`count`"));
    for at in (8..bytes.len()).step_by(13) {
        let mut damaged = bytes.to_vec();
        damaged[at] ^= 0xff;
        assert!(parse(damaged).map_or_else(
            |why| why.to_string().starts_with("input"),
            |own| own.is_parts_list()
        ));
    }
}

fn ods(rows: &str) -> Vec<u8> {
    let xml = format!(
        "<document-content><table:table table:name='One'>{rows}</table:table></document-content>"
    );
    zipped(&[("content.xml".into(), xml)])
}

#[test]
fn an_ods_file_is_a_table_within_the_limits() {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!(
            "<table-cell office:value-type='float' office:value='{text}'><p>?</p></table-cell>"
        ),
        _ => format!(
            "<table-cell office:value-type='string'><annotation><p>no</p></annotation><p>{text}</p></table-cell>"
        ),
    };
    let row = |line: &str| {
        format!(
            "<table-row>{}<table-cell number-columns-repeated='16000'/></table-row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    let rows = PARTS.lines().map(row).collect::<String>()
        + "<table-row number-rows-repeated='1048000'><table-cell/></table-row>";
    assert_eq!(system(ods(&rows)), system(TOML));
    let merged = rows
        .replace(
            "office:value='2'",
            "office:value='2' number-rows-spanned='2'",
        )
        .replace(&cell("1"), "<covered-table-cell/>");
    assert_eq!(system(ods(&merged)).components()[1].count(), 2);
    assert_refused(
        parse(ods(&rows))
            .unwrap()
            .check_writable_as(FileFormat::Xlsx),
        &["only read"],
    );

    let long = cell(&"a".repeat(1 << 20)).replacen(' ', " number-columns-repeated='16000' ", 1);
    assert_refused(
        parse(ods(&format!("<table-row>{long}</table-row>"))),
        &["256 MiB of text"],
    );
}
