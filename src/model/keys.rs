//! The keys of an entry. Files, parts lists, Python and the report all learn them here.

use super::component::Component;
use super::lifetime::LifetimeLaw;
use super::limits::{LOGNORMAL_SIGMA, MAX_SPREAD, MAX_UNITS, POWER, WEIBULL_SHAPE};
use super::today::UnitState;

/// The value of a key.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// The key is left out.
    Nothing,
    /// A number. An age that is never reached is infinite.
    Number(f64),
    /// A number for each unit, which is NaN where it is not known.
    Numbers(Vec<f64>),
    /// Text.
    Text(String),
    /// True or false.
    Flag(bool),
    /// Numbers with names.
    Figures(Vec<(&'static str, f64)>),
}

impl Setting {
    /// A number, which is left out if it is the key's default.
    fn unless(number: f64, default: f64) -> Option<Self> {
        (number != default).then_some(Number(number))
    }

    /// The number, if it is one.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Number(number) => Some(number),
            _ => None,
        }
    }
}

/// How a part ends its life.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PartKind {
    Wear,
    Lifetime,
}

/// What a key's value is counted in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Text,
    Flag,
    Figures,
    Count,
    /// A number without a unit.
    Pure,
    Share,
    Money,
    MoneyPerTime,
    Time,
    PerTime,
    /// The part's unit of wear.
    Level,
    PerLevel,
    /// Time, or usage where the part has a `usage_rate`.
    Age,
    UsagePerTime,
    /// A level for a part that wears, and an age for one with a lifetime.
    Threshold,
}

/// What a key says of its part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A parameter of its law, which a fit replaces.
    Law,
    /// Its state today, with one value for all units or one for each.
    Today,
    Other,
}

/// A key of an entry.
#[derive(Debug)]
pub(crate) struct Key {
    pub name: &'static str,
    /// Its name in prose.
    pub label: &'static str,
    /// The only kind of part that takes it.
    pub kind: Option<PartKind>,
    pub role: Role,
    pub dimension: Dimension,
    /// Its least and greatest number.
    pub range: (f64, f64),
    /// Its other headers in a table, each written without its spaces.
    pub aliases: &'static str,
    /// Its value in an entry, unless that is its default or another key says the same.
    value: fn(&Component) -> Option<Setting>,
}

use Dimension as In;
use Setting::{Figures, Flag, Number, Numbers, Text};

const fn key(name: &'static str, dimension: In, value: fn(&Component) -> Option<Setting>) -> Key {
    Key {
        name,
        label: name,
        kind: None,
        role: Role::Other,
        dimension,
        range: (0.0, f64::INFINITY),
        aliases: "",
        value,
    }
}

impl Key {
    const fn only(mut self, kind: PartKind) -> Self {
        self.kind = Some(kind);
        self
    }

    const fn law(mut self, kind: PartKind, label: &'static str) -> Self {
        self.label = label;
        self.role = Role::Law;
        self.only(kind)
    }

    const fn today(mut self) -> Self {
        self.role = Role::Today;
        self
    }

    const fn within(mut self, range: (f64, f64)) -> Self {
        self.range = range;
        self
    }

    const fn or(mut self, aliases: &'static str) -> Self {
        self.aliases = aliases;
        self
    }

    /// The key of this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        KEYS.iter().find(|key| key.name == name)
    }

    /// What it is counted in for this kind of part.
    pub fn dimension_for(&self, kind: PartKind) -> Dimension {
        match (self.dimension, kind) {
            (In::Threshold, PartKind::Wear) => In::Level,
            (In::Threshold, PartKind::Lifetime) => In::Age,
            (dimension, _) => dimension,
        }
    }

    /// Whether it is a parameter of the law of this kind of part.
    pub fn is_law_of(&self, kind: PartKind) -> bool {
        self.role == Role::Law && self.kind == Some(kind)
    }

    /// Its value in `entry`.
    pub fn of(&self, entry: &Component) -> Setting {
        let applies = self.kind.is_none_or(|kind| kind == entry.kind());
        let value = applies.then(|| (self.value)(entry)).flatten();
        value.unwrap_or(Setting::Nothing)
    }
}

