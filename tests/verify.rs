//! `opportune verify`, on right and wrong claims.

use assert_cmd::cargo::cargo_bin_cmd;
use opportune::verify::{Claim, Options, Slip, verify};
use opportune::{
    Cancellation, Component, Costs, Error, Failures, Progress, Result, Schedule, System, Wear,
    evaluate, examples, simulate,
};
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

fn command(flags: &str, input: &str) -> (i32, String, String) {
    let mut command = cargo_bin_cmd!("opportune");
    command
        .args(["verify", "data/identical-2.toml"])
        .args(flags.split_whitespace());
    let output = command.write_stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn json(flags: &str, input: &str) -> (i32, Value) {
    let (code, out, error) = command(&format!("--json {flags}"), input);
    (code, serde_json::from_str(&out).expect(&error))
}

#[test]
fn the_solver_agrees_with_the_simulator() {
    let (code, verdict) = json("--visits 1e5", "");
    assert_eq!((code, &verdict["basis"]), (0, &"simulation".into()));
    assert_eq!(verdict["too_noisy"], false);
}

#[test]
fn the_first_row_of_table_1_is_inconsistent_and_a_near_figure_is_not() {
    let (code, out, _) = command("--claim 5.3209 --claim-visits 5000", "");
    assert!(
        code == 1 && out.contains("None of the usual slips"),
        "{out}"
    );
    let (code, verdict) = json("--claim 6.10 --claim-visits 5000", "");
    assert_eq!((code, &verdict["consistent"]), (0, &true.into()));
    assert!((0.06..0.08).contains(&verdict["standard_error"].as_f64().unwrap()));
}

#[test]
fn a_noisy_claim_is_called_so() {
    let (code, out, _) = command("--claim 5.3209 --stderr 1", "");
    assert!(code == 0 && out.contains("too noisy"), "{out}");
}

#[test]
fn an_exact_claim_is_held_to_the_solvers_error() {
    assert_eq!(json("--claim 6.127966548497725 --stderr 0", "").0, 0);
    assert_eq!(json("--claim 6.12797 --stderr 0", "").0, 1);
}

#[test]
fn few_replications_get_students_cut_off() {
    let (code, verdict) = json("--replications -", "cost_rate\n6.2\n6.3\n6.4\n");
    assert_eq!(code, 0);
    let number = |key: &str| verdict[key].as_f64().unwrap();
    assert!((number("claim") - 6.3).abs() < 1e-12);
    assert!((number("standard_error") - 0.1 / 3f64.sqrt()).abs() < 1e-12);
    assert!((number("cut_off") - 19.207).abs() < 1e-2);
}

#[test]
fn bad_input_exits_2_with_its_cause() {
    for (flags, input, word) in [
        ("--claim 6 --stderr -0.1", "", "`stderr` is -0.1"),
        ("--claim 6 --stderr nan", "", "stderr"),
        ("--claim inf --stderr 1", "", "claim"),
        ("--claim 6 --claim-visits 0", "", "`claim-visits` is 0"),
        ("--visits 0", "", "`visits` is 0"),
        ("--claim 6", "", "no uncertainty"),
        ("--stderr 1", "", "--claim"),
        (
            "--claim 6 --stderr 1 --claim-visits 9",
            "",
            "cannot be used with",
        ),
        ("--claim 6 --stderr 1 --visits 9", "", "cannot be used with"),
        ("--claim-step 0", "", "`claim-step` is 0"),
        ("--claim-step nan", "", "`claim-step` is NaN"),
        ("--replications -", "", "standard input"),
        ("--replications -", "cost_rate\n", "no replications"),
        ("--replications -", "6.1\n", "too few"),
        ("--replications -", "6.1\n6.1\n", "same value"),
    ] {
        let (code, out, error) = command(flags, input);
        assert!(
            code == 2 && out.is_empty() && error.contains(word),
            "{flags}: {error}"
        );
    }
}

const RATE: f64 = 1.5;
const LIMIT: f64 = 4.0;
const THRESHOLD: f64 = 2.0;
const FAILURE_RATE: f64 = 0.5;
const FAILURE_COST: f64 = 3.0;
const JIT_COST: f64 = 20.0;
const PREVENTIVE_COST: f64 = 2.5;

/// One run of the kind of simulator that people write, with a time step and perhaps a slip.
fn naive_cost_rate(slip: Option<Slip>, seed: u64) -> f64 {
    const STEP: f64 = 0.02;
    const STEPS: u32 = 50_000;
    let has = |which| slip == Some(which);
    let unless = |which, cost: f64| if has(which) { 0.0 } else { cost };
    let scale = if has(Slip::ScaleAsRate) {
        RATE
    } else {
        1.0 / RATE
    };
    let wear = Gamma::new(STEP, scale).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut levels, mut cost) = ([0.0; 2], 0.0);
    for _ in 0..STEPS {
        levels = levels.map(|level| level + random.sample(wear));
        let failure = random.random_bool(FAILURE_RATE * STEP);
        if failure {
            cost += unless(Slip::FailureCostLeftOut, FAILURE_COST);
        }
        let opportunity = levels.iter().any(|&level| level >= LIMIT)
            || failure && !has(Slip::NoOpportunityAtFailures);
        for level in &mut levels {
            if *level >= LIMIT {
                cost += unless(Slip::JitCostLeftOut, JIT_COST);
                if has(Slip::JitAlsoPreventive) {
                    cost += PREVENTIVE_COST;
                }
                *level = 0.0;
            } else if opportunity && *level >= THRESHOLD && !has(Slip::NoPreventiveWork) {
                cost += unless(Slip::PreventiveCostLeftOut, PREVENTIVE_COST);
                *level = 0.0;
            }
        }
    }
    cost / (STEP * f64::from(STEPS))
}

