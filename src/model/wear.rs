//! How one unit wears.

use super::limits::{MAX_SPREAD, POWER, positive};
use crate::error::{Error, Result};

/// A gamma process: the wear at age t is Gamma(shape × t^power, rate), where each new unit may
/// draw a rate of its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wear {
    shape: f64,
    rate: f64,
    power: f64,
    rate_spread: f64,
}

impl Wear {
    pub(super) const UNIT: Self = Self {
        shape: 1.0,
        rate: 1.0,
        power: 1.0,
        rate_spread: 0.0,
    };

    /// From the shape per unit of time (α) and the rate per unit of wear (β).
    pub fn new(shape: f64, rate: f64) -> Result<Self> {
        Ok(Self {
            shape: positive("shape", shape)?,
            rate: positive("rate", rate)?,
            ..Self::UNIT
        })
    }

    /// From the shape per unit of time and the scale, 1 / rate.
    pub fn with_scale(shape: f64, scale: f64) -> Result<Self> {
        Ok(Self {
            shape: positive("shape", shape)?,
            rate: positive("scale", scale)?.recip(),
            ..Self::UNIT
        })
    }

    /// Makes the shape at age t `shape` × t^`power`: above 1 the wear speeds up, and below 1 it
    /// slows down. From 0.2 to 5.
    pub fn with_power(mut self, power: f64) -> Result<Self> {
        let (least, most) = POWER;
        if !(least..=most).contains(&power) {
            return Err(Error::invalid(
                "power",
                format!("is {power:?}"),
                format!("give a number from {least} to {most}; 1 is wear at an even pace"),
            ));
        }
        self.power = power;
        Ok(self)
    }

    /// Lets each new unit draw its own rate from a gamma law with the mean `rate` and this
    /// coefficient of variation, from 0 to 1.
    pub fn with_rate_spread(mut self, spread: f64) -> Result<Self> {
        if !(0.0..=MAX_SPREAD).contains(&spread) {
            return Err(Error::invalid(
                "rate_spread",
                format!("is {spread:?}"),
                format!("give a share of `rate` from 0 to {MAX_SPREAD}, such as 0.2 for 20%"),
            ));
        }
        self.rate_spread = spread.abs();
        Ok(self)
    }

    /// The shape at age 1, α.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The rate per unit of wear, β; its mean, where units differ.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The power of the age in the shape.
    pub fn power(&self) -> f64 {
        self.power
    }

    /// The coefficient of variation of the rate from unit to unit.
    pub fn rate_spread(&self) -> f64 {
        self.rate_spread
    }

    /// Whether a unit's level alone decides its future, and neither its age nor a rate of its own.
    pub fn is_stationary(&self) -> bool {
        self.power == 1.0 && self.rate_spread == 0.0
    }
}
