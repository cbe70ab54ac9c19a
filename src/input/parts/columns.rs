//! Which column of a parts list holds which key.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::error::Result;
use crate::input::entry::{LABELS, nearest};
use crate::input::table::words::{NUMBERING, Vocabulary, words};
use crate::input::table::{Body, Cell, Heading, Kind, Measure, quoted, told};
use crate::model::{Component, Dimension, KEYS, Key, PartKind, Role};

/// The column that holds the `preventive_threshold` of lifetimes alone.
pub(super) const REPLACEMENT_AGE: &str = "replacement_age";

/// Other headers for a column, written without their spaces. The better ones for a name come first.
static ALIASES: LazyLock<Vec<(&str, Vocabulary)>> = LazyLock::new(|| {
    let others = [
        (
            "name",
            "description designation bezeichnung benennung descripción descrição descrizione omschrijving",
        ),
        (
            REPLACEMENT_AGE,
            "replacementage replaceatage replaceat replacefromage agethreshold preventiveage pmage preventivereplacementage plannedreplacementage",
        ),
        (
            "currency",
            "costunit curr ccy währung devise monnaie moneda moeda valuta waluta měna валюта 货币 币种 通貨 통화",
        ),
    ];
    let all = KEYS.iter().map(|key| (key.name, key.aliases)).chain(others);
    all.map(|(key, list)| (key, Vocabulary::new(list)))
        .collect()
});

static FAILURE: Vocabulary =
    Vocabulary::new("failure failures breakdown breakdowns unplanned unscheduled ausfall* panne");
static PLANNED: Vocabulary = Vocabulary::new("planned scheduled geplant*");
pub(super) static USAGE: Vocabulary = Vocabulary::new(
    "usage use running run runtime operating operation service duty betrieb* lauf*",
);
static JIT: Vocabulary = Vocabulary::new(
    "jit justintime corrective cm korrektiv* correctif correctivo corretivo correttivo",
);
static PREVENTIVE: Vocabulary = Vocabulary::new(
    "preventiv* preventative preventif pm prev opportunistic präventiv* vorbeugend*",
);
static THRESHOLD: Vocabulary =
    Vocabulary::new("threshold limit level schwelle* grenze* seuil umbral limiar soglia drempel");
static COST: Vocabulary = Vocabulary::new("cost costs price kosten* coût coste costo custo");
static FILLER: Vocabulary =
    Vocabulary::new("replacement repair maintenance wear of a de per unit each");

/// "Qty per machine" and "Number of parts" are made of these.
static COUNT: Vocabulary = Vocabulary::new(
    "count qty quantity pcs anzahl menge stück quantité qté cantidad quantidade quantità aantal antal",
);
static NUMBER: Vocabulary = Vocabulary::new("no nr nb num number nummer nombre número");
static COUNTED: Vocabulary = Vocabulary::new(
    "of off per pro je par por de part parts unit units item items component components pieces machine \
     system set assembly installed fitted required used in use service maschine anlage teile",
);

/// Words of a header over numbers that may count the units.
static COUNTING: Vocabulary = Vocabulary::new(
    "count qty quantity pcs pieces units amount many anzahl* menge* stück* quantité cantidad",
);

/// Words of a header over whole numbers that count something else.
static OTHER_NUMBERS: Vocabulary = Vocabulary::new(
    "year age time days hours weeks months lead life interval stock spare spares priority rank rating \
     criticality class level position pos location page sheet rev revision version group zone area size \
     weight mass length width diameter power speed load cost price value mtbf mttr drawing article sku \
     order part supplier vendor jahr baujahr gewicht preis lager* bestand lieferzeit artikel* priorität",
);

