//! The command line: it parses, calls the library and shows the results.

// Outside the crate, options that are `non_exhaustive` can only be set field by field.
#![allow(clippy::field_reassign_with_default)]

mod chain;
mod completions;
mod evaluate;
mod example;
mod fit;
mod fit_life;
mod flags;
mod forecast;
mod optimize;
mod output;
mod readings_args;
mod report;
mod simulate;
mod stationary;
mod sweep;
mod system_args;
mod template;
mod today_args;
mod verify;

use std::ffi::OsString;

use clap::{Parser, Subcommand};
use opportune::Error;

/// How a command ended; the value is the exit code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Done = 0,
    Inconsistent = 1,
    BadInput = 2,
    NotConverged = 3,
}

/// The long-run cost and the best thresholds of opportunistic condition-based maintenance.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit codes: 0 done, 1 inconsistent (verify), 2 bad input, 3 accuracy not reached."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Evaluate(evaluate::Args),
    Optimize(optimize::Args),
    Report(report::Args),
    Forecast(forecast::Args),
    Sweep(sweep::Args),
    Simulate(simulate::Args),
    Verify(verify::Args),
    Stationary(stationary::Args),
    Chain(chain::Args),
    Fit(fit::Args),
    FitLife(fit_life::Args),
    Template(template::Args),
    Example(example::Args),
    Completions(completions::Args),
}

/// Runs the command and gives its exit code. The first argument is the program's own name.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let cli = match Cli::try_parse_from(args) {
        Ok(cli) => cli,
        Err(usage) => {
            // With the stream closed there is nowhere left to complain.
            let _ = usage.print();
            return usage.exit_code() as u8;
        }
    };
    let outcome = match cli.command {
        Command::Evaluate(args) => evaluate::run(&args),
        Command::Optimize(args) => optimize::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Forecast(args) => forecast::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Stationary(args) => stationary::run(&args),
        Command::Chain(args) => chain::run(&args),
        Command::Fit(args) => fit::run(&args),
        Command::FitLife(args) => fit_life::run(&args),
        Command::Template(args) => template::run(&args),
        Command::Example(args) => example::run(&args),
        Command::Completions(args) => completions::run(&args),
    };
    let status = outcome.unwrap_or_else(|error| {
        output::complain(&error);
        match error {
            Error::Unsolved { .. } => Status::NotConverged,
            _ => Status::BadInput,
        }
    });
    status as u8
}
