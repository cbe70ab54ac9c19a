//! `opportune sweep`: the cost along one threshold or over two.

use std::path::PathBuf;

use opportune::optimize::{Span, SweepOptions, sweep};
use opportune::render::outputs;
use opportune::summary::sweep::report;
use opportune::{Error, Result, System};

use super::Status;
use super::output;
use super::simulate::count;
use super::system_args::{SystemArgs, level};

/// The cost rate along one threshold, age limit or interval, or over two of them, as CSV and SVG
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune sweep - --over 3 --optimize-others --svg curve.svg"
)]
pub struct Args {
    #[command(flatten)]
    system: SystemArgs,
    /// One entry for a curve or two for a map, by name or by number from 1; `NAME.age_limit` is its age limit, and `interval` the schedule's [default: all, if there are at most two; a lone part's age limit]
    #[arg(long, value_name = "A[,B]", value_delimiter = ',')]
    over: Vec<String>,
    /// The levels to cover, for both entries or for each [default: the entry's search range]
    #[arg(
        long,
        value_name = "MIN:MAX[,MIN:MAX]",
        value_delimiter = ',',
        value_parser = range,
        allow_hyphen_values = true
    )]
    range: Vec<(f64, f64)>,
    /// The number of levels, for both entries or for each [default: 41, or 31 for a map; fewer on a large system]
    #[arg(
        long,
        value_name = "N[,N]",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    points: Vec<usize>,
    /// Optimise the other thresholds at each point, instead of holding them
    #[arg(long)]
    optimize_others: bool,
    /// Hold the others at these thresholds in place of the file's; one for each entry, swept or not
    #[arg(
        long,
        value_name = "A,B,…", value_parser = level,
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "optimize_others"
    )]
    thresholds: Option<Vec<f64>>,
    /// Relative tolerance at each point [default: aim for 1e-6, or 1e-4 on a large system]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Save every point as CSV
    #[arg(long, value_name = "OUT")]
    csv: Option<PathBuf>,
    /// Save the curve or the contour map as SVG
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Spend at most about this many operations; two cores do about 5e10 in a second [default: 1.2e12]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn range(text: &str) -> std::result::Result<(f64, f64), &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    text.split_once(':')
        .and_then(|(min, max)| number(min).zip(number(max)))
        .ok_or("write two levels with a colon between them, such as 2.5:7")
}

/// The value for axis `index`, from a list of none, one for all, or one for each.
fn for_axis<T: Copy>(key: &str, values: &[T], index: usize, axes: usize) -> Result<Option<T>> {
    if values.len() > axes {
        return Err(Error::Invalid {
            key: key.into(),
            problem: format!("has {} values for {axes} swept", values.len()),
            remedy: "give one for all swept entries, or one for each".into(),
        });
    }
    Ok(values.get(index).or(values.first()).copied())
}

fn spans(args: &Args, system: &System) -> Result<Vec<Span>> {
    let entries: Vec<Span> = match args.over.as_slice() {
        [] => Span::defaults(system)?,
        names => (names.iter().map(|name| Span::named(system, name))).collect::<Result<_>>()?,
    };
    let span = |(index, mut span): (usize, Span)| {
        if let Some((min, max)) = for_axis("range", &args.range, index, entries.len())? {
            span = span.range(min, max);
        }
        let points = for_axis("points", &args.points, index, entries.len())?;
        Ok(points.map_or(span, |points| span.points(points)))
    };
    entries.iter().copied().enumerate().map(span).collect()
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let file = args.system.open()?;
    let system = match &args.thresholds {
        Some(thresholds) => file.system().with_thresholds(thresholds)?,
        None => file.system().clone(),
    };
    let spans = spans(args, &system)?;
    let [csv, svg] = outputs(&args.system.file, [(&args.csv, "csv"), (&args.svg, "svg")])?;
    let options = SweepOptions::default()
        .tolerance(args.tol)
        .work_limit(args.work_limit)
        .optimize_others(args.optimize_others);
    let result =
        output::with_progress(|progress| sweep(&system, &spans, &options.progress(progress)))?;
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&system, &result, csv.is_none() && svg.is_none()))?;
    }
    if let Some(svg) = &svg {
        svg.write(result.svg()?)?;
    }
    if let Some(csv) = &csv {
        csv.write(result.csv())?;
    }
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}
