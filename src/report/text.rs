//! The sentences that the page and the summary share, and the summary.

use std::fmt;

use super::figures::{Place, given, inward};
use super::result::{Advice, FitUncertainty, Part, Report};

/// A figure and its unit, if it has one.
pub(super) fn with_unit(figure: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| figure.into(), |unit| format!("{figure} {unit}"))
}

/// One line of the advice, in words.
pub(super) struct Line {
    pub name: String,
    pub today: String,
    pub advised: String,
    pub range: String,
}

impl Line {
    fn new(name: String, advice: Advice, unit: Option<&str>, show: impl Fn(f64) -> String) -> Self {
        let range = match advice.within_one_percent {
            _ if advice.fixed => "fixed".into(),
            _ if advice.flat => "any".into(),
            Some(range) => with_unit(&inward(range), unit),
            None => String::new(),
        };
        Self {
            name,
            today: show(advice.today),
            advised: show(advice.advised),
            range,
        }
    }
}

impl Part {
    pub(super) fn level(&self, value: f64) -> String {
        with_unit(&given(value), self.wear_unit.as_deref())
    }

    /// Its name, with its count if it has several units.
    pub(super) fn title(&self) -> String {
        match self.count {
            1 => self.name.clone(),
            count => format!("{} (×{count})", self.name),
        }
    }

    pub(super) fn line(&self) -> Line {
        let show = |value: f64| match value {
            0.0 => "every visit".into(),
            _ if value == self.jit_threshold => "never early".into(),
            _ => self.level(value),
        };
        Line::new(
            self.title(),
            self.threshold,
            self.wear_unit.as_deref(),
            show,
        )
    }
}

impl Report {
    /// "a year", or "per cycle".
    pub(super) fn per_period(&self) -> String {
        match self.period.as_str() {
            "year" => "a year".into(),
            other => format!("per {other}"),
        }
    }

    /// "1,590 EUR a year", from the figure.
    pub(super) fn amount(&self, figure: &str) -> String {
        let money = with_unit(figure, self.currency.as_deref());
        format!("{money} {}", self.per_period())
    }

    pub(super) fn time(&self, figure: &str) -> String {
        with_unit(figure, self.time_unit.as_deref())
    }

    pub(super) fn interval_line(&self) -> Option<Line> {
        let (advice, unit) = (self.schedule?.interval, self.time_unit.as_deref());
        let name = "Time between planned stops".into();
        Some(Line::new(name, advice, unit, |at| self.time(&given(at))))
    }

    /// The decision in one sentence.
    pub(super) fn headline(&self) -> String {
        let size = self.saving.abs();
        let amount = self.amount(&self.money().show_small(size));
        let share = self.percentage();
        if !self.changes {
            "Keep today's policy: no better one was found.".into()
        } else if self.saving_error.is_some_and(|error| size <= error) {
            "The advised policy costs the same as today's, within the solver's error.".into()
        } else if self.saving > 0.0 {
            format!("The advised policy saves {amount}, {share} of today's cost.")
        } else {
            format!(
                "Today's policy is outside the allowed ranges. The best one inside them costs {amount} more."
            )
        }
    }

    pub(super) fn costs_sentence(&self) -> String {
        let [today, advised] = [&self.today, &self.advised].map(|own| self.money().show(own.cost));
        let advised = self.amount(&advised);
        if self.changes {
            format!("The cost goes from {today} to {advised}.")
        } else {
            format!("It costs {advised}.")
        }
    }

    pub(super) fn interval_sentence(&self) -> Option<String> {
        let own = self.fit_uncertainty.filter(|_| self.changes)?;
        let [low, high] = own.saving_interval;
        let place = Place::of_digits(high - low, 2).within(own.noise / 10.0);
        let place = place.max(self.money());
        Some(format!(
            "Given the readings, the saving is between {} and {} (95% interval).",
            place.show_below(low),
            self.amount(&place.show_above(high))
        ))
    }

    pub(super) fn regret_sentence(&self, own: &FitUncertainty) -> Option<String> {
        let regret = own.regret?.max(self.money().size());
        let figure = Place::of_digits(regret, 1).show_above(regret);
        Some(format!(
            "If the true wear were known, a better policy might be found. In 19 cases of 20 it would save at most about {} more.",
            self.amount(&figure)
        ))
    }

    /// The rows of a table of both policies: a name, and today's figure and the advised one.
    fn counts(&self) -> Vec<[String; 3]> {
        let row = |name: String, both: [f64; 2]| {
            let place = self.count(both[0].max(both[1]));
            [name, place.show_small(both[0]), place.show_small(both[1])]
        };
        let both = [&self.today, &self.advised];
        let visits = both.map(|own| own.visits.failures + own.visits.jit + own.visits.scheduled);
        let spares = self.parts.iter().enumerate().map(|(index, part)| {
            let name = format!("spares of {}", part.name);
            row(name, both.map(|own| own.parts[index].spares))
        });
        [row("visits".into(), visits)]
            .into_iter()
            .chain(spares)
            .collect()
    }
}

/// Aligned columns, the first to the left, without the characters that would steer a terminal.
fn table<const N: usize>(f: &mut fmt::Formatter, rows: &[[String; N]]) -> fmt::Result {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: [usize; N] = std::array::from_fn(|column| width(column).unwrap_or(0));
    for row in rows {
        let mut line = format!("{:<1$}", row[0], widths[0]);
        for (cell, width) in row.iter().zip(widths).skip(1) {
            line += &format!("  {cell:>width$}");
        }
        write!(f, "\n{}", line.replace(char::is_control, " ").trim_end())?;
    }
    Ok(())
}

/// The decision and the main figures, for a terminal.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}\n{}", self.headline(), self.costs_sentence())?;
        if let Some(sentence) = self.interval_sentence() {
            writeln!(f, "{sentence}")?;
        }
        let header = ["Replace at a visit from", "today", "advised", "within 1%"];
        let lines = self
            .parts
            .iter()
            .map(Part::line)
            .chain(self.interval_line());
        let lines = lines.map(|own| [own.name, own.today, own.advised, own.range]);
        let rows: Vec<_> = [header.map(Into::into)].into_iter().chain(lines).collect();
        table(f, &rows)?;
        writeln!(f)?;
        let header = [&format!("Expect {}", self.per_period()), "today", "advised"];
        table(f, &[vec![header.map(Into::into)], self.counts()].concat())
    }
}
