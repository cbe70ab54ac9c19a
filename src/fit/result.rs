//! The result of fitting one kind of part.

use serde::Serialize;

use super::choice::Candidate;
use super::life::Life;
use super::options::Terms;
use super::replacements::Replacement;
use crate::error::Result;
use crate::input::{ColumnsRead, Layout, WearEstimate};
use crate::likelihood::rounded;
use crate::model::{TimeMeasure, TimeUnit, Uncertainty, Wear};

/// A gamma process fitted to readings.
///
/// Intervals are for 95%. An end that the readings leave open above is infinite, and `null` in JSON.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The name of the group or of the part, if it has one.
    pub name: Option<String>,
    /// The terms of the model.
    pub with: Terms,
    /// The shape at age 1, α.
    pub shape: f64,
    /// The rate per unit of wear, β; its mean, where units differ.
    pub rate: f64,
    /// The power of the age in the shape; 1 in a model without it.
    pub power: f64,
    /// The coefficient of variation of the rate from unit to unit; 0 in a model without it.
    pub rate_spread: f64,
    /// The standard deviation of a reading's error; 0 in a model without it.
    pub noise: f64,
    /// The maximum: of a density, or of a probability for rounded readings without noise.
    pub log_likelihood: f64,
    /// The standard error of `shape`.
    pub shape_standard_error: f64,
    /// The standard error of `rate`.
    pub rate_standard_error: f64,
    /// The standard error of `power`, if it was fitted.
    pub power_standard_error: Option<f64>,
    /// The standard error of `rate_spread`, if it was fitted.
    pub rate_spread_standard_error: Option<f64>,
    /// The standard error of `noise`, if it was fitted.
    pub noise_standard_error: Option<f64>,
    /// The confidence interval of `shape`.
    pub shape_interval: [f64; 2],
    /// The confidence interval of `rate`.
    pub rate_interval: [f64; 2],
    /// The confidence interval of `power`, if it was fitted.
    pub power_interval: Option<[f64; 2]>,
    /// The confidence interval of `rate_spread`, if it was fitted.
    pub rate_spread_interval: Option<[f64; 2]>,
    /// The confidence interval of `noise`, if it was fitted.
    pub noise_interval: Option<[f64; 2]>,
    /// Whether the readings tell the noise from the scatter of the wear, if noise was fitted.
    pub noise_is_distinct: Option<bool>,
    /// The wear per unit of time at the mean rate, over the ages that were read. Without a power,
    /// that is `shape` / `rate`.
    pub mean_wear_rate: f64,
    /// The standard error of `mean_wear_rate`.
    pub mean_wear_rate_standard_error: f64,
    /// The confidence interval of `mean_wear_rate`.
    pub mean_wear_rate_interval: [f64; 2],
    /// The life of a new unit, if a limit is known.
    pub life: Option<Life>,
    /// The errors of the wear with their correlations, for a [`Component`](crate::Component).
    pub uncertainty: Uncertainty,
    /// The models that were compared, if the choice was left to the fit.
    pub comparison: Vec<Candidate>,
    /// The number of units that have a reading.
    pub units: usize,
    /// The number of lives that have two readings or more.
    pub lives: usize,
    /// The number of readings.
    pub readings: usize,
    /// The number of pairs of readings in a row, within a life.
    pub increments: usize,
    /// The replacements that the table marks, or that its levels show.
    pub replacements: Vec<Replacement>,
    /// How the table was read.
    pub layout: Layout,
    /// Which columns were read as what.
    pub columns: ColumnsRead,
    /// The unit of time, if it is known and one of the calendar.
    pub time_unit: Option<TimeUnit>,
    /// What time is counted in, if that is known; it may be a measure of use, such as cycles.
    pub time_measure: Option<TimeMeasure>,
    /// The unit of wear, if the table states it.
    pub wear_unit: Option<String>,
    /// Whether all readings were fitted, and not a sample that the default budget allows.
    pub is_complete: bool,
    /// Why the fit is not to be used, if the readings contradict it. That is also the first warning.
    pub contradiction: Option<String>,
    /// What the fit decided by itself.
    pub notes: Vec<String>,
    /// What was not read, and where the readings contradict the model or leave it open.
    pub warnings: Vec<String>,
}

impl Fit {
    /// The fitted process, for a [`Component`](crate::Component).
    pub fn wear(&self) -> Result<Wear> {
        Wear::new(self.shape, self.rate)?
            .with_power(self.power)?
            .with_rate_spread(self.rate_spread)
    }

    /// What a file takes of it.
    pub(crate) fn estimate(&self) -> Result<WearEstimate> {
        Ok(WearEstimate {
            name: self.name.clone(),
            uncertainty: Some(self.uncertainty),
            wear_unit: self.wear_unit.clone(),
            time_unit: self.time_measure.clone(),
            jit_threshold: self.life.map(|life| life.limit),
            ..WearEstimate::new(self.wear()?)
        })
    }

    /// A `[[component]]` entry for a system file. The keys that readings cannot give are comments.
    pub fn component_toml(&self) -> String {
        let line = |key: &str, value: f64, usual: f64| match value == usual {
            true => String::new(),
            false => format!("{key} = {:?}\n", rounded(value, 7)),
        };
        let name = self.name.iter().map(toml_edit::Value::from);
        let unit = (self.time_measure.as_ref())
            .map_or("as in the readings".into(), |unit| format!("in {unit}"));
        let lines = [
            name.map(|name| format!("name = {name}\n")).collect(),
            format!("shape = {:?}  # time {unit}\n", rounded(self.shape, 7)),
            line("rate", self.rate, 0.0),
            line("power", self.power, 1.0),
            line("rate_spread", self.rate_spread, 0.0),
            match self.life {
                Some(life) => format!("jit_threshold = {:?}\n", life.limit),
                None => {
                    "# jit_threshold =    # the wear, counted from new, that forces a replacement\n"
                        .into()
                }
            },
        ];
        format!(
            "[[component]]\n{}\
             # jit_cost =         # the cost of that replacement, the visit included\n\
             # preventive_cost =  # the cost of a replacement during another visit\n",
            lines.concat()
        )
    }
}
