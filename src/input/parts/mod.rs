//! A parts list: a table with one row a component, and the TOML keys as headers.

mod columns;
mod edit;
mod units;

use super::Source;
use super::entry::or_fitted;
use super::machine::MachineSheet;
use super::table::words::{Summary, Vocabulary, flag, words};
use super::table::{
    Aside, Body, Cell, Heading, Kind, Measure, Row, Sheet, Table, TableOptions, place, quoted, told,
};
use crate::error::{Error, Result};
use crate::model::limits::non_negative;
use crate::model::{Component, Dimension, Failures, Fields, KEYS, Key, PartKind, Role, System};
use columns::{Columns, REPLACEMENT_AGE, key_of};
use units::{Money, Stated};

pub(super) use edit::Editor;

/// A table whose columns have been matched with keys. It may still lack some.
pub(super) struct PartsList<'a> {
    body: Body<'a>,
    columns: Columns,
}

/// What a parts list says.
pub(super) struct Parsed {
    /// Without failures and schedule.
    pub system: System,
    /// The row of each entry.
    pub places: Vec<String>,
    pub warnings: Vec<String>,
}

/// The row that has most keys as headers, and those keys.
fn header(table: &Table) -> Option<(Row<'_>, Vec<&'static str>)> {
    let keys = |row: Row| {
        (row.leading().filter(|cell| !cell.is_number()))
            .filter_map(|cell| Some(key_of(&Heading::of(cell))?.0))
            .filter(|key| Key::named(key).is_none_or(|key| key.role != Role::Today))
            .collect::<Vec<_>>()
    };
    let rows: Vec<_> = table.top().map(|row| (row, keys(row))).collect();
    rows.into_iter()
        .rev()
        .max_by_key(|(_, keys)| keys.len())
        .filter(|(_, keys)| !keys.is_empty())
}

/// The parts list of a source, which counts time as a sheet Machine beside it says.
pub(super) fn parts_table(source: &Source, options: &TableOptions) -> Result<Table> {
    let mut table = Table::read_sheet(source, options, Sheet::Parts)?;
    let unit = MachineSheet::of(source, options)?.and_then(|sheet| sheet.time_unit);
    table.time_unit = unit.map(|unit| Measure::of(unit.label()));
    Ok(table)
}

/// Whether a table has the headers that only a parts list has.
pub(super) fn is_parts_list(table: &Table) -> bool {
    header(table).is_some_and(|(_, keys)| {
        let has = |key| keys.contains(&key);
        has("preventive_cost") && (has("jit_cost") || has("failure_cost"))
    })
}

/// Whether a cell says that a threshold or a limit is never reached.
fn is_never(text: &str) -> bool {
    static NEVER: Vocabulary = Vocabulary::new(
        "inf infinity infinite never runtofailure rtf onfailure nolimit nie jamais nunca",
    );
    text == "∞" || !text.starts_with('-') && NEVER.has_phrase(&words(text))
}

/// Whether the unit after a count says no more than that they are pieces.
fn is_piece(unit: &str) -> bool {
    static PIECES: Vocabulary = Vocabulary::new(
        "x pc pcs piece pieces ea each off unit units st stk stück stuks pz pzas uds un szt ks kpl шт 个 個 件",
    );
    unit == "×" || PIECES.has_phrase(&words(unit))
}

