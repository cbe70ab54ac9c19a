//! The cost along each setting, around the advice.

use super::advice::Policies;
use super::result::{Advice, Curve, Report};
use super::setting::Setting;
use super::solves::Solves;
use crate::error::Result;
use crate::model::System;
use crate::solve::Sample;

/// The fewest and the most steps along a curve. Between them, all curves take about this work.
const STEPS: (usize, usize) = (6, 14);
const USUAL_WORK: f64 = 3e11;
/// A curve reaches this many times as far as the 1% range, and so to a rise of a few per cent.
const REACH: f64 = 2.0;

/// The values that a curve spans: today's, the advised one, and the rise on either side.
fn window(setting: Setting, advice: Advice, system: &System) -> (f64, f64) {
    let at = advice.advised;
    let (least, most) = match setting {
        Setting::Threshold(index) => (0.0, system.components()[index].jit_threshold()),
        Setting::Interval if advice.fixed => (at / 2.0, at * 2.0),
        Setting::Interval => (at / 3.0, at * 3.0),
    };
    let range = advice.within_one_percent.filter(|_| !advice.fixed);
    let [low, high] = range.map_or([least, most], |[low, high]| {
        let width = (REACH - 1.0) * (high - low).max(0.1 * (most - least)) / 2.0;
        [low.min(at) - width, high.max(at) + width]
    });
    (
        low.max(least).min(advice.today),
        high.min(most).max(advice.today),
    )
}

/// Even steps, where the two marked values take the place of those beside them.
fn values((low, high): (f64, f64), advice: Advice, steps: usize) -> Vec<f64> {
    let (step, marks) = ((high - low) / steps as f64, [advice.today, advice.advised]);
    let even = (0..=steps).map(|count| (low + step * count as f64).min(high));
    let apart = |value: &f64| marks.iter().all(|mark| (value - mark).abs() > 0.4 * step);
    let mut values: Vec<f64> = even.filter(apart).chain(marks).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// `None` if a marked value has no cost.
fn curve(
    report: &Report,
    (setting, advice): (Setting, Advice),
    points: &[(f64, Sample)],
) -> Option<Curve> {
    let cost = |point: &(f64, Sample)| report.period_length * point.1.cost_rate;
    let mark = |value: f64| Some([value, cost(points.iter().find(|own| own.0 == value)?)]);
    let (name, part, unit) = match setting {
        Setting::Threshold(index) => {
            let part = &report.parts[index];
            (part.name.clone(), Some(index), part.wear_unit.clone())
        }
        Setting::Interval => ("interval".into(), None, report.time_unit.clone()),
    };
    let noise = points.iter().map(|own| own.1.noise).fold(0.0, f64::max);
    Some(Curve {
        name,
        part,
        unit,
        values: points.iter().map(|own| own.0).collect(),
        costs: points.iter().map(cost).collect(),
        noise: report.period_length * noise,
        today: mark(advice.today)?,
        advised: mark(advice.advised)?,
    })
}

/// Adds as many curves as the allowance pays for, the dearest entries' first.
pub(super) fn add(report: &mut Report, policies: &Policies, solves: &Solves) -> Result<()> {
    let (system, mut settings) = (&policies.advised.system, Setting::all(report));
    let wanted = settings.len();
    let usual = USUAL_WORK.min(solves.allowance) / solves.work_each / wanted as f64;
    let steps = (usual as usize).saturating_sub(2).clamp(STEPS.0, STEPS.1);
    let weight = |setting: Setting| match setting {
        Setting::Threshold(index) => report.today.parts[index].cost,
        Setting::Interval => f64::INFINITY,
    };
    settings.sort_by(|one, other| weight(other.0).total_cmp(&weight(one.0)));
    settings.truncate(solves.affords() / (steps + 2));

    let share = (settings.len() as f64).recip();
    for (done, (setting, advice)) in settings.into_iter().enumerate() {
        let values = values(window(setting, advice, system), advice, steps);
        let own = solves.part(done as f64 * share, share);
        let samples = own.each(&values, false, |&value| setting.set(system, value))?;
        let points = values.into_iter().zip(samples);
        let points: Vec<_> = points.filter_map(|(x, y)| Some((x, y?))).collect();
        let curve = curve(report, (setting, advice), &points);
        report.curves.extend(curve);
    }
    (report.curves).sort_by_key(|curve| curve.part.unwrap_or(usize::MAX));
    if report.curves.len() < wanted {
        report.notes.push(format!(
            "{} of the {wanted} curves are left out, those of the cheapest parts first; a higher `work_limit` pays for more",
            wanted - report.curves.len()
        ));
    }
    Ok(())
}
