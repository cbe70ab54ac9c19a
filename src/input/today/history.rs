//! A workbook's readings and replacements, held against its sheet Today, which may be out of date.

use std::collections::{BTreeMap, BTreeSet};

use super::sightings::{Level, Sighting};
use super::{Key, key, words};
use crate::input::table::{quoted, told};
use crate::model::{Component, System};

/// Adds to `today` the rows of `history` that are of its units and tell more, and returns the
/// warnings of that and of the rows that may be of them.
pub(super) fn update(
    system: &System,
    today: &mut Vec<Sighting>,
    history: Vec<Sighting>,
    title: Option<&str>,
) -> Vec<String> {
    let (machines, strangers) = match_machines(today, &history, title);
    let mut rows = BTreeMap::<_, Vec<&Sighting>>::new();
    for one in today.iter() {
        let owner = (key(&one.owner.machine), one.owner.entry);
        rows.entry(owner).or_default().push(one);
    }
    let (mut taken, [mut newer, mut other, mut unplaced]) = (Vec::new(), [const { Vec::new() }; 3]);
    for mut one in history {
        let Some(machine) = machines.get(&key(&one.owner.machine)) else {
            continue;
        };
        let (entry, unit) = (&system.components()[one.owner.entry], key(&one.owner.unit));
        let rows = (rows.get(&(machine.clone(), one.owner.entry))).map_or(&[][..], Vec::as_slice);
        let is_its = |own: &&&Sighting| entry.count() == 1 || key(&own.owner.unit) == unit;
        let listed = (rows.iter().filter(is_its)).min_by_key(|own| is_newer(entry, &one, own));
        let unit = &listed.map_or(&one, |own| own).owner.unit;
        let name = quoted(format!("{} {unit}", entry.name().unwrap_or("part")).trim_end());
        let sheet = quoted(one.at.sheet.as_deref().unwrap_or_default());
        let place = format!("{name} (sheet {sheet}, {})", one.at.within);
        match listed {
            None if rows.is_empty() || rows.iter().any(|own| is_newer(entry, &one, own)) => {
                unplaced.push(place);
            }
            None => {}
            Some(listed) => {
                if is_newer(entry, &one, listed) {
                    newer.push(place);
                } else if one.reading.zip(listed.reading).is_some_and(is_at_odds) {
                    other.push(place);
                    continue;
                } else if listed.age.is_some() {
                    continue;
                }
                one.owner.clone_from(&listed.owner);
                taken.push(one);
            }
        }
    }
    today.extend(taken);
    let lists = [
        (
            "the sheet Today is out of date, so later records are taken",
            newer,
        ),
        (
            "the sheet Today is taken, though the same day has another reading",
            other,
        ),
        (
            "records that may be later than the sheet Today match none of its rows, and are left out; give both the same parts and positions",
            unplaced,
        ),
        (
            "the sheet Today may be out of date, as it is not known which of these machines it is of; name them alike in a column Machine of each sheet",
            strangers,
        ),
    ];
    Vec::from_iter(
        lists
            .into_iter()
            .filter_map(|(what, list)| told(what, list)),
    )
}

/// For the machines of the `history`, their names in `today`. A machine without a name is the other
/// table's only one, or the one in the `title`. Where that leaves a machine of `today` without
/// records, the history's other machines are returned too.
fn match_machines(
    today: &[Sighting],
    history: &[Sighting],
    title: Option<&str>,
) -> (BTreeMap<Key, Key>, Vec<String>) {
    let [listed, recorded] = [today, history].map(|all| {
        let names = all.iter().map(|one| one.owner.machine.as_str());
        BTreeMap::from_iter(names.map(|name| (key(name), name)))
    });
    let title = words(title.unwrap_or_default());
    let mut named = Vec::from_iter(recorded.keys().filter(|own| **own != key("")));
    if named.len() > 1 {
        named.retain(|name| title.windows(name.len()).any(|own| own == *name));
    }
    let counterpart = |(own, name): (&Key, &&str)| {
        let nameless = (named == [own]).then(|| key(""));
        let only = (listed.keys().next().cloned()).filter(|_| name.is_empty() && listed.len() == 1);
        let mut choices = [Some(own.clone()), nameless, only].into_iter().flatten();
        Some((own.clone(), choices.find(|one| listed.contains_key(one))?))
    };
    let found = BTreeMap::from_iter(recorded.iter().filter_map(counterpart));
    let is_short = BTreeSet::from_iter(found.values()).len() < listed.len();
    let strangers = recorded
        .iter()
        .filter(|own| is_short && !found.contains_key(own.0));
    let name = |(_, &name): (_, &&str)| match name {
        "" => "one without a name".into(),
        name => quoted(name),
    };
    let strangers = strangers.map(name).collect();
    (found, strangers)
}

/// Whether a record tells of a reading or a replacement after all that is `listed` of its unit.
fn is_newer(entry: &Component, record: &Sighting, listed: &Sighting) -> bool {
    /// An age in usage may be a meter's, which a date gives only roughly.
    const METER: f64 = 0.5;
    let share = if entry.usage_rate() == 1.0 {
        1.0 - 1e-9
    } else {
        METER
    };
    let [read, age] =
        [listed.reading.map(|own| own.ago), listed.age].map(|ago| ago.unwrap_or(f64::INFINITY));
    // A replacement on the day of a reading comes after it.
    (record.reading).is_some_and(|own| own.ago < share * read.min(age))
        || record
            .age
            .is_some_and(|own| own < share * age && own <= read)
}

fn is_at_odds((a, b): (Level, Level)) -> bool {
    /// What rounding may do to a reading that is typed again.
    const ROUNDING: f64 = 0.05;
    a.ago == b.ago && (a.level - b.level).abs() > ROUNDING * a.level.max(b.level)
}
