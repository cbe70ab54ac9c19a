//! Every key of an entry, in TOML and in parts lists, read and written.

use approx::assert_relative_eq;
use opportune::input::{FileFormat, LifetimeEstimate, TableOptions, with_lifetimes};
use opportune::{Component, Lifetime, LifetimeUncertainty, Setting, TimeUnit};

use super::book::book;
use crate::{PARTS, assert_refused, parse, system};

const NEVER: f64 = f64::INFINITY;

const MIXED: &str = "time_unit = 'days'\n\
    [[component]]\nname = 'belt'\nshape = 0.04\nrate = 10\nwear_unit = 'mm'\njit_threshold = 2.5\n\
    preventive_threshold = 2\njit_cost = 4200\npreventive_cost = 900\n\
    [[component]]\nname = 'coupling'\nweibull_shape = 2.5\nweibull_scale = 1000\n\
    preventive_threshold = 400\nfailure_cost = 9000\npreventive_cost = 800\n\
    [[component]]\nname = 'drive'\nmean_life = 3000\n\
    preventive_threshold = inf\nfailure_cost = 7000\npreventive_cost = 2000\n";

const LIST: &str = "Part,shape,rate,Wear limit (mm),PM threshold (mm),Weibull beta,Weibull eta (days),\
    MTBF (days),Replacement age (days),Breakdown cost,Planned cost\n\
    belt,0.04,10,2.5,2,,,,,4200,900\n\
    coupling,,,,,2.5,1000,,400,9000,800\n\
    drive,,,,,,,3000,run to failure,7000,2000\n";

/// Entries that have all keys among them.
const ALL: &str = "name,count,shape,scale,power,rate_spread,wear_unit,jit_threshold,weibull_shape,\
    weibull_scale,mean_life,lognormal_median,lognormal_sigma,usage_rate,preventive_threshold,age_limit,\
    jit_cost,failure_cost,preventive_cost,age_limit_cost,monitored,downtime_cost,only_at_stops,\
    min_threshold,max_threshold,fixed,min_age_limit,max_age_limit,level,read_ago,age,uncertainty\n\
    a,2,0.1,0.5,1.5,0.2,mm,5,,,,,,,3,,90,,10,,no,4,yes,1,4,,,,2.9; ?,30,350; 120,age=9 wear_above=0.1\n\
    b,1,,,,,,,2.5,1000,,,,16,400,700,,90,10,30,,,,,,yes,500,900,,,12,age=9 risk_below=0.2\n\
    c,1,,,,,,,,,800,,,,inf,inf,,90,10,30,,,,,,,,,,,,\n\
    d,1,,,,,,,,,,600,0.5,,300,,,90,10,30,,,,,,,,,,,,\n";

#[test]
fn both_kinds_share_a_list_under_the_usual_headers() {
    let expected = system(MIXED);
    assert_eq!(system(LIST), expected);
    assert_eq!(system(book(LIST, &[])), expected);
    for (usual, other) in [
        ("Weibull beta", "β"),
        ("Weibull beta", "Beta (shape)"),
        ("Weibull eta (days)", "Characteristic life [d]"),
        ("MTBF (days)", "MTTF_days"),
        ("Breakdown cost", "Corrective cost"),
        ("Breakdown cost", "Cost of failure"),
        ("Planned cost", "Planned replacement cost"),
        ("run to failure", "∞"),
        ("1000,,400", "1000,887,400"),
    ] {
        assert_eq!(system(LIST.replace(usual, other)), expected, "{other}");
    }
    let bare = system("Shape (β),Scale (η),Failure cost,PM cost\n2.5,1000,9000,800\n");
    assert_eq!(
        bare.components()[0].lifetime(),
        expected.components()[1].lifetime()
    );
}