impl<'a> PartsList<'a> {
    pub fn of(table: &'a Table) -> Result<Self> {
        let is_list = |(row, keys): &(Row, Vec<&str>)| {
            row.cells().len() == 1 || keys.iter().any(|&key| key != "name")
        };
        let Some((header, _)) = header(table).filter(is_list) else {
            let remedy = "give a table with headers such as shape and jit_threshold, or weibull_shape and failure_cost, or TOML with [[component]] entries; readings go to `fit`";
            return Err(table.error("is neither a parts list nor a TOML system", remedy));
        };
        let body = Body::under(header)?;
        if body.rows.len() > crate::model::limits::MAX_ENTRIES * 2 {
            return Err(body.error(
                format!("has {} entries", body.rows.len()),
                "give 1 to 5000, with `count` for identical units",
            ));
        }
        let mut list = Self {
            columns: Columns::of(&body)?,
            body,
        };
        let asides: Vec<_> = (0..list.body.rows.len())
            .map(|index| list.aside(index))
            .collect::<Result<_>>()?;
        let mut asides = asides.into_iter();
        list.body.leave_out(|_| asides.next().flatten());
        // "Age" and "Level" head other things too, and no long-run figure needs them.
        for key in KEYS.iter().filter(|key| key.role == Role::Today) {
            let time_unit =
                (list.columns.keys.get(key.name)).and_then(|_| list.time_unit().ok()?);
            if (list.body.rows.iter()).any(|&row| list.today(row, key, time_unit.as_ref()).is_err())
            {
                list.columns.release(key.name);
            }
        }
        Ok(list)
    }

    /// What a row is, if it is no part.
    fn aside(&self, index: usize) -> Result<Option<Aside>> {
        let (body, row) = (&self.body, self.body.rows[index]);
        let keyed = || (self.columns.keys.keys()).filter_map(|key| self.written(row, key));
        // It only continues the row above, or remarks on it.
        let is_remark = row.cells().len() == 1
            && (row.first().text.starts_with(['*', '#']) || row.first().text.contains(": "));
        if keyed().all(Cell::is_copy) || is_remark {
            return Ok(Some(Aside::Note));
        }
        let label = self.cell(row, "name").unwrap_or(row.first());
        let summary = Summary::of(label.text).max(Summary::of(row.first().text));
        let is_last = index + 1 == body.rows.len();
        if summary == Summary::No && !is_last {
            return Ok(None);
        }
        let figures: Vec<Cell> = keyed().filter(|cell| cell.is_quantity()).collect();
        let is_sum = |cell: &Cell| body.sums_up(*cell, &body.rows[..index]);
        let lacks = |key| self.columns.keys.contains_key(key) && self.cell(row, key).is_none();
        let is_named = summary == Summary::No && self.cell(row, "name").is_some();
        let sums = figures.iter().filter(|cell| is_sum(cell)).count();
        let lacks_law = KEYS
            .iter()
            .all(|key| key.role != Role::Law || self.cell(row, key.name).is_none());
        let lacks_end = match self.kind(row) {
            PartKind::Wear => lacks("jit_threshold"),
            PartKind::Lifetime => lacks_law,
        };
        let is_partial = lacks_end && (summary == Summary::Surely || sums > usize::from(is_named));
        // Under any name, no part has the sums of the others in all five required keys.
        let fewest = if summary == Summary::No { 5 } else { 1 };
        if is_partial || sums == figures.len() && sums >= fewest {
            return Ok(Some(Aside::Totals));
        }
        if summary == Summary::Surely {
            let problem =
                "may start a row that sums up the others, though its figures are not their sums";
            return Err(label.error(problem, "remove the row, or give the part another name"));
        }
        Ok(None)
    }

