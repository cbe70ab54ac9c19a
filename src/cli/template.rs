//! `opportune template`

use std::path::PathBuf;

use opportune::Result;
use opportune::input::template;
use opportune::summary::printable;

use super::{Status, output};

/// Write a workbook for one machine, filled in with an illustrative conveyor
#[derive(clap::Args)]
pub struct Args {
    /// The new workbook, such as conveyor.xlsx; a file that exists is never replaced
    file: PathBuf,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    template(&args.file)?;
    let name = printable(&args.file.display().to_string());
    output::print(&format!(
        "wrote {name}; put your own machine in it, and run\n  opportune report {name} --out report.html\n"
    ))?;
    Ok(Status::Done)
}
