//! The report's figures against direct solves, its page, and its command.

use std::sync::{Arc, Mutex};

use approx::assert_relative_eq;
use assert_cmd::Command;
use opportune::forecast::forecast;
use opportune::input::{Source, SystemFile};
use opportune::optimize::optimize;
use opportune::report::{Baseline, Input, Options, Report, WhatIf, report};
use opportune::{Cancellation, Error, Failures, Progress, System, Wear, evaluate};

const MACHINE: &str = "time_unit = 'weeks'\ncurrency = '<i>'\n[failures]\nrate = 0.25\ncost = 15\n\
    [[component]]\nname = '<b>seal</b> & ring'\nwear_unit = '<u>\"'\ncount = 2\nshape = 1\nrate = 1\n\
    jit_threshold = 7\njit_cost = 10\npreventive_cost = 2\npreventive_threshold = 6.5\n";
const UNCERTAINTY: &str = "uncertainty = { age = 7, wear_below = 0.2, wear_above = 0.3 }\n";
const WEEKS: f64 = 365.25 / 7.0;

fn parse(text: &str) -> System {
    let file = SystemFile::parse(&Source::new("machine.toml", text));
    file.unwrap().system().clone()
}

fn made(system: &System) -> Report {
    report(system, &Options::default()).unwrap()
}

fn yearly(system: &System, threshold: f64) -> f64 {
    let policy = system.with_thresholds(&[threshold]).unwrap();
    WEEKS * evaluate(&policy, 1e-7).unwrap().cost_rate
}

fn saving(system: &System, figures: &Report) -> f64 {
    yearly(system, 6.5) - yearly(system, figures.parts[0].threshold.advised)
}

fn with_wear(system: &System, deviate: f64) -> System {
    let part = system.components()[0].clone();
    let part = part.at_deviates([deviate, 0.0, 0.0, 0.0]).unwrap();
    system.with_components(vec![part]).unwrap()
}

#[test]
fn the_page_warns_of_unread_columns_and_of_wear_that_is_barely_known() {
    let known = |errors: &str| parse(&format!("{MACHINE}{errors}"));
    assert_eq!(made(&known(UNCERTAINTY)).warnings, [""; 0]);
    let options = Options::default().warnings(vec!["`Sensor` is not read".into()]);
    let figures = report(&known(&UNCERTAINTY.replace("0.3", "0.9")), &options).unwrap();
    let page = figures.html("Pump").unwrap();
    assert!(page.contains("is not read") && page.contains("only a guess"));
}

#[test]
fn the_figures_are_those_of_direct_solves() {
    let system = parse(MACHINE);
    let figures = made(&system);
    assert!(figures.converged && figures.changes && figures.fit_uncertainty.is_none());
    assert_relative_eq!(figures.saving, saving(&system, &figures), epsilon = 1e-4);
    let best = WEEKS * optimize(&system, 1e-6).unwrap().evaluation.cost_rate;
    assert!(figures.advised.cost < 1.001 * best);
    let rounded = optimize(&system, 1e-9).unwrap().rounded.unwrap();
    assert_eq!(figures.parts[0].threshold.advised, rounded.thresholds[0]);
    let today = evaluate(&system, 1e-9).unwrap();
    let (rates, bound) = (&today.components[0], figures.today.error_estimate.unwrap());
    assert!((figures.today.cost - WEEKS * today.cost_rate).abs() <= bound);
    let spares = 2.0 * WEEKS * (rates.jit_rate + rates.preventive_rate);
    assert_relative_eq!(figures.today.parts[0].spares, spares, max_relative = 1e-5);
    for own in [&figures.today, &figures.advised] {
        let (part, failures) = (&own.parts[0], own.cost_split.failures);
        assert_relative_eq!(part.cost + failures, own.cost, max_relative = 1e-9);
        assert_relative_eq!(part.jit, own.visits.jit, max_relative = 1e-9);
        assert!(own.simulation.unwrap().agrees);
    }
    let curve = &figures.curves[0];
    assert!(curve.values.len() > 10 && curve.values.is_sorted());
    for (&value, &cost) in curve.values.iter().zip(&curve.costs) {
        assert!((cost - yearly(&system, value)).abs() <= curve.noise);
    }

    let faster = (system.components()[0].clone()).with_wear(Wear::new(1.2, 1.0).unwrap());
    let failing = Failures::new(0.3, 15.0).unwrap();
    for (input, changed) in [
        (Input::JitCost, parse(&MACHINE.replace("= 10", "= 12"))),
        (Input::FailureRate, system.clone().with_failures(failing)),
        (
            Input::WearRate,
            system.with_components(vec![faster.unwrap()]).unwrap(),
        ),
    ] {
        let own = figures.sensitivity.iter().find(|own| own.input == input);
        let own = own.unwrap();
        assert!((own.higher - saving(&changed, &figures)).abs() <= own.noise + 1e-4);
    }
}

