//! `opportune stationary`: the law of the levels just after a visit.

use std::path::PathBuf;

use opportune::stationary::{Distribution, Marginal, Options, long_run, one_step};
use opportune::{Result, System};

use super::Status;
use super::labels::Labels;
use super::output::{self, known_digits, significant};
use super::outputs::outputs;
use super::simulate::count;
use super::system_args::{PolicyArgs, level};

/// The most digits of a figure in the tables.
const MOST_DIGITS: usize = 6;
/// The shares of the threshold at which the table shows the distribution function.
const SHARES: [f64; 5] = [0.1, 0.25, 0.5, 0.75, 0.9];

/// The law of the wear levels just after a visit: in the long run, or one visit after given levels
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune stationary - --svg levels.svg\n  opportune example three-components | opportune stationary - --from 3.5,0,1"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// Show one step from these levels, one for each entry or for each unit
    #[arg(
        long,
        value_name = "X1,X2,…", value_parser = level,
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    from: Option<Vec<f64>>,
    /// The rows, counted from 1, whose joint law goes into the JSON, CSV and SVG [default: the first two]
    #[arg(long, value_name = "I,J", value_parser = pair, allow_hyphen_values = true)]
    pair: Option<(usize, usize)>,
    /// Absolute tolerance of the chances [default: aim for 1e-7, or 1e-4 in the long run of more than 3 units]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// About the most operations of each solve, as for evaluate
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Write every figure to this CSV file
    #[arg(long, value_name = "OUT")]
    csv: Option<PathBuf>,
    /// Draw the distribution functions and the joint map in this SVG file
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn pair(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let index = |number: &str| number.trim().parse::<usize>().ok()?.checked_sub(1);
    text.split_once(',')
        .and_then(|(first, second)| index(first).zip(index(second)))
        .ok_or("give two row numbers, counted from 1, such as 1,3")
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let [csv, svg] = outputs(
        &args.policy.system.file,
        [(&args.csv, "csv"), (&args.svg, "svg")],
    )?;
    let system = args.policy.open()?;
    let options = Options::default()
        .tolerance(args.tol)
        .pair(args.pair)
        .work_limit(args.work_limit);
    let result = output::with_progress(|progress| match &args.from {
        Some(levels) => one_step(&system, levels, &options.progress(progress)),
        None => long_run(&system, &options.progress(progress)),
    })?;
    if let Some(file) = svg {
        file.write(result.svg()?)?;
    }
    if let Some(file) = csv {
        file.write(result.csv())?;
    }
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&system, &result, args.from.is_some()))?;
    }
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}

/// A quantity to the digits that its absolute `error` leaves.
fn figure(value: f64, error: Option<f64>) -> String {
    match (known_digits(value, error), error) {
        _ if value == 0.0 && error == Some(0.0) => "0".into(),
        (0, Some(error)) => format!("<{}", significant(1.5 * (value + error), 1)),
        (digits, _) => significant(value, digits.min(MOST_DIGITS)),
    }
}

pub fn report(system: &System, result: &Distribution, one_step: bool) -> String {
    let labels = &Labels(system);
    let error = result.error_estimate;
    let decimals = known_digits(0.5, error).clamp(1, MOST_DIGITS);
    let chance = |value: f64| format!("{value:.decimals$}");
    let scaled = |value: f64, scale: f64| figure(value, error.map(|error| error * scale));
    let table = |title: &str, columns: Vec<String>, cells: &dyn Fn(&Marginal) -> Vec<String>| {
        let mut header = vec![title];
        header.extend(one_step.then_some("from"));
        header.extend(columns.iter().map(String::as_str));
        let row = |unit: &Marginal| {
            let wear_unit =
                (unit.wear_unit.as_ref()).map_or(String::new(), |wear| format!(" ({wear})"));
            let mut row = vec![unit.name.clone() + &wear_unit];
            row.extend(unit.from.map(|level| format!("{level:?}")));
            row.extend(cells(unit));
            row
        };
        let rows: Vec<Vec<String>> = result.components.iter().map(row).collect();
        output::table(&header, &rows)
    };

    let columns = ["count", "causes the visit", "left new", "mean level"];
    let summary = table("Component", columns.map(String::from).into(), &|unit| {
        vec![
            unit.count.to_string(),
            chance(unit.cause_chance),
            chance(unit.atom),
            scaled(unit.mean, unit.preventive_threshold),
        ]
    });
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let columns = result.components[0].quantiles.iter();
    let columns = columns.map(|quantile| percent(quantile.chance)).collect();
    let quantiles = table("Quantiles", columns, &|unit| {
        let levels = unit.quantiles.iter();
        levels.map(|q| figure(q.level, q.error_estimate)).collect()
    });
    let columns = SHARES.map(|share| format!("{share} M")).into();
    let functions = table("Chance of at most", columns, &|unit| {
        let at = |share: f64| {
            let level = (share + 1e-9) * unit.preventive_threshold;
            let point = unit.distribution.iter().rfind(|point| point.level <= level);
            chance(point.map_or(unit.atom, |point| point.chance))
        };
        SHARES.map(at).into()
    });

    let (title, time) = if one_step {
        ("the next visit", "Expected time to the visit")
    } else {
        ("a visit, in the long run", "Mean time between visits")
    };
    let accuracy = error.map_or("no error estimate".into(), |error| {
        format!("chances within {:.1e}", 1.05 * error)
    });
    let scheduled = labels.0.schedule().map_or(String::new(), |_| {
        format!(
            "Chance that it is scheduled       {}\n",
            chance(result.scheduled_chance)
        )
    });
    let time_unit = labels.time();
    format!(
        "Levels just after {title} ({accuracy})\n{time:<34}{}{time_unit}\nChance that a failure causes it   {}\n{scheduled}Chance that it renews everything  {}\n\n{summary}\n{quantiles}\n{functions}",
        scaled(result.mean_cycle_time, result.mean_cycle_time),
        chance(result.failure_chance),
        chance(result.renewal_chance),
    )
}
