//! The ranges that a system must lie in. `docs/format.md` lists them for users.

use crate::error::{Error, Result};

/// Entries of one system.
pub(crate) const MAX_ENTRIES: usize = 5_000;
/// Units of one entry, and of the whole system.
pub(super) const MAX_UNITS: u64 = 100_000;
/// Range of `rate` × `jit_threshold`.
pub(crate) const STEADINESS: (f64, f64) = (1e-6, 1e4);
/// Range of `power`.
pub(crate) const POWER: (f64, f64) = (0.2, 5.0);
/// The greatest `rate_spread`.
pub(crate) const MAX_SPREAD: f64 = 1.0;
/// Range of `weibull_shape`.
pub(crate) const WEIBULL_SHAPE: (f64, f64) = (0.1, 100.0);
/// Range of `lognormal_sigma`.
pub(crate) const LOGNORMAL_SIGMA: (f64, f64) = (0.01, 10.0);
/// Range of every quantity that is not zero, so that no product of a few of them overflows.
const MAGNITUDE: (f64, f64) = (1e-50, 1e50);

/// Accepts a number above zero.
pub(crate) fn positive(key: &str, value: f64) -> Result<f64> {
    if !(value.is_finite() && value > 0.0) {
        return Err(Error::invalid(
            key,
            format!("is {value:?}"),
            "give a finite number above 0",
        ));
    }
    let (least, most) = MAGNITUDE;
    if !(least..=most).contains(&value) {
        return Err(Error::invalid(
            key,
            format!("is {value:e}, outside {least:e} to {most:e}"),
            "choose other units of time, wear or money",
        ));
    }
    Ok(value)
}

/// Accepts zero or a number above it.
pub(crate) fn non_negative(key: &str, value: f64) -> Result<f64> {
    if value == 0.0 {
        Ok(0.0)
    } else if value.is_finite() && value > 0.0 {
        positive(key, value)
    } else {
        Err(Error::invalid(
            key,
            format!("is {value:?}"),
            "give a finite number, 0 or more",
        ))
    }
}

/// Accepts a number in `range`.
pub(crate) fn within(key: &str, value: f64, (least, most): (f64, f64)) -> Result<f64> {
    if (least..=most).contains(&value) {
        return Ok(value);
    }
    let remedy = format!("give a number from {least} to {most}");
    Err(Error::invalid(key, format!("is {value:?}"), remedy))
}

/// Accepts infinity, which is an age that is never reached, and what `finite` accepts.
pub(crate) fn or_never(key: &str, age: f64, finite: fn(&str, f64) -> Result<f64>) -> Result<f64> {
    if age == f64::INFINITY {
        Ok(age)
    } else {
        finite(key, age)
    }
}

/// The name of a unit, trimmed: short enough to stand beside a figure, and on one line.
pub(crate) fn label(key: &str, text: &str, example: &str) -> Result<String> {
    const MAX_LETTERS: usize = 40;
    let text = text.trim();
    if (1..=MAX_LETTERS).contains(&text.chars().count()) && !text.contains(char::is_control) {
        return Ok(text.to_owned());
    }
    Err(Error::invalid(
        key,
        "is not the name of a unit",
        format!("give 1 to {MAX_LETTERS} characters on one line, such as \"{example}\""),
    ))
}