#[test]
fn with_one_uncertain_quantity_the_interval_and_the_regret_are_known() {
    let system = parse(&format!("{MACHINE}{UNCERTAINTY}"));
    let figures = made(&system);
    let said = figures.fit_uncertainty.unwrap();
    let mut ends = [-1.96, 1.96].map(|z| saving(&with_wear(&system, z), &figures));
    ends.sort_by(f64::total_cmp);
    for (end, exact) in said.saving_interval.into_iter().zip(ends) {
        assert!(
            (end - exact).abs() < 0.1 * (ends[1] - ends[0]),
            "{end} for {exact}"
        );
    }
    // The loss grows on both sides, so its 95% point lies between these two.
    let loss = |z: f64| {
        let truth = with_wear(&system, z);
        let best = WEEKS * optimize(&truth, 1e-6).unwrap().evaluation.cost_rate;
        yearly(&truth, figures.parts[0].threshold.advised) - best
    };
    let [least, most] = [1.4, 2.3].map(|z| loss(z).max(loss(-z)));
    assert!(
        (least..most).contains(&said.regret.unwrap()),
        "{least} {most} {said:?}"
    );
}

#[test]
fn a_policy_that_is_best_is_kept_and_a_missing_one_is_never_early() {
    let system = parse(MACHINE);
    let best = optimize(&system, 1e-6).unwrap().thresholds;
    let kept = made(&system.with_thresholds(&best).unwrap());
    assert!(!kept.changes && kept.saving == 0.0 && kept.parts[0].threshold.advised == best[0]);
    assert!(kept.html("").unwrap().contains("Keep today"));

    let bare = MACHINE.replace("preventive_threshold = 6.5", "");
    let bare = made(&parse(&bare.replace("time_unit = 'weeks'", "")));
    assert_relative_eq!(
        WEEKS * bare.today.cost,
        yearly(&system, 7.0),
        epsilon = 1e-4
    );
    assert_eq!(
        (bare.period.as_str(), bare.notes.len()),
        ("unit of time", 2)
    );
    assert_eq!(bare.measured_against, Baseline::NeverEarly);
    let page = bare.html("").unwrap();
    assert!(page.contains("say what time is counted in.") && !page.contains("time_unit"));
    assert!(page.contains("measured against never replacing a part early"));

    let barred = format!("{MACHINE}max_threshold = 0.1\n").replace("6.5", "4");
    let barred = made(&parse(&barred));
    assert!(barred.saving < 0.0 && barred.to_string().contains("outside the allowed"));
}

#[test]
fn a_schedule_and_downtime_add_up() {
    let rest = "monitored = false\ndowntime_cost = 4\n[schedule]\ninterval = 9\ncost = 1\n\
                restart = true\nmin_interval = 1\nmax_interval = 10\n";
    let figures = made(&parse(&format!("{MACHINE}{rest}")));
    let (own, interval) = (&figures.advised, figures.schedule.unwrap().interval);
    let others = own.cost_split.failures + own.cost_split.scheduled;
    assert_relative_eq!(own.parts[0].cost + others, own.cost, max_relative = 1e-9);
    assert!(own.cost_split.downtime > 0.0 && interval.advised <= 9.0);
    assert_eq!(figures.curves[1].advised[0], interval.advised);
    assert_eq!(figures.html("").unwrap().matches("<svg").count(), 2);
}

#[test]
fn users_text_stays_text_and_the_page_stands_alone() {
    let page = made(&parse(MACHINE)).html("<script>").unwrap();
    assert!(page.contains("&lt;b&gt;seal&lt;/b&gt; &amp; ring"));
    for markup in [
        "<b>", "<i>", "<u>", "<script", "href", "src=", "url(", "NaN",
    ] {
        assert!(!page.contains(markup), "{markup}");
    }
}

