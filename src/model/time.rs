//! What time is counted in.

use serde::Serialize;

use super::limits::label;
use crate::error::Result;

/// A unit of the clock or the calendar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TimeUnit {
    /// 1 s.
    Seconds,
    /// 60 s.
    Minutes,
    /// 3600 s.
    Hours,
    /// 24 hours.
    Days,
    /// 7 days.
    Weeks,
    /// A twelfth of a year.
    Months,
    /// 365.25 days.
    Years,
}

/// The lowercase spellings of each unit. Those that also name something else (m, a, t, j) are left out.
const SPELLINGS: [(TimeUnit, &str); 7] = [
    (
        TimeUnit::Seconds,
        "s sec secs second seconds sek sekunde sekunden seconde secondes seconden segundo segundos secondi sekunder sekundy секунды сек 秒",
    ),
    (
        TimeUnit::Minutes,
        "min mins minute minutes minuten minuut minuto minutos minuti minuter minutter minuty минуты мин 分 分钟",
    ),
    (
        TimeUnit::Hours,
        "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren timmar timer tunnit tuntia godz godziny hod hodiny saat ч час часы часов 小时",
    ),
    (
        TimeUnit::Days,
        "d day days tag tage tagen jour jours día días dia dias giorno giorni dag dagen dagar dage dager päivät päivää dni dny gün день дни дней сут сутки 天 日",
    ),
    (
        TimeUnit::Weeks,
        "wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane weken vecka veckor uger uker viikkoa tygodnie týdny hafta недели недель 周 週",
    ),
    (
        TimeUnit::Months,
        "mo mos mth mths month months monat monate monaten mois mes mês meses mese mesi maand maanden månad månader måneder kuukautta miesiące měsíce мес месяц месяцы месяцев 月",
    ),
    (
        TimeUnit::Years,
        "y yr yrs year years jahr jahre jahren an ans année années año años ano anos anno anni jaar jaren år vuotta lata roky yıl год годы лет 年",
    ),
];

impl TimeUnit {
    pub(crate) const SPELLINGS: [(Self, &str); 7] = SPELLINGS;

    /// The unit that a lowercase word stands for.
    pub(crate) fn named(word: &str) -> Option<Self> {
        let spelt = |(_, words): &&(Self, &str)| words.split(' ').any(|other| other == word);
        SPELLINGS.iter().find(spelt).map(|&(unit, _)| unit)
    }

    pub(crate) fn seconds(self) -> f64 {
        const DAY: f64 = 86_400.0;
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
            Self::Days => DAY,
            Self::Weeks => 7.0 * DAY,
            Self::Months => 365.25 * DAY / 12.0,
            Self::Years => 365.25 * DAY,
        }
    }
}

impl std::fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// What a system's times are counted in: a [`TimeUnit`], or a measure of use such as cycles.
///
/// ```
/// use opportune::TimeMeasure;
///
/// let hours = TimeMeasure::new("h")?;
/// assert_eq!((hours.label(), hours.singular()), ("hours", "hour"));
/// assert_eq!(hours.per_year(), Some(8766.0));
/// assert_eq!(TimeMeasure::new("cycles")?.per_year(), None);
/// # Ok::<(), opportune::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct TimeMeasure {
    label: String,
    #[serde(skip)]
    unit: Option<TimeUnit>,
}

impl TimeMeasure {
    /// A unit of the calendar in any common spelling. Other text, "running hours" included, is a
    /// label that says nothing about the calendar.
    pub fn new(text: &str) -> Result<Self> {
        let label = label("time_unit", text, "days")?;
        let unit = TimeUnit::named(label.to_lowercase().trim_end_matches('.'));
        Ok(unit.map_or(Self { label, unit: None }, Self::from))
    }

    /// The name, as in "after 30 days".
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The name, as in "cost per day".
    pub fn singular(&self) -> &str {
        let plurals = ["cycles", "hours", "miles", "starts", "tonnes", "tons"];
        let is_plural =
            self.unit.is_some() || plurals.iter().any(|word| self.label.ends_with(word));
        &self.label[..self.label.len() - usize::from(is_plural)]
    }

    /// The unit of the calendar, if it is one.
    pub fn unit(&self) -> Option<TimeUnit> {
        self.unit
    }

    /// How many of it make a year of 365.25 days, if it is a unit of the calendar.
    pub fn per_year(&self) -> Option<f64> {
        Some(TimeUnit::Years.seconds() / self.unit?.seconds())
    }
}

impl From<TimeUnit> for TimeMeasure {
    fn from(unit: TimeUnit) -> Self {
        Self {
            label: unit.to_string(),
            unit: Some(unit),
        }
    }
}

impl std::fmt::Display for TimeMeasure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.label)
    }
}
