//! The error bounds of `evaluate` on seeded random machines, against far tighter solves and
//! against simulation.
//!
//! `SEEDS=5000..5200` chooses the seeds of the long trials, and `--nocapture` shows each result.

use std::ops::Range;

use opportune::{Evaluation, Options, Representation, System, evaluate, evaluate_with, simulate};

use super::machines::{
    machine, of_lifetimes, scheduled, slow_and_independent, with_lifetimes, with_other_lives,
};

/// What a trial may spend on each machine: operations on a tried solve and on the tight one, and
/// simulated visits times units.
#[derive(Clone, Copy)]
struct Effort {
    tried: u64,
    tight: u64,
    unit_visits: u64,
}

const QUICK: Effort = Effort {
    tried: 10_000_000_000,
    tight: 30_000_000_000,
    unit_visits: 500_000,
};
const THOROUGH: Effort = Effort {
    tried: 20_000_000_000,
    tight: 120_000_000_000,
    unit_visits: 4_000_000,
};

fn attempt(system: &System, tolerance: f64, work: u64) -> opportune::Result<Evaluation> {
    let options = Options::default().tolerance(tolerance).work_limit(work);
    evaluate_with(system, &options)
}

fn solve(system: &System, tolerance: f64, work: u64) -> Evaluation {
    attempt(system, tolerance, work).unwrap()
}

/// Holds each machine's solves at `tolerances` within their bounds, and returns how many met each.
fn trial(
    family: fn(u64) -> System,
    seeds: Range<u64>,
    tolerances: &[f64],
    effort: Effort,
) -> Vec<usize> {
    let (mut converged, mut margins, mut wrong) =
        (vec![0; tolerances.len()], Vec::new(), Vec::new());
    for seed in seeds.clone() {
        let system = family(seed);
        let bound = |result: &Evaluation| result.error_estimate.expect("every solve has a bound");
        let tight = solve(
            &system,
            0.01 * tolerances[tolerances.len() - 1],
            effort.tight,
        );
        let units: u64 = system.components().iter().map(|entry| entry.count()).sum();
        let run = simulate::simulate(
            &system,
            &simulate::Options::default().visits(effort.unit_visits / (units + 2)),
        )
        .unwrap();
        let deviations = ((run.cost_rate - tight.cost_rate).abs() - bound(&tight))
            / run.standard_error.max(1e-5 * run.cost_rate);
        let mut line = format!(
            "{seed}: {units} units, tight bound {:.1e}, {deviations:.1} from simulation",
            bound(&tight) / tight.cost_rate
        );
        let mut is_right = deviations <= 4.5;
        for (converged, &tolerance) in converged.iter_mut().zip(tolerances) {
            let result = match attempt(&system, tolerance, effort.tried) {
                // The tight solve has shown that this remedy works. It counts as a tolerance missed.
                Err(why) if why.to_string().contains("raise `work_limit`") => {
                    line += "; refused";
                    continue;
                }
                result => result.unwrap(),
            };
            let error = (result.cost_rate - tight.cost_rate).abs();
            is_right &= error <= bound(&result) + bound(&tight);
            *converged += usize::from(result.converged);
            // The tight solve shows the true error only where it is far tighter.
            margins.extend((bound(&result) > 5.0 * bound(&tight)).then(|| bound(&result) / error));
            let (kind, share) = (result.work.representation, error / bound(&result));
            line += &format!(
                "; {kind:?} {:.1e}, error {share:.2} of it",
                bound(&result) / result.cost_rate
            );
        }
        println!("{line}{}", if is_right { "" } else { "; WRONG" });
        wrong.extend((!is_right).then_some(seed));
    }
    margins.sort_by(f64::total_cmp);
    if let Some(least) = margins.first() {
        let (count, median) = (margins.len(), margins[margins.len() / 2]);
        println!(
            "of seeds {seeds:?}, {converged:?} met {tolerances:?}; in {count} solves the bound was {median:.1} times the error in the median, and {least:.2} at least"
        );
    }
    assert!(wrong.is_empty(), "wrong beyond a bound: {wrong:?}");
    converged
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let chosen = std::env::var("SEEDS").ok().map(|text| {
        let (from, to) = text.split_once("..").expect("SEEDS is a range");
        from.parse().unwrap()..to.parse().unwrap()
    });
    chosen.unwrap_or(usual)
}

fn long_trial(family: fn(u64) -> System, usual: Range<u64>, tolerances: &[f64]) {
    trial(family, seeds(usual), tolerances, THOROUGH);
}

#[test]
fn a_few_machines_are_right_within_their_bounds() {
    assert!(trial(machine, 0..10, &[3e-3], QUICK)[0] >= 7);
    assert!(trial(with_other_lives, 0..8, &[1e-3], QUICK)[0] >= 6);
    assert!(trial(scheduled, 0..12, &[3e-3], QUICK)[0] >= 9);
    assert!(trial(with_lifetimes, 0..9, &[3e-3], QUICK)[0] >= 6);
}

#[test]
#[ignore = "takes minutes"]
fn many_machines_are_right_within_their_bounds() {
    long_trial(machine, 30_000..30_200, &[1e-2, 1e-3]);
}

#[test]
#[ignore = "takes minutes"]
fn many_other_lives_are_right_within_their_bounds() {
    long_trial(with_other_lives, 30_000..30_080, &[1e-3, 1e-5, 1e-7]);
}