#[test]
fn it_shows_progress_and_stops_at_any_stage() {
    let system = parse(&format!("{MACHINE}{UNCERTAINTY}"));
    for stop_at in [0.1, 0.5, 0.7, 0.8, 0.98] {
        let (switch, latest) = (Cancellation::default(), Arc::new(Mutex::new(0.0_f64)));
        let (own, seen) = (switch.clone(), Arc::clone(&latest));
        let progress = Progress::new(move |share| {
            *seen.lock().unwrap() = share;
            if share >= stop_at {
                own.cancel();
            }
        });
        let options = Options::default().progress(progress.cancelled_by(&switch));
        assert_eq!(
            report(&system, &options),
            Err(Error::Cancelled),
            "{stop_at}"
        );
        assert!(*latest.lock().unwrap() > 0.0);
    }
}

#[test]
fn a_machine_that_costs_nothing_or_is_all_fixed_has_a_page() {
    let free = ["cost = 15", "cost = 10", "cost = 2"];
    let free = (free.iter()).fold(MACHINE.to_owned(), |text, own| {
        text.replace(own, "cost = 0")
    });
    for text in [free, format!("{MACHINE}fixed = true\n")] {
        let figures = made(&parse(&format!("{text}{UNCERTAINTY}")));
        assert!(figures.converged && !figures.changes && figures.saving_share == 0.0);
        let shown = figures.html("").unwrap() + &figures.to_string();
        assert!(shown.contains("Keep today") && !shown.contains("NaN") && !shown.contains("inf"));
    }
}

#[test]
fn wear_that_is_all_but_unknown_gets_a_note_in_place_of_an_interval() {
    let unknown = "uncertainty = { age = 7, wear_below = 900, wear_above = 900 }\n";
    let figures = made(&parse(&format!("{MACHINE}{unknown}")));
    assert!(figures.saving > 0.0 && figures.fit_uncertainty.is_none());
    assert!(figures.notes.iter().any(|note| note.contains("fit more")));
}

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_opportune"));
    command
        .args(["report", "-"])
        .args(args)
        .write_stdin(format!("{MACHINE}{UNCERTAINTY}"));
    command
}

#[test]
fn the_command_gives_the_librarys_figures_at_any_number_of_threads() {
    let system = parse(&format!("{MACHINE}{UNCERTAINTY}"));
    let expected = report(&system, &Options::default().per_year(40.0)).unwrap();
    assert_eq!(expected.period_length, 40.0);
    for threads in ["1", "3"] {
        let mut run = command(&["--json", "--per-year", "40"]);
        let run = run.env("RAYON_NUM_THREADS", threads).assert().success();
        let json: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
        assert_eq!(json, serde_json::to_value(&expected).unwrap());
    }
}

#[test]
fn bad_options_are_refused_and_little_work_is_owned_up_to() {
    for (args, named) in [
        (["--per-year", "-3"], "per-year"),
        (["--tol", "2"], "tol"),
        (["--work-limit", "5"], "work-limit"),
        (["--out", "report.pdf"], ".html"),
        (["--out", "no such folder/report.html"], "no such folder"),
        (["--time-unit", "days"], "weeks"),
    ] {
        let run = command(&args).assert().code(2);
        assert!(String::from_utf8_lossy(&run.get_output().stderr).contains(named));
    }
    let run = command(&["--work-limit", "100000000"]).output().unwrap();
    assert!(String::from_utf8_lossy(&run.stderr).contains("a higher --work-limit"));
}

const COUPLING: &str = "time_unit = 'days'\n[[component]]\nname = 'coupling'\nweibull_shape = 2.5\n\
    weibull_scale = 1000\nfailure_cost = 9000\npreventive_cost = 800\n";
const VISITS: &str = "[failures]\nrate = 0.005\ncost = 3000\n";
const DAYS: f64 = 365.25;

