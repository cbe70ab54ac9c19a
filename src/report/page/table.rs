//! The page's tables.

use maud::{Markup, html};

/// A table of up to this many rows is not broken across pages.
const SHORT: usize = 12;

/// A figure, and how it stands out.
pub(super) struct Cell {
    text: String,
    class: Option<&'static str>,
}

impl Cell {
    /// What the reader is to act on.
    pub fn key(self, is_key: bool) -> Self {
        let class = is_key.then_some("key");
        Self { class, ..self }
    }

    /// What the reader is to beware of.
    pub fn alert(self, is_alert: bool) -> Self {
        let class = is_alert.then_some("alert");
        Self { class, ..self }
    }
}

impl<Text: Into<String>> From<Text> for Cell {
    fn from(text: Text) -> Self {
        Self {
            text: text.into(),
            class: None,
        }
    }
}

/// A name and its figures.
pub(super) struct Row {
    name: String,
    cells: Vec<Cell>,
    is_total: bool,
}

impl Row {
    pub fn new(name: impl Into<String>, cells: impl IntoIterator<Item: Into<Cell>>) -> Self {
        Self {
            name: name.into(),
            cells: cells.into_iter().map(Into::into).collect(),
            is_total: false,
        }
    }

    pub fn total(self) -> Self {
        Self {
            is_total: true,
            ..self
        }
    }
}

/// A table whose first column has names. A column without any figure is left out. On a phone, a
/// table of the class `wide` becomes a list, in which each cell shows its own heading.
pub(super) struct Table<'a> {
    class: &'a str,
    header: &'a [&'a str],
    rows: Vec<Row>,
}

impl<'a> Table<'a> {
    pub fn new(class: &'a str, header: &'a [&'a str], rows: impl IntoIterator<Item = Row>) -> Self {
        let rows = rows.into_iter().collect();
        Self {
            class,
            header,
            rows,
        }
    }

    pub fn whole(&self) -> Markup {
        self.of(&self.rows)
    }

    /// The first `shown` rows, and the others folded away as so many more of `what`.
    pub fn folded(&self, shown: usize, what: &str) -> Markup {
        if self.rows.len() <= shown + 1 {
            return self.whole();
        }
        let (first, rest) = self.rows.split_at(shown);
        html! {
            (self.of(first))
            details.more { summary { (rest.len()) " more " (what) } (self.of(rest)) }
        }
    }

    fn of(&self, rows: &[Row]) -> Markup {
        let is_used = |&at: &usize| self.rows.iter().any(|row| !row.cells[at].text.is_empty());
        let columns: Vec<usize> = (0..self.header.len() - 1).filter(is_used).collect();
        html! {
            table.(self.class).short[rows.len() <= SHORT] {
                thead { tr {
                    th scope="col" { (self.header[0]) }
                    @for &at in &columns { th scope="col" { (self.header[at + 1]) } }
                } }
                tbody {
                    @for row in rows {
                        tr.total[row.is_total] {
                            th scope="row" { (row.name) }
                            @for &at in &columns {
                                td class=[row.cells[at].class] data-heading=(self.header[at + 1]) {
                                    (row.cells[at].text)
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}
