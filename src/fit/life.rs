//! What fitted wear means for a unit: the law of its level, and its life up to a limit.

use serde::Serialize;
use statrs::function::beta::beta_reg;

use super::special::{normal_below, root};
use crate::error::Result;
use crate::model::Wear;
use crate::model::limits::positive;
use crate::numerics::gamma;

/// Where both shapes are above this, cube roots are normal to about 1e-6.
const CUBE_ROOT_FROM: f64 = 1e4;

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

/// The chance that the wear over this `gain` in shape is at most `level`, for a unit drawn at random.
pub(super) fn below(wear: &Wear, gain: f64, level: f64) -> f64 {
    let (level, variation) = (level * wear.rate(), wear.rate_spread().powi(2));
    if level <= 0.0 || gain <= 0.0 {
        return f64::from(level >= 0.0 && gain <= 0.0);
    }
    if gain > CUBE_ROOT_FROM && variation * CUBE_ROOT_FROM < 1.0 {
        // Paulson's approximation to the ratio of two gamma variables.
        let (ratio, own, rates) = ((level / gain).cbrt(), gain.recip() / 9.0, variation / 9.0);
        let score = (ratio * (1.0 - rates) - (1.0 - own)) / (own + rates * ratio * ratio).sqrt();
        normal_below(score)
    } else if variation * (gain + 1.0) < 1e-7 {
        gamma::below(gain, level)
    } else {
        let alike = variation.recip();
        beta_reg(gain, alike, (1.0 + alike / level).recip())
    }
}

impl Life {
    /// The life of units with this wear.
    pub fn new(wear: &Wear, limit: f64) -> Result<Self> {
        let limit = positive("limit", limit)?;
        let time = |ln_gain: f64| ((ln_gain - wear.shape().ln()) / wear.power()).exp();
        let alive = |ln_gain: f64| below(wear, ln_gain.exp(), limit);
        let most = (1e3 * (limit * wear.rate() + 1.0)).ln();
        // The mean is ∫ alive dt, in pieces on which it is smooth.
        let points = [1.0 - 1e-9, 0.95, 0.5, 0.05, 1e-12]
            .map(|share| root(|ln_gain| share - alive(ln_gain), -40.0, most));
        let scale = time(points[2]);
        let piece = |ends: &[f64]| {
            let density = |ln_gain| alive(ln_gain) * time(ln_gain) / (scale * wear.power());
            quadrature::integrate(density, ends[0], ends[1], 1e-9).integral
        };
        Ok(Self {
            limit,
            mean: time(points[0]) + scale * points.windows(2).map(piece).sum::<f64>(),
            p05: time(points[1]),
            p95: time(points[3]),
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
        for rate in [10.0, 1e3, 1e6] {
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
