//! The command line: it parses, calls the library and shows the results.

mod chain;
mod completions;
mod evaluate;
mod example;
mod fit;
mod optimize;
mod output;
mod outputs;
mod simulate;
mod stationary;
mod sweep;
mod system_args;
mod verify;

use std::process::ExitCode;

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
    Sweep(sweep::Args),
    Simulate(simulate::Args),
    Verify(verify::Args),
    Stationary(stationary::Args),
    Chain(chain::Args),
    Fit(fit::Args),
    Example(example::Args),
    Completions(completions::Args),
}

pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Evaluate(args) => evaluate::run(&args),
        Command::Optimize(args) => optimize::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Stationary(args) => stationary::run(&args),
        Command::Chain(args) => chain::run(&args),
        Command::Fit(args) => fit::run(&args),
        Command::Example(args) => example::run(&args),
        Command::Completions(args) => completions::run(&args),
    };
    let status = outcome.unwrap_or_else(|error| {
        output::remark("error", &error.to_string());
        match error {
            Error::Unsolved { .. } => Status::NotConverged,
            _ => Status::BadInput,
        }
    });
    ExitCode::from(status as u8)
}
