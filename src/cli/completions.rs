//! `opportune completions`: a completion script for a shell.

use clap::CommandFactory;
use clap_complete::Shell;
use opportune::Result;

use super::{Cli, Status, output};

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune completions bash > ~/.local/share/bash-completion/completions/opportune"
)]
pub struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    // Into memory first: the generator panics at a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "opportune", &mut script);
    let script = String::from_utf8_lossy(&script);
    if args.json {
        let shell = args.shell.to_string();
        output::print_json(&serde_json::json!({ "shell": shell, "script": script }))?;
    } else {
        output::print(&script)?;
    }
    Ok(Status::Done)
}
