//! `opportune optimize`: the thresholds with the lowest cost rate.

use std::path::PathBuf;

use opportune::input::FileFormat;
use opportune::optimize::{Method, Optimum, Options, Saving, optimize_with};
use opportune::{Component, Result, System};

use super::Status;
use super::output::{self, known_digits, significant};
use super::outputs::outputs;
use super::system_args::SystemArgs;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Descent {
    /// L-BFGS on the exact gradient
    Gradient,
    /// Nelder-Mead, which uses costs alone
    NelderMead,
}

/// The preventive thresholds with the lowest cost rate
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune optimize - --write best.toml\n\nIn the file, `fixed = true` keeps an entry's threshold, and `min_threshold` and `max_threshold` narrow its range."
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
    /// Save the system with its new thresholds as TOML, comments kept; or a parts list as .csv or .xlsx
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    /// Save the iterations as CSV
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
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
    let options = Options::default().tolerance(args.tol).method(method);
    let best = output::with_progress(|progress| {
        optimize_with(file.system(), &options.progress(progress))
    })?;
    if args.json {
        output::print_json(&best)?;
    } else {
        output::print(&report(file.system(), &best))?;
    }
    if let Some(write) = write {
        let written = file.written_as(format, &best.thresholds)?;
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

/// What a threshold on a bound means.
fn remark(entry: &Component, level: f64) -> &'static str {
    match entry.search_range() {
        (min, max) if min == max => "fixed",
        _ if level == 0.0 => "at every visit",
        _ if level == entry.jit_threshold() => "never preventively",
        (min, max) if level == min || level == max => "end of its range",
        _ => "",
    }
}

fn report(system: &System, best: &Optimum) -> String {
    let result = &best.evaluation;
    // The cost is flat at its minimum, so a threshold has about half its digits.
    let digits = (known_digits(result.cost_rate, result.error_estimate) / 2 + 1).clamp(3, 5);
    let mut header = vec!["Preventive thresholds", "best", "just in time"];
    header.extend(best.within_one_percent.as_ref().map(|_| "within 1%"));
    header.push("");
    let row = |(index, entry): (usize, &Component)| {
        let level = best.thresholds[index];
        let mut row = vec![
            result.components[index].name.clone(),
            significant(level, digits),
            significant(entry.jit_threshold(), digits),
        ];
        row.extend(best.within_one_percent.as_ref().map(|ranges| {
            let [from, to] = ranges[index].map(|end| significant(end, 3));
            format!("{from} to {to}")
        }));
        row.push(remark(entry, level).into());
        row
    };
    let thresholds: Vec<_> = system.components().iter().enumerate().map(row).collect();
    let against = |(name, saving): (&str, Option<Saving>)| {
        let saving = saving?;
        let digits = known_digits(saving.cost_rate, Some(saving.noise)).clamp(2, 5);
        Some(vec![
            name.to_owned(),
            significant(saving.cost_rate, digits),
            format!("{:.2}%", 100.0 * saving.share),
        ])
    };
    let others = [
        ("the file's thresholds", best.savings.current),
        ("never replacing preventively", best.savings.never),
        ("replacing all at every visit", best.savings.always),
    ];
    let others: Vec<_> = others.into_iter().filter_map(against).collect();
    format!(
        "Lowest cost rate  {}\nEvaluations       {}\n\n{}\n{}",
        output::bounded(result.cost_rate, result.error_estimate),
        best.evaluations,
        output::table(&header, &thresholds),
        output::table(&["Compared with", "cost rate", "saving"], &others)
    )
}
