//! `opportune verify`.

use std::path::PathBuf;

use opportune::input::{Source, read_replications};
use opportune::verify::{Basis, Claim, Options, TimeStep, Verdict, verify};
use opportune::{Error, Result, System, simulate};

use super::Status;
use super::labels::Labels;
use super::output::{self, significant};
use super::simulate::{count, resolved};
use super::system_args::PolicyArgs;

/// Hold the solver against the simulator, or judge someone else's figure
#[derive(clap::Args)]
#[command(
    after_help = "A figure is consistent (exit 0) within 3 standard errors, the solver's error included; \
                  otherwise the exit code is 1.\n\n\
                  Example:\n  opportune verify data/identical-2.toml --claim 6.10 --claim-visits 5000"
)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The cost rate to judge; it needs --stderr, --claim-visits or --replications
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    claim: Option<f64>,
    /// The claim's standard error
    #[arg(
        long,
        value_name = "E",
        group = "noise",
        requires = "claim",
        allow_negative_numbers = true
    )]
    stderr: Option<f64>,
    /// The visits that the claim's run simulated, from which its standard error is worked out
    #[arg(long, value_name = "N", group = "noise", requires = "claim", value_parser = count, allow_negative_numbers = true)]
    claim_visits: Option<u64>,
    /// The cost rates of independent runs, one a row; their mean is the claim
    #[arg(long, value_name = "FILE", group = "noise")]
    replications: Option<PathBuf>,
    /// The time step of the claim's simulator: shows how far it moves the cost rate, and whether that explains the claim
    #[arg(long, value_name = "DT", allow_negative_numbers = true)]
    claim_step: Option<f64>,
    /// The visits of Opportune's own simulations [default: a million; fewer for a very large fleet]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    visits: Option<u64>,
    /// The seed of Opportune's own simulation
    #[arg(
        long,
        value_name = "S",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    seed: u64,
    /// About the most operations of each solve, as for evaluate
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    fn claim(&self) -> Result<Option<Claim>> {
        if let Some(path) = &self.replications {
            let source = Source::open(path)?;
            let values = read_replications(&source, &self.policy.system.table.options())?;
            let mean = Claim::from_replications(&values).map_err(|error| match error {
                Error::Invalid {
                    problem, remedy, ..
                } => Error::File {
                    file: source.name().into(),
                    place: None,
                    problem,
                    remedy,
                },
                other => other,
            })?;
            return self
                .claim
                .map_or(Ok(mean), |figure| mean.with_cost_rate(figure))
                .map(Some);
        }
        let claim = self
            .claim
            .map(|figure| match (self.stderr, self.claim_visits) {
                (Some(error), _) => Claim::with_standard_error(figure, error),
                (_, Some(visits)) => Claim::with_visits(figure, visits),
                _ => Err(Error::Invalid {
                    key: "claim".into(),
                    problem: "has no uncertainty".into(),
                    remedy: "add --stderr E, --claim-visits N or --replications FILE".into(),
                }),
            });
        claim.transpose()
    }
}

/// Refuses `visits` that no simulation would use, where the claim's standard error is `stated`.
pub fn check_simulates(stated: bool, visits: Option<u64>, claim_step: Option<f64>) -> Result<()> {
    if stated && visits.is_some() && claim_step.is_none() {
        return Err(Error::Invalid {
            key: "visits".into(),
            problem:
                "cannot be used with a claim that has its standard error, as nothing is simulated"
                    .into(),
            remedy: "leave it out, or give `claim_visits` for the length of the claim's run".into(),
        });
    }
    Ok(())
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let stated = args.stderr.is_some() || args.replications.is_some();
    check_simulates(stated, args.visits, args.claim_step)?;
    let system = args.policy.open()?;
    let simulation = simulate::Options::default()
        .visits(args.visits)
        .seed(args.seed);
    let options = Options::default()
        .claim(args.claim()?)
        .claim_step(args.claim_step)
        .work_limit(args.work_limit)
        .simulation(simulation);
    let verdict = output::with_progress(|progress| verify(&system, &options.progress(progress)))?;
    // The system's own warnings were shown when it was read.
    output::warn(&verdict.warnings[system.warnings().len()..]);
    if args.json {
        output::print_json(&verdict)?;
    } else {
        output::print(&report(&system, &verdict))?;
    }
    Ok(match (verdict.converged, verdict.consistent) {
        (false, _) => Status::NotConverged,
        (true, true) => Status::Done,
        (true, false) => Status::Inconsistent,
    })
}

