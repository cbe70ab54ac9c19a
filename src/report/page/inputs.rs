//! The inputs, the solver's bound and the check by simulation.

use maud::{Markup, html};

use super::{Row, table};
use crate::report::figures::{Place, brief, given, significant, upward};
use crate::report::result::{Outlook, Part, Report};
use crate::report::text::with_unit;

fn costs(report: &Report) -> Markup {
    let unwatched = report.parts.iter().any(|own| own.downtime_cost.is_some());
    let money = |value: f64| with_unit(&given(value), report.currency.as_deref());
    let row = |part: &Part| {
        let downtime = (part.downtime_cost).map_or("monitored".into(), money);
        let limit = part.level(part.jit_threshold);
        let cells = [limit, money(part.jit_cost), money(part.preventive_cost)];
        Row::new(
            part.title(),
            cells.into_iter().chain(unwatched.then_some(downtime)),
        )
    };
    let mut header = vec!["Part", "Limit", "Cost at the limit", "Cost if early"];
    header.extend(unwatched.then_some("Cost of a unit of time past the limit"));
    table("wide", &header, report.parts.iter().map(row))
}

fn wear(report: &Report) -> Markup {
    let row = |part: &Part| {
        let life = report.time(&significant(part.mean_life, 3));
        let terms = [part.shape, part.rate, part.power, part.rate_spread];
        let cells = [life].into_iter().chain(terms.map(|own| brief(own, 4)));
        Row::new(part.title(), cells)
    };
    let header = ["Part", "Mean life", "Shape", "Rate", "Power", "Rate spread"];
    table("wide", &header, report.parts.iter().map(row))
}

/// A cost to the digits that its error leaves, or to five, and that error.
fn check(name: &str, own: &Outlook) -> Row {
    let place = Place::of_digits(own.cost, 5);
    let solved = match own.error_estimate {
        Some(bound) => {
            // A bound far below the last digit would promise digits that are not shown.
            let least = own.cost.abs() * 1e-6;
            [place.within(bound).show(own.cost), upward(bound.max(least))]
        }
        None => [significant(own.cost, 2), "no bound".into()],
    };
    let simulated = own.simulation.map_or(["none"; 2].map(Into::into), |run| {
        let place = place.max(Place::of_digits(run.standard_error, 1));
        let error = place.show_small(run.standard_error);
        let verdict = if run.agrees { "yes" } else { "NO" };
        [
            format!("{} ± {error}", place.show(run.cost)),
            verdict.into(),
        ]
    });
    Row::new(name, solved.into_iter().chain(simulated))
}

fn checks(report: &Report) -> Markup {
    let both = [("Today", &report.today), ("Advised", &report.advised)];
    let rows = both.map(|(name, own)| check(name, own));
    let header = [
        "Policy",
        "Solver",
        "Error at most",
        "Simulation",
        "They agree",
    ];
    html! {
        (table("wide", &header, rows))
        p.aside {
            "The error is that of the solver's arithmetic, before rounding, and not that of the inputs."
            @if both.iter().any(|own| own.1.statistical_bound) {
                " For a machine of this size it is a statistical bound, of five standard errors."
            }
            @if let Some(run) = report.advised.simulation {
                " The simulation plays through " (significant(run.visits as f64, 2))
                " visits at random, and shares only the model with the solver. It is shown with "
                "its standard error."
            }
        }
    }
}

pub(super) fn section(report: &Report) -> Markup {
    let money = |value: f64| with_unit(&given(value), report.currency.as_deref());
    html! {
        section {
            h2 { "4. What it rests on" }
            h3 { "Limits and costs" }
            (costs(report))
            p {
                @if report.failure_rate > 0.0 {
                    "The rest of the machine fails at random, on average once in "
                    (report.time(&brief(report.failure_rate.recip(), 4)))
                    @if report.time_unit.is_none() { " units of time" }
                    ", which costs " (money(report.failure_cost)) " each time."
                } @else {
                    "Nothing else in the machine fails."
                }
                @if let Some(stops) = report.schedule {
                    " A planned stop costs " (money(stops.cost)) ", without its replacements."
                }
                @if report.parts.iter().any(|own| own.downtime_cost.is_some()) {
                    " A part that is not monitored is found past its limit only at the next visit."
                }
                @if let (Some(unit), "year") = (&report.time_unit, report.period.as_str()) {
                    @if unit != "years" { " A year has " (given(report.period_length)) " " (unit) "." }
                }
            }
            h3 { "Wear" }
            (wear(report))
            p.aside {
                "Mean life is the time from new to the limit. Each unit wears on its own, as a gamma "
                "process: its wear at the age t is about shape × t" sup { "power" } " / rate. The "
                "rate spread is how much units differ. A replacement takes no time and makes a "
                "unit as good as new."
            }
            h3 { "Check of the cost " (report.per_period()) }
            (checks(report))
        }
    }
}
