//! What a workbook's sheet Machine says of the machine as a whole.

use std::collections::BTreeMap;

use super::entry::nearest;
use super::table::words::{flag, words};
use super::table::{
    Cell, Heading, Kind, Measure, Place, Row, Sheet, Table, TableOptions, quoted, told, unit_factor,
};
use super::{Overrides, Source};
use crate::error::{Error, Result};
use crate::model::{System, TimeMeasure, TimeUnit};

/// Each setting, and its labels without their spaces.
const LABELS: [(&str, &str); 13] = [
    (
        "name",
        "name machine machinename nameofthemachine asset equipment",
    ),
    ("time_unit", "timeunit timeunits unitoftime unitsoftime"),
    ("currency", "currency costunit"),
    (
        "schedule_interval",
        "timebetweenplannedstops timebetweenstops interval scheduleinterval stopinterval plannedstopinterval plannedstopevery plannedstopsevery shutdowninterval",
    ),
    (
        "schedule_cost",
        "costofaplannedstop costofastop costperstop stopcost plannedstopcost schedulecost shutdowncost",
    ),
    (
        "schedule_restart",
        "restart schedulerestart countfromanystop",
    ),
    (
        "schedule_min_interval",
        "shortesttimebetweenstops mininterval shortestinterval schedulemininterval",
    ),
    (
        "schedule_max_interval",
        "longesttimebetweenstops maxinterval longestinterval schedulemaxinterval",
    ),
    (
        "next_stop",
        "nextplannedstop nextstop nextstopin nextshutdown dateofthenextstop",
    ),
    (
        "failure_interval",
        "timebetweenotherfailures meantimebetweenotherfailures mtbf",
    ),
    (
        "failure_rate",
        "failurerate otherfailures otherfailurerate rateofotherfailures randomfailures",
    ),
    (
        "failure_cost",
        "costofanotherfailure costofotherfailures otherfailurecost failurecost costperfailure",
    ),
    ("date", "todaysdate today date dateoftoday asof"),
];

fn setting_named(cell: Cell) -> Option<&'static str> {
    let spellings = [
        words(cell.text).concat(),
        Heading::of(cell).words.concat(),
        Heading::of(cell).name.concat(),
    ];
    let is_it = |labels: &str| {
        labels
            .split(' ')
            .any(|one| spellings.iter().any(|own| own == one))
    };
    LABELS.iter().find(|pair| is_it(pair.1)).map(|pair| pair.0)
}

/// A date, or a time from today on, and where it stands.
#[derive(Debug, Clone)]
pub(super) struct When {
    /// Seconds since 1970 for a date, and else the machine's unit of time.
    pub value: f64,
    pub is_date: bool,
    pub at: Place,
}

impl When {
    /// A date, or else a length of time.
    pub fn of(cell: Cell, unit: Option<&str>, own: Option<&TimeMeasure>) -> Result<Self> {
        // A date that has lost its format is a count of days. So many days from today are never meant.
        let is_plain = unit.and_then(Measure::within).is_none() && cell.measure().is_none();
        let calendar = own.and_then(TimeMeasure::unit);
        let lost = calendar.filter(|_| is_plain && cell.is_number() && cell.date_or_day().is_ok());
        if lost.is_some_and(|own| own.seconds() < TimeUnit::Days.seconds()) && !cell.may_be_date() {
            let remedy = "write the date as 2026-01-31, or the time with its unit";
            return Err(cell.error("may be a date that has lost its format", remedy));
        }
        let is_date = lost.is_some() || cell.may_be_date() || !cell.is_quantity();
        let value = match is_date {
            true => cell.date_or_day()?,
            false => time_in(cell, unit, own)?,
        };
        let at = cell.at();
        Ok(Self { value, is_date, at })
    }
}

/// The settings of a machine. The default has none.
#[derive(Debug, Clone, Default)]
pub(super) struct MachineSheet {
    pub name: Option<String>,
    pub time_unit: Option<TimeMeasure>,
    /// Today, in seconds since 1970.
    pub date: Option<f64>,
    pub next_stop: Option<When>,
    pub warnings: Vec<String>,
    /// All but the next stop, which depends on the day.
    overrides: Overrides,
    /// Each cost's own unit, where it states one, with the cell.
    money: Vec<(Measure, Place)>,
    file: String,
    /// Where each setting stands, and its label.
    places: BTreeMap<&'static str, (Place, String)>,
}

