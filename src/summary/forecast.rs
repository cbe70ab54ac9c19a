//! A forecast, as text.

use super::labels::{Labels, heading};
use super::{known_digits, printable, significant, table};
use crate::System;
use crate::forecast::{
    Budget, CauseKind, Demand, Fleet, Forecast, RemainingLife, Unit, VisitCause,
};

/// The most units that the list of one machine shows, alone and in a fleet.
const LISTED: (usize, usize) = (50, 8);
/// In a fleet, a unit is listed from this chance of being due or of forcing a visit.
const NOTABLE: f64 = 0.05;

fn percent(chance: f64) -> String {
    match 100.0 * chance {
        share if share < 1e-4 => "0".into(),
        share if share < 0.1 => "<0.1%".into(),
        share if share < 9.95 => format!("{share:.1}%"),
        share if (99.5..99.9999).contains(&share) => ">99%".into(),
        share => format!("{share:.0}%"),
    }
}

/// Three digits, or all before the point.
fn rounded(value: f64) -> String {
    if (100.0..1e9).contains(&value.abs()) {
        format!("{value:.0}")
    } else {
        significant(value, 3)
    }
}

/// `value` to the place of the first digit of its `bound`, with `most` decimals at most.
fn within(value: f64, bound: f64, most: i32) -> String {
    let place = (bound.log10().floor().max(f64::from(-most))) as i32;
    if value.abs() >= 1e15 || place < -9 {
        return significant(value, known_digits(value, Some(bound)).max(1));
    }
    let step = 10_f64.powi(place);
    format!(
        "{:.*}",
        (-place).max(0) as usize,
        (value / step).round() * step + 0.0
    )
}

fn money(value: f64, bound: f64) -> String {
    within(
        value,
        bound.max(1e-7 * value.abs()),
        if bound > 0.0 { 99 } else { 0 },
    )
}

/// A cost with its currency and its bound, rounded up.
fn bounded(system: &System, value: f64, bound: f64) -> String {
    let currency = system
        .currency()
        .map_or(String::new(), |name| format!(" {}", printable(name)));
    let step = 10_f64.powf(bound.max(f64::MIN_POSITIVE).log10().floor() - 1.0);
    let most = money(
        (bound / step).ceil() * step,
        if bound > 0.0 { 1.5 * step } else { 0.0 },
    );
    format!("{}{currency}  (error at most {most})", money(value, bound))
}

fn risk(unit: &Unit) -> f64 {
    unit.forces_visit_after
        .unwrap_or(0.0)
        .max(unit.fails_unseen.unwrap_or(0.0))
}

/// The units that are due first, then the others by their risk.
fn list(system: &System, result: &Forecast, least: f64, most: usize) -> String {
    let labels = Labels(system);
    let parts = result.components.iter();
    let mut units: Vec<(&Unit, &RemainingLife)> = parts
        .flat_map(|part| part.units.iter().zip(&part.remaining_life))
        .collect();
    let all = units.len();
    let urgency = |unit: &Unit| {
        if unit.due >= 0.5 {
            1.0 + unit.due
        } else {
            unit.due.max(risk(unit))
        }
    };
    units.retain(|pair| urgency(pair.0) >= least);
    units.sort_by(|a, b| urgency(b.0).total_cmp(&urgency(a.0)));
    let due = units.iter().filter(|pair| pair.0.due >= 0.5).count();
    units.truncate(most.max(due.min(20 * most)));

    let (title, before, after) = match result.next_stop_in {
        Some(0.0) => (
            "The stop that is happening now".into(),
            None,
            "before the next stop",
        ),
        Some(time) => (
            format!(
                "The next planned stop, in {}{}",
                rounded(time),
                labels.time()
            ),
            Some("before it"),
            "before the stop after",
        ),
        None => (
            "The next visit".to_owned(),
            Some("this one"),
            "the one after",
        ),
    };
    if units.is_empty() {
        return format!("{title}: nothing is due, or likely to force a visit\n");
    }
    let life = labels.times("life left");
    let mut header = vec!["", "due"];
    let forces = before.map(|before| format!("forces a visit: {before}"));
    let alone = format!("forces a visit {after}");
    match &forces {
        Some(forces) => header.extend([forces, after]),
        None => header.push(&alone),
    }
    header.extend([life.as_str(), "5%", "50%", "95%"]);
    let row = |&(unit, life): &(&Unit, &RemainingLife)| {
        let mut row = vec![unit.name.clone(), percent(unit.due)];
        row.extend(before.map(|_| percent(unit.forces_visit_before)));
        row.push(match (unit.forces_visit_after, unit.fails_unseen) {
            (Some(0.0), Some(fails)) => format!("unseen {}", percent(fails)),
            (forces, _) => forces.map_or("-".into(), percent),
        });
        row.extend([life.mean, life.p05, life.p50, life.p95].map(rounded));
        row
    };
    let mut text = format!(
        "{title}\n{}",
        table(&header, &units.iter().map(row).collect::<Vec<_>>())
    );
    if units.len() < all {
        text += &format!("and {} more that are less urgent\n", all - units.len());
    }
    text
}

