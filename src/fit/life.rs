//! What fitted wear means for a unit: its life up to a limit.

use serde::Serialize;

use super::special::root;
use crate::error::{Error, Result};
use crate::model::Wear;
use crate::model::limits::{STEADINESS, positive};

/// The time that a new unit takes to wear to a limit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Life {
    /// The limit, as wear from new.
    pub limit: f64,
    /// The mean time.
    pub mean: f64,
    /// The time by which 5% of units have reached it.
    pub p05: f64,
    /// The time by which 95% have.
    pub p95: f64,
}

impl Life {
    /// The life of units with this wear, to a limit that a component with it may have.
    pub fn new(wear: &Wear, limit: f64) -> Result<Self> {
        let level = positive("limit", limit)? * wear.rate();
        if !(STEADINESS.0..=STEADINESS.1).contains(&level) {
            let [least, most] = [STEADINESS.0, STEADINESS.1].map(|end| end / wear.rate());
            let remedy =
                format!("give one from {least:.2e} to {most:.2e}, in the unit of the levels");
            return Err(Error::invalid("limit", format!("is {limit:?}"), remedy));
        }
        let law = crate::life::WearLaw::new(*wear, limit, limit);
        let age = |ln_gain: f64| ((ln_gain - wear.shape().ln()) / wear.power()).exp();
        let point = |share: f64| {
            let excess = |ln_gain| 1.0 - law.below(age(ln_gain), level) - share;
            age(root(excess, -10.0, (10.0 * (level + 1.0)).ln()))
        };
        Ok(Self {
            limit,
            mean: law.mean_life().0,
            p05: point(0.05),
            p95: point(0.95),
        })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn lives_match_closed_forms() {
        // A steady unit's mean gain at the limit is rate × limit + ½.
        for rate in [10.0, 1e3] {
            let life = Life::new(&Wear::new(0.5, rate).unwrap(), 4.0).unwrap();
            assert_relative_eq!(life.mean, 8.0 * rate + 1.0, max_relative = 1e-6);
        }
        // With a spread of 1, a unit is alive at the gain A with the chance (z / (z + 1))^A.
        let wear = Wear::new(2.0, 3.0).unwrap().with_rate_spread(1.0).unwrap();
        let life = Life::new(&wear.with_power(0.5).unwrap(), 1.0).unwrap();
        let hazard = 2.0 * (4.0f64 / 3.0).ln();
        assert_relative_eq!(life.mean, 2.0 / hazard.powi(2), max_relative = 1e-7);
        assert_relative_eq!(life.p95, (20f64.ln() / hazard).powi(2), max_relative = 1e-7);
        assert_relative_eq!(
            life.p05,
            (0.95f64.ln() / hazard).powi(2),
            max_relative = 1e-7
        );
    }
}
