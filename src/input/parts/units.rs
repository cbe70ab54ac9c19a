//! The units that a parts list states for money, time and wear, and whether they agree.

use std::fmt::Display;

use super::PartsList;
use super::columns::USAGE;
use crate::error::{Error, Result};
use crate::input::table::words::{Vocabulary, fold, words};
use crate::input::table::{Kind, Measure, Place, Row, SHOWN_AS_PERCENT, quoted};
use crate::model::{Dimension, KEYS, PartKind, Role};

/// The keys that this kind of part counts in one of these, apart from its state today.
fn keys_in(kind: PartKind, dimensions: &[Dimension]) -> impl Iterator<Item = &'static str> {
    let own = KEYS
        .iter()
        .filter(move |key| key.kind.is_none_or(|own| own == kind));
    own.filter(move |key| key.role != Role::Today && dimensions.contains(&key.dimension_for(kind)))
        .map(|key| key.name)
}

/// What stands in brackets after a threshold, and is no unit.
static REMARKS: Vocabulary = Vocabulary::new(
    "l m li mi θ min max now new old today best opt jit pm cm limit level wear abs hard soft alarm",
);

/// A unit, with the text that states it and its place.
#[derive(Clone)]
pub(super) struct Stated {
    pub unit: Measure,
    text: String,
    at: Place,
    /// Whether only a number format shows it.
    is_format: bool,
}

impl Stated {
    fn new(unit: Measure, text: String, at: Place) -> Self {
        Self {
            unit,
            text,
            at,
            is_format: false,
        }
    }

    /// An error that starts with its text.
    fn error(&self, problem: impl Display, remedy: &str) -> Error {
        self.at.error(format!("{} {problem}", self.text), remedy)
    }

    fn conflict(&self, first: &Self, remedy: &str) -> Error {
        let problem = format!("is not in the unit of {} ({})", first.text, first.at.within);
        self.error(problem, remedy)
    }
}

/// The one unit that all of these state.
fn agreed(all: impl IntoIterator<Item = Stated>, remedy: &str) -> Result<Option<Stated>> {
    let mut all = all.into_iter();
    let Some(first) = all.next() else {
        return Ok(None);
    };
    match all.find(|other| !other.unit.agrees_with(&first.unit)) {
        Some(other) => Err(other.conflict(&first, remedy)),
        None => Ok(Some(first)),
    }
}

/// What a list's money is counted in.
pub(super) struct Money {
    /// The smallest unit that is stated, into which the others are converted.
    pub unit: Option<Measure>,
    /// Whether every cost states it.
    pub is_complete: bool,
    pub is_converted: bool,
}

/// A code such as NGN or kNGN.
fn unlisted_currency(text: &str) -> Option<Measure> {
    let (scale, code) = text
        .strip_prefix('k')
        .map_or((1.0, text), |code| (1e3, code));
    let is_code = code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase());
    (is_code && !["JIT", "VAT", "NET"].contains(&code)).then(|| Measure {
        scale,
        ..Measure::other(text)
    })
}

fn is_money(unit: &Measure) -> bool {
    matches!(unit.kind, Kind::Money(_)) || unlisted_currency(&unit.label).is_some()
}

impl<'a> PartsList<'a> {
    /// The units that the header of `key` and its cell in `row` state, as `part` takes them from
    /// the text.
    pub(super) fn stated(
        &self,
        row: Row<'a>,
        key: &str,
        part: impl Fn(&str) -> Option<Measure>,
    ) -> [Option<Stated>; 2] {
        let in_header = self.heading(row, key).and_then(|heading| {
            let (unit, table) = (part(heading.unit.as_ref()?)?, self.body.table);
            Some(Stated::new(
                unit,
                heading.quoted(),
                table.at(heading.place()),
            ))
        });
        let in_cell = self.cell(row, key).and_then(|cell| {
            let quantity = cell.quantity().ok()?;
            let (unit, is_format) = (part(quantity.unit?)?, quantity.is_format);
            let text = match (is_format, unit.label.as_str()) {
                (true, SHOWN_AS_PERCENT) => format!("{}, shown in %,", cell.quoted()),
                (true, label) => format!("{}, shown in {},", cell.quoted(), quoted(label)),
                _ => cell.quoted(),
            };
            let stated = Stated::new(unit, text, cell.at());
            Some(Stated {
                is_format,
                ..stated
            })
        });
        [in_header, in_cell]
    }

    /// The unit in a column such as `wear_unit`.
    fn named(&self, row: Row<'a>, key: &str) -> Option<Stated> {
        let cell = self.cell(row, key)?;
        Some(Stated::new(
            Measure::of(cell.text),
            cell.quoted(),
            cell.at(),
        ))
    }

