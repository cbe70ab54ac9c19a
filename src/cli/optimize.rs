//! `opportune optimize`: the thresholds with the lowest cost rate.

use std::path::PathBuf;

use opportune::input::FileFormat;
use opportune::optimize::{Method, Optimum, Options, Saving, optimize_with};
use opportune::{Component, Result, System};

use super::Status;
use super::evaluate::headline;
use super::labels::Labels;
use super::output::{self, known_digits, significant};
use super::outputs::outputs;
use super::simulate::count;
use super::system_args::SystemArgs;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Descent {
    /// Descents along the gradient
    Gradient,
    /// Nelder-Mead, which uses costs alone
    NelderMead,
}

/// The preventive thresholds, and the interval, with the lowest cost rate
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  opportune example three-components | opportune optimize - --write best.toml\n\nIn the file, `fixed = true` keeps an entry's threshold, and `min_threshold` and `max_threshold` narrow its range.\nA schedule's `min_interval` and `max_interval` let the interval be chosen too."
)]
pub struct Args {
    #[command(flatten)]
    system: SystemArgs,
    /// Relative tolerance on the cost [default: aim for 1e-9, and settle for what the solver reaches]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// The local method of the global search
    #[arg(long, value_enum, default_value = "gradient")]
    method: Descent,
    /// Try every point of a grid instead, with this many levels for each entry
    #[arg(
        long,
        value_name = "N,N,…",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "method"
    )]
    grid: Option<Vec<usize>>,
    /// End the grid this far below each just-in-time threshold [default: 0]
    #[arg(long, value_name = "D", requires = "grid", allow_hyphen_values = true)]
    margin: Option<f64>,
    /// Save the system with its new thresholds as TOML, comments kept; or a parts list as .csv or .xlsx
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    /// Save the iterations as CSV
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
    /// Plan for at most about this many operations; two cores do about 5e10 in a second
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    work_limit: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let file = args.system.open()?;
    let named = args.write.as_ref().filter(|_| file.is_parts_list());
    let format = named.map_or(FileFormat::Toml, FileFormat::of);
    let [write, trace] = outputs(
        &args.system.file,
        [(&args.write, format.ending()), (&args.trace, "csv")],
    )?;
    if write.is_some() {
        file.check_writable_as(format)?;
    }
    let method = match (&args.grid, args.method) {
        (Some(points), _) => Method::Grid {
            points: points.clone(),
            margin: args.margin.unwrap_or(0.0),
        },
        (None, Descent::Gradient) => Method::Gradient,
        (None, Descent::NelderMead) => Method::NelderMead,
    };
    let options = Options::default()
        .tolerance(args.tol)
        .method(method)
        .work_limit(args.work_limit);
    let best = output::with_progress(|progress| {
        optimize_with(file.system(), &options.progress(progress))
    })?;
    if args.json {
        output::print_json(&best)?;
    } else {
        output::print(&report(file.system(), &best))?;
    }
    if let Some(write) = write {
        let file = match best.interval {
            Some(interval) => file.clone().with_interval(interval)?,
            None => file.clone(),
        };
        let written = file.written_as(format, &best.thresholds)?;
        write.write(written.bytes)?;
        output::warn(&written.warnings);
    }
    if let Some(trace) = trace {
        trace.write(best.trace_csv())?;
    }
    for note in &best.notes {
        output::remark("note", note);
    }
    let result = &best.evaluation;
    Ok(output::verdict(result.converged, result.remedy.as_deref()))
}

/// What a threshold on a bound means.
fn remark(entry: &Component, level: f64) -> &'static str {
    match entry.search_range() {
        (min, max) if min == max => "fixed",
        _ if level == 0.0 => "at every visit",
        _ if level == entry.jit_threshold() => "never preventively",
        (min, max) if level == min || level == max => "end of its range",
        _ => "",
    }
}

/// As [`significant`], but a setting reads better as 90 than as 9e1.
fn plain(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    match text.parse::<f64>() {
        Ok(rounded) if text.contains('e') && (1.0..1e9).contains(&rounded) => format!("{rounded}"),
        _ => text,
    }
}