#[test]
fn failures_age_limits_and_early_replacements_stand_apart() {
    let random = "[[component]]\nname = 'switch'\nmean_life = 900\nfailure_cost = 500\n\
                  preventive_cost = 200\npreventive_threshold = 300\n";
    let text = format!("{COUPLING}age_limit_cost = 1500\n{random}{VISITS}");
    let figures = made(&parse(&text));
    assert!(figures.converged && figures.measured_against == Baseline::PartlyNeverEarly);
    let (own, limit) = (&figures.advised, figures.parts[0].age_limit.unwrap());
    assert!(limit.today.is_infinite() && limit.advised < 2000.0);
    let part = &own.parts[0];
    assert!(part.breakdowns > 0.0 && part.age_limits > 0.0 && part.preventive > 0.0);
    assert_relative_eq!(
        1500.0 * part.age_limits,
        own.cost_split.age_limits,
        max_relative = 1e-9
    );
    let parts: f64 = own.parts.iter().map(|part| part.cost).sum();
    assert_relative_eq!(
        parts + own.cost_split.failures,
        own.cost,
        max_relative = 1e-9
    );
    let saved: f64 = figures.parts.iter().map(|part| part.saving).sum();
    assert_relative_eq!(saved, figures.saving, max_relative = 1e-9);
    assert!(figures.parts[1].threshold.advised.is_infinite());
    assert!(figures.curves.iter().any(|curve| curve.is_age_limit));
    let page = figures.html("").unwrap();
    assert!(page.contains("run to failure") && page.contains("Age limit of coupling"));
    assert!(page.find(">coupling<") < page.find(">switch<"));
    assert!(!page.contains("NaN") && !page.contains(">inf"));

    let advice = [0, 1].map(|index| figures.parts[index].threshold.advised);
    let longer = parse(&text.replace("= 1000", "= 1200"));
    let cost = |thresholds: [f64; 2], limit| {
        let policy = longer.with_thresholds(&thresholds).unwrap();
        let policy = policy.with_age_limits(&[limit, None]).unwrap();
        DAYS * evaluate(&policy, 1e-5).unwrap().cost_rate
    };
    let exact = cost([f64::INFINITY, 300.0], None) - cost(advice, Some(limit.advised));
    let is_it = |own: &&WhatIf| own.input == Input::Life && own.name.as_deref() == Some("coupling");
    let said = figures.sensitivity.iter().find(is_it).unwrap();
    assert!(
        (said.higher - exact).abs() <= said.noise + 0.1,
        "{said:?} for {exact}"
    );
}

#[test]
fn a_lifetimes_uncertainty_reaches_the_saving() {
    let known = "uncertainty = { age = 600, risk_below = 0.3, risk_above = 0.25 }\n";
    let system = parse(&format!("{COUPLING}{known}{VISITS}"));
    let figures = made(&system);
    let saving = |z: f64| {
        let cost = |age| DAYS / WEEKS * yearly(&with_wear(&system, z), age);
        cost(f64::INFINITY) - cost(figures.parts[0].threshold.advised)
    };
    let (said, exact) = (figures.fit_uncertainty.unwrap(), [-1.96, 1.96].map(saving));
    for (end, own) in said.saving_interval.into_iter().zip(exact) {
        assert!(
            (end - own).abs() < 0.1 * (exact[1] - exact[0]),
            "{end} for {own}"
        );
    }
}

#[test]
fn a_state_for_today_gets_the_forecast_of_the_advice() {
    let stops = "[schedule]\ninterval = 180\ncost = 100\nnext_stop_in = 7\n";
    let system = parse(&format!("{COUPLING}count = 2\nage = [900, 10]\n{stops}"));
    let figures = made(&system);
    let advised = system.with_thresholds(&[figures.parts[0].threshold.advised]);
    let direct = forecast(&advised.unwrap(), &Default::default()).unwrap();
    let (json, said) = (
        serde_json::to_value(&figures).unwrap(),
        figures.forecast.as_ref().unwrap(),
    );
    let bounds = said.budget().error_estimate + direct.budget.error_estimate;
    assert!((json["forecast"]["cost"].as_f64().unwrap() - direct.budget.cost).abs() <= bounds);
    assert_eq!(
        said.demand(0).unwrap().spares,
        direct.components[0].demand.spares
    );
    let page = figures.html("").unwrap();
    let place = |text| page.find(text).unwrap();
    assert!(place("Replace 1 part") < place("Spares for the coming year"));
    assert!(place("Spares for the coming year") < place("The policy"));

    // The advice holds without a forecast.
    let rest = "[[component]]\nweibull_shape = 2\nmean_life = 900\nfailure_cost = 5\npreventive_cost = 1\n";
    let timeless = format!("{COUPLING}age = 900\n{rest}{VISITS}").replace("days", "cycles");
    let figures = made(&parse(&timeless));
    assert!(figures.forecast.is_none() && figures.warnings[0].contains("no forecast"));
}
