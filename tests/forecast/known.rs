//! Forecasts whose answers are known in another way.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use opportune::forecast::{
    Budget, CauseKind, Forecast, Machine, Options, forecast, forecast_fleet,
};
use opportune::simulate::{HorizonOptions, simulate_fleet, simulate_horizon};
use opportune::{Cancellation, Error, Progress, evaluate};

use super::system;

const BELT: &str = "[[component]]\nname = 'belt'\nshape = 0.08\nrate = 8\njit_threshold = 5\n\
    preventive_threshold = 3.2\njit_cost = 7000\npreventive_cost = 1200\n";
const PIN: &str = "[[component]]\nname = 'pin'\nweibull_shape = 2.5\nweibull_scale = 1000\n\
    preventive_threshold = 400\nfailure_cost = 9000\npreventive_cost = 800\n";
const FAILURES: &str = "[failures]\nrate = 0.002\ncost = 6000\n";

fn stops(next: f64) -> String {
    format!("[schedule]\ninterval = 182\ncost = 2000\nnext_stop_in = {next:?}\n")
}

fn over(horizon: f64) -> Options {
    Options::default().horizon(horizon)
}

fn run(text: &str, options: &Options) -> Forecast {
    forecast(&system(text), options).unwrap()
}

fn assert_costs(budget: &Budget, truth: f64, slack: f64) {
    let is_near = (budget.cost - truth).abs() <= budget.error_estimate + slack;
    assert!(budget.converged && is_near, "{truth}: {budget:?}");
}

fn pin_survives(age: f64) -> f64 {
    (-(age / 1000.0).powf(2.5)).exp()
}

#[test]
fn one_part_follows_its_renewal_equation() {
    // m(t) = F(t) + ∫ m(t − s) dF(s), by the trapezoidal rule on 2,500 steps of one day.
    let mut renewals = vec![0.0];
    let convolved = |renewals: &[f64], day: usize, age: f64| {
        let ended = |day: usize| 1.0 - pin_survives(age + day as f64) / pin_survives(age);
        let at = |day: usize| renewals[day.min(renewals.len() - 1)];
        let step = |s: usize| (ended(s + 1) - ended(s)) * at(day - s).midpoint(at(day - s - 1));
        ended(day) + (0..day).map(step).sum::<f64>()
    };
    for day in 1..=2500 {
        renewals.push(convolved(&renewals, day, 0.0));
    }
    let truth = convolved(&renewals, 2500, 300.0);
    let result = run(&format!("{PIN}age = 300"), &over(2500.0).tolerance(1e-4));
    assert_costs(&result.budget, 9000.0 * truth, 0.01);
    assert_relative_eq!(result.budget.unplanned_visits, truth, max_relative = 1e-4);
    let life = result.components[0].remaining_life[0];
    assert_relative_eq!(life.mean, 621.314_107_667_041_8, max_relative = 1e-9);
    assert_relative_eq!(life.p05, 99.042_387_088_792_71, max_relative = 1e-9);
    assert_relative_eq!(
        result.mean_time_to_next_visit,
        life.mean,
        max_relative = 1e-5
    );
}

#[test]
fn a_long_horizon_costs_what_evaluate_gives() {
    let text = format!("{FAILURES}{BELT}count = 2\nlevel = [4.1, 1.0]");
    let rate = evaluate(&system(&text), 1e-6).unwrap().cost_rate;
    let [short, long] = [8000.0, 16_000.0].map(|horizon| run(&text, &over(horizon)).budget);
    assert_costs(&long, short.cost + rate * 8000.0, short.error_estimate);
    let periods: f64 = long.periods.iter().map(|period| period.cost).sum();
    assert_relative_eq!(periods, long.cost, max_relative = 1e-9);
    let last = long.periods[11];
    assert_abs_diff_eq!(
        last.cost,
        rate * (last.end - last.start),
        epsilon = last.error_estimate
    );
}

#[test]
fn a_constant_hazard_has_a_poisson_stock_and_an_annuity() {
    let text = "[[component]]\ncount = 4\nmean_life = 100\npreventive_threshold = inf\n\
        failure_cost = 10\npreventive_cost = 1\nage = 55";
    let result = run(text, &over(250.0).discount_rate(0.004));
    assert_costs(&result.budget, 0.4 * (1.0 - f64::exp(-1.0)) / 0.004, 0.0);
    let demand = &result.components[0].demand;
    assert_eq!(demand.spares, 15);
    assert_abs_diff_eq!(
        demand.coverage,
        0.951_259_6,
        epsilon = demand.coverage_error_estimate
    );
    for unit in &result.components[0].units {
        assert_abs_diff_eq!(unit.due, 0.25, epsilon = 1e-5);
        assert_abs_diff_eq!(unit.forces_visit_after.unwrap(), 0.25, epsilon = 2e-3);
    }
}

#[test]
fn the_remaining_life_allows_for_the_age_and_a_rate_of_its_own() {
    let text =
        BELT.replace("0.08", "0.003") + "power = 1.5\nrate_spread = 0.3\nlevel = 2.9\nage = 350";
    let life = run(&text, &over(1.0)).components[0].remaining_life[0];
    assert_relative_eq!(life.mean, 165.354_302_360_401_7, max_relative = 1e-8);
    assert_relative_eq!(life.p95, 244.665_282_028_866_4, max_relative = 1e-8);
}

