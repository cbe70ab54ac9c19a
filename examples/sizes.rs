//! Digits, time and memory against size, beside the time that `simulate` needs:
//! `cargo run --release --example sizes`. Memory is shown on Linux only.

#[allow(dead_code)]
#[path = "../validation/cases.rs"]
mod cases;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use opportune::{
    Component, Costs, Failures, Lifetime, Options, Result, Schedule, System, Wear, evaluate,
    evaluate_with, simulate,
};

/// The relative bound at which the two methods race, and the standard errors in a simulation's.
const RACE: f64 = 1e-3;
const DEVIATIONS: f64 = 5.0;
/// The visits times units of a simulation, and its fewest visits.
const UNIT_VISITS: u64 = 40_000_000;
const FEWEST_VISITS: u64 = 200_000;

#[derive(Clone, Copy)]
enum Case {
    /// A system in `validation/`.
    Reference(&'static str),
    /// Units of the paper's Table 1.
    Identical(u64),
    /// This many different entries, with rate × jit_threshold from 20 to 150, and the units of each.
    Steady(u32, u64),
    /// This many different parts with a Weibull life, and the interval of a calendar.
    Lifetimes(u32, Option<f64>),
}

const CASES: [Case; 25] = [
    Case::Reference("three-components"),
    Case::Reference("mixed-6"),
    Case::Reference("mixed-10"),
    Case::Reference("mixed-200"),
    Case::Reference("identical-10"),
    Case::Reference("identical-1000"),
    Case::Identical(10_000),
    Case::Reference("three-groups"),
    Case::Reference("fifteen-lasers"),
    Case::Reference("plant-4"),
    Case::Reference("plant-6"),
    Case::Reference("plant-8"),
    Case::Reference("plant-12"),
    Case::Reference("plant-20"),
    Case::Steady(100, 3),
    Case::Steady(1000, 1),
    Case::Reference("plant-8-of-other-lives"),
    Case::Reference("three-on-a-calendar"),
    Case::Reference("plant-6-restarting"),
    Case::Reference("plant-6-on-a-calendar"),
    Case::Reference("plant-12-half-inspected"),
    Case::Lifetimes(3, None),
    Case::Lifetimes(10, None),
    Case::Lifetimes(10, Some(180.0)),
    Case::Lifetimes(200, None),
];

impl Case {
    fn name(self) -> String {
        match self {
            Self::Reference(name) => format!("`{name}`"),
            Self::Identical(count) => format!("{count} identical"),
            Self::Steady(entries, _) => format!("{entries} steady entries"),
            Self::Lifetimes(entries, None) => format!("{entries} lifetimes"),
            Self::Lifetimes(entries, Some(_)) => format!("{entries} lifetimes on a calendar"),
        }
    }

    fn system(self) -> Result<System> {
        match self {
            Self::Reference(name) => {
                let (paper, real) = (cases::load(), cases::machines());
                let kinds = [paper.few, paper.many, real.plants, real.lives];
                let mut all = (kinds.iter().flatten())
                    .chain(&real.schedules)
                    .chain(&real.scheduled_plants);
                let case = all.find(|case| case.name == name);
                Ok(case.expect("a reference system").system())
            }
            Self::Identical(count) => {
                let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
                let units = unit.with_preventive_threshold(6.0)?.with_count(count)?;
                System::new(Failures::new(0.25, 15.0)?, vec![units])
            }
            Self::Steady(entries, count) => {
                let entry = |index| illustrative(index)?.with_count(count);
                let entries = (1..=entries).map(entry).collect::<Result<_>>()?;
                System::new(Failures::new(0.003, 6000.0)?, entries)
            }
            Self::Lifetimes(entries, interval) => {
                let entries = (1..=entries).map(with_lifetime).collect::<Result<_>>()?;
                let schedule = interval.map(|interval| Schedule::new(interval, 2000.0));
                let system = System::new(Failures::new(0.003, 6000.0)?, entries)?;
                Ok(system.with_schedule(schedule.transpose()?))
            }
        }
    }
}

/// Multiples of irrational numbers spread an entry's figures evenly over their ranges.
fn spread(index: u32) -> impl Fn(f64, f64, f64) -> f64 {
    move |least, most, prime| least * (most / least).powf((f64::from(index) * prime.sqrt()).fract())
}

fn with_lifetime(index: u32) -> Result<Component> {
    let between = spread(index);
    let (life, preventive) = (between(300.0, 2500.0, 3.0), between(300.0, 3000.0, 5.0));
    let law = Lifetime::weibull(between(1.3, 4.5, 2.0), life)?;
    Component::from_lifetime(law, Costs::new(preventive + 5000.0, preventive)?)
        .with_preventive_threshold(life * between(0.35, 0.6, 7.0))
}

fn illustrative(index: u32) -> Result<Component> {
    let between = spread(index);
    let (steadiness, life) = (between(20.0, 150.0, 2.0), between(200.0, 1500.0, 3.0));
    let preventive = between(300.0, 3000.0, 5.0);
    let costs = Costs::new(preventive + 5000.0, preventive)?;
    Component::new(Wear::new(steadiness / life, steadiness)?, 1.0, costs)?
        .with_preventive_threshold(between(0.7, 0.88, 7.0))
}

fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM"))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? / 1000)
}

fn timed<T>(job: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((job()?, start.elapsed().as_secs_f64()))
}

/// To two digits.
fn duration(seconds: f64) -> String {
    let decimals = (1.0 - seconds.log10().floor()).clamp(0.0, 3.0) as usize;
    format!("{seconds:.decimals$} s")
}

fn print_row(case: Case) -> Result<()> {
    let system = case.system()?;
    let units: u64 = system.components().iter().map(Component::count).sum();
    let (usual, usual_time) = timed(|| evaluate_with(&system, &Options::default()))?;
    let memory = peak_megabytes().map_or("–".into(), |peak| format!("{peak} MB"));
    let bound = usual.error_estimate.map_or("none".into(), |bound| {
        let mark = if usual.statistical_bound { "*" } else { "" };
        format!("{:.1e}{mark}", bound / usual.cost_rate)
    });
    let (raced, time) = timed(|| evaluate(&system, RACE))?;
    let visits = simulate::Options::default().visits((UNIT_VISITS / units).max(FEWEST_VISITS));
    let (run, run_time) = timed(|| simulate::simulate(&system, &visits))?;
    let simulation = run_time * (DEVIATIONS * run.standard_error / (RACE * run.cost_rate)).powi(2);
    println!(
        "| {} | {units} | {bound} | {} | {memory} | {}{} | {} | {:.3} |",
        case.name(),
        duration(usual_time),
        duration(time),
        if raced.converged { "" } else { ", missed" },
        duration(simulation),
        time / simulation,
    );
    Ok(())
}

fn main() -> std::result::Result<(), Box<dyn Error>> {
    if let Some(index) = std::env::args().nth(1) {
        let case = CASES.get(index.parse::<usize>()?).ok_or("no such case")?;
        return Ok(print_row(*case)?);
    }
    println!(
        "| System | Units | Bound with no `--tol` | Its time | Memory | Time to {RACE:e} | `simulate` to {RACE:e} | Ratio |"
    );
    println!("{}|", "|---".repeat(8));
    // A process for each, so that each has its own peak of memory.
    for index in 0..CASES.len() {
        let mut own = Command::new(std::env::current_exe()?);
        own.arg(index.to_string()).status()?;
    }
    Ok(())
}
