//! The decision and the main figures, for a terminal.

use std::fmt;

use super::result::{Baseline, Report};
use super::text::Line;
use crate::summary;

/// A table, after an empty line.
fn table<const N: usize>(
    f: &mut fmt::Formatter,
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> fmt::Result {
    let rows: Vec<Vec<String>> = rows.into_iter().map(Into::into).collect();
    write!(f, "\n{}", summary::table(&header, &rows).trim_end())
}

impl Report {
    /// The visits and the spares: a name, and today's figure and the advised one.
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
            let name = format!("spares of {}", part.name);
            row(name, both.map(|own| own.parts[index].spares))
        });
        let first = [row("visits".into(), visits)];
        first.into_iter().chain(spares).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        if self.changes && self.measured_against != Baseline::OwnThresholds {
            writeln!(f, "{}", self.baseline_sentence())?;
        }
        writeln!(f, "{}", self.costs_sentence())?;
        if let Some(sentence) = self.interval_sentence() {
            writeln!(f, "{sentence}")?;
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
        writeln!(f)?;
        if !self.fits.is_empty() {
            let fit = |own: &super::result::PartFit| [own.name.clone(), own.data.size()];
            table(f, ["Fitted", "from"], self.fits.iter().map(fit))?;
            writeln!(f)?;
        }
        let heading = format!("On average {}", self.per_period());
        table(f, [&heading, "today", "advised"], self.counts())
    }
}
