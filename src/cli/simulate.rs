//! `opportune simulate`.

use opportune::Result;
use opportune::simulate::{Estimator, Options, simulate};
use opportune::summary::simulate::report;

use super::Status;
use super::output;
use super::system_args::{PolicyArgs, one_of};

/// Estimate the cost rate by exact simulation, independently of the solver
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune simulate data/identical-2.toml --visits 1e7 --seed 1"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The visits that count [default: a million; fewer for a very large fleet]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    visits: Option<u64>,
    /// Fixes every digit, at any number of threads
    #[arg(
        long,
        value_name = "S",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    seed: u64,
    /// Average over visits, or over whole cycles between visits that replace every unit
    #[arg(long, value_name = "NAME", default_value = "semi-regenerative", value_parser = one_of(&[("semi-regenerative", Estimator::SemiRegenerative), ("renewal", Estimator::Renewal)]))]
    estimator: Estimator,
    /// Renewal only: this many whole cycles, in place of --visits
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    cycles: Option<u64>,
    /// About the most visits plus replacements [default: none; 1e8 for renewal cycles]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

/// Parses a whole number, which may be written as 1e7 or 10_000_000.
pub(super) fn count(text: &str) -> std::result::Result<u64, &'static str> {
    match text.replace('_', "").parse::<f64>() {
        Ok(number) if (0.0..=1e18).contains(&number) && number.fract() == 0.0 => Ok(number as u64),
        _ => Err("give a positive whole number, such as 5000 or 1e7"),
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let system = args.policy.open()?;
    let options = Options::default()
        .visits(args.visits)
        .seed(args.seed)
        .estimator(args.estimator)
        .cycles(args.cycles)
        .work_limit(args.work_limit);
    let result = output::with_progress(|progress| simulate(&system, &options.progress(progress)))?;
    // The system's own warnings were shown when it was read.
    output::warn(&result.warnings[system.warnings().len()..]);
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&system, &result))?;
    }
    Ok(if result.converged {
        Status::Done
    } else {
        Status::NotConverged
    })
}
