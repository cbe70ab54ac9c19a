//! Standard output and standard error: text, tables, JSON and the progress bar.

use std::io::{ErrorKind, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use opportune::summary::printable;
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
