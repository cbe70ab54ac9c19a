//! `opportune fit`.

use std::path::PathBuf;

use opportune::Result;
use opportune::fit::{Fit, Model, Options, fit_with};
use opportune::input::FileFormat;
use opportune::input::has_parts_sheet;
use opportune::render::outputs;
use opportune::summary::fit::report;

use super::readings_args::ReadingsArgs;
use super::{Status, output};

/// What readings cannot tell.
const STILL_NEEDED: &str = "before `opportune report`, give each part in the new file its `jit_threshold`, `jit_cost` and `preventive_cost`, and today's `preventive_threshold` if it has one";

/// Estimate how parts wear from inspection readings
#[derive(clap::Args)]
#[command(after_help = "Examples:
  opportune fit data/readings.csv --limit 2 --svg fit.svg
  opportune fit data/pump-readings.csv --by part --with auto --write pump.toml")]
pub struct Args {
    #[command(flatten)]
    readings: ReadingsArgs,
    /// Any of power (wear changes pace), spread (units differ) and noise (the gauge errs), separated by commas; or auto, to choose
    #[arg(long, value_name = "TERMS")]
    with: Option<String>,
    /// The wear from new that ends a life, as L, or as NAME=L for one group; may be repeated [default: the jit_threshold in the file of --write]
    #[arg(long, value_name = "L", value_parser = limit, allow_negative_numbers = true)]
    limit: Vec<(Option<String>, f64)>,
    /// The name of the part, where there is no --by
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// Put the estimates into a system file or a parts list, new or existing, by name
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Write a fit even if the readings contradict it
    #[arg(long, requires = "write")]
    force: bool,
    /// Draw the paths inside the fitted band
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Give up after this much work, counted as readings times passes over them
    #[arg(long, value_name = "N")]
    work_limit: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

fn limit(text: &str) -> std::result::Result<(Option<String>, f64), &'static str> {
    let (name, number) = match text.rsplit_once('=') {
        Some((name, number)) => (Some(name.trim().to_owned()), number),
        None => (None, text),
    };
    // In `a=1,b=2` the name would seem to be `a=1,b`.
    let is_list = name
        .as_ref()
        .is_some_and(|name| name.contains('=') && name.contains(','));
    let number = number.trim().parse().ok().filter(|_| !is_list);
    Ok((
        name,
        number.ok_or("give a number such as 2.5, or seal=2.5, with one --limit for each group")?,
    ))
}

impl Args {
    fn options(&self) -> Result<Options> {
        let mut options = Options::default()
            .part(self.part.clone())
            .write(self.write.clone())
            .force(self.force)
            .work_limit(self.work_limit);
        if let Some(model) = &self.with {
            options = options.with(model.parse::<Model>()?);
        }
        Ok(self
            .limit
            .iter()
            .fold(options, |options, (name, limit)| match name {
                Some(name) => options.limit_of(name, *limit),
                None => options.limit(*limit),
            }))
    }
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let format = args
        .write
        .as_ref()
        .map_or("toml", |path| FileFormat::of(path).ending());
    let write = args.write.clone().filter(|path| !has_parts_sheet(path));
    let [picture, _] = outputs(args.readings.file(), [(&args.svg, "svg"), (&write, format)])?;
    let (options, readings) = (args.options()?, args.readings.read()?);
    let is_new = args.write.as_ref().is_some_and(|path| !path.exists());
    let fits = output::with_progress(|progress| fit_with(&readings, &options.progress(progress)))?;
    output::warn(&fits.warnings);
    fits.notes
        .iter()
        .for_each(|note| output::remark("note", note));
    if let Some(picture) = picture {
        picture.write(fits.svg(&readings)?)?;
    }
    if args.json {
        output::print_json(&fits)?;
    } else {
        let estimates = match &args.write {
            Some(path) => vec![format!("The estimates are in {}\n", path.display())],
            None => fits.groups.iter().map(Fit::component_toml).collect(),
        };
        output::print(&format!("{}\n{}", report(&fits), estimates.join("\n")))?;
        if is_new {
            output::remark("note", STILL_NEEDED);
        }
    }
    let is_complete = fits.groups.iter().all(|fit| fit.is_complete);
    Ok(output::verdict(is_complete, None))
}