#[test]
fn the_list_gives_the_chances_of_a_unit_that_is_left_alone() {
    let text = format!("{FAILURES}{}{PIN}count = 2\nage = [393, 120]", stops(7.0));
    let result = run(&text, &over(365.0));
    let lasts = |age: f64, time: f64| pin_survives(age + time) / pin_survives(age);
    let units = &result.components[0].units;
    assert_eq!((units[0].name.as_str(), units[0].due), ("pin 1", 1.0));
    assert_relative_eq!(units[1].due, 1.0 - lasts(120.0, 7.0), max_relative = 1e-9);
    let risk = units[1].forces_visit_after.unwrap();
    assert_relative_eq!(risk, 1.0 - lasts(127.0, 182.0), max_relative = 1e-9);
    let quiet = lasts(393.0, 7.0) * lasts(120.0, 7.0) * f64::exp(-0.014);
    assert_relative_eq!(
        result.next_visit.undisturbed.unwrap(),
        quiet,
        max_relative = 1e-9
    );
    let causes: Vec<_> = result
        .next_visit
        .causes
        .iter()
        .map(|own| own.cause)
        .collect();
    assert_eq!(
        causes[..3],
        [
            CauseKind::Scheduled,
            CauseKind::Failure,
            CauseKind::Breakdown
        ]
    );
}

#[test]
fn what_is_overdue_goes_at_once_and_a_stop_at_the_horizon_counts() {
    let overdue = format!(
        "{BELT}count = 2\nlevel = 5\n{PIN}age = 800\nage_limit = 700\nage_limit_cost = 3000"
    );
    // The pin is the cheapest cause, unless a stop is.
    for (schedule, horizon, truth) in [
        (String::new(), 0.01, 5400.0),
        (stops(0.0), 0.01, 5200.0),
        (stops(0.01), 0.01, 7400.0),
    ] {
        let text = format!("{schedule}{overdue}");
        let result = run(&text, &over(horizon));
        assert_costs(&result.budget, truth, 0.0);
        assert_eq!(
            (result.mean_time_to_next_visit, result.warnings.len()),
            (0.0, 2)
        );
        let options = HorizonOptions::default().horizon(horizon).runs(10);
        assert_eq!(
            simulate_horizon(&system(&text), &options).unwrap().cost,
            truth
        );
    }
}

#[test]
fn an_overrule_at_a_stop_today_is_another_state_after_it() {
    let machine = |next, level: f64, age: f64| {
        format!(
            "{FAILURES}{}{BELT}level = {level:?}\n{PIN}age = {age:?}",
            stops(next)
        )
    };
    let options = over(500.0).replace(["Belt"]).keep(["pin"]);
    let overruled = run(&machine(0.0, 2.0, 450.0), &options).budget;
    let after = run(&machine(182.0, 0.0, 450.0), &over(500.0)).budget;
    assert_costs(
        &overruled,
        after.cost + 2000.0 + 1200.0,
        after.error_estimate,
    );
    let policy = run(&machine(0.0, 2.0, 450.0), &over(500.0)).budget;
    let what_if = overruled.what_if.unwrap();
    assert_costs(
        &policy,
        overruled.cost - what_if.added_cost,
        what_if.error_estimate,
    );

    let options = over(500.0).replace(["pin"]).keep(["belt"]);
    let overruled = run(&machine(0.0, 3.9, 50.0), &options).budget;
    let after = run(&machine(182.0, 3.9, 0.0), &over(500.0)).budget;
    assert_costs(
        &overruled,
        after.cost + 2000.0 + 800.0,
        after.error_estimate,
    );
}

#[test]
fn a_fleet_shares_its_stock() {
    let machine = |index: u32| {
        let (level, age) = (0.2 * f64::from(index), 30 * index);
        let text = format!(
            "{FAILURES}{}{BELT}level = {level:?}\n{PIN}age = {age}",
            stops(40.0)
        );
        Machine::new(format!("line {index}"), system(&text))
    };
    let machines: Vec<_> = (0..20).map(machine).collect();
    let fleet = forecast_fleet(&machines, &over(365.0)).unwrap();
    let systems: Vec<_> = machines.iter().map(Machine::system).collect();
    let seen = simulate_fleet(
        &systems,
        &HorizonOptions::default().horizon(365.0).runs(40_000),
    )
    .unwrap();
    assert_costs(&fleet.budget, seen.cost, 4.0 * seen.standard_error);
    let pins = &fleet.components[1];
    let share = seen.components[1].coverage_by_stock[pins.spares as usize];
    assert_abs_diff_eq!(
        pins.coverage,
        share,
        epsilon = pins.coverage_error_estimate + 0.004
    );
    let apart = fleet
        .machines
        .iter()
        .map(|own| own.forecast.components[1].demand.spares);
    assert!(pins.spares < apart.sum());

    let fleet = forecast_fleet(&machines, &over(365.0).replace(["line 3/pin"])).unwrap();
    let overruled = fleet
        .machines
        .iter()
        .filter(|own| own.forecast.budget.what_if.is_some());
    assert_eq!(
        overruled.map(|own| &own.machine).collect::<Vec<_>>(),
        ["line 3"]
    );
}

#[test]
fn digits_do_not_depend_on_threads_and_the_work_can_be_stopped() {
    let text = format!("{FAILURES}{BELT}count = 3\nlevel = 2\n{PIN}age = 1");
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| run(&text, &over(900.0)))
    };
    assert_eq!(on(1), on(3));
    let short = run(&text, &over(900.0).tolerance(1e-6).work_limit(100_000_000)).budget;
    assert!(!short.converged && short.remedy.is_some());
    assert_costs(&on(1).budget, short.cost, short.error_estimate);
    let switch = Cancellation::default();
    switch.cancel();
    let options = over(900.0).progress(Progress::default().cancelled_by(&switch));
    assert_eq!(forecast(&system(&text), &options), Err(Error::Cancelled));
}
