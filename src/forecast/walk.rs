//! The integrand: the expected cost over the horizon, given the times and causes of the visits.
//!
//! A point of the lattice gives each unplanned visit two coordinates: the cumulative hazard since
//! the one before, and its cause. No wear is drawn. So that the integrand is nearly continuous, a
//! cause is charged by its cumulative hazard, and not when it happens.

use super::controls::martingales;
use super::counts::Counts;
use super::law::SLACK;
use super::ledger::{Cause, Ledger};
use super::place::Occasion;
use super::point::{Point, exponential};
use super::state::{Certain, Hazard, State};
use crate::model::Horizon;

/// The cumulative hazard before the horizon over which its edge is smoothed.
const RAMP: f64 = 1.0;

/// The coordinates of one walk.
pub(super) struct Course {
    /// The cumulative hazard that is left until the next unplanned visit.
    pub hazard_left: f64,
    pub visits: Point,
    /// For all else: which candidates are merged, and the node of the rule for downtime.
    pub choices: Point,
    pub weight: f64,
}

pub(super) struct Walk<'a, 'b> {
    state: &'b mut State<'a>,
    horizon: &'b Horizon,
    ledger: &'b mut Ledger,
    course: Course,
    period: usize,
    /// Where in each stretch of time downtime is taken, if any unit has it.
    node: Option<f64>,
}

impl<'a, 'b> Walk<'a, 'b> {
    pub fn new(
        state: &'b mut State<'a>,
        horizon: &'b Horizon,
        ledger: &'b mut Ledger,
        mut course: Course,
    ) -> Self {
        let entries = &state.plant.entries;
        let has_downtime = entries.iter().any(|entry| entry.downtime_cost > 0.0);
        Self {
            node: has_downtime.then(|| course.choices.uniform()),
            state,
            horizon,
            ledger,
            course,
            period: 0,
        }
    }

    /// Walks to the horizon, and gives the cumulative hazard on the way. `None` if `may_go_on`,
    /// which gets the state's work, stops it.
    pub fn run(mut self, counts: &mut Counts, may_go_on: impl Fn(u64) -> bool) -> Option<f64> {
        let mut passed = 0.0;
        while may_go_on(self.state.work) {
            let certain = self.state.certain_visit();
            let to_horizon = (self.horizon.length - self.state.now).max(0.0);
            let is_within = certain.delay <= to_horizon + SLACK * self.horizon.length;
            let window = if is_within { certain.delay } else { to_horizon };
            let quiet = self.state.look(window);
            if !is_within {
                self.smooth_the_horizon(&quiet);
            }
            let (hazard, discount) = self.advance(window);
            self.control(&quiet, &hazard, discount.is_some());
            passed += hazard.cumulative;
            if let Some(discount) = discount {
                self.unplanned_visit(&hazard, discount);
            } else if is_within {
                self.course.hazard_left -= hazard.cumulative;
                self.certain_visit(certain);
            } else {
                self.count_replacements(counts);
                return Some(passed);
            }
        }
        None
    }

    fn charge(&mut self, cause: Cause, cost: f64) {
        self.ledger.costs[cause as usize] += self.course.weight * cost;
        self.ledger.periods[self.period] += self.course.weight * cost;
    }

