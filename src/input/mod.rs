//! From files to the model.

mod source;
mod system_file;
mod toml;

pub use source::Source;
pub use system_file::SystemFile;
