//! The first page: the saving, and the policy that gives it.

use maud::{Markup, html};

use super::table::{Cell, Row, Table};
use super::{ahead, remarks, tile};
use crate::report::result::{Ahead, Part, Report};
use crate::report::text::{Line, with_unit};

/// The parts that the first page has room for.
const PARTS: usize = 12;

fn saving_tile(report: &Report) -> Markup {
    let name = format!("Saving {}", report.per_period());
    if !report.changes {
        return tile("saving", &name, "None", "Keep today's policy");
    }
    let figure = report.money().show_small(report.saving);
    let figure = with_unit(&figure, report.currency.as_deref());
    if report.saving < 0.0 {
        return tile("loss", &name, &figure, "Today's policy is not allowed");
    }
    let is_fleet = matches!(report.forecast, Some(Ahead::Fleet(_)));
    let each = if is_fleet { ", for each machine" } else { "" };
    let share = format!("{} of today's cost{each}", report.percentage());
    tile("saving", &name, &figure, &share)
}

fn cost_tile(report: &Report) -> Markup {
    let [today, advised] =
        [&report.today, &report.advised].map(|own| report.money().show(own.cost));
    let name = format!("Average cost {}", report.per_period());
    let under = if report.changes {
        format!("as advised, against {today} today")
    } else {
        "in the long run".into()
    };
    let figure = with_unit(&advised, report.currency.as_deref());
    tile("cost", &name, &figure, &under)
}

fn setting_cells(line: Line) -> (String, [Cell; 3]) {
    let advised = Cell::from(line.advised).key(true);
    (line.name, [line.today.into(), advised, line.range.into()])
}

fn thresholds(report: &Report) -> Markup {
    let place = report.money_of_parts();
    let row = |(_, part): (usize, &Part)| {
        let (name, settings) = setting_cells(report.threshold_line(part));
        let limit = (!part.has_lifetime).then(|| report.level(part, part.jit_threshold));
        let saving = report.changes.then(|| place.show(part.saving));
        let rest = [limit, Some(report.mean_life(part)), saving];
        let rest = rest.map(|text| text.unwrap_or_default().into());
        let mark = if part.only_at_stops { " *" } else { "" };
        Row::new(name + mark, settings.into_iter().chain(rest))
    };
    let saving = format!("Saving {}", report.per_period());
    let header = [
        "Replace at a visit from",
        "Today",
        "Advised",
        "Within 1%",
        "Wear limit",
        "Mean life",
        &saving,
    ];
    let rows = report.parts_by_saving().into_iter().map(row);
    Table::new("advice wide", &header, rows).folded(PARTS, "parts")
}

/// The age limits and the interval.
fn other_settings(report: &Report) -> Option<Markup> {
    let lines = Some(report.other_lines()).filter(|own| !own.is_empty())?;
    let rows = lines.into_iter().map(setting_cells);
    let rows = rows.map(|(name, cells)| Row::new(name, cells));
    let header = ["Stops", "Today", "Advised", "Within 1%"];
    Some(Table::new("settings wide", &header, rows).folded(PARTS, "settings"))
}

fn policy(report: &Report) -> Markup {
    let any = |test: fn(&Part) -> bool| report.parts.iter().any(test);
    let reached = match (any(|own| !own.has_lifetime), any(|own| own.has_lifetime)) {
        (true, true) => "wear or age",
        (true, false) => "wear",
        (false, _) => "age",
    };
    html! {
        h2 { "The policy" }
        p.lead {
            "Whenever the machine is stopped anyway, also replace each part that has reached its "
            strong { "advised" } " " (reached) ", counted from new."
        }
        (thresholds(report))
        (other_settings(report).unwrap_or_default())
        p.aside {
            @if any(|own| own.only_at_stops) { "* Only at planned stops. " }
            "“Within 1%” is how far one value can move before the whole cost is 1% above the lowest. "
            "The mean life is that of a part that is left alone."
            @if report.changes && report.parts.iter().any(|own| own.saving < 0.0) {
                " A part's saving is the fall in its own cost; it is negative where the part "
                "costs more for the sake of the whole."
            }
            @if report.schedule.is_some_and(|own| own.restart) {
                " The time to a planned stop counts from the last visit of any kind."
            }
        }
    }
}

pub(super) fn section(report: &Report) -> Markup {
    html! {
        section {
            dl.tiles {
                @if let Some(own) = &report.forecast {
                    (ahead::stop_tile(report, own))
                    (saving_tile(report))
                    (ahead::budget_tile(report, own))
                } @else {
                    (saving_tile(report))
                    (cost_tile(report))
                }
            }
            p {
                (report.headline())
                @if report.changes { " " (report.baseline_sentence()) }
                @if let Some(sentence) = report.interval_sentence() { " " (sentence) }
            }
            (remarks::warnings(report))
            @if let Some(own) = &report.forecast { (ahead::lists(report, own)) }
            (policy(report))
        }
    }
}
