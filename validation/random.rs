//! Properties of seeded random systems, over the whole range that the solver is meant for.

mod machines;
mod trials;

use approx::assert_relative_eq;
use opportune::{Component, Costs, Evaluation, Failures, System, Wear, evaluate};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

#[derive(Debug, Clone)]
struct Part {
    /// rate × jit_threshold.
    steadiness: f64,
    life: f64,
    /// M / L.
    share: f64,
    costs: (f64, f64),
}

#[derive(Debug, Clone)]
struct Machine {
    parts: Vec<Part>,
    failures_per_life: f64,
}

/// Factors on the units of time, wear and money.
type Units = [f64; 3];

impl Machine {
    fn system(&self, [time, wear, money]: Units) -> System {
        let component = |part: &Part| {
            let shape = (part.steadiness + 0.3) / part.life;
            let costs = Costs::new(part.costs.0 * money, part.costs.1 * money)?;
            Component::new(
                Wear::new(shape / time, part.steadiness / wear)?,
                wear,
                costs,
            )?
            .with_preventive_threshold(part.share * wear)
        };
        let longest = self.parts.iter().map(|part| part.life).fold(0.0, f64::max);
        let failures = Failures::new(self.failures_per_life / longest / time, 0.5 * money).unwrap();
        System::new(
            failures,
            self.parts
                .iter()
                .map(component)
                .collect::<Result<_, _>>()
                .unwrap(),
        )
        .unwrap()
    }

    fn solve(&self, tolerance: f64) -> Evaluation {
        let result = evaluate(&self.system([1.0; 3]), tolerance).unwrap();
        assert!(result.converged, "{result:?}");
        result
    }
}

fn logarithmic(least: f64, most: f64) -> impl Strategy<Value = f64> {
    (least.ln()..most.ln()).prop_map(f64::exp)
}

fn machine(
    parts: std::ops::RangeInclusive<usize>,
    steadiest: f64,
) -> impl Strategy<Value = Machine> {
    let share = prop_oneof![
        6 => 0.0..1.0,
        1 => Just(0.0),
        1 => Just(1.0),
        1 => logarithmic(1e-12, 1e-2),
        1 => logarithmic(1e-12, 1e-2).prop_map(|gap| 1.0 - gap),
    ];
    let steadiness =
        prop_oneof![8 => logarithmic(0.01, steadiest), 1 => Just(0.01), 1 => Just(steadiest)];
    let life = prop_oneof![2 => 1.0..3.0, 1 => logarithmic(1.0, 1000.0), 1 => Just(1000.0)];
    let part = (steadiness, life, share, (1.0..10.0, 0.0..3.0)).prop_map(
        |(steadiness, life, share, costs)| Part {
            steadiness,
            life,
            share,
            costs,
        },
    );
    let failures = prop_oneof![1 => Just(0.0), 4 => logarithmic(0.01, 500.0), 1 => Just(500.0)];
    (prop::collection::vec(part, parts), failures).prop_map(|(parts, failures_per_life)| Machine {
        parts,
        failures_per_life,
    })
}

/// `PROPTEST_CASES` asks for a longer run.
fn seeded(cases: u32) -> Config {
    Config {
        cases: std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(2020),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

/// Each looser answer lies within its estimate of the tightest, and a visit has exactly one cause.
fn estimates_hold(machine: &Machine, loose: &[f64], tight: f64) {
    let truth = machine.solve(tight);
    for &tolerance in loose {
        let result = machine.solve(tolerance);
        let miss = (result.cost_rate - truth.cost_rate).abs();
        assert!(
            miss <= result.error_estimate.unwrap(),
            "{miss:e} at {tolerance:e}: {result:?}"
        );
    }
    let jit: f64 = truth.components.iter().map(|rates| rates.jit_rate).sum();
    let causes = (machine.system([1.0; 3]).failures().rate() + jit) * truth.mean_cycle_time;
    assert_relative_eq!(causes, 1.0, max_relative = 10.0 * tight);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn estimates_hold_for_one_or_two_components(machine in machine(1..=2, 2000.0)) {
        estimates_hold(&machine, &[1e-3, 1e-6], 1e-9);
    }

    #[test]
    fn estimates_hold_for_three_or_four_components(machine in machine(3..=4, 12.0)) {
        estimates_hold(&machine, &[1e-3, 1e-5], 1e-8);
    }

    #[test]
    fn order_and_units_change_nothing_else(machine in machine(1..=3, 40.0), units in [logarithmic(1e-6, 1e6), logarithmic(1e-6, 1e6), logarithmic(1e-6, 1e6)]) {
        let plain = machine.solve(1e-7);
        let mut reversed = machine.clone();
        reversed.parts.reverse();
        let other = reversed.solve(1e-7);
        assert_eq!(other.cost_rate, plain.cost_rate);
        assert_eq!(other.components.last().unwrap().jit_rate, plain.components[0].jit_rate);

        let [time, _, money] = units;
        let scaled = evaluate(&machine.system(units), 1e-7).unwrap();
        assert_relative_eq!(scaled.cost_rate * time / money, plain.cost_rate, max_relative = 1e-7);
        assert_relative_eq!(scaled.mean_cycle_time / time, plain.mean_cycle_time, max_relative = 1e-6);
    }
}
