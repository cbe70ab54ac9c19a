//! The mixture's error bound on seeded random fleets: against the product solver where that fits,
//! and against simulation elsewhere.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::budget::Budget;
use super::mixture::{self, Scrutiny};
use super::product;
use super::solution::{Bounded, Want};
use crate::kernel::Fleet;
use crate::numerics::gamma::rough_passage_time;
use crate::{Component, Costs, Failures, Progress, System, Wear, simulate};

/// Every third fleet wears steadily. Even seeds fit the product solver; odd ones have 6 to 300 units.
fn random_system(seed: u64) -> System {
    let mut numbers = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut between = |least: f64, most: f64| least * (most / least).powf(numbers.random());
    let (steady, small) = (seed.is_multiple_of(3), seed.is_multiple_of(2));
    let units = if small {
        4 - u64::from(steady)
    } else {
        between(6.0, 300.0) as u64
    };
    let groups = between(1.0, units.min(20) as f64 + 1.0) as u64;
    let mut components = Vec::new();
    for group in 0..groups {
        let limit = if steady {
            between(30.0, 200.0)
        } else {
            between(0.1, 20.0)
        };
        let wear = Wear::new(rough_passage_time(limit) / between(1.0, 4.0), limit).unwrap();
        let costs = Costs::new(between(3.0, 13.0), between(0.3, 3.0)).unwrap();
        let unit = Component::new(wear, 1.0, costs)
            .unwrap()
            .with_preventive_threshold(between(1.1, 2.0) - 1.0);
        components.push(unit.unwrap().with_count((units + group) / groups).unwrap());
    }
    let rate = if seed % 5 == 1 {
        0.0
    } else {
        between(0.03, 3.0)
    };
    System::new(Failures::new(rate, between(0.1, 10.0)).unwrap(), components).unwrap()
}

fn budget(work: f64) -> Budget {
    Budget::new(work, Progress::default())
}

fn by_mixture(fleet: &Fleet, tolerance: f64, want: Want, work: f64) -> Bounded {
    mixture::refine(fleet, tolerance, want, Scrutiny::Bound, &mut budget(work)).unwrap()
}

/// The true cost rate, and how far off that may be.
fn truth(system: &System, fleet: &Fleet, unit_visits: u64) -> (f64, f64) {
    if fleet.units() > 4 {
        let run = simulate::simulate(
            system,
            &simulate::Options::default().visits(unit_visits / fleet.units()),
        )
        .unwrap();
        return (run.cost_rate, 4.0 * run.standard_error);
    }
    let result = product::refine(fleet, 1e-8, Want::Rates, &mut budget(1e12)).unwrap();
    (
        result.solution.cycle.cost_rate(fleet),
        result.bound.unwrap(),
    )
}

/// Asserts that no result is wrong beyond its bound. Returns how many met each tolerance, among the
/// steady fleets and among the others, and the largest ratio of an error to its bound.
fn trial(
    seeds: std::ops::Range<u64>,
    tolerances: &[f64],
    work: f64,
    unit_visits: u64,
) -> (Vec<[usize; 2]>, f64) {
    let (mut converged, mut worst) = (vec![[0; 2]; tolerances.len()], 0.0_f64);
    for seed in seeds {
        let system = random_system(seed);
        let fleet = Fleet::new(&system).unwrap();
        let (cost_rate, uncertainty) = truth(&system, &fleet, unit_visits);
        for (converged, &tolerance) in converged.iter_mut().zip(tolerances) {
            let result = by_mixture(&fleet, tolerance, Want::Rates, work);
            let error = (result.solution.cycle.cost_rate(&fleet) - cost_rate).abs() - uncertainty;
            let ratio = result.bound.map_or(0.0, |bound| error / bound);
            assert!(
                ratio <= 1.0,
                "seed {seed} at {tolerance:e}: the error is {ratio} times the bound"
            );
            worst = worst.max(ratio);
            converged[usize::from(!seed.is_multiple_of(3))] +=
                usize::from(result.meets(tolerance, &fleet));
        }
    }
    (converged, worst)
}

#[test]
fn a_few_fleets_are_right_within_their_bounds() {
    let (converged, _) = trial(0..12, &[1e-3], 4e9, 2_000_000);
    assert!(converged[0][1] >= 7, "{converged:?}");
}

#[test]
#[ignore = "takes minutes"]
fn many_fleets_are_right_within_their_bounds() {
    let tolerances = [1e-2, 1e-4, 1e-6];
    let (converged, worst) = trial(0..120, &tolerances, 2e10, 20_000_000);
    println!(
        "of 40 steady and 80 other fleets, {converged:?} met {tolerances:?}; the worst error was {worst:.2} of its bound"
    );
}

#[test]
fn the_gradient_and_the_renewal_chance_match_the_product_solver() {
    for seed in [2, 4, 8] {
        let fleet = Fleet::new(&random_system(seed)).unwrap();
        let exact = product::refine(&fleet, 1e-8, Want::Gradient, &mut budget(1e12))
            .unwrap()
            .solution;
        let mixed = by_mixture(&fleet, 1e-6, Want::Gradient, 1e10).solution;
        assert!((mixed.cycle.renewal - exact.cycle.renewal).abs() < 1e-4);
        for (mixed, slope) in mixed.slopes.iter().zip(&exact.slopes) {
            let miss = (mixed.unwrap() - slope.unwrap()).abs();
            assert!(
                miss < 1e-4 * exact.cycle.cost_rate(&fleet),
                "seed {seed}: {mixed:?} for {slope:?}"
            );
        }
    }
}
