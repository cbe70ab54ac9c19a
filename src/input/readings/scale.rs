//! Brings the numbers of one quantity to one unit.

use crate::error::Result;
use crate::input::table::{Cell, Heading, Measure, SHOWN_AS_PERCENT, quoted};

/// Times and levels stay within this, so that no product of a few of them overflows.
pub(super) const MAX_MAGNITUDE: f64 = 1e30;

/// Reads cells in the unit that it is given, or else in the first one that it meets.
pub(super) struct Scale<'a> {
    unit: Option<Measure>,
    /// The last unit that was met, and its factor.
    last: (&'a str, f64),
    /// The first cell that states no unit, and the first whose unit leaves such a cell in doubt.
    bare: Option<Cell<'a>>,
    odd: Option<Cell<'a>>,
}

impl<'a> Scale<'a> {
    pub fn new(unit: Option<Measure>) -> Self {
        Self {
            unit,
            last: ("", 1.0),
            bare: None,
            odd: None,
        }
    }

    /// The unit of the results, if anything has stated it.
    pub fn unit(&self) -> Option<&Measure> {
        self.unit.as_ref()
    }

    /// The number in a cell. `outside` is the unit that its row or its column states.
    pub fn read(&mut self, cell: Cell<'a>, outside: Option<&'a str>) -> Result<f64> {
        let quantity = cell.quantity()?;
        let is_fraction = quantity.unit == Some(SHOWN_AS_PERCENT);
        if is_fraction && self.last.0.is_empty() && self.bare.is_none() {
            // A workbook's 0.35 stays 0.35, though it is shown as 35% under the header (%).
            self.unit = Some(Measure::of(SHOWN_AS_PERCENT));
        }
        let own = quantity
            .unit
            .filter(|_| is_fraction || !quantity.is_format || outside.is_none());
        let mut value = quantity.value;
        match own.or(outside) {
            Some(unit) if unit == self.last.0 => value *= self.last.1,
            Some(unit) => {
                self.last = (unit, self.factor(cell, unit)?);
                value *= self.last.1;
            }
            None => self.bare = self.bare.or(Some(cell)),
        }
        if let (Some(bare), Some(odd)) = (self.bare, self.odd) {
            let problem = format!(
                "and {} ({}) may not be in one unit",
                bare.quoted(),
                bare.place()
            );
            return Err(odd.error(
                problem,
                "write plain numbers, with their unit in the header",
            ));
        }
        if value != 0.0 && !(MAX_MAGNITUDE.recip()..=MAX_MAGNITUDE).contains(&value.abs()) {
            let problem = format!("is outside 1e-30 to {MAX_MAGNITUDE:e} in size");
            return Err(cell.error(problem, "choose another unit"));
        }
        // Adding zero turns -0 into 0, which sorts as its equal.
        Ok(value + 0.0)
    }

    fn factor(&mut self, cell: Cell<'a>, text: &str) -> Result<f64> {
        let known = Measure::within(text);
        let is_known = known.is_some();
        let unit = known.unwrap_or_else(|| Measure::other(text));
        let target = self.unit.get_or_insert_with(|| unit.clone());
        let Some(factor) = unit.in_units_of(target) else {
            let problem = format!(
                "is not a number in {}, as the others are",
                quoted(&target.label)
            );
            return Err(cell.error(problem, "write it in their unit, with no remark"));
        };
        if !is_known || factor != 1.0 {
            self.odd = self.odd.or(Some(cell));
        }
        Ok(factor)
    }
}

/// The text of the known unit that a header states.
pub(super) fn stated_in(heading: &Heading) -> Option<&str> {
    heading
        .unit
        .as_deref()
        .filter(|_| heading.measure().is_some())
}