    /// Goes on for `window`, or to an unplanned visit, and charges for the time and the hazards.
    /// At such a visit it also gives the discount with which the last hazards were charged.
    fn advance(&mut self, window: f64) -> (Hazard, Option<f64>) {
        let (now, periods) = (self.state.now, self.ledger.periods.len());
        let (mut before, weight) = (Hazard::default(), self.course.weight);
        let (hazard, discount) = loop {
            let edge = self.horizon.length * (self.period + 1) as f64 / periods as f64 - now;
            let is_last =
                self.period + 1 == periods || window <= edge + SLACK * self.horizon.length;
            let end = if is_last {
                window
            } else {
                edge.max(before.delay)
            };
            let mut hazard = self.state.look(end);
            let is_visit = hazard.cumulative > self.course.hazard_left && end > 0.0;
            if is_visit {
                hazard = (self.state).reach(self.course.hazard_left, before.delay, hazard);
            }
            let discount = self.horizon.discount(now + before.delay.midpoint(end));
            for (kind, cause) in [Cause::Breakdown, Cause::Jit].into_iter().enumerate() {
                self.charge(cause, discount * (hazard.costs[kind] - before.costs[kind]));
            }
            self.pass_time(before.delay, hazard.delay - before.delay);
            if is_visit || is_last {
                break (hazard, is_visit.then_some(discount));
            }
            (before, self.period) = (hazard, self.period + 1);
        };
        let plant = self.state.plant;
        self.ledger.visits[Cause::Failure as usize] +=
            weight * plant.failures.rate() * hazard.delay;
        for place in &self.state.places {
            let (ends, wears) = (
                weight * place.cumulative_hazard,
                plant.entries[place.entry].wears,
            );
            self.ledger.ends[place.entry] += ends;
            self.ledger.visits[Cause::end(wears) as usize] += ends;
        }
        (hazard, discount)
    }

    /// Charges for random failures and downtime, for the `length` from the delay `start`.
    fn pass_time(&mut self, start: f64, length: f64) {
        let (plant, now) = (self.state.plant, self.state.now);
        let rate = plant.failures.rate() * plant.failures.cost();
        self.charge(
            Cause::Failure,
            rate * self.horizon.annuity(now + start, length),
        );
        let Some(node) = self.node else { return };
        let (delay, mut rate) = (start + node * length, 0.0);
        for place in &mut self.state.places {
            let cost = plant.entries[place.entry].downtime_cost;
            if cost > 0.0 {
                rate += cost * (1.0 - place.working(plant, delay)).max(0.0);
            }
        }
        self.charge(
            Cause::Downtime,
            rate * length * self.horizon.discount(now + delay),
        );
    }

    /// Examines every place, and books `share` of the replacements. At an unplanned visit, whose
    /// hazard is `rate`, a unit is left out as far as it is the cause.
    fn replace(&mut self, visit: Occasion, rate: f64, cause: Option<usize>, share: f64) {
        let (plant, weight) = (self.state.plant, self.course.weight * share);
        let mut costs = [0.0; 7];
        for (index, place) in self.state.places.iter_mut().enumerate() {
            let entry = &plant.entries[place.entry];
            let mut found = place.examine(plant, visit);
            if rate > 0.0 {
                found.due *= 1.0 - place.hazard / rate;
            }
            if cause != Some(index) {
                costs[Cause::Preventive as usize] += found.due * entry.preventive_cost;
            } else if entry.wears {
                found.failed = std::mem::take(&mut found.due);
            } else {
                costs[Cause::AgeLimit as usize] += found.due * entry.forced_cost;
            }
            costs[Cause::end(entry.wears) as usize] += found.failed * entry.end_cost;
            self.ledger.ends[place.entry] += weight * found.failed;
            self.ledger.early[place.entry] += weight * found.due;
        }
        let discount = share * self.horizon.discount(self.state.now + visit.delay);
        for cause in [
            Cause::Breakdown,
            Cause::Jit,
            Cause::AgeLimit,
            Cause::Preventive,
        ] {
            self.charge(cause, discount * costs[cause as usize]);
        }
    }

    /// A visit just before the horizon replaces units, and one just after it does not count. To
    /// remove that jump, this books those replacements with a share whose expectation is 0: the
    /// integral of a ramp over the cumulative hazard, less its height at the next visit.
    fn smooth_the_horizon(&mut self, hazard: &Hazard) {
        let to_horizon = hazard.delay;
        let width = hazard.cumulative.min(RAMP);
        let height = 1.0 - (hazard.cumulative - self.course.hazard_left) / width;
        if !(height > 0.0 && width > 0.0) {
            return;
        }
        let share = if height < 1.0 {
            width * height * height / 2.0 - height
        } else {
            width / 2.0
        };
        let period = std::mem::replace(&mut self.period, self.ledger.periods.len() - 1);
        self.replace(
            self.state.occasion(to_horizon, false),
            hazard.rate,
            None,
            share,
        );
        self.period = period;
    }

