//! An optimum, as text.

use super::evaluate::headline;
use super::labels::Labels;
use super::{known_digits, significant, table};
use crate::optimize::{Optimum, Saving};
use crate::{Component, System};

/// What a threshold on a bound means.
fn remark(entry: &Component, level: f64) -> &'static str {
    match entry.search_range() {
        (min, max) if min == max => "fixed",
        _ if level == 0.0 => "at every visit",
        _ if level == entry.jit_threshold() => "never preventively",
        (min, max) if level == min || level == max => "end of its range",
        _ => "",
    }
}

/// As [`significant`], but a setting reads better as 90 than as 9e1.
fn plain(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    match text.parse::<f64>() {
        Ok(rounded) if text.contains('e') && (1.0..1e9).contains(&rounded) => format!("{rounded}"),
        _ => text,
    }
}

/// The table of the thresholds, and of the interval.
fn policy(system: &System, best: &Optimum) -> String {
    let (result, rounded) = (&best.evaluation, best.rounded.as_ref());
    // The cost is flat at its minimum, so a threshold has about half its digits.
    let digits = (known_digits(result.cost_rate, result.error_estimate) / 2 + 1).clamp(3, 5);
    let mut header = vec!["Preventive thresholds", "best"];
    header.extend(rounded.map(|_| "rounded"));
    header.push("just in time");
    header.extend(best.within_one_percent.as_ref().map(|_| "within 1%"));
    header.push("");
    let labels = Labels(system);
    let between = |[from, to]: [f64; 2]| format!("{} to {}", plain(from, 3), plain(to, 3));
    // A rounded figure is shown whole, and any other to its digits.
    let whole = |value: f64| {
        (1..6)
            .map(|digits| plain(value, digits))
            .find(|text| text.parse() == Ok(value))
            .unwrap_or_else(|| plain(value, 6))
    };
    let row = |(index, entry): (usize, &Component)| {
        let (level, is_flat) = (best.thresholds[index], best.flat[index]);
        let unless_flat = |text: String| if is_flat { "any".into() } else { text };
        let mut row = vec![
            labels.entry(index, &result.components[index].name),
            unless_flat(plain(level, digits)),
        ];
        row.extend(rounded.map(|rounded| unless_flat(whole(rounded.thresholds[index]))));
        row.push(plain(entry.jit_threshold(), digits));
        row.extend(
            best.within_one_percent
                .as_ref()
                .map(|ranges| between(ranges[index])),
        );
        row.push(
            if is_flat {
                "the cost does not depend on it"
            } else {
                remark(entry, level)
            }
            .into(),
        );
        row
    };
    let mut rows: Vec<_> = system.components().iter().enumerate().map(row).collect();
    if let (Some(interval), Some(schedule)) = (best.interval, system.schedule()) {
        let mut row = vec![
            labels.times("Interval between stops"),
            plain(interval, digits),
        ];
        row.extend(rounded.and_then(|rounded| rounded.interval).map(whole));
        row.push(String::new());
        row.extend(best.interval_within_one_percent.map(between));
        row.push(
            match schedule.search_range() {
                Some((min, max)) if min < interval && interval < max => "",
                Some((min, max)) if min < max => "end of its range",
                _ => "fixed",
            }
            .into(),
        );
        rows.push(row);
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