/// Every key, in the order in which files are written.
pub(crate) static KEYS: &[Key] = {
    use PartKind::{Lifetime, Wear};
    &[
        key("name", In::Text, |entry| Some(Text(entry.name()?.into()))).or(
            "part partname component componentname item itemname bauteil teil komponente pièce \
             composant nom pieza componente nombre peça nome pezzo onderdeel naam namn navn nimi \
             nazwa název ad деталь название наименование 名称 部件 零件 部品 部品名 부품 이름",
        ),
        key("count", In::Count, |entry| {
            Setting::unless(entry.count() as f64, 1.0)
        })
        .within((1.0, MAX_UNITS as f64))
        .or(
            "qty quantity quant pcs pieces units numberofunits noofunits nunits numunits \
                 unitcount numberofparts noofparts numberinstalled installed qtyinstalled \
                 installedqty quantityinstalled installedquantity qtypermachine quantitypermachine \
                 qtyfitted numberfitted nooff anzahl anz menge stück stückzahl stk quantité qté \
                 cantidad cant uds unidades quantidade qtd qtde quantità qtà aantal antal antall \
                 määrä kpl ilość liczba szt počet množství darab mennyiség adet miktar количество \
                 колво шт 数量 个数 個数 員数 수량",
        ),
        key("shape", In::PerTime, |entry| {
            Some(Number(entry.wear().shape()))
        })
        .law(Wear, "shape")
        .or("shapeparameter gammashape formparameter"),
        key("rate", In::PerLevel, |entry| {
            Some(Number(entry.wear().rate()))
        })
        .law(Wear, "rate")
        .or("rateparameter gammarate ratenparameter"),
        key("scale", In::Level, |_| None)
            .law(Wear, "scale")
            .or("scaleparameter gammascale skalenparameter"),
        key("power", In::Pure, |entry| {
            Setting::unless(entry.wear().power(), 1.0)
        })
        .law(Wear, "power of age")
        .within(POWER),
        key("rate_spread", In::Share, |entry| {
            Setting::unless(entry.wear().rate_spread(), 0.0)
        })
        .law(Wear, "spread of rates")
        .within((0.0, MAX_SPREAD)),
        key("wear_unit", In::Text, |entry| {
            Some(Text(entry.wear_unit()?.into()))
        })
        .only(Wear)
        .or("unitofwear"),
        key("jit_threshold", In::Level, |entry| {
            Some(Number(entry.jit_threshold()))
        })
        .only(Wear)
        .or("limit wearlimit verschleißgrenze grenzwert limitedusure \
                 límitededesgaste"),
        key("weibull_shape", In::Pure, |entry| {
            Setting::unless(weibull(entry)?.0, 1.0)
        })
        .law(Lifetime, "Weibull shape")
        .within(WEIBULL_SHAPE)
        .or(
            "beta β weibullbeta weibullβ betaweibull weibullslope weibullk weibullb \
                 weibullmodulus weibullshapeparameter weibullshapebeta weibullshapeβ shapebeta \
                 shapeβ betashape shapeparameterbeta shapeparameterβ weibullformparameter",
        ),
        key("weibull_scale", In::Age, |entry| {
            weibull(entry)
                .filter(|law| law.0 != 1.0)
                .map(|law| Number(law.1))
        })
        .law(Lifetime, "Weibull scale")
        .or(
            "eta η weibulleta weibullη etaweibull weibullalpha weibulllambda weibulllife \
             characteristiclife charlife characteristiclifetime characteristiclifeeta \
             characteristiclifeη etacharacteristiclife weibullcharacteristiclife \
             weibullscaleparameter weibullscaleeta weibullscaleη scaleeta scaleη etascale \
             scaleparametereta scaleparameterη charakteristischelebensdauer vidacaracterística",
        ),
        key("mean_life", In::Age, |entry| {
            weibull(entry)
                .filter(|law| law.0 == 1.0)
                .map(|law| Number(law.1))
        })
        .law(Lifetime, "mean life")
        .or(
            "mtbf mttf mtbfmttf mttfmtbf meantimebetweenfailures meantimebetweenfailure \
             meantimetofailure meanlifetime averagelife avglife averagelifetime expectedlife \
             mittlerelebensdauer vidamedia duréedeviemoyenne",
        ),
        key("lognormal_median", In::Age, |entry| {
            Some(Number(lognormal(entry)?.0))
        })
        .law(Lifetime, "median life")
        .or("medianlife medianlifetime lognormalmedianlife"),
        key("lognormal_sigma", In::Pure, |entry| {
            Some(Number(lognormal(entry)?.1))
        })
        .law(Lifetime, "lognormal sigma")
        .within(LOGNORMAL_SIGMA)
        .or("lognormalσ logsigma logsd sdlog lognormalshape"),
        key("usage_rate", In::UsagePerTime, |entry| {
            Setting::unless(entry.usage_rate(), 1.0)
        })
        .only(Lifetime),
        key("preventive_threshold", In::Threshold, |entry| {
            entry.preventive_threshold().map(Number)
        })
        .or("currentthreshold todaysthreshold"),
        key("age_limit", In::Age, |entry| {
            let is_kept = entry.age_limit_cost().is_some() && entry.age_limit_range().is_none();
            entry
                .age_limit()
                .or(is_kept.then_some(f64::INFINITY))
                .map(Number)
        })
        .only(Lifetime)
        .or("lifelimit hardtime hardtimelimit maxage maximumage"),
        key("jit_cost", In::Money, |entry| {
            Some(Number(entry.costs().jit()))
        })
        .only(Wear),
        key("failure_cost", In::Money, |entry| {
            Some(Number(entry.costs().jit()))
        })
        .only(Lifetime),
        key("preventive_cost", In::Money, |entry| {
            Some(Number(entry.costs().preventive()))
        }),
        key("age_limit_cost", In::Money, |entry| {
            entry.age_limit_cost().map(Number)
        })
        .only(Lifetime)
        .or("lifelimitcost hardtimecost costatagelimit costofagelimit"),
        key("monitored", In::Flag, |entry| {
            (!entry.is_monitored()).then_some(Flag(false))
        }),
        key("downtime_cost", In::MoneyPerTime, |entry| {
            Setting::unless(entry.downtime_cost(), 0.0)
        }),
        key("only_at_stops", In::Flag, |entry| {
            entry.only_at_stops().then_some(Flag(true))
        })
        .or(
            "onlyatstop onlyatplannedstops atstopsonly stopsonly plannedstopsonly \
                 onlyatshutdowns onlyatshutdown shutdownonly",
        ),
        key("min_threshold", In::Threshold, |entry| {
            Setting::unless(range(entry)?.0, 0.0)
        }),
        key("max_threshold", In::Threshold, |entry| {
            Setting::unless(range(entry)?.1, entry.jit_threshold())
        }),
        key("fixed", In::Flag, |entry| {
            range(entry).is_none().then_some(Flag(true))
        }),
        // A limit that is stated without a range is kept, so a free one states the range from 0.
        key("min_age_limit", In::Age, |entry| {
            let (min, max) = entry.age_limit_range()?;
            (min > 0.0 || max.is_infinite() && entry.age_limit().is_some()).then_some(Number(min))
        })
        .only(Lifetime),
        key("max_age_limit", In::Age, |entry| {
            Setting::unless(entry.age_limit_range()?.1, f64::INFINITY)
        })
        .only(Lifetime),
        key("level", In::Level, |entry| each(entry, UnitState::level))
            .only(Wear)
            .today()
            .or("lastreading latestreading currentwear currentlevel weartoday leveltoday"),
        key("read_ago", In::Time, |entry| {
            let is_stated = entry.states().iter().any(|state| state.read_ago() > 0.0);
            each(entry, |state| is_stated.then_some(state.read_ago()))
        })
        .today(),
        key("age", In::Age, |entry| each(entry, UnitState::age))
            .today()
            .or("currentage agetoday agenow"),
        key("uncertainty", In::Figures, |entry| {
            let of_lifetime = entry.lifetime_uncertainty().map(|known| known.pairs());
            of_lifetime
                .or(entry.uncertainty().map(|known| known.pairs()))
                .map(Figures)
        }),
    ]
};

