//! CSV in which a spreadsheet takes numbers for numbers, and text for text.

/// One field of a row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell {
    Text(String),
    /// Written with every digit; empty if it is not finite.
    Number(f64),
    Whole(u64),
    Empty,
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<u64> for Cell {
    fn from(number: u64) -> Self {
        Self::Whole(number)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Cell {
    fn field(self) -> String {
        match self {
            Self::Text(text) => inert(&text),
            Self::Number(number) if number.is_finite() => format!("{number:?}"),
            Self::Whole(number) => number.to_string(),
            Self::Number(_) | Self::Empty => String::new(),
        }
    }
}

/// Puts an apostrophe where a formula could start: at the beginning, and after a semicolon,
/// where the spreadsheets of many countries begin a new cell.
pub(crate) fn inert(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let guard = |part: &str| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if formula { "'" } else { "" })
    };
    text.split(';').map(guard).collect::<Vec<_>>().join(";")
}

/// A CSV table that is being built in memory.
pub(crate) struct Csv(csv::Writer<Vec<u8>>);

const IN_MEMORY: &str = "writing text to memory cannot fail";

impl Csv {
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        let writer = csv::WriterBuilder::new().flexible(true).from_writer(vec![]);
        let mut table = Self(writer);
        table.row(header);
        table
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl Into<Cell>>) {
        let fields = cells.into_iter().map(|cell| cell.into().field());
        self.0.write_record(fields).expect(IN_MEMORY);
    }

    pub(crate) fn finish(self) -> String {
        String::from_utf8(self.0.into_inner().expect(IN_MEMORY)).expect(IN_MEMORY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_negative_numbers_stay_numbers() {
        let mut table = Csv::new(["=1+1", "a,b", "\t@x", "a;=b"]);
        table.row([Cell::from(-1.5), 3u64.into(), f64::NAN.into(), "-2".into()]);
        assert_eq!(table.finish(), "'=1+1,\"a,b\",' @x,a;'=b\n-1.5,3,,'-2\n");
    }
}