    /// The unit of wear of one row.
    pub(super) fn wear_unit(&self, row: Row<'a>) -> Result<Option<Measure>> {
        if self.kind(row) == PartKind::Lifetime {
            return Ok(None);
        }
        let remedy =
            "give a part's thresholds and its `rate` in one unit of wear, which is not converted";
        let of_level = |text: &str| {
            // A short word is a unit, though an unknown one, unless it is a symbol or a remark.
            let is_unit = text.chars().count() <= 5 && text.chars().all(char::is_alphabetic);
            let unit = Measure::within(text).or(is_unit.then(|| Measure::other(text)));
            unit.filter(|_| !text.is_empty() && !REMARKS.has(&fold(text)))
        };
        let of_rate = |text: &str| match Measure::ratio(text) {
            (Some(_), Some(below)) if below.kind == Kind::Time => Some(below),
            (Some(_), Some(_)) => None,
            (above, below) => above.or(below),
        };
        let own = |key: &str, part: &dyn Fn(&str) -> Option<Measure>| {
            let mut both = Vec::from_iter(self.stated(row, key, part).into_iter().flatten());
            // A cell of 0.7 that is shown as 70% agrees with the header (%).
            if matches!(&both[..], [_, cell] if cell.is_format)
                && both.iter().all(|own| own.unit.kind == Kind::Share)
            {
                both.remove(0);
            }
            both
        };
        let [rate, scale] = [own("rate", &of_rate), own("scale", &of_level)];
        if let Some(speed) = rate.iter().find(|stated| stated.unit.kind == Kind::Time) {
            let problem = "is not per unit of wear, as the gamma process's `rate` is";
            let remedy = "for wear with the mean μ and the variance σ² in a unit of time, give `shape` = μ²/σ² and `rate` = μ/σ²";
            return Err(speed.error(problem, remedy));
        }
        let keys = Vec::from_iter(
            keys_in(PartKind::Wear, &[Dimension::Level]).filter(|&key| key != "scale"),
        );
        let levels = Vec::from_iter(keys.iter().map(|key| own(key, &of_level)));
        let named = Vec::from_iter(self.named(row, "wear_unit"));
        let Some(stated) = agreed([named, levels.concat(), rate, scale].concat(), remedy)? else {
            return Ok(None);
        };
        // A percentage beside a plain level may be a share of it.
        let is_plain = |(key, stated): &(&&str, &Vec<Stated>)| {
            stated.is_empty() && self.cell(row, key).is_some()
        };
        let plain = keys.iter().zip(&levels).find(is_plain);
        if let Some((key, _)) = plain
            .filter(|_| stated.unit.kind == Kind::Share && self.cell(row, "wear_unit").is_none())
        {
            let problem = format!("is in % and `{key}` is not, so one may be a share of the other");
            return Err(stated.error(problem, remedy));
        }
        Ok(Some(stated.unit))
    }

    /// The unit of age that text states. Only a `usage_rate` ties running hours to the calendar.
    pub(super) fn age_unit(&self, row: Row<'a>, text: &str) -> Option<Measure> {
        let is_plural =
            text.len() > 3 && text.ends_with('s') && text.chars().all(char::is_alphabetic);
        let is_usage = USAGE.has_any(&words(text)) && self.cell(row, "usage_rate").is_none();
        let known = Measure::within(text).filter(|_| !is_usage);
        known.or((is_usage || is_plural).then(|| Measure::other(text)))
    }

