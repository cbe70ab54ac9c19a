//! One axis of a plot: its scale, its range and its tick labels.

use std::ops::Range;
use std::sync::Arc;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

/// A labelled axis. It spans the data unless it is given a range.
#[derive(Debug, Clone)]
pub struct Axis {
    pub(super) label: String,
    log: bool,
    range: Option<(f64, f64)>,
    ticks: Option<Ticks>,
}

/// Places on an axis, each with its label.
type Ticks = Arc<[(f64, String)]>;

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            log: false,
            range: None,
            ticks: None,
        }
    }

    /// Values that are not above zero are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self {
            log: true,
            ..Self::linear(label)
        }
    }

    pub fn range(mut self, low: f64, high: f64) -> Self {
        self.range = Some((low, high));
        self
    }

    /// Ticks at these values only, with these labels: for a scale of chances, or rows with names.
    pub fn ticks(mut self, ticks: impl IntoIterator<Item = (f64, String)>) -> Self {
        let placed = ticks.into_iter().map(|(at, text)| (self.place(at), text));
        self.ticks = Some(placed.collect());
        self
    }

    /// Where a value is drawn: itself, or its logarithm.
    pub(super) fn place(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }
    }

    /// The scale that holds these values, with a share `margin` of room at each end.
    pub(super) fn scale(&self, values: impl Iterator<Item = f64>, margin: f64) -> Scale {
        let (values, margin) = match self.range {
            Some((low, high)) => (vec![low, high], 0.0),
            None => (values.collect(), margin),
        };
        let places = values
            .iter()
            .map(|&v| self.place(v))
            .filter(|v| v.is_finite());
        let low = places.clone().reduce(f64::min).unwrap_or(0.0);
        let high = places.reduce(f64::max).unwrap_or(1.0);
        let size = low.abs().max(high.abs());
        let room = match high - low {
            span if span > 1e-9 * size => margin * span,
            _ if size > 0.0 => 0.05 * size,
            _ => 1.0,
        };
        Scale {
            low: low - room,
            high: high + room,
            log: self.log,
            given: self.ticks.clone(),
        }
    }
}

/// The range of places on an axis.
#[derive(Debug, Clone)]
pub(super) struct Scale {
    pub(super) low: f64,
    pub(super) high: f64,
    log: bool,
    given: Option<Ticks>,
}

impl Scale {
    /// The places that were given, or else at most `count` round ones.
    pub(super) fn ticks(&self, count: usize) -> Vec<f64> {
        if let Some(given) = &self.given {
            let places = given.iter().map(|tick| tick.0);
            return (places.filter(|place| (self.low..=self.high).contains(place))).collect();
        }
        let span = self.high - self.low;
        if self.log && (1.0..3.0).contains(&span) {
            let decades = self.low.floor() as i32..=self.high.floor() as i32;
            let places =
                decades.flat_map(|k| [1.0, 2.0, 5.0].map(|m: f64| f64::from(k) + m.log10()));
            let places: Vec<f64> = places
                .filter(|at| (self.low..=self.high).contains(at))
                .collect();
            if places.len() <= count {
                return places;
            }
        }
        if self.log && span >= 2.0 {
            let step = (span / count as f64).ceil();
            let steps = (self.low / step).ceil() as i32..=(self.high / step).floor() as i32;
            return steps.map(|k| f64::from(k) * step).collect();
        }
        let value = |place: f64| if self.log { 10f64.powf(place) } else { place };
        let (low, high) = (value(self.low), value(self.high));
        let least = (high - low) / count as f64;
        let decade = 10f64.powf(least.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * decade);
        let step = steps.into_iter().find(|&step| step >= least);
        let step = step.unwrap_or(10.0 * decade);
        let steps = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let values = steps.map(|k| k as f64 * step);
        values
            .map(|v| if self.log { v.log10() } else { v })
            .collect()
    }

    /// The label of the tick at `place`.
    pub(super) fn text(&self, place: f64) -> String {
        let mut given = self.given.iter().flat_map(|ticks| ticks.iter());
        if let Some((_, text)) = given.find(|tick| tick.0 == place) {
            return text.replace(char::is_control, " ");
        }
        let value = if self.log { 10f64.powf(place) } else { place };
        let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
        // A linear axis has one form for all its ticks.
        let is_plain = if self.log {
            (1e-3..1e6).contains(&rounded)
        } else {
            (1e-3..1e9).contains(&self.low.abs().max(self.high.abs()))
        };
        if rounded == 0.0 || is_plain {
            format!("{rounded}")
        } else {
            format!("{rounded:e}")
        }
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(&value.clamp(self.low, self.high), limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.max_num_points() {
            0 => Vec::new(),
            count => self.ticks(count),
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

#[test]
fn the_ticks_of_a_linear_axis_have_one_form() {
    let labels = |low, high| {
        let scale = Axis::linear("").range(low, high).scale([].into_iter(), 0.0);
        let ticks = scale.ticks(3).into_iter();
        ticks.map(|tick| scale.text(tick)).collect::<Vec<_>>()
    };
    assert_eq!(labels(8.5e5, 1.12e6), ["900000", "1000000", "1100000"]);
    assert_eq!(labels(0.0, 1.2e-3), ["0", "0.0005", "0.001"]);
    assert_eq!(labels(0.0, 1.2e9), ["0", "5e8", "1e9"]);
}
