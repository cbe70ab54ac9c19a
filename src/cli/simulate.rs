//! `opportune simulate`.

use opportune::simulate::{Estimator, Options, Simulation, simulate};
use opportune::{Result, System};

use super::Status;
use super::labels::Labels;
use super::output::{self, significant};
use super::system_args::{PolicyArgs, one_of};

/// Estimate the cost rate by exact simulation, independently of the solver
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune simulate data/identical-2.toml --visits 1e7 --seed 1"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The visits that count [default: a million; fewer for a very large fleet]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    visits: Option<u64>,
    /// Fixes every digit, at any number of threads
    #[arg(
        long,
        value_name = "S",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    seed: u64,
    /// Average over visits, or over whole cycles between visits that replace every unit
    #[arg(long, value_name = "NAME", default_value = "semi-regenerative", value_parser = one_of(&[("semi-regenerative", Estimator::SemiRegenerative), ("renewal", Estimator::Renewal)]))]
    estimator: Estimator,
    /// Renewal only: this many whole cycles, in place of --visits
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    cycles: Option<u64>,
    /// About the most visits plus replacements [default: none; 1e8 for renewal cycles]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

/// Parses a whole number, which may be written as 1e7 or 10_000_000.
pub(super) fn count(text: &str) -> std::result::Result<u64, &'static str> {
    match text.replace('_', "").parse::<f64>() {
        Ok(number) if (0.0..=1e18).contains(&number) && number.fract() == 0.0 => Ok(number as u64),
        _ => Err("give a positive whole number, such as 5000 or 1e7"),
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let system = args.policy.open()?;
    let options = Options::default()
        .visits(args.visits)
        .seed(args.seed)
        .estimator(args.estimator)
        .cycles(args.cycles)
        .work_limit(args.work_limit);
    let result = output::with_progress(|progress| simulate(&system, &options.progress(progress)))?;
    // The system's own warnings were shown when it was read.
    output::warn(&result.warnings[system.warnings().len()..]);
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&system, &result))?;
    }
    Ok(if result.converged {
        Status::Done
    } else {
        Status::NotConverged
    })
}

/// `value` down to the second digit of its `error`.
pub(super) fn resolved(value: f64, error: f64) -> String {
    let digits = value.abs().log10().floor() - error.log10().floor() + 2.0;
    significant(value, (digits as usize).clamp(2, 15))
}

/// The cells of a rate and its standard error. A rate that was never seen has a bound instead.
fn cells(value: f64, error: f64) -> [String; 2] {
    /// A Poisson count with this mean is 0 in one run of twenty.
    const UNSEEN: f64 = 3.0;
    match (value > 0.0, error > 0.0) {
        (true, _) => [resolved(value, error), significant(error, 2)],
        (false, true) => [
            format!("< {}", significant(UNSEEN * error, 1)),
            "not seen".into(),
        ],
        (false, false) => ["never".into(), String::new()],
    }
}

/// An indented line for each part that can happen.
fn parts(parts: &[(&str, f64, f64)]) -> String {
    let line = |&(name, value, error): &(&str, f64, f64)| {
        let [figure, spread] = cells(value, error);
        match (value > 0.0, error > 0.0) {
            (true, _) => format!("  {name:<24}{figure} ± {spread}\n"),
            (false, true) => format!("  {name:<24}{figure} ({spread})\n"),
            (false, false) => String::new(),
        }
    };
    parts.iter().map(line).collect()
}

fn entries(result: &Simulation, labels: &Labels) -> String {
    let heading = labels.replacements();
    let mut header = vec![
        heading.as_str(),
        "count",
        "just in time",
        "±",
        "preventive",
        "±",
    ];
    let inspected = result
        .components
        .iter()
        .any(|rates| rates.downtime_share.is_some());
    if inspected {
        header.extend(["share of time past limit", "±"]);
    }
    let rows = result.components.iter().map(|rates| {
        let mut row = vec![rates.name.clone(), rates.count.to_string()];
        row.extend(cells(rates.jit_rate, rates.jit_rate_standard_error));
        row.extend(cells(
            rates.preventive_rate,
            rates.preventive_rate_standard_error,
        ));
        if inspected {
            let share = rates
                .downtime_share
                .zip(rates.downtime_share_standard_error);
            let (share, error) = share.unwrap_or_default();
            row.extend(cells(share, error));
        }
        row
    });
    output::table(&header, &rows.collect::<Vec<_>>())
}

pub fn report(system: &System, result: &Simulation) -> String {
    let labels = &Labels(system);
    let error = result.standard_error;
    let [low, high] = result.confidence_interval.map(|end| resolved(end, error));
    let length = match result.cycles {
        Some(cycles) => format!("in {cycles} whole renewal cycles"),
        None => format!(
            "on {} machines, each after a burn-in of {}",
            result.machines, result.burn_in_visits
        ),
    };
    let (split, errors) = (result.cost_split, result.cost_split_standard_error);
    let costs = parts(&[
        ("failures", split.failures, errors.failures),
        ("just in time", split.jit, errors.jit),
        ("preventive", split.preventive, errors.preventive),
        ("scheduled", split.scheduled, errors.scheduled),
        ("downtime", split.downtime, errors.downtime),
    ]);
    let (rates, errors) = (result.visit_rates, result.visit_rates_standard_error);
    let visits = parts(&[
        ("for a failure", rates.failures, errors.failures),
        ("just in time", rates.jit, errors.jit),
        ("scheduled", rates.scheduled, errors.scheduled),
    ]);
    let (cost_unit, time_unit, per) = (labels.cost_rate(), labels.time(), labels.one_time_unit());
    format!(
        "Cost rate                 {} ± {}{cost_unit} (standard error)\n{costs}\
         95% interval              {low} to {high}\n\
         Mean time between visits  {}{time_unit}\n\
         Visits per {per:<14} {}\n{visits}\
         Visits                    {} {length}; seed {}\n\n{}",
        resolved(result.cost_rate, error),
        significant(error, 2),
        significant(result.mean_cycle_time, 4),
        significant(result.mean_cycle_time.recip(), 4),
        result.visits,
        result.seed,
        entries(result, labels),
    )
}
