//! What to expect in a period, before and after.

use maud::{Markup, html};

use super::table::{Row, Table};
use crate::report::figures::Place;
use crate::report::result::{Outlook, Part, PartOutlook, Report};
use crate::report::text::with_unit;

/// A figure under today's policy and under the advised one.
type Pair = [f64; 2];

fn both(report: &Report, figure: impl Fn(&Outlook) -> f64) -> Pair {
    [figure(&report.today), figure(&report.advised)]
}

fn compared(name: &str, [today, advised]: Pair, place: Place) -> Row {
    let change = place.show_change(advised - today);
    Row::new(
        name,
        [place.show_small(today), place.show_small(advised), change],
    )
}

/// The figures that are not 0 under both policies, and their sum.
fn summed(heading: &str, figures: Vec<(String, Pair)>, place: Place) -> Markup {
    let sum = [0, 1].map(|policy| figures.iter().map(|own| own.1[policy]).sum());
    let shown = figures.iter().filter(|own| own.1 != [0.0; 2]);
    let rows = shown.map(|(name, pair)| compared(name, *pair, place));
    let rows = rows.chain([compared("In all", sum, place).total()]);
    Table::new("changes", &[heading, "Today", "Advised", "Change"], rows).whole()
}

fn causes(report: &Report) -> Vec<(String, Pair)> {
    let cause = |name: &str, cost: fn(&Outlook) -> f64| (name.into(), both(report, cost));
    vec![
        cause("Failures of parts", |own| own.cost_split.breakdowns),
        cause("Replacements at a wear limit", |own| own.cost_split.jit),
        cause("Early replacements", |own| own.cost_split.preventive),
        cause("Replacements at an age limit", |own| {
            own.cost_split.age_limits
        }),
        cause("Running worn out or failed", |own| own.cost_split.downtime),
        cause("Planned stops", |own| own.cost_split.scheduled),
        cause("Other failures", |own| own.cost_split.failures),
    ]
}

/// A bar for each policy, divided by cause.
fn bars(report: &Report) -> Markup {
    let totals = both(report, |own| own.cost);
    let longest = totals[0].max(totals[1]).max(f64::MIN_POSITIVE);
    let causes = causes(report).into_iter().enumerate();
    let causes: Vec<_> = causes.filter(|own| own.1.1 != [0.0; 2]).collect();
    html! {
        figure.bars {
            @for (policy, name) in ["Today", "Advised"].into_iter().enumerate() {
                span { (name) }
                div.bar {
                    @for (colour, (cause, pair)) in &causes {
                        span.{ "cause" (colour) } title=(cause)
                            style=(format!("width:{:.2}%", 100.0 * pair[policy] / longest)) {}
                    }
                }
                span.sum { (with_unit(&report.money().show(totals[policy]), report.currency.as_deref())) }
            }
            figcaption {
                @for (colour, (cause, _)) in &causes {
                    span { i.{ "cause" (colour) } {} (cause) } " "
                }
            }
        }
    }
}

fn by_part(report: &Report) -> Markup {
    let parts = report.parts_by_saving().into_iter();
    let parts = parts.map(|(at, part)| (part.title(), both(report, |own| own.parts[at].cost)));
    let rest = both(report, |own| {
        own.cost_split.failures + own.cost_split.scheduled
    });
    let name = match report.schedule {
        Some(_) => "Other failures and planned stops",
        None => "Other failures",
    };
    let costs: Vec<_> = parts.chain([(name.into(), rest)]).collect();
    summed("Part", costs, report.money_of_parts())
}

fn visits(report: &Report) -> Markup {
    let kind = |name: &str, count: fn(&Outlook) -> f64| (name.to_owned(), both(report, count));
    let kinds = vec![
        kind("A part fails", |own| own.visits.breakdowns),
        kind("A part reaches its wear limit", |own| own.visits.jit),
        kind("A part reaches its age limit", |own| own.visits.age_limits),
        kind("A planned stop", |own| own.visits.scheduled),
        kind("Something else fails", |own| own.visits.failures),
    ];
    let most = kinds.iter().map(|own| own.1[0].max(own.1[1])).sum();
    summed("Reason", kinds, report.count(most))
}

fn spares(report: &Report) -> Markup {
    let row = |(index, part): (usize, &Part)| {
        let spares = both(report, |own| own.parts[index].spares);
        let place = report.count(spares[0].max(spares[1]));
        let cell = |has: bool, count: fn(&PartOutlook) -> f64| {
            let [today, advised] = both(report, |own| count(&own.parts[index]));
            match (has, report.changes) {
                (false, _) => String::new(),
                (true, false) => place.show_small(advised),
                _ => format!(
                    "{} → {}",
                    place.show_small(today),
                    place.show_small(advised)
                ),
            }
        };
        let cells = [
            cell(true, |own| own.preventive),
            cell(!part.has_lifetime, |own| own.jit),
            cell(part.age_limit.is_some(), |own| own.age_limits),
            cell(part.has_lifetime, |own| own.breakdowns),
            cell(true, |own| own.spares),
        ];
        Row::new(part.title(), cells)
    };
    let header = [
        "Part",
        "Early",
        "At the wear limit",
        "At the age limit",
        "After a failure",
        "In all",
    ];
    let rows = report.parts_by_saving().into_iter().map(row);
    Table::new("wide", &header, rows).whole()
}

pub(super) fn chapter(report: &Report) -> Markup {
    let (period, money) = (report.per_period(), report.money());
    let unit = (report.currency.as_ref()).map_or(period.clone(), |own| format!("{own} {period}"));
    let content = html! {
        (bars(report))
        p.aside {
            "These are averages over a long time, for one machine, and each is rounded on its own. "
            "They are no plan for the stock: what the coming year takes depends on the state of "
            "the parts today."
        }
        div.beside {
            div { h3 { "Cost by cause, " (unit) } (summed("Cause", causes(report), money)) }
            div { h3 { "Visits " (period) } (visits(report)) }
        }
        h3 { "Cost by part, " (unit) }
        (by_part(report))
        h3 { "Replacements " (period) @if report.changes { ", today → advised" } }
        (spares(report))
    };
    let holds = "Average costs, visits and replacements, today and as advised";
    super::chapter("In the long run", holds, &content)
}