impl MachineSheet {
    /// The sheet Machine of a source, if that is a workbook and has one.
    pub fn of(source: &Source, options: &TableOptions) -> Result<Option<Self>> {
        let Some(table) = Table::of_sheet(source, options, Sheet::Machine)? else {
            return Ok(None);
        };
        let is_header = |row: &Row| {
            row.cells().filter_map(setting_named).nth(1).is_some()
                && !row.has_value()
                && row.below().count() == 1
        };
        let pairs: Vec<[Option<Cell>; 3]> = match table.top().find(is_header) {
            Some(header) => {
                let under = |cell: Cell| header.below().next()?.get(cell.column);
                header
                    .cells()
                    .map(|cell| [Some(cell), under(cell), None])
                    .collect()
            }
            None => table.rows().map(labelled).collect(),
        };
        Self::read(&table, pairs, None).map(Some)
    }

    /// The settings among the titles above the row `header`.
    pub fn above(header: Row, table: &Table, time_unit: Option<&TimeMeasure>) -> Result<Self> {
        let titles = table
            .rows()
            .take_while(|row| row.number() < header.number());
        let is_dated = |row: &Row| matches!(setting_named(row.first()), Some("date" | "next_stop"));
        Self::read(
            table,
            titles.filter(is_dated).map(labelled).collect(),
            time_unit,
        )
    }

    fn read(
        table: &Table,
        pairs: Vec<[Option<Cell>; 3]>,
        time_unit: Option<&TimeMeasure>,
    ) -> Result<Self> {
        let mut sheet = Self {
            file: table.name().to_owned(),
            time_unit: time_unit.cloned(),
            ..Self::default()
        };
        let (mut given, mut unread) = (BTreeMap::new(), Vec::new());
        for [label, value, unit] in pairs {
            let value = value.filter(|cell| !cell.is_mark() && !cell.is_sentence());
            let (Some(label), Some(value)) = (label, value) else {
                continue;
            };
            let Some(key) = setting_named(label) else {
                let known: Vec<&str> = LABELS.iter().flat_map(|pair| pair.1.split(' ')).collect();
                if nearest(&words(label.text).concat(), &known, 0.8).is_some() {
                    let remedy = "spell it as in the workbook that `template` writes";
                    return Err(label.error("is not a known setting", remedy));
                }
                unread.extend((value.is_value() || !given.is_empty()).then(|| label.quoted()));
                continue;
            };
            if given.insert(key, (label, value, unit)).is_some() {
                return Err(label.error("is given twice", "keep one of them"));
            }
            value.check_calculated()?;
            sheet.places.insert(key, (value.at(), label.quoted()));
        }
        let unread = told("settings that are not read", unread);
        table.warn(&mut sheet.warnings, unread);
        if let Some((_, cell, _)) = given.get("time_unit") {
            sheet.time_unit = Some(TimeMeasure::new(cell.text).map_err(|why| sheet.located(why))?);
        }
        if let (Some((label, ..)), true) = (
            given.get("failure_rate"),
            given.contains_key("failure_interval"),
        ) {
            return Err(label.error(
                "is given beside the time between those failures",
                "keep one of them",
            ));
        }
        for (key, (label, cell, unit)) in given {
            let unit = unit
                .map(|unit| unit.text.to_owned())
                .or(Heading::of(label).unit);
            sheet.set(key, cell, unit.as_deref())?;
        }
        Ok(sheet)
    }

    /// Takes one setting, whose label or next cell may state a `unit`.
    fn set(&mut self, key: &str, cell: Cell, unit: Option<&str>) -> Result<()> {
        let time_unit = self.time_unit.as_ref();
        let time = || time_in(cell, unit, time_unit);
        let own = &mut self.overrides;
        match key {
            "name" => self.name = Some(cell.text.into()),
            "time_unit" => own.time_unit = Some(cell.text.into()),
            "currency" => own.currency = Some(cell.text.into()),
            "schedule_interval" => own.schedule_interval = Some(time()?),
            "schedule_min_interval" => own.schedule_min_interval = Some(time()?),
            "schedule_max_interval" => own.schedule_max_interval = Some(time()?),
            "schedule_restart" => {
                let wrong = || cell.error("is not true or false", "write yes or no");
                own.schedule_restart = Some(flag(cell.text).ok_or_else(wrong)?);
            }
            "failure_interval" if time()? > 0.0 => own.failure_rate = Some(time()?.recip()),
            "failure_interval" => {
                let remedy =
                    "give a time above 0, or leave it empty if there are no other failures";
                return Err(cell.error("is no time between failures", remedy));
            }
            "failure_rate" => {
                let rate = cell.quantity()?;
                let per = rate
                    .unit
                    .or(unit)
                    .and_then(|unit| Measure::ratio(unit).1.or(Measure::exactly(unit)));
                own.failure_rate = Some(rate.value / factor(cell, per, time_unit)?);
            }
            "date" => self.date = Some(cell.date_or_day()?),
            "next_stop" => self.next_stop = Some(When::of(cell, unit, time_unit)?),
            _ => {
                let cost = cell.quantity()?;
                let units = [cost.unit, unit]
                    .into_iter()
                    .flatten()
                    .filter_map(Measure::within);
                self.money.extend(units.map(|unit| (unit, cell.at())));
                *if key == "schedule_cost" {
                    &mut own.schedule_cost
                } else {
                    &mut own.failure_cost
                } = Some(cost.value);
            }
        }
        Ok(())
    }

