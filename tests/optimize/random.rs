//! Seeded random systems: the gradient against differences, the optimum against dense grids.

use opportune::optimize::optimize;
use opportune::{Component, Costs, Failures, Options, System, Wear, evaluate, evaluate_with};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::cost;

const TOLERANCE: f64 = 1e-9;

/// The seed's remainder by 6 chooses: plain, steady wear, steady wear without failures, a free
/// preventive replacement, one dearer than just in time, or a unit that costs nothing at all.
fn system(seed: u64, entries: usize) -> System {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut between = |low: f64, high: f64| low * (high / low).powf(rng.random());
    let kind = seed % 6;
    let entry = |index: usize| {
        let steadiness = match kind {
            1 | 2 => between(30.0, 250.0),
            _ => between(0.5, 20.0),
        };
        let (limit, life, jit) = (between(1.0, 20.0), between(3.0, 12.0), between(3.0, 30.0));
        let (jit, preventive) = match (kind, index) {
            (3, 0) => (jit, 0.0),
            (4, 0) => (jit, jit * between(1.0, 3.0)),
            (5, 0) => (0.0, 0.0),
            _ => (jit, jit * between(0.02, 0.9)),
        };
        let wear = Wear::new(steadiness / life, steadiness / limit).unwrap();
        Component::new(wear, limit, Costs::new(jit, preventive).unwrap()).unwrap()
    };
    let components = (0..entries).map(entry).collect();
    let rate = match kind {
        1 => between(0.001, 0.05),
        2 => 0.0,
        _ => between(0.02, 1.0),
    };
    System::new(Failures::new(rate, between(1.0, 20.0)).unwrap(), components).unwrap()
}

fn limits(system: &System) -> Vec<f64> {
    let entries = system.components().iter();
    entries.map(Component::jit_threshold).collect()
}

/// The greatest error of the gradient, times L and relative to the cost, against five-point
/// central differences.
fn gradient_error(seed: u64, entries: usize) -> f64 {
    let system = system(seed, entries);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let limits = limits(&system);
    let place = |limit: &f64| limit * rng.random_range(0.1..0.9);
    let at: Vec<f64> = limits.iter().map(place).collect();
    let options = Options::default().tolerance(1e-11).gradient(true);
    let result = evaluate_with(&system.with_thresholds(&at).unwrap(), &options).unwrap();
    let error = |(entry, slope): (usize, Option<f64>)| {
        let step = 5e-4 * limits[entry];
        let shifted = |steps: f64| {
            let mut thresholds = at.clone();
            thresholds[entry] += steps * step;
            cost(&system, &thresholds, 1e-11)
        };
        let difference = 8.0 * (shifted(1.0) - shifted(-1.0)) - (shifted(2.0) - shifted(-2.0));
        (slope.unwrap() - difference / (12.0 * step)).abs() * limits[entry] / result.cost_rate
    };
    let slopes = result.gradient.clone().unwrap().into_iter().enumerate();
    slopes.map(error).fold(0.0, f64::max)
}

/// What is wrong with the optimum, if anything; and how many thresholds are on a bound.
fn challenge(seed: u64, entries: usize, levels: usize) -> (Option<String>, usize) {
    let system = system(seed, entries);
    let limits = limits(&system);
    let best = optimize(&system, TOLERANCE).unwrap();
    let lowest = best.evaluation.cost_rate;
    let node = |index: usize| -> Vec<f64> {
        let share = |k: usize| (index / levels.pow(k as u32) % levels) as f64 / (levels - 1) as f64;
        (0..entries).map(|k| share(k) * limits[k]).collect()
    };
    let mut rivals: Vec<Vec<f64>> = (0..levels.pow(entries as u32)).map(node).collect();
    for entry in 0..entries {
        for shift in [-3e-2, -1e-3, -1e-5, 1e-5, 1e-3, 3e-2] {
            let mut near = best.thresholds.clone();
            near[entry] = (near[entry] + shift * limits[entry]).clamp(0.0, limits[entry]);
            rivals.push(near);
        }
    }
    let beats = |thresholds: &Vec<f64>| {
        let rough = evaluate(&system.with_thresholds(thresholds).unwrap(), 1e-3).unwrap();
        if rough.cost_rate - rough.error_estimate.unwrap() > lowest {
            return None;
        }
        let gain = 1.0 - cost(&system, thresholds, 1e-11) / lowest;
        (gain > TOLERANCE).then(|| format!("{thresholds:?} is lower by {gain:e}"))
    };
    let fault = (rivals.par_iter().find_map_first(beats))
        .or_else(|| (!best.evaluation.converged).then(|| format!("{:?}", best.evaluation.remedy)));
    let thresholds = best.thresholds.iter().zip(&limits);
    (
        fault.map(|fault| format!("seed {seed}, at {:?}: {fault}", best.thresholds)),
        thresholds.filter(|&(&m, &l)| m == 0.0 || m == l).count(),
    )
}

fn hold_optima(seeds: std::ops::Range<u64>, entries: usize, levels: usize) {
    let (faults, on_bounds): (Vec<_>, Vec<_>) =
        seeds.map(|seed| challenge(seed, entries, levels)).unzip();
    let faults: Vec<String> = faults.into_iter().flatten().collect();
    assert!(faults.is_empty(), "{faults:#?}");
    let on_bounds = on_bounds.iter().filter(|&&count| count > 0).count();
    println!("{entries} entries: {on_bounds} optima on a bound");
    assert!(on_bounds > 0);
}

fn hold_gradients(seeds: std::ops::Range<u64>) {
    let error = |seed| gradient_error(seed, 1 + (seed / 6 % 3) as usize);
    let worst = seeds.into_par_iter().map(error).reduce(|| 0.0, f64::max);
    println!("worst gradient error {worst:e}");
    assert!(worst < 1e-7, "{worst:e}");
}

#[test]
fn gradients_match_central_differences() {
    hold_gradients(0..12);
}

#[test]
fn no_grid_point_beats_the_optimum() {
    hold_optima(0..6, 1, 101);
    hold_optima(6..12, 2, 17);
}

#[test]
fn a_system_that_costs_nothing_has_an_optimum() {
    let unit = system(5, 1).components().to_vec();
    let best = optimize(&System::new(Failures::default(), unit).unwrap(), TOLERANCE).unwrap();
    assert!(best.evaluation.converged);
    assert_eq!(best.evaluation.cost_rate, 0.0);
    assert_eq!(best.savings.never.unwrap().share, 0.0);
}

#[test]
#[ignore = "takes minutes"]
fn many_gradients_match_central_differences() {
    hold_gradients(100..154);
}

#[test]
#[ignore = "takes minutes"]
fn no_dense_grid_beats_many_optima() {
    hold_optima(100..130, 1, 201);
    hold_optima(200..260, 2, 31);
    hold_optima(300..312, 3, 11);
}
