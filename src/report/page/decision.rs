//! What to do.

use maud::{Markup, html};

use super::{Row, message, table};
use crate::report::result::{Part, Report};

fn thresholds(report: &Report) -> Markup {
    let row = |part: &Part| {
        let line = part.line();
        let limit = part.level(part.jit_threshold);
        Row::new(line.name, [line.today, line.advised, line.range, limit])
    };
    let header = ["Part", "Today", "Advised", "Within 1%", "Limit"];
    table("advice wide", &header, report.parts.iter().map(row))
}

fn interval(report: &Report) -> Option<Markup> {
    let (line, stops) = report.interval_line().zip(report.schedule)?;
    let row = Row::new(line.name, [line.today, line.advised, line.range]);
    Some(html! {
        (table("advice wide stops", &["Schedule", "Today", "Advised", "Within 1%"], [row]))
        p.aside {
            @if stops.restart {
                "Count the time from the last visit of any kind."
            } @else {
                "The stops keep to a fixed calendar, whatever happens between them."
            }
            @if stops.interval.fixed {
                " To have the time chosen too, give " code { "min_interval" } " and "
                code { "max_interval" } "."
            }
        }
    })
}

pub(super) fn section(report: &Report) -> Markup {
    html! {
        section {
            h2 { "1. What to do" }
            @if !report.converged {
                p.warning {
                    strong { "These figures are not as accurate as was asked: " }
                    (message(report.remedy.as_deref().unwrap_or("the solver fell short")))
                }
            }
            div.decision {
                p.headline { (report.headline()) }
                p {
                    (report.costs_sentence())
                    @if let Some(sentence) = report.interval_sentence() { " " (sentence) }
                }
            }
            p {
                "A part must be replaced when its wear reaches its limit. Whenever the machine is "
                "stopped anyway, also replace each part that has worn to its "
                strong { "advised" } " threshold or beyond."
                @if report.parts.iter().any(|part| part.downtime_cost.is_some()) {
                    " A part that is not monitored is inspected at every such visit."
                }
            }
            (thresholds(report))
            (interval(report).unwrap_or_default())
            p.aside {
                "Wear is counted from new. “Within 1%” is how far one value can move, with the "
                "others at their best, before the cost is 1% above the lowest. Moving several at "
                "once costs more."
            }
            @for warning in &report.warnings {
                p.warning { strong { "Check the input: " } (message(warning)) }
            }
            @for note in &report.notes {
                p.aside { strong { "Note: " } (message(note)) }
            }
        }
    }
}
