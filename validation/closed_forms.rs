//! Policies and systems whose cost is one or two integrals, which share nothing with the solver.

use approx::assert_relative_eq;
use opportune::{Component, Costs, Evaluation, Failures, Schedule, System, Wear, evaluate};
use statrs::distribution::{Continuous, Gamma};
use statrs::function::beta::beta_reg;
use statrs::function::gamma::gamma_lr;

/// ℓ and the mean life ∫ P(a, ℓ) da, rounded from 40 digits of
/// ℓ + 1/2 − ∫ exp(−ℓ(1 + eᵘ)) / ((1 + e⁻ᵘ)(π² + u²)) du.
const MEAN_LIVES: [(f64, f64); 15] = [
    (1e-06, 0.07490935971126493),
    (0.001, 0.1529569964364369),
    (0.05, 0.3520739042218064),
    (0.4, 0.8377408683856608),
    (1.0, 1.4812038045152895),
    (2.5, 2.998081908314526),
    (7.0, 7.499992797766253),
    (19.0, 19.499999999986635),
    (33.0, 33.5),
    (60.0, 60.5),
    (141.0, 141.5),
    (480.0, 480.5),
    (1000.0, 1000.5),
    (3300.0, 3300.5),
    (10000.0, 10000.5),
];

fn unit(wear: Wear, threshold: f64, limit: f64) -> Component {
    let unit = Component::new(wear, limit, Costs::new(10.0, 3.0).unwrap()).unwrap();
    unit.with_preventive_threshold(threshold).unwrap()
}

fn system(failure_rate: f64, units: Vec<Component>) -> System {
    System::new(Failures::new(failure_rate, 2.0).unwrap(), units).unwrap()
}

fn assert_within_bound(result: &Evaluation, truth: f64, uncertainty: f64) {
    let miss = (result.cost_rate - truth).abs();
    assert!(
        result.converged && miss <= result.error_estimate.unwrap() + uncertainty * truth,
        "{miss:e} from {truth}: {result:?}"
    );
}

/// The integral from 0 to `end`, on panels that halve toward 0.
fn integral(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    let edge = |k: i32| end * 0.5_f64.powf(f64::from(k) / 2.0);
    (0..160)
        .map(|k| quadrature::integrate(&f, edge(k + 1), edge(k), 1e-16 * edge(k)).integral)
        .sum()
}

/// The chance that a unit is below `level` at `age`.
fn below(wear: Wear, age: f64, level: f64) -> f64 {
    let (shape, level) = (wear.shape() * age.powf(wear.power()), wear.rate() * level);
    match wear.rate_spread().powi(-2) {
        f64::INFINITY => gamma_lr(shape, level),
        k => beta_reg(shape, k, level / (level + k)),
    }
}

#[test]
fn the_bound_holds_where_nothing_is_replaced_early() {
    for (limit, life) in MEAN_LIVES {
        let alone = system(0.0, vec![unit(Wear::new(1.0, 1.0).unwrap(), limit, limit)]);
        assert_within_bound(&evaluate(&alone, 1e-12).unwrap(), 10.0 / life, 0.0);
    }
}

#[test]
fn other_lives_match_at_both_ends_of_the_threshold() {
    for (power, spread, limit) in [
        (0.2, 0.0, 4.0),
        (0.45, 0.3, 9.0),
        (0.9, 1.0, 2.0),
        (1.0, 0.15, 60.0),
        (1.5, 0.0, 0.3),
        (2.7, 0.6, 12.0),
        (5.0, 0.0, 80.0),
    ] {
        let wear = Wear::new(1.5, 1.0)
            .and_then(|wear| wear.with_power(power)?.with_rate_spread(spread))
            .unwrap();
        let end = ((limit + 8.0) * (4.0 + 30.0 * spread)).powf(power.recip());
        let life = integral(|age| below(wear, age, limit), end);
        let pair = |threshold: f64| {
            system(
                1.0 / life,
                vec![unit(wear, threshold, limit).with_count(2).unwrap()],
            )
        };
        // Just below L the general solver runs, and the cost differs by far less than the tolerance.
        for threshold in [limit, limit.next_down()] {
            assert_within_bound(
                &evaluate(&pair(threshold), 1e-7).unwrap(),
                22.0 / life,
                1e-11,
            );
        }
        // With M = 0 every visit renews both: one in time and one early, or both early at a failure.
        let time = integral(
            |age| (-age / life).exp() * below(wear, age, limit).powi(2),
            end,
        );
        let truth = (13.0 + (8.0 - 13.0) * time / life) / time;
        assert_within_bound(&evaluate(&pair(0.0), 1e-8).unwrap(), truth, 1e-11);
    }
}

