//! The arguments that give today's state.

use std::path::PathBuf;

use opportune::input::{Source, Today, TodayOptions};
use opportune::{Result, System};

use super::output;
use super::system_args::SystemArgs;

/// Tables of today's state, and how to read them.
#[derive(clap::Args)]
pub struct TodayArgs {
    /// Today's state: a table with a row for each unit, or of readings or work orders; may be repeated
    #[arg(long, value_name = "FILE")]
    pub today: Vec<PathBuf>,
    /// Today's date [default: the workbook's or the table's, or else the computer's]
    #[arg(long, value_name = "DATE")]
    as_of: Option<String>,
    /// The column of --today that names the machines of a fleet
    #[arg(long, value_name = "HEADER")]
    machine_column: Option<String>,
    /// The column of --today that names the parts
    #[arg(long, value_name = "HEADER")]
    part_column: Option<String>,
    /// The column of --today that holds the levels
    #[arg(long, value_name = "HEADER")]
    level_column: Option<String>,
    /// The column of --today that holds the dates of readings or work orders
    #[arg(long, value_name = "HEADER")]
    date_column: Option<String>,
}

impl TodayArgs {
    /// Reads the state of `system`, which `args` name, and shows the warnings.
    pub fn read(&self, args: &SystemArgs, system: &System) -> Result<Today> {
        let mut options = TodayOptions::default();
        options.table = args.table.options();
        options.table.sheet = None;
        options.as_of.clone_from(&self.as_of);
        options.machine_column.clone_from(&self.machine_column);
        options.part_column.clone_from(&self.part_column);
        options.level_column.clone_from(&self.level_column);
        options.date_column.clone_from(&self.date_column);
        let sources: Vec<Source> = self.today.iter().map(Source::open).collect::<Result<_>>()?;
        let today = args.workbook()?.today_with(&sources, system, &options)?;
        output::warn(today.warnings());
        Ok(today)
    }
}
