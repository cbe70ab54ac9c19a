//! From files to the model.

mod entry;
mod parts;
mod replications;
mod source;
mod system_file;
pub(crate) mod table;
mod toml;

pub use replications::read_replications;
pub use source::Source;
pub use system_file::SystemFile;
pub use table::{DateOrder, Decimal, TableOptions};