#[test]
fn every_key_reads_back() {
    let file = parse(ALL).unwrap();
    let entries = file.system().components();
    let used: Vec<&str> = entries
        .iter()
        .flat_map(Component::keys)
        .map(|pair| pair.0)
        .collect();
    let unused: Vec<&str> = Component::key_names()
        .filter(|key| !used.contains(key))
        .collect();
    assert_eq!(unused, ["scale"]);
    assert_eq!(entries[0].today(1).level(), None);
    assert_eq!(entries[0].today(1).age(), Some(120.0));
    let toml = file
        .rewritten(&file.system().thresholds().unwrap())
        .unwrap();
    assert_eq!(system(toml), *file.system());
}

#[test]
fn a_policy_reads_back_and_a_free_limit_stays_free() {
    let toml = MIXED.replace("= 800", "= 800\nage_limit_cost = 3000");
    let list = LIST
        .replace("cost\n", "cost,Age limit cost\n")
        .replace(",800\n", ",800,3000\n");
    for (bytes, format) in [
        (toml.into_bytes(), FileFormat::Toml),
        (book(&list, &[]), FileFormat::Xlsx),
        (list.into_bytes(), FileFormat::Csv),
    ] {
        let file = parse(bytes).unwrap();
        file.check_writable_as(format).unwrap();
        let policy = file.system().with_thresholds(&[1.5, NEVER, 70.0]).unwrap();
        let limited = policy.with_age_limits(&[None, Some(650.5), None]).unwrap();
        let again = parse(file.with_policy_as(format, &limited).unwrap().bytes).unwrap();
        assert_eq!(*again.system(), limited);
        assert_eq!(
            system(again.with_policy_as(format, &policy).unwrap().bytes),
            policy
        );
    }
}

#[test]
fn keys_that_contradict_each_other_are_named() {
    let changed = |old, new| parse(MIXED.replace(old, new));
    let words = [
        "line 5",
        "remove `mean_life` if the part wears",
        "`shape`, `rate`",
    ];
    assert_refused(
        changed("shape = 0.04", "shape = 0.04\nmean_life = 9"),
        &words,
    );
    assert_refused(
        changed("failure_cost = 9000", "jit_cost = 9000"),
        &["give this cost as"],
    );
    assert_refused(
        changed("failure_cost = 9000", "failure_cost = -1"),
        &["failure_cost", "-1"],
    );
    assert_refused(
        changed("weibull_scale = 1000", ""),
        &["`weibull_scale` is missing"],
    );
    assert_refused(changed("= 1000", "= 1000\nmean_life = 9"), &["in one way"]);
    assert_refused(
        changed("= 1000", "= 1000\nage_limit = 9"),
        &["without `age_limit_cost`"],
    );
    assert_refused(
        changed("= 1000", "= 1000\nage = [1, 2]"),
        &["`age` has 2 values"],
    );
    assert_refused(
        changed("= 1000", "= 1000\nlevel = 1"),
        &["remove", "`level`"],
    );
    let changed = |old, new| parse(LIST.replace(old, new));
    assert_refused(
        changed("2.5,2,,,,", "2.5,2,3,500,,"),
        &["row 2", "remove `weibull_shape`"],
    );
    assert_refused(
        changed("2.5,2,,,,", "2.5,2,,,,9"),
        &["row 2, column I", "a part that wears"],
    );
    assert_refused(
        changed("shape,", "shape (per year),"),
        &["eta (days)", "usage_rate"],
    );
    assert_refused(
        changed("age (days)", "age (months)"),
        &["age (months)", "one unit"],
    );
}

#[test]
fn ages_may_count_in_usage() {
    let list = "MTBF (h),Usage (h/day),Age (h),failure_cost,preventive_cost\n8000,16,320,9,1\n";
    let unit = |text: &str| system(text).time_unit().unwrap().label().to_owned();
    assert_eq!(
        unit("MTBF (running hours),Failure cost,PM cost\n8000,9,1\n"),
        "running hours"
    );
    for header in [
        "Running hours per day",
        "Hours/day",
        "Usage rate (h per day)",
    ] {
        assert_eq!(system(list.replace("Usage (h/day)", header)), system(list));
    }
    let system = system(list);
    assert_eq!(system.time_unit().unwrap().label(), "days");
    assert_eq!(system.components()[0].mean_life(), 500.0);
    assert_eq!(system.components()[0].today(0).age(), Some(320.0));
}

