//! The error bounds on seeded random fleets. The mixture is held against the product solver where
//! that fits and against simulation elsewhere, and the product solver against a much finer solve.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::budget::Budget;
use super::mixture::{self, Scrutiny};
use super::product::{self, Forecast};
use super::solution::{Bounded, Want};
use crate::kernel::Fleet;
use crate::numerics::gamma::rough_passage_time;
use crate::{Component, Costs, Failures, Progress, System, Wear, simulate};

/// Every third fleet wears steadily.
fn is_steady(seed: u64) -> bool {
    seed.is_multiple_of(3)
}

/// Even seeds have 3 to 7 units, which the product solver takes; odd ones have 8 to 300.
fn random_fleet(seed: u64) -> System {
    match (seed.is_multiple_of(2), is_steady(seed)) {
        (true, true) => random_system(seed, 3.0, 4.0),
        (true, false) => random_system(seed, 4.0, 7.0),
        (false, _) => random_system(seed, 8.0, 300.0),
    }
}

fn random_system(seed: u64, fewest: f64, most: f64) -> System {
    let mut numbers = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut between = |least: f64, most: f64| least * (most / least).powf(numbers.random());
    let units = between(fewest, most + 1.0) as u64;
    let groups = between(1.0, units.min(20) as f64 + 1.0) as u64;
    let mut components = Vec::new();
    for group in 0..groups {
        let limit = if is_steady(seed) {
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

fn by_product(fleet: &Fleet, want: Want) -> Bounded {
    product::refine(fleet, 1e-8, want, 1e9, &mut budget(1e12)).unwrap()
}

/// The true cost rate, and how far off that may be.
fn truth(system: &System, fleet: &Fleet, unit_visits: u64) -> (f64, f64) {
    if fleet.units() > 7 {
        let run = simulate::simulate(
            system,
            &simulate::Options::default().visits(unit_visits / fleet.units()),
        )
        .unwrap();
        return (run.cost_rate, 4.0 * run.standard_error);
    }
    let result = by_product(fleet, Want::Rates);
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
        let system = random_fleet(seed);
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
            converged[usize::from(!is_steady(seed))] +=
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
        let fleet = Fleet::new(&random_fleet(seed)).unwrap();
        let exact = by_product(&fleet, Want::Gradient).solution;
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

/// Asserts that each looser solve on the product is within its bound of one at `tight`. Returns
/// how many were compared, and the largest ratio of an error to its bound.
fn product_trial(system: &System, loose: &[f64], tight: f64, work: f64) -> (usize, f64) {
    let fleet = Fleet::new(system).unwrap();
    let solve = |tolerance: f64| {
        let needed =
            Forecast::up_to(&fleet, tolerance, Want::Rates)?.work_to(tolerance, Want::Rates)?;
        let result = (needed < work).then(|| {
            product::refine(
                &fleet,
                tolerance,
                Want::Rates,
                needed,
                &mut budget(3.0 * work),
            )
        })??;
        Some((result.solution.cycle.cost_rate(&fleet), result.bound?))
    };
    let tighter = (0..5).map(|power| tight * 10_f64.powi(power));
    let Some((truth, uncertainty)) = tighter.filter_map(solve).next() else {
        return (0, 0.0);
    };
    let results = loose
        .iter()
        .copied()
        .filter_map(solve)
        .filter(|result| result.1 > 10.0 * uncertainty);
    let ratios: Vec<f64> = results
        .map(|(cost_rate, bound)| (cost_rate - truth).abs() / bound)
        .collect();
    assert!(
        ratios.iter().all(|&ratio| ratio <= 1.0),
        "{ratios:?} for {system:?}"
    );
    (ratios.len(), ratios.into_iter().fold(0.0, f64::max))
}

/// The large terms of units in lockstep lie far apart, so two depths can leave out the same one.
#[test]
fn the_product_bound_holds_in_lockstep() {
    let unit = Component::new(
        Wear::new(80.0, 100.0).unwrap(),
        1.0,
        Costs::new(8.0, 1.0).unwrap(),
    );
    let units = unit
        .unwrap()
        .with_preventive_threshold(0.6)
        .unwrap()
        .with_count(3);
    let system = System::new(Failures::new(0.0, 0.0).unwrap(), vec![units.unwrap()]).unwrap();
    let loose: Vec<f64> = (7..19).map(|power| (-f64::from(power)).exp()).collect();
    assert_eq!(product_trial(&system, &loose, 1e-11, 1e10).0, loose.len());
}

#[test]
#[ignore = "takes minutes"]
fn many_products_are_right_within_their_bounds() {
    let trial = |seed| {
        product_trial(
            &random_system(seed, 3.0, 12.0),
            &[1e-3, 1e-4, 1e-5, 1e-6, 1e-7],
            1e-9,
            1e10,
        )
    };
    let (counts, ratios): (Vec<usize>, Vec<f64>) =
        (0..120).map(trial).filter(|trial| trial.0 > 0).unzip();
    assert!(counts.len() >= 60, "{counts:?}");
    println!(
        "{} solves of {} fleets; the worst error was {:.2} of its bound",
        counts.iter().sum::<usize>(),
        counts.len(),
        ratios.into_iter().fold(0.0, f64::max)
    );
}
