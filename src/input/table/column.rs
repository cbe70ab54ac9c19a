//! What the columns of a table hold, as far as that tells what each is for.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use super::words::is_ditto;
use super::{Body, Cell, Heading, Measure, Row, listed};
use crate::error::{Error, Result};

/// The cells of a column by which its content is judged.
const SAMPLE: usize = 200;

/// What most cells of a column are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Nothing,
    Text,
    Dates,
    WholeNumbers,
    Numbers,
}

pub(crate) struct Column<'a> {
    pub body: &'a Body<'a>,
    pub heading: &'a Heading,
    pub content: Content,
    /// Its first cells that hold something.
    pub sample: Vec<Cell<'a>>,
    labels: OnceCell<Labels<'a>>,
    distinct: OnceCell<Vec<Cell<'a>>>,
}

/// A column's distinct texts, and which of them each row has.
pub(crate) struct Labels<'a> {
    pub names: Vec<&'a str>,
    /// `None` for an empty cell.
    pub of_row: Vec<Option<u32>>,
}

impl<'a> Column<'a> {
    pub const MOST_DISTINCT: usize = 60;

    pub fn all(body: &'a Body<'a>) -> Vec<Self> {
        Self::judged(body, SAMPLE, |sample, _| content(sample))
    }

    /// With samples of this `size`, whose content a reader judges in its own way.
    pub fn judged(
        body: &'a Body<'a>,
        size: usize,
        content: impl Fn(&[Cell], &Heading) -> Content,
    ) -> Vec<Self> {
        let width = body.headings.last().map_or(0, |last| last.column + 1);
        let mut samples = vec![Vec::new(); width];
        let (mut unfilled, mut rows) = (body.headings.len(), body.rows.iter());
        while let Some(row) = rows.next().filter(|_| unfilled > 0) {
            for cell in row.cells() {
                let sample: &mut Vec<Cell> = &mut samples[cell.column];
                if sample.len() < size && !cell.is_mark() {
                    sample.push(cell);
                    unfilled -= usize::from(sample.len() == size);
                }
            }
        }
        let column = |heading: &'a Heading| {
            let sample = std::mem::take(&mut samples[heading.column]);
            Self {
                body,
                heading,
                content: content(&sample, heading),
                sample,
                labels: OnceCell::new(),
                distinct: OnceCell::new(),
            }
        };
        body.headings.iter().map(column).collect()
    }

    pub fn index(&self) -> usize {
        self.heading.column
    }

    pub fn is(&self, other: &Column) -> bool {
        self.index() == other.index()
    }

    pub fn header(&self) -> String {
        self.heading.text.clone()
    }

    /// An error that starts by quoting its heading.
    pub fn error(&self, problem: impl Display, remedy: impl Into<String>) -> Error {
        self.heading.error(self.body.table, problem, remedy)
    }

    /// Its cell in a row, unless that is empty or says "not known".
    pub fn cell(&self, row: Row<'a>) -> Option<Cell<'a>> {
        row.known(self.index())
    }

    /// Its cell in each row.
    pub fn cells(&self) -> impl Iterator<Item = Option<Cell<'a>>> {
        self.body.rows.iter().map(|row| row.get(self.index()))
    }

    /// The first cell of each different text, up to one more than [`Self::MOST_DISTINCT`].
    pub fn distinct(&self) -> &[Cell<'a>] {
        self.distinct.get_or_init(|| {
            let mut seen = HashSet::new();
            let firsts = self.cells().flatten().filter(|cell| seen.insert(cell.text));
            firsts.take(Self::MOST_DISTINCT + 1).collect()
        })
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.content, Content::WholeNumbers | Content::Numbers)
    }

    /// The unit that its header or else its first cell states.
    pub fn measure(&self) -> Option<Measure> {
        (self.heading.measure()).or_else(|| self.sample.first()?.measure())
    }

    pub fn labels(&self) -> &Labels<'a> {
        self.labels.get_or_init(|| {
            let (mut names, mut index, mut last) = (Vec::new(), HashMap::new(), ("", 0));
            let label = |cell: Option<Cell<'a>>| {
                let text = cell?.text;
                if text != last.0 {
                    if is_ditto(text) {
                        return (!names.is_empty()).then_some(last.1);
                    }
                    let known = index.entry(evenly_spaced(text)).or_insert_with(|| {
                        names.push(text);
                        names.len() as u32 - 1
                    });
                    last = (text, *known);
                }
                Some(last.1)
            };
            let of_row = self.cells().map(label).collect();
            Labels { names, of_row }
        })
    }

    /// The label of each row, where one that is written once holds for its block. The rows of any
    /// of the `groups` that has no label at all get `u32::MAX`.
    pub fn filled_down(&self, groups: Option<&[u32]>) -> Result<Vec<u32>> {
        let labels = self.labels();
        (self.sample.iter()).try_for_each(|cell| cell.check_calculated())?;
        let group = |row: usize| groups.map(|groups| groups[row]);
        let all = 0..labels.of_row.len();
        let used: HashSet<_> = all
            .clone()
            .filter(|&row| labels.of_row[row].is_some())
            .map(group)
            .collect();
        let rows: Vec<usize> = all
            .filter(|&row| used.is_empty() && groups.is_none() || used.contains(&group(row)))
            .collect();
        let written = labels.of_row.iter().flatten().count();
        let is_in_blocks = 2 * written <= rows.len() || written == labels.names.len();
        let (mut filled, mut above) = (vec![u32::MAX; labels.of_row.len()], None);
        let mut runs = rows
            .chunk_by(|&a, &b| labels.of_row[a] == labels.of_row[b])
            .peekable();
        while let Some(run) = runs.next() {
            let next = runs.peek().and_then(|run| labels.of_row[run[0]]);
            above = labels.of_row[run[0]].or(above.filter(|_| is_in_blocks || next == above));
            let label = above.ok_or_else(|| self.body.rows[run[0]].lacks(self.heading))?;
            run.iter().for_each(|&row| filled[row] = label);
        }
        Ok(filled)
    }

    /// The same as text.
    pub fn names_down(&self) -> Result<Vec<&'a str>> {
        let name = |label: u32| self.labels().names[label as usize];
        Ok(self.filled_down(None)?.into_iter().map(name).collect())
    }

    /// The number or date in each row, with NaN for anything else.
    fn values(&self) -> Vec<f64> {
        let value = |cell: Option<Cell>| match self.content {
            Content::Dates => cell?.date().ok(),
            _ => cell?.value(),
        };
        (self.cells().map(|cell| value(cell).unwrap_or(f64::NAN))).collect()
    }

    /// Whether it is 1, 2, 3, … down the table, or down each unit.
    pub fn is_counter(&self, series: &Series) -> bool {
        if self.content != Content::WholeNumbers {
            return false;
        }
        let values = self.values();
        let counts = |steps: Vec<f64>| steps.len() > 1 && steps.iter().all(|&step| step == 1.0);
        counts(values.windows(2).map(|pair| pair[1] - pair[0]).collect())
            || counts(self.steps(series))
    }

    /// The change from each row to the next one of its unit.
    pub fn steps(&self, series: &Series) -> Vec<f64> {
        let values = self.values();
        series
            .pairs
            .iter()
            .map(|&(from, to)| values[to] - values[from])
            .collect()
    }

    /// Whether it never changes within a unit.
    pub fn is_constant(&self, series: &Series) -> bool {
        let of_row = &self.labels().of_row;
        let mut seen = HashMap::new();
        let mut written = series
            .unit_of_row
            .iter()
            .zip(of_row)
            .filter(|pair| pair.1.is_some());
        !series.pairs.is_empty()
            && written.all(|(unit, label)| *seen.entry(unit).or_insert(label) == label)
    }
}