#[test]
#[ignore = "takes minutes"]
fn many_schedules_are_right_within_their_bounds() {
    long_trial(scheduled, 30_000..30_100, &[1e-3, 1e-6]);
}

#[test]
#[ignore = "takes minutes"]
fn many_lifetimes_are_right_within_their_bounds() {
    long_trial(with_lifetimes, 30_000..30_200, &[3e-3, 1e-4]);
}

#[test]
#[ignore = "takes seconds"]
fn two_hundred_lifetimes_reach_three_digits_on_the_default_budget() {
    let system = of_lifetimes(200);
    let result = evaluate(&system, 1e-3).unwrap();
    println!("{} operations", result.work.operations);
    assert!(result.converged && result.work.operations < 800_000_000_000);
    let run = simulate::simulate(&system, &simulate::Options::default().visits(2_000_000)).unwrap();
    let open = result.error_estimate.unwrap() + 4.5 * run.standard_error;
    assert!((result.cost_rate - run.cost_rate).abs() <= open);
}

/// Rare hidden failures put the steep units of the first out of step. The second's V can be wild
/// after a random failure.
#[test]
fn the_bound_holds_where_the_walks_miss_states() {
    for seed in [11_110, 11_115] {
        trial(with_lifetimes, seed..seed + 1, &[3e-3, 1e-4], THOROUGH);
    }
    assert!(solve(&with_lifetimes(11_110), 1e-5, THOROUGH.tight).converged);
}

/// Single precision rounds all the states of units in lockstep alike.
#[test]
fn the_bound_covers_rounding() {
    let system = machine(1197);
    // No visit finds a unit of this machine below its threshold, so the closed form for 0 holds.
    let truth = evaluate(&system.with_thresholds(&[0.0]).unwrap(), 1e-9).unwrap();
    let result = solve(&system, 1e-5, THOROUGH.tight);
    let bound = result.error_estimate.unwrap();
    assert!((result.cost_rate - truth.cost_rate).abs() <= bound);
    assert!(bound < 1e-4 * truth.cost_rate);
}

/// Its walks all but stand still, which leaves V free where only the axes' error has any chance.
#[test]
fn the_bound_covers_nodes_without_a_chance() {
    trial(machine, 8109..8110, &[1e-2], QUICK);
}

/// The forecasts of these are far too low, and the second has lives with a long tail.
#[test]
fn a_product_that_runs_out_of_work_still_leaves_a_true_bound() {
    for system in [with_other_lives(1075), scheduled(1022)] {
        let truth = solve(&system, 1e-3, THOROUGH.tight);
        for work in [8_000_000_000, 16_000_000_000] {
            let result = solve(&system, 1e-5, work);
            let open = result.error_estimate.unwrap() + truth.error_estimate.unwrap();
            assert!((result.cost_rate - truth.cost_rate).abs() <= open);
        }
    }
}

/// No walk of these is long enough to forget its start, and no simulation either.
#[test]
fn the_bound_holds_where_units_outlive_the_walks() {
    let mut bounded = 0;
    for seed in seeds(0..6) {
        let system = slow_and_independent(seed);
        let (mut truth, mut open) = (0.0, 0.0);
        for entry in system.components() {
            let unit = entry.clone().with_count(1).unwrap();
            let alone = System::new(system.failures(), vec![unit]).unwrap();
            let (alone, count) = (evaluate(&alone, 1e-7).unwrap(), entry.count() as f64);
            truth += count * alone.cost_rate;
            open += count * alone.error_estimate.unwrap();
        }
        let [_, bound] = [QUICK, THOROUGH].map(|effort| {
            let result = solve(&system, 1e-4, effort.tried);
            let (error, bound) = (
                (result.cost_rate - truth).abs(),
                result.error_estimate.unwrap(),
            );
            println!(
                "{seed}: error {:.1e}, bound {:.1e}",
                error / truth,
                bound / truth
            );
            assert!(error <= bound + open, "{seed}");
            bound
        });
        bounded += usize::from(bound < 0.05 * truth);
    }
    assert!(bounded >= 3);
}

#[test]
fn the_mixture_gives_the_same_digits_on_any_number_of_threads() {
    for system in [machine(2), scheduled(3), with_lifetimes(1)] {
        let [one, two, three] = [1, 2, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let options = Options::default().gradient(true).work_limit(QUICK.tried);
            pool.install(|| evaluate_with(&system, &options)).unwrap()
        });
        assert_eq!(one.work.representation, Representation::Mixture);
        assert!(
            one.cross_check
                .is_some_and(|check| one.statistical_bound && check.agrees),
            "{one:?}"
        );
        assert!(one == two && one == three);
    }
}

/// The large terms of units in lockstep lie far apart, so two depths can leave out the same one.
#[test]
fn the_bound_holds_in_lockstep() {
    use opportune::{Component, Costs, Failures, Wear};
    let unit = Component::new(
        Wear::new(80.0, 100.0).unwrap(),
        1.0,
        Costs::new(8.0, 1.0).unwrap(),
    );
    let units = unit
        .and_then(|unit| unit.with_preventive_threshold(0.6)?.with_count(3))
        .unwrap();
    let system = System::new(Failures::new(0.0, 0.0).unwrap(), vec![units]).unwrap();
    let truth = evaluate(&system, 1e-11).unwrap();
    for power in 7..19 {
        let result = evaluate(&system, (-f64::from(power)).exp()).unwrap();
        assert!(
            (result.cost_rate - truth.cost_rate).abs() <= result.error_estimate.unwrap(),
            "{result:?}"
        );
    }
}
