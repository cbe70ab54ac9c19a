//! Parts with a lifetime, and parts that wait for stops, against integrals and identities.

use approx::assert_relative_eq;
use opportune::{
    Component, Costs, Evaluation, Failures, Lifetime, Options, Representation, Result, Schedule,
    System, Wear, evaluate, evaluate_with, stationary,
};

const NEVER: f64 = f64::INFINITY;

fn aged(shape: f64, scale: f64, threshold: f64) -> Result<Component> {
    Component::from_lifetime(Lifetime::weibull(shape, scale)?, Costs::new(9.0, 1.0)?)
        .with_preventive_threshold(threshold)
}

fn limited(entry: Component, limit: f64, cost: f64) -> Result<Component> {
    entry.with_age_limit_cost(cost)?.with_age_limit(limit)
}

fn wearing() -> Result<Component> {
    Component::new(Wear::new(0.05, 6.0)?, 5.0, Costs::new(9.0, 1.5)?)?
        .with_preventive_threshold(3.2)
}

fn system(rate: f64, interval: Option<f64>, entries: Vec<Component>) -> Result<System> {
    let schedule = interval
        .map(|interval| Schedule::new(interval, 2.0))
        .transpose()?;
    Ok(System::new(Failures::new(rate, 3.0)?, entries)?.with_schedule(schedule))
}

fn assert_agree(found: &Evaluation, truth: &Evaluation, more: f64) {
    let open = found.error_estimate.unwrap() + truth.error_estimate.unwrap();
    let apart = found.cost_rate - truth.cost_rate - more;
    assert!(
        found.converged && apart.abs() <= open,
        "{apart:e}: {found:?}"
    );
}

#[test]
fn one_part_costs_what_age_replacement_does() -> Result<()> {
    for shape in [0.5, 1.3, 2.5, 12.0] {
        let survival = |age: f64| (-(age / 1000.0).powf(shape)).exp();
        let life = quadrature::integrate(survival, 0.0, 900.0, 1e-12).integral;
        let truth = (9.0 - 7.0 * survival(900.0)) / life;
        let entry = limited(aged(shape, 1000.0, NEVER)?, 900.0, 2.0)?;
        let result = evaluate(&system(0.0, None, vec![entry])?, 1e-11)?;
        assert!(result.converged);
        assert_relative_eq!(result.cost_rate, truth, max_relative = 1e-11);
        assert_relative_eq!(
            result.visit_rates.age_limits,
            survival(900.0) / life,
            max_relative = 1e-10
        );
    }
    Ok(())
}

