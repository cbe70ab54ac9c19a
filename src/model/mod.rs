//! The system and its components, valid by construction.

mod component;
mod limits;
mod system;

pub use component::{Component, Costs, Wear};
pub use system::{Failures, System};
