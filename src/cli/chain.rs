//! `opportune chain`.

use std::path::PathBuf;

use opportune::Result;
use opportune::chain::{ChainFiles, chain, count_states};
use opportune::summary::{chain::report, printable};

use super::Status;
use super::output;
use super::system_args::PolicyArgs;

/// Write the textbook Markov chain: equal cells, an explicit matrix Q and its stationary law
#[derive(clap::Args)]
#[command(after_help = "Example:\n  opportune chain data/identical-2.toml --cells 20 --out chain")]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// Equal cells on each unit's axis; m units have (N + 1)^m states, and the limit is 5000
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    cells: usize,
    /// The folder for Q.mtx and states.csv (levels, π, cost and time); it is created if need be
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let system = args.policy.open()?;
    count_states(&system, args.cells)?;
    let checked = |folder| ChainFiles::new(folder)?.apart_from(&args.policy.system.file);
    let files = args.out.as_ref().map(checked).transpose()?;
    let result = output::with_progress(|progress| {
        let result = chain(&system, args.cells, &progress)?;
        files
            .iter()
            .try_for_each(|files| files.write(&result))
            .map(|()| result)
    })?;
    // The system's own warnings were shown when it was read.
    output::warn(&result.warnings[system.warnings().len()..]);
    if args.json {
        output::print_json(&result)?;
        return Ok(Status::Done);
    }
    let written = args.out.as_ref().map_or(String::new(), |folder| {
        let folder = printable(&folder.display().to_string());
        format!("Written                   Q.mtx and states.csv in {folder}\n")
    });
    output::print(&(report(&system, &result) + &written))?;
    Ok(Status::Done)
}
