//! The system and its components, valid by construction.

mod component;
pub(crate) mod limits;
mod schedule;
mod state;
mod system;
mod time;
mod uncertainty;
mod wear;

pub use component::{Component, Costs};
pub use schedule::Schedule;
pub use system::{Failures, System};
pub use time::{TimeMeasure, TimeUnit};
pub use uncertainty::Uncertainty;
pub use wear::Wear;
