//! The estimates, their standard errors and their intervals.

use serde::Serialize;

use super::special::{Z, gamma_quantile};
use super::{checks, exact, rounded};
use crate::error::{Error, Result};
use crate::input::{Layout, Readings};
use crate::model::{TimeUnit, Wear};

/// A gamma process fitted to readings.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The shape per unit of time, α.
    pub shape: f64,
    /// The rate per unit of wear, β.
    pub rate: f64,
    /// The maximum: of a density for exact readings, and of a probability for rounded ones.
    pub log_likelihood: f64,
    /// The standard error of `shape`.
    pub shape_standard_error: f64,
    /// The standard error of `rate`.
    pub rate_standard_error: f64,
    /// The 95% confidence interval of `shape`.
    pub shape_interval: [f64; 2],
    /// The 95% confidence interval of `rate`.
    pub rate_interval: [f64; 2],
    /// The mean wear per unit of time, `shape` / `rate`.
    pub mean_wear_rate: f64,
    /// The standard error of `mean_wear_rate`.
    pub mean_wear_rate_standard_error: f64,
    /// The number of units that have a reading.
    pub units: usize,
    /// The number of readings.
    pub readings: usize,
    /// The number of pairs of readings in a row.
    pub increments: usize,
    /// How the table was read.
    pub layout: Layout,
    /// The unit of time, if one was stated.
    pub time_unit: Option<TimeUnit>,
    /// What was not read, and where the readings contradict the model.
    pub warnings: Vec<String>,
}

impl Fit {
    /// The fitted process, for a [`Component`](crate::Component).
    pub fn wear(&self) -> Result<Wear> {
        Wear::new(self.shape, self.rate)
    }

    /// A `[[component]]` entry for a system file. The keys that readings cannot give are comments.
    pub fn component_toml(&self) -> String {
        let unit = self
            .time_unit
            .map_or("as in the readings".into(), |unit| format!("in {unit}"));
        let [shape, rate] =
            [self.shape, self.rate].map(|value| format!("{value:.6e}").parse().unwrap_or(value));
        format!(
            "[[component]]\n\
             shape = {shape:?}  # time {unit}\n\
             rate = {rate:?}\n\
             # jit_threshold =    # the wear, counted from new, that forces a replacement\n\
             # jit_cost =         # the cost of that replacement, the visit included\n\
             # preventive_cost =  # the cost of a replacement during another visit\n"
        )
    }
}

/// The maximum of a likelihood in the shape and the mean speed, with the covariance of their logs.
pub(super) struct Maximum {
    pub shape: f64,
    pub speed: f64,
    pub log_likelihood: f64,
    pub shape_variance: f64,
    pub speed_variance: f64,
    pub covariance: f64,
}

/// Fits one gamma process to all units.
///
/// Repeated times, readings that go the wrong way, equal readings without a resolution, fewer
/// than two increments and perfectly steady wear are errors.
pub fn fit(readings: &Readings) -> Result<Fit> {
    let increments = readings.increments()?;
    let (best, problem) = match readings.options().resolution {
        None => (exact::maximise(&increments), "shows perfectly steady wear"),
        Some(step) => (
            rounded::maximise(&increments, step),
            "shows no scatter that rounding to --resolution does not explain",
        ),
    };
    let best = best.ok_or_else(|| {
        let remedy = "a gamma process needs scatter: give measured levels, in more digits or over longer intervals; wear that is truly steady calls for replacement at a fixed age";
        Error::file(readings.name(), None, problem, remedy)
    })?;
    let (shape, rate) = (best.shape, best.shape / best.speed);
    Wear::new(shape, rate).map_err(|error| error.located(readings.name(), |_| None))?;

    // True α / fitted α is close to Gamma(k (n − 1) / n) / k, with k the information in ln α. For
    // steady wear that is the χ² law of a variance; it takes out the bias of small samples.
    let (count, information) = (increments.len() as f64, best.shape_variance.recip());
    let ln_ratio = |z| (gamma_quantile(information * (count - 1.0) / count, z) / information).ln();
    let (low, middle, high) = (ln_ratio(-Z), ln_ratio(0.0), ln_ratio(Z));
    // ln β = ln α − ln speed: each side adds the speed's variance to that side of α's interval.
    let added = best.speed_variance - 2.0 * best.covariance;
    let reach = |side: f64| ((side - middle).powi(2) + Z * Z * added).max(0.0).sqrt();
    Ok(Fit {
        shape,
        rate,
        log_likelihood: best.log_likelihood,
        shape_standard_error: shape * best.shape_variance.sqrt(),
        rate_standard_error: rate * (best.shape_variance + added).sqrt(),
        shape_interval: [low, high].map(|side| shape * side.exp()),
        rate_interval: [-reach(low), reach(high)].map(|side| rate * (middle + side).exp()),
        mean_wear_rate: best.speed,
        mean_wear_rate_standard_error: best.speed * best.speed_variance.sqrt(),
        units: readings.units().len(),
        readings: readings.count(),
        increments: increments.len(),
        layout: readings.layout(),
        time_unit: readings.options().time_unit,
        warnings: checks::warnings(readings, &increments, shape),
    })
}
