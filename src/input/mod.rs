//! From files to the model.

mod entry;
mod estimates;
mod format;
mod overrides;
mod parts;
mod readings;
mod records;
mod replications;
mod source;
mod system_file;
mod table;
mod toml;

pub use estimates::{
    LifetimeEstimate, WearEstimate, is_same_unit, jit_thresholds, with_estimates, with_lifetimes,
};
pub use format::FileFormat;
pub use overrides::Overrides;
pub use readings::{ColumnsRead, Grouping, Layout, ReadOptions, Reading, Readings, Unit};
pub use records::{InPlace, Record, RecordColumns, RecordOptions, Records};
pub use replications::read_replications;
pub use source::{Source, Value};
pub use system_file::SystemFile;
pub(crate) use table::listed;
pub use table::{DateOrder, Decimal, TableOptions, Written};