fn weibull(entry: &Component) -> Option<(f64, f64)> {
    match entry.lifetime()?.law() {
        LifetimeLaw::Weibull { shape, scale } => Some((shape, scale)),
        _ => None,
    }
}

fn lognormal(entry: &Component) -> Option<(f64, f64)> {
    match entry.lifetime()?.law() {
        LifetimeLaw::Lognormal { median, sigma } => Some((median, sigma)),
        _ => None,
    }
}

/// The range of the threshold, unless that is fixed.
fn range(entry: &Component) -> Option<(f64, f64)> {
    let (min, max) = entry.search_range();
    (min < max || entry.preventive_threshold() != Some(min)).then_some((min, max))
}

/// One figure of today's states.
fn each(entry: &Component, figure: impl Fn(&UnitState) -> Option<f64>) -> Option<Setting> {
    let figures: Vec<Option<f64>> = entry.states().iter().map(figure).collect();
    if figures.iter().all(|other| *other == figures[0]) {
        return (*figures.first()?).map(Number);
    }
    Some(Numbers(
        figures
            .iter()
            .map(|figure| figure.unwrap_or(f64::NAN))
            .collect(),
    ))
}

impl Component {
    /// The name of every key that an entry may have in a file.
    pub fn key_names() -> impl Iterator<Item = &'static str> {
        KEYS.iter().map(|key| key.name)
    }

    /// The keys that state it in a file, without those that have their defaults.
    pub fn keys(&self) -> Vec<(&'static str, Setting)> {
        let all = KEYS.iter().map(|key| (key.name, key.of(self)));
        all.filter(|pair| pair.1 != Setting::Nothing).collect()
    }

    /// The parameters of its law that are not at their defaults.
    pub(crate) fn parameters(&self) -> impl Iterator<Item = (&'static Key, f64)> {
        let law = KEYS.iter().filter(|key| key.role == Role::Law);
        law.filter_map(|key| Some((key, key.of(self).number()?)))
    }

    pub(crate) fn kind(&self) -> PartKind {
        match self.lifetime() {
            Some(_) => PartKind::Lifetime,
            None => PartKind::Wear,
        }
    }
}
