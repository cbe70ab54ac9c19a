//! The usual headers of a table of readings. `docs/tables.md` gives users a selection.

use crate::input::table::words::{NUMBERING, Vocabulary, flag, is_statistic, words};
use crate::input::table::{Cell, Column, Content, Heading, Kind, Measure};

static UNIT: Vocabulary = Vocabulary::new(
    "unit id serial sn component part item asset specimen sample device machine equipment tag name \
     unitid serialno serialnumber assetid einheit bauteil teil komponente anlage maschine gerät probe \
     prüfling seriennummer unité pièce composant équipement échantillon éprouvette nom unidad pieza \
     componente equipo máquina muestra nombre unidade peça equipamento amostra nome unità pezzo macchina \
     campione eenheid onderdeel naam enhet enhed yksikkö laite jednostka urządzenie nazwa jednotka díl \
     birim parça ekipman объект узел деталь агрегат образец оборудование 设备* 部件* 样品* 试样* 单元* \
     設備* 部品* 機器* 試料* 설비 부품",
);

/// Things that wear, which head the column of their names.
static THING: Vocabulary = Vocabulary::new(
    "pump bearing seal tool cutter blade motor engine wheel tyre tire pipe valve belt liner battery \
     cell laser turbine vehicle truck batch lot subject path coupon pumpe lager werkzeug pompe bomba \
     pompa pomp насос 泵",
);

pub(in crate::input) static DATE: Vocabulary = Vocabulary::new(
    "date dates datetime datum* fecha data dato päivämäärä pvm dátum tarih дата 日期* 日付* 날짜 일자",
);

static TIME: Vocabulary = Vocabulary::new(
    "time times timestamp timepoint timepoints age hour hours hrs day days week weeks month months year \
     years cycle cycles km mileage distance odometer runtime elapsed duration minutes seconds kilocycles \
     megacycles smu tsn zeit* stunden* tage betriebstage wochen monate jahre alter zyklen laufleistung kilometer* \
     dauer* temps heure heures jour jours semaines mois années durée tiempo tempo horas días edad idade \
     meses semanas ciclos ore giorni mesi cicli età tijd* uren draaiuren dagen tid drifttid timmar dagar \
     timer dage dager aika tunnit czas godziny dni wiek čas hodiny dny idő zaman süre saat gün время \
     наработка часы дни сутки пробег 时间* 天数* 小时* 時間* 日数* 시간*",
);

/// Words that name a time only where nothing else does, or where their column runs like one.
static PERHAPS_TIME: Vocabulary = Vocabulary::new(
    "t h hr d std tag dia día min sec woche monat jahr hora mes miles starts revolutions tonnes \
     tonnage throughput cuts passes shots operations usage period efpd mgt",
);

static LEVEL: Vocabulary = Vocabulary::new(
    "level wear degradation depth thickness length increase loss abrasion* erosion* corrosion* crack \
     cracks damage clearance gap elongation deterioration wastage vb verschleiß* verschleis* abnutzung* \
     abrieb* abtrag* dicke* stärke* tiefe* länge riss risslänge spiel korrosion* usure épaisseur \
     profondeur fissure niveau desgaste espesor espessura profundidad profundidade grieta nivel usura \
     spessore profondità livello slijtage* dikte* diepte slitage* slitasje slid tjocklek tykkelse kuluma \
     kuluminen paksuus zużycie grubość opotřebení tloušťka kopás aşınma kalınlık износ* толщина глубина \
     磨损* 厚度* 退化* 裂纹* 摩耗* 厚さ* 劣化* 마모* 두께",
);

/// Words for any measured figure.
static FIGURE: Vocabulary = Vocabulary::new(
    "reading readings value values measurement measurements measured result x y wert messwert messung \
     valeur mesure valor medida medición medição lectura leitura valore misura waarde meting värde \
     mätvärde verdi arvo wartość pomiar hodnota değer ölçüm значение замер 测量值* 数值* 測定値* 측정값",
);

