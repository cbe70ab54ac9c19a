//! Rebuilds `validation/README.md` and its plot: `cargo run --release --example validation`.

#[allow(dead_code)]
#[path = "../../validation/cases.rs"]
mod cases;
mod closed_forms;
mod markdown;
mod paper;
mod race;
mod references;

use std::path::Path;

use opportune::OutputFile;
use opportune::Result;

const INTRODUCTION: &str = "\
# Validation

`cargo run --release --example validation` writes this page and its plot; edit
`examples/validation/`, not this file, but for its last section. Errors and bounds are relative to the cost rate, and z is
the distance of an exact simulation from the solver, in standard errors.
";

/// The heading of the last section, which `examples/peers.py` measures and this program keeps.
const PEERS: &str = "## Beside other tools";

fn main() -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("validation");
    let page = OutputFile::new(folder.join("README.md"))?;
    let plot = OutputFile::new(folder.join(race::PLOT))?;
    let old = std::fs::read_to_string(folder.join("README.md")).unwrap_or_default();
    let cases = cases::load();
    let (race, svg) = race::section(&cases)?;
    let (references, solved) = references::section(&cases)?;
    let sections = [
        INTRODUCTION.to_owned(),
        race,
        closed_forms::section(&cases)?,
        references,
        paper::table_1(&cases, &solved)?,
        paper::section_5_2(&cases)?,
        old[old.find(PEERS).unwrap_or(old.len())..].to_owned(),
    ];
    plot.write(svg)?;
    page.write(sections.join("\n"))?;
    println!("wrote validation/README.md and validation/{}", race::PLOT);
    Ok(())
}

fn find<'a>(cases: &'a cases::Cases, name: &str) -> &'a cases::Case {
    let mut all = cases.few.iter().chain(&cases.many);
    all.find(|case| case.name == name)
        .expect("reference.json has the case")
}
