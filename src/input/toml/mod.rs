//! The TOML form of a system.

mod edit;

use std::ops::Range;

use toml_edit::{Document, Item, TableLike, Value};

use super::entry;
use crate::error::{Error, Result};
use crate::message::quoted;
use crate::model::{Component, Failures, Fields, Schedule, System, TimeMeasure};

pub(super) use edit::Editor;

const MAX_BYTES: usize = 4 << 20;
const ROOT_KEYS: [&str; 5] = ["failures", "schedule", "component", "time_unit", "currency"];

fn document<'a>(file: &str, text: &'a str) -> Result<Document<&'a str>> {
    if text.len() > MAX_BYTES {
        let problem = format!(
            "is larger than the limit of {} MiB for a system",
            MAX_BYTES >> 20
        );
        return Err(Error::file(
            file,
            None,
            problem,
            "use `count` for identical units",
        ));
    }
    Document::parse(text).map_err(|why| {
        let index = why.span().map(|span| {
            text.bytes()
                .take(span.start)
                .filter(|&byte| byte == b'\n')
                .count()
        });
        let line = index.and_then(|index| text.lines().nth(index));
        let problem = if line.is_some_and(|line| line.contains('\u{a0}')) {
            "is not valid TOML: the line has a no-break space, which must be an ordinary one".into()
        } else {
            format!("is not valid TOML: {}", why.message().trim())
        };
        Error::file(
            file,
            index.map(|index| format!("line {}", index + 1)),
            problem,
            "write `key = value`, with a decimal point in numbers and quotes around text",
        )
    })
}

/// The system in `text`, and where each of its entries starts.
pub(super) fn parse(file: &str, text: &str) -> Result<(System, Vec<String>)> {
    let document = document(file, text)?;
    let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let place = |span: Option<Range<usize>>| {
        span.map(|span| format!("line {}", breaks.partition_point(|&at| at < span.start) + 1))
    };
    let locate = |table: &dyn TableLike, start: Option<Range<usize>>, error: Error| {
        error.located(file, |key| {
            place(table.key(key).and_then(|key| key.span()).or(start))
        })
    };
    let root = document.as_table();
    let in_root = |error| locate(root, None, error);
    known_keys(root, &ROOT_KEYS).map_err(in_root)?;

    let section = |name: &str| {
        let table = root.get(name).map(|item| {
            let remedy = format!("start it with the line [{name}]");
            let not_table = || in_root(Error::invalid(name, "is not a table", remedy));
            Ok((item.as_table_like().ok_or_else(not_table)?, item.span()))
        });
        table.transpose()
    };
    let failures = section("failures")?
        .map(|(table, start)| failures(table).map_err(|error| locate(table, start, error)))
        .transpose()?;
    let schedule = section("schedule")?
        .map(|(table, start)| schedule(table).map_err(|error| locate(table, start, error)))
        .transpose()?;
    let (mut components, mut places) = (Vec::new(), Vec::new());
    for (table, start) in entries(root.get("component")).map_err(in_root)? {
        places.push(place(start.clone()).unwrap_or_default());
        components.push(component(table).map_err(|error| locate(table, start, error))?);
    }
    let system = System::new(failures.unwrap_or_default(), components).map_err(in_root)?;
    let system = with_labels(system.with_schedule(schedule), root).map_err(in_root)?;
    Ok((system, places))
}

fn with_labels(mut system: System, root: &dyn TableLike) -> Result<System> {
    if let Some(unit) = root.text("time_unit")? {
        system = system.with_time_unit(TimeMeasure::new(unit)?);
    }
    match root.text("currency")? {
        Some(currency) => system.with_currency(currency),
        None => Ok(system),
    }
}

type Entry<'a> = (&'a dyn TableLike, Option<Range<usize>>);

fn entries(item: Option<&Item>) -> Result<Vec<Entry<'_>>> {
    let remedy = "start each component with the line [[component]]";
    let found = match item {
        None => {
            return Err(Error::invalid(
                "component",
                "is missing",
                format!("{remedy}; `example` prints whole files"),
            ));
        }
        Some(Item::ArrayOfTables(tables)) => Some(
            tables
                .iter()
                .map(|t| (t as &dyn TableLike, t.span()))
                .collect(),
        ),
        Some(Item::Value(Value::Array(values))) => values
            .iter()
            .map(|value| Some((value.as_inline_table()? as &dyn TableLike, value.span())))
            .collect(),
        Some(_) => None,
    };
    found.ok_or_else(|| Error::invalid("component", "is not a list of tables", remedy))
}