#[test]
fn columns_for_the_reader_stay_unread_among_parts_that_wear() {
    let list = PARTS.replace("cost\n", "cost,MTBF,Breakdown cost,Age (years),Level,ETA\n");
    let file = parse(list.replace("00\n", "00,8000,9999,3,high,2027-01-31\n")).unwrap();
    assert_eq!(*file.system(), system(PARTS));
    let unread = "not read: `MTBF`, `Breakdown cost`, `Age (years)`, `Level`, `ETA`";
    assert!(file.warnings().concat().contains(unread));
}

#[test]
fn a_fitted_lifetime_takes_the_place_of_the_old_one() {
    let mut estimate = LifetimeEstimate::new(Lifetime::weibull(3.0, 100.0).unwrap());
    estimate.uncertainty = LifetimeUncertainty::new(50.0, [[0.1, 0.2]; 2], 0.3).ok();
    (estimate.time_unit, estimate.from_dates) = (Some(TimeUnit::Weeks.into()), true);
    let folder = tempfile::tempdir().unwrap();
    let mut fitted = |file: &str, text: &str, part: &str| {
        let path = folder.path().join(file);
        std::fs::write(&path, text).unwrap();
        estimate.name = Some(part.into());
        with_lifetimes(
            path,
            std::slice::from_ref(&estimate),
            &TableOptions::default(),
        )
    };
    let in_usage = MIXED.replace("= 3000", "= 3000\nusage_rate = 16");
    for (file, text, days) in [
        ("a.toml", MIXED, 7.0),
        ("a.csv", LIST, 7.0),
        ("b.toml", &in_usage, 112.0),
    ] {
        let system = system(fitted(file, text, "drive").unwrap().bytes);
        let drive = &system.components()[2];
        assert_eq!(drive.lifetime(), Lifetime::weibull(3.0, 100.0 * days).ok());
        assert_relative_eq!(drive.lifetime_uncertainty().unwrap().age(), 50.0 * days);
        assert!(
            drive
                .keys()
                .contains(&("preventive_threshold", Setting::Number(NEVER)))
        );
        assert_refused(fitted(file, text, "belt"), &["`shape`, `rate`", "remove"]);
    }
    let new = fitted("new.csv", "", "fan").unwrap();
    assert!(
        new.warnings
            .concat()
            .contains("`fan` (failure_cost, preventive_cost)")
    );
}

#[test]
fn an_absurd_mean_life_is_named_with_its_likely_cause() {
    let warnings = |text: String| system(text).warnings().concat();
    assert_eq!(warnings(MIXED.into()), "");
    let gearbox = "[[component]]\nname = 'gearbox'\nshape = 2.5\nscale = 2900\njit_threshold = 2900\n\
        jit_cost = 9\npreventive_cost = 2\n";
    let schedule = "[schedule]\ninterval = 30\ncost = 1\n";
    for (text, beside) in [
        (
            format!("{MIXED}{gearbox}"),
            "while other parts last about 887 days",
        ),
        (
            format!("{schedule}{gearbox}"),
            "while a planned stop comes every 30",
        ),
        (
            gearbox.replace("threshold = 2900", "threshold = 1"),
            "in one jump",
        ),
    ] {
        let said = warnings(text);
        assert!(said.starts_with("gearbox: its mean life is 0."), "{said}");
        assert!(said.contains(beside) && said.contains("Weibull"), "{said}");
    }
    assert!(
        warnings(MIXED.replace("= 3000", "= 3e8"))
            .contains("drive: its mean life is 300000000 days")
    );
}