    /// The unit in which dates are counted, if it is one of the calendar.
    pub fn calendar_unit(&self) -> Option<TimeUnit> {
        self.time_unit.as_ref()?.unit()
    }

    /// The system of the sheet Parts, with these settings.
    pub fn apply(&self, system: System) -> Result<System> {
        let mut own = self.overrides.clone();
        // A cost alone, as the template leaves it when its other cell is emptied, says nothing.
        own.failure_cost = own.failure_cost.filter(|_| own.failure_rate.is_some());
        let currency = system
            .currency()
            .or(own.currency.as_deref())
            .map(Measure::of);
        let stated = own.currency.as_deref().zip(self.places.get("currency"));
        let stated = stated.map(|(text, (place, _))| (Measure::of(text), place.clone()));
        for (unit, place) in self.money.iter().chain(&stated) {
            let is_plain = unit.scale == 1.0 && matches!(unit.kind, Kind::Money(_));
            if !currency
                .as_ref()
                .map_or(is_plain, |own| own.agrees_with(unit))
            {
                let problem = format!(
                    "counts in {}, which the other costs do not",
                    quoted(&unit.label)
                );
                let remedy = "give all costs in one currency, and in one multiple of it";
                return Err(place.error(problem, remedy));
            }
        }
        own.currency = own.currency.filter(|_| system.currency().is_none());
        if own.schedule_interval.is_none() {
            own = Overrides {
                schedule_cost: None,
                schedule_restart: None,
                ..own
            };
        }
        own.apply("the sheet Parts", system)
            .map_err(|why| self.located(why))
    }

    /// An error about a setting, at its cell and under its label.
    fn located(&self, error: Error) -> Error {
        let Error::Invalid {
            key,
            problem,
            remedy,
        } = error
        else {
            return error;
        };
        match self.places.get(key.as_str()) {
            Some((place, label)) => place.error(format!("{label} {problem}"), remedy),
            None => {
                let what = match key.as_str() {
                    "schedule_cost" => "the cost of a planned stop",
                    "failure_cost" => "the cost of another failure",
                    _ => "the time between planned stops",
                };
                Error::file(&self.file, None, format!("lacks {what}"), "fill it in")
            }
        }
    }
}

/// A row's label, the value beside it, and any unit beside that.
fn labelled(row: Row<'_>) -> [Option<Cell<'_>>; 3] {
    let label = row
        .cells()
        .find(|&cell| setting_named(cell).is_some())
        .unwrap_or(row.first());
    let mut rest = row.cells().filter(|cell| cell.column > label.column);
    let value = rest
        .next()
        .filter(|cell| cell.column == label.column + 1 || cell.is_value());
    let unit = rest
        .next()
        .filter(|cell| Measure::exactly(cell.text).is_some());
    [Some(label), value, unit]
}

/// How many of the machine's unit of time make the unit that a cell states.
fn factor(cell: Cell, stated: Option<Measure>, own: Option<&TimeMeasure>) -> Result<f64> {
    let Some(stated) = stated else { return Ok(1.0) };
    own.and_then(|own| unit_factor(&stated.label, &Measure::of(own.label())))
        .ok_or_else(|| {
            let problem = format!(
                "counts in {}, which does not convert to the machine's unit of time",
                quoted(&stated.label)
            );
            cell.error(
                problem,
                "state the machine's unit of time, and give this in it",
            )
        })
}

/// A length of time, in the machine's unit.
pub(super) fn time_in(cell: Cell, unit: Option<&str>, own: Option<&TimeMeasure>) -> Result<f64> {
    let time = cell.quantity()?;
    let stated = time
        .unit
        .map(Measure::of)
        .or(unit.and_then(Measure::within));
    Ok(time.value * factor(cell, stated, own)?)
}
