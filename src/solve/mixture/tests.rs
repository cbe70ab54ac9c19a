//! The mixture alone, on systems that `evaluate` gives to the product, which knows them far better.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::progress::Progress;
use crate::{Component, Costs, Failures, Result, Schedule, System, Wear, evaluate};

fn unit([shape, rate, power, spread]: [f64; 4], threshold: f64) -> Result<Component> {
    let wear = Wear::new(shape, rate)?
        .with_power(power)?
        .with_rate_spread(spread)?;
    Component::new(wear, 1.0, Costs::new(6400.0, 1400.0)?)?.with_preventive_threshold(threshold)
}

/// The mixture's bound over its error at each tolerance, and its greatest relative bound.
fn forced(system: &System, tolerances: [f64; 2], work: f64) -> Result<([f64; 2], f64)> {
    let (fleet, truth) = (Fleet::new(system)?, evaluate(system, 1e-10)?);
    let mut loosest = 0.0_f64;
    let margins = tolerances.map(|tolerance| {
        let mut budget = Budget::new(work, Progress::default());
        let result = refine(&fleet, tolerance, Want::Rates, &mut budget).unwrap();
        let error = (result.solution.cycle.cost_rate(&fleet) - truth.cost_rate).abs();
        let bound = result.bound.unwrap();
        loosest = loosest.max(bound / truth.cost_rate);
        bound / error
    });
    Ok((margins, loosest))
}

fn holds((margins, loosest): ([f64; 2], f64), enough: f64) {
    assert!(margins.iter().all(|&margin| margin >= 1.0), "{margins:?}");
    assert!(loosest < enough, "{loosest:e}");
}

#[test]
fn the_bound_holds_where_the_basis_can_match_every_usual_state() -> Result<()> {
    // Its basis functions are all nearly constant, so their weights are huge.
    let forgetful = vec![unit([0.11, 16.2, 0.84, 0.7], 0.96)?.unmonitored(17.5)?];
    // Only a rare failure finds it in another state than new.
    let lonely = vec![unit([5e-4, 1.32, 1.17, 0.34], 0.48)?];
    let long_tailed = vec![
        unit([8.16, 90.0, 0.375, 0.92], 0.79)?,
        unit([5.4e-3, 1.32, 1.0, 0.15], 0.88)?,
    ];
    for (units, failure_rate) in [(forgetful, 3.8e-4), (lonely, 1e-6), (long_tailed, 1e-3)] {
        let system = System::new(Failures::new(failure_rate, 6000.0)?, units)?;
        holds(forced(&system, [1e-5, 1e-7], 1e10)?, 1e-2);
    }
    Ok(())
}

/// Only stops meet it, for hundreds of intervals, so that its law circles slowly toward π.
#[test]
fn the_bound_holds_where_the_walks_do_not_settle() -> Result<()> {
    let brush = vec![unit([877.3, 2381.0, 0.2, 0.0], 0.9952)?];
    let system = System::new(Failures::new(0.0, 0.0)?, brush)?;
    let system = system.with_schedule(Schedule::new(0.5, 4000.0)?);
    holds(forced(&system, [1e-4, 4e-7], 5e10)?, 1e-1);
    Ok(())
}

/// One or two units, by a `seed`.
fn small(seed: u64) -> Result<System> {
    let mut numbers = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut draw = |least: f64, most: f64| least * (most / least).powf(numbers.random());
    let mut units = Vec::new();
    for _ in 0..1 + seed % 2 {
        let (steadiness, life) = (draw(1.0, 80.0), draw(200.0, 2000.0));
        let [power, spread] = if seed.is_multiple_of(3) {
            [1.0, 0.0]
        } else {
            [draw(0.5, 2.0), draw(0.05, 0.7)]
        };
        let own = unit(
            [steadiness / life.powf(power), steadiness, power, spread],
            draw(0.3, 0.97),
        )?;
        units.push(if seed.is_multiple_of(7) {
            own.unmonitored(20.0)?
        } else {
            own
        });
    }
    let schedule = Schedule::new(draw(100.0, 2000.0), 1000.0)?;
    let schedule = schedule.with_restart(seed.is_multiple_of(10));
    // The solver refuses a unit that waits for thousands of lives to be inspected.
    let rarest = if seed.is_multiple_of(7) { 5e-4 } else { 1e-6 };
    let system = System::new(Failures::new(draw(rarest, 1e-2), 6000.0)?, units)?;
    Ok(system.with_schedule((seed % 5 < 2).then_some(schedule)))
}

/// The same units, if they are monitored, with no schedule and with far rarer failures.
fn undisturbed(seed: u64) -> Result<System> {
    let system = small(seed)?;
    if seed.is_multiple_of(7) {
        return Ok(system);
    }
    // Its logarithm is even from 1e-8 to 3e-5.
    let rate = 1e-8 * 3e3_f64.powf((system.failures().rate() / 1e-6).log10() / 4.0);
    System::new(Failures::new(rate, 6000.0)?, system.components().to_vec())
}

/// No walk of these meets the states that make up most of the error.
#[test]
fn the_bound_holds_where_the_walks_miss_states() -> Result<()> {
    let rarer = [20_416, 20_514, 20_908].map(undisturbed);
    for system in [11_089, 13_542].map(small).into_iter().chain(rarer) {
        holds(forced(&system?, [1e-4, 1e-7], 1e10)?, 1e-3);
    }
    Ok(())
}

/// Slow early wear grades the time rule, and V has polynomials of a high degree in a calendar's phase.
#[test]
fn the_bound_holds_where_a_rule_converges_slowly() -> Result<()> {
    for seed in [8101, 8146] {
        let (margins, loosest) = forced(&small(seed)?, [1e-4, 1e-7], 1e10)?;
        holds((margins.map(|margin| margin / 2.0), loosest), 1e-3);
    }
    Ok(())
}

/// `SEEDS=5000..5200` chooses other systems, and `--nocapture` shows each result.
fn long_trial(family: fn(u64) -> Result<System>) -> Result<()> {
    let seeds = std::env::var("SEEDS").unwrap_or("30000..30600".into());
    let (from, to) = seeds.split_once("..").expect("SEEDS is a range");
    let mut margins = Vec::new();
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        let (own, loosest) = forced(&family(seed)?, [1e-4, 1e-7], 1e10)?;
        println!("{seed}: bound over error {own:.2?}, relative bound up to {loosest:.1e}");
        margins.extend(own.map(|margin| (margin, seed)));
    }
    margins.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (median, least) = (margins[margins.len() / 2].0, margins[0].0);
    println!("bound over error: median {median:.1}, least {least:.2}");
    margins.retain(|&(margin, _)| margin < 1.0 || margin.is_nan());
    assert!(margins.is_empty(), "wrong beyond a bound: {margins:?}");
    Ok(())
}

#[test]
#[ignore = "takes minutes"]
fn the_bound_holds_on_many_systems_of_one_or_two_units() -> Result<()> {
    long_trial(small)
}

#[test]
#[ignore = "takes minutes"]
fn the_bound_holds_on_many_that_few_failures_disturb() -> Result<()> {
    long_trial(undisturbed)
}
