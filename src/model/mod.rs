//! The system and its components, valid by construction.

mod age_limit;
mod component;
mod decision;
mod entry;
mod jumps;
mod keys;
mod lifetime;
pub(crate) mod limits;
mod mean_life;
mod policy;
mod schedule;
mod start;
mod state;
mod system;
mod time;
mod today;
mod uncertainty;
mod wear;

pub use age_limit::Ages;
pub use component::{Component, Costs, EndOfLife};
pub(crate) use decision::Decision;
pub(crate) use entry::Fields;
pub(crate) use jumps::{Jump, PAST};
pub use keys::Setting;
pub(crate) use keys::{Dimension, KEYS, Key, PartKind, Role};
pub(crate) use lifetime::normal_cumulative_hazard;
pub use lifetime::{Lifetime, LifetimeLaw};
pub(crate) use policy::Policy;
pub use schedule::Schedule;
pub(crate) use start::{Horizon, Start};
pub use system::{Failures, System};
pub use time::{TimeMeasure, TimeUnit};
pub use today::UnitState;
pub use uncertainty::{LifetimeUncertainty, Uncertainty};
pub use wear::Wear;
