//! What is known of one life.

/// Ages stay within this factor of 1, and counts below the second, so that no sum overflows.
const MAX_AGE: f64 = 1e30;
pub(super) const MAX_COUNT: u64 = 1_000_000_000_000;

/// One life, or several alike. [`Records::new`](super::Records::new) checks it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Record {
    age: f64,
    failed_by: Option<f64>,
    entry: f64,
    count: u64,
}

impl Record {
    /// A life that ended in a failure at this age.
    pub fn failed(age: f64) -> Self {
        Self::between(age, age)
    }

    /// A life that still ran at this age, or that ended there without a failure.
    pub fn running(age: f64) -> Self {
        Self::between(age, f64::INFINITY)
    }

    /// A life that failed after the age `lower`, which may be 0, and by the age `upper`. With an
    /// infinite `upper` it is unfinished.
    pub fn between(lower: f64, upper: f64) -> Self {
        Self {
            age: lower,
            failed_by: (upper != f64::INFINITY).then_some(upper),
            entry: 0.0,
            count: 1,
        }
    }

    /// The same life, which came under observation at this age: had it failed earlier, it would
    /// not be in the records.
    #[must_use]
    pub fn with_entry(self, entry: f64) -> Self {
        Self { entry, ..self }
    }

    /// This many such lives.
    #[must_use]
    pub fn with_count(self, count: u64) -> Self {
        Self { count, ..self }
    }

    /// The age that it is known to have reached.
    pub fn age(&self) -> f64 {
        self.age
    }

    /// The age by which it had failed, unless it is unfinished.
    pub fn failed_by(&self) -> Option<f64> {
        self.failed_by
    }

    /// The age at which observation began.
    pub fn entry(&self) -> f64 {
        self.entry
    }

    /// The number of such lives.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// What is wrong with it, and the remedy.
    pub(super) fn fault(&self) -> Option<(String, &'static str)> {
        let Self {
            age, entry, count, ..
        } = *self;
        let end = self.failed_by.unwrap_or(age);
        let is_usable = |age: &f64| *age == 0.0 || (MAX_AGE.recip()..=MAX_AGE).contains(age);
        Some(
            match [age, end, entry].into_iter().find(|age| !is_usable(age)) {
                Some(age) if age < 0.0 => (
                    format!("has the negative age {age}"),
                    "correct it; an unfinished life has its plain age too, and is marked apart",
                ),
                Some(age) => (
                    format!("has the age {age:e}"),
                    "give 0, or a number from 1e-30 to 1e30",
                ),
                None if end < age => (
                    format!("is found failed at {end}, before it is last seen working at {age}"),
                    "correct the two ages",
                ),
                None if self.failed_by == Some(0.0) => (
                    "has a failure at the age 0, which no lifetime allows".into(),
                    "leave out a unit that never worked, or give the short time that it did",
                ),
                None if entry > end || (entry == end && age < end) => (
                    format!("comes under observation at the age {entry}, but ends at {end}"),
                    "count both from the time when the unit was new",
                ),
                None if count > MAX_COUNT => {
                    (format!("has the count {count}"), "give at most 1e12")
                }
                None => return None,
            },
        )
    }
}
