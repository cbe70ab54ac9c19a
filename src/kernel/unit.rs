//! The two kinds of unit: one whose wear is known as a law, and one whose age is known exactly.

use super::Prices;
use crate::life::WearLaw;
use crate::model::{Ages, Component, Lifetime};

/// Ages that differ by less than this share are equal: at a stop they are sums of intervals.
pub(crate) const SLACK: f64 = 1e-9;

fn prices(entry: &Component) -> Prices {
    Prices {
        caused: entry.costs().jit(),
        forced: entry.age_limit_cost().unwrap_or(0.0),
        preventive: entry.costs().preventive(),
        overdue: entry.costs().jit(),
        downtime: entry.downtime_cost(),
    }
}

/// A unit that wears.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Unit {
    pub life: WearLaw,
    /// M, in the user's unit of wear.
    pub level: f64,
    pub prices: Prices,
    /// Whether it causes a visit when it reaches L.
    pub is_monitored: bool,
    /// Whether it matters that visits other than planned stops leave it alone.
    pub waits: bool,
}

impl Unit {
    pub fn new(entry: &Component, level: f64) -> Self {
        let is_monitored = entry.is_monitored();
        Self {
            life: WearLaw::new(entry.wear(), level, entry.jit_threshold()),
            level,
            prices: prices(entry),
            is_monitored,
            waits: entry.only_at_stops() && (level < entry.jit_threshold() || !is_monitored),
        }
    }

    /// μ = βM.
    pub fn threshold(&self) -> f64 {
        self.life.limits.threshold
    }

    /// ℓ = βL.
    pub fn limit(&self) -> f64 {
        self.life.limits.limit()
    }

    /// Roughly the mean time from new to L.
    pub fn lifetime(&self) -> f64 {
        self.life.time_to(self.limit())
    }

    /// Roughly the mean time from new to M: for this long its state matters to the chain.
    pub fn stay(&self) -> f64 {
        self.life.time_to(self.threshold())
    }
}

/// A unit with a lifetime, or a schedule: that never fails, and its age limit is the interval.
/// Ages are in the system's unit of time.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct AgedUnit {
    pub lifetime: Option<Lifetime>,
    /// M, from which a visit replaces it, and A, which forces one. Both may be infinite.
    pub threshold: f64,
    pub limit: f64,
    pub prices: Prices,
    /// Whether its failure causes a visit.
    pub is_monitored: bool,
    /// Whether it matters that visits other than planned stops leave it alone.
    pub waits: bool,
    /// Whether the visit that its limit forces is a planned stop.
    pub plans_stops: bool,
}

impl AgedUnit {
    pub fn new(entry: &Component, ages: Ages) -> Self {
        let is_monitored = entry.is_monitored();
        Self {
            lifetime: Some(ages.lifetime),
            threshold: ages.threshold,
            limit: ages.limit,
            prices: prices(entry),
            is_monitored,
            waits: entry.only_at_stops() && (ages.threshold < ages.limit || !is_monitored),
            plans_stops: false,
        }
    }

    /// The cumulative hazard and the hazard at `age`.
    #[inline]
    pub fn hazards(&self, age: f64) -> (f64, f64) {
        self.lifetime.map_or((0.0, 0.0), |law| law.hazards(age))
    }

    /// The age at which the cumulative hazard is `value`.
    pub fn age_at(&self, value: f64) -> f64 {
        (self.lifetime).map_or(f64::INFINITY, |law| law.age_at_cumulative_hazard(value))
    }

    /// Roughly the mean time from new to its failure or its limit.
    pub fn lifetime(&self) -> f64 {
        self.age_at(1.0).min(self.limit)
    }

    /// Roughly the time from new to M of the unit that is in place at a given moment. Where lives
    /// have a long tail, that is a long one.
    pub fn stay(&self) -> f64 {
        let slope = self.lifetime.map_or(1.0, |law| law.slope_and_centre().0);
        let typical = self.age_at(0.5 + slope.recip());
        typical.min(self.threshold).min(self.limit)
    }

    /// Roughly the visits that it would cause in a unit of time if no other visit replaced it.
    pub fn visit_rate(&self) -> f64 {
        match self.is_monitored {
            true => self.lifetime().recip(),
            false => self.limit.recip(),
        }
    }

    /// Roughly the time in which it forgets its age. Only failures put units out of step.
    pub fn mixing_time(&self) -> f64 {
        const MOST_STAYS: f64 = 10.0;
        self.stay() * (1.0 + (0.25 / self.hazards(self.stay()).0).min(MOST_STAYS))
    }
}
