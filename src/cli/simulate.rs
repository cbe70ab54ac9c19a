//! `opportune simulate`.

use opportune::simulate::{Estimator, HorizonOptions, Options, simulate, simulate_fleet};
use opportune::summary::simulate::{horizon_report, report};
use opportune::{Result, System};

use super::Status;
use super::output;
use super::system_args::{PolicyArgs, one_of};
use super::today_args::TodayArgs;

/// Estimate the cost rate, or the cost up to a horizon, by exact simulation, independently of the solver
#[derive(clap::Args)]
#[command(
    mut_arg("today", |today| today.requires("horizon")),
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
    /// Simulate from today's state to this time, as a check on `forecast`
    #[arg(long, value_name = "T", allow_negative_numbers = true, conflicts_with_all = ["visits", "estimator", "cycles", "work_limit"])]
    horizon: Option<f64>,
    /// With --horizon: the runs [default: a million; fewer if they are long]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true, requires = "horizon")]
    runs: Option<u64>,
    /// With --horizon: continuous, for each unit of time
    #[arg(
        long,
        value_name = "R",
        allow_negative_numbers = true,
        requires = "horizon"
    )]
    discount_rate: Option<f64>,
    /// With --horizon: the share of the runs in which the spares are to last [default: 0.95]
    #[arg(
        long,
        value_name = "P",
        allow_negative_numbers = true,
        requires = "horizon"
    )]
    service_level: Option<f64>,
    #[command(flatten)]
    today: TodayArgs,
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

fn run_to_horizon(args: &Args, system: &System) -> Result<Status> {
    let today = args.today.read(&args.policy.system, system)?;
    let systems: Vec<_> = today.machines().iter().map(|own| own.system()).collect();
    let options = HorizonOptions::default()
        .horizon(args.horizon)
        .discount_rate(args.discount_rate.unwrap_or(0.0))
        .service_level(args.service_level)
        .runs(args.runs)
        .seed(args.seed);
    let result =
        output::with_progress(|progress| simulate_fleet(&systems, &options.progress(progress)))?;
    output::warn(&result.warnings[system.warnings().len()..]);
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&horizon_report(system, &result))?;
    }
    Ok(Status::Done)
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let system = args.policy.open()?;
    if args.horizon.is_some() {
        return run_to_horizon(args, &system);
    }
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
