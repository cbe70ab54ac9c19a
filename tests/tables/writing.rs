//! Files that are given back with new thresholds or with fitted wear.

use approx::assert_relative_eq;
use assert_cmd::cargo::cargo_bin_cmd;
use opportune::input::{
    FileFormat, Source, SystemFile, TableOptions, WearEstimate, Written, jit_thresholds,
    with_estimates,
};
use opportune::{Result, TimeUnit, Uncertainty, Wear};

use super::book::{book, sheet, workbook};
use super::parts::with_column;
use crate::{PARTS, TOML, assert_refused, parse, system};

const THRESHOLDS: [f64; 2] = [1.125, 0.2];

/// The list with new thresholds, once it is clear that it reads back as the same system.
#[track_caller]
fn written(bytes: impl Into<Vec<u8>>, format: FileFormat) -> Vec<u8> {
    let file = parse(bytes).unwrap();
    let bytes = file.written_as(format, &THRESHOLDS).unwrap().bytes;
    assert_eq!(
        system(bytes.clone()),
        file.system().with_thresholds(&THRESHOLDS).unwrap()
    );
    bytes
}

#[test]
fn a_parts_list_comes_back_in_its_own_manner() {
    let own = "sep=;\r\nPumpe 3\r\n\r\nTeil;Anzahl;shape;rate;jit_threshold;jit_cost;preventive_cost;Notiz\r\n\
               Dichtung ä;2;0,04;10;2,5;4.200 €;900 €;\"a;b\"\r\n=1+1;1;0,025;45;0,4;6.500 €;1.800 €;@x\r\nSumme;3;;;;;;\r\n";
    let expected = own
        .replace("Notiz", "Notiz;preventive_threshold")
        .replace("b\"", "b\";1,1250")
        .replace("@x", "@x;0,2")
        .replace("3;;", "3;;;");
    assert_eq!(written(own, FileFormat::Csv), expected.as_bytes());
    let legacy = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    assert_eq!(written(legacy(own), FileFormat::Csv), legacy(&expected));
    let with_units = with_column("PM threshold", ["2 mm", "0.2 mm"]);
    assert_eq!(
        written(with_units.as_str(), FileFormat::Csv),
        with_units.replace(",2 mm", ",1.1250 mm").as_bytes()
    );
    assert!(written(PARTS, FileFormat::Tsv).starts_with(b"name\tcount"));
    assert!(
        written(book(PARTS, &[]), FileFormat::Csv).starts_with("\u{feff}name,count".as_bytes())
    );
    assert_refused(
        parse(TOML).unwrap().check_writable_as(FileFormat::Csv),
        &["ends in .toml"],
    );
    assert_refused(
        parse(PARTS).unwrap().check_writable_as(FileFormat::Xlsx),
        &["no workbook"],
    );
}

#[test]
fn a_workbook_keeps_all_but_the_changed_cells() {
    let own = workbook(&[
        ("Notes", &sheet("Read me")),
        (
            "Parts",
            &sheet(&with_column("preventive_threshold,note", ["2,a", ",=5"])),
        ),
    ]);
    let mut new =
        zip::ZipArchive::new(std::io::Cursor::new(written(own, FileFormat::Xlsx))).unwrap();
    let mut part = |name| std::io::read_to_string(new.by_name(name).unwrap()).unwrap();
    assert!(
        part("xl/sheetNotes.xml").contains("Read me")
            && part("xl/sheetParts.xml").contains("<f>Z9</f>")
    );
    written(book(PARTS, &[]), FileFormat::Xlsx);
    let formula = book(&with_column("preventive_threshold", ["=2", "0.1"]), &[]);
    assert_refused(
        parse(formula).unwrap().check_writable_as(FileFormat::Xlsx),
        &["row 2, column H", "formula"],
    );
}

#[test]
fn optimize_writes_a_list_and_names_the_flags_that_it_needs() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("best.csv");
    let flags = ["--failure-rate", "0.002", "--failure-cost", "5000"];
    let mut command = cargo_bin_cmd!("opportune");
    command
        .args(["optimize", "-", "--grid", "3,3", "--tol", "1e-3", "--write"])
        .arg(&path)
        .args(flags);
    let run = command
        .write_stdin(with_column("maker", ["Acme", "Zenith"]))
        .assert()
        .success();
    assert!(String::from_utf8_lossy(&run.get_output().stderr).contains(&flags.join(" ")));
    let text = std::fs::read_to_string(path).unwrap();
    assert!(text.contains("Zenith") && parse(text).unwrap().policy().is_ok());
}

fn estimate(name: &str) -> WearEstimate {
    let mut estimate = WearEstimate::new(Wear::new(0.5, 8.0).unwrap().with_power(2.0).unwrap());
    estimate.name = Some(name.into());
    estimate.uncertainty =
        Uncertainty::new(30.0, [[0.1, 0.2]; 4], [0.3, 0.0, 0.0, 0.0, 0.0, -0.2]).ok();
    (estimate.wear_unit, estimate.time_unit) = (Some("mm".into()), Some(TimeUnit::Days.into()));
    estimate
}

/// What a file of this name and these contents is to hold with the estimates.
fn fitted(name: &str, contents: impl AsRef<[u8]>, estimates: &[WearEstimate]) -> Result<Written> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    if !contents.as_ref().is_empty() {
        std::fs::write(&path, contents).unwrap();
    }
    with_estimates(path, estimates, &TableOptions::default())
}

