//! Units of measure and currencies, as headers and cells state them.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::words::{Vocabulary, fold};
use crate::model::{TimeMeasure, TimeUnit};

/// What a unit measures. Units of one kind convert into each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Time,
    Share,
    /// A currency, by its code.
    Money(&'static str),
    /// Another quantity, by its name.
    Physical(&'static str),
    /// A bare multiple, such as "thousands".
    Multiple,
    /// Anything else, which only equals itself.
    Other,
}

/// A unit, with the text that states it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Measure {
    pub kind: Kind,
    /// Its size in the base unit of its kind.
    pub scale: f64,
    pub label: String,
}

/// Quantity, size and lowercase spellings.
const PHYSICAL: &[(&str, f64, &str)] = &[
    ("length", 1e-9, "nm"),
    (
        "length",
        1e-6,
        "µm μm um µ μ micron microns micrometre micrometres micrometer micrometers mikrometer мкм 微米",
    ),
    (
        "length",
        1e-3,
        "mm millimetre millimetres millimeter millimeters мм 毫米",
    ),
    ("length", 1e-2, "cm см"),
    ("length", 1.0, "m metre metres meter meters м"),
    (
        "length",
        1e3,
        "km kilometre kilometres kilometer kilometers км",
    ),
    ("length", 25.4e-6, "mil mils thou"),
    ("length", 0.0254, "in inch inches \" ″ zoll"),
    ("length", 0.3048, "ft feet"),
    ("length", 1609.344, "mi mile miles"),
    ("mass", 1e-6, "mg"),
    ("mass", 1e-3, "g gram grams"),
    ("mass", 1.0, "kg"),
    ("mass", 1e3, "tonne tonnes"),
    ("mass", 0.453_592_37, "lb lbs"),
    ("pressure", 1.0, "pa"),
    ("pressure", 1e2, "mbar hpa"),
    ("pressure", 1e3, "kpa"),
    ("pressure", 1e5, "bar"),
    ("pressure", 1e6, "mpa"),
    ("pressure", 6_894.757_293_168, "psi"),
    ("volume", 1e-3, "mm³ mm3"),
    ("volume", 1.0, "ml cm³ cm3"),
    ("voltage", 1e-3, "mv"),
    ("voltage", 1.0, "volt volts"),
    ("charge", 1e-3, "mah"),
    ("charge", 1.0, "ah"),
    ("power", 1.0, "watt watts"),
    ("power", 1e3, "kw"),
    ("power", 745.7, "hp"),
    ("Celsius", 1.0, "°c ℃ degc"),
    ("Fahrenheit", 1.0, "°f degf"),
    ("decibels", 1.0, "db"),
    ("speed", 1.0, "rpm"),
    ("cycles", 1.0, "cycle cycles zyklen ciclos cicli"),
    ("cycles", 1e3, "kcycles kilocycles"),
    ("cycles", 1e6, "megacycles"),
];

const SHARES: &[(f64, &str)] = &[
    (1e-2, "% ％ pct percent prozent pourcent"),
    (1.0, "fraction"),
    (1e-3, "‰"),
    (1e-6, "ppm"),
];

/// Each currency's code, and then its other spellings.
const CURRENCIES: &[&str] = &[
    "eur € euro euros",
    "usd $ us$ dollar dollars",
    "gbp £",
    "jpy ¥ ￥ 円 yen",
    "cny rmb 元 yuan",
    "inr ₹ rs",
    "krw ₩ 원",
    "rub ₽ руб",
    "chf fr sfr",
    "pln zł",
    "czk kč",
    "brl r$",
    "cad c$ ca$",
    "aud a$ au$",
    "nzd nz$",
    "try ₺ tl",
    "uah ₴ грн",
    "ils ₪",
    "zar rand",
    "kr",
    "nok",
    "dkk",
    "huf",
    "ron lei",
    "mxn",
    "sgd s$",
    "hkd hk$",
    "twd",
    "thb ฿",
    "idr rp",
    "myr",
    "aed",
    "sar",
    "clp",
];

const MULTIPLES: &[(f64, &str)] = &[
    (1e-2, "cent cents ct pence"),
    (
        1e3,
        "k thousand thousands tsd tausend mille milliers miles migliaia duizend \
         mil bin ezer mii ribu tusen tuhat 천 tys tis тыс 千 000 000s 1000s",
    ),
    (1e4, "万 萬 만"),
    (1e5, "lakh lakhs"),
    (
        1e6,
        "million millions millionen millones milioni mio mn mln mill млн 百万 \
         milhões milyon miljoen miljoner juta 백만",
    ),
    (1e7, "crore"),
    (1e8, "亿 億 억"),
];

