//! `opportune evaluate`: the cost rate of a policy.

use opportune::{Evaluation, Options, Result, evaluate_with};

use super::Status;
use super::output::{self, known_digits, significant};
use super::system_args::PolicyArgs;

/// The long-run cost rate of a policy, with a bound on its error
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune evaluate - --thresholds 4.5,4,4.8"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// Relative tolerance [default: aim for 1e-9, and settle for what the work budget allows]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Add the derivative of the cost rate in each preventive threshold
    #[arg(long)]
    gradient: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let system = args.policy.open()?;
    let options = Options::default()
        .tolerance(args.tol)
        .gradient(args.gradient);
    let result =
        output::with_progress(|progress| evaluate_with(&system, &options.progress(progress)))?;
    if args.json {
        output::print_json(&result)?;
    } else {
        output::print(&report(&result))?;
    }
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}

fn report(result: &Evaluation) -> String {
    // Only the cost rate carries a bound; the other figures are shown well inside it.
    let digits = known_digits(result.cost_rate, result.error_estimate)
        .saturating_sub(1)
        .clamp(2, 6);
    let show = |value: f64| significant(value, digits);
    let split = result.cost_split;
    let mut header = vec![
        "Replacements per unit and time",
        "count",
        "just in time",
        "preventive",
    ];
    header.extend(result.gradient.as_ref().map(|_| "∂cost/∂threshold"));
    let row = |(index, rates): (usize, &opportune::Rates)| {
        let mut row = vec![
            rates.name.clone(),
            rates.count.to_string(),
            show(rates.jit_rate),
            show(rates.preventive_rate),
        ];
        row.extend(
            result
                .gradient
                .as_ref()
                .map(|slopes| slopes[index].map_or("at a bound".into(), show)),
        );
        row
    };
    let rows: Vec<Vec<String>> = result.components.iter().enumerate().map(row).collect();
    format!(
        "Cost rate                 {}\n  failures                {}\n  just in time            {}\n  preventive              {}\nMean time between visits  {}\n\n{}",
        output::bounded(result.cost_rate, result.error_estimate),
        show(split.failures),
        show(split.jit),
        show(split.preventive),
        show(result.mean_cycle_time),
        output::table(&header, &rows)
    )
}
