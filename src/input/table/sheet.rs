//! Which sheet of a workbook a reader gets.

use super::words::{Vocabulary, words};
use super::workbook::{self, Fault, Outcome, refusal};
use super::{Cell, Edits, Heading, Row, Table, TableOptions, listed, quoted};
use crate::error::Result;
use crate::input::source::{Form, Source, Value};

/// The sheets of a machine's workbook.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sheet {
    Machine,
    Parts,
    Readings,
    Replacements,
    Today,
}

/// Named tables: a workbook of any format, or tables in memory.
pub(super) trait Book {
    /// The name of each sheet, and whether it is visible.
    fn sheets(&self) -> Vec<(String, bool)>;
    fn fill(&mut self, table: &mut Table, sheet: &str) -> Outcome<()>;
}

impl Book for &[(String, Source)] {
    fn sheets(&self) -> Vec<(String, bool)> {
        self.iter().map(|(name, _)| (name.clone(), true)).collect()
    }

    fn fill(&mut self, table: &mut Table, sheet: &str) -> Outcome<()> {
        let own = self.iter().find(|(name, _)| name == sheet);
        own.map_or(Ok(()), |(_, source)| table.fill(source, super::SEPARATORS))
            .map_err(Fault::Refused)
    }
}

fn open(source: &Source) -> Result<Option<Box<dyn Book + '_>>> {
    Ok(match source.form() {
        Form::Workbook(bytes) => {
            Some(workbook::open(bytes).map_err(|why| refusal(source.name(), why))?)
        }
        Form::Sheets(sheets) => Some(Box::new(sheets)),
        _ => None,
    })
}

/// The one of these names that is `wanted`, in any letter case.
fn find<'a>(sheets: &'a [(String, bool)], wanted: &str) -> Option<&'a str> {
    let names = sheets.iter().map(|(name, _)| name.as_str());
    let is_it = |name: &&str| name.trim().to_lowercase() == wanted.trim().to_lowercase();
    names.into_iter().find(is_it)
}

/// The names of a source's sheets; none unless it is a workbook.
pub(crate) fn sheet_names(source: &Source) -> Result<Vec<String>> {
    let sheets = open(source)?.map(|book| book.sheets()).unwrap_or_default();
    Ok(sheets.into_iter().map(|(name, _)| name).collect())
}

impl Table {
    /// Reads the table for a purpose: the sheet that the options name, or else the one that is
    /// named for it, or else the only table.
    pub fn read_sheet(source: &Source, options: &TableOptions, sheet: Sheet) -> Result<Self> {
        let own = options
            .sheet
            .is_none()
            .then(|| Self::of_sheet(source, options, sheet));
        match own.transpose()?.flatten() {
            Some(table) => Ok(table),
            None => Self::read(source, options)?.ready_for(sheet),
        }
    }

    /// The sheet of this name, unless there is none or it is empty.
    pub fn of_sheet(source: &Source, options: &TableOptions, sheet: Sheet) -> Result<Option<Self>> {
        let Some(mut book) = open(source)? else {
            return Ok(None);
        };
        let sheets = book.sheets();
        let Some(name) = find(&sheets, &format!("{sheet:?}")) else {
            return Ok(None);
        };
        let table = Self::empty(source.name(), options).with_sheet(&mut *book, name, true)?;
        (!table.rows.is_empty())
            .then(|| table.ready_for(sheet))
            .transpose()
    }

    /// Reads another version of this table's file.
    pub fn read_alike(&self, source: &Source) -> Result<Self> {
        let options = TableOptions {
            sheet: self.sheet.clone(),
            ..self.options.clone()
        };
        Ok(Self {
            time_unit: self.time_unit.clone(),
            ..Self::read(source, &options)?
        })
    }

    fn with_sheet(&self, book: &mut dyn Book, sheet: &str, is_named: bool) -> Result<Self> {
        let mut table = Self::empty(&self.name, &self.options);
        if is_named {
            table.name = format!("{}, sheet {}", self.name, quoted(sheet));
        }
        (book.fill(&mut table, sheet)).map_err(|why| refusal(&table.name, why))?;
        table.sheet = Some(sheet.to_owned());
        Ok(table)
    }

