//! Digits, time and memory against size, with no tolerance given:
//! `cargo run --release --example sizes`. Memory is shown on Linux only.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use opportune::input::SystemFile;
use opportune::{Component, Costs, Failures, Options, Result, System, Wear, evaluate_with};

#[derive(Clone, Copy)]
enum Case {
    /// Units of the paper's Table 1.
    Identical(u64),
    /// This many different units, with rate × jit_threshold from 5 to 14 times the second number.
    Different(u32, f64),
    /// A file in `data/`.
    Shipped(&'static str),
}

const CASES: [Case; 15] = [
    Case::Identical(10),
    Case::Identical(1_000),
    Case::Identical(10_000),
    Case::Identical(100_000),
    Case::Shipped("three-groups"),
    Case::Shipped("fifteen-lasers"),
    Case::Different(4, 1.0),
    Case::Different(6, 1.0),
    Case::Different(10, 1.0),
    Case::Different(20, 1.0),
    Case::Different(200, 1.0),
    Case::Different(2_000, 1.0),
    Case::Different(4, 20.0),
    Case::Different(6, 20.0),
    Case::Different(20, 20.0),
];

impl Case {
    fn name(self) -> String {
        match self {
            Self::Identical(count) => format!("{count} identical"),
            Self::Different(count, 1.0) => format!("{count} different"),
            Self::Different(count, _) => format!("{count} different, steady"),
            Self::Shipped(name) => format!("`{name}`"),
        }
    }

    fn system(self) -> Result<System> {
        let components = match self {
            Self::Identical(count) => {
                let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
                vec![unit.with_preventive_threshold(6.0)?.with_count(count)?]
            }
            Self::Different(count, steadiness) => (0..count)
                .map(|index| illustrative(index, count, steadiness))
                .collect::<Result<_>>()?,
            Self::Shipped(name) => {
                let path = format!("{}/data/{name}.toml", env!("CARGO_MANIFEST_DIR"));
                return Ok(SystemFile::open(path)?.system().clone());
            }
        };
        System::new(Failures::new(0.25, 15.0)?, components)
    }
}

fn illustrative(index: u32, count: u32, steadiness: f64) -> Result<Component> {
    let cycle = |period: u32| f64::from(index % period);
    let shape = 0.6 + 1.4 * f64::from(index) / f64::from(count);
    let wear = Wear::new(shape * steadiness, (0.8 + 0.1 * cycle(7)) * steadiness)?;
    let limit = 6.0 + cycle(5);
    Component::new(wear, limit, Costs::new(8.0 + cycle(6), 2.0 + cycle(4))?)?
        .with_preventive_threshold(limit * (0.7 + 0.05 * cycle(4)))
}

fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM"))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? / 1000)
}

fn print_row(case: Case) -> Result<()> {
    let (system, start) = (case.system()?, Instant::now());
    let result = evaluate_with(&system, &Options::default())?;
    let bound = result.error_estimate.map(|bound| bound / result.cost_rate);
    println!(
        "| {} | {:?} | {} | {:.2} s | {} |",
        case.name(),
        result.work.representation,
        bound.map_or("none".into(), |bound| format!("{bound:.0e}")),
        start.elapsed().as_secs_f64(),
        peak_megabytes().map_or("–".into(), |peak| format!("{peak} MB")),
    );
    Ok(())
}

fn main() -> std::result::Result<(), Box<dyn Error>> {
    if let Some(index) = std::env::args().nth(1) {
        let case = CASES.get(index.parse::<usize>()?).ok_or("no such case")?;
        return Ok(print_row(*case)?);
    }
    println!("| Units | Solver | Relative bound | Time | Memory |\n|---|---|---|---|---|");
    // A process for each, so that each has its own peak of memory.
    for index in 0..CASES.len() {
        let mut own = Command::new(std::env::current_exe()?);
        own.arg(index.to_string()).status()?;
    }
    Ok(())
}
