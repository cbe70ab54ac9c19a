//! The report as one HTML file, with no script and no link to another file.
//!
//! All text goes through maud's templates, which escape it. Only the style sheet and the pictures,
//! whose text the SVG backend has escaped, go in as they are.

mod confidence;
mod decision;
mod expectation;
mod inputs;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::result::Report;
use crate::error::Result;

impl Report {
    /// The page, under this title: the name of the machine, say.
    pub fn html(&self, title: &str) -> Result<String> {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "Maintenance report: " (title) }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    h1 { small { "Maintenance report" } " " (title) }
                    (decision::section(self))
                    (expectation::section(self))
                    (confidence::section(self)?)
                    (inputs::section(self))
                    footer { "Made by Opportune " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        let forbidden = |c: char| c.is_control() && c != '\n';
        Ok(page.into_string().replace(forbidden, " ") + "\n")
    }
}

/// A row of a table: a name and its figures.
struct Row {
    name: String,
    cells: Vec<String>,
    is_total: bool,
}

impl Row {
    fn new(name: impl Into<String>, cells: impl IntoIterator<Item = String>) -> Self {
        Self {
            name: name.into(),
            cells: cells.into_iter().collect(),
            is_total: false,
        }
    }

    fn total(self) -> Self {
        Self {
            is_total: true,
            ..self
        }
    }
}

/// A table whose first column has names. On a phone, one of the class `wide` becomes a list, in
/// which each cell shows its own heading.
fn table(class: &str, header: &[&str], rows: impl IntoIterator<Item = Row>) -> Markup {
    let rows: Vec<Row> = rows.into_iter().collect();
    let is_short = rows.len() <= 12;
    html! {
        table.(class).short[is_short] {
            thead { tr { @for cell in header { th scope="col" { (cell) } } } }
            tbody {
                @for row in rows {
                    tr.total[row.is_total] {
                        th scope="row" { (row.name) }
                        @for (cell, heading) in row.cells.iter().zip(&header[1..]) {
                            td data-heading=(heading) { (cell) }
                        }
                    }
                }
            }
        }
    }
}

/// A message of the library as a sentence, with what it has in backticks as code.
fn message(text: &str) -> Markup {
    html! {
        @for (index, piece) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (piece) }
        }
        "."
    }
}
