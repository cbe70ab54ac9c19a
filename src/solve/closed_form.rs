//! Fleets whose units renew themselves, so that each one's cost is a ratio of means over a life.
//!
//! That holds for a monitored unit that no other visit replaces, for a hidden one that only a
//! calendar's stops look at, and for a single unit with a lifetime among random visits.

use super::solution::{Bounded, Cycle, Representation, Slopes, Solution, Want, unseen_error};
use crate::kernel::{AgedUnit, Events, Fleet, Group, SLACK, Timing};
use crate::numerics::adaptive::integrals;

/// Chances below exp(−this) are lost in rounding, even in the longest tail of ages.
const TAIL: f64 = 110.0;
/// The relative error that integrals aim for.
const TOLERANCE: f64 = 1e-13;
/// The most stops in a life that are added up.
const MOST_STOPS: f64 = 2e4;
/// The relative step of the differences that give the slopes, to about nine digits.
const STEP: f64 = 1e-5;

/// A unit's events in a unit of time, with their relative error.
type Rates = (Events<f64>, f64);

fn per_time(events: Events<f64>, time: f64, error: f64) -> Rates {
    let rates = events.to_array().map(|mean| mean / time);
    (Events::from_array(rates), error)
}

/// Among visits at the `rate` λ, a unit works on to the age t < A with the chance
/// w(t) = S(t) exp(−λ (t − M)⁺). After a hidden failure it waits for a visit or for A.
fn among_random_visits(unit: &AgedUnit, rate: f64) -> Rates {
    let (threshold, limit) = (unit.threshold, unit.limit);
    let working = |age: f64| (-unit.hazards(age).0 - rate * (age - threshold).max(0.0)).exp();
    let end = (unit.age_at(TAIL).min(limit)).min(threshold + TAIL / rate);
    let start = (unit.age_at(1e-17).min(end)).min(threshold + 1e-17 / rate);
    let inner = [1e-8, 1e-3, 1.0, 10.0].map(|value| unit.age_at(value));
    let mut edges = [&inner[..], &[start, end, threshold, limit - TAIL / rate]].concat();
    edges.retain(|edge| (start..=end).contains(edge));
    edges
        .iter_mut()
        .for_each(|edge| *edge = edge.max(1e-300).ln());
    edges.sort_by(f64::total_cmp);
    let terms = |log: f64| {
        let age = log.exp();
        let (time, left) = (age * working(age), (limit - age).max(0.0));
        let fails = time * unit.hazards(age).1;
        let wait = match (unit.is_monitored, rate > 0.0) {
            (true, _) => 0.0,
            (false, true) => -(-rate * left).exp_m1() / rate,
            (false, false) => left,
        };
        [time, fails, time * f64::from(age > threshold), fails * wait]
    };
    let ([time, fails, due, downtime], error) = integrals(terms, &edges, TOLERANCE);
    let events = Events {
        caused: if unit.is_monitored { fails } else { 0.0 },
        forced: if limit.is_finite() {
            working(limit)
        } else {
            0.0
        },
        preventive: rate * due,
        overdue: if unit.is_monitored { 0.0 } else { fails },
        downtime,
    };
    per_time(events, start + time + downtime, error)
}

/// A hidden unit with no limit, which is looked at once an `interval`.
fn at_stops(unit: &AgedUnit, interval: f64) -> Option<Rates> {
    let due = (unit.threshold * (1.0 - SLACK) / interval).ceil().max(1.0);
    let stops = due.min((unit.age_at(TAIL) / interval).ceil());
    (stops <= MOST_STOPS).then_some(())?;
    let (mut time, mut downtime, mut error) = (0.0, 0.0, 0.0_f64);
    for start in (0..stops as u32).map(|stop| f64::from(stop) * interval) {
        let before = unit.hazards(start).0;
        // In the logarithm of the time since the stop, which takes the singularity at age 0.
        let failed = |log: f64| {
            let gathered = unit.hazards(start + log.exp()).0 - before;
            [log.exp() * -(-gathered).exp_m1()]
        };
        let edges = [1e-18, 1e-3, 1.0].map(|share| (share * interval).ln());
        // A difference of two cumulative hazards has lost this many of their roundings.
        let ([down], own) = integrals(failed, &edges, TOLERANCE * (1.0 + start / interval));
        time += interval * (-before).exp();
        downtime += down * (-before).exp();
        error = error.max(own * (-before).exp());
    }
    let gathered = unit.hazards(stops * interval).0;
    let events = Events {
        preventive: (-gathered).exp(),
        overdue: -(-gathered).exp_m1(),
        downtime,
        ..Events::NONE
    };
    Some(per_time(events, time, error))
}