#[test]
fn each_slip_is_recognised_in_a_simulator_that_commits_it() {
    let costs = Costs::new(JIT_COST, PREVENTIVE_COST).unwrap();
    let unit = Component::new(Wear::new(1.0, RATE).unwrap(), LIMIT, costs).unwrap();
    let pair = unit
        .with_count(2)
        .unwrap()
        .with_preventive_threshold(THRESHOLD)
        .unwrap();
    let system = System::new(
        Failures::new(FAILURE_RATE, FAILURE_COST).unwrap(),
        vec![pair],
    )
    .unwrap();
    for slip in [
        None,
        Some(Slip::ScaleAsRate),
        Some(Slip::FailureCostLeftOut),
        Some(Slip::JitCostLeftOut),
        Some(Slip::PreventiveCostLeftOut),
        Some(Slip::JitAlsoPreventive),
        Some(Slip::NoOpportunityAtFailures),
        Some(Slip::NoPreventiveWork),
    ] {
        let runs: Vec<f64> = (0..20).map(|seed| naive_cost_rate(slip, seed)).collect();
        let options = Options::default().claim(Claim::from_replications(&runs).unwrap());
        let verdict = verify(&system, &options).unwrap();
        assert_eq!(verdict.consistent, slip.is_none(), "{slip:?}: {verdict:?}");
        let named: Vec<Slip> = verdict.hints.iter().map(|hint| hint.slip).collect();
        assert_eq!(named, Vec::from_iter(slip), "{verdict:?}");
    }
}

/// One run of `identical-2` in steps, as people write it.
fn stepped_cost_rate(step: f64, counts_every_failure: bool, seed: u64) -> f64 {
    const STEPS: u32 = 100_000;
    let wear = Gamma::new(step, 1.0).unwrap();
    let failures = Poisson::new(0.25 * step).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut levels, mut cost) = ([0.0; 2], 0.0);
    for _ in 0..STEPS {
        levels = levels.map(|level| level + random.sample(wear));
        let count: f64 = random.sample(failures);
        cost += 15.0
            * if counts_every_failure {
                count
            } else {
                count.min(1.0)
            };
        if count > 0.0 || levels.iter().any(|&level| level >= 7.0) {
            for level in levels.iter_mut().filter(|level| **level >= 6.0) {
                cost += if *level >= 7.0 { 10.0 } else { 5.0 };
                *level = 0.0;
            }
        }
    }
    cost / (step * f64::from(STEPS))
}

#[test]
fn a_time_step_explains_the_claim_of_a_simulator_that_has_it() {
    for (counts_every_failure, key) in [(true, "cost_rate"), (false, "cost_rate_with_one_failure")]
    {
        let run = |seed| format!("{}\n", stepped_cost_rate(0.5, counts_every_failure, seed));
        let runs: String = (0..20).map(run).collect();
        let (code, verdict) = json("--replications - --claim-step 0.5 --visits 1e6", &runs);
        assert_eq!(
            (code, &verdict["time_step"]["explains_claim"]),
            (1, &true.into()),
            "{verdict}"
        );
        assert_eq!(verdict["hints"][0]["slip"], "time-step");
        assert_eq!(verdict["hints"][0]["cost_rate"], verdict["time_step"][key]);
        let (_, out, _) = command("--replications - --claim-step 0.05 --visits 1e6", &runs);
        assert!(out.contains("The step does not explain the claim"), "{out}");
    }
}

