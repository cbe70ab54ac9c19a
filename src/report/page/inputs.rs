//! The inputs, the solver's bound and the check by simulation.

use maud::{Markup, html};

use super::{Row, table};
use crate::model::TimeMeasure;
use crate::report::figures::{Place, brief, given, significant, upward};
use crate::report::result::{Outlook, Part, Report};
use crate::report::text::with_unit;

fn costs(report: &Report) -> Markup {
    let unwatched = report.parts.iter().any(|own| own.downtime_cost.is_some());
    let row = |part: &Part| {
        let downtime = (part.downtime_cost).map_or("monitored".into(), given);
        let limit = part.level(part.jit_threshold);
        let cells = [limit, given(part.jit_cost), given(part.preventive_cost)];
        Row::new(
            part.title(),
            cells.into_iter().chain(unwatched.then_some(downtime)),
        )
    };
    let money = report.currency.as_deref().unwrap_or("Cost");
    let time = (report.time_unit.as_deref()).and_then(|label| TimeMeasure::new(label).ok());
    let time = time.as_ref().map_or("unit of time", TimeMeasure::singular);
    let [late, early, past] = [
        format!("{money} at the limit"),
        format!("{money} if early"),
        format!("{money} per {time} past the limit"),
    ];
    let mut header = vec!["Part", "Limit", &late, &early];
    header.extend(unwatched.then_some(past.as_str()));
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

/// A cost to six digits at most, and a bound on the error of the figure as it is shown.
fn check(name: &str, own: &Outlook) -> Row {
    let place = Place::of_digits(own.cost, 6);
    let solved = match own.error_estimate {
        Some(bound) => {
            let place = place.within(bound / 20.0);
            [place.show(own.cost), upward(bound + place.size() / 2.0)]
        }
        None => [significant(own.cost, 2), "no bound".into()],
    };
    let simulated = own.simulation.map_or(["none"; 2].map(Into::into), |run| {
        let place = place.within(run.standard_error / 50.0);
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
            "The error is that of the solver's arithmetic and of rounding, and not that of the inputs."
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
                "process: its wear at the age t is about shape\u{a0}×\u{a0}t" sup { "power" } "\u{a0}/\u{a0}rate. The "
                "rate spread is how much units differ. A replacement takes no time and makes a "
                "unit as good as new."
            }
            h3 { "Check of the cost " (report.per_period()) }
            (checks(report))
        }
    }
}
