//! The report as one HTML file, with no script and no link to another file.
//!
//! The decision comes first, and the chapters after it fold away on a screen. All text goes through
//! maud's templates, which escape it. Only the style sheet and the pictures, whose text the SVG
//! backend has escaped, go in as they are.

mod ahead;
mod confidence;
mod decision;
mod expectation;
mod inputs;
mod remarks;
mod table;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::result::Report;
use crate::error::Result;

impl Report {
    /// The page, under this title: the name of the machine, say.
    pub fn html(&self, title: &str) -> Result<String> {
        let dated = (self.date.as_ref()).map_or(String::new(), |date| format!(" · data of {date}"));
        let foot = css_text(&format!("{title}{dated}"));
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "Maintenance report: " (title) }
                    style {
                        (PreEscaped(include_str!("style.css")))
                        (PreEscaped(format!("@page {{ @bottom-left {{ content: \"{foot}\"; }} }}")))
                    }
                }
                body {
                    h1 { small { "Maintenance report" (dated) } " " (title) }
                    (decision::section(self))
                    (expectation::chapter(self))
                    (confidence::chapter(self)?)
                    (inputs::fits(self))
                    (inputs::chapter(self))
                    footer { "Made by Opportune " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        let forbidden = |c: char| c.is_control() && c != '\n';
        Ok(page.into_string().replace(forbidden, " ") + "\n")
    }
}

/// Text for a string of a style sheet, where nothing but its letters and digits stands for itself.
fn css_text(text: &str) -> String {
    let escaped = |c: char| match c {
        _ if c.is_alphanumeric() || c == '-' => c.to_string(),
        _ => format!("\\{:x} ", u32::from(c)),
    };
    text.chars().map(escaped).collect()
}

/// One of the figures at the top: what it is, the figure, and a line under it.
fn tile(class: &str, name: &str, figure: &str, under: &str) -> Markup {
    html! { div.(class) { dt { (name) } dd { strong { (figure) } " " (under) } } }
}

/// Details that are folded away on a screen, under a title and a line on what they hold.
fn chapter(title: &str, holds: &str, content: &Markup) -> Markup {
    html! { details.chapter { summary { h2 { (title) } " " span { (holds) } } (content) } }
}

/// Pictures in rows, each as its caption and its SVG.
fn pictures<'a>(class: &str, all: impl IntoIterator<Item = (Markup, &'a str)>) -> Markup {
    html! {
        div.pictures.(class) {
            @for (caption, svg) in all { figure { figcaption { (caption) } (PreEscaped(svg)) } }
        }
    }
}
