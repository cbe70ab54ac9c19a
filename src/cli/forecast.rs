//! `opportune forecast`.

use std::path::PathBuf;

use opportune::forecast::{Forecast, Machine, Options, forecast_fleet};
use opportune::render::outputs;
use opportune::summary::forecast::{fleet_report, report};
use opportune::{OutputFile, Result};

use super::Status;
use super::output;
use super::simulate::count;
use super::system_args::PolicyArgs;
use super::today_args::TodayArgs;

/// From today's state: what is due at the next stop, and the cost and the spares of the time ahead
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example conveyor | opportune forecast - --replace coupling"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    #[command(flatten)]
    today: TodayArgs,
    /// The time to look ahead [default: a year]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    horizon: Option<f64>,
    /// Continuous, for each unit of time: gives present values
    #[arg(
        long,
        value_name = "R",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    discount_rate: f64,
    /// The chance with which the spares are to last [default: 0.95]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    service_level: Option<f64>,
    /// The equal periods to split the cost into [default: 12]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    periods: Option<usize>,
    /// Replace these entries or units at the next stop, whatever the policy says
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    replace: Vec<String>,
    /// Leave these in place at the next stop
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    keep: Vec<String>,
    /// Relative tolerance of the cost [default: 1e-3]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// About the most operations; two cores do about 5e10 in a second [default: half a minute's]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Save the list of units as CSV
    #[arg(long, value_name = "OUT")]
    csv: Option<PathBuf>,
    /// Save the remaining lives, on a time line with the stops, as SVG
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let (system, input) = (args.policy.open()?, &args.policy.system);
    let machines = Machine::all_of(&args.today.read(input, &system)?);
    let [csv, svg] = outputs(&input.file, [(&args.csv, "csv"), (&args.svg, "svg")])?;
    for file in csv.iter().chain(&svg) {
        (args.today.today.iter()).try_fold(file.clone(), OutputFile::apart_from)?;
    }
    let options = Options::default()
        .horizon(args.horizon)
        .discount_rate(args.discount_rate)
        .service_level(args.service_level)
        .periods(args.periods)
        .replace(&args.replace)
        .keep(&args.keep)
        .tolerance(args.tol)
        .work_limit(args.work_limit);
    let fleet =
        output::with_progress(|progress| forecast_fleet(&machines, &options.progress(progress)))?;
    let alone = machines[0]
        .name()
        .is_none()
        .then(|| &fleet.machines[0].forecast);
    // The system's own warnings were shown when it was read.
    output::warn(&fleet.warnings[system.warnings().len()..]);
    match (alone, args.json) {
        (Some(one), true) => output::print_json(one)?,
        (Some(one), false) => output::print(&report(&system, one))?,
        (None, true) => output::print_json(&fleet)?,
        (None, false) => output::print(&fleet_report(&system, &fleet))?,
    }
    if fleet.budget.what_if.is_some() && args.policy.is_the_files() {
        let note = "that is against the file's own policy; for the advised one, forecast the file that `opportune optimize --write` saves";
        output::remark("note", note);
    }
    if let Some(svg) = &svg {
        svg.write(alone.map_or_else(|| fleet.svg(&system), |one| one.svg(&system))?)?;
    }
    if let Some(csv) = &csv {
        csv.write(alone.map_or_else(|| fleet.csv(), Forecast::csv))?;
    }
    Ok(output::verdict(
        fleet.budget.converged,
        fleet.budget.remedy.as_deref(),
    ))
}