/// What is recorded beside the wear, or worked out from it.
static BESIDE: Vocabulary = Vocabulary::new(
    "temperatur* temp load speed rpm pressure humidity limit threshold nominal tolerance allowed \
     allowable initial original cost price error uncertainty rate per delta increment interval next due \
     predicted forecast expected previous prior alarm target prognose* vorherig* \
     remaining last grenz* toleranz* soll* drehzahl druck limite límite seuil vitesse velocidad 温度*",
);

/// What is a change from one reading to the next.
static CHANGE: Vocabulary = Vocabulary::new("rate per delta increment interval");

/// What heads a column that marks replacements, or marks one in it.
pub(in crate::input) static REPLACED: Vocabulary = Vocabulary::new(
    "replace replaced replacement renewed renewal exchanged changed swapped getauscht* tausch \
     austausch ersetzt erneuert gewechselt* wechsel remplacé remplacée remplacement reemplazado \
     sustituido cambiado substituído trocado sostituito vervangen bytt utbytt wymieniono замена \
     заменено 更换* 交換* 교체*",
);

/// What heads the names of whole machines.
pub(in crate::input) static MACHINE: Vocabulary = Vocabulary::new(
    "machine asset equipment system line conveyor compressor fan press aircraft pump turbine engine \
     vehicle truck crane mill floc maschine anlage pumpe équipement pompe máquina equipo bomba \
     equipamento macchina pompa installatie maskin оборудование агрегат 设备* 設備* 機器* 설비",
);

/// What heads the names of kinds of part.
pub(in crate::input) static PART: Vocabulary = Vocabulary::new(
    "part parts component comp item spare bauteil teil ersatzteil komponente pièce composant pieza \
     componente peça onderdeel деталь 部件* 部品* 부품",
);

/// What tells like parts of one machine apart.
pub(in crate::input) static POSITION: Vocabulary =
    Vocabulary::new("position pos side slot seite einbauort posición posição côté lado 位置*");

/// What heads a column that only a table of today's state has.
pub(in crate::input) static STATE: Vocabulary =
    Vocabulary::new("read ago installed fitted stop shutdown");

/// What heads a column of units of measure.
static MEASURES: Vocabulary = Vocabulary::new(
    "unit units uom um einheit* unité unidad unidade unità eenheid enhet jednostka ед 单位* 単位*",
);

/// What sorts units into kinds.
pub(in crate::input) static KIND: Vocabulary = Vocabulary::new(
    "type kind class category group model material condition family typ* art gruppe* werkstoff \
     catégorie groupe tipo grupo soort rodzaj tür тип вид группа 类型* 型号* 種類* 종류",
);

/// What tells repeated measurements of one thing apart, or remarks on them.
pub(in crate::input) static REPEAT: Vocabulary = Vocabulary::new(
    "rep repeat replicate replication repetition trial attempt inspector operator technician gauge \
     gage instrument by shift remark remarks comment comments note notes status wiederholung prüfer \
     bemerkung* kommentar répétition opérateur remarque commentaire repetición operador observaciones",
);

/// Whether a header names the units: 2 if it says nothing else, 1 among other words.
pub(in crate::input) fn names_unit(heading: &Heading) -> u8 {
    let words = &heading.words;
    let is_unit = |word: &String| UNIT.has(word) || THING.has(word);
    match words
        .iter()
        .filter(|word| !NUMBERING.has(word) || is_unit(word))
    {
        _ if !words.iter().any(is_unit) || KIND.has_any(words) || REPEAT.has_any(words) => 0,
        mut rest => 1 + u8::from(rest.all(is_unit)),
    }
}

/// Whether a header names a time: 2 if surely, 1 if perhaps.
pub(in crate::input) fn names_time(heading: &Heading) -> u8 {
    let words = &heading.words;
    let is_timed = heading
        .measure()
        .is_some_and(|unit| matches!(unit.kind, Kind::Time | Kind::Physical("cycles")));
    let is_sized = heading.measure().is_some() && !is_timed && heading.name != *words;
    let is_sure = |word: &String| TIME.has(word) || DATE.has(word) && word != "data";
    if LEVEL.has_any(words) && (!is_timed || !heading.name.iter().any(is_sure)) {
        0
    } else if words.iter().any(is_sure) {
        2
    } else {
        u8::from(
            is_timed
                || !is_sized
                    && words.len() < 3
                    && words.first().is_some_and(|word| PERHAPS_TIME.has(word)),
        )
    }
}

