//! `opportune example`: the built-in systems.

use opportune::{Result, examples};

use super::{Status, output};

/// List the built-in systems, or print one as a system file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  opportune example three-components > system.toml")]
pub struct Args {
    /// The system to print [default: list them all]
    name: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    match (&args.name, args.json) {
        (Some(name), true) => output::print_json(&examples::find(name)?),
        (Some(name), false) => output::print(examples::find(name)?.toml),
        (None, true) => output::print_json(&examples::all()),
        (None, false) => output::print(&list()),
    }?;
    Ok(Status::Done)
}

fn list() -> String {
    let all = examples::all();
    let width = all.iter().map(|example| example.name.len()).max();
    let width = width.unwrap_or(0);
    all.iter()
        .map(|example| format!("{:<width$}  {}\n", example.name, example.description))
        .collect()
}