    /// The cell of a column, unless it is empty.
    fn written(&self, row: Row<'a>, column: &str) -> Option<Cell<'a>> {
        row.get(self.columns.keys.get(column)?.column)
    }

    /// The same, unless it is marked as missing.
    fn filled(&self, row: Row<'a>, column: &str) -> Option<Cell<'a>> {
        let cell = self.written(row, column)?;
        let is_flag = || Key::named(column).is_some_and(|key| key.dimension == Dimension::Flag);
        (!cell.is_mark() || column == "name" || is_flag() && flag(cell.text).is_some())
            .then_some(cell)
    }

    /// The kind of part in a row, by its cells or else by the list's columns.
    fn kind(&self, row: Row<'a>) -> PartKind {
        let is_telling = |key: &str| !["jit_cost", "failure_cost"].contains(&key);
        PartKind::of(|key| is_telling(key) && self.filled(row, key).is_some())
            .or_else(|| PartKind::of(|key| self.columns.keys.contains_key(key)))
            .unwrap_or(PartKind::Wear)
    }

    /// The column that holds `key` in this row. Both kinds of part may share one for the cost of
    /// their end, and lifetimes may have their own for the threshold.
    fn column_of<'k>(&self, row: Row<'a>, key: &'k str) -> &'k str {
        let has = |column| self.columns.keys.contains_key(column);
        match key {
            "jit_cost" | "failure_cost" if has("jit_cost") != has("failure_cost") => {
                match (key == self.kind(row).cost_key(), has("jit_cost")) {
                    (false, _) => "",
                    (true, true) => "jit_cost",
                    (true, false) => "failure_cost",
                }
            }
            "preventive_threshold"
                if has(REPLACEMENT_AGE)
                    && self.filled(row, key).is_none()
                    && self.kind(row) == PartKind::Lifetime =>
            {
                REPLACEMENT_AGE
            }
            _ => key,
        }
    }

    fn heading(&self, row: Row<'a>, key: &str) -> Option<&Heading> {
        self.columns.keys.get(self.column_of(row, key))
    }

    /// The cell of a key, unless it is empty or marked as missing.
    fn cell(&self, row: Row<'a>, key: &str) -> Option<Cell<'a>> {
        self.filled(row, self.column_of(row, key))
    }

    /// One figure of today's state, for all units or for each, as in "2.9; 1.1".
    fn today(&self, row: Row<'a>, key: &Key, time_unit: Option<&Measure>) -> Result<Vec<f64>> {
        let Some(cell) = self.cell(row, key.name) else {
            return Ok(Vec::new());
        };
        let own = match key.dimension {
            Dimension::Level => self.wear_unit(row)?,
            Dimension::Age if self.cell(row, "usage_rate").is_some() => {
                self.age_units(row).pop().map(|stated| stated.unit)
            }
            _ => time_unit.cloned(),
        };
        let stated = self.stated(row, key.name, |text| self.age_unit(row, text));
        let agrees = |stated: &Stated| {
            own.as_ref()
                .is_some_and(|own| own.agrees_with(&stated.unit))
        };
        if !stated.iter().flatten().all(agrees) {
            let remedy =
                "state one unit for this and the part's other figures, which is not converted";
            return Err(cell.error(
                "may be in another unit than the part's other figures",
                remedy,
            ));
        }
        if !cell.text.contains(';') {
            let value = non_negative(key.name, cell.quantity()?.value);
            return Ok(vec![value.map_err(|error| cell.at().located(error))?]);
        }
        let number = |text: &'a str| {
            let mut one = cell;
            one.text = text.trim();
            if one.is_mark() {
                Ok(f64::NAN)
            } else {
                one.number()
            }
        };
        cell.text.split(';').map(number).collect()
    }

    /// The name of a row, without the apostrophe that keeps a spreadsheet from calculating it.
    fn name(&self, row: Row<'a>) -> Option<&'a str> {
        let text = self.cell(row, "name")?.text;
        Some(
            text.strip_prefix('\'')
                .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
                .unwrap_or(text),
        )
    }

    /// Which columns are read as what.
    pub fn account(&self) -> String {
        self.columns.account()
    }

    pub fn parse(&self) -> Result<Parsed> {
        let (table, rows) = (self.body.table, &self.body.rows);
        let mut kinds = vec![PartKind::Wear, PartKind::Lifetime];
        kinds.retain(|&kind| rows.iter().any(|&row| self.kind(row) == kind));
        self.columns.check(&self.body, &kinds)?;
        self.body.check_filled()?;
        let (money, time_unit) = (self.money()?, self.time_unit()?);
        let mut components = Vec::new();
        for &row in rows {
            let locate = |key: &str| match self.heading(row, key) {
                Some(heading) => Some(place(row.number(), heading.column)),
                None => Some(row.place()),
            };
            if let Some(cell) = self
                .filled(row, REPLACEMENT_AGE)
                .filter(|_| self.column_of(row, "preventive_threshold") != REPLACEMENT_AGE)
            {
                let problem =
                    "is an age at which to replace a part that wears, or has another threshold";
                return Err(cell.error(problem, "empty the cell"));
            }
            let wear_unit = self.wear_unit(row)?.map(|unit| unit.label);
            let part = Part {
                list: self,
                row,
                money: &money,
                wear_unit,
                time_unit: time_unit.as_ref(),
            };
            components.push(
                Component::from_fields(&part)
                    .map_err(|error| error.located(table.name(), locate))?,
            );
        }
        let in_file = |error: Error| error.located(table.name(), |_| None);
        let mut system = System::new(Failures::default(), components).map_err(in_file)?;
        if let Some(unit) = time_unit.and_then(|unit| unit.time_measure()) {
            system = system.with_time_unit(unit);
        }
        if let Some(unit) = money.unit.as_ref().filter(|_| money.is_complete) {
            system = system.with_currency(&unit.label).map_err(in_file)?;
        }
        let converted = money.unit.filter(|_| money.is_converted).map(|unit| {
            format!("the costs come in several multiples, and are converted to {}, the unit of all other costs and of the results", quoted(&unit.label))
        });
        let mut warnings = Vec::new();
        table.warn(
            &mut warnings,
            self.columns.unread().into_iter().chain(converted),
        );
        table.warn(
            &mut warnings,
            self.assumptions().chain(self.body.warnings()),
        );
        Ok(Parsed {
            system,
            places: rows.iter().map(|row| row.place()).collect(),
            warnings,
        })
    }

    /// Warnings of the defaults that stand in for cells, and of a column that may be another power.
    fn assumptions(&self) -> impl Iterator<Item = String> {
        let (rows, keys) = (&self.body.rows, &self.columns.keys);
        let is_uncounted = |row| keys.contains_key("count") && self.cell(row, "count").is_none();
        let uncounted = rows.iter().filter(|&&row| is_uncounted(row));
        let marks = rows.iter().flat_map(|&row| {
            let marked = keys
                .keys()
                .filter(move |key| self.filled(row, key).is_none());
            marked.filter_map(move |key| Some(format!("({})", self.written(row, key)?.place())))
        });
        let age = (keys.get(REPLACEMENT_AGE)).filter(|_| !keys.contains_key("age_limit"));
        let power = keys.get("power").filter(|heading| heading.text != "power");
        let is_multiple = |name: &&str| {
            let rest = name.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let mut signs = ["x ", "× "].into_iter();
            rest.len() < name.len() && signs.any(|sign| rest.trim_start().starts_with(sign))
        };
        let names = rows.iter().filter_map(|&row| self.name(row));
        let multiples = names.filter(|name| !keys.contains_key("count") && is_multiple(name));
        let all = [
            told(
                "without a column `count`, each of these is one unit",
                multiples.map(quoted),
            ),
            told(
                "an empty count is taken as 1",
                uncounted.map(|row| row.place()),
            ),
            told("marks for \"not known\" are taken as empty cells", marks),
            told(
                "this column is taken as the power of the age in the wear; rename it if it is another power",
                power.map(Heading::quoted),
            ),
            told(
                "this column is taken as the age from which any visit replaces a part; an age that forces a visit of its own is an `age_limit`",
                age.map(Heading::quoted),
            ),
        ];
        all.into_iter().flatten()
    }

    /// Whether a header states a share in per cent.
    fn is_in_percent(&self, key: &str) -> bool {
        let unit = self.columns.keys.get(key).and_then(Heading::measure);
        unit.is_some_and(|unit| unit.agrees_with(&Measure::of("%")))
    }
}

/// One row, as the fields of a component.
struct Part<'a> {
    list: &'a PartsList<'a>,
    row: Row<'a>,
    money: &'a Money,
    wear_unit: Option<String>,
    time_unit: Option<&'a Measure>,
}

impl Fields for Part<'_> {
    fn has(&self, key: &str) -> bool {
        // A unit of wear that is filled down a whole column does not make a part wear.
        key != "wear_unit" && self.list.cell(self.row, key).is_some()
    }

    fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        Key::named(key).map_or(Ok(Vec::new()), |key| {
            self.list.today(self.row, key, self.time_unit)
        })
    }

