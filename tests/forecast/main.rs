//! Forecasts against closed forms, the long-run solver and simulation.
//! `cargo test --release --test forecast -- --ignored --nocapture` runs the long trial.

mod command;
mod known;
mod random;

use opportune::System;
use opportune::input::{Source, SystemFile};

fn system(text: &str) -> System {
    let source = Source::new("test.toml", text);
    SystemFile::parse(&source).unwrap().system().clone()
}
