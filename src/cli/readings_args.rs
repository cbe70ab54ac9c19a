//! The arguments that name a table of readings, and say how to read it.

use std::path::{Path, PathBuf};

use opportune::input::{Layout, ReadOptions, Readings, Source};
use opportune::{Result, TimeUnit};

use super::system_args::{TableArgs, one_of};

pub const LAYOUTS: &[(&str, Layout)] = &[
    ("long", Layout::Long),
    ("rows", Layout::Rows),
    ("columns", Layout::Columns),
];
pub const TIME_UNITS: &[(&str, TimeUnit)] = &[
    ("seconds", TimeUnit::Seconds),
    ("minutes", TimeUnit::Minutes),
    ("hours", TimeUnit::Hours),
    ("days", TimeUnit::Days),
    ("weeks", TimeUnit::Weeks),
    ("months", TimeUnit::Months),
    ("years", TimeUnit::Years),
];

/// A table of readings.
#[derive(clap::Args)]
pub struct ReadingsArgs {
    /// The readings: a table (CSV or a workbook), or - for standard input
    file: PathBuf,
    /// A row for each reading (long), a row for each unit, or a column for each unit [default: by the headers]
    #[arg(long, value_parser = one_of(LAYOUTS))]
    layout: Option<Layout>,
    /// The column that names the unit, by its header or letter; several, with commas between them
    #[arg(long, value_name = "HEADER")]
    unit_column: Option<String>,
    /// The column of times or dates
    #[arg(long, value_name = "HEADER")]
    time_column: Option<String>,
    /// The column of levels
    #[arg(long, value_name = "HEADER")]
    level_column: Option<String>,
    /// The column that says yes where the part was replaced just after the reading
    #[arg(long, value_name = "HEADER")]
    replaced_column: Option<String>,
    /// Fit each label of this column apart, such as each part type
    #[arg(long, value_name = "HEADER")]
    by: Option<String>,
    /// The unit of time in which to count dates and durations; plain numbers are not converted
    #[arg(long, value_name = "UNIT", value_parser = one_of(TIME_UNITS))]
    time_unit: Option<TimeUnit>,
    /// The level falls with wear, as a thickness does
    #[arg(long)]
    falling: bool,
    /// Treat the levels as rounded to steps of R, which allows equal readings in a row
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    resolution: Option<f64>,
    #[command(flatten)]
    table: TableArgs,
}

impl ReadingsArgs {
    pub fn file(&self) -> &Path {
        &self.file
    }

    pub fn read(&self) -> Result<Readings> {
        Readings::parse(&Source::open(&self.file)?, &self.options())
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.table = self.table.options();
        options.layout = self.layout;
        options.unit_column.clone_from(&self.unit_column);
        options.time_column.clone_from(&self.time_column);
        options.level_column.clone_from(&self.level_column);
        options.replaced_column.clone_from(&self.replaced_column);
        options.by.clone_from(&self.by);
        options.time_unit = self.time_unit;
        options.falling = self.falling;
        options.resolution = self.resolution;
        options
    }
}
