//! A seeded mutation fuzzer for the readers. Every case follows from its seed alone.
//!
//! Each test tries a few hundred seeds. With `OPPORTUNE_FUZZ_SECONDS` set, it goes on for that long.

use std::panic::catch_unwind;
use std::time::{Duration, Instant};

use opportune::TimeUnit;
use opportune::input::{
    Decimal, FileFormat, Layout, ReadOptions, Readings, Source, SystemFile, read_replications,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::book::{DATE, DURATION, EURO, PERCENT, parts, sheet, zipped};
use super::parts::with_column;
use super::readings::filled;
use crate::{PARTS, TOML};

const SEEDS: u64 = 300;

/// Pieces that mean something to a reader, with `¦` between them.
const NUMBERS: &str = "0¦1¦-¦+¦−¦.¦,¦e¦E9¦e-320¦e308¦000¦999999999999999999999¦ ¦\u{a0}¦'¦’¦$¦€¦k¦ mm¦µm¦%¦ h¦/¦1/¦,-¦NaN¦inf¦٣¦½¦:¦ per ¦^-1¦x¦(¦)¦PT¦ days ";
const DATES: &str = "0¦1¦12¦13¦31¦2026¦0000¦9999¦99¦/¦-¦.¦ ¦:¦T¦Z¦+01:00¦-99¦ PM¦Feb¦März¦年¦月¦日¦th¦Mon ¦ de ¦24:00¦:60¦.999999999999¦é¦20260229";
const TEXT: &str = ",¦;¦\t¦|¦ ¦   ¦\n¦\r¦\"¦\"\"¦sep=¦#¦```¦---¦\u{feff}¦\0¦é¦İ¦(¦)¦[¦ (mm)¦ (k€)¦ per ¦/¦%¦Total¦n/a¦〃¦unit¦date¦hours¦wear¦type¦Qty¦power¦0¦1¦-1¦1e30¦0,5¦1:30¦2026-01-01¦=";
const XML: &str = "<row>¦</row>¦<c>¦</c>¦<f/>¦<v/>¦ r='A1'¦ r='XFD1048576'¦ r='4294967295'¦ r='ZZZZZZZZ9'¦ r='0'¦ t='s'¦ t='e'¦ t='d'¦ t='str'¦ s='1'¦ s='2'¦ s='99'¦ hidden='1'¦<mergeCell ref='A1:XFD1048576'/>¦<mergeCell ref='C9:A2'/>¦<dimension ref='B9:A0'/>¦9999999999¦1e308¦-¦NaN¦&amp;¦&#0;¦<![CDATA[¦_x000D_¦[¦%¦\"¦/¦..";

fn mutate(random: &mut Random, text: &str, pieces: &str) -> Vec<u8> {
    let pieces: Vec<&str> = pieces.split('¦').collect();
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..1 << random.random_range(0..4) {
        let start = random.random_range(0..=bytes.len());
        let reach = 1 << random.random_range(0..7);
        let end = bytes.len().min(start + random.random_range(0..reach));
        let (at, piece) = (
            random.random_range(0..=bytes.len()),
            pieces.choose(random).unwrap().bytes(),
        );
        match random.random_range(0..10) {
            0..4 => drop(bytes.splice(start..start, piece)),
            4..6 => drop(bytes.splice(start..end, piece)),
            6 => drop(bytes.drain(start..end)),
            7 => drop(bytes.splice(at..at, bytes[start..end].to_vec())),
            8 => drop(bytes.splice(start..start, [random.random()])),
            _ => {
                let (old, new) = (
                    pieces.choose(random).unwrap(),
                    pieces.choose(random).unwrap(),
                );
                bytes = String::from_utf8_lossy(&bytes).replace(old, new).into();
            }
        }
    }
    bytes
}

/// Gives an input to every reader, and counts those that take it.
fn feed(random: &mut Random, bytes: Vec<u8>) -> usize {
    let source = Source::new("input", bytes);
    let mut options = ReadOptions::default();
    options.time_unit = random.random_bool(0.7).then_some(TimeUnit::Days);
    if random.random_bool(0.3) {
        let mut header = || {
            random
                .random_bool(0.3)
                .then(|| (*["A", "B", "C", "wear", "A,B", ""].choose(random).unwrap()).to_owned())
        };
        (
            options.by,
            options.unit_column,
            options.time_column,
            options.level_column,
        ) = (header(), header(), header(), header());
        options.layout = *[
            None,
            Some(Layout::Long),
            Some(Layout::Rows),
            Some(Layout::Columns),
        ]
        .choose(random)
        .unwrap();
        options.table.decimal = *[None, Some(Decimal::Point), Some(Decimal::Comma)]
            .choose(random)
            .unwrap();
        options.table.year_first = random.random();
    }
    let readings = Readings::parse(&source, &options).inspect(|readings| {
        let mut all = readings.units().iter().flat_map(|unit| unit.readings());
        assert!(all.all(|one| one.time.is_finite() && one.level.is_finite()));
    });
    let file = SystemFile::parse_with(&source, &options.table).inspect(|file| {
        let thresholds: Vec<f64> = file
            .system()
            .components()
            .iter()
            .map(|part| part.search_range().1)
            .collect();
        let rewritten = SystemFile::parse(&Source::new(
            "again.toml",
            file.rewritten(&thresholds).unwrap(),
        ));
        assert_eq!(
            rewritten.unwrap().system().thresholds().unwrap(),
            thresholds
        );
        for format in [FileFormat::Csv, FileFormat::Xlsx] {
            drop(file.written_as(format, &thresholds));
        }
    });
    let runs = read_replications(&source, &options.table)
        .inspect(|runs| assert!(runs.iter().all(|run| run.is_finite())));
    usize::from(readings.is_ok()) + usize::from(file.is_ok()) + usize::from(runs.is_ok())
}

fn fuzz(input: fn(&mut Random) -> Vec<u8>) {
    let seconds = std::env::var("OPPORTUNE_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let (start, mut seed, mut taken) = (Instant::now(), 0, 0);
    let (mut slowest, mut failed) = ((Duration::ZERO, 0), Vec::new());
    while failed.len() < 20 && (seed < SEEDS || start.elapsed().as_secs() < seconds) {
        let (mut random, begun) = (Random::seed_from_u64(seed), Instant::now());
        let bytes = input(&mut random);
        match catch_unwind(|| feed(&mut random.clone(), bytes.clone())) {
            Ok(count) => taken += count,
            Err(_) => failed.push(format!(
                "seed {seed}: {}",
                bytes
                    .escape_ascii()
                    .to_string()
                    .chars()
                    .take(600)
                    .collect::<String>()
            )),
        }
        (slowest, seed) = (slowest.max((begun.elapsed(), seed)), seed + 1);
    }
    println!("{seed} inputs, {taken} read; the slowest, with its seed: {slowest:?}");
    assert!(failed.is_empty(), "{}", failed.join("\n"));
    assert!(taken > 0, "no input got past the first checks");
}

fn sample(random: &mut Random) -> String {
    match random.random_range(0..12) {
        0 => PARTS.into(),
        1 => {
            with_column(
                "PM threshold (mm),monitored,uncertainty",
                ["1,no,age=3", "0.1,ja,"],
            ) + "Total,3\n"
        }
        2 => PARTS.replace("cost\n", "cost\n,pcs,1/d,1/mm,mm,k€,€\n"),
        3 => format!(
            "time_unit = 'd'\n[schedule]\ninterval = 9\ncost = 1\n{TOML}uncertainty = {{ age = 3 }}\n"
        ),
        4 => filled("Title\nUnit,No,Days,Wear (mm),Type", "{u},{n},{t},{x},{u}x"),
        5 => filled("Unit;Date;Time;Wear;Unit", "{u};0{n}.13.26;1{n}:00;{x};mm"),
        6 => filled("Pump   Days   Wear", "{u}      {t}     {x}"),
        7 => filled("", "{u},{t},{x}"),
        8 => "day,A,B,Mean\nd,mm,mm,mm\n0,0,0,0\n5,1,,1\n9,2,4,3\n".into(),
        9 => "type,unit,0,5,9\nseal,A,0,1,2\n,B,0,NA,3\nliner,A,0,3,5\n".into(),
        10 => filled("Part,Side,Hours,Wear", "{u},l,{t},{x}\n,r,{t},{y}"),
        _ => "cost_rate\n3.5\n4.25\n".into(),
    }
}

/// A table with mutations of these cells in the place of `{}`.
fn with_cells(random: &mut Random, frames: &[&str], cells: &[&str], pieces: &str) -> Vec<u8> {
    let (frame, cell) = (
        frames.choose(random).unwrap(),
        cells.choose(random).unwrap(),
    );
    let mut rest = frame.split("{}");
    let mut bytes = rest.next().unwrap().as_bytes().to_vec();
    for text in rest {
        bytes.extend(if random.random() {
            mutate(random, cell, pieces)
        } else {
            cell.as_bytes().into()
        });
        bytes.extend(text.bytes());
    }
    bytes
}

#[test]
fn text_tables() {
    fuzz(|random| {
        let text = sample(random);
        mutate(random, &text, TEXT)
    });
}

#[test]
fn dates() {
    let input = |random: &mut Random| {
        let cells = [
            "2026-01-31",
            "31/01/26",
            "1/2/2026 2:30 PM",
            "2026-01-31T14:30:00.5+01:00",
            "3 Feb 2026",
            "20260131",
            "46000",
            "2 days 03:30:00",
            "P2DT3H",
        ];
        with_cells(
            random,
            &[
                "date\twear\n{}\t0\n{}\t1\n",
                "time\twear\n{}\t0\n{}\t1\n",
                "unit\t{}\t{}\nA\t0\t1\n",
            ],
            &cells,
            DATES,
        )
    };
    fuzz(input);
}

#[test]
fn numbers() {
    let input = |random: &mut Random| {
        let list =
            "count\tshape\trate\tjit_threshold\tjit_cost\tpreventive_cost\n1\t1\t1\t{}\t{}\t1\n";
        let cells = [
            "1",
            "1,234.5",
            "1.234,5",
            "1 234",
            "2.5e-3",
            "$6,000.00",
            "3.5 mm",
            "6 k€",
            "25%",
            "51:30",
        ];
        with_cells(
            random,
            &[
                "time\twear\n0\t{}\n{}\t{}\n",
                "time;wear\n0;{}\n1;{}\n",
                "{}\n{}\n",
                list,
            ],
            &cells,
            NUMBERS,
        )
    };
    fuzz(input);
}

#[test]
fn workbooks() {
    fuzz(|random| {
        let styled = format!(
            "unit,time,wear\nA,46000 {DATE},0 {PERCENT}\n,46001 {DATE},=1\n,2 {DURATION},3 {EURO}\n"
        );
        let text = if random.random_bool(0.3) {
            styled
        } else {
            sample(random).replace(';', ",")
        };
        let rows = sheet(&text) + "|<mergeCells><mergeCell ref='A2:A3'/></mergeCells>";
        let mut parts: Vec<(String, Vec<u8>)> = parts(&[("One", &rows)])
            .into_iter()
            .map(|(name, xml)| (name, xml.into()))
            .collect();
        let at = if random.random() {
            0
        } else {
            random.random_range(0..parts.len())
        };
        parts[at].1 = mutate(random, &String::from_utf8_lossy(&parts[at].1), XML);
        let mut bytes = zipped(&parts);
        if random.random_bool(0.1) {
            let at = random.random_range(4..bytes.len());
            bytes[at] = random.random();
        }
        bytes
    });
}
