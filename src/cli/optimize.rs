//! `opportune optimize`: the thresholds with the lowest cost rate.

use std::path::PathBuf;

use opportune::Result;
use opportune::input::FileFormat;
use opportune::optimize::{Method, Options, optimize_with};
use opportune::render::outputs;
use opportune::summary::optimize::report;

use super::Status;
use super::output;
use super::simulate::count;
use super::system_args::SystemArgs;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Descent {
    /// Descents along the gradient
    Gradient,
    /// Nelder-Mead, which uses costs alone
    NelderMead,
}

/// The preventive thresholds, age limits and interval with the lowest cost rate
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune optimize - --write best.toml\n\nIn the file, `fixed = true` keeps an entry's threshold, and `min_threshold` and `max_threshold` narrow its range.\nA schedule's `min_interval` and `max_interval` let the interval be chosen too.\nAn age limit is chosen between `min_age_limit` and `max_age_limit`, or freely where only `age_limit_cost` is given."
)]
pub struct Args {
    #[command(flatten)]
    system: SystemArgs,
    /// Relative tolerance on the cost [default: aim for 1e-9, and settle for what the solver reaches]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// The local method of the global search
    #[arg(long, value_enum, default_value = "gradient")]
    method: Descent,
    /// Try every point of a grid instead, with this many levels for each entry
    #[arg(
        long,
        value_name = "N,N,…",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "method"
    )]
    grid: Option<Vec<usize>>,
    /// End the grid this far below each just-in-time threshold [default: 0]
    #[arg(long, value_name = "D", requires = "grid", allow_hyphen_values = true)]
    margin: Option<f64>,
    /// Save the system with its new policy as TOML, comments kept; or a parts list as .csv or .xlsx
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    /// Save the iterations as CSV
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
    /// Spend at most about this many operations; two cores do about 5e10 in a second [default: 1.2e12]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let file = args.system.open()?;
    let named = args.write.as_ref().filter(|_| file.is_parts_list());
    let format = named.map_or(FileFormat::Toml, FileFormat::of);
    let [write, trace] = outputs(
        &args.system.file,
        [(&args.write, format.ending()), (&args.trace, "csv")],
    )?;
    if write.is_some() {
        file.check_writable_as(format)?;
    }
    let method = match (&args.grid, args.method) {
        (Some(points), _) => Method::Grid {
            points: points.clone(),
            margin: args.margin.unwrap_or(0.0),
        },
        (None, Descent::Gradient) => Method::Gradient,
        (None, Descent::NelderMead) => Method::NelderMead,
    };
    let options = Options::default()
        .tolerance(args.tol)
        .method(method)
        .work_limit(args.work_limit);
    let best = output::with_progress(|progress| {
        optimize_with(file.system(), &options.progress(progress))
    })?;
    if args.json {
        output::print_json(&best)?;
    } else {
        output::print(&report(file.system(), &best))?;
    }
    if let Some(write) = write {
        let written = file.with_policy_as(format, &best.policy(file.system())?)?;
        write.write(written.bytes)?;
        output::warn(&written.warnings);
    }
    if let Some(trace) = trace {
        trace.write(best.trace_csv())?;
    }
    for note in &best.notes {
        output::remark("note", note);
    }
    let result = &best.evaluation;
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}
