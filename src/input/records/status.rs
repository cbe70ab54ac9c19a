//! Which rows failed: by the words in a column, by its header, or as the caller says.

use std::collections::HashMap;

use super::column::code;
use super::vocabulary::{FAILED, NO, NOT, STATUS, TWO_WAYS, UNFINISHED, YES};
use crate::error::Result;
use crate::input::table::words::{fold, words};
use crate::input::table::{Cell, Column, Row, listed, quoted};

/// How a life ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Failed,
    Unfinished,
    /// It failed at some time before the age.
    Before,
    /// It failed between two ages.
    Between,
}

/// What these words say of a life, if that is plain.
pub(super) fn outcome_of(words: &[String]) -> Option<Outcome> {
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    // A letter counts only on its own.
    let telling = words
        .iter()
        .filter(|word| words.len() == 1 || word.len() > 1);
    let failed = telling.clone().any(|word| FAILED.has(word));
    let unfinished =
        telling.clone().any(|word| UNFINISHED.has(word)) || UNFINISHED.has_phrase(words);
    let is_denied = NOT.has_any(words) || has(&["out"]) && has(&["of"]);
    match (failed, unfinished) {
        _ if has(&["left", "leftcensored"]) || words == ["l"] => Some(Outcome::Before),
        _ if has(&["interval", "intervalcensored"]) || words == ["i"] => Some(Outcome::Between),
        (true, false) if is_denied => Some(Outcome::Unfinished),
        (true, false) => Some(Outcome::Failed),
        (false, true) if !is_denied => Some(Outcome::Unfinished),
        (false, true) if has(&["censored", "planned", "scheduled"]) => Some(Outcome::Failed),
        _ => None,
    }
}

/// What a cell says of a life, if that is plain. With a number it is a code, as PM02 is.
pub(super) fn outcome_in(cell: Cell) -> Option<Outcome> {
    outcome_of(&words(cell.text)).filter(|_| !cell.text.contains(char::is_numeric))
}

/// A value in the form in which two spellings of it compare equal.
fn key(text: &str) -> String {
    code(text.trim()).map_or_else(|| fold(text.trim()), |code| code.to_string())
}

/// Whether a value says yes or no.
fn flag(text: &str) -> Option<bool> {
    let key = key(text);
    (YES.has(&key) || NO.has(&key)).then(|| YES.has(&key))
}

impl<'a> Column<'a> {
    fn filled(&self) -> impl Iterator<Item = &Cell<'a>> {
        self.distinct()
            .iter()
            .filter(|cell| !cell.is_mark() || flag(cell.text).is_some())
    }

    /// Whether all its values say yes or no.
    pub fn holds_flags(&self) -> bool {
        self.filled().next().is_some() && self.filled().all(|cell| flag(cell.text).is_some())
    }

    /// Whether all its values are words for how a life ended. Left and right alone may be sides.
    pub fn holds_outcomes(&self) -> bool {
        let is_side = |cell: &Cell| ["left", "right", "l", "r"].contains(&&*key(cell.text));
        self.filled().all(|&cell| outcome_in(cell).is_some())
            && self
                .filled()
                .any(|cell| self.names_status() || !is_side(cell))
    }

    pub fn has_outcome(&self) -> bool {
        self.filled().any(|&cell| outcome_in(cell).is_some())
    }

    /// Whether it says of any failure that its age is not known exactly.
    pub fn has_brackets(&self) -> bool {
        let mut outcomes = self.filled().filter_map(|&cell| outcome_in(cell));
        outcomes.any(|outcome| matches!(outcome, Outcome::Before | Outcome::Between))
    }

    /// Whether two columns plainly say the same of every row.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let [Ok(mut own), Ok(mut other)] = [self, other].map(|column| Status::new(column, None))
        else {
            return false;
        };
        self.body.rows.iter().all(|&row| {
            own.outcome(row)
                .is_ok_and(|outcome| other.outcome(row) == Ok(outcome))
        })
    }

    /// Whether its header says that it tells failures from the rest.
    pub fn names_status(&self) -> bool {
        self.says(&STATUS) || self.says(&FAILED) || self.says(&UNFINISHED)
    }

    /// Whether it holds one of the values that `failed` lists.
    pub fn holds_any(&self, failed: &str) -> bool {
        let wanted = wanted(failed);
        self.distinct()
            .iter()
            .any(|cell| wanted.contains(&key(cell.text)))
    }

    /// What a yes stands for under its header. Under a bare `status`, 1 is a failure by custom.
    fn meaning_of_yes(&self) -> Option<Outcome> {
        let words = &self.heading.words;
        let is_customary = words == &["status"] || words == &["delta"];
        match outcome_of(words) {
            _ if self.says(&TWO_WAYS) => None,
            Some(outcome @ (Outcome::Failed | Outcome::Unfinished)) => Some(outcome),
            _ => (is_customary && self.holds_codes()).then_some(Outcome::Failed),
        }
    }
}