/// Whether a header names a level: 2 by a word for wear, 1 by one for any figure.
pub(in crate::input) fn names_level(heading: &Heading) -> u8 {
    let words = &heading.words;
    let is_figure = |word: &String| FIGURE.has(word) && (word.len() > 1 || heading.name.len() == 1);
    if LEVEL.has_any(words) {
        2
    } else {
        u8::from(words.iter().any(is_figure))
    }
}

/// The word by which a header names a level.
pub(in crate::input) fn level_word(heading: &Heading) -> Option<&String> {
    heading
        .words
        .iter()
        .find(|word| LEVEL.has(word) || FIGURE.has(word))
}

/// Whether a header names a number that counts or identifies.
pub(in crate::input) fn names_numbering(heading: &Heading) -> bool {
    NUMBERING.has_any(&heading.words) && heading.measure().is_none()
}

/// Whether a header names a condition, a limit or a derived figure.
pub(in crate::input) fn names_aside(heading: &Heading) -> bool {
    BESIDE.has_any(&heading.name)
}

/// Whether a header names a change between readings, which is neither a time nor a level.
pub(in crate::input) fn names_change(heading: &Heading) -> bool {
    let after_last = heading
        .name
        .iter()
        .skip_while(|word| *word != "last")
        .take(2)
        .last();
    let readings = ["last", "reading", "inspection", "measurement", "check"];
    CHANGE.has_any(&heading.name)
        || after_last.is_some_and(|word| readings.contains(&word.as_str()))
}

/// Whether a header names a figure that sums up other columns.
pub(in crate::input) fn names_summary(heading: &Heading) -> bool {
    is_statistic(&heading.name.join(" "))
}

/// Whether headers differ only by a number or a letter, as those of a set of units do.
pub(in crate::input) fn are_alike<'a>(headings: impl Iterator<Item = &'a Heading>) -> bool {
    let stem = |heading: &'a Heading| {
        let mut words = words(&heading.text);
        words.retain(|word| word.chars().count() > 1 && word.starts_with(char::is_alphabetic));
        (words, heading.text.contains('%'))
    };
    let mut stems = headings.map(stem);
    let first = stems.next();
    stems.all(|other| Some(other) == first)
}

/// Whether a cell says that the part was replaced, if it says either.
pub(super) fn says_replaced(cell: Cell) -> Option<bool> {
    let word = || REPLACED.has_phrase(&words(cell.text)).then_some(true);
    let text = cell.text.trim_end_matches(".0");
    flag(text).or(cell.is_mark().then_some(false)).or_else(word)
}

impl Column<'_> {
    /// Whether it is one of "mm" and "µm", or of "h", which may well be headed "Unit".
    pub fn holds_units(&self, of_time: bool) -> bool {
        let words = &self.heading.words;
        let is_headed = MEASURES.has_any(words) || MEASURES.has_phrase(words);
        let is_wanted = |kind| match kind {
            Some(Kind::Time) => of_time && is_headed,
            Some(Kind::Physical(_) | Kind::Share) => !of_time,
            _ => false,
        };
        let kinds = || (self.sample.iter()).map(|cell| Some(Measure::exactly(cell.text)?.kind));
        self.sample.iter().any(|cell| !cell.is_value())
            && kinds().all(|kind| is_wanted(kind) || kind == Some(Kind::Other))
            && kinds().any(is_wanted)
    }

    /// Whether its header speaks of replacements, and its cells say yes or no.
    pub fn marks_replacements(&self) -> bool {
        let says = |cell: &Cell| says_replaced(*cell).is_some();
        REPLACED.has_any(&self.heading.words)
            && (self.content == Content::Text || self.sample.iter().all(says))
            && (self.sample.is_empty() || self.sample.iter().any(says))
            && self.cells().any(|cell| cell.is_some())
    }
}
