//! A workbook's readings and replacements, held against its sheet Today, which may be out of date.

use super::sightings::{Level, Sighting};
use super::{is_same_name, words};
use crate::input::table::{self, quoted};
use crate::model::{Component, System};

/// What the history adds to the sheet Today.
#[derive(Default)]
pub(super) struct Update {
    pub sightings: Vec<Sighting>,
    pub warnings: Vec<String>,
}

/// Takes the rows of `history` that are of the units in `today`. Where `today` names no machine, it
/// is the history's only one, or the one in the machine's `title`.
pub(super) fn update(
    system: &System,
    today: &[Sighting],
    history: Vec<Sighting>,
    title: Option<&str>,
) -> Update {
    let mut machines: Vec<String> = (history.iter().map(|one| one.owner.machine.clone()))
        .filter(|name| !name.is_empty())
        .collect();
    machines.sort_by_key(|name| words(name));
    machines.dedup_by_key(|name| words(name));
    let title = words(title.unwrap_or_default());
    let is_in_title = |name: &String| {
        let name = words(name);
        (title.windows(name.len().max(1))).any(|own| own == name)
    };
    if machines.len() > 1 {
        machines.retain(is_in_title);
    }
    let is_own_machine = |listed: &str, recorded: &str| match (listed, &machines[..]) {
        ("", [only]) => recorded.is_empty() || is_same_name(only, recorded),
        _ => is_same_name(listed, recorded),
    };
    let (mut update, mut newer, mut other) = (Update::default(), Vec::new(), Vec::new());
    for mut one in history {
        let entry = &system.components()[one.owner.entry];
        let Some(listed) = today.iter().find(|own| {
            own.owner.entry == one.owner.entry
                && is_own_machine(&own.owner.machine, &one.owner.machine)
                && (entry.count() == 1 || is_same_name(&own.owner.unit, &one.owner.unit))
        }) else {
            continue;
        };
        let name = format!("{} {}", entry.name().unwrap_or("part"), listed.owner.unit);
        let place = format!("{} ({})", quoted(name.trim_end()), one.location());
        if is_newer(entry, &one, listed) {
            newer.push(place);
        } else if one.reading.zip(listed.reading).is_some_and(is_at_odds) {
            other.push(place);
            continue;
        } else if listed.age.is_some() {
            continue;
        }
        one.owner.clone_from(&listed.owner);
        update.sightings.push(one);
    }
    let newer = (!newer.is_empty()).then(|| {
        let list = table::listed(newer.into_iter());
        format!("the sheet Today is out of date, and later records are taken for {list}")
    });
    let other = (!other.is_empty()).then(|| {
        let list = table::listed(other.into_iter());
        format!(
            "the sheet Today is taken, though it has another reading on the same day for {list}"
        )
    });
    update.warnings.extend(newer.into_iter().chain(other));
    update
}

/// Whether a record tells of a reading or a replacement after all that is `listed` of its unit.
fn is_newer(entry: &Component, record: &Sighting, listed: &Sighting) -> bool {
    /// An age in usage may be a meter's, which a date gives only roughly.
    const METER: f64 = 0.5;
    let known = [listed.reading.map(|own| own.ago), listed.age];
    let known = known.into_iter().flatten().fold(f64::INFINITY, f64::min);
    let share = if entry.usage_rate() == 1.0 {
        1.0 - 1e-9
    } else {
        METER
    };
    let told = [record.reading.map(|own| own.ago), record.age];
    told.into_iter().flatten().any(|ago| ago < share * known)
}

fn is_at_odds((a, b): (Level, Level)) -> bool {
    /// What rounding may do to a reading that is typed again.
    const ROUNDING: f64 = 0.05;
    a.ago == b.ago && (a.level - b.level).abs() > ROUNDING * a.level.max(b.level)
}
