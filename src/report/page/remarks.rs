//! Warnings and notes, in the words of the machine and not in those of keys and flags.

use maud::{Markup, html};

use crate::message::{FUNCTIONS, option_in};
use crate::model::Key;
use crate::report::result::Report;

/// The warnings that stand open on a screen.
const OPEN: usize = 5;

/// A key of a system file, as the page calls it.
fn key_in_words(key: &str) -> String {
    match key {
        "jit_threshold" => "wear limit".into(),
        "jit_cost" => "cost at the wear limit".into(),
        "preventive_threshold" => "threshold".into(),
        "preventive_cost" => "cost of an early replacement".into(),
        _ => key.replace('_', " ").replace("weibull", "Weibull"),
    }
}

/// A message of the library as a sentence. Its later clauses are remedies; those that name an
/// option are for whoever runs the program, and are left out.
fn sentence(message: &str) -> String {
    let is_option = |text: &str| option_in(text).is_some() || FUNCTIONS.contains(&text);
    let names_option = |clause: &str| clause.split('`').skip(1).step_by(2).any(is_option);
    let clauses = message.split("; ").enumerate();
    let kept = clauses.filter(|(index, clause)| *index == 0 || !names_option(clause));
    let text = kept.map(|own| own.1).collect::<Vec<_>>().join("; ");
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => piece.to_owned(),
        _ if Key::named(piece).is_some() || is_option(piece) => key_in_words(piece),
        _ => format!("“{piece}”"),
    };
    text.split('`').enumerate().map(piece).collect::<String>() + "."
}

/// What the reader must know before trusting a figure.
pub(super) fn warnings(report: &Report) -> Markup {
    let (open, folded) = report.warnings.split_at(report.warnings.len().min(OPEN));
    let list = |all: &[String]| html! { ul { @for own in all { li { (sentence(own)) } } } };
    html! {
        @if let Some(remedy) = report.remedy.as_ref().filter(|_| !report.converged) {
            p.warning { strong { "Take these figures with care: " } (sentence(remedy)) }
        }
        @if !open.is_empty() {
            div.warning {
                strong { "Check the input" }
                (list(open))
                @if !folded.is_empty() {
                    details.more { summary { (folded.len()) " more" } (list(folded)) }
                }
            }
        }
    }
}

/// What was assumed, cut short or left out.
pub(super) fn notes(report: &Report) -> Markup {
    html! {
        @if !report.notes.is_empty() {
            h3 { "Notes" }
            ul { @for note in &report.notes { li { (sentence(note)) } } }
        }
    }
}
