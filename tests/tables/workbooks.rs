//! What workbooks hold beside plain values.

use opportune::TimeUnit;
use opportune::input::{Decimal, Source, TableOptions, read_replications};

use super::book::{DATE, DOLLAR, DURATION, EURO, PERCENT, book, parts, sheet, workbook, zipped};
use super::readings::{assert_usual, read, read_with, table};
use crate::{PARTS, TOML, assert_refused, parse, replications, system};

#[test]
fn workbooks_are_tables() {
    let parts = sheet(PARTS);
    assert_eq!(
        system(workbook(&[("Notes", &sheet("Read me")), ("Parts", &parts)])),
        system(TOML)
    );

    let two = workbook(&[("Runs", &sheet("1.234\n5")), ("List", &parts)]);
    assert_refused(parse(two.clone()), &["`Runs`, `List`", "`sheet`"]);
    assert_refused(parse(&two[..two.len() / 2]), &["not a readable .xlsx"]);
    let mut options = TableOptions::default();
    (options.sheet, options.decimal) = (Some("runs".into()), Some(Decimal::Comma));
    assert_eq!(
        read_replications(&Source::new("book", two), &options),
        Ok(vec![1.234, 5.0])
    );
}

#[test]
fn a_far_cell_takes_no_room_and_too_many_columns_are_refused() {
    let far = sheet("1") + "<row r='1048576'><c r='XFD1048576'><v>2</v></c></row>";
    assert_eq!(
        replications(workbook(&[("Runs", &far)])),
        Ok(vec![1.0, 2.0])
    );
    assert_refused(parse("1,".repeat(70_000)), &["65536 columns"]);
}

#[test]
fn dates_and_durations_are_times() {
    let dated = table("unit,time,wear", |u, t, x| {
        format!("{u},{} {DATE},{x}", 46000.0 + t)
    });
    let timed = table("unit,time,wear", |u, t, x| {
        format!("{u},{} {DURATION},{x}", t / 24.0)
    });
    for (text, unit) in [
        (&dated, Some(TimeUnit::Days)),
        (&timed, Some(TimeUnit::Hours)),
        (&timed, None),
    ] {
        let readings = read_with(book(text, &[]), |options| options.time_unit = unit).unwrap();
        assert_usual(&readings, text);
        assert_eq!(
            readings.time_unit().unwrap().unit(),
            unit.or(Some(TimeUnit::Hours))
        );
    }
}

#[test]
fn merged_cells_hold_for_their_rows() {
    let text = "Pump,Time,Wear\n,d,mm\nA,0,0\n,10,0.5\n,25,0.75\n,45,1.5\nB,0,0.25\n,15,0.5\n,30,1.25\n,50,2\n,60,";
    let readings = read(book(text, &["A1:A2", "A3:A6", "A7:A11", "C10:C11"])).unwrap();
    assert_usual(&readings, text);
    assert_eq!(readings.wear_unit(), Some("mm"));

    let counts = |bytes| {
        system(bytes)
            .components()
            .iter()
            .map(opportune::Component::count)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        counts(book(&PARTS.replace("bearing,1", "bearing,"), &["B2:B3"])),
        [2, 2]
    );
    let tall = PARTS.replace('\n', ",note\n") + ",,,,,,,more";
    let ranges = [
        "A3:A4", "B3:B4", "C3:C4", "D3:D4", "E3:E4", "F3:F4", "G3:G4",
    ];
    assert_eq!(counts(book(&tall, &ranges)), [2, 1]);
}

#[test]
fn a_formula_needs_its_value() {
    let with = |from, to| parse(book(&PARTS.replace(from, to), &[]));
    assert_refused(with(",2,", ",=,"), &["B2", "never been calculated"]);
    assert_refused(with(",900", ",=0"), &["G2", "never been calculated"]);
    assert_refused(with("bearing", "="), &["A3"]);
    assert_eq!(*with(",2,", ",=2,").unwrap().system(), system(TOML));
    assert_refused(
        read(book("unit,day,wear\nA,0,0\nA,1,=\nA,2,=", &[])),
        &["C3"],
    );
    assert_refused(
        read(book("unit,day,wear\n=,0,0\n=,1,1\n=,2,3", &[])),
        &["A2"],
    );

    assert_refused(with(",4200,900", ",=4200,=0"), &["G2"]);
    let mixed = parse(book(
        &PARTS.replace(",900", ",=0").replace("1800", "=1800"),
        &[],
    ))
    .unwrap();
    assert!(
        mixed
            .warnings()
            .concat()
            .contains("placeholder: (row 2, column G)")
    );
    let mut calculated = parts(&[("One", &sheet(&PARTS.replace(",900", ",=0")))]);
    calculated.push(("xl/calcChain.xml".into(), "<calcChain/>".into()));
    assert_eq!(
        system(zipped(&calculated)).components()[0]
            .costs()
            .preventive(),
        0.0
    );
    // One that is not read does no harm.
    assert_eq!(
        system(book(
            &PARTS
                .replace("00\n", "00,=\n")
                .replace("cost\n", "cost,sum\n"),
            &[]
        )),
        system(TOML)
    );
}

#[test]
fn hidden_rows_are_read_and_named() {
    let rows = sheet(PARTS).replace(
        "<row><c t='inlineStr'><is><t>bearing",
        "<row hidden='1'><c t='inlineStr'><is><t>bearing",
    );
    let file = parse(workbook(&[("One", &rows)])).unwrap();
    assert_eq!(*file.system(), system(TOML));
    assert!(
        file.warnings()
            .iter()
            .any(|text| text.contains("hidden") && text.ends_with("row 3"))
    );
}

#[test]
fn number_formats_state_units() {
    let in_euros = PARTS
        .replace("00,", &format!("00 {EURO},"))
        .replace("00\n", &format!("00 {EURO}\n"));
    assert_eq!(system(book(&in_euros, &[])).currency(), Some("€"));
    let mixed = in_euros.replace(&format!("1800 {EURO}"), &format!("1800 {DOLLAR}"));
    assert_refused(parse(book(&mixed, &[])), &["`$`", "`€`", "one currency"]);
    let shares = |key: &str| {
        let text = PARTS
            .replace("cost\n", &format!("cost,{key}\n"))
            .replace("00\n", &format!("00,0.3 {PERCENT}\n"));
        parse(book(&text, &[]))
    };
    assert_refused(shares("preventive_threshold"), &["%", "share of the other"]);
    assert_eq!(
        shares("rate spread (%)").unwrap().system().components()[0]
            .wear()
            .rate_spread(),
        0.3
    );
}

#[test]
fn a_workbook_past_a_limit_is_refused() {
    // The size that an archive declares is enough to refuse it.
    let mut declared = book(PARTS, &[]);
    let entry = declared
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    declared[entry + 24..entry + 28].copy_from_slice(&(300u32 << 20).to_le_bytes());
    assert_refused(parse(declared), &["limit of 256 MiB"]);

    let mut styled = parts(&[("One", &sheet(PARTS))]);
    styled[4].1 = styled[4].1.replace(
        "<cellXfs>",
        &format!(
            "<fonts><font><name val='{}'/></font></fonts><cellXfs>",
            "a".repeat(5000)
        ),
    );
    assert_refused(parse(zipped(&styled)), &["more styles"]);
}
