//! Which column of a parts list holds which key.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::input::entry::{KEYS, LABELS, nearest};
use crate::input::table::words::{NUMBERING, Vocabulary};
use crate::input::table::{Body, Cell, Heading, Kind, Measure, listed};
use crate::model::limits::POWER;

/// Other headers for a key, written without their spaces. The better ones for a name come first.
static SYNONYMS: [(&str, Vocabulary); 10] = [
    (
        "name",
        Vocabulary::new(
            "part partname component componentname item itemname bauteil teil komponente pièce composant nom \
         pieza componente nombre peça nome pezzo onderdeel naam namn navn nimi nazwa název ad \
         деталь название наименование 名称 部件 零件 部品 部品名 부품 이름",
        ),
    ),
    (
        "name",
        Vocabulary::new(
            "description designation bezeichnung benennung descripción descrição descrizione omschrijving",
        ),
    ),
    (
        "count",
        Vocabulary::new(
            "qty quantity quant pcs pieces units numberofunits noofunits nunits numunits unitcount numberofparts \
         noofparts numberinstalled installed qtyinstalled installedqty quantityinstalled installedquantity \
         qtypermachine quantitypermachine qtyfitted numberfitted nooff anzahl anz menge stück stückzahl stk quantité qté \
         cantidad cant uds unidades quantidade qtd qtde quantità qtà aantal antal antall määrä kpl ilość \
         liczba szt počet množství darab mennyiség adet miktar количество колво шт 数量 个数 個数 員数 수량",
        ),
    ),
    (
        "shape",
        Vocabulary::new("shapeparameter gammashape formparameter"),
    ),
    (
        "rate",
        Vocabulary::new("rateparameter gammarate ratenparameter"),
    ),
    (
        "scale",
        Vocabulary::new("scaleparameter gammascale skalenparameter"),
    ),
    (
        "jit_threshold",
        Vocabulary::new("limit wearlimit verschleißgrenze grenzwert limitedusure límitededesgaste"),
    ),
    (
        "preventive_threshold",
        Vocabulary::new("currentthreshold todaysthreshold"),
    ),
    ("wear_unit", Vocabulary::new("unitofwear")),
    (
        "currency",
        Vocabulary::new(
            "costunit curr ccy währung devise monnaie moneda moeda valuta waluta měna валюта 货币 币种 通貨 통화",
        ),
    ),
];

static JIT: Vocabulary = Vocabulary::new(
    "jit justintime corrective cm korrektiv* correctif correctivo corretivo correttivo",
);
static PREVENTIVE: Vocabulary = Vocabulary::new(
    "preventiv* preventative preventif pm prev opportunistic präventiv* vorbeugend*",
);
static THRESHOLD: Vocabulary =
    Vocabulary::new("threshold limit level schwelle* grenze* seuil umbral limiar soglia drempel");
static COST: Vocabulary = Vocabulary::new("cost costs price kosten* coût coste costo custo");
static FILLER: Vocabulary = Vocabulary::new("replacement maintenance wear of de per unit each");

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
        KEYS.iter()
            .chain(&LABELS)
            .find(|key| key.replace('_', "") == words.concat())
    };
    if let Some(key) = own(&heading.words).or_else(|| own(&heading.name)) {
        // "Power (kW)" is a motor's.
        return (*key != "power" || heading.measure().is_none()).then_some((key, 0));
    }
    let is_listed =
        |list: &Vocabulary| list.has_phrase(&heading.words) || list.has_phrase(&heading.name);
    if let Some(index) = SYNONYMS.iter().position(|(_, list)| is_listed(list)) {
        return Some((SYNONYMS[index].0, index + 1));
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
        return Some(("count", SYNONYMS.len()));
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
        ),
        ("preventive_threshold", says(&PREVENTIVE, &THRESHOLD)),
        ("jit_cost", says(&JIT, &COST)),
        ("preventive_cost", says(&PREVENTIVE, &COST)),
    ];
    pairs
        .into_iter()
        .find(|pair| pair.1)
        .map(|(key, _)| (key, 1))
}

/// The column of each key, and the other columns.
pub(super) struct Columns {
    pub keys: BTreeMap<&'static str, Heading>,
    pub others: Vec<Heading>,
}

fn cells<'a>(body: &Body<'a>, heading: &Heading) -> Vec<Cell<'a>> {
    let cells = body.rows.iter().filter_map(|row| row.get(heading.column));
    cells.filter(|cell| !cell.is_mark()).collect()
}

