//! Someone else's figure, and how uncertain it is.

use serde::Serialize;

use crate::error::{Error, Result};

/// The largest size of a figure or its error, so that squares and ratios stay finite.
const LARGEST: f64 = 1e120;

/// Where the figure that is judged, and its standard error, come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// Opportune's own simulation.
    Simulation,
    /// A claim with its standard error.
    StandardError,
    /// A claim with the length of its run.
    Visits,
    /// Independent replications.
    Replications,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Noise {
    Stated(f64),
    Visits(u64),
    Replicated { standard_error: f64, count: usize },
}

/// A cost rate to be judged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Claim {
    pub(super) cost_rate: f64,
    pub(super) noise: Noise,
}

fn checked(key: &str, value: f64) -> Result<f64> {
    if (0.0..=LARGEST).contains(&value) {
        return Ok(value.abs());
    }
    let remedy = format!("give a number from 0 to {LARGEST:e}");
    Err(Error::invalid(key, format!("is {value:?}"), remedy))
}

impl Claim {
    /// A figure with its standard error, which is 0 if it is meant to be exact.
    pub fn with_standard_error(cost_rate: f64, standard_error: f64) -> Result<Self> {
        Ok(Self {
            cost_rate: checked("claim", cost_rate)?,
            noise: Noise::Stated(checked("standard_error", standard_error)?),
        })
    }

    /// A figure from a semi-regenerative run of this many visits.
    pub fn with_visits(cost_rate: f64, visits: u64) -> Result<Self> {
        if visits == 0 {
            let remedy = "give the number of visits that the claim's run simulated";
            return Err(Error::invalid("claim_visits", "is 0", remedy));
        }
        Ok(Self {
            cost_rate: checked("claim", cost_rate)?,
            noise: Noise::Visits(visits),
        })
    }

    /// The mean of the cost rates of two or more independent runs of equal length.
    pub fn from_replications(cost_rates: &[f64]) -> Result<Self> {
        let count = cost_rates.len();
        let refuse = |problem: String| {
            let remedy = "give the cost rates of two or more runs with different seeds";
            Err(Error::invalid("replications", problem, remedy))
        };
        if count < 2 {
            return refuse(format!("has too few values for a standard error ({count})"));
        }
        for &value in cost_rates {
            checked("replications", value)?;
        }
        if cost_rates.iter().all(|&value| value == cost_rates[0]) {
            return refuse(format!("has the same value {count} times"));
        }
        let mean = cost_rates.iter().sum::<f64>() / count as f64;
        let squares: f64 = cost_rates.iter().map(|value| (value - mean).powi(2)).sum();
        let standard_error = (squares / (count as f64 * (count - 1) as f64)).sqrt();
        Ok(Self {
            cost_rate: mean,
            noise: Noise::Replicated {
                standard_error,
                count,
            },
        })
    }

    /// Judges this figure in place of the claim's own, with the same uncertainty.
    pub fn with_cost_rate(mut self, cost_rate: f64) -> Result<Self> {
        self.cost_rate = checked("claim", cost_rate)?;
        Ok(self)
    }
}
