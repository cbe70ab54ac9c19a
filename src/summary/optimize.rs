//! An optimum, as text.

use super::evaluate::headline;
use super::labels::Labels;
use super::{known_digits, significant, table};
use crate::optimize::{Optimum, Saving};
use crate::{Component, System};

/// What a value on a bound of its `range` means.
fn on_bound((min, max): (f64, f64), value: f64) -> &'static str {
    match value {
        _ if min == max => "fixed",
        _ if value == min || value == max => "end of its range",
        _ => "",
    }
}

/// What an entry's threshold means beside its age limit.
fn remark(entry: &Component, level: f64, limit: Option<f64>, is_flat: bool) -> &'static str {
    let (range, is_never) = (entry.search_range(), level == entry.jit_threshold());
    match limit {
        None if level.is_infinite() => "run to failure",
        _ if is_flat => "the cost does not depend on it",
        _ if range.0 == range.1 => "fixed",
        _ if level == 0.0 => "at every visit",
        Some(_) if is_never => "only at its age limit",
        _ if is_never => "never preventively",
        _ => on_bound(range, level),
    }
}

/// As [`significant`], but a setting reads better as 90 than as 9e1.
fn plain(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    match text.parse::<f64>() {
        _ if value.is_infinite() => "never".into(),
        Ok(rounded) if text.contains('e') && (1.0..1e9).contains(&rounded) => format!("{rounded}"),
        _ => text,
    }
}

/// The table of the thresholds, the age limits and the interval.
fn policy(system: &System, best: &Optimum) -> String {
    let (result, rounded) = (&best.evaluation, best.rounded.as_ref());
    // The cost is flat at its minimum, so a threshold has about half its digits.
    let digits = (known_digits(result.cost_rate, result.error_estimate) / 2 + 1).clamp(3, 5);
    let (entries, labels) = (system.components(), Labels(system));
    let wears = entries.iter().any(|entry| entry.as_wear().is_some());
    let mut header = vec!["Preventive thresholds", "best"];
    header.extend(rounded.map(|_| "rounded"));
    header.extend(wears.then_some("just in time"));
    header.extend(best.within_one_percent.as_ref().map(|_| "within 1%"));
    header.push("");
    // A rounded figure is shown whole, and any other to its digits.
    let whole = |value: f64| {
        let mut texts = (1..6).map(|digits| plain(value, digits));
        let is_close = |own: f64| (own - value).abs() <= 1e-12 * value;
        texts
            .find(|text| text.parse().is_ok_and(is_close))
            .unwrap_or_else(|| plain(value, 6))
    };
    let row = |name,
               value: f64,
               round: Option<f64>,
               last: Option<f64>,
               range: Option<[f64; 2]>,
               remark: &str| {
        let mut row = vec![name, plain(value, digits)];
        row.extend(round.map(whole));
        row.extend(wears.then(|| last.map_or(String::new(), |level| plain(level, digits))));
        let between = range.map(|[from, to]| match from {
            f64::INFINITY => "never".into(),
            _ => format!("{} to {}", plain(from, 3), plain(to, 3)),
        });
        row.extend(
            best.within_one_percent
                .as_ref()
                .map(|_| between.unwrap_or_default()),
        );
        row.push(remark.into());
        row
    };
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let name = &result.components[index].name;
        let (level, limit, is_flat) = (
            best.thresholds[index],
            best.age_limits[index],
            best.flat[index],
        );
        let mut own = row(
            labels.entry(index, name),
            level,
            rounded.map(|own| own.thresholds[index]),
            entry.as_wear().map(|_| entry.jit_threshold()),
            best.within_one_percent.as_ref().map(|all| all[index]),
            remark(entry, level, limit, is_flat),
        );
        if is_flat && (limit.is_some() || level.is_finite()) {
            own[1..=1 + usize::from(rounded.is_some())].fill("any".into());
        }
        rows.push(own);
        if entry.age_limit_cost().is_some() {
            let age = |limit: Option<f64>| limit.unwrap_or(f64::INFINITY);
            rows.push(row(
                labels.entry(index, &format!("{name}, age limit")),
                age(limit),
                rounded.map(|own| age(own.age_limits[index])),
                None,
                (best.age_limits_within_one_percent.as_ref()).and_then(|all| all[index]),
                match (entry.age_limit_range(), limit) {
                    (None, _) => "fixed",
                    (_, None) => "no limit pays",
                    (Some(range), Some(limit)) => on_bound(range, limit),
                },
            ));
        }
    }
    if let (Some(interval), Some(schedule)) = (best.interval, system.schedule()) {
        rows.push(row(
            labels.times("Interval between stops"),
            interval,
            rounded.and_then(|own| own.interval),
            None,
            best.interval_within_one_percent,
            schedule
                .search_range()
                .map_or("fixed", |range| on_bound(range, interval)),
        ));
    }
    table(&header, &rows)
}

pub fn report(system: &System, best: &Optimum) -> String {
    const WIDTH: usize = 18;
    let mut text = headline("Lowest cost rate", WIDTH, system, &best.evaluation);
    if let Some(rounded) = &best.rounded {
        let digits = known_digits(rounded.cost_rate, rounded.error_estimate).min(6);
        let cost = significant(rounded.cost_rate, digits) + &Labels(system).cost_rate();
        text += &format!(
            "Rounded policy    {cost}, {:.2}% more\n",
            100.0 * rounded.excess.max(0.0)
        );
    }
    let against = |(name, saving): (&str, Option<Saving>)| {
        let saving = saving?;
        let digits = known_digits(saving.cost_rate, Some(saving.noise)).clamp(2, 5);
        let places = if saving.noise > 5e-5 * saving.cost_rate {
            1
        } else {
            2
        };
        let [share, changeable] = [saving.share, saving.changeable_share].map(|share| {
            let is_nil = share.abs() < 0.005 * 0.1_f64.powi(places as i32);
            format!("{:.places$}%", if is_nil { 0.0 } else { 100.0 * share })
        });
        Some(vec![
            name.to_owned(),
            significant(saving.cost_rate, digits),
            share,
            changeable,
        ])
    };
    let others = [
        (
            if best.interval.is_some() {
                "the file's policy"
            } else {
                "the file's thresholds"
            },
            best.savings.current,
        ),
        ("never replacing preventively", best.savings.never),
        ("replacing all at every visit", best.savings.always),
        ("the best with no schedule", best.savings.no_schedule),
    ];
    let others: Vec<_> = others.into_iter().filter_map(against).collect();
    format!(
        "{text}Evaluations       {}\n\n{}\n{}",
        best.evaluations,
        policy(system, best),
        table(
            &[
                "Compared with",
                &Labels(system).cost_rates(),
                "saving",
                "of the cost that can change"
            ],
            &others
        )
    )
}