fn step_text(effect: &TimeStep, verdict: &Verdict, labels: &Labels) -> String {
    let error = effect.standard_error;
    let mut text = format!(
        "\nA time step of {}{} gives {} ± {}{}: ",
        effect.step,
        labels.time(),
        resolved(effect.cost_rate, error),
        significant(error, 2),
        labels.cost_rate(),
    );
    let uncertainty = error.hypot(verdict.error_estimate);
    text += &if effect.shift.abs() < 2.0 * uncertainty {
        let most = significant(effect.shift.abs() + 2.0 * uncertainty, 2);
        format!("it moves the cost rate by less than {most}.\n")
    } else {
        let shift = resolved(effect.shift.abs(), uncertainty);
        let way = if effect.shift > 0.0 {
            "raises"
        } else {
            "lowers"
        };
        let percent = significant(100.0 * effect.shift.abs() / verdict.cost_rate, 2);
        format!("it {way} the cost rate by {shift} ({percent}%).\n")
    };
    if effect.cost_rate - effect.cost_rate_with_one_failure > error {
        let fewer = resolved(effect.cost_rate_with_one_failure, error);
        text += &format!("With at most one failure in a step it gives {fewer}.\n");
    }
    if let Some((z, explains)) = effect.z.zip(effect.explains_claim) {
        let finding = match (explains, verdict.consistent) {
            (true, false) => "The step explains the claim",
            (true, true) => "The claim agrees with that too",
            (false, false) => "The step does not explain the claim",
            (false, true) => "The claim does not agree with that",
        };
        text += &format!("{finding} (z = {}).\n", significant(z, 3));
    }
    text
}

pub fn report(system: &System, verdict: &Verdict) -> String {
    let labels = &Labels(system);
    let unit = labels.cost_rate();
    let (label, origin) = match verdict.basis {
        Basis::Simulation => ("simulation", "standard error"),
        Basis::Visits => ("claim", "standard error of such a run"),
        Basis::Replications => ("claim", "standard error of the replications' mean"),
        _ => ("claim", "standard error"),
    };
    let word = match (verdict.converged, verdict.consistent) {
        (false, _) => "undecided",
        (true, true) => "consistent",
        (true, false) => "inconsistent",
    };
    let fine = verdict.detectable_difference / 30.0;
    let mut text = format!(
        "{word}: z = {}, and the cut-off is ±{:.2}\n\
         solver      {} ± {}{unit} (error bound)\n\
         {label:<10}  {} ± {}{unit} ({origin})\n",
        significant(verdict.z, 3),
        verdict.cut_off,
        resolved(verdict.cost_rate, fine),
        significant(verdict.error_estimate, 2),
        resolved(verdict.claim, fine),
        significant(verdict.standard_error, 2),
    );
    if verdict.too_noisy && (verdict.consistent || !verdict.converged) {
        text += &format!(
            "\nThis is too noisy to tell much: any figure within {} of the solver's would pass.\n",
            significant(verdict.detectable_difference, 2)
        );
    }
    if let Some(effect) = &verdict.time_step {
        text += &step_text(effect, verdict, labels);
    }
    if !verdict.hints.is_empty() {
        text += "\nA hint only: the claim would be consistent if\n";
    } else if !verdict.consistent && verdict.basis != Basis::Simulation {
        text += "\nNone of the usual slips explains the claim.\n";
        if verdict.time_step.is_none() {
            text +=
                "If its simulator advances in time steps, give their length with --claim-step.\n";
        }
    }
    for hint in &verdict.hints {
        let (cost, z) = (resolved(hint.cost_rate, fine), hint.z);
        text += &format!("  {} (cost rate {cost}, z = {z:.2})\n", hint.description);
    }
    text
}
