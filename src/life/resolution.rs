//! The points in age and in delay that resolve a life's G and H.

use super::{Rates, WearLaw, steepness};
use crate::numerics::Accuracy;
use crate::numerics::chebyshev::{Points, Span};
use crate::numerics::gamma::{crossing, rough_passage_time};

/// The e-foldings of age that one step of grading spans. With about 8, powers from 0.2 to 2.5 took
/// the fewest points.
const FOLDS_PER_GRADING: f64 = 8.0;
const MOST_GRADING: f64 = 20.0;
/// Chances within exp(−this) of 1 are too near it to tell where they start to fall.
const FAINTEST_ONSET: f64 = 30.0;
/// Chebyshev coefficients below this are rounding.
const LEAST_COEFFICIENT: f64 = 1e-15;
/// The highest degree at which a series is probed.
const MOST_PROBED: usize = 1500;

impl WearLaw {
    /// The points for G, and for the distribution function at levels down to `least` ≤ μ.
    pub fn ages(&self, least: f64, accuracy: Accuracy) -> Points {
        let threshold = self.limits.threshold;
        let end = self.increments().vanishing_shape(threshold, accuracy.0);
        // Under steady wear every feature at μ is √μ wide in the shape, wherever it lies.
        let rate = if least < threshold {
            2.0
        } else {
            (0.1 + end / (2.0 * threshold)).min(2.0)
        };
        self.points(end, rate + steepness(least), least, accuracy)
    }

    /// The points for H in its delay.
    pub fn delays(&self, accuracy: Accuracy) -> Points {
        let (gap, limit) = (steepness(self.limits.gap), self.limits.limit());
        // A small gap adds a steep term to the survival, but one only as large as the gap.
        self.passage_points(limit, gap * (1.0 - gap / accuracy.0), accuracy)
    }

    /// The points for ∂H/∂μ in its delay.
    pub fn edge_delays(&self, accuracy: Accuracy) -> Points {
        let (gap, limit) = (self.limits.gap, self.limits.limit());
        let distance = if self.is_stationary() { gap } else { limit };
        self.passage_points(distance, steepness(gap), accuracy)
    }

    /// The points for the time that wear takes to cover `distance`, or most lesser ones.
    pub(super) fn passage_points(&self, distance: f64, steeper: f64, accuracy: Accuracy) -> Points {
        let end = self.increments().vanishing_shape(distance, accuracy.0);
        self.points(
            end,
            2.0 + steepness(distance).max(steeper),
            self.least_level(),
            accuracy,
        )
    }

    /// The points up to the shape `end`, for features that fall at `rate` in the shape.
    fn points(&self, end: f64, rate: f64, least: f64, accuracy: Accuracy) -> Points {
        let span = self.span(self.age_at(end), least, accuracy);
        let stiffness = rate * end * self.power.max(1.0) * span.stretch(self.power.min(1.0));
        let degree = accuracy.degree(stiffness);
        Points::over(
            span,
            degree.max(self.degree_from_new(span, least, degree, accuracy)),
        )
    }

    /// The lower of μ and ℓ that a unit can pass.
    pub fn least_level(&self) -> f64 {
        match self.limits.threshold {
            0.0 => self.limits.limit(),
            threshold => threshold,
        }
    }

    /// The times up to `end`, graded for the singularity of age^`power` as far as passages of the
    /// level `least` show it.
    pub fn span(&self, end: f64, least: f64, accuracy: Accuracy) -> Span {
        if self.power.fract() == 0.0 {
            return Span { end, grading: 1 };
        }
        let passed = |shape: f64| 1.0 - self.increments().below(shape, least);
        let onset = crossing(
            passed,
            (-accuracy.0.min(FAINTEST_ONSET)).exp(),
            least.max(1.0),
        );
        let folds = (self.shape_at(end) / onset).ln() / self.power;
        let grading = (folds / FOLDS_PER_GRADING).ceil().clamp(1.0, MOST_GRADING);
        Span {
            end,
            grading: grading as i32,
        }
    }

