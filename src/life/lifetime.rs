//! What the solver needs of a lifetime beyond its law.

use crate::model::{Lifetime, LifetimeLaw};

impl Lifetime {
    /// The cumulative hazard and the hazard at `age`.
    #[inline]
    pub(crate) fn hazards(&self, age: f64) -> (f64, f64) {
        let total = self.cumulative_hazard(age);
        match self.law() {
            LifetimeLaw::Weibull { shape, .. } if age > 0.0 => (total, shape * total / age),
            _ => (total, self.hazard(age)),
        }
    }

    /// The power of the age that the cumulative hazard starts like; infinite where it is smooth.
    pub(crate) fn onset(&self) -> f64 {
        match self.law() {
            LifetimeLaw::Weibull { shape, .. } if shape.fract() == 0.0 => f64::INFINITY,
            LifetimeLaw::Weibull { shape, .. } => shape,
            // The slope of its logarithm two deviations below the median.
            LifetimeLaw::Lognormal { sigma, .. } => 2.4 / sigma,
        }
    }
}
