//! `opportune stationary`: the law of the levels just after a visit.

use std::path::PathBuf;

use opportune::Result;
use opportune::render::outputs;
use opportune::stationary::{Options, long_run, one_step};
use opportune::summary::stationary::report;

use super::Status;
use super::output;
use super::simulate::count;
use super::system_args::{PolicyArgs, level};

/// The law of the wear levels just after a visit: in the long run, or one visit after given levels
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune stationary - --svg levels.svg\n  opportune example three-components | opportune stationary - --from 3.5,0,1"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// Show one step from these levels, one for each entry or for each unit
    #[arg(
        long,
        value_name = "X1,X2,…", value_parser = level,
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    from: Option<Vec<f64>>,
    /// The rows, counted from 1, whose joint law goes into the JSON, CSV and SVG [default: the first two]
    #[arg(long, value_name = "I,J", value_parser = pair, allow_hyphen_values = true)]
    pair: Option<(usize, usize)>,
    /// Absolute tolerance of the chances [default: aim for 1e-7, or 1e-4 in the long run of more than 3 units]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// About the most operations of each solve, as for evaluate
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Write every figure to this CSV file
    #[arg(long, value_name = "OUT")]
    csv: Option<PathBuf>,
    /// Draw the distribution functions and the joint map in this SVG file
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn pair(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let index = |number: &str| number.trim().parse::<usize>().ok()?.checked_sub(1);
    text.split_once(',')
        .and_then(|(first, second)| index(first).zip(index(second)))
        .ok_or("give two row numbers, counted from 1, such as 1,3")
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let [csv, svg] = outputs(
        &args.policy.system.file,
        [(&args.csv, "csv"), (&args.svg, "svg")],
    )?;
    let system = args.policy.open()?;
    let options = Options::default()
        .tolerance(args.tol)
        .pair(args.pair)
        .work_limit(args.work_limit);
    let result = output::with_progress(|progress| match &args.from {
        Some(levels) => one_step(&system, levels, &options.progress(progress)),
        None => long_run(&system, &options.progress(progress)),
    })?;
    if let Some(file) = svg {
        file.write(result.svg()?)?;
    }
    if let Some(file) = csv {
        file.write(result.csv())?;
    }
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&system, &result, args.from.is_some()))?;
    }
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}
