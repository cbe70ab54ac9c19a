//! The TOML form of a system.

use std::ops::Range;

use toml_edit::{Document, DocumentMut, Item, TableLike, Value};

use crate::error::{Error, Result};
use crate::model::{Component, Costs, Failures, System, Wear};

const MAX_BYTES: usize = 4 << 20;
const COMPONENT_KEYS: &[&str] = &[
    "name",
    "count",
    "shape",
    "rate",
    "scale",
    "jit_threshold",
    "preventive_threshold",
    "jit_cost",
    "preventive_cost",
    "min_threshold",
    "max_threshold",
    "fixed",
];

/// The system in `text`, and where each of its entries starts.
pub(super) fn parse(file: &str, text: &str) -> Result<(System, Vec<String>)> {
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
    let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let place = |span: Option<Range<usize>>| {
        span.map(|span| format!("line {}", breaks.partition_point(|&at| at < span.start) + 1))
    };
    let document = Document::parse(text).map_err(|why| {
        let problem = format!("is not valid TOML: {}", why.message().trim());
        Error::file(
            file,
            place(why.span()),
            problem,
            "write `key = value`, with a decimal point in numbers and quotes around text",
        )
    })?;
    let locate = |table: &dyn TableLike, start: Option<Range<usize>>, error: Error| {
        error.located(file, |key| {
            place(table.key(key).and_then(|key| key.span()).or(start))
        })
    };
    let root = document.as_table();
    let in_root = |error| locate(root, None, error);
    known_keys(root, &["failures", "component"]).map_err(in_root)?;

    let failures = match root.get("failures") {
        None => Failures::default(),
        Some(item) => {
            let not_table = || {
                in_root(Error::invalid(
                    "failures",
                    "is not a table",
                    "start it with the line [failures]",
                ))
            };
            let table = item.as_table_like().ok_or_else(not_table)?;
            failures(table).map_err(|error| locate(table, item.span(), error))?
        }
    };
    let (mut components, mut places) = (Vec::new(), Vec::new());
    for (table, start) in entries(root.get("component")).map_err(in_root)? {
        places.push(place(start.clone()).unwrap_or_default());
        components.push(component(table).map_err(|error| locate(table, start, error))?);
    }
    Ok((System::new(failures, components).map_err(in_root)?, places))
}

type Entry<'a> = (&'a dyn TableLike, Option<Range<usize>>);

fn entries(item: Option<&Item>) -> Result<Vec<Entry<'_>>> {
    let remedy = "start each component with the line [[component]]";
    let found = match item {
        None => {
            return Err(Error::invalid(
                "component",
                "is missing",
                format!("{remedy}; `opportune example` prints whole files"),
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
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(&key.to_lowercase(), other);
    let remedy = match known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    {
        Some(nearest) if likeness(nearest) >= 0.6 => format!("did you mean `{nearest}`?"),
        _ => format!("use one of {}", known.join(", ")),
    };
    Err(Error::invalid(key, "is not a known key here", remedy))
}

fn optional(table: &dyn TableLike, key: &str) -> Result<Option<f64>> {
    let number = |item: &Item| {
        let value = item
            .as_float()
            .or(item.as_integer().map(|whole| whole as f64));
        value.ok_or_else(|| {
            Error::invalid(
                key,
                "is not a number",
                "write one without quotes, such as 2.5",
            )
        })
    };
    table.get(key).map(number).transpose()
}

fn required(table: &dyn TableLike, key: &str) -> Result<f64> {
    optional(table, key)?.ok_or_else(|| {
        Error::invalid(
            key,
            "is missing",
            format!("add a line `{key} = …` to this table"),
        )
    })
}

fn failures(table: &dyn TableLike) -> Result<Failures> {
    known_keys(table, &["rate", "cost"])?;
    Failures::new(required(table, "rate")?, required(table, "cost")?)
}

fn component(table: &dyn TableLike) -> Result<Component> {
    known_keys(table, COMPONENT_KEYS)?;
    let shape = required(table, "shape")?;
    let wear = match (optional(table, "rate")?, optional(table, "scale")?) {
        (Some(rate), None) => Wear::new(shape, rate),
        (None, Some(scale)) => Wear::with_scale(shape, scale),
        (Some(_), Some(_)) => Err(Error::invalid(
            "scale",
            "is given beside `rate`",
            "keep one of them: scale = 1 / rate",
        )),
        (None, None) => Err(Error::invalid(
            "rate",
            "is missing",
            "give `rate`, or `scale` = 1 / rate",
        )),
    }?;
    let costs = Costs::new(
        required(table, "jit_cost")?,
        required(table, "preventive_cost")?,
    )?;
    let mut entry = Component::new(wear, required(table, "jit_threshold")?, costs)?;
    if let Some(name) = table.get("name") {
        let not_text = || Error::invalid("name", "is not text", "put it in quotes");
        entry = entry.with_name(name.as_str().ok_or_else(not_text)?);
    }
    if let Some(count) = optional(table, "count")? {
        if count.fract() != 0.0 || count < 0.0 {
            return Err(Error::invalid(
                "count",
                format!("is {count}"),
                "give a whole number, 1 or more",
            ));
        }
        entry = entry.with_count(count as u64)?;
    }
    if let Some(threshold) = optional(table, "preventive_threshold")? {
        entry = entry.with_preventive_threshold(threshold)?;
    }
    let (min, max) = (
        optional(table, "min_threshold")?,
        optional(table, "max_threshold")?,
    );
    let fixed = table.get("fixed").map_or(Some(false), Item::as_bool);
    let fixed = fixed
        .ok_or_else(|| Error::invalid("fixed", "is not true or false", "write `fixed = true`"))?;
    let (min, max) = match (fixed, entry.preventive_threshold()) {
        (false, _) => (min.unwrap_or(0.0), max.unwrap_or(entry.jit_threshold())),
        (true, Some(threshold)) if min.is_none() && max.is_none() => (threshold, threshold),
        (true, Some(_)) => {
            return Err(Error::invalid(
                "fixed",
                "is given beside a range",
                "keep either it or `min_threshold` and `max_threshold`",
            ));
        }
        (true, None) => {
            return Err(Error::invalid(
                "fixed",
                "has no threshold to fix",
                "add `preventive_threshold`",
            ));
        }
    };
    entry.with_search_range(min, max)
}

/// `text`, which `parse` has accepted, with a new preventive threshold in each entry.
pub(super) fn rewrite(file: &str, text: &str, thresholds: &[f64]) -> Result<String> {
    let mut document: DocumentMut = text
        .parse()
        .map_err(|why| Error::file(file, None, format!("is not valid TOML: {why}"), "mend it"))?;
    for (index, &threshold) in thresholds.iter().enumerate() {
        let item = &mut document["component"][index]["preventive_threshold"];
        let mut value = Value::from(threshold);
        if let Some(old) = item.as_value() {
            *value.decor_mut() = old.decor().clone();
        }
        *item = Item::Value(value);
    }
    Ok(document.to_string())
}
