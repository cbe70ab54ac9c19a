//! The words of headers and labels, whatever their letter case, accents and spacing.

use std::collections::HashSet;
use std::sync::OnceLock;

/// Text longer than this, in bytes, is prose and names nothing.
const LONGEST_NAME: usize = 200;

/// Lowercase, without the accents of Latin letters.
pub(crate) fn fold(text: &str) -> String {
    const ACCENTED: [(char, &str); 14] = [
        ('a', "àáâãäåąă"),
        ('c', "çćč"),
        ('d', "ďđ"),
        ('e', "èéêëęě"),
        ('g', "ğ"),
        ('i', "ìíîïı"),
        ('l', "ł"),
        ('n', "ñńň"),
        ('o', "òóôõöøő"),
        ('r', "ř"),
        ('s', "śšşșß"),
        ('t', "ťțţ"),
        ('u', "ùúûüůű"),
        ('z', "źżž"),
    ];
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let plain = |letter| {
        let found = ACCENTED.iter().find(|(_, forms)| forms.contains(letter));
        found.map_or(letter, |pair| pair.0)
    };
    let lower = text.to_lowercase().replace('ß', "ss");
    let letters = lower
        .chars()
        .filter(|letter| !('\u{300}'..='\u{36f}').contains(letter));
    letters.map(plain).collect()
}

/// The folded words of a name: "SerialNo2" and "serial #2" both give serial, no and 2.
pub(crate) fn words(text: &str) -> Vec<String> {
    if text.len() > LONGEST_NAME {
        return Vec::new();
    }
    let (mut spaced, mut previous) = (String::new(), ' ');
    for letter in text.chars() {
        if previous.is_lowercase() && letter.is_uppercase()
            || previous.is_ascii_digit() != letter.is_ascii_digit()
        {
            spaced.push(' ');
        }
        match letter {
            '#' | '№' => spaced += " no ",
            '°' | 'º' if matches!(previous, 'n' | 'N') => spaced += "o ",
            _ => spaced.push(letter),
        }
        previous = letter;
    }
    let folded = fold(&spaced);
    let words = folded.split(|letter: char| !letter.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Words with one meaning, set off by spaces. One that ends in `*` also counts inside a longer
/// word, as compounds and scripts without spaces need.
pub(crate) struct Vocabulary {
    list: &'static str,
    index: OnceLock<(HashSet<String>, Vec<String>)>,
}

impl Vocabulary {
    pub const fn new(list: &'static str) -> Self {
        Self {
            list,
            index: OnceLock::new(),
        }
    }

    /// Whether it holds this folded word.
    pub fn has(&self, word: &str) -> bool {
        let (whole, stems) = self.index.get_or_init(|| {
            let entries = self.list.split_whitespace();
            let stems = entries.clone().filter_map(|entry| entry.strip_suffix('*'));
            (entries.map(fold).collect(), stems.map(fold).collect())
        });
        whole.contains(word) || stems.iter().any(|stem| word.contains(stem))
    }

    /// Whether it holds one of these words.
    pub fn has_any(&self, words: &[String]) -> bool {
        words.iter().any(|word| self.has(word))
    }

    /// Whether it holds these words, written as one.
    pub fn has_phrase(&self, words: &[String]) -> bool {
        self.has(&words.concat())
    }
}

/// What heads a number that only counts or identifies rows.
pub(crate) static NUMBERING: Vocabulary = Vocabulary::new(
    "no nr num number nummer numero numéro numer nro id idx index seq sequence lfd row line record \
     entry counter unnamed code ref key lp č číslo номер 编号 序号 番号 번호",
);

static TOTALS: Vocabulary = Vocabulary::new(
    "total totals grandtotal subtotal sum sums overall mean average avg summe gesamt gesamtsumme \
     zwischensumme insgesamt ergebnis gesamtergebnis mittel mittelwert durchschnitt totaux somme \
     soustotal totalgénéral moyenne totales suma promedio totale somma soma totaal \
     gemiddelde summa totalt ialt medel yhteensä keskiarvo razem średnia celkem součet průměr \
     összesen toplam ortalama итого всего сумма среднее 合计 总计 小计 平均 平均值 合計 小計 총계 합계 평균",
);

static STATISTICS: Vocabulary = Vocabulary::new(
    "min max minimum maximum median std stdev stddev sd dev deviation variance count stabw media som",
);

/// How surely a label says that its row or column sums up the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Summary {
    No,
    /// "Total seal", or "Max".
    Perhaps,
    /// "Total".
    Surely,
}

impl Summary {
    pub fn of(label: &str) -> Self {
        let words = words(label);
        if TOTALS.has_phrase(&words) {
            Self::Surely
        } else if TOTALS.has_any(&words) || STATISTICS.has_any(&words) {
            Self::Perhaps
        } else {
            Self::No
        }
    }
}

/// Whether a label names a statistic and little else: "Max", "Std dev", "Mean wear".
pub(crate) fn is_statistic(label: &str) -> bool {
    let words = words(label);
    let is_short = words.len() <= 2 && !label.contains(char::is_numeric);
    is_short && TOTALS.has_any(&words)
        || !words.is_empty() && words.iter().all(|word| STATISTICS.has(word))
}

/// Whether text is a mark for "not measured".
pub(crate) fn is_mark(text: &str) -> bool {
    static MARKS: Vocabulary = Vocabulary::new(
        "na nan nat nd nm nv ns nr nc nb ka kw sd so bd null nil none missing unknown tbd tbc x xx xxx \
         notmeasured nottaken notavailable notapplicable notinspected notrecorded notread notchecked \
         nodata noreading novalue noaccess skipped unmeasured empty blank pending \
         nichtgemessen keineangabe keinwert keinemessung fehlt entfällt ng nonmesuré nonmesurée \
         nondisponible manquant nomedido sindatos sindato nãomedido semdados nonmisurato \
         nonrilevato nietgemeten nvt ejmätt saknas ikkemålt eimitattu brak brakdanych neměřeno yok \
         нд нет нетданных неизмерено 未测 未测量 无 缺失 未測定 欠測 なし 미측정",
    );
    if text.bytes().any(|byte| byte.is_ascii_digit()) {
        return false;
    }
    let is_filler = |letter| "-–—−‒―_.?/*… ".contains(letter);
    text.chars().all(is_filler) || MARKS.has_phrase(&words(text.trim_start_matches('#')))
}

/// The yes or no that text says.
pub(crate) fn flag(text: &str) -> Option<bool> {
    static YES: Vocabulary = Vocabulary::new(
        "true yes y 1 x ja j wahr oui vrai sí sim verdadero vero waar tak ano evet да 是 はい",
    );
    static NO: Vocabulary = Vocabulary::new(
        "false no n 0 nein falsch non faux não falso nee onwaar nej nei nie ne hayır нет 否 いいえ",
    );
    let words = words(text);
    let is_yes = YES.has_phrase(&words) || ["✓", "✔"].contains(&text);
    (is_yes || NO.has_phrase(&words)).then_some(is_yes)
}

/// Whether text says "as above".
pub(crate) fn is_ditto(text: &str) -> bool {
    let signs = [
        "\"", "''", "〃", "”", "„", "-\"-", "ditto", "dito", "dto.", "idem", "同上",
    ];
    signs.iter().any(|sign| sign.eq_ignore_ascii_case(text))
}