/// The kind and size of every unit, by each lowercase spelling.
static UNITS: LazyLock<HashMap<&str, (Kind, f64)>> = LazyLock::new(|| {
    let code = |spellings: &'static str| spellings.split(' ').next().unwrap_or(spellings);
    let money = CURRENCIES
        .iter()
        .map(|&list| (list, Kind::Money(code(list)), 1.0));
    let time = TimeUnit::SPELLINGS
        .iter()
        .map(|&(unit, list)| (list, Kind::Time, unit.seconds()));
    let shares = SHARES
        .iter()
        .map(|&(scale, list)| (list, Kind::Share, scale));
    let physical = PHYSICAL
        .iter()
        .map(|&(name, scale, list)| (list, Kind::Physical(name), scale));
    let all = money.chain(time).chain(shares).chain(physical);
    all.flat_map(|(list, kind, scale)| list.split(' ').map(move |word| (word, (kind, scale))))
        .collect()
});

static FACTORS: LazyLock<HashMap<&str, f64>> = LazyLock::new(|| {
    let each =
        |&(factor, list): &(f64, &'static str)| list.split(' ').map(move |word| (word, factor));
    MULTIPLES.iter().flat_map(each).collect()
});

fn currency(word: &str) -> Option<Kind> {
    // The Swedish crown shares its letters with the German second.
    let unit = UNITS
        .get(word)
        .map(|unit| unit.0)
        .filter(|kind| matches!(kind, Kind::Money(_)));
    unit.or((word == "sek").then_some(Kind::Money("sek")))
}

/// The factor that a lowercase word such as "thousands", "x1000" or "10^3" stands for.
fn multiple(word: &str) -> Option<f64> {
    if let Some(&factor) = FACTORS.get(word) {
        return Some(factor);
    }
    let digits = word
        .trim_start_matches(['x', '×', '*'])
        .replace("10^", "1e");
    let value: f64 = digits
        .replace("10³", "1e3")
        .replace("10⁶", "1e6")
        .parse()
        .ok()?;
    let exponent = value.log10();
    (exponent.abs() < 13.0 && (exponent - exponent.round()).abs() < 1e-12).then_some(value)
}

/// A currency with a multiple attached: k€, TEUR, $000, €m.
fn scaled_currency(word: &str) -> Option<(Kind, f64)> {
    let factor = |affix| match affix {
        "t" => Some(1e3),
        "m" | "mm" => Some(1e6),
        _ => multiple(affix),
    };
    word.char_indices().skip(1).find_map(|(at, _)| {
        let (head, tail) = word.split_at(at);
        let before = || Some((currency(tail)?, factor(head)?));
        before().or_else(|| Some((currency(head)?, factor(tail)?)))
    })
}

/// The kind and size of the unit that one word names.
fn named(word: &str) -> Option<(Kind, f64)> {
    // A capital on its own is a symbol, as in "threshold (M)", or the name of a unit of a fleet.
    if word.len() == 1 && word.starts_with(|letter: char| letter.is_ascii_uppercase()) {
        return None;
    }
    if word == "SEK" {
        return Some((currency("sek")?, 1.0));
    }
    let word = word.to_lowercase();
    UNITS
        .get(word.as_str())
        .copied()
        .or_else(|| scaled_currency(&word))
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|letter: char| letter.is_whitespace() || ",;_'’()[]".contains(letter));
    parts
        .map(|part| part.trim_end_matches('.'))
        .filter(|part| !part.is_empty())
}

static PER: Vocabulary = Vocabulary::new("per pro par por je");
static IN: Vocabulary = Vocabulary::new("in en em of de в x ×");

/// The text before and after a slash or a "per". An inverse, such as mm⁻¹, has nothing before.
fn fraction(text: &str) -> Option<(&str, &str)> {
    let inverse = ["^-1", "⁻¹", "-1"]
        .iter()
        .find_map(|end| text.strip_suffix(end));
    let per = || text.split_once(tokens(text).find(|word| PER.has(&fold(word)))?);
    text.split_once('/')
        .or(inverse.map(|unit| ("", unit)))
        .or_else(per)
}

impl Measure {
    /// Text that is longer than this, in bytes, states no unit.
    const LONGEST: usize = 60;

    /// The unit that text states, among other words if need be: "mm", "in k€, net".
    pub fn within(text: &str) -> Option<Self> {
        match Self::ratio(text) {
            (_, Some(_)) => Some(Self::other(text)),
            (unit, None) => unit,
        }
    }

    /// As [`Self::within`], for text that holds nothing else.
    pub fn exactly(text: &str) -> Option<Self> {
        let belongs = |word: &str| {
            let lower = word.to_lowercase();
            named(word).is_some() || multiple(&lower).is_some() || PER.has(&lower) || IN.has(&lower)
        };
        let parts = fraction(text).map_or([text, ""], Into::into);
        let is_unit =
            text.len() <= Self::LONGEST && parts.into_iter().flat_map(tokens).all(belongs);
        is_unit.then(|| Self::within(text))?
    }

