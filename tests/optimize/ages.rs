//! Parts with a lifetime: age limits, age thresholds, and the jumps of the cost.

use approx::assert_relative_eq;
use opportune::optimize::{Method, Options, Span, SweepOptions, optimize, optimize_with, sweep};
use opportune::{Component, Costs, Failures, Lifetime, Result, Schedule, System, evaluate};

use crate::{cost, example};

fn part(shape: f64, scale: f64, failure: f64, preventive: f64) -> Result<Component> {
    let (life, costs) = (
        Lifetime::weibull(shape, scale)?,
        Costs::new(failure, preventive)?,
    );
    Ok(Component::from_lifetime(life, costs))
}

/// Classical age replacement, where a failure costs five times a planned change.
fn classical(shape: f64) -> Result<Component> {
    part(shape, 1000.0, 5.0, 1.0)?.with_age_limit_cost(1.0)
}

fn alone(part: Component) -> Result<System> {
    System::new(Failures::default(), vec![part])
}

#[test]
fn one_part_gets_the_classical_age() -> Result<()> {
    for (shape, lowest, age) in [
        (1.3, 0.005_220_792_129_269_266, 1013.391),
        (2.5, 0.003_462_042_738_789_268_7, 493.047),
        (6.0, 0.001_982_930_236_190_038_4, 607.322),
    ] {
        for method in [Method::Gradient, Method::NelderMead] {
            let options = Options::default().tolerance(1e-9).method(method);
            let best = optimize_with(&alone(classical(shape)?)?, &options)?;
            assert!(best.evaluation.converged);
            assert_relative_eq!(best.evaluation.cost_rate, lowest, max_relative = 1e-9);
            assert_relative_eq!(best.age_limits[0].unwrap(), age, max_relative = 2e-4);
            // No other visit comes.
            assert_eq!((best.flat[0], best.thresholds[0]), (true, f64::INFINITY));
        }
    }
    Ok(())
}

/// At the best age A the cost rate is (the failure's cost − the limit's) × the hazard at A.
#[test]
fn the_best_age_meets_its_condition_for_any_life_and_usage() -> Result<()> {
    for (life, failure) in [
        (Lifetime::weibull(2.0, 3e4)?, 1e5),
        (Lifetime::weibull(1.2, 0.01)?, 4.0),
        (Lifetime::weibull(40.0, 500.0)?, 1.05),
        (Lifetime::lognormal(80.0, 0.3)?, 6.0),
    ] {
        let unit = Component::from_lifetime(life, Costs::new(failure, 1.0)?);
        let system = alone(unit.with_age_limit_cost(1.0)?.with_usage_rate(16.0)?)?;
        let best = optimize(&system, 1e-10)?;
        let expected = (failure - 1.0) * 16.0 * life.hazard(best.age_limits[0].unwrap());
        assert_relative_eq!(best.evaluation.cost_rate / expected, 1.0, epsilon = 1e-3);
    }
    Ok(())
}

#[test]
fn a_part_that_does_not_wear_out_runs_to_failure() -> Result<()> {
    for shape in [0.6, 1.0] {
        let system = System::new(Failures::new(0.004, 2.0)?, vec![classical(shape)?])?;
        let best = optimize(&system, 1e-9)?;
        assert_eq!(
            (best.thresholds[0], best.age_limits[0]),
            (f64::INFINITY, None)
        );
        let unplanned = 0.008 + 5.0 / system.components()[0].mean_life();
        assert_relative_eq!(best.evaluation.cost_rate, unplanned, max_relative = 1e-9);
    }
    Ok(())
}

#[test]
fn a_stated_limit_is_kept_and_a_range_is_respected() -> Result<()> {
    let limit =
        |part: Component| Ok::<_, opportune::Error>(optimize(&alone(part)?, 1e-9)?.age_limits[0]);
    assert_eq!(limit(classical(2.5)?.with_age_limit(700.0)?)?, Some(700.0));
    assert_eq!(
        limit(classical(2.5)?.with_age_limit_range(600.0, 900.0)?)?,
        Some(600.0)
    );
    assert_eq!(
        limit(classical(0.9)?.with_age_limit_range(0.0, 900.0)?)?,
        Some(900.0)
    );
    Ok(())
}

#[test]
fn the_range_of_a_limit_ends_one_percent_up_and_its_rounding_is_short() -> Result<()> {
    let system = example("coupling");
    let best = optimize(&system, 1e-9)?;
    let policy = best.policy(&system)?;
    for end in best.age_limits_within_one_percent.unwrap()[0].unwrap() {
        let moved = evaluate(&policy.with_age_limits(&[Some(end)])?, 1e-9)?;
        assert_relative_eq!(
            moved.cost_rate / best.evaluation.cost_rate,
            1.009_95,
            epsilon = 1e-4
        );
    }
    assert_eq!(best.rounded.unwrap().age_limits[0].unwrap() % 10.0, 0.0);
    Ok(())
}