#[test]
fn a_verification_can_be_cancelled() {
    let switch = Cancellation::default();
    switch.cancel();
    let options = Options::default().progress(Progress::default().cancelled_by(&switch));
    let system = examples::find("identical-2").unwrap().system().unwrap();
    assert_eq!(verify(&system, &options), Err(Error::Cancelled));
}

/// A system with every optional key, from its spread, its two optional costs and its restart.
fn with_every_key(spread: f64, costs: [f64; 2], restart: bool) -> Result<System> {
    let wear = Wear::new(0.3, 2.0)?
        .with_power(2.0)?
        .with_rate_spread(spread)?;
    let unit = Component::new(wear, 7.0, Costs::new(10.0, 4.0)?)?.with_preventive_threshold(5.0)?;
    let schedule = Schedule::new(3.0, costs[0])?.with_restart(restart);
    let entries = vec![unit.clone(), unit.unmonitored(costs[1])?];
    Ok(System::new(Failures::new(0.1, 15.0)?, entries)?.with_schedule(schedule))
}

#[test]
fn the_slips_of_schedules_and_other_lives_are_recognised() -> Result<()> {
    let system = with_every_key(0.3, [1.0, 20.0], true)?;
    let short = simulate::Options::default().visits(100_000);
    assert!(verify(&system, &Options::default().simulation(short))?.consistent);
    for (slip, wrong) in [
        (
            Slip::RateSpreadLeftOut,
            with_every_key(0.0, [1.0, 20.0], true)?,
        ),
        (
            Slip::ScheduleCostLeftOut,
            with_every_key(0.3, [0.0, 20.0], true)?,
        ),
        (
            Slip::DowntimeCostLeftOut,
            with_every_key(0.3, [1.0, 0.0], true)?,
        ),
        (
            Slip::RestartMixedUp,
            with_every_key(0.3, [1.0, 20.0], false)?,
        ),
    ] {
        let claim = Claim::with_standard_error(evaluate(&wrong, 1e-5)?.cost_rate, 1e-3)?;
        let verdict = verify(&system, &Options::default().claim(claim))?;
        assert!(
            verdict.hints.iter().map(|hint| hint.slip).eq([slip]),
            "{verdict:?}"
        );
    }
    Ok(())
}

/// One run of [`with_every_key`] in steps, with no spread.
fn stepped_with_schedule(step: f64, restart: bool, seed: u64) -> f64 {
    const STEPS: u32 = 100_000;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut units, mut since_stop, mut cost) = ([(0.0, 0.0); 2], 0.0, 0.0);
    for _ in 0..STEPS {
        cost += 20.0 * step * f64::from(units[1].1 >= 7.0);
        for (age, level) in &mut units {
            let gain = 0.3 * step * (2.0 * *age + step);
            *level += random.sample(Gamma::new(gain, 0.5).unwrap());
            *age += step;
        }
        since_stop += step;
        let (failed, stop) = (
            random.random_bool(1.0 - (-0.1 * step).exp()),
            since_stop >= 3.0,
        );
        cost += 15.0 * f64::from(failed) + f64::from(stop);
        since_stop -= 3.0 * f64::from(stop);
        if failed || stop || units[0].1 >= 7.0 {
            since_stop *= f64::from(!restart);
            for unit in units.iter_mut().filter(|unit| unit.1 >= 5.0) {
                cost += if unit.1 >= 7.0 { 10.0 } else { 4.0 };
                *unit = (0.0, 0.0);
            }
        }
    }
    cost / (step * f64::from(STEPS))
}

#[test]
fn a_time_step_is_imitated_under_a_schedule_that_it_does_not_divide() -> Result<()> {
    for restart in [false, true] {
        let runs = (0..20).map(|seed| stepped_with_schedule(0.875, restart, seed));
        let claim = Claim::from_replications(&runs.collect::<Vec<_>>())?;
        let options = Options::default().claim(claim).claim_step(0.875);
        let options = options.simulation(simulate::Options::default().visits(1_000_000));
        let verdict = verify(&with_every_key(0.0, [1.0, 20.0], restart)?, &options)?;
        let effect = verdict.time_step.as_ref().unwrap();
        let z = (verdict.claim - effect.cost_rate_with_one_failure)
            / verdict.standard_error.hypot(effect.standard_error);
        assert!(z.abs() < 4.0 && !verdict.consistent, "{verdict:?}");
    }
    Ok(())
}