    /// The units above and below the line, as in "€/h", "1/mm" and "per day".
    pub fn ratio(text: &str) -> (Option<Self>, Option<Self>) {
        if text.len() > Self::LONGEST {
            return (None, None);
        }
        let (above, below) = fraction(text).unwrap_or((text, ""));
        (Self::simple(above), Self::simple(below))
    }

    fn simple(text: &str) -> Option<Self> {
        let text = text
            .replace(",000", "000")
            .replace("0,0", "0.0")
            .replace("0,1", "0.1");
        let all: Vec<&str> = tokens(&text).collect();
        let (mut unit, mut factor, mut used) = (None, 1.0, Vec::new());
        for (at, &word) in all.iter().enumerate() {
            let is_last = at + 1 == all.len();
            // "in" is an inch only at the end, and "miles" are thousands only of something.
            let is_unit = unit.is_none() && (is_last || !["in", "miles"].contains(&word));
            match (
                named(word).filter(|_| is_unit),
                multiple(&word.to_lowercase()),
            ) {
                (Some(found), _) => unit = Some(found),
                _ if word == "K" && all.len() == 1 => continue,
                (None, Some(more)) if more != 1.0 => factor *= more,
                _ if word == "M" && all.len() > 1 => factor *= 1e6,
                _ => continue,
            }
            used.push(word);
        }
        let (kind, scale) = unit.or((factor != 1.0).then_some((Kind::Multiple, 1.0)))?;
        Some(Self {
            kind,
            scale: scale * factor,
            label: used.join(" "),
        })
    }

    /// A unit that is known only by its text.
    pub fn other(text: &str) -> Self {
        Self {
            kind: Kind::Other,
            scale: 1.0,
            label: text.trim().to_owned(),
        }
    }

    /// The unit that text states, known or not.
    pub fn of(text: &str) -> Self {
        Self::exactly(text).unwrap_or_else(|| Self::other(text))
    }

    /// How many of `other` make one of this, if they are of one kind.
    pub fn in_units_of(&self, other: &Self) -> Option<f64> {
        let same_text = || fold(&self.label) == fold(&other.label);
        let converts = self.kind == other.kind && (self.kind != Kind::Other || same_text());
        converts.then_some(self.scale / other.scale)
    }

    /// Whether both are one unit, however spelt.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.in_units_of(other)
            .is_some_and(|factor| (factor - 1.0).abs() < 1e-12)
    }

    pub fn is(&self, unit: TimeUnit) -> bool {
        self.agrees_with(&unit.into())
    }

    /// As what a system's times are counted in.
    pub fn time_measure(&self) -> Option<TimeMeasure> {
        match self.kind {
            Kind::Physical("cycles") => TimeMeasure::new(&self.label.to_lowercase()).ok(),
            _ => TimeMeasure::new(&self.label).ok(),
        }
    }
}

/// How many of the unit `to` make one of the unit `from`, if that is known.
pub(crate) fn unit_factor(from: &str, to: &Measure) -> Option<f64> {
    // "running hours" and "hours" are one unit, but a day of the calendar is not 24 running hours.
    let within = || Measure::within(from).zip(Measure::within(&to.label));
    let same = || within().filter(|(a, b)| a.agrees_with(b)).map(|_| 1.0);
    Measure::of(from).in_units_of(to).or_else(same)
}

/// Whether two spellings, such as "d" and "days", name one unit.
pub fn is_same_unit(one: &str, other: &str) -> bool {
    unit_factor(one, &Measure::of(other)) == Some(1.0)
}

impl From<TimeUnit> for Measure {
    fn from(unit: TimeUnit) -> Self {
        Self {
            kind: Kind::Time,
            scale: unit.seconds(),
            label: unit.to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_thousands_agree() {
        let euro = Measure::of("EUR");
        for text in [
            "k€",
            "TEUR",
            "kEUR",
            "Tsd. €",
            "€ '000",
            "€000",
            "€k",
            "in 1,000 euros",
            "x1000 EUR",
            "K €",
            "k€ per unit",
        ] {
            let factor = Measure::within(text).and_then(|unit| unit.in_units_of(&euro));
            assert_eq!(factor, Some(1e3), "{text}");
        }
        assert!(
            Measure::within("€, 2025 prices")
                .unwrap()
                .agrees_with(&euro)
        );
    }

    #[test]
    fn symbols_and_remarks_are_no_units() {
        for text in ["L", "M", "α", "in service", "left", "1"] {
            assert_eq!(Measure::within(text), None, "{text}");
        }
        for text in ["1/mm", "per mm", "mm^-1", "mm⁻¹"] {
            assert_eq!(
                Measure::ratio(text),
                (None, Some(Measure::of("mm"))),
                "{text}"
            );
        }
    }
}
