//! The entries of a file that is being changed, for TOML and parts lists alike.

use super::table::Measure;
use crate::error::{Error, Result};
pub(super) use crate::model::Setting;

/// The keys of the whole system that a parts list may have as columns.
pub(super) const LABELS: [&str; 2] = ["time_unit", "currency"];

/// The entries of a file that is being changed, counted from 0. They may lack any key.
pub(super) trait Entries {
    /// What messages call the file.
    fn file(&self) -> &str;
    fn count(&self) -> usize;
    fn name(&self, entry: usize) -> Option<&str>;
    fn has(&self, entry: usize, key: &str) -> bool;
    /// Whether the entry gives `scale` in place of `rate`.
    fn takes_scale(&self, entry: usize) -> bool;
    fn number(&self, entry: usize, key: &str) -> Result<Option<f64>>;
    fn wear_unit(&self, entry: usize) -> Result<Option<Measure>>;
    fn time_unit(&self) -> Result<Option<Measure>>;
    fn set_time_unit(&mut self, unit: &str);
    /// Adds an empty entry, and gives its index.
    fn add(&mut self) -> usize;
    fn set(&mut self, entry: usize, key: &'static str, setting: Setting);

    fn error(&self, problem: String, remedy: &str) -> Error {
        Error::file(self.file(), None, problem, remedy)
    }
}

/// The known key most like `key`, if its likeness (0 to 1) is at least `least`.
pub(super) fn nearest<'a>(key: &str, known: &[&'a str], least: f64) -> Option<&'a str> {
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(key, other);
    let near = known
        .iter()
        .copied()
        .filter(|other| key.len() < 100 && likeness(other) >= least);
    near.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The end of the remedy for a missing key, if a fit can give it.
pub(super) fn or_fitted(key: &str) -> &'static str {
    match key {
        "shape" => {
            ", or let `fit` write it from readings; a part with a lifetime has `weibull_shape` or `mean_life`"
        }
        "weibull_shape" => {
            ", or let `fit_life` write it from failure records; for random failures give `mean_life`"
        }
        _ => "",
    }
}
