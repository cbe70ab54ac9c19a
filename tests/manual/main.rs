//! What an engineer meets: the pages of the manual, and the report.

mod pages;
mod report;