/// The table of the thresholds, and of the interval.
fn policy(system: &System, best: &Optimum) -> String {
    let (result, rounded) = (&best.evaluation, best.rounded.as_ref());
    // The cost is flat at its minimum, so a threshold has about half its digits.
    let digits = (known_digits(result.cost_rate, result.error_estimate) / 2 + 1).clamp(3, 5);
    let mut header = vec!["Preventive thresholds", "best"];
    header.extend(rounded.map(|_| "rounded"));
    header.push("just in time");
    header.extend(best.within_one_percent.as_ref().map(|_| "within 1%"));
    header.push("");
    let labels = Labels(system);
    let between = |[from, to]: [f64; 2]| format!("{} to {}", plain(from, 3), plain(to, 3));
    // A rounded figure is shown whole, and any other to its digits.
    let whole = |value: f64| {
        (1..6)
            .map(|digits| plain(value, digits))
            .find(|text| text.parse() == Ok(value))
            .unwrap_or_else(|| plain(value, 6))
    };
    let row = |(index, entry): (usize, &Component)| {
        let (level, is_flat) = (best.thresholds[index], best.flat[index]);
        let unless_flat = |text: String| if is_flat { "any".into() } else { text };
        let mut row = vec![
            labels.entry(index, &result.components[index].name),
            unless_flat(plain(level, digits)),
        ];
        row.extend(rounded.map(|rounded| unless_flat(whole(rounded.thresholds[index]))));
        row.push(plain(entry.jit_threshold(), digits));
        row.extend(
            best.within_one_percent
                .as_ref()
                .map(|ranges| between(ranges[index])),
        );
        row.push(
            if is_flat {
                "the cost does not depend on it"
            } else {
                remark(entry, level)
            }
            .into(),
        );
        row
    };
    let mut rows: Vec<_> = system.components().iter().enumerate().map(row).collect();
    if let (Some(interval), Some(schedule)) = (best.interval, system.schedule()) {
        let mut row = vec![
            labels.times("Interval between stops"),
            plain(interval, digits),
        ];
        row.extend(rounded.and_then(|rounded| rounded.interval).map(whole));
        row.push(String::new());
        row.extend(best.interval_within_one_percent.map(between));
        row.push(
            match schedule.search_range() {
                Some((min, max)) if min < interval && interval < max => "",
                Some((min, max)) if min < max => "end of its range",
                _ => "fixed",
            }
            .into(),
        );
        rows.push(row);
    }
    output::table(&header, &rows)
}

pub fn report(system: &System, best: &Optimum) -> String {
    const WIDTH: usize = 18;
    let mut text = headline("Lowest cost rate", WIDTH, system, &best.evaluation);
    if let Some(rounded) = &best.rounded {
        let digits = known_digits(rounded.cost_rate, rounded.error_estimate).min(6);
        let cost = significant(rounded.cost_rate, digits) + &Labels(system).cost_rate();
        text += &format!(
            "Rounded policy    {cost}, {:.2}% more\n",
            100.0 * rounded.excess.max(0.0)
        );
    }
    let against = |(name, saving): (&str, Option<Saving>)| {
        let saving = saving?;
        let digits = known_digits(saving.cost_rate, Some(saving.noise)).clamp(2, 5);
        let places = if saving.noise > 5e-5 * saving.cost_rate {
            1
        } else {
            2
        };
        let [share, changeable] = [saving.share, saving.changeable_share].map(|share| {
            let is_nil = share.abs() < 0.005 * 0.1_f64.powi(places as i32);
            format!("{:.places$}%", if is_nil { 0.0 } else { 100.0 * share })
        });
        Some(vec![
            name.to_owned(),
            significant(saving.cost_rate, digits),
            share,
            changeable,
        ])
    };
    let others = [
        (
            if best.interval.is_some() {
                "the file's policy"
            } else {
                "the file's thresholds"
            },
            best.savings.current,
        ),
        ("never replacing preventively", best.savings.never),
        ("replacing all at every visit", best.savings.always),
        ("the best with no schedule", best.savings.no_schedule),
    ];
    let others: Vec<_> = others.into_iter().filter_map(against).collect();
    format!(
        "{text}Evaluations       {}\n\n{}\n{}",
        best.evaluations,
        policy(system, best),
        output::table(
            &[
                "Compared with",
                &Labels(system).cost_rates(),
                "saving",
                "of the cost that can change"
            ],
            &others
        )
    )
}
