//! A sweep, as text.

use super::labels::Labels;
use super::{bounded, known_digits, significant, table};
use crate::System;
use crate::optimize::{Span, Sweep, SweepAxis, SweepPoint};

/// The optimum and, if they went to no file, the points.
pub fn report(system: &System, result: &Sweep, with_points: bool) -> String {
    let best = &result.optimum;
    let labels = Labels(system);
    let limit_name =
        |index: usize| labels.entry(index, &format!("{}, age limit", result.names[index]));
    let row = |name: String, value: f64| match value {
        f64::INFINITY => vec![name, "never".into()],
        _ => vec![name, significant(value, 4)],
    };
    let mut levels = Vec::new();
    for (index, name) in result.names.iter().enumerate() {
        levels.push(row(labels.entry(index, name), best.thresholds[index]));
        levels.extend(best.age_limits[index].map(|limit| row(limit_name(index), limit)));
    }
    levels.extend((best.interval).map(|own| row(labels.times("Interval between stops"), own)));
    let lowest = |cost| bounded(cost, &labels.cost_rate(), best.error_estimate);
    let summary = format!(
        "Points            {}\nLowest cost rate  {}\n\n{}",
        result.points.len(),
        best.cost_rate.map_or("unknown".into(), lowest),
        table(&["Preventive thresholds", "best"], &levels)
    );
    if !with_points {
        return summary;
    }
    let swept = || result.axes.iter();
    let row = |point: &SweepPoint| {
        let cost = point.cost_rate.map_or("unknown".into(), |cost| {
            significant(cost, known_digits(cost, point.error_estimate))
        });
        let levels = swept().map(|axis| significant(point.along(axis), 4));
        levels.chain([cost]).collect()
    };
    let name = |axis: &SweepAxis| {
        if axis.is_interval {
            labels.times(Span::INTERVAL)
        } else if axis.is_age_limit {
            limit_name(axis.entry)
        } else {
            labels.entry(axis.entry, &result.names[axis.entry])
        }
    };
    let names: Vec<String> = swept().map(name).chain([labels.cost_rates()]).collect();
    let header: Vec<&str> = names.iter().map(String::as_str).collect();
    let rows: Vec<Vec<String>> = result.points.iter().map(row).collect();
    format!("{}\n{summary}", table(&header, &rows))
}