#[test]
fn a_code_page_takes_no_letter_that_it_lacks() {
    let list = b"name,jit_threshold\n\xc2\xe0\xeb,2\n";
    let outcome = fitted("parts.csv", list, &[estimate("Вал")]);
    assert_refused(outcome, &["`Вал`", "save it as UTF-8"]);
    let written = fitted("parts.csv", list, &[estimate("é")]).unwrap();
    assert!(written.bytes.windows(3).any(|own| own == b"\n\xe9,"));
}

#[test]
fn estimates_fill_a_file_that_lacks_them() {
    let list = "Part,Qty,jit_threshold,jit_cost,preventive_cost,maker\nSeal,2,2.5,4200,900,Acme\n";
    let toml = "# kept\n[[component]]\nname = 'Seal'\ncount = 2\njit_threshold = 2.5\njit_cost = 4200\npreventive_cost = 900\n";
    let new = estimate("seal");
    for (name, contents) in [
        ("a.csv", list.into()),
        ("a.csv", list.replace(',', ";").replace('.', ",").into()),
        ("a.xlsx", book(list, &[])),
        ("a.toml", toml.into()),
    ] {
        let once = fitted(name, contents, std::slice::from_ref(&new)).unwrap();
        assert_eq!(once.warnings, [""; 0]);
        let read = system(once.bytes.clone());
        let [seal] = read.components() else {
            panic!("{read:?}")
        };
        assert_eq!(
            (
                seal.wear(),
                seal.uncertainty(),
                seal.count(),
                seal.wear_unit()
            ),
            (new.wear, new.uncertainty, 2, Some("mm"))
        );
        assert_eq!(read.time_unit(), new.time_unit.as_ref());

        // A plainer fit leaves nothing of the first one behind.
        let plain = WearEstimate::new(Wear::new(0.25, 4.0).unwrap());
        let twice = system(
            fitted(name, &once.bytes, std::slice::from_ref(&plain))
                .unwrap()
                .bytes,
        );
        assert_eq!(
            (
                twice.components()[0].wear(),
                twice.components()[0].uncertainty()
            ),
            (plain.wear, None)
        );

        let more = fitted(name, &once.bytes, &[estimate("seals")]).unwrap();
        assert!(
            more.warnings[0].ends_with("did you mean `Seal`?")
                && more.warnings[1].contains("`seals` (jit_threshold, jit_cost")
        );
        assert_refused(parse(more.bytes.clone()), &["`jit_cost` is missing"]);
        assert_refused(
            fitted(name, &more.bytes, &[plain]),
            &["2 entries", "no name"],
        );
    }
}

#[test]
fn estimates_start_a_new_file_and_spare_any_other() {
    let mut new = estimate("=seal");
    new.jit_threshold = Some(2.5);
    let text = |name| {
        String::from_utf8(fitted(name, "", std::slice::from_ref(&new)).unwrap().bytes).unwrap()
    };
    let from_toml = system(text("new.toml") + "jit_cost = 2\npreventive_cost = 1\n");
    assert_eq!(
        from_toml,
        system(text("new.csv").replace("2.5,,,", "2.5,,2,1"))
    );
    assert!(text("new.csv").contains("\n'=seal,"));
    assert_refused(
        fitted("new.xlsx", "", &[estimate("a")]),
        &["existing workbook"],
    );
    assert_refused(
        fitted("readings.csv", "part,day,wear\na,0,0\n", &[estimate("a")]),
        &["neither a parts list"],
    );
    assert_refused(
        fitted("Cargo.toml", "[package]\n", &[estimate("a")]),
        &["`package`"],
    );
}

#[test]
fn estimates_find_the_list_among_other_sheets() {
    let two = workbook(&[("Log", &sheet("day,wear\n0,0")), ("Parts", &sheet(PARTS))]);
    let bytes = fitted("a.xlsx", two, &[estimate("bearing")]).unwrap().bytes;
    let mut options = TableOptions::default();
    options.sheet = Some("Parts".into());
    let file = SystemFile::parse_with(&Source::new("a.xlsx", bytes), &options).unwrap();
    assert_eq!(file.system().components()[1].wear(), estimate("").wear);
}

#[test]
fn estimates_are_converted_to_the_units_of_the_file() {
    let list =
        "name,shape (1/h),scale,jit_threshold (µm),jit_cost,preventive_cost\nseal,1,1,2500,2,1\n";
    let read = system(fitted("a.csv", list, &[estimate("seal")]).unwrap().bytes);
    let seal = &read.components()[0];
    assert_relative_eq!(
        seal.wear().shape() * 24f64.powi(2),
        0.5,
        max_relative = 1e-14
    );
    assert_relative_eq!(seal.wear().rate(), 8e-3, max_relative = 1e-14);
    assert_eq!(seal.uncertainty().unwrap().age(), 720.0);
    assert_refused(
        fitted(
            "a.csv",
            list.replace("1/h", "per cycle"),
            &[estimate("seal")],
        ),
        &["`cycle`", "`days`"],
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, list).unwrap();
    let limits = jit_thresholds(
        &file,
        &[Some("Seal"), Some("liner")],
        Some("mm"),
        &TableOptions::default(),
    )
    .unwrap();
    assert_relative_eq!(limits[0].unwrap(), 2.5, max_relative = 1e-14);
    assert_eq!(limits[1], None);
}
