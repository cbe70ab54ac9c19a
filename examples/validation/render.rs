//! The library's line chart, which is not part of its public API.

#[path = "../../src/render/axis.rs"]
mod axis;
#[path = "../../src/render/chart.rs"]
mod chart;
#[cfg(test)]
#[path = "../../src/render/map.rs"]
mod map;
#[path = "../../src/render/svg.rs"]
mod svg;

pub(crate) use axis::Axis;
pub(crate) use chart::{Chart, Series};
#[cfg(test)]
use map::Map;
pub(crate) use svg::svg;
