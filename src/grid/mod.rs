//! One axis of the state space: the few measures that stand for all the laws a unit can have.

mod axis;

pub(crate) use axis::{Axis, Extras};
