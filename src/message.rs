//! How messages name options and functions, and keep users' own text apart from them.
//!
//! A message names an option in backticks, alone or with a value: `tolerance`, `decimal = comma`.
//! A front end may respell those, as the command does with its flags.

/// The options that messages name. Of the keys of a system file only `time_unit` is among them.
pub(crate) const OPTIONS: &[&str] = &[
    // Reading tables
    "as_of",
    "by",
    "machine_column",
    "part_column",
    "date_format",
    "date_order",
    "decimal",
    "failure_cost",
    "failure_rate",
    "schedule_cost",
    "schedule_interval",
    "schedule_max_interval",
    "schedule_min_interval",
    "schedule_next_stop_in",
    "schedule_restart",
    "sheet",
    "thresholds",
    // Fitting
    "falling",
    "force",
    "layout",
    "level_column",
    "limit",
    "part",
    "replaced_column",
    "resolution",
    "time_column",
    "time_unit",
    "unit_column",
    "with",
    "write",
    // Fitting lifetimes
    "age_column",
    "count_column",
    "date_column",
    "entry_column",
    "failed",
    "installed_column",
    "known_shape",
    "law",
    "lower_column",
    "removed_column",
    "status_column",
    "until",
    "upper_column",
    // Solving and optimising
    "gradient",
    "grid",
    "margin",
    "optimize_others",
    "over",
    "per_year",
    "points",
    "range",
    "tolerance",
    // Forecasting
    "discount_rate",
    "horizon",
    "keep",
    "periods",
    "replace",
    "runs",
    "service_level",
    // Checking
    "cells",
    "claim",
    "claim_step",
    "claim_visits",
    "cycles",
    "estimator",
    "from",
    "pair",
    "replications",
    "standard_error",
    "visits",
    "work_limit",
];

/// The functions that messages name.
pub(crate) const FUNCTIONS: &[&str] = &[
    "evaluate", "example", "fit", "fit_life", "optimize", "simulate", "template", "verify",
];

/// The most characters of users' text that a message repeats.
const LONGEST_QUOTE: usize = 40;

/// The option, and its value if it has one, that the text between two backticks names.
pub(crate) fn option_in(text: &str) -> Option<(&str, Option<&str>)> {
    let (name, value) = match text.split_once(" = ") {
        Some((name, value)) => (name, Some(value)),
        None => (text, None),
    };
    OPTIONS.contains(&name).then_some((name, value))
}

/// Users' text for a message, cut short if it is long. It never reads as an option.
pub(crate) fn quoted(text: &str) -> String {
    let text = match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    };
    let text = text.replace('`', "'");
    if option_in(&text).is_some() || FUNCTIONS.contains(&text.as_str()) {
        format!("\"{text}\"")
    } else {
        format!("`{text}`")
    }
}
