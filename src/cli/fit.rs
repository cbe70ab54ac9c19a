//! `opportune fit`.

use std::path::PathBuf;

use opportune::Result;
use opportune::fit::{Fit, Fits, Layout, Model, Options, Terms, fit_with};
use opportune::input::FileFormat;

use super::labels;
use super::output::{printable, significant, table};
use super::outputs::outputs;
use super::readings_args::ReadingsArgs;
use super::{Status, output};

/// The replacements that the text lists. The JSON has them all.
const MAX_LISTED: usize = 100;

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
    let [picture, _] = outputs(
        args.readings.file(),
        [(&args.svg, "svg"), (&args.write, format)],
    )?;
    let (options, readings) = (args.options()?, args.readings.read()?);
    let is_new = args.write.as_ref().is_some_and(|path| !path.exists());
    let fits = output::with_progress(|progress| fit_with(&readings, &options.progress(progress)))?;
    fits.notes
        .iter()
        .for_each(|note| output::remark("note", note));
    output::warn(&fits.warnings);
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
    Ok(Status::Done)
}

pub fn report(fits: &Fits) -> String {
    let layout = match fits.groups[0].layout {
        Layout::Rows => "a row for each unit",
        Layout::Columns => "a column for each unit",
        _ => "a row for each reading",
    };
    let mut parts = vec![format!(
        "Read {layout}: {}\n",
        printable(&fits.columns.to_string())
    )];
    parts.extend(fits.groups.iter().map(group_report));
    parts.join("\n")
}

pub fn group_report(fit: &Fit) -> String {
    let mut parts = vec![
        heading(fit),
        replacements(fit),
        comparison(fit),
        estimates(fit),
        life(fit),
    ];
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn heading(fit: &Fit) -> String {
    let mut text = fit
        .name
        .as_ref()
        .map_or(String::new(), |name| printable(name) + ": ");
    let plural = if fit.units == 1 { "" } else { "s" };
    text += &format!("{} readings of {} unit{plural}", fit.readings, fit.units);
    if !fit.replacements.is_empty() {
        text += &format!(" in {} lives", fit.lives);
    }
    if fit.with != Terms::NONE {
        text += &format!(", fitted with {}", fit.with.names().join(", "));
    }
    format!(
        "{text}; log-likelihood {}\n",
        log_likelihood(fit.log_likelihood, fit.with)
    )
}

/// With noise it comes from a grid, and has fewer digits.
fn log_likelihood(value: f64, terms: Terms) -> String {
    if terms.contains(Terms::NOISE) {
        format!("{value:.2}")
    } else {
        significant(value, 8)
    }
}

fn replacements(fit: &Fit) -> String {
    let has_times = fit.replacements.iter().all(|one| one.time.is_some());
    let rows = fit.replacements.iter().take(MAX_LISTED).map(|one| {
        let figures = [Some(one.from), Some(one.to), one.time]
            .into_iter()
            .flatten();
        let names = [one.unit.clone(), one.place.clone()];
        names
            .into_iter()
            .chain(figures.map(|figure| figure.to_string()))
            .collect()
    });
    let header = ["Replaced", "new life from", "level before", "after", "time"];
    let text = table(
        &header[..4 + usize::from(has_times)],
        &rows.collect::<Vec<_>>(),
    );
    match fit.replacements.len() {
        0 => String::new(),
        1..=MAX_LISTED => text,
        count => format!(
            "{text}and {} more, which --json lists\n",
            count - MAX_LISTED
        ),
    }
}

fn comparison(fit: &Fit) -> String {
    let rows = fit.comparison.iter().map(|model| {
        let mark = if model.with == fit.with { "chosen" } else { "" };
        let [maximum, score] =
            [model.log_likelihood, model.score].map(|value| format!("{value:.2}"));
        vec![model.with.to_string(), maximum, score, mark.into()]
    });
    match rows.len() {
        0 => String::new(),
        _ => table(
            &["Model with", "log-likelihood", "score", ""],
            &rows.collect::<Vec<_>>(),
        ),
    }
}

fn estimates(fit: &Fit) -> String {
    let digits = if fit.with.contains(Terms::NOISE) {
        3
    } else {
        6
    };
    let row = |name: &str, estimate, uncertainty: Option<(f64, [f64; 2])>| {
        let (error, [low, high]) = uncertainty?;
        let end = |value| significant(value, digits.min(4));
        let interval = if high.is_finite() {
            format!("{} to {}", end(low), end(high))
        } else {
            format!("{} or more", end(low))
        };
        Some(vec![
            name.to_owned(),
            significant(estimate, digits),
            significant(error, digits.min(4) - 1),
            interval,
        ])
    };
    let wear = fit.wear_unit.as_deref();
    let pace = (fit.time_measure.as_ref())
        .map(|time| format!("{} per {}", wear.unwrap_or("wear"), time.singular()));
    let speed = (
        fit.mean_wear_rate_standard_error,
        fit.mean_wear_rate_interval,
    );
    let rows = [
        row(
            "shape",
            fit.shape,
            Some((fit.shape_standard_error, fit.shape_interval)),
        ),
        row(
            "rate",
            fit.rate,
            Some((fit.rate_standard_error, fit.rate_interval)),
        ),
        row(
            "power",
            fit.power,
            fit.power_standard_error.zip(fit.power_interval),
        ),
        row(
            "rate_spread",
            fit.rate_spread,
            fit.rate_spread_standard_error.zip(fit.rate_spread_interval),
        ),
        row(
            &labels::heading("noise", wear),
            fit.noise,
            fit.noise_standard_error.zip(fit.noise_interval),
        ),
        row(
            &labels::heading("mean wear rate", pace.as_deref()),
            fit.mean_wear_rate,
            Some(speed),
        ),
    ];
    let rows: Vec<_> = rows.into_iter().flatten().collect();
    table(&["", "estimate", "standard error", "95% interval"], &rows)
}

fn life(fit: &Fit) -> String {
    let Some(life) = fit.life else {
        return String::new();
    };
    let unit =
        |label: Option<&str>| label.map_or(String::new(), |label| format!(" {}", printable(label)));
    // Whole numbers read better than powers of ten.
    let time = |value: f64| {
        if (1e3..1e9).contains(&value) {
            format!("{value:.0}")
        } else {
            significant(value, 3)
        }
    };
    format!(
        "Life to {}{}: mean {}{}; 5% of units reach it by {}, and 95% by {}\n",
        life.limit,
        unit(fit.wear_unit.as_deref()),
        time(life.mean),
        unit(fit.time_measure.as_ref().map(|measure| measure.label())),
        time(life.p05),
        time(life.p95),
    )
}