/// The key that a header names, and how far it is from the key's own spelling.
pub(super) fn key_of(heading: &Heading) -> Option<(&'static str, usize)> {
    let own = |words: &[String]| {
        let mut names = Component::key_names().chain(LABELS);
        names.find(|key| key.replace('_', "") == words.concat())
    };
    if let Some(key) = own(&heading.words).or_else(|| own(&heading.name)) {
        // "Power (kW)" is a motor's.
        return (key != "power" || heading.measure().is_none()).then_some((key, 0));
    }
    let is_listed =
        |list: &Vocabulary| list.has_phrase(&heading.words) || list.has_phrase(&heading.name);
    if let Some(index) = ALIASES.iter().position(|(_, list)| is_listed(list)) {
        return Some((ALIASES[index].0, index + 1));
    }
    // "Running hours per day", or "Cycles/day".
    if let Some((Some(above), Some(below))) = heading.unit.as_deref().map(Measure::ratio)
        && below.kind == Kind::Time
        && (USAGE.has_any(&heading.name) && !matches!(above.kind, Kind::Money(_))
            || heading.unit.as_ref() == Some(&heading.text)
                && matches!(above.kind, Kind::Time | Kind::Physical("cycles")))
    {
        return Some(("usage_rate", 1));
    }
    let is_count = |word: &String| COUNT.has(word);
    let is_number_of = heading.words.len() > 1
        && NUMBER.has(&heading.words[0])
        && !heading.words[1..].iter().any(|word| NUMBER.has(word));
    if (is_number_of || heading.words.iter().any(is_count))
        && heading
            .words
            .iter()
            .all(|word| is_count(word) || NUMBER.has(word) || COUNTED.has(word))
    {
        return Some(("count", ALIASES.len()));
    }
    let phrase = heading.name.join(" ").replace("just in time", "jit");
    let words: Vec<&str> = phrase.split(' ').filter(|word| !FILLER.has(word)).collect();
    let says = |a: &Vocabulary, b: &Vocabulary| {
        words.iter().any(|word| a.has(word))
            && words.iter().any(|word| b.has(word))
            && words.iter().all(|word| a.has(word) || b.has(word))
    };
    let pairs = [
        (
            "jit_threshold",
            says(&JIT, &THRESHOLD) || words == ["failure", "threshold"],
            1,
        ),
        ("preventive_threshold", says(&PREVENTIVE, &THRESHOLD), 1),
        ("jit_cost", says(&JIT, &COST), 1),
        ("failure_cost", says(&FAILURE, &COST), 1),
        ("preventive_cost", says(&PREVENTIVE, &COST), 1),
        ("preventive_cost", says(&PLANNED, &COST), 2),
    ];
    pairs
        .into_iter()
        .find(|pair| pair.1)
        .map(|(key, _, rank)| (key, rank))
}

/// The column of each key, and the other columns.
pub(super) struct Columns {
    pub keys: BTreeMap<&'static str, Heading>,
    pub others: Vec<Heading>,
}

fn cells<'a>(body: &Body<'a>, heading: &Heading) -> Vec<Cell<'a>> {
    Vec::from_iter(body.rows.iter().filter_map(|row| row.known(heading.column)))
}

impl Columns {
    pub fn of(body: &Body) -> Result<Self> {
        let mut ranked: Vec<_> = body
            .headings
            .iter()
            .map(|heading| (key_of(heading), heading))
            .collect();
        ranked.sort_by_key(|(key, _)| key.map(|(_, rank)| rank));
        let (mut keys, mut ranks) = (BTreeMap::<_, Heading>::new(), BTreeMap::new());
        let mut others = Vec::new();
        for (key, heading) in ranked {
            match key.filter(|&(key, rank)| holds(body, heading, key, rank)) {
                Some((key, rank)) if !keys.contains_key(key) => {
                    keys.insert(key, heading.clone());
                    ranks.insert(key, rank);
                }
                Some((key, rank)) if ranks[key] == rank && (rank == 0 || key != "name") => {
                    let problem = format!(
                        "heads a second column for {}, beside {}",
                        quoted(key),
                        keys[key].quoted()
                    );
                    return Err(heading.error(body.table, problem, "keep one of them"));
                }
                _ => others.push(heading.clone()),
            }
        }
        others.sort_by_key(|heading| heading.column);
        let mut columns = Self { keys, others };
        columns.settle_kinds(body);
        Ok(columns)
    }

