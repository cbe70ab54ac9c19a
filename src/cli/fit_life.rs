//! `opportune fit-life`.

use std::path::PathBuf;

use opportune::fit_life::{Law, LifeFit, Options, RecordOptions, Records, fit_life};
use opportune::input::has_parts_sheet;
use opportune::input::{FileFormat, Source};
use opportune::render::outputs;
use opportune::summary::fit_life::report;
use opportune::{Result, TimeUnit};

use super::readings_args::TIME_UNITS;
use super::system_args::{TableArgs, one_of};
use super::{Status, output};

const LAWS: &[(&str, Law)] = &[
    ("weibull", Law::Weibull),
    ("lognormal", Law::Lognormal),
    ("exponential", Law::Exponential),
    ("auto", Law::Auto),
];

/// Estimate how long parts last from failure records or work orders
#[derive(clap::Args)]
#[command(after_help = "Examples:
  opportune fit-life data/lives.csv --svg plot.svg
  opportune fit-life data/pump-work-orders.csv --time-unit days --until 2026-06-30 --write pump.toml")]
pub struct Args {
    /// A table with a row for each life or for each replacement, or - for standard input
    file: PathBuf,
    /// The family of lifetimes; auto chooses
    #[arg(long, value_parser = one_of(LAWS), default_value = "weibull")]
    law: Law,
    /// Weibull's shape, where it is known or the records cannot give one
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    shape: Option<f64>,
    /// The values that mark a failure, with commas between them; or all
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    failed: Option<String>,
    /// The date up to which the units in place have run
    #[arg(long, value_name = "DATE")]
    until: Option<String>,
    /// The unit of time in which to count dates and durations; plain numbers are not converted
    #[arg(long, value_name = "UNIT", value_parser = one_of(TIME_UNITS))]
    time_unit: Option<TimeUnit>,
    /// Fit each label of this column apart [default: the part, in work orders]
    #[arg(long, value_name = "HEADER")]
    by: Option<String>,
    /// The name of the part; among groups, the only one to fit
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// Put the estimates into a system file or a parts list, new or existing, by name
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Draw the probability plot, with the fit and its band
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Give up after this much work, counted as distinct ages times passes over them
    #[arg(long, value_name = "N")]
    work_limit: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    columns: ColumnArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns, by header or letter, where the headers do not tell")]
struct ColumnArgs {
    /// The age of each life
    #[arg(long, alias = "time-column", value_name = "HEADER")]
    age_column: Option<String>,
    /// Whether it failed, or the reason for a replacement
    #[arg(long, value_name = "HEADER")]
    status_column: Option<String>,
    /// The number of like lives
    #[arg(long, value_name = "HEADER")]
    count_column: Option<String>,
    /// The age at which observation began
    #[arg(long, value_name = "HEADER")]
    entry_column: Option<String>,
    /// The age at which a unit was last seen working
    #[arg(long, value_name = "HEADER")]
    lower_column: Option<String>,
    /// The age at which it was found failed
    #[arg(long, value_name = "HEADER")]
    upper_column: Option<String>,
    /// The date of installation, or a meter's reading then
    #[arg(long, value_name = "HEADER")]
    installed_column: Option<String>,
    /// The date of removal, or the meter's reading then
    #[arg(long, value_name = "HEADER")]
    removed_column: Option<String>,
    /// The date of a work order
    #[arg(long, value_name = "HEADER")]
    date_column: Option<String>,
    /// The machine of a work order; several, with commas between them
    #[arg(long, value_name = "HEADER")]
    unit_column: Option<String>,
}

impl Args {
    fn read(&self) -> Result<Records> {
        let (mut options, columns) = (RecordOptions::default(), &self.columns);
        options.table = self.table.options();
        options.time_unit = self.time_unit;
        for (option, given) in [
            (&mut options.age_column, &columns.age_column),
            (&mut options.status_column, &columns.status_column),
            (&mut options.count_column, &columns.count_column),
            (&mut options.entry_column, &columns.entry_column),
            (&mut options.lower_column, &columns.lower_column),
            (&mut options.upper_column, &columns.upper_column),
            (&mut options.installed_column, &columns.installed_column),
            (&mut options.removed_column, &columns.removed_column),
            (&mut options.date_column, &columns.date_column),
            (&mut options.unit_column, &columns.unit_column),
            (&mut options.by, &self.by),
            (&mut options.failed, &self.failed),
            (&mut options.until, &self.until),
        ] {
            option.clone_from(given);
        }
        Records::parse(&Source::open(&self.file)?, &options)
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let format = (args.write.as_ref()).map_or("toml", |path| FileFormat::of(path).ending());
    let write = args.write.clone().filter(|path| !has_parts_sheet(path));
    let [picture, _] = outputs(&args.file, [(&args.svg, "svg"), (&write, format)])?;
    let options = Options::default()
        .law(args.law)
        .shape(args.shape)
        .part(args.part.clone())
        .write(args.write.clone())
        .work_limit(args.work_limit);
    let records = args.read()?;
    let fits = output::with_progress(|progress| fit_life(&records, &options.progress(progress)))?;
    fits.notes
        .iter()
        .for_each(|note| output::remark("note", note));
    output::warn(&fits.warnings);
    if let Some(picture) = picture {
        picture.write(fits.svg(&records)?)?;
    }
    if args.json {
        output::print_json(&fits)?;
    } else {
        let estimates = match &args.write {
            Some(path) => vec![format!("The estimates are in {}\n", path.display())],
            None => fits.groups.iter().map(LifeFit::component_toml).collect(),
        };
        output::print(&format!("{}\n{}", report(&fits), estimates.join("\n")))?;
    }
    Ok(Status::Done)
}
