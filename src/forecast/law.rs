//! The exact law of one life: that of a new unit, or what is left of the unit in place.

use crate::error::Result;
use crate::life::WearLaw;
use crate::model::{Ages, Component, Start, Wear};
use crate::numerics::gamma::crossing;

/// Times count from the moment at which the unit is in its [`Start`].
pub(super) enum Law {
    Wear(Worn),
    Age(Ages, Start),
    /// It is at or past `jit_threshold`.
    Ended,
}

/// Wear from a known level, as a new unit whose limits are that much nearer. It runs on its own
/// clock: the gamma shape that it has gathered since.
pub(super) struct Worn {
    /// On that clock. With a `rate_spread`, its rate has the law that the level and age imply.
    pub on_clock: WearLaw,
    /// Whether it was below its preventive threshold.
    pub below_threshold: bool,
    /// Its clock when it was last known to work, and the chance that it did.
    pub last_seen: (f64, f64),
    shape: f64,
    power: f64,
    /// The shape that it had gathered at the known level.
    gathered: f64,
    age: f64,
}

impl Worn {
    fn new(wear: Wear, threshold: f64, limit: f64, start: Start) -> Result<Self> {
        let gathered = wear.shape() * (start.age - start.level_ago).powf(wear.power());
        let variance = wear.rate_spread().powi(2);
        let evidence = 1.0 + variance * gathered;
        let rate = wear.rate() * evidence / (1.0 + variance * wear.rate() * start.level);
        let own = Wear::new(1.0, rate)?.with_rate_spread((variance / evidence).sqrt())?;
        let below_threshold = start.level < threshold;
        let threshold = if below_threshold { threshold } else { limit };
        let mut worn = Self {
            on_clock: WearLaw::new(own, threshold - start.level, limit - start.level),
            below_threshold,
            last_seen: (0.0, 1.0),
            shape: wear.shape(),
            power: wear.power(),
            gathered,
            age: start.age,
        };
        let clock = worn.clock(start.age - start.working_ago).0;
        worn.last_seen = (clock, worn.working(clock));
        Ok(worn)
    }

    /// The clock at `age`, and its pace.
    #[inline]
    pub fn clock(&self, age: f64) -> (f64, f64) {
        let (shape, pace) = if self.power == 1.0 {
            (self.shape * age, self.shape)
        } else {
            let shape = self.shape * age.powf(self.power);
            (shape, self.power * shape / age.max(f64::MIN_POSITIVE))
        };
        ((shape - self.gathered).max(0.0), pace)
    }

    /// The chance of being below `jit_threshold` at `clock`.
    pub fn working(&self, clock: f64) -> f64 {
        self.on_clock.below(clock, self.on_clock.limits.limit())
    }

    /// The chance of being below the preventive threshold at `clock`.
    pub fn kept(&self, clock: f64) -> f64 {
        if self.below_threshold {
            self.on_clock.below(clock, self.on_clock.limits.threshold)
        } else {
            0.0
        }
    }

    pub fn clock_after(&self, time: f64) -> f64 {
        self.clock(self.age + time).0
    }

    fn after(&self, time: f64, chance: fn(&Self, f64) -> f64) -> f64 {
        (chance(self, self.clock_after(time)) / self.last_seen.1).min(1.0)
    }
}

/// Times that differ by less than this share of an age are one instant.
pub(super) const SLACK: f64 = 1e-9;

impl Law {
    pub fn new(entry: &Component, start: Start) -> Result<Self> {
        let limit = entry.jit_threshold();
        let threshold = entry.preventive_threshold().unwrap_or(limit);
        Ok(match entry.ages() {
            Some(ages) => Self::Age(ages, start),
            None if start.level >= limit => Self::Ended,
            None => Self::Wear(Worn::new(entry.wear(), threshold, limit, start)?),
        })
    }

    /// The chance that it still works after `time`, if it is left alone.
    pub fn survival(&self, time: f64) -> f64 {
        match self {
            Self::Wear(worn) => worn.after(time, Worn::working),
            Self::Age(ages, start) => {
                let hazard = |age| ages.lifetime.cumulative_hazard(age);
                (hazard(start.age - start.working_ago) - hazard(start.age + time)).exp()
            }
            Self::Ended => 0.0,
        }
    }

    /// The chance that an inspection after `time` would leave it in place.
    pub fn kept(&self, time: f64) -> f64 {
        match self {
            Self::Wear(worn) => worn.after(time, Worn::kept),
            Self::Age(ages, start) if !is_due(ages, start.age + time) => self.survival(time),
            _ => 0.0,
        }
    }

    /// The time to its age limit, which is negative if that is past.
    pub fn time_to_limit(&self) -> f64 {
        match self {
            Self::Age(ages, start) => ages.limit - start.age,
            _ => f64::INFINITY,
        }
    }

    /// The chance that what is known of it would be seen: that it has lasted since its last level.
    pub fn plausibility(&self) -> f64 {
        match self {
            Self::Wear(worn) => worn.last_seen.1,
            Self::Age(ages, start) => ages.lifetime.survival(start.age - start.working_ago),
            Self::Ended => 1.0,
        }
    }

    /// Whether what is left of its life is lost in rounding: it wears and its plausibility is below
    /// `least`, or its cumulative hazard is above the inverse of that.
    pub fn is_beyond_belief(&self, least: f64) -> bool {
        match self {
            Self::Age(ages, start) => {
                ages.lifetime
                    .cumulative_hazard(start.age - start.working_ago)
                    * least
                    > 1.0
            }
            _ => self.plausibility() < least,
        }
    }

    /// A time of about the size of a life, from which to search.
    pub fn scale(&self) -> f64 {
        match self {
            Self::Wear(worn) => {
                let limit = worn.on_clock.limits.limit();
                ((limit + 1.0) / worn.shape).powf(worn.power.recip())
            }
            Self::Age(ages, _) => ages.lifetime.quantile(0.5),
            Self::Ended => 1.0,
        }
    }

    /// Times between which [`Self::kept`] is smooth, and falls by little.
    pub fn turns(&self) -> Vec<f64> {
        match self {
            Self::Wear(_) => {
                let today = self.kept(0.0);
                let turn = |share: f64| crossing(|t| -self.kept(t), -share * today, self.scale());
                let shares = [0.9999, 0.9, 0.1, 1e-4].into_iter();
                shares.filter(|_| today > 0.0).map(turn).collect()
            }
            Self::Age(ages, start) => vec![ages.threshold - start.age],
            Self::Ended => Vec::new(),
        }
    }
}

/// Whether an inspection replaces a working unit of this age.
#[inline]
pub(super) fn is_due(ages: &Ages, age: f64) -> bool {
    age >= ages.threshold.min(ages.limit) * (1.0 - SLACK)
}
