//! From files to the model.

mod entry;
mod estimates;
mod format;
mod machine;
mod overrides;
mod parts;
mod readings;
mod readings_file;
mod records;
mod replications;
mod source;
mod system_file;
mod table;
mod today;
mod toml;
mod workbook;

pub(crate) use estimates::file_for_fits;
pub use estimates::{
    LifetimeEstimate, WearEstimate, has_parts_sheet, jit_thresholds, with_estimates, with_lifetimes,
};
pub use format::FileFormat;
pub use overrides::Overrides;
pub use readings::{ColumnsRead, Grouping, Layout, ReadOptions, Reading, Readings, Unit};
pub use records::{InPlace, Record, RecordColumns, RecordOptions, Records};
pub use replications::read_replications;
pub use source::{Source, Value};
pub use system_file::SystemFile;
pub(crate) use table::listed;
pub use table::{DateOrder, Decimal, TableOptions, Written, is_same_unit};
pub use today::{Machine, Today, TodayOptions};
pub use workbook::{Evidence, Unfitted, Workbook, template};