    /// The degree that a new unit's chances of being below `least` and ℓ take on `span`, where no
    /// formula tells it; else 0. It is sought from `guess` up.
    pub fn degree_from_new(
        &self,
        span: Span,
        least: f64,
        guess: usize,
        accuracy: Accuracy,
    ) -> usize {
        if self.is_stationary() || guess > MOST_PROBED {
            return 0;
        }
        let tolerance = accuracy
            .error()
            .max(LEAST_COEFFICIENT * self.limits.limit().sqrt().max(1.0));
        let degree = |level: f64| {
            span.degree_for(|age| self.below(age, level), tolerance, guess, MOST_PROBED)
        };
        degree(least).max(degree(self.limits.limit()))
    }

    /// The time by which even a new unit has passed ℓ.
    pub fn longest_life(&self, accuracy: Accuracy) -> f64 {
        self.age_at((self.increments()).vanishing_shape(self.limits.limit(), accuracy.0))
    }

    /// Roughly the time from new to μ of the unit that is in place at a given moment. Where lives
    /// have a long tail, that is a long one.
    pub fn typical_stay(&self) -> f64 {
        let threshold = self.limits.threshold;
        if self.is_stationary() || threshold == 0.0 {
            return self.time_to(threshold);
        }
        self.age_at((self.increments()).vanishing_shape(threshold, 0.5 + self.power.recip()))
    }

    /// Roughly how much longer than usual a long stay lasts, where the law goes on changing with age.
    pub fn tail_length(&self) -> f64 {
        (self.typical_stay() - self.time_to(self.limits.threshold)).max(0.0)
    }

    /// The shape that a unit gathers over `span` at its quickest, as the span's grading feels it.
    pub fn stiffness(&self, span: Span, accuracy: Accuracy) -> f64 {
        let gathered = if self.power == 1.0 {
            self.shape * span.end
        } else {
            let longest = self.longest_life(accuracy);
            let until = if self.power > 1.0 {
                longest
            } else {
                span.end.min(longest)
            };
            self.power.max(1.0) * self.shape_at(until) * (span.end / until)
        };
        gathered * span.stretch(self.power.min(1.0))
    }

    /// `accuracy`, raised where wear slows down: a small chance then lasts for very many mean lives.
    pub fn for_its_tail(&self, accuracy: Accuracy) -> Accuracy {
        if self.power >= 1.0 {
            return accuracy;
        }
        let limit = self.limits.limit();
        let ratio =
            self.increments().vanishing_shape(limit, accuracy.0) / rough_passage_time(limit);
        accuracy.plus((self.power.recip() - 1.0) * ratio.max(1.0).ln())
    }

    /// The shape by which a few units are still below μ, which sets the rank of the axis.
    pub fn effective_threshold(&self, accuracy: Accuracy) -> f64 {
        let threshold = self.limits.threshold;
        match self.rates {
            Rates::Spread(rates) => threshold * rates.high_rate(accuracy),
            Rates::One(_) => threshold,
        }
    }

    /// About the number of points in [`Self::delays`].
    pub fn expected_points(&self, accuracy: Accuracy) -> f64 {
        let accuracy = self.for_its_tail(accuracy);
        let reach = match self.rates {
            Rates::Spread(rates) => rates.high_rate(Accuracy(4.0 * accuracy.0)),
            Rates::One(_) => 1.0,
        };
        accuracy.degree(self.power.max(1.0) * (2.0 * reach * self.limits.limit() + 60.0)) as f64
    }

    /// About the relative error that rounding leaves in G and H, in units of the machine's.
    /// Tuned, with a margin, against the closed forms of the validation suite.
    pub fn rounding(&self) -> f64 {
        let (limit, tail) = (
            self.limits.limit(),
            self.for_its_tail(Accuracy(15.0)).0 - 15.0,
        );
        match self.rates {
            Rates::One(_) if self.power == 1.0 => 10.0 * limit.sqrt(),
            Rates::One(_) => 30.0 * (3.0 + limit.sqrt()) * tail.exp(),
            Rates::Spread(_) => 30.0 * (10.0 + limit) * tail.exp(),
        }
    }

    /// The weights of `points` in the SVD of an axis: their time in passages to `level` and, where
    /// the pace of wear changes, their shape likewise; and 1 more at 0.
    pub fn weights(&self, points: &Points, level: f64) -> Vec<f64> {
        let (time, shape) = (self.time_to(level), rough_passage_time(level));
        let mut weights = points.weights(|age| (age / time).midpoint(self.shape_at(age) / shape));
        weights[0] += 1.0;
        weights
    }

    /// The exponent of the singularity at age 0.
    pub fn power(&self) -> f64 {
        self.power
    }
}
