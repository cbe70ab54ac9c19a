//! The list for the next stop, and the budget and the spares of the coming year.

use maud::{Markup, html};

use super::table::{Cell, Row, Table};
use super::tile;
use crate::report::ahead::Listed;
use crate::report::figures::{Place, chance};
use crate::report::result::{Ahead, Part, Report};
use crate::report::text::{counted, with_unit};

/// The rows of each list that the first page has room for.
const ROWS: usize = 12;
/// The chance of an end before the stop from which the page draws the eye to it.
const ALARMING: f64 = 0.1;

pub(super) fn stop_tile(report: &Report, ahead: &Ahead) -> Markup {
    let list = ahead.list();
    let sure = list.iter().filter(|own| own.is_surely_due()).count() as u64;
    let likely = list.iter().filter(|own| own.is_due()).count() as u64 - sure;
    let (name, mut when) = report.next_stop(ahead);
    let figure = match (sure, likely) {
        (0, 0) => "Nothing is due".into(),
        (0, _) => format!("{} likely due", counted(likely, "part", "parts")),
        _ => format!("Replace {}", counted(sure, "part", "parts")),
    };
    if sure > 0 && likely > 0 {
        when += &format!("; {likely} more likely due");
    }
    tile("stop", name, &figure, &when)
}

pub(super) fn budget_tile(report: &Report, ahead: &Ahead) -> Markup {
    let budget = ahead.budget();
    let figure = with_unit(&report.budget(ahead), report.currency.as_deref());
    let place = Place::of_digits(budget.unplanned_visits, 2);
    let place = place.within(budget.unplanned_visits_error_estimate);
    let visits = place.show_small(budget.unplanned_visits);
    let whose = match ahead.machines().len() {
        1 => "expected".into(),
        count => format!("for {count} machines"),
    };
    let under = format!("{whose}, with {visits} unplanned stops");
    tile("cost", "Budget for the coming year", &figure, &under)
}

fn list(report: &Report, ahead: &Ahead) -> Markup {
    let (list, is_planned) = (ahead.list(), report.schedule.is_some());
    let row = |own: &Listed| {
        let (unit, part) = (own.unit, &report.parts[own.part]);
        let before = Cell::from(chance(unit.forces_visit_before));
        let cells = [
            Cell::from(own.action(part)).key(own.is_due()),
            chance(unit.due).into(),
            before.alert(is_planned && unit.forces_visit_before >= ALARMING),
            own.risk().map(chance).unwrap_or_default().into(),
        ];
        Row::new(&own.name[..], cells)
    };
    let ends = match is_planned {
        true => ["Gives out before it", "If kept, by the next"],
        false => ["Causes the visit", "If kept, the next"],
    };
    let header = ["Part", "Advice", "Due", ends[0], ends[1]];
    let machines = ahead.machines();
    let parts = machines.iter().flat_map(|own| &own.1.components);
    let others = parts.map(|own| own.units.len()).sum::<usize>() - list.len();
    html! {
        h2 { (report.next_stop(ahead).0) }
        @if !list.is_empty() {
            (Table::new("list", &header, list.iter().map(row)).folded(ROWS, "parts"))
        }
        p.aside {
            @if list.is_empty() {
                "No part is likely to be due, or to end its life before the stop after."
            } @else {
                "“Due” is the chance that a part has reached its advised value by then."
                @if others > 0 { " Keep all other parts: for each, these chances are under 5%." }
            }
        }
    }
}

fn spares(report: &Report, ahead: &Ahead) -> Markup {
    let row = |(index, part): (usize, &Part)| {
        let demand = ahead.demand(index).filter(|own| own.spares > 0)?;
        let place = Place::of_digits(demand.replacements.max(1.0), 2);
        let place = place.within(demand.replacements_error_estimate);
        let stock = Cell::from(Place::WHOLE.show(demand.spares as f64));
        let expected = place.show_small(demand.replacements).into();
        Some(Row::new(&part.name[..], [expected, stock.key(true)]))
    };
    let rows: Vec<Row> = report
        .parts_by_saving()
        .into_iter()
        .filter_map(row)
        .collect();
    let listed = rows.len();
    let sure = chance(ahead.budget().service_level);
    html! {
        h2 { "Spares for the coming year" }
        @if listed == 0 {
            p.aside { "Each part lasts the year without a spare, with a chance of " (sure) " or more." }
        } @else {
            (Table::new("stock", &["Part", "Expected use", "Stock"], rows).folded(ROWS, "parts"))
            p.aside {
                "Each stock lasts the year with a chance of " (sure) " or more."
                @if listed < report.parts.len() { " The other parts need none for that." }
            }
        }
    }
}

pub(super) fn lists(report: &Report, ahead: &Ahead) -> Markup {
    html! { div.ahead { div { (list(report, ahead)) } div { (spares(report, ahead)) } } }
}
