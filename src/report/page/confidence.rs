//! How sure the advice is.

use maud::{Markup, PreEscaped, html};

use super::{Row, table};
use crate::error::Result;
use crate::render::{Axis, Chart, Series, svg_of_size};
use crate::report::figures::{Place, given, significant};
use crate::report::result::{Curve, Input, Report, WhatIf};
use crate::report::text::with_unit;

/// The width of a picture, which fits a phone, and the height of its plot.
const SIZE: (u32, u32) = (340, 190);
/// The places of grey and of green in the charts' palette.
const TODAY: usize = 6;
const ADVISED: usize = 2;
/// The least span of a cost axis, as a share of the cost: a flat curve is to look flat.
const LEAST_SPAN: f64 = 0.02;

fn picture(report: &Report, curve: &Curve) -> Result<Markup> {
    let (name, setting) = match curve.part {
        Some(index) => (report.parts[index].title(), "threshold"),
        None => ("Time between planned stops".into(), "time"),
    };
    let unit = curve.unit.as_deref();
    let across = unit.map_or(setting.into(), |unit| format!("{setting} ({unit})"));
    let money = report.currency.as_deref().unwrap_or("cost");
    let low = curve.costs.iter().copied().fold(f64::INFINITY, f64::min);
    let high = curve.costs.iter().copied().fold(low, f64::max);
    let span = (high - low).max(LEAST_SPAN * low).max(20.0 * curve.noise);
    let mut up = Axis::linear(format!("{money} {}", report.per_period()));
    if span > 0.0 {
        up = up.range(low - 0.1 * span, low + 1.08 * span);
    }
    let label = |name: &str, value: f64| format!("{name} {}", with_unit(&given(value), unit));
    let mark = |name: &str, [x, y]: [f64; 2]| Series::mark(&label(name, x), x, y);
    let points = curve
        .values
        .iter()
        .copied()
        .zip(curve.costs.iter().copied());
    let mut chart = Chart::new("", Axis::linear(across), up).with(Series::line("", points));
    chart = if curve.today == curve.advised {
        chart.with(mark("today and advised", curve.advised).colour(ADVISED))
    } else {
        let chart = chart.with(mark("today", curve.today).colour(TODAY));
        chart.with(mark("advised", curve.advised).colour(ADVISED))
    };
    let svg = svg_of_size(&[chart], 1, SIZE)?;
    Ok(html! { figure { figcaption { (name) } (PreEscaped(svg)) } })
}

fn readings(report: &Report) -> Markup {
    let fitted = report.parts.iter().filter(|part| part.has_uncertainty);
    let (fitted, all) = (fitted.count(), report.parts.len());
    let Some(own) = &report.fit_uncertainty else {
        return html! {
            @if fitted == 0 {
                p {
                    "The wear is taken as known, so the saving has no interval. To get one, let "
                    code { "opportune fit --write" } " put the wear into the system's file: it "
                    "also saves how well the readings pin it down."
                }
            } @else {
                p { "The saving has no interval." }
            }
        };
    };
    let chance = match 100.0 * own.chance_of_loss {
        ..1.0 => "under 1%".into(),
        95.0.. => "over 95%".into(),
        percent => format!("about {}%", significant(percent, 1)),
    };
    html! {
        p { "The wear was estimated from readings, and the true wear may differ." }
        ul {
            @if let Some(sentence) = report.interval_sentence() {
                li { (sentence) }
                li { "The chance that the advice costs more than today's policy is " (chance) "." }
            }
            @if let Some(sentence) = report.regret_sentence(own) { li { (sentence) } }
        }
        p.aside {
            "This takes the costs, the limits and the failure rate as known"
            @if fitted < all { ", and the wear of the " (all - fitted) " of " (all) " parts that carry no fit" }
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
        (Input::JitCost, _) => "Costs of replacing at the limit".into(),
        (Input::PreventiveCost, _) => "Costs of replacing early".into(),
        (Input::ScheduleCost, _) => "Cost of a planned stop".into(),
        (Input::DowntimeCost, _) => "Costs of running past the limit".into(),
        (Input::FailureRate, _) => "Rate of random failures".into(),
        (Input::WearRate, None) if report.parts.len() == 1 => "Mean wear rate".into(),
        (Input::WearRate, None) => "Mean wear rate of all parts".into(),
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
        (table("pairs savings", &["Saving if this is…", "20% lower", "20% higher"], rows))
    })
}

pub(super) fn section(report: &Report) -> Result<Markup> {
    let pictures = report.curves.iter().map(|curve| picture(report, curve));
    let pictures = pictures.collect::<Result<Vec<_>>>()?;
    Ok(html! {
        section {
            h2 { "3. How sure that is" }
            @if !pictures.is_empty() {
                h3 { "If one value is set otherwise" }
                p.lead {
                    "Each curve is the machine's whole cost as one value moves, while the others "
                    "stay as advised. Where it is flat, the exact value matters little."
                }
                div.curves { @for picture in pictures { (picture) } }
            }
            (sensitivity(report).unwrap_or_default())
            h3 { "What the readings leave open" }
            (readings(report))
        }
    })
}
