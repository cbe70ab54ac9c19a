//! Seeded random machines of every kind that the solver is meant for. All are synthetic.

use opportune::{Component, Costs, Failures, Lifetime, Schedule, System, Wear};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

struct Draws(Xoshiro256PlusPlus);

impl Draws {
    fn new(family: u64, seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(family << 32 | seed))
    }

    fn even(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least..most)
    }

    fn logarithmic(&mut self, least: f64, most: f64) -> f64 {
        self.even(least.ln(), most.ln()).exp()
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    /// A unit with about this `life` and `rate` × `jit_threshold`.
    fn unit(&mut self, life: f64, steadiness: f64, power: f64, shares: (f64, f64)) -> Component {
        let wear = Wear::new((steadiness + 0.4) / life.powf(power), steadiness).unwrap();
        let preventive = self.logarithmic(300.0, 3000.0);
        let costs = Costs::new(preventive + 5000.0, preventive).unwrap();
        let unit = Component::new(wear.with_power(power).unwrap(), 1.0, costs).unwrap();
        unit.with_preventive_threshold(self.even(shares.0, shares.1))
            .unwrap()
    }

    /// A unit with a lifetime of about `life`.
    fn aged_unit(&mut self, life: f64, interval: Option<f64>) -> Component {
        let weibull = Lifetime::weibull(self.logarithmic(0.5, 12.0), life).unwrap();
        let lognormal = Lifetime::lognormal(life, self.logarithmic(0.1, 1.5)).unwrap();
        let (law, cost) = (
            self.one_of(&[weibull, weibull, weibull, lognormal]),
            self.logarithmic(300.0, 3000.0),
        );
        let mut entry = Component::from_lifetime(law, Costs::new(cost + 5000.0, cost).unwrap());
        let at_stop =
            |age: f64| interval.map_or(age, |interval| (age / interval).ceil() * interval);
        let age = life * self.logarithmic(0.15, 1.2);
        let limit = at_stop(age) * self.logarithmic(1.0, 2.5);
        let threshold = self.one_of(&[
            age,
            age,
            age,
            age,
            age,
            at_stop(age),
            at_stop(age),
            at_stop(age),
            0.0,
            f64::INFINITY,
        ]);
        if self.even(0.0, 1.0) < 0.3 {
            let limited = entry.with_age_limit_cost(cost + 2000.0).unwrap();
            entry = limited
                .with_age_limit(self.one_of(&[limit, at_stop(limit)]))
                .unwrap();
        }
        entry.with_preventive_threshold(threshold).unwrap()
    }

    fn failures(&mut self) -> Failures {
        let rate = self.logarithmic(1e-4, 3e-2);
        Failures::new(self.one_of(&[0.0, 1e-6, rate, rate, rate, rate]), 6000.0).unwrap()
    }

    fn plant(&mut self, entries: usize) -> Vec<Component> {
        let shares = self.one_of(&[(0.7, 0.88), (0.7, 0.88), (0.35, 0.9)]);
        let entry = |_| {
            let (life, steadiness) = (
                self.logarithmic(200.0, 1500.0),
                self.logarithmic(15.0, 250.0),
            );
            self.unit(life, steadiness, 1.0, shares)
                .with_count(self.one_of(&[1, 1, 2, 4]))
                .unwrap()
        };
        (0..entries).map(entry).collect()
    }
}

/// Even seeds are like real plants. The others in turn wear erratically, wear steadily in large
/// groups, have `rate` × `jit_threshold` in the thousands, or have lives far apart.
pub fn machine(seed: u64) -> System {
    let mut draws = Draws::new(1, seed);
    if seed.is_multiple_of(2) {
        let entries = draws.logarithmic(4.0, 21.0) as usize;
        return System::new(Failures::new(0.003, 6000.0).unwrap(), draws.plant(entries)).unwrap();
    }
    let (entries, units, steadiness, longest) = match seed / 2 % 4 {
        0 => ((1.0, 21.0), (6.0, 300.0), (0.1, 20.0), 1000.0),
        1 => ((1.0, 4.0), (6.0, 60.0), (30.0, 200.0), 600.0),
        2 => ((1.0, 7.0), (4.0, 12.0), (300.0, 5000.0), 1500.0),
        _ => ((3.0, 13.0), (6.0, 40.0), (1.0, 300.0), 1e5),
    };
    let entries = draws.logarithmic(entries.0, entries.1) as u64;
    let units = (draws.logarithmic(units.0, units.1) as u64).max(entries);
    let entry = |index: u64| {
        let (life, steadiness) = (
            draws.logarithmic(200.0, longest),
            draws.logarithmic(steadiness.0, steadiness.1),
        );
        draws
            .unit(life, steadiness, 1.0, (0.3, 0.97))
            .with_count((units + index) / entries)
            .unwrap()
    };
    let entries = (0..entries).map(entry).collect();
    System::new(draws.failures(), entries).unwrap()
}

/// One or two units with a power and a spread over their whole ranges; every fourth seed has more.
pub fn with_other_lives(seed: u64) -> System {
    let mut draws = Draws::new(2, seed);
    let entries = if seed % 4 == 3 {
        draws.one_of(&[3, 5, 8])
    } else {
        draws.one_of(&[1, 2, 2])
    };
    let entry = |_| {
        let (life, steadiness) = (
            draws.logarithmic(200.0, 1500.0),
            draws.logarithmic(0.5, 100.0),
        );
        let (power, spread) = (draws.logarithmic(0.2, 5.0), draws.logarithmic(0.03, 1.0));
        let (power, spread) = draws.one_of(&[
            (power, spread),
            (power, spread),
            (power, 0.0),
            (1.0, spread),
        ]);
        let unit = draws.unit(life, steadiness, power, (0.2, 0.98));
        let wear = unit.wear().with_rate_spread(spread).unwrap();
        unit.with_wear(wear).unwrap()
    };
    let entries = (0..entries).map(entry).collect();
    System::new(draws.failures(), entries).unwrap()
}

