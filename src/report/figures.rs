//! Numbers as people read them, with no more digits than are known.

use super::result::{Outlook, Report};

/// A power of ten to which figures are rounded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(i32);

impl Place {
    pub const WHOLE: Self = Self(0);

    /// That of the last of this many significant digits of `value`.
    pub fn of_digits(value: f64, digits: i32) -> Self {
        let size = if value == 0.0 { 1.0 } else { value.abs() };
        Self(size.log10().floor() as i32 + 1 - digits)
    }

    /// The same, or a coarser one in which a figure with this `error` is off by 1 at most.
    pub fn within(self, error: f64) -> Self {
        if error > 0.0 {
            self.max(Self((2.0 * error).log10().ceil() as i32))
        } else {
            self
        }
    }

    pub fn size(self) -> f64 {
        10_f64.powi(self.0)
    }

    /// `value` with commas between its thousands, or in scientific form if it is very long.
    pub fn show(self, value: f64) -> String {
        let rounded = (value / self.size()).round() * self.size();
        if rounded == 0.0 {
            return "0".into();
        }
        let sign = if rounded < 0.0 { "−" } else { "" };
        let (size, first) = (rounded.abs(), Self::of_digits(rounded * (1.0 + 1e-14), 1).0);
        if !(-6..12).contains(&first) {
            return format!("{sign}{size:.*e}", (first - self.0).max(0) as usize);
        }
        let mut text = format!("{size:.*}", (-self.0).max(0) as usize);
        let whole = text.find('.').unwrap_or(text.len());
        for at in (1..whole).rev().skip(2).step_by(3) {
            text.insert(at, ',');
        }
        format!("{sign}{text}")
    }

    /// As [`Self::show`], where a figure that is too small to show is not called 0.
    pub fn show_small(self, value: f64) -> String {
        if value > 0.0 && value < self.size() / 2.0 {
            format!("< {}", self.show(self.size()))
        } else {
            self.show(value)
        }
    }

    /// Rounded up, as a bound or the upper end of an interval is.
    pub fn show_above(self, value: f64) -> String {
        self.show((value / self.size()).ceil() * self.size())
    }

    /// Rounded down.
    pub fn below(self, value: f64) -> f64 {
        let count = (value / self.size()).floor();
        format!("{count}e{}", self.0).parse().unwrap_or(value)
    }

    pub fn show_below(self, value: f64) -> String {
        self.show(self.below(value))
    }

    /// With its sign.
    pub fn show_change(self, value: f64) -> String {
        let plus = if value >= self.size() / 2.0 { "+" } else { "" };
        format!("{plus}{}", self.show(value))
    }
}

pub(super) fn significant(value: f64, digits: i32) -> String {
    Place::of_digits(value, digits).show(value)
}

/// To at most this many digits, without zeros at the end of a fraction.
pub(super) fn brief(value: f64, digits: i32) -> String {
    let mut place = Place::of_digits(value, digits);
    let mut count = (value / place.size()).round();
    while count != 0.0 && count % 10.0 == 0.0 {
        (count, place) = (count / 10.0, Place(place.0 + 1));
    }
    place.show(value)
}

/// An input or a setting, as it was given.
pub(super) fn given(value: f64) -> String {
    brief(value, 7)
}

/// A range that is rounded inward, so that what holds for it holds for the figures shown.
pub(super) fn inward([low, high]: [f64; 2]) -> String {
    if high.is_infinite() {
        return format!("from {}", Place::of_digits(low, 2).show_above(low));
    }
    let mut place = Place::of_digits(high, 2);
    if high > low {
        place = place.min(Place::of_digits(high - low, 2));
    }
    let (size, slack) = (place.size(), 1e-9);
    let ends = [(low / size - slack).ceil(), (high / size + slack).floor()];
    let [low, high] = ends.map(|count| place.show(count * size));
    format!("{low} to {high}")
}

/// A chance as a whole percentage that is never shown as certain.
pub(super) fn chance(share: f64) -> String {
    match 100.0 * share {
        ..1.0 => "under 1%".into(),
        99.0.. => "over 99%".into(),
        percent => format!("{percent:.0}%"),
    }
}

/// A bound, rounded up to two digits.
pub(super) fn upward(value: f64) -> String {
    Place::of_digits(value, 2).show_above(value)
}

impl Report {
    /// The bound on the sum of both costs' errors. Without one, only two digits are shown.
    fn cost_error(&self) -> f64 {
        let bound = |own: &Outlook| own.error_estimate.unwrap_or(0.02 * own.cost);
        bound(&self.today) + bound(&self.advised)
    }

    /// The place of all costs: three digits of the lower one and two of the saving, if they are known.
    pub(super) fn money(&self) -> Place {
        let mut place = Place::of_digits(self.today.cost.min(self.advised.cost), 3);
        if self.saving != 0.0 {
            place = place.min(Place::of_digits(self.saving, 2));
        }
        place.within(self.cost_error())
    }

    /// The place of the entries' costs, which may be far smaller than the whole.
    pub(super) fn money_of_parts(&self) -> Place {
        let parts = self.today.parts.iter().chain(&self.advised.parts);
        let largest = parts.map(|own| own.cost).fold(0.0, f64::max);
        (self.count(largest).within(self.cost_error())).min(self.money())
    }

    /// The place of a count, such as that of an entry's spares. Counts have no bound of their own,
    /// and are taken to be three times as far off as the costs.
    pub(super) fn count(&self, largest: f64) -> Place {
        let share = self.cost_error() / (self.today.cost + self.advised.cost);
        let digits = if largest < 1.0 { 2 } else { 3 };
        Place::of_digits(largest, digits).within(3.0 * share * largest)
    }

    /// The saving's share of today's cost, such as "18%".
    pub(super) fn percentage(&self) -> String {
        let percent = 100.0 * self.saving_share.abs();
        let error = 100.0 * self.cost_error() / self.today.cost;
        let place = Place::of_digits(percent, 2).min(Place(0)).within(error);
        format!("{}%", place.show_small(percent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_to_their_place() {
        assert_eq!(significant(1_234_567.0, 3), "1,230,000");
        assert_eq!(significant(-999.96, 4), "−1,000.0");
        assert_eq!(significant(1.234e-20, 2), "1.2e-20");
        assert_eq!(
            Place::of_digits(1586.0, 4).within(7.0).show(1586.0),
            "1,600"
        );
        assert_eq!(Place(-2).show_small(1e-4), "< 0.01");
        assert_eq!([0.4, -3.0].map(|x| Place(0).show_change(x)), ["0", "−3"]);
        assert_eq!([0.35, 4200.0, 0.0].map(given), ["0.35", "4,200", "0"]);
    }

    #[test]
    fn ranges_and_bounds_round_to_the_safe_side() {
        assert_eq!(inward([0.174, 1.058]), "0.18 to 1.05");
        assert_eq!(inward([0.0, 3.5]), "0 to 3.5");
        assert_eq!(inward([431.0, f64::INFINITY]), "from 440");
        assert_eq!(upward(0.01201), "0.013");
        assert_eq!(Place(1).show_below(-31.0), "−40");
    }
}
