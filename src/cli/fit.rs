//! `opportune fit`.

use std::path::PathBuf;

use opportune::Result;
use opportune::fit::{Fit, Layout, ReadOptions, Readings, TimeUnit, fit};
use opportune::input::{DateOrder, Source};

use super::outputs::outputs;
use super::system_args::{TableArgs, one_of};
use super::{Status, output};

const LAYOUTS: &[(&str, Layout)] = &[
    ("long", Layout::Long),
    ("rows", Layout::Rows),
    ("columns", Layout::Columns),
];
const DATE_ORDERS: &[(&str, DateOrder)] = &[
    ("day-first", DateOrder::DayFirst),
    ("month-first", DateOrder::MonthFirst),
];
const TIME_UNITS: &[(&str, TimeUnit)] = &[
    ("seconds", TimeUnit::Seconds),
    ("minutes", TimeUnit::Minutes),
    ("hours", TimeUnit::Hours),
    ("days", TimeUnit::Days),
    ("weeks", TimeUnit::Weeks),
    ("months", TimeUnit::Months),
    ("years", TimeUnit::Years),
];

/// Estimate the shape and rate of wear from inspection readings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  opportune fit data/readings.csv --svg fit.svg")]
pub struct Args {
    /// The readings: a table (CSV or .xlsx), or - for standard input
    file: PathBuf,
    /// A row for each reading (long), a row for each unit, or a column for each unit [default: by the headers]
    #[arg(long, value_parser = one_of(LAYOUTS))]
    layout: Option<Layout>,
    /// The column that names the unit
    #[arg(long, value_name = "HEADER")]
    unit_column: Option<String>,
    /// The column of times or dates
    #[arg(long, value_name = "HEADER")]
    time_column: Option<String>,
    /// The column of levels
    #[arg(long, value_name = "HEADER")]
    level_column: Option<String>,
    /// The unit of time in which to count dates; plain numbers are not converted
    #[arg(long, value_name = "UNIT", value_parser = one_of(TIME_UNITS))]
    time_unit: Option<TimeUnit>,
    /// The level falls with wear, as a thickness does
    #[arg(long)]
    falling: bool,
    /// Treat the levels as rounded to steps of R, which allows equal readings in a row
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    resolution: Option<f64>,
    /// The order in dates, where one such as 03/04/2026 leaves it open
    #[arg(long, value_name = "ORDER", value_parser = one_of(DATE_ORDERS))]
    date_order: Option<DateOrder>,
    #[command(flatten)]
    table: TableArgs,
    /// Draw the paths inside the fitted band
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.table = self.table.options();
        options.table.date_order = self.date_order;
        options.layout = self.layout;
        options.unit_column.clone_from(&self.unit_column);
        options.time_column.clone_from(&self.time_column);
        options.level_column.clone_from(&self.level_column);
        options.time_unit = self.time_unit;
        options.falling = self.falling;
        options.resolution = self.resolution;
        options
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let [picture] = outputs(&args.file, [(&args.svg, "svg")])?;
    let readings = Readings::parse(&Source::open(&args.file)?, &args.options())?;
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