    /// Settles the headers that mean one thing among parts that wear, and another among lifetimes.
    fn settle_kinds(&mut self, body: &Body) {
        static WEIBULL: Vocabulary = Vocabulary::new("weibull eta η characteristic");
        let is_age = |scale: &Heading| {
            WEIBULL.has_any(&words(&scale.text))
                || scale.measure().is_some_and(|unit| unit.kind == Kind::Time)
        };
        let has = |key| self.keys.contains_key(key);
        let is_weibull = has("weibull_shape")
            || has("weibull_scale")
            || has(REPLACEMENT_AGE)
            || self.keys.get("scale").is_some_and(is_age);
        if is_weibull && !has("rate") && !has("jit_threshold") {
            for (key, meant) in [("shape", "weibull_shape"), ("scale", "weibull_scale")] {
                let heading = (!self.keys.contains_key(meant))
                    .then(|| self.keys.remove(key))
                    .flatten();
                self.keys.extend(heading.map(|heading| (meant, heading)));
            }
        }
        // Where every part wears, an MTBF or the cost of a breakdown is there for the reader.
        let filled = |key| self.keys.get(key).map(|heading| cells(body, heading).len());
        if ["shape", "jit_cost"].map(filled) == [Some(body.rows.len()); 2] {
            for key in [
                "mean_life",
                "failure_cost",
                "usage_rate",
                "age_limit",
                REPLACEMENT_AGE,
            ] {
                self.release(key);
            }
        }
    }

    /// Leaves the column of `key` unread, unless its header is the key itself.
    pub fn release(&mut self, key: &str) {
        if self
            .keys
            .get(key)
            .is_some_and(|heading| heading.text != key)
        {
            self.others.extend(self.keys.remove(key));
            self.others.sort_by_key(|heading| heading.column);
        }
    }

    /// An error for a key that these `kinds` of part need and that is missing, or that an unread
    /// column may be meant for.
    pub fn check(&self, body: &Body, kinds: &[PartKind]) -> Result<()> {
        let has = |key: &str| self.keys.contains_key(key);
        let is_absent = |key: &&str| match *key {
            "rate" | "scale" => !has("rate") && !has("scale"),
            "jit_cost" | "failure_cost" => !has("jit_cost") && !has("failure_cost"),
            key => !has(key),
        };
        let applies = |key: &&Key| {
            key.role != Role::Today && key.kind.is_none_or(|kind| kinds.contains(&kind))
        };
        let free: Vec<&str> = KEYS
            .iter()
            .filter(applies)
            .map(|key| key.name)
            .filter(is_absent)
            .collect();
        for heading in &self.others {
            // A key's own word was found to mean something else here.
            let name = heading.name.join("_");
            let meant = nearest(&name, &free, 0.7).filter(|&meant| meant != name);
            if let Some(meant) =
                meant.filter(|meant| key_of(heading).is_none() && holds(body, heading, meant, 1))
            {
                let remedy = format!(
                    "did you mean {}? If not, give the column a name less like it",
                    quoted(meant)
                );
                return Err(heading.error(body.table, "is not a known header", remedy));
            }
        }
        let wear = ["shape", "rate"]
            .iter()
            .filter(|_| kinds.contains(&PartKind::Wear));
        let required = wear.chain(kinds.iter().flat_map(|kind| kind.required()));
        if let Some(key) = required.copied().find(is_absent) {
            let remedy = "a part that wears needs shape and rate (or scale), which `fit` estimates, jit_threshold, jit_cost and preventive_cost; \
                one with a lifetime needs weibull_shape and weibull_scale (or mean_life), failure_cost and preventive_cost";
            return Err(body.error(format!("has no column {}", quoted(key)), remedy));
        }
        let mut others = self.others.iter().filter(|_| is_absent(&"count"));
        if let Some(heading) = others.find(|heading| may_be_count(body, heading)) {
            let remedy = "head it `count` if it is, and add a column `count` if it is not";
            return Err(heading.error(body.table, "may be the number of units", remedy));
        }
        Ok(())
    }

