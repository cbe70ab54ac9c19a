//! What an engineer meets: the pages of the manual, the units beside figures, and the report.

mod labels;
mod pages;
mod report;