    /// The sheet that was asked for, or else the only visible one, or the only one with a number.
    pub(super) fn only_sheet(&self, source: &Source) -> Result<Self> {
        /// Several sheets may share one part, which would then be searched once for each.
        const MOST_SHEETS: usize = 200;
        let none = || {
            let problem = "has no visible sheet with a number in it";
            self.error(problem, "check that it was saved in full")
        };
        let mut book = open(source)?.ok_or_else(none)?;
        let mut sheets = book.sheets();
        let names = |sheets: &[(String, bool)]| listed(sheets.iter().map(|(name, _)| quoted(name)));
        if let Some(wanted) = &self.options.sheet {
            let problem = format!("has no sheet {}", quoted(wanted));
            let unknown = || self.error(problem, format!("give `sheet` one of {}", names(&sheets)));
            let name = find(&sheets, wanted).ok_or_else(unknown)?;
            return self.with_sheet(&mut *book, name, sheets.len() > 1);
        }
        sheets.retain(|(_, is_visible)| *is_visible);
        let mut found = None;
        for (name, _) in &sheets {
            let table = self.with_sheet(&mut *book, name, false)?;
            if sheets.len() > MOST_SHEETS
                || (table.has_data() || sheets.len() == 1) && found.replace(table).is_some()
            {
                let problem = format!("has the sheets {}", names(&sheets));
                return Err(self.error(problem, "choose one with `sheet`"));
            }
        }
        found.ok_or_else(none)
    }

    /// In a table of events, makes one column of dates out of a year, a month and perhaps a day.
    fn ready_for(self, sheet: Sheet) -> Result<Self> {
        static PARTS: [Vocabulary; 3] = [
            Vocabulary::new("year yr yyyy jahr année année año ano anno jaar år rok yıl год 年 년"),
            Vocabulary::new(
                "month mon mo mm monat mois mes mês mese maand månad miesiąc ay месяц 月 월",
            ),
            Vocabulary::new("day dd dayofmonth tag jour día dia giorno dag dzień gün день 日 일"),
        ];
        let join = |header: Row| {
            let cells = || header.leading();
            let headed =
                |part: &Vocabulary| cells().find(|cell| part.has_phrase(&words(cell.text)));
            let [year, month, day] = PARTS.each_ref().map(headed);
            let parts: Vec<_> = [year?, month?].into_iter().chain(day).collect();
            let mut edits = Edits::new();
            for row in header.below().filter(|row| row.cells().len() > 1) {
                let texts = parts.iter().map(|part| Some(row.get(part.column)?.text));
                let mut text = texts.collect::<Option<Vec<_>>>()?.join("-");
                if day.is_some() && text.find('-') == Some(2) {
                    text.insert_str(0, if text.as_str() < "70" { "20" } else { "19" });
                }
                let mut cell = row.first();
                cell.text = &text;
                (text.find('-') == Some(4) && cell.is_date()).then_some(())?;
                for part in &parts {
                    edits.insert((row.number(), part.column), Value::Empty);
                }
                edits.insert((row.number(), parts[0].column), Value::Text(text));
            }
            let is_date = |own: Cell| Heading::of(own).words == ["date"];
            let mut below = header.below().next()?.cells();
            if below.any(|cell| header.get(cell.column).is_some_and(is_date)) {
                return None;
            }
            edits.extend((parts.iter()).map(|part| ((part.row, part.column), Value::Empty)));
            edits.insert(
                (header.number(), parts[0].column),
                Value::Text("date".into()),
            );
            Some(edits)
        };
        let edits = self.top().find_map(join);
        match edits.filter(|_| !matches!(sheet, Sheet::Machine | Sheet::Parts)) {
            Some(edits) => self.edited(&edits),
            None => Ok(self),
        }
    }
}
