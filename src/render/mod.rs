//! Results as files: CSV, SVG, and writing them whole.

mod axis;
mod chart;
mod draft;
mod file;
mod frame;
mod legend;
mod map;
mod outputs;
mod svg;
mod table;
mod text;

pub use axis::Axis;
pub use chart::{Chart, Series};
pub use file::OutputFile;
pub use map::Map;
pub use outputs::outputs;
pub use svg::{Panel, svg, svg_of_size};
pub(crate) use table::{Cell, Csv, inert};
