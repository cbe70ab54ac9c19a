//! What the fits of wear and of lifetimes share: the search for a likelihood's maximum, its
//! profile intervals, the count of work, and the handling of groups.

mod groups;
mod profile;
mod search;
mod work;

pub(crate) use groups::{Gathered, serialize_groups};
pub(crate) use profile::{End, Profile};
pub(crate) use search::{Point, Region, maximise};
pub(crate) use work::Work;

/// The 97.5% point of the standard normal distribution.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// The significant digits that show the width of an interval to about two.
pub(crate) fn digits_of([low, high]: [f64; 2]) -> usize {
    (2.0 - (1.0 - low / high).log10()).clamp(3.0, 8.0) as usize
}

/// `value` to this many significant digits, for a file or a message.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    // Adding zero turns -0 into 0.
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0
}
