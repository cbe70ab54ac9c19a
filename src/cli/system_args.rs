//! The arguments that name a system, shared by every command that takes one.

use std::path::PathBuf;
use std::sync::OnceLock;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use opportune::fit_workbook::{FittedWorkbook, fit_workbook};
use opportune::input::{DateOrder, Decimal, Overrides, Source, SystemFile, TableOptions, Workbook};
use opportune::{Result, System};

use super::output;

/// `None` stands for the year first.
type DateOrderChoice = Option<DateOrder>;
const DATE_ORDERS: &[(&str, DateOrderChoice)] = &[
    ("day-first", Some(DateOrder::DayFirst)),
    ("month-first", Some(DateOrder::MonthFirst)),
    ("year-first", None),
];

/// The flags that settle an ambiguous table.
#[derive(clap::Args)]
pub struct TableArgs {
    /// The decimal mark in tables, where a number such as 1,234 leaves it open
    #[arg(long, value_name = "MARK", value_parser = one_of(&[("point", Decimal::Point), ("comma", Decimal::Comma)]))]
    decimal: Option<Decimal>,
    /// The order in dates, where one such as 03/04/2026 leaves it open
    #[arg(long, value_name = "ORDER", value_parser = one_of(DATE_ORDERS))]
    date_order: Option<DateOrderChoice>,
    /// The strftime pattern of dates that are written in another way, such as %Y/%j
    #[arg(long, value_name = "PATTERN")]
    date_format: Option<String>,
    /// The sheet to read, in a workbook that has several
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl TableArgs {
    pub fn options(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.decimal = self.decimal;
        options.date_order = self.date_order.flatten();
        options.year_first = self.date_order == Some(None);
        options.date_format.clone_from(&self.date_format);
        options.sheet.clone_from(&self.sheet);
        options
    }
}

/// Parses a flag whose value is one of these words.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(|word| {
        let found = choices.iter().find(|choice| choice.0 == word);
        found
            .map(|choice| choice.1)
            .ok_or("not one of the possible values")
    })
}

/// A system, with or without thresholds.
#[derive(clap::Args)]
pub struct SystemArgs {
    /// The system: a TOML file, a parts list (CSV), a workbook, or - for standard input
    pub file: PathBuf,
    /// Random failures per unit of time, for a parts list or in place of the file's
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    failure_rate: Option<f64>,
    /// The cost of one random failure, for a parts list or in place of the file's
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    failure_cost: Option<f64>,
    /// The time between scheduled visits, for a parts list or in place of the file's
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    interval: Option<f64>,
    /// The cost of one scheduled visit
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    schedule_cost: Option<f64>,
    /// Count the interval from the last visit of any kind, and not on a fixed calendar
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    restart: Option<bool>,
    /// The least interval that `optimize` may choose
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    min_interval: Option<f64>,
    /// The greatest interval that `optimize` may choose
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    max_interval: Option<f64>,
    /// The time from today to the next scheduled visit, for a forecast
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    next_stop_in: Option<f64>,
    /// What the system's times are counted in, such as days; a label, which converts nothing
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// What the system's costs are counted in, such as EUR; a label, which converts nothing
    #[arg(long, value_name = "NAME")]
    currency: Option<String>,
    #[command(flatten)]
    pub table: TableArgs,
    /// Standard input can only be read once.
    #[arg(skip)]
    workbook: OnceLock<Result<Workbook>>,
}

impl SystemArgs {
    /// The file, as the workbook that it may be.
    pub fn workbook(&self) -> Result<&Workbook> {
        let read = || Workbook::parse(&Source::open(&self.file)?, &self.table.options());
        self.workbook
            .get_or_init(read)
            .as_ref()
            .map_err(Clone::clone)
    }

    /// As [`Self::fitted`], for the system alone.
    pub fn open(&self) -> Result<SystemFile> {
        Ok(self.fitted()?.file().clone())
    }

    /// Reads the file, fits the parts that have no parameters, and shows the warnings.
    pub fn fitted(&self) -> Result<FittedWorkbook> {
        let book = self.workbook()?;
        let fitted = output::with_progress(|progress| fit_workbook(book, &progress))?
            .with_overrides(&self.overrides())?;
        let file = fitted.file();
        if let Some(columns) = file.columns() {
            output::remark("note", &format!("columns read: {columns}"));
        }
        output::warn(&[file.warnings(), fitted.warnings()].concat());
        file.check_visits()?;
        Ok(fitted)
    }

    fn overrides(&self) -> Overrides {
        Overrides {
            failure_rate: self.failure_rate,
            failure_cost: self.failure_cost,
            schedule_interval: self.interval,
            schedule_cost: self.schedule_cost,
            schedule_restart: self.restart,
            schedule_min_interval: self.min_interval,
            schedule_max_interval: self.max_interval,
            schedule_next_stop_in: self.next_stop_in,
            time_unit: self.time_unit.clone(),
            currency: self.currency.clone(),
        }
    }
}

/// A system with all its thresholds.
#[derive(clap::Args)]
pub struct PolicyArgs {
    #[command(flatten)]
    pub system: SystemArgs,
    /// Preventive thresholds to use in place of the file's, one for each entry; inf is never
    #[arg(
        long,
        value_name = "A,B,…", value_parser = level,
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    thresholds: Option<Vec<f64>>,
}

impl PolicyArgs {
    pub fn is_the_files(&self) -> bool {
        self.thresholds.is_none()
    }

    pub fn open(&self) -> Result<System> {
        let file = self.system.open()?;
        match &self.thresholds {
            Some(thresholds) => file.system().with_thresholds(thresholds),
            None => file.policy().cloned(),
        }
    }
}

/// Parses one level of a list.
pub fn level(text: &str) -> std::result::Result<f64, &'static str> {
    let remedy = "write numbers with a decimal point and commas between them, such as 4,2.5";
    text.trim().parse().map_err(|_| remedy)
}