impl Columns {
    pub fn of(body: &Body) -> Result<Self> {
        let mut ranked: Vec<_> = body
            .headings
            .iter()
            .map(|heading| (key_of(heading), heading))
            .collect();
        ranked.sort_by_key(|(key, _)| key.map(|(_, rank)| rank));
        let (mut keys, mut ranks, mut others) =
            (BTreeMap::<_, Heading>::new(), BTreeMap::new(), Vec::new());
        for (key, heading) in ranked {
            match key.filter(|&(key, rank)| holds(body, heading, key, rank)) {
                Some((key, rank)) if !keys.contains_key(key) => {
                    keys.insert(key, heading.clone());
                    ranks.insert(key, rank);
                }
                Some((key, rank)) if ranks[key] == rank && (rank == 0 || key != "name") => {
                    let problem = format!(
                        "heads a second column for `{key}`, beside {}",
                        keys[key].quoted()
                    );
                    return Err(body.error_in(heading, &problem, "keep one of them"));
                }
                _ => others.push(heading.clone()),
            }
        }
        others.sort_by_key(|heading| heading.column);
        Ok(Self { keys, others })
    }

    /// An error for a key that is missing, or that an unread column may be meant for.
    pub fn check(&self, body: &Body) -> Result<()> {
        let has_wear = self.keys.contains_key("rate") || self.keys.contains_key("scale");
        let is_absent = |key: &&str| {
            !(self.keys.contains_key(key) || has_wear && ["rate", "scale"].contains(key))
        };
        let free: Vec<&str> = KEYS.iter().copied().filter(is_absent).collect();
        for heading in &self.others {
            // A key's own word was found to mean something else here.
            let name = heading.name.join("_");
            let meant = nearest(&name, &free, 0.7).filter(|&meant| meant != name);
            if let Some(meant) =
                meant.filter(|meant| key_of(heading).is_none() && holds(body, heading, meant, 1))
            {
                let remedy =
                    format!("did you mean `{meant}`? If not, give the column a name less like it");
                return Err(body.error_in(heading, "is not a known header", remedy));
            }
        }
        let required = [
            "shape",
            "jit_threshold",
            "jit_cost",
            "preventive_cost",
            "rate",
        ];
        if let Some(key) = required.into_iter().find(is_absent) {
            let remedy = "a parts list needs the headers shape, rate (or scale), jit_threshold, jit_cost and preventive_cost; `fit` estimates the first two";
            return Err(body.error(format!("has no column `{key}`"), remedy));
        }
        match self
            .others
            .iter()
            .find(|heading| is_absent(&"count") && may_be_count(body, heading))
        {
            Some(heading) => Err(body.error_in(
                heading,
                "may be the number of units",
                "head it `count` if it is, and add a column `count` if it is not",
            )),
            None => Ok(()),
        }
    }

    /// Which columns are read as what.
    pub fn account(&self) -> String {
        let mut read: Vec<_> = self.keys.iter().collect();
        read.sort_by_key(|(_, heading)| heading.column);
        let told = read
            .into_iter()
            .map(|(key, heading)| match heading.text == *key {
                true => (*key).to_owned(),
                false => format!("{} as {key}", heading.quoted()),
            });
        told.collect::<Vec<_>>().join(", ")
    }

    pub fn unread(&self) -> Option<String> {
        let names = listed(self.others.iter().map(Heading::quoted));
        (!self.others.is_empty()).then(|| format!("columns that are not read: {names}"))
    }
}

/// Whether a column's cells could be those of `key`, where its header leaves room for doubt.
fn holds(body: &Body, heading: &Heading, key: &str, rank: usize) -> bool {
    let cells = || cells(body, heading);
    let is_power = |cell: &Cell| {
        body.table
            .number(*cell)
            .is_ok_and(|power| (POWER.0..=POWER.1).contains(&power))
    };
    match key {
        _ if heading.text == key => true,
        "power" => cells().is_empty() || cells().iter().any(is_power),
        "monitored" => {
            cells().is_empty() || cells().iter().any(|cell| super::flag(cell.text).is_some())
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
    let value = |cell| {
        body.table
            .quantity(cell)
            .ok()
            .filter(|count| count.unit.is_none_or(super::is_piece))
            .map(|count| count.value)
    };
    let values: Option<Vec<f64>> = cells(body, heading).into_iter().map(value).collect();
    let Some(values) = values.filter(|values| {
        values
            .iter()
            .all(|value| value.fract() == 0.0 && *value >= 0.0)
    }) else {
        return false;
    };
    let words = &heading.words;
    if values.iter().all(|&value| value <= 1.0) {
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
