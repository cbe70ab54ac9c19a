//! What to expect in a period, before and after.

use maud::{Markup, html};

use super::{Row, table};
use crate::report::figures::Place;
use crate::report::result::{Outlook, Part, Report};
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
    table(
        "pairs changes",
        &[heading, "Today", "Advised", "Change"],
        rows,
    )
}

fn causes(report: &Report) -> Vec<(String, Pair)> {
    let cause = |name: &str, cost: fn(&Outlook) -> f64| (name.into(), both(report, cost));
    vec![
        cause("Replacements at the limit", |own| own.cost_split.jit),
        cause("Early replacements", |own| own.cost_split.preventive),
        cause("Running past the limit", |own| own.cost_split.downtime),
        cause("Planned stops", |own| own.cost_split.scheduled),
        cause("Random failures", |own| own.cost_split.failures),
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
    let parts = report.parts.iter().enumerate();
    let parts = parts.map(|(at, part)| (part.title(), both(report, |own| own.parts[at].cost)));
    let rest = both(report, |own| {
        own.cost_split.failures + own.cost_split.scheduled
    });
    let name = match report.schedule {
        Some(_) => "Random failures and planned stops",
        None => "Random failures",
    };
    let costs: Vec<_> = parts.chain([(name.into(), rest)]).collect();
    let largest = costs.iter().flat_map(|own| own.1).fold(0.0, f64::max);
    summed("Part", costs, report.money_up_to(largest))
}

fn visits(report: &Report) -> Markup {
    let kind = |name: &str, count: fn(&Outlook) -> f64| (name.to_owned(), both(report, count));
    let kinds = vec![
        kind("A part reaches its limit", |own| own.visits.jit),
        kind("A planned stop", |own| own.visits.scheduled),
        kind("A random failure", |own| own.visits.failures),
    ];
    let most = kinds.iter().map(|own| own.1[0].max(own.1[1])).sum();
    summed("Reason", kinds, report.count(most))
}

fn spares(report: &Report) -> Markup {
    let row = |(index, part): (usize, &Part)| {
        let spares = both(report, |own| own.parts[index].spares);
        let late = both(report, |own| own.parts[index].jit);
        let place = report.count(spares[0].max(spares[1]));
        let cells = spares.into_iter().chain(late);
        Row::new(part.title(), cells.map(|count| place.show_small(count)))
    };
    let header = [
        "Part",
        "Today",
        "Advised",
        "At the limit, today",
        "At the limit, advised",
    ];
    table(
        "pairs wide",
        &header,
        report.parts.iter().enumerate().map(row),
    )
}

pub(super) fn section(report: &Report) -> Markup {
    let (period, money) = (report.per_period(), report.money());
    let unit = (report.currency.as_ref()).map_or(period.clone(), |own| format!("{own} {period}"));
    html! {
        section {
            h2 { "2. What to expect " (period) }
            (bars(report))
            p.aside {
                "These are averages over a long time, for one machine. Any one stretch differs from "
                "them, and so does the time just after a change. Each figure is rounded on its own."
            }
            h3 { "Cost by cause, " (unit) }
            (summed("Cause", causes(report), money))
            h3 { "Cost by part, " (unit) }
            (by_part(report))
            h3 { "Visits " (period) }
            (visits(report))
            h3 { "Spares used " (period) }
            (spares(report))
            p.aside { "The last two figures count those of the spares that go in because a part has reached its limit." }
        }
    }
}