    fn number(&self, key: &str) -> Result<Option<f64>> {
        let list = self.list;
        let Some(cell) = list.cell(self.row, key) else {
            // A count that is not known is not 1.
            let mark = list.written(self.row, key).filter(|_| key == "count");
            return mark.map(Cell::number).transpose();
        };
        let dimension = Key::named(key).map_or(Dimension::Pure, |key| {
            key.dimension_for(list.kind(self.row))
        });
        if matches!(dimension, Dimension::Age | Dimension::Level) && is_never(cell.text) {
            return Ok(Some(f64::INFINITY));
        }
        let quantity = cell.quantity()?;
        let typed = quantity.unit.filter(|_| !quantity.is_format);
        let (above, below) = typed.map(Measure::ratio).unwrap_or_default();
        let kind = above.as_ref().map(|unit| unit.kind);
        let factor = match (dimension, typed) {
            (Dimension::Money | Dimension::MoneyPerTime, _)
                if typed.is_none_or(|unit| unit == "K")
                    || matches!(kind, Some(Kind::Money(_) | Kind::Multiple)) =>
            {
                let own = list.cost_unit(self.row, key)?;
                own.zip(self.money.unit.as_ref())
                    .map_or(1.0, |(own, unit)| own.unit.scale / unit.scale)
            }
            (Dimension::Share | Dimension::UsagePerTime, Some("%")) => 0.01,
            (Dimension::Share | Dimension::UsagePerTime, None)
                if list.is_in_percent(key) && quantity.unit.is_none() =>
            {
                0.01
            }
            (_, None) => 1.0,
            (Dimension::Count, Some(unit)) if is_piece(unit) => 1.0,
            (Dimension::PerTime | Dimension::PerLevel, _) if below.is_some() && above.is_none() => {
                1.0
            }
            (Dimension::Level, _) if matches!(kind, Some(Kind::Physical(_) | Kind::Share)) => 1.0,
            (Dimension::Age, _)
                if below.is_none() && matches!(kind, Some(Kind::Physical(_) | Kind::Time)) =>
            {
                1.0
            }
            (Dimension::UsagePerTime, _) if below.is_some() => 1.0,
            _ => {
                return Err(cell.error(
                    format!("is not a number in a unit of {}", quoted(key)),
                    "write a plain number, with any unit in the header",
                ));
            }
        };
        Ok(Some(quantity.value * factor))
    }