/// A schedule with an interval from a hundredth of a life to twenty, on units of which some are not
/// monitored. Seeds take turns: any wear, steady wear whose life is near a multiple of the
/// interval, other lives, and a plant.
pub fn scheduled(seed: u64) -> System {
    let mut draws = Draws::new(3, seed);
    let mut interval = 500.0 * draws.logarithmic(0.01, 20.0);
    let entries = draws.one_of(&[1, 2, 2, 3]);
    let mut units: Vec<Component> = match seed % 4 {
        0 => {
            let entry = |_| {
                let (life, steadiness) = (
                    draws.logarithmic(300.0, 900.0),
                    draws.logarithmic(0.3, 60.0),
                );
                draws.unit(life, steadiness, 1.0, (0.2, 0.98))
            };
            (0..entries).map(entry).collect()
        }
        1 => {
            interval = 500.0 / draws.one_of(&[1.0, 2.0, 3.0, 5.0]);
            let entry = |_| {
                let (life, steadiness) = (
                    500.0 * draws.even(0.98, 1.02),
                    draws.logarithmic(50.0, 600.0),
                );
                draws.unit(life, steadiness, 1.0, (0.6, 0.98))
            };
            (0..entries).map(entry).collect()
        }
        2 => with_other_lives(seed).components().to_vec(),
        _ => draws.plant(2 + 2 * entries),
    };
    for unit in &mut units {
        if draws.one_of(&[true, false, false]) {
            *unit = unit
                .clone()
                .unmonitored(draws.logarithmic(5.0, 200.0))
                .unwrap();
        }
    }
    let schedule = Schedule::new(interval, 1500.0)
        .unwrap()
        .with_restart(draws.one_of(&[true, false, false]));
    System::new(draws.failures(), units)
        .unwrap()
        .with_schedule(schedule)
}

/// Unmonitored units that live through hundreds of visits or far more, all of them at failures. So
/// each costs what it would alone.
pub fn slow_and_independent(seed: u64) -> System {
    let mut draws = Draws::new(4, seed);
    let entry = |_| {
        let (life, steadiness) = (draws.logarithmic(200.0, 1e5), draws.logarithmic(0.5, 30.0));
        let power = draws.one_of(&[0.2, 0.3, 0.5, 1.0]);
        let unit = draws.unit(life, steadiness, power, (0.5, 1.0));
        let unit = unit.with_count(draws.one_of(&[3, 7, 30])).unwrap();
        unit.unmonitored(draws.logarithmic(5.0, 200.0)).unwrap()
    };
    let entries = (0..2).map(entry).collect();
    System::new(Failures::new(0.5, 0.0).unwrap(), entries).unwrap()
}

/// Up to six entries of both kinds, with age limits, hidden failures, parts that wait for stops, and
/// ages on the multiples of an interval. Every third machine has only one or two units.
pub fn with_lifetimes(seed: u64) -> System {
    let mut draws = Draws::new(5, seed);
    let interval = (draws.even(0.0, 1.0) < 0.6).then(|| draws.logarithmic(40.0, 500.0));
    let is_small = seed.is_multiple_of(3);
    let entries = draws.one_of(if is_small { &[1, 2, 2] } else { &[2, 3, 4, 6] });
    let entry = |index: usize| {
        let life = draws.logarithmic(150.0, 2000.0);
        let mut entry = if index > 0 && draws.one_of(&[true, false, false]) {
            let (steadiness, power) = (
                draws.logarithmic(3.0, 100.0),
                draws.one_of(&[1.0, 1.0, 1.4]),
            );
            draws.unit(life, steadiness, power, (0.4, 0.95))
        } else {
            draws.aged_unit(life, interval)
        };
        if index > 0 && draws.even(0.0, 1.0) < 0.3 {
            entry = entry.unmonitored(draws.logarithmic(5.0, 200.0)).unwrap();
        }
        let waits = interval.is_some() && draws.even(0.0, 1.0) < 0.25;
        let count = if is_small {
            1
        } else {
            draws.one_of(&[1, 1, 2, 4])
        };
        entry.with_only_at_stops(waits).with_count(count).unwrap()
    };
    let entries = (0..entries).map(entry).collect();
    let schedule = interval.map(|interval| {
        let schedule = Schedule::new(interval, draws.logarithmic(100.0, 3000.0)).unwrap();
        schedule.with_restart(draws.even(0.0, 1.0) < 0.25)
    });
    System::new(draws.failures(), entries)
        .unwrap()
        .with_schedule(schedule)
}

/// A plant of this many different parts with a lifetime.
pub fn of_lifetimes(entries: usize) -> System {
    let mut draws = Draws::new(6, 0);
    let entry = |_| {
        let (life, cost) = (
            draws.logarithmic(300.0, 2500.0),
            draws.logarithmic(300.0, 3000.0),
        );
        let law = Lifetime::weibull(draws.even(1.3, 4.5), life).unwrap();
        let entry = Component::from_lifetime(law, Costs::new(cost + 5000.0, cost).unwrap());
        entry
            .with_preventive_threshold(life * draws.even(0.35, 0.6))
            .unwrap()
    };
    let entries = (0..entries).map(entry).collect();
    System::new(Failures::new(0.003, 6000.0).unwrap(), entries).unwrap()
}
