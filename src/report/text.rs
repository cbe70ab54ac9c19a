//! The words and sentences that the page and the summary share.

use super::figures::{Place, brief, given, inward, significant};
use super::result::{Advice, Ahead, Baseline, FitData, FitUncertainty, Part, Report};

/// A figure and its unit, if it has one.
pub(super) fn with_unit(figure: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| figure.into(), |unit| format!("{figure} {unit}"))
}

/// "1 part", or "3 parts".
pub(super) fn counted(count: u64, one: &str, many: &str) -> String {
    let noun = if count == 1 { one } else { many };
    format!("{} {noun}", Place::WHOLE.show(count as f64))
}

/// One setting of the advice, in words.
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
            Some([0.0, f64::INFINITY]) => "any".into(),
            Some(range) if range[0].is_finite() => with_unit(&inward(range), unit),
            _ => String::new(),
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
    /// Its name, with its count if it has several units.
    pub(super) fn title(&self) -> String {
        match self.count {
            1 => self.name.clone(),
            count => format!("{} (×{count})", self.name),
        }
    }
}

impl FitData {
    /// "48 readings of 9 lives".
    pub(super) fn size(self) -> String {
        match self {
            Self::Readings { readings, lives } => format!(
                "{} of {}",
                counted(readings as u64, "reading", "readings"),
                counted(lives as u64, "life", "lives")
            ),
            Self::Replacements {
                failures,
                unfinished,
            } => format!(
                "{} and {}",
                counted(failures, "failure", "failures"),
                counted(unfinished, "unfinished life", "unfinished lives")
            ),
        }
    }
}

impl Report {
    /// The entries with their places, those that save most first.
    pub(super) fn parts_by_saving(&self) -> Vec<(usize, &Part)> {
        let mut parts: Vec<_> = self.parts.iter().enumerate().collect();
        parts.sort_by(|one, other| other.1.saving.total_cmp(&one.1.saving));
        parts
    }

    /// What a part's threshold is counted in.
    pub(super) fn unit_of<'a>(&'a self, part: &'a Part) -> Option<&'a str> {
        match (part.has_lifetime, part.usage_rate) {
            (false, _) => part.wear_unit.as_deref(),
            (true, None) => self.time_unit.as_deref(),
            (true, Some(_)) => part.wear_unit.as_deref().or(Some("of use")),
        }
    }

    /// A part's wear or age, as it was given.
    pub(super) fn level(&self, part: &Part, value: f64) -> String {
        with_unit(&given(value), self.unit_of(part))
    }

    /// A life of a part, in the unit of its threshold if that is an age.
    pub(super) fn life(&self, part: &Part, time: f64, digits: i32) -> String {
        match part.usage_rate {
            Some(rate) => with_unit(&significant(rate * time, digits), self.unit_of(part)),
            None => self.time(&significant(time, digits)),
        }
    }

    pub(super) fn mean_life(&self, part: &Part) -> String {
        self.life(part, part.mean_life, 3)
    }

    /// What the list is for, and when that is.
    pub(super) fn next_stop(&self, ahead: &Ahead) -> (&'static str, String) {
        let machines = ahead.machines();
        let first = machines[0].1;
        let is_shared = (machines.iter()).all(|own| own.1.next_stop_in == first.next_stop_in);
        let after = |time: f64, digits| format!("in {}", self.time(&brief(time, digits)));
        match first.next_stop_in {
            None if machines.len() > 1 => ("At the next visit", "to each machine".into()),
            None => {
                let when = after(first.mean_time_to_next_visit, 2);
                ("At the next visit", format!("{when} on average"))
            }
            Some(_) if !is_shared => ("At the next stop", "of each machine".into()),
            Some(0.0) => ("At this stop", "now".into()),
            Some(time) => ("At the next stop", after(time, 3)),
        }
    }

    /// The cost of the coming year, without its unit.
    pub(super) fn budget(&self, ahead: &Ahead) -> String {
        let budget = ahead.budget();
        let place = Place::of_digits(budget.cost, 3).within(budget.error_estimate);
        place.show(budget.cost)
    }

    pub(super) fn threshold_line(&self, part: &Part) -> Line {
        let limits = part.age_limit.map(|own| [own.today, own.advised]);
        let show = |value: f64, limit: f64| match value {
            0.0 if part.only_at_stops => "every stop".into(),
            0.0 => "every visit".into(),
            _ if value.is_infinite() && limit.is_infinite() => "run to failure".into(),
            _ if value >= part.jit_threshold.min(limit) => "never early".into(),
            _ => self.level(part, value),
        };
        let [before, after] = limits.unwrap_or([f64::INFINITY; 2]);
        let (advice, unit) = (part.threshold, self.unit_of(part));
        Line {
            today: show(advice.today, before),
            ..Line::new(part.title(), advice, unit, |value| show(value, after))
        }
    }

    pub(super) fn age_limit_line(&self, part: &Part) -> Option<Line> {
        let show = |age: f64| match age {
            f64::INFINITY => "none".into(),
            _ => self.level(part, age),
        };
        let name = format!("Age limit of {}", part.name);
        Some(Line::new(name, part.age_limit?, self.unit_of(part), show))
    }

    /// The settings beside the thresholds: the age limits, and the interval.
    pub(super) fn other_lines(&self) -> Vec<Line> {
        let parts = self.parts_by_saving().into_iter();
        let limits = parts.filter_map(|(_, part)| self.age_limit_line(part));
        limits.chain(self.interval_line()).collect()
    }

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

    /// What the saving is measured against.
    pub(super) fn baseline_sentence(&self) -> &'static str {
        match self.measured_against {
            Baseline::OwnThresholds => "That is measured against today's thresholds, as given.",
            Baseline::PartlyNeverEarly => {
                "That is measured against today's thresholds, and against never replacing early where none was given."
            }
            Baseline::NeverEarly => {
                "That is measured against never replacing a part early, which is what the input has for today. If parts do go early now, the true saving is probably smaller."
            }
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
            "Given the data, the saving is between {} and {} (95% interval).",
            place.show_below(low),
            self.amount(&place.show_above(high))
        ))
    }

    pub(super) fn regret_sentence(&self, own: &FitUncertainty) -> Option<String> {
        let regret = own.regret?.max(self.money().size());
        let figure = Place::of_digits(regret, 1).show_above(regret);
        Some(format!(
            "If the true lives were known, a better policy might be found. In 19 cases of 20 it would save at most about {} more.",
            self.amount(&figure)
        ))
    }
}
