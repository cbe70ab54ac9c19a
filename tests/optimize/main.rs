//! `optimize` and `sweep`, as a library and as commands.

mod advice;
mod ages;
mod command;
mod known;
mod random;
mod sweep;

use std::path::PathBuf;

use opportune::input::SystemFile;
use opportune::{System, evaluate};

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "data", &format!("{name}.toml")]
        .iter()
        .collect()
}

fn example(name: &str) -> System {
    SystemFile::open(path(name)).unwrap().system().clone()
}

fn cost(system: &System, thresholds: &[f64], tolerance: f64) -> f64 {
    let policy = system.with_thresholds(thresholds).unwrap();
    evaluate(&policy, tolerance).unwrap().cost_rate
}

/// The system with another search range for one entry.
fn narrowed(system: &System, entry: usize, min: f64, max: f64) -> System {
    let mut entries = system.components().to_vec();
    entries[entry] = entries[entry].clone().with_search_range(min, max).unwrap();
    System::new(system.failures(), entries).unwrap()
}