/// A hidden unit that costs nothing changes no figure, but sends the system to the mixture.
#[test]
fn the_mixture_agrees_with_each_closed_form() -> Result<()> {
    let free = wearing()?
        .with_costs(Costs::new(0.0, 0.0)?)
        .unmonitored(0.0)?;
    let hidden = aged(2.2, 700.0, 360.0)?.unmonitored(0.05)?;
    for (rate, interval, entry) in [
        (0.004, None, aged(0.6, 500.0, 200.0)?),
        (0.003, None, limited(aged(3.2, 800.0, 300.0)?, 550.0, 3.0)?),
        (0.002, None, limited(hidden.clone(), 600.0, 3.0)?),
        (0.0, Some(120.0), hidden.clone()),
        (0.004, Some(120.0), hidden.with_only_at_stops(true)),
    ] {
        let truth = evaluate(&system(rate, interval, vec![entry.clone()])?, 1e-10)?;
        let found = evaluate(&system(rate, interval, vec![entry, free.clone()])?, 1e-4)?;
        assert_eq!(truth.work.representation, Representation::ClosedForm);
        assert_eq!(found.work.representation, Representation::Mixture);
        assert_agree(&found, &truth, 0.0);
        let figures = |it: &Evaluation| {
            let (split, limits) = (it.cost_split, it.visit_rates.age_limits);
            [
                split.breakdowns,
                split.age_limits,
                split.preventive,
                split.downtime,
                limits,
            ]
        };
        for (found, own) in figures(&found).into_iter().zip(figures(&truth)) {
            assert!(
                (found - own).abs() < 1e-3 * truth.cost_rate,
                "{found} for {own}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_constant_hazard_is_a_random_failure() -> Result<()> {
    let random = aged(1.0, 250.0, NEVER)?.with_costs(Costs::new(3.0, 1.0)?);
    for interval in [None, Some(150.0)] {
        let truth = evaluate(&system(0.004, interval, vec![wearing()?])?, 1e-9)?;
        let found = evaluate(
            &system(0.0, interval, vec![wearing()?, random.clone()])?,
            1e-5,
        )?;
        assert_agree(&found, &truth, 0.0);
    }
    Ok(())
}

#[test]
fn failures_change_nothing_for_a_part_that_waits_for_stops() -> Result<()> {
    for entry in [
        wearing()?,
        wearing()?.unmonitored(0.05)?,
        aged(2.5, 600.0, 300.0)?,
    ] {
        let truth = evaluate(&system(0.0, Some(150.0), vec![entry.clone()])?, 1e-5)?;
        let waiting = vec![entry.with_only_at_stops(true)];
        assert_agree(
            &evaluate(&system(0.01, Some(150.0), waiting)?, 1e-4)?,
            &truth,
            0.03,
        );
    }
    Ok(())
}

/// These all but never fail, so every visit is at a multiple of 100.
#[test]
fn events_at_one_instant_are_one_visit() -> Result<()> {
    let part = |limit: f64, cost: f64| limited(aged(12.0, 1e4, 0.0)?, limit, cost);
    let parts = vec![part(100.0, 7.0)?, part(100.0, 4.0)?.with_count(2)?];
    let alone = evaluate(&system(0.0, None, parts.clone())?, 1e-6)?;
    assert_relative_eq!(
        alone.cost_rate,
        (4.0 + 1.0 + 1.0) / 100.0,
        max_relative = 1e-6
    );
    let at_stops = evaluate(&system(0.0, Some(100.0), parts)?, 1e-6)?;
    assert_relative_eq!(at_stops.cost_rate, (2.0 + 3.0) / 100.0, max_relative = 1e-6);
    assert_eq!(at_stops.visit_rates.age_limits, 0.0);
    Ok(())
}

#[test]
fn slopes_match_differences() -> Result<()> {
    let machine = |[first, second, limit, interval]: [f64; 4]| {
        let by_hours = aged(2.0, 8.0 * 900.0, second)?.with_usage_rate(8.0)?;
        let entries = vec![limited(aged(3.0, 500.0, first)?, limit, 4.0)?, by_hours];
        system(0.002, Some(interval), entries)
    };
    let at = [130.0, 8.0 * 640.0, 330.0, 240.0];
    let result = evaluate_with(
        &machine(at)?,
        &Options::default().tolerance(3e-4).gradient(true),
    )?;
    let (thresholds, limits) = (result.gradient.unwrap(), result.age_limit_gradient.unwrap());
    let slopes = [
        thresholds[0],
        thresholds[1],
        limits[0],
        result.interval_gradient,
    ];
    for (k, slope) in slopes.into_iter().enumerate() {
        let cost = |factor: f64| -> Result<f64> {
            let moved = std::array::from_fn(|j| at[j] * if j == k { factor } else { 1.0 });
            Ok(evaluate(&machine(moved)?, 3e-4)?.cost_rate)
        };
        let (found, difference) = (slope.unwrap() * at[k], (cost(1.04)? - cost(0.96)?) / 0.08);
        assert!(
            (found - difference).abs() < 0.01 * result.cost_rate,
            "{k}: {found} for {difference}"
        );
    }
    Ok(())
}

/// Units that were replaced together reach their threshold at one instant.
#[test]
fn the_slope_of_twins_matches_a_difference() -> Result<()> {
    let twins = |threshold| {
        system(
            0.01,
            None,
            vec![aged(2.4, 420.0, threshold)?.with_count(2)?],
        )
    };
    let options = Options::default().tolerance(1e-4).gradient(true);
    let result = evaluate_with(&twins(200.0)?, &options)?;
    let cost = |threshold| Ok::<_, opportune::Error>(evaluate(&twins(threshold)?, 2e-5)?.cost_rate);
    let difference = (cost(210.0)? - cost(190.0)?) / 20.0;
    assert_relative_eq!(
        result.gradient.unwrap()[0].unwrap(),
        difference,
        max_relative = 0.05
    );
    Ok(())
}

#[test]
fn a_jump_has_no_slope() -> Result<()> {
    let entries = vec![aged(2.0, 700.0, 360.0)?, aged(3.0, 900.0, 400.0)?];
    let options = Options::default().tolerance(3e-3).gradient(true);
    let result = evaluate_with(&system(0.001, Some(180.0), entries)?, &options)?;
    let slopes = result.gradient.unwrap();
    assert!(slopes[0].is_none() && slopes[1].is_some() && result.interval_gradient.is_none());
    assert!(
        result
            .warnings
            .iter()
            .any(|warning| warning.contains("the cost jumps"))
    );
    Ok(())
}

#[test]
fn what_cannot_be_followed_is_refused() -> Result<()> {
    let few = system(0.001, None, vec![aged(2.0, 700.0, 360.0)?])?;
    let error = stationary::long_run(&few, &stationary::Options::default()).unwrap_err();
    assert!(error.to_string().contains("lifetime"), "{error}");
    let many = system(
        0.001,
        None,
        vec![aged(2.0, 700.0, 360.0)?.with_count(6000)?],
    )?;
    assert!(
        evaluate(&many, 1e-3)
            .unwrap_err()
            .to_string()
            .contains("simulate")
    );
    Ok(())
}
