//! The decision and the main figures, for a terminal.

use std::fmt;

use super::ahead::Listed;
use super::figures::chance;
use super::result::{Ahead, Baseline, Part, PartFit, Report};
use super::text::{Line, with_unit};
use crate::summary;

/// A table, after an empty line.
fn table<const N: usize>(
    f: &mut fmt::Formatter,
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> fmt::Result {
    let rows: Vec<Vec<String>> = rows.into_iter().map(Into::into).collect();
    write!(f, "\n\n{}", summary::table(&header, &rows).trim_end())
}

impl Report {
    /// The list for the next stop, and the coming year.
    fn write_ahead(&self, f: &mut fmt::Formatter, ahead: &Ahead) -> fmt::Result {
        let ((title, when), list) = (self.next_stop(ahead), ahead.list());
        let row = |own: &Listed| {
            let action = own.action(&self.parts[own.part]).to_lowercase();
            [own.name.clone(), action, chance(own.unit.due)]
        };
        if list.is_empty() {
            write!(f, "\n\n{title}, {when}, nothing is due.")?;
        } else {
            let heading = format!("{title}, {when}");
            table(f, [&heading, "advice", "due"], list.iter().map(row))?;
        }
        let budget = with_unit(&self.budget(ahead), self.currency.as_deref());
        let stock = |(index, part): (usize, &Part)| {
            Some([part.name.clone(), ahead.demand(index)?.spares.to_string()])
        };
        let heading = format!("The coming year costs {budget}");
        let rows = self.parts_by_saving().into_iter().filter_map(stock);
        table(f, [&heading, "spares to stock"], rows)
    }

    /// The visits and the replacements: a name, and today's figure and the advised one.
    fn counts(&self) -> Vec<[String; 3]> {
        let row = |name: String, both: [f64; 2]| {
            let place = self.count(both[0].max(both[1]));
            [name, place.show_small(both[0]), place.show_small(both[1])]
        };
        let both = [&self.today, &self.advised];
        let visits = both.map(|own| {
            let by = own.visits;
            by.failures + by.jit + by.breakdowns + by.age_limits + by.scheduled
        });
        let spares = self.parts_by_saving().into_iter().map(|(index, part)| {
            let name = format!("replacements of {}", part.name);
            row(name, both.map(|own| own.parts[index].spares))
        });
        let first = [row("visits".into(), visits)];
        first.into_iter().chain(spares).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.headline())?;
        if self.changes && self.measured_against != Baseline::OwnThresholds {
            write!(f, "\n{}", self.baseline_sentence())?;
        }
        write!(f, "\n{}", self.costs_sentence())?;
        if let Some(sentence) = self.interval_sentence() {
            write!(f, "\n{sentence}")?;
        }
        let row = |own: Line, life: String| [own.name, own.today, own.advised, own.range, life];
        let parts = self.parts_by_saving().into_iter();
        let parts = parts.map(|(_, part)| row(self.threshold_line(part), self.mean_life(part)));
        let others = self.other_lines().into_iter();
        let header = [
            "Replace at a visit from",
            "today",
            "advised",
            "within 1%",
            "mean life",
        ];
        let others = others.map(|line| row(line, String::new()));
        table(f, header, parts.chain(others))?;
        if !self.fits.is_empty() {
            let fit = |own: &PartFit| [own.name.clone(), own.data.size()];
            table(f, ["Fitted", "from"], self.fits.iter().map(fit))?;
        }
        if let Some(ahead) = &self.forecast {
            return self.write_ahead(f, ahead);
        }
        let heading = format!("On average {}", self.per_period());
        table(f, [&heading, "today", "advised"], self.counts())
    }
}