/// Their headings, for a message.
pub(crate) fn names(columns: &[&Column]) -> String {
    listed(columns.iter().map(|column| column.heading.quoted()))
}

/// A name with one ordinary space for each run of spaces of any kind.
fn evenly_spaced(name: &str) -> Cow<'_, str> {
    if name.contains("  ") || name.contains(|letter: char| letter != ' ' && letter.is_whitespace())
    {
        return name.split_whitespace().collect::<Vec<_>>().join(" ").into();
    }
    name.into()
}

fn content(sample: &[Cell]) -> Content {
    let count = |test: &dyn Fn(Cell) -> bool| sample.iter().filter(|&&cell| test(cell)).count();
    let is_whole = |cell: Cell| {
        cell.text
            .trim_end_matches(".0")
            .bytes()
            .all(|byte| byte.is_ascii_digit())
    };
    let has_fraction = |cell: Cell| cell.starts_with_number() && cell.text.contains(['.', ',']);
    if sample.is_empty() {
        Content::Nothing
    } else if 2 * count(&|cell| cell.is_date()) > sample.len() {
        Content::Dates
    } else if count(&is_whole) == sample.len() {
        Content::WholeNumbers
    } else if 2 * count(&|cell| cell.is_quantity() || has_fraction(cell)) >= sample.len() {
        Content::Numbers
    } else {
        Content::Text
    }
}

/// The rows of a table, sorted into the series of single units.
pub(crate) struct Series {
    pub unit_of_row: Vec<u32>,
    /// Each row with the next one of its unit.
    pairs: Vec<(usize, usize)>,
}

impl Series {
    /// By the labels in these columns together. An empty cell continues the label above it.
    pub fn of(columns: &[&Column], rows: usize) -> Self {
        let mut unit_of_row = vec![0; rows];
        for column in columns {
            let carried = column.labels().of_row.iter().scan(0, |last, label| {
                *last = label.unwrap_or(*last);
                Some(*last)
            });
            unit_of_row = combined(&unit_of_row, carried);
        }
        let mut last = vec![None; rows];
        let pair = |(row, &unit): (usize, &u32)| Some((last[unit as usize].replace(row)?, row));
        let pairs = unit_of_row.iter().enumerate().filter_map(pair).collect();
        Self { unit_of_row, pairs }
    }

    pub fn units(&self) -> usize {
        self.unit_of_row.len() - self.pairs.len()
    }
}

/// A number for each distinct pair of labels, counted from 0 in order of appearance.
pub(crate) fn combined(first: &[u32], second: impl Iterator<Item = u32>) -> Vec<u32> {
    let (mut index, mut last) = (HashMap::new(), None);
    let number = |pair: (u32, u32)| match last {
        Some((same, number)) if same == pair => number,
        _ => {
            let next = index.len() as u32;
            last.insert((pair, *index.entry(pair).or_insert(next))).1
        }
    };
    first.iter().copied().zip(second).map(number).collect()
}
