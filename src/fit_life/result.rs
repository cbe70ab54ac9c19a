//! The result of fitting the lifetime of one kind of part.

use serde::Serialize;

use super::options::Law;
use crate::input::{LifetimeEstimate, RecordColumns};
use crate::likelihood::rounded;
use crate::model::{Lifetime, LifetimeLaw, LifetimeUncertainty, TimeMeasure, TimeUnit};

/// How the risk of failure changes with age, going by Weibull's shape and its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trend {
    /// It rises, so that replacing a unit early can pay.
    WearsOut,
    /// The records allow a risk that rises, and one that does not.
    Unclear,
    /// It is the same at every age, as a given shape of 1 says.
    Constant,
    /// It falls, so that a new unit is worse than an old one.
    FailsEarly,
}

/// One law in the comparison of [`Law::Auto`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LawScore {
    /// The law.
    pub law: Law,
    /// Its maximum.
    pub log_likelihood: f64,
    /// That maximum, less 1 for each parameter. The highest is chosen.
    pub score: f64,
}

/// A lifetime fitted to records. The parameters of another law than its own are `None`.
///
/// Intervals are for 95%. An end that the records leave open is 0 below, and above it is infinite,
/// which is `null` in JSON.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LifeFit {
    /// The name of the group or of the part, if it has one.
    pub name: Option<String>,
    /// The law.
    pub law: Law,
    /// Weibull's shape, β; 1 for the exponential law.
    pub weibull_shape: Option<f64>,
    /// The confidence interval of `weibull_shape`, if it was fitted.
    pub weibull_shape_interval: Option<[f64; 2]>,
    /// Weibull's scale, η.
    pub weibull_scale: Option<f64>,
    /// The confidence interval of `weibull_scale`.
    pub weibull_scale_interval: Option<[f64; 2]>,
    /// The median of a lognormal life.
    pub lognormal_median: Option<f64>,
    /// The confidence interval of `lognormal_median`.
    pub lognormal_median_interval: Option<[f64; 2]>,
    /// The standard deviation of its logarithm.
    pub lognormal_sigma: Option<f64>,
    /// The confidence interval of `lognormal_sigma`.
    pub lognormal_sigma_interval: Option<[f64; 2]>,
    /// The mean life of a new unit.
    pub mean_life: f64,
    /// The confidence interval of `mean_life`.
    pub mean_life_interval: [f64; 2],
    /// The age by which 10% of units have failed.
    pub b10_life: f64,
    /// The confidence interval of `b10_life`.
    pub b10_life_interval: [f64; 2],
    /// The log-likelihood of the estimates.
    pub log_likelihood: f64,
    /// Whether the part wears out.
    pub trend: Trend,
    /// That in plain words, with what follows for early replacement.
    pub verdict: String,
    /// The errors of the lifetime, for a [`Component`](crate::Component).
    pub uncertainty: LifetimeUncertainty,
    /// The laws that were compared, if the choice was left to the fit.
    pub comparison: Vec<LawScore>,
    /// The lives that ended in a failure.
    pub failures: u64,
    /// The lives that still run, or that ended without one.
    pub unfinished: u64,
    /// The greatest age in the records.
    pub oldest: f64,
    /// Which columns were read as what.
    pub columns: RecordColumns,
    /// The unit of time, if it is known and one of the calendar.
    pub time_unit: Option<TimeUnit>,
    /// What time is counted in, if that is known; it may be a measure of use, such as cycles.
    pub time_measure: Option<TimeMeasure>,
    /// What the fit decided by itself.
    pub notes: Vec<String>,
    /// What was not read, and where the records contradict the law or leave it open.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) lifetime: Lifetime,
}

impl LifeFit {
    /// The fitted law, for a [`Component`](crate::Component).
    pub fn lifetime(&self) -> Lifetime {
        self.lifetime
    }

    /// What a file takes of it, where its ages came `from_dates` or not.
    pub(crate) fn estimate(&self, from_dates: bool) -> LifetimeEstimate {
        LifetimeEstimate {
            name: self.name.clone(),
            uncertainty: Some(self.uncertainty),
            time_unit: self.time_measure.clone(),
            from_dates,
            ..LifetimeEstimate::new(self.lifetime)
        }
    }

    /// A `[[component]]` entry for a system file. The keys that records cannot give are comments.
    pub fn component_toml(&self) -> String {
        let [form, age] = match self.lifetime.law() {
            LifetimeLaw::Weibull { shape, scale } => {
                [("weibull_shape", shape), ("weibull_scale", scale)]
            }
            LifetimeLaw::Lognormal { median, sigma } => {
                [("lognormal_sigma", sigma), ("lognormal_median", median)]
            }
        }
        .map(|(key, value)| format!("{key} = {:?}", rounded(value, 6)));
        let name = self.name.iter().map(toml_edit::Value::from);
        let name: String = name.map(|name| format!("name = {name}\n")).collect();
        let unit = (self.time_measure.as_ref())
            .map_or("as in the records".into(), |unit| format!("in {unit}"));
        format!(
            "[[component]]\n{name}{form}\n{age}  # time {unit}\n\
             # failure_cost =     # the cost of a breakdown, the visit included\n\
             # preventive_cost =  # the cost of a replacement during another visit\n"
        )
    }
}
