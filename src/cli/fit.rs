//! `opportune fit`.

use std::path::PathBuf;

use opportune::Result;
use opportune::fit::{Fit, Layout, fit};

use super::outputs::outputs;
use super::readings_args::ReadingsArgs;
use super::{Status, output};

/// Estimate the shape and rate of wear from inspection readings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  opportune fit data/readings.csv --svg fit.svg")]
pub struct Args {
    #[command(flatten)]
    readings: ReadingsArgs,
    /// Draw the paths inside the fitted band
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let [picture] = outputs(args.readings.file(), [(&args.svg, "svg")])?;
    let readings = args.readings.read()?;
    let fitted = fit(&readings)?;
    output::warn(&fitted.warnings);
    if let Some(picture) = picture {
        picture.write(fitted.svg(&readings)?)?;
    }
    if args.json {
        output::print_json(&fitted)?;
    } else {
        output::print(&report(&fitted))?;
    }
    Ok(Status::Done)
}

fn report(fitted: &Fit) -> String {
    let digits = output::significant;
    let row = |name: &str, estimate, error, interval: Option<[f64; 2]>| {
        let interval =
            interval.map(|[low, high]| format!("{} to {}", digits(low, 4), digits(high, 4)));
        vec![
            name.to_owned(),
            digits(estimate, 6),
            digits(error, 3),
            interval.unwrap_or_default(),
        ]
    };
    let rows = [
        row(
            "shape",
            fitted.shape,
            fitted.shape_standard_error,
            Some(fitted.shape_interval),
        ),
        row(
            "rate",
            fitted.rate,
            fitted.rate_standard_error,
            Some(fitted.rate_interval),
        ),
        row(
            "mean wear rate",
            fitted.mean_wear_rate,
            fitted.mean_wear_rate_standard_error,
            None,
        ),
    ];
    let layout = match fitted.layout {
        Layout::Rows => "a row for each unit",
        Layout::Columns => "a column for each unit",
        _ => "a row for each reading",
    };
    format!(
        "{} readings of {} unit{} ({layout}); log-likelihood {}\n\n{}\n{}",
        fitted.readings,
        fitted.units,
        if fitted.units == 1 { "" } else { "s" },
        digits(fitted.log_likelihood, 8),
        output::table(&["", "estimate", "standard error", "95% interval"], &rows),
        fitted.component_toml(),
    )
}
