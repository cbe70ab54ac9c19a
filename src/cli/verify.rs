//! `opportune verify`.

use std::path::PathBuf;

use opportune::input::{Source, read_replications};
use opportune::summary::verify::report;
use opportune::verify::{Claim, Options, check_simulates, verify};
use opportune::{Error, Result, simulate};

use super::Status;
use super::output;
use super::simulate::count;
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