#[test]
fn no_point_of_a_map_beats_the_best_threshold_and_limit() -> Result<()> {
    let watched = part(3.0, 1000.0, 9.0, 1.0)?.with_age_limit_cost(3.0)?;
    let hidden = part(1.0, 1000.0, 4.0, 1.0)?
        .with_age_limit_cost(2.0)?
        .unmonitored(0.5)?;
    for unit in [watched, hidden] {
        let system = System::new(Failures::new(0.002, 1.0)?, vec![unit])?;
        let best = optimize(&system, 1e-7)?;
        assert!(best.evaluation.converged && best.age_limits[0].is_some());
        let spans = [
            Span::new(0).points(7),
            Span::age_limit(0).range(30.0, 1500.0).points(9),
        ];
        let map = sweep(&system, &spans, &SweepOptions::default())?;
        assert_eq!(map.points[8].age_limits, [Some(1500.0)]);
        assert!(map.csv().contains(",age limit of component 1,"));
        for point in map.points.iter().chain([&map.optimum]) {
            assert!(point.cost_rate.unwrap() > (1.0 - 2e-6) * best.evaluation.cost_rate);
        }
    }
    Ok(())
}

/// One part that counts 16 hours a day, among failures and stops every 180 days.
fn on_a_calendar(days: f64) -> Result<(System, Schedule)> {
    let unit = part(3.0, 16.0 * days, 8.0, 1.0)?.with_usage_rate(16.0)?;
    let system = System::new(Failures::new(0.002, 1.0)?, vec![unit])?;
    Ok((system, Schedule::new(180.0, 0.5)?))
}

/// The cost jumps by 1% at 360 days. The lowest costs, at 350 and at about 380 days, are from the
/// chain of the phases at which the part is new, on steps of a quarter and half a day.
#[test]
fn a_threshold_goes_to_the_cheaper_side_of_a_multiple_of_the_interval() -> Result<()> {
    for (life, lowest, is_before) in [(1000.0, 0.008_482_795, true), (1100.0, 0.008_148_7, false)] {
        let (system, schedule) = on_a_calendar(life)?;
        let system = system.with_schedule(schedule);
        let best = optimize_with(&system, &Options::default().work_limit(100_000_000_000))?;
        assert!(best.evaluation.converged);
        assert_relative_eq!(best.evaluation.cost_rate, lowest, max_relative = 1e-4);
        for days in [180.0, 181.0, 360.0, 361.0, 540.0] {
            let other = cost(&system, &[16.0 * days], 1e-3);
            assert!(other > (1.0 - 1e-3) * best.evaluation.cost_rate, "{days}");
        }
        for threshold in [best.thresholds[0], best.rounded.unwrap().thresholds[0]] {
            assert_eq!(threshold <= 16.0 * 360.0, is_before, "{threshold}");
        }
    }
    Ok(())
}

#[test]
fn a_threshold_on_a_jump_follows_the_interval() -> Result<()> {
    let (system, schedule) = on_a_calendar(1000.0)?;
    let system = system.with_schedule(schedule.with_search_range(120.0, 220.0)?);
    let best = optimize_with(&system, &Options::default().work_limit(100_000_000_000))?;
    for interval in [120.0, 180.0, 220.0] {
        for stops in [1.0, 2.0] {
            let other = cost(
                &system.with_interval(interval)?,
                &[16.0 * stops * interval],
                1e-3,
            );
            assert!(
                other > (1.0 - 2e-3) * best.evaluation.cost_rate,
                "{interval} × {stops}"
            );
        }
    }
    Ok(())
}

/// The cheap part is best changed whenever the other's limit forces a visit.
#[test]
fn a_threshold_goes_onto_another_parts_limit() -> Result<()> {
    let forced = part(5.0, 1000.0, 9.0, 2.0)?
        .with_age_limit_cost(3.0)?
        .with_age_limit(400.0)?;
    let forced = forced.with_search_range(f64::INFINITY, f64::INFINITY)?;
    let system = System::new(
        Failures::new(0.002, 1.0)?,
        vec![forced, part(3.0, 1100.0, 6.0, 1.0)?],
    )?;
    let best = optimize_with(&system, &Options::default().work_limit(40_000_000_000))?;
    assert_eq!(best.thresholds[1], 400.0);
    for age in [200.0, 401.0, 800.0] {
        assert!(cost(&system, &[f64::INFINITY, age], 3e-3) > best.evaluation.cost_rate);
    }
    Ok(())
}