fn known_keys(table: &dyn TableLike, known: &[&str]) -> Result<()> {
    let Some((key, _)) = table.iter().find(|(key, _)| !known.contains(key)) else {
        return Ok(());
    };
    let remedy = match entry::nearest(&key.to_lowercase(), known, 0.6) {
        _ if entry::LABELS.contains(&key) => {
            "move it to the top of the file, above the first line in brackets".into()
        }
        Some(nearest) => format!("did you mean {}?", quoted(nearest)),
        None => format!("use one of {}", known.join(", ")),
    };
    Err(Error::invalid(key, "is not a known key here", remedy))
}

fn number(value: &Value) -> Option<f64> {
    let whole = value.as_integer().map(|whole| whole as f64);
    value.as_float().or(whole)
}

/// The value of a key, if the table has it, or else an error that says what it is not.
fn typed<'a, T>(
    table: &'a dyn TableLike,
    key: &str,
    [kind, remedy]: [&str; 2],
    read: impl Fn(&'a Item) -> Option<T>,
) -> Result<Option<T>> {
    let wrong = || Error::invalid(key, format!("is not {kind}"), remedy);
    (table.get(key).map(|item| read(item).ok_or_else(wrong))).transpose()
}

impl Fields for &dyn TableLike {
    fn has(&self, key: &str) -> bool {
        self.contains_key(key)
    }

    fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        let Some(values) = self.get(key).and_then(Item::as_array) else {
            return Ok(self.number(key)?.into_iter().collect());
        };
        let numbers: Option<Vec<f64>> = values.iter().map(number).collect();
        numbers.filter(|all| !all.is_empty()).ok_or_else(|| {
            let remedy = "write one for each unit, such as [2.9, 1.1]";
            Error::invalid(key, "is not a list of numbers", remedy)
        })
    }

    fn number(&self, key: &str) -> Result<Option<f64>> {
        let remedy = "write one without quotes, such as 2.5";
        typed(*self, key, ["a number", remedy], |item| {
            number(item.as_value()?)
        })
    }

    fn text(&self, key: &str) -> Result<Option<&str>> {
        typed(*self, key, ["text", "put it in quotes"], Item::as_str)
    }

    fn flag(&self, key: &str) -> Result<Option<bool>> {
        let remedy = format!("write `{key} = true`");
        typed(*self, key, ["true or false", &remedy], Item::as_bool)
    }

    fn figures(&self, key: &str) -> Result<Option<Vec<(String, f64)>>> {
        let figure = |(name, item): (&str, &Item)| Some((name.into(), number(item.as_value()?)?));
        let remedy = "let `fit` write it again, or leave it out";
        typed(*self, key, ["a table of numbers", remedy], |item| {
            item.as_table_like()?.iter().map(figure).collect()
        })
    }

    fn how_to_add(&self, key: &str) -> String {
        let line = quoted(&format!("{key} = …"));
        format!("add a line {line} to this table{}", entry::or_fitted(key))
    }
}

fn failures(table: &dyn TableLike) -> Result<Failures> {
    known_keys(table, &["rate", "cost"])?;
    Failures::new(table.required("rate")?, table.required("cost")?)
}

fn schedule(table: &dyn TableLike) -> Result<Schedule> {
    known_keys(
        table,
        &[
            "interval",
            "cost",
            "restart",
            "min_interval",
            "max_interval",
            "next_stop_in",
        ],
    )?;
    let schedule = Schedule::new(table.required("interval")?, table.required("cost")?)?
        .with_restart(table.flag("restart")?.unwrap_or(false))
        .with_optional_range(table.number("min_interval")?, table.number("max_interval")?)?;
    let next_stop_in = table.number("next_stop_in")?;
    next_stop_in.map_or(Ok(schedule), |time| schedule.with_next_stop_in(time))
}

fn component(table: &dyn TableLike) -> Result<Component> {
    known_keys(table, &Vec::from_iter(Component::key_names()))?;
    Component::from_fields(&table)
}