fn next_visit(system: &System, result: &Forecast) -> String {
    const SHOWN: usize = 4;
    let time = Labels(system).time();
    let mut text = format!(
        "The next visit comes in {}{time} on average",
        rounded(result.mean_time_to_next_visit)
    );
    if let Some(chance) = result.next_visit.undisturbed {
        text += &format!(
            "; the planned stop is reached undisturbed with a chance of {}",
            percent(chance)
        );
    }
    let words = |cause: &VisitCause| {
        let name = printable(cause.name.as_deref().unwrap_or_default());
        let what = match cause.cause {
            CauseKind::Failure => "a random failure".into(),
            CauseKind::Jit => format!("{name} wears out"),
            CauseKind::Breakdown => format!("{name} fails"),
            CauseKind::AgeLimit => format!("{name} reaches its age limit"),
            CauseKind::Scheduled => return None,
        };
        (cause.chance >= 1e-3).then(|| format!("{what} ({})", percent(cause.chance)))
    };
    let causes: Vec<String> = result
        .next_visit
        .causes
        .iter()
        .filter_map(words)
        .take(SHOWN)
        .collect();
    if !causes.is_empty() {
        let kind = if result.next_stop_in.is_some() {
            "Other causes"
        } else {
            "Its likeliest causes"
        };
        text += &format!(".\n{kind}: {}", causes.join(", "));
    }
    text + ".\n"
}

fn budget<'a>(
    system: &System,
    budget: &Budget,
    demands: impl Iterator<Item = &'a Demand>,
) -> String {
    let (labels, bound, split) = (Labels(system), budget.error_estimate, budget.cost_split);
    let kind = if budget.discount_rate > 0.0 {
        "Present value"
    } else {
        "Expected cost"
    };
    let mut text = format!(
        "Over the next {}{}\n{kind:<18}{}\n",
        rounded(budget.horizon),
        labels.time(),
        bounded(system, budget.cost, bound)
    );
    for (name, cost) in [
        ("failures", split.failures),
        ("just in time", split.jit),
        ("breakdowns", split.breakdowns),
        ("age limits", split.age_limits),
        ("preventive", split.preventive),
        ("scheduled", split.scheduled),
        ("downtime", split.downtime),
    ] {
        if cost > bound / 2.0 {
            text += &format!("  {name:<16}{}\n", money(cost, bound));
        }
    }
    if let Some(change) = budget.what_if {
        let way = if change.added_cost < 0.0 {
            "saves"
        } else {
            "adds"
        };
        let amount = bounded(system, change.added_cost.abs(), change.error_estimate);
        let policy = money(change.policy_cost, bound);
        text += &format!("Overruling {way:<7}{amount}, against {policy} by the policy\n");
    }
    let visits = within(
        budget.unplanned_visits,
        budget.unplanned_visits_error_estimate,
        2,
    );
    text += &format!("Unplanned visits  {visits}\n");
    if budget.periods.len() > 1 {
        let costs: Vec<_> = budget
            .periods
            .iter()
            .map(|own| money(own.cost, own.error_estimate.max(bound)))
            .collect();
        let length = rounded(budget.horizon / costs.len() as f64);
        text += &format!(
            "Cost in each {length}{}: {}\n",
            labels.time(),
            costs.join(", ")
        );
    }
    let row = |demand: &Demand| {
        let count = |value| within(value, demand.replacements_error_estimate, 2);
        vec![
            demand.name.clone(),
            demand.count.to_string(),
            count(demand.replacements),
            count(demand.failures),
            demand.spares.to_string(),
            percent(demand.coverage),
        ]
    };
    let spares = format!(
        "spares for {}%",
        (1e4 * budget.service_level).round() / 100.0
    );
    let header = [
        "",
        "count",
        "replacements",
        "of those, too late",
        &spares,
        "they last",
    ];
    text + "\n" + &table(&header, &demands.map(row).collect::<Vec<_>>())
}

/// The list for the next stop, the next visit, and the horizon.
pub fn report(system: &System, result: &Forecast) -> String {
    let demands = result.components.iter().map(|part| &part.demand);
    [
        list(system, result, 0.0, LISTED.0),
        next_visit(system, result),
        budget(system, &result.budget, demands),
    ]
    .join("\n")
}

/// What is urgent on each machine, their costs, and the horizon of them all.
pub fn fleet_report(system: &System, result: &Fleet) -> String {
    let mut parts = Vec::new();
    let mut rows = Vec::new();
    for member in &result.machines {
        let (name, own) = (printable(&member.machine), &member.forecast);
        parts.push(format!("{name}\n{}", list(system, own, NOTABLE, LISTED.1)));
        rows.push(vec![
            name,
            money(own.budget.cost, own.budget.error_estimate),
            within(
                own.budget.unplanned_visits,
                own.budget.unplanned_visits_error_estimate,
                2,
            ),
            rounded(own.mean_time_to_next_visit),
        ]);
    }
    let (cost, next) = (
        heading("cost", system.currency()),
        Labels(system).times("next visit"),
    );
    parts.push(table(&["", &cost, "unplanned visits", &next], &rows));
    let total = budget(system, &result.budget, result.components.iter());
    parts.push(format!("All {} machines\n{total}", result.machines.len()));
    parts.join("\n")
}
