//! What is known of a machine just after a visit, and the hazard of the next one.

use super::place::{Occasion, Place};
use super::plant::Plant;

/// The hazard of an unplanned visit, some time after the last visit.
#[derive(Clone, Copy, Default)]
pub(super) struct Hazard {
    pub delay: f64,
    /// −ln of the chance that there has been none.
    pub cumulative: f64,
    pub rate: f64,
    /// The cumulative hazards, times their costs, of units with a lifetime and of those that wear.
    pub costs: [f64; 2],
}

/// The visit that comes unless another comes first.
#[derive(Clone, Copy)]
pub(super) struct Certain {
    /// Infinite if there is none.
    pub delay: f64,
    /// The place that causes it, or `None` for a planned stop.
    pub place: Option<usize>,
}

pub(super) struct State<'a> {
    pub plant: &'a Plant,
    pub places: Vec<Place>,
    /// The time of the last visit.
    pub now: f64,
    next_stop: f64,
    /// Whether the overrules are still to be applied.
    overruling: bool,
    /// The candidates that have been looked at.
    pub work: u64,
}

impl<'a> State<'a> {
    pub fn new(plant: &'a Plant) -> Self {
        Self {
            plant,
            places: plant.places.clone(),
            now: 0.0,
            next_stop: plant.first_stop,
            overruling: false,
            work: 0,
        }
    }

    /// Goes back to today.
    pub fn restart(&mut self, overruling: bool) {
        self.places.copy_from_slice(&self.plant.places);
        (self.now, self.next_stop) = (0.0, self.plant.first_stop);
        self.overruling = overruling;
    }

    pub fn certain_visit(&self) -> Certain {
        let entries = &self.plant.entries;
        let to_stop = (self.next_stop - self.now).max(0.0);
        let mut delay = to_stop;
        for place in &self.places {
            if place.deadline + entries[place.entry].slack < delay {
                delay = place.deadline.max(0.0);
            }
        }
        if delay == to_stop {
            return Certain { delay, place: None };
        }
        let surcharge = |place: &Place| {
            let entry = &entries[place.entry];
            entry.forced_cost - entry.preventive_cost
        };
        let places = self.places.iter().enumerate();
        let causes = places.filter(|(_, place)| place.forces(&entries[place.entry], delay));
        let cheapest = causes.min_by(|a, b| surcharge(a.1).total_cmp(&surcharge(b.1)));
        Certain {
            delay,
            place: cheapest.map(|cause| cause.0),
        }
    }

    /// Looks at every monitored unit.
    pub fn look(&mut self, delay: f64) -> Hazard {
        let rate = self.plant.failures.rate();
        let mut total = Hazard {
            delay,
            cumulative: rate * delay,
            rate,
            costs: [0.0; 2],
        };
        self.work += 1;
        for place in &mut self.places {
            let entry = &self.plant.entries[place.entry];
            self.work += place.candidates().len() as u64;
            if entry.monitored {
                place.look(self.plant, delay);
                total.cumulative += place.cumulative_hazard;
                total.rate += place.hazard;
                total.costs[usize::from(entry.wears)] += entry.end_cost * place.cumulative_hazard;
            }
        }
        total
    }

    /// Looks at the time at which the cumulative hazard is `target`. That is after the delay `low`,
    /// and no later than `last`, which was the last look.
    pub fn reach(&mut self, target: f64, mut low: f64, mut last: Hazard) -> Hazard {
        const MOST_STEPS: u32 = 100;
        /// Newton's steps have had their chance after this many.
        const NEWTON_STEPS: u32 = 24;
        let mut high = last.delay;
        for step in 0..MOST_STEPS {
            let excess = last.cumulative - target;
            if excess.abs() <= self.plant.precision * target.min(1.0) {
                return last;
            }
            if excess > 0.0 {
                high = last.delay;
            } else {
                low = last.delay;
            }
            if high - low <= 1e-14 * high {
                break;
            }
            // Newton's step in both logarithms, which is exact for a power of the delay.
            let order = last.delay * last.rate / last.cumulative;
            let mut next = last.delay * (target / last.cumulative).powf(order.recip());
            if !(next > low && next < high) || step >= NEWTON_STEPS {
                next = if low > 0.0 {
                    (low * high).sqrt()
                } else {
                    high / 4.0
                };
            }
            last = self.look(next);
        }
        // The hazard jumps here, as at the end of a table. The unit that jumps gets what is left.
        last = self.look(high);
        let by_hazard =
            |a: &&mut Place, b: &&mut Place| a.cumulative_hazard.total_cmp(&b.cumulative_hazard);
        if let Some(place) = self.places.iter_mut().max_by(by_hazard) {
            let entry = &self.plant.entries[place.entry];
            let excess = (last.cumulative - target).clamp(0.0, place.cumulative_hazard);
            place.cumulative_hazard -= excess;
            last.costs[usize::from(entry.wears)] -= entry.end_cost * excess;
            if excess > 1e-3 * target {
                let rate = (1e9 * last.rate).max(1.0);
                place.hazard += rate;
                last.rate += rate;
            }
        }
        last.rate = last.rate.max(f64::MIN_POSITIVE);
        last
    }

    /// As [`Self::reach`], up to the delay `most`, which may be infinite. `None` if the cumulative
    /// hazard is still below `target` there.
    pub fn reach_within(&mut self, target: f64, low: f64, most: f64) -> Option<Hazard> {
        let (mut low, mut high) = (low, low + self.plant.scale.max(low));
        loop {
            let hazard = self.look(high.min(most));
            if hazard.cumulative >= target {
                return Some(self.reach(target, low, hazard));
            }
            if high >= most.min(1e300) {
                return None;
            }
            (low, high) = (high, 4.0 * high);
        }
    }

    /// The next visit, `delay` after the last.
    pub fn occasion(&self, delay: f64, planned: bool) -> Occasion {
        Occasion {
            delay,
            planned,
            overruled: self.overruling && (planned || self.plant.schedule.is_none()),
        }
    }

    /// The place that causes an unplanned visit at the last look, unless a random failure does.
    pub fn cause(&self, hazard: &Hazard, uniform: f64) -> Option<usize> {
        let mut left = uniform * hazard.rate;
        self.places.iter().position(|place| {
            left -= place.hazard;
            left < 0.0
        })
    }

    /// Moves on to just after a visit at which every place has been examined.
    pub fn renew(&mut self, visit: Occasion, uniform: &mut impl FnMut() -> f64) {
        for place in &mut self.places {
            self.work += 2 * place.candidates().len() as u64;
            place.renew(self.plant, visit.delay, uniform);
        }
        self.now += visit.delay;
        self.overruling &= !visit.overruled;
        if let Some(schedule) = self.plant.schedule
            && (visit.planned || schedule.restarts())
        {
            self.next_stop = self.now + schedule.interval();
        }
    }
}