/// The rates of one unit of each lane, if they have closed forms.
fn rates(fleet: &Fleet) -> Option<Vec<Rates>> {
    let once = |time: f64, error: f64| {
        let events = Events {
            caused: 1.0,
            ..Events::NONE
        };
        per_time(events, time, error)
    };
    let causes_none = |group: &Group<AgedUnit>| group.unit.visit_rate() == 0.0;
    let only_stops =
        fleet.failure_rate == 0.0 && fleet.groups.is_empty() && fleet.aged.iter().all(causes_none);
    let is_coupled = |group: &Group| group.unit.life.limits.gap > 0.0 || !group.unit.is_monitored;
    let restarts = (fleet.clock).is_some_and(|clock| clock.timing == Timing::Restart);
    if (restarts && !only_stops) || fleet.groups.iter().any(is_coupled) {
        return None;
    }
    let aged = |Group { unit, .. }: &Group<AgedUnit>| match fleet.clock {
        _ if unit.is_monitored && unit.threshold >= unit.limit => {
            Some(among_random_visits(unit, 0.0))
        }
        None if fleet.units() == 1 => Some(among_random_visits(unit, fleet.failure_rate)),
        Some(clock) if unit.visit_rate() == 0.0 && (only_stops || unit.waits) => {
            at_stops(unit, clock.interval)
        }
        _ => None,
    };
    let aged: Vec<Rates> = fleet.aged.iter().map(aged).collect::<Option<_>>()?;
    let lives = fleet.groups.iter().map(|group| group.unit.life.mean_life());
    let wearing = lives.map(|(life, error)| once(life, error));
    let clock = fleet.clock.map(|clock| once(clock.interval, 0.0));
    Some(wearing.chain(aged).chain(clock).collect())
}

/// The cycle, with the relative error of its terms.
fn cycle(fleet: &Fleet) -> Option<(Cycle, f64)> {
    let rates = rates(fleet)?;
    let lanes = fleet.lanes().zip(&rates);
    let mut visits: f64 = lanes
        .map(|((count, _), (own, _))| count as f64 * (own.caused + own.forced))
        .sum();
    if let ([Group { unit, .. }], None) = (&fleet.aged[..], fleet.clock) {
        // A limit also forces a visit for a hidden failure that no random visit has found.
        let own = rates[0].0;
        visits += f64::from(!unit.is_monitored) * (own.overdue - fleet.failure_rate * own.downtime);
    }
    let visit_rate = fleet.failure_rate + visits;
    let cycle = Cycle {
        time: visit_rate.recip(),
        events: (rates.iter().map(|own| per_time(own.0, visit_rate, 0.0).0)).collect(),
        renewal: f64::from(fleet.units() == 1) * rates[0].0.caused / visit_rate,
    };
    let error = rates.iter().map(|own| own.1).fold(0.0, f64::max);
    cycle.is_finite().then_some((cycle, error))
}

/// The derivative of the cost rate in the time that `key` picks out. It is taken on one side, `way`
/// = ±1: that on which an age that equals its threshold or limit stays past it.
fn slope(fleet: &Fleet, way: f64, key: impl Fn(&mut Fleet) -> Option<&mut f64>) -> Option<f64> {
    let at = Some(*key(&mut fleet.clone())?).filter(|at| at.is_normal())?;
    let cost = |steps: f64| {
        let mut moved = fleet.clone();
        *key(&mut moved)? = at * (1.0 + steps * way * STEP);
        Some(cycle(&moved)?.0.cost_rate(&moved))
    };
    Some((4.0 * cost(1.0)? - cost(2.0)? - 3.0 * cost(0.0)?) / (2.0 * way * STEP * at))
}

fn slopes(fleet: &Fleet) -> Slopes {
    let each = |of: &dyn Fn(usize) -> Option<f64>| {
        let aged = (0..fleet.aged.len()).map(|k| Some(of(k)? / fleet.aged[k].count as f64));
        std::iter::repeat_n(None, fleet.groups.len())
            .chain(aged)
            .collect()
    };
    let is_inside = |k: usize| fleet.aged[k].unit.threshold < fleet.aged[k].unit.limit;
    Slopes {
        thresholds: each(&|k| {
            is_inside(k).then_some(())?;
            slope(fleet, -1.0, |it| Some(&mut it.aged[k].unit.threshold))
        }),
        limits: each(&|k| slope(fleet, -1.0, |it| Some(&mut it.aged[k].unit.limit))),
        interval: match fleet.clock {
            Some(clock) if fleet.aged.iter().all(|group| group.unit.is_monitored) => {
                Some(-clock.cost / clock.interval.powi(2))
            }
            _ => slope(fleet, 1.0, |it| Some(&mut it.clock.as_mut()?.interval)),
        },
    }
}

/// The solution, where there is a closed form for all that is wanted.
pub(super) fn solve(fleet: &Fleet, want: Want) -> Option<Bounded> {
    let (cycle, error) = cycle(fleet)?;
    Some(Bounded {
        bound: Some(unseen_error(fleet, cycle.cost_rate(fleet), error)),
        is_statistical: false,
        solution: Solution {
            cycle,
            slopes: match want {
                Want::Rates => Slopes::default(),
                Want::Thresholds | Want::Gradient => slopes(fleet),
                Want::Marginals(_) => return None,
            },
            marginals: None,
            representation: Representation::ClosedForm,
            unknowns: 0,
            time_nodes: 0,
        },
    })
}