    fn text(&self, key: &str) -> Result<Option<&str>> {
        if let Some(cell) = self.list.cell(self.row, key) {
            cell.check_calculated()?;
        }
        Ok(match key {
            "wear_unit" => self.wear_unit.as_deref(),
            "name" => self.list.name(self.row),
            _ => self.list.cell(self.row, key).map(|cell| cell.text),
        })
    }

    fn flag(&self, key: &str) -> Result<Option<bool>> {
        let read = |cell: Cell| {
            cell.check_calculated()?;
            let wrong = || cell.error("is not true or false", "write true, false, yes or no");
            flag(cell.text).ok_or_else(wrong)
        };
        self.list.written(self.row, key).map(read).transpose()
    }

    fn figures(&self, key: &str) -> Result<Option<Vec<(String, f64)>>> {
        let pair = |pair: &str| {
            let (name, value) = pair.split_once('=')?;
            Some((name.to_owned(), value.parse().ok()?))
        };
        let read = |text: &str| {
            let pairs: Option<_> = text.split_whitespace().map(pair).collect();
            let problem = "is not a list such as age=300 wear_below=0.1";
            let remedy = "let `fit` write it again, or empty the cell";
            pairs.ok_or_else(|| Error::invalid(key, problem, remedy))
        };
        self.text(key)?.map(read).transpose()
    }

    fn how_to_add(&self, key: &str) -> String {
        format!("fill in the cell{}", or_fitted(key))
    }
}