    /// Which columns are read as what.
    pub fn account(&self) -> String {
        let mut read: Vec<_> = self.keys.iter().collect();
        read.sort_by_key(|(_, heading)| heading.column);
        let phrases = read
            .into_iter()
            .map(|(key, heading)| match heading.text == *key {
                true => (*key).to_owned(),
                false if *key == REPLACEMENT_AGE => {
                    format!("{} as preventive_threshold", heading.quoted())
                }
                false => format!("{} as {key}", heading.quoted()),
            });
        phrases.collect::<Vec<_>>().join(", ")
    }

    pub fn unread(&self) -> Option<String> {
        told(
            "columns that are not read",
            self.others.iter().map(Heading::quoted),
        )
    }
}

/// Whether a column's cells could be those of `key`, where its header leaves room for doubt.
fn holds(body: &Body, heading: &Heading, key: &str, rank: usize) -> bool {
    let cells = || cells(body, heading);
    let known = Key::named(key);
    let (least, most) = known.map_or((0.0, 0.0), |key| key.range);
    let is_in_range = |cell: &Cell| cell.number().is_ok_and(|x| (least..=most).contains(&x));
    let is_any = |test: &dyn Fn(&Cell) -> bool| cells().is_empty() || cells().iter().any(test);
    match key {
        _ if heading.text == key => true,
        "power" => is_any(&is_in_range),
        _ if key != "fixed" && known.is_some_and(|key| key.dimension == Dimension::Flag) => {
            is_any(&|cell| super::flag(cell.text).is_some())
        }
        // An ETA may be a date of delivery.
        "weibull_scale" => {
            is_any(&|cell| cell.starts_with_number() && !cell.is_date() || cell.is_plain_number())
        }
        "uncertainty" => cells().iter().all(|cell| cell.text.contains('=')),
        "currency" => {
            (cells().iter()).all(|cell| Measure::exactly(cell.text).is_some()) || rank == 0
        }
        "count" if rank > 0 => cells()
            .iter()
            .any(|cell| cell.is_quantity() || cell.starts_with_number()),
        _ => true,
    }
}

/// Whether an unread column may count the units.
fn may_be_count(body: &Body, heading: &Heading) -> bool {
    /// Larger numbers under an unknown header are years, prices or part numbers.
    const MOST: f64 = 999.0;
    let value = |cell: Cell| {
        let count = cell.quantity().ok()?;
        (count.unit.is_none_or(super::is_piece)).then_some(count.value)
    };
    let values: Option<Vec<f64>> = cells(body, heading).into_iter().map(value).collect();
    let is_count = |value: &f64| value.fract() == 0.0 && *value >= 0.0;
    let (values, words) = (values.unwrap_or_default(), &heading.words);
    if !values.iter().all(is_count) || values.iter().all(|&value| value <= 1.0) {
        return false;
    }
    if COUNTING.has_any(words) {
        return true;
    }
    let is_first = heading.column == body.headings[0].column;
    let counts_rows = values.is_sorted_by(|a, b| a + 1.0 == *b)
        && (is_first || values.len() > 2)
        && values.len() > 1;
    // "Part no" identifies, but "No" and "No fitted" may count.
    let is_bare = words.first().is_some_and(|first| NUMBER.has(first));
    let is_other = OTHER_NUMBERS.has_any(words)
        || NUMBERING.has_any(words) && !is_bare
        || heading
            .measure()
            .is_some_and(|unit| unit.kind != Kind::Other);
    !counts_rows && !is_other && values.iter().all(|value| (1.0..=MOST).contains(value))
}