/// With no other visits, each unit that is only inspected is a renewal process of its own.
#[test]
fn inspected_units_are_independent() {
    const INTERVAL: f64 = 2.0;
    let alone = |shape: f64, threshold: f64, limit: f64| {
        // Over the inspections that find the unit below M: how many, and f of the room left to L.
        let over_inspections = |f: &dyn Fn(f64) -> f64| {
            let density = |x: f64| {
                (1..40)
                    .map(|n| {
                        Gamma::new(shape * INTERVAL * f64::from(n), 1.0)
                            .unwrap()
                            .pdf(x)
                    })
                    .sum::<f64>()
            };
            f(limit)
                + quadrature::integrate(|x| density(x) * f(limit - x), 0.0, threshold, 1e-13)
                    .integral
        };
        let past = |time: f64, room: f64| 1.0 - gamma_lr(shape * time, room);
        let downtime = |room: f64| {
            quadrature::integrate(|time| past(time, room), 0.0, INTERVAL, 1e-14).integral
        };
        let cost =
            3.0 + over_inspections(&|room| 7.0 * past(INTERVAL, room) + 20.0 * downtime(room));
        let entry = unit(Wear::new(shape, 1.0).unwrap(), threshold, limit)
            .unmonitored(20.0)
            .unwrap();
        (entry, cost / (INTERVAL * over_inspections(&|_| 1.0)))
    };
    let ((first, first_cost), (second, second_cost)) =
        (alone(1.0, 5.0, 7.0), alone(1.5, 6.0, 11.0));
    for (count, tolerance) in [(1, 1e-10), (30, 1e-6)] {
        let units = vec![first.clone().with_count(count).unwrap(), second.clone()];
        let inspected = system(0.0, units).with_schedule(Schedule::new(INTERVAL, 1.0).unwrap());
        let truth = 1.0 / INTERVAL + count as f64 * first_cost + second_cost;
        assert_within_bound(&evaluate(&inspected, tolerance).unwrap(), truth, 1e-12);
    }
}

/// Far apart, each scheduled visit adds the same cost, so the excess falls like 1 / interval.
#[test]
fn a_very_long_interval_is_no_schedule() {
    let plain = system(0.25, vec![unit(Wear::new(1.0, 1.0).unwrap(), 5.0, 7.0)]);
    let without = evaluate(&plain, 1e-11).unwrap().cost_rate;
    let excess = |interval: f64, restart: bool| {
        let schedule = Schedule::new(interval, 2.0).unwrap().with_restart(restart);
        let result = evaluate(&plain.clone().with_schedule(schedule), 1e-9).unwrap();
        (
            (result.cost_rate - without) * interval,
            result.error_estimate.unwrap() * interval,
        )
    };
    let (each, _) = excess(100.0, false);
    assert!(each > 1.0 && each < 2.0, "{each}");
    for interval in [700.0, 2e4, 1e6] {
        let (found, bound) = excess(interval, false);
        assert_relative_eq!(found, each, epsilon = bound + 1e-6);
        assert!(bound < 0.05, "{bound} at {interval}");
    }
    for (interval, restart) in [(1e15, false), (300.0, true)] {
        let (found, bound) = excess(interval, restart);
        assert!(found.abs() <= bound + 1e-11 * without * interval);
    }
}
