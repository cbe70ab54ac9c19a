//! The library's line chart, which is not part of its public API.

#[path = "../../src/render/axis.rs"]
mod axis;
#[path = "../../src/render/chart.rs"]
mod chart;
#[path = "../../src/render/svg.rs"]
mod svg;

pub(crate) use axis::Axis;
pub(crate) use chart::{Chart, Series};
pub(crate) use svg::svg;