    /// The units that a row states for the ages of its lifetime.
    pub(super) fn age_units(&self, row: Row<'a>) -> Vec<Stated> {
        let is_mixed = self.columns.keys.contains_key("jit_threshold");
        let of_key = |key: &'static str| {
            let [header, cell] = self.stated(row, key, |text| self.age_unit(row, text));
            // The header of a threshold that both kinds share states the unit of wear.
            let is_shared =
                is_mixed && key.ends_with("_threshold") && self.column_of(row, key) == key;
            let header = header.filter(|stated| !is_shared || stated.unit.kind == Kind::Time);
            [header.filter(|_| self.cell(row, key).is_some()), cell]
        };
        let ages = keys_in(PartKind::Lifetime, &[Dimension::Age])
            .filter(|_| self.kind(row) == PartKind::Lifetime);
        let above = |text: &str| (Measure::ratio(text).0).filter(|unit| unit.kind != Kind::Share);
        let usage = (self.cell(row, "usage_rate")).map(|_| self.stated(row, "usage_rate", above));
        ages.map(of_key).chain(usage).flatten().flatten().collect()
    }

    /// The unit of time of the whole list.
    pub(super) fn time_unit(&self) -> Result<Option<Measure>> {
        let (stated, machine) = (self.stated_time_unit()?, &self.body.table.time_unit);
        if let (Some(own), Some(machine)) = (&stated, machine)
            && !own.unit.agrees_with(machine)
        {
            let unit = quoted(&machine.label);
            let problem = format!("is not in {unit}, the unit of time of the sheet Machine");
            let remedy =
                "give it in that unit; a lifetime in running hours needs a column `usage_rate`";
            return Err(own.error(problem, remedy));
        }
        Ok(stated.map(|stated| stated.unit).or(machine.clone()))
    }

    fn stated_time_unit(&self) -> Result<Option<Stated>> {
        let per = |text: &str| {
            Measure::ratio(text)
                .1
                .filter(|unit| !matches!(unit.kind, Kind::Money(_) | Kind::Multiple))
        };
        let mut all = Vec::new();
        for &row in &self.body.rows {
            let rates = [
                Dimension::PerTime,
                Dimension::MoneyPerTime,
                Dimension::UsagePerTime,
            ];
            let stated = keys_in(self.kind(row), &rates).flat_map(|key| self.stated(row, key, per));
            all.extend(self.named(row, "time_unit"));
            all.extend(stated.flatten());
            let remedy = "give a part's lifetime and its ages in one unit, which is not converted";
            let ages = agreed(self.age_units(row), remedy)?;
            all.extend(ages.filter(|_| self.cell(row, "usage_rate").is_none()));
        }
        let remedy = "give every `shape`, lifetime and `downtime_cost` in one unit of time, which is not converted; \
            a lifetime in running hours or cycles needs a `usage_rate`";
        agreed(all, remedy)
    }

    /// The unit of one cost, from its header, its cell and the column `currency`.
    pub(super) fn cost_unit(&self, row: Row<'a>, key: &str) -> Result<Option<Stated>> {
        let of_cost = |text: &str| match Measure::ratio(if text == "K" { "k" } else { text }) {
            (Some(_), Some(per)) if per.kind == Kind::Time && key != "downtime_cost" => {
                Some(Measure::other(text))
            }
            (Some(unit), _) => Some(unit),
            _ => unlisted_currency(text),
        };
        let [header, cell] = self.stated(row, key, of_cost);
        let is_format = cell.as_ref().is_some_and(|cell| cell.is_format);
        let mut all = [header, cell, self.named(row, "currency")]
            .into_iter()
            .flatten();
        let Some(mut whole) = all.next() else {
            return Ok(None);
        };
        for other in all {
            match (whole.unit.kind, other.unit.kind) {
                (Kind::Multiple, kind) | (kind, Kind::Multiple)
                    if whole.unit.scale == 1.0 || other.unit.scale == 1.0 =>
                {
                    let label = format!("{} {}", whole.unit.label, other.unit.label);
                    whole.unit = Measure {
                        kind,
                        scale: whole.unit.scale * other.unit.scale,
                        label,
                    };
                }
                // A format shows the currency of a column in thousands, but not the thousands.
                (a, b) if a == b && is_format && other.unit.scale == 1.0 => {}
                _ if whole.unit.agrees_with(&other.unit) => {}
                _ => return Err(other.conflict(&whole, "state one unit for this cost")),
            }
        }
        Ok(Some(whole))
    }

    pub(super) fn money(&self) -> Result<Money> {
        let (mut stated, mut plain) = (Vec::<Stated>::new(), None);
        let costs = |&row: &Row<'a>| {
            let keys = keys_in(self.kind(row), &[Dimension::Money, Dimension::MoneyPerTime]);
            keys.filter_map(move |key| Some((row, key, self.cell(row, key)?)))
        };
        for (row, key, cell) in self.body.rows.iter().flat_map(costs) {
            let is_new = |own: &Stated| stated.iter().all(|it| !it.unit.agrees_with(&own.unit));
            match self.cost_unit(row, key)? {
                Some(own) if is_new(&own) => stated.push(own),
                None if cell.text != "0" => plain = plain.or(Some(cell)),
                _ => {}
            }
            if let [first, .., last] = &stated[..]
                && (last.unit.in_units_of(&first.unit).is_none() || !is_money(&first.unit))
            {
                let remedy = "give all costs in one currency, and in one multiple of it";
                return Err(last.conflict(first, remedy));
            }
        }
        let mut scaled =
            (stated.iter()).filter(|one| one.unit.scale != 1.0 || !is_money(&one.unit));
        if let Some((Stated { text, at, .. }, plain)) = scaled.next().zip(plain) {
            let problem = format!(
                "states no unit, while {text} ({}) may be in another",
                at.within
            );
            let remedy = "state the unit of every cost, as in `preventive_cost (€)`";
            return Err(plain.error(problem, remedy));
        }
        let is_converted = stated.len() > 1;
        let unit = stated
            .into_iter()
            .map(|one| one.unit)
            .min_by(|a, b| a.scale.total_cmp(&b.scale));
        Ok(Money {
            unit,
            is_complete: plain.is_none(),
            is_converted,
        })
    }
}
