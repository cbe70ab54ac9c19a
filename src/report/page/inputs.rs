//! The fits, the inputs, the solver's bound and the check by simulation.

use maud::{Markup, html};

use super::table::{Row, Table};
use super::{pictures, remarks};
use crate::model::TimeMeasure;
use crate::report::figures::{Place, brief, given, significant, upward};
use crate::report::result::{Outlook, Parameter, Part, Report};
use crate::report::text::with_unit;

fn costs(report: &Report) -> Markup {
    let row = |(_, part): (usize, &Part)| {
        let of_kind = |has_lifetime| (part.has_lifetime == has_lifetime).then_some(part.jit_cost);
        let costs = [
            Some(part.preventive_cost),
            of_kind(false),
            part.age_limit_cost,
            of_kind(true),
            part.downtime_cost,
        ];
        Row::new(
            part.title(),
            costs.map(|own| own.map(given).unwrap_or_default()),
        )
    };
    let time = (report.time_unit.as_deref()).and_then(|label| TimeMeasure::new(label).ok());
    let time = time.as_ref().map_or("unit of time", TimeMeasure::singular);
    let unseen = format!("Each {time} worn out or failed, unseen");
    let header = [
        "Part",
        "Early",
        "At the wear limit",
        "At the age limit",
        "After a failure",
        &unseen,
    ];
    let rows = report.parts_by_saving().into_iter().map(row);
    Table::new("wide", &header, rows).whole()
}

fn lives(report: &Report) -> Markup {
    let row = |(index, part): (usize, &Part)| {
        let figure = |own: &Parameter| format!("{} {}", own.label, brief(own.value, 4));
        let usage = (part.usage_rate).map(|rate| format!("use per unit of time {}", given(rate)));
        let figures: Vec<String> = part.parameters.iter().map(figure).chain(usage).collect();
        let origin = match report.fits.iter().find(|fit| fit.part == index) {
            Some(fit) => format!("fitted to {}", fit.data.size()),
            None if part.has_uncertainty => "given, from an earlier fit".into(),
            None => "given".into(),
        };
        Row::new(part.title(), [figures.join(", "), origin])
    };
    let rows = report.parts_by_saving().into_iter().map(row);
    Table::new("wide prose", &["Part", "Its wear or life", "Source"], rows).whole()
}

/// Each fit against its data.
pub(super) fn fits(report: &Report) -> Markup {
    let figure = |(index, part): (usize, &Part)| {
        let fit = report.fits.iter().find(|fit| fit.part == index)?;
        let caption = html! {
            (part.name) " "
            small {
                (fit.data.size()) "; mean life " (report.mean_life(part))
                @if let Some([low, high]) = fit.mean_life_interval {
                    " (" (report.life(part, low, 2))
                    @if high.is_finite() { " to " (report.life(part, high, 2)) } @else { " or more" } ")"
                }
            }
        };
        Some((caption, &fit.picture[..]))
    };
    if report.fits.is_empty() {
        return html! {};
    }
    let content = html! {
        p.lead {
            "Nearly all the data of a part should lie in its band. If they do not, check them "
            "before you follow its advice."
        }
        (pictures("fits", report.parts_by_saving().into_iter().filter_map(figure)))
    };
    let (fitted, all) = (report.fits.len(), report.parts.len());
    let holds = format!("The lives of {fitted} of the {all} parts come from their data");
    super::chapter("The fits", &holds, &content)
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
        (Table::new("wide", &header, rows).whole())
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

pub(super) fn chapter(report: &Report) -> Markup {
    let money = |value: f64| with_unit(&given(value), report.currency.as_deref());
    let content = html! {
        h3 { "Cost of a replacement" @if let Some(own) = &report.currency { ", " (own) } }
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
                " A part that is not monitored is found worn out or failed only at a visit."
            }
            @if let (Some(unit), "year") = (&report.time_unit, report.period.as_str()) {
                @if unit != "years" { " A year has " (given(report.period_length)) " " (unit) "." }
            }
        }
        h3 { "Wear and lives" }
        (lives(report))
        p.aside {
            "Each unit wears or fails on its own, and wear is a gamma process. A replacement takes "
            "no time and makes a unit as good as new."
        }
        h3 { "Check of the cost " (report.per_period()) }
        (checks(report))
        (remarks::notes(report))
    };
    let holds = "The inputs, given or fitted, and a check by simulation";
    super::chapter("What it rests on", holds, &content)
}
