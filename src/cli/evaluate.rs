//! `opportune evaluate`: the cost rate of a policy.

use opportune::summary::evaluate::report;
use opportune::{Options, Result, evaluate_with};

use super::Status;
use super::output;
use super::simulate::count;
use super::system_args::PolicyArgs;

/// The long-run cost rate of a policy, with a bound on its error
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune evaluate - --thresholds 4.5,4,4.8"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// Relative tolerance [default: aim for 1e-9, and settle for what the work budget allows]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Add the derivative of the cost rate in each preventive threshold, and in the interval
    #[arg(long)]
    gradient: bool,
    /// Plan for at most about this many operations; two cores do about 5e10 in a second
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let system = args.policy.open()?;
    let options = Options::default()
        .tolerance(args.tol)
        .work_limit(args.work_limit)
        .gradient(args.gradient);
    let result =
        output::with_progress(|progress| evaluate_with(&system, &options.progress(progress)))?;
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&system, &result))?;
    }
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}
