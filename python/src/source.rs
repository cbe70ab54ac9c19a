//! Inputs: a file, a text, or the columns of a data frame.

use std::path::PathBuf;

use opportune::input::{self, DateOrder, Decimal, TableOptions, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyString};

use crate::error::{Result, choice};

#[derive(Clone)]
enum Origin {
    File(PathBuf),
    Memory(input::Source),
}

/// An input, with what settles a table that can be read in more than one way.
#[pyclass(frozen, from_py_object, module = "opportune._core")]
#[derive(Clone)]
pub struct Source {
    origin: Origin,
    pub options: TableOptions,
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn file(path: PathBuf) -> Self {
        Self::new(Origin::File(path))
    }

    #[staticmethod]
    fn text(name: &str, text: &str) -> Self {
        Self::new(Origin::Memory(input::Source::new(name, text)))
    }

    #[staticmethod]
    fn columns(name: &str, columns: Vec<(String, Vec<Bound<'_, PyAny>>)>) -> PyResult<Self> {
        let column = |(header, cells): (String, Vec<_>)| {
            Ok((header, cells.iter().map(value).collect::<PyResult<_>>()?))
        };
        let columns = columns.into_iter().map(column).collect::<PyResult<_>>()?;
        let source = input::Source::from_columns(name, columns);
        Ok(Self::new(Origin::Memory(source)))
    }

    /// A workbook whose sheets are tables in memory.
    #[staticmethod]
    fn sheets(name: &str, sheets: Vec<(String, Self)>) -> Result<Self> {
        let sheet = |(name, table): (String, Self)| Ok((name, table.open()?.0));
        let sheets = sheets.into_iter().map(sheet).collect::<Result<_>>()?;
        Ok(Self::new(Origin::Memory(input::Source::from_sheets(
            name, sheets,
        ))))
    }

    #[pyo3(signature = (decimal, sheet, date_order=None, date_format=None))]
    fn settled(
        &self,
        decimal: Option<&str>,
        sheet: Option<String>,
        date_order: Option<&str>,
        date_format: Option<String>,
    ) -> Result<Self> {
        const MARKS: &[(&str, Decimal)] = &[("point", Decimal::Point), ("comma", Decimal::Comma)];
        const ORDERS: &[(&str, Option<DateOrder>)] = &[
            ("day-first", Some(DateOrder::DayFirst)),
            ("month-first", Some(DateOrder::MonthFirst)),
            ("year-first", None),
        ];
        let order = date_order.map(|word| choice("date_order", word, ORDERS));
        let order = order.transpose()?;
        let mark = decimal.map(|word| choice("decimal", word, MARKS));
        let mut source = self.clone();
        source.options.decimal = mark.transpose()?;
        source.options.sheet = sheet;
        source.options.date_format = date_format;
        source.options.date_order = order.flatten();
        source.options.year_first = order == Some(None);
        Ok(source)
    }
}

impl Source {
    fn new(origin: Origin) -> Self {
        Self {
            origin,
            options: TableOptions::default(),
        }
    }

    /// The file that no output may replace. The path is empty for an input in memory.
    pub fn path(&self) -> PathBuf {
        match &self.origin {
            Origin::File(path) => std::path::absolute(path).unwrap_or_default(),
            Origin::Memory(_) => PathBuf::new(),
        }
    }

    pub fn open(self) -> opportune::Result<(input::Source, TableOptions)> {
        let source = match self.origin {
            Origin::File(path) => input::Source::open(path)?,
            Origin::Memory(source) => source,
        };
        Ok((source, self.options))
    }
}

/// A cell: `None`, a float, text, a flag, or seconds after the word "date" or "duration".
fn value(cell: &Bound<'_, PyAny>) -> PyResult<Value> {
    Ok(if cell.is_none() {
        Value::Empty
    } else if cell.is_instance_of::<PyFloat>() {
        Value::Number(cell.extract()?)
    } else if cell.is_instance_of::<PyString>() {
        Value::Text(cell.extract()?)
    } else if cell.is_instance_of::<PyBool>() {
        Value::Flag(cell.extract()?)
    } else {
        match cell.extract::<(String, f64)>()? {
            (kind, seconds) if kind == "date" => Value::Date(seconds),
            (_, seconds) => Value::Duration(seconds),
        }
    })
}