fn wanted(failed: &str) -> Vec<String> {
    failed.split(',').chain([failed]).map(key).collect()
}

/// Reads the column that says how each life ended.
pub(super) struct Status<'c, 'a> {
    column: &'c Column<'a>,
    failed: Option<Vec<String>>,
    /// What a yes stands for, in a column of yes and no.
    yes: Option<Outcome>,
    /// What an empty cell stands for, where that is plain.
    blank: Option<Outcome>,
    known: HashMap<&'a str, Option<Outcome>>,
}

fn opposite(outcome: Outcome) -> Outcome {
    if outcome == Outcome::Failed {
        Outcome::Unfinished
    } else {
        Outcome::Failed
    }
}

impl<'c, 'a> Status<'c, 'a> {
    pub fn new(column: &'c Column<'a>, failed: Option<&str>) -> Result<Self> {
        let is_held = |value: &&str| {
            let mut cells = column.cells().flatten();
            column.holds_any(value) || cells.any(|cell| key(cell.text) == key(value))
        };
        let is_list =
            |whole: &&str| (column.distinct().iter()).all(|own| key(own.text) != key(whole));
        let mut listed = failed
            .filter(is_list)
            .into_iter()
            .flat_map(|list| list.split(','));
        if let Some(lacking) = listed.find(|value| !is_held(value)) {
            let problem = format!("holds no {}, which `failed` names", quoted(lacking));
            return Err(column.error(problem, format!("name some of {}", values(column))));
        }
        let yes = column.meaning_of_yes().filter(|_| column.holds_flags());
        let is_ticked = column.filled().all(|cell| flag(cell.text) == Some(true));
        Ok(Self {
            column,
            failed: failed.map(wanted),
            yes,
            blank: failed
                .map(|_| Outcome::Unfinished)
                .or(yes.filter(|_| is_ticked).map(opposite)),
            known: HashMap::new(),
        })
    }

    fn meaning(&self, cell: Cell) -> Option<Outcome> {
        let plain = outcome_in(cell);
        match (&self.failed, self.yes.zip(flag(cell.text))) {
            _ if matches!(plain, Some(Outcome::Before | Outcome::Between)) => plain,
            (Some(failed), _) if failed.contains(&key(cell.text)) => Some(Outcome::Failed),
            (Some(_), _) => Some(Outcome::Unfinished),
            (None, Some((yes, is_yes))) => Some(if is_yes { yes } else { opposite(yes) }),
            (None, None) => plain,
        }
    }

    /// How the life of a row ended.
    pub fn outcome(&mut self, row: Row<'a>) -> Result<Outcome> {
        let Some(cell) = row.get(self.column.heading.column) else {
            let problem = format!("has nothing under {}", self.column.heading.quoted());
            let remedy = "say whether that life failed, or name the values that mark a failure with `failed = VALUE`";
            return self.blank.ok_or_else(|| row.error(problem, remedy));
        };
        let meaning = match self.known.get(cell.text) {
            Some(&meaning) => meaning,
            None => {
                let meaning = self.meaning(cell);
                *self.known.entry(cell.text).or_insert(meaning)
            }
        };
        meaning.ok_or_else(|| {
            let problem = format!("under {} may or may not mean a failure", self.column.heading.quoted());
            let remedy = format!(
                "name those of {} that do with `failed = VALUE`, separated by commas; all others then end a life without one",
                values(self.column)
            );
            cell.error(problem, remedy)
        })
    }

    /// Which values were read as failures, where a custom or the caller has settled that.
    pub fn note(&self) -> Option<String> {
        let is_custom = self.yes.is_some() && outcome_of(&self.column.heading.words).is_none();
        let those = |is_failure: bool| {
            let is_it =
                |cell: &&Cell| (self.meaning(**cell) != Some(Outcome::Unfinished)) == is_failure;
            let all = self.column.distinct().iter().filter(is_it);
            let some = Some(listed(all.map(|cell| cell.quoted()))).filter(|some| !some.is_empty());
            some.unwrap_or("nothing".into())
        };
        (is_custom || self.failed.is_some()).then(|| {
            let remedy = if self.failed.is_none() { "; if it is the other way round, give `failed = 0`" } else { "" };
            format!(
                "under {}, {} is read as a failure, and {} as a life that ended or runs on without one{remedy}",
                self.column.heading.quoted(), those(true), those(false)
            )
        })
    }
}

fn values(column: &Column) -> String {
    listed(column.distinct().iter().map(|cell| cell.quoted()))
}
