//! Results as files: CSV, SVG, and writing them whole.

mod axis;
mod chart;
mod file;
mod map;
mod svg;
mod table;

pub(crate) use axis::Axis;
pub(crate) use chart::{Chart, Series};
pub use file::OutputFile;
pub(crate) use map::Map;
pub(crate) use svg::{Panel, svg};
pub(crate) use table::{Cell, Csv};
