//! Standard output and standard error: text, tables, JSON and the progress bar.

use std::io::{ErrorKind, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use opportune::{Error, Progress, Result};

use super::{Status, flags};

fn unwritable(why: impl std::fmt::Display) -> Error {
    Error::File {
        file: "standard output".into(),
        place: None,
        problem: format!("cannot be written: {why}"),
        remedy: "send it somewhere else".into(),
    }
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => Err(unwritable(why)),
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value).map_err(unwritable)?;
    print(&flags::translate_json(&json))
}

/// Writes one line, such as "warning: …", to standard error.
pub fn remark(kind: &str, text: &str) {
    report(kind, &flags::translate(text));
}

pub fn complain(error: &Error) {
    report("error", &flags::explain(error));
}

fn report(kind: &str, text: &str) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(text));
}

pub fn warn(warnings: &[String]) {
    const SHOWN: usize = 10;
    warnings
        .iter()
        .take(SHOWN)
        .for_each(|text| remark("warning", text));
    if warnings.len() > SHOWN {
        remark("warning", &format!("and {} more", warnings.len() - SHOWN));
    }
}

/// Users' text without the control characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Aligned columns: the first to the left, the others to the right.
pub fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    let header = header.iter().map(|&cell| cell.to_owned()).collect();
    let body = rows
        .iter()
        .map(|row| row.iter().map(|cell| printable(cell)).collect());
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(body).collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells =
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(|(column, (cell, &width))| match column {
                    0 => format!("{cell:<width$}"),
                    _ => format!("  {cell:>width$}"),
                });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// `value` to this many significant digits, in scientific form where plain form would mislead.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    let exponent = scientific
        .rsplit('e')
        .next()
        .and_then(|text| text.parse::<i32>().ok());
    match exponent {
        Some(exponent) if (-5..digits as i32).contains(&exponent) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// The significant digits of `value` whose last is off by at most 1, given an absolute error bound.
pub fn known_digits(value: f64, bound: Option<f64>) -> usize {
    let Some(bound) = bound else { return 2 };
    let last_place = (2.0 * bound).log10().ceil();
    (value.abs().log10().floor() - last_place + 1.0).clamp(0.0, 15.0) as usize
}

/// `value` to the digits that are known, its `unit`, and its error bound, rounded up.
pub fn bounded(value: f64, unit: &str, bound: Option<f64>) -> String {
    let digits = known_digits(value, bound);
    let Some(bound) = bound else {
        return format!(
            "about {}{unit}  (no error bound)",
            significant(value, digits)
        );
    };
    if bound == 0.0 {
        return format!("{value}{unit}  (exact)");
    }
    let place = 10_f64.powf(bound.log10().floor() - 1.0);
    let about = if digits == 0 { "about " } else { "" };
    format!(
        "{about}{}{unit}  (error at most {:.1e})",
        significant(value, digits),
        (bound / place).ceil() * place
    )
}

/// Shows the remedy of a result that fell short, and gives the exit status.
pub(super) fn verdict(converged: bool, remedy: Option<&str>) -> Status {
    if let Some(remedy) = remedy {
        remark(if converged { "note" } else { "not converged" }, remedy);
    }
    if converged {
        Status::Done
    } else {
        Status::NotConverged
    }
}

/// Runs `job` with a progress bar on a terminal's standard error, once it has lasted a moment.
pub fn with_progress<T>(job: impl FnOnce(Progress) -> T) -> T {
    const STEPS: f64 = 1000.0;
    if !std::io::stderr().is_terminal() {
        return job(Progress::default());
    }
    let style = ProgressStyle::with_template("{bar:40} {percent:>3}% {elapsed}");
    let bar = ProgressBar::with_draw_target(Some(STEPS as u64), ProgressDrawTarget::hidden())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let shown = bar.clone();
    let result = job(Progress::new(move |share| {
        if shown.is_hidden() && shown.elapsed() > Duration::from_millis(300) {
            shown.set_draw_target(ProgressDrawTarget::stderr());
            shown.enable_steady_tick(Duration::from_millis(500));
        }
        shown.set_position(shown.position().max((share * STEPS) as u64));
    }));
    bar.finish_and_clear();
    result
}