    /// Books the controls of the way to `reached`, where `quiet` is at the next certain visit or
    /// the horizon. Half are on the hazard of the units, weighted by cost, and half on all of it.
    fn control(&mut self, quiet: &Hazard, reached: &Hazard, is_visit: bool) {
        let plant = self.state.plant;
        let units = quiet.cumulative - plant.failures.rate() * quiet.delay;
        let price = (quiet.costs[0] + quiet.costs[1]) / units;
        if !(units > 1e-6 * quiet.cumulative && price > 0.0 && price.is_finite()) {
            return;
        }
        let mut share = 0.0;
        if is_visit {
            let places = self.state.places.iter();
            let rates = places.map(|place| place.hazard * plant.entries[place.entry].end_cost);
            share = rates.sum::<f64>() / price / reached.rate;
        }
        let own = martingales((reached.costs[0] + reached.costs[1]) / price, units, share);
        let all = martingales(reached.cumulative, quiet.cumulative, f64::from(is_visit));
        let weight = self.course.weight * price * self.horizon.discount(self.state.now);
        for (sum, value) in self
            .ledger
            .controls
            .iter_mut()
            .zip(own.into_iter().chain(all))
        {
            *sum += weight * value;
        }
    }

    fn unplanned_visit(&mut self, hazard: &Hazard, charged_discount: f64) {
        let visit = self.state.occasion(hazard.delay, false);
        self.replace(visit, hazard.rate, None, 1.0);
        let rest = self.horizon.discount(self.state.now + visit.delay) - charged_discount;
        if rest != 0.0 {
            for index in 0..self.state.places.len() {
                let place = &self.state.places[index];
                let entry = &self.state.plant.entries[place.entry];
                let cost = rest * entry.end_cost * place.hazard / hazard.rate;
                self.charge(Cause::end(entry.wears), cost);
            }
        }
        if let Some(cause) = self.state.cause(hazard, self.course.visits.uniform()) {
            self.state.places[cause].end();
        }
        self.course.hazard_left = exponential(self.course.visits.uniform());
        self.state
            .renew(visit, &mut || self.course.choices.uniform());
    }

    fn certain_visit(&mut self, certain: Certain) {
        let plant = self.state.plant;
        let visit = self.state.occasion(certain.delay, certain.place.is_none());
        self.replace(visit, 0.0, certain.place, 1.0);
        let cause = match certain.place.map(|place| self.state.places[place].entry) {
            Some(entry) if plant.entries[entry].wears => Cause::Jit,
            Some(_) => Cause::AgeLimit,
            None => {
                let cost = plant.schedule.map_or(0.0, |schedule| schedule.cost());
                self.charge(
                    Cause::Stop,
                    cost * self.horizon.discount(self.state.now + visit.delay),
                );
                Cause::Stop
            }
        };
        self.ledger.visits[cause as usize] += self.course.weight;
        self.state
            .renew(visit, &mut || self.course.choices.uniform());
    }

    /// At the horizon, where the last look was.
    fn count_replacements(&mut self, counts: &mut Counts) {
        for places in self.state.places.chunk_by(|a, b| a.entry == b.entry) {
            let entry = places[0].entry;
            counts.reset();
            for place in places {
                let own = place.replacements(self.state.plant.entries[entry].monitored);
                counts.add(own.map(|(count, chance)| (count as usize, chance)));
            }
            self.ledger.counts[entry].mix(counts, self.course.weight);
        }
    }
}
