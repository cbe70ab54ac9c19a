//! The ages at which a unit with a lifetime is replaced.

use super::component::Component;
use super::lifetime::Lifetime;
use super::limits::{non_negative, or_never, positive};
use crate::error::{Error, Result};

/// An age that forces a visit, or the offer of one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct AgeLimit {
    cost: f64,
    /// Infinite where there is none.
    age: f64,
    search_range: Option<(f64, f64)>,
}

/// The lifetime and the policy of an entry in the system's unit of time, after its `usage_rate`.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
#[non_exhaustive]
pub struct Ages {
    /// The law of a unit's life.
    pub lifetime: Lifetime,
    /// The age from which a visit replaces it. Infinite for never, and where none is set.
    pub threshold: f64,
    /// The age that forces a visit. Infinite where there is none.
    pub limit: f64,
    /// The cost of that visit, the replacement included. 0 where none is given.
    pub limit_cost: f64,
}

impl Component {
    /// Gives the cost of a visit that its age forces, the replacement included. Until
    /// [`Self::with_age_limit`] states a limit there is none, and the optimiser chooses one freely.
    pub fn with_age_limit_cost(mut self, cost: f64) -> Result<Self> {
        self.need_lifetime("age_limit_cost")?;
        let cost = non_negative("age_limit_cost", cost)?;
        let free = AgeLimit {
            cost,
            age: f64::INFINITY,
            search_range: Some((0.0, f64::INFINITY)),
        };
        self.age_limit = Some(AgeLimit {
            cost,
            ..self.age_limit.unwrap_or(free)
        });
        Ok(self)
    }

    /// States the age that forces a visit, which may be infinite. The optimiser keeps it, unless
    /// [`Self::with_age_limit_range`] follows. It needs [`Self::with_age_limit_cost`].
    pub fn with_age_limit(self, age: f64) -> Result<Self> {
        let mut entry = self.at_age_limit(age)?;
        if let Some(limit) = &mut entry.age_limit {
            limit.search_range = None;
        }
        Ok(entry)
    }

    /// The same entry with another age limit, and the same range for the optimiser.
    pub(crate) fn at_age_limit(mut self, age: f64) -> Result<Self> {
        if age != f64::INFINITY || self.age_limit.is_some() {
            self.limit_for("age_limit")?.age = or_never("age_limit", age, positive)?;
        }
        Ok(self)
    }

    /// Lets the optimiser choose the age limit from `min`, which may be 0, to `max`, which may be
    /// infinite. It needs [`Self::with_age_limit_cost`].
    pub fn with_age_limit_range(mut self, min: f64, max: f64) -> Result<Self> {
        let min = non_negative("min_age_limit", min)?;
        let max = or_never("max_age_limit", max, positive)?;
        if min > max {
            let problem = format!("is {min}, above `max_age_limit` = {max}");
            return Err(Error::invalid("min_age_limit", problem, "swap them"));
        }
        let key = if min > 0.0 {
            "min_age_limit"
        } else {
            "max_age_limit"
        };
        self.limit_for(key)?.search_range = Some((min, max));
        Ok(self)
    }

    fn limit_for(&mut self, key: &str) -> Result<&mut AgeLimit> {
        self.need_lifetime(key)?;
        self.age_limit.as_mut().ok_or_else(|| {
            Error::invalid(
                key,
                "is given without `age_limit_cost`",
                "add what a replacement at that age costs, its own visit included",
            )
        })
    }

    /// The age that forces a visit, if there is one. It counts in usage, as the lifetime does.
    pub fn age_limit(&self) -> Option<f64> {
        Some(self.age_limit?.age).filter(|age| age.is_finite())
    }

    /// The cost of a visit that its age forces, the replacement included, if that is given.
    pub fn age_limit_cost(&self) -> Option<f64> {
        Some(self.age_limit?.cost)
    }

    /// The least and the greatest age limit that the optimiser may choose, if it may choose one.
    /// From 0 to infinity is a free choice, in which infinity is no limit.
    pub fn age_limit_range(&self) -> Option<(f64, f64)> {
        self.age_limit?.search_range
    }

    /// Its lifetime and policy in the system's unit of time, if it has a lifetime.
    pub fn ages(&self) -> Option<Ages> {
        let in_time = |age: Option<f64>| age.map_or(f64::INFINITY, |age| age / self.usage_rate());
        Some(Ages {
            lifetime: self.lifetime()?.stretched(self.usage_rate().recip()),
            threshold: in_time(self.preventive_threshold()),
            limit: in_time(self.age_limit()),
            limit_cost: self.age_limit_cost().unwrap_or(0.0),
        })
    }
}
