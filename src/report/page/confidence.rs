//! How sure the advice is.

use maud::{Markup, html};

use super::pictures;
use super::table::{Row, Table};
use crate::error::Result;
use crate::render::{Axis, Chart, Series, svg_of_size};
use crate::report::figures::{Place, given, significant};
use crate::report::result::{Curve, Input, Report, WhatIf};

/// The width of a picture, which fits a phone, and the height of its plot.
const SIZE: (u32, u32) = (340, 170);
/// The places of grey and of green in the charts' palette.
const TODAY: usize = 6;
const ADVISED: usize = 2;
/// The least span of a cost axis, as a share of the cost: a flat curve is to look flat.
const LEAST_SPAN: f64 = 0.02;

/// A curve's caption, and its SVG. Today's value is a line and no point: the curve's cost there is
/// not today's.
fn picture(report: &Report, curve: &Curve) -> Result<(String, String)> {
    let (name, setting) = match curve.part.map(|index| &report.parts[index]) {
        Some(part) if curve.is_age_limit => (part.title(), "age limit"),
        Some(part) => (part.title(), "threshold"),
        None => ("Time between planned stops".into(), "time"),
    };
    let unit = curve.unit.as_deref();
    let across = unit.map_or(setting.into(), |unit| format!("{setting} ({unit})"));
    let money = report.currency.as_deref().unwrap_or("cost");
    let low = curve.costs.iter().copied().fold(curve.advised[1], f64::min);
    let high = curve.costs.iter().copied().fold(low, f64::max);
    let span = (high - low).max(LEAST_SPAN * low).max(20.0 * curve.noise);
    let mut up = Axis::linear(format!("{money} {}", report.per_period()));
    if span > 0.0 {
        up = up.range(low - 0.1 * span, low + 1.08 * span);
    }
    let points = (curve.values.iter().copied()).zip(curve.costs.iter().copied());
    let mut chart = Chart::new("", Axis::linear(across), up).with(Series::line("", points));
    let ([today, _], [advised, cost]) = (curve.today, curve.advised);
    if today != advised && today.is_finite() {
        let label = format!("today's setting {}", given(today));
        chart = chart.with(Series::rule(&label, today).colour(TODAY));
    }
    let best = if advised.is_finite() {
        Series::mark(&format!("advised {}", given(advised)), advised, cost)
    } else {
        let level = curve.values.iter().map(|&value| (value, cost));
        Series::line("advised: never", level)
    };
    Ok((
        name,
        svg_of_size(&[chart.with(best.colour(ADVISED))], 1, SIZE)?,
    ))
}

fn open_questions(report: &Report) -> Markup {
    let fitted = report.parts.iter().filter(|part| part.has_uncertainty);
    let (fitted, all) = (fitted.count(), report.parts.len());
    let Some(own) = &report.fit_uncertainty else {
        return html! {
            p {
                @if fitted == 0 {
                    "The lives of the parts are taken as known, so the saving has no interval. "
                    "It gets one where they are fitted to readings or to past replacements."
                } @else {
                    "The saving has no interval; the notes at the end say why."
                }
            }
        };
    };
    let chance = match 100.0 * own.chance_of_loss {
        ..1.0 => "under 1%".into(),
        95.0.. => "over 95%".into(),
        percent => format!("about {}%", significant(percent, 1)),
    };
    html! {
        p.lead { "The lives of the parts were estimated from data, and the true ones may differ." }
        ul {
            @if let Some(sentence) = report.interval_sentence() {
                li { (sentence) }
                li { "The chance that the advice costs more than today's policy is " (chance) "." }
            }
            @if let Some(sentence) = report.regret_sentence(own) { li { (sentence) } }
        }
        p.aside {
            "This takes the costs, the limits and the other failures as known"
            @if fitted < all { ", and the lives of the " (all - fitted) " of " (all) " parts that were given" }
            "."
        }
    }
}

/// The place in which its savings are off by about 1 at most.
fn place(report: &Report, own: &WhatIf) -> Place {
    report.money().within(own.noise / 2.0)
}

fn what_if(report: &Report, own: &WhatIf) -> Row {
    let name = match (own.input, &own.name) {
        (Input::AllCosts, _) => "All costs".into(),
        (Input::JitCost, _) => "Costs of replacing at a wear limit".into(),
        (Input::FailureCost, _) => "Costs of the failures of parts".into(),
        (Input::AgeLimitCost, _) => "Costs of replacing at an age limit".into(),
        (Input::PreventiveCost, _) => "Costs of replacing early".into(),
        (Input::ScheduleCost, _) => "Cost of a planned stop".into(),
        (Input::DowntimeCost, _) => "Costs of running worn out or failed".into(),
        (Input::FailureRate, _) => "Rate of other failures".into(),
        (Input::WearRate, None) if report.parts.len() == 1 => "Mean wear rate".into(),
        (Input::WearRate, None) => "Mean wear rate of all parts that wear".into(),
        (Input::Life, None) if report.parts.len() == 1 => "Mean life".into(),
        (Input::Life, None) => "Mean life of all parts that go by age".into(),
        (Input::LifeShape, _) => "Shape of the lifetimes".into(),
        (Input::Life, Some(name)) => format!("Mean life of {name}"),
        (Input::WearRate, Some(name)) => format!("Mean wear rate of {name}"),
    };
    let place = place(report, own);
    Row::new(name, [own.lower, own.higher].map(|own| place.show(own)))
}

fn sensitivity(report: &Report) -> Option<Markup> {
    let all = &report.sensitivity;
    let least = |own: &WhatIf| own.lower.min(own.higher);
    let worst = all.iter().min_by(|a, b| least(a).total_cmp(&least(b)))?;
    let lowest = place(report, worst).show(least(worst));
    let rows = all.iter().map(|own| what_if(report, own));
    Some(html! {
        h3 { "If an input is 20% off" }
        p {
            "The saving is " (report.amount(&report.money().show(report.saving)))
            " with the inputs as given. With one of them off, and the same advice, it is "
            (lowest) " at the least."
        }
        (Table::new("savings", &["Saving if this is…", "20% lower", "20% higher"], rows).whole())
    })
}

pub(super) fn chapter(report: &Report) -> Result<Markup> {
    let mut curves: Vec<&Curve> = report.curves.iter().collect();
    let saving = |own: &Curve| own.part.map_or(f64::INFINITY, |at| report.parts[at].saving);
    curves.sort_by(|one, other| saving(other).total_cmp(&saving(one)));
    let drawn = curves.into_iter().map(|curve| picture(report, curve));
    let drawn = drawn.collect::<Result<Vec<_>>>()?;
    let figures = drawn.iter().map(|(name, svg)| (html! { (name) }, &svg[..]));
    let content = html! {
        h3 { "What the data leave open" }
        (open_questions(report))
        (sensitivity(report).unwrap_or_default())
        @if !drawn.is_empty() {
            h3 { "If one value is set otherwise" }
            p.lead {
                "Each curve is the machine's whole cost as one value moves, while all the others "
                "stay as advised; so today's cost is on none of them. Where a curve is flat, the "
                "exact value matters little."
            }
            (pictures("curves", figures))
        }
    };
    let holds = "What the data leave open, wrong inputs, and the cost of other settings";
    Ok(super::chapter("How sure that is", holds, &content))
}
