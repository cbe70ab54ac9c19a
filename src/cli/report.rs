//! `opportune report`: the decision, as a page and as a summary.

use std::path::PathBuf;

use opportune::Result;
use opportune::render::outputs;
use opportune::report::{Options, report_workbook};
use opportune::summary::{printable, title_of};

use super::Status;
use super::output;
use super::simulate::count;
use super::system_args::SystemArgs;

/// The best policy, what it saves, what goes at the next stop and what to order, as one HTML page
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune template conveyor.xlsx\n  opportune report conveyor.xlsx --out conveyor.html\n\nThe file's thresholds, age limits and interval count as today's policy."
)]
pub struct Args {
    #[command(flatten)]
    system: SystemArgs,
    /// Save the page, which works offline and prints well
    #[arg(long, value_name = "OUT")]
    out: Option<PathBuf>,
    /// The page's title [default: the name of the machine, or of the file]
    #[arg(long, value_name = "TEXT", requires = "out")]
    title: Option<String>,
    /// How many units of time make a year, where they are cycles, running hours or the like
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    per_year: Option<f64>,
    /// Relative tolerance on both costs [default: 1e-6, or what the solver reaches in a second or two]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Plan for at most about this many operations, and leave out what they do not pay for
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print all the figures as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let fitted = args.system.fitted()?;
    let [out] = outputs(&args.system.file, [(&args.out, "html")])?;
    let options = Options::default()
        .tolerance(args.tol)
        .per_year(args.per_year)
        .work_limit(args.work_limit);
    let figures =
        output::with_progress(|progress| report_workbook(&fitted, &options.progress(progress)))?;
    if args.json {
        output::print_json(&figures)?;
    } else {
        output::print(&format!("{figures}\n"))?;
    }
    let shown = [fitted.file().warnings(), fitted.warnings()].concat();
    for warning in figures.warnings.iter().filter(|own| !shown.contains(own)) {
        output::remark("warning", warning);
    }
    for note in &figures.notes {
        output::remark("note", note);
    }
    if let Some((out, path)) = out.zip(args.out.as_ref()) {
        let title = args.title.as_deref().or(fitted.workbook().name());
        let title = title.map_or_else(|| title_of(&args.system.file), Into::into);
        out.write(figures.html(&title)?)?;
        if !args.json {
            let path = printable(&path.display().to_string());
            output::print(&format!("\nThe report is in {path}\n"))?;
        }
    } else if !args.json {
        output::remark("note", "add --out report.html for the whole report");
    }
    Ok(output::verdict(
        figures.converged,
        figures.remedy.as_deref(),
    ))
}
